//! Rough answers within seconds, for a large matrix whose spectra take minutes. The window shows them meanwhile.

use super::{tunable, within};
use crate::analysis::error::{Result, not_applicable};
use crate::analysis::iteration::splitting::{Effort, Splitting};
use crate::analysis::{Analyst, OmegaCurve, Spectrum};
use crate::solver::{Omega, SolverSpec, Theory};
use crate::support::task::Task;
use std::sync::Arc;

/// Shares of ω's range, in the order that shows the curve's shape soonest.
const SKETCH: [f64; 7] = [0.75, 0.9, 0.5, 0.25, 0.975, 0.625, 0.835];

impl Analyst {
    pub fn needs_first_look(&self) -> bool {
        const QUICK: usize = 20_000;
        self.linear.grid.is_none() && self.size() > QUICK && self.require_linear().is_ok()
    }

    fn rough_spectrum(&self, spec: &SolverSpec, omega: f64, effort: Effort, task: &Task) -> Result<Spectrum> {
        Splitting::new(&self.linear, self.null_space(task)?, spec, omega, task)?.spectrum(effort, task)
    }

    /// The best ω is not known yet, so 1 stands in for it.
    pub fn first_omega(spec: &SolverSpec) -> f64 {
        if let Omega::Value(omega) = spec.omega() { omega } else { 1.0 }
    }

    pub fn first_spectrum(&self, spec: &SolverSpec, task: &Task) -> Result<Arc<Spectrum>> {
        if spec.method.theory == Theory::Chebyshev || !spec.method.theory.has_spectrum() {
            return not_applicable("No one splitting describes this method.");
        }
        self.glance(spec, Self::first_omega(spec), task)
    }

    fn glance(&self, spec: &SolverSpec, omega: f64, task: &Task) -> Result<Arc<Spectrum>> {
        let key = spec.untuned().with_omega(Omega::Value(omega));
        self.glances.get(key, task, || self.rough_spectrum(spec, omega, Effort::Glance, task).map(Arc::new))
    }

    /// Publishes ρ against ω point by point, and then goes over it once more with more care.
    pub fn sketch_omega_curve(&self, spec: &SolverSpec, task: &Task, publish: &dyn Fn(&OmegaCurve)) -> Result<()> {
        let spec = tunable(spec)?;
        if spec.has_preconditioner() {
            return Ok(());
        }
        let mut curve = OmegaCurve { is_sketch: true, ..OmegaCurve::empty(self.omega_range(&spec, task)?) };
        for effort in [Effort::Glance, Effort::Rough] {
            for omega in SKETCH.map(|share| within(curve.range, share)) {
                // No estimate of SOR's radius may fall below Kahan's bound.
                let least = if spec.method.theory == Theory::Sor { (omega - 1.0).abs() } else { 0.0 };
                let radius = match effort {
                    Effort::Glance => self.glance(&spec, omega, &task.part())?.radius,
                    _ => self.rough_spectrum(&spec, omega, effort, &task.part())?.radius,
                };
                curve.points.retain(|point| point.omega != omega);
                curve.add(omega, radius.max(least));
                publish(&curve);
            }
        }
        Ok(())
    }
}
