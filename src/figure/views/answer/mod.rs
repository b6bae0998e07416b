//! The converged answer, whatever the solvers and the playhead do: as a picture and as a table.

pub mod branch;

mod drawing;
pub mod eigenmodes;
pub mod heat;
pub mod homework;
pub mod in_time;
pub mod stability;
pub mod studies;
pub mod values;

use super::field::heat_map::Look;
use super::field::vector_figure;
use super::info::{Click, Drag, Group, OF_SOLUTIONS, ViewInfo, is_plate};
use super::{Built, Scene};
use crate::discretise::Held;
use crate::experiment::View;
use crate::figure::axis::extent;
use crate::figure::plot::Marker;
use crate::figure::{Figure, Ink, Sheet};
use crate::geometry::strokes::Slice;
use crate::linalg::vector;
use crate::session::lanes::Lane;
use crate::session::questions::answer::Solution;
use crate::session::workers::{Failure, Same, Urgency};
use crate::support::readable::typeset;
use drawing::Drawing;

pub const SOLUTION: ViewInfo = ViewInfo {
    takes_labels: true,
    serves: OF_SOLUTIONS,
    drags: &[Drag::Paint, Drag::Shape, Drag::Section, Drag::ProfileEnd],
    click: Some(Click::Point),
    ..ViewInfo::new("Solution", "The converged answer. Click a point to read it.", Group::Fields, |scene| {
        scene.solution()
    })
};

pub const SURFACE: ViewInfo = ViewInfo {
    takes_labels: true,
    serves: OF_SOLUTIONS,
    applies: is_plate,
    drags: &[Drag::Turn],
    ..ViewInfo::new("Surface", "The converged answer as a surface. Drag to turn it.", Group::Fields, |scene| {
        scene.surface()
    })
};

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
    pub(super) fn of_solution<K: PartialEq + Clone + Send + 'static>(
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
            self.results.workers.ask(
                Urgency::Live,
                Lane::View(view),
                (Same(solution.clone()), key.clone()),
                move |_, _| job(&solution, key),
            )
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
        let extremes = self.results.extremes().value.unwrap_or_default();
        let visited =
            readings.iter().filter_map(|reading| reading.probed.as_ref().ok()).flat_map(|probed| &probed.points);
        for point in visited.chain(extremes.iter().map(|extreme| &extreme.at)) {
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

    fn drawing(&mut self) -> Drawing {
        Drawing::new(self.results.experiment, self.range_in_time())
    }

    fn solution(&mut self) -> Built {
        let drawing = self.drawing();
        let mut sheet = self.of_solution(View::Solution, drawing, |solution, drawing| {
            Ok(drawing.picture(solution)?.captioned(solution.caption()).into())
        })?;
        let figure = &mut sheet.figures[0];
        figure.title.clone_from(&self.results.experiment.view.title);
        self.mark_profile(figure);
        // On a line the marks sit on the solution's own curve.
        if figure.equal_units || self.results.experiment.view.drawn_formula().is_none() {
            self.mark_readings(figure);
        }
        Ok(sheet)
    }

    fn surface(&mut self) -> Built {
        let key = (self.drawing(), self.results.experiment.labels.clone());
        let mut sheet = self.of_solution(View::Surface, key, |solution, (drawing, labels)| {
            Ok(drawing.surface(solution, &labels)?.captioned(solution.caption()).into())
        })?;
        sheet.figures[0].title.clone_from(&self.results.experiment.view.title);
        Ok(sheet)
    }
}
