//! Red-black SOR whose ω changes every half sweep (Golub and Varga's cyclic Chebyshev method).

use super::prelude::*;
use crate::linalg::Direction;
use crate::linalg::readable::radius;
use crate::linalg::reorder::two_colours;
use std::sync::Arc;

pub const CHEBYSHEV_SOR: MethodId = MethodId(&Description {
    name: "chebyshev-sor",
    title: "Chebyshev SOR",
    short: "Chebyshev SOR",
    family: Family::Stationary,
    model: Model::Chebyshev,
    takes_nonlinear: false,
    update: "Red-black half sweeps with ω = 1, 1/(1 − ρ²/2), then ω ← 1/(1 − ρ²ω/4), where ρ is Jacobi's radius",
    converges: "When the unknowns split into red and black and Jacobi's eigenvalues are real with ρ < 1. It ends at optimal SOR's rate without the early overshoot.",
    cost: "One product with A.",
    peers: Peers { petsc: Peer::StandIn { routine: "richardson", title: "Gauss-Seidel" }, ..Peers::STATIONARY },
    prepare,
});

fn prepare(request: Request) -> Result<Prepared, Refusal> {
    request.require_diagonal()?;
    let a = &request.eq.a;
    let is_black = match a.stencil() {
        Some(_) => Vec::new(),
        None => two_colours(&a.csr().graph()).ok_or_else(|| {
            Refusal::not_applicable(
                "The unknowns cannot be split into red and black: their couplings form a cycle of odd length. Try SOR.",
            )
        })?,
    };
    let rho = request.tuning.jacobi_radius.unwrap_or(f64::INFINITY);
    if rho >= 1.0 {
        return Err(Refusal::not_applicable(format!(
            "Jacobi's spectral radius is {}, and Chebyshev SOR needs it below 1. Try GMRES.",
            radius(rho)
        )));
    }
    let is_black = Arc::new(is_black);
    Ok(Prepared::new(1, 1.0, move |_, x| Chebyshev {
        rho_squared: rho * rho,
        last_omega: None,
        is_black: is_black.clone(),
        x,
    }))
}

#[derive(Clone)]
struct Chebyshev {
    rho_squared: f64,
    last_omega: Option<f64>,
    /// Empty for a stencil, which knows its own colours.
    is_black: Arc<Vec<bool>>,
    x: Vec<f64>,
}

impl Method for Chebyshev {
    fn step(&mut self, eq: &Equations) -> Step {
        let after = |omega: f64| 1.0 / (1.0 - self.rho_squared * omega / 4.0);
        let omegas = match self.last_omega {
            None => [1.0, after(2.0)],
            Some(omega) => [after(omega), after(after(omega))],
        };
        self.last_omega = Some(omegas[1]);
        match eq.a.stencil() {
            Some(stencil) => stencil.red_black(&eq.b, &mut self.x, omegas, Direction::Forward),
            None => {
                for (omega, black) in omegas.into_iter().zip([false, true]) {
                    eq.a.relax_rows((0..eq.size()).filter(|&i| self.is_black[i] == black), &eq.b, &mut self.x, omega);
                }
            }
        }
        Ok(Residual::Unknown)
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
