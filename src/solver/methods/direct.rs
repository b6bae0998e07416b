//! Solving with a factorisation. Each step is x ← x + A⁻¹(b − Ax), so later steps refine the first.

use super::prelude::*;
use crate::linalg::banded::BandedLu;
use crate::linalg::factor::{Cost, Factor, FactorError};
use crate::linalg::limits::check_solver_bytes;
use crate::linalg::readable::{bytes, grouped, significant};
use std::sync::Arc;

pub const BANDED_LU: MethodId = MethodId(&Description {
    name: "banded-lu",
    title: "Banded LU",
    short: "Banded LU",
    family: Family::Direct,
    model: Model::None,
    takes_nonlinear: false,
    update: "PA = LU inside the band, with partial pivoting; then two triangular solves",
    converges: "In one step for any nonsingular A.",
    cost: "About 2Nw² operations for bandwidth w: n⁴ on an n × n plate.",
    peers: Peers::DIRECT,
    prepare: |request| {
        BandedLu::<f64>::check_fits(request.eq.size(), request.eq.a.structure().band)?;
        factored(request, Factor::banded::<f64>(&request.eq.anchored(), request.task)?)
    },
});

pub const DENSE_LU: MethodId = MethodId(&Description {
    name: "dense-lu",
    title: "Dense LU",
    short: "Dense LU",
    family: Family::Direct,
    model: Model::None,
    takes_nonlinear: false,
    update: "PA = LU with partial pivoting, ignoring zeros; then two triangular solves",
    converges: "In one step for any nonsingular A.",
    cost: "⅔N³ operations and N² stored numbers.",
    peers: Peers::DIRECT,
    prepare: |request| {
        check_solver_bytes(Factor::dense_bytes(request.eq.size())).map_err(FactorError::from)?;
        factored(request, Factor::dense(&request.eq.anchored())?)
    },
});

pub const SPARSE_DIRECT: MethodId = MethodId(&Description {
    name: "sparse-direct",
    title: "Sparse direct",
    short: "Sparse direct",
    family: Family::Direct,
    model: Model::None,
    takes_nonlinear: false,
    update: "Cholesky for a symmetric definite A and otherwise LU, in an order that keeps fill small",
    converges: "In one step for any nonsingular A.",
    cost: "Depends on the fill: about n³ operations on an n × n plate.",
    peers: Peers::DIRECT,
    prepare: |request| {
        factored(request, Factor::sparse(&request.eq.anchored(), request.eq.a.is_symmetric(), request.task)?)
    },
});

pub const REFINEMENT: MethodId = MethodId(&Description {
    name: "refinement",
    title: "Iterative refinement",
    short: "Refinement",
    family: Family::Hybrid,
    model: Model::None,
    takes_nonlinear: false,
    update: "x ← x + (LU)⁻¹(b − Ax), with L and U in single precision and the residual in double",
    converges: "When κ(A) is below about 10⁷. Each step regains about 7 − log₁₀ κ digits.",
    cost: "One banded factorisation in half the memory, then a product and two triangular solves a step.",
    peers: Peers::DIRECT_STANDS_IN,
    prepare: |request| {
        let too_coarse = |error| match error {
            FactorError::Singular { .. } => Refusal::breakdown(
                "The matrix is singular, at least in single precision. Try a direct method in double precision.",
            ),
            other => other.into(),
        };
        let factor = Factor::single_precision(&request.eq.anchored(), request.task)
            .and_then(Factor::nonsingular)
            .map_err(too_coarse)?;
        Ok(solving_with(request.eq, factor.name, factor.cost, move |r| factor.solve(r)))
    },
});

fn factored(request: Request, factor: Factor) -> Result<Prepared, Refusal> {
    let factor = if request.spec.force { factor } else { factor.nonsingular()? };
    Ok(solving_with(request.eq, factor.name, factor.cost, move |r| factor.solve(r)))
}

/// Operations as products with A.
pub(super) fn products(eq: &Equations, flops: f64) -> f64 {
    flops / (2 * eq.a.structure().nonzeros.max(1)) as f64
}

pub(super) fn describe(eq: &Equations, name: &str, cost: Cost) -> String {
    let fill = significant(cost.entries as f64 / eq.a.structure().nonzeros.max(1) as f64, 2);
    let bound = if cost.is_bound { "at most " } else { "" };
    format!("Fill of {name}: {bound}{} stored, {fill} × A's nonzeros, in {}.", grouped(cost.entries), bytes(cost.bytes))
}

pub(super) fn solving_with(
    eq: &Equations,
    name: &str,
    cost: Cost,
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

type Solve = dyn Fn(&mut [f64]) + Send + Sync;

#[derive(Clone)]
struct Correct {
    solve: Arc<Solve>,
    x: Vec<f64>,
}

impl Method for Correct {
    fn step(&mut self, eq: &Equations) -> Step {
        let mut correction = eq.residual(&self.x);
        (self.solve)(&mut correction);
        axpy(1.0, &correction, &mut self.x);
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
