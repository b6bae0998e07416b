//! The menu bar, with the title and news of background work.

use super::commands::shortcuts;
use super::requests::{Export, Pick};
use super::settings::{Appearance, Settings};
use super::theme::Palette;
use super::{App, Command, panes};
use crate::choice::Choice;
use crate::experiment::export::Content;
use crate::experiment::{View, lessons};
use eframe::egui::{self, Align, Align2, Button, FontId, Layout, Rect, Ui};

struct Menu<'a> {
    commands: &'a mut Vec<Command>,
}

impl Menu<'_> {
    fn item(&mut self, ui: &mut Ui, label: &str, tip: &str, command: Command) {
        let keys = shortcuts()
            .into_iter()
            .find(|shortcut| shortcut.command == command)
            .map(|shortcut| ui.ctx().format_shortcut(&shortcut.keys));
        if ui.add(Button::new(label).shortcut_text(keys.unwrap_or_default())).on_hover_text(tip).clicked() {
            self.commands.push(command);
        }
    }

    fn export(&mut self, ui: &mut Ui) {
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
        items
            .into_iter()
            .for_each(|(label, tip, export)| self.item(ui, label, tip, Command::Pick(Pick::Export(export))));
    }

    fn file(&mut self, ui: &mut Ui, settings: &Settings, views: [View; 4]) {
        ui.menu_button("New", |ui| {
            lessons::PRESETS.iter().enumerate().for_each(|(index, preset)| {
                self.item(ui, preset.title(), "Start from this example", Command::Preset(index))
            });
        });
        self.item(
            ui,
            "Open…",
            "An experiment, or a matrix in any format. You can also drop a file on the window.",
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
            views.into_iter().for_each(|view| {
                self.item(
                    ui,
                    &format!("{}…", view.info().title),
                    "As SVG or PNG",
                    Command::Pick(Pick::Figure { view, is_animated: false }),
                )
            });
            ui.separator();
            self.item(
                ui,
                "Animation…",
                "The first view from k = 0 to the end, as a GIF",
                Command::Pick(Pick::Figure { view: views[0], is_animated: true }),
            );
        });
        ui.separator();
        self.item(ui, "Quit", "Close the window", Command::Quit);
    }

    fn view(&mut self, ui: &mut Ui, settings: &mut Settings, flux: &mut bool) {
        ui.menu_button("Show", |ui| {
            View::ALL
                .iter()
                .for_each(|&view| self.item(ui, view.info().title, view.info().purpose, Command::Show(view)))
        });
        ui.checkbox(flux, "Heat-flux arrows").on_hover_text("Draw −p∇u on a plate's iterate");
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
            if settings.shows_problem { "Hide the problem panel" } else { "Show the problem panel" },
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
    pub(super) fn menu_bar(&mut self, ui: &mut Ui, bar: Rect) {
        let mut menu = Menu { commands: &mut self.desk.commands };
        let document = &mut self.document;
        let has_news = egui::MenuBar::new().ui(ui, |ui| {
            ui.spacing_mut().button_padding.x = 8.0;
            ui.menu_button("File", |ui| menu.file(ui, &self.desk.settings, panes::on_show(&document.experiment.view)));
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
            ui.menu_button("Lessons", |ui| {
                egui::ScrollArea::vertical()
                    .max_height(ui.ctx().content_rect().height() - 70.0)
                    .min_scrolled_height(ui.ctx().content_rect().height() - 70.0)
                    .show(ui, |ui| {
                        ui.spacing_mut().item_spacing.y = 2.0;
                        for (lesson, number) in lessons::ALL.iter().zip(1..) {
                            menu.item(
                                ui,
                                &format!("{number}. {}", lesson.title()),
                                &format!("Also: relaxlab {}", lesson.name),
                                Command::Open(lesson.name.into()),
                            );
                        }
                    });
            });
            ui.menu_button("View", |ui| menu.view(ui, &mut self.desk.settings, &mut document.experiment.view.flux));
            ui.menu_button("Help", |ui| {
                menu.item(ui, "Shortcuts", "Keys and gestures", Command::Shortcuts);
                menu.item(ui, "About relaxlab", "Version and licences", Command::About);
            });
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| self.errands.show_news(ui)).inner
        });
        if !has_news.inner {
            let name: String = document.name().chars().take((bar.width() / 22.0) as usize).collect();
            let title = if document.is_unsaved() { format!("{name} (edited)") } else { name };
            ui.painter().text(
                bar.center(),
                Align2::CENTER_CENTER,
                title,
                FontId::proportional(13.0),
                Palette::of(ui).muted(),
            );
        }
    }
}
