//! What is wrong with the problem and what would mend it, in a note that floats beside the field at fault.

use super::Form;
use crate::app::requests::Pick;
use crate::app::theme::Palette;
use crate::app::widgets::lists;
use crate::app::{Command, Desk, widgets};
use crate::experiment::understanding::Understanding;
use crate::experiment::{Experiment, Inquiry};
use crate::formats::Hints;
use crate::formula::Formula;
use crate::schema::{Fault, Parameter, Place, Problem, ProblemError, TIME};
use crate::session::live::Results;
use crate::session::workers::Failure;
use eframe::egui::{self, Ui};

/// Returns the user's answer to a question about a file.
fn explain_fault(ui: &mut Ui, error: &ProblemError, desk: &mut Desk) -> Option<Hints> {
    let palette = Palette::of(ui);
    match &error.fault {
        Fault::Ambiguous(_, question) if error.place == Place::Matrix => {
            widgets::notice(ui, &question.prompt, palette.warning);
            return lists::ways_to_read(ui, question);
        }
        Fault::MissingFile(path) => {
            widgets::notice(ui, &format!("{} is no longer there.", path.display()), palette.error);
            let locates = widgets::primary_button(ui, "Locate it…", "Show where the file has moved to");
            desk.commands.extend(locates.then(|| Command::Pick(Pick::Locate(path.clone()))));
        }
        fault if error.place == Place::Whole => widgets::notice(ui, &fault.to_string(), palette.error),
        fault if error.place == Place::Diffusion => {
            widgets::notice(ui, &format!("Conductivity: {fault}"), palette.error)
        }
        fault if error.place == Place::Rhs => widgets::notice(ui, &format!("Right side: {fault}"), palette.error),
        _ => widgets::notice(ui, &error.to_string(), palette.error),
    }
    None
}

/// Mends an unknown name with one click.
fn offer_name(ui: &mut Ui, name: &str, experiment: &mut Experiment, desk: &mut Desk) {
    // As a parameter, t would stand still even in time.
    if name == TIME {
        if widgets::primary_button(ui, "Solve it in time", "The data change with t, so there is no steady state") {
            experiment.ask(Inquiry::InTime, None, None);
            desk.timeline.play_when_asked(Inquiry::InTime);
        }
        return;
    }
    // The heat form calls its unknown u, and engineers call it T.
    if name == "T"
        && !experiment.problem.is_typed()
        && widgets::primary_button(ui, "T is the temperature", "Defines T as another name for u")
    {
        experiment.problem.definitions_mut().0.push((name.into(), "u".into()));
    }
    if widgets::primary_button(ui, &format!("Add {name} as a parameter"), "A number with a slider, which starts at 1") {
        experiment.parameters.insert(name.into(), Parameter { value: 1.0, ..Parameter::default() });
    }
    if let Problem::Bvp(bvp) = &mut experiment.problem
        && !bvp.equation.is_empty()
        && widgets::button(
            ui,
            &format!("Solve for {name} too"),
            "An unknown constant, such as an eigenvalue. It needs one more condition.",
        )
    {
        bvp.constants.insert(name.into(), 1.0);
    }
}

/// Settles whether a name is the variable or a forgotten parameter.
fn ask_about_variable(ui: &mut Ui, name: &str, experiment: &mut Experiment, desk: &mut Desk) {
    widgets::notice(
        ui,
        &format!("`{name}` has no meaning yet, so it is taken as the variable."),
        Palette::of(ui).warning,
    );
    offer_name(ui, name, experiment, desk);
    if widgets::button(ui, &format!("{name} is the variable"), "Keep it so")
        && let Some(variables) = experiment.problem.variables_mut()
    {
        *variables = vec![name.into()];
    }
}

fn offer_rate(ui: &mut Ui, text: &Formula, experiment: &mut Experiment) {
    let tip = format!("The equation becomes {}, which has the same steady state", text.0);
    if widgets::primary_button(ui, "Add the rate", &tip)
        && let Some(terms) = experiment.problem.terms()
    {
        *terms.equation = vec![text.clone()];
    }
}

fn explain(ui: &mut Ui, experiment: &mut Experiment, understood: Option<&Understanding>, form: &mut Form) {
    if let Some(complaint) = &form.complaint {
        widgets::notice(ui, &format!("Not used yet: {complaint}"), Palette::of(ui).error);
    }
    let hints = form.error.as_ref().and_then(|error| explain_fault(ui, error, form.desk));
    if let (Some(hints), Problem::Matrix(matrix)) = (hints, &mut experiment.problem) {
        matrix.layout = hints.layout;
        matrix.decimal = hints.decimal;
        matrix.variable = hints.variable;
    }
    if let Some(ProblemError { fault: Fault::UnknownName { name, .. }, .. }) = &form.error {
        offer_name(ui, name, experiment, form.desk);
    } else if let Some(name) = understood.and_then(|understood| understood.guessed_variable.as_ref()) {
        ask_about_variable(ui, name, experiment, form.desk);
    } else if let Some(text) = understood.and_then(|understood| understood.with_rate.as_ref())
        && experiment.time.is_some()
        && form.fails_at(|place| place == Place::Equation(0))
    {
        offer_rate(ui, text, experiment);
    }
}

/// `fields` is the part of the panel that scrolls.
pub fn show(ui: &Ui, fields: egui::Rect, experiment: &mut Experiment, results: &mut Results, form: &mut Form) {
    const WIDTH: f32 = 300.0;
    const GAP: f32 = 24.0;
    let answer = experiment.problem.is_typed().then(|| results.understanding().value).flatten();
    let understood = answer.as_deref().and_then(Option::as_ref);
    let failure = if let Some(Failure::Message(cause)) = &results.stage.failure { Some(cause) } else { None };
    let is_wrong = failure.is_some() || form.error.is_some() || form.complaint.is_some();
    if !is_wrong && understood.is_none_or(|understood| understood.guessed_variable.is_none()) {
        return;
    }
    let palette = Palette::of(ui);
    let ink = if is_wrong { palette.error } else { palette.warning };
    let tip = egui::pos2(
        fields.max.x + 4.0,
        form.anchor.get().unwrap_or(fields.min.y + 14.0).clamp(fields.min.y, fields.max.y.max(fields.min.y)),
    );
    let note = egui::Area::new(egui::Id::unique("fault")).fixed_pos(tip + egui::vec2(GAP, -16.0)).fade_in(false);
    note.show(ui.ctx(), |ui| {
        ui.ctx().layer_painter(ui.layer_id()).hline(tip.x..=tip.x + GAP, tip.y, (1.2, ink));
        egui::Frame::popup(ui.style()).stroke((1.2, ink)).inner_margin(9.0).show(ui, |ui| {
            ui.set_width(WIDTH);
            failure.iter().for_each(|cause| widgets::notice(ui, cause, ink));
            explain(ui, experiment, understood, form);
        });
    });
}
