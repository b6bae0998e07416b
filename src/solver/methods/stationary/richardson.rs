//! Richardson's iteration: a fixed step along the residual.
//!
//! L. F. Richardson, "The approximate arithmetical solution by finite differences of physical problems involving
//! differential equations", Phil. Trans. R. Soc. A 210 (1911), 307–357.

use crate::solver::methods::prelude::*;

pub const RICHARDSON: MethodId = MethodId(&Description {
    name: "richardson",
    title: "Richardson",
    short: "Richardson",
    family: Family::Stationary,
    theory: Theory::Richardson,
    knobs: &[Knob::Omega],
    takes_nonlinear: false,
    update: "x ← x + ω(b − Ax)",
    converges: "When |1 − ωλ| < 1 for every eigenvalue λ of A. For a positive definite A that is 0 < ω < 2/λmax.",
    cost: "One product with A.",
    peers: Peers::STATIONARY,
    inverse: |brief| Ok(Preconditioner::identity().times(brief.tuning.omega)),
    prepare: |brief| {
        let omega = brief.tuning.omega;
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
        axpy(self.omega, &self.r, &mut self.x); // x ← x + ωr
        eq.a.residual(&eq.b, &self.x, &mut self.r); // r = b − Ax
        Ok(Residual::True(norms(&self.r)))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
