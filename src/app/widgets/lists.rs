//! Fields in which a vector or a whole system is typed as text, and the choice of how to read a table.

use super::About;
use crate::app::theme::Palette;
use crate::app::widgets;
use crate::formats::{Ambiguity, Hints};
use crate::formula::Formula;
use eframe::egui::{self, Response, RichText, TextEdit, Ui, vec2};

/// As short as reads back the same: `0.1`, `1/3`.
fn spelled(value: f64) -> String {
    let decimal = crate::formats::number::exact(value);
    let fraction = crate::linalg::direct::fractions::recognised(value).map(|fraction| fraction.to_string());
    fraction.filter(|fraction| decimal.len() > 9 && fraction.len() < decimal.len()).unwrap_or(decimal)
}

pub fn spelled_row(values: &[f64]) -> String {
    values.iter().map(|&value| spelled(value)).collect::<Vec<_>>().join(" ")
}

/// Rows end at `;`, `]` or a new line. Numbers may be formulas without spaces, such as `1/3`.
pub fn rows_in(text: &str) -> Result<Vec<Vec<f64>>, String> {
    let number = |word: &str| {
        let value = Formula::from(word).constant().ok().filter(|value| value.is_finite());
        value.ok_or_else(|| format!("`{word}` is not a number"))
    };
    let row = |line: &str| {
        line.split(|c: char| c.is_whitespace() || ",[|=".contains(c))
            .filter(|word| !word.is_empty())
            .map(number)
            .collect()
    };
    let rows: Vec<Vec<f64>> = text.split([';', ']', '\n']).map(row).collect::<Result<_, _>>()?;
    Ok(rows.into_iter().filter(|row| !row.is_empty()).collect())
}

/// With or without round brackets around it.
pub fn vector_in(text: &str) -> Result<Vec<f64>, String> {
    let text = text.trim();
    let bare =
        text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).filter(|inner| !inner.contains(['(', ')']));
    rows_in(bare.unwrap_or(text)).map(|rows| rows.concat())
}

pub struct ParsedField<T> {
    /// Set in the frame in which the text has become something new that makes sense.
    pub value: Option<T>,
    /// Why the text that stands there is not used.
    pub fault: Option<String>,
    pub response: Response,
}

/// What the user has typed, and the value that stood behind it then.
#[derive(Clone)]
struct Draft {
    text: String,
    current: String,
}

/// Shows `current`, or what is being typed. Text that makes no sense stays, outlined, until the value changes otherwise.
pub fn field<T>(
    ui: &mut Ui,
    about: About,
    current: String,
    lines: usize,
    parse: impl Fn(&str) -> Result<T, String>,
) -> ParsedField<T> {
    let id = ui.scope_id().with(about.0);
    let has_focus = ui.memory(|memory| memory.has_focus(id));
    let draft = ui.data(|data| data.get_temp::<Draft>(id));
    let draft = draft.filter(|draft| has_focus || (draft.current == current && parse(&draft.text).is_err()));
    let is_drafted = draft.is_some();
    let mut text = draft.map_or_else(|| current.clone(), |draft| draft.text);
    let edit =
        if lines > 1 { TextEdit::multiline(&mut text).desired_rows(lines) } else { TextEdit::singleline(&mut text) };
    let response = about.on(ui.add(edit.id(id).desired_width(ui.available_width()).margin(vec2(6.0, 3.5))));
    let parsed = (is_drafted || response.changed()).then(|| parse(&text));
    let fault = parsed.as_ref().and_then(|parsed| parsed.as_ref().err().cloned());
    if fault.is_some() {
        ui.painter().rect_stroke(response.rect, 4.0, (1.5, Palette::of(ui).error), egui::StrokeKind::Outside);
    }
    match parsed.is_some() {
        true => ui.data_mut(|data| {
            data.insert_temp(id, Draft { text, current });
        }),
        false => ui.data_mut(|data| data.remove::<Draft>(id)),
    }
    ParsedField { value: parsed.and_then(Result::ok).filter(|_| response.changed()), fault, response }
}

/// Previews each reading of a file. Returns the hints of the one that was chosen.
pub fn ways_to_read(ui: &mut Ui, question: &Ambiguity) -> Option<Hints> {
    let mut chosen = None;
    for reading in &question.readings {
        if ui
            .add(egui::Button::new(widgets::sentence(&reading.description)).wrap())
            .on_hover_text("Read the file this way")
            .clicked()
        {
            chosen = Some(reading.hints.clone());
        }
        ui.add(egui::Label::new(RichText::new(&reading.preview).monospace().weak()).truncate())
            .on_hover_text(RichText::new(&reading.preview).monospace());
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_are_read_as_people_type_them_and_spelled_back_the_same() {
        let rows = [vec![4.0, -1.0 / 3.0, 24.0], vec![0.1, 1e-9, -2.0]];
        for text in ["4 -1/3 | 24\n0.1 1e-9 | -2\n", "[4, -1/3, 24; .1, 1e-9, −2]", "[[4,-1/3,24], [0.1,1e-9,-2]]"] {
            assert_eq!(rows_in(text).unwrap(), rows, "{text}");
        }
        assert_eq!(spelled_row(&rows[0]), "4 -1/3 24");
        assert_eq!(vector_in("(1, 2, 3)").unwrap(), [1.0, 2.0, 3.0]);
        assert_eq!(rows_in("1 - 2").unwrap_err(), "`-` is not a number");
    }
}
