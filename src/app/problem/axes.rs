//! Coordinates, periodic axes and gradings, and how a box is cut open.

use crate::app::widgets;
use crate::app::widgets::{About, Track};
use crate::experiment::Section;
use crate::formula::Formula;
use crate::geometry::grid::{Dimension, Edge};
use crate::schema::{CoordinateSystem, Problem, Side, Terms};
use crate::support::choice::{Choice, choice};
use eframe::egui::{Checkbox, Ui};
use std::f64::consts::TAU;

const GRADINGS: [(&str, &str); 5] = [
    ("", "Even"),
    ("s^2", "Fine at the start"),
    ("1 - (1 - s)^2", "Fine at the end"),
    ("(1 - cos(pi*s))/2", "Fine at both ends"),
    ("s + 0.13sin(2pi*s)", "Fine in the middle"),
];

fn grading(ui: &mut Ui, name: &str, grading: &mut Option<Formula>) {
    let current = grading.as_ref().map_or("", |formula| &formula.0);
    let current = GRADINGS.iter().find(|known| known.0 == current).map_or("Your own", |known| known.1);
    let title = format!("Nodes in {name}");
    let about = About(&title, "Put more nodes where the solution changes fastest");
    if let Some(picked) =
        widgets::row(ui, &title, |ui| widgets::pick(ui, about, current, &GRADINGS, ui.available_width()))
    {
        *grading = (!picked.is_empty()).then(|| picked.into());
    }
    if let Some(formula) = grading {
        let title = format!("Grading of {name}");
        let about = About(&title, "A formula in s that rises from 0 to 1");
        widgets::row(ui, "", |ui| widgets::text_field(ui, about, &mut formula.0, ui.available_width(), ""));
    }
}

/// A polar plate starts as a whole ring or disc, and the centre of anything round takes no condition.
fn adopt_coordinates(problem: &mut Problem, system: CoordinateSystem) {
    let starts_at_centre = problem.domain().is_some_and(|domain| domain.spans[0].from == 0.0);
    let Some(mut terms) = problem.terms() else { return };
    *terms.axes.coordinates = system;
    if system != CoordinateSystem::Cartesian && starts_at_centre {
        *terms.form.sides[Edge::Left as usize] = Side::default();
    }
    if system == CoordinateSystem::Polar {
        set_periodic(&mut terms, Dimension::Y, true);
        let by_points = problem.regridded(|n| n);
        *problem =
            by_points.filter(|_| problem.domain().is_some_and(|domain| domain.h.is_some())).unwrap_or(problem.clone());
        problem.body_mut().into_iter().for_each(|plate| plate.set_ends(Dimension::Y, [0.0, TAU].map(Into::into)));
    }
}

fn set_periodic(terms: &mut Terms, way: Dimension, is_periodic: bool) {
    terms.axes.periodic.retain(|&other| other != way);
    if is_periodic {
        terms.axes.periodic.push(way);
        way.edges().into_iter().for_each(|edge| *terms.form.sides[edge as usize] = Side::default());
    }
}

pub fn show(ui: &mut Ui, problem: &mut Problem) {
    let Some(system) = problem.domain().map(|domain| domain.coordinates) else { return };
    let ways = &Dimension::ALL[..problem.dimensions()];
    let options: Vec<_> =
        CoordinateSystem::offered(ways.len()).iter().map(|&system| (system, system.label())).collect();
    if options.len() > 1 {
        let about = About("Coordinates", "In any but Cartesian ones, the first coordinate is the radius r");
        let pick = |ui: &mut Ui| widgets::pick(ui, about, system.label(), &options, ui.available_width());
        if let Some(picked) = widgets::row(ui, "System", pick).filter(|&picked| picked != system) {
            adopt_coordinates(problem, picked);
        }
    }
    let Some(mut terms) = problem.terms() else { return };
    let name = |way| system.of_grid().letter(way);
    let is_radius = |way| way == Dimension::X && system != CoordinateSystem::Cartesian;
    widgets::row(ui, "Periodic in", |ui| {
        for &way in ways {
            let mut is_periodic = terms.axes.periodic.contains(&way);
            let tip = "The two ends of this axis are joined, and take no conditions";
            let checkbox = ui.add_enabled(is_periodic || !is_radius(way), Checkbox::new(&mut is_periodic, name(way)));
            if checkbox.on_hover_text(tip).on_disabled_hover_text("A radius cannot be periodic").changed() {
                set_periodic(&mut terms, way, is_periodic);
            }
        }
    });
    for (&way, formula) in ways.iter().zip(terms.axes.grading.all_mut()) {
        grading(ui, name(way), formula);
    }
}

choice! {
    ShownSlices {
        All = "All",
        X = "x",
        Y = "y",
        Z = "z",
    }
}

pub fn section(ui: &mut Ui, section: &mut Section) {
    let mut shown = ShownSlices::ALL[section.across.map_or(0, |way| way as usize + 1)];
    let tip = |shown| match shown {
        ShownSlices::All => "Three slices in the box. Drag to turn it, or drag a handle.",
        _ => "One flat slice across this direction, which the brush can paint on",
    };
    widgets::segmented_row(ui, "Slices", Choice::ALL, &mut shown, tip);
    section.across = (shown as usize).checked_sub(1).map(|index| Dimension::ALL[index]);
    if let Some(way) = section.across {
        let about = About("Slice position", "Move the slice through the box");
        widgets::row(ui, "At", |ui| Track::new(0.0..=1.0, ui.available_width()).show(ui, about, &mut section.at[way]));
    }
}
