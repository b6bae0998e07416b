//! A wide editor for a long formula, which completes names and functions.

use super::Reader;
use crate::app::theme::Palette;
use crate::app::widgets::{self, About, Icon};
use crate::formula::{Formula, Written};
use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{self, Context, FontId, Id, Key, Modal, Modifiers, TextEdit, Ui, vec2};

const MOST_OFFERS: usize = 9;

/// The letters of a name that stand just before the cursor, which counts characters.
fn begun_name(text: &str, cursor: usize) -> String {
    let before: String = text.chars().take(cursor).collect();
    let start = before.trim_end_matches(|sign: char| sign.is_alphanumeric() || sign == '_').len();
    before[start..].trim_start_matches(|sign: char| sign.is_ascii_digit()).into()
}

fn cursor_of(ctx: &Context, field: Id) -> Option<usize> {
    Some(TextEdit::load_state(ctx, field)?.cursor.char_range()?.primary.index.into())
}

fn insert(ctx: &Context, field: Id, text: &mut String, cursor: usize, rest: &str) {
    let place = text.char_indices().nth(cursor).map_or(text.len(), |(place, _)| place);
    text.insert_str(place, rest);
    let mut state = TextEdit::load_state(ctx, field).unwrap_or_default();
    state.cursor.set_char_range(Some(CCursorRange::one(CCursor::new(cursor + rest.chars().count()))));
    state.store(ctx, field);
}

/// Returns whether the user has done.
fn contents(ui: &mut Ui, field: Id, formula: &mut Formula, reader: Reader) -> bool {
    let ctx = ui.ctx().clone();
    let cursor = cursor_of(&ctx, field).unwrap_or(usize::MAX).min(formula.0.chars().count());
    let begun = begun_name(&formula.0, cursor);
    let mut offers = if begun.is_empty() { Vec::new() } else { reader.notation.completions(&begun) };
    offers.truncate(MOST_OFFERS);
    let takes_tab = !offers.is_empty() && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Tab));
    let mut chosen = offers.first().filter(|_| takes_tab);

    reader.display(ui, &formula.0, vec2(ui.available_width(), 120.0), 24.0);
    let edit = TextEdit::multiline(&mut formula.0)
        .id(field)
        .font(FontId::monospace(14.0))
        .desired_rows(3)
        .desired_width(f32::INFINITY)
        .margin(8.0)
        .return_key(None)
        .lock_focus(!offers.is_empty());
    let edit = About("Wide editor", "Tab completes a name, and Enter closes the editor").on(ui.add(edit));
    let is_entered = edit.has_focus() && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Enter));
    ui.horizontal(|ui| {
        for offer in &offers {
            if widgets::button(ui, offer, "Complete the name. Tab takes the first of these.") {
                chosen = Some(offer);
            }
        }
        if offers.is_empty() {
            match Written::read(formula, reader.notation, reader.setting) {
                Err(error) if !formula.is_blank() => widgets::notice(ui, &error.to_string(), Palette::of(ui).error),
                _ => widgets::hint(ui, "Names and functions are offered here as you type."),
            }
        }
    });
    if let Some(name) = chosen {
        insert(&ctx, field, &mut formula.0, cursor, &name[begun.len()..]);
    }
    if chosen.is_some() || ui.memory(|memory| memory.focused().is_none()) {
        edit.request_focus();
    }
    widgets::primary_button(ui, "Done", "Back to the experiment") || is_entered
}

/// What the editor did in this frame.
#[derive(Clone, Copy, PartialEq)]
pub enum Editing {
    Untouched,
    Changed,
    Finished,
}

/// The button that opens the editor on a formula, and the editor while it is open.
pub fn button(ui: &mut Ui, name: &str, formula: &mut Formula, reader: Reader) -> Editing {
    let id = ui.scope_id().with((name, "wide editor"));
    let about = About(&format!("Edit {name} in a wide editor"), "A wide editor, which completes names");
    if widgets::icon_button(ui, Icon::Expand, about).clicked() {
        ui.data_mut(|data| _ = data.insert_temp(id, true));
        ui.memory_mut(|memory| memory.request_focus(id.with("text")));
    }
    if !is_open(ui, name) {
        return Editing::Untouched;
    }
    let before = formula.clone();
    let frame = egui::Frame::popup(ui.style()).inner_margin(16.0);
    let shown = Modal::new(id.with("modal")).frame(frame).show(ui.ctx(), |ui| {
        ui.set_width((ui.ctx().content_rect().width() - 80.0).min(860.0));
        ui.heading(name);
        contents(ui, id.with("text"), formula, reader)
    });
    if shown.inner || shown.should_close() {
        ui.data_mut(|data| data.remove::<bool>(id));
        Editing::Finished
    } else if *formula == before {
        Editing::Untouched
    } else {
        Editing::Changed
    }
}

fn is_open(ui: &Ui, name: &str) -> bool {
    ui.data(|data| data.get_temp(ui.scope_id().with((name, "wide editor")))).unwrap_or(false)
}

/// A one-line field that shows its formula typeset, and offers the editor once the text outgrows it. `margin` is left
/// free at the end of the line. Returns the field, marked as changed if the editor changed the text.
pub fn field(
    ui: &mut Ui,
    about: About,
    formula: &mut Formula,
    placeholder: &str,
    margin: f32,
    reader: Reader,
) -> egui::Response {
    const BUTTON: f32 = 28.0;
    let is_long = is_open(ui, about.0) || !widgets::fits(ui, egui::RichText::new(format!("{}   ", formula.0)));
    let width = ui.available_width() - margin - if is_long { BUTTON } else { 0.0 };
    let mut field = widgets::text_field(ui, about, &mut formula.0, width, placeholder);
    reader.cover(ui, &field, &formula.0);
    if is_long && button(ui, about.0, formula, reader) == Editing::Changed {
        field.mark_changed();
    }
    field
}
