//! Domain decomposition: factor the subdomains, and iterate on the interface between them.
//!
//! Once the interior equations hold, the residual lives on the interface and equals that of the Schur complement
//! S = A_ΓΓ − A_ΓI A_II⁻¹ A_IΓ. Directions that are extended into the interior by A_II⁻¹ keep it so. A Krylov method
//! on A with that extension as its preconditioner is therefore the same method on S, which is never formed.
//!
//! Y. Saad, "Iterative Methods for Sparse Linear Systems", 2nd ed., SIAM, 2003, chapter 14.

use super::direct::{describe, products};
use super::prelude::*;
use crate::linalg::Csr;
use crate::linalg::direct::cost::FactorError;
use crate::linalg::direct::factor::Factor;
use crate::linalg::sparse::reorder::reverse_cuthill_mckee;
use crate::solver::driver::advice::{reordering, try_these};
use crate::support::readable::counted;
use crate::support::task::Task;
use std::sync::Arc;

const SUBDOMAINS: Count = Count {
    key: "subdomains",
    label: "Parts",
    tip: "Subdomains that are factored on their own",
    usual: 4,
    most: usize::MAX,
    slot: |spec| &mut spec.subdomains,
};

pub const SCHUR: MethodId = MethodId(&Description {
    name: "schur",
    title: "Schur complement",
    short: "Schur",
    family: Family::Hybrid,
    theory: Theory::Interface,
    knobs: &[Knob::Count(&SUBDOMAINS)],
    takes_nonlinear: false,
    update: "Solve inside each subdomain directly, then run CG or GMRES on the interface's S = A_ΓΓ − A_ΓI A_II⁻¹ A_IΓ",
    converges: "When the subdomains are nonsingular. On a plate κ(S) grows as n, where κ(A) grows as n².",
    cost: "A sparse factorisation of the subdomains, then two solves with it a step.",
    peers: Peers::DIRECT_STANDS_IN,
    inverse: Preconditioner::none,
    prepare,
});

/// Cuts the unknowns, in an order that keeps neighbours close, into equal parts. An unknown coupled to an earlier part is on the interface.
fn interface(eq: &Equations, parts: usize) -> Vec<bool> {
    let graph = eq.a.csr().graph();
    let n = eq.size();
    let is_in_grid_order = eq.grid.as_ref().is_some_and(|grid| grid.numbering.is_none());
    let order = if is_in_grid_order { (0..n as u32).collect() } else { reverse_cuthill_mckee(&graph) };
    let mut part = vec![usize::MAX; n];
    let mut on_interface = vec![false; n];
    for (place, i) in order.into_iter().map(|i| i as usize).enumerate() {
        part[i] = place * parts / n;
        on_interface[i] = graph.row(i).any(|(j, _)| part[j] < part[i] && !on_interface[j]);
    }
    on_interface
}

struct Subdomains {
    a: Csr,
    on_interface: Vec<bool>,
    /// A_II, with a diagonal in place of the interface's rows and columns.
    factor: Factor,
}

impl Subdomains {
    /// A_II⁻¹ times the interior part of `r`, and zero on the interface.
    fn solve_inside(&self, r: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut z: Vec<f64> =
            self.on_interface.iter().enumerate().map(|(i, &on)| if on { 0.0 } else { r(i) }).collect();
        self.factor.solve(&mut z);
        z
    }

    /// Scales the interface's residual by the diagonal and extends it. The first solve only mops up rounding inside.
    fn precondition(&self, r: &[f64], z: &mut [f64]) {
        let inside = self.solve_inside(|i| r[i]);
        for (i, z) in z.iter_mut().enumerate() {
            *z = if self.on_interface[i] {
                (r[i] - self.a.row_dot(i, &inside)) / interface_diagonal(&self.a, i)
            } else {
                0.0
            };
        }
        let extension = self.solve_inside(|i| r[i] - self.a.row_dot(i, z));
        axpy(1.0, &extension, z);
    }
}

fn interface_diagonal(a: &Csr, row: usize) -> f64 {
    Some(a.get(row, row)).filter(|&diagonal| diagonal != 0.0).unwrap_or(1.0)
}

fn prepare(brief: Brief) -> Result<Prepared, Refusal> {
    let eq = brief.eq;
    let parts = SUBDOMAINS.of(brief.spec).min(brief.eq.size());
    let a = eq.anchored().into_owned();
    let on_interface = interface(eq, parts);
    let inside = a.mapped(|i, j, value| if on_interface[i] || on_interface[j] { 0.0 } else { value });
    let inside = inside.plus_diagonal(|i| if on_interface[i] { interface_diagonal(&a, i) } else { 0.0 });
    let factor =
        Factor::sparse(&inside, eq.a.is_symmetric(), brief.task).and_then(Factor::nonsingular).map_err(|error| {
            match error {
                FactorError::Singular { .. } => Refusal::breakdown(format!(
                    "A subdomain's matrix is singular. {}",
                    try_these([Some("another number of subdomains"), reordering(eq), Some("a direct method")])
                )),
                other => other.into(),
            }
        })?;
    let interface_size = counted(on_interface.iter().filter(|&&on| on).count(), "unknown");
    let note = format!(
        "{}, with {interface_size} on the interface. {}",
        counted(parts, "subdomain"),
        describe(eq, factor.name, factor.cost)
    );
    let cost = factor.cost;
    let definite = factor.is_cholesky;
    let subdomains = Arc::new(Subdomains { a, on_interface, factor });
    let shared = subdomains.clone();
    let m = Preconditioner::from_map(
        1.0 + products(eq, 4.0 * cost.entries as f64),
        products(eq, cost.flops),
        move |r, z| shared.precondition(r, z),
    );
    let krylov = if definite { super::krylov::cg::with(m) } else { super::krylov::gmres::with(eq, m, 100)? };
    Ok(Prepared {
        setup_work: krylov.setup_work,
        notes: vec![note],
        ..Prepared::new(krylov.vectors, krylov.step_work, move |_, x| Schur::Start {
            subdomains: subdomains.clone(),
            krylov: krylov.clone(),
            x,
        })
    })
}

#[derive(Clone)]
enum Schur {
    Start { subdomains: Arc<Subdomains>, krylov: Prepared, x: Vec<f64> },
    OnInterface(Box<dyn State>),
}

impl State for Schur {
    fn advance(&mut self, eq: &Equations, task: &Task) -> Step {
        match self {
            Self::OnInterface(krylov) => krylov.advance(eq, task),
            Self::Start { subdomains, krylov, x } => {
                let r = eq.residual(x);
                axpy(1.0, &subdomains.solve_inside(|i| r[i]), x); // x_I ← x_I + A_II⁻¹r_I
                *self = Self::OnInterface((krylov.launch)(eq, std::mem::take(x)));
                Ok(Residual::Unknown)
            }
        }
    }

    fn iterate(&self) -> &[f64] {
        match self {
            Self::Start { x, .. } => x,
            Self::OnInterface(krylov) => krylov.iterate(),
        }
    }
}
