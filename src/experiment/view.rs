//! What is on show: the `[view]` table, with which a lesson opens on the right views.

use crate::analysis::cost_study::Cost;
use crate::choice::{choice, is_default};
use serde::{Deserialize, Serialize};

/// A view's name in files. All else about it lives with it in `figure/views`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum View {
    #[serde(alias = "field", alias = "solution")]
    Iterate,
    Error,
    Residual,
    Plane,
    Modes,
    #[serde(alias = "sparsity")]
    Matrix,
    Sweep,
    Eigenvector,
    Convergence,
    Table,
    #[serde(alias = "study")]
    GridStudy,
    CostStudy,
    #[serde(alias = "spectrum")]
    Eigenvalues,
    Pseudospectra,
    Powers,
    Gershgorin,
    #[serde(alias = "best-omega")]
    Omega,
    Measured,
    Inspector,
    Profile,
    Balance,
    Race,
}

choice! {
    Abscissa {
        Iterations = "Iterations",
        Work = "Work",
        Time = "Time",
    }
}

choice! {
    Measure {
        Residual = "Residual",
        Error = "Error",
        Ratio = "Ratio",
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ViewSettings {
    /// Each view goes to its own quarter of the window.
    pub show: Vec<View>,
    /// The selected solver, from 1.
    pub solver: usize,
    /// Where the playhead rests. Without it, the timeline plays from the start.
    pub k: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub against: Abscissa,
    #[serde(skip_serializing_if = "is_default")]
    pub measure: Measure,
    #[serde(skip_serializing_if = "is_default")]
    pub cost: Cost,
    pub levels: usize,
    #[serde(skip_serializing_if = "is_default")]
    pub flux: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub fill: bool,
    /// The ends of the profile's line, as shares of the plate's width and height.
    pub profile: [[f64; 2]; 2],
}

impl Default for ViewSettings {
    fn default() -> Self {
        let (show, k, against, measure, cost, flux, fill) = Default::default();
        Self { show, solver: 1, k, against, measure, cost, levels: 5, flux, fill, profile: [[0.5, 0.0], [0.5, 1.0]] }
    }
}
