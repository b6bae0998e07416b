//! What a problem says, whichever way it was written and however it will be solved.
//!
//! The heat form and typed text both compile, once, to one graph of formulas. Parameters and the time are symbols in
//! it, so they can change without a new compilation. Nothing here knows of a grid.

mod boundaries;
mod checks;
mod conservation;
mod equations;
mod heat_form;
mod line_conditions;
mod matching;
mod names;
mod rates;
mod recognition;
mod signals;
mod singular_ends;
mod start;

pub use boundaries::{Boundary, Law, Region, RegionOutline};
pub use conservation::{ConservationForm, Divergence};
pub use heat_form::Ingredient;
pub use signals::{Signals, Timetable};
pub use start::{Estimate, seed_shapes};

use crate::diagnostics::Diagnostic;
use crate::formula::{Binding, Formula, Graph, Leaf, Notation, Setting, Vertex};
use crate::geometry::grid::{Coordinates, Edge, End, Position};
use crate::schema::{ByUnknown, Diffusion, Place, Problem, Question, Result};
use crate::support::choice::Choice;
use crate::support::readable::significant;

/// `time_terms` + `residual` = 0
#[derive(Debug, Clone, Copy)]
pub struct Equality {
    pub residual: Vertex,
    /// The terms with derivatives by t, in which it is linear. For modes, such a derivative stands for −λ times the value.
    pub time_terms: Vertex,
    pub place: Place,
}

/// An unknown function. Its name is in the notation.
#[derive(Debug, Clone, Copy, Default)]
pub struct Unknown {
    /// Its highest derivative along each axis.
    pub orders: [usize; 3],
    /// Set if it stands for the derivative by t of another.
    pub rate_of: Option<usize>,
}

#[derive(Clone)]
pub struct Model {
    pub graph: Graph,
    pub notation: Notation,
    pub question: Question,
    pub coordinates: Coordinates,
    /// From and to, along each axis.
    pub ends: Vec<[f64; 2]>,
    pub is_periodic: [bool; 3],
    pub unknowns: Vec<Unknown>,
    /// The unknowns and the constants that the user knows of. The rest stand for integrals.
    pub shown_unknowns: usize,
    pub shown_constants: usize,
    /// Of each unknown constant. In time, its initial value.
    pub guesses: Vec<f64>,
    /// One for each unknown, in their order.
    pub equations: Vec<Equality>,
    /// In the order of [`Edge`].
    pub sides: Vec<Boundary>,
    pub regions: Vec<Region>,
    /// Named parts of the boundary, each with the formula that is not 0 on it. Later ones override earlier ones.
    pub edges: Vec<(Vertex, Boundary)>,
    /// Those of a line that belong to neither end alone.
    pub conditions: Vec<Equality>,
    /// For each unknown, if it is given.
    pub exact: Vec<Option<Vertex>>,
    /// The formulas as the user gave them, to name the one that has no value.
    pub ingredients: Vec<Ingredient>,
    /// Set if the equation was given in the heat form.
    pub conductivity: Option<Diffusion<Ingredient>>,
    /// Whether brush strokes or regions take a part of the domain.
    pub has_shapes: bool,
    /// Values that the boundaries hold or tend to. They tell the solution's likely level.
    levels: Vec<f64>,
    /// The symbol that is the eigenvalue.
    eigenvalue: Option<usize>,
    /// Formulas whose values have decided the kind of a condition.
    shaping: Vec<Vertex>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Model {
    /// The equations alone: the conditions may be missing or wrong. The problem's lengths must have been resolved.
    pub fn of_equations(problem: &Problem, parameters: &[Binding], question: &Question, seed: u32) -> Result<Self> {
        let mut model = Self::with_names(problem, parameters, question, seed)?;
        model.add_equations(problem)?;
        Ok(model)
    }

    pub fn new(problem: &Problem, parameters: &[Binding], question: &Question, seed: u32) -> Result<Self> {
        let mut model = Self::of_equations(problem, parameters, question, seed)?;
        model.add_boundaries(problem)?;
        model.suit_question()?;
        // A given `rhs` makes it another problem, which `exact` does not solve.
        model.exact = match problem.exact().filter(|_| problem.rhs().is_none()) {
            Some(ByUnknown::All(_)) if model.typed_unknowns().count() > 1 => {
                let cause = "a system takes a table with a formula for each unknown, such as { u = \"..\" }";
                return Err(Place::Exact.error(cause));
            }
            Some(exact) => model.for_each_unknown(exact, Place::Exact, Setting::Known)?,
            None => vec![None; model.unknowns.len()],
        };
        model.check()?;
        Ok(model)
    }

    pub fn dimensions(&self) -> usize {
        self.ends.len()
    }

    pub fn is_in_time(&self) -> bool {
        self.question == Question::InTime
    }

    /// The values of the parameters and the other symbols.
    pub fn symbols(&self) -> &[f64] {
        &self.notation.values
    }

    /// Of the unknown functions that the user knows of.
    pub fn names(&self) -> &[String] {
        &self.notation.unknowns[..self.shown_unknowns]
    }

    /// Those that stand in the user's text, which leaves out rates and integrals.
    pub fn typed_unknowns(&self) -> impl Iterator<Item = usize> {
        (0..self.shown_unknowns).filter(|&unknown| self.unknowns[unknown].rate_of.is_none())
    }

    pub fn order_of(&self, unknown: usize) -> usize {
        self.unknowns[unknown].orders.into_iter().max().unwrap_or(0)
    }

    /// The sides of the domain, those of periodic axes included.
    pub fn all_edges(&self) -> &'static [Edge] {
        &Edge::ALL[..2 * self.dimensions()]
    }

    pub fn end_at(&self, edge: Edge) -> f64 {
        self.ends[edge.dimension() as usize][usize::from(edge.end() == End::High)]
    }

    /// Whether a side is r = 0.
    pub fn is_centre(&self, edge: Edge) -> bool {
        edge == Edge::Left && self.coordinates != Coordinates::Cartesian && self.ends[0][0] == 0.0
    }

    /// Compiles one of the user's formulas, and remembers where it came from.
    pub fn formula(&mut self, text: &Formula, place: Place, setting: Setting) -> Result<Vertex> {
        let vertex =
            self.graph.formula(text, &self.notation, setting).map_err(|error| place.in_formula(text, error))?;
        self.ingredients.push(Ingredient { place, text: text.clone(), vertex });
        Ok(vertex)
    }

    /// A formula for each unknown that has one. One formula for all leaves out the rates.
    pub fn for_each_unknown(
        &mut self,
        given: &ByUnknown,
        place: Place,
        setting: Setting,
    ) -> Result<Vec<Option<Vertex>>> {
        given.check_names(self.names(), place)?;
        let mut all = vec![None; self.unknowns.len()];
        for (unknown, formula) in all.iter_mut().enumerate().take(self.shown_unknowns) {
            if let Some(text) = given.of(&self.notation.unknowns[unknown], self.unknowns[unknown].rate_of.is_none()) {
                *formula = Some(self.formula(text, place, setting)?);
            }
        }
        Ok(all)
    }

    /// With the product and chain rules applied to its brackets.
    pub fn expanded(&mut self, vertex: Vertex) -> Vertex {
        self.graph.expanded(vertex, self.notation.metric)
    }

    pub fn boundaries(&self) -> impl Iterator<Item = &Boundary> {
        let regions = self.regions.iter().map(|region| &region.boundary);
        self.sides.iter().chain(regions).chain(self.edges.iter().map(|(_, boundary)| boundary))
    }

    /// Every formula that the solution depends on.
    pub fn roots(&self) -> Vec<Vertex> {
        let equalities =
            self.equations.iter().chain(&self.conditions).flat_map(|equality| [equality.residual, equality.time_terms]);
        equalities
            .chain(self.boundaries().flat_map(Boundary::roots))
            .chain(self.edges.iter().map(|edge| edge.0))
            .collect()
    }

    pub fn depends_on(&self, symbol: usize) -> bool {
        self.graph.deep_leaves(&self.roots()).contains(&Leaf::Symbol(symbol))
    }

    /// Whether another value of a symbol needs a new compilation.
    pub fn is_shaped_by(&self, symbol: usize) -> bool {
        let outline = |region: &Region| {
            if let RegionOutline::Formula(outline) = &region.outline { Some(outline.vertex) } else { None }
        };
        let parts = self.edges.iter().map(|edge| edge.0).chain(self.regions.iter().filter_map(outline));
        self.graph
            .leaves(&parts.chain(self.shaping.iter().copied()).collect::<Vec<_>>())
            .contains(&Leaf::Symbol(symbol))
    }

    /// A capacity that depends on u does not count: it makes only the steps in time nonlinear.
    pub fn is_linear(&self) -> bool {
        let equalities = self.equations.iter().chain(&self.conditions).map(|equality| equality.residual);
        equalities.chain(self.boundaries().flat_map(Boundary::roots)).all(|root| self.graph.is_affine(root))
    }

    /// Whether the factor of some rate depends on the solution, as in c(u)·u_t.
    pub fn has_nonlinear_capacity(&mut self) -> bool {
        let time_terms: Vec<Vertex> = self.roots().into_iter().map(|root| self.graph.split_rates(root)[1]).collect();
        let is_value = |leaf: Leaf| leaf.is_unknown() && !leaf.is_rate() && leaf.inside().is_none();
        self.graph.deep_leaves(&time_terms).into_iter().any(is_value)
    }

    /// So far along each axis.
    pub fn place_at(&self, share: f64) -> Position {
        std::array::from_fn(|axis| self.ends.get(axis).map_or(0.0, |[from, to]| from + share * (to - from)))
    }

    /// Neither an end nor the middle, where formulas tend to vanish.
    pub fn ordinary_place(&self) -> Position {
        self.place_at(0.4321)
    }

    /// The same moved onto a side.
    pub fn place_on(&self, edge: Edge) -> Position {
        let mut place = self.ordinary_place();
        place[edge.dimension()] = self.end_at(edge);
        place
    }

    /// A formula's value at a place, with `stand_in` for all that is unknown.
    pub fn value_at(&self, vertex: Vertex, position: Position, stand_in: f64) -> f64 {
        self.graph.tape(&[vertex], self.symbols()).at_position(position, stand_in)
    }

    /// `x = 0.5, y = 1`, in the user's variables.
    pub fn spelled(&self, position: Position) -> String {
        let part = |axis: usize| format!("{} = {}", self.notation.variable(axis), significant(position[axis], 6));
        (0..self.dimensions()).map(part).collect::<Vec<_>>().join(", ")
    }

    /// "Second order, nonlinear"
    pub fn summary(&self) -> String {
        let typed: Vec<&str> = self.typed_unknowns().map(|unknown| &self.notation.unknowns[unknown][..]).collect();
        let lead = match typed[..] {
            [_] => format!("{} order", ["Zeroth", "First", "Second", "Third", "Fourth"][self.order_of(0).min(4)]),
            _ => format!("A system in {}", typed.join(", ")),
        };
        format!("{lead}, {}", if self.is_linear() { "linear" } else { "nonlinear" })
    }
}
