//! Where a solver starts, and a solution as a small table that another grid can start from.

use super::{Held, System};
use crate::formula::{Derivative, Graph, Setting};
use crate::geometry::grid::{Axis, Position};
use crate::linalg::vector;
use crate::schema::{FileCache, Guess, Place, Result, Sketch, Start, fitted};
use crate::support::task::Task;
use std::collections::BTreeMap;
use std::sync::Arc;

impl System {
    /// A formula's x is the row number.
    fn guess_for_matrix(&self, guess: &Guess) -> Result<Option<Vec<f64>>> {
        let size = self.eq.size();
        let text = match guess {
            Guess::Ones => return Ok(Some(vec![1.0; size])),
            Guess::Formula(given) => {
                given.check_names(self.names(), Place::Start)?;
                given.of(&self.names()[0], true)
            }
            _ => None,
        };
        let Some(text) = text else { return Ok(None) };
        let mut graph = Graph::default();
        let formula = graph
            .formula(text, self.notation(), Setting::Known)
            .map_err(|error| Place::Start.in_formula(text, error))?;
        let values =
            graph.tape(&[formula], &self.notation().values).tabulated(size, |_, row| (row + 1) as f64).swap_remove(0);
        match values.iter().position(|value| !value.is_finite()) {
            Some(row) => {
                Err(Place::Start.error(format!("{} is not finite ({}) at x = {}", text.quoted(), values[row], row + 1)))
            }
            None => Ok(Some(values)),
        }
    }

    /// The initial guess, or in time the initial state, in the solver's order. `None` stands for zero.
    pub fn start(&self, start: &Start, files: &FileCache, task: &Task) -> Result<Option<Arc<Vec<f64>>>> {
        let size = self.eq.size();
        let estimate = self.model().map(|model| model.estimate(start)).transpose()?;
        let is_warm_start = estimate.as_ref().is_some_and(|estimate| estimate.formulas().is_none());
        let values = match (&start.guess, estimate.zip(self.discretisation.as_ref())) {
            (Guess::Random, _) if !is_warm_start => vector::random(size, start.seed.into()),
            (Guess::Values(values), _) if !is_warm_start => fitted(values.to_vec(), size, Place::Start)?,
            (Guess::File(path), _) if !is_warm_start => {
                fitted(files.vector(Place::Start, path, task)?, size, Place::Start)?
            }
            (_, Some((estimate, _))) if estimate.is_zero() => return Ok(None),
            (_, Some((estimate, own))) => {
                let x = if own.model().is_in_time() {
                    own.initial_state(&estimate)
                } else {
                    own.interpolate(&|of, places| estimate.sample(of, places), &estimate.constants)
                };
                if let Some(unknown) = x.iter().position(|value| !value.is_finite()) {
                    let at = if let super::Owner::Value { position, .. } = own.owner(unknown) {
                        own.model().spelled(position)
                    } else {
                        "some node".into()
                    };
                    return Err(Place::Start.error(format!("it is not finite ({}) at {at}", x[unknown])));
                }
                x
            }
            (guess, None) => match self.guess_for_matrix(guess)? {
                Some(values) => values,
                None => return Ok(None),
            },
        };
        Ok(Some(Arc::new(self.in_solver_order(values))))
    }

    /// Samples a solution coarsely, as a warm start for another grid. A matrix problem has none.
    pub fn sketch(&self, x: &[f64]) -> Option<Sketch> {
        let grid = self.grid()?;
        let most = [400, 24, 8][grid.dimensions - 1];
        let thinned = |axis: &Axis| {
            let nodes = (0..axis.intervals).step_by(axis.intervals.div_ceil(most)).chain([axis.intervals]);
            nodes.map(|node| axis.position(node)).collect::<Vec<f64>>()
        };
        let points: Vec<Vec<f64>> = grid.axes[..grid.dimensions].iter().map(thinned).collect();
        let place = |mut index: usize| -> Position {
            let mut position = [0.0; 3];
            for (coordinate, points) in position.iter_mut().zip(&points) {
                *coordinate = points[index % points.len()];
                index /= points.len();
            }
            position
        };
        let fields = self.fields(x, Held::AtValues)?;
        let sampled = |(function, name): (usize, &String)| {
            let values: Vec<f64> = (0..points.iter().map(Vec::len).product())
                .map(|index| fields.at(Derivative::of(function, 0), place(index)))
                .collect();
            // In a hole, the mean keeps the start near the solution around it.
            let known = || values.iter().filter(|value| value.is_finite());
            let mean = known().sum::<f64>() / known().count().max(1) as f64;
            (name.clone(), values.iter().map(|&value| if value.is_finite() { value } else { mean }).collect())
        };
        let constants = self.constants(x).into_iter().map(|binding| (binding.name, vec![binding.value]));
        let values: BTreeMap<_, _> = self.names().iter().enumerate().map(sampled).chain(constants).collect();
        Some(Sketch { points: points.into(), values: values.into() })
    }
}
