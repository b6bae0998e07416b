//! The size of the domain, and its grid by points or by the step h.

use super::Form;
use crate::app::widgets;
use crate::app::widgets::{ANY, About, Track};
use crate::discretise::ACCURACIES;
use crate::experiment::Inquiry;
use crate::geometry::grid::Dimension;
use crate::linalg::limits::MAX_UNKNOWNS;
use crate::schema::{Bvp, Domain, Number, Place, Plate, Problem};
use crate::support::choice::{Choice, choice};
use crate::support::readable::significant;
use eframe::egui::Ui;
use std::ops::RangeInclusive;

choice! {
    GivenBy {
        Points = "Points",
        Step = "Step h",
Accuracy = "Accuracy",
    }
}

const POINTS_AFTER_ACCURACY: usize = 99;
const POINTS: RangeInclusive<usize> = 1..=4 * MAX_UNKNOWNS;

pub fn lengths(problem: &Problem) -> Vec<f64> {
    problem.domain().iter().flat_map(|domain| &domain.spans).map(|span| span.length).collect()
}

pub fn step(problem: &Problem) -> Option<f64> {
    problem.domain()?.h
}

/// The step nearest to `wanted` that divides every length, and is a round number if one does.
pub fn fitting_step(lengths: &[f64], wanted: f64) -> f64 {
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
    let finest = match problem {
        Problem::Box(_) => 7.0,
        Problem::Plate(_) => 11.0,
        _ => 14.0,
    };
    let mut level = (longer as f64 + 1.0).log2();
    if !Track::new(1.0..=finest, width).show(ui, About("Grid size", "Finer to the right"), &mut level).changed() {
        return;
    }
    let cells = (1usize << (level as u32)) * if level.fract() < 0.5 { 2 } else { 3 } / 2;
    let lengths = lengths(problem);
    if step(problem).is_some() {
        problem.set_grid(Some(fitting_step(&lengths, lengths.iter().copied().fold(0.0, f64::max) / cells as f64)), &[]);
    } else if let Some(resized) = problem.regridded(|n| (((n + 1) * cells + longer / 2) / (longer + 1)).max(2) - 1) {
        *problem = resized;
    }
}

fn number_row(ui: &mut Ui, label: &str, fields: Vec<(About, &mut Number)>, range: RangeInclusive<f64>) -> bool {
    widgets::row(ui, label, |ui| {
        let gap = ui.spacing().item_spacing.x;
        let width = (ui.available_width() + gap) / fields.len() as f32 - gap;
        let edit = |(about, value)| widgets::length(ui, about, value, range.clone(), width);
        fields.into_iter().map(edit).fold(false, |any, changed| any | changed)
    })
}

/// From and to in each direction, for a domain that need not start at 0.
fn ranges(ui: &mut Ui, body: &mut Plate, dimensions: usize) {
    for &way in &Dimension::ALL[..dimensions] {
        let name = body.coordinates.of_grid().letter(way);
        let [mut from, mut to] = body.ends(way);
        let names = [format!("{name} from"), format!("{name} to")];
        let fields =
            vec![(About(&names[0], "Where it starts"), &mut from), (About(&names[1], "Where it ends"), &mut to)];
        if number_row(ui, &format!("{name} range"), fields, ANY) {
            body.set_ends(way, [from, to]);
        }
    }
}

fn extent(ui: &mut Ui, problem: &mut Problem, shows_ranges: bool) {
    let dimensions = problem.dimensions();
    match problem {
        Problem::Plate(body) | Problem::Box(body) if shows_ranges => ranges(ui, body, dimensions),
        Problem::Plate(Plate { width, height, depth, .. }) | Problem::Box(Plate { width, height, depth, .. }) => {
            let sizes = [
                (About("Width", "Along x"), width),
                (About("Height", "Along y"), height),
                (About("Depth", "Along z"), depth),
            ];
            number_row(ui, "Size", sizes.into_iter().take(dimensions).collect(), 1e-9..=1e9);
        }
        Problem::Bvp(Bvp { interval: [left, right], .. }) => {
            let ends = vec![
                (About("Left end", "Where the interval starts"), left),
                (About("Right end", "Where it ends, which may be inf"), right),
            ];
            number_row(ui, "Interval", ends, ANY);
        }
        Problem::Matrix(_) => {}
    }
}

pub fn accuracy(ui: &mut Ui, accuracy: &mut f64) {
    let mut digits = -accuracy.log10();
    if Track::new(2.0..=12.0, ui.available_width() - 82.0)
        .show(ui, About("Digits", "More accurate to the right"), &mut digits)
        .changed()
    {
        *accuracy = format!("1e-{}", digits.round()).parse().unwrap_or(*accuracy);
    }
    widgets::number(
        ui,
        About("Accuracy value", "The largest error, as a share of the solution's size"),
        accuracy,
        ACCURACIES,
        76.0,
    );
}

pub fn show(ui: &mut Ui, problem: &mut Problem, inquiry: Inquiry, shows_ranges: bool, form: &mut Form) {
    extent(ui, problem, shows_ranges);
    let points = problem.points().unwrap_or(vec![POINTS_AFTER_ACCURACY]);
    let mut given_by = match problem.accuracy() {
        Some(_) => GivenBy::Accuracy,
        None if step(problem).is_some() => GivenBy::Step,
        None => GivenBy::Points,
    };
    let tip = |by| match by {
        GivenBy::Points => "Give the number of interior points",
        GivenBy::Step => "Give the distance between nodes",
        GivenBy::Accuracy => "Give the error to meet, and let the points be placed",
    };
    // Three choices need the whole width.
    let offers_accuracy = given_by == GivenBy::Accuracy || (problem.dimensions() == 1 && inquiry == Inquiry::Steady);
    let has_changed = if offers_accuracy {
        widgets::segmented(ui, &mut given_by, ui.available_width(), tip)
    } else {
        widgets::segmented_row(ui, "Grid", &[GivenBy::Points, GivenBy::Step], &mut given_by, tip)
    };
    if has_changed {
        let lengths = lengths(problem);
        match given_by {
            GivenBy::Accuracy if let Problem::Bvp(bvp) = problem => {
                *bvp = Bvp {
                    n: None,
                    h: None,
                    accuracy: Some(1e-6),
                    grading: Default::default(),
                    scheme: Default::default(),
                    ..bvp.clone()
                }
            }
            GivenBy::Points if problem.accuracy().is_some() => problem.set_grid(None, &points),
            GivenBy::Step if lengths[0].is_normal() && lengths[0] > 0.0 => {
                problem.set_grid(Some(fitting_step(&lengths, lengths[0] / (points[0] as f64 + 1.0))), &[])
            }
            _ => *problem = problem.regridded(|n| n.min(*POINTS.end())).unwrap_or_else(|| problem.clone()),
        }
    }
    ui.horizontal(|ui| {
        if let Problem::Bvp(Bvp { accuracy: Some(wanted), .. }) = problem {
            return accuracy(ui, wanted);
        }
        let fields = if step(problem).is_some() { 1 } else { points.len() };
        let field = [76.0, 50.0, 42.0][fields - 1];
        let longest = points.iter().copied().fold(1, usize::max).min(*POINTS.end());
        slider(ui, problem, longest, ui.available_width() - fields as f32 * (field + ui.spacing().item_spacing.x));
        let Some(Domain { spans, h, .. }) = problem.domain() else { return };
        if let Some(mut h) = h {
            let about = About("h", "The distance between nodes. It must divide the length.");
            if widgets::number(ui, about, &mut h, 1e-100..=1e100, field).changed() {
                problem.set_grid(Some(h), &[]);
            }
            return;
        }
        let mut counts: Vec<usize> = spans.iter().filter_map(|span| span.points).collect();
        let mut has_changed = false;
        for (span, count) in spans.iter().zip(&mut counts) {
            let tip = if span.is_periodic { "Points in one period" } else { "Interior points in this direction" };
            has_changed |= widgets::number(ui, About(span.key, tip), count, POINTS, field).changed();
        }
        if has_changed {
            problem.set_grid(None, &counts);
        }
    });
    form.fault(ui, Place::Grid);
}
