//! Red-black SOR whose ω changes every half sweep (Golub and Varga's cyclic Chebyshev method).
//!
//! G. H. Golub and R. S. Varga, "Chebyshev semi-iterative methods, successive overrelaxation iterative methods, and
//! second order Richardson iterative methods", Numer. Math. 3 (1961), 147–168.

use crate::linalg::operator::Colouring;
use crate::solver::methods::prelude::*;
use crate::support::readable::radius;
use std::sync::Arc;

pub const CHEBYSHEV_SOR: MethodId = MethodId(&Description {
    name: "chebyshev-sor",
    title: "Chebyshev SOR",
    short: "Chebyshev SOR",
    family: Family::Stationary,
    theory: Theory::Chebyshev,
    knobs: &[],
    takes_nonlinear: false,
    update: "Red-black half sweeps with ω = 1, 1/(1 − ρ²/2), then ω ← 1/(1 − ρ²ω/4), where ρ is Jacobi's radius",
    converges: "When the unknowns split into red and black and Jacobi's eigenvalues are real with ρ < 1. It ends at optimal SOR's rate without the early overshoot.",
    cost: "One product with A.",
    peers: Peers { petsc: Peer::StandIn { routine: "richardson", title: "Gauss-Seidel" }, ..Peers::STATIONARY },
    inverse: |brief| Preconditioner::sweep(brief, brief.tuning.omega, Order::FORWARD),
    prepare,
});

fn prepare(brief: Brief) -> Result<Prepared, Refusal> {
    brief.require_diagonal()?;
    let colouring = brief.eq.a.colouring().ok_or_else(|| {
        Refusal::not_applicable(
            "The unknowns cannot be split into red and black: their couplings form a cycle of odd length. Try SOR.",
        )
    })?;
    let rho = brief.tuning.jacobi_radius.unwrap_or(f64::INFINITY);
    if rho >= 1.0 {
        return Err(Refusal::not_applicable(format!(
            "Jacobi's spectral radius is {}, and Chebyshev SOR needs it below 1. Try GMRES.",
            radius(rho)
        )));
    }
    let colouring = Arc::new(colouring);
    Ok(Prepared::new(1, 1.0, move |_, x| Chebyshev {
        rho_squared: rho * rho,
        last_omega: None,
        colouring: colouring.clone(),
        x,
    }))
}

#[derive(Clone)]
struct Chebyshev {
    rho_squared: f64,
    last_omega: Option<f64>,
    colouring: Arc<Colouring>,
    x: Vec<f64>,
}

impl Method for Chebyshev {
    fn step(&mut self, eq: &Equations) -> Step {
        let after = |omega: f64| 1.0 / (1.0 - self.rho_squared * omega / 4.0); // ω ← 1 / (1 − ρ²ω/4)
        let red = self.last_omega.map_or(1.0, after);
        // The second half sweep of all has ω = 1 / (1 − ρ²/2).
        let black = if self.last_omega.is_none() { after(2.0) } else { after(red) };
        eq.a.colour_by_colour(&self.colouring, &eq.b, &mut self.x, [red, black]);
        self.last_omega = Some(black);
        Ok(Residual::Unknown)
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
