//! MINRES: the smallest residual in the Krylov space, by a short recurrence.
//!
//! C. C. Paige and M. A. Saunders, "Solution of sparse indefinite systems of linear equations", SIAM J. Numer. Anal. 12
//! (1975), 617–629.

use crate::solver::eigen::lanczos::{Lanczos, Rotations};
use crate::solver::methods::prelude::*;

pub const MINRES: MethodId = MethodId(&Description {
    name: "minres",
    title: "MINRES",
    short: "MINRES",
    family: Family::Krylov,
    theory: Theory::Krylov(Guarantee::Symmetric),
    knobs: &[Knob::Preconditioner],
    takes_nonlinear: false,
    update: "x minimises ‖b − Ax‖ over the Krylov space, by Lanczos and Givens rotations",
    converges: "When A is symmetric and nonsingular, definite or not. A preconditioner must be definite.",
    cost: "One product with A and two inner products.",
    peers: Peers::all("minres"),
    inverse: Preconditioner::chosen,
    prepare: |brief| {
        Ok(Preconditioner::symmetric(brief)?.drive(7, 1.0, |eq, x, m| {
            let lanczos = Lanczos::new(&eq.a, m, eq.residual(&x));
            Minres {
                phi: lanczos.beta,
                lanczos,
                rotations: Rotations::default(),
                w: vec![0.0; x.len()],
                w_old: vec![0.0; x.len()],
                x,
            }
        }))
    },
});

#[derive(Clone)]
struct Minres {
    lanczos: Lanczos,
    rotations: Rotations,
    x: Vec<f64>,
    /// The last two search directions.
    w: Vec<f64>,
    w_old: Vec<f64>,
    /// The residual's length in M⁻¹'s inner product.
    phi: f64,
}

impl Method for Minres {
    fn step(&mut self, eq: &Equations) -> Step {
        let alpha = self.lanczos.step(&eq.a)?; // βv_new = Av − αv − β_old·v_old
        let column = self.rotations.absorb(alpha, self.lanczos.beta)?; // (ε, δ, γ): a column of R in T = QR
        xpby(&self.lanczos.v, -column.epsilon, &mut self.w_old);
        update(&self.w, &mut self.w_old, |w, rest| (rest - column.delta * w) / column.gamma);
        std::mem::swap(&mut self.w, &mut self.w_old); // w ← (v − δw − εw_old) / γ
        axpy(self.rotations.cos * self.phi, &self.w, &mut self.x); // x ← x + cφw
        self.phi *= self.rotations.sin; // φ ← sφ
        Ok(Residual::Gauge(self.phi))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
