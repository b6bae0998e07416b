//! Steepest descent: an exact line search along the residual.

use super::prelude::*;

pub const STEEPEST_DESCENT: MethodId = MethodId(&Description {
    name: "steepest-descent",
    title: "Steepest descent",
    short: "Steepest descent",
    family: Family::Krylov,
    model: Model::Krylov,
    takes_nonlinear: false,
    update: "x ← x + αr with α = rᵀr / rᵀAr",
    converges: "When A is symmetric definite, by (κ − 1)/(κ + 1) a step in the A-norm of the error.",
    cost: "One product with A and two inner products.",
    peers: Peers { petsc: Peer::StandIn { routine: "cg", title: "CG" }, ..Peers::STATIONARY },
    prepare: |request| {
        let m = Preconditioner::symmetric(request)?;
        request.require_definite("Steepest descent", "MINRES")?;
        Ok(m.drive(2, 1.0, |eq, x, m| SteepestDescent {
            m,
            r: eq.residual(&x),
            x,
            z: Scratch::default(),
            az: Scratch::default(),
        }))
    },
});

#[derive(Clone)]
struct SteepestDescent {
    m: Preconditioner,
    x: Vec<f64>,
    r: Vec<f64>,
    z: Scratch,
    az: Scratch,
}

impl Method for SteepestDescent {
    fn step(&mut self, eq: &Equations) -> Step {
        self.m.apply(&eq.a, &self.r, self.z.sized(eq.size()));
        let rho = dot(&self.r, &self.z);
        let alpha = |curvature| ratio(rho, curvature, "rᵀAr (A is not definite)");
        Ok(Residual::Recurred(eq.a.descend(&self.z, &mut self.az, [&mut self.x, &mut self.r], alpha)?))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
