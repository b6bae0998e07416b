//! The controls of a 1D problem or a plate.

use super::{Form, regions};
use crate::app::widgets::{self, ANY, About, Track};
use crate::choice::{Choice, choice};
use crate::formula::Formula;
use crate::grid::Edge;
use crate::linalg::limits::MAX_UNKNOWNS;
use crate::problem::{Bvp, Place, Problem, Side, Terms};
use eframe::egui::{self, RichText, Ui};
use std::ops::RangeInclusive;

choice! {
    SideKind {
        Temperature = "Temperature",
        Flux = "Heat flux",
        Cooling = "Convective cooling",
    }
}

fn equation(terms: &Terms) -> String {
    let [plain, varying, carried] = if terms.form.sides.len() == 2 {
        ["−u″", "−(p u′)′", " + c u′"]
    } else {
        ["−∇²u", "−∇·(p∇u)", " + c·∇u"]
    };
    let parts = [
        if terms.form.diffusion.is_one() { plain } else { varying },
        if terms.form.convection.iter().all(|velocity| velocity.is_zero()) { "" } else { carried },
        if terms.form.reaction.is_zero() { "" } else { " + q u" },
        if terms.form.source.mentions("u") { " = f(u)" } else { " = f" },
    ];
    parts.concat()
}

/// The slider moves in steps that suit multigrid; the fields take any size.
fn resolution(ui: &mut Ui, problem: &mut Problem, form: &mut Form) {
    let Some([nx, ny]) = problem.points() else { return };
    let is_plate = matches!(problem, Problem::Plate(_));
    let longer = nx.max(ny);
    widgets::row(ui, "Grid", |ui| {
        let mut level = ((longer + 1) as f64).log2();
        let track = Track::new(
            1.0..=if is_plate { 11.0 } else { 14.0 },
            ui.available_width() - if is_plate { 0.0 } else { 62.0 },
        );
        if track.show(ui, About("Grid size", "Interior points along the longer side"), &mut level).changed() {
            let cells = (1usize << (level as u32)) * if level.fract() < 0.5 { 2 } else { 3 } / 2;
            *problem = problem
                .regridded(|n| (((n + 1) * cells + longer / 2) / (longer + 1)).max(2) - 1)
                .unwrap_or_else(|| problem.clone());
        }
        if let Problem::Bvp(bvp) = problem {
            let mut n = nx;
            if widgets::number(ui, About("n", "Interior points"), &mut n, 1..=4 * MAX_UNKNOWNS, 56.0).changed() {
                bvp.n = Some(n);
                bvp.h = None;
            }
        }
    });
    if let Problem::Plate(plate) = problem {
        let [mut across, mut up] = [nx, ny];
        let fields =
            [(About("nx", "Interior points across"), &mut across), (About("ny", "Interior points up"), &mut up)];
        pair(ui, "Points", fields, 1..=4 * MAX_UNKNOWNS);
        if [across, up] != [nx, ny] {
            plate.nx = Some(across);
            plate.ny = Some(up);
            plate.h = None;
        }
        let fields = [
            (About("Width", "The plate's width"), &mut plate.width),
            (About("Height", "The plate's height"), &mut plate.height),
        ];
        pair(ui, "Size", fields, 1e-9..=1e9);
    } else if let Problem::Bvp(Bvp { interval: [left, right], .. }) = problem {
        let fields =
            [(About("Left end", "Where the interval starts"), left), (About("Right end", "Where it ends"), right)];
        pair(ui, "Interval", fields, ANY);
    }
    form.fault(ui, Place::Grid);
}

fn pair<N: egui::emath::Numeric>(ui: &mut Ui, label: &str, fields: [(About, &mut N); 2], range: RangeInclusive<N>) {
    widgets::row(ui, label, |ui| {
        let width = (ui.available_width() - ui.spacing().item_spacing.x) / 2.0;
        for (about, value) in fields {
            widgets::number(ui, about, value, range.clone(), width);
        }
    });
}

fn side(ui: &mut Ui, edge: Edge, side: &mut Side, is_line: bool, form: &mut Form) {
    let name = edge.label();
    let slope = if is_line { "u′" } else { "∂u/∂n" };
    let (now, value) = match side.clone() {
        Side::Dirichlet(g) => (SideKind::Temperature, g),
        Side::Insulated => (SideKind::Flux, Formula::zero()),
        Side::Neumann(g) | Side::Flux(g) => (SideKind::Flux, g),
        Side::Robin { g, .. } | Side::Cooling { ambient: g, .. } => (SideKind::Cooling, g),
    };
    // A short temperature fits beside the picker; anything else gets a row of its own.
    let is_inline =
        now == SideKind::Temperature && 8.0 * value.0.chars().count() as f32 <= ui.available_width() - 188.0;
    let value_field = |ui: &mut Ui, g: &mut Formula| {
        let inward = if is_line && edge == Edge::Left { "leaves" } else { "enters" };
        let tip = match now {
            SideKind::Temperature => "u on this side".into(),
            _ => format!("Heat {inward} at p times this rate; 0 insulates the side"),
        };
        widgets::text_field(ui, About(&format!("{name} value"), &tip), &mut g.0, ui.available_width(), "");
    };
    ui.horizontal(|ui| {
        widgets::caption(ui, name, 48.0);
        let tip = format!("Temperature: u = g (Dirichlet)\nHeat flux: {slope} = g (Neumann); 0 insulates\nConvective cooling: a·u + b·{slope} = g (Robin)");
        let options: Vec<_> = SideKind::ALL.iter().map(|&condition| (condition, condition.label())).collect();
        let width = if is_inline { 116.0 } else { ui.available_width() };
        let picked = widgets::pick(ui, About(&format!("{name} condition"), &tip), now.label(), &options, width);
        match picked.filter(|&picked| picked != now) {
            Some(SideKind::Temperature) => *side = Side::Dirichlet(value),
            Some(SideKind::Flux) => *side = Side::Neumann(Formula::zero()),
            Some(SideKind::Cooling) => {
                let b = if is_line && edge == Edge::Left { "-1" } else { "1" };
                *side = Side::Robin { a: Formula::one(), b: b.into(), g: value }
            }
            None => {}
        }
        if let (Side::Dirichlet(g), true) = (&mut *side, is_inline) {
            value_field(ui, g);
        }
    });
    if let (Side::Dirichlet(g) | Side::Neumann(g), false) = (&mut *side, is_inline) {
        ui.horizontal(|ui| {
            ui.add_space(54.0);
            ui.weak(format!("{} =", if now == SideKind::Flux { slope } else { "u" }));
            value_field(ui, g);
        });
    }
    if let Side::Robin { a, b, g } = side {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            let width = (ui.available_width() - if is_line { 72.0 } else { 96.0 }) / 3.0;
            let tip = "Cooling with coefficient h into surroundings at T is a = h, b = p, g = h·T (at a line's left end, b = −p)";
            for (letter, formula, after) in [("a", a, "u +".into()), ("b", b, format!("{slope} =")), ("g", g, String::new())] {
                widgets::text_field(ui, About(&format!("{name} {letter}"), tip), &mut formula.0, if after.is_empty() { ui.available_width() } else { width }, letter);
                (!after.is_empty()).then(|| ui.label(RichText::new(after).weak()));
            }
        });
    }
    form.fault(ui, Place::Side(edge));
}

fn material(ui: &mut Ui, problem: &mut Problem, form: &mut Form) {
    let Some(terms) = problem.terms() else { return };
    form.formula(
        ui,
        About("Diffusion p", "The conductivity; it may vary and jump"),
        terms.form.diffusion,
        Place::Diffusion,
    );
    let names = if terms.form.convection.len() == 1 { &["Flow c"][..] } else { &["Flow in x", "Flow in y"] };
    for (name, formula) in names.iter().zip(terms.form.convection) {
        widgets::row(ui, name, |ui| {
            widgets::text_field(
                ui,
                About(name, "The velocity that carries u along"),
                &mut formula.0,
                ui.available_width(),
                "",
            )
        });
    }
    form.fault(ui, Place::Convection);
    widgets::choice_row(
        ui,
        About("Scheme", "Central is second order; upwind is first order and never oscillates"),
        terms.scheme,
    );
    form.formula(ui, About("Reaction q", "Removes q·u at each point"), terms.form.reaction, Place::Reaction);
    if let Problem::Plate(plate) = problem {
        widgets::choice_row(
            ui,
            About("Ordering", "How the unknowns are numbered, which is the order of a sweep"),
            &mut plate.ordering,
        );
    }
}

pub fn show(ui: &mut Ui, problem: &mut Problem, form: &mut Form) {
    let Some(terms) = problem.terms() else { return };
    let is_line = terms.form.sides.len() == 2;
    let equation = equation(&terms);
    let size = (1.75 * ui.available_width() / equation.chars().count() as f32).min(20.0);
    ui.add_sized([ui.available_width(), 36.0], egui::Label::new(RichText::new(equation).size(size)).truncate());
    form.formula(
        ui,
        About("Source f", "A formula in x and y, such as 2pi^2*sin(pi*x). Using u makes the problem nonlinear."),
        terms.form.source,
        Place::Source,
    );
    let mut exact = terms.exact.clone().map(|formula| formula.0).unwrap_or_default();
    if widgets::row(ui, "Exact u", |ui| {
        widgets::text_field(
            ui,
            About("Exact u", "If you know the solution, errors are measured against it"),
            &mut exact,
            ui.available_width(),
            "if known",
        )
    })
    .changed()
    {
        *terms.exact = (!exact.trim().is_empty()).then_some(Formula(exact));
    }
    form.fault(ui, Place::Exact);
    resolution(ui, problem, form);
    widgets::heading(ui, if is_line { "Ends" } else { "Edges" });
    let mut sides = problem.terms().map(|terms| terms.form.sides).unwrap_or_default();
    for edge in [Edge::Top, Edge::Left, Edge::Right, Edge::Bottom] {
        if let Some(condition) = sides.get_mut(edge as usize) {
            side(ui, edge, condition, is_line, form);
        }
    }
    ui.add_space(4.0);
    let is_wrong = form.fails_at(|place| matches!(place, Place::Diffusion | Place::Convection | Place::Reaction));
    widgets::fold(ui, About("Material and flow", "Diffusion, convection and reaction"), is_wrong, |ui| {
        material(ui, problem, form)
    });
    if let Problem::Plate(plate) = problem {
        let is_wrong = form.fails_at(|place| matches!(place, Place::Region(_) | Place::Brush));
        widgets::fold(
            ui,
            About("Regions and brush", "Hold parts of the plate at a temperature, cut holes, or paint"),
            is_wrong,
            |ui| regions::show(ui, plate, form),
        );
    }
}
