//! A run in time as a whole: its readings, the x–t picture, and the solvers' iterations.

use crate::discretise::Held;
use crate::experiment::View;
use crate::figure::axis::{PlotAxis, Scale, extent};
use crate::figure::plot::{Marker, Pen, Point, Shape};
use crate::figure::views::field::curves::along_line;
use crate::figure::views::field::heat_map::colour_bar;
use crate::figure::views::info::{Click, Drag, Group, IN_TIME, ViewInfo, is_implicit};
use crate::figure::views::{Built, Scene};
use crate::figure::{Figure, Ink};
use crate::geometry::grid::{Dimension, Field, Lattice};
use crate::session::lanes::Lane;
use crate::session::workers::Failure;
use crate::study::transient::readings::Timed;
use crate::study::transient::run::{Logged, TimeRun};
use crate::support::task::Task;

pub const HISTORY: ViewInfo = ViewInfo {
    takes_labels: true,
    serves: IN_TIME,
    drags: &[Drag::Time(0)],
    ..ViewInfo::new("History", "The readings against t. Drag to move the playhead.", Group::Progress, |scene| {
        scene.history()
    })
};

pub const WATERFALL: ViewInfo = ViewInfo {
    takes_labels: true,
    serves: IN_TIME,
    applies: |experiment| experiment.problem.dimensions() == 1,
    drags: &[Drag::Time(1)],
    ..ViewInfo::new("x–t", "The whole run in one picture. Drag to move the playhead.", Group::Progress, |scene| {
        scene.waterfall()
    })
};

pub const EFFORT: ViewInfo = ViewInfo {
    serves: IN_TIME,
    applies: is_implicit,
    click: Some(Click::Step),
    ..ViewInfo::new(
        "Iterations",
        "Each solver's iterations in each step. Click a step to look inside it.",
        Group::Progress,
        |scene| scene.effort(),
    )
};

const SAMPLES: usize = 400;

fn time_axis(march: &TimeRun) -> PlotAxis {
    PlotAxis::new("t", Scale::Linear, [0.0, march.end()])
}

/// Linear between the two of the `rows` that lie around the time.
fn between(rows: &[Timed], time: f64, column: usize) -> f64 {
    let after = rows.partition_point(|row| row.time < time).min(rows.len() - 1);
    let [before, after] = [&rows[after.saturating_sub(1)], &rows[after]];
    let share = if after.time > before.time { (time - before.time) / (after.time - before.time) } else { 0.0 };
    before.values[column] + share * (after.values[column] - before.values[column])
}

fn waterfall(march: &TimeRun, unknown: usize, task: &Task) -> Result<Figure, Failure> {
    let first = &march.evolution.system;
    let unknown = unknown.min(first.names().len() - 1);
    let Some(grid) = first.grid().filter(|grid| grid.dimensions == 1 && march.last().k > 0) else {
        return Err(Failure::Message("The x–t picture needs a 1D problem that has taken a step.".into()));
    };
    let [from, to] = grid.axes[0].ends();
    let lattice = Lattice { nodes: [SAMPLES; 2], origin: [from, 0.0], extent: [to - from, march.last().time] };
    let rows = march.sample(SAMPLES, task, |stepper| {
        let fields =
            march.evolution.system_at(stepper.time)?.fields(&stepper.x, Held::AtValues).expect("it has a grid");
        let curve = along_line(fields.nodal(unknown));
        let value = |column: usize| {
            let x = lattice.coordinate(0, column as f64);
            let after = curve.index_at(x).clamp(1, curve.values().len() - 1);
            let [[left, low], [right, high]] = [after - 1, after].map(|node| curve.point(node));
            low + (high - low) * (x - left) / (right - left)
        };
        Ok(Timed { time: stepper.time, values: (0..SAMPLES).map(value).collect() })
    })?;
    let values: Vec<f64> = lattice.all().map(|node| between(&rows, lattice.point(node)[1], node[0])).collect();
    let bar = colour_bar(&first.names()[unknown], extent(values.iter().copied()), false);
    let mut figure =
        Figure::new(PlotAxis::new(first.variable(Dimension::X), Scale::Linear, [from, to]), time_axis(march));
    figure.add_field(Field { lattice, values }, bar, true);
    Ok(figure)
}

impl Scene<'_> {
    /// Marks the playhead across the axis of time.
    fn with_playhead(&mut self, figure: &Figure, axis: usize) -> Built {
        let mut figure = figure.clone();
        let march = self.march(self.selected)?;
        let at = march.log[march.place_of(self.results.playhead)].time;
        figure.add(Shape::Rule { axis, at }, Pen::solid(Ink::Accent, 1.2));
        Ok(figure.into())
    }

    fn history(&mut self) -> Built {
        let key = (self.results.experiment.probes_in_time(), self.results.experiment.parameters.clone());
        let figure = self.results.after_march(Lane::View(View::History), key, |march, (probes, parameters), task| {
            let rows = march.history(&probes, &parameters, SAMPLES, task)?;
            let label = if let [only] = &probes[..] { &only.0 } else { "readings" };
            let all = rows.iter().flat_map(|row| row.values.iter().copied());
            let mut figure = Figure::new(time_axis(march), PlotAxis::fitted(label, Scale::Linear, all));
            for (index, probe) in probes.iter().enumerate() {
                let points: Vec<Point> = rows.iter().map(|row| [row.time, row.values[index]]).collect();
                if points.len() <= 60 {
                    figure.add(Shape::Marks(Marker::Dot, points.clone()), Pen::solid(Ink::Solver(index), 2.6));
                }
                figure.add_named(&probe.0, Shape::Curve(points), Pen::solid(Ink::Solver(index), 2.0));
            }
            Ok(figure)
        });
        let figure = self.need(figure)?;
        self.with_playhead(&figure, 0)
    }

    fn waterfall(&mut self) -> Built {
        let figure =
            self.results.after_march(Lane::View(View::Waterfall), self.results.experiment.view.unknown, waterfall);
        let figure = self.need(figure)?;
        self.with_playhead(&figure, 1)
    }

    fn effort(&mut self) -> Built {
        const MOST_POINTS: usize = 1000;
        let mut curves = Vec::new();
        for solver in 0..self.results.lanes.len() {
            let march = self.march(solver)?;
            let log: Vec<_> = march.log.iter().step_by(march.log.len().div_ceil(MOST_POINTS)).collect();
            let mean = |pair: &[&Logged]| {
                [pair[0].time, (pair[1].iterations - pair[0].iterations) as f64 / (pair[1].k - pair[0].k) as f64]
            };
            curves.push(log.windows(2).map(mean).collect::<Vec<Point>>());
        }
        let [least, most] = extent(curves.iter().flatten().map(|point| point[1]));
        let scale = if least > 0.0 && most > 20.0 * least { Scale::Log } else { Scale::Linear };
        let counts =
            PlotAxis::fitted("iterations in a step", scale, [if scale == Scale::Log { least } else { 0.0 }, most]);
        let mut figure = Figure { legend_may_go: true, ..Figure::new(time_axis(&*self.march(self.selected)?), counts) };
        for (solver, curve) in curves.into_iter().enumerate() {
            let pen = Pen::solid(self.ink(solver), if solver == self.selected { 2.4 } else { 1.6 });
            figure.add_named(self.results.experiment.solvers[solver].label(), Shape::Curve(curve), pen);
        }
        self.with_playhead(&figure, 0)
    }
}
