//! The Thomas algorithm: Gaussian elimination on three diagonals, without pivoting.
//!
//! N. J. Higham, "Accuracy and Stability of Numerical Algorithms", 2nd ed., SIAM, 2002, section 9.6.

use super::prelude::*;
use crate::linalg::direct::cost::FactorCost;

pub const THOMAS: MethodId = MethodId(&Description {
    name: "thomas",
    title: "Thomas",
    short: "Thomas",
    family: Family::Direct,
    theory: Theory::Elimination,
    knobs: &[],
    takes_nonlinear: false,
    update: "mᵢ = aᵢ/dᵢ₋₁ and dᵢ = bᵢ − mᵢcᵢ₋₁ going down, then substitution going up",
    converges: "In one step for a tridiagonal A whose pivots do not vanish, as when it is diagonally dominant or definite.",
    cost: "8N operations.",
    peers: Peers::DIRECT,
    inverse: Preconditioner::none,
    prepare,
});

struct Eliminated {
    multiplier: f64,
    pivot: f64,
    upper: f64,
}

fn prepare(brief: Brief) -> Result<Prepared, Refusal> {
    let eq = brief.eq;
    let n = brief.eq.size();
    let width = brief.eq.a.structure().band.width();
    brief.require(width <= 1, || {
        format!("Thomas needs a tridiagonal matrix, but the bandwidth is {width}. Try banded LU.")
    })?;
    let mut rows: Vec<Eliminated> = Vec::with_capacity(n);
    for i in 0..n {
        let anchor = if i + 1 == n && eq.mean_weights.is_some() { 2.0 } else { 1.0 };
        let diagonal = anchor * eq.a.get(i, i);
        let upper = if i + 1 < n { eq.a.get(i, i + 1) } else { 0.0 };
        let multiplier = rows.last().map_or(0.0, |above| eq.a.get(i, i - 1) / above.pivot);
        let pivot = diagonal - multiplier * rows.last().map_or(0.0, |above| above.upper);
        if pivot.abs() <= 4.0 * f64::EPSILON * diagonal.abs() || !pivot.is_finite() {
            let cause = if i + 1 == n {
                "so the matrix is singular. Look for a repeated equation"
            } else {
                "and Thomas does not swap rows. Try banded LU"
            };
            return Err(Refusal::breakdown(format!("The pivot in row {} is zero, {cause}.", i + 1)));
        }
        rows.push(Eliminated { multiplier, pivot, upper });
    }
    let cost =
        FactorCost { entries: 3 * n - 2, is_bound: false, bytes: size_of_val(&rows[..]) as f64, flops: 3.0 * n as f64 };
    Ok(super::direct::solving_with(eq, "Thomas", cost, move |x| {
        let mut above = 0.0;
        for (x, row) in x.iter_mut().zip(&rows) {
            *x -= row.multiplier * above; // yᵢ = rᵢ − mᵢyᵢ₋₁
            above = *x;
        }
        let mut below = 0.0;
        for (x, row) in x.iter_mut().zip(&rows).rev() {
            *x = (*x - row.upper * below) / row.pivot; // xᵢ = (yᵢ − cᵢxᵢ₊₁) / dᵢ
            below = *x;
        }
    }))
}
