//! The questions and messages that hold the window until they are answered.

use super::commands::shortcuts;
use super::export_dialog::ExportDialog;
use super::gallery::Gallery;
use crate::app::documents::files::Origin;
use crate::app::help::Manual;
use crate::app::help::search::Search;
use crate::app::requests::Pick;
use crate::app::theme::Palette;
use crate::app::widgets::lists::ways_to_read;
use crate::app::widgets::{About, button, primary_button};
use crate::app::{App, Command, widgets};
use crate::experiment::export::{Companions, Content};
use crate::formats::Ambiguity;
use eframe::egui::{self, Context, Key, Modal, RichText, ScrollArea, Ui};
use std::path::PathBuf;

/// What waits on the question about unsaved work.
pub enum Next {
    CloseTab,
    Quit,
}

pub enum Dialog {
    Unsaved(Next),
    /// A path to type. It `is_fallback` when the system has no file dialog.
    Path {
        pick: Pick,
        text: String,
        is_fallback: bool,
    },
    Ambiguity(Origin, Ambiguity),
    /// An export would replace a file beside the one that was named.
    Replace {
        content: Option<Content>,
        to: PathBuf,
        companion: PathBuf,
    },
    /// Save would overwrite what another program has written.
    ChangedOnDisk,
    Failure(String),
    /// Something was done, but there is more to know.
    Caution(String),
    Figure(Box<ExportDialog>),
    Notes,
    Lessons,
    Shortcuts,
    About,
    Manual(Manual),
    Search(Search),
}

/// A path as people paste it: in quotes, from the home folder, or as a `file://` address.
pub fn typed_path(text: &str) -> PathBuf {
    let text = text.trim().trim_matches(['"', '\'']);
    if let Some(address) = text.strip_prefix("file://") {
        let path = percent_encoding::percent_decode_str(address.strip_prefix("localhost").unwrap_or(address))
            .decode_utf8_lossy();
        // On Windows the address of C:/a is file:///C:/a.
        return path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path).into();
    }
    text.strip_prefix("~/").zip(std::env::home_dir()).map_or_else(|| text.into(), |(rest, home)| home.join(rest))
}

fn shortcut_list(ui: &mut Ui) {
    let keys = shortcuts()
        .into_iter()
        .map(|shortcut| (ui.ctx().format_shortcut(&shortcut.keys), shortcut.meaning))
        .collect::<Vec<_>>();
    let more = [
        ("Tab, Shift+Tab", "Move between controls; arrows move a slider"),
        ("Escape", "Leave a control, the brush or a filled view"),
        ("Paste", "A matrix, or a right-hand side"),
        ("Scroll on a plot", "Zoom; a right-drag zooms to a box"),
        ("Middle-drag", "Pan; so does a plain drag where it sets nothing"),
        ("Double-click", "Reset the zoom"),
    ];
    egui::Grid::new("shortcuts").min_row_height(16.0).spacing([18.0, 3.0]).show(ui, |ui| {
        for (keys, meaning) in keys.into_iter().chain(more.map(|(keys, meaning)| (keys.into(), meaning))) {
            ui.label(RichText::new(keys).weak());
            ui.label(meaning);
            ui.end_row();
        }
    });
}

fn about(ui: &mut Ui) {
    ui.label(format!("Version {}. {}.", env!("CARGO_PKG_VERSION"), env!("CARGO_PKG_DESCRIPTION")));
    ui.label("Under the MIT or the Apache 2.0 licence, as you choose. Text is set in the DejaVu fonts:");
    widgets::hint(ui, include_str!("../../../assets/DejaVu-LICENSE.txt"));
}

impl App {
    /// Closes the tab in front, which has been saved or given up.
    fn proceed(&mut self, next: Next) {
        self.discard_front();
        self.desk.commands.extend(matches!(next, Next::Quit).then_some(Command::Quit));
    }

    fn ask_unsaved(&mut self, ui: &mut Ui, next: Next) -> Option<Dialog> {
        ui.label(format!("“{}” has changes that are not saved.", self.tabs.front.document.name()));
        let [save, discard, cancel] = ui
            .horizontal(|ui| {
                [
                    primary_button(ui, "Save first", "Save it, and then go on"),
                    button(ui, "Discard changes", "Go on without saving"),
                    button(ui, "Cancel", "Keep working on it"),
                ]
            })
            .inner;
        if discard {
            self.proceed(next)
        } else if save {
            self.save(None);
            self.after_saving = Some(next);
        } else if !cancel {
            return Some(Dialog::Unsaved(next));
        }
        None
    }

    fn ask_path(&mut self, ui: &mut Ui, pick: Pick, mut text: String, is_fallback: bool) -> Option<Dialog> {
        if is_fallback {
            widgets::hint(
                ui,
                "This system has no file dialog (on Linux, that takes a desktop portal or zenity), so type the path.",
            );
        }
        let field = widgets::text_field(
            ui,
            About("Path", "A whole path, or one from the folder where relaxlab was started"),
            &mut text,
            ui.available_width(),
            "Path of the file",
        );
        let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if ui.memory(|memory| memory.focused().is_none()) {
            field.request_focus();
        }
        let path = pick.completed(self.working_folder.join(typed_path(&text)));
        let replaces = !pick.extensions().is_empty() && path.is_file();
        let verb = if replaces {
            "Replace that file"
        } else if pick.extensions().is_empty() {
            "Open"
        } else {
            "Write"
        };
        let [accepted, cancelled] =
            ui.horizontal(|ui| [primary_button(ui, verb, "Use this path"), button(ui, "Cancel", "Do nothing")]).inner;
        if (accepted || (entered && !replaces)) && !text.trim().is_empty() {
            self.use_path(pick, path);
            return None;
        }
        (!cancelled).then_some(Dialog::Path { pick, text, is_fallback })
    }

    fn edit_notes(&mut self, ui: &mut Ui) {
        let experiment = self.experiment();
        widgets::text_field(
            ui,
            About("Title", "Shown on the tab"),
            &mut experiment.title,
            ui.available_width(),
            "Title",
        );
        let notes = egui::TextEdit::multiline(&mut experiment.notes)
            .desired_rows(8)
            .desired_width(f32::INFINITY)
            .hint_text("What to watch, what to drag, what you should see");
        About("Notes", "Shown above the views, with each $formula$ typeset. Saved with the views and the playhead, this makes a lesson.")
            .on(ui.add(notes));
    }

    /// Returns the dialog if it stays open.
    fn dialog_body(&mut self, ui: &mut Ui, mut dialog: Dialog) -> Option<Dialog> {
        let scrolled =
            ScrollArea::vertical().max_height(ui.ctx().content_rect().height() - 170.0).auto_shrink([false, true]);
        match dialog {
            Dialog::Unsaved(next) => return self.ask_unsaved(ui, next),
            Dialog::Path { pick, text, is_fallback } => return self.ask_path(ui, pick, text, is_fallback),
            Dialog::Figure(dialog) => return self.ask_figure(ui, dialog).map(Dialog::Figure),
            Dialog::Ambiguity(ref origin, ref question) => {
                ui.label(&question.prompt);
                if let Some(hints) = scrolled.show(ui, |ui| ways_to_read(ui, question)).inner {
                    match origin.clone() {
                        Origin::Opened(path) => self.open(path, hints),
                        Origin::Pasted(text) => self.paste(text, hints),
                    }
                    return None;
                }
            }
            Dialog::Replace { content, ref to, ref companion } => {
                ui.label(format!("This export also writes {}, which is already there.", companion.display()));
                if primary_button(ui, "Replace that file", "Write both files") {
                    self.export(content, to.clone(), Companions::Replace);
                    return None;
                }
            }
            Dialog::ChangedOnDisk => {
                let path = self.tabs.front.document.path.clone().unwrap_or_default();
                ui.label(format!("Another program has changed {} since it was opened here.", path.display()));
                let [saves_apart, overwrites] = ui
                    .horizontal(|ui| {
                        [
                            primary_button(ui, "Save under another name…", "Keep both"),
                            button(ui, "Overwrite it", "Lose the other program's changes"),
                        ]
                    })
                    .inner;
                if saves_apart {
                    self.pick(Pick::SaveAs);
                    return None;
                } else if overwrites {
                    self.save(Some(path));
                    return None;
                }
            }
            Dialog::Caution(ref text) => widgets::notice(ui, text, Palette::of(ui).warning),
            Dialog::Failure(ref cause) => drop(
                ui.add(
                    egui::Label::new(RichText::new(widgets::sentence(cause)).color(Palette::of(ui).error))
                        .wrap()
                        .selectable(true),
                ),
            ),
            Dialog::Lessons => {
                if let Some(opening) = self.gallery.show(ui, &mut self.live.workers) {
                    self.desk.commands.push(opening);
                    return None;
                }
            }
            Dialog::Manual(ref mut manual) => manual.show(ui),
            Dialog::Search(ref mut search) => {
                let Some(command) = search.show(ui) else { return Some(dialog) };
                self.desk.commands.push(command);
                return None;
            }
            Dialog::Notes => drop(scrolled.show(ui, |ui| self.edit_notes(ui))),
            Dialog::Shortcuts => drop(scrolled.show(ui, shortcut_list)),
            Dialog::About => drop(scrolled.show(ui, about)),
        }
        (!button(
            ui,
            if matches!(dialog, Dialog::Ambiguity(..) | Dialog::Replace { .. } | Dialog::ChangedOnDisk) {
                "Cancel"
            } else {
                "Close"
            },
            "Back to the experiment",
        ))
        .then_some(dialog)
    }

    pub fn show_dialog(&mut self, ctx: &Context) {
        if self.dialog.is_none()
            && !self.jobs.is_picking()
            && let Some(next) = self.after_saving.take().filter(|_| !self.tabs.front.document.is_unsaved())
        {
            self.proceed(next);
            ctx.request_repaint();
        }
        let Some(dialog) = self.dialog.take() else { return };
        let title = match &dialog {
            Dialog::Unsaved(_) => "Save your work?".into(),
            Dialog::Path { pick, .. } => pick.title(),
            Dialog::Ambiguity(..) => "How should this be read?".into(),
            Dialog::Replace { .. } => "Replace a file?".into(),
            Dialog::ChangedOnDisk => "The file has changed".into(),
            Dialog::Caution(_) => "Done, with a warning".into(),
            Dialog::Failure(_) => "That did not work".into(),
            Dialog::Figure(dialog) => format!("Export {}", dialog.order.view.info().title),
            Dialog::Notes => "Title and notes".into(),
            Dialog::Lessons => "Lessons".into(),
            Dialog::Shortcuts => "Shortcuts".into(),
            Dialog::About => "relaxlab".into(),
            Dialog::Manual(_) => "Manual".into(),
            Dialog::Search(_) => "Search".into(),
        };
        let width = match dialog {
            Dialog::Lessons => Gallery::width(ctx.content_rect().width()),
            Dialog::Manual(_) => (ctx.content_rect().width() - 70.0).min(1000.0),
            _ => 480.0,
        };
        let shown = Modal::new(egui::Id::unique(&title))
            .frame(egui::Frame::popup(&ctx.global_style()).inner_margin(16.0))
            .show(ctx, |ui| {
                ui.set_width(width);
                ui.spacing_mut().item_spacing.y = 10.0;
                ui.heading(&title);
                self.dialog_body(ui, dialog)
            });
        let is_dismissed = shown.should_close();
        self.dialog = self.dialog.take().or(shown.inner.filter(|_| !is_dismissed));
        if self.dialog.is_none() {
            ctx.request_repaint();
        }
    }
}
