//! Handing a system, a solution, a history or a script on to other programs.

mod pencil;
pub mod script;
pub mod vtk;

use super::{Experiment, Run, Stage, distinct_names};
use crate::diagnostics::{Warning, joined, warnings};
use crate::discretise::{Held, System, Values};
use crate::formats::atomic::{Staged, stage};
use crate::formats::matrix::{matlab, matrix_market, numpy, petsc};
use crate::formats::number::exact;
use crate::formats::write;
use crate::formats::write::{Arrays, NamedVector};
use crate::linalg::Equations;
use crate::schema::{FileCache, Problem, ProblemError, Reorder, bindings};
use crate::solver::Status;
use crate::study::transient::run::TimeRun;
use crate::support::task::{Cancelled, Task};
use script::{Script, ScriptLanguage};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use vtk::write_fields;

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Content {
    /// A and b
    System,
    /// The selected solver's last iterate
    Solution,
    /// Every solver's residual at each iteration; in time, the readings (.csv)
    History,
    /// Coordinates, the solution, and where known the exact value and the error (.csv)
    Table,
}

/// What to do about a file such as `_b.mtx` that already stands beside the one that was named.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Companions {
    Keep,
    Replace,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Format {
    MatrixMarket,
    Csv,
    Npy,
    Npz,
    Mat,
    Petsc,
    Vtk,
    Python,
    MatlabScript,
    Experiment,
}

const EXTENSIONS: [(&str, Format); 12] = [
    ("mtx", Format::MatrixMarket),
    ("csv", Format::Csv),
    ("npy", Format::Npy),
    ("npz", Format::Npz),
    ("mat", Format::Mat),
    ("petsc", Format::Petsc),
    ("bin", Format::Petsc),
    ("dat", Format::Petsc),
    ("vtk", Format::Vtk),
    ("py", Format::Python),
    ("m", Format::MatlabScript),
    ("toml", Format::Experiment),
];

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error("{0}")]
    Refused(String),
    #[error("{}: not written: {}", .0.display(), .1)]
    Write(PathBuf, io::Error),
    #[error("{} is already there, and the export would replace it", .0.display())]
    CompanionExists(PathBuf),
    #[error(transparent)]
    Problem(#[from] ProblemError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

type Result<T> = std::result::Result<T, ExportError>;

#[derive(Debug, Default)]
pub struct Exported {
    pub files: Vec<PathBuf>,
    /// Set when what was written comes from a run that did not converge.
    pub warning: Option<String>,
    /// What else the user should know.
    pub notes: Vec<String>,
    /// The reasons to distrust what was written.
    pub warnings: Vec<Warning>,
}

struct Exporter<'a> {
    experiment: &'a Experiment,
    stage: Stage,
    to: &'a Path,
    companions: Companions,
    task: &'a Task,
    /// Nothing replaces an old file until every new one is complete.
    staged: Vec<Staged>,
    done: Exported,
}

fn refused<T>(reason: &str) -> Result<T> {
    Err(ExportError::Refused(reason.into()))
}

impl Exporter<'_> {
    fn beside(&self, ending: &str) -> PathBuf {
        self.to.with_file_name(format!("{}{ending}", self.to.file_stem().unwrap_or_default().to_string_lossy()))
    }

    fn write(&mut self, path: PathBuf, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let is_input = |input: &&mut PathBuf| {
            path.canonicalize().is_ok_and(|path| input.canonicalize().is_ok_and(|input| input == path))
        };
        if self.experiment.clone().paths_mut().iter().any(is_input) {
            return refused(&format!("{} is an input of this experiment; choose another name", path.display()));
        }
        if path != self.to && path.exists() && self.companions == Companions::Keep {
            return Err(ExportError::CompanionExists(path));
        }
        self.staged.push(stage(&path, fill).map_err(|error| ExportError::Write(path.clone(), error))?);
        self.done.files.push(path);
        Ok(())
    }

    fn solve(&mut self, solver: usize) -> Result<Run> {
        let run = self.stage.solve(&self.experiment.solver(solver), self.experiment.stop, self.task)?;
        let label = run.plan().spec.label();
        let message = run.message().unwrap_or_default();
        if run.status() != Some(Status::Converged) {
            self.done.warning = Some(format!("{label} did not converge. {message}"));
        } else if run.doubt().is_some() {
            self.done.notes.push(format!("{label}: {message}"));
        }
        self.done.warnings.extend(warnings(run.doubt(), Some(solver)));
        Ok(run)
    }

    fn march(&mut self) -> Result<Option<TimeRun>> {
        let march =
            self.experiment.march(&self.stage, &self.experiment.solver(self.experiment.selected()), self.task)?;
        let outcome = march.as_ref().and_then(|march| march.outcome.clone());
        self.done
            .warnings
            .extend(warnings(outcome.iter().flat_map(|outcome| &outcome.doubt), Some(self.experiment.selected())));
        match outcome {
            Some(outcome) if outcome.status == Status::Converged => self.done.notes.extend(outcome.message),
            outcome => self.done.warning = outcome.and_then(|outcome| outcome.message),
        }
        Ok(march)
    }

    /// Notes what speaks against an answer that its solver is content with.
    fn check(&mut self, stage: &Stage, x: &[f64]) {
        if self.done.warning.is_none() {
            let doubts = stage.solved(self.experiment, x).doubts(self.task);
            self.done.notes.extend(joined(&doubts));
            self.done.warnings.extend(warnings(&doubts, Some(self.experiment.selected())));
        }
    }

    /// The last iterate, the state at the end of the time, or the mode on show.
    fn answer(&mut self) -> Result<(System, Vec<f64>)> {
        if let Some(march) = self.march()? {
            let stage = Stage::from(march.evolution.system_at(march.last().time)?);
            self.check(&stage, &march.last().x);
            return Ok((stage.system().clone(), march.last().x.to_vec()));
        }
        let x = match self.stage.pencil.as_ref().zip(self.experiment.eigen.as_ref()) {
            Some((pencil, eigen)) => {
                let found = pencil.modes(eigen, self.task).map_err(|error| ExportError::Refused(error.to_string()))?;
                if found.has_converged {
                    self.done.notes.extend(joined(&found.remark));
                } else {
                    self.done.warning = joined(&found.remark);
                }
                self.done.warnings.extend(warnings(&found.remark, None));
                let Some(mode) = found.shown(self.experiment.view.mode) else { return refused("no mode was found") };
                found.modes[mode].shape[0].clone()
            }
            None => {
                let x = self.solve(self.experiment.selected())?.last().x();
                self.check(&self.stage.clone(), &x);
                x
            }
        };
        Ok((self.stage.system().clone(), x))
    }

    fn system(&mut self, format: Format) -> Result<()> {
        self.stage = self.experiment.first_system(self.stage.clone(), self.task)?;
        let eq = self.stage.system().eq.clone();
        if eq.is_nonlinear() {
            return refused("a nonlinear problem has no fixed A and b to export; export its solution");
        }
        if let Some((pencil, eigen)) = self.stage.pencil.clone().zip(self.experiment.eigen.as_ref()) {
            return self.pencil(&pencil, eigen, format);
        }
        self.linear_system(&eq, format)
    }

    fn linear_system(&mut self, eq: &Equations, format: Format) -> Result<()> {
        let to = self.to.to_path_buf();
        let a = eq.a.csr();
        let b = &eq.b[..];
        let arrays = Arrays { matrix: Some(a), vectors: vec![NamedVector { name: "b", values: b }] };
        match format {
            Format::MatrixMarket => self
                .write(to, |out| matrix_market::write_matrix(a, out))
                .and_then(|()| self.write(self.beside("_b.mtx"), |out| matrix_market::write_vector(b, out))),
            Format::Csv => self
                .write(to, |out| write::csv_matrix(a, out))
                .and_then(|()| self.write(self.beside("_b.csv"), |out| write::csv_vector(b, out))),
            Format::Npz => self.write(to, |out| numpy::write_npz(&arrays, out)),
            Format::Mat => self.write(to, |out| matlab::write(&arrays, out)),
            Format::Petsc | Format::Python | Format::MatlabScript => self.script(format),
            _ => refused("that format holds a solution, not a system"),
        }
    }

    fn script(&mut self, format: Format) -> Result<()> {
        let (data, code, language) = match format {
            Format::Python => (self.beside("_data.npz"), self.to.into(), ScriptLanguage::SciPy),
            Format::MatlabScript => (self.beside("_data.mat"), self.to.into(), ScriptLanguage::Matlab),
            _ => (self.to.into(), self.beside("_petsc.py"), ScriptLanguage::Petsc),
        };
        let script = Script::new(language, &self.stage, self.experiment, self.task)?;
        script.plan.tuning.clone().map_err(ExportError::Refused)?;
        let columns = script.columns(self.task);
        let arrays = Arrays {
            matrix: Some(script.plan.eq.a.csr()),
            vectors: columns.iter().map(|column| NamedVector { name: column.name, values: &column.values }).collect(),
        };
        let text = script.text(&data.file_name().unwrap_or_default().to_string_lossy());
        self.done.notes.extend(script::name_fault(language, &code.file_stem().unwrap_or_default().to_string_lossy()));
        self.write(data, |out| match language {
            ScriptLanguage::SciPy => numpy::write_npz(&arrays, out),
            ScriptLanguage::Matlab => matlab::write(&arrays, out),
            ScriptLanguage::Petsc => petsc::write(&arrays, out),
        })?;
        self.write(code, |out| out.write_all(text.as_bytes()))
    }

    fn solution(&mut self, format: Format) -> Result<()> {
        let to = self.to.to_path_buf();
        let (system, solved) = self.answer()?;
        let held = if self.stage.pencil.is_some() { Held::AtZero } else { Held::AtValues };
        let x = system.reported(solved.clone());

        let arrays = Arrays { matrix: None, vectors: vec![NamedVector { name: "x", values: &x }] };
        match (format, (format == Format::Vtk).then(|| system.fields(&solved, held)).flatten()) {
            (Format::MatrixMarket, _) => self.write(to, |out| matrix_market::write_vector(&x, out)),
            (Format::Csv, _) => self.write(to, |out| write::csv_vector(&x, out)),
            (Format::Npy, _) => self.write(to, |out| numpy::write_vector(&x, out)),
            (Format::Npz, _) => self.write(to, |out| numpy::write_npz(&arrays, out)),
            (Format::Mat, _) => self.write(to, |out| matlab::write(&arrays, out)),
            (Format::Petsc, _) => self.write(to, |out| petsc::write(&arrays, out)),
            (Format::Vtk, Some(fields)) => self.write(to, |out| write_fields(&*fields, system.names(), out)),
            (Format::Vtk, None) => {
                refused("VTK holds a field on a grid, and a matrix has none; export .mtx, .csv or .npy")
            }
            _ => refused("a script computes the solution and does not hold one"),
        }
    }

    fn table(&mut self) -> Result<()> {
        if self.stage.pencil.is_some() {
            return refused("a mode has no table of values; export it as a solution");
        }
        let (system, x) = self.answer()?;
        let Experiment { view, parameters, labels, .. } = self.experiment;
        let values =
            Values::new(&system, x, view.every)?.with_formulas(&view.listed_formulas(), &bindings(parameters))?;
        let heading = values.heading().iter().map(|name| labels.of(name).into()).collect();
        let rows = (0..values.rows()).map(|row| values.row(row)).filter(|row| !values.is_in_a_hole(row));
        self.write(self.to.into(), |out| {
            write::csv_table(heading, rows.map(|row| row.into_iter().map(exact).collect()), out)
        })
    }

    fn readings_in_time(&mut self, march: &TimeRun) -> Result<()> {
        const MOST_ROWS: usize = 10_000;
        let probes = self.experiment.probes_in_time();
        let history = march.history(&probes, &self.experiment.parameters, MOST_ROWS, self.task)?;
        let names = ["t"].into_iter().chain(probes.iter().map(|probe| &probe.0[..]));
        let heading = names.map(|name| self.experiment.labels.of(name).into()).collect();
        let rows = history.into_iter().map(|row| [row.time].into_iter().chain(row.values).map(exact).collect());
        self.write(self.to.into(), |out| write::csv_table(heading, rows, out))
    }

    fn history(&mut self) -> Result<()> {
        if let Some(march) = self.march()? {
            return self.readings_in_time(&march);
        } else if self.stage.pencil.is_some() {
            return refused("modes have no history; `relaxlab eigen` lists them");
        }
        let runs: Vec<Run> =
            (0..self.experiment.solvers.len()).map(|solver| self.solve(solver)).collect::<Result<_>>()?;
        let heading = ["k".into()].into_iter().chain(distinct_names(&runs)).collect();
        let row = |k: usize| {
            let residuals = runs.iter().map(|run| run.residuals.get(k).copied().map(exact).unwrap_or_default());
            [k.to_string()].into_iter().chain(residuals).collect()
        };
        let length = runs.iter().map(|run| run.residuals.len()).max().unwrap_or(0);
        self.write(self.to.into(), |out| write::csv_table(heading, (0..length).map(row), out))
    }
}

/// The format follows from the extension of `to`. Companions such as `_b.mtx` are written beside it.
pub fn export(
    experiment: &Experiment,
    content: Option<Content>,
    to: &Path,
    companions: Companions,
    files: &FileCache,
    task: &Task,
) -> Result<Exported> {
    let extension = to.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let Some(&(_, format)) = EXTENSIONS.iter().find(|known| known.0 == extension) else {
        return refused(&format!(
            "{}: the extension must be one of .{}",
            to.display(),
            EXTENSIONS.map(|known| known.0).join(", .")
        ));
    };
    if format == Format::Experiment {
        return experiment
            .save(to)
            .map(|()| Exported { files: vec![to.into()], ..Exported::default() })
            .or_else(|error| refused(&error.to_string()));
    }
    let content = content.unwrap_or(if matches!(format, Format::Vtk | Format::Npy) {
        Content::Solution
    } else {
        Content::System
    });
    let mut assembled = experiment.clone();
    // Data goes out in the user's order; a script repeats the solve, so it gets the solver's.
    if let (Problem::Matrix(matrix), Content::System, Format::MatrixMarket | Format::Csv | Format::Npz | Format::Mat) =
        (&mut assembled.problem, content, format)
    {
        matrix.reorder = Reorder::None;
    }
    let mut job = Exporter {
        experiment,
        stage: assembled.stage(files, task)?,
        to,
        companions,
        task,
        staged: Vec::new(),
        done: Exported::default(),
    };
    let of_problem = &job.stage.system().notes;
    job.done.warnings = warnings(of_problem, None);
    job.done.notes.extend(job.done.warnings.iter().map(|warning| warning.text.clone()));
    match content {
        Content::System => job.system(format)?,
        Content::Solution => job.solution(format)?,
        Content::History if format == Format::Csv => job.history()?,
        Content::Table if format == Format::Csv => job.table()?,
        Content::History | Content::Table => refused("a history or a table is written as .csv")?,
    }
    task.check()?;
    job.staged
        .into_iter()
        .zip(&job.done.files)
        .try_for_each(|(staged, path)| staged.commit().map_err(|error| ExportError::Write(path.clone(), error)))?;
    Ok(job.done)
}
