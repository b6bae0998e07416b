//! A whole Gauss–Seidel sweep mixed with the old vector. This is not SOR, which mixes row by row.
//!
//! A. Hadjidimos, "Accelerated overrelaxation method", Math. Comp. 32 (1978), 149–157, with its acceleration parameter
//! at 1.

use crate::solver::methods::prelude::*;

pub const EXTRAPOLATED: MethodId = MethodId(&Description {
    name: "extrapolated-gauss-seidel",
    title: "Extrapolated Gauss–Seidel",
    short: "Extrapolated GS",
    family: Family::Stationary,
    theory: Theory::Extrapolated,
    knobs: &[Knob::Omega, Knob::Block],
    takes_nonlinear: false,
    update: "x ← (1 − ω)x + ω·(a whole Gauss–Seidel sweep from x)",
    converges: "When |1 − ω + ωλ| < 1 for every eigenvalue λ of Gauss–Seidel. It gains a factor of about two at most, far less than SOR.",
    cost: "One product with A.",
    peers: Peers::STATIONARY,
    inverse: |brief| Ok(Preconditioner::sweep(brief, 1.0, Order::FORWARD)?.times(brief.tuning.omega)),
    prepare: |brief| {
        let omega = brief.tuning.omega;
        let gauss_seidel = Relaxation::new(brief, 1.0)?;
        let work = gauss_seidel.work(&brief.eq.a);
        Ok(Prepared::new(1, work, move |_, x| Extrapolated {
            omega,
            gauss_seidel: gauss_seidel.clone(),
            x,
            swept: Scratch::default(),
        }))
    },
});

#[derive(Clone)]
struct Extrapolated {
    omega: f64,
    gauss_seidel: Relaxation,
    x: Vec<f64>,
    swept: Scratch,
}

impl Method for Extrapolated {
    fn step(&mut self, eq: &Equations) -> Step {
        let omega = self.omega;
        self.swept.sized(eq.size()).copy_from_slice(&self.x);
        self.gauss_seidel.sweep(&eq.a, &eq.b, &mut self.swept, Order::FORWARD); // y = x + (D + L)⁻¹(b − Ax)
        update(&self.swept, &mut self.x, |y, x| x + omega * (y - x)); // x ← x + ω(y − x)
        Ok(Residual::Unknown)
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
