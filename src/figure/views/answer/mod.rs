//! The converged answer, whatever the solvers and the playhead do: as a picture and as a table.

pub mod branch;

pub mod eigenmodes;
pub mod heat;
pub mod homework;
pub mod in_time;
pub mod stability;
pub mod studies;

use super::field::heat_map::{Look, add_flux_arrows};
use super::field::vector_figure;
use super::info::{Click, Drag, Group, OF_SOLUTIONS, ViewInfo};
use super::{Built, Scene};
use crate::discretise::{Held, ValueColumn, Values};
use crate::experiment::View;
use crate::figure::axis::extent;
use crate::figure::plot::Marker;
use crate::figure::table::TableCell;
use crate::figure::{Figure, Ink, Sheet, Table};
use crate::geometry::strokes::Slice;
use crate::linalg::vector;
use crate::session::lanes::Lane;
use crate::session::questions::answer::Solution;
use crate::session::workers::{Failure, Same, Urgency};
use crate::support::readable::typeset;

pub const SOLUTION: ViewInfo = ViewInfo {
    serves: OF_SOLUTIONS,
    drags: &[Drag::Paint, Drag::Shape, Drag::Section, Drag::ProfileEnd],
    click: Some(Click::Point),
    ..ViewInfo::new("Solution", "The converged answer. Click a point to read it.", Group::Fields, |scene| {
        scene.solution()
    })
};

pub const VALUES: ViewInfo = ViewInfo {
    serves: OF_SOLUTIONS,
    controls: Some(|controls, settings| {
        controls.length(
            "Every",
            "The distance between rows. Leave it empty for the grid's own nodes.",
            &mut settings.every,
            "node",
        )
    }),
    ..ViewInfo::new("Values", "The converged answer as a table", Group::Progress, |scene| scene.values())
};

fn picture(solution: &Solution, shows_flux: bool, look: Look) -> Figure {
    let system = solution.stage.system();
    let x = &solution.tight.x;
    let exact = system.exact.as_ref().filter(|_| system.grid().is_none_or(|grid| grid.dimensions == 1));
    let exact = exact.map(|exact| system.in_user_order(exact.to_vec()));
    let mut figure = vector_figure(system, system.in_user_order(x.to_vec()), Held::AtValues, "u", exact, look);
    if shows_flux {
        add_flux_arrows(&mut figure, system, x, look);
    }
    figure.captioned(solution.caption())
}

impl Solution {
    pub(super) fn caption(&self) -> String {
        match (self.moment, self.warning()) {
            (Some(moment), Some(_)) => format!("t = {}, doubtful: see Why", typeset(moment.time, 5)),
            (Some(moment), None) => format!("t = {}", typeset(moment.time, 5)),
            (None, warning) => warning.unwrap_or_default(),
        }
    }
}

impl Scene<'_> {
    /// Asks for a view that is made from the solution.
    pub(super) fn of_solution<K: PartialEq + Copy + Send + 'static>(
        &mut self,
        view: View,
        key: K,
        job: impl FnOnce(&Solution, K) -> Result<Sheet, Failure> + Send + 'static,
    ) -> Built {
        let solution = self.results.solution();
        // An earlier problem's solution must not stand in for one that does not exist.
        if let Some(Failure::Message(cause)) = &solution.failure {
            return super::because(cause);
        }
        self.is_of_present_run =
            self.results.experiment.time.is_some() && self.results.selected_march().current().is_some();
        let answer = solution.then(|solution| {
            let solution = solution.clone();
            self.results
                .workers
                .ask(Urgency::Live, Lane::View(view), (Same(solution.clone()), key), move |_, _| job(&solution, key))
        });
        self.need(answer).map(|sheet| Sheet::clone(&sheet))
    }

    /// Marks the points that readings are taken at.
    pub(super) fn mark_readings(&mut self, figure: &mut Figure) {
        if self.results.experiment.probes.is_empty() {
            return;
        }
        let Some((solution, readings)) = self.results.solution().value.zip(self.results.readings().value) else {
            return;
        };
        let Some(grid) = solution.stage.system().grid() else { return };
        for point in
            readings.iter().filter_map(|reading| reading.probed.as_ref().ok()).flat_map(|probed| &probed.points)
        {
            if grid.dimensions > 1 {
                let drawn = grid.coordinates.drawn(*point);
                let is_on =
                    |slice: &Slice| (drawn[slice.across] - slice.at).abs() <= grid.axes[slice.across].spacing() / 2.0;
                if let Some(slice) = self.look().slice(grid).filter(is_on) {
                    figure.mark(Marker::Handle, slice.across.others().map(|way| drawn[way]), Ink::Accent, 4.5);
                }
            } else if grid.axes[0].contains(point[0])
                && let Some(fields) = solution.stage.system().fields(&solution.tight.x, Held::AtValues)
            {
                figure.mark(Marker::Handle, [point[0], fields.at(Default::default(), *point)], Ink::Accent, 4.5);
            }
        }
    }

    /// Of all that is drawn in the course of a run in time, unless the run went wrong.
    fn range_in_time(&mut self) -> Option<[f64; 2]> {
        let experiment = self.results.experiment;
        let march = experiment.time.as_ref().and_then(|_| self.results.selected_march().value)?;
        let is_sound = march.outcome.as_ref().is_none_or(|outcome| outcome.message.is_none());
        let shown = experiment.view.unknown.min(march.ranges.len().checked_sub(1)?);
        let drawn = if experiment.problem.dimensions() == 1 { &march.ranges[..] } else { &march.ranges[shown..=shown] };
        is_sound.then(|| extent(drawn.iter().flatten().copied()))
    }

    pub(super) fn error_in_time(&mut self) -> Built {
        self.of_solution(View::Error, Look::new(&self.results.experiment.view, Ink::Accent), |solution, look| {
            let system = solution.stage.system();
            let exact = system
                .exact
                .as_ref()
                .ok_or_else(|| Failure::Message("This picture needs one unknown, and its exact solution.".into()))?;
            let error = vector::difference(exact, &solution.tight.x);
            Ok(vector_figure(system, error, Held::AtZero, "e", None, look).captioned(solution.caption()).into())
        })
    }

    fn solution(&mut self) -> Built {
        let view = &self.results.experiment.view;
        let key = (view.flux, Look { range: self.range_in_time(), ..Look::new(view, Ink::Accent) });
        let mut sheet =
            self.of_solution(View::Solution, key, |solution, (flux, look)| Ok(picture(solution, flux, look).into()))?;
        self.mark_profile(&mut sheet.figures[0]);
        self.mark_readings(&mut sheet.figures[0]);
        Ok(sheet)
    }

    fn values(&mut self) -> Built {
        self.of_solution(View::Values, self.results.experiment.view.every, |solution, every| {
            let values = Values::new(solution.stage.system(), solution.tight.x.to_vec(), every);
            let values = values.map_err(|error| Failure::Message(error.fault.to_string()))?;
            let values = if solution.stage.system().placed_nodes().is_some() { values.with_slopes() } else { values };
            let mut heading = values.heading();
            let columns = values.columns.clone();
            let answer_column = columns.iter().position(|column| matches!(column, ValueColumn::Solution(_)));
            if let (Some(column), Some(_)) = (answer_column, solution.warning()) {
                heading[column] += " (doubtful: see Solution)";
            }
            let cell = move |(column, value): (usize, f64)| {
                if let ValueColumn::Error(_) = columns[column] {
                    TableCell::Size(value)
                } else {
                    TableCell::Number(value)
                }
            };
            let rows = values.rows();
            let table =
                Table::new(heading, rows, move |row| values.row(row).into_iter().enumerate().map(&cell).collect());
            Ok(Table { digits: 9, ..table }.into())
        })
    }
}
