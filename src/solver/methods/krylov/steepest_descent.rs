//! Steepest descent: an exact line search along the residual.
//!
//! Y. Saad, "Iterative Methods for Sparse Linear Systems", 2nd ed., SIAM, 2003, section 5.3.1.

use crate::solver::methods::prelude::*;

pub const STEEPEST_DESCENT: MethodId = MethodId(&Description {
    name: "steepest-descent",
    title: "Steepest descent",
    short: "Steepest descent",
    family: Family::Krylov,
    theory: Theory::Krylov(Guarantee::Condition),
    knobs: &[Knob::Preconditioner],
    takes_nonlinear: false,
    update: "x ← x + αr with α = rᵀr / rᵀAr",
    converges: "When A is symmetric definite, by (κ − 1)/(κ + 1) a step in the A-norm of the error.",
    cost: "One product with A and two inner products.",
    peers: Peers { petsc: Peer::StandIn { routine: "cg", title: "CG" }, ..Peers::STATIONARY },
    inverse: Preconditioner::chosen,
    prepare: |brief| {
        let m = Preconditioner::symmetric(brief)?;
        brief.require_definite("Steepest descent", "MINRES")?;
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
        self.m.apply(&eq.a, &self.r, self.z.sized(eq.size())); // z = M⁻¹r
        let curvature = eq.a.curvature(&self.z, &mut self.az);
        let alpha = ratio(dot(&self.r, &self.z), curvature, "rᵀAr (A is not definite)")?; // α = rᵀz / zᵀAz
        let residual = eq.a.descend(alpha, &self.z, &self.az, &mut self.x, &mut self.r); // x ← x + αz, r ← r − αAz
        Ok(Residual::Recurred(residual))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
