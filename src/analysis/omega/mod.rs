//! The best ω: by Young's formula where its conditions hold, and otherwise by search.

pub mod curves;
pub mod first_look;
#[cfg(test)]
mod first_look_tests;
pub mod laws;
pub mod tuning;
pub mod young;

use super::error::{AnalysisError, Result, not_applicable};
use super::iteration::splitting::{DENSE_LIMIT, Effort};
use super::{Analyst, Derivation};
use crate::solver::driver::advice::{reordering, try_these};
use crate::solver::methods::SOR;
use crate::solver::{Aim, Driver, Knob, Plan, PreconditionerKind, SolverSpec, Status, Stop, Theory, Tuning};
use crate::support::readable::radius;
use crate::support::task::{Cancelled, Task};
use curves::{MeasuredCurve, OmegaCurve, OmegaPoint};
use laws::SpectrumLaw;
use rayon::prelude::*;
use std::sync::Arc;

/// Shares of the range, coarse first. They crowd at the ends, where hard problems have their optimum.
const SURVEY: [[f64; 6]; 4] = [
    [0.5, 0.9, 0.1, 0.7, 0.3, 0.975],
    [0.8, 0.6, 0.4, 0.2, 0.95, 0.025],
    [0.85, 0.75, 0.65, 0.55, 0.99, 0.005],
    [0.925, 0.45, 0.35, 0.25, 0.15, 0.9975],
];

pub(super) fn within(range: [f64; 2], share: f64) -> f64 {
    range[0] + share * (range[1] - range[0])
}

/// Gauss–Seidel has no ω of its own, so its curve is SOR's.
pub(super) fn tunable(spec: &SolverSpec) -> Result<SolverSpec> {
    match spec.untuned() {
        spec if spec.method.theory == Theory::GaussSeidel => Ok(SolverSpec { method: SOR, ..spec }),
        spec if spec.has_omega() => Ok(spec),
        spec if spec.has(Knob::Splitting) => {
            not_applicable("M has no parameter to tune. Put one in it, as in D/w + L.")
        }
        spec if spec.has_preconditioner() => {
            not_applicable(format!("{} has no ω. Its SSOR and multigrid preconditioners do.", spec.label()))
        }
        spec => not_applicable(format!("{} has no ω to tune.", spec.method.title)),
    }
}

impl Analyst {
    /// Why a curve has no best ω.
    pub fn omega_failure(&self, curve: &OmegaCurve, spec: &SolverSpec) -> String {
        let least = curve.points.get(curve.lowest()).map_or(f64::INFINITY, |point| point.radius);
        let other = if spec.has_preconditioner() { "another preconditioner" } else { "a Krylov method" };
        format!(
            "No {} makes {} converge on this system: ρ is never below {}. {}",
            spec.omega_name(),
            spec.label(),
            radius(least.min(1.0)),
            try_these([reordering(&self.linear), Some(other), Some("a direct method")])
        )
    }

    /// (0, 2), except that Richardson's ω has the units of 1/A, and a user's parameter has its own range.
    pub fn omega_range(&self, spec: &SolverSpec, task: &Task) -> Result<[f64; 2]> {
        if let Some(dial) = &spec.dial {
            return Ok(dial.range);
        } else if spec.method.theory != Theory::Richardson {
            return Ok([0.0, 2.0]);
        }
        let matrix = self.matrix_spectrum(task)?;
        let end = Some(2.2 / matrix.radius).filter(|end| end.is_finite()).unwrap_or(2.0);
        Ok(if matrix.values.iter().all(|value| value.re < 0.0) { [-end, 0.0] } else { [0.0, end] })
    }

    fn traced_curve(law: &SpectrumLaw, mut curve: OmegaCurve) -> Result<OmegaCurve> {
        const POINTS: usize = 100;
        let radius_at = |omega: f64| law.at(omega).radius;
        let range = curve.range;
        curve.source = law.at(1.0).source;
        curve.is_doubtful = law.at(1.0).is_doubtful();
        for omega in (0..=POINTS).map(|k| within(range, (k as f64 / POINTS as f64).clamp(1e-4, 1.0 - 1e-4))) {
            curve.add(omega, radius_at(omega));
        }
        match law {
            SpectrumLaw::Young { jacobi } if jacobi.is_real() && jacobi.paired_radius() < 1.0 - 1e-13 => {
                let best = young::optimal_omega(jacobi.paired_radius());
                // The curve falls like a square root into its minimum.
                (1..12)
                    .map(|k| best - (2.0 - best) * (k as f64 / 12.0).powi(2))
                    .chain([(best + 2.0) / 2.0])
                    .for_each(|omega| curve.add(omega, radius_at(omega)));
                curve.add(best, best - 1.0);
                Ok(OmegaCurve { best: Some(OmegaPoint { omega: best, radius: best - 1.0 }), is_young: true, ..curve })
            }
            _ => curve.refine(40, |omega, _| Ok(radius_at(omega))).map(|()| curve),
        }
    }

    /// The mean factor by which a step of a real run shrinks the residual.
    fn measured_rate(&self, spec: &SolverSpec, omega: f64, task: &Task) -> Result<f64> {
        let stop = Stop { max_iterations: if spec.has_cycle() { 20 } else { 500 }, ..Stop::default() };
        let start =
            self.linear.b.iter().all(|&b| b == 0.0).then(|| Arc::new(crate::linalg::vector::random(self.size(), 7)));
        let run = Driver::new(
            Plan {
                tuning: Ok(Tuning::at(omega)),
                start,
                ..Plan::new(self.linear.clone(), spec.clone(), stop, Aim::Rule)
            },
            task,
        )?
        .finish(task)?;
        match run.outcome() {
            Some(outcome) if outcome.status == Status::NotApplicable => {
                not_applicable(outcome.message.clone().unwrap_or_default())
            }
            _ => Ok(run.relative_residual().powf(1.0 / run.k().max(1) as f64)),
        }
    }

    fn searched_curve(
        &self,
        spec: &SolverSpec,
        mut curve: OmegaCurve,
        task: &Task,
        publish: &dyn Fn(&OmegaCurve),
    ) -> Result<OmegaCurve> {
        const REFINEMENTS: usize = 14;
        let total = SURVEY.as_flattened().len() + REFINEMENTS;
        let part = task.part();
        curve.is_measured = spec.has_preconditioner() || (spec.has_cycle() && self.size() > DENSE_LIMIT);
        let is_measured = curve.is_measured;
        let evaluate = |omega: f64| match is_measured {
            true => Ok((self.measured_rate(spec, omega, &part)?, Derivation::Estimate)),
            false => self
                .direct_spectrum(spec, omega, Effort::Quick, &part)
                .map(|spectrum| (spectrum.radius, spectrum.source)),
        };
        // One ω at which the routine fails, say by overflow, is a gap in the curve and no more.
        let tolerant = |omega: f64| match evaluate(omega) {
            Err(AnalysisError::Failed(_)) => Ok(f64::INFINITY),
            Err(AnalysisError::NotApplicable(_)) if spec.dial.is_some() => Ok(f64::INFINITY),
            found => found.map(|found| if found.0.is_nan() { f64::INFINITY } else { found.0 }),
        };
        curve.source = evaluate(within(curve.range, 0.05))?.1;
        for shares in SURVEY {
            let omegas = shares.map(|share| within(curve.range, share));
            // A long job in the pool would hold up every solver that needs its threads.
            let radii: Vec<f64> = match self.needs_first_look() {
                true => omegas.into_iter().map(tolerant).collect::<Result<_>>()?,
                false => omegas.par_iter().map(|&omega| tolerant(omega)).collect::<Result<_>>()?,
            };
            omegas.into_iter().zip(radii).for_each(|(omega, radius)| curve.add(omega, radius));
            task.advance(curve.points.len(), total)?;
            publish(&curve);
        }
        curve.refine(REFINEMENTS, |omega, so_far| {
            task.advance(so_far.points.len(), total)?;
            publish(so_far);
            tolerant(omega)
        })?;
        if spec.preconditioner == PreconditionerKind::Jacobi {
            // Scaling a preconditioner changes no iterate, so the curve is flat but for rounding.
            curve.best = curve.best.map(|best| OmegaPoint { omega: 1.0, ..best });
        }
        if let Some(best) = curve.best.filter(|_| !is_measured) {
            curve.is_doubtful = self.direct_spectrum(spec, best.omega, Effort::Quick, &part)?.is_doubtful();
        }
        curve.points.retain(|point| point.radius.is_finite());
        Ok(curve)
    }

    /// ρ against ω. A slow search hands its curve so far to `publish`.
    pub fn omega_curve(
        &self,
        spec: &SolverSpec,
        task: &Task,
        publish: &dyn Fn(&OmegaCurve),
    ) -> Result<Arc<OmegaCurve>> {
        let spec = tunable(spec)?;
        self.curves.get(spec.clone(), task, || {
            let curve = OmegaCurve::empty(self.omega_range(&spec, task)?);
            match if spec.has_preconditioner() { None } else { self.law(&spec, task)? } {
                Some(law) => Self::traced_curve(&law, curve),
                None => self.searched_curve(&spec, curve, task, publish),
            }
            .map(Arc::new)
        })
    }

    /// The iterations that a plan takes at another ω, if it converges within `most`.
    pub fn iterations_at(
        plan: &Plan,
        omega: f64,
        most: usize,
        task: &Task,
    ) -> std::result::Result<Option<usize>, Cancelled> {
        let stop = Stop { max_iterations: most.min(plan.stop.max_iterations), ..plan.stop };
        let plan = Plan {
            spec: tunable(&plan.spec).unwrap_or_else(|_| plan.spec.clone()),
            tuning: Ok(Tuning::at(omega)),
            stop,
            ..plan.clone()
        };
        let run = Driver::new(plan, task)?.finish(task)?;
        Ok(run.outcome().is_some_and(|outcome| outcome.status == Status::Converged).then(|| run.k()))
    }

    /// Runs the plan across the range of ω. Runs far slower than the fastest are cut off.
    pub fn measured_curve(&self, plan: &Plan, task: &Task, publish: &dyn Fn(&MeasuredCurve)) -> Result<MeasuredCurve> {
        const REFINEMENTS: usize = 8;
        let theory = self.omega_curve(&plan.spec, &task.part(), &|_| {})?;
        let mut curve = MeasuredCurve::default();
        let total = SURVEY.as_flattened().len() + 2 * REFINEMENTS + 1;
        let measure = |curve: &mut MeasuredCurve, omega: f64| {
            task.advance(curve.counts.len(), total)?;
            let count =
                Self::iterations_at(plan, omega, curve.fewest().map_or(20_000, |fewest| 20 * fewest.1 + 20), task)?;
            curve.counts.insert(curve.counts.partition_point(|known| known.0 < omega), (omega, count));
            publish(curve);
            Ok::<_, Cancelled>(())
        };
        let survey = SURVEY.as_flattened().iter().map(|&share| within(theory.range, share));
        theory
            .best
            .map(|best| best.omega)
            .into_iter()
            .chain(survey)
            .try_for_each(|omega| measure(&mut curve, omega))?;
        for _ in 0..REFINEMENTS / 2 {
            let Some((best, _)) = curve.fewest() else { break };
            let k = curve.counts.partition_point(|known| known.0 < best);
            let neighbours: Vec<f64> =
                [k.wrapping_sub(1), k + 1].iter().filter_map(|&k| curve.counts.get(k)).map(|known| known.0).collect();
            neighbours
                .iter()
                .flat_map(|other| [(2.0 * best + other) / 3.0, (best + 2.0 * other) / 3.0])
                .try_for_each(|omega| measure(&mut curve, omega))?;
        }
        Ok(curve)
    }
}
