//! The physics of a grid problem, the same in every dimension: −∇·(p∇u) + c·∇u + qu = f, and a condition on each side.

use super::error::Result;
use super::sides::Condition;
use super::terms::{Term, Vocabulary};
use super::typed::SideForm;
use super::{Diffusion, Place, Scheme, Side};
use crate::formula::Formula;
use crate::geometry::grid::{Dimension, Edge};
use crate::support::choice::Choice;

/// The formulas of a description, whatever its dimension. `F` and `S` are references to them.
pub struct HeatForm<F, S> {
    pub diffusion: Diffusion<F>,
    /// One for each dimension.
    pub convection: Vec<F>,
    pub reaction: F,
    pub source: F,
    /// In the order of [`Edge`].
    pub sides: Vec<S>,
}

/// A side whose ∂u/∂n is a formula in u.
pub struct NonlinearSide {
    pub edge: Edge,
    pub slope: Term,
}

pub struct Model {
    pub diffusion: Diffusion<Term>,
    pub convection: Vec<Term>,
    pub reaction: Term,
    pub source: Term,
    pub capacity: Term,
    pub source_is_nonlinear: bool,
    pub nonlinear_sides: Vec<NonlinearSide>,
    pub scheme: Scheme,
    pub exact: Option<Term>,
    sides: Vec<Condition>,
}

impl Model {
    pub fn new(
        form: HeatForm<&Formula, &Side>,
        capacity: &Formula,
        scheme: Scheme,
        exact: Option<&Formula>,
        vocabulary: Vocabulary,
    ) -> Result<Self> {
        let dimensions = vocabulary.dimensions;
        match &form.diffusion {
            Diffusion::PerAxis(all) if all.len() != dimensions => {
                return Err(
                    Place::Diffusion.error(format!("give one formula, or one for each of the {dimensions} axes"))
                );
            }
            Diffusion::Tensor(_) if dimensions != 2 => {
                return Err(Place::Diffusion.error("a tensor needs a plate; a box takes one formula for each axis"));
            }
            _ => {}
        }
        let mut sides = Vec::new();
        let mut nonlinear_sides = Vec::new();
        for (&side, &edge) in form.sides.iter().zip(Edge::ALL) {
            let place = Place::Side(edge);
            let typed =
                matches!(side, Side::Typed(_)).then(|| SideForm::of_text(side, edge, vocabulary)).transpose()?;
            sides.push(
                if let Some(SideForm::Linear(plain)) = &typed { plain } else { side }.compile(place, vocabulary)?,
            );
            if let Some(SideForm::Slope(slope)) = typed {
                nonlinear_sides.push(NonlinearSide { edge, slope: vocabulary.term_in_u(&slope, place)? });
            }
        }
        let convection = form.convection.iter().map(|formula| vocabulary.term(formula, Place::Convection));
        Ok(Self {
            sides,
            nonlinear_sides,
            capacity: vocabulary.term(capacity, Place::Capacity)?,
            diffusion: form.diffusion.try_map(|formula| vocabulary.term(formula, Place::Diffusion))?,
            convection: convection.collect::<Result<_>>()?,
            reaction: vocabulary.term(form.reaction, Place::Reaction)?,
            source: vocabulary.term_in_u(form.source, Place::Source)?,
            source_is_nonlinear: form.source.mentions("u"),
            scheme,
            exact: exact.map(|formula| vocabulary.term(formula, Place::Exact)).transpose()?,
        })
    }

    pub fn is_nonlinear(&self) -> bool {
        self.source_is_nonlinear || !self.nonlinear_sides.is_empty()
    }

    pub fn side(&self, edge: Edge) -> &Condition {
        &self.sides[edge as usize]
    }

    /// Those that are averaged over a cell where they jump.
    pub fn materials(&self) -> impl Iterator<Item = &Term> {
        self.diffusion.entries().iter().chain([&self.reaction, &self.source, &self.capacity]).chain(&self.convection)
    }

    /// Whether nodes are coupled along the diagonals too.
    pub fn has_corners(&self) -> bool {
        let is_plate = self.convection.len() == 2;
        matches!(self.diffusion, Diffusion::Tensor(_)) || (self.scheme == Scheme::Compact && is_plate)
    }

    pub fn has_convection(&self) -> bool {
        self.convection.iter().any(|term| !term.is_zero())
    }

    /// Whether A's coefficients change along a dimension, away from its two ends.
    pub fn varies_along(&self, dimension: Dimension) -> bool {
        let of_sides = self.sides.iter().flat_map(Condition::coefficients);
        let mut all = self.diffusion.entries().iter().chain([&self.reaction]).chain(&self.convection).chain(of_sides);
        all.any(|term| term.varies_along(dimension))
    }
}
