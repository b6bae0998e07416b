//! Where each value is kept in the vector of all values, and which of them are unknowns.
//!
//! That vector holds each function on the grid, with a margin for ghost nodes. Then come the values just past each
//! jump, the unknown constants, a slot for the time, and the held values where links meet the edges of regions.

use crate::geometry::body::Body;
use crate::geometry::grid::{Dimension, Edge, Grid, Node, Ordering};
use crate::linalg::vector::tabulate;
use std::sync::Arc;

/// Indices along each axis. Those of a ghost node lie beyond the ends.
pub type Spot = [isize; 3];

pub fn spot_of(node: Node) -> Spot {
    node.map(|index| index as isize)
}

/// So many steps outwards from a node on a side.
pub fn beyond(node: Node, edge: Edge, steps: usize) -> Spot {
    let mut spot = spot_of(node);
    spot[edge.dimension()] += edge.sign() as isize * steps as isize;
    spot
}

/// Marks a slot that is no unknown.
pub const KNOWN: u32 = u32::MAX;

pub struct Slots {
    pub grid: Grid,
    /// For each function.
    pub bodies: Vec<Arc<Body>>,
    /// The dimensions from the one that runs fastest to the slowest.
    pub nesting: [Dimension; 3],
    margins: [usize; 3],
    pub strides: [usize; 3],
    pub per_function: usize,
    /// The nodes of a line at which the functions may jump, rising.
    pub interfaces: Vec<usize>,
    pub constants: usize,
    /// The slot of each unknown.
    pub owners: Arc<Vec<u32>>,
    /// The unknown in each slot.
    numbers: Vec<u32>,
}

impl Slots {
    /// With no unknowns yet.
    pub fn new(
        bodies: Vec<Arc<Body>>,
        ordering: Ordering,
        ghosts: usize,
        interfaces: Vec<usize>,
        constants: usize,
    ) -> Self {
        let grid = bodies[0].grid.clone();
        let mut nesting = [Dimension::X, Dimension::Y, Dimension::Z];
        if ordering != Ordering::Row {
            nesting[..grid.dimensions].reverse();
        }
        let margins =
            std::array::from_fn(|axis| if axis < grid.dimensions && !grid.axes[axis].is_periodic { ghosts } else { 0 });
        let mut strides = [0; 3];
        let mut per_function = 1;
        for way in nesting {
            strides[way] = per_function;
            per_function *= grid.axes[way].nodes() + 2 * margins[way as usize];
        }
        Self {
            grid,
            bodies,
            nesting,
            margins,
            strides,
            per_function,
            interfaces,
            constants,
            owners: Arc::default(),
            numbers: Vec::new(),
        }
    }

    pub fn set_unknowns(&mut self, owners: Vec<u32>) {
        self.numbers = vec![KNOWN; self.count()];
        owners.iter().zip(0..).for_each(|(&slot, unknown)| self.numbers[slot as usize] = unknown);
        self.owners = Arc::new(owners);
    }

    pub fn functions(&self) -> usize {
        self.bodies.len()
    }

    pub fn unknowns(&self) -> usize {
        self.owners.len()
    }

    #[inline]
    pub fn unknown(&self, slot: usize) -> Option<usize> {
        self.numbers.get(slot).filter(|&&unknown| unknown != KNOWN).map(|&unknown| unknown as usize)
    }

    #[inline]
    pub fn of_node(&self, function: usize, node: Node) -> usize {
        function * self.per_function
            + (0..3).map(|axis| (node[axis] + self.margins[axis]) * self.strides[axis]).sum::<usize>()
    }

    /// The unknowns in some slots that follow each other, or [`KNOWN`].
    pub fn numbers(&self, first: usize, count: usize) -> &[u32] {
        &self.numbers[first..][..count]
    }

    /// The slot of a function at so many steps from the node in `slot`, which is the first function's.
    #[inline]
    pub fn shifted(&self, slot: usize, function: usize, steps: Spot) -> usize {
        let shift: isize = steps.iter().zip(self.strides).map(|(steps, stride)| steps * stride as isize).sum();
        (slot + function * self.per_function).wrapping_add_signed(shift)
    }

    /// `None` beyond the margin. A periodic axis goes round.
    #[inline]
    pub fn of_spot(&self, function: usize, spot: Spot) -> Option<usize> {
        let mut slot = function * self.per_function;
        for (axis, own) in self.grid.axes.iter().enumerate().take(self.grid.dimensions) {
            let [nodes, margin] = [own.nodes(), self.margins[axis]].map(|count| count as isize);
            let index = if own.is_periodic { spot[axis].rem_euclid(nodes) } else { spot[axis] + margin };
            if !(0..nodes + 2 * margin).contains(&index) {
                return None;
            }
            slot += index as usize * self.strides[axis];
        }
        Some(slot)
    }

    /// Only a ghost node that is an unknown has a value.
    pub fn of_ghost(&self, function: usize, spot: Spot) -> Option<usize> {
        self.of_spot(function, spot).filter(|&slot| self.unknown(slot).is_some())
    }

    /// Of the value just past an interface, by its number.
    pub fn past(&self, function: usize, interface: usize) -> usize {
        self.functions() * (self.per_function + interface) + function
    }

    /// The one after the last constant is the time's.
    pub fn constant(&self, constant: usize) -> usize {
        self.past(0, self.interfaces.len()) + constant
    }

    pub fn crossing(&self, function: usize, crossing: usize) -> usize {
        let earlier: usize = self.bodies[..function].iter().map(|body| body.crossings.len()).sum();
        self.constant(self.constants + 1) + earlier + crossing
    }

    pub fn count(&self) -> usize {
        self.crossing(self.functions(), 0)
    }

    /// The function and the spot of a slot, unless it holds a constant.
    #[inline]
    pub fn locate(&self, slot: usize) -> Option<(usize, Spot)> {
        if let Some(past) = slot.checked_sub(self.past(0, 0)) {
            let node = *self.interfaces.get(past / self.functions())?;
            return Some((past % self.functions(), [node as isize, 0, 0]));
        }
        let mut rest = slot % self.per_function;
        let mut spot = [0; 3];
        for &way in self.nesting.iter().rev() {
            spot[way] = (rest / self.strides[way]) as isize - self.margins[way as usize] as isize;
            rest %= self.strides[way];
        }
        Some((slot / self.per_function, spot))
    }

    pub fn as_node(&self, spot: Spot) -> Option<Node> {
        let is_inside = spot.iter().zip(self.grid.shape()).all(|(&index, nodes)| (0..nodes as isize).contains(&index));
        is_inside.then(|| spot.map(|index| index as usize))
    }

    /// The function and the node of an unknown that is a value at a node.
    pub fn node_of(&self, unknown: usize) -> Option<(usize, Node)> {
        let slot = Some(self.owners[unknown] as usize).filter(|&slot| slot < self.past(0, 0))?;
        let (function, spot) = self.locate(slot)?;
        Some((function, self.as_node(spot)?))
    }

    /// The vector of all values, with zero for those that are held.
    pub fn spread(&self, x: &[f64]) -> Vec<f64> {
        tabulate(self.numbers.len(), |slot| x.get(self.numbers[slot] as usize).copied().unwrap_or(0.0))
    }
}
