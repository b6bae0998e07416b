//! Flags, and how they override an experiment.

use super::{BadInput, Result};
use crate::experiment::export::Content;
use crate::experiment::{Experiment, View, is_experiment};
use crate::formats::{Decimal, Layout};
use crate::formula::Formula;
use crate::schema::{MatrixProblem, Problem, Reorder, Rhs};
use crate::solver::methods::{AUTO, CG, GAUSS_SEIDEL, GMRES, JACOBI, SOR, SPLITTING};
use crate::solver::time::TimeScheme;
use crate::solver::{Knob, MethodId, Omega, PreconditionerKind, SolverSpec};
use clap::{Args, Parser, Subcommand};
use std::path::PathBuf;

/// A workbench for boundary value problems and the solvers behind them.
#[derive(Parser)]
#[command(name = "relaxlab", version, args_conflicts_with_subcommands = true)]
#[command(after_help = "Exit code: 0 success; 1 some solver did not converge; 2 bad input.")]
pub struct CommandLine {
    /// An experiment, a matrix file or a lesson's name, to open in the window
    pub file: Option<PathBuf>,
    /// For `packaging/build` alone, so it may change in any release.
    #[arg(long, hide = true, value_name = "SHARE")]
    pub write_help_files: Option<PathBuf>,
    #[command(subcommand)]
    pub command: Option<Subcommands>,
}

#[derive(Subcommand)]
pub enum Subcommands {
    /// Run the solvers
    Solve {
        #[command(flatten)]
        input: Input,
        /// Print the solutions too
        #[arg(long)]
        solution: bool,
        /// Skip the solves on other grids that give each reading its error
        #[arg(long)]
        no_check: bool,
    },
    /// Facts about the matrix, of any shape
    Inspect {
        #[command(flatten)]
        input: Input,
    },
    /// Eigenvalues of each solver's iteration matrix
    Spectrum {
        #[command(flatten)]
        input: Input,
        /// Print each iteration matrix too, for up to 50 unknowns
        #[arg(long)]
        matrix: bool,
    },
    /// The best ω for each solver
    Omega {
        #[command(flatten)]
        input: Input,
    },
    /// Halve h repeatedly, for the error and the observed order
    Study {
        #[command(flatten)]
        input: Input,
        /// How many grids
        #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
        levels: u32,
    },
    /// Follow the solution over a parameter's range, round its folds
    Branch {
        #[command(flatten)]
        input: Input,
        /// The parameter to vary, between its min and max
        #[arg(long, value_name = "NAME")]
        parameter: String,
    },
    /// The eigenvalues nearest a target
    Eigen {
        #[command(flatten)]
        input: Input,
        /// How many; by default 6
        #[arg(long)]
        count: Option<usize>,
        /// The target; by default 0
        #[arg(long, allow_hyphen_values = true)]
        near: Option<f64>,
        /// Skip the solves on other grids that give each eigenvalue its error
        #[arg(long)]
        no_check: bool,
    },
    /// Write the system, the solution or a script
    Export {
        #[command(flatten)]
        input: Input,
        /// .mtx, .csv, .npz, .npy, .mat, .vtk, .petsc, .py (SciPy), .m (MATLAB) or .toml
        #[arg(long, value_name = "OUT")]
        to: PathBuf,
        /// By default the system; for .vtk and .npy the solution
        #[arg(long)]
        what: Option<Content>,
        /// A formula of the solution, such as "hypot(u_x, u_y)", to add to the table; repeat it for several
        #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
        column: Vec<String>,
        /// Replace a companion such as OUT_b.mtx even when OUT itself is new
        #[arg(long)]
        force: bool,
    },
    /// Draw a view as a figure or an animation
    Plot {
        #[command(flatten)]
        input: Input,
        /// answer, iterate, error, residual, convergence, eigenvalues, omega, matrix, and every other view of the window
        #[arg(long, value_parser = by_name::<View>, default_value = "convergence")]
        view: View,
        /// .svg, .png, .pdf or .gif
        #[arg(long, value_name = "OUT")]
        to: PathBuf,
        /// The iteration or time step to show, or at which a GIF ends; by default the last
        #[arg(long)]
        k: Option<usize>,
        /// In points; a PNG has three pixels to a point
        #[arg(long, value_name = "WxH", value_parser = size, default_value = "560x420")]
        size: [f32; 2],
        /// Leave out the empty margins beside a picture that keeps its proportions
        #[arg(long)]
        crop: bool,
        /// Light on dark
        #[arg(long)]
        dark: bool,
    },
    /// List the built-in lessons
    Lessons,
}

#[derive(Args)]
pub struct Input {
    /// An experiment, a matrix file or a lesson's name
    #[arg(required_unless_present = "statement")]
    pub file: Option<PathBuf>,
    /// In place of FILE: a whole problem as a book prints it, such as "y'' = y, y(0) = 1, y(1) = 2"
    #[arg(long, value_name = "TEXT", conflicts_with = "file", allow_hyphen_values = true)]
    statement: Option<String>,
    /// The scheme for steps in time: forward-euler, backward-euler, crank-nicolson or tr-bdf2
    #[arg(long, value_parser = by_name::<TimeScheme>)]
    scheme: Option<TimeScheme>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Use this method instead of the file's solvers; repeat it for several
    #[arg(long)]
    method: Vec<MethodId>,
    /// A number or "optimal", for every solver that has an ω
    #[arg(long, allow_hyphen_values = true)]
    omega: Option<Omega>,
    /// none, jacobi, ssor, ic0, ilu0, multigrid, amg, aggregation or splitting, for every Krylov solver
    #[arg(long, value_parser = by_name::<PreconditionerKind>)]
    preconditioner: Option<PreconditionerKind>,
    /// A reading such as "u(0.5)" or "max(u)", in place of the file's; repeat it for several
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    probe: Vec<String>,
    /// The matrix M of every splitting, such as "D + L"
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    m: Option<String>,
    /// The spacing of a table of values; by default the grid's
    #[arg(long, value_name = "STEP")]
    every: Option<f64>,
    /// The stop rule's tolerance
    #[arg(long, allow_hyphen_values = true)]
    tol: Option<f64>,
    /// The iteration limit
    #[arg(long)]
    max_iterations: Option<usize>,
    /// ones, random, a-ones, a-ramp or a file
    #[arg(long)]
    rhs: Option<String>,
    /// Threads to use; results do not depend on it
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// The solver that an export or a figure is about, from 1
    #[arg(long, value_name = "NUMBER")]
    solver: Option<usize>,
    /// For a matrix: none, rcm, diagonal or both
    #[arg(long, value_parser = by_name::<Reorder>)]
    reorder: Option<Reorder>,
    /// How a table's numbers are arranged
    #[arg(long)]
    layout: Option<Layout>,
    /// A table's decimal mark
    #[arg(long)]
    decimal: Option<Decimal>,
    /// The variable, sheet or archive member that holds the matrix
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
}

fn by_name<T: serde::de::DeserializeOwned>(name: &str) -> std::result::Result<T, String> {
    toml::Value::from(name).try_into().map_err(|error: toml::de::Error| error.message().replace("variant", "name"))
}

fn size(text: &str) -> std::result::Result<[f32; 2], String> {
    let side = |text: &str| text.parse().ok().filter(|side| (160.0..=2000.0).contains(side));
    text.split_once('x')
        .and_then(|(width, height)| Some([side(width)?, side(height)?]))
        .ok_or_else(|| "give a width and a height from 160 to 2000, as in 560x420".into())
}

/// A splitting's tuned parameter counts as its ω.
fn takes_omega(spec: &SolverSpec) -> bool {
    spec.has_omega() || spec.has(Knob::Splitting)
}

impl Subcommands {
    pub fn input(&self) -> Option<&Input> {
        match self {
            Self::Solve { input, .. }
            | Self::Inspect { input }
            | Self::Spectrum { input, .. }
            | Self::Branch { input, .. }
            | Self::Eigen { input, .. }
            | Self::Omega { input } => Some(input),
            Self::Study { input, .. } | Self::Export { input, .. } | Self::Plot { input, .. } => Some(input),
            Self::Lessons => None,
        }
    }
}

impl Input {
    fn solvers(&self, given: Vec<SolverSpec>, wants_stationary: bool) -> Vec<SolverSpec> {
        let is_unchosen = given.iter().all(|spec| spec.method == AUTO);
        let methods: &[MethodId] = if !self.method.is_empty() {
            &self.method[..]
        } else if is_unchosen && self.preconditioner == Some(PreconditionerKind::Ic0) {
            &[CG]
        } else if is_unchosen && self.preconditioner.is_some() {
            &[GMRES]
        } else if is_unchosen && self.m.is_some() {
            &[SPLITTING]
        } else if is_unchosen && wants_stationary {
            &[JACOBI, GAUSS_SEIDEL, SOR]
        } else if is_unchosen && self.omega.is_some() {
            &[SOR]
        } else {
            return given;
        };
        methods.iter().map(|&method| method.into()).collect()
    }

    fn given(&self) -> Result<Experiment> {
        let Some(file) = &self.file else {
            let blank = Experiment::from(Problem::Matrix(MatrixProblem::default()));
            return blank
                .restated(self.statement.as_deref().unwrap_or_default())
                .map_err(|cause| BadInput(format!("statement: {cause}")));
        };
        let mut experiment = Experiment::open(file)?;
        if !is_experiment(file) && file.exists() {
            experiment.paths_mut().into_iter().for_each(|path| path.clone_from(file));
        }
        Ok(experiment)
    }

    /// With no solver named anywhere, `wants_stationary` picks methods that have an iteration matrix.
    pub fn experiment(&self, wants_stationary: bool) -> Result<Experiment> {
        let mut experiment = self.given()?;
        match (self.scheme, &mut experiment.time) {
            (Some(scheme), Some(time)) => time.scheme = scheme,
            (Some(_), None) => return Err(BadInput("--scheme is for a problem in time".into())),
            (None, _) => {}
        }
        experiment.solvers = self.solvers(experiment.solvers, wants_stationary);
        for spec in &mut experiment.solvers {
            spec.preconditioner =
                self.preconditioner.filter(|_| spec.has_preconditioner()).unwrap_or(spec.preconditioner);
            spec.omega = self.omega.filter(|_| takes_omega(spec)).or(spec.omega);
            spec.m = self.m.clone().map(Formula).filter(|_| spec.has(Knob::Splitting)).or(spec.m.take());
        }
        if !self.probe.is_empty() {
            experiment.probes = self.probe.iter().cloned().map(Formula).collect();
        }
        experiment.view.every = self.every.or(experiment.view.every);
        let unused = |flag: &str, given: bool, has: fn(&SolverSpec) -> bool| {
            (given && !experiment.solvers.iter().any(has)).then(|| eprintln!("warning: no solver here uses --{flag}"))
        };
        unused("omega", self.omega.is_some(), takes_omega);
        unused("m", self.m.is_some(), |spec| spec.has(Knob::Splitting));
        unused("preconditioner", self.preconditioner.is_some(), SolverSpec::has_preconditioner);
        experiment.stop.tol = self.tol.unwrap_or(experiment.stop.tol);
        experiment.stop.max_iterations = self.max_iterations.unwrap_or(experiment.stop.max_iterations);
        if let Some(rhs) = &self.rhs {
            *experiment.problem.rhs_mut() = Some(Rhs::from_argument(rhs));
        }
        match self.solver {
            Some(number) if !(1..=experiment.solvers.len()).contains(&number) => {
                return Err(BadInput(format!(
                    "--solver {number}: the solvers run from 1 to {}",
                    experiment.solvers.len()
                )));
            }
            number => experiment.view.solver = number.unwrap_or(experiment.view.solver),
        }
        match &mut experiment.problem {
            Problem::Matrix(matrix) => {
                matrix.layout = self.layout.or(matrix.layout);
                matrix.decimal = self.decimal.or(matrix.decimal);
                matrix.variable = self.variable.clone().or(matrix.variable.take());
                matrix.reorder = self.reorder.unwrap_or(matrix.reorder);
            }
            _ if self.reorder.is_some() => {
                return Err(BadInput("--reorder is for matrices; a plate has `ordering`".into()));
            }
            _ => {}
        }
        experiment.check().map_err(BadInput)?;
        experiment.splitting_fault().map_or(Ok(experiment), |fault| Err(BadInput(fault)))
    }
}
