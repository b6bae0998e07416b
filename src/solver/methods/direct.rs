//! Solving with a factorisation. Each step is x ← x + A⁻¹(b − Ax), so later steps refine the first.
//!
//! G. H. Golub and C. F. Van Loan, "Matrix Computations", 4th ed., Johns Hopkins, 2013, sections 3.4, 3.5, 4.3 and
//! 11.1.

use super::prelude::*;
use crate::linalg::direct::banded::BandedLu;
use crate::linalg::direct::cost::{FactorCost, FactorError};
use crate::linalg::direct::factor::Factor;
use crate::linalg::limits::check_solver_bytes;
use crate::support::readable::{bytes, grouped, significant};
use std::sync::Arc;

pub const BANDED_LU: MethodId = MethodId(&Description {
    name: "banded-lu",
    title: "Banded LU",
    short: "Banded LU",
    family: Family::Direct,
    theory: Theory::Elimination,
    knobs: &[],
    takes_nonlinear: false,
    update: "PA = LU inside the band, with partial pivoting; then two triangular solves",
    converges: "In one step for any nonsingular A.",
    cost: "About 2Nw² operations for bandwidth w: n⁴ on an n × n plate.",
    peers: Peers::DIRECT,
    inverse: Preconditioner::none,
    prepare: |brief| {
        BandedLu::<f64>::check_fits(brief.eq.size(), brief.eq.a.structure().band)?;
        factored(brief, Factor::banded::<f64>(&brief.eq.anchored(), brief.task)?)
    },
});

pub const DENSE_LU: MethodId = MethodId(&Description {
    name: "dense-lu",
    title: "Dense LU",
    short: "Dense LU",
    family: Family::Direct,
    theory: Theory::Elimination,
    knobs: &[],
    takes_nonlinear: false,
    update: "PA = LU with partial pivoting, ignoring zeros; then two triangular solves",
    converges: "In one step for any nonsingular A.",
    cost: "⅔N³ operations and N² stored numbers.",
    peers: Peers::DIRECT,
    inverse: Preconditioner::none,
    prepare: |brief| {
        check_solver_bytes(Factor::dense_bytes(brief.eq.size())).map_err(FactorError::from)?;
        factored(brief, Factor::dense(&brief.eq.anchored())?)
    },
});

pub const SPARSE_DIRECT: MethodId = MethodId(&Description {
    name: "sparse-direct",
    title: "Sparse direct",
    short: "Sparse direct",
    family: Family::Direct,
    theory: Theory::Elimination,
    knobs: &[],
    takes_nonlinear: false,
    update: "Cholesky for a symmetric definite A and otherwise LU, in an order that keeps fill small",
    converges: "In one step for any nonsingular A.",
    cost: "Depends on the fill: about n³ operations on an n × n plate.",
    peers: Peers::DIRECT,
    inverse: Preconditioner::none,
    prepare: |brief| factored(brief, Factor::sparse(&brief.eq.anchored(), brief.eq.a.is_symmetric(), brief.task)?),
});

pub const REFINEMENT: MethodId = MethodId(&Description {
    name: "refinement",
    title: "Iterative refinement",
    short: "Refinement",
    family: Family::Hybrid,
    theory: Theory::Refinement,
    knobs: &[],
    takes_nonlinear: false,
    update: "x ← x + (LU)⁻¹(b − Ax), with L and U in single precision and the residual in double",
    converges: "When κ(A) is below about 10⁷. Each step regains about 7 − log₁₀ κ digits.",
    cost: "One banded factorisation in half the memory, then a product and two triangular solves a step.",
    peers: Peers::DIRECT_STANDS_IN,
    inverse: Preconditioner::none,
    prepare: |brief| {
        let too_coarse = |error| match error {
            FactorError::Singular { .. } => Refusal::breakdown(
                "The matrix is singular, at least in single precision. Try a direct method in double precision.",
            ),
            other => other.into(),
        };
        let factor = Factor::single_precision(&brief.eq.anchored(), brief.task)
            .and_then(Factor::nonsingular)
            .map_err(too_coarse)?;
        Ok(solving_with(brief.eq, factor.name, factor.cost, move |r| factor.solve(r)))
    },
});

fn factored(brief: Brief, factor: Factor) -> Result<Prepared, Refusal> {
    let factor = if brief.spec.force { factor } else { factor.nonsingular()? };
    Ok(solving_with(brief.eq, factor.name, factor.cost, move |r| factor.solve(r)))
}

/// Operations as products with A.
pub(super) fn products(eq: &Equations, flops: f64) -> f64 {
    flops / (2 * eq.a.structure().nonzeros.max(1)) as f64
}

pub(super) fn describe(eq: &Equations, name: &str, cost: FactorCost) -> String {
    let fill = significant(cost.entries as f64 / eq.a.structure().nonzeros.max(1) as f64, 2);
    let bound = if cost.is_bound { "at most " } else { "" };
    format!("Fill of {name}: {bound}{} stored, {fill} × A's nonzeros, in {}.", grouped(cost.entries), bytes(cost.bytes))
}

pub(super) fn solving_with(
    eq: &Equations,
    name: &str,
    cost: FactorCost,
    solve: impl Fn(&mut [f64]) + Send + Sync + 'static,
) -> Prepared {
    let solve = Arc::new(solve);
    Prepared {
        setup_work: products(eq, cost.flops),
        is_direct: true,
        notes: vec![describe(eq, name, cost)],
        ..Prepared::new(1, 1.0 + products(eq, 2.0 * cost.entries as f64), move |_, x| Correct {
            solve: solve.clone(),
            x,
        })
    }
}

type Substitution = dyn Fn(&mut [f64]) + Send + Sync;

#[derive(Clone)]
struct Correct {
    solve: Arc<Substitution>,
    x: Vec<f64>,
}

impl Method for Correct {
    fn step(&mut self, eq: &Equations) -> Step {
        let mut correction = eq.residual(&self.x); // r = b − Ax
        (self.solve)(&mut correction); // d = (LU)⁻¹r
        axpy(1.0, &correction, &mut self.x); // x ← x + d
        Ok(Residual::Unknown)
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn inverse_times(&mut self, _: &Equations, mut r: Vec<f64>) -> Option<Vec<f64>> {
        (self.solve)(&mut r);
        Some(r)
    }
}
