//! SYMMLQ: Lanczos with an LQ factorisation, which exists even where CG's iterate does not.
//!
//! C. C. Paige and M. A. Saunders, "Solution of sparse indefinite systems of linear equations", SIAM J. Numer. Anal. 12
//! (1975), 617–629.

use crate::solver::eigen::lanczos::{Lanczos, Rotations};
use crate::solver::methods::prelude::*;

pub const SYMMLQ: MethodId = MethodId(&Description {
    name: "symmlq",
    title: "SYMMLQ",
    short: "SYMMLQ",
    family: Family::Krylov,
    theory: Theory::Krylov(Guarantee::Symmetric),
    knobs: &[Knob::Preconditioner],
    takes_nonlinear: false,
    update: "x moves along orthogonal directions so that the error falls; CG's point is shown where its residual is smaller",
    converges: "When A is symmetric and nonsingular, definite or not. A preconditioner must be definite.",
    cost: "One product with A and two inner products.",
    peers: Peers { scipy: Peer::StandIn { routine: "minres", title: "MINRES" }, ..Peers::all("symmlq") },
    inverse: Preconditioner::chosen,
    prepare: |brief| {
        Ok(Preconditioner::symmetric(brief)?.drive(7, 1.0, |eq, x, m| {
            let lanczos = Lanczos::new(&eq.a, m, eq.residual(&x));
            let first = lanczos.beta;
            let w_bar = vec![0.0; x.len()];
            Symmlq {
                first,
                phi: first,
                lanczos,
                rotations: Rotations::default(),
                lq_point: x.clone(),
                x,
                w_bar,
                zeta: 0.0,
                zeta_old: 0.0,
            }
        }))
    },
});

#[derive(Clone)]
struct Symmlq {
    lanczos: Lanczos,
    rotations: Rotations,
    lq_point: Vec<f64>,
    x: Vec<f64>,
    /// The direction that the next rotation will complete.
    w_bar: Vec<f64>,
    /// The last two step lengths.
    zeta: f64,
    zeta_old: f64,
    /// The right-hand side of the small system, which is zero after its first row.
    first: f64,
    /// The residual that MINRES would have.
    phi: f64,
}

impl Method for Symmlq {
    fn step(&mut self, eq: &Equations) -> Step {
        let alpha = self.lanczos.step(&eq.a)?; // βv_new = Av − αv − β_old·v_old
        let Rotations { cos, sin, .. } = self.rotations;
        let column = self.rotations.absorb(alpha, self.lanczos.beta)?; // (ε, δ, γ): a row of L in T = LQ
        axpy(self.zeta * cos, &self.w_bar, &mut self.lq_point);
        axpy(self.zeta * sin, &self.lanczos.v, &mut self.lq_point); // x_LQ ← x_LQ + ζ(cw̄ + sv)
        update(&self.lanczos.v, &mut self.w_bar, |v, w_bar| sin * w_bar - cos * v); // w̄ ← sw̄ − cv
        // Forward substitution in Lz = β₁e₁: γζ_new = rhs − εζ_old − δζ
        let remainder = std::mem::take(&mut self.first) - column.epsilon * self.zeta_old - column.delta * self.zeta;
        self.phi *= self.rotations.sin;
        let lq_residual = remainder.hypot(self.rotations.epsilon * self.zeta);
        let cg_point_is_better = self.phi < lq_residual * self.rotations.cos.abs();
        self.x.copy_from_slice(&self.lq_point);
        if cg_point_is_better {
            axpy(remainder / column.gamma_bar, &self.w_bar, &mut self.x); // x_CG = x_LQ + ζ̄w̄
        }
        self.zeta_old = self.zeta;
        self.zeta = remainder / column.gamma;
        Ok(Residual::Gauge(self.phi))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
