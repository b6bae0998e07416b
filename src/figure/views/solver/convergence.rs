//! The race of the residuals.

use crate::experiment::{Abscissa, Measure, Run, Trace};
use crate::figure::axis::{PlotAxis, Scale, extent, round_up};
use crate::figure::plot::{Marker, Pen, Series, Shape};
use crate::figure::views::answer::branch::may_be_nonlinear;
use crate::figure::views::info::{Drag, Group, ViewInfo, choose};
use crate::figure::views::{Blocked, Built, Scene, because};
use crate::figure::{Figure, Ink};
use crate::solver::methods::CG;
use crate::solver::{Rule, Status};
use std::sync::Arc;

pub const CONVERGENCE: ViewInfo = ViewInfo {
    controls: Some(|controls, settings| {
        choose(
            controls,
            "Measure",
            "The residual, the error, or each residual over the one before",
            &mut settings.measure,
        );
        controls.words("by");
        choose(
            controls,
            "Against",
            "Work counts products with A, so it compares unlike methods fairly",
            &mut settings.against,
        );
    }),
    drags: &[Drag::Playhead],
    ..ViewInfo::new(
        "Convergence",
        "Every solver's residual or error. Drag to move the playhead.",
        Group::Progress,
        |scene| scene.convergence(),
    )
};

pub const STEP: ViewInfo = ViewInfo {
    applies: |experiment| may_be_nonlinear(experiment) || experiment.time.is_some(),
    looks_at_step: true,

    ..ViewInfo::new(
        "Inner solve",
        "The linear solvers' residuals in the step at the playhead",
        Group::Progress,
        |scene| scene.convergence(),
    )
};

impl AsRef<[f64]> for Run {
    fn as_ref(&self) -> &[f64] {
        &self.residuals
    }
}

impl AsRef<[f64]> for Trace {
    fn as_ref(&self) -> &[f64] {
        &self.errors
    }
}

/// Like [`round_up`] in finer steps, so that an axis holds still through small changes without wasting room.
fn roomy(value: f64) -> f64 {
    let step = round_up(value / 6.0);
    (value / step).ceil() * step
}

struct Curve {
    solver: usize,
    run: Arc<Run>,
    series: Series,
}

impl Scene<'_> {
    fn curve(&mut self, solver: usize) -> Built<Curve> {
        let view = &self.results.experiment.view;
        let run = self.run(solver)?;
        let x: Arc<dyn Fn(usize) -> f64 + Send + Sync> = match (view.against, run.clone()) {
            (Abscissa::Iterations, _) => Arc::new(|k| k as f64),
            (Abscissa::Work, run) => Arc::new(move |k| run.last().work(k)),
            (Abscissa::Time, run) => Arc::new(move |k| 1e3 * f64::from(run.seconds[k.min(run.iterations())])),
        };
        let series = match view.measure {
            Measure::Residual => Series {
                values: run.clone(),
                factor: Some(run.last().reference_norm().recip()).filter(|factor| factor.is_finite()).unwrap_or(1.0),
                x,
            },
            Measure::Error => {
                let trace = self.results.trace(solver);
                Series { values: self.need(trace)?, factor: 1.0, x }
            }
            Measure::Ratio => Series {
                values: Arc::new(
                    [f64::NAN]
                        .into_iter()
                        .chain(run.residuals.windows(2).map(|pair| pair[1] / pair[0]))
                        .collect::<Vec<_>>(),
                ),
                factor: 1.0,
                x,
            },
        };
        Ok(Curve { solver, run, series })
    }

    /// The slope ρᵏ, or CG's bound, for the selected solver.
    fn theory(&mut self, curve: &Curve, figure: &mut Figure) -> Option<()> {
        let method = curve.run.plan().spec.method;
        let length = curve.series.values().len();
        let has_theory =
            (method.has_iteration_matrix() || method == CG) && length > 1 && self.results.is_cheap(curve.solver);
        let spectrum = has_theory.then(|| self.results.spectrum(curve.solver, self.k()))?.current()?.clone();
        let ink = self.ink(curve.solver);
        let measure = self.results.experiment.view.measure;
        let (name, rate, from, factor) = match spectrum.spread() {
            _ if method != CG => (
                "slope ρᵏ",
                spectrum.radius,
                curve
                    .run
                    .plan()
                    .spec
                    .steer
                    .iter()
                    .map(|steer| steer.at)
                    .filter(|&at| at <= self.k())
                    .max()
                    .unwrap_or(0),
                1.0,
            ),
            // The bound on the energy norm costs another √κ in the 2-norm.
            kappa => ("√κ bound", (kappa?.sqrt() - 1.0) / (kappa?.sqrt() + 1.0), 0, 2.0 * kappa?.sqrt()),
        };
        if measure == Measure::Ratio {
            return (method != CG).then(|| figure.add_named("ρ", Shape::Rule { axis: 1, at: rate }, Pen::dashed(ink)));
        }
        let from = from.min(length - 1);
        let decades = figure.axes[1].range[1] - figure.axes[1].range[0] + 6.0;
        let steps = if self.results.experiment.view.against == Abscissa::Time {
            (length - 1 - from) as f64
        } else {
            (decades / rate.log10().abs()).clamp(1.0, 1e9)
        };
        let point =
            |k: usize| [(curve.series.x)(k), factor * curve.series.point(from)[1] * rate.powf((k - from) as f64)];
        (rate > 0.0).then(|| {
            figure.add_named(
                name,
                Shape::Curve(vec![point(from), point(from + 1), point(from + steps as usize)]),
                Pen::dashed(ink),
            )
        })
    }

    fn convergence_axes(&self, curves: &[Curve]) -> Figure {
        let view = &self.results.experiment.view;
        let stop = self.results.experiment.stop;
        let end = |curve: &Curve, k: usize| (curve.series.x)(k.min(curve.run.iterations()));
        let longest = curves.iter().map(|curve| end(curve, usize::MAX)).fold(0.0, f64::max);
        // A far slower solver would squeeze the selected one against the axis.
        let selected = curves
            .iter()
            .find(|curve| curve.solver == self.selected && curve.run.iterations() > 1 && self.moment.k.is_some());
        let follows_end = curves.iter().all(|curve| self.k() > 2 * curve.run.iterations());
        let playhead = curves.iter().filter(|_| !follows_end).map(|curve| end(curve, self.k())).fold(0.0, f64::max);
        let wanted = selected.map_or(longest, |curve| {
            (1.5 * end(curve, usize::MAX)).max(longest.min(40.0)).max(if view.against == Abscissa::Iterations {
                1.1 * playhead
            } else {
                0.0
            })
        });
        let right =
            roomy(if longest < 2.5 * wanted { longest } else { wanted }.max(if view.against == Abscissa::Time {
                1e-3
            } else {
                2.0
            }));
        let x = match view.against {
            Abscissa::Iterations => PlotAxis::new("iteration k", Scale::Count, [0.0, right]),
            Abscissa::Work => PlotAxis::new("work, in products with A", Scale::Count, [0.0, right]),
            Abscissa::Time => PlotAxis::new("time in ms", Scale::Linear, [0.0, right]),
        };
        let range_of = |curve: &Curve| {
            extent(curve.series.decimated([0.0, right], 64).iter().map(|point| point[1]).filter(|&y| y > 0.0))
        };
        let [low, high] = extent(curves.iter().flat_map(range_of));
        // A direct method's plunge to rounding level would flatten every other curve.
        let floor = if view.measure == Measure::Residual && curves.iter().any(|curve| curve.run.iterations() > 3) {
            0.01 * stop.tol
        } else {
            0.0
        };
        let reached = low.max(floor).min(stop.tol.max(1e-18)) * 3.0;
        let start = extent(
            curves.iter().filter(|curve| !curve.series.values().is_empty()).map(|curve| curve.series.point(0)[1]),
        )[1];
        let decades = |low: f64| {
            if low <= high {
                [low.log10().floor() - 0.3, high.min(1e8 * start).log10().ceil() + 0.3]
            } else {
                [-16.3, 0.3]
            }
        };
        let y = match (view.measure, stop.rule) {
            (Measure::Ratio, _) => PlotAxis::new("‖rₖ‖ / ‖rₖ₋₁‖", Scale::Linear, [0.0, 1.05 * high.clamp(1.0, 3.0)]),
            (Measure::Error, _) => PlotAxis::new("‖e‖", Scale::Log, decades(low)),
            (_, Rule::InitialResidual) => PlotAxis::new("‖r‖ / ‖r₀‖", Scale::Log, decades(reached)),
            (_, Rule::AbsoluteResidual) => PlotAxis::new("‖r‖", Scale::Log, decades(reached)),
            (_, Rule::ScaledResidual) => PlotAxis::new("‖Wr‖ / ‖Wb‖", Scale::Log, decades(reached)),
            (_, Rule::RelativeResidual) => PlotAxis::new("‖r‖ / ‖b‖", Scale::Log, decades(reached)),
            _ => PlotAxis::new("‖r‖ / ‖b‖", Scale::Log, decades(low)),
        };
        Figure { legend_may_go: true, ..Figure::new(x, y) }
    }

    fn convergence(&mut self) -> Built {
        let experiment = self.results.experiment;
        let (found, blocked): (Vec<_>, Vec<_>) =
            (0..experiment.solvers.len()).map(|solver| self.curve(solver)).partition(Result::is_ok);
        let mut curves: Vec<Curve> = found.into_iter().flatten().collect();
        if curves.is_empty() {
            return Err(blocked.into_iter().find_map(Result::err).unwrap_or(Blocked::Waiting));
        } else if curves.iter().all(|curve| curve.series.values().is_empty()) {
            return because("No reference solution was found, so the error is unknown.");
        }
        curves.retain(|curve| !curve.series.values().is_empty() && curve.run.status() != Some(Status::NotApplicable));
        let mut figure = self.convergence_axes(&curves);
        let k = self.k();
        if experiment.view.measure == Measure::Residual
            && !experiment.stop.rule.watches_change()
            && experiment.stop.rule != Rule::BackwardError
        {
            figure.add(Shape::Rule { axis: 1, at: experiment.stop.tol }, Pen::dotted(Ink::Muted));
        }
        for curve in &curves {
            let ink = self.ink(curve.solver);
            let length = curve.series.values().len();
            figure.add_named(
                curve.run.name(),
                Shape::Series(curve.series.clone()),
                Pen::solid(ink, if curve.solver == self.selected { 2.6 } else { 1.8 }),
            );
            let dotted = if length <= 16 { 0..length } else { k.min(length)..k.saturating_add(1).min(length) };
            figure.add(
                Shape::Marks(Marker::Dot, dotted.map(|index| curve.series.point(index)).collect()),
                Pen::solid(ink, 3.2),
            );
            for steer in curve.run.plan().spec.steer.iter().filter(|steer| steer.at < length) {
                figure.mark(Marker::Handle, curve.series.point(steer.at), ink, 5.0);
                figure.label(
                    curve.series.point(steer.at),
                    format!("ω = {}", crate::support::readable::typeset(steer.omega, 4)),
                    [8.0, -9.0],
                    ink,
                );
            }
        }
        if let Some(curve) = curves.iter().find(|curve| curve.solver == self.selected) {
            self.theory(curve, &mut figure);
            let shown = if experiment.view.against == Abscissa::Iterations {
                k.min(curves.iter().map(|curve| curve.run.iterations()).max().unwrap_or(0))
            } else {
                k.min(curve.run.iterations())
            };
            self.moment.k.iter().for_each(|_| {
                figure.add(Shape::Rule { axis: 0, at: (curve.series.x)(shown) }, Pen::solid(Ink::Text, 1.0))
            });
        }
        Ok(figure.into())
    }
}
