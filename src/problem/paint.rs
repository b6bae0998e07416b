//! Regions and brush strokes, laid onto the nodes.

use super::error::Result;
use super::sides::Condition;
use super::strokes::{Brushwork, Stroke, Tool};
use super::terms::{Term, Vocabulary};
use super::{Boundary, Place, PlacedShape, Plate, Region, Side, Whereabouts};
use crate::geometry::grid::{Coordinates, Grid, Position};
use crate::linalg::parallel::GRAIN;
use rayon::prelude::*;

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
    brushwork: Brushwork,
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
            brushwork: Brushwork::new(body.stroke.iter().zip(1..).map(widened).collect::<Result<_>>()?, grid),
            boundary: body.boundary,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.regions.is_empty() && !self.has_strokes()
    }

    pub fn are_fitted(&self) -> bool {
        self.boundary == Boundary::Fitted && !self.is_empty()
    }

    /// What paint makes of a point, if anything.
    fn painted_at(&self, position: Position, grid: &Grid) -> Option<Role> {
        let top = self.brushwork.top_at(grid.coordinates.drawn(position))?;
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

    pub fn has_strokes(&self) -> bool {
        !self.brushwork.strokes.is_empty()
    }

    /// Whether a hole has a condition of its own. A painted one is insulated.
    pub fn has_cut_out_regions(&self) -> bool {
        self.regions.iter().any(|region| matches!(region.edge, Condition::OnHeat { .. }))
    }

    pub fn paints_materials(&self) -> bool {
        self.brushwork.strokes.iter().any(|stroke| stroke.tool == Tool::Material)
    }

    /// The marks of every node, or nothing on a plain plate.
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
        let erases = self.brushwork.strokes.iter().any(|stroke| stroke.tool == Tool::Erase);
        let unpainted = if erases { marks.clone() } else { Vec::new() };
        for stroke in &self.brushwork.strokes {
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
