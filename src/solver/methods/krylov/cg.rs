//! Conjugate gradients. The signs cancel for a negative definite A.
//!
//! M. R. Hestenes and E. Stiefel, "Methods of conjugate gradients for solving linear systems", J. Res. Nat. Bur.
//! Standards 49 (1952), 409–436.
//! Y. Notay, "Flexible conjugate gradients", SIAM J. Sci. Comput. 22 (2000), 1444–1460.

use crate::solver::methods::prelude::*;

pub const CG: MethodId = MethodId(&Description {
    name: "cg",
    title: "Conjugate gradients",
    short: "CG",
    family: Family::Krylov,
    theory: Theory::Krylov(Guarantee::RootOfCondition),
    knobs: &[Knob::Preconditioner],
    takes_nonlinear: false,
    update: "p ← r + βp, x ← x + αp, with α = rᵀr / pᵀAp and β the ratio of the new rᵀr to the old",
    converges: "When A is symmetric and definite, of either sign: by (√κ − 1)/(√κ + 1) a step or better in the A-norm of the error.",
    cost: "One product with A and two inner products.",
    peers: Peers { scipy: Peer::Routine("cg"), matlab: Peer::Routine("pcg"), petsc: Peer::Routine("cg") },
    inverse: Preconditioner::chosen,
    prepare: |brief| {
        let m = Preconditioner::symmetric(brief)?;
        brief.require_definite("CG", "MINRES")?;
        Ok(with(m.flexible()))
    },
});

pub fn with(m: Preconditioner) -> Prepared {
    if m.varies() {
        return m.drive(4, 1.0, |eq, x, m| {
            let zeros = || vec![0.0; eq.size()];
            FlexibleCg { m, r: eq.residual(&x), x, p: zeros(), ap: zeros(), curvature: 1.0, z: Scratch::default() }
        });
    }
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
        let z = self.m.applied(&eq.a, &self.r, &mut self.z); // z = M⁻¹r
        let rho = if self.m.is_identity() { self.r_squared } else { dot(&self.r, z) }; // ρ = rᵀz
        let beta = ratio(rho, self.rho, "rᵀM⁻¹r")?; // β = ρ / ρ_old
        xpby(z, beta, &mut self.p); // p ← z + βp
        let curvature = eq.a.curvature(&self.p, &mut self.ap);
        let alpha = ratio(rho, curvature, "pᵀAp (A is not definite)")?; // α = ρ / pᵀAp
        let residual = eq.a.descend(alpha, &self.p, &self.ap, &mut self.x, &mut self.r); // x ← x + αp, r ← r − αAp
        self.rho = rho;
        self.r_squared = residual.squares;
        Ok(Residual::Recurred(residual))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn inverse_times(&mut self, eq: &Equations, r: Vec<f64>) -> Option<Vec<f64>> {
        self.m.as_inverse(&eq.a, &r)
    }
}

/// For an M that changes from step to step, so that conjugacy to the last direction must be enforced.
#[derive(Clone)]
struct FlexibleCg {
    m: Preconditioner,
    x: Vec<f64>,
    r: Vec<f64>,
    p: Vec<f64>,
    ap: Vec<f64>,
    /// pᵀAp
    curvature: f64,
    z: Scratch,
}

impl Method for FlexibleCg {
    fn step(&mut self, eq: &Equations) -> Step {
        let z = self.m.applied(&eq.a, &self.r, &mut self.z); // z = M⁻¹r
        let beta = -ratio(dot(z, &self.ap), self.curvature, "pᵀAp")?; // β = −zᵀAp / pᵀAp
        xpby(z, beta, &mut self.p); // p ← z + βp
        self.curvature = eq.a.apply(&self.p, &mut self.ap);
        let alpha = ratio(dot(&self.p, &self.r), self.curvature, "pᵀAp (A is not definite)")?; // α = pᵀr / pᵀAp
        Ok(Residual::Recurred(descend(alpha, &self.p, &self.ap, &mut self.x, &mut self.r))) // x ← x + αp, r ← r − αAp
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn inverse_times(&mut self, eq: &Equations, r: Vec<f64>) -> Option<Vec<f64>> {
        self.m.as_inverse(&eq.a, &r)
    }
}
