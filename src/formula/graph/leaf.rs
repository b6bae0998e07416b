//! What a formula takes from outside.

use super::Vertex;
use crate::formula::Derivative;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Leaf {
    /// Of this axis.
    Coordinate(usize),
    /// A parameter, the time, or another named number.
    Symbol(usize),
    /// The outward normal's part along this axis.
    Normal(usize),
    /// Dirac's δ(x − `at`) along one axis.
    Delta {
        axis: usize,
        at: Vertex,
    },
    /// A number that only the discretisation knows.
    Local(Local),
    /// An unknown number.
    Constant(usize),
    /// Its derivative by t.
    ConstantRate(usize),
    /// dt/dt. It marks the part of a stored quantity's change that comes from t itself, and is 0 in a steady state.
    ClockRate,
    /// An unknown function or one of its derivatives.
    Jet(Derivative),
    /// The same, taken from one side only along an axis.
    OneSided {
        of: Derivative,
        along: usize,
        is_forward: bool,
    },
    Flux(Flux),
    /// As in `u'(0.5)`.
    Point {
        of: Derivative,
        at: Vertex,
    },
    /// The same just before or just past a point where the solution may jump.
    Limit {
        of: Derivative,
        at: Vertex,
        is_past: bool,
    },
    Integral {
        of: Vertex,
        from: Vertex,
        to: Vertex,
    },
    /// The mean of a formula along a link between two nodes.
    Mean(Vertex),
}

/// The derivative of a bracket, as in `(p*u')'`. It is kept whole, so that a scheme can conserve what is inside.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Flux {
    pub of: Vertex,
    pub along: usize,
    /// Whether it is one direction's part of a divergence, which follows the coordinates.
    pub is_divergence: bool,
}

/// What a discretisation knows about the place where it evaluates a formula.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Local {
    /// The coordinate of the node or face itself, which averaging over its cell does not move.
    Centre(usize),
    /// The distance to the next node along an axis, or 0 if there is none. On a face, the length of its link.
    Step { axis: usize, is_forward: bool },
    /// The distance from a node to one end of its cell.
    Reach { axis: usize, is_forward: bool },
    /// The value of one layer of brush paint.
    Paint(usize),
    /// An input that a kernel has defined for itself, by its number.
    Input(usize),
    /// The distance from a node to the edge of a hole, which is negative inside the hole.
    Depth,
}

impl Leaf {
    /// The formula that it differentiates or integrates.
    pub fn inside(self) -> Option<Vertex> {
        let (Self::Flux(Flux { of, .. }) | Self::Integral { of, .. } | Self::Mean(of)) = self else { return None };
        Some(of)
    }

    /// The same leaf around another formula.
    pub fn with_inside(mut self, new: Vertex) -> Self {
        if let Self::Flux(Flux { of, .. }) | Self::Integral { of, .. } | Self::Mean(of) = &mut self {
            *of = new;
        }
        self
    }

    /// The unknown's derivative that it takes, wherever it takes it.
    pub fn derivative(self) -> Option<Derivative> {
        match self {
            Self::Jet(of) | Self::OneSided { of, .. } | Self::Point { of, .. } | Self::Limit { of, .. } => Some(of),
            _ => None,
        }
    }

    /// The same leaf for another derivative.
    pub fn with_derivative(mut self, new: Derivative) -> Self {
        if let Self::Jet(of) | Self::OneSided { of, .. } | Self::Point { of, .. } | Self::Limit { of, .. } = &mut self {
            *of = new;
        }
        self
    }

    /// Whether it depends on the solution.
    pub fn is_unknown(self) -> bool {
        !matches!(self, Self::Coordinate(_) | Self::Symbol(_) | Self::Normal(_) | Self::Delta { .. } | Self::Local(_))
    }

    /// Whether it is a derivative by t.
    pub fn is_rate(self) -> bool {
        matches!(self, Self::ConstantRate(_) | Self::ClockRate) || self.derivative().is_some_and(|of| of.time > 0)
    }

    /// Whether it differentiates an unknown in space.
    pub fn is_differentiated(self) -> bool {
        matches!(self, Self::Flux(_)) || self.derivative().is_some_and(|of| of.order() > 0)
    }

    pub fn is_coordinate(self) -> bool {
        matches!(self, Self::Coordinate(_))
    }
}
