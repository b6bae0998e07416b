//! The unknowns on a line, as curves over the grid that they were found on.

use crate::discretise::{Fields, System};
use crate::figure::axis::{PlotAxis, Scale};
use crate::figure::plot::{Marker, Pen, Series, Shape};
use crate::figure::views::field::heat_map::Look;
use crate::figure::{Figure, Ink};
use crate::geometry::grid::{Axis, Dimension, Position};
use crate::geometry::nodal::NodalField;
use std::sync::Arc;

/// A tick for each node, in a strip that is added under the curves.
fn add_grid_points(figure: &mut Figure, nodes: &[f64]) {
    const MOST_TICKS: usize = 3000;
    let [low, high] = figure.axes[1].range;
    let strip = 0.07 * (high - low);
    figure.axes[1].range[0] = low - strip;
    let tick = |&x: &f64| [[x, low - 0.85 * strip], [x, low - 0.35 * strip]];
    let ticks = nodes.iter().step_by(nodes.len().div_ceil(MOST_TICKS)).map(tick).collect();
    figure.add_named("grid points", Shape::Segments(ticks), Pen::solid(Ink::Muted, 1.0));
}

/// From its formula, at enough places to look smooth on a coarse grid.
fn exact_curve(system: &System, function: usize, axis: &Axis) -> Option<Series> {
    const FINE: usize = 800;
    let parts = FINE.div_ceil(axis.intervals);
    let place = |index: usize| {
        let [from, to] = [index / parts, index.div_ceil(parts)].map(|node| axis.position(node));
        [from + (to - from) * (index % parts) as f64 / parts as f64, 0.0, 0.0]
    };
    let places: Vec<Position> = (0..=parts * axis.intervals).map(place).collect();
    Some(Series {
        values: Arc::new(system.exact_at(function, &places)?),
        factor: 1.0,
        x: Arc::new(move |index| places[index][0]),
    })
}

/// `symbol` is that of a vector that is no solution, such as an error. `target`, with its name, is what it tends to.
pub fn curves(
    system: &System,
    fields: &dyn Fields,
    symbol: Option<&str>,
    target: Option<(&str, Series)>,
    look: Look,
) -> Figure {
    let names = system.names();
    let axis = &fields.nodal(0).grid().axes[0];
    let own: Vec<Series> = (0..names.len()).map(|function| along_line(fields.nodal(function))).collect();
    let exact = |function: usize| if symbol.is_none() { exact_curve(system, function, axis) } else { None };
    let along = PlotAxis::new(system.variable(Dimension::X), Scale::Linear, axis.ends());
    let label = symbol.map_or_else(|| names.join(", "), Into::into);
    if let ([only], None) = (&own[..], system.placed_nodes()) {
        return line_figure(along, &label, only.clone(), exact(0).map(|exact| ("exact", exact)).or(target), look.ink);
    }
    let all = own.iter().flat_map(|series| series.values().iter().copied());
    let mut figure = Figure::new(along, PlotAxis::fitted(label, Scale::Linear, all));
    for (function, curve) in own.into_iter().enumerate() {
        match names.len() {
            1 => figure.add(Shape::Series(curve), Pen::solid(look.ink, 2.0)),
            _ => figure.add_named(&names[function], Shape::Series(curve), Pen::solid(Ink::Solver(function), 2.0)),
        }
    }
    for (number, exact) in (0..names.len()).filter_map(exact).enumerate() {
        match number {
            0 => figure.add_named("exact", Shape::Series(exact), Pen::dashed(Ink::Text)),
            _ => figure.add(Shape::Series(exact), Pen::dashed(Ink::Text)),
        }
    }
    if let Some(nodes) = system.placed_nodes() {
        add_grid_points(&mut figure, &nodes[..nodes.partition_point(|&x| x <= axis.ends()[1])]);
    }
    figure
}

/// At the nodes, and on both sides of each jump.
pub fn along_line(function: &NodalField) -> Series {
    let axis = function.grid().axes[0].clone();
    let mut values: Vec<f64> = (0..=axis.intervals).map(|node| function.values[node % axis.nodes()]).collect();
    function.steps.iter().rev().for_each(|step| values.insert(step.node + 1, step.past));
    let repeated: Vec<usize> = function.steps.iter().zip(1..).map(|(step, earlier)| step.node + earlier).collect();
    let x = move |index: usize| axis.position(index - repeated.partition_point(|&own| own <= index));
    Series { values: Arc::new(values), factor: 1.0, x: Arc::new(x) }
}

/// A curve through the values, with a dot on each while there are few.
pub fn line_figure(x: PlotAxis, symbol: &str, own: Series, other: Option<(&str, Series)>, ink: Ink) -> Figure {
    let all = own.values().iter().chain(other.iter().flat_map(|other| other.1.values())).copied();
    let mut figure = Figure::new(
        x.clone(),
        PlotAxis::fitted(symbol, Scale::Linear, all.chain((x.scale == Scale::Count).then_some(0.0))),
    );
    let dots = |series: &Series| (0..series.values().len()).map(|index| series.point(index)).collect::<Vec<_>>();
    let is_few = own.values().len() <= 70;
    let is_list = x.scale == Scale::Count;
    match other {
        Some((name, other)) if is_few && is_list => {
            figure.add_named(name, Shape::Marks(Marker::Ring, dots(&other)), Pen::solid(Ink::Text, 6.0))
        }
        Some((name, other)) => figure.add_named(name, Shape::Series(other), Pen::dashed(Ink::Text)),
        None => {}
    }
    if is_few {
        figure.add(Shape::Marks(Marker::Dot, dots(&own)), Pen::solid(ink, if is_list { 4.0 } else { 2.6 }));
    }
    let shape = if is_few && is_list {
        Shape::Segments(dots(&own).into_iter().map(|[x, y]| [[x, 0.0], [x, y]]).collect())
    } else {
        Shape::Series(own)
    };
    figure.add(shape, Pen::solid(ink, if is_list && !is_few { 1.2 } else { 2.0 }));
    figure
}
