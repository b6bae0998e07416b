//! Problems in which nothing fixes the level of u: all sides insulated, or a part cut off by holes.

use super::assembly::{right_side, sample};
use super::error::Result;
use super::mesh::Mesh;
use super::paint::Role;
use super::{Place, Scheme};
use crate::geometry::grid::Node;
use crate::linalg::direct::factor::Factor;
use crate::linalg::vector::{axpy, dot, scale};
use crate::linalg::{Equations, Operator};
use crate::support::readable::{counted, significant};
use crate::support::task::Task;
use std::sync::Arc;

/// Whether the whole problem floats. A floating part beside other parts is an error.
pub fn floats(mesh: &Mesh, a: &Operator, task: &Task) -> Result<bool> {
    if mesh.model.is_nonlinear() || (mesh.marks.is_empty() && mesh.grid.edges().iter().any(|&edge| mesh.is_held(edge)))
    {
        return Ok(false);
    }
    let mut seen = vec![false; mesh.size()];
    for seed in 0..mesh.size() {
        if std::mem::replace(&mut seen[seed], true) {
            continue;
        }
        task.check()?;
        let mut waiting = vec![seed];
        let mut size = 0;
        let mut tied = false;
        while let Some(unknown) = waiting.pop() {
            size += 1;
            tied = tied || mesh.equation(mesh.unknowns.node_of(unknown))?.fixes_level();
            let mut reach = |next: usize| waiting.extend((!std::mem::replace(&mut seen[next], true)).then_some(next));
            // A flow can cancel an entry, so then the faces are asked.
            if mesh.model.has_convection() || mesh.model.has_corners() {
                let node = mesh.unknowns.node_of(unknown);
                let open = mesh.grid.edges().iter().filter(|&&edge| mesh.open(node, edge) > 0.0);
                open.filter_map(|&edge| mesh.unknowns.at(mesh.grid.neighbour(node, edge)?)).for_each(reach);
            } else {
                a.visit_row(unknown, |next, _| reach(next));
            }
        }
        match tied {
            true => {}
            false if size == mesh.size() && size > 1 => return Ok(true),
            false => {
                let size = counted(size, "node");
                let place = mesh.grid.spelled(mesh.position_of(seed));
                return Err(Place::Whole.error(format!(
                    "a part of {size} at {place} is cut off from any fixed temperature, so its level is undetermined. Open a path to it, hold some of it fixed, or cut it out"
                )));
            }
        }
    }
    Ok(false)
}

/// The weights under which the equations sum to zero: all ones, unless a flow carries heat.
fn left_null_vector(mesh: &Mesh, eq: &Equations, task: &Task) -> Result<Vec<f64>> {
    let mut y = vec![1.0; eq.size()];
    if mesh.model.has_convection() {
        let factor = Factor::sparse(&eq.anchored().transposed(), false, task);
        task.check()?;
        y[..eq.size() - 1].fill(0.0);
        factor
            .map_err(|error| Place::Whole.error(format!("the heat balance cannot be checked because {error}")))?
            .solve(&mut y);
        scale(y.len() as f64 / y.iter().sum::<f64>(), &mut y);
    }
    Ok(y)
}

/// How far the sum over the nodes can be from the integral of the sources and fluxes, judged by second differences.
fn quadrature_error(mesh: &Mesh, node: Node) -> Result<f64> {
    let inflow = |node: Node, face: usize| {
        Ok::<_, super::ProblemError>(mesh.equation(node)?.faces[face].conducted.given / mesh.grid.volume(node))
    };
    let mut error = 0.0;
    for dimension in mesh.grid.directions() {
        let around = dimension.edges().map(|edge| mesh.grid.neighbour(node, edge));
        if around.iter().flatten().any(|&next| mesh.marks_at(next).role == Role::Hole) {
            error += mesh.source(node)?.abs();
        } else if let [Some(before), Some(after)] = around {
            error += (mesh.source(before)? - 2.0 * mesh.source(node)? + mesh.source(after)?).abs() / 4.0;
            for &side in mesh.grid.edges().iter().filter(|&&side| mesh.grid.is_on(node, side)) {
                error += (inflow(before, side as usize)? - 2.0 * inflow(node, side as usize)?
                    + inflow(after, side as usize)?)
                .abs()
                    / 4.0;
            }
        }
    }
    // A cut cell's volume and edge are right to about h of their size.
    let of_cut = if mesh.cut(node).is_some() { mesh.rim_inflow(node)?.given.abs() } else { 0.0 };
    Ok(mesh.volume(node) * error + of_cut / mesh.grid.axes[0].intervals as f64)
}

/// The heat that goes in less what comes out, and the two together, in the units of b.
#[derive(Clone, Copy)]
struct Inflow {
    net: f64,
    gross: f64,
}

impl Inflow {
    fn of(b: &[f64], y: &[f64]) -> Self {
        Self { net: dot(y, b), gross: y.iter().zip(b).map(|(y, b)| (y * b).abs()).sum() }
    }

    /// Whether the imbalance is worth a second look and a word to the user.
    fn is_large(self) -> bool {
        self.net.abs() > 0.002 * self.gross
    }

    fn discretisation_error(self, mesh: &Mesh, y: &[f64], task: &Task) -> Result<f64> {
        let h =
            mesh.grid.directions().iter().map(|&way| 1.0 / mesh.grid.axes[way].intervals as f64).fold(0.0, f64::max);
        let scheme_error = match mesh.model.scheme {
            _ if !mesh.model.has_convection() => 0.0,
            Scheme::Central | Scheme::Compact => 10.0 * h * h,
            Scheme::Upwind => 3.0 * h,
        };
        let quadrature = dot(y, &sample(mesh, task, |node| quadrature_error(mesh, node))?).abs();
        Ok((quadrature + scheme_error * self.gross).min(0.15 * self.gross))
    }

    fn require_balance(self, excused: f64, mesh: &Mesh) -> Result<()> {
        if self.net.abs() <= excused + 1e-9 * self.gross {
            return Ok(());
        }
        let [net, gross] = [self.net, self.gross].map(|sum| significant(sum * mesh.grid.standard_volume(), 4));
        Err(Place::Whole.error(format!(
            "no steady state exists: nothing holds the temperature, and sources and fluxes do not balance. The imbalance is {net}, of {gross} in and out. Balance them, or fix a side"
        )))
    }
}

/// Where b comes from, which decides what can excuse an imbalance.
pub enum Provenance<F> {
    Given,
    /// With the same problem's mesh at a multiple of the resolution.
    Formulas(F),
}

/// The verdict of a grid that is fine enough to give one, or `None` if there is no such grid to ask.
fn finer_verdict(mesh: &Mesh, refined: impl FnOnce(usize) -> Option<Mesh>, task: &Task) -> Option<Result<()>> {
    const NODES: f64 = 270_000.0;
    let factor = (NODES / mesh.size() as f64).powf(1.0 / mesh.grid.dimensions as f64).min(256.0) as usize;
    let mesh = (factor > 1 && !mesh.model.has_convection()).then(|| refined(factor))??;
    let ones = vec![1.0; mesh.size()];
    let inflow = Inflow::of(&right_side(&mesh, None, task).ok()?, &ones);
    Some(inflow.require_balance(inflow.discretisation_error(&mesh, &ones, task).ok()?, &mesh))
}

/// Takes the discretisation's imbalance out of b and asks for the zero-mean solution, or refuses a real one.
pub fn balance(
    mesh: &Mesh,
    eq: &mut Equations,
    provenance: Provenance<impl FnOnce(usize) -> Option<Mesh>>,
    notes: &mut Vec<String>,
    task: &Task,
) -> Result<()> {
    let weights = sample(mesh, task, |node| Ok(mesh.volume(node)))?;
    let total: f64 = weights.iter().sum();
    eq.mean_weights = Some(Arc::new(weights.iter().map(|weight| weight / total).collect()));
    let y = left_null_vector(mesh, eq, task)?;
    let inflow = Inflow::of(&eq.b, &y);
    notes.push("Nothing fixes the level of u, so the solution with zero mean is shown.".into());
    match provenance {
        Provenance::Given => {
            let rounding = 1e-12 * eq.a.structure().norm_inf * total;
            inflow.require_balance(if inflow.gross < rounding { rounding } else { 0.0 }, mesh)?;
        }
        Provenance::Formulas(refined) => {
            match inflow.is_large().then(|| finer_verdict(mesh, refined, task)).flatten() {
                Some(verdict) => verdict?,
                None => inflow.require_balance(inflow.discretisation_error(mesh, &y, task)?, mesh)?,
            }
            let net = significant(inflow.net * mesh.grid.standard_volume(), 3);
            notes.extend(inflow.is_large().then(|| format!("On this grid the heat is out of balance by {net}. That is within the discretisation error, and was taken out evenly.")));
        }
    }
    axpy(-inflow.net / dot(&y, &weights), &weights, Arc::make_mut(&mut eq.b).as_mut_slice());
    Ok(())
}
