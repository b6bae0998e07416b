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
use crate::linalg::vector;
use crate::solver::{Aim, Family, Omega, Plan, SolverSpec, Status, Stop};
use crate::support::task::{Cancelled, Task};
use case::Case;

#[derive(Debug, Clone)]
pub struct Explanation {
    pub findings: Vec<Finding>,
    pub fix: Option<Fix>,
}

impl Analyst {
    /// What can be said of a solver on a large matrix before its run has ended: roughly at once, and then better.
    pub fn explain_ahead(
        &self,
        spec: &SolverSpec,
        stop: Stop,
        task: &Task,
        publish: &dyn Fn(Explanation),
    ) -> Result<Explanation, Cancelled> {
        let plan = &Plan::new(self.linear.clone(), spec.clone(), stop, Aim::Rule);
        let reference_norm = stop.norm.of(vector::norms(&self.linear.b));
        let course = Course {
            plan,
            status: Status::MaxIterations,
            doubt: None,
            adaptation: None,
            residuals: &[reference_norm],
            reference_norm,
        };
        let omega = Self::first_omega(spec);
        let definiteness = self.evident_definiteness();
        let glance = self.first_spectrum(spec, task).ok();
        let case =
            Case { analyst: self, course, spec, omega, definiteness, spectrum: glance.as_deref(), curve: None, task };
        let first = Explanation { findings: case.first_findings(), fix: case.faster_solver() };
        task.check()?;
        publish(first.clone());
        if spec.omega() == Omega::Optimal || glance.is_none() {
            return Ok(first);
        }
        let spectrum = self.spectrum(spec, task).ok().filter(|spectrum| !spectrum.is_doubtful());
        let case = Case { spectrum: spectrum.as_deref(), ..case };
        let findings = if spectrum.is_some() { case.findings() } else { first.findings };
        task.check().map(|()| Explanation { findings, fix: first.fix })
    }

    /// Facts that would take long on a large system are left out, and so are the sentences that need them.
    pub fn explain(&self, course: Course, task: &Task) -> Result<Explanation, Cancelled> {
        /// Up to this size, a search for ω by real runs is quick.
        const QUICK_TO_SEARCH: usize = 5000;
        let given = &course.plan.spec;
        if let Some(adapted) = course.adaptation {
            let grid = (course.status == Status::Converged)
                .then(|| Finding::GridFollowsTheError { finest: adapted.finest_place() });
            let findings = grid.into_iter().chain(self.system.eq.is_nonlinear().then_some(Finding::Newton)).collect();
            return Ok(Explanation { findings, fix: None });
        }
        // A steered run is explained at the ω that it ends with.
        let last_omega = given.steered_omega(usize::MAX);
        let spec = &SolverSpec { omega: last_omega.map(Omega::Value).or(given.omega), ..given.clone() };
        let is_cheap = self.spectrum_is_cheap(spec);
        let has_spectrum = spec.method.theory.has_spectrum() && (is_cheap || self.needs_first_look());
        let definiteness = if is_cheap || !self.needs_first_look() {
            self.definiteness(task)
        } else {
            self.estimated_definiteness(task)
        };
        let has_curve =
            has_spectrum && is_cheap && (spec.method.family == Family::Stationary || self.size() <= QUICK_TO_SEARCH);
        let spectrum = has_spectrum.then(|| self.spectrum(spec, task).ok()).flatten();
        let curve = has_curve.then(|| self.omega_curve(spec, task, &|_| {}).ok()).flatten();
        let case = Case {
            analyst: self,
            course,
            spec,
            omega: last_omega.unwrap_or(course.plan.omega()),
            definiteness: definiteness.ok().flatten(),
            spectrum: spectrum.as_deref().filter(|spectrum| !spectrum.is_doubtful()),
            curve: curve.as_deref().filter(|curve| !curve.is_doubtful),
            task,
        };
        let mut findings = case.findings();
        let fix = match course.doubt.filter(|doubt| doubt.blames_the_run()) {
            Some(doubt) => {
                findings.insert(0, Finding::SmallResidualIsNoProof { doubt: doubt.clone() });
                Some(self.cure(course.plan, doubt, task))
            }
            None => case.fix(&findings),
        };
        task.check().map(|()| Explanation { findings, fix })
    }
}
