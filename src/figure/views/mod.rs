//! Each view, built from an experiment's results. The window and `relaxlab plot` show the same sheets.

mod answer;
mod field;
pub mod info;
mod matrix;
pub mod solver;

pub use answer::eigenmodes::PAGE;
pub use field::complex;
pub use field::solid::Camera;
pub use info::{Click, Controls, Drag, Group, ViewInfo};

use super::{Bounds, Ink, Sheet};
use crate::experiment::{Inquiry, Labels, Run, View};
use crate::session::live::Results;
use crate::session::playhead::Playhead;
use crate::session::workers::{Answer, Failure, Freshness};
use crate::study::transient::run::TimeRun;
use crate::support::readable::grouped;
use num_complex::Complex64;
use std::sync::Arc;

/// Ties each view's name to what it says about itself.
macro_rules! views {
    ($($name:ident => $info:path),+ $(,)?) => {
        impl View {

            #[cfg(test)]
            pub const ALL: &[Self] = &[$(Self::$name),+];

            pub fn info(self) -> &'static ViewInfo {
                match self { $(Self::$name => &$info),+ }
            }
        }
    };
}

views! {
    Solution => answer::SOLUTION,
    Surface => answer::SURFACE,
    Mode => answer::eigenmodes::MODE,
    Iterate => field::ITERATE,
    Error => field::ERROR,
    Residual => field::RESIDUAL,
    Plane => solver::plane::PLANE,
    Modes => solver::error_modes::MODES,
    Matrix => matrix::MATRIX,
    Sweep => solver::sweep::SWEEP,
    WorkedSweep => answer::homework::WORKED_SWEEP,
    Eigenvector => field::EIGENVECTOR,
    History => answer::in_time::HISTORY,
    Waterfall => answer::in_time::WATERFALL,
    Effort => answer::in_time::EFFORT,
    Shapes => answer::eigenmodes::SHAPES,
    Ladder => answer::eigenmodes::LADDER,
    Convergence => solver::convergence::CONVERGENCE,
    Values => answer::values::VALUES,
    Branch => answer::branch::BRANCH,
    Step => solver::convergence::STEP,
    Iterates => solver::iterates::ITERATES,
    Table => solver::iterates::TABLE,
    GridStudy => answer::studies::GRID_STUDY,
    CostStudy => answer::studies::COST_STUDY,
    Stability => answer::stability::STABILITY,
    Eigenvalues => solver::eigenvalues::EIGENVALUES,
    IterationMatrix => answer::homework::ITERATION_MATRIX,
    Pseudospectra => solver::eigenvalues::PSEUDOSPECTRA,
    Powers => solver::eigenvalues::POWERS,
    Gershgorin => solver::eigenvalues::GERSHGORIN,
    Omega => solver::omega::OMEGA,
    Measured => solver::omega::MEASURED,
    Inspector => matrix::INSPECTOR,
    Profile => answer::heat::PROFILE,
    Balance => answer::heat::BALANCE,
    Race => answer::studies::RACE,
}

/// Where the user is looking, beyond what the experiment holds.
#[derive(Debug, Clone, Copy, Default)]
pub struct Moment {
    /// The playhead. Without one, each run is shown at its end.
    pub k: Option<usize>,
    /// In time, where that is not said by `k`.
    pub playhead: Option<Playhead>,
    /// The share of the next sweep that is done, in slow dynamics, or of a mode's period.
    pub phase: f64,
    pub eigenvalue: Option<Complex64>,
    /// The part of the matrix that is in view.
    pub matrix_window: Option<Bounds>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Blocked {
    Waiting,
    /// A whole sentence.
    Because(String),
}

type Built<T = Sheet> = Result<T, Blocked>;

fn because<T>(reason: &str) -> Built<T> {
    Err(Blocked::Because(reason.into()))
}

fn labelled(mut sheet: Sheet, labels: &Labels) -> Sheet {
    for figure in &mut sheet.figures {
        let axes = figure.axes.iter_mut().chain(figure.colour_bar.as_mut().map(|bar| &mut bar.axis));
        let curves = figure.layers.iter_mut().filter_map(|layer| layer.name.as_mut());
        axes.map(|axis| &mut axis.label).chain(curves).for_each(|name| *name = labels.of(name).into());
    }
    sheet
}

pub struct Shown {
    pub sheet: Built,
    pub freshness: Freshness,
    /// Whether it shows an iterate of the present run, so that at worst it trails the playhead.
    pub is_of_present_run: bool,
}

pub struct Scene<'a> {
    pub results: Results<'a>,
    pub moment: Moment,
    pub selected: usize,
    /// Of everything that the view being built has used.
    freshness: Freshness,
    is_of_present_run: bool,
}

impl<'a> Scene<'a> {
    pub fn new(mut results: Results<'a>, moment: Moment) -> Self {
        results.playhead = moment.playhead.or(moment.k.map(Playhead::Step)).unwrap_or(Playhead::End);
        Self {
            selected: results.experiment.selected(),
            results,
            moment,
            freshness: Freshness::default(),
            is_of_present_run: false,
        }
    }

    fn k(&self) -> usize {
        self.moment.k.unwrap_or(usize::MAX)
    }

    fn need<V>(&mut self, answer: Answer<V>) -> Built<Arc<V>> {
        self.freshness = self.freshness.and(answer.freshness);
        match (answer.failure, answer.value) {
            (Some(Failure::Message(reason)), _) => Err(Blocked::Because(reason)),
            (_, Some(value)) => Ok(value),
            (Some(Failure::Problem(error)), None) => Err(Blocked::Because(error.to_string())),
            (_, None) => Err(Blocked::Waiting),
        }
    }

    fn run(&mut self, solver: usize) -> Built<Arc<Run>> {
        let run = self.results.run(solver);
        self.need(run)
    }

    fn march(&mut self, solver: usize) -> Built<Arc<TimeRun>> {
        let march = self.results.march(solver);
        self.need(march)
    }

    pub fn selected_length(&mut self) -> usize {
        self.results.run(self.selected).value.map_or(0, |run| run.iterations())
    }

    fn ink(&self, solver: usize) -> Ink {
        Ink::Solver(self.results.experiment.colours()[solver])
    }

    /// A view of the linear system that the step at the playhead solves.
    fn within_step(&mut self, info: &ViewInfo) -> Built {
        let k = match self.results.experiment.time {
            Some(_) => self.march(self.selected)?.step_at(self.results.playhead).k,
            None => self.k().min(self.selected_length().saturating_sub(1)),
        };
        let moment = Moment { k: None, ..self.moment };
        let (sheet, freshness) = self.results.within_step(k, |results| {
            let mut scene = Scene::new(results, moment);
            ((info.build)(&mut scene), scene.freshness)
        });
        self.freshness = freshness;
        let mut sheet = sheet?;
        if let Some(figure) = sheet.figures.first_mut() {
            let own = std::mem::replace(&mut figure.caption, format!("Step {}", grouped(k + 1)));
            *figure = figure.clone().captioned(own);
        }
        Ok(sheet)
    }

    pub fn show(&mut self, view: View) -> Shown {
        (self.freshness, self.is_of_present_run) = Default::default();
        let info = view.info();
        let inquiry = self.results.experiment.inquiry();
        let sheet = match inquiry {
            _ if !info.answers(self.results.experiment) => because(match info.serves[0] {
                Inquiry::Steady if info.looks_at_step && inquiry == Inquiry::InTime => {
                    "Forward Euler solves no system. Choose an implicit scheme."
                }
                Inquiry::Steady => "This view is for a steady problem.",
                Inquiry::InTime => "This view is for a problem in time.",
                Inquiry::Modes => "This view is for a problem's modes.",
            }),
            Inquiry::InTime if info.looks_at_step => self.within_step(info),
            Inquiry::Steady if info.looks_at_step && self.results.is_nonlinear() => self.within_step(info),
            _ => (info.build)(self),
        };
        let labels = &self.results.experiment.labels;
        let sheet = sheet.map(|sheet| if info.takes_labels { labelled(sheet, labels) } else { sheet });
        Shown { sheet, freshness: self.freshness, is_of_present_run: self.is_of_present_run }
    }
}
