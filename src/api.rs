//! The public interface. It is kept for ever, so it wraps the inner types instead of showing them.

use crate::experiment;
use crate::experiment::report::{Extras, Report};
use crate::schema::FileCache;
use crate::support::task::Task;
use std::path::Path;

/// Bad input. The message names the place and the cause.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

fn error(cause: impl ToString) -> Error {
    Error(cause.to_string())
}

/// A problem, its solvers, and when they stop.
#[derive(Debug, Clone)]
pub struct Experiment(experiment::Experiment);

impl Experiment {
    /// Opens an experiment file, a matrix file (to be solved by `auto`), or a lesson by its name.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        experiment::Experiment::open(path.as_ref()).map(Self).map_err(error)
    }

    /// Reads the text of an experiment file. Paths in it are relative to the working directory.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        experiment::Experiment::parse(text, Path::new("")).map(Self).map_err(error)
    }

    /// Runs every solver. One that does not converge is no error: see [`crate::RunReport::status`].
    pub fn solve(&self) -> Result<Report, Error> {
        let task = Task::default();
        Report::new(&self.0, &self.0.stage(&FileCache::default(), &task).map_err(error)?, Extras::ALL, &task)
            .map_err(error)
    }
}

/// The `relaxlab` program, on this process's arguments.
pub fn run_command_line() -> std::process::ExitCode {
    crate::cli::main()
}
