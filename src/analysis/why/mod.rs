//! Why a solver does what it does, from the computed facts, and what to change.

mod case;
mod cure;
mod finding;
mod remedy;
#[cfg(test)]
mod tests;
mod theory;

pub use case::{Course, Fix};
pub use finding::Finding;

use super::Analyst;
use crate::solver::{Family, Omega, SolverSpec, Status, Theory};
use crate::task::{Cancelled, Task};
use case::Case;

#[derive(Debug, Clone)]
pub struct Explanation {
    pub findings: Vec<Finding>,
    pub fix: Option<Fix>,
}

impl Analyst {
    /// Facts that would take long on a large system are left out, and so are the sentences that need them.
    pub fn explain(&self, course: Course, task: &Task) -> Result<Explanation, Cancelled> {
        /// Up to this size, a search for ω by real runs is quick.
        const QUICK_TO_SEARCH: usize = 5000;
        let given = &course.plan.spec;
        if let Some(adapted) = self
            .system
            .adapted()
            .filter(|_| given.method.theory == Theory::Newton || given.method.family == Family::Direct)
        {
            let grid = (course.status == Status::Converged)
                .then(|| Finding::GridFollowsTheError { finest: adapted.finest_place() });
            let findings = grid.into_iter().chain(self.system.eq.is_nonlinear().then_some(Finding::Newton)).collect();
            return Ok(Explanation { findings, fix: None });
        }
        // A steered run is explained at the ω that it ends with.
        let last_omega = given.steered_omega(usize::MAX);
        let spec = &SolverSpec { omega: last_omega.map(Omega::Value).or(given.omega), ..given.clone() };
        let has_spectrum = spec.method.theory.has_spectrum() && self.spectrum_is_cheap(spec);
        let has_curve = has_spectrum && (spec.method.family == Family::Stationary || self.size() <= QUICK_TO_SEARCH);
        let spectrum = has_spectrum.then(|| self.spectrum(spec, task).ok()).flatten();
        let curve = has_curve.then(|| self.omega_curve(spec, task, &|_| {}).ok()).flatten();
        let case = Case {
            analyst: self,
            course,
            spec,
            omega: last_omega.unwrap_or(course.plan.omega()),
            definiteness: self.definiteness(task).ok().flatten(),
            spectrum: spectrum.as_deref().filter(|spectrum| !spectrum.is_doubtful()),
            curve: curve.as_deref().filter(|curve| !curve.is_doubtful),
            task,
        };
        let mut findings = case.findings();
        let fix = match course.doubt.filter(|doubt| doubt.blames_the_run()) {
            Some(doubt) => {
                findings.insert(0, Finding::SmallResidualIsNoProof { doubt });
                Some(self.cure(course.plan, doubt, task))
            }
            None => case.fix(&findings),
        };
        task.check().map(|()| Explanation { findings, fix })
    }
}
