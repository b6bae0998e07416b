//! The options that a solver's method has, and no others.

use super::{describe, splitting};
use crate::app::edits::set_omega;
use crate::app::widgets::{ANY, About, Icon, Track};
use crate::app::{Desk, widgets};
use crate::schema::Parameters;
use crate::session::live::Results;
use crate::solver::methods::NEWTON;
use crate::solver::{Block, Count, Family, Knob, METHODS, Omega, OmegaRange, SolverSpec, Theory};
use crate::support::readable::{counted, significant};
use eframe::egui::{Button, Color32, Ui};

fn omega(ui: &mut Ui, index: usize, spec: &mut SolverSpec, ink: Color32, results: &mut Results, desk: &mut Desk) {
    let is_cheap = results.is_cheap(index) && spec.method.family == Family::Stationary;
    let curve = (is_cheap || spec.omega() == Omega::Optimal || spec.method.theory == Theory::Richardson)
        .then(|| results.omega_curve(index));
    let best = curve.as_ref().and_then(|curve| curve.current()?.best);
    let range = curve.and_then(|curve| curve.value).map_or([0.0, 2.0], |curve| curve.range);
    let mut omega = spec.steered_omega(desk.timeline.k()).unwrap_or(match spec.omega() {
        Omega::Value(omega) => omega,
        Omega::Optimal => best.map_or(1.0, |best| best.omega),
    });
    ui.horizontal(|ui| {
        ui.label(eframe::egui::RichText::new("ω").size(15.0));
        let track = Track {
            mark: best.map(|best| best.omega),
            colour: Some(ink),
            ..Track::new(range[0]..=range[1], ui.available_width() - 66.0)
        };
        let slider = track.show(ui, About("ω", "The relaxation factor. The triangle marks the best one."), &mut omega);
        let field = widgets::number(ui, About("ω value", "Type ω, or drag for fine steps"), &mut omega, ANY, 60.0);
        desk.holds_axes |= slider.dragged() || field.dragged();
        desk.timeline.is_held |= desk.holds_axes && !spec.steer.is_empty();
        if slider.changed() || field.changed() {
            set_omega(spec, omega, &mut desk.timeline);
        }
    });
    ui.horizontal_wrapped(|ui| {
        let is_optimal = spec.omega() == Omega::Optimal && spec.steer.is_empty();
        let label = format!(
            "{} {}",
            if is_optimal { "Optimal" } else { "Use optimal" },
            best.map_or("ω".into(), |best| significant(best.omega, 4))
        );
        if ui
            .add(Button::new(label).selected(is_optimal))
            .on_hover_text("Keep ω at its best value, also as the problem changes")
            .clicked()
        {
            spec.omega = Some(if is_optimal { Omega::Value(omega) } else { Omega::Optimal });
            spec.steer = Vec::new();
        }
        if !spec.steer.is_empty()
            && widgets::button(ui, &format!("Clear {}", counted(spec.steer.len(), "change")), "Remove the steering")
        {
            spec.steer.clear();
        }
    });
}

fn count(ui: &mut Ui, count: &Count, spec: &mut SolverSpec) {
    const MOST_TO_DRAG: usize = 10_000;
    let mut shown = count.of(spec);
    let range = 1..=count.most.min(MOST_TO_DRAG);
    let field = |ui: &mut Ui| widgets::number(ui, About(count.label, count.tip), &mut shown, range, 56.0);
    if widgets::row(ui, count.label, field).changed() {
        *(count.slot)(spec) = Some(shown);
    }
}

fn inner(ui: &mut Ui, index: usize, spec: &mut SolverSpec, ink: Color32, results: &mut Results, desk: &mut Desk) {
    let mut inner = spec.inner();
    let linear: Vec<_> =
        METHODS.iter().filter(|&&method| method != NEWTON).map(|&method| (method, method.title)).collect();
    let about = About("Inner solver", "The linear solver that finds each step");
    let picked = ui
        .horizontal(|ui| {
            ui.weak("Each step by");
            widgets::pick(ui, about, inner.method.title, &linear, ui.available_width())
        })
        .inner;
    inner.method = picked.unwrap_or(inner.method);
    if inner.has(Knob::Splitting) && inner.m.is_none() {
        inner.m = Some("D + L".into());
    }
    for knob in inner.knobs() {
        match knob {
            Knob::Omega => results
                .within_step(desk.timeline.k(), |mut results| omega(ui, index, &mut inner, ink, &mut results, desk)),
            other => control(ui, other, &mut inner),
        }
    }
    if inner != spec.inner() {
        spec.inner = Some(Box::new(inner.trimmed())).filter(|inner| **inner != SolverSpec::default());
    }
}

fn control(ui: &mut Ui, knob: Knob, spec: &mut SolverSpec) {
    match knob {
        Knob::Preconditioner => widgets::row(ui, "Precond.", |ui| {
            let about = About("Preconditioner", "A cheap approximation of A⁻¹, which cuts the number of iterations");
            widgets::choose(ui, about, &mut spec.preconditioner, ui.available_width())
        }),

        Knob::Block => blocks(ui, &mut spec.block),
        Knob::Cycle => {
            widgets::choice_row(
                ui,
                About("Cycle", "The order in which a cycle visits the coarse grids"),
                &mut spec.cycle,
            );
            widgets::choice_row(ui, About("Smoother", "The sweep on each level"), &mut spec.smoother);
        }
        Knob::RowScaling => {
            ui.checkbox(&mut spec.scale_rows, "Scale the rows")
                .on_hover_text("Bring every equation to size 1 first, so that the small ones count too");
        }
        Knob::Splitting => splitting::formula(ui, spec),

        Knob::Count(option) => count(ui, option, spec),
        // The first two need results, and the last is among the rarer options.
        Knob::Omega | Knob::Inner | Knob::OmegaRanges => {}
    }
}

fn blocks(ui: &mut Ui, block: &mut Block) {
    widgets::row(ui, "Blocks", |ui| {
        let options = [
            (Block::Point, "Points"),
            (Block::Line, "Lines"),
            (Block::Plane, "Planes"),
            (if let Block::Size(_) = block { *block } else { Block::Size(2) }, "Of size"),
        ];
        let current = options.iter().find(|option| option.0 == *block).map_or("", |option| option.1);
        let width = ui.available_width() - if let Block::Size(_) = block { 50.0 } else { 0.0 };
        let picked = widgets::pick(
            ui,
            About("Blocks", "Relax one unknown at a time, a whole grid line, or a block of rows"),
            current,
            &options,
            width,
        );
        if let Block::Size(size) = block {
            widgets::number(ui, About("Block size", "Rows in a block; the last may be short"), size, 2..=100_000, 44.0);
        }
        *block = picked.unwrap_or(*block);
    });
}

fn ranges(ui: &mut Ui, ranges: &mut Vec<OmegaRange>, size: usize) {
    let mut number = 0;
    ranges.retain_mut(|OmegaRange { rows: [first, last], omega }| {
        number += 1;
        let line = |ui: &mut Ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            let width = (ui.available_width() - 66.0) / 3.0;
            widgets::number(
                ui,
                About(&format!("Range {number} from"), "The first row, from 1"),
                first,
                1..=*last,
                width,
            );
            ui.weak("–");
            widgets::number(
                ui,
                About(&format!("Range {number} to"), "The last row"),
                last,
                *first..=size.max(*first),
                width,
            );
            ui.weak(" ω");
            widgets::number(ui, About(&format!("Range {number} ω"), "ω on these rows"), omega, ANY, width);
            !widgets::icon_button(ui, Icon::Close, About(&format!("Remove range {number}"), "Remove this range"))
                .clicked()
        };
        ui.horizontal(line).inner
    });
    if widgets::button(ui, "Another ω on some rows", "Give a range of rows an ω of its own") {
        ranges.push(OmegaRange { rows: [1, size.div_ceil(2)], omega: 1.0 });
    }
}

pub fn show(
    ui: &mut Ui,
    index: usize,
    spec: &mut SolverSpec,
    parameters: &mut Parameters,
    ink: Color32,
    results: &mut Results,
    desk: &mut Desk,
) {
    let before = spec.clone();
    for knob in before.knobs() {
        match knob {
            Knob::Omega => omega(ui, index, spec, ink, results, desk),
            Knob::Inner => inner(ui, index, spec, ink, results, desk),
            other => control(ui, other, spec),
        }
    }
    if before.has(Knob::Splitting) {
        splitting::sliders(ui, index, spec, parameters, results);
    }
    widgets::fold(
        ui,
        About("About and more", "The method's formula, conditions and cost, and its rarer options"),
        false,
        |ui| {
            describe(ui, spec.method);
            if spec.has(Knob::OmegaRanges) {
                ranges(
                    ui,
                    &mut spec.omega_ranges,
                    results.stage.value.as_ref().map_or(1, |stage| stage.analyst.size()),
                );
            }
            ui.checkbox(&mut spec.force, "Run it regardless")
                .on_hover_text("Run even where a condition of the method fails, if that is possible");
        },
    );
    if spec.preconditioner != before.preconditioner {
        *spec = SolverSpec { omega: None, steer: Vec::new(), ..spec.trimmed() };
    }
}
