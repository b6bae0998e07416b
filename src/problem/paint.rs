//! Regions and brush strokes, laid onto the nodes.

use super::error::Result;
use super::sides::Condition;
use super::terms::{Term, Vocabulary};
use super::{Boundary, Place, PlacedShape, Plate, Region, Side, Whereabouts};
use crate::choice::{choice, is_default};
use crate::grid::{Coordinates, Dimension, Grid, Node, Position};
use crate::linalg::parallel::GRAIN;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

choice! {
    Tool {
        Source = "Heat source",
        Fixed = "Temperature",
        Hole = "Hole",
        Material = "Material",
        Erase = "Erase",
    }
}

/// A plane through a box.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Slice {
    pub across: Dimension,
    pub at: f64,
}

impl Slice {
    /// The plane of a plate.
    pub const FLAT: Self = Self { across: Dimension::Z, at: 0.0 };

    pub fn position(self, point: [f64; 2]) -> Position {
        let mut position = [self.at; 3];
        self.across.others().into_iter().zip(point).for_each(|(way, at)| position[way] = at);
        position
    }
}

/// In the picture's coordinates, so that it survives a change of grid.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stroke {
    pub tool: Tool,
    /// What a source adds to f, a temperature, or a material's p.
    #[serde(default, skip_serializing_if = "is_default")]
    pub value: f64,
    pub radius: f64,
    pub points: Vec<[f64; 2]>,
    /// In a box, the plane that it was painted on.
    pub slice: Option<Slice>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Role {
    #[default]
    Free,
    Fixed(f64),
    Hole,
}

/// What regions and strokes have made of one node.
#[derive(Debug, Clone, Copy, Default)]
pub struct Marks {
    pub role: Role,
    pub source: f64,
    pub diffusion: Option<f64>,
}

impl Stroke {
    fn fault(&self) -> Option<&'static str> {
        if !self.points.iter().flatten().chain([&self.value, &self.radius]).all(|number| number.is_finite()) {
            Some("has a number that is not finite")
        } else if self.radius <= 0.0 {
            Some("needs a radius above 0")
        } else if self.tool == Tool::Material && self.value == 0.0 {
            Some("paints zero diffusion; use a hole for that")
        } else {
            None
        }
    }

    fn segments(&self) -> impl Iterator<Item = [Position; 2]> {
        let position = |point: &[f64; 2]| self.slice.unwrap_or(Slice::FLAT).position(*point);
        let next = self.points.iter().skip(1).chain(self.points.last());
        self.points.iter().zip(next).map(move |(from, to)| [position(from), position(to)])
    }

    fn reaches(&self, [from, to]: [Position; 2], point: Position) -> bool {
        let dot = |a: Position, b: Position| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        let step = [0, 1, 2].map(|axis| to[axis] - from[axis]);
        let offset = [0, 1, 2].map(|axis| point[axis] - from[axis]);
        let along = (dot(offset, step) / dot(step, step).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        let gap = [0, 1, 2].map(|axis| offset[axis] - along * step[axis]);
        dot(gap, gap) <= self.radius * self.radius
    }

    /// Calls `mark` on the nodes that the stroke covers.
    fn cover(&self, grid: &Grid, mut mark: impl FnMut(Node)) {
        for segment @ [from, to] in self.segments() {
            let [xs, ys, zs] = [0, 1, 2].map(|index| {
                let axis = &grid.axes[index];
                let first = axis.interval_at(from[index].min(to[index]) - self.radius);
                let last = axis.interval_at(from[index].max(to[index]) + self.radius) + 1;
                if grid.coordinates == Coordinates::Polar { 0..axis.nodes() } else { first..axis.nodes().min(last + 1) }
            });
            for k in zs {
                let nodes = xs.clone().flat_map(|i| ys.clone().map(move |j| [i, j, k]));
                nodes
                    .filter(|&node| self.reaches(segment, grid.coordinates.drawn(grid.position(node))))
                    .for_each(&mut mark);
            }
        }
    }
}

enum Membership {
    Formula(Term),
    Placed(PlacedShape),
}

/// A region with its formulas compiled.
struct Laid {
    shape: Membership,
    outside: bool,
    edge: Condition,
}

impl Laid {
    fn new(region: &Region, place: Place, boundary: Boundary, vocabulary: Vocabulary) -> Result<Self> {
        let edge = region.edge();
        let edge =
            edge.ok_or_else(|| place.error("give either `fixed = ..`, `insulated = true`, `flux` or `cooling`"))?;
        if boundary == Boundary::Staircase && matches!(edge, Side::Flux(_) | Side::Cooling { .. }) {
            return Err(
                place.error("a flux or cooling needs a fitted boundary: a staircase is longer than the true edge")
            );
        }
        let shape = match &region.shape {
            Whereabouts::Formula(formula) => Membership::Formula(vocabulary.term(formula, place)?),
            Whereabouts::Placed(shape) => Membership::Placed(shape.clone()),
        };
        Ok(Self { shape, outside: region.outside, edge: edge.compile(place, vocabulary)? })
    }

    fn contains(&self, position: Position, coordinates: Coordinates) -> Result<bool> {
        let is_inside = match &self.shape {
            Membership::Formula(term) => term.at(position)? != 0.0,
            Membership::Placed(shape) => {
                let [x, y, _] = coordinates.drawn(position);
                shape.contains([x, y])
            }
        };
        Ok(is_inside != self.outside)
    }

    fn role(&self, position: Position) -> Result<Role> {
        match self.edge {
            Condition::OnSlope { .. } => self.edge.held_value(position).map(Role::Fixed),
            Condition::OnHeat { .. } => Ok(Role::Hole),
        }
    }
}

/// Later regions win over earlier ones, and strokes over regions.
#[derive(Default)]
pub struct Shapes {
    regions: Vec<Laid>,
    strokes: Vec<Stroke>,
    boundary: Boundary,
}

impl Shapes {
    pub fn new(body: &Plate, grid: &Grid, vocabulary: Vocabulary) -> Result<Self> {
        let lay = |(index, region)| Laid::new(region, Place::Region(index), body.boundary, vocabulary);
        let widened = |(stroke, number): (&Stroke, usize)| match stroke.fault() {
            Some(fault) => Err(Place::Brush.error(format!("stroke {number} {fault}"))),
            None if stroke.slice.is_some() != (grid.dimensions == 3) => {
                Err(Place::Brush.error(format!("stroke {number} needs a `slice` in a box, and none on a plate")))
            }
            // One that is thinner than a cell could leak or vanish.
            None => Ok(Stroke { radius: stroke.radius.max(0.5 * grid.longest_diagonal()), ..stroke.clone() }),
        };
        Ok(Self {
            regions: body.region.iter().enumerate().map(lay).collect::<Result<_>>()?,
            strokes: body.stroke.iter().zip(1..).map(widened).collect::<Result<_>>()?,
            boundary: body.boundary,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.regions.is_empty() && self.strokes.is_empty()
    }

    pub fn are_fitted(&self) -> bool {
        self.boundary == Boundary::Fitted && !self.is_empty()
    }

    /// What paint makes of a point, if anything.
    fn painted_at(&self, position: Position, grid: &Grid) -> Option<Role> {
        let point = grid.coordinates.drawn(position);
        let mut shaping =
            self.strokes.iter().rev().filter(|stroke| !matches!(stroke.tool, Tool::Source | Tool::Material));
        let top = shaping.find(|stroke| stroke.segments().any(|segment| stroke.reaches(segment, point)))?;
        match top.tool {
            Tool::Fixed => Some(Role::Fixed(top.value)),
            Tool::Hole => Some(Role::Hole),
            Tool::Source | Tool::Material | Tool::Erase => None,
        }
    }

    fn region_at(&self, position: Position, grid: &Grid) -> Option<&Laid> {
        self.regions.iter().rev().find(|region| region.contains(position, grid.coordinates).unwrap_or(false))
    }

    /// At any point, also between nodes. A held value that is not finite is NaN.
    pub fn role_at(&self, position: Position, grid: &Grid) -> Role {
        let position = grid.wrapped(position);
        let of_region = || Some(self.region_at(position, grid)?.role(position).unwrap_or(Role::Fixed(f64::NAN)));
        self.painted_at(position, grid).or_else(of_region).unwrap_or_default()
    }

    /// The condition on the edge of the hole that a point lies in. A painted one has none: it is insulated.
    pub fn edge_at(&self, position: Position, grid: &Grid) -> Option<&Condition> {
        let position = grid.wrapped(position);
        self.region_at(position, grid).filter(|_| self.painted_at(position, grid).is_none()).map(|region| &region.edge)
    }

    /// The marks of every node, or nothing on a plain plate.
    pub fn has_strokes(&self) -> bool {
        !self.strokes.is_empty()
    }

    pub fn paints_materials(&self) -> bool {
        self.strokes.iter().any(|stroke| stroke.tool == Tool::Material)
    }

    pub fn marks(&self, grid: &Grid, notes: &mut Vec<String>) -> Result<Vec<Marks>> {
        const UNSEEN: &str = "covers no node, so it is too small for the grid to see, or lies outside the domain";
        if self.is_empty() {
            return Ok(Vec::new());
        }
        let mut marks = vec![Marks::default(); grid.shape().iter().product()];
        for (index, region) in self.regions.iter().enumerate() {
            let mark_stretch = |(stretch, marks): (usize, &mut [Marks])| {
                let mut is_seen = false;
                for (index, marks) in (stretch * GRAIN..).zip(marks) {
                    let position = grid.position(grid.node(index));
                    if region.contains(position, grid.coordinates)? {
                        marks.role = region.role(position)?;
                        is_seen = true;
                    }
                }
                Ok(is_seen)
            };
            // In order, so that the first fault is the one that is reported.
            let seen: Vec<Result<bool>> = marks.par_chunks_mut(GRAIN).enumerate().map(mark_stretch).collect();
            let is_seen = seen.into_iter().collect::<Result<Vec<bool>>>()?.contains(&true);
            match self.boundary {
                _ if is_seen => {}
                Boundary::Fitted => return Err(Place::Region(index).error(format!("it {UNSEEN}"))),
                Boundary::Staircase => notes.push(format!("Warning: {} {UNSEEN}.", Place::Region(index))),
            }
        }
        let erases = self.strokes.iter().any(|stroke| stroke.tool == Tool::Erase);
        let unpainted = if erases { marks.clone() } else { Vec::new() };
        for stroke in &self.strokes {
            stroke.cover(grid, |node| {
                let here = &mut marks[grid.index(node)];
                match stroke.tool {
                    Tool::Source => here.source = stroke.value,
                    Tool::Fixed => here.role = Role::Fixed(stroke.value),
                    Tool::Hole => here.role = Role::Hole,
                    Tool::Material => here.diffusion = Some(stroke.value),
                    Tool::Erase => *here = unpainted[grid.index(node)],
                }
            });
        }
        Ok(marks)
    }
}
