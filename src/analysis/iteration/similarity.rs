//! Diagonal similarity, S⁻¹AS. It keeps every sweep's eigenvalues, and can free them of the sensitivity that
//! convection brings: a flow across n cells makes A's eigenvectors span a factor that grows exponentially with n.

use crate::linalg::sparse::reorder::label_consistently;
use crate::linalg::{Csr, Equations};
use crate::solver::methods::CG;
use crate::solver::{Aim, Driver, Plan, PreconditionerKind, SolverSpec, Stop};
use crate::support::task::{Cancelled, Task};

/// log(sⱼ/sᵢ) that would give aᵢⱼ and aⱼᵢ the same size. Not finite where one of them is zero.
fn wanted_step(a: &Csr, i: usize, j: usize) -> f64 {
    0.5 * (a.get(j, i) / a.get(i, j)).abs().ln()
}

/// The matrix with |aᵢⱼ| = |aⱼᵢ|, if a similarity leads there.
fn exactly_evened(a: &Csr) -> Option<Csr> {
    let agree = |one: f64, other: f64| (one - other).abs() <= 5e-11 * (1.0 + one.abs().min(1e3));
    label_consistently(&a.graph(), |log: f64, i, j| log + wanted_step(a, i, j), agree)?;
    Some(a.mapped(|i, j, value| (value.abs().sqrt() * a.get(j, i).abs().sqrt()).copysign(value)))
}

/// Where the flow has a curl, the wanted steps do not add up round a loop. Their least-squares fit is a Poisson
/// problem on A's graph.
fn nearly_evened(a: &Csr, task: &Task) -> Result<Csr, Cancelled> {
    // Ties the level of log s, which is otherwise free.
    const TIE: f64 = 1e-10;
    let links = |i: usize| {
        a.row(i).map(move |(j, _)| (j, wanted_step(a, i, j))).filter(move |&(j, step)| j != i && step.is_finite())
    };
    let laplacian = Csr::from_rows(a.rows(), a.rows(), |i, row| {
        links(i).for_each(|(j, _)| row.push(j, -1.0));
        row.push(i, links(i).count() as f64 + TIE);
    });
    let divergence = (0..a.rows()).map(|i| -links(i).map(|(_, step)| step).sum::<f64>()).collect();
    let spec = SolverSpec::from(CG).preconditioned(PreconditionerKind::Amg);
    let stop = Stop { tol: 1e-4, max_iterations: 50, ..Stop::default() };
    let plan = Plan::new(Equations::linear(laplacian, divergence), spec, stop, Aim::Rule);
    // Any s gives a similar matrix, so the fit need not be accurate.
    let logs = Driver::new(plan, task)?.finish(task)?.x();
    Ok(a.mapped(|i, j, value| value * (logs[j] - logs[i]).exp()))
}

/// Among matrices with the same eigenvalues, the one with the least of this is the nearest to normal.
fn off_diagonal_squares(a: &Csr) -> f64 {
    let diagonal = a.diagonal();
    let weight = |index: u32| Some(diagonal[index as usize].abs()).filter(|&size| size > 0.0).unwrap_or(1.0);
    let off_diagonal = a.entries().filter(|entry| entry.row != entry.col);
    off_diagonal.map(|entry| (entry.value / weight(entry.row)) * (entry.value / weight(entry.col))).sum()
}

/// A similar matrix that is nearer to normal, if one is found.
pub fn evened(a: &Csr, task: &Task) -> Result<Option<Csr>, Cancelled> {
    if let Some(exact) = exactly_evened(a) {
        return Ok(Some(exact));
    }
    let near = nearly_evened(a, task)?;
    Ok((off_diagonal_squares(&near) < 0.999 * off_diagonal_squares(a)).then_some(near))
}
