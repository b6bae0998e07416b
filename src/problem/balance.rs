//! Reading a solution as heat: its flux, and where it comes from and goes.

use super::corners::CORNERS;
use super::mesh::{Held, Mesh};
use super::paint::Role;
use super::scheme::Exchange;
use super::{Diffusion, Scheme};
use crate::geometry::grid::{Dimension, Edge, Node};

/// Heat per unit time. At a solution, the sources equal the sum of the rest.
#[derive(Debug, Clone, Default)]
pub struct HeatBalance {
    pub sources: f64,
    /// Out through each side, in the order of [`Edge`].
    pub sides: [f64; Edge::COUNT],
    pub into_fixed_regions: f64,
    pub into_holes: f64,
    pub absorbed: f64,
    pub carried_by_flow: f64,
}

impl HeatBalance {
    fn rates(&mut self) -> impl Iterator<Item = &mut f64> {
        let Self { sources, sides, into_fixed_regions, into_holes, absorbed, carried_by_flow } = self;
        sides.iter_mut().chain([sources, into_fixed_regions, into_holes, absorbed, carried_by_flow])
    }

    pub fn add(&mut self, weight: f64, other: &Self) {
        self.rates().zip(other.clone().rates()).for_each(|(own, other)| *own += weight * *other);
    }

    pub fn imbalance(&self) -> f64 {
        self.sources
            - self.sides.iter().sum::<f64>()
            - self.into_fixed_regions
            - self.into_holes
            - self.absorbed
            - self.carried_by_flow
    }
}

/// A formula need not have a value on a held side, where no equation uses it.
fn finite(rate: f64) -> f64 {
    if rate.is_finite() { rate } else { 0.0 }
}

impl Mesh {
    /// ∇u at a node, by differences with the neighbours that exist.
    fn gradient(&self, node: Node, x: &[f64]) -> [f64; 3] {
        let u = |node: Node| self.value(node, x, Held::AtValues);
        let mut gradient = [0.0; 3];
        for &dimension in self.grid.directions() {
            let [(low, below), (high, above)] = dimension.edges().map(|edge| {
                let face = self.grid.face(node, edge);
                let at_neighbour = face.beyond.map(u).filter(|value| !value.is_nan());
                match self.crossing(node, edge) {
                    Some(crossing) => (crossing.value, crossing.share * face.distance),
                    None => at_neighbour.map_or((u(node), 0.0), |value| (value, face.distance)),
                }
            });
            gradient[dimension] = if below + above > 0.0 { (high - low) / (below + above) } else { 0.0 };
        }
        gradient
    }

    /// −p∇u at a node, along the axes.
    pub fn flux(&self, node: Node, x: &[f64]) -> [f64; 3] {
        let gradient = self.gradient(node, x);
        let mut flux = [0.0; 3];
        for &way in self.grid.directions() {
            flux[way] = -self.diffusion_at(node, way).unwrap_or(f64::NAN) * gradient[way];
            if let Diffusion::Tensor([[_, mixed], _]) = &self.model.diffusion {
                flux[way] -= mixed.raw(self.grid.position(node), 0.0) * gradient[1 - way as usize];
            }
        }
        flux
    }

    fn heat_made(&self, node: Node, u: f64) -> f64 {
        let source = &self.model.source;
        self.volume(node)
            * (self.over_cell(source, node, |position| source.raw(position, u)) + self.marks_at(node).source)
    }

    /// The conductivity in the middle of the domain, as a measure of it everywhere.
    pub fn typical_conductivity(&self) -> f64 {
        let middle = self.grid.shape().map(|nodes| nodes / 2);
        self.diffusion_at(middle, Dimension::X).ok().map(f64::abs).filter(|p| p.is_normal()).unwrap_or(1.0)
    }

    /// What a held node's half cell conducts along its side. At a corner, heat goes on in the direction it came in.
    fn add_conduction_along(&self, node: Node, side: Edge, x: &[f64], balance: &mut HeatBalance) {
        let u = |node: Node| self.value(node, x, Held::AtValues);
        for &edge in self.grid.edges() {
            let face = self.grid.face(node, edge);
            let is_held_too = |&next: &Node| self.marks_at(next).role == Role::Free && self.held_side(next).is_some();
            let Some(next) = face.beyond.filter(is_held_too) else { continue };
            let Ok(p) = self.diffusion_between([node, next], edge, &face) else { continue };
            let is_exit = |&exit: &Edge| self.is_held(exit) && self.grid.is_on(node, exit);
            let exit = edge.dimension().edges().into_iter().find(is_exit).unwrap_or(side);
            let conductance =
                self.open(node, edge) * face.area * p / (self.grid.axes[edge.dimension()].spacing() * face.distance);
            balance.sides[exit as usize] += finite(conductance * (u(next) - u(node)));
        }
    }

    /// A node on a held side has no equation. What its half cell gains leaves straight through that side.
    fn add_held_node(&self, node: Node, side: Edge, x: &[f64], balance: &mut HeatBalance) {
        let u = self.value(node, x, Held::AtValues);
        let position = self.grid.position(node);
        let volume = self.volume(node);
        let made = finite(self.heat_made(node, u));
        let absorbed = finite(volume * self.model.reaction.raw(position, 0.0) * u);
        let along_flow = self.model.convection.iter().zip(self.gradient(node, x));
        let carried = finite(volume * along_flow.map(|(c, slope)| c.raw(position, 0.0) * slope).sum::<f64>()); // c·∇u
        let into_hole = self.rim_inflow(node).map_or(0.0, |inflow| inflow.centre * u - inflow.given);
        balance.into_holes += into_hole;
        balance.sources += made;
        balance.absorbed += absorbed;
        balance.carried_by_flow += carried;
        balance.sides[side as usize] += made - absorbed - carried - into_hole;
        self.add_conduction_along(node, side, x, balance);
        for &open in self.grid.edges().iter().filter(|&&edge| !self.is_held(edge) && self.grid.is_on(node, edge)) {
            let outflow = self.side_inflow(node, open).map_or(0.0, |inflow| inflow.centre * u - inflow.given);
            balance.sides[open as usize] += outflow;
            balance.sides[side as usize] -= outflow;
        }
        for (open, slope, worth) in self.nonlinear_sides_at(node) {
            let inflow = finite(worth.conducted * slope.raw(position, u));
            balance.sides[open as usize] -= inflow;
            balance.sides[side as usize] += inflow;
        }
    }

    fn add_unknown(&self, node: Node, x: &[f64], balance: &mut HeatBalance) {
        let Ok(equation) = self.equation(node) else { return };
        let u = self.value(node, x, Held::AtValues);
        let is_compact = self.model.scheme == Scheme::Compact;
        balance.sources +=
            if is_compact { self.weighted_source(node).unwrap_or(f64::NAN) } else { self.heat_made(node, u) };
        balance.absorbed += equation.reaction * u;
        for (edge, slope, worth) in self.nonlinear_sides_at(node) {
            let slope = slope.raw(self.grid.position(node), u);
            balance.sides[edge as usize] -= worth.conducted * slope;
            balance.carried_by_flow -= worth.carried * slope;
        }
        balance.into_holes += equation.rim.centre * u - equation.rim.given;
        let faces = equation
            .faces
            .iter()
            .zip(self.grid.edges())
            .map(|(face, &edge)| (face, self.grid.neighbour(node, edge), edge));
        let corners = equation.corners.iter().zip(CORNERS).filter(|(corner, _)| corner.beyond.is_some());
        let corners = corners.map(|(corner, edges)| {
            let next = self.corner(node, edges);
            (corner, next, next.and_then(|next| self.held_side(next)).unwrap_or(edges[0]))
        });
        for (face, next, exit) in faces.chain(corners).filter(|(face, ..)| face.beyond != Some(Role::Hole)) {
            let beyond = match face.beyond {
                Some(Role::Fixed(value)) => value,
                _ => next.map_or(0.0, |next| self.value(next, x, Held::AtValues)),
            };
            let flow = |exchange: Exchange| exchange.centre * u - exchange.across * beyond - exchange.given;
            *if is_compact { &mut balance.absorbed } else { &mut balance.carried_by_flow } += flow(face.carried);
            match next {
                Some(_) if face.beyond == Some(Role::Free) => {}
                Some(next) if self.marks_at(next).role != Role::Free => {
                    balance.into_fixed_regions += flow(face.conducted)
                }
                _ => balance.sides[exit as usize] += flow(face.conducted),
            }
        }
    }

    pub fn heat_balance(&self, x: &[f64]) -> HeatBalance {
        let mut balance = HeatBalance::default();
        for node in self.grid.nodes().filter(|&node| self.marks_at(node).role == Role::Free) {
            match self.held_side(node) {
                Some(side) => self.add_held_node(node, side, x, &mut balance),
                None => self.add_unknown(node, x, &mut balance),
            }
        }
        // So far each rate is over the volume of a standard cell, as the equations are.
        balance.rates().for_each(|rate| *rate *= self.grid.standard_volume());
        balance
    }
}
