//! The box under the problem: what is wrong with it, or else what its system is like.

use super::Form;
use crate::analysis::{Definiteness, Derivation};
use crate::app::requests::Pick;
use crate::app::theme::Palette;
use crate::app::widgets::{freshness, lists};
use crate::app::{Command, Desk, widgets};
use crate::discretise::Adaptation;
use crate::experiment::{Experiment, Inquiry, Stage, View};
use crate::formats::Hints;
use crate::linalg::Operator;
use crate::schema::{Fault, Parameter, Place, Problem, ProblemError, TIME};
use crate::session::live::Results;
use crate::session::workers::Failure;
use crate::support::readable::{counted, typeset};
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

fn adapted_summary(ui: &mut Ui, stage: &Stage, adapted: &Adaptation) {
    ui.small(format!(
        "{}, placed by the error",
        counted(stage.system().placed_nodes().unwrap_or_default().len(), "point")
    ));
    ui.small(match adapted.estimated_error.filter(|_| adapted.outcome.is_final()) {
        Some(error) => format!("Estimated error at most {}", typeset(error, 1)),
        None => "No solution was found".into(),
    });
}

fn matrix_facts(ui: &mut Ui, a: &Operator, results: &mut Results, desk: &mut Desk) {
    let conditioning = (a.size() <= 70_000)
        .then(|| results.conditioning())
        .and_then(|answer| answer.value.filter(|_| !freshness::is_dimmed(answer.freshness)));
    let kind = match conditioning.as_ref().and_then(|found| found.definiteness) {
        _ if !a.is_symmetric() => "Not symmetric",
        Some(Definiteness::Positive) => "Symmetric positive definite",
        Some(Definiteness::Negative) => "Symmetric negative definite",
        Some(Definiteness::Semidefinite) => "Symmetric semidefinite",
        Some(Definiteness::Indefinite) => "Symmetric indefinite",
        None => "Symmetric",
    };
    ui.small(kind);
    let condition = conditioning.and_then(|found| match found.number? {
        number if number.is_infinite() => Some("Singular".into()),
        number => Some(format!(
            "Condition number {}{}",
            if found.source == Derivation::Estimate { "≈ " } else { "" },
            typeset(number, 3)
        )),
    });
    let link = ui
        .link(egui::RichText::new(condition.unwrap_or_else(|| "More in the inspector".into())).small())
        .on_hover_text("Show every fact about the matrix");
    desk.commands.extend(link.clicked().then_some(Command::Show(View::Inspector)));
}

pub fn show(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, form: &mut Form) {
    let palette = Palette::of(ui);
    egui::Frame::new().fill(palette.well).corner_radius(6.0).inner_margin(9.0).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.spacing_mut().item_spacing.y = 4.0;
        if let Some(Failure::Message(cause)) = &results.stage.failure {
            widgets::notice(ui, cause, palette.error);
        }
        if let Some(complaint) = form.complaint.take() {
            widgets::notice(ui, &format!("Not used yet: {complaint}"), palette.error);
        }
        let hints = form.error.as_ref().and_then(|error| explain_fault(ui, error, form.desk));
        if let (Some(hints), Problem::Matrix(matrix)) = (hints, &mut experiment.problem) {
            matrix.layout = hints.layout;
            matrix.decimal = hints.decimal;
            matrix.variable = hints.variable;
        }
        if let Some(ProblemError { fault: Fault::UnknownName { name, .. }, .. }) = &form.error {
            return offer_name(ui, name, experiment, form.desk);
        }
        let understood = experiment.problem.is_typed().then(|| results.understanding().value).flatten();
        if let Some(name) = understood.as_deref().and_then(|understood| understood.as_ref()?.guessed_variable.as_ref())
        {
            return ask_about_variable(ui, name, experiment, form.desk);
        }
        if let Some(text) = understood
            .as_deref()
            .and_then(|understood| understood.as_ref()?.with_rate.as_ref())
            .filter(|_| experiment.time.is_some() && form.fails_at(|place| place == Place::Equation(0)))
        {
            if widgets::primary_button(
                ui,
                "Add the rate",
                &format!("The equation becomes {}, which has the same steady state", text.0),
            ) && let Some(terms) = experiment.problem.terms()
            {
                *terms.equation = vec![text.clone()];
            }
            return;
        }
        let Some(stage) = results.stage.value.clone().filter(|_| form.error.is_none()) else {
            let waiting = if results.stage.freshness.stopped { "Stopped" } else { "Assembling…" };
            return widgets::hint(
                ui,
                if form.error.is_some() { "Nothing new is solved until this is mended." } else { waiting },
            );
        };
        ui.multiply_opacity(freshness::opacity(results.stage.freshness));
        if let Some(adapted) = &stage.adaptation {
            return adapted_summary(ui, &stage, adapted);
        }
        let a = &stage.system().eq.a;
        ui.small(format!("{}, {}", counted(a.size(), "unknown"), counted(a.structure().nonzeros, "nonzero")));
        if stage.system().eq.is_nonlinear() {
            ui.small("Nonlinear: Newton's method solves one linear system in each step");
        } else {
            matrix_facts(ui, a, results, form.desk);
        }
        stage.system().notes.iter().for_each(|note| widgets::notice(ui, &note.to_string(), palette.warning));
    });
}
