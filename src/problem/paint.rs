//! Regions and brush strokes, laid onto the nodes.

use super::error::Result;
use super::terms::Vocabulary;
use super::{Place, Region};
use crate::choice::{choice, is_default};
use crate::grid::{Grid, Lattice};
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

/// In plate coordinates, so that it survives a change of grid.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stroke {
    pub tool: Tool,
    /// What a source adds to f, a temperature, or a material's p.
    #[serde(default, skip_serializing_if = "is_default")]
    pub value: f64,
    pub radius: f64,
    pub points: Vec<[f64; 2]>,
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

    /// Calls `mark` on the nodes that the stroke covers. It is never thinner than a cell, or it could leak or vanish.
    fn cover(&self, lattice: &Lattice, mut mark: impl FnMut([usize; 2])) {
        let radius = self.radius.max(0.5 * lattice.spacing(0).hypot(lattice.spacing(1)));
        for (k, &from) in self.points.iter().enumerate() {
            let to = *self.points.get(k + 1).unwrap_or(&from);
            let span = |axis: usize| {
                let index =
                    |position: f64| (position / lattice.spacing(axis)).clamp(0.0, lattice.nodes[axis] as f64) as usize;
                index(from[axis].min(to[axis]) - radius)
                    ..(index(from[axis].max(to[axis]) + radius) + 1).min(lattice.nodes[axis])
            };
            let step = [to[0] - from[0], to[1] - from[1]];
            for node in span(0).flat_map(|i| span(1).map(move |j| [i, j])) {
                let [x, y] = lattice.point(node);
                let along = ((x - from[0]) * step[0] + (y - from[1]) * step[1])
                    / (step[0].powi(2) + step[1].powi(2)).max(f64::MIN_POSITIVE);
                let along = along.clamp(0.0, 1.0);
                if (x - from[0] - along * step[0]).powi(2) + (y - from[1] - along * step[1]).powi(2) <= radius * radius
                {
                    mark(node);
                }
            }
        }
    }
}

/// The marks of every node, or nothing on a plain plate. Later regions win over earlier ones, and strokes over regions.
pub fn marks(regions: &[Region], strokes: &[Stroke], grid: &Grid, vocabulary: Vocabulary) -> Result<Vec<Marks>> {
    if regions.is_empty() && strokes.is_empty() {
        return Ok(Vec::new());
    }
    let mut marks = vec![Marks::default(); grid.shape().iter().product()];
    for (index, region) in regions.iter().enumerate() {
        let place = Place::Region(index);
        if region.fixed.is_some() == region.insulated {
            return Err(place.error("give either `fixed = ..` or `insulated = true`"));
        }
        let shape = vocabulary.term(&region.shape, place)?;
        let fixed = region.fixed.as_ref().map(|fixed| vocabulary.term(fixed, place)).transpose()?;
        for (node, marks) in grid.nodes().zip(&mut marks) {
            let position = grid.position(node);
            if shape.at(position)? != 0.0 {
                marks.role = fixed.as_ref().map_or(Ok(Role::Hole), |fixed| fixed.at(position).map(Role::Fixed))?;
            }
        }
    }
    let unpainted = if strokes.iter().any(|stroke| stroke.tool == Tool::Erase) { marks.clone() } else { Vec::new() };
    let lattice = &grid.lattice();
    for (stroke, number) in strokes.iter().zip(1..) {
        if let Some(fault) = stroke.fault() {
            return Err(Place::Brush.error(format!("stroke {number} {fault}")));
        }
        stroke.cover(lattice, |node| {
            let here = &mut marks[lattice.index(node)];
            match stroke.tool {
                Tool::Source => here.source = stroke.value,
                Tool::Fixed => here.role = Role::Fixed(stroke.value),
                Tool::Hole => here.role = Role::Hole,
                Tool::Material => here.diffusion = Some(stroke.value),
                Tool::Erase => *here = unpainted[lattice.index(node)],
            }
        });
    }
    Ok(marks)
}
