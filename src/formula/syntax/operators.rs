//! Derivatives of whole formulas, gradients and divergences.

use super::language::Builder;
use super::parser::Made;
use crate::formula::{Derivative, Flux, Leaf, Vertex};

/// A number at each place, or a vector such as a gradient.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Valued {
    Scalar(Vertex),
    Vector([Vertex; 3]),
}

impl Valued {
    pub fn scalar(self) -> Made<Vertex> {
        match self {
            Self::Scalar(vertex) => Ok(vertex),
            Self::Vector(_) => {
                Err("this is a vector, where a number is expected; take its div, or a part such as u_x".into())
            }
        }
    }
}

const SPIKE: &str = "this differentiates a jump, which gives a spike that no grid can hold";

impl Builder<'_> {
    pub(super) fn check_order(&self, jet: Derivative, marks: &str) -> Made<()> {
        let limit = if self.notation.dimensions == 1 { 4 } else { 2 };
        if marks.ends_with('\'') && self.notation.dimensions > 1 {
            Err("a prime does not say which direction; write u_x or u_y".into())
        } else if jet.time > 2 {
            Err("in time, the derivatives go up to u_tt; write it as a system of lower order".into())
        } else if jet.order() > limit && self.setting != super::language::Setting::Reading {
            Err(format!("order {} is past the limit of {limit}; write it as a system of lower order", jet.order()))
        } else {
            Ok(())
        }
    }

    /// The derivative of a whole formula. It stays a bracket if it holds an unknown.
    fn slope(&mut self, of: Vertex, along: usize, is_divergence: bool) -> Made<Vertex> {
        let metric = self.notation.metric;
        let is_divergence = is_divergence && metric.is_curved(along);
        let flux = self.graph.leaf(Leaf::Flux(Flux { of, along, is_divergence }));
        let expanded = self.graph.expanded(flux, metric);
        self.graph.jets(&[expanded]).into_iter().try_for_each(|jet| self.check_order(jet, ""))?;
        let inside = self.graph.leaves(&[of]);
        let holds = |test: fn(&Leaf) -> bool| inside.iter().any(test);
        if holds(|leaf| matches!(leaf, Leaf::Point { .. } | Leaf::Integral { .. })) {
            Err("this is a single number, so it has no derivative; write u'(0), not u(0)'".into())
        } else if holds(|leaf| matches!(leaf, Leaf::Delta { .. })) {
            Err("delta cannot be differentiated".into())
        } else if matches!(self.graph.as_leaf(of), Some(Leaf::Jet(_))) && !is_divergence {
            Ok(expanded)
        } else if expanded != Vertex::ZERO && holds(|leaf| matches!(leaf, Leaf::Jet(_) | Leaf::Flux(_))) {
            Ok(flux)
        } else if self.graph.may_jump(of) {
            Err(SPIKE.into())
        } else {
            Ok(expanded)
        }
    }

    /// The rate of a stored quantity, by the chain rule. Integrating that over a step gives its change back.
    fn rate(&mut self, of: Vertex) -> Made<Vertex> {
        let of = self.graph.expanded(of, self.notation.metric);
        let clock = self.notation.clock;
        if self.graph.jumps_with(of, |leaf| leaf.is_unknown() || Some(leaf) == clock.map(Leaf::Symbol)) {
            return Err("a stored quantity cannot jump; spread the jump over a narrow range, as with tanh".into());
        }
        let rate = self.graph.rate(of, clock);
        self.graph.jets(&[rate]).into_iter().try_for_each(|jet| self.check_order(jet, "")).map(|()| rate)
    }

    /// A bracket with primes or a subscript after it.
    pub(super) fn with_marks(&mut self, value: Vertex, marks: &str) -> Made<Vertex> {
        let wanted = Derivative::marked(marks, &self.notation.axes);
        let wanted = wanted.ok_or_else(|| format!("`{marks}` is no derivative of this problem"))?;
        self.check_order(wanted, marks)?;
        let in_space = wanted.axes().try_fold(value, |value, along| self.slope(value, along, false))?;
        (0..wanted.time).try_fold(in_space, |value, _| self.rate(value))
    }

    /// The change for each unit of length, which along an angle is not that of the coordinate.
    fn slope_by_length(&mut self, of: Vertex, along: usize) -> Made<Vertex> {
        let slope = self.slope(of, along, false)?;
        Ok(self.graph.per_length(slope, along, self.notation.metric))
    }

    fn gradient_parts(&mut self, of: Vertex) -> Made<[Vertex; 3]> {
        let mut parts = [Vertex::ZERO; 3];
        for (along, part) in parts.iter_mut().enumerate().take(self.notation.dimensions) {
            *part = self.slope_by_length(of, along)?;
        }
        Ok(parts)
    }

    /// n·∇u
    pub(super) fn normal_slope(&mut self, unknown: usize) -> Made<Vertex> {
        let value = self.graph.jet(Derivative::of(unknown, 0));
        let gradient = self.gradient_parts(value)?;
        let normal = [0, 1, 2].map(|axis| self.graph.leaf(Leaf::Normal(axis)));
        Ok(self.dot(normal, gradient))
    }

    fn gradient(&mut self, of: Valued) -> Made<Valued> {
        let parts = self.gradient_parts(of.scalar()?)?;
        Ok(if self.notation.dimensions == 1 { Valued::Scalar(parts[0]) } else { Valued::Vector(parts) })
    }

    fn divergence(&mut self, of: Valued) -> Made<Valued> {
        let parts = match of {
            Valued::Vector(parts) => parts,
            Valued::Scalar(only) if self.notation.dimensions == 1 => [only; 3],
            Valued::Scalar(_) => return Err("`div` takes a vector, as in div(p*grad(u))".into()),
        };
        let mut total = Vertex::ZERO;
        for (along, &part) in parts.iter().enumerate().take(self.notation.dimensions) {
            let term = self.slope(part, along, true)?;
            total = self.graph.sum(total, term);
        }
        Ok(Valued::Scalar(total))
    }

    pub(super) fn operate(&mut self, operator: &str, operand: Valued) -> Made<Valued> {
        match operator {
            "grad" => self.gradient(operand),
            "div" => self.divergence(operand),
            _ if let Some(letters) = operator.strip_prefix('∂') => {
                self.with_marks(operand.scalar()?, &format!("_{letters}")).map(Valued::Scalar)
            }
            _ => self.gradient(operand).and_then(|gradient| self.divergence(gradient)),
        }
    }

    pub(super) fn dot(&mut self, a: [Vertex; 3], b: [Vertex; 3]) -> Vertex {
        let terms = [0, 1, 2].map(|axis| self.graph.product(a[axis], b[axis]));
        self.graph.total(terms)
    }
}
