//! The open experiments. Each has its own file, undo, playhead and recovery copy, and nothing passes between them.

use super::autosave::{Autosave, Leftover};
use super::document::{Beginning, Document};
use crate::app::frame::dialogs::{Dialog, Next};
use crate::app::panes::Panes;
use crate::app::problem::{Brush, ProblemPanel};
use crate::app::requests::ProblemKind;
use crate::app::results::slow::SlowNotice;
use crate::app::timeline::Timeline;
use crate::app::{App, Desk};
use crate::experiment::{Experiment, lessons};
use std::path::PathBuf;

/// A tab's share of the [`Desk`], kept here while another tab is in front.
#[derive(Default)]
struct Seat {
    timeline: Timeline,
    brush: Brush,
    hides_notes: bool,
}

pub struct Tab {
    /// Keeps its widgets' state apart from the other tabs'.
    pub id: usize,
    pub document: Document,
    pub panes: Panes,
    pub problem_panel: ProblemPanel,
    pub slow_notice: SlowNotice,
    pub autosave: Autosave,
    /// Work that may have brought the program down. Nothing is computed until it is edited or resumed.
    pub paused_at: Option<Experiment>,
    seat: Seat,
}

impl Tab {
    fn new(id: usize, document: Document, autosave: Autosave) -> Self {
        let seat = Seat { timeline: Timeline::starting_at(document.experiment.view.k), ..Seat::default() };
        Self {
            id,
            document,
            panes: Panes::default(),
            problem_panel: ProblemPanel::default(),
            slow_notice: SlowNotice::default(),
            autosave,
            paused_at: None,
            seat,
        }
    }

    fn trade_seats(&mut self, desk: &mut Desk) {
        std::mem::swap(&mut self.seat.timeline, &mut desk.timeline);
        std::mem::swap(&mut self.seat.brush, &mut desk.brush);
        std::mem::swap(&mut self.seat.hides_notes, &mut desk.hides_notes);
    }
}

pub struct Tabs {
    pub front: Tab,
    /// In order, without the one in front.
    others: Vec<Tab>,
    /// The front tab's place among them all.
    pub place: usize,
    /// For taking a closing back.
    closed: Vec<Document>,
    issued: usize,
    state_folder: Option<PathBuf>,
}

impl Tabs {
    pub fn new(first: Document, state_folder: Option<PathBuf>, desk: &mut Desk) -> Self {
        let mut front = Tab::new(0, first, Autosave::new(state_folder.as_deref()));
        front.trade_seats(desk);
        Self { front, others: Vec::new(), place: 0, closed: Vec::new(), issued: 1, state_folder }
    }

    pub fn count(&self) -> usize {
        self.others.len() + 1
    }

    pub fn documents(&self) -> impl Iterator<Item = &Document> {
        let (before, after) = self.others.split_at(self.place);
        before.iter().chain([&self.front]).chain(after).map(|tab| &tab.document)
    }

    pub fn all_mut(&mut self) -> impl Iterator<Item = &mut Tab> {
        self.others.iter_mut().chain([&mut self.front])
    }

    pub fn first_unsaved(&self) -> Option<usize> {
        self.documents().position(Document::is_unsaved)
    }

    pub fn can_reopen(&self) -> bool {
        !self.closed.is_empty()
    }
}

impl App {
    /// Returns the tab that was in front.
    fn bring_forward(&mut self, tab: Tab, place: usize) -> Tab {
        let mut old = std::mem::replace(&mut self.tabs.front, tab);
        old.trade_seats(&mut self.desk);
        self.tabs.front.trade_seats(&mut self.desk);
        self.tabs.place = place;
        // Only the tab in front keeps results, so that memory does not grow with the tabs.
        self.live.reset();
        old
    }

    pub fn switch_to(&mut self, place: usize) {
        let old_place = self.tabs.place;
        if place == old_place || place >= self.tabs.count() {
            return;
        }
        let tab = self.tabs.others.remove(place - usize::from(place > old_place));
        let old = self.bring_forward(tab, place);
        self.tabs.others.insert(old_place - usize::from(old_place > place), old);
    }

    fn new_tab(&mut self, document: Document, autosave: Option<Autosave>) -> Tab {
        self.tabs.issued += 1;
        Tab::new(
            self.tabs.issued,
            document,
            autosave.unwrap_or_else(|| Autosave::new(self.tabs.state_folder.as_deref())),
        )
    }

    fn append(&mut self, tab: Tab) {
        let old_place = self.tabs.place;
        let old = self.bring_forward(tab, self.tabs.count());
        self.tabs.others.insert(old_place, old);
    }

    fn retire(&mut self, mut tab: Tab) {
        const MOST_KEPT: usize = 10;
        tab.autosave.finish(None);
        self.tabs.closed.push(tab.document);
        self.tabs.closed.drain(..self.tabs.closed.len().saturating_sub(MOST_KEPT));
    }

    /// In place of the tab in front.
    pub fn replace(&mut self, document: Document) {
        let tab = self.new_tab(document, None);
        let old = self.bring_forward(tab, self.tabs.place);
        self.retire(old);
    }

    /// In a new tab, unless it is open already or is the lesson after the one in front.
    pub fn open_tab(&mut self, document: Document) {
        let file = |document: &Document| document.path.as_ref().and_then(|path| path.canonicalize().ok());
        let wanted = file(&document);
        let is_the_same = |open: &Document| match document.beginning {
            Beginning::Own => {
                wanted.is_some()
                    && file(open) == wanted
                    && open.saved.as_ref().is_none_or(|saved| !document.differs_from(saved))
            }
            _ => open.beginning == document.beginning && !document.differs_from(&open.experiment),
        };
        let open_at = self.tabs.documents().position(is_the_same);
        let is_at_launch = std::mem::take(&mut self.is_opening_its_argument) && !self.tabs.front.document.is_changed();
        if let Some(place) = open_at {
            self.switch_to(place);
        } else if is_at_launch || (document.beginning == Beginning::Lesson && self.tabs.front.document.is_a_lesson()) {
            self.replace(document);
        } else {
            let tab = self.new_tab(document, None);
            self.append(tab);
        }
    }

    pub fn open_example(&mut self, kind: ProblemKind) {
        let mut examples = lessons::PRESETS.iter().map(lessons::Lesson::experiment);
        let example =
            examples.find(|example| ProblemKind::of(&example.problem) == kind).expect("every kind has an example");
        self.open_tab(Document::begun_as(Beginning::Example, example));
    }

    /// Without asking. The last tab gives way to a blank one.
    pub fn discard_front(&mut self) {
        if self.tabs.others.is_empty() {
            let blank = ProblemKind::of(&self.tabs.front.document.experiment.problem).blank();
            return self.replace(Document::new(blank, None));
        }
        let place = self.tabs.place.min(self.tabs.others.len() - 1);
        let next = self.tabs.others.remove(place);
        let old = self.bring_forward(next, place);
        self.retire(old);
    }

    pub fn close_tab(&mut self, place: usize) {
        let in_front = self.tabs.place;
        self.switch_to(place);
        if self.tabs.front.document.is_unsaved() {
            self.dialog = Some(Dialog::Unsaved(Next::CloseTab));
            return;
        }
        self.discard_front();
        if in_front != place {
            self.switch_to(in_front - usize::from(in_front > place));
        }
    }

    pub fn reopen_tab(&mut self) {
        if let Some(document) = self.tabs.closed.pop() {
            let tab = self.new_tab(document, None);
            self.append(tab);
        }
    }

    /// Opens every copy that a dead window left, in place of the opening example. Returns how many.
    pub fn recover_tabs(&mut self) -> usize {
        let mut count = 0;
        let mut skipped = Vec::new();
        let mut faults = Vec::new();
        loop {
            let mut autosave = Autosave::new(self.tabs.state_folder.as_deref());
            match autosave.recover(&mut skipped) {
                Some(Leftover::Work { document, was_computing }) => {
                    let paused_at = was_computing.then(|| document.experiment.clone());
                    let tab = Tab { paused_at, ..self.new_tab(*document, Some(autosave)) };
                    if count == 0 {
                        self.bring_forward(tab, 0);
                    } else {
                        self.append(tab);
                    }
                    count += 1;
                }
                Some(Leftover::Damaged(fault)) => faults.push(fault),
                None => break,
            }
        }
        if !faults.is_empty() {
            self.dialog = Some(Dialog::Failure(faults.join("\n")));
        }
        count
    }
}
