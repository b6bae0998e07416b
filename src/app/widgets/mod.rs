//! The controls that the panels are made of. Each has a name for assistive tools and a tooltip.

pub mod cards;
pub mod freshness;
mod icons;
pub mod lists;
pub mod parameter;
mod track;

pub use icons::{Icon, icon_button};
pub use track::Track;

use super::theme::{Palette, bold};
use crate::formats::{Decimal, number};
use crate::formula::Formula;
use crate::schema::Number;
use crate::support::choice::Choice;
use crate::support::readable::significant;
use eframe::egui::emath::Numeric;
use eframe::egui::{
    self, Align, Button, Color32, ComboBox, DragValue, Layout, Rect, Response, RichText, Sense, Shape, Stroke,
    TextEdit, Ui, vec2,
};
use std::cell::Cell;
use std::ops::RangeInclusive;

pub const LABEL_WIDTH: f32 = 74.0;
const SEGMENT_HEIGHT: f32 = 27.0;

/// A control's name and its tooltip.
#[derive(Clone, Copy)]
pub struct About<'a>(pub &'a str, pub &'a str);

impl About<'_> {
    pub fn on(self, response: Response) -> Response {
        response.accessible_name(self.0).on_hover_text(self.1).on_disabled_hover_text(self.1)
    }
}

/// A pop-up under a button that stays open while its fields are edited. Unlike a menu's, they have their frames.
pub fn pop_up_form(button: &Response, contents: impl FnOnce(&mut Ui)) {
    let popup =
        egui::Popup::from_toggle_button_response(button).close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
    popup.show(contents);
}

pub fn caption(ui: &mut Ui, text: &str, width: f32) {
    ui.allocate_ui_with_layout(vec2(width, ui.spacing().interact_size.y), Layout::left_to_right(Align::Center), |ui| {
        ui.set_min_width(width);
        ui.add(egui::Label::new(RichText::new(text).weak()).truncate());
    });
}

/// A label, and then controls in the rest of the line.
pub fn row<R>(ui: &mut Ui, label: &str, controls: impl FnOnce(&mut Ui) -> R) -> R {
    let line = |ui: &mut Ui| {
        caption(ui, label, LABEL_WIDTH);
        controls(ui)
    };
    ui.horizontal(line).inner
}

pub fn hint(ui: &mut Ui, text: impl Into<String>) {
    ui.add(egui::Label::new(RichText::new(text).small().weak()).wrap());
}

/// One line, which shrinks a little before it is cut, so that nothing below it moves.
pub fn fitted_hint(ui: &mut Ui, text: &str) {
    let font = egui::TextStyle::Small.resolve(ui.style());
    let size = font.size * (ui.available_width() / needed_width(ui, RichText::new(text).small())).clamp(0.85, 1.0);
    let line = vec2(ui.available_width(), font.size + 3.0);
    ui.allocate_ui_with_layout(line, Layout::left_to_right(Align::Center), |ui| {
        ui.add(egui::Label::new(RichText::new(text).size(size).weak()).truncate())
    });
}

/// With a margin for padding and for rounding to pixels.
fn needed_width(ui: &Ui, text: RichText) -> f32 {
    let unwrapped = Some(egui::TextWrapMode::Extend);
    egui::WidgetText::from(text).into_galley(ui, unwrapped, f32::INFINITY, egui::TextStyle::Body).size().x + 6.0
}

pub fn fits(ui: &Ui, text: RichText) -> bool {
    needed_width(ui, text) <= ui.available_width()
}

/// Starts with a capital and ends with a full stop.
pub fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    let first: String = letters
        .next()
        .map(|first| if first.is_ascii() && !text.contains('/') { first.to_ascii_uppercase() } else { first })
        .into_iter()
        .collect();
    format!("{first}{}{}", letters.as_str(), if text.ends_with(['.', '?']) { "" } else { "." })
}

/// With quotation marks for the backticks of the command line.
fn quoted(text: &str) -> String {
    let mut marks = ['“', '”'].into_iter().cycle();
    text.chars().map(|sign| if sign == '`' { marks.next().unwrap_or(sign) } else { sign }).collect()
}

pub fn notice(ui: &mut Ui, text: &str, colour: Color32) {
    ui.add(egui::Label::new(RichText::new(quoted(&sentence(text))).small().color(colour)).wrap().selectable(true));
}

pub fn button(ui: &mut Ui, label: &str, tip: &str) -> bool {
    ui.button(label).on_hover_text(tip).on_disabled_hover_text(tip).clicked()
}

/// A button that looks like a link.
pub fn link(ui: &mut Ui, about: About) -> bool {
    let text = RichText::new(about.0).color(Palette::of(ui).accent());
    about.on(ui.add(Button::new(text).frame_when_inactive(false))).clicked()
}

pub fn primary_button(ui: &mut Ui, label: &str, tip: &str) -> bool {
    let palette = Palette::of(ui);
    ui.add(Button::new(RichText::new(label).color(palette.paper())).fill(palette.accent()).wrap())
        .on_hover_text(tip)
        .clicked()
}

pub fn text_field(ui: &mut Ui, about: About, text: &mut String, width: f32, placeholder: &str) -> Response {
    let field = TextEdit::singleline(text).id_salt(about.0).hint_text(placeholder.to_owned());
    let field = ui.add(field.desired_width(width).margin(vec2(6.0, 3.5)));
    if field.gained_focus() && ui.input(|input| input.key_pressed(egui::Key::Tab)) {
        focus_and_select(ui, &field);
    }
    about.on(field)
}

/// So that typing replaces what a field holds.
pub fn focus_and_select(ui: &Ui, field: &Response) {
    use egui::text::{CCursor, CCursorRange};
    field.request_focus();
    let mut state = TextEdit::load_state(ui.ctx(), field.id).unwrap_or_default();
    state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(crate::formula::MAX_LENGTH))));
    state.store(ui.ctx(), field.id);
}

/// Scrolls sideways, with a bar that is thick enough to notice.
pub fn sideways(ui: &mut Ui, name: &str) -> egui::ScrollArea {
    ui.spacing_mut().scroll.floating_width = 4.0;
    egui::ScrollArea::horizontal().id_salt(name)
}

/// Typed or dragged. Decimal commas and formulas such as 2pi are understood, and a mere visit rounds nothing.
pub fn number<N: Numeric>(ui: &mut Ui, about: About, value: &mut N, range: RangeInclusive<N>, width: f32) -> Response {
    number_or_text(ui, about, value, range, width, None)
}

/// A [`number`] that may also be a formula of the parameters. Returns whether it was changed.
pub fn length(ui: &mut Ui, about: About, length: &mut Number, range: RangeInclusive<f64>, width: f32) -> bool {
    let about = About(about.0, &format!("{}. A number, or a formula of the parameters.", about.1));
    if let Some(formula) = &mut length.formula {
        let field = text_field(ui, about, &mut formula.0, width, "");
        if field.lost_focus()
            && let plain @ Number { formula: None, .. } = Number::of_text(&formula.0)
        {
            *length = plain;
        }
        return field.changed() || length.formula.is_none();
    }
    let text = Cell::default();
    let has_changed = number_or_text(ui, about, &mut length.value, range, width, Some(&text)).changed();
    length.formula = text.take().map(Formula).filter(|formula| !formula.is_blank());
    has_changed || length.formula.is_some()
}

/// Says for a few seconds why a field does not hold what was typed into it.
fn complain(field: &Response, complaint: Option<String>) {
    const SECONDS: f64 = 5.0;
    let (ctx, id) = (&field.ctx, field.id.with("complaint"));
    let now = ctx.input(|input| input.time);
    if let Some(complaint) = complaint {
        ctx.data_mut(|data| data.insert_temp(id, (complaint, now)));
    }
    let recent = ctx
        .data(|data| data.get_temp::<(String, f64)>(id))
        .filter(|(_, since)| now < since + SECONDS && !field.has_focus());
    if let Some((complaint, _)) = recent {
        field.show_tooltip_ui(|ui| notice(ui, &complaint, Palette::of(ui).warning));
        ctx.request_repaint_after_secs(SECONDS as f32);
    }
}

/// What has been typed goes to `unread` if it is no number. Without that, the field complains of it.
fn number_or_text<N: Numeric>(
    ui: &mut Ui,
    about: About,
    value: &mut N,
    range: RangeInclusive<N>,
    width: f32,
    unread: Option<&Cell<Option<String>>>,
) -> Response {
    let before = value.to_f64();
    let shown = move |value: f64| {
        let fits = |text: &String| 8.5 * text.len() as f32 <= width - 6.0;
        let digits = [5, 4, 3].map(|digits| significant(value, digits));
        if N::INTEGRAL {
            format!("{value:.0}")
        } else {
            digits.iter().find(|text| fits(text)).unwrap_or(&digits[2]).clone()
        }
    };
    let parse = move |text: &str| match text.trim() {
        text if text == shown(before) => Some(before),
        text if text.contains(',') && !text.contains('.') && !N::INTEGRAL => {
            number::cell(text, Decimal::Comma).filter(|value| value.is_finite())
        }
        text => number::cell(text, Decimal::Point)
            .or_else(|| Formula::from(text).constant().ok())
            .filter(|value| value.is_finite()),
    };
    let speed = if N::INTEGRAL {
        (before * 0.01).max(0.1)
    } else if before == 0.0 {
        0.01
    } else {
        before.abs() * 0.005
    };
    let [least, most] = [range.start(), range.end()].map(|end| end.to_f64());
    let complaint = Cell::new(None);
    let fault_in = |text: &str, value: Option<f64>| match value {
        None if unread.is_none() => Some(format!("“{text}” is no number, so the value stays as it was.")),
        Some(value) if value != before && !(least..=most).contains(&value) => {
            Some(format!("It must lie between {} and {}.", significant(least, 9), significant(most, 9)))
        }
        Some(value) if N::INTEGRAL && value.fract() != 0.0 => Some("It must be a whole number.".into()),
        _ => None,
    };
    let field = DragValue::new(value)
        .range(range)
        .clamp_existing_to_range(false)
        .speed(speed)
        .max_decimals(15)
        .update_while_editing(false)
        .clip_text(true);
    let response = about.on(ui.add_sized(
        [width, ui.spacing().interact_size.y],
        field.custom_formatter(move |value, _| shown(value)).custom_parser(|text| {
            let value = parse(text);
            complaint.set(fault_in(text.trim(), value));
            unread.iter().for_each(|unread| unread.set(value.is_none().then(|| text.trim().into())));
            value
        }),
    ));
    complain(&response, complaint.take());
    response
}

pub const ANY: RangeInclusive<f64> = -1e300..=1e300;

fn arrow(ui: &Ui, rect: Rect, _: &egui::style::WidgetVisuals, _: bool) {
    let corners = [vec2(-2.0, -2.0), vec2(6.0, -2.0), vec2(2.0, 3.0)].map(|offset| rect.center() + offset);
    ui.painter().add(Shape::convex_polygon(corners.into(), Palette::of(ui).muted(), Stroke::NONE));
}

/// A drop-down among `options`. Returns the one that was picked.
pub fn pick<T: Copy>(ui: &mut Ui, about: About, current: &str, options: &[(T, &str)], width: f32) -> Option<T> {
    let list = |ui: &mut Ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        options
            .iter()
            .filter(|option| ui.selectable_label(option.1 == current, option.1).clicked())
            .last()
            .map(|option| option.0)
    };
    let shown = ui
        .allocate_ui(vec2(width, ui.spacing().interact_size.y), |ui| {
            ComboBox::from_id_salt(about.0).selected_text(current).width(width).truncate().icon(arrow).show_ui(ui, list)
        })
        .inner;
    about.on(shown.response);
    shown.inner.flatten()
}

pub fn choose<T: Choice>(ui: &mut Ui, about: About, value: &mut T, width: f32) {
    let options: Vec<_> = T::ALL.iter().map(|&option| (option, option.label())).collect();
    *value = pick(ui, about, value.label(), &options, width).unwrap_or(*value);
}

/// A labelled drop-down that fills the line.
pub fn choice_row<T: Choice>(ui: &mut Ui, about: About, value: &mut T) {
    row(ui, about.0, |ui| choose(ui, about, value, ui.available_width()));
}

/// Buttons side by side, of which one is on. Returns whether that changed.
pub fn segmented<T: Choice>(ui: &mut Ui, value: &mut T, width: f32, tip: impl Fn(T) -> &'static str) -> bool {
    segmented_among(ui, T::ALL, value, width, tip)
}

/// The same after a label, in the rest of the line.
pub fn segmented_row<T: Choice>(
    ui: &mut Ui,
    label: &str,
    options: &[T],
    value: &mut T,
    tip: impl Fn(T) -> &'static str,
) -> bool {
    let line = |ui: &mut Ui| {
        ui.spacing_mut().interact_size.y = SEGMENT_HEIGHT;
        row(ui, label, |ui| segmented_among(ui, options, value, ui.available_width(), tip))
    };
    ui.scope(line).inner
}

pub fn segmented_among<T: Choice>(
    ui: &mut Ui,
    options: &[T],
    value: &mut T,
    width: f32,
    tip: impl Fn(T) -> &'static str,
) -> bool {
    let palette = Palette::of(ui);
    let before = *value;
    let (rect, _) = ui.allocate_exact_size(vec2(width, SEGMENT_HEIGHT), Sense::hover());
    ui.painter().rect_filled(rect, 6.0, palette.well);
    let step = (width - 4.0) / options.len() as f32;
    let spacing = ui.spacing().clone();
    // The segments' places are given, so padding would only cut their labels short.
    ui.spacing_mut().button_padding.x = 1.0;
    ui.spacing_mut().interact_size.y = SEGMENT_HEIGHT - 4.0;
    for (index, &option) in options.iter().enumerate() {
        let place =
            Rect::from_min_size(rect.min + vec2(2.0 + step * index as f32, 2.0), vec2(step, SEGMENT_HEIGHT - 4.0));
        let (fill, ink) =
            if option == before { (palette.accent(), palette.paper()) } else { (Color32::TRANSPARENT, palette.text()) };
        let response = ui.place(
            place,
            Button::new(RichText::new(option.label()).color(ink))
                .fill(fill)
                .stroke(Stroke::NONE)
                .selected(option == before)
                .truncate(),
        );
        focus_ring(ui, &response);
        if response.on_hover_text(tip(option)).clicked() {
            *value = option;
        }
    }
    *ui.spacing_mut() = spacing;
    *value != before
}

pub fn focus_ring(ui: &Ui, response: &Response) {
    if response.has_focus() {
        ui.painter().rect_stroke(
            response.rect,
            5.0,
            Stroke::new(1.5, Palette::of(ui).accent()),
            egui::StrokeKind::Outside,
        );
    }
}

/// A section that folds away. It opens by itself when it `needs_attention`.
pub fn fold(ui: &mut Ui, about: About, needs_attention: bool, body: impl FnOnce(&mut Ui)) {
    section(ui, about, false, needs_attention, body);
}

/// A [`fold`] that may be open when it first appears.
pub fn section(ui: &mut Ui, about: About, starts_open: bool, needs_attention: bool, body: impl FnOnce(&mut Ui)) {
    let section = egui::CollapsingHeader::new(about.0)
        .default_open(starts_open)
        .open(needs_attention.then_some(true))
        .show_unindented(ui, |ui| {
            body(ui);
            ui.add_space(4.0);
        });
    focus_ring(ui, &section.header_response);
    section.header_response.on_hover_text(about.1);
}

/// A heading, and under it controls in a tinted box.
pub fn titled_card(ui: &mut Ui, title: &str, controls: impl FnOnce(&mut Ui)) {
    let palette = Palette::of(ui);
    ui.add_space(2.0);
    ui.heading(title);
    let frame = egui::Frame::new().corner_radius(7.0).inner_margin(8.0).fill(palette.selected_well);
    frame.stroke(Stroke::new(1.2, palette.accent())).show(ui, |ui| {
        ui.set_width(ui.available_width());
        controls(ui)
    });
    ui.add_space(4.0);
}

pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(6.0);
    ui.label(bold(text));
}

/// A thin bar that fills with the share done.
pub fn progress_bar(ui: &Ui, rect: Rect, share: f32) {
    let palette = Palette::of(ui);
    ui.painter().rect_filled(rect, 2.0, palette.accent().gamma_multiply(0.2));
    ui.painter().rect_filled(
        rect.with_max_x(egui::lerp(rect.x_range(), share.clamp(0.04, 1.0))),
        2.0,
        palette.accent(),
    );
    ui.ctx().request_repaint_after(std::time::Duration::from_millis(100));
}
