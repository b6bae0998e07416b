//! The modes' λΔt, in the region where the scheme does not make them grow.

use super::info::{Group, IN_TIME, ViewInfo};
use super::{Built, Scene};
use crate::choice::Choice;
use crate::figure::axis::{PlotAxis, Scale, extent};
use crate::figure::contour::contours;
use crate::figure::plot::{Marker, Pen, Point, Shape};
use crate::figure::{Bounds, Figure, Ink};
use crate::grid::{Field, Lattice};
use crate::readable::typeset;
use crate::solver::time::{Pace, TimeScheme};
use num_complex::Complex64;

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

/// Hatches where |R(z)| ≤ 1, and outlines it.
fn add_region(figure: &mut Figure, scheme: TimeScheme) {
    const ROWS: usize = 61;
    const COLUMNS: usize = 400;
    let field = |[[left, right], [bottom, top]]: Bounds, nodes| {
        let lattice = Lattice { nodes, origin: [left, bottom], extent: [right - left, top - bottom] };
        let growth = |[re, im]: Point| scheme.amplification(Complex64::new(re, im)).norm().min(9.0);
        Field { lattice, values: lattice.all().map(|node| growth(lattice.point(node))).collect() }
    };
    let whole = field(figure.bounds(), [COLUMNS, ROWS]);
    let mut hatching = Vec::new();
    for (row, values) in whole.values.chunks(COLUMNS).enumerate() {
        let mut start = 0;
        for stretch in values.chunk_by(|a, b| (*a <= 1.0) == (*b <= 1.0)) {
            let ends = [start, start + stretch.len() - 1].map(|column| whole.lattice.point([column, row]));
            hatching.extend((stretch[0] <= 1.0).then_some(ends));
            start += stretch.len();
        }
    }
    figure.add_named("stable", Shape::Segments(hatching), Pen::solid(Ink::Fixed([80, 130, 240, 70]), 1.5));
    let [across, _] = least_bounds(scheme);
    let near = if scheme == TimeScheme::CrankNicolson { [across, figure.bounds()[1]] } else { least_bounds(scheme) };
    figure.add(
        Shape::Segments(contours(&field(near, [90; 2]), &[1.0], 4000).unwrap_or_default()),
        Pen::solid(Ink::Accent, 1.4),
    );
}

impl Scene<'_> {
    fn stability(&mut self) -> Built {
        let rates = self.results.rates();
        let rates = self.need(rates)?;
        let Some(schedule) = self.results.experiment.time.as_ref().and_then(|time| time.schedule().ok()) else {
            return super::because("The time steps must be mended first.");
        };
        let step = match schedule.pace {
            Pace::Fixed(step) => step,
            Pace::Adaptive(_) => {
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
        add_region(&mut figure, scheme);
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
