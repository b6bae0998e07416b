//! An error as a sum of sines, and how much one iteration damps each of them.

use crate::analysis::Analyst;
use crate::analysis::error::{Result, not_applicable};
use crate::discretise::{NodeNumbers, System};
use crate::geometry::grid::Grid;
use crate::geometry::nodal::NodalField;
use crate::linalg::vector;
use crate::solver::SolverSpec;
use crate::support::task::Task;
use faer::Mat;
use std::f64::consts::PI;

/// A number for each of some modes; the wave number in x runs fastest.
#[derive(Debug, Clone)]
pub struct ModeMap {
    pub wave_numbers: [Vec<usize>; 2],
    pub values: Vec<f64>,
}

#[derive(Debug, Clone)]
pub struct Damping {
    /// ‖Gs‖ / ‖s‖ for each sine s, which is |λ| where s is an eigenvector.
    pub factors: ModeMap,
    /// The largest factor among the modes that a grid of twice the spacing cannot show.
    pub smoothing: f64,
}

fn interior(grid: &Grid) -> [usize; 2] {
    grid.lattice().nodes.map(|nodes| nodes.saturating_sub(2).max(1))
}

/// Which node each unknown is, if the system's modes can be shown.
pub fn suitable(system: &System) -> Result<NodeNumbers<'_>> {
    match system.node_numbers() {
        None => not_applicable("Sine modes need one unknown on a given grid: choose a 1D problem or a plate."),
        Some(NodeNumbers { grid, .. }) if !grid.is_a_lattice() => {
            not_applicable("Sine modes need evenly spaced nodes between two ends, on a line or a rectangular plate.")
        }
        Some(NodeNumbers { grid, .. }) if interior(grid).iter().any(|&n| n > [2047, 511][grid.dimensions - 1]) => {
            not_applicable("Modes are shown for up to 2,047 points on a line, and 511 × 511 on a plate.")
        }
        Some(nodes) => Ok(nodes),
    }
}

fn sine(wave_number: usize, node: usize, points: usize) -> f64 {
    (PI * (wave_number * node) as f64 / (points + 1) as f64).sin()
}

/// The size of each sine in `error`, over the interior nodes.
pub fn amplitudes(error: &NodalField) -> ModeMap {
    let grid = error.grid();
    let [nx, ny] = interior(grid);
    let value = |i: usize, j: usize| {
        Some(error.value([i + 1, j + grid.dimensions - 1, 0])).filter(|value| !value.is_nan()).unwrap_or(0.0)
    };
    let transform = |n: usize| Mat::from_fn(n, n, |k, i| sine(k + 1, i + 1, n) * 2.0 / (n + 1) as f64);
    let amplitudes = transform(nx) * Mat::from_fn(nx, ny, value) * transform(ny);
    ModeMap {
        wave_numbers: [(1..=nx).collect(), (1..=ny).collect()],
        values: (0..nx * ny).map(|k| amplitudes[(k % nx, k / nx)].abs()).collect(),
    }
}

impl Analyst {
    pub fn damping(&self, spec: &SolverSpec, task: &Task) -> Result<Damping> {
        let NodeNumbers { grid, unknowns } = suitable(&self.system)?;
        if !spec.method.has_iteration_matrix() {
            return not_applicable(format!("{} has no fixed damping factors.", spec.method.title));
        }
        let mut splitting = self.splitting(spec, task)?;
        let points = interior(grid);
        // An odd count, so that the middle mode, where smoothing is usually worst, is among them.
        let most = if grid.dimensions == 1 {
            257
        } else if self.size() <= 5000 {
            33
        } else {
            13
        };
        let wave_numbers =
            points.map(|n| (0..n.min(most)).map(|k| 1 + k * (n - 1) / (n.min(most) - 1).max(1)).collect::<Vec<_>>());
        let mut values = Vec::new();
        let mut smoothing = 0.0f64;
        let mut damped = vec![0.0; self.size()];
        for mode in wave_numbers[1].iter().flat_map(|&l| wave_numbers[0].iter().map(move |&k| [k, l])) {
            task.advance(values.len(), wave_numbers[0].len() * wave_numbers[1].len())?;
            let profiles = [0, 1].map(|axis| {
                (0..grid.lattice().nodes[axis])
                    .map(|node| if axis < grid.dimensions { sine(mode[axis], node, points[axis]) } else { 1.0 })
                    .collect::<Vec<_>>()
            });
            let wave: Vec<f64> = (0..self.size())
                .map(|unknown| unknowns.node_of(unknown))
                .map(|[i, j, _]| profiles[0][i] * profiles[1][j])
                .collect();
            splitting.apply(&wave, &mut damped);
            values.push(vector::norm(&damped) / vector::norm(&wave));
            if (0..grid.dimensions).any(|axis| 2 * mode[axis] > points[axis]) {
                smoothing = smoothing.max(values[values.len() - 1]);
            }
        }
        Ok(Damping { factors: ModeMap { wave_numbers, values }, smoothing })
    }
}
