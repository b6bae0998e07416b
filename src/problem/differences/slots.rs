//! Where each unknown's value at each node is kept, and the differences that are made from them.

use crate::formula::Derivative;
use crate::geometry::grid::{Axis, Grid, MOST_WEIGHTS, Node, Position, difference_weights};
use crate::problem::Held;

/// Ghost nodes beyond each end of an axis, at most.
pub const MOST_GHOSTS: isize = 2;

/// Indices along each axis. Those of a ghost node lie beyond the ends.
pub type Spot = [isize; 3];

/// A place where a formula is evaluated.
#[derive(Debug, Clone, Copy, Default)]
pub struct Site {
    /// Twice the indices, so that an odd one lies midway between two nodes.
    pub halves: Spot,
    /// How far it is moved from there.
    pub nudge: Position,
}

impl Site {
    pub fn at(spot: Spot) -> Self {
        Self { halves: spot.map(|index| 2 * index), ..Self::default() }
    }
}

pub fn spot_of(node: Node) -> Spot {
    node.map(|index| index as isize)
}

/// A vector of all values holds the unknown functions, then the unknown constants, then the held values.
pub struct Slots {
    pub grid: Grid,
    pub(super) functions: usize,
    /// For each spot and function, a place in the vector of all values.
    pub(super) table: Vec<Option<u32>>,
    /// The function and the spot of each unknown.
    pub(super) owners: Vec<(u32, Spot)>,
    pub(super) constants: usize,
    pub(super) held: Vec<f64>,
    /// For each function and axis, whether one-sided differences are of first order. That keeps transport stable.
    pub(super) is_transported: Vec<[bool; 3]>,
}

/// Weights on neighbouring nodes of one axis.
#[derive(Clone, Copy)]
struct AxisWeights {
    first: isize,
    count: usize,
    weights: [f64; MOST_WEIGHTS],
}

/// Ghost nodes mirror the nodes inside.
fn unrolled(axis: &Axis, index: isize) -> f64 {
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

impl Slots {
    pub fn size(&self) -> usize {
        self.owners.len() + self.constants
    }

    /// The function and the place of an unknown, unless it is a constant.
    pub fn owner(&self, unknown: usize) -> Option<(usize, Position)> {
        self.owners.get(unknown).map(|&(function, spot)| (function as usize, self.position(Site::at(spot))))
    }

    /// The same with its node, unless that is a ghost.
    pub fn node_of(&self, unknown: usize) -> Option<(usize, Node)> {
        let &(function, spot) = self.owners.get(unknown).filter(|owner| !self.is_ghost(owner.1))?;
        Some((function as usize, spot.map(|index| index as usize)))
    }

    pub fn first_constant(&self) -> usize {
        self.owners.len()
    }

    pub(super) fn margin(grid: &Grid, axis: usize) -> isize {
        match grid.dimensions {
            dimensions if axis >= dimensions || grid.axes[axis].is_periodic => 0,
            1 => MOST_GHOSTS,
            _ => 1,
        }
    }

    /// A spot's place in the table, or `None` beyond the ghosts.
    pub(super) fn entry(&self, function: usize, spot: Spot) -> Option<usize> {
        let mut entry = 0;
        for axis in (0..self.grid.dimensions).rev() {
            let margin = Self::margin(&self.grid, axis);
            let nodes = self.grid.axes[axis].nodes() as isize;
            let index =
                if self.grid.axes[axis].is_periodic { spot[axis].rem_euclid(nodes) } else { spot[axis] + margin };
            entry =
                entry * (nodes + 2 * margin) + Some(index).filter(|index| (0..nodes + 2 * margin).contains(index))?;
        }
        Some(entry as usize * self.functions + function)
    }

    pub(super) fn slot(&self, function: usize, spot: Spot) -> Option<usize> {
        self.table[self.entry(function, spot)?].map(|slot| slot as usize)
    }

    pub(super) fn is_ghost(&self, spot: Spot) -> bool {
        spot.iter().zip(self.grid.shape()).any(|(&index, nodes)| !(0..nodes as isize).contains(&index))
    }

    pub(super) fn position(&self, site: Site) -> Position {
        std::array::from_fn(|index| {
            let along = |node: isize| unrolled(&self.grid.axes[index], node);
            let halves = site.halves[index];
            (along(halves.div_euclid(2)) + along((halves + 1).div_euclid(2))) / 2.0 + site.nudge[index]
        })
    }

    /// The site of a point on a line.
    pub(super) fn site_near(&self, at: f64) -> Site {
        let axis = &self.grid.axes[0];
        let interval = axis.interval_at(at);
        let nearest = interval + usize::from(2.0 * at >= axis.position(interval) + axis.position(interval + 1));
        let nudge =
            Some(at - axis.position(nearest)).filter(|nudge| nudge.abs() > crate::formula::SAME_POINT * axis.length);
        Site { halves: [2 * nearest as isize, 0, 0], nudge: [nudge.unwrap_or(0.0), 0.0, 0.0] }
    }

    /// The narrowest central difference, or a one-sided one of the same order where that does not fit.
    fn window(&self, of: Derivative, site: Site, index: usize, may_use_ghosts: bool) -> AxisWeights {
        let axis = &self.grid.axes[index];
        let order = of.orders[index];
        let halves = site.halves[index];
        let mut count = match halves % 2 {
            0 if site.nudge[index] != 0.0 => (order + 2) | 1,
            0 => (order + 1) | 1,
            _ => (order + 2) & !1,
        };
        let mut first = (halves + 1 - count as isize).div_euclid(2);
        if !axis.is_periodic && count > 1 {
            let exists = |node: isize| {
                let mut spot = site.halves.map(|halves| halves / 2);
                spot[index] = node;
                may_use_ghosts && self.slot(of.unknown, spot).is_some()
            };
            let last = axis.intervals as isize;
            let low = -((1..=MOST_GHOSTS).take_while(|&ghost| exists(-ghost)).count() as isize);
            let high = last + (1..=MOST_GHOSTS).take_while(|&ghost| exists(last + ghost)).count() as isize;
            if first < low || first + count as isize > high + 1 {
                let wanted = if self.is_transported[of.unknown][index] { order + 1 } else { order + 2 };
                count = wanted.min((high + 1 - low) as usize);
                first = if first < low { low } else { high + 1 - count as isize };
            }
        }
        // On an even grid, whole numbers give the textbook's weights to the last bit.
        let unit = axis.spacing();
        let own = self.position(site)[index];
        let offset = |k: usize| match axis.grading {
            None => (2 * (first + k as isize) - halves) as f64 / 2.0 - site.nudge[index] / unit,
            Some(_) => (unrolled(axis, first + k as isize) - own) / unit,
        };
        let points: [f64; MOST_WEIGHTS] = std::array::from_fn(|k| if k < count { offset(k) } else { 0.0 });
        let weights = difference_weights(&points[..count], 0.0, order).map(|weight| weight / unit.powi(order as i32));
        AxisWeights { first, count, weights }
    }

    /// Calls `visit` with each place and weight of the difference for a derivative at a site.
    pub(super) fn difference(&self, of: Derivative, site: Site, mut visit: impl FnMut(usize, f64)) {
        let is_spread = |axis: usize| of.orders[axis] > 0 || site.halves[axis] % 2 != 0 || site.nudge[axis] != 0.0;
        // Ghost nodes lie only straight beyond a side.
        let may_use_ghosts = (0..3).filter(|&axis| is_spread(axis)).count() == 1;
        let [xs, ys, zs] = [0, 1, 2].map(|axis| match is_spread(axis) {
            true => self.window(of, site, axis, may_use_ghosts),
            false => AxisWeights { first: site.halves[axis] / 2, count: 1, weights: [1.0; MOST_WEIGHTS] },
        });
        for (i, j, k) in
            (0..xs.count).flat_map(|i| (0..ys.count).flat_map(move |j| (0..zs.count).map(move |k| (i, j, k))))
        {
            let spot = [xs.first + i as isize, ys.first + j as isize, zs.first + k as isize];
            self.slot(of.unknown, spot)
                .into_iter()
                .for_each(|slot| visit(slot, xs.weights[i] * ys.weights[j] * zs.weights[k]));
        }
    }

    pub(super) fn with_held(&self, x: &[f64]) -> Vec<f64> {
        [x, &self.held].concat()
    }

    fn value(&self, slot: usize, x: &[f64], held: Held) -> f64 {
        x.get(slot).copied().unwrap_or_else(|| if held == Held::AtValues { self.held[slot - x.len()] } else { 0.0 })
    }

    /// One function at every node, with x running fastest.
    pub fn on_nodes(&self, function: usize, x: &[f64], held: Held) -> Vec<f64> {
        let value = |node| self.slot(function, spot_of(node)).map_or(f64::NAN, |slot| self.value(slot, x, held));
        self.grid.nodes().map(value).collect()
    }

    /// A derivative on a line, by the scheme's own differences.
    pub fn on_line(&self, of: Derivative, at: f64, x: &[f64]) -> f64 {
        let mut sum = 0.0;
        self.difference(of, self.site_near(at), |slot, weight| sum += weight * self.value(slot, x, Held::AtValues));
        sum
    }

    /// The unknowns that are no ghosts.
    pub fn without_ghosts(&self, x: &[f64]) -> Vec<f64> {
        let is_kept = |unknown: &usize| self.owners.get(*unknown).is_none_or(|owner| !self.is_ghost(owner.1));
        (0..x.len()).filter(is_kept).map(|unknown| x[unknown]).collect()
    }

    /// A vector from each function's values at given places. A ghost node where it has none takes the side's.
    pub fn filled(&self, sample: impl Fn(usize, &[Position]) -> Vec<f64>, constants: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; self.owners.len()];
        for function in 0..self.functions {
            let own: Vec<usize> = (0..x.len()).filter(|&unknown| self.owners[unknown].0 as usize == function).collect();
            let places: Vec<Position> =
                own.iter().map(|&unknown| self.position(Site::at(self.owners[unknown].1))).collect();
            for ((&unknown, value), place) in own.iter().zip(sample(function, &places)).zip(&places) {
                let inside =
                    |axis: usize| place[axis].clamp(self.grid.axes[axis].ends()[0], self.grid.axes[axis].ends()[1]);
                let is_lost = !value.is_finite() && self.is_ghost(self.owners[unknown].1);
                x[unknown] = if is_lost { sample(function, &[[0, 1, 2].map(inside)])[0] } else { value };
            }
        }
        [&x, constants].concat()
    }
}
