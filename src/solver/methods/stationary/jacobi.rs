//! Damped Jacobi: every unknown moves by the same old residual.
//!
//! Y. Saad, "Iterative Methods for Sparse Linear Systems", 2nd ed., SIAM, 2003, section 4.1.

use crate::solver::methods::prelude::*;

pub const JACOBI: MethodId = MethodId(&Description {
    name: "jacobi",
    title: "Jacobi",
    short: "Jacobi",
    family: Family::Stationary,
    theory: Theory::Jacobi,
    knobs: &[Knob::Omega, Knob::Block, Knob::OmegaRanges],
    takes_nonlinear: true,
    update: "x ← x + ωD⁻¹(b − Ax), with D the diagonal of A or its diagonal blocks",
    converges: "When A is strictly diagonally dominant and 0 < ω ≤ 1. That is sufficient, not necessary; definiteness is not sufficient.",
    cost: "One product with A, fully parallel.",
    peers: Peers::STATIONARY,
    inverse: |brief| Preconditioner::sweep(brief, brief.tuning.omega, Order::Together),
    prepare: |brief| {
        let omega = brief.tuning.omega;
        if brief.eq.is_nonlinear() || !Relaxation::new(brief, omega)?.is_plain() {
            return super::sor::sweeps(brief, omega, Order::Together);
        }
        Ok(Prepared::new(1, 1.0, move |_, x| Jacobi { omega, x, next: Scratch::default() }))
    },
});

/// Works one iterate ahead: the pass that makes the next iterate finds this one's residual on the way.
#[derive(Clone)]
struct Jacobi {
    omega: f64,
    x: Vec<f64>,
    /// Empty at the start and in a checkpoint.
    next: Scratch,
}

impl Method for Jacobi {
    fn step(&mut self, eq: &Equations) -> Step {
        if self.next.is_empty() {
            eq.a.jacobi(&eq.b, &self.x, self.omega, self.next.sized(eq.size()));
        }
        std::mem::swap(&mut self.x, self.next.sized(eq.size()));
        let residual = eq.a.jacobi(&eq.b, &self.x, self.omega, &mut self.next); // next = x + ωD⁻¹(b − Ax)
        Ok(Residual::True(residual))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
