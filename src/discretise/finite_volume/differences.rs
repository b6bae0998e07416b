//! A derivative at a node or a face, as weights on the values around it. They are the textbooks' central differences
//! wherever those fit.

use super::slots::{Slots, Spot, beyond, spot_of};
use crate::formula::{Derivative, SAME_POINT};
use crate::geometry::body::Role;
use crate::geometry::grid::{Axis, Dimension, Edge, MOST_WEIGHTS, Node, Position, difference_weights};
use crate::support::choice::Choice;

/// A place where differences are taken.
#[derive(Debug, Clone, Copy, Default)]
pub struct Site {
    pub node: Node,
    /// Half steps from the node along each axis. An odd number lies midway between two nodes.
    pub halves: [i8; 3],
    /// How far it is moved from there.
    pub nudge: Position,
    /// Which side it belongs to, if it lies on an interface.
    pub is_past: bool,
}

impl Site {
    pub fn at(node: Node) -> Self {
        Self { node, ..Self::default() }
    }

    /// Half a step further towards an edge.
    pub fn towards(mut self, edge: Edge) -> Self {
        self.halves[edge.dimension()] += edge.sign() as i8;
        self.nudge[edge.dimension()] = 0.0;
        self
    }

    /// Twice its index along an axis.
    pub fn twice(&self, axis: usize) -> isize {
        2 * self.node[axis] as isize + isize::from(self.halves[axis])
    }

    /// The side of the node's cell, if it is the middle of one.
    pub fn face(&self) -> Option<Edge> {
        let mut moved = (0..3).filter(|&axis| self.halves[axis] != 0);
        let axis = moved.next().filter(|&axis| self.halves[axis].abs() == 1 && moved.next().is_none())?;
        Some(Dimension::ALL[axis].edges()[usize::from(self.halves[axis] > 0)])
    }
}

/// Weights on neighbouring nodes of one axis.
#[derive(Clone, Copy)]
pub struct Window {
    pub first: isize,
    pub count: usize,
    pub weights: [f64; MOST_WEIGHTS],
}

/// Of a node that may lie beyond the ends. Ghost nodes mirror the nodes inside.
pub fn unrolled(axis: &Axis, index: isize) -> f64 {
    let last = axis.intervals as isize;
    match index {
        _ if axis.is_periodic => {
            axis.position(index.rem_euclid(last) as usize) + index.div_euclid(last) as f64 * axis.length
        }
        ..0 => 2.0 * axis.from - axis.position((-index).min(last) as usize),
        _ if index > last => 2.0 * (axis.from + axis.length) - axis.position((2 * last - index).max(0) as usize),
        _ => axis.position(index as usize),
    }
}

/// The coordinate at half of `twice` along an axis.
pub fn coordinate(axis: &Axis, twice: isize) -> f64 {
    let below = twice.div_euclid(2);
    if twice % 2 == 0 {
        unrolled(axis, below)
    } else if (0..axis.intervals as isize).contains(&below) {
        axis.cell_end(below as usize, crate::geometry::grid::End::High)
    } else {
        unrolled(axis, below).midpoint(unrolled(axis, below + 1))
    }
}

/// The distance from a node to the next, or 0 at the end of the axis.
pub fn step(axis: &Axis, index: usize, edge: Edge) -> f64 {
    axis.interval(index, edge.end()).map_or(0.0, |interval| axis.spacing() * axis.stretch(interval))
}

impl Window {
    /// The narrowest central difference. Where that would leave the nodes `within`, a one-sided one of `wanted` nodes.
    pub fn new(axis: &Axis, order: usize, twice: isize, nudge: f64, within: [isize; 2], wanted: usize) -> Self {
        let mut count = match twice % 2 {
            0 if nudge != 0.0 => (order + 2) | 1,
            0 => (order + 1) | 1,
            _ => (order + 2) & !1,
        };
        let mut first = (twice + 1 - count as isize).div_euclid(2);
        let [low, high] = within;
        let fits = first >= low && first + count as isize - 1 <= high;
        if !fits {
            count = wanted.min((high - low + 1) as usize);
            first = if first < low { low } else { high + 1 - count as isize };
        }
        // On an even grid, whole numbers give the textbook's weights to the last bit.
        let unit = axis.spacing();
        let offset = |k: usize| match axis.grading {
            None => (2 * (first + k as isize) - twice) as f64 / 2.0 - nudge / unit,
            Some(_) => (unrolled(axis, first + k as isize) - coordinate(axis, twice) - nudge) / unit,
        };
        let mut weights = [0.0; MOST_WEIGHTS];
        let is_central = fits && nudge == 0.0;
        if is_central && order == 0 {
            weights[..count].fill(1.0 / count as f64);
        } else if is_central && order == 1 {
            let span = match axis.grading {
                None => unit * (count - 1) as f64,
                Some(_) => unrolled(axis, first + count as isize - 1) - unrolled(axis, first),
            };
            [weights[0], weights[count - 1]] = [-1.0 / span, 1.0 / span]; // (u₊ − u₋)/(h₋ + h₊)
        } else {
            let points: [f64; MOST_WEIGHTS] = std::array::from_fn(|k| if k < count { offset(k) } else { 0.0 });
            weights = difference_weights(&points[..count], 0.0, order).map(|weight| weight / unit.powi(order as i32));
        }
        Self { first, count, weights }
    }

    /// Every node of an axis that goes round, or of the middle of one that does not.
    pub const ANYWHERE: [isize; 2] = [isize::MIN / 4, isize::MAX / 4];

    pub fn taps(self) -> impl Iterator<Item = (isize, f64)> {
        (self.first..).zip(self.weights).take(self.count).filter(|tap| tap.1 != 0.0)
    }
}

/// From a node to the next value in one direction.
#[derive(Clone, Copy)]
struct Arm {
    slot: usize,
    /// With its sign.
    length: f64,
    /// Set if it ends on a node from which differences can go on.
    node: Option<Node>,
}

type Visit<'a> = &'a mut dyn FnMut(usize, f64);

/// The differences of a scheme.
pub struct Differences {
    pub slots: Slots,
    /// For each function and axis, whether one-sided differences are of first order. That keeps transport stable.
    pub is_transported: Vec<[bool; 3]>,
}

impl Differences {
    pub fn position(&self, site: Site) -> Position {
        let grid = &self.slots.grid;
        let along = |axis: usize| coordinate(&grid.axes[axis], site.twice(axis)) + site.nudge[axis];
        std::array::from_fn(|axis| if axis < grid.dimensions { along(axis) } else { 0.0 })
    }

    /// The site of a point on a line.
    pub fn site_near(&self, at: f64) -> Site {
        let axis = &self.slots.grid.axes[0];
        let nearest = axis.nearest_node(at);
        let nudge =
            Some(at - axis.position(nearest)).filter(|nudge| nudge.abs() > SAME_POINT * axis.length).unwrap_or(0.0);
        Site { nudge: [nudge, 0.0, 0.0], is_past: nudge > 0.0, ..Site::at([nearest % axis.nodes(), 0, 0]) }
    }

    /// The number of interfaces that lie before a site.
    fn stretch_of(&self, site: Site) -> usize {
        self.slots.interfaces.partition_point(|&node| 2 * (node as isize) < site.twice(0) + isize::from(site.is_past))
    }

    /// The first and the last node that a difference may use.
    fn reach(&self, function: usize, site: Site, axis: usize, may_use_ghosts: bool) -> [isize; 2] {
        let Slots { grid, interfaces, .. } = &self.slots;
        let mut reach = Window::ANYWHERE;
        for (end, edge) in Dimension::ALL[axis].edges().into_iter().enumerate().filter(|_| !grid.axes[axis].is_periodic)
        {
            let mut node = site.node;
            node[axis] = end * grid.axes[axis].intervals;
            let has_ghost =
                |&steps: &usize| may_use_ghosts && self.slots.of_ghost(function, beyond(node, edge, steps)).is_some();
            reach[end] = beyond(node, edge, (1..=2).take_while(has_ghost).count())[axis];
        }
        let stretch = self.stretch_of(site);
        let [before, after] =
            [stretch.wrapping_sub(1), stretch].map(|number| interfaces.get(number).map(|&node| node as isize));
        [before.unwrap_or(reach[0]), after.unwrap_or(reach[1])]
    }

    /// As seen from a site, which matters at an interface.
    fn slot(&self, function: usize, spot: Spot, site: Site) -> Option<usize> {
        match self.stretch_of(site).checked_sub(1) {
            Some(interface) if self.slots.interfaces[interface] as isize == spot[0] => {
                Some(self.slots.past(function, interface))
            }
            _ => self.slots.of_spot(function, spot),
        }
    }

    /// Calls `visit` with each slot and weight of the difference for a derivative.
    pub fn visit(&self, of: Derivative, site: Site, visit: Visit) {
        if self.slots.bodies[of.unknown].is_near_edge(site.node) || self.ends_near_an_edge(of.unknown, site) {
            match site.face() {
                Some(edge) => return self.on_link(of, site.node, edge, visit),
                None if site.halves == [0; 3] => return self.at_node(of, site.node, 1.0, visit),
                None => {}
            }
        }
        let is_spread = |axis: usize| of.orders[axis] > 0 || site.twice(axis) % 2 != 0 || site.nudge[axis] != 0.0;
        // Ghost nodes lie only straight beyond a side.
        let may_use_ghosts = (0..3).filter(|&axis| is_spread(axis)).count() == 1;
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            if !is_spread(axis) {
                return Window { first: site.twice(axis) / 2, count: 1, weights: [1.0; MOST_WEIGHTS] };
            }
            let order = of.orders[axis];
            let wanted = if self.is_transported[of.unknown][axis] { order + 1 } else { order + 2 };
            let within = self.reach(of.unknown, site, axis, may_use_ghosts);
            Window::new(&self.slots.grid.axes[axis], order, site.twice(axis), site.nudge[axis], within, wanted)
        });
        for (k, through) in zs.taps() {
            for (j, across) in ys.taps() {
                for (i, along) in xs.taps() {
                    if let Some(slot) = self.slot(of.unknown, [i, j, k], site) {
                        visit(slot, along * across * through);
                    }
                }
            }
        }
    }

    /// Both cells must take the same differences on the face between them.
    fn ends_near_an_edge(&self, function: usize, site: Site) -> bool {
        let body = &self.slots.bodies[function];
        body.has_shapes()
            && site
                .face()
                .and_then(|edge| body.grid.neighbour(site.node, edge))
                .is_some_and(|next| body.is_near_edge(next))
    }

    fn arm(&self, function: usize, node: Node, edge: Edge) -> Option<Arm> {
        let Slots { grid, bodies, .. } = &self.slots;
        let (body, way) = (&bodies[function], edge.dimension());
        let length = edge.sign() * step(&grid.axes[way], node[way], edge);
        if let Some(number) = body.crossing(node, edge) {
            return Some(Arm {
                slot: self.slots.crossing(function, number),
                length: length * body.crossings[number].share,
                node: None,
            });
        }
        let Some(next) = grid.neighbour(node, edge) else {
            let ghost = beyond(node, edge, 1);
            let length = unrolled(&grid.axes[way], ghost[way]) - grid.axes[way].position(node[way]);
            return Some(Arm { slot: self.slots.of_ghost(function, ghost)?, length, node: None });
        };
        let slot = self.slot(function, spot_of(next), Site::at(node))?;
        (body.open(node, edge) > 0.0).then_some(Arm {
            slot,
            length,
            node: Some(next).filter(|&next| body.role(next) == Role::Free),
        })
    }

    /// A first derivative from one side, or from the other if there is none.
    pub fn visit_one_sided(&self, function: usize, node: Node, along: usize, is_forward: bool, visit: Visit) {
        let [low, high] = Dimension::ALL[along].edges().map(|edge| self.arm(function, node, edge));
        if let Some(arm) = if is_forward { high.or(low) } else { low.or(high) } {
            visit(arm.slot, 1.0 / arm.length);
            visit(self.slots.of_node(function, node), -1.0 / arm.length);
        }
    }

    /// Beside a shape, from the values that it leaves.
    fn at_node(&self, of: Derivative, node: Node, scale: f64, visit: Visit) {
        let body = &self.slots.bodies[of.unknown];
        let Some(axis) = of.axes().next() else {
            let own = [node].into_iter().chain(body.grid.around(node)).find(|&node| body.role(node) != Role::Hole);
            return visit(self.slots.of_node(of.unknown, own.unwrap_or(node)), scale);
        };
        let order = of.orders[axis];
        let mut rest = of;
        rest.orders[axis] = 0;
        let own = Arm { slot: self.slots.of_node(of.unknown, node), length: 0.0, node: Some(node) };
        let edges = Dimension::ALL[axis].edges();
        let is_usable = |arm: &Arm| rest.order() == 0 || arm.node.is_some();
        let arms = match edges.map(|edge| self.arm(of.unknown, node, edge).filter(is_usable)) {
            [Some(low), Some(high)] if order == 1 => vec![low, high],
            [Some(low), Some(high)] => vec![low, own, high],
            [None, None] => return,
            [Some(near), None] | [None, Some(near)] => {
                let further =
                    near.node.and_then(|next| self.arm(of.unknown, next, edges[usize::from(near.length > 0.0)]));
                let further = further.filter(is_usable).filter(|_| !self.is_transported[of.unknown][axis]);
                [own, near]
                    .into_iter()
                    .chain(further.map(|far| Arm { length: near.length + far.length, ..far }))
                    .collect()
            }
        };
        let places: Vec<f64> = arms.iter().map(|arm| arm.length).collect();
        for (arm, weight) in arms.iter().zip(difference_weights(&places, 0.0, order)) {
            match arm.node.filter(|_| rest.order() > 0) {
                Some(next) => self.at_node(rest, next, scale * weight, visit),
                None => visit(arm.slot, scale * weight),
            }
        }
    }

    /// Midway along a link beside a shape. The link ends where it meets a held region.
    fn on_link(&self, of: Derivative, node: Node, edge: Edge, visit: Visit) {
        let function = of.unknown;
        let is_present = self.slots.bodies[function].role(node) != Role::Hole;
        let own = self.slots.of_node(function, node);
        match (self.arm(function, node, edge).filter(|_| is_present), of.order(), of.orders[edge.dimension()]) {
            (Some(arm), 0, _) => [own, arm.slot].into_iter().for_each(|slot| visit(slot, 0.5)),
            (Some(arm), 1, 1) => {
                visit(arm.slot, 1.0 / arm.length);
                visit(own, -1.0 / arm.length);
            }
            (Some(Arm { node: Some(next), .. }), ..) => {
                [node, next].into_iter().for_each(|end| self.at_node(of, end, 0.5, visit))
            }
            _ => self.at_node(of, node, 1.0, visit),
        }
    }
}
