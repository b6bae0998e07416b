//! The physics of a grid problem, the same in every dimension: −∇·(p∇u) + c·∇u + qu = f, and a condition on each side.

use super::error::Result;
use super::sides::Condition;
use super::terms::{Term, Vocabulary};
use super::{Place, Scheme, Side};
use crate::choice::Choice;
use crate::formula::Formula;
use crate::grid::{Dimension, Edge};

/// The formulas of a description, whatever its dimension. `F` and `S` are references to them.
pub struct HeatForm<F, S> {
    pub diffusion: F,
    /// One for each dimension.
    pub convection: Vec<F>,
    pub reaction: F,
    pub source: F,
    /// In the order of [`Edge`]. Those of a periodic axis are never looked at.
    pub sides: Vec<S>,
}

pub struct Model {
    pub diffusion: Term,
    pub convection: Vec<Term>,
    pub reaction: Term,
    pub source: Term,
    pub is_nonlinear: bool,
    pub scheme: Scheme,
    pub exact: Option<Term>,
    sides: Vec<Condition>,
}

impl Model {
    pub fn new(
        form: HeatForm<&Formula, &Side>,
        scheme: Scheme,
        exact: Option<&Formula>,
        vocabulary: Vocabulary,
    ) -> Result<Self> {
        let sides = form.sides.iter().zip(Edge::ALL).map(|(side, &edge)| side.compile(edge, vocabulary));
        let convection = form.convection.iter().map(|formula| vocabulary.term(formula, Place::Convection));
        Ok(Self {
            sides: sides.collect::<Result<_>>()?,
            diffusion: vocabulary.term(form.diffusion, Place::Diffusion)?,
            convection: convection.collect::<Result<_>>()?,
            reaction: vocabulary.term(form.reaction, Place::Reaction)?,
            source: vocabulary.term_in_u(form.source, Place::Source)?,
            is_nonlinear: form.source.mentions("u"),
            scheme,
            exact: exact.map(|formula| vocabulary.term(formula, Place::Exact)).transpose()?,
        })
    }

    pub fn side(&self, edge: Edge) -> &Condition {
        &self.sides[edge as usize]
    }

    pub fn has_convection(&self) -> bool {
        self.convection.iter().any(|term| !term.is_zero())
    }

    /// Whether A's coefficients change along a dimension, away from its two ends.
    pub fn varies_along(&self, dimension: Dimension) -> bool {
        let of_sides = self.sides.iter().flat_map(Condition::coefficients);
        let mut all = [&self.diffusion, &self.reaction].into_iter().chain(&self.convection).chain(of_sides);
        all.any(|term| term.varies_along(dimension))
    }
}
