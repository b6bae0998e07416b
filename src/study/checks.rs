//! The checks of an answer that its solver is content with. The window, the command line and the library all run these.

use super::subject::Subject;
use crate::diagnostics::Diagnostic;
use crate::discretise::{Adaptation, Probed, System};
use crate::formula::Formula;
use crate::linalg::vector::norms;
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
    /// With an accuracy: how far the grid that was halved reads from this.
    pub error: Option<f64>,
    pub doubt: Option<Diagnostic>,
}

impl Solved<'_> {
    fn size(&self) -> f64 {
        norms(&self.system.reported(self.x.into())).max
    }

    /// Whether [`Self::doubts`] will look at x.
    pub fn needs_x(system: &System) -> bool {
        system.may_warn() || (system.grid().is_some() && system.eq.grid.is_none())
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

    /// What is wrong with the solution itself.
    pub fn doubts(&self, task: &Task) -> Vec<Diagnostic> {
        let mut doubts = self.system.check(self.x);
        if doubts.is_empty() && self.grows_with_the_grid(task) {
            doubts.push(Diagnostic::GrowsWithTheGrid);
        }
        doubts
    }

    /// An accuracy is that of the unknowns. A slope at a singular end, for one, may converge far more slowly.
    fn doubt_about_reading(&self, probe: &Formula, value: f64, change: Option<f64>) -> Option<Diagnostic> {
        const ALLOWANCE: f64 = 100.0;
        let reading = probe.0.clone();
        if !value.is_finite() {
            return Some(Diagnostic::ReadingNotFinite { reading });
        }
        let (adaptation, change) =
            self.adaptation.filter(|own| own.outcome.status == crate::solver::Status::Converged).zip(change)?;
        (change > ALLOWANCE * adaptation.accuracy * self.size().max(value.abs()))
            .then_some(Diagnostic::RoughReading { reading, change })
    }

    pub fn readings(&self) -> Vec<TakenReading> {
        let (probes, parameters) = (self.subject.probes, bindings(self.subject.parameters));
        let coarser = self.adaptation.and_then(|adaptation| adaptation.coarser.as_ref()).filter(|_| !probes.is_empty());
        let rough = coarser.and_then(|coarser| {
            Some(System::of(coarser.discretisation.clone(), &coarser.x).ok()?.probe_or_nan(
                probes,
                &parameters,
                &coarser.x,
            ))
        });
        let take = |(index, probed): (usize, Result<Probed, ProblemError>)| {
            let value = probed.as_ref().ok().map(|probed| probed.value);
            let error = rough
                .as_ref()
                .zip(value)
                .map(|(rough, value)| (rough[index] - value).abs())
                .filter(|error| !error.is_nan());
            let doubt = value.and_then(|value| self.doubt_about_reading(&probes[index], value, error));
            TakenReading { probe: probes[index].clone(), probed, error, doubt }
        };
        self.system.probe_each(probes, &parameters, self.x).into_iter().enumerate().map(take).collect()
    }
}
