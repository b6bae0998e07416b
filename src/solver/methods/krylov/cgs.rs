//! Conjugate gradients squared, preconditioned on the right.
//!
//! P. Sonneveld, "CGS, a fast Lanczos-type solver for nonsymmetric linear systems", SIAM J. Sci. Stat. Comput. 10
//! (1989), 36–52.

use crate::solver::methods::prelude::*;

pub const CGS: MethodId = MethodId(&Description {
    name: "cgs",
    title: "CGS",
    short: "CGS",
    family: Family::Krylov,
    theory: Theory::Krylov(Guarantee::None),
    knobs: &[Knob::Preconditioner, Knob::RowScaling],
    takes_nonlinear: false,
    update: "r = φ(A)²r₀, where φ is the residual polynomial of BiCG",
    converges: "About twice as fast as BiCG when that converges, but its peaks are squared too. It can break down.",
    cost: "Two products with A and two inner products.",
    peers: Peers::all("cgs"),
    inverse: Preconditioner::chosen,
    prepare: |brief| {
        Ok(Preconditioner::of(brief)?.drive(6, 2.0, |eq, x, m| {
            let r = eq.residual(&x);
            let zeros = vec![0.0; x.len()];
            Cgs {
                m,
                shadow: r.clone(),
                r,
                p: zeros.clone(),
                q: zeros.clone(),
                u: zeros,
                x,
                rho: 1.0,
                z: Scratch::default(),
                v: Scratch::default(),
            }
        }))
    },
});

#[derive(Clone)]
struct Cgs {
    m: Preconditioner,
    x: Vec<f64>,
    r: Vec<f64>,
    shadow: Vec<f64>,
    p: Vec<f64>,
    q: Vec<f64>,
    u: Vec<f64>,
    rho: f64,
    z: Scratch,
    v: Scratch,
}

impl Method for Cgs {
    fn step(&mut self, eq: &Equations) -> Step {
        let rho = dot(&self.shadow, &self.r); // ρ = r₀ᵀr
        let beta = ratio(rho, self.rho, "r₀ᵀr")?; // β = ρ / ρ_old
        self.rho = rho;
        self.u.copy_from_slice(&self.r);
        axpy(beta, &self.q, &mut self.u); // u ← r + βq
        xpby(&self.q, beta, &mut self.p);
        xpby(&self.u, beta, &mut self.p); // p ← u + β(q + βp)
        eq.a.apply(self.m.applied(&eq.a, &self.p, &mut self.z), self.v.sized(eq.size())); // v = AM⁻¹p
        let alpha = ratio(rho, dot(&self.shadow, &self.v), "r₀ᵀAp")?; // α = ρ / r₀ᵀv
        self.q.copy_from_slice(&self.u);
        axpy(-alpha, &self.v, &mut self.q); // q ← u − αv
        axpy(1.0, &self.q, &mut self.u);
        let d = self.m.applied(&eq.a, &self.u, &mut self.z); // d = M⁻¹(u + q)
        eq.a.apply(d, &mut self.v);
        let residual = descend(alpha, d, &self.v, &mut self.x, &mut self.r); // x ← x + αd, r ← r − αAd
        Ok(Residual::Recurred(residual))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
