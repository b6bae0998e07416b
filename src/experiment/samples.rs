//! Experiments for tests and benchmarks, from a few lines of TOML.

use super::{Experiment, Stage};
use crate::schema::{FileCache, ProblemError};
use crate::support::task::Task;
#[cfg(test)]
use crate::{
    discretise::{HeatBalance, Held, System},
    geometry::nodal::NodalField,
};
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

#[cfg(test)]
impl System {
    pub fn notes_text(&self) -> String {
        crate::diagnostics::joined(&self.notes).unwrap_or_default()
    }

    pub fn first_function(&self, x: &[f64]) -> NodalField {
        self.fields(x, Held::AtValues).unwrap().nodal(0).clone()
    }

    pub fn balance(&self, x: &[f64]) -> HeatBalance {
        self.fields(x, Held::AtValues).unwrap().balance(0).unwrap()
    }

    pub fn read(&self, probe: &str, x: &[f64]) -> Result<f64, ProblemError> {
        Ok(self.probe_all(&[probe.into()], &[], x)?[0])
    }
}
