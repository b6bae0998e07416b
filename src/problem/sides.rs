//! The kinds of side: as files give them, and what each means to the scheme.

use super::Place;
use super::error::Result;
use super::keys::{one_or_list, one_or_more};
use super::terms::{Term, Vocabulary};
use crate::formula::Formula;
use crate::geometry::grid::{Edge, Position};
use serde::{Deserialize, Serialize};

/// n points outward. ∂u is ∂u/∂n, but on a line it is u′ at either end.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Side {
    /// u = g
    Dirichlet(Formula),
    /// p ∂u/∂n = 0
    Insulated,
    /// p ∂u/∂n = q: heat flows in.
    Flux(Formula),
    /// −p ∂u/∂n = h(u − ambient)
    Cooling { h: Formula, ambient: Formula },
    /// ∂u = g
    Neumann(Formula),
    /// a·u + b·∂u = g
    Robin { a: Formula, b: Formula, g: Formula },
    /// Equations in u and u_n, one for each unknown.
    #[serde(skip)]
    Typed(Vec<Formula>),
}

impl<'de> Deserialize<'de> for Side {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let value = toml::Value::deserialize(deserializer)?;
        let is_typed = value.is_array() || value.as_str().is_some_and(|text| text.contains('='));
        let side = if is_typed { one_or_more(value).map(Self::Typed) } else { Self::deserialize(value) };
        side.map_err(|error| serde::de::Error::custom(error.message()))
    }
}

impl Serialize for Side {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        match self {
            // Alone, a text that is still being typed would read as the name of a kind.
            Self::Typed(texts) if texts.iter().all(|text| text.0.contains('=')) => one_or_list(texts, serializer),
            Self::Typed(texts) => texts.serialize(serializer),
            named => Self::serialize(named, serializer),
        }
    }
}

impl Default for Side {
    fn default() -> Self {
        Self::Dirichlet(Formula::zero())
    }
}

/// A side with its formulas compiled. Each kind is one of two forms.
pub enum Condition {
    /// a·u + b·`sign`·∂u/∂n = g
    OnSlope { a: Term, b: Term, g: Term, sign: f64 },
    /// p ∂u/∂n = flux − h(u − ambient)
    OnHeat { flux: Term, h: Term, ambient: Term },
}

/// `given − centre·u`, at a point of a side.
#[derive(Debug, Clone, Copy, Default)]
pub struct Affine {
    pub centre: f64,
    pub given: f64,
}

impl Affine {
    pub fn times(self, factor: f64) -> Self {
        Self { centre: factor * self.centre, given: factor * self.given }
    }
}

impl Side {
    pub(super) fn formulas(&self) -> Vec<&Formula> {
        match self {
            Self::Insulated => Vec::new(),
            Self::Dirichlet(g) | Self::Flux(g) | Self::Neumann(g) => vec![g],
            Self::Cooling { h, ambient } => vec![h, ambient],
            Self::Robin { a, b, g } => vec![a, b, g],
            Self::Typed(texts) => texts.iter().collect(),
        }
    }

    /// Typed text may run names together, as in `hu`.
    pub(super) fn mentions(&self, name: &str) -> bool {
        let is_typed = matches!(self, Self::Typed(_));
        self.formulas().into_iter().any(|formula| formula.mentions(name) || (is_typed && formula.0.contains(name)))
    }

    pub(super) fn compile(&self, place: Place, vocabulary: Vocabulary) -> Result<Condition> {
        let term = |formula: &Formula| vocabulary.term(formula, place);
        let sign = if vocabulary.dimensions == 1 && place == Place::Side(Edge::Left) { -1.0 } else { 1.0 };
        let on_slope = |a, b, g| Ok(Condition::OnSlope { a: term(a)?, b: term(b)?, g: term(g)?, sign });
        let on_heat =
            |flux, h, ambient| Ok(Condition::OnHeat { flux: term(flux)?, h: term(h)?, ambient: term(ambient)? });
        let zero = &Formula::zero();
        let one = &Formula::one();
        match self {
            Self::Dirichlet(g) => on_slope(one, zero, g),
            // The model has taken a typed side apart, and what is left of it is not linear.
            Self::Insulated | Self::Typed(_) => on_heat(zero, zero, zero),
            Self::Flux(q) => on_heat(q, zero, zero),
            Self::Cooling { h, ambient } => on_heat(zero, h, ambient),
            Self::Neumann(g) => on_slope(zero, one, g),
            Self::Robin { a, b, g } => on_slope(a, b, g),
        }
    }
}

impl Condition {
    /// Whether it gives u itself at all these points.
    pub fn holds_u(&self, mut points: impl Iterator<Item = Position>) -> bool {
        match self {
            Self::OnSlope { b, .. } => b.is_zero() || points.all(|point| b.raw(point, 0.0) == 0.0),
            Self::OnHeat { .. } => false,
        }
    }

    /// u, on a side that [holds it](Self::holds_u).
    pub fn held_value(&self, point: Position) -> Result<f64> {
        let Self::OnSlope { a, g, .. } = self else { return Ok(f64::NAN) };
        match a.at(point)? {
            0.0 => Err(a.place.error("a Robin side with a = b = 0 sets no condition; make one of them nonzero")),
            a => Ok(g.at(point)? / a),
        }
    }

    /// ∂u/∂n, where the conductivity is `p`.
    pub fn slope(&self, point: Position, p: f64) -> Result<Affine> {
        match self {
            Self::OnSlope { a, b, g, sign } => match b.at(point)? * sign {
                0.0 => {
                    Err(b.fault(point, "is a Robin b that must be zero along the whole side or nowhere, but vanishes"))
                }
                b => Ok(Affine { centre: a.at(point)? / b, given: g.at(point)? / b }),
            },
            Self::OnHeat { .. } => Ok(self.inflow(point, p)?.times(p.recip())),
        }
    }

    /// p ∂u/∂n: the heat that comes in for each unit of area.
    pub fn inflow(&self, point: Position, p: f64) -> Result<Affine> {
        match self {
            Self::OnSlope { .. } => Ok(self.slope(point, p)?.times(p)),
            Self::OnHeat { flux, h, ambient } => {
                let h = h.at(point)?;
                Ok(Affine { centre: h, given: flux.at(point)? + h * ambient.at(point)? })
            }
        }
    }

    pub fn terms(&self) -> [&Term; 3] {
        match self {
            Self::OnSlope { a, b, g, .. } => [a, b, g],
            Self::OnHeat { flux, h, ambient } => [flux, h, ambient],
        }
    }

    /// The terms that enter A, not only b.
    pub fn coefficients(&self) -> Vec<&Term> {
        match self {
            Self::OnSlope { a, b, .. } => vec![a, b],
            Self::OnHeat { h, .. } => vec![h],
        }
    }
}
