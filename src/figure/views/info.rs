//! What a view says about itself: its name, where it applies, its controls and its gestures.

use super::{Built, Scene};
use crate::experiment::{Experiment, Inquiry, ViewSettings};
use crate::schema::Problem;
use crate::solver::time::TimeScheme;
use crate::support::choice::Choice;
use std::ops::RangeInclusive;

/// Each kind has its own place among four panes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Group {
    Fields,
    Progress,
    Spectra,
    Tuning,
}

/// What a drag on a plot sets.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Drag {
    Omega,
    Playhead,
    /// The playhead of a run in time, along this axis.
    Time(usize),
    Start,
    Paint,
    ProfileEnd,
    /// Moves or reshapes a placed region.
    Shape,
    /// Turns a box, or moves a slice of it.
    Section,
    /// Turns a surface.
    Turn,
}

impl Drag {
    pub fn moves_the_axes(self) -> bool {
        matches!(self, Self::Omega | Self::Playhead | Self::Start)
    }
}

/// What a click on a plot or on a table's row picks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Click {
    Eigenvalue,
    Iteration,
    Entrant,
    BranchPoint,
    Step,
    Mode,

    /// A point to take a reading at.
    Point,
}

/// The controls that a view can put above itself. The window draws them.
pub trait Controls {
    /// Returns the index of the option that is chosen now.
    fn pick(&mut self, name: &str, tip: &str, options: &[&str], current: usize) -> usize;

    fn toggle(&mut self, name: &str, tip: &str, is_on: &mut bool);

    fn count(&mut self, name: &str, tip: &str, count: &mut usize, range: RangeInclusive<usize>);

    /// A length above 0, or else none, which means `usual`.
    fn length(&mut self, name: &str, tip: &str, length: &mut Option<f64>, usual: &str);

    fn words(&mut self, text: &str);
}

pub(super) fn choose<T: Choice>(controls: &mut dyn Controls, name: &str, tip: &str, value: &mut T) {
    let labels: Vec<&str> = T::ALL.iter().map(|option| option.label()).collect();
    let current = T::ALL.iter().position(|option| option == value).unwrap_or(0);
    *value = T::ALL[controls.pick(name, tip, &labels, current)];
}

pub struct ViewInfo {
    pub title: &'static str,
    pub purpose: &'static str,
    pub group: Group,
    pub serves: &'static [Inquiry],
    /// Whether to offer it. Where that cannot be told before assembly, `build` says why not.
    pub(super) applies: fn(&Experiment) -> bool,
    /// Whether its axes, curves and columns bear the user's own names, which `[labels]` replaces.
    pub(super) takes_labels: bool,
    /// Whether it needs the whole width, beside one other view.
    pub is_wide: bool,
    /// Whether it needs one matrix, so that under an outer method it shows that of the step at the playhead.
    pub looks_at_step: bool,
    pub controls: Option<fn(&mut dyn Controls, &mut ViewSettings)>,
    /// The first that is possible takes the drag.
    pub drags: &'static [Drag],
    pub click: Option<Click>,
    pub(super) build: fn(&mut Scene) -> Built,
}

pub(super) const IN_TIME: &[Inquiry] = &[Inquiry::InTime];
pub(super) const OF_MODES: &[Inquiry] = &[Inquiry::Modes];
pub const OF_SOLUTIONS: &[Inquiry] = &[Inquiry::Steady, Inquiry::InTime];

impl ViewInfo {
    /// Whether it has anything to say to the experiment's question.
    pub(super) fn answers(&self, experiment: &Experiment) -> bool {
        self.serves.contains(&experiment.inquiry()) || (self.looks_at_step && is_implicit(experiment))
    }

    pub fn is_offered(&self, experiment: &Experiment) -> bool {
        self.answers(experiment) && (self.applies)(experiment)
    }

    /// For any problem, with neither controls nor gestures.
    pub(super) const fn new(
        title: &'static str,
        purpose: &'static str,
        group: Group,
        build: fn(&mut Scene) -> Built,
    ) -> Self {
        Self {
            title,
            purpose,
            group,
            serves: &[Inquiry::Steady],
            applies: |_| true,
            takes_labels: false,
            is_wide: false,
            looks_at_step: false,
            controls: None,
            drags: &[],
            click: None,
            build,
        }
    }
}

pub(super) fn is_implicit(experiment: &Experiment) -> bool {
    experiment.time.as_ref().is_some_and(|time| time.scheme != TimeScheme::ForwardEuler)
}

pub(super) fn has_grid(experiment: &Experiment) -> bool {
    experiment.problem.points().is_some()
}

pub(super) fn is_plate(experiment: &Experiment) -> bool {
    matches!(experiment.problem, Problem::Plate(_))
}

/// Whether it has at most so many unknowns, as far as that can be told without reading a file.
pub(super) fn is_within(experiment: &Experiment, most: usize) -> bool {
    let problem = &experiment.problem;
    problem.interior_nodes().or(problem.typed_size().map(|size| size as u128)).is_none_or(|size| size <= most as u128)
}
