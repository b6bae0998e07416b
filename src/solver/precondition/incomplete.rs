//! Elimination that keeps only A's own pattern: ILU(0), which for a symmetric A is IC(0) in LDLᵀ form.

use crate::linalg::{Csr, Equations};
use crate::solver::driver::advice::{reordering, try_these};
use crate::solver::method::Refusal;
use crate::support::readable::significant;
use crate::support::task::Task;

pub struct Incomplete {
    pattern: Csr,
    /// L below the diagonal (its own is 1), U above, and the pivots' reciprocals on it.
    values: Vec<f64>,
    diagonal_slots: Vec<usize>,
    /// α in A + α·diag(A), which is 0 if no shift was needed.
    pub shift: f64,
    pub note: Option<String>,
}

/// The scale of a row's diagonal shift: aᵢᵢ, or the row's largest entry if that is zero.
pub fn shift_scale(a: &Csr, row: usize) -> f64 {
    let largest = || a.row(row).fold(0.0, |max, (_, value)| value.abs().max(max));
    let diagonal = a.get(row, row);
    if diagonal != 0.0 { diagonal } else { largest() }
}

impl Incomplete {
    /// With `definite_sign`, every pivot must have that sign. A failure is retried on A + α·diag(A) with α rising.
    pub fn new(eq: &Equations, definite_sign: Option<f64>, task: &Task) -> Result<Self, Refusal> {
        let a = eq.a.csr();
        let name = if definite_sign.is_some() { "IC(0)" } else { "ILU(0)" };
        let mut first_failure = None;
        for shift in std::iter::once(0.0).chain((0..24).map(|doublings| 1e-3 * 2f64.powi(doublings))) {
            task.check()?;
            let shifted = a.plus_diagonal(|i| shift * shift_scale(a, i));
            match Self::factor(shifted, definite_sign) {
                Ok(factors) => {
                    let describe = |row: usize| {
                        format!(
                            "{name} met a bad pivot in row {}, and succeeded with the diagonal shifted by {} of its size.",
                            row + 1,
                            significant(shift, 3)
                        )
                    };
                    return Ok(Self { shift, note: first_failure.map(describe), ..factors });
                }
                Err(row) => first_failure = first_failure.or(Some(row)),
            }
        }
        let row = first_failure.unwrap_or(0) + 1;
        Err(Refusal::breakdown(format!(
            "{name} meets a bad pivot in row {row}, even with a diagonal shift. {}",
            try_these([reordering(eq), Some("a direct method")])
        )))
    }

    /// An error is the row whose pivot failed.
    fn factor(pattern: Csr, definite_sign: Option<f64>) -> Result<Self, usize> {
        let n = pattern.rows();
        let cols = pattern.indices();
        let mut values = pattern.values().to_vec();
        let mut diagonal_slots = Vec::with_capacity(n);
        let mut slot_of = vec![None; n];
        for i in 0..n {
            let span = pattern.span(i);
            span.clone().for_each(|slot| slot_of[cols[slot] as usize] = Some(slot));
            let diagonal = slot_of[i].ok_or(i)?;
            for slot in span.start..diagonal {
                let k = cols[slot] as usize;
                values[slot] *= values[diagonal_slots[k]];
                for upper in diagonal_slots[k] + 1..pattern.span(k).end {
                    if let Some(target) = slot_of[cols[upper] as usize] {
                        values[target] -= values[slot] * values[upper];
                    }
                }
            }
            let pivot = values[diagonal];
            let size = definite_sign.map_or(pivot.abs(), |sign| sign * pivot);
            if !pivot.is_finite() || size <= 1e-12 * pattern.values()[diagonal].abs() {
                return Err(i);
            }
            values[diagonal] = 1.0 / pivot;
            diagonal_slots.push(diagonal);
            span.for_each(|slot| slot_of[cols[slot] as usize] = None);
        }
        Ok(Self { pattern, values, diagonal_slots, shift: 0.0, note: None })
    }

    /// z ← U⁻¹L⁻¹r
    pub fn solve(&self, r: &[f64], z: &mut [f64]) {
        let cols = self.pattern.indices();
        let known = |slots: std::ops::Range<usize>, z: &[f64]| {
            slots.map(|slot| self.values[slot] * z[cols[slot] as usize]).sum::<f64>()
        };
        for (i, &diagonal) in self.diagonal_slots.iter().enumerate() {
            z[i] = r[i] - known(self.pattern.span(i).start..diagonal, z);
        }
        for (i, &diagonal) in self.diagonal_slots.iter().enumerate().rev() {
            z[i] = (z[i] - known(diagonal + 1..self.pattern.span(i).end, z)) * self.values[diagonal];
        }
    }
}
