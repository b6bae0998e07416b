//! The numbers that a reading takes from a solution.

use super::{Derivative, Vertex};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Aggregate {
    Max,
    Min,
    Mean,
    Integral,
}

/// One number that a solution gives. Its formulas may use the measures before it.
#[derive(Debug, Clone, PartialEq)]
pub enum Measure {
    At {
        of: Derivative,
        point: Vec<Vertex>,
    },
    /// Over the domain, or over the part with this name.
    Over {
        aggregate: Aggregate,
        of: Vertex,
        name: Option<String>,
    },
    /// The integral over a part of a line, without a volume factor.
    Between {
        of: Vertex,
        ends: [Vertex; 2],
    },
    /// What leaves through a named boundary, by the equation of one unknown.
    Flow {
        name: String,
        unknown: Option<usize>,
    },
}

#[derive(Debug, Clone)]
pub struct PlacedMeasure {
    pub measure: Measure,
    pub column: usize,
}
