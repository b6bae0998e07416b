//! The heat form as typed text.

use crate::formula::Formula;
use crate::geometry::grid::{Coordinates, Dimension, Edge};
use crate::problem::{Diffusion, Problem, Question, Side};
use crate::support::choice::Choice;

/// With brackets, unless it is one name or number.
fn factor(formula: &Formula) -> String {
    let text = formula.0.trim();
    if text.chars().all(|c| c.is_alphanumeric() || c == '.' || c == '_') { text.into() } else { format!("({text})") }
}

fn times(formula: &Formula, what: &str) -> String {
    if formula.is_one() { what.into() } else { format!("{}*{what}", factor(formula)) }
}

fn varies(formula: &Formula) -> bool {
    formula.names().any(|name| ["x", "y", "z", "r", "theta"].contains(&name.as_str()))
}

struct Axes {
    coordinates: Coordinates,
    dimensions: usize,
}

impl Axes {
    fn marks(&self, way: Dimension) -> String {
        if self.dimensions == 1 { "'".into() } else { format!("_{}", self.coordinates.name(way)) }
    }

    /// By length.
    fn slope(&self, way: Dimension) -> String {
        let is_angle = self.coordinates == Coordinates::Polar && way == Dimension::Y;
        format!("u{}{}", self.marks(way), if is_angle { "/r" } else { "" })
    }

    /// One direction's part of the divergence.
    fn spread(&self, flux: &str, way: Dimension) -> String {
        match (self.coordinates, way) {
            (Coordinates::Cylindrical | Coordinates::Polar, Dimension::X) => format!("(r*({flux}))_r/r"),
            (Coordinates::Polar, _) => format!("({flux})_theta/r"),
            _ => format!("({flux}){}", self.marks(way)),
        }
    }

    /// The terms of ∇·(p∇u).
    fn conduction(&self, diffusion: &Diffusion<&Formula>) -> Vec<String> {
        let is_plain_line = self.dimensions == 1 && self.coordinates == Coordinates::Cartesian;
        let flux = |p: &Formula, way: Dimension| times(p, &self.slope(way));
        match diffusion {
            Diffusion::Scalar(p) if !varies(p) => vec![times(p, if is_plain_line { "u''" } else { "laplace(u)" })],
            Diffusion::Scalar(p) if is_plain_line => vec![self.spread(&flux(p, Dimension::X), Dimension::X)],
            Diffusion::Scalar(p) => vec![format!("div({})", times(p, "grad(u)"))],
            Diffusion::PerAxis(all) => {
                all.iter().zip(Dimension::ALL).map(|(p, &way)| self.spread(&flux(p, way), way)).collect()
            }
            Diffusion::Tensor(rows) => {
                let both = |[first, second]: &[&Formula; 2]| {
                    format!("{} + {}", flux(first, Dimension::X), flux(second, Dimension::Y))
                };
                rows.iter().zip(Dimension::ALL).map(|(row, &way)| self.spread(&both(row), way)).collect()
            }
        }
    }
}

/// A side of a line as a condition at `end`, unless it needs x or is typed already.
fn as_condition(side: &Side, edge: Edge, end: f64, p: &Formula) -> Option<Formula> {
    let [value, slope] = [format!("u({end})"), format!("u'({end})")];
    let inflow = format!("{}{}", if edge == Edge::Left { "-" } else { "" }, times(p, &slope));
    let text = match side {
        _ if side.formulas().into_iter().any(varies) => return None,
        Side::Dirichlet(g) => format!("{value} = {}", g.0),
        Side::Insulated => format!("{slope} = 0"),
        Side::Neumann(g) => format!("{slope} = {}", g.0),
        Side::Robin { a, b, g } => format!("{} + {} = {}", times(a, &value), times(b, &slope), g.0),
        Side::Flux(q) if !varies(p) => format!("{inflow} = {}", q.0),
        Side::Cooling { h, ambient } if !varies(p) => {
            format!("{inflow} = {}", times(h, &format!("({} - {value})", factor(ambient))))
        }
        _ => return None,
    };
    Some(Formula(text))
}

impl Problem {
    fn conditions_for_sides(&self) -> Option<Vec<Formula>> {
        let (Self::Bvp(bvp), Some(domain)) = (self, self.domain()) else { return None };
        let has_centre = domain.coordinates.of_grid() != Coordinates::Cartesian && bvp.interval[0] == 0.0;
        let ends = [(&bvp.left, Edge::Left), (&bvp.right, Edge::Right)].into_iter().zip(bvp.interval);
        let ends = ends.skip(usize::from(has_centre)).filter(|_| !domain.spans[0].is_periodic);
        ends.map(|((side, edge), end)| as_condition(side, edge, end, &bvp.diffusion))
            .collect::<Option<_>>()
            .filter(|_| bvp.conditions.is_empty())
    }

    /// The same problem with a typed equation.
    pub fn transcribed(&self, question: &Question) -> Self {
        let (Some(form), Some(domain), false) = (self.form(), self.domain(), self.is_typed()) else {
            return self.clone();
        };
        let axes = Axes { coordinates: domain.coordinates.of_grid(), dimensions: domain.spans.len() };
        let conduction = axes.conduction(&form.diffusion).join(" - ");
        let mut left = match question {
            Question::InTime => format!("{} - {conduction}", times(&self.capacity(), "u_t")),
            _ => format!("-{conduction}"),
        };
        let slopes = Dimension::ALL.iter().map(|&way| axes.slope(way));
        for (coefficient, what) in form.convection.iter().zip(slopes).chain([(&form.reaction, "u".into())]) {
            if !coefficient.is_zero() {
                left += &format!(" + {}", times(coefficient, &what));
            }
        }
        let right = match question {
            Question::Modes { name } => {
                format!("{}*{}", name.as_deref().unwrap_or(Question::EIGENVALUE), times(&self.capacity(), "u"))
            }
            _ => form.source.0.clone(),
        };
        let mut typed = self.without_equation();
        if let (Self::Bvp(bvp), Some(conditions)) = (&mut typed, self.conditions_for_sides()) {
            bvp.conditions = conditions;
            (bvp.left, bvp.right) = Default::default();
        } else if let (Self::Bvp(bvp), Self::Bvp(own)) = (&mut typed, self) {
            bvp.conditions.clone_from(&own.conditions);
        }
        typed.terms().into_iter().for_each(|terms| *terms.equation = vec![Formula(format!("{left} = {right}"))]);
        typed
    }
}
