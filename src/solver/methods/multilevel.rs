//! Multigrid cycles as solvers in their own right.
//!
//! U. Trottenberg, C. W. Oosterlee and A. Schüller, "Multigrid", Academic Press, 2001; its appendix A, by K. Stüben,
//! covers AMG.

use super::prelude::*;
use crate::solver::precondition::multigrid::{CYCLE_KNOBS, Coarsening, Cycle};

pub const MULTIGRID: MethodId = MethodId(&Description {
    name: "multigrid",
    title: "Multigrid",
    short: "Multigrid",
    family: Family::Multilevel,
    theory: Theory::Cycle,
    knobs: CYCLE_KNOBS,
    takes_nonlinear: false,
    update: "Smooth, correct from a coarser grid by the same method, smooth again",
    converges: "On grid problems where the smoother smooths, at a rate that does not depend on the grid. As a preconditioner it is sturdier still.",
    cost: "About ten products with A.",
    peers: Peers::STATIONARY,
    inverse: |brief| Preconditioner::cycle(brief, Coarsening::Geometric),
    prepare: |brief| prepare(brief, Coarsening::Geometric),
});

pub const AMG: MethodId = MethodId(&Description {
    name: "amg",
    title: "Algebraic multigrid",
    short: "AMG",
    family: Family::Multilevel,
    theory: Theory::Cycle,
    knobs: CYCLE_KNOBS,
    takes_nonlinear: false,
    update: "Multigrid on coarse levels chosen from the matrix's strong couplings (Ruge–Stüben)",
    converges: "Quickly for matrices like those of diffusion, with off-diagonal entries opposite in sign to the diagonal.",
    cost: "About fifteen products with A, after a set-up worth several cycles.",
    peers: Peers::STATIONARY,
    inverse: |brief| Preconditioner::cycle(brief, Coarsening::Algebraic),
    prepare: |brief| prepare(brief, Coarsening::Algebraic),
});

fn prepare(brief: Brief, coarsening: Coarsening) -> Result<Prepared, Refusal> {
    let cycle = Cycle::new(brief, coarsening)?;
    Ok(Prepared {
        setup_work: cycle.setup_work(),
        ..Prepared::new(1, cycle.work(), move |_, x| Cycles { cycle: cycle.clone(), x })
    })
}

#[derive(Clone)]
struct Cycles {
    cycle: Cycle,
    x: Vec<f64>,
}

impl Method for Cycles {
    fn step(&mut self, eq: &Equations) -> Step {
        // Smooth, x ← x + P(RAP)⁻¹R(b − Ax), and smooth again; the same cycle stands in for (RAP)⁻¹.
        self.cycle.improve(&eq.b, &mut self.x);
        Ok(Residual::Unknown)
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
