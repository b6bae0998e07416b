//! Setting the solution's figure up for a report: what it shows, its title, labels, colours and arrows.

use crate::app::widgets::{self, ANY, About};
use crate::experiment::{Colours, Experiment, ViewSettings};
use crate::figure::Sheet;
use crate::formula::{Formula, Notation};
use crate::support::choice::{Choice, choice};
use crate::support::readable::significant;
use eframe::egui::{Button, Ui};

const WIDTH: f32 = 310.0;

choice! {
    Arrows {
        None = "None",
        Flux = "Flux",
        Formulas = "Formulas",
    }
}

fn unknown(view: &ViewSettings, notation: &Notation) -> String {
    notation.unknowns.get(view.unknown).or(notation.unknowns.first()).cloned().unwrap_or("u".into())
}

fn slopes(view: &ViewSettings, notation: &Notation) -> Vec<String> {
    let name = unknown(view, notation);
    if notation.dimensions == 1 {
        return vec![format!("{name}'"), format!("{name}''")];
    }
    let along = (0..notation.dimensions).map(|axis| format!("{name}_{}", notation.variable(axis)));
    [format!("abs(grad({name}))")].into_iter().chain(along).collect()
}

/// The choice of an unknown or of a formula to show.
pub fn shown(ui: &mut Ui, view: &mut ViewSettings, notation: &Notation) {
    let current = view.drawn_formula().map_or_else(|| unknown(view, notation), |formula| formula.0.clone());
    let button = ui.add(Button::new(format!("Show: {current} ▾")).truncate());
    let button = About("What to show", "An unknown, a derivative, or any formula of the solution").on(button);
    widgets::pop_up_form(&button, |ui| {
        ui.set_width(220.0);
        for (number, name) in notation.unknowns.iter().enumerate() {
            if ui.selectable_label(*name == current, name).on_hover_text("Show this unknown").clicked() {
                (view.unknown, view.field) = (number, None);
                ui.close();
            }
        }
        for slope in slopes(view, notation) {
            if ui.selectable_label(slope == current, &slope).on_hover_text("Show this derivative").clicked() {
                view.field = Some(Formula(slope));
                ui.close();
            }
        }
        let mut text = view.field.take().map_or(String::new(), |formula| formula.0);
        let about = About("Formula to show", "In the unknowns, their derivatives, the coordinates and the parameters");
        widgets::text_field(ui, about, &mut text, ui.available_width(), "any formula");
        view.field = (!text.is_empty()).then_some(Formula(text));
    });
}

fn range(ui: &mut Ui, range: &mut Option<[f64; 2]>, sheet: Option<&Sheet>) {
    let figure = sheet.and_then(|sheet| sheet.figures.first());
    let present =
        figure.map_or([0.0, 1.0], |figure| figure.colour_bar.as_ref().map_or(&figure.axes[1], |bar| &bar.axis).range);
    let mut ends = range.unwrap_or(present);
    widgets::row(ui, "Range", |ui| {
        let mut is_fixed = range.is_some();
        if ui.checkbox(&mut is_fixed, "Fixed").on_hover_text("Keep the range, to compare figures").changed() {
            ends = ends.map(|end| significant(end, 6).parse().unwrap_or(end));
        }
        for (end, name) in ends.iter_mut().zip(["Lowest value", "Highest value"]) {
            is_fixed |=
                widgets::number(ui, About(name, "The lower must lie below the higher"), end, ANY, 72.0).changed();
        }
        if ends[0] < ends[1] || !is_fixed {
            *range = is_fixed.then_some(ends);
        }
    });
}

fn arrows(ui: &mut Ui, view: &mut ViewSettings, notation: &Notation) {
    let mut kind = match (&view.arrows, view.flux) {
        (Some(_), _) => Arrows::Formulas,
        (None, true) => Arrows::Flux,
        (None, false) => Arrows::None,
    };
    let tip = |kind| match kind {
        Arrows::None => "No arrows",
        Arrows::Flux => "The flux under the equation's divergence, such as −k∇T",
        Arrows::Formulas => "Any two formulas, as the components along the axes",
    };
    if widgets::segmented_row(ui, "Arrows", Arrows::ALL, &mut kind, tip) {
        let gradient = [0, 1].map(|axis| Formula(format!("{}_{}", unknown(view, notation), notation.variable(axis))));
        // Formulas that are switched off come back when they are switched on again.
        let slot = ui.scope_id().with("arrows");
        let kept = view.arrows.take().or_else(|| ui.data(|data| data.get_temp(slot))).unwrap_or(gradient);
        ui.data_mut(|data| _ = data.insert_temp(slot, kept.clone()));
        view.flux = kind == Arrows::Flux;
        view.arrows = (kind == Arrows::Formulas).then_some(kept);
    }
    for (axis, part) in view.arrows.iter_mut().flatten().enumerate() {
        let name = format!("Along {}", notation.variable(axis));
        let about = About(&name, "The arrows' component along this axis");
        widgets::row(ui, &name, |ui| widgets::text_field(ui, about, &mut part.0, ui.available_width(), ""));
    }
    if kind != Arrows::None {
        ui.checkbox(&mut view.streamlines, "As streamlines").on_hover_text("Curves that follow the arrows");
    }
}

/// For the pane's menu. `sheet` is what the pane shows.
pub fn show(ui: &mut Ui, experiment: &mut Experiment, notation: &Notation, sheet: Option<&Sheet>) {
    let Experiment { view, labels, .. } = experiment;
    ui.set_width(WIDTH);
    let about = About("Title of the figure", "Stands above the solution's picture");
    widgets::row(ui, "Title", |ui| widgets::text_field(ui, about, &mut view.title, ui.available_width(), "none"));
    let shown = view.drawn_formula().map_or_else(|| unknown(view, notation), |formula| formula.0.trim().into());
    for name in (0..notation.dimensions).map(|axis| notation.variable(axis)).chain([&shown[..]]) {
        let mut label = labels.0.remove(name).unwrap_or_default();
        let title = format!("Label of {name}");
        let about = About(&title, "Stands for this name in figures and tables, such as T (°C)");
        widgets::row(ui, &title, |ui| widgets::text_field(ui, about, &mut label, ui.available_width(), name));
        labels.0.extend((!label.is_empty()).then(|| (name.into(), label)));
    }
    range(ui, &mut view.range, sheet);
    if notation.dimensions > 1 {
        ui.horizontal_wrapped(|ui| {
            widgets::caption(ui, "Colours", widgets::LABEL_WIDTH);
            for &colours in Colours::ALL {
                ui.radio_value(&mut view.colours, colours, colours.label()).on_hover_text("The colour map");
            }
        });
    }
    if notation.dimensions == 2 {
        arrows(ui, view, notation);
    }
    ui.separator();
}
