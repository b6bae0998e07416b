//! Richardson's iteration: a fixed step along the residual.

use super::prelude::*;

pub const RICHARDSON: MethodId = MethodId(&Description {
    name: "richardson",
    title: "Richardson",
    short: "Richardson",
    family: Family::Stationary,
    model: Model::Richardson,
    takes_nonlinear: false,
    update: "x ← x + ω(b − Ax)",
    converges: "When |1 − ωλ| < 1 for every eigenvalue λ of A. For a positive definite A that is 0 < ω < 2/λmax.",
    cost: "One product with A.",
    peers: Peers::STATIONARY,
    prepare: |request| {
        let omega = request.tuning.omega;
        Ok(Prepared::new(2, 1.0, move |eq, x| Richardson { omega, r: eq.residual(&x), x }))
    },
});

#[derive(Clone)]
struct Richardson {
    omega: f64,
    x: Vec<f64>,
    r: Vec<f64>,
}

impl Method for Richardson {
    fn step(&mut self, eq: &Equations) -> Step {
        axpy(self.omega, &self.r, &mut self.x);
        eq.a.residual(&eq.b, &self.x, &mut self.r);
        Ok(Residual::True(norms(&self.r)))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
