//! What a system needs beside A and b to move in time, or to have modes.

use super::error::Result;
use super::posing::Road;
use super::regions::Whereabouts;
use super::{Parameters, Place, Problem, Question, Scheme, System, assembly, bindings};
use crate::formula::{Binding, Leaf};
use crate::linalg::mass::Mass;
use crate::support::task::Task;

/// The name of the time in formulas.
pub const TIME: &str = "t";

impl System {
    pub fn mass(&self, question: &Question, task: &Task) -> Result<Mass> {
        if let Some(Road::Differences(differences)) = self.road() {
            return Ok(differences.mass().into());
        }
        let Some(mesh) = &self.mesh else { return Ok(Mass::Diagonal(vec![1.0; self.eq.size()])) };
        if mesh.model.scheme == Scheme::Compact {
            return Err(Place::Grid.error("the compact scheme is for steady problems; use the central one"));
        }
        let capacity = &mesh.model.capacity;
        let is_in_time = *question == Question::InTime;
        // A capacity such as sin x must vanish at π as it does at 0.
        let usual = mesh.in_cell(capacity, mesh.unknowns.node_of(mesh.size() / 2))?;
        let rounding = if is_in_time { 1e-14 * usual.abs() } else { 0.0 };
        let diagonal = assembly::sample(mesh, task, |node| match mesh.in_cell(capacity, node)? {
            value if is_in_time && value * mesh.diffusion_at(node, mesh.grid.directions()[0]).unwrap_or(0.0) < 0.0 => {
                let place = mesh.grid.spelled(mesh.grid.position(node));
                let own = if self.typed.is_some() { Place::Equation(0) } else { Place::Capacity };
                Err(own.error(format!(
                    "at {place} heat would flow from cold to hot, which no grid can follow in time; check the signs"
                )))
            }
            value if value.abs() < rounding => Ok(0.0),
            value => Ok(mesh.volume(node) * value),
        })?;
        match diagonal.iter().all(|&entry| entry == 0.0) {
            true => Err(Place::Capacity.error("it is zero everywhere")),
            false => Ok(Mass::Diagonal(diagonal)),
        }
    }

    /// Whether A, b or the nonlinear terms change with t. `problem` is what it was made from.
    pub fn depends_on_time(&self, problem: &Problem) -> bool {
        let Some(typed) = self.typed.as_ref().filter(|_| problem.is_typed()) else {
            return problem.without_exact().mentions(TIME);
        };
        let statement = &typed.statement;
        let time = statement.notation.symbols.iter().position(|symbol| symbol == TIME);
        let in_regions = problem
            .body()
            .into_iter()
            .flat_map(|body| &body.region)
            .flat_map(|region| region.formulas())
            .any(|formula| formula.mentions(TIME));
        in_regions || time.is_some_and(|time| statement.leaves().contains(&Leaf::Symbol(time)))
    }

    /// For each unknown, the number of the function that it is a value of. Empty where there is only one.
    pub fn functions_of_unknowns(&self) -> Vec<u8> {
        let Some(Road::Differences(differences)) = self.road().filter(|_| self.names().len() > 1) else {
            return Vec::new();
        };
        (0..self.eq.size()).map(|unknown| differences.slots.owner(unknown).map_or(0, |owner| owner.0 as u8)).collect()
    }

    /// What readings may name: these parameters, and the time if the system has one.
    pub fn bindings_with(&self, parameters: &Parameters) -> Vec<Binding> {
        let time = self.parameters.iter().find(|binding| binding.name == TIME && !parameters.contains_key(TIME));
        bindings(parameters).into_iter().chain(time.cloned()).collect()
    }

    /// The same system, for readings that name the time.
    pub fn read_at(&self, time: f64) -> Self {
        let others = self.parameters.iter().filter(|binding| binding.name != TIME).cloned();
        Self { parameters: others.chain([Binding { name: TIME.into(), value: time }]).collect(), ..self.clone() }
    }
}

impl Problem {
    pub fn without_exact(&self) -> Self {
        let mut bare = self.clone();
        bare.terms().into_iter().for_each(|terms| *terms.exact = None);
        bare
    }

    /// The unknowns must stay the same from step to step.
    pub(super) fn check_stands_still(&self) -> Result<()> {
        let moves =
            |region: &super::Region| matches!(&region.shape, Whereabouts::Formula(shape) if shape.mentions(TIME));
        if let Some(index) = self.body().and_then(|body| body.region.iter().position(moves)) {
            return Err(Place::Region(index).error("its shape cannot move; its values may use t, and so may a source"));
        }
        let spans = self.domain().into_iter().flat_map(|domain| domain.spans);
        match spans.filter_map(|span| span.grading).any(|grading| grading.mentions(TIME)) {
            true => Err(Place::Grid.error("a grading cannot use t")),
            false => Ok(()),
        }
    }
}
