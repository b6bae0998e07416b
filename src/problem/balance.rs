//! Reading a solution as heat: its flux, and where it comes from and goes.

use super::Edge;
use super::mesh::{Held, Mesh, Node};
use super::paint::Role;
use super::scheme::Exchange;

/// Heat per unit time. At a solution, the sources equal the sum of the rest.
#[derive(Debug, Clone, Default)]
pub struct HeatBalance {
    pub sources: f64,
    /// Out through each side, in the order of [`Edge`].
    pub sides: [f64; 4],
    pub into_fixed_regions: f64,
    pub absorbed: f64,
    pub carried_by_flow: f64,
}

impl HeatBalance {
    pub fn imbalance(&self) -> f64 {
        self.sources - self.sides.iter().sum::<f64>() - self.into_fixed_regions - self.absorbed - self.carried_by_flow
    }
}

impl Mesh {
    /// −p∇u at a node, by differences with the neighbours that exist.
    pub fn flux(&self, node: Node, x: &[f64]) -> [f64; 2] {
        let mut flux = [0.0; 2];
        for (axis, ends) in self.edges().chunks(2).enumerate() {
            let usable = |next: &Node| !self.value(*next, x, Held::AtValues).is_nan();
            let [low, high] =
                [ends[0], ends[1]].map(|edge| self.lattice.neighbour(node, edge).filter(usable).unwrap_or(node));
            let distance = (high[axis] - low[axis]).max(1) as f64 * self.lattice.spacing(axis);
            flux[axis] = -self.diffusion_at(node).unwrap_or(f64::NAN)
                * (self.value(high, x, Held::AtValues) - self.value(low, x, Held::AtValues))
                / distance;
        }
        flux
    }

    pub fn heat_balance(&self, x: &[f64]) -> HeatBalance {
        let (mut balance, cell) = (HeatBalance::default(), self.cell_size());
        for node in self.lattice.all().filter(|&node| self.marks_at(node).role == Role::Free) {
            let u = self.value(node, x, Held::AtValues);
            let made =
                cell * self.weight(node) * (self.terms.source.raw(self.point(node), u) + self.marks_at(node).source);
            if let Some(side) = self.held_side(node) {
                // Heat made in the half cells along a Dirichlet side leaves straight through it.
                let made = if made.is_finite() { made } else { 0.0 };
                balance.sources += made;
                balance.sides[side as usize] += made;
                let is_open = |edge: &&Edge| !self.is_held(**edge) && self.lattice.neighbour(node, **edge).is_none();
                if let Some(&open) = self.edges().iter().find(is_open) {
                    let outflow = cell * self.corner_outflow(node, open, u).unwrap_or(0.0);
                    balance.sides[open as usize] += outflow;
                    balance.sides[side as usize] -= outflow;
                }
                continue;
            }
            let Ok(row) = self.row(node) else { continue };
            balance.sources += made;
            balance.absorbed += cell * row.reaction * u;
            for (face, &edge) in row.faces.iter().zip(self.edges()).filter(|(face, _)| face.beyond != Some(Role::Hole))
            {
                let next = self.lattice.neighbour(node, edge);
                let beyond = next.map_or(0.0, |next| self.value(next, x, Held::AtValues));
                let flow =
                    |exchange: Exchange| cell * (exchange.centre * u - exchange.across * beyond - exchange.given);
                balance.carried_by_flow += flow(face.carried);
                match next {
                    Some(_) if face.beyond == Some(Role::Free) => {}
                    Some(next) if self.marks_at(next).role != Role::Free => {
                        balance.into_fixed_regions += flow(face.conducted)
                    }
                    _ => balance.sides[edge as usize] += flow(face.conducted),
                }
            }
        }
        balance
    }
}
