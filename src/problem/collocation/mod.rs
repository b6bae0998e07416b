//! A two-point problem to a given accuracy: collocation at Gauss points, on a grid that follows the error.
//!
//! Each unknown of order m is a polynomial of degree m + 5 in each interval, which gives order m + 6. No equation is
//! evaluated at an end of an interval, so a removable singularity or a jump there does no harm.
//!
//! U. M. Ascher, R. M. M. Mattheij and R. D. Russell, "Numerical Solution of Boundary Value Problems for Ordinary
//! Differential Equations", SIAM, 1995, chapters 5, 8, 9 and 10.

mod basis;
mod chain;
mod condensed;
mod equations;
mod landscape;
mod newton;
mod pieces;
mod placement;
mod search;
mod verdict;

pub use basis::{POINTS, WEIGHTS};
pub use equations::Collocated;
pub use pieces::{Pieces, Spline};
pub use verdict::{Adapted, Attainment};
