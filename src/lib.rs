//! A workbench for boundary value problems and the solvers behind them.
//!
//! The library's surface is small on purpose: an [`Experiment`] goes in, and a [`Report`] comes out. Everything about
//! a problem and its solvers is said in the experiment's TOML.
//!
//! ```
//! use relaxlab::{Experiment, Status};
//!
//! let experiment = Experiment::from_toml(r#"
//!     version = 1
//!     [problem]
//!     kind = "matrix"
//!     rows = [[2, -1], [-1, 2]]
//!     rhs = [1, 1]
//!     [[solver]]
//!     method = "cg"
//! "#)?;
//! let report = experiment.solve()?;
//! assert_eq!(report.runs[0].status, Status::Converged);
//! assert_eq!(report.runs[0].x, [1.0, 1.0]);
//! # Ok::<(), relaxlab::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

mod analysis;
mod api;
#[cfg(feature = "gui")]
mod app;
#[cfg(feature = "benchmarks")]
#[doc(hidden)]
pub mod benchmarks;
mod cli;
mod diagnostics;
mod discretise;
mod experiment;
mod figure;
mod formats;
mod formula;
mod geometry;
mod linalg;
mod model;
mod schema;
mod session;
mod solver;
mod study;
mod support;

pub use api::{Error, Experiment, run_command_line};
pub use diagnostics::Warning;
pub use experiment::report::{Report, RunReport};
pub use solver::Status;
