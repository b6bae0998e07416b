//! The unknowns of a typed problem on a line, as curves over the grid that they were found on.

use crate::figure::axis::{PlotAxis, Scale};
use crate::figure::plot::{Pen, Series, Shape};
use crate::figure::views::field::heat_map::Look;
use crate::figure::views::field::{along_line, line_figure};
use crate::figure::{Figure, Ink};
use crate::geometry::grid::Dimension;
use crate::problem::{Held, Mesh, System};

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

/// `symbol` is that of a vector that is no solution, such as an error.
pub fn typed_curves(system: &System, canvas: &Mesh, x: &[f64], held: Held, symbol: Option<&str>, look: Look) -> Figure {
    let names = system.names();
    let series = |values: &[f64]| along_line(canvas, values, held);
    let own: Vec<Series> = (0..names.len()).map(|function| series(&system.on_canvas(x, function, held))).collect();
    let exact = |function: usize| {
        symbol.is_none().then(|| system.exact_on_canvas(function)).flatten().map(|exact| series(&exact))
    };
    let along = PlotAxis::new(canvas.grid.coordinates.name(Dimension::X), Scale::Linear, canvas.grid.axes[0].ends());
    let label = symbol.map_or_else(|| names.join(", "), Into::into);
    if let ([only], None) = (&own[..], system.pieces()) {
        return line_figure(along, &label, only.clone(), exact(0).map(|exact| ("exact", exact)), look.ink);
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
    system.pieces().into_iter().for_each(|pieces| add_grid_points(&mut figure, &pieces.nodes));
    figure
}
