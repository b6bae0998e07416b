//! Conjugate gradients (Hestenes and Stiefel, 1952). The signs cancel for a negative definite A.

use super::prelude::*;

pub const CG: MethodId = MethodId(&Description {
    name: "cg",
    title: "Conjugate gradients",
    short: "CG",
    family: Family::Krylov,
    model: Model::Krylov,
    takes_nonlinear: false,
    update: "p ← r + βp, x ← x + αp, with α = rᵀr / pᵀAp and β the ratio of the new rᵀr to the old",
    converges: "When A is symmetric and definite, of either sign: by (√κ − 1)/(√κ + 1) a step or better in the A-norm of the error.",
    cost: "One product with A and two inner products.",
    peers: Peers { scipy: Peer::Routine("cg"), matlab: Peer::Routine("pcg"), petsc: Peer::Routine("cg") },
    prepare: |request| {
        let m = Preconditioner::symmetric(request)?;
        request.require_definite("CG", "MINRES")?;
        Ok(with(m))
    },
});

pub(super) fn with(m: Preconditioner) -> Prepared {
    m.drive(3, 1.0, |eq, x, m| {
        let r = eq.residual(&x);
        Cg {
            m,
            r_squared: dot(&r, &r),
            rho: 1.0,
            p: vec![0.0; x.len()],
            x,
            r,
            z: Scratch::default(),
            ap: Scratch::default(),
        }
    })
}

#[derive(Clone)]
struct Cg {
    m: Preconditioner,
    x: Vec<f64>,
    r: Vec<f64>,
    p: Vec<f64>,
    r_squared: f64,
    /// rᵀM⁻¹r in the last step.
    rho: f64,
    z: Scratch,
    ap: Scratch,
}

impl Method for Cg {
    fn step(&mut self, eq: &Equations) -> Step {
        let z = self.m.applied(&eq.a, &self.r, &mut self.z);
        let rho = if self.m.is_identity() { self.r_squared } else { dot(&self.r, z) };
        xpby(z, ratio(rho, self.rho, "rᵀM⁻¹r")?, &mut self.p);
        let alpha = |curvature| ratio(rho, curvature, "pᵀAp (A is not definite)");
        let residual = eq.a.descend(&self.p, &mut self.ap, [&mut self.x, &mut self.r], alpha)?;
        (self.rho, self.r_squared) = (rho, residual.squares);
        Ok(Residual::Recurred(residual))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn inverse_times(&mut self, eq: &Equations, r: Vec<f64>) -> Option<Vec<f64>> {
        self.m.as_inverse(&eq.a, &r)
    }
}
