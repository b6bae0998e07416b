//! How much of a reading is the grid's error.

use super::extrapolation::{Limit, Regularity};
use crate::analysis::error::Result;
use crate::linalg::vector::norms;
use crate::schema::bindings;
use crate::study::subject::{GridSolution, Subject};
use crate::support::task::Task;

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
    /// In time it is the last state of a run of so many `steps`, and the others' steps change with their grids.
    pub fn around(own: GridSolution, steps: Option<usize>, subject: Subject, task: &Task) -> Result<Self> {
        /// So many steps cost about as much as one steady solve.
        const STEPS_A_SOLVE: usize = 5;
        subject.require_formulas()?;
        let expected_order = subject.expected_order(&own.system);
        let is_erratic = subject.has_staircase() || own.jump_between_nodes().is_some();
        let growth = 1 << (own.grid()?.dimensions + usize::from(steps.is_some()));
        let work = own.x.len() * steps.map_or(1, |steps| steps.div_ceil(STEPS_A_SOLVE));
        let finer = (1..=2).take_while(|&level| work * usize::pow(growth, level) <= MOST_UNKNOWNS).count();
        let solve = |times: f64, near: Option<&GridSolution>| {
            let resize = |n: usize| (((n + 1) as f64 * times) as usize).max(2) - 1;
            match subject.time.zip(subject.problem.regridded(resize)) {
                Some((time, other)) => {
                    Subject { problem: &other, ..subject }.final_state(&time.refined_stably(times), &task.part())
                }
                None => subject.solve(resize, near, &task.part()),
            }
        };
        let mut grids = vec![own];
        for level in 1..=finer {
            task.advance(level - 1, 2)?;
            grids.push(solve(f64::from(1 << level), grids.last())?);
        }
        for level in 1..=2 - finer {
            grids.insert(0, solve(f64::from(1 << level).recip(), grids.first())?);
        }
        Ok(Self { grids, expected_order, is_erratic })
    }

    /// For each of the subject's probes. `None` where some grid has no value for it.
    pub fn limits(&self, subject: Subject) -> Vec<Option<Limit>> {
        let parameters = bindings(subject.parameters);
        let readings: Vec<_> =
            self.grids.iter().map(|grid| grid.system.probe_each(subject.probes, &parameters, &grid.x)).collect();
        let limit = |probe: usize| {
            let values: Vec<f64> =
                readings.iter().map(|all| Some(all[probe].as_ref().ok()?.value)).collect::<Option<_>>()?;
            let finest = self.grids.last()?;
            let rounding = finest.rounding_of_reading(norms(&values).max);
            Limit::of(
                &values,
                Regularity { expected_order: self.expected_order, is_erratic: self.is_erratic, rounding },
            )
        };
        (0..subject.probes.len()).map(limit).collect()
    }
}
