//! Transpose-free QMR, preconditioned on the right. One iteration is both half steps.
//!
//! R. W. Freund, "A transpose-free quasi-minimal residual algorithm for non-Hermitian linear systems", SIAM J. Sci.
//! Comput. 14 (1993), 470–482.

use crate::solver::methods::prelude::*;

pub const TFQMR: MethodId = MethodId(&Description {
    name: "tfqmr",
    title: "TFQMR",
    short: "TFQMR",
    family: Family::Krylov,
    theory: Theory::Krylov(Guarantee::None),
    knobs: &[Knob::Preconditioner, Knob::RowScaling],
    takes_nonlinear: false,
    update: "The directions of CGS, with steps that minimise a quasi-residual",
    converges: "When CGS does, but smoothly. It can break down.",
    cost: "Two products with A and four inner products.",
    peers: Peers::all("tfqmr"),
    inverse: Preconditioner::chosen,
    prepare: |brief| {
        Ok(Preconditioner::of(brief)?.drive(7, 2.0, |eq, x, m| {
            let w = eq.residual(&x);
            let zeros = || vec![0.0; eq.size()];
            Tfqmr {
                m,
                x,
                tau: norm(&w),
                shadow: w.clone(),
                w,
                u: zeros(),
                au: zeros(),
                v: zeros(),
                d: zeros(),
                rho: 1.0,
                carry: 0.0,
                z: Scratch::default(),
            }
        }))
    },
});

#[derive(Clone)]
struct Tfqmr {
    m: Preconditioner,
    x: Vec<f64>,
    /// The residual of CGS.
    w: Vec<f64>,
    shadow: Vec<f64>,
    u: Vec<f64>,
    au: Vec<f64>,
    v: Vec<f64>,
    d: Vec<f64>,
    rho: f64,
    /// The quasi-residual's length.
    tau: f64,
    /// θ²η of the last half step.
    carry: f64,
    z: Scratch,
}

impl Tfqmr {
    /// z ← M⁻¹u and au ← Az
    fn multiply(&mut self, eq: &Equations) {
        self.m.apply(&eq.a, &self.u, self.z.sized(eq.size()));
        eq.a.apply(&self.z, &mut self.au);
    }

    fn half_step(&mut self, alpha: f64) {
        axpy(-alpha, &self.au, &mut self.w); // w ← w − αAu
        xpby(&self.z, self.carry / alpha, &mut self.d); // d ← z + (θ²η / α)d
        let theta = norm(&self.w) / self.tau; // θ = ‖w‖ / τ
        let cos_squared = 1.0 / (1.0 + theta * theta); // c² = 1 / (1 + θ²)
        axpy(cos_squared * alpha, &self.d, &mut self.x); // x ← x + ηd, with η = c²α
        self.tau *= theta * cos_squared.sqrt(); // τ ← τθc
        self.carry = theta * theta * cos_squared * alpha;
    }
}

impl Method for Tfqmr {
    fn step(&mut self, eq: &Equations) -> Step {
        if self.tau == 0.0 {
            return Err(Breakdown::Exhausted);
        }
        let rho = dot(&self.shadow, &self.w); // ρ = r₀ᵀw
        let beta = ratio(rho, self.rho, "r₀ᵀr")?; // β = ρ / ρ_old
        self.rho = rho;
        xpby(&self.w, beta, &mut self.u); // u ← w + βu
        xpby(&self.au, beta, &mut self.v);
        self.multiply(eq);
        xpby(&self.au, beta, &mut self.v); // v ← Au + β(Au_old + βv)
        let alpha = ratio(rho, dot(&self.shadow, &self.v), "r₀ᵀAp")?; // α = ρ / r₀ᵀv
        // A half step divides by α.
        ratio(1.0, alpha, "r₀ᵀr")?;
        self.half_step(alpha);
        if self.tau > 0.0 {
            axpy(-alpha, &self.v, &mut self.u); // u ← u − αv
            self.multiply(eq);
            self.half_step(alpha);
        }
        Ok(Residual::Gauge(self.tau))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
