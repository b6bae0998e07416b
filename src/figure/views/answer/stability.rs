//! The modes' λΔt, in the region where the scheme does not make them grow.

use crate::figure::axis::{PlotAxis, Scale, extent};
use crate::figure::plot::{Marker, Pen, Point, Shape};
use crate::figure::views::info::{Group, IN_TIME, ViewInfo};
use crate::figure::views::{Built, Scene};
use crate::figure::{Bounds, Figure, Ink};
use crate::solver::time::{StepSize, TimeScheme};
use crate::support::choice::Choice;
use crate::support::readable::typeset;

use num_complex::Complex64;
use std::f64::consts::TAU;

pub const STABILITY: ViewInfo = ViewInfo {
    serves: IN_TIME,
    ..ViewInfo::new(
        "Stability",
        "λΔt of each mode, in the region where the scheme is stable",
        Group::Spectra,
        |scene| scene.stability(),
    )
};

/// What shows the region's edge.
fn least_bounds(scheme: TimeScheme) -> Bounds {
    match scheme {
        TimeScheme::ForwardEuler => [[-2.6, 0.4], [-1.3, 1.3]],
        TimeScheme::TrBdf2 => [[-4.0, 12.5], [-7.0, 7.0]],
        TimeScheme::BackwardEuler | TimeScheme::CrankNicolson => [[-2.5, 2.5], [-2.0, 2.0]],
    }
}

/// The curve |R(z)| = 1 around a point on the real axis.
fn edge_around(centre: f64, scheme: TimeScheme) -> Vec<Point> {
    const CORNERS: u32 = 120;
    const BEYOND: f64 = 16.0;
    let is_stable = |z: Complex64| scheme.amplification(z).norm() <= 1.0;
    let corner = |corner: u32| {
        let at = |distance| centre + Complex64::from_polar(distance, TAU * f64::from(corner) / f64::from(CORNERS));
        let mut distances = [0.0, BEYOND];
        for _ in 0..24 {
            let between = distances[0].midpoint(distances[1]);
            distances[usize::from(is_stable(at(between)) == is_stable(at(BEYOND)))] = between;
        }
        let z = at(distances[0]);
        [z.re, z.im]
    };
    (0..CORNERS).map(corner).collect()
}

/// Where |R(z)| ≤ 1, for a picture that reaches so far from 0.
fn stable_region(scheme: TimeScheme, reach: f64) -> Shape {
    let far = 30.0 * reach;
    let (outline, is_outside) = match scheme {
        TimeScheme::ForwardEuler => (edge_around(-1.0, scheme), false),
        TimeScheme::BackwardEuler => (edge_around(1.0, scheme), true),
        TimeScheme::TrBdf2 => (edge_around(5.0, scheme), true),
        TimeScheme::CrankNicolson => (vec![[0.0, -far], [0.0, far], [-far, far], [-far, -far]], false),
    };
    Shape::Area { outline, is_outside }
}

impl Scene<'_> {
    fn stability(&mut self) -> Built {
        let rates = self.results.rates();
        let rates = self.need(rates)?;
        let Some(schedule) = self.results.experiment.time.as_ref().and_then(|time| time.schedule().ok()) else {
            return crate::figure::views::because("Correct the settings under Time steps first.");
        };
        let step = match schedule.step_size {
            StepSize::Fixed(step) => step,
            StepSize::Adaptive(_) => {
                let march = self.march(self.selected)?;
                let from = march.step_at(self.results.playhead);
                march
                    .log
                    .iter()
                    .find(|to| to.k > from.k)
                    .map_or(0.0, |to| (to.time - from.time) / (to.k - from.k) as f64)
            }
        };
        let scheme = schedule.scheme;
        let scaled = rates.values.iter().map(|value| value * step);
        let (grown, damped): (Vec<Complex64>, Vec<Complex64>) =
            scaled.partition(|&z| scheme.amplification(z).norm() > 1.0 + 1e-9);
        let [grown, damped] = [grown, damped].map(|all| all.iter().map(|z| [z.re, z.im]).collect::<Vec<Point>>());
        let [across, up] = [0, 1].map(|axis| {
            extent(grown.iter().chain(&damped).map(|point| 1.05 * point[axis]).chain(least_bounds(scheme)[axis]))
        });
        let height = up[1].max(0.25 * (across[1] - across[0]));
        let axes = Figure::new(
            PlotAxis::new("Re λΔt", Scale::Linear, across),
            PlotAxis::new("Im λΔt", Scale::Linear, [-height, height]),
        );
        let mut figure = Figure { equal_units: true, ..axes };
        figure.add_named("stable", stable_region(scheme, height), Pen::solid(Ink::Accent, 1.4));
        figure.add(Shape::Marks(Marker::Dot, damped), Pen::solid(Ink::Text, 2.4));
        if !grown.is_empty() {
            figure.add_named(
                "growing",
                Shape::Marks(Marker::Ring, grown),
                Pen::solid(Ink::Fixed([213, 60, 40, 255]), 3.4),
            );
        }
        let verdict = match rates.stable_step() {
            _ if scheme != TimeScheme::ForwardEuler => format!("{} is stable at any Δt", scheme.label()),
            0.0 => "Some modes lie outside at any Δt".into(),
            f64::INFINITY => "No mode decays".into(),
            limit => format!("All modes lie inside while Δt < {}", typeset(limit, 4)),
        };
        let source = match (self.results.is_nonlinear(), rates.is_complete) {
            (true, _) => " (at t = 0)",
            (false, true) => "",
            (false, false) => " (a sample is drawn)",
        };
        Ok(figure.captioned(verdict + source).into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tint_lies_on_the_side_where_modes_do_not_grow() {
        for &scheme in TimeScheme::ALL {
            let Shape::Area { outline, is_outside } = stable_region(scheme, 1.0) else { panic!("not an area") };
            let growth = |[re, im]: Point| scheme.amplification(Complex64::new(re, im)).norm();
            for corner in outline.into_iter().filter(|corner| corner[0] > -20.0) {
                assert!((growth(corner) - 1.0).abs() < 1e-5, "{scheme:?} {corner:?}");
            }
            assert_eq!(is_outside, growth([20.0, 0.0]) < 1.0, "{scheme:?}");
        }
    }
}
