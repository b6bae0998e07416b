//! The controls of a 1D problem, a plate or a box.

use super::edges;
use super::typed::TypingState;
use super::{Form, axes, regions, resolution, sides, typed};
use crate::app::typeset::{Reader, usual_notation};
use crate::app::widgets;
use crate::app::widgets::About;
use crate::experiment::understanding::Understanding;
use crate::experiment::{Experiment, Inquiry};
use crate::figure::views::Controls;
use crate::formula::Formula;
use crate::formula::Setting;
use crate::geometry::grid::{Dimension, Edge};
use crate::schema::{ByUnknown, CoordinateSystem, Diffusion, Place, Problem, Side, Span, Terms};
use crate::session::live::Results;
use crate::support::choice::{Choice, choice};
use crate::support::readable::significant;
use eframe::egui;
use eframe::egui::Ui;

/// A term stays once it has been seen, so that its row does not go while a 0 is typed into it.
#[derive(Default)]
pub struct TermsInSight {
    flow: bool,
    reaction: bool,
    origin: bool,
}

/// The heat form as text to typeset. Its letters are those of the fields' names.
fn equation(terms: &Terms, inquiry: Inquiry) -> String {
    let form = &terms.form;
    let [plain, varying, carried] = match form.sides.len() {
        2 if *terms.axes.coordinates == CoordinateSystem::Cartesian => ["-u''", "-(p*u')'", " + c*u'"],
        _ => ["-laplace(u)", "-div(p*grad(u))", " + c*grad(u)"],
    };
    let parts = [
        if form.diffusion.entries().iter().all(|p| p.is_one()) { plain } else { varying },
        if form.convection.iter().all(|velocity| velocity.is_zero()) { "" } else { carried },
        if form.reaction.is_zero() { "" } else { " + q*u" },
    ];
    let left = parts.concat();
    let capacity = if terms.capacity.is_one() { "" } else { "rho*c*" };
    match inquiry {
        Inquiry::Steady => format!("{left} = f"),
        Inquiry::InTime => format!("{capacity}u_t {left} = f"),
        Inquiry::Modes => format!("{left} = lam*{capacity}u"),
    }
}

/// Returns whether it was changed.
fn plain_formula(ui: &mut Ui, about: About, formula: &mut Formula) -> bool {
    widgets::row(ui, about.0, |ui| widgets::text_field(ui, about, &mut formula.0, ui.available_width(), "")).changed()
}

choice! {
    Conduction {
        Isotropic = "The same all ways",
        PerAxis = "One for each axis",
        Tensor = "A tensor",
    }
}

fn conduction(ui: &mut Ui, diffusion: &mut Diffusion, dimensions: usize) {
    let current = match diffusion {
        Diffusion::Scalar(_) => Conduction::Isotropic,
        Diffusion::PerAxis(_) => Conduction::PerAxis,
        Diffusion::Tensor(_) => Conduction::Tensor,
    };
    let offered = Conduction::ALL.iter().filter(|&&kind| dimensions == 2 || kind != Conduction::Tensor);
    let options: Vec<_> = offered.map(|&kind| (kind, kind.label())).collect();
    let about = About("Material", "Whether the conductivity depends on the direction");
    let picked =
        widgets::row(ui, about.0, |ui| widgets::pick(ui, about, current.label(), &options, ui.available_width()));
    let [first, last] =
        [diffusion.entries().first(), diffusion.entries().last()].map(|p| p.cloned().unwrap_or_else(Formula::one));
    *diffusion = match picked.filter(|&picked| picked != current) {
        Some(Conduction::Isotropic) => Diffusion::Scalar(first),
        Some(Conduction::PerAxis) => Diffusion::PerAxis([first, last.clone(), last][..dimensions].into()),
        Some(Conduction::Tensor) => Diffusion::Tensor([[first, Formula::zero()], [Formula::zero(), last]]),
        None => return,
    };
}

fn coefficients(ui: &mut Ui, terms: Terms, inquiry: Inquiry, in_sight: &mut TermsInSight, form: &mut Form) {
    let is_line = terms.form.sides.len() == 2;
    // A line has room for all of them.
    in_sight.flow |= is_line || terms.form.convection.iter().any(|velocity| !velocity.is_zero());
    in_sight.reaction |= is_line || !terms.form.reaction.is_zero();
    let about = About("Conductivity p", "Often called k, or ε. It may vary and jump.");
    let coordinates = terms.axes.coordinates.of_grid();
    let named = |what: &str, &way: &Dimension| {
        if is_line { what.into() } else { format!("{what} in {}", coordinates.name(way)) }
    };
    match terms.form.diffusion {
        Diffusion::Scalar(p) => form.formula(ui, about, p, Place::Diffusion),
        Diffusion::PerAxis(all) => {
            for (way, p) in Dimension::ALL.iter().zip(all) {
                plain_formula(ui, About(&named("p", way), "The conductivity along this axis"), p);
            }
            form.fault(ui, Place::Diffusion);
        }
        Diffusion::Tensor([[xx, xy], [yx, yy]]) => {
            plain_formula(ui, About("pxx", "The conductivity along the first axis"), xx);
            if plain_formula(ui, About("pxy", "The mixed part. It needs pxy² < pxx·pyy."), xy) {
                *yx = xy.clone();
            }
            plain_formula(ui, About("pyy", "The conductivity along the second axis"), yy);
            form.fault(ui, Place::Diffusion);
        }
    }
    let names: Vec<String> = Dimension::ALL.iter().map(|way| named("Flow c", way)).collect();
    for (name, formula) in names.iter().zip(terms.form.convection).filter(|_| in_sight.flow) {
        form.formula(ui, About(name, "The velocity that carries u along"), formula, Place::Convection);
    }
    if in_sight.reaction {
        form.formula(ui, About("Reaction q", "Removes q·u at each point"), terms.form.reaction, Place::Reaction);
    }
    if inquiry != Inquiry::Steady {
        form.formula(
            ui,
            About("Capacity ρc", "The heat that warms a unit of volume by one degree"),
            terms.capacity,
            Place::Capacity,
        );
    }
    if inquiry == Inquiry::Modes && !terms.form.source.mentions("u") {
        return;
    }
    let about =
        About("Source f", "A formula in x and y, such as 2pi^2*sin(pi*x). Using u makes the problem nonlinear.");
    form.formula(ui, about, terms.form.source, Place::Source);
}

fn rarer_options(ui: &mut Ui, problem: &mut Problem, in_sight: &mut TermsInSight) {
    let dimensions = problem.dimensions();
    let is_typed = problem.is_typed();
    if let Some(plate) = problem.body_mut().filter(|_| !is_typed) {
        ui.horizontal(|ui| {
            let mut offer = |shown: &mut bool, label, tip| {
                *shown |= ui.add_enabled_ui(!*shown, |ui| widgets::button(ui, label, tip)).inner
            };
            offer(&mut in_sight.flow, "Add a flow", "Add c·∇u to the equation");
            offer(&mut in_sight.reaction, "Add a reaction", "Add q·u to the equation");
        });
        conduction(ui, &mut plate.diffusion, dimensions);
    }
    if let Some(plate) = problem.body_mut() {
        let about = About("Ordering", "How the unknowns are numbered, which is the order of a sweep");
        widgets::choice_row(ui, about, &mut plate.ordering);
    }
    if let Some(terms) = problem.terms() {
        let about = About(
            "Scheme",
            "Central is second order. Upwind is first order for a flow, and never oscillates. Compact is fourth order.",
        );
        widgets::choice_row(ui, about, terms.scheme);
    }
}

fn heat_form(ui: &mut Ui, terms: Terms, inquiry: Inquiry, in_sight: &mut TermsInSight, form: &mut Form) {
    let equation = equation(&terms, inquiry);
    Reader { notation: &usual_notation(), setting: Setting::Equation }.display(
        ui,
        &equation,
        egui::vec2(ui.available_width(), 40.0),
        19.0,
    );
    coefficients(ui, terms, inquiry, in_sight, form);
}

fn exact(ui: &mut Ui, problem: &mut Problem, names: &[String], form: &Form) {
    let about = About("Exact", "If you know the solution, errors are measured against it");
    if let Some(terms) = problem.terms()
        && let Some(edited) = typed::by_unknown(ui, about, terms.exact.as_ref(), names, "if known")
    {
        *terms.exact = edited;
    }
    form.fault(ui, Place::Exact);
}

/// A side at u = 0 is left out where there is none: on a periodic axis, at a centre, or beside typed conditions.
fn side_rows(ui: &mut Ui, problem: &mut Problem, names: &[String], form: &Form) {
    let Some(domain) = problem.domain() else { return };
    let has_centre = domain.coordinates != CoordinateSystem::Cartesian && domain.spans[0].from == 0.0;
    let is_periodic: Vec<bool> = domain.spans.iter().map(|span| span.is_periodic).collect();
    let has_conditions = !problem.typed_keys().conditions.is_empty();
    let mut all = problem.terms().map(|terms| terms.form.sides).unwrap_or_default();
    let cooled = all.iter().find(|side| sides::is_cooled(side)).map(|side| (**side).clone());
    for edge in [Edge::Top, Edge::Left, Edge::Right, Edge::Bottom, Edge::Back, Edge::Front] {
        let Some(side) = all.get_mut(edge as usize) else { continue };
        let is_no_side = is_periodic[edge.dimension() as usize] || (has_centre && edge == Edge::Left) || has_conditions;
        if !is_no_side || **side != Side::default() {
            sides::SideRow::of_edge(edge, is_periodic.len() == 1, cooled.as_ref(), names, form).show(ui, side);
            form.fault(ui, Place::Side(edge));
        }
    }
}

fn conditions(
    ui: &mut Ui,
    problem: &mut Problem,
    understood: Option<&Understanding>,
    names: &[String],
    typing: &mut TypingState,
    form: &Form,
) {
    widgets::heading(ui, "Conditions");
    side_rows(ui, problem, names, form);
    let Problem::Bvp(bvp) = problem else { return };
    let needed = understood.and_then(|understood| understood.conditions);
    if !bvp.conditions.is_empty() {
        typed::conditions(ui, bvp, names, needed, typing, form);
    } else if needed != Some(0)
        && widgets::link(ui, About("Type the conditions", "Any conditions, in place of these two ends"))
    {
        bvp.conditions = vec!["".into()];
        typing.focus = Some(typed::TypedField::Condition(0));
        (bvp.left, bvp.right) = Default::default();
    }
    typed::constants(ui, bvp);
    ui.add_space(4.0);
}

pub fn show(
    ui: &mut Ui,
    experiment: &mut Experiment,
    in_sight: &mut TermsInSight,
    typing: &mut TypingState,
    results: &mut Results,
    form: &mut Form,
) {
    typed::writing(ui, experiment, typing, form);
    let inquiry = experiment.inquiry();
    let Experiment { problem, time, view, .. } = experiment;
    let is_typed = problem.is_typed();
    let answer = is_typed.then(|| results.understanding().value).flatten();
    let understood = answer.as_deref().and_then(Option::as_ref);
    let names = understood.map_or(vec!["u".into()], |understood| understood.typed_unknowns.clone());
    let dimensions = problem.dimensions();
    let is_line = dimensions == 1;
    let has_typed_conditions = !problem.typed_keys().conditions.is_empty();
    let has_conditions = is_line && (is_typed || has_typed_conditions);
    let Some(terms) = problem.terms() else { return };
    let mut has_finished = false;
    if is_typed {
        has_finished = typed::equations(ui, terms.equation, understood, has_typed_conditions, typing, form);
    } else {
        heat_form(ui, terms, inquiry, in_sight, form);
    }
    if let Some(time) = time {
        let all = understood.map_or(&names, |understood| &understood.unknowns);
        if let Some(edited) =
            typed::by_unknown(ui, About("Initial", "The state at t = 0"), Some(&time.initial), all, "0")
        {
            time.initial = edited.unwrap_or(ByUnknown::Each(Default::default()));
        }
        form.fault(ui, Place::Initial);
    }
    let has_exact_folded = is_typed || inquiry == Inquiry::InTime;
    if inquiry == Inquiry::Steady && !is_typed {
        exact(ui, problem, &names, form);
    }
    if has_conditions {
        conditions(ui, problem, understood, &names, typing, form);
    }

    let is_round = problem.domain().is_some_and(|domain| domain.coordinates != CoordinateSystem::Cartesian);
    let has_ranges = problem.body().is_some_and(|body| [&body.x, &body.y, &body.z].iter().any(|range| range.is_some()));
    in_sight.origin |= has_ranges || is_round;
    resolution::show(ui, problem, inquiry, in_sight.origin, form);
    if let Some(all) = understood.map(|understood| &understood.unknowns).filter(|all| !is_line && all.len() > 1) {
        let labels: Vec<&str> = all.iter().map(String::as_str).collect();
        view.unknown = widgets::row(ui, "Show", |ui| {
            ui.pick(
                "Unknown on show",
                "The unknown that the pictures show",
                &labels,
                view.unknown.min(labels.len() - 1),
            )
        });
    }
    if dimensions == 3 {
        axes::section(ui, &mut view.section);
    }
    if !has_conditions {
        widgets::heading(ui, ["Ends", "Edges", "Faces"][dimensions - 1]);
        side_rows(ui, problem, &names, form);
    }
    if inquiry == Inquiry::Modes {
        widgets::hint(ui, "For modes, the values on the sides count as zero.");
    }

    ui.add_space(4.0);
    if has_exact_folded && inquiry != Inquiry::Modes {
        let about = About("Exact solution", "If you know it, errors are measured against it");
        let is_wrong = form.fails_at(|place| place == Place::Exact);
        form.section(ui, about, problem.exact().is_some(), is_wrong, |ui, form| exact(ui, problem, &names, form));
    }
    let title = if is_typed {
        "Scheme and differences"
    } else if is_line {
        "Scheme"
    } else {
        "Flow, reaction, scheme"
    };
    let has_flow = problem.form().is_some_and(|heat| heat.convection.iter().any(|velocity| !velocity.is_zero()));
    let has_own_ordering = problem.body().is_some_and(|body| body.ordering != Default::default());
    let is_in_use = has_flow || has_own_ordering || problem.scheme() != Default::default();
    form.section(ui, About(title, "More of the equation, and how it is differenced"), is_in_use, false, |ui, _| {
        rarer_options(ui, problem, in_sight);
        if is_typed {
            typed::details(ui, problem, typing, results);
        }
    });
    let is_special = |span: &Span| span.is_periodic || span.grading.is_some();
    let is_in_use = is_round || problem.domain().is_some_and(|domain| domain.spans.iter().any(is_special));
    form.section(
        ui,
        About("Coordinates and grading", "Round, periodic and graded grids"),
        is_in_use,
        false,
        |ui, _| {
            axes::show(ui, problem);
            if !is_line && !in_sight.origin {
                in_sight.origin = widgets::button(ui, "Move the origin", "Give each axis a start and an end");
            }
        },
    );
    if let Some(plate) = problem.body_mut() {
        let is_wrong = form.fails_at(|place| matches!(place, Place::Region(_) | Place::Brush));
        let about = About("Regions and brush", "Hold parts of the plate at a value, cut holes, or paint");
        widgets::fold(ui, about, is_wrong, |ui| {
            regions::show(ui, plate, (dimensions == 3).then_some(&mut view.section), &names, results, form)
        });
        let across = understood.and_then(|understood| understood.variables.get(1).cloned()).unwrap_or("y".into());
        let span = plate.span(if plate.periodic.contains(&Dimension::Y) { Dimension::X } else { Dimension::Y });
        let variable =
            if span.key == "ny" { &across } else { understood.map_or("x", |understood| &understood.variables[0]) };
        let bottom = Formula(format!("{variable} < {}", significant(span.from + 1e-6 * span.length, 8)));
        let about =
            About("Parts of the boundary", "Name a part of a side or of a region's edge, or give it its own condition");
        let is_wrong = form.fails_at(|place| matches!(place, Place::Edge(_)));
        form.section(ui, about, !plate.edge.is_empty(), is_wrong, |ui, form| {
            edges::show(ui, &mut plate.edge, &names, bottom, form)
        });
    }
    typing.take_statement(experiment, has_finished, form);
}
