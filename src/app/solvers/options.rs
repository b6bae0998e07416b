//! The options that a solver's method has, and no others.

use super::{describe, set_omega};
use crate::app::Desk;
use crate::app::widgets::{self, ANY, About, Icon, Track};
use crate::experiment::live::Results;
use crate::linalg::readable::{counted, significant};
use crate::solver::methods::{GMRES, IDR, SCHUR};
use crate::solver::{Block, Family, Model, Omega, OmegaRange, SolverSpec};
use eframe::egui::{Button, Color32, Ui};

fn omega(ui: &mut Ui, index: usize, spec: &mut SolverSpec, ink: Color32, results: &mut Results, desk: &mut Desk) {
    let is_cheap = results.is_cheap(index) && spec.method.family == Family::Stationary;
    let curve = (is_cheap || spec.omega() == Omega::Optimal || spec.method.model == Model::Richardson)
        .then(|| results.omega_curve(index));
    let (best, range) = (
        curve.as_ref().and_then(|curve| curve.current()?.best),
        curve.and_then(|curve| curve.value).map_or([0.0, 2.0], |curve| curve.range),
    );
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
            (spec.omega, spec.steer) =
                (Some(if is_optimal { Omega::Value(omega) } else { Omega::Optimal }), Vec::new());
        }
        if !spec.steer.is_empty()
            && widgets::button(ui, &format!("Clear {}", counted(spec.steer.len(), "change")), "Remove the steering")
        {
            spec.steer.clear();
        }
    });
}

fn count(ui: &mut Ui, about: About, value: &mut Option<usize>, mut shown: usize, most: usize) {
    if widgets::row(ui, about.0, |ui| widgets::number(ui, about, &mut shown, 1..=most, 56.0)).changed() {
        *value = Some(shown);
    }
}

fn blocks(ui: &mut Ui, block: &mut Block) {
    widgets::row(ui, "Blocks", |ui| {
        let options = [
            (Block::Point, "Points"),
            (Block::Line, "Lines"),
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

pub fn show(ui: &mut Ui, index: usize, spec: &mut SolverSpec, ink: Color32, results: &mut Results, desk: &mut Desk) {
    let before = spec.clone();
    if spec.has_preconditioner() {
        widgets::row(ui, "Precond.", |ui| {
            widgets::choose(
                ui,
                About("Preconditioner", "An approximate inverse that clusters the spectrum"),
                &mut spec.preconditioner,
                ui.available_width(),
            )
        });
    }
    if before.has_omega() {
        omega(ui, index, spec, ink, results, desk);
    }
    if before.has_block() {
        blocks(ui, &mut spec.block);
    }
    if before.has_cycle() {
        widgets::choice_row(ui, About("Cycle", "How the levels are visited"), &mut spec.cycle);
        widgets::choice_row(ui, About("Smoother", "The sweep on each level"), &mut spec.smoother);
        count(ui, About("Sweeps", "Before and after each coarse correction"), &mut spec.sweeps, before.sweeps(), 100);
    }
    if before.has_row_scaling() {
        ui.checkbox(&mut spec.scale_rows, "Scale the rows")
            .on_hover_text("Bring every equation to size 1 first, so that the small ones count too");
    }
    if spec.method == GMRES {
        count(
            ui,
            About("Restart", "Steps between restarts; each keeps one more vector"),
            &mut spec.restart,
            before.restart(),
            10_000,
        );
    } else if spec.method == IDR {
        count(
            ui,
            About("Shadows s", "More shadow vectors cost memory and take fewer steps"),
            &mut spec.s,
            before.shadow_vectors(),
            64,
        );
    } else if spec.method == SCHUR {
        count(
            ui,
            About("Parts", "Subdomains that are factored on their own"),
            &mut spec.subdomains,
            before.subdomains(),
            10_000,
        );
    }
    widgets::fold(
        ui,
        About("About and more", "The method's formula, conditions and cost, and its rarer options"),
        false,
        |ui| {
            describe(ui, spec.method);
            if spec.has_omega_ranges() {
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
