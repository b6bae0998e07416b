//! Finding the heat form in a typed equation, so that it gets the same stencil, kernels and closed forms.

use super::{Claim, Statement};
use crate::formula::{Derivative, Flux, Leaf, Vertex};
use crate::geometry::grid::Edge;
use crate::problem::{Diffusion, Place, Problem, Side};
use crate::support::choice::Choice;

pub struct Recognised {
    pub problem: Problem,
    /// False if the equation had to be divided by a coefficient, so that its p is not the user's conductivity.
    pub keeps_conductivity: bool,
}

/// The term `factor`·∂(`conductivity`·∂u) along one axis.
#[derive(Clone, Copy)]
struct Conducted {
    leaf: Leaf,
    factor: Vertex,
    conductivity: Vertex,
}

const VALUE: Derivative = Derivative::of(0, 0);

impl Statement {
    /// The factor of a leaf that enters linearly, if it holds no unknown.
    fn known_factor(&mut self, vertex: Vertex, leaf: Leaf) -> Option<Vertex> {
        let factor = self.graph.partial(vertex, leaf);
        (self.graph.is_affine_in(vertex, |other| other == leaf) && !self.graph.uses(factor, Leaf::is_unknown))
            .then_some(factor)
    }

    fn conducted(&mut self, residual: Vertex, axis: usize) -> Option<Conducted> {
        let metric = self.notation.metric;
        let is_curved = metric.is_angle(axis) || (axis == 0 && metric.radial_power > 0.0);
        let slope = Leaf::Jet(VALUE.raised(axis));
        let is_candidate = |leaf: &Leaf| match *leaf {
            Leaf::Flux(Flux { along, is_divergence, .. }) => along == axis && is_divergence == is_curved,
            other => other == Leaf::Jet(VALUE.raised(axis).raised(axis)) && !is_curved,
        };
        let leaf = self.graph.leaves(&[residual]).into_iter().find(is_candidate)?;
        let mut conductivity = Vertex::ONE;
        if let Leaf::Flux(Flux { of, .. }) = leaf {
            conductivity = self.known_factor(of, slope)?;
            if self.graph.without(of, |leaf| leaf == slope) != Vertex::ZERO {
                return None;
            }
            conductivity = self.per_length(conductivity, axis);
        }
        Some(Conducted { leaf, factor: self.known_factor(residual, leaf)?, conductivity })
    }

    /// The factor of a slope by length, from that of a slope by the coordinate.
    fn per_length(&mut self, factor: Vertex, axis: usize) -> Vertex {
        let radius = self.graph.leaf(Leaf::Coordinate(0));
        if self.notation.metric.is_angle(axis) { self.graph.product(factor, radius) } else { factor }
    }

    /// Whether two formulas in the place agree at a few ordinary ones. Their texts may differ, as r/r does from 1.
    fn are_alike(&self, a: Vertex, b: Vertex) -> bool {
        [0.137, 0.4321, 0.871].into_iter().all(|share| {
            let [a, b] = [a, b].map(|vertex| self.value_at(vertex, self.place_at(share), f64::NAN));
            (a - b).abs() <= 1e-13 * a.abs()
        })
    }

    /// The residual with u_rr + u_r/r + u_θθ/r² gathered into the Laplacian, if it has those terms.
    fn with_polar_laplacian(&mut self, residual: Vertex) -> Option<Vertex> {
        let [radial, angular] = [0, 1].map(|axis| VALUE.raised(axis));
        let terms = [radial.raised(0), radial, angular.raised(1)].map(Leaf::Jet);
        let radius = self.graph.leaf(Leaf::Coordinate(0));
        let factor = self.known_factor(residual, terms[0]).filter(|&factor| factor != Vertex::ZERO)?;
        let mut expected = factor;
        for term in &terms[1..] {
            expected = self.graph.quotient(expected, radius);
            self.known_factor(residual, *term).filter(|&found| self.are_alike(expected, found))?;
        }
        let [by_radius, by_angle] = [radial, angular].map(|slope| self.jet(slope));
        let mut gathered = self.graph.without(residual, |leaf| terms.contains(&leaf));
        for (along, of) in [by_radius, self.graph.quotient(by_angle, radius)].into_iter().enumerate() {
            let spread = self.graph.leaf(Leaf::Flux(Flux { of, along, is_divergence: true }));
            let term = self.graph.product(factor, spread);
            gathered = self.graph.sum(gathered, term);
        }
        Some(gathered)
    }

    /// Whether a polar plate's second bracket is its first with the other slope. Its conductivity can then be spelled
    /// without r/r, which has no value at the centre.
    fn is_isotropic_in_polar(&mut self, terms: &[Conducted]) -> bool {
        let [Leaf::Flux(radial), Leaf::Flux(angular)] = terms.iter().map(|term| term.leaf).collect::<Vec<_>>()[..]
        else {
            return false;
        };
        let [slope, radius] = [self.jet(VALUE.raised(1)), self.graph.leaf(Leaf::Coordinate(0))];
        let by_length = self.graph.quotient(slope, radius);
        let turned =
            self.graph.rewritten(radial.of, |_, leaf| (leaf == Leaf::Jet(VALUE.raised(0))).then_some(by_length));
        self.notation.metric.is_polar && turned == angular.of
    }

    /// What to divide the equation by, so that p is positive and each factor can move inside its derivative.
    fn divisor(&mut self, terms: &[Conducted]) -> Option<Vertex> {
        let first = self.graph.product(terms[0].factor, terms[0].conductivity);
        let sign = self.graph.number(if self.value_at(first, self.middle(), 0.0) > 0.0 { -1.0 } else { 1.0 });
        let mut candidates = vec![sign];
        for term in terms {
            candidates.push(self.graph.negated(term.factor));
        }
        candidates.into_iter().find(|&divisor| {
            terms.iter().enumerate().all(|(axis, term)| {
                let negated = self.graph.negated(term.factor);
                let factor = self.graph.quotient(negated, divisor);
                !self.graph.uses(factor, |leaf| leaf == Leaf::Coordinate(axis))
            })
        })
    }

    /// The condition at an end of a line, as if it were a side.
    fn claim_at_end(&mut self, edge: Edge) -> Option<Claim> {
        let is_elsewhere = |leaf: Leaf| leaf.is_unknown() && self.point_at_end(leaf, edge).is_none();
        let claim = *self.conditions.iter().find(|claim| !self.graph.uses(claim.residual, is_elsewhere))?;
        let residual = self.graph.rewritten(claim.residual, |graph, leaf| match leaf {
            Leaf::Point { of, .. } => Some(graph.leaf(Leaf::Jet(of))),
            _ => None,
        });
        Some(Claim { residual, ..claim })
    }

    fn heat_side(&mut self, given: &Side, edge: Edge, keeps_conductivity: bool) -> Option<Side> {
        let claim = if self.notation.dimensions == 1 {
            self.claim_at_end(edge)?
        } else {
            *self.sides[edge as usize].first()?
        };
        let is_as_given = match given {
            Side::Typed(_) => false,
            Side::Flux(_) | Side::Cooling { .. } => keeps_conductivity,
            _ => claim.place == Place::Side(edge),
        };
        match claim.inertia {
            Vertex::ZERO if self.sides[edge as usize].len() > 1 => None,
            Vertex::ZERO if is_as_given => Some(given.clone()),
            Vertex::ZERO => Some(self.side_form(claim.residual, edge)?.into_side()),
            _ => None,
        }
    }

    /// `problem`, which this statement was made from, in the heat form. `None` if it has none.
    pub fn recognised(&self, problem: &Problem) -> Option<Recognised> {
        let ([equation], []) = (&self.equations[..], &self.guesses[..]) else { return None };
        let own = &mut self.clone();
        let axes = 0..self.notation.dimensions;
        let gathered = self.notation.metric.is_polar.then(|| own.with_polar_laplacian(equation.residual)).flatten();
        let residual = gathered.unwrap_or(equation.residual);
        let mut terms: Vec<Conducted> =
            axes.clone().map(|axis| own.conducted(residual, axis)).collect::<Option<_>>()?;
        if own.is_isotropic_in_polar(&terms) {
            terms[1].conductivity = terms[0].conductivity;
        }
        let divisor = own.divisor(&terms)?;
        let keeps_conductivity = own.graph.as_number(divisor).is_some_and(|number| number.abs() == 1.0);
        let spell = |own: &mut Self, vertex: Vertex| {
            let scaled = own.graph.quotient(vertex, divisor);
            own.spelled(scaled)
        };

        let mut heat = problem.without_equation();
        let keys = heat.terms()?;
        let mut conductivities = Vec::new();
        for term in &terms {
            let negated = own.graph.negated(term.factor);
            let factor = own.graph.quotient(negated, divisor);
            let p = own.graph.product(factor, term.conductivity);
            conductivities.push(own.spelled(p)?);
        }
        let mut rest = own.graph.without(residual, |leaf| terms.iter().any(|term| term.leaf == leaf));
        for (axis, velocity) in axes.zip(keys.form.convection) {
            let slope = Leaf::Jet(VALUE.raised(axis));
            let factor = own.known_factor(rest, slope)?;
            let factor = own.per_length(factor, axis);
            *velocity = spell(own, factor)?;
            rest = own.graph.without(rest, |leaf| leaf == slope);
        }
        if let Some(reaction) = own.known_factor(rest, Leaf::Jet(VALUE)) {
            *keys.form.reaction = spell(own, reaction)?;
            rest = own.graph.without(rest, |leaf| leaf == Leaf::Jet(VALUE));
        }
        let source = own.graph.negated(rest);
        *keys.form.source = spell(own, source)?;
        if equation.inertia != Vertex::ZERO {
            let capacity = own.known_factor(equation.inertia, Leaf::Jet(VALUE))?;
            (own.graph.without(equation.inertia, |leaf| leaf == Leaf::Jet(VALUE)) == Vertex::ZERO).then_some(())?;
            *keys.capacity = spell(own, capacity)?;
        }
        let edges = Edge::ALL.iter().copied().zip(keys.form.sides);
        for (edge, side) in edges.filter(|(edge, _)| !keys.axes.periodic.contains(&edge.dimension())) {
            *side = own.heat_side(side, edge, keeps_conductivity)?;
        }
        if let Some(exact) = keys.exact {
            *exact = exact.of(&self.notation.unknowns[0], true)?.clone().into();
        }
        let is_isotropic = conductivities.iter().all(|p| *p == conductivities[0]);
        heat.set_diffusion(if is_isotropic {
            Diffusion::Scalar(conductivities.swap_remove(0))
        } else {
            Diffusion::PerAxis(conductivities)
        });
        Some(Recognised { problem: heat, keeps_conductivity })
    }
}
