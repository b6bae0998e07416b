//! Conjugate gradients squared (Sonneveld, 1989), preconditioned on the right.

use super::prelude::*;

pub const CGS: MethodId = MethodId(&Description {
    name: "cgs",
    title: "CGS",
    short: "CGS",
    family: Family::Krylov,
    model: Model::Krylov,
    takes_nonlinear: false,
    update: "r = φ(A)²r₀, where φ is the residual polynomial of BiCG",
    converges: "About twice as fast as BiCG when that converges, but its peaks are squared too. It can break down.",
    cost: "Two products with A and two inner products.",
    peers: Peers::all("cgs"),
    prepare: |request| {
        Ok(Preconditioner::of(request)?.drive(6, 2.0, |eq, x, m| {
            let (r, zeros) = (eq.residual(&x), vec![0.0; x.len()]);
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
        let rho = dot(&self.shadow, &self.r);
        let beta = ratio(rho, std::mem::replace(&mut self.rho, rho), "r₀ᵀr")?;
        // u ← r + βq and p ← u + β(q + βp)
        self.u.copy_from_slice(&self.r);
        axpy(beta, &self.q, &mut self.u);
        xpby(&self.q, beta, &mut self.p);
        xpby(&self.u, beta, &mut self.p);
        eq.a.apply(self.m.applied(&eq.a, &self.p, &mut self.z), self.v.sized(eq.size()));
        let alpha = ratio(rho, dot(&self.shadow, &self.v), "r₀ᵀAp")?;
        // q ← u − αv, and x moves along u + q
        self.q.copy_from_slice(&self.u);
        axpy(-alpha, &self.v, &mut self.q);
        axpy(1.0, &self.q, &mut self.u);
        let direction = self.m.applied(&eq.a, &self.u, &mut self.z);
        eq.a.apply(direction, &mut self.v);
        Ok(Residual::Recurred(descend(alpha, direction, &self.v, &mut self.x, &mut self.r)))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
