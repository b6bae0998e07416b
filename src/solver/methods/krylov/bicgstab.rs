//! BiCGStab, preconditioned on the right.
//!
//! H. A. van der Vorst, "Bi-CGSTAB: a fast and smoothly converging variant of Bi-CG for the solution of nonsymmetric
//! linear systems", SIAM J. Sci. Stat. Comput. 13 (1992), 631–644.

use crate::solver::methods::prelude::*;

pub const BICGSTAB: MethodId = MethodId(&Description {
    name: "bicgstab",
    title: "BiCGStab",
    short: "BiCGStab",
    family: Family::Krylov,
    theory: Theory::Krylov(Guarantee::None),
    knobs: &[Knob::Preconditioner, Knob::RowScaling],
    takes_nonlinear: false,
    update: "A BiCG step x ← x + αp, then the step x ← x + ωs that minimises the residual along s",
    converges: "Often for a general A, with no guarantee. It can break down, and struggles with nearly imaginary eigenvalues.",
    cost: "Two products with A and four inner products.",
    peers: Peers { petsc: Peer::Routine("bcgs"), ..Peers::all("bicgstab") },
    inverse: Preconditioner::chosen,
    prepare: |brief| {
        Ok(Preconditioner::of(brief)?.drive(5, 2.0, |eq, x, m| {
            let r = eq.residual(&x);
            let zeros = vec![0.0; x.len()];
            BiCgStab {
                m,
                shadow: r.clone(),
                r,
                p: zeros.clone(),
                v: zeros,
                x,
                rho: 1.0,
                alpha: 1.0,
                omega: 1.0,
                z: Scratch::default(),
                t: Scratch::default(),
            }
        }))
    },
});

#[derive(Clone)]
struct BiCgStab {
    m: Preconditioner,
    x: Vec<f64>,
    r: Vec<f64>,
    shadow: Vec<f64>,
    p: Vec<f64>,
    v: Vec<f64>,
    rho: f64,
    alpha: f64,
    omega: f64,
    z: Scratch,
    t: Scratch,
}

impl Method for BiCgStab {
    fn step(&mut self, eq: &Equations) -> Step {
        let rho = dot(&self.shadow, &self.r); // ρ = r₀ᵀr
        let growth = ratio(rho, self.rho, "r₀ᵀr")?;
        let beta = growth * ratio(self.alpha, self.omega, "the stabilising step ω")?; // β = (ρ / ρ_old)(α / ω)
        axpy(-self.omega, &self.v, &mut self.p);
        xpby(&self.r, beta, &mut self.p); // p ← r + β(p − ωv)
        let p = self.m.applied(&eq.a, &self.p, &mut self.z);
        eq.a.apply(p, &mut self.v); // v = AM⁻¹p
        self.alpha = ratio(rho, dot(&self.shadow, &self.v), "r₀ᵀAp")?; // α = ρ / r₀ᵀv
        self.rho = rho;
        descend(self.alpha, p, &self.v, &mut self.x, &mut self.r); // x ← x + αM⁻¹p, r ← r − αv

        self.m.apply(&eq.a, &self.r, self.z.sized(eq.size())); // z = M⁻¹r
        eq.a.apply(&self.z, self.t.sized(eq.size())); // t = Az
        // ω = tᵀr / tᵀt, where t = 0 means that the first half has solved the system.
        self.omega = ratio(dot(&self.t, &self.r), dot(&self.t, &self.t), "t").unwrap_or(0.0);
        let residual = descend(self.omega, &self.z, &self.t, &mut self.x, &mut self.r); // x ← x + ωz, r ← r − ωt
        Ok(Residual::Recurred(residual))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
