//! Gauss–Seidel, SOR and SSOR: each row is relaxed in turn, using the rows already done.

use super::prelude::*;

pub const GAUSS_SEIDEL: MethodId = MethodId(&Description {
    name: "gauss-seidel",
    title: "Gauss–Seidel",
    short: "Gauss–Seidel",
    family: Family::Stationary,
    model: Model::GaussSeidel,
    takes_nonlinear: true,
    update: "xᵢ ← xᵢ + (b − Ax)ᵢ / aᵢᵢ for i = 1, …, N in turn",
    converges: "When A is symmetric definite, or strictly diagonally dominant.",
    cost: "One product with A.",
    peers: Peers::STATIONARY,
    prepare: |request| sweeps(request, 1.0, Order::FORWARD),
});

pub const SOR: MethodId = MethodId(&Description {
    name: "sor",
    title: "SOR",
    short: "SOR",
    family: Family::Stationary,
    model: Model::Sor,
    takes_nonlinear: true,
    update: "xᵢ ← xᵢ + ω(b − Ax)ᵢ / aᵢᵢ for i = 1, …, N in turn",
    converges: "When A is symmetric definite and 0 < ω < 2; never outside that range. Diagonal dominance guarantees only 0 < ω ≤ 1.",
    cost: "One product with A.",
    peers: Peers::STATIONARY,
    prepare: |request| sweeps(request, request.tuning.omega, Order::FORWARD),
});

pub const SSOR: MethodId = MethodId(&Description {
    name: "ssor",
    title: "SSOR",
    short: "SSOR",
    family: Family::Stationary,
    model: Model::Ssor,
    takes_nonlinear: true,
    update: "An SOR sweep from the first row to the last, then one back",
    converges: "When A is symmetric definite and 0 < ω < 2. Its eigenvalues are then real, so it suits CG as a preconditioner.",
    cost: "Two products with A.",
    peers: Peers::STATIONARY,
    prepare: |request| sweeps(request, request.tuning.omega, Order::Symmetric),
});

pub(super) fn sweeps(request: Request, omega: f64, order: Order) -> Result<Prepared, Refusal> {
    if request.eq.source.is_some() {
        return super::nonlinear::prepare(request, omega, order);
    }
    let relaxation = Relaxation::new(request, omega)?;
    let work = order.work() * relaxation.work(&request.eq.a);
    Ok(Prepared::new(1, work, move |_, x| Sweeps { relaxation: relaxation.clone(), order, x }))
}

#[derive(Clone)]
struct Sweeps {
    relaxation: Relaxation,
    order: Order,
    x: Vec<f64>,
}

impl Method for Sweeps {
    fn step(&mut self, eq: &Equations) -> Step {
        if let Some(stencil) = eq.a.stencil().filter(|_| self.order == Order::FORWARD && self.relaxation.is_plain()) {
            return Ok(Residual::True(stencil.sor_with_norms(&eq.b, &mut self.x, self.relaxation.omega)));
        }
        self.relaxation.sweep(&eq.a, &eq.b, &mut self.x, self.order);
        Ok(Residual::Unknown)
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
