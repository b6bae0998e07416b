//! How much of a reading is the grid's error.

use super::error::Result;
use super::extrapolation::{Limit, Regularity};
use super::scalable::{GridSolution, Scalable};
use crate::linalg::vector::norms;
use crate::problem::bindings;
use crate::task::Task;

/// The finest grid that is solved only to judge another.
const MOST_UNKNOWNS: usize = 1_100_000;

/// The solutions on the problem's own grid and on two others, each with half the spacing of the one before.
pub struct Ladder {
    grids: Vec<GridSolution>,
    expected_order: i32,
    is_erratic: bool,
}

impl Ladder {
    /// The other grids are finer as far as that is affordable. `own` is where a nonlinear problem's others start from.
    pub fn around(own: GridSolution, subject: Scalable, task: &Task) -> Result<Self> {
        subject.require_formulas()?;
        let mesh = own.mesh()?.clone();
        let growth = 1 << mesh.grid.dimensions;
        let finer = (1..=2).take_while(|&level| mesh.size() * usize::pow(growth, level) <= MOST_UNKNOWNS).count();
        let mut grids = vec![own];
        for level in 1..=finer {
            task.advance(level - 1, 2)?;
            grids.push(subject.solve(|n| ((n + 1) << level) - 1, grids.last(), &task.part())?);
        }
        for level in 1..=2 - finer {
            let coarser = subject.solve(|n| ((n + 1) >> level).max(2) - 1, grids.first(), &task.part())?;
            grids.insert(0, coarser);
        }
        let is_erratic = subject.has_staircase() || mesh.jump_off_nodes().is_some();
        Ok(Self { grids, expected_order: subject.expected_order(), is_erratic })
    }

    /// For each of the subject's probes. `None` where some grid has no value for it.
    pub fn limits(&self, subject: Scalable) -> Vec<Option<Limit>> {
        let parameters = bindings(subject.parameters);
        let limit = |probe| {
            let read = |grid: &GridSolution| Some(grid.system.probe(probe, &parameters, &grid.x).ok()?.value);
            let values: Vec<f64> = self.grids.iter().map(read).collect::<Option<_>>()?;
            let finest = self.grids.last()?;
            let rounding = finest.rounding_of_reading(norms(&values).max);
            Limit::of(
                &values,
                Regularity { expected_order: self.expected_order, is_erratic: self.is_erratic, rounding },
            )
        };
        subject.probes.iter().map(limit).collect()
    }
}
