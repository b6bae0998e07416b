//! One search over the commands, the views, the lessons and the manual.

use super::markdown::Block;
use super::{Bookmark, PAGES};
use crate::app::frame::menu::searchable_commands;
use crate::app::panes::catalogue::Entry;
use crate::app::widgets::About;
use crate::app::{Command, widgets};
use crate::experiment::Experiment;
use crate::experiment::lessons::{ALL, CLASSICS};
use eframe::egui::{Button, Key, Modifiers, Ui};

const MOST_SHOWN: usize = 10;

struct Hit {
    kind: &'static str,
    title: String,
    /// What else it is found by, in lower case.
    words: String,
    command: Command,
}

pub struct Search {
    query: String,
    selected: usize,
    all: Vec<Hit>,
}

/// Each section of the manual, with all its text.
fn sections() -> Vec<Hit> {
    let mut hits: Vec<Hit> = Vec::new();
    for (page, own) in PAGES.iter().enumerate() {
        for (block, content) in own.blocks.iter().enumerate() {
            if let Block::Heading(heading) = content {
                let title =
                    if block == 0 { heading.clone() } else { format!("{} › {heading}", own.blocks[0].words()) };
                hits.push(Hit {
                    kind: "Manual",
                    title,
                    words: String::new(),
                    command: Command::Help(Bookmark { page, block }),
                });
            } else if let Some(section) = hits.last_mut() {
                section.words += &content.words().to_lowercase();
            }
        }
    }
    hits
}

impl Search {
    pub fn new(experiment: &Experiment) -> Self {
        let mut all = Vec::new();
        let mut add = |kind, title: &str, words: &str, command| {
            all.push(Hit { kind, title: title.into(), words: words.to_lowercase(), command })
        };
        for entry in Entry::all() {
            for face in entry.offered(experiment) {
                let title =
                    if face.name == entry.title { face.name.into() } else { format!("{}: {}", entry.title, face.name) };
                let info = face.view.info();
                add("View", &title, &format!("{} {}", info.title, info.purpose), Command::Show(face.view));
            }
        }
        for item in searchable_commands() {
            add("Command", item.label, item.tip, item.command);
        }
        for lesson in ALL.iter().chain(CLASSICS) {
            add("Lesson", lesson.title(), lesson.name, Command::Open(lesson.name.into()));
        }
        all.extend(sections());
        Self { query: String::new(), selected: 0, all }
    }

    /// Those that hold every word of the query, and first those that hold most of them in their title.
    fn hits(&self) -> Vec<&Hit> {
        let query = self.query.to_lowercase().replace("omega", "ω");
        let missing_from_title = |hit: &Hit| {
            let title = hit.title.to_lowercase();
            query.split_whitespace().filter(|word| !title.contains(word)).collect::<Vec<_>>()
        };
        let mut hits: Vec<&Hit> =
            self.all.iter().filter(|hit| missing_from_title(hit).iter().all(|word| hit.words.contains(word))).collect();
        hits.sort_by_cached_key(|hit| missing_from_title(hit).len());
        hits.truncate(MOST_SHOWN);
        hits
    }

    /// Returns what was chosen.
    pub fn show(&mut self, ui: &mut Ui) -> Option<Command> {
        let [goes_down, goes_up, is_entered] = [Key::ArrowDown, Key::ArrowUp, Key::Enter]
            .map(|key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
        let about = About("Search for", "↑ and ↓ choose, and Enter goes there");
        let field = widgets::text_field(
            ui,
            about,
            &mut self.query,
            ui.available_width(),
            "A command, a view, a lesson or a topic",
        );
        if !field.has_focus() {
            field.request_focus();
        }
        let count = self.hits().len();
        let moved = (self.selected + usize::from(goes_down)).saturating_sub(usize::from(goes_up));
        self.selected = if field.changed() { 0 } else { moved.min(count.saturating_sub(1)) };
        let mut chosen = None;
        // The height is fixed, so that the field stays put as the list grows and shrinks.
        ui.vertical(|ui| {
            ui.set_min_height(MOST_SHOWN as f32 * 25.0);
            ui.spacing_mut().item_spacing.y = 2.0;
            for (place, hit) in self.hits().into_iter().enumerate() {
                let row = Button::selectable(place == self.selected, &hit.title).shortcut_text(hit.kind).truncate();
                if ui.add(row.min_size([ui.available_width(), 23.0].into())).clicked()
                    || (is_entered && place == self.selected)
                {
                    chosen = Some(hit.command.clone());
                }
            }
            if count == 0 {
                widgets::hint(ui, "Nothing has all of these words.");
            }
        });
        chosen
    }
}
