//! The checks of an answer that its solver is content with. The window, the command line and the library all run these.

use super::subject::Subject;
use crate::diagnostics::Diagnostic;
use crate::discretise::{Adaptation, Probed, System};
use crate::formula::Formula;
use crate::linalg::vector::{combination, norms};
use crate::schema::{ProblemError, bindings};
use crate::support::task::Task;

/// A solution, with what is known of how it was found.
#[derive(Clone, Copy)]
pub struct Solved<'a> {
    pub subject: Subject<'a>,
    pub system: &'a System,
    pub x: &'a [f64],
    pub adaptation: Option<&'a Adaptation>,
}

pub struct TakenReading {
    pub probe: Formula,
    pub probed: Result<Probed, ProblemError>,

    pub doubt: Option<Diagnostic>,
}

impl Solved<'_> {
    fn size(&self) -> f64 {
        norms(&self.system.reported(self.x.into())).max
    }

    /// Whether [`Self::doubts`] will look at x.
    pub fn needs_x(system: &System) -> bool {
        system.may_warn() || system.eq.is_nonlinear() || (system.grid().is_some() && system.eq.grid.is_none())
    }

    /// At a resonance only the grid's error keeps a solution finite, so it is four times as large as on half the points.
    /// A stencil has a cheaper test of its own.
    fn grows_with_the_grid(&self, task: &Task) -> bool {
        const SUSPECT: f64 = 3.0;
        let eq = &self.system.eq;
        if eq.grid.is_some() || eq.is_nonlinear() || self.subject.time.is_some() || !self.subject.problem.is_typed() {
            return false;
        }
        let coarse = self.subject.solve(|n| n.div_ceil(2).max(2) - 1, None, task);
        coarse
            .is_ok_and(|coarse| self.size() > SUSPECT * Solved { system: &coarse.system, x: &coarse.x, ..*self }.size())
    }

    /// Whether a nonlinear problem that zero solves has come to that solution, which is seldom the one that is wanted.
    fn is_trivial(&self) -> bool {
        let eq = &self.system.eq;
        if !eq.is_nonlinear() || self.subject.time.is_some() || norms(&eq.residual(&vec![0.0; eq.size()])).max != 0.0 {
            return false;
        }
        // On the way to zero the equations are all but linear. At any other solution they are not.
        let is_linear_at = |x: &[f64], share: f64| {
            let [whole, half] = [1.0, 0.5].map(|factor| eq.residual(&combination(&[(factor, x)])));
            norms(&combination(&[(1.0, &whole), (-2.0, &half)])).max <= share * norms(&whole).max
        };
        // A parameter that is zero may have switched the nonlinear terms off.
        is_linear_at(self.x, 0.5) && !is_linear_at(&vec![1.0; eq.size()], 1e-14)
    }

    /// What is wrong with the solution itself.
    pub fn doubts(&self, task: &Task) -> Vec<Diagnostic> {
        let mut doubts = self.system.check(self.x);
        if doubts.is_empty() && self.grows_with_the_grid(task) {
            doubts.push(Diagnostic::GrowsWithTheGrid);
        }
        if self.is_trivial() {
            doubts.push(Diagnostic::ZeroSolution);
        }
        doubts
    }

    pub fn readings(&self) -> Vec<TakenReading> {
        let probes = self.subject.probes;
        let take = |(probe, probed): (&Formula, Result<Probed, ProblemError>)| {
            let is_not_finite = probed.as_ref().is_ok_and(|probed| !probed.value.is_finite());
            let doubt = is_not_finite.then(|| Diagnostic::ReadingNotFinite { reading: probe.0.clone() });
            TakenReading { probe: probe.clone(), probed, doubt }
        };
        probes
            .iter()
            .zip(self.system.probe_each(probes, &bindings(self.subject.parameters), self.x))
            .map(take)
            .collect()
    }
}
