//! Jacobi, Gauss–Seidel, SOR and SSOR for a source that depends on u: one scalar Newton step a row.
//!
//! J. M. Ortega and W. C. Rheinboldt, "Iterative Solution of Nonlinear Equations in Several Variables", Academic Press,
//! 1970, section 7.4.

use crate::solver::Block;
use crate::solver::methods::prelude::*;
use crate::solver::precondition::relaxation::row_omegas;

use std::sync::Arc;

pub fn prepare(brief: Brief, omega: f64, order: Order) -> Result<Prepared, Refusal> {
    if brief.eq.source().is_none() {
        return Err(Refusal::not_applicable("A sweep cannot relax nonlinear terms that couple unknowns. Use Newton."));
    }
    let spec = brief.spec.trimmed();
    if spec.block != Block::Point {
        return Err(Refusal::not_applicable("Block sweeps cannot take a nonlinear problem. Use points, or Newton."));
    }
    let omegas = Arc::new(row_omegas(brief.eq.size(), omega, &spec.omega_ranges)?);
    Ok(Prepared::new(1, order.work(), move |_, x| NonlinearSweeps {
        omega,
        omegas: omegas.clone(),
        order,
        x,
        old: Scratch::default(),
    }))
}

#[derive(Clone)]
struct NonlinearSweeps {
    omega: f64,
    omegas: Arc<Vec<f64>>,
    order: Order,
    x: Vec<f64>,
    old: Scratch,
}

impl Method for NonlinearSweeps {
    fn step(&mut self, eq: &Equations) -> Step {
        let a = eq.a.csr();
        let n = eq.size();
        let Some(source) = eq.source() else { return Err(Breakdown::Exhausted) };
        // xᵢ + ω·rᵢ / (aᵢᵢ − s′(xᵢ))
        let relaxed = |i: usize, x: &[f64]| {
            let residual = eq.b[i] + source.value(i, x[i]) - a.row_dot(i, x);
            let omega = self.omegas.get(i).unwrap_or(&self.omega);
            let step = omega * residual / (a.get(i, i) - source.slope(i, x[i]));
            if step.is_finite() { source.stepped(i, x[i], step) } else { step }
        };
        if self.order == Order::Together {
            self.old.sized(n).copy_from_slice(&self.x);
            (0..n).for_each(|i| self.x[i] = relaxed(i, &self.old));
        } else {
            let back = if self.order == Order::Symmetric { 0..n } else { 0..0 };
            (0..n).chain(back.rev()).for_each(|i| self.x[i] = relaxed(i, &self.x));
        }
        Ok(Residual::Unknown)
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
