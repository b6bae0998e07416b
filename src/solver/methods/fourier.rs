//! The fast Poisson solver. [`SineSolver`] has the method.

use super::direct::{products, solving_with};
use super::prelude::*;
use crate::linalg::direct::sines::SineSolver;

pub const FOURIER: MethodId = MethodId(&Description {
    name: "fourier",
    title: "Fast Poisson (FFT)",
    short: "Fast Poisson",
    family: Family::Direct,
    theory: Theory::Elimination,
    knobs: &[],
    takes_nonlinear: false,
    update: "A sine transform along each column, Thomas across the columns for each sine, and the transform back",
    converges: "In one step on a plate whose top and bottom are held and whose coefficients vary only with x.",
    cost: "About 5N log₂ n operations, and N stored numbers.",
    peers: Peers::DIRECT,
    inverse: Preconditioner::none,
    prepare,
});

fn prepare(brief: Brief) -> Result<Prepared, Refusal> {
    let solver = SineSolver::of(&brief.eq.a).ok_or_else(|| {
        Refusal::not_applicable(
            "Sines need a plate without shapes whose columns are held at both ends and do not vary along their length, and a dominant diagonal. Try multigrid.",
        )
    })?;
    let step_work = 1.0 + products(brief.eq, solver.flops());
    let cost = solver.cost();
    Ok(Prepared { step_work, ..solving_with(brief.eq, "the sines' pivots", cost, move |r| solver.solve(r)) })
}
