//! A solver with its ω worked out: its plan, and its spectrum there.

use crate::analysis::error::{AnalysisError, Result, not_applicable};
use crate::analysis::iteration::splitting::{DENSE_LIMIT, Effort};
use crate::analysis::{Analyst, Spectrum};
use crate::solver::methods::NEWTON;
use crate::solver::{Aim, Knob, Omega, Plan, SolverSpec, Stop, Theory, Tuning};
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

impl Analyst {
    /// Works out `omega = "optimal"` and Chebyshev's ρ. A nonlinear problem is tuned on its linear part.
    pub fn tune(&self, spec: &SolverSpec, task: &Task) -> Result<Tuning> {
        if spec.has(Knob::Inner) {
            return self.tune(&spec.inner(), task);
        } else if spec.method.theory == Theory::Chebyshev {
            return self.chebyshev_tuning(task);
        } else if let Omega::Value(omega) = spec.omega() {
            return Ok(Tuning::at(omega));
        }
        let curve = self.omega_curve(spec, task, &|_| {})?;
        match curve.best {
            Some(best) => Ok(Tuning::at(best.omega)),
            None => not_applicable(self.omega_failure(&curve, spec)),
        }
    }

    pub fn plan(
        &self,
        spec: &SolverSpec,
        start: Option<Arc<Vec<f64>>>,
        stop: Stop,
        task: &Task,
    ) -> std::result::Result<Plan, Cancelled> {
        let tuning = match self.tune(spec, task) {
            Err(AnalysisError::Cancelled(cancelled)) => return Err(cancelled),
            tuning => tuning.map_err(|error| error.to_string()),
        };
        let aim = if spec.method == NEWTON { Aim::Solution } else { Aim::Rule };
        Ok(Plan { eq: self.system.eq.clone(), spec: spec.trimmed(), tuning, start, stop, aim })
    }

    /// The spectrum of a stationary or multilevel solver's iteration matrix, and otherwise of A or M⁻¹A.
    pub fn spectrum(&self, spec: &SolverSpec, task: &Task) -> Result<Arc<Spectrum>> {
        self.require_linear()?;
        let omega = self.tune(spec, task)?.omega;
        match self.law(spec, task)? {
            Some(law) => Ok(Arc::new(law.at(omega))),
            None => {
                let key = spec.untuned().with_omega(Omega::Value(omega));
                self.spectra.get(key, task, || self.direct_spectrum(spec, omega, Effort::Full, task).map(Arc::new))
            }
        }
    }

    /// Whether each new ω costs a dense computation of about a second or more.
    pub fn spectrum_is_slow(&self, spec: &SolverSpec, task: &Task) -> bool {
        (400..=DENSE_LIMIT).contains(&self.size())
            && self.require_linear().is_ok()
            && self.law(spec, task).is_ok_and(|law| law.is_none())
    }

    /// A quick look at a slow spectrum, to show meanwhile.
    pub fn spectrum_preview(&self, spec: &SolverSpec, task: &Task) -> Option<Arc<Spectrum>> {
        if self.needs_first_look() {
            return self.first_spectrum(spec, task).ok().filter(|_| spec.omega() != Omega::Optimal);
        }
        let omega = self.spectrum_is_slow(spec, task).then(|| self.tune(spec, task))?.ok()?.omega;
        self.direct_spectrum(spec, omega, Effort::Quick, task).ok().map(Arc::new)
    }

    /// Whether a spectrum is at hand in about a second, so that it can be shown unasked.
    pub fn spectrum_is_cheap(&self, spec: &SolverSpec) -> bool {
        let has_closed_form = || {
            matches!(spec.method.theory, Theory::Jacobi | Theory::GaussSeidel | Theory::Sor | Theory::Richardson)
                && self.uniform.is_some()
        };
        self.size() <= 70_000 || has_closed_form()
    }
}
