//! How a solver does across the range of ω.

use crate::analysis::Derivation;
use crate::analysis::error::Result;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OmegaPoint {
    pub omega: f64,
    pub radius: f64,
}

#[derive(Debug, Clone)]
pub struct OmegaCurve {
    /// By rising ω.
    pub points: Vec<OmegaPoint>,
    /// `None` when no ω converges, or while the search goes on.
    pub best: Option<OmegaPoint>,
    pub source: Derivation,
    pub range: [f64; 2],
    pub is_young: bool,
    /// Whether the radii are mean factors a step, measured on runs.
    pub is_measured: bool,
    /// Whether the eigenvalues behind the best ω are too sensitive to be trusted.
    pub is_doubtful: bool,
    /// Whether it is only a rough stand-in while the search goes on.
    pub is_sketch: bool,
}

/// Iterations against ω. `None` where a run did not converge in time.
#[derive(Debug, Clone, Default)]
pub struct MeasuredCurve {
    pub counts: Vec<(f64, Option<usize>)>,
}

impl MeasuredCurve {
    pub fn fewest(&self) -> Option<(f64, usize)> {
        self.counts
            .iter()
            .filter_map(|&(omega, count)| Some((omega, count?)))
            .min_by(|a, b| a.1.cmp(&b.1).then((a.0 - 1.0).abs().total_cmp(&(b.0 - 1.0).abs())))
    }
}

impl OmegaCurve {
    pub fn empty(range: [f64; 2]) -> Self {
        Self {
            points: Vec::new(),
            best: None,
            source: Derivation::Estimate,
            range,
            is_young: false,
            is_measured: false,
            is_doubtful: false,
            is_sketch: false,
        }
    }

    pub fn add(&mut self, omega: f64, radius: f64) {
        self.points.insert(self.points.partition_point(|point| point.omega < omega), OmegaPoint { omega, radius });
    }

    pub fn lowest(&self) -> usize {
        (0..self.points.len()).min_by(|&a, &b| self.points[a].radius.total_cmp(&self.points[b].radius)).unwrap_or(0)
    }

    /// Narrows the bracket around the lowest point by golden sections.
    pub fn refine(&mut self, steps: usize, mut radius_at: impl FnMut(f64, &Self) -> Result<f64>) -> Result<()> {
        for _ in 0..steps {
            let k = self.lowest();
            let middle = self.points[k].omega;
            let low = if k == 0 { self.range[0] } else { self.points[k - 1].omega };
            let high = self.points.get(k + 1).map_or(self.range[1], |point| point.omega);
            let omega = middle + 0.381_966 * (if high - middle > middle - low { high } else { low } - middle);
            let radius = radius_at(omega, self)?;
            self.add(omega, radius);
        }
        // At ω = 0 nothing moves and ρ = 1, which rounding must not pass off as convergence.
        self.best = Some(self.points[self.lowest()]).filter(|point| point.radius < 1.0 - 1e-13);
        Ok(())
    }
}
