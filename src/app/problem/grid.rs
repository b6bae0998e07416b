//! The controls of a 1D problem or a plate.

use super::{Form, regions, resolution, sides};
use crate::app::widgets::{self, About};
use crate::experiment::live::Results;
use crate::formula::Formula;
use crate::grid::Edge;
use crate::problem::{Place, Problem, Terms};
use eframe::egui::{self, RichText, Ui};

/// A term stays once it has been seen, so that its row does not go while a 0 is typed into it.
#[derive(Default)]
pub struct TermsInSight {
    flow: bool,
    reaction: bool,
}

fn equation(terms: &Terms) -> String {
    let form = &terms.form;
    let [plain, varying, carried] = match form.sides.len() {
        2 => ["−u″", "−(p u′)′", " + c u′"],
        _ => ["−∇²u", "−∇·(p∇u)", " + c·∇u"],
    };
    let parts = [
        if form.diffusion.is_one() { plain } else { varying },
        if form.convection.iter().all(|velocity| velocity.is_zero()) { "" } else { carried },
        if form.reaction.is_zero() { "" } else { " + q u" },
        if form.source.mentions("u") { " = f(u)" } else { " = f" },
    ];
    parts.concat()
}

fn coefficients(ui: &mut Ui, terms: Terms, in_sight: &mut TermsInSight, form: &mut Form) {
    let is_line = terms.form.sides.len() == 2;
    // A line has room for all of them.
    in_sight.flow |= is_line || terms.form.convection.iter().any(|velocity| !velocity.is_zero());
    in_sight.reaction |= is_line || !terms.form.reaction.is_zero();
    let about = About("Conductivity p", "Often called k, or ε. It may vary and jump.");
    form.formula(ui, about, terms.form.diffusion, Place::Diffusion);
    let names = if is_line { &["Flow c"][..] } else { &["Flow c in x", "Flow c in y"] };
    for (name, formula) in names.iter().zip(terms.form.convection).filter(|_| in_sight.flow) {
        form.formula(ui, About(name, "The velocity that carries u along"), formula, Place::Convection);
    }
    if in_sight.reaction {
        form.formula(ui, About("Reaction q", "Removes q·u at each point"), terms.form.reaction, Place::Reaction);
    }
    let about =
        About("Source f", "A formula in x and y, such as 2pi^2*sin(pi*x). Using u makes the problem nonlinear.");
    form.formula(ui, about, terms.form.source, Place::Source);
    let mut exact = terms.exact.clone().unwrap_or(Formula::from(""));
    form.formula(
        ui,
        About("Exact u", "If you know the solution, errors are measured against it"),
        &mut exact,
        Place::Exact,
    );
    *terms.exact = Some(exact).filter(|exact| !exact.0.trim().is_empty());
}

fn rarer_options(ui: &mut Ui, problem: &mut Problem, in_sight: &mut TermsInSight) {
    if let Problem::Plate(plate) = problem {
        ui.horizontal(|ui| {
            let mut offer = |shown: &mut bool, label, tip| {
                *shown |= ui.add_enabled_ui(!*shown, |ui| widgets::button(ui, label, tip)).inner
            };
            offer(&mut in_sight.flow, "Add a flow", "Add c·∇u to the equation");
            offer(&mut in_sight.reaction, "Add a reaction", "Add q·u to the equation");
        });
        let about = About("Ordering", "How the unknowns are numbered, which is the order of a sweep");
        widgets::choice_row(ui, about, &mut plate.ordering);
    }
    if let Some(terms) = problem.terms() {
        let about = About("Scheme", "For a flow: central is second order; upwind is first order and never oscillates");
        widgets::choice_row(ui, about, terms.scheme);
    }
}

pub fn show(ui: &mut Ui, problem: &mut Problem, in_sight: &mut TermsInSight, results: &mut Results, form: &mut Form) {
    let Some(terms) = problem.terms() else { return };
    let is_line = terms.form.sides.len() == 2;
    let equation = equation(&terms);
    let size = (1.75 * ui.available_width() / equation.chars().count() as f32).min(20.0);
    ui.add_sized([ui.available_width(), 32.0], egui::Label::new(RichText::new(equation).size(size)).truncate());
    coefficients(ui, terms, in_sight, form);
    resolution::show(ui, problem, form);
    widgets::heading(ui, if is_line { "Ends" } else { "Edges" });
    let mut all = problem.terms().map(|terms| terms.form.sides).unwrap_or_default();
    let cooled = all.iter().find(|side| sides::is_cooled(side)).map(|side| (**side).clone());
    for edge in [Edge::Top, Edge::Left, Edge::Right, Edge::Bottom] {
        if let Some(side) = all.get_mut(edge as usize) {
            sides::SideRow { edge, is_line, cooled: cooled.as_ref() }.show(ui, side);
            form.fault(ui, Place::Side(edge));
        }
    }
    ui.add_space(4.0);
    let title = if is_line { "Scheme" } else { "Flow, reaction, scheme" };
    widgets::fold(ui, About(title, "More of the equation, and how it is differenced"), false, |ui| {
        rarer_options(ui, problem, in_sight)
    });
    if let Problem::Plate(plate) = problem {
        let is_wrong = form.fails_at(|place| matches!(place, Place::Region(_) | Place::Brush));
        let about = About("Regions and brush", "Hold parts of the plate at a temperature, cut holes, or paint");
        widgets::fold(ui, about, is_wrong, |ui| regions::show(ui, plate, results, form));
    }
}
