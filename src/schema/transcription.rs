//! The heat form as typed text.

use crate::formula::Formula;
use crate::geometry::grid::{Coordinates, Dimension};
use crate::schema::{Diffusion, Problem};
use crate::support::choice::Choice;

/// With brackets, unless it is one name or number.
fn factor(formula: &Formula) -> String {
    let text = formula.0.trim();
    if text.chars().all(|c| c.is_alphanumeric() || c == '.' || c == '_') { text.into() } else { format!("({text})") }
}

fn times(formula: &Formula, what: &str) -> String {
    if formula.is_one() { what.into() } else { format!("{}*{what}", factor(formula)) }
}

/// A name may be a coordinate, the unknown, or a definition that uses them.
fn varies(formula: &Formula) -> bool {
    formula.constant().is_err()
}

struct Axes<'a> {
    /// Empty for the usual ones.
    variables: &'a [String],
    coordinates: Coordinates,
    dimensions: usize,
}

impl Axes<'_> {
    fn marks(&self, way: Dimension) -> String {
        if self.dimensions == 1 {
            "'".into()
        } else {
            format!("_{}", self.variables.get(way as usize).map_or(self.coordinates.name(way), String::as_str))
        }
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

impl Problem {
    /// The same problem with a typed equation. The one text serves every question, and the sides stay as they are.
    pub fn transcribed(&self, shows_rate: bool) -> Self {
        let (Some(form), Some(domain), false) = (self.form(), self.domain(), self.is_typed()) else {
            return self.clone();
        };
        let axes = Axes {
            variables: self.typed_keys().variables,
            coordinates: domain.coordinates.of_grid(),
            dimensions: domain.spans.len(),
        };
        let conduction = axes.conduction(&form.diffusion).join(" - ");
        let mut left = if shows_rate || !self.capacity().is_one() {
            format!("{} - {conduction}", times(&self.capacity(), "u_t"))
        } else {
            format!("-{conduction}")
        };
        let slopes = Dimension::ALL.iter().map(|&way| axes.slope(way));
        for (coefficient, what) in form.convection.iter().zip(slopes).chain([(&form.reaction, "u".into())]) {
            if !coefficient.is_zero() {
                left += &format!(" + {}", times(coefficient, &what));
            }
        }
        let mut typed = self.without_equation();
        if let (Self::Bvp(bvp), Self::Bvp(own)) = (&mut typed, self) {
            bvp.conditions.clone_from(&own.conditions);
        }
        if let Some(terms) = typed.terms() {
            *terms.equation = vec![Formula(format!("{left} = {}", form.source.0))];
        }
        typed
    }
}
