//! A figure as data. Points are in the units of the axes.

use super::axis::{PlotAxis, Scale, usable};
use super::colour::ColourMap;
use super::contour::Contour;
use super::{Board, Bounds, Colour, Frame, Ink, Raster, Rect, Table};
use crate::geometry::grid::Field;
use crate::linalg::vector;
use std::sync::Arc;

pub type Point = [f64; 2];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Dash {
    Solid,
    Dashed,
    Dotted,
}

#[derive(Debug, Clone, Copy)]
pub struct Pen {
    pub ink: Ink,
    pub width: f32,
    pub dash: Dash,
}

impl Pen {
    pub fn solid(ink: Ink, width: f32) -> Self {
        Self { ink, width, dash: Dash::Solid }
    }

    pub fn dashed(ink: Ink) -> Self {
        Self { ink, width: 1.3, dash: Dash::Dashed }
    }

    pub fn dotted(ink: Ink) -> Self {
        Self { ink, width: 1.2, dash: Dash::Dotted }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Marker {
    Dot,
    Ring,
    /// A ring that hides what lies under it, to be dragged.
    Handle,
    Triangle,
}

/// A long sequence, shared with the result that holds it. x must not fall as the index grows.
#[derive(Clone)]
pub struct Series {
    pub values: Arc<dyn AsRef<[f64]> + Send + Sync>,
    /// Multiplies the values.
    pub factor: f64,
    pub x: Arc<dyn Fn(usize) -> f64 + Send + Sync>,
}

impl Series {
    pub fn values(&self) -> &[f64] {
        (*self.values).as_ref()
    }

    pub fn point(&self, index: usize) -> Point {
        [(self.x)(index), self.factor * self.values()[index]]
    }

    /// The first index at or past `x`.
    pub fn index_at(&self, x: f64) -> usize {
        let mut low = 0;
        let mut high = self.values().len();
        while low < high {
            let middle = (low + high) / 2;
            if (self.x)(middle) < x { low = middle + 1 } else { high = middle }
        }
        low
    }

    /// The part inside `range`, as the lowest and the highest point of each of `columns` stretches, so no peak is lost.
    pub fn decimated(&self, range: [f64; 2], columns: usize) -> Vec<Point> {
        let first = self.index_at(range[0]).saturating_sub(1);
        let end = (self.index_at(range[1]) + 1).min(self.values().len());
        if end <= first + 2 * columns {
            return (first..end).map(|index| self.point(index)).collect();
        }
        let stretch = (end - first).div_ceil(columns.max(1));
        let mut points = vec![self.point(first)];
        for (values, start) in self.values()[first..end].chunks(stretch).zip((first..).step_by(stretch)) {
            let [least, greatest] = vector::extremes(values);
            let last = values.len() - 1;
            // Most curves are monotone within a stretch, which spares the search.
            let place = |wanted: f64| {
                if values[last] == wanted {
                    last
                } else {
                    values.iter().position(|&value| value == wanted).unwrap_or(0)
                }
            };
            let low = place(least);
            let high = place(greatest);
            points.extend([low.min(high), low.max(high)].map(|k| self.point(start + k)));
        }
        points.push(self.point(end - 1));
        points
    }
}

#[derive(Clone)]
pub enum Shape {
    Curve(Vec<Point>),
    Series(Series),
    /// The pen's width is the radius.
    Marks(Marker, Vec<Point>),
    Segments(Vec<[Point; 2]>),
    /// Level lines that carry their values.
    Contours(Vec<Contour>),
    Arrows(Vec<[Point; 2]>),
    /// A line across the plot where the axis has this value.
    Rule {
        axis: usize,
        at: f64,
    },
    Circle {
        centre: Point,
        radius: f64,
        filled: bool,
    },
    /// A convex outline, with a tint on one side of it.
    Area {
        outline: Vec<Point>,
        is_outside: bool,
    },
    /// The offset is in points.
    Label {
        at: Point,
        text: String,
        offset: [f32; 2],
    },
    /// With the values behind it, for hovering.
    Image {
        raster: Arc<Raster>,
        covers: Bounds,
        values: Option<Arc<Field>>,
    },
}

#[derive(Clone)]
pub struct Layer {
    pub shape: Arc<Shape>,
    pub pen: Pen,
    /// Puts it in the legend.
    pub name: Option<String>,
}

#[derive(Clone)]
pub struct ColourBar {
    pub map: ColourMap,
    pub axis: PlotAxis,
}

impl ColourBar {
    pub fn new(map: ColourMap, label: &str, scale: Scale, range: [f64; 2]) -> Self {
        Self { map, axis: PlotAxis::new(label, scale, usable(range)) }
    }

    pub fn colour(&self, value: f64) -> Colour {
        let [low, high] = self.axis.range;
        self.map.table()[(((self.axis.plotted(value) - low) / (high - low) * 255.0 + 0.5) as usize).min(255)]
    }

    /// One pixel a node; holes are clear.
    pub fn paint(&self, field: &Field, smooth: bool) -> Raster {
        let colour = |&value: &f64| if value.is_nan() { [0; 4] } else { self.colour(value) };
        Raster {
            size: field.lattice.nodes,
            pixels: field.values.chunks(field.lattice.nodes[0]).rev().flatten().map(colour).collect(),
            smooth,
        }
    }
}

#[derive(Clone)]
pub struct Figure {
    pub axes: [PlotAxis; 2],
    pub title: String,
    /// A line above the plot.
    pub caption: String,
    /// Whether a unit is as long in y as in x.
    pub equal_units: bool,
    pub has_grid: bool,
    /// False for a picture of a solid, whose two directions are no coordinates.
    pub has_axes: bool,
    /// Set where the solvers' cards also name the curves, so that a legend which would crowd a small plot can go.
    pub legend_may_go: bool,
    pub layers: Vec<Layer>,
    pub colour_bar: Option<ColourBar>,
    /// Goes beside each number that is read from it.
    pub caveat: Option<String>,
    /// The bounds that the screen has in place of the axes' own, for an export.
    pub zoom: Option<Bounds>,
}

impl Figure {
    /// The point that lies at these shares of the axes' own ranges.
    pub fn at_shares(&self, shares: [f64; 2]) -> Point {
        [0, 1].map(|index| {
            let [from, to] = self.axes[index].range;
            from + shares[index] * (to - from)
        })
    }

    pub fn new(x: PlotAxis, y: PlotAxis) -> Self {
        Self {
            axes: [x, y],
            title: String::new(),
            caption: String::new(),
            equal_units: false,
            has_axes: true,
            has_grid: true,
            legend_may_go: false,
            layers: Vec::new(),
            colour_bar: None,
            caveat: None,
            zoom: None,
        }
    }

    pub fn captioned(self, caption: impl Into<String>) -> Self {
        let parts = [self.caption.clone(), caption.into()];
        Self { caption: parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(": "), ..self }
    }

    pub fn bounds(&self) -> Bounds {
        [self.axes[0].range, self.axes[1].range]
    }

    pub fn add(&mut self, shape: Shape, pen: Pen) {
        self.layers.push(Layer { shape: Arc::new(shape), pen, name: None });
    }

    pub fn add_named(&mut self, name: impl Into<String>, shape: Shape, pen: Pen) {
        self.layers.push(Layer { shape: Arc::new(shape), pen, name: Some(name.into()) });
    }

    pub fn mark(&mut self, marker: Marker, at: Point, ink: Ink, radius: f32) {
        self.add(Shape::Marks(marker, vec![at]), Pen::solid(ink, radius));
    }

    pub fn label(&mut self, at: Point, text: impl Into<String>, offset: [f32; 2], ink: Ink) {
        self.add(Shape::Label { at, text: text.into(), offset }, Pen::solid(ink, 1.0));
    }

    /// Each node is the centre of a pixel.
    pub fn add_field(&mut self, field: Field, bar: ColourBar, smooth: bool) {
        let lattice = field.lattice;
        let covers =
            [0, 1].map(|axis| [-0.5, lattice.nodes[axis] as f64 - 0.5].map(|index| lattice.coordinate(axis, index)));
        self.add(
            Shape::Image { raster: Arc::new(bar.paint(&field, smooth)), covers, values: Some(Arc::new(field)) },
            Pen::solid(Ink::Text, 0.0),
        );
        self.colour_bar = Some(bar);
        self.has_grid = false;
    }
}

/// What a view shows: figures side by side, above a table or a board.
#[derive(Clone, Default)]
pub struct Sheet {
    pub figures: Vec<Figure>,
    pub table: Option<Table>,
    pub board: Option<Arc<Board>>,
    /// Whether the figures are small pictures, for rows and columns.
    pub is_gallery: bool,
}

impl From<Figure> for Sheet {
    fn from(figure: Figure) -> Self {
        Self { figures: vec![figure], ..Self::default() }
    }
}

impl From<Table> for Sheet {
    fn from(table: Table) -> Self {
        Self { table: Some(table), ..Self::default() }
    }
}

impl From<Arc<Board>> for Sheet {
    fn from(board: Arc<Board>) -> Self {
        Self { board: Some(board), ..Self::default() }
    }
}

impl Sheet {
    /// Around an exported sheet, in points.
    pub const MARGIN: f32 = 6.0;

    /// `size` without the empty margins beside a picture that keeps its proportions.
    pub fn cropped(&self, size: [f32; 2]) -> [f32; 2] {
        let ([figure], None, None) = (&self.figures[..], &self.table, &self.board) else { return size };
        let page = Rect { min: [0.0; 2], max: size }.grown(-Self::MARGIN);
        let slack = Frame::new(figure, figure.zoom.unwrap_or(figure.bounds()), page).slack;
        [0, 1].map(|axis| (size[axis] - slack[axis]).ceil())
    }

    /// In as many columns as make them largest.
    fn tiles(&self, rect: Rect) -> Vec<Rect> {
        let count = self.figures.len();
        let side = |columns: &usize| {
            (rect.size(0) / *columns as f32).min(rect.size(1) / count.div_ceil(*columns) as f32 - 18.0)
        };
        let columns = (1..=count).max_by(|a, b| side(a).total_cmp(&side(b))).unwrap_or(1);
        let part = |whole: Rect, axis, index: usize, of: usize| {
            whole.slice(axis, index as f32 / of as f32, (index + 1) as f32 / of as f32)
        };
        (0..count).map(|k| part(part(rect, 1, k / columns, count.div_ceil(columns)), 0, k % columns, columns)).collect()
    }

    /// A place for each figure, and what is left for the table.
    pub fn arrange(&self, rect: Rect) -> (Vec<Rect>, Rect) {
        if self.is_gallery {
            return (self.tiles(rect), rect.slice(1, 1.0, 1.0));
        }
        let split = if self.table.is_none() && self.board.is_none() {
            1.0
        } else if self.figures.is_empty() {
            0.0
        } else {
            0.58
        };
        // In a flat pane, the table goes beside the figures.
        if split > 0.0 && split < 1.0 && rect.size(0) > 2.2 * rect.size(1) {
            return (vec![rect.slice(0, 0.0, 0.45); self.figures.len()], rect.slice(0, 0.45, 1.0));
        }
        let above = rect.slice(1, 0.0, split);
        let count = self.figures.len() as f32;
        let stacked = above.size(0) < 1.6 * above.size(1)
            && !self.figures.iter().all(|figure| figure.equal_units && above.size(0) > above.size(1));
        let place = |k: usize| above.slice(usize::from(stacked), k as f32 / count, (k + 1) as f32 / count);
        ((0..self.figures.len()).map(place).collect(), rect.slice(1, split, 1.0))
    }
}
