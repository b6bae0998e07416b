//! Young's theory: for a consistently ordered matrix, SOR's eigenvalues follow from Jacobi's.

use crate::analysis::error::Result;
use crate::analysis::{Analyst, Spectrum};
use crate::linalg::sparse::reorder::is_consistently_ordered;
use crate::linalg::{Csr, Entry};
use crate::solver::{Block, block_starts};
use crate::support::task::Task;
use num_complex::Complex64;

/// The best ω when Jacobi's eigenvalues are real and its radius is below 1.
pub fn optimal_omega(jacobi_radius: f64) -> f64 {
    2.0 / (1.0 + ((1.0 - jacobi_radius) * (1.0 + jacobi_radius)).sqrt())
}

/// Each pair ±μ gives the two roots of (λ + ω − 1)² = λω²μ², and each zero gives 1 − ω.
///
/// A singular matrix's μ = 1 has been left out, so of its partner −1 only the root (ω − 1)² counts.
pub fn sor_spectrum(jacobi: &Spectrum, omega: f64) -> Spectrum {
    let noise = 1e-9 * jacobi.radius;
    let mut values = Vec::with_capacity(jacobi.values.len());
    for mu in jacobi.values.iter().filter(|mu| mu.re > noise || (mu.re.abs() <= noise && mu.im > noise)) {
        let half = omega * mu / 2.0;
        // At the optimum the two roots meet, and rounding alone would part them by its square root.
        let gap =
            Some(half * half - (omega - 1.0)).filter(|gap| gap.norm() > 4.0 * f64::EPSILON).unwrap_or_default().sqrt();
        values.extend([(half + gap).powi(2), (half - gap).powi(2)]);
    }
    values.extend(std::iter::repeat_n(Complex64::from((omega - 1.0).powi(2)), jacobi.nullity));
    if jacobi.is_complete || values.is_empty() {
        values.resize(jacobi.values.len().max(values.len()), (1.0 - omega).into());
    }
    let mut spectrum = jacobi.with_values(values);
    // |λ| = ω − 1 on the circle, whatever μ is; elsewhere λ moves with μ by this slope, or as its root near the optimum.
    let discriminant = (omega * jacobi.radius).powi(2) - 4.0 * (omega - 1.0);
    spectrum.accuracy = jacobi
        .accuracy
        .map(|error| (2.0 * omega * error / discriminant.abs().sqrt()).min(omega * (2.0 * error).sqrt()));
    spectrum
}

impl Analyst {
    /// Whether the blocks can be given levels such that each couples only to the next level up and the next down.
    pub fn is_consistently_ordered(&self, block: Block, task: &Task) -> Result<bool> {
        let eq = &self.linear;
        let pattern_shows_it = eq.grid.as_ref().is_some_and(|grid| match block {
            Block::Point => grid.has_consistent_points(),
            Block::Line | Block::Plane => grid.has_consistent_lines(),
            Block::Size(_) => false,
        });
        if pattern_shows_it {
            return Ok(true);
        }
        self.orderings.get(block, task, || {
            let starts = block_starts(eq, block)?;
            let block_of = |row: u32| starts.partition_point(|&start| start <= row as usize) - 1;
            let couplings = eq.a.csr().entries().map(|entry| Entry::new(block_of(entry.row), block_of(entry.col), 1.0));
            let graph = Csr::from_entries(starts.len() - 1, starts.len() - 1, couplings).graph();
            Ok(is_consistently_ordered(&graph))
        })
    }
}
