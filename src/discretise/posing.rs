//! From a description to a system: compile the model, and discretise it as its keys ask.

use super::collocation::Collocation;
use super::finite_volume::FiniteVolume;
use super::{Discretisation, System};
use crate::linalg::vector;
use crate::model::{Estimate, Model};
use crate::schema::{
    Bvp, FileCache, Guess, Parameters, Place, Problem, Question, Result, RightSide, Start, TIME, bindings,
};
use crate::support::choice::is_default;
use crate::support::task::Task;
use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::sync::Arc;

pub const ACCURACIES: RangeInclusive<f64> = 1e-14..=0.1;

/// All that a system is made from.
#[derive(Clone)]
pub struct Posing<'a> {
    pub problem: &'a Problem,
    pub parameters: &'a Parameters,
    /// A nonlinear problem's A is its Jacobian there.
    pub start: &'a Start,
    pub question: Question,
}

impl Posing<'_> {
    /// With the lengths that the parameters give.
    fn resolved(&self) -> Result<Cow<'_, Problem>> {
        if self.problem.geometry_formulas().is_empty() {
            return Ok(Cow::Borrowed(self.problem));
        }
        let mut problem = self.problem.clone();
        let is_in_time = self.question == Question::InTime && !self.parameters.contains_key(TIME);
        let spans = problem.domain().into_iter().flat_map(|domain| domain.spans);
        if is_in_time && problem.uses(&spans.filter_map(|span| span.grading.cloned()).collect::<Vec<_>>(), TIME) {
            return Err(Place::Grid.error("a grading cannot use t"));
        }
        problem.resolve_lengths(&bindings(self.parameters))?;
        Ok(Cow::Owned(problem))
    }

    /// What the equations say, whatever state the conditions are in.
    pub fn understood(&self) -> Result<Model> {
        Model::of_equations(&*self.resolved()?, &bindings(self.parameters), &self.question, self.start.seed)
    }

    /// The same problem in the heat form, if it has one.
    pub fn in_heat_form(&self) -> Option<Problem> {
        Model::heat_form_of(self.problem, &bindings(self.parameters), &self.question)
    }

    fn check_domain(&self, problem: &Problem) -> Result<()> {
        problem.check_keys()?;
        let fault = match problem {
            Problem::Bvp(bvp @ Bvp { accuracy: None, .. }) if bvp.ends().iter().any(|end| end.is_infinite()) => {
                "an end at infinity needs `accuracy` in place of `n` or `h`, in a steady problem"
            }
            Problem::Bvp(bvp @ Bvp { accuracy: Some(accuracy), .. }) => match &self.question {
                _ if bvp.n.is_some() || bvp.h.is_some() => "give only one of `n`, `h` and `accuracy`",
                _ if !is_default(&bvp.grading) || !is_default(&bvp.scheme) => {
                    "`accuracy` places the points itself, so it takes no grading and no scheme"
                }
                _ if !ACCURACIES.contains(accuracy) => "`accuracy` must lie between 1e-14 and 0.1",
                Question::Steady if bvp.rhs.is_some() => {
                    return Err(Place::Rhs.error("it can replace b only on a given grid"));
                }
                Question::Steady if matches!(self.start.guess, Guess::Values(_) | Guess::File(_) | Guess::Random) => {
                    return Err(
                        Place::Start.error("`accuracy` places the points itself, so the guess must be a formula")
                    );
                }
                Question::Steady => return problem.domain().map_or(Ok(()), |domain| domain.check()),
                _ => "`accuracy` places the points of a steady problem; give `n` or `h` here",
            },
            _ => return problem.domain().map_or(Ok(()), |domain| domain.check()),
        };
        Err(Place::Grid.error(fault))
    }

    /// The system as the model gives it, before anything is done about a free level.
    pub(super) fn discretise(&self, task: &Task) -> Result<System> {
        let problem = &*self.resolved()?;
        self.check_domain(problem)?;
        let model = Model::new(problem, &bindings(self.parameters), &self.question, self.start.seed)?;
        task.check()?;
        let discretisation: Arc<dyn Discretisation> = match problem.accuracy() {
            Some(accuracy) => Arc::new(Collocation::new(model, accuracy)?),
            None => Arc::new(FiniteVolume::new(problem, model, self.start)?),
        };
        task.check()?;
        let sampled = |start: Estimate| discretisation.initial_state(&start);
        let start = if discretisation.model().is_linear() {
            Vec::new()
        } else {
            sampled(discretisation.model().estimate(self.start)?)
        };
        System::of(discretisation, &start)
    }

    /// The symbol that a parameter is in a system of this problem, if another value of it needs no new assembly.
    pub fn free_symbol(&self, system: &System, name: &str) -> Option<usize> {
        let model = system.model()?;
        let is_as_modelled =
            self.problem.rhs().is_none() && system.eq.mean_weights.is_none() && system.eq.gauges.is_empty();
        let moves_geometry = self.problem.uses(&self.problem.geometry_formulas(), name);
        model.notation.symbol(name).filter(|&symbol| is_as_modelled && !moves_geometry && !model.is_shaped_by(symbol))
    }

    /// On the unknowns of `like`, a system of the same problem with other parameters, of which `x` is a vector.
    pub fn assemble_like(&self, like: &System, x: &[f64], task: &Task) -> Result<System> {
        let system = self.assemble(&FileCache::default(), task)?;
        match system
            .discretisation
            .as_ref()
            .zip(like.discretisation.as_ref())
            .and_then(|(own, other)| own.placed_like(&**other))
        {
            Some(placed) if placed.size() == x.len() => System::of(placed, x),
            _ => Ok(system),
        }
    }

    pub fn assemble(&self, files: &FileCache, task: &Task) -> Result<System> {
        if let Problem::Matrix(matrix) = self.problem {
            return System::of_matrix(matrix, self.problem.notation(&bindings(self.parameters))?, files, task);
        }
        let mut system = self.discretise(task)?;
        if let Some(rhs) = self.problem.rhs() {
            let eq = &mut system.eq;
            if eq.is_nonlinear() && eq.source().is_none() {
                return Err(
                    Place::Rhs.error("it can replace b only where nothing but the source and the sides is nonlinear")
                );
            }
            let RightSide { b, solution } = rhs.evaluate(&eq.a, files, task)?;
            // The given b stands for the whole right-hand side at u = 0, so a nonlinear f adds only its change.
            let source_at_zero = vector::difference(&eq.b_at_zero(), &eq.b);
            eq.b = Arc::new(vector::difference(&b, &source_at_zero));
            system.exact = solution.filter(|_| !eq.is_nonlinear()).map(Arc::new);
        }
        if self.question == Question::Steady && self.problem.accuracy().is_none() {
            self.settle_free_levels(&mut system, task)?;
        }
        Ok(system)
    }
}
