//! IDR(s) in its biorthogonal form. One iteration is one product with A.
//!
//! M. B. van Gijzen and P. Sonneveld, "Algorithm 913: an elegant IDR(s) variant that efficiently exploits
//! biorthogonality properties", ACM Trans. Math. Software 38 (2011), article 5.

use crate::linalg::limits::check_solver_bytes;
use crate::solver::methods::prelude::*;
use nalgebra::DMatrix;
use std::sync::Arc;

pub const SHADOWS: Count = Count {
    key: "s",
    label: "Shadows s",
    tip: "More shadow vectors cost memory and take fewer steps",
    usual: 4,
    most: 64,
    slot: |spec| &mut spec.s,
};

pub const IDR: MethodId = MethodId(&Description {
    name: "idr",
    title: "IDR(s)",
    short: "IDR(s)",
    family: Family::Krylov,
    theory: Theory::Krylov(Guarantee::None),
    knobs: &[Knob::Preconditioner, Knob::RowScaling, Knob::Count(&SHADOWS)],
    takes_nonlinear: false,
    update: "Every s + 1 steps force the residual into a space with s fewer dimensions",
    converges: "For a general A within N + N/s steps in exact arithmetic, unless it breaks down. A larger s comes closer to full GMRES.",
    cost: "One product with A and about s inner products.",
    peers: Peers {
        scipy: Peer::StandIn { routine: "bicgstab", title: "BiCGStab" },
        matlab: Peer::StandIn { routine: "bicgstab", title: "BiCGStab" },
        petsc: Peer::StandIn { routine: "bcgs", title: "BiCGStab" },
    },
    inverse: Preconditioner::chosen,
    prepare: |brief| {
        let n = brief.eq.size();
        let s = SHADOWS.of(brief.spec).min(n);
        check_solver_bytes(24.0 * s as f64 * n as f64)
            .map_err(|limit| Refusal::not_applicable(format!("s is too large: {limit}. Lower it.")))?;
        let mut shadows = Vec::new();
        for seed in 0..s as u64 {
            let mut shadow = random(n, 0x1D4 + seed);
            orthogonalise(&shadows, &mut shadow);
            normalise(&mut shadow);
            shadows.push(shadow);
        }
        let shadows = Arc::new(shadows);
        Ok(Preconditioner::of(brief)?.drive(2 + 2 * s, 1.0, move |eq, x, m| Idr {
            m,
            shadows: shadows.clone(),
            r: eq.residual(&x),
            x,
            u: vec![vec![0.0; n]; s],
            g: vec![vec![0.0; n]; s],
            projected: DMatrix::identity(s, s),
            omega: 1.0,
            turn: 0,
            v: Scratch::default(),
            z: Scratch::default(),
        }))
    },
});

#[derive(Clone)]
struct Idr {
    m: Preconditioner,
    shadows: Arc<Vec<Vec<f64>>>,
    x: Vec<f64>,
    r: Vec<f64>,
    /// Search directions, and A times them.
    u: Vec<Vec<f64>>,
    g: Vec<Vec<f64>>,
    /// The shadows' inner products with G; lower triangular.
    projected: DMatrix<f64>,
    omega: f64,
    /// The place in the round of s + 1 steps.
    turn: usize,
    v: Scratch,
    z: Scratch,
}

impl Idr {
    /// Makes the residual orthogonal to shadow k as well. P holds the shadows.
    fn project(&mut self, eq: &Equations, k: usize) -> Step {
        const PIVOT: &str = "a shadow's product with Au";
        let s = self.shadows.len();
        let f: Vec<f64> = self.shadows[k..].iter().map(|shadow| dot(shadow, &self.r)).collect(); // f = Pᵀr

        // v = r − Gc, where (PᵀG)c = f
        let mut c = vec![0.0; s];
        self.v.sized(eq.size()).copy_from_slice(&self.r);
        for i in k..s {
            let known: f64 = (k..i).map(|j| self.projected[(i, j)] * c[j]).sum();
            c[i] = ratio(f[i - k] - known, self.projected[(i, i)], PIVOT)?;
            axpy(-c[i], &self.g[i], &mut self.v);
        }

        // u = Uc + ωM⁻¹v and g = Au
        let mut u = std::mem::take(&mut self.u[k]);
        let mut g = std::mem::take(&mut self.g[k]);
        scale(c[k], &mut u);
        axpy(self.omega, self.m.applied(&eq.a, &self.v, &mut self.z), &mut u);
        (k + 1..s).for_each(|i| axpy(c[i], &self.u[i], &mut u));
        eq.a.apply(&u, &mut g);

        // g is made orthogonal to the earlier shadows, and u keeps step with it.
        for i in 0..k {
            let alpha = dot(&self.shadows[i], &g) / self.projected[(i, i)];
            axpy(-alpha, &self.g[i], &mut g);
            axpy(-alpha, &self.u[i], &mut u);
        }
        (k..s).for_each(|i| self.projected[(i, k)] = dot(&self.shadows[i], &g));
        self.u[k] = u;
        self.g[k] = g;
        let beta = ratio(f[0], self.projected[(k, k)], PIVOT)?; // β = pₖᵀr / pₖᵀg
        let residual = descend(beta, &self.u[k], &self.g[k], &mut self.x, &mut self.r); // x ← x + βu, r ← r − βg
        Ok(Residual::Recurred(residual))
    }

    /// Enters the next, smaller space. A near-zero minimising step would spoil later rounds, so it is lengthened.
    fn reduce(&mut self, eq: &Equations) -> Step {
        const LEAST_COSINE: f64 = 0.7;
        self.m.apply(&eq.a, &self.r, self.z.sized(eq.size()));
        eq.a.apply(&self.z, self.v.sized(eq.size()));
        let r_length = norm(&self.r);
        let v_length = norm(&self.v);
        let cosine = ratio(dot(&self.v, &self.r), r_length * v_length, "Ar")?;
        // ω = vᵀr / vᵀv, with v = AM⁻¹r
        self.omega = cosine.abs().max(LEAST_COSINE).copysign(cosine) * r_length / v_length;
        Ok(Residual::Recurred(descend(self.omega, &self.z, &self.v, &mut self.x, &mut self.r)))
    }
}

impl Method for Idr {
    fn step(&mut self, eq: &Equations) -> Step {
        let k = self.turn;
        let s = self.shadows.len();
        self.turn = (k + 1) % (s + 1);
        if k < s { self.project(eq, k) } else { self.reduce(eq) }
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
