//! The spectral radius and the measured iterations against ω.

use crate::analysis::{Derivation, MeasuredCurve, OmegaCurve};
use crate::figure::axis::{PlotAxis, Scale, extent};
use crate::figure::plot::{Marker, Pen, Point, Shape};
use crate::figure::views::info::{Drag, Group, ViewInfo};
use crate::figure::views::{Built, Scene};
use crate::figure::{Figure, Ink};
use crate::session::lanes::Lane;
use crate::session::workers::{Same, Urgency};
use crate::solver::{Omega, SolverSpec};
use crate::support::readable::{counted, radius, typeset};
use std::sync::Arc;

pub const OMEGA: ViewInfo = ViewInfo {
    looks_at_step: true,
    drags: &[Drag::Omega],
    ..ViewInfo::new("Best ω", "The spectral radius against ω. Drag to set ω.", Group::Tuning, |scene| {
        scene.best_omega()
    })
};

pub const MEASURED: ViewInfo = ViewInfo {
    looks_at_step: true,
    drags: &[Drag::Omega],
    ..ViewInfo::new("Measured", "Iterations against ω, from real runs. Drag to set ω.", Group::Tuning, |scene| {
        scene.measured_omega()
    })
};

/// The curve's height at `x`, between its points.
fn height(points: &[Point], x: f64) -> Option<f64> {
    let [a, b] = points.windows(2).find(|pair| pair[0][0] <= x && x <= pair[1][0])? else { return None };
    Some(a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0]).max(f64::MIN_POSITIVE))
}

impl Scene<'_> {
    fn omega_in_force(&mut self, curve: &OmegaCurve) -> Option<f64> {
        match self.results.spec(self.selected, self.k()).omega() {
            Omega::Value(omega) => Some(omega),
            Omega::Optimal => curve.best.map(|best| best.omega),
        }
    }

    /// Over-relaxation alone where the optimum lies there, unless ω is elsewhere.
    fn omega_figure(&mut self, curve: &OmegaCurve, y: impl FnOnce([f64; 2]) -> PlotAxis, points: Vec<Point>) -> Figure {
        let ink = self.ink(self.selected);
        let omega = self.omega_in_force(curve);
        let upper_half = curve.range == [0.0, 2.0]
            && curve.best.is_some_and(|best| best.omega > 1.3)
            && omega.is_none_or(|omega| omega >= 1.0);
        let range = if upper_half { [1.0, 2.0] } else { curve.range };
        let spec = self.results.spec(self.selected, self.k());
        let mut figure = Figure::new(PlotAxis::fitted(spec.omega_name(), Scale::Linear, range), y(range));
        let handle = omega.and_then(|omega| Some([omega, height(&points, omega)?]));
        figure.add(Shape::Curve(points), Pen::solid(ink, 2.4));
        omega.into_iter().for_each(|at| figure.add(Shape::Rule { axis: 0, at }, Pen::solid(Ink::Text, 1.0)));
        handle.into_iter().for_each(|at| figure.mark(Marker::Handle, at, ink, 7.0));
        figure
    }

    fn curve_of_radii(&mut self) -> Built<Arc<OmegaCurve>> {
        let answer = self.results.omega_curve(self.selected);
        self.need(answer)
    }

    fn best_omega(&mut self) -> Built {
        let curve = self.curve_of_radii()?;
        let points: Vec<Point> = curve.points.iter().map(|point| [point.omega, point.radius]).collect();
        let y = |[low, high]: [f64; 2]| {
            let [least, most] =
                extent(points.iter().filter(|point| (low..=high).contains(&point[0])).map(|point| point[1]));
            let top = if least < 1.0 { most.min(1.0 + 0.5 * (1.0 - least)).max(1.0) } else { most.min(2.0 * least) };
            PlotAxis::fitted(
                if curve.is_measured { "mean factor a step" } else { "spectral radius ρ" },
                Scale::Linear,
                [least.min(1.0), top],
            )
        };
        let mut figure = self.omega_figure(&curve, y, points.clone());
        figure.add(Shape::Rule { axis: 1, at: 1.0 }, Pen::dotted(Ink::Muted));
        let how = match curve.source {
            _ if curve.is_measured => "measured",
            _ if curve.is_doubtful => "unreliable: far from normal",
            Derivation::Estimate if curve.is_young => "Young's formula, estimated",
            _ if curve.is_young => "Young's formula",
            Derivation::Estimate => "search, estimated",
            _ => "search",
        };
        let caption = match curve.best {
            Some(best) => {
                figure.mark(Marker::Triangle, [best.omega, best.radius], Ink::Text, 4.5);
                let rule_is_to_the_right = self.omega_in_force(&curve).is_some_and(|omega| omega > best.omega);
                let offset = [if rule_is_to_the_right { -9.0 } else { 9.0 }, 0.0];
                figure.label([best.omega, best.radius], typeset(best.omega, 4), offset, Ink::Text);
                format!("Least ρ = {} ({how})", radius(best.radius))
            }
            None if curve.is_sketch => "A rough first curve, while the search goes on".into(),
            None if self.freshness.working.is_some() || self.freshness.stopped => "Searching".into(),
            None => format!("No {} brings ρ below 1", figure.axes[0].label),
        };
        Ok(figure.captioned(caption).into())
    }

    fn measured_omega(&mut self) -> Built {
        let curve = self.curve_of_radii()?;
        let spec = self.results.spec(self.selected, 0).untuned();
        let stop = self.results.experiment.stop;
        let answer = self.results.stage.then(|stage| {
            let stage = stage.clone();
            self.results.workers.ask(
                Urgency::Analysis,
                Lane::Only,
                (Same(stage.clone()), spec.clone(), stop),
                move |task, publish| {
                    let plan =
                        stage.analyst.plan(&SolverSpec { omega: None, ..spec }, stage.start.clone(), stop, task)?;
                    Ok(stage.analyst.measured_curve(&plan, task, &|curve: &MeasuredCurve| publish(curve.clone()))?)
                },
            )
        });
        let measured = self.need(answer)?;
        let points: Vec<Point> = measured
            .counts
            .iter()
            .map(|&(omega, count)| [omega, count.map_or(f64::NAN, |count| count as f64)])
            .collect();
        let y = |[low, high]: [f64; 2]| {
            PlotAxis::fitted(
                "iterations",
                Scale::Log,
                points.iter().filter(|point| (low..=high).contains(&point[0])).map(|point| point[1]),
            )
        };
        let mut figure = self.omega_figure(&curve, y, points.clone());
        if let Some(best) = curve.best.filter(|_| !curve.is_measured) {
            figure.add_named(
                format!("least ρ, {} = {}", figure.axes[0].label, typeset(best.omega, 4)),
                Shape::Rule { axis: 0, at: best.omega },
                Pen::dashed(Ink::Muted),
            );
        }
        let caption = measured.fewest().map_or("No run has converged".into(), |(omega, count)| {
            figure.mark(Marker::Triangle, [omega, count as f64], Ink::Text, 4.5);
            format!("Fewest: {} at {} = {}", counted(count, "iteration"), figure.axes[0].label, typeset(omega, 4))
        });
        Ok(figure.captioned(caption).into())
    }
}
