//! The size of the domain, and its grid by points or by the step h.

use super::Form;
use crate::app::widgets::{self, ANY, About, Track};
use crate::choice::choice;
use crate::linalg::limits::MAX_UNKNOWNS;
use crate::problem::{Bvp, Place, Plate, Problem};
use crate::readable::significant;
use eframe::egui::{Ui, emath::Numeric};
use std::ops::RangeInclusive;

choice! {
    GivenBy {
        Points = "Points",
        Step = "Step h",
    }
}

const POINTS: RangeInclusive<usize> = 1..=4 * MAX_UNKNOWNS;

fn pair<N: Numeric>(ui: &mut Ui, label: &str, fields: [(About, &mut N); 2], range: RangeInclusive<N>) {
    widgets::row(ui, label, |ui| {
        let width = (ui.available_width() - ui.spacing().item_spacing.x) / 2.0;
        for (about, value) in fields {
            widgets::number(ui, about, value, range.clone(), width);
        }
    });
}

fn lengths(problem: &Problem) -> Vec<f64> {
    match problem {
        Problem::Bvp(bvp) => vec![bvp.interval[1] - bvp.interval[0]],
        Problem::Plate(plate) => vec![plate.width, plate.height],
        Problem::Matrix(_) => Vec::new(),
    }
}

fn step(problem: &Problem) -> Option<f64> {
    match problem {
        Problem::Bvp(Bvp { h, .. }) | Problem::Plate(Plate { h, .. }) => *h,
        Problem::Matrix(_) => None,
    }
}

fn set_step(problem: &mut Problem, h: f64) {
    match problem {
        Problem::Bvp(bvp) => *bvp = Bvp { n: None, h: Some(h), ..bvp.clone() },
        Problem::Plate(plate) => *plate = Plate { nx: None, ny: None, h: Some(h), ..plate.clone() },
        Problem::Matrix(_) => {}
    }
}

/// The step nearest to `wanted` that divides every length, and is a round number if one does.
fn fitting_step(lengths: &[f64], wanted: f64) -> f64 {
    let divides = |h: &f64| {
        lengths.iter().map(|length| length / h).all(|steps| steps > 1.5 && (steps - steps.round()).abs() < 1e-7)
    };
    let distance = |h: &f64| (h / wanted).ln().abs();
    let nearest =
        |steps: Vec<f64>| steps.into_iter().filter(divides).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let decade = 10f64.powf(wanted.log10().floor());
    let round =
        [0.5, 1.0, 2.0, 2.5, 5.0, 10.0].map(|leading| significant(leading * decade, 2).parse().unwrap_or(wanted));
    let cells = (lengths[0] / wanted).round().max(2.0);
    let any = (0..200).map(|more| lengths[0] / (cells + f64::from(more))).collect();
    nearest(round.into()).or_else(|| nearest(any)).unwrap_or(lengths[0] / cells)
}

/// The slider moves in steps that suit multigrid, or that are round. The fields take any size.
fn slider(ui: &mut Ui, problem: &mut Problem, longer: usize, width: f32) {
    let finest = if matches!(problem, Problem::Plate(_)) { 11.0 } else { 14.0 };
    let mut level = (longer as f64 + 1.0).log2();
    if !Track::new(1.0..=finest, width).show(ui, About("Grid size", "Finer to the right"), &mut level).changed() {
        return;
    }
    let cells = (1usize << (level as u32)) * if level.fract() < 0.5 { 2 } else { 3 } / 2;
    let lengths = lengths(problem);
    if step(problem).is_some() {
        set_step(problem, fitting_step(&lengths, lengths.iter().copied().fold(0.0, f64::max) / cells as f64));
    } else if let Some(resized) = problem.regridded(|n| (((n + 1) * cells + longer / 2) / (longer + 1)).max(2) - 1) {
        *problem = resized;
    }
}

fn extent(ui: &mut Ui, problem: &mut Problem) {
    if let Problem::Plate(Plate { width, height, .. }) = problem {
        let fields = [(About("Width", "The plate's width"), width), (About("Height", "The plate's height"), height)];
        pair(ui, "Size", fields, 1e-9..=1e9);
    } else if let Problem::Bvp(Bvp { interval: [left, right], .. }) = problem {
        let fields =
            [(About("Left end", "Where the interval starts"), left), (About("Right end", "Where it ends"), right)];
        pair(ui, "Interval", fields, ANY);
    }
}

pub fn show(ui: &mut Ui, problem: &mut Problem, form: &mut Form) {
    extent(ui, problem);
    let Some([nx, ny]) = problem.points() else { return };
    let mut given_by = if step(problem).is_some() { GivenBy::Step } else { GivenBy::Points };
    let tip = |by| {
        if by == GivenBy::Points { "Give the number of interior points" } else { "Give the distance between nodes" }
    };
    if widgets::row(ui, "Grid", |ui| widgets::segmented(ui, &mut given_by, ui.available_width(), tip)) {
        let lengths = lengths(problem);
        match given_by {
            GivenBy::Step if lengths[0] > 0.0 => {
                set_step(problem, fitting_step(&lengths, lengths[0] / (nx as f64 + 1.0)))
            }
            _ => *problem = problem.regridded(|n| n.min(*POINTS.end())).unwrap_or_else(|| problem.clone()),
        }
    }
    ui.horizontal(|ui| {
        let fields = if matches!(problem, Problem::Plate(Plate { h: None, .. })) { 2.0 } else { 1.0 };
        let field = if fields > 1.0 { 50.0 } else { 76.0 };
        slider(
            ui,
            problem,
            nx.max(ny).min(*POINTS.end()),
            ui.available_width() - fields * (field + ui.spacing().item_spacing.x),
        );
        match problem {
            Problem::Bvp(Bvp { h: Some(h), .. }) | Problem::Plate(Plate { h: Some(h), .. }) => {
                widgets::number(
                    ui,
                    About("h", "The distance between nodes. It must divide the length."),
                    h,
                    1e-100..=1e100,
                    field,
                );
            }
            Problem::Bvp(Bvp { n: Some(n), .. }) => {
                widgets::number(ui, About("n", "Interior points"), n, POINTS, field);
            }
            Problem::Plate(Plate { nx: Some(nx), ny: Some(ny), .. }) => {
                widgets::number(ui, About("nx", "Interior points across"), nx, POINTS, field);
                widgets::number(ui, About("ny", "Interior points up"), ny, POINTS, field);
            }
            _ => {}
        }
    });
    form.fault(ui, Place::Grid);
}
