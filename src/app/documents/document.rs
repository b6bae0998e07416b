//! The open experiment, its file, and undo.

use crate::experiment::{Experiment, Inquiry};
use crate::schema::Problem;
use eframe::egui::Id;
use std::path::PathBuf;

/// Where an experiment came from, which decides whether changes to it are work to be saved.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Beginning {
    Own,
    Example,
    Lesson,
}

pub struct Document {
    pub beginning: Beginning,
    pub experiment: Experiment,
    pub path: Option<PathBuf>,
    /// As it is on disk, or as it was opened. `None` for restored work.
    pub saved: Option<Experiment>,
    /// The bytes of its file when that was last read or written, to notice when another program changes it.
    pub on_disk: Option<Vec<u8>>,
    /// The state at the end of the last whole edit.
    settled: Experiment,
    undo: Vec<Experiment>,
    redo: Vec<Experiment>,
    /// The text field whose typing the last step holds.
    typed_in: Option<Id>,
}

/// What is on show is no edit, but what has been typed for a figure is.
fn differ(a: &Experiment, b: &Experiment) -> bool {
    let Experiment { title, notes, probes, parameters, problem, time, eigen, start, stop, solvers, labels, view } = a;
    (title, notes, probes, parameters, problem, time, eigen, start, stop, solvers)
        != (&b.title, &b.notes, &b.probes, &b.parameters, &b.problem, &b.time, &b.eigen, &b.start, &b.stop, &b.solvers)
        || *labels != b.labels
        || *view != view.with_typing_of(&b.view)
}

/// A name for an experiment that has neither a title nor a file.
fn described(experiment: &Experiment) -> String {
    let body = match &experiment.problem {
        Problem::Bvp(_) => "rod",
        Problem::Plate(_) => "plate",
        Problem::Box(_) => "box",
        matrix => return matrix.typed_size().map_or("Matrix".into(), |size| format!("{size} × {size} matrix")),
    };
    match experiment.problem.typed_keys().equations.iter().find(|equation| !equation.is_blank()) {
        Some(equation) => equation.0.trim().chars().take(60).collect(),
        None if experiment.inquiry() == Inquiry::Modes => format!("Modes of a {body}"),
        None => format!("Heat in a {body}"),
    }
}

impl Document {
    pub fn new(experiment: Experiment, path: Option<PathBuf>) -> Self {
        Self {
            saved: Some(experiment.clone()),
            on_disk: path.as_ref().and_then(|path| std::fs::read(path).ok()),
            settled: experiment.clone(),
            experiment,
            path,
            beginning: Beginning::Own,
            undo: Vec::new(),
            redo: Vec::new(),
            typed_in: None,
        }
    }

    pub fn name(&self) -> String {
        let file = self.path.as_ref().and_then(|path| path.file_name()).map(|name| name.to_string_lossy().into());
        Some(self.experiment.title.clone())
            .filter(|title| !title.is_empty())
            .or(file)
            .unwrap_or_else(|| described(&self.experiment))
    }

    pub fn begun_as(beginning: Beginning, experiment: Experiment) -> Self {
        Self { beginning, ..Self::new(experiment, None) }
    }

    pub fn differs_from(&self, other: &Experiment) -> bool {
        differ(&self.experiment, other)
    }

    /// Whether saving would overwrite what another program has written.
    pub fn has_changed_on_disk(&self) -> bool {
        let now = self.path.as_ref().and_then(|path| std::fs::read(path).ok());
        now.is_some() && now != self.on_disk
    }

    pub fn is_changed(&self) -> bool {
        self.saved.as_ref().is_none_or(|saved| differ(saved, &self.experiment))
    }

    /// A lesson is there to be played with, until its title or notes make it the user's own.
    pub fn is_a_lesson(&self) -> bool {
        let has_its_words =
            |saved: &Experiment| saved.title == self.experiment.title && saved.notes == self.experiment.notes;
        self.beginning == Beginning::Lesson && self.saved.as_ref().is_some_and(has_its_words)
    }

    pub fn is_unsaved(&self) -> bool {
        self.is_changed() && !self.is_a_lesson()
    }

    /// Makes the changes so far a step of undo. A drag or a stroke counts once it ends, and typing in one field once.
    pub fn settle(&mut self, is_dragging: bool, typing_in: Option<Id>) {
        const MOST_STEPS: usize = 500;
        self.typed_in = self.typed_in.filter(|&field| Some(field) == typing_in);
        if is_dragging || !differ(&self.settled, &self.experiment) {
            return;
        }
        let before = std::mem::replace(&mut self.settled, self.experiment.clone());
        self.undo.extend(self.typed_in.is_none().then_some(before));
        self.undo.drain(..self.undo.len().saturating_sub(MOST_STEPS));
        self.redo.clear();
        self.typed_in = typing_in;
    }

    pub fn can_undo(&self) -> bool {
        !self.undo.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.redo.is_empty()
    }

    /// Undoes a step, or with `forward` redoes one.
    pub fn step(&mut self, forward: bool) {
        self.settle(false, None);
        let (from, to) = if forward { (&mut self.redo, &mut self.undo) } else { (&mut self.undo, &mut self.redo) };
        if let Some(state) = from.pop() {
            to.push(std::mem::replace(&mut self.settled, state));
            // Another question has other views.
            let shown =
                if self.settled.inquiry() == self.experiment.inquiry() { &self.experiment } else { &self.settled };
            self.experiment =
                Experiment { view: shown.view.with_typing_of(&self.settled.view), ..self.settled.clone() };
        }
    }
}
