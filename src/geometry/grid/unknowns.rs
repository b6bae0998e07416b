//! Which nodes are unknowns, and in what order.

use super::{Dimension, Edge, Grid, Node};
use crate::linalg::stencil::grid_matrix::Numbering;
use crate::linalg::stencil::{Period, StencilShape};
use crate::support::choice::choice;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

choice! {
    Ordering {
        Column = "By columns",
        Row = "By rows",
        RedBlack = "Red-black",
    }
}

pub struct Unknowns {
    /// The nodes inside the sides that are left out. The stencil covers these.
    window: [Range<usize>; 3],
    /// The dimensions along the stencil's lines, across them, and through its planes.
    pub nesting: [Dimension; 3],
    pub shape: StencilShape,
    /// `None` when every place of the stencil is an unknown, in order.
    pub numbering: Option<Arc<Numbering>>,
}

impl Unknowns {
    /// Every node but those on the sides that are `left_out`. By columns the last dimension runs fastest.
    pub fn inside(grid: &Grid, left_out: impl Fn(Edge) -> bool, ordering: Ordering) -> Self {
        let mut window = [0..1, 0..1, 0..1];
        for &dimension in grid.directions() {
            let [low, high] = dimension.edges().map(&left_out).map(usize::from);
            window[dimension] = low..grid.axes[dimension].nodes() - high;
        }
        let mut nesting = [Dimension::X, Dimension::Y, Dimension::Z];
        if ordering != Ordering::Row {
            nesting[..grid.dimensions].reverse();
        }
        let period =
            |dimension: Dimension| Period { count: window[dimension].len(), wraps: grid.axes[dimension].is_periodic };
        let [along, across, through] = nesting.map(period);
        Self { window, nesting, shape: StencilShape { along, across, through }, numbering: None }
    }

    /// Only the nodes that are `kept`, and with `red_black` all the red ones first.
    pub fn renumbered(self, kept: impl Fn(Node) -> bool + Sync, red_black: bool) -> Self {
        let count = self.shape.size();
        let mut places: Vec<u32> =
            (0..count).into_par_iter().filter(|&place| kept(self.node_at(place))).map(|place| place as u32).collect();
        if red_black {
            places.sort_by_key(|&place| self.shape.is_black(place as usize));
        } else if places.len() == count {
            return self;
        }
        Self { numbering: Some(Arc::new(Numbering::new(places, count, red_black))), ..self }
    }

    pub fn count(&self) -> usize {
        self.numbering.as_ref().map_or(self.shape.size(), |numbering| numbering.len())
    }

    #[inline]
    pub fn node_on(&self, line: usize, position: usize) -> Node {
        let lines = self.shape.across.count;
        let offsets = if line < lines { [position, line, 0] } else { [position, line % lines, line / lines] };
        let mut node = [0; 3];
        for (dimension, offset) in self.nesting.into_iter().zip(offsets) {
            node[dimension] = self.window[dimension].start + offset;
        }
        node
    }

    #[inline]
    fn node_at(&self, place: usize) -> Node {
        self.node_on(place / self.shape.along.count, place % self.shape.along.count)
    }

    #[inline]
    pub fn node_of(&self, unknown: usize) -> Node {
        self.node_at(self.numbering.as_ref().map_or(unknown, |numbering| numbering.place(unknown)))
    }

    #[inline]
    pub fn place_of(&self, node: Node) -> Option<usize> {
        let mut place = 0;
        for &dimension in self.nesting.iter().rev() {
            let window = &self.window[dimension];
            let offset = node[dimension].checked_sub(window.start).filter(|&offset| offset < window.len())?;
            place = place * window.len() + offset;
        }
        Some(place)
    }
}
