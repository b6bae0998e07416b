//! From a mesh to its equations.

use super::corners::CORNERS;
use super::error::Result;
use super::inland::Inland;
use super::mesh::Mesh;
use super::nonlinear_source::NonlinearSource;
use super::scheme::NodeEquation;
use super::terms::Term;
use super::{Diffusion, ProblemError, Scheme};
use crate::geometry::grid::{Coordinates, Dimension, End, Node};
use crate::linalg::Equations;
use crate::linalg::nonlinear::Nonlinear;
use crate::linalg::parallel::{Merge, over_values};
use crate::linalg::stencil::grid_matrix::GridMatrix;
use crate::linalg::stencil::{AFTER, BEFORE, HERE, NodeTaps, Stencil};
use crate::support::readable::significant;
use crate::support::task::Task;
use parking_lot::Mutex;
use std::sync::Arc;

/// Of two failures the earlier one stays, whichever thread met it.
impl Merge for Result<()> {
    fn merge(self, other: Self) -> Self {
        self.and(other)
    }
}

/// A number for each unknown, in parallel.
pub fn sample(mesh: &Mesh, task: &Task, value: impl Fn(Node) -> Result<f64> + Sync) -> Result<Vec<f64>> {
    let mut values = vec![0.0; mesh.size()];
    over_values(values.len(), &mut values[..], |unknowns, out| {
        task.check()?;
        unknowns.zip(out).try_for_each(|(unknown, out)| value(mesh.unknowns.node_of(unknown)).map(|value| *out = value))
    })?;
    Ok(values)
}

/// What the rows have to report beside their taps.
#[derive(Default)]
struct Findings {
    first_fault: Option<(Node, ProblemError)>,
    peclet: f64,
}

impl Findings {
    fn note_fault(&mut self, node: Node, fault: ProblemError) {
        if self.first_fault.as_ref().is_none_or(|(first, _)| node < *first) {
            self.first_fault = Some((node, fault));
        }
    }
}

pub(super) fn taps(equation: &NodeEquation, [along, across, through]: [Dimension; 3]) -> NodeTaps {
    let couplings = |dimension: Dimension| dimension.edges().map(|edge| equation.faces[edge as usize].coupling());
    let mut taps = NodeTaps { through: couplings(through), ..NodeTaps::default() };
    taps.plane[HERE][HERE] = equation.diagonal();
    [taps.plane[HERE][BEFORE], taps.plane[HERE][AFTER]] = couplings(along);
    [taps.plane[BEFORE][HERE], taps.plane[AFTER][HERE]] = couplings(across);
    for (corner, edges) in equation.corners.iter().zip(CORNERS).filter(|(corner, _)| corner.beyond.is_some()) {
        let place = |way: Dimension| if edges[way as usize].end() == End::Low { BEFORE } else { AFTER };
        taps.plane[place(across)][place(along)] = corner.coupling();
    }
    taps
}

/// Whether the lines of a plane are all alike, apart from the first and the last.
fn lines_are_alike(mesh: &Mesh) -> bool {
    let [_, across, _] = mesh.unknowns.nesting;
    mesh.marks.is_empty()
        && mesh.grid.coordinates == Coordinates::Cartesian
        && mesh.grid.axes[across].grading.is_none()
        && !mesh.model.varies_along(across)
}

fn stencil(mesh: &Mesh, inland: Option<&Inland>, findings: &Mutex<Findings>, task: &Task) -> Stencil {
    let are_alike = lines_are_alike(mesh);
    let node_taps = |line: usize, position: usize| {
        if let Some(taps) = inland.and_then(|inland| inland.taps(line, position)) {
            return taps;
        }
        let node = mesh.unknowns.node_on(line, position);
        if mesh.unknowns.at(node).is_none() || task.check().is_err() {
            return NodeTaps::default();
        }
        let equation = mesh.equation(node).unwrap_or_else(|fault| {
            findings.lock().note_fault(node, fault);
            NodeEquation::default()
        });
        if equation.peclet > 1.0 {
            let mut findings = findings.lock();
            findings.peclet = findings.peclet.max(equation.peclet);
        }
        taps(&equation, mesh.unknowns.nesting)
    };
    let shape = mesh.unknowns.shape;
    let repeats = |line: usize| are_alike && (2..shape.across.count - 1).contains(&(line % shape.across.count));
    Stencil::new(shape, repeats, node_taps).with_equal_lines_shared()
}

pub fn right_side(mesh: &Mesh, inland: Option<&Inland>, task: &Task) -> Result<Vec<f64>> {
    sample(mesh, task, |node| {
        if inland.is_some_and(|inland| inland.holds(node)) {
            return mesh.source(node);
        }
        let is_inland =
            !mesh.model.has_corners() && mesh.cut(node).is_none() && mesh.unknowns.surround(&mesh.grid, node);
        let known = if is_inland { 0.0 } else { mesh.equation(node)?.known() };
        Ok(mesh.volume(node) * mesh.weighted_source(node)? + known)
    })
}

/// Whether the direction of strong coupling is the same everywhere.
fn is_evenly_coupled(mesh: &Mesh) -> bool {
    let diffusion = &mesh.model.diffusion;
    let is_graded = mesh.grid.axes.iter().any(|axis| axis.grading.is_some());
    let is_alike =
        diffusion.is_scalar() || (matches!(diffusion, Diffusion::PerAxis(all) if all.iter().all(Term::is_constant)));
    mesh.grid.dimensions == 1 || (is_alike && !is_graded && mesh.grid.coordinates != Coordinates::Polar)
}

pub fn equations(mesh: &Arc<Mesh>, notes: &mut Vec<String>, task: &Task) -> Result<Equations> {
    let findings = Mutex::default();
    let inland = (!lines_are_alike(mesh)).then(|| Inland::of(mesh, task)).flatten();
    let stencil = stencil(mesh, inland.as_ref(), &findings, task);
    task.check()?;
    let Findings { first_fault, peclet } = findings.into_inner();
    if let Some((_, fault)) = first_fault {
        return Err(fault);
    }
    if peclet > 1.0 && mesh.model.scheme == Scheme::Central {
        let peclet = significant(peclet, 3);
        notes.push(format!("Warning: the cell Péclet number reaches {peclet}. Above 1, central differences can oscillate: refine the grid or use the upwind scheme."));
    }
    let matrix = GridMatrix { stencil, numbering: mesh.unknowns.numbering.clone() };
    let mut eq = Equations::on_grid(matrix, right_side(mesh, inland.as_ref(), task)?);
    eq.is_evenly_coupled = is_evenly_coupled(mesh);
    eq.nonlinear = mesh.model.is_nonlinear().then(|| Nonlinear::Source(Arc::new(NonlinearSource(mesh.clone()))));
    Ok(eq)
}
