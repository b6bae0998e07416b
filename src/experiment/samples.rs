//! Experiments for tests and benchmarks, from a few lines of TOML.

use super::{Experiment, Stage};
use crate::problem::{FileCache, ProblemError};
use crate::support::task::Task;
use std::path::Path;

/// `keys` start inside `[problem]`.
pub fn experiment(keys: &str) -> Experiment {
    Experiment::parse(&format!("version = 1\n[problem]\n{keys}"), Path::new("")).unwrap()
}

pub fn plate(n: usize, keys: &str) -> Experiment {
    experiment(&format!("kind = 'plate'\nnx = {n}\nny = {n}\n{keys}"))
}

#[cfg(test)]
pub fn matrix(rows: &str, keys: &str) -> Experiment {
    experiment(&format!("kind = 'matrix'\nrows = {rows}\n{keys}"))
}

impl Experiment {
    pub fn try_staged(&self) -> Result<Stage, ProblemError> {
        self.stage(&FileCache::default(), &Task::default())
    }

    pub fn staged(&self) -> Stage {
        self.try_staged().unwrap()
    }

    #[cfg(test)]
    pub fn solved(&self, solver: usize) -> super::Run {
        self.staged().solve(&self.solver(solver), self.stop, &Task::default()).unwrap()
    }
}
