//! The experiments that are built into the program: the lessons, the classic problems and the window's presets.

use super::Experiment;
use std::path::Path;

pub struct Lesson {
    /// Opens it on the command line.
    pub name: &'static str,
    text: &'static str,
}

macro_rules! embedded {
    ($folder:literal: $($name:literal),+ $(,)?) => {
        &[$(Lesson { name: $name, text: include_str!(concat!("../../assets/", $folder, "/", $name, ".toml")) }),+]
    };
}

/// In teaching order.
pub const ALL: &[Lesson] = embedded!["lessons":
    "two-by-two", "reordering", "boundary-layer", "mixed-ends", "hot-edge", "young", "long-strip", "under-relaxation",
    "line-methods", "chebyshev", "smoothing", "non-normality", "zigzag", "sor-against-cg", "preconditioning", "convection",
    "stop-rules", "fill-in", "refinement", "capacitor", "two-solutions", "composite-wall", "staircase", "anisotropy",
    "cube", "explicit-limit", "ringing", "spots", "drum",
];

/// The first is what the window opens on.
pub const PRESETS: &[Lesson] =
    embedded!["presets": "hot-edge", "boundary-layer", "bratu", "l-shape", "pipe", "cube", "small-system"];

/// Typed problems from the literature.
pub const CLASSICS: &[Lesson] = embedded!["classics":
    "textbook-table", "shock-layer", "thin-layer", "blasius", "falkner-skan", "troesch", "carrier", "bratu-fold", "beam",
    "radiating-fin", "lane-emden", "pendulum", "mathieu", "catalyst", "minimal-surface", "radiating-plate",
];

/// A shelf of the gallery.
pub struct Topic {
    pub title: &'static str,
    names: &'static [&'static str],
    /// Those that follow the named ones.
    rest: &'static [Lesson],
}

const fn topic(title: &'static str, names: &'static [&'static str]) -> Topic {
    Topic { title, names, rest: &[] }
}

pub const TOPICS: &[Topic] = &[
    topic("Small systems", &["two-by-two", "reordering", "under-relaxation", "zigzag"]),
    topic("Relaxation", &["hot-edge", "young", "long-strip", "line-methods", "chebyshev", "non-normality"]),
    topic("Krylov and multigrid", &["sor-against-cg", "preconditioning", "convection", "smoothing", "anisotropy"]),
    topic("Cost and accuracy", &["fill-in", "cube", "refinement", "stop-rules"]),
    topic("Grids and shapes", &["boundary-layer", "mixed-ends", "composite-wall", "staircase", "capacitor"]),
    topic("Time and modes", &["explicit-limit", "ringing", "spots", "drum"]),
    Topic { rest: CLASSICS, ..topic("Classic problems", &["two-solutions"]) },
];

impl Topic {
    pub fn lessons(&self) -> impl Iterator<Item = &'static Lesson> {
        self.names.iter().filter_map(|name| find(name)).chain(self.rest)
    }
}

/// By name, or by number from 1.
pub fn find(name: &str) -> Option<&'static Lesson> {
    let numbered = ALL.iter().zip(1..).find(|(_, number)| number.to_string() == name).map(|found| found.0);
    numbered.or(ALL.iter().chain(CLASSICS).find(|lesson| lesson.name == name))
}

impl Lesson {
    pub fn experiment(&self) -> Experiment {
        Experiment::parse(self.text, Path::new("")).expect("the tests parse every embedded experiment")
    }

    pub fn title(&self) -> &'static str {
        self.text
            .lines()
            .find_map(|line| line.strip_prefix("title = "))
            .map_or(self.name, |title| title.trim_matches('"'))
    }
}
