//! Gauss–Seidel, SOR and SSOR: each row is relaxed in turn, using the rows already done.
//!
//! D. M. Young, "Iterative methods for solving partial difference equations of elliptic type", Trans. Amer. Math. Soc.
//! 76 (1954), 92–111.

use crate::solver::methods::prelude::*;

pub const GAUSS_SEIDEL: MethodId = MethodId(&Description {
    name: "gauss-seidel",
    title: "Gauss–Seidel",
    short: "Gauss–Seidel",
    family: Family::Stationary,
    theory: Theory::GaussSeidel,
    knobs: &[Knob::Block],
    takes_nonlinear: true,
    update: "xᵢ ← xᵢ + (b − Ax)ᵢ / aᵢᵢ for i = 1, …, N in turn",
    converges: "When A is symmetric definite, or strictly diagonally dominant.",
    cost: "One product with A.",
    peers: Peers::STATIONARY,
    inverse: |brief| Preconditioner::sweep(brief, 1.0, Order::FORWARD),
    prepare: |brief| sweeps(brief, 1.0, Order::FORWARD),
});

pub const SOR: MethodId = MethodId(&Description {
    name: "sor",
    title: "SOR",
    short: "SOR",
    family: Family::Stationary,
    theory: Theory::Sor,
    knobs: &[Knob::Omega, Knob::Block, Knob::OmegaRanges],
    takes_nonlinear: true,
    update: "xᵢ ← xᵢ + ω(b − Ax)ᵢ / aᵢᵢ for i = 1, …, N in turn",
    converges: "When A is symmetric definite and 0 < ω < 2; never outside that range. Diagonal dominance guarantees only 0 < ω ≤ 1.",
    cost: "One product with A.",
    peers: Peers::STATIONARY,
    inverse: |brief| Preconditioner::sweep(brief, brief.tuning.omega, Order::FORWARD),
    prepare: |brief| sweeps(brief, brief.tuning.omega, Order::FORWARD),
});

pub const SSOR: MethodId = MethodId(&Description {
    name: "ssor",
    title: "SSOR",
    short: "SSOR",
    family: Family::Stationary,
    theory: Theory::Ssor,
    knobs: &[Knob::Omega, Knob::Block, Knob::OmegaRanges],
    takes_nonlinear: true,
    update: "An SOR sweep from the first row to the last, then one back",
    converges: "When A is symmetric definite and 0 < ω < 2. Its eigenvalues are then real, so it suits CG as a preconditioner.",
    cost: "Two products with A.",
    peers: Peers::STATIONARY,
    inverse: |brief| Preconditioner::sweep(brief, brief.tuning.omega, Order::Symmetric),
    prepare: |brief| sweeps(brief, brief.tuning.omega, Order::Symmetric),
});

pub fn sweeps(brief: Brief, omega: f64, order: Order) -> Result<Prepared, Refusal> {
    if brief.eq.is_nonlinear() {
        return super::nonlinear::prepare(brief, omega, order);
    }
    let relaxation = Relaxation::new(brief, omega)?;
    let work = order.work() * relaxation.work(&brief.eq.a);
    Ok(Prepared::new(1, work, move |_, x| Sweeps { relaxation: relaxation.clone(), order, x }))
}

#[derive(Clone)]
struct Sweeps {
    relaxation: Relaxation,
    order: Order,
    x: Vec<f64>,
}

impl Method for Sweeps {
    /// xᵢ ← xᵢ + ω(b − Ax)ᵢ / aᵢᵢ for each row in turn, which is x ← x + (D/ω + L)⁻¹(b − Ax).
    fn step(&mut self, eq: &Equations) -> Step {
        if self.order == Order::FORWARD && self.relaxation.is_plain() {
            return Ok(Residual::True(eq.a.sor_with_norms(&eq.b, &mut self.x, self.relaxation.omega)));
        }
        self.relaxation.sweep(&eq.a, &eq.b, &mut self.x, self.order);
        Ok(Residual::Unknown)
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
