//! What a stencil's pattern allows. "From a grid" proves none of it: nine points or an odd period break each.
//!
//! A fact that is false here may still hold by chance, which only the matrix's graph can tell.

use super::Stencil;

impl Stencil {
    pub fn has_corners(&self) -> bool {
        self.lines.iter().any(|line| line.has_corners())
    }

    fn wraps(&self) -> bool {
        self.shape.periods().iter().any(|period| period.wraps)
    }

    /// Whether every coupling joins a red and a black node. A diagonal neighbour has a node's own colour, and so has
    /// the neighbour across the seam of an odd period.
    pub fn is_chessboard(&self) -> bool {
        !self.has_corners() && self.shape.periods().iter().all(|period| !period.wraps || period.count % 2 == 0)
    }

    /// Whether the natural order is consistent. The sum of a node's indices is then its level, which a diagonal
    /// coupling or a seam would change by other than one.
    pub fn has_consistent_points(&self) -> bool {
        !self.has_corners() && !self.wraps()
    }

    /// The same for whole lines as blocks, which may hold corners and wrap along themselves.
    pub fn has_consistent_lines(&self) -> bool {
        !self.shape.across.wraps && !self.shape.through.wraps
    }
}
