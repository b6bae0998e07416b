//! The keys, and carrying out what has been asked for.

use super::dialogs::{Dialog, Next};
use crate::app::App;
use crate::app::documents::document::{Beginning, Document};
use crate::app::help::search::Search;
use crate::app::requests::{Command, Pick, ProblemKind, blank_typed};
use crate::app::timeline::Move;
use crate::experiment::{View, lessons};
use crate::schema::Problem;
use eframe::egui::{self, Context, Event, Key, KeyboardShortcut, Modifiers, ViewportCommand};

pub struct Shortcut {
    pub keys: KeyboardShortcut,
    pub command: Command,
    pub meaning: &'static str,
}

/// Those with more modifiers come first, because a shortcut also matches with Shift added.
pub fn shortcuts() -> Vec<Shortcut> {
    let plain = Modifiers::NONE;
    let command = Modifiers::COMMAND;
    let shifted = Modifiers::COMMAND | Modifiers::SHIFT;
    let all = [
        (shifted, Key::S, Command::Pick(Pick::SaveAs), "Save as"),
        (shifted, Key::T, Command::ReopenTab, "Reopen the tab that was closed"),
        (shifted, Key::Tab, Command::NextTab(-1), "The previous tab"),
        (command, Key::Tab, Command::NextTab(1), "The next tab"),
        (command, Key::N, Command::New(None), "A blank problem in a new tab"),
        (command, Key::W, Command::CloseTab(None), "Close the tab"),
        (command, Key::S, Command::Save, "Save"),
        (command, Key::K, Command::Search, "Search commands, views, lessons and the manual"),
        (command, Key::O, Command::Pick(Pick::Open), "Open"),
        (command, Key::L, Command::TypePath, "Open a typed path"),
        (shifted, Key::Z, Command::Redo, "Redo"),
        (command, Key::Y, Command::Redo, "Redo"),
        (command, Key::Z, Command::Undo, "Undo"),
        (command, Key::T, Command::LargeText, "Larger text"),
        (command, Key::B, Command::ProblemPanel, "Show or hide the problem panel"),
        (command, Key::Q, Command::Quit, "Quit"),
        (plain, Key::Space, Command::Timeline(Move::Toggle), "Play or pause"),
        (Modifiers::SHIFT, Key::ArrowRight, Command::Timeline(Move::Step(10)), "Ten steps on"),
        (Modifiers::SHIFT, Key::ArrowLeft, Command::Timeline(Move::Step(-10)), "Ten steps back"),
        (plain, Key::ArrowRight, Command::Timeline(Move::Step(1)), "One step on"),
        (plain, Key::ArrowLeft, Command::Timeline(Move::Step(-1)), "One step back"),
        (plain, Key::Home, Command::Timeline(Move::First), "First iteration"),
        (plain, Key::End, Command::Timeline(Move::Last), "Last iteration"),
        (plain, Key::ArrowDown, Command::NextSolver(1), "Select the next solver"),
        (plain, Key::ArrowUp, Command::NextSolver(-1), "Select the previous solver"),
        (plain, Key::F2, Command::Lessons, "The lessons"),
        (plain, Key::F1, Command::Shortcuts, "The list of shortcuts"),
    ];
    all.into_iter()
        .map(|(modifiers, key, command, meaning)| Shortcut {
            keys: KeyboardShortcut::new(modifiers, key),
            command,
            meaning,
        })
        .collect()
}

fn cycled(index: usize, step: isize, count: usize) -> usize {
    (index as isize + step).rem_euclid(count as isize) as usize
}

impl App {
    /// Turns a request to close the window into a question, where there is work to lose.
    pub fn guard_unsaved_work(&mut self, ctx: &Context) {
        if ctx.input(|input| input.viewport().close_requested()) && self.tabs.first_unsaved().is_some() {
            ctx.send_viewport_cmd(ViewportCommand::CancelClose);
            ctx.send_viewport_cmd(ViewportCommand::Minimized(false));
            ctx.send_viewport_cmd(ViewportCommand::Focus);
            self.desk.commands.push(Command::Quit);
        }
    }

    pub fn take_input(&mut self, ctx: &Context) {
        if self.dialog.is_some() {
            return;
        }
        self.desk
            .commands
            .extend(ctx.input(|input| input.raw.dropped_files.first().map(|file| Command::Open(file.path().into()))));
        let has_focus = ctx.memory(|memory| memory.focused().is_some()) || egui::Popup::is_any_open(ctx);
        let is_typing = ctx.text_edit_focused();
        for Shortcut { keys, command, .. } in shortcuts() {
            // A focused control keeps the plain keys for itself.
            if (keys.modifiers.command || matches!(keys.logical_key, Key::F1 | Key::F2) || !has_focus)
                && ctx.input_mut(|input| input.consume_shortcut(&keys))
            {
                if matches!(command, Command::Undo | Command::Redo) {
                    ctx.memory_mut(|memory| memory.stop_text_input());
                }
                self.desk.commands.push(command);
            }
        }
        if !has_focus && ctx.input(|input| input.key_pressed(Key::Escape)) {
            self.desk.brush.tool = None;
            self.tabs.front.panes.restore();
        }
        let takes_lists = std::mem::take(&mut self.desk.takes_lists);
        let wants_cells = !takes_lists && matches!(self.tabs.front.document.experiment.problem, Problem::Matrix(_));
        let is_table = |event: &mut Event| matches!(event, Event::Paste(text) if !is_typing || (wants_cells && text.trim().contains(['\n', '\t', '['])));
        if let Some(Event::Paste(text)) = ctx.input_mut(|input| input.events.extract_if(.., is_table).last()) {
            ctx.memory_mut(|memory| memory.stop_text_input());
            self.paste(text.into(), Default::default());
        }
    }

    pub fn run_commands(&mut self, ctx: &Context) {
        for command in std::mem::take(&mut self.desk.commands) {
            match command {
                Command::Open(path) => self.open(path, Default::default()),
                // The file that is being chosen is for the tab in front.
                Command::Preset(_)
                | Command::Example(_)
                | Command::New(_)
                | Command::NewTyped(_)
                | Command::SwitchTo(_)
                | Command::NextTab(_)
                | Command::CloseTab(_)
                | Command::ReopenTab
                    if self.jobs.is_picking() =>
                {
                    self.jobs.notify("Close the file dialog first.")
                }
                Command::Preset(index) => {
                    self.open_tab(Document::begun_as(Beginning::Example, lessons::PRESETS[index].experiment()))
                }
                Command::Example(kind) => self.open_example(kind),
                Command::New(kind) => {
                    let kind = kind.unwrap_or(ProblemKind::of(&self.experiment().problem));
                    self.open_tab(Document::new(kind.blank(), None));
                }
                Command::NewTyped(kind) => {
                    self.open_tab(Document::new(blank_typed(kind), None));
                    self.tabs.front.problem_panel.focus_equation();
                }
                Command::SwitchTo(place) => self.switch_to(place),
                Command::NextTab(step) => self.switch_to(cycled(self.tabs.place, step, self.tabs.count())),
                Command::CloseTab(place) => self.close_tab(place.unwrap_or(self.tabs.place)),
                Command::ReopenTab => self.reopen_tab(),
                Command::ExportFigure(view) => self.begin_figure(view, ctx),
                Command::Pick(pick) => self.pick(pick),
                Command::TypePath => {
                    self.dialog = Some(Dialog::Path { pick: Pick::Open, text: String::new(), is_fallback: false })
                }
                Command::Reload => self.live.reset(),
                Command::Save => self.save(None),
                Command::Quit if let Some(place) = self.tabs.first_unsaved() => {
                    self.switch_to(place);
                    self.dialog = Some(Dialog::Unsaved(Next::Quit));
                }
                Command::Quit => ctx.send_viewport_cmd(ViewportCommand::Close),
                Command::Undo | Command::Redo => self.tabs.front.document.step(command == Command::Redo),
                Command::RequestPaste => ctx.send_viewport_cmd(ViewportCommand::RequestPaste),
                Command::EditNotes => self.dialog = Some(Dialog::Notes),
                Command::Show(view) => {
                    let tab = &mut self.tabs.front;
                    tab.panes.reveal(&mut tab.document.experiment.view, view);
                }
                Command::Timeline(action) => self.desk.timeline.apply(action),
                Command::NextSolver(step) => {
                    let experiment = self.experiment();
                    experiment.view.solver = cycled(experiment.selected(), step, experiment.solvers.len()) + 1;
                }
                Command::LargeText => self.desk.settings.large_text ^= true,
                Command::ProblemPanel => {
                    let was_folded = std::mem::take(&mut self.experiment().view.hide_problem);
                    self.desk.settings.shows_problem = was_folded || !self.desk.settings.shows_problem;
                }
                Command::StopWork => self.live.workers.stop(),
                Command::ResumeWork => {
                    self.tabs.front.paused_at = None;
                    self.live.workers.resume();
                }
                Command::Lessons => {
                    self.desk.settings.is_first_run = false;
                    self.dialog = Some(Dialog::Lessons);
                }
                Command::Shortcuts => self.dialog = Some(Dialog::Shortcuts),
                Command::Help(place) => self.dialog = Some(Dialog::Manual(place.into())),
                Command::Search => self.dialog = Some(Dialog::Search(Search::new(self.experiment()))),
                Command::Replay => {
                    let tab = &mut self.tabs.front;
                    tab.panes.reveal(&mut tab.document.experiment.view, View::Iterate);
                    self.desk.timeline.replay();
                }
                Command::About => self.dialog = Some(Dialog::About),
            }
        }
    }
}
