//! Finding jumps in a problem's formulas that fall between the nodes, where they make the error vary from grid to grid.

use super::Mesh;
use super::terms::Term;
use crate::geometry::grid::{Dimension, Position};

const SAMPLES: usize = 1 << 14;
const MOST_LINES: usize = 37;

/// Where on [0, 1] `value` jumps.
fn jumps(value: impl Fn(f64) -> f64) -> Vec<f64> {
    let place = |sample: usize| sample as f64 / SAMPLES as f64;
    let values: Vec<f64> = (0..=SAMPLES).map(|sample| value(place(sample))).collect();
    let change = |sample: usize| values.get(sample + 1).map_or(0.0, |next| (next - values[sample]).abs());
    let stands_out = |&sample: &usize| change(sample) > 4.0 * change(sample.saturating_sub(1)).min(change(sample + 1));
    // Halving towards the larger change leaves a jump whole, and shrinks a mere slope to nothing.
    let narrowed = |sample: usize| {
        let [mut low, mut high] = [place(sample), place(sample + 1)];
        for _ in 0..30 {
            let middle = (low + high) / 2.0;
            match (value(middle) - value(low)).abs() > (value(high) - value(middle)).abs() {
                true => high = middle,
                false => low = middle,
            }
        }
        ((value(high) - value(low)).abs() > 0.5 * change(sample)).then_some(low)
    };
    (0..SAMPLES).filter(stands_out).filter_map(narrowed).collect()
}

impl Mesh {
    /// Looks along lines that are spread over the domain's diagonal.
    fn jump_between_nodes(&self, term: &Term, dimension: Dimension) -> Option<Position> {
        let axes = &self.grid.axes;
        let lines = if self.grid.dimensions == 1 { 1 } else { MOST_LINES };
        (0..lines).find_map(|line| {
            let position = |share: f64| -> Position {
                let mut shares = [(line as f64 + 0.5) / lines as f64; 3];
                shares[dimension] = share;
                std::array::from_fn(|index| axes[index].from + shares[index] * axes[index].length)
            };
            let is_off_nodes = |share: &f64| {
                let index = share * axes[dimension].intervals as f64;
                (index - index.round()).abs() > 1e-6
            };
            jumps(|share| term.raw(position(share), 0.0)).into_iter().find(is_off_nodes).map(position)
        })
    }

    /// The first jump in a coefficient or the source that lies between nodes, as "the source jumps at x = 0.3".
    pub fn jump_off_nodes(&self) -> Option<String> {
        self.model.materials().filter(|term| term.may_jump).find_map(|term| {
            let position = self.grid.directions().iter().find_map(|&way| self.jump_between_nodes(term, way))?;
            Some(format!("the {} jumps at {}", term.place, self.grid.spelled(position)))
        })
    }
}
