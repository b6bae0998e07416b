//! The stationary iteration of any splitting A = M − N that the user types.
//!
//! R. S. Varga, "Matrix Iterative Analysis", 2nd ed., Springer, 2000, chapter 3.

use crate::solver::methods::prelude::*;

pub const SPLITTING: MethodId = MethodId(&Description {
    name: "splitting",
    title: "Your own splitting",
    short: "Splitting",
    family: Family::Stationary,
    theory: Theory::Typed,
    knobs: &[Knob::Splitting],
    takes_nonlinear: false,
    update: "x ← x + M⁻¹(b − Ax), for an M that you type in the parts of A = L + D + U",
    converges: "When ρ(I − M⁻¹A) < 1. For a symmetric positive definite A, it is enough that M + Mᵀ − A is so too.",
    cost: "One product with A and a solve with M: a sweep for each triangular factor.",
    peers: Peers { petsc: Peers::DIRECT_STANDS_IN.petsc, ..Peers::STATIONARY },
    inverse: Preconditioner::typed,
    prepare: |brief| {
        Ok(Preconditioner::of(brief)?.drive(2, 1.0, |eq, x, m| OwnSplitting {
            m,
            r: eq.residual(&x),
            x,
            z: Scratch::default(),
        }))
    },
});

#[derive(Clone)]
struct OwnSplitting {
    m: Preconditioner,
    x: Vec<f64>,
    r: Vec<f64>,
    z: Scratch,
}

impl Method for OwnSplitting {
    fn step(&mut self, eq: &Equations) -> Step {
        self.m.apply(&eq.a, &self.r, self.z.sized(eq.size())); // z = M⁻¹r
        axpy(1.0, &self.z, &mut self.x); // x ← x + z
        eq.a.residual(&eq.b, &self.x, &mut self.r); // r = b − Ax
        Ok(Residual::True(norms(&self.r)))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
