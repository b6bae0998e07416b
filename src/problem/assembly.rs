//! From a mesh to its equations.

use super::error::Result;
use super::mesh::{Mesh, Node};
use super::{Edge, ProblemError, Scheme};
use crate::linalg::equations::{Grid, Source};
use crate::linalg::parallel::{Merge, over_values};
use crate::linalg::readable::significant;
use crate::linalg::stencil::{Stencil, Taps};
use crate::linalg::{Csr, Equations, Operator, Task};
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
        unknowns.zip(out).try_for_each(|(unknown, out)| value(mesh.node_of(unknown)).map(|value| *out = value))
    })?;
    Ok(values)
}

/// What the rows have to report beside their taps.
#[derive(Default)]
struct Findings {
    first_fault: Option<(Node, ProblemError)>,
    peclet: f64,
}

fn stencil(mesh: &Mesh, findings: &Mutex<Findings>, task: &Task) -> Stencil {
    let (count, len) = (mesh.window[1 - mesh.along].len(), mesh.window[mesh.along].len());
    let uniform = mesh.marks.is_empty() && !mesh.terms.vary_along(1 - mesh.along);
    let taps = |line: usize, position: usize| {
        let (node, mut taps) = (mesh.node_on(line, position), Taps::default());
        match mesh.unknown_at(node).filter(|_| task.check().is_ok()).map(|_| mesh.row(node)) {
            Some(Ok(row)) => {
                taps[1][1] = row.diagonal();
                for &edge in mesh.edges() {
                    let end = if matches!(edge, Edge::Left | Edge::Bottom) { 0 } else { 2 };
                    *(if edge.axis() == mesh.along { &mut taps[1][end] } else { &mut taps[end][1] }) =
                        row.coupling(edge);
                }
                if row.peclet > 1.0 {
                    let mut findings = findings.lock();
                    findings.peclet = findings.peclet.max(row.peclet);
                }
            }
            Some(Err(fault)) => {
                let first = &mut findings.lock().first_fault;
                if first.as_ref().is_none_or(|first| node < first.0) {
                    *first = Some((node, fault));
                }
            }
            None => {}
        }
        taps
    };
    let mut stencil = Stencil::from_lines(count, len, |line| uniform && line >= 2 && line + 1 < count, taps);
    for line in 1..count {
        if !Arc::ptr_eq(&stencil.lines[line], &stencil.lines[line - 1])
            && stencil.lines[line] == stencil.lines[line - 1]
        {
            stencil.lines[line] = stencil.lines[line - 1].clone();
        }
    }
    stencil
}

pub fn right_side(mesh: &Mesh, task: &Task) -> Result<Vec<f64>> {
    let is_deep_inside = |node: Node| match mesh.numbering {
        None => (0..mesh.dimensions)
            .all(|axis| node[axis] > mesh.window[axis].start && node[axis] + 1 < mesh.window[axis].end),
        Some(_) => mesh
            .edges()
            .iter()
            .all(|&edge| mesh.lattice.neighbour(node, edge).is_some_and(|next| mesh.unknown_at(next).is_some())),
    };
    sample(mesh, task, |node| {
        Ok(mesh.weight(node) * mesh.source(node)? + if is_deep_inside(node) { 0.0 } else { mesh.row(node)?.known() })
    })
}

/// A source f that depends on u. Keeping f(0) in b would lose the sides' data beside a large one, such as e³⁰⁰.
struct NonlinearSource(Arc<Mesh>);

impl Source for NonlinearSource {
    fn value(&self, row: usize, u: f64) -> f64 {
        let node = self.0.node_of(row);
        self.0.weight(node) * self.0.terms.source.raw(self.0.point(node), u)
    }

    fn derivative(&self, row: usize, u: f64) -> f64 {
        let node = self.0.node_of(row);
        self.0.weight(node) * self.0.terms.source.slope_in_u(self.0.point(node), u)
    }
}

pub fn equations(mesh: &Arc<Mesh>, notes: &mut Vec<String>, task: &Task) -> Result<Equations> {
    let findings = Mutex::default();
    let stencil = stencil(mesh, &findings, task);
    task.check()?;
    let Findings { first_fault, peclet } = findings.into_inner();
    if let Some((_, fault)) = first_fault {
        return Err(fault);
    }
    if peclet > 1.0 && mesh.terms.scheme == Scheme::Central {
        let peclet = significant(peclet, 3);
        notes.push(format!("Warning: the cell Péclet number reaches {peclet}. Above 1, central differences can oscillate: refine the grid or use the upwind scheme."));
    }
    let a: Operator = match &mesh.numbering {
        None => stencil.clone().into(),
        Some(numbering) => {
            let column = |slot: usize| mesh.unknown_at(mesh.node_in(slot)).unwrap_or_default();
            Csr::from_rows(mesh.size(), mesh.size(), |i, row| {
                stencil.visit_row(numbering.slots[i] as usize, |slot, value| row.push(column(slot), value))
            })
            .into()
        }
    };
    let mut eq = Equations::linear(a, right_side(mesh, task)?);
    eq.grid = Some(Arc::new(Grid { stencil, nodes: mesh.numbering.as_ref().map(|numbering| numbering.slots.clone()) }));
    if mesh.terms.is_nonlinear {
        eq.source = Some(Arc::new(NonlinearSource(mesh.clone())));
    }
    Ok(eq)
}
