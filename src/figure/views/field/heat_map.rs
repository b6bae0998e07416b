//! A vector as colours: on a plate in its true shape, or on slices of a box.

use super::solid::Camera;
use crate::discretise::{Held, System};
use crate::experiment::{Colours, Section, ViewSettings};
use crate::figure::axis::{PlotAxis, Scale, extent, round_up};
use crate::figure::colour::ColourMap;
use crate::figure::contour::{Contour, contours};
use crate::figure::plot::{ColourBar, Pen, Shape};
use crate::figure::{Figure, Ink};
use crate::geometry::grid::{Axis, Coordinates, Dimension, Field, Grid, Lattice};
use crate::geometry::nodal::NodalField;
use crate::geometry::strokes::Slice;
use crate::support::readable::typeset;

/// More nodes than a screen can show are not drawn.
const MOST_NODES: usize = 640;

#[derive(Clone, Copy, PartialEq)]
pub enum Contours {
    None,
    Plain,
    Labelled,
}

/// How a vector is drawn.
#[derive(Clone, Copy, PartialEq)]
pub struct Look {
    pub ink: Ink,
    pub section: Section,
    pub shows_grid: bool,
    /// Which one of a system.
    pub unknown: usize,
    pub contours: Contours,
    pub colours: Colours,
    /// The user's own ends of the colours, or of the upright axis.
    pub given_range: Option<[f64; 2]>,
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
            contours: Contours::Plain,
            colours: Colours::Automatic,
            given_range: None,
            range: None,
        }
    }

    /// With what the user has chosen for the solution's picture.
    pub fn of_answer(view: &ViewSettings) -> Self {
        Self {
            contours: Contours::Labelled,
            colours: view.colours,
            given_range: view.range,
            ..Self::new(view, Ink::Accent)
        }
    }

    /// For a field whose values span `range`.
    pub fn colour_bar(&self, symbol: &str, range: [f64; 2], is_signed: bool) -> ColourBar {
        let range =
            self.given_range.unwrap_or_else(|| extent(range.into_iter().chain(self.range.into_iter().flatten())));
        let usual = colour_bar(symbol, range, is_signed);
        let map = match self.colours {
            Colours::Automatic if self.given_range.is_none() => return usual,
            // The diverging map's white must stand for 0.
            Colours::Automatic if range[0] == -range[1] => ColourMap::Signed,
            Colours::Automatic | Colours::Inferno => ColourMap::Heat,
            Colours::Viridis => ColourMap::Size,
            Colours::BlueRed => ColourMap::Signed,
            Colours::Greys => ColourMap::Greys,
        };
        ColourBar::new(map, symbol, Scale::Linear, range)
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
pub fn refined(field: Field) -> Field {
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

fn labelled_contours(field: &Field, levels: &[f64], bar: &ColourBar) -> Shape {
    let contour = |&level: &f64| {
        let [red, green, blue, _] = bar.colour(level).map(f32::from);
        let is_pale = 0.3 * red + 0.59 * green + 0.11 * blue > 140.0;
        Contour {
            label: typeset(level, 10),
            ink: if is_pale { [25, 25, 25, 255] } else { [255; 4] },
            segments: contours(field, &[level], usize::MAX).unwrap_or_default(),
        }
    };
    Shape::Contours(levels.iter().map(contour).collect())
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
    let bar = look.colour_bar(symbol, range, held == Held::AtZero);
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
    let most = (field.values.len() * 3 / 4).clamp(600, 9000);
    let lines = (look.contours != Contours::None).then(|| contours(&field, &levels, most)).flatten();
    let field = refined(field);
    let lines = match lines {
        Some(_) if look.contours == Contours::Labelled => labelled_contours(&field, &levels, &bar),
        plain => Shape::Segments(plain.unwrap_or_default()),
    };
    figure.add_field(field, bar, true);
    figure.add(lines, Pen::solid(Ink::Fixed(line), 0.8));
    if look.shows_grid {
        figure.add(grid_lines(grid, slice.across), Pen::solid(Ink::Fixed([128, 150, 170, 150]), 0.7));
    }
    figure
}
