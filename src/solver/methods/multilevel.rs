//! Multigrid cycles as solvers in their own right.

use super::prelude::*;
use crate::solver::multigrid::{Coarsening, Cycle};

pub const MULTIGRID: MethodId = MethodId(&Description {
    name: "multigrid",
    title: "Multigrid",
    short: "Multigrid",
    family: Family::Multilevel,
    model: Model::Multigrid,
    takes_nonlinear: false,
    update: "Smooth, correct from a coarser grid by the same method, smooth again",
    converges: "On grid problems where the smoother smooths, at a rate that does not depend on the grid. As a preconditioner it is sturdier still.",
    cost: "About ten products with A.",
    peers: Peers::STATIONARY,
    prepare: |request| prepare(request, Coarsening::Geometric),
});

pub const AMG: MethodId = MethodId(&Description {
    name: "amg",
    title: "Algebraic multigrid",
    short: "AMG",
    family: Family::Multilevel,
    model: Model::Amg,
    takes_nonlinear: false,
    update: "Multigrid on coarse levels chosen from the matrix's strong couplings (Ruge–Stüben)",
    converges: "Quickly for matrices like those of diffusion, with off-diagonal entries opposite in sign to the diagonal.",
    cost: "About fifteen products with A, after a set-up worth several cycles.",
    peers: Peers::STATIONARY,
    prepare: |request| prepare(request, Coarsening::Algebraic),
});

fn prepare(request: Request, coarsening: Coarsening) -> Result<Prepared, Refusal> {
    let cycle = Cycle::new(request, coarsening)?;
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
        self.cycle.improve(&eq.b, &mut self.x);
        Ok(Residual::Unknown)
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
