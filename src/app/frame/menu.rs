//! The menu bar, with the tabs.

use super::commands::shortcuts;
use crate::app::documents::settings::{Appearance, Settings};
use crate::app::documents::tab_strip;
use crate::app::help::Bookmark;
use crate::app::requests::{Export, Pick, ProblemKind};
use crate::app::theme::Palette;
use crate::app::widgets::About;
use crate::app::{App, Command, panes};
use crate::experiment::export::Content;
use crate::experiment::{Experiment, View, lessons};
use crate::support::choice::Choice;
use eframe::egui::{self, Align, Button, Layout, Popup, RichText, Ui};

/// For the new-tab button and the choice of panes.
const ROOM_AT_THE_RIGHT: f32 = 200.0;

pub struct Item {
    pub label: &'static str,
    pub tip: &'static str,
    pub command: Command,
}

fn exports() -> Vec<Item> {
    let data = |content, extensions| Export { content: Some(content), extensions };
    let items = [
        (
            "System A and b…",
            "As Matrix Market, .npz, .mat or CSV",
            data(Content::System, &["mtx", "npz", "mat", "csv"]),
        ),
        (
            "Solution…",
            "The selected solver's last iterate",
            data(Content::Solution, &["csv", "mtx", "npy", "npz", "mat"]),
        ),
        ("Table of values…", "Coordinates, solution, exact value and error, as CSV", data(Content::Table, &["csv"])),
        ("Field for ParaView…", "The solution on its grid, as VTK", data(Content::Solution, &["vtk"])),
        ("Residual histories…", "Every solver's residuals, as CSV", data(Content::History, &["csv"])),
        (
            "SciPy script…",
            "A script that repeats the selected solver's run, and its data",
            data(Content::System, &["py"]),
        ),
        (
            "MATLAB or Octave script…",
            "A script that repeats the selected solver's run, and its data",
            data(Content::System, &["m"]),
        ),
        (
            "PETSc files and script…",
            "PETSc's binary format, and a petsc4py script for mpiexec",
            data(Content::System, &["petsc"]),
        ),
    ];
    items.map(|(label, tip, export)| Item { label, tip, command: Command::Pick(Pick::Export(export)) }).into()
}

pub fn searchable_commands() -> Vec<Item> {
    let item = |label, tip, command| Item { label, tip, command };
    let mut all = vec![
        item("Type an equation", "new tab", Command::NewTyped(ProblemKind::Bvp)),
        item("Type an equation on a plate", "new tab", Command::NewTyped(ProblemKind::Plate)),
        item("Blank plate", "new tab", Command::New(Some(ProblemKind::Plate))),
        item("Blank box", "new tab", Command::New(Some(ProblemKind::Box))),
        item("Blank matrix", "new tab", Command::New(Some(ProblemKind::Matrix))),
        item("Export the solution's figure…", "SVG PNG PDF GIF picture", Command::ExportFigure(View::Solution)),
        item("Paste a matrix", "clipboard", Command::RequestPaste),
        item("Read data files again", "reload", Command::Reload),
        item("Title and notes…", "edit rename", Command::EditNotes),
    ];
    all.extend(exports().into_iter().map(|export| Item { tip: "export", ..export }));
    all.extend(shortcuts().into_iter().map(|shortcut| item(shortcut.meaning, "", shortcut.command)));
    all
}

struct Menu<'a> {
    commands: &'a mut Vec<Command>,
}

impl Menu<'_> {
    fn item(&mut self, ui: &mut Ui, label: &str, tip: &str, command: Command) {
        let keys = shortcuts()
            .into_iter()
            .find(|shortcut| shortcut.command == command)
            .map(|shortcut| ui.ctx().format_shortcut(&shortcut.keys));
        let button = keys.into_iter().fold(Button::new(label), Button::shortcut_text);
        if ui.add(button).on_hover_text(tip).clicked() {
            self.commands.push(command);
        }
    }

    fn export(&mut self, ui: &mut Ui) {
        exports().into_iter().for_each(|item| self.item(ui, item.label, item.tip, item.command));
    }

    fn new_tab(&mut self, ui: &mut Ui) {
        self.item(
            ui,
            "Type an equation",
            "A two-point problem as your book prints it, in a new tab",
            Command::NewTyped(ProblemKind::Bvp),
        );
        for &kind in ProblemKind::ALL {
            let label = match kind {
                ProblemKind::Bvp => "Blank 1D problem",
                ProblemKind::Plate => "Blank plate",
                ProblemKind::Box => "Blank box",
                ProblemKind::Matrix => "Blank matrix",
            };
            self.item(ui, label, "Start from nothing, in a new tab", Command::New(Some(kind)));
        }
        ui.separator();
        for (index, preset) in lessons::PRESETS.iter().enumerate() {
            self.item(ui, preset.title(), "Start from this example, in a new tab", Command::Preset(index));
        }
    }

    fn file(&mut self, ui: &mut Ui, settings: &Settings, views: &[View], can_reopen: bool) {
        ui.menu_button("New", |ui| self.new_tab(ui));
        self.item(
            ui,
            "Open…",
            "An experiment, or a matrix in any format. You can also drop a file on the window, except under Wayland.",
            Command::Pick(Pick::Open),
        );
        self.item(ui, "Open a typed path…", "Type or paste the path of a file", Command::TypePath);
        ui.add_enabled_ui(!settings.recent.is_empty(), |ui| {
            ui.menu_button("Open recent", |ui| {
                for path in &settings.recent {
                    self.item(
                        ui,
                        &path.file_name().unwrap_or_default().to_string_lossy(),
                        &path.to_string_lossy(),
                        Command::Open(path.clone()),
                    );
                }
            })
        });
        self.item(
            ui,
            "Read data files again",
            "For a matrix or right-hand side that has changed on disk",
            Command::Reload,
        );
        ui.separator();
        self.item(ui, "Save", "Save the experiment", Command::Save);
        self.item(ui, "Save as…", "Save the experiment under a new name", Command::Pick(Pick::SaveAs));
        ui.separator();
        ui.menu_button("Export", |ui| self.export(ui));
        ui.menu_button("Export a figure", |ui| {
            for &view in views {
                self.item(
                    ui,
                    &format!("{}…", view.info().title),
                    "As SVG, PNG, PDF or an animated GIF",
                    Command::ExportFigure(view),
                );
            }
        });
        ui.separator();
        self.item(ui, "Close the tab", "Close this experiment", Command::CloseTab(None));
        ui.add_enabled_ui(can_reopen, |ui| {
            self.item(ui, "Reopen a closed tab", "With its changes and its undo", Command::ReopenTab)
        });
        self.item(ui, "Quit", "Close the window", Command::Quit);
    }

    fn view(&mut self, ui: &mut Ui, settings: &mut Settings, experiment: &mut Experiment) {
        ui.menu_button("Show", |ui| self.commands.extend(panes::view_list(ui, experiment, None).map(Command::Show)));
        ui.checkbox(&mut experiment.view.flux, "Flux arrows")
            .on_hover_text("On a plate, the flux under the equation's divergence, such as −k∇T");
        ui.separator();
        for &appearance in Appearance::ALL {
            ui.radio_value(&mut settings.appearance, appearance, appearance.label())
                .on_hover_text("The colours of the window");
        }
        ui.separator();
        self.item(
            ui,
            if settings.large_text { "Normal text" } else { "Larger text" },
            "Larger text suits a projector",
            Command::LargeText,
        );
        self.item(
            ui,
            if settings.shows_problem && !experiment.view.hide_problem {
                "Hide the problem panel"
            } else {
                "Show the problem panel"
            },
            "Hiding it gives the views more room",
            Command::ProblemPanel,
        );
        if ui.button("Reset the layout").on_hover_text("Give the panels their first sizes").clicked() {
            let first = Settings::default();
            settings.panels = first.panels;
            settings.split = first.split;
            settings.shows_problem = true;
        }
    }
}

impl App {
    pub fn menu_bar(&mut self, ui: &mut Ui) {
        let mut menu = Menu { commands: &mut self.desk.commands };
        egui::MenuBar::new().ui(ui, |ui| {
            let can_reopen = self.tabs.can_reopen();
            let document = &mut self.tabs.front.document;
            ui.spacing_mut().button_padding.x = 8.0;
            ui.menu_button("File", |ui| {
                menu.file(ui, &self.desk.settings, &panes::on_show(&document.experiment.view), can_reopen)
            });
            ui.menu_button("Edit", |ui| {
                ui.add_enabled_ui(document.can_undo(), |ui| {
                    menu.item(ui, "Undo", "Take back the last edit, drag or stroke", Command::Undo)
                });
                ui.add_enabled_ui(document.can_redo(), |ui| menu.item(ui, "Redo", "Do it again", Command::Redo));
                ui.separator();
                menu.item(
                    ui,
                    "Paste a matrix",
                    "Spreadsheet cells, or a MATLAB or NumPy literal. A single row or column becomes b.",
                    Command::RequestPaste,
                );
                menu.item(
                    ui,
                    "Title and notes…",
                    "Notes show above the views, which makes a saved experiment a lesson",
                    Command::EditNotes,
                );
            });
            let lessons = Button::new("Lessons").selected(self.desk.settings.is_first_run);
            if ui.add(lessons).on_hover_text("A gallery of guided experiments and classic problems").clicked() {
                menu.commands.push(Command::Lessons);
            }
            ui.menu_button("View", |ui| menu.view(ui, &mut self.desk.settings, &mut document.experiment));
            ui.menu_button("Help", |ui| {
                menu.item(ui, "Search…", "Commands, views, lessons and the manual", Command::Search);
                menu.item(ui, "Manual", "How to pose a problem and read its answer", Command::Help(Bookmark::START));
                menu.item(ui, "Syntax card", "What can be typed, on one page", Command::Help(Bookmark::SYNTAX));
                menu.item(ui, "Shortcuts", "Keys and gestures", Command::Shortcuts);
                menu.item(ui, "About relaxlab", "Version and licences", Command::About);
            });
            ui.add_space(10.0);
            tab_strip::show(ui, &self.tabs, ui.available_width() - ROOM_AT_THE_RIGHT, menu.commands);
            let plus =
                Button::new(RichText::new("+").size(16.0).color(Palette::of(ui).accent())).frame_when_inactive(false);
            Popup::menu(&About("New tab", "A blank problem or an example").on(ui.add(plus)))
                .show(|ui| menu.new_tab(ui));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let tab = &mut self.tabs.front;
                tab.panes.choose_count(ui, &mut tab.document.experiment.view);
            });
        });
    }
}
