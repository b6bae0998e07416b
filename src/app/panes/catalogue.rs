//! The views as the picker offers them: by what the user wants to know, with near twins as one entry.

use super::pictograms::Pictogram;
use crate::experiment::{Experiment, View};

/// One of the views of an entry, with its name on the switch between them.
pub struct Face {
    pub view: View,
    pub name: &'static str,
}

pub struct Entry {
    pub title: &'static str,
    pub pictogram: Pictogram,
    pub faces: &'static [Face],
}

pub struct Topic {
    pub question: &'static str,
    pub entries: &'static [Entry],
}

macro_rules! entry {
    ($title:literal, $pictogram:ident, $($view:ident $name:literal),+) => {
        Entry { title: $title, pictogram: Pictogram::$pictogram, faces: &[$(Face { view: View::$view, name: $name }),+] }
    };
}

pub const TOPICS: &[Topic] = &[
    Topic {
        question: "What is the answer?",
        entries: &[
            entry!("Solution", Field, Solution "Picture", Surface "Surface", Values "Table"),
            entry!("Mode", Wave, Mode "Mode"),
            entry!("All modes", Waves, Shapes "Shapes", Ladder "Eigenvalues"),
            entry!("History", Rise, History "Readings", Waterfall "x–t"),
            entry!("Profile", Hump, Profile "Profile"),
            entry!("Branch", Fold, Branch "Branch"),
        ],
    },
    Topic {
        question: "Can I trust it?",
        entries: &[
            entry!("Grid study", Slope, GridStudy "Grid study"),
            entry!("Error", SignedField, Error "Error", Residual "Residual"),
            entry!("Balance", Bars, Balance "Balance"),
            entry!("Stability", Circle, Stability "Stability"),
        ],
    },
    Topic {
        question: "How do the solvers get there?",
        entries: &[
            entry!("Iterate", Field, Iterate "Picture", Table "Table", Iterates "All solvers", Plane "Path"),
            entry!("Convergence", Descents, Convergence "Whole run", Effort "Each time step", Step "Inner solve"),
            entry!("One sweep", Rows, Sweep "Slow motion", WorkedSweep "By hand", IterationMatrix "As a matrix"),
            entry!("Error modes", Waves, Modes "Error modes"),
        ],
    },
    Topic {
        question: "Why so fast, or so slow?",
        entries: &[
            entry!("Eigenvalues", Circle, Eigenvalues "Spectrum", Eigenvector "Eigenvector"),
            entry!("Error growth", Hump, Powers "Powers", Pseudospectra "Pseudospectra"),
            entry!("Matrix", Pattern, Matrix "Pattern", Inspector "Facts", Gershgorin "Gershgorin"),
        ],
    },
    Topic {
        question: "Which solver is best?",
        entries: &[
            entry!("Best ω", Valley, Omega "From theory", Measured "Measured"),
            entry!("Race", Bars, Race "Race"),
            entry!("Cost study", Slope, CostStudy "Cost study"),
        ],
    },
];

impl Entry {
    pub fn all() -> impl Iterator<Item = &'static Self> {
        TOPICS.iter().flat_map(|topic| topic.entries)
    }

    pub fn of(view: View) -> &'static Self {
        Self::all().find(|entry| entry.has(view)).expect("a test finds every view in the catalogue")
    }

    pub fn has(&self, view: View) -> bool {
        self.faces.iter().any(|face| face.view == view)
    }

    pub fn offered(&self, experiment: &Experiment) -> impl Iterator<Item = &Face> {
        self.faces.iter().filter(|face| face.view.info().is_offered(experiment))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_view_has_one_entry() {
        for &view in View::ALL {
            assert_eq!(Entry::all().filter(|entry| entry.has(view)).count(), 1, "{view:?}");
        }
    }
}
