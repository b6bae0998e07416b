//! What is on show: the `[view]` table, with which a lesson opens on the right views.

use crate::formula::Formula;
use crate::geometry::grid::Dimension;
use crate::geometry::strokes::Slice;
use crate::study::refinement::cost_study::Cost;
use crate::support::choice::{choice, is_default};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A view's name in files. All else about it lives with it in `figure/views`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum View {
    /// The solution. In files, `solution` is an old name of the iterate.
    #[serde(rename = "answer")]
    Solution,
    #[serde(alias = "field", alias = "solution")]
    Iterate,
    Error,
    Residual,
    Plane,
    Modes,
    #[serde(alias = "sparsity")]
    Matrix,
    Sweep,
    WorkedSweep,
    Eigenvector,
    Convergence,
    Values,
    Iterates,
    Table,
    #[serde(alias = "study")]
    GridStudy,
    CostStudy,
    #[serde(alias = "spectrum")]
    Eigenvalues,
    IterationMatrix,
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
    Branch,
    /// The inner solvers' residuals in one step of an outer method.
    Step,
    History,
    Waterfall,
    Stability,
    Effort,
    Mode,
    Shapes,
    Ladder,
    Surface,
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

choice! {
    Colours {
        Automatic = "Automatic",
        Inferno = "Inferno",
        Viridis = "Viridis",
        BlueRed = "Blue to red",
        Greys = "Greys",
    }
}

/// The `[labels]` table: the text that stands for a variable, an unknown, a parameter or a reading.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Labels(pub BTreeMap<String, String>);

impl Labels {
    /// The name itself, if it has no label.
    pub fn of<'a>(&'a self, name: &'a str) -> &'a str {
        self.0.get(name).filter(|label| !label.trim().is_empty()).map_or(name, String::as_str)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ViewSettings {
    /// The views of one, two or four panes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub panes: Vec<View>,
    /// Without `panes` there are four, and each of these views goes to that of its kind.
    #[serde(skip_serializing_if = "Vec::is_empty")]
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
    /// The spacing of the table of values, if not the grid's.
    pub every: Option<f64>,
    /// How many iterations the table of all solvers' iterates shows.
    #[serde(skip_serializing_if = "is_usual_count")]
    pub iterations: usize,
    #[serde(skip_serializing_if = "is_default")]
    pub flux: bool,
    /// Draws the grid over the field.
    #[serde(skip_serializing_if = "is_default")]
    pub grid: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub section: Section,
    #[serde(skip_serializing_if = "is_default")]
    pub fill: bool,
    /// Leaves out the button under "Why", for a lesson whose point it would undo.
    #[serde(skip_serializing_if = "is_default")]
    pub hide_fix: bool,
    /// Folds the problem panel away, for larger pictures.
    #[serde(skip_serializing_if = "is_default")]
    pub hide_problem: bool,
    /// The parameter that a branch follows; by default the first.
    pub follow: Option<String>,
    /// Which unknown of a system a plate or box shows, from 0.
    #[serde(skip_serializing_if = "is_default")]
    pub unknown: usize,
    /// Which mode is on show, from 0.
    #[serde(skip_serializing_if = "is_default")]
    pub mode: usize,
    /// The ends of the profile's line, as shares of the plate's width and height.
    pub profile: [[f64; 2]; 2],
    /// A formula of the solution, to draw in its place.
    pub field: Option<Formula>,
    /// The components of a vector along a plate's two axes.
    pub arrows: Option<[Formula; 2]>,
    /// Draws the arrows, or the flux, as streamlines.
    #[serde(skip_serializing_if = "is_default")]
    pub streamlines: bool,
    /// Of the solution's picture.
    #[serde(skip_serializing_if = "is_default")]
    pub title: String,
    /// The values at the ends of its colours, or of its upright axis.
    pub range: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "is_default")]
    pub colours: Colours,
    /// Formulas of the solution that its table lists too.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<Formula>,
    /// Lays a plate's table out as the plate itself is.
    #[serde(skip_serializing_if = "is_default")]
    pub as_grid: bool,
}

/// How a box is cut open.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Section {
    /// One flat slice across this direction. Without it, all three are seen in the box.
    pub across: Option<Dimension>,
    /// Where the slices lie, as shares of the box's sides.
    pub at: [f64; 3],
    /// In degrees: about the upright, and then forwards.
    pub turn: [f64; 2],
}

impl Default for Section {
    fn default() -> Self {
        Self { across: None, at: [0.5; 3], turn: [35.0, 25.0] }
    }
}

impl Section {
    /// `ends` are those of the box in that direction.
    pub fn slice(&self, across: Dimension, [from, to]: [f64; 2]) -> Slice {
        Slice { across, at: from + self.at[across].clamp(0.0, 1.0) * (to - from) }
    }
}

const USUAL_ITERATIONS: usize = 10;

fn is_usual_count(iterations: &usize) -> bool {
    *iterations == USUAL_ITERATIONS
}

impl Default for ViewSettings {
    fn default() -> Self {
        Self {
            panes: Vec::new(),
            show: Vec::new(),
            solver: 1,
            k: None,
            against: Abscissa::default(),
            measure: Measure::default(),
            cost: Cost::default(),
            levels: 5,
            every: None,
            iterations: USUAL_ITERATIONS,
            flux: false,
            grid: false,
            section: Section::default(),
            fill: false,
            hide_fix: false,
            hide_problem: false,
            follow: None,
            unknown: 0,
            mode: 0,
            profile: [[0.5, 0.0], [0.5, 1.0]],
            field: None,
            arrows: None,
            streamlines: false,
            title: String::new(),
            range: None,
            colours: Colours::default(),
            columns: Vec::new(),
            as_grid: false,
        }
    }
}

impl ViewSettings {
    /// With the formulas, the title and the range of `other`. The user types those, so they count as work.
    pub fn with_typing_of(&self, other: &Self) -> Self {
        let Self { field, arrows, title, range, columns, .. } = other.clone();
        Self { field, arrows, title, range, columns, ..self.clone() }
    }

    pub fn drawn_formula(&self) -> Option<&Formula> {
        self.field.as_ref().filter(|formula| !formula.is_blank())
    }

    /// The formulas that the table of values has columns for.
    pub fn listed_formulas(&self) -> Vec<Formula> {
        let drawn = self.drawn_formula().filter(|formula| !self.columns.contains(formula));
        drawn.into_iter().chain(&self.columns).cloned().collect()
    }

    /// Whether it asks for this view by name.
    pub fn names(&self, view: View) -> bool {
        if self.panes.is_empty() { &self.show } else { &self.panes }.contains(&view)
    }
}
