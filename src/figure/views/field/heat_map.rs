//! A vector as colours: on a plate in its true shape, or on slices of a box.

use super::solid::Camera;
use crate::discretise::{Fields, Held, System};
use crate::experiment::{Section, ViewSettings};
use crate::figure::axis::{PlotAxis, Scale, extent, round_up};
use crate::figure::colour::ColourMap;
use crate::figure::contour::contours;
use crate::figure::plot::{ColourBar, Pen, Shape};
use crate::figure::{Figure, Ink};
use crate::geometry::body::Role;
use crate::geometry::grid::{Axis, Coordinates, Dimension, Field, Grid, Lattice, Node};
use crate::geometry::nodal::NodalField;
use crate::geometry::strokes::Slice;
use crate::support::readable::typeset;

/// More nodes than a screen can show are not drawn.
const MOST_NODES: usize = 640;

/// How a vector is drawn.
#[derive(Clone, Copy, PartialEq)]
pub struct Look {
    pub ink: Ink,
    pub section: Section,
    pub shows_grid: bool,
    /// Which one of a system.
    pub unknown: usize,
    pub has_contours: bool,
    /// Values that the axis or the colours must take in, so that they hold still during play.
    pub range: Option<[f64; 2]>,
}

impl Look {
    pub fn new(view: &ViewSettings, ink: Ink) -> Self {
        Self {
            ink,
            section: view.section,
            shows_grid: view.grid,
            unknown: view.unknown,
            has_contours: true,
            range: None,
        }
    }

    /// The number of the function to draw.
    pub fn function(&self, system: &System) -> usize {
        self.unknown.min(system.names().len() - 1)
    }

    /// `None` for three slices at once.
    pub fn slice(&self, grid: &Grid) -> Option<Slice> {
        let of_box = || self.section.across.map(|way| self.section.slice(way, grid.axes[way].ends()));
        if grid.dimensions == 3 { of_box() } else { Some(Slice::FLAT) }
    }
}

/// Blending colours between far-apart nodes would leave the colour map, so coarse fields are interpolated first.
fn refined(field: Field) -> Field {
    let nodes = field.lattice.nodes.map(|nodes| (nodes - 1) * (160 / nodes).max(1) + 1);
    if nodes == field.lattice.nodes {
        return field;
    }
    let lattice = Lattice { nodes, ..field.lattice };
    let value = |point| Some(field.at(point)).filter(|value| !value.is_nan()).unwrap_or_else(|| field.nearest(point));
    Field { lattice, values: lattice.all().map(|node| value(lattice.point(node))).collect() }
}

pub fn plate_figure(system: &System, grid: &Grid, across: Dimension) -> Figure {
    let Lattice { origin, extent, .. } = grid.frame(across, 2);
    let name = |way: Dimension| {
        if grid.coordinates == Coordinates::Polar { Coordinates::Cartesian.name(way) } else { system.variable(way) }
    };
    let [x, y] = [0, 1].map(|axis| {
        PlotAxis::new(name(across.others()[axis]), Scale::Linear, [origin[axis], origin[axis] + extent[axis]])
    });
    Figure { equal_units: true, ..Figure::new(x, y) }
}

/// At most about a hundred each way, since more would only grey the picture.
fn grid_lines(grid: &Grid, across: Dimension) -> Shape {
    let [first, second] = across.others().map(|way| &grid.axes[way]);
    let drawn = |[a, b]: [f64; 2]| {
        let [x, y, _] = grid.coordinates.drawn([a, b, 0.0]);
        [x, y]
    };
    let places = |axis: &Axis| -> Vec<f64> {
        (0..=axis.intervals).step_by(axis.intervals.div_ceil(130)).map(|index| axis.position(index)).collect()
    };
    let pieces = if grid.coordinates == Coordinates::Polar { 90 } else { 1 };
    let along_second = |piece: u32| second.from + second.length * f64::from(piece) / f64::from(pieces);
    let arcs = places(first)
        .into_iter()
        .flat_map(|a| (0..pieces).map(move |piece| [piece, piece + 1].map(|end| drawn([a, along_second(end)]))));
    let rays = places(second).into_iter().map(|b| first.ends().map(|a| drawn([a, b])));
    Shape::Segments(arcs.chain(rays).collect())
}

/// A field that is clearly of both signs gets the diverging map, centred on 0.
pub fn colour_bar(symbol: &str, [low, high]: [f64; 2], is_signed: bool) -> ColourBar {
    let size = low.abs().max(high.abs());
    if is_signed || (low < -0.05 * size && high > 0.05 * size) {
        ColourBar::new(ColourMap::Signed, symbol, Scale::Linear, [-size, size])
    } else {
        ColourBar::new(ColourMap::Heat, symbol, Scale::Linear, if size == 0.0 { [0.0, 1.0] } else { [low, high] })
    }
}

/// The range of the `target` that the iterate tends to, so that colours keep their meaning during play, unless the
/// iterate lies far outside it.
fn steady_range(own: [f64; 2], target: Option<[f64; 2]>) -> [f64; 2] {
    match target {
        Some([low, high]) if own[0] >= low - 0.5 * (high - low) && own[1] <= high + 0.5 * (high - low) => [low, high],
        Some(target) => extent(own.into_iter().chain(target)),
        None => own,
    }
}

pub fn heat_map(
    system: &System,
    function: &NodalField,
    held: Held,
    symbol: &str,
    target: Option<&NodalField>,
    look: Look,
) -> Figure {
    let grid = function.grid();
    let camera = Camera::of(grid, look.section);
    let slice = look.slice(grid);
    let field = match slice {
        Some(slice) => function.picture(slice, MOST_NODES),
        None => camera.field(function, MOST_NODES),
    };
    // All the nodes count, so that a box keeps its colours while a slice moves.
    let range = steady_range(
        extent(field.values.iter().chain(&function.values).copied()),
        target.map(|target| extent(target.values.iter().copied())),
    );
    let bar =
        colour_bar(symbol, extent(range.into_iter().chain(look.range.into_iter().flatten())), held == Held::AtZero);
    let Some(slice) = slice else {
        let mut figure = camera.empty_figure();
        figure.add_field(field, bar, true);
        camera.outline(&mut figure, system);
        return figure;
    };
    let mut figure = plate_figure(system, grid, slice.across);
    if grid.dimensions == 3 {
        figure.caption = format!("Slice {} = {}", system.variable(slice.across), typeset(slice.at, 3));
    }
    let [low, high] = bar.axis.range;
    let line = if bar.map == ColourMap::Signed { [40, 40, 40, 90] } else { [255, 255, 255, 130] };
    let step = round_up((high - low) / 12.0);
    let levels: Vec<f64> = (1..14)
        .map(|k| ((low / step).floor() + f64::from(k)) * step)
        .filter(|&level| level < high - 0.01 * step && level.abs() > 0.5 * step)
        .collect();
    let lines =
        look.has_contours.then(|| contours(&field, &levels, (field.values.len() * 3 / 4).clamp(600, 9000))).flatten();
    figure.add_field(refined(field), bar, true);
    figure.add(Shape::Segments(lines.unwrap_or_default()), Pen::solid(Ink::Fixed(line), 0.8));
    if look.shows_grid {
        figure.add(grid_lines(grid, slice.across), Pen::solid(Ink::Fixed([128, 150, 170, 150]), 0.7));
    }
    figure
}

fn flux_arrows(fields: &dyn Fields, function: usize) -> Shape {
    const ACROSS: f64 = 16.0;
    let body = &fields.nodal(function).body;
    let grid = &body.grid;
    let canvas = grid.frame(Dimension::Z, 2);
    let pitch = canvas.extent[0].max(canvas.extent[1]) / ACROSS;
    let [columns, rows] = canvas.extent.map(|extent| (extent / pitch).round().max(1.0) as usize);
    let tiles = Lattice { nodes: [columns + 1, rows + 1], ..canvas };
    let centre = |[i, j]: [usize; 2]| [tiles.coordinate(0, i as f64 + 0.5), tiles.coordinate(1, j as f64 + 0.5)];
    let positions = (0..rows).flat_map(|j| (0..columns).map(move |i| grid.position_under(centre([i, j]))));
    let inside = positions.filter(|at| (0..2).all(|axis| grid.axes[axis].contains(at[axis])));
    let mut nodes: Vec<_> =
        inside.map(|at| grid.nearest_node(at)).filter(|&node| body.role(node) == Role::Free).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let flux_at = |(&node, [first, second, _]): (&Node, [f64; 3])| {
        let position = grid.position(node);
        let [x, y, _] = grid.coordinates.drawn(position);

        let turn = if grid.coordinates == Coordinates::Polar { position[Dimension::Y] } else { 0.0 };
        ([x, y], [first * turn.cos() - second * turn.sin(), first * turn.sin() + second * turn.cos()])
    };
    let fluxes: Vec<_> = nodes.iter().zip(fields.flux_at(function, &nodes)).map(flux_at).collect();
    let strongest = extent(fluxes.iter().map(|(_, q)| q[0].hypot(q[1])))[1];
    // The root keeps weak fluxes visible beside the strong ones at corners.
    let arrow = |(at, q): ([f64; 2], [f64; 2])| {
        let half = 0.5 * pitch / (q[0].hypot(q[1]) * strongest).sqrt();
        [-half, half].map(|half| [at[0] + half * q[0], at[1] + half * q[1]])
    };
    Shape::Arrows(fluxes.into_iter().map(arrow).collect())
}

/// On a plate.
pub fn add_flux_arrows(figure: &mut Figure, system: &System, x: &[f64], look: Look) {
    let Some(fields) = system.grid().filter(|grid| grid.dimensions == 2).and_then(|_| system.fields(x, Held::AtValues))
    else {
        return;
    };
    let is_pale = figure.colour_bar.as_ref().is_some_and(|bar| bar.map == ColourMap::Signed);
    let ink = Ink::Fixed(if is_pale { [30, 30, 30, 230] } else { [120, 220, 255, 255] });
    figure.add(flux_arrows(&*fields, look.function(system)), Pen::solid(ink, 1.2));
}
