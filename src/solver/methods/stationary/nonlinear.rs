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
    Ok(Prepared::new(1, order.work(), move |_, x| NonlinearSweeps { omega, omegas: omegas.clone(), order, x }))
}

#[derive(Clone)]
struct NonlinearSweeps {
    omega: f64,
    omegas: Arc<Vec<f64>>,
    order: Order,
    x: Vec<f64>,
}

impl Method for NonlinearSweeps {
    fn step(&mut self, eq: &Equations) -> Step {
        let a = eq.a.csr();
        let n = eq.size();
        let Some(source) = eq.source() else { return Err(Breakdown::Exhausted) };
        // Each row's source depends on its own unknown alone, which is still the old one when its turn comes.
        for is_backward in [false, true].into_iter().take(if self.order == Order::Symmetric { 2 } else { 1 }) {
            let old = &self.x;
            let [values, slopes] = [source.values(old), source.slopes(old)];
            self.x = source.within_domain(n, &mut |shares| {
                let mut x = old.clone();
                for i in (0..n).map(|i| if is_backward { n - 1 - i } else { i }) {
                    let residual =
                        eq.b[i] + values[i] - a.row_dot(i, if self.order == Order::Together { old } else { &x });
                    let omega = self.omegas.get(i).unwrap_or(&self.omega);
                    x[i] += shares[i] * omega * residual / (a.get(i, i) - slopes[i]); // xᵢ + ω·rᵢ / (aᵢᵢ − s′(xᵢ))
                }
                x
            });
        }
        Ok(Residual::Unknown)
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
