//! Halving h again and again, to see the order of the discretisation.

use super::eigenmodes::Eigen;
use super::error::{AnalysisError, Result, not_applicable};
use super::evolution::Time;
use super::extrapolation::{Limit, Regularity};
use super::study_verdict::{Evidence, Verdict};
use super::tight::Tight;
use crate::formula::Formula;
use crate::linalg::limits::check_unknowns;
use crate::linalg::vector::norms;
use crate::problem::{
    Fault, FileCache, Guess, Held, Mesh, Parameters, Posing, Problem, ProblemError, Question, Start, System,
};
use crate::readable::significant;
use crate::task::Task;
use serde::Serialize;
use std::sync::Arc;

#[derive(Debug, Clone, Serialize)]
pub struct Level {
    /// Interior points in x.
    pub n: usize,
    pub h: f64,
    pub max_error: f64,
    /// Between this level and the one before.
    pub order: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub probes: Vec<f64>,
    /// Estimated, once there are three levels.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub probe_errors: Vec<Option<f64>>,
}

#[derive(Debug, Clone, Serialize)]
pub struct GridStudy {
    #[serde(skip)]
    probes: Vec<Formula>,
    pub levels: Vec<Level>,
    /// From the last two levels.
    pub order: Option<f64>,
    /// Whether the errors come from Richardson extrapolation, for want of an exact solution.
    pub estimated: bool,
    /// Whether the last error is only rounding, which has no order.
    pub at_rounding_level: bool,
    /// 1 with upwinding or a staircase boundary, 4 for the compact scheme, and otherwise 2.
    pub expected_order: i32,
    /// Why the order or the estimates cannot be trusted.
    pub warning: Option<String>,
}

impl Level {
    pub(super) fn on(mesh: &Mesh, probes: Vec<f64>) -> Self {
        let along_x = &mesh.grid.axes[0];
        let n = along_x.intervals - usize::from(!along_x.is_periodic);
        Self { n, h: along_x.spacing(), max_error: f64::NAN, order: None, probes, probe_errors: Vec::new() }
    }
}

impl GridStudy {
    pub(super) fn new(probes: Vec<Formula>, expected_order: i32) -> Self {
        Self {
            probes,
            levels: Vec::new(),
            order: None,
            estimated: false,
            at_rounding_level: false,
            expected_order,
            warning: None,
        }
    }

    /// A level's error is the sum of the `changes` from it to each finer one, which go on falling at `order`.
    fn extrapolate(&mut self, changes: &[f64], order: Option<f64>) {
        let Some(order) = order else {
            // Nothing says that the changes fall, so all that is known is that the error is about as large as they are.
            for (index, level) in self.levels.iter_mut().enumerate() {
                level.max_error = changes.get(index + 1).copied().unwrap_or(changes[index]);
            }
            return;
        };
        let mut error = changes[changes.len() - 1] / (order.exp2() - 1.0);
        for (level, change) in self.levels.iter_mut().zip(changes).rev() {
            level.max_error = error;
            error += change;
        }
    }

    /// Adds the level that `evidence` ends with.
    pub(super) fn add(&mut self, level: Level, evidence: &Evidence) {
        let Verdict { order, order_ahead, is_at_rounding_level, warning } = evidence.verdict();
        self.levels.push(Level { max_error: evidence.errors.last().copied().unwrap_or(f64::NAN), order, ..level });
        self.estimated = evidence.errors.is_empty();
        self.order = order;
        self.at_rounding_level = is_at_rounding_level;
        self.warning = warning;
        if self.estimated {
            self.extrapolate(&evidence.changes, order_ahead);
        }
    }

    /// `rounding` says what that may amount to in a reading of some size.
    pub(super) fn estimate_probe_errors(&mut self, rounding: impl Fn(f64) -> f64, is_erratic: bool) {
        let limit = |probe: usize| {
            let values: Vec<f64> = self.levels.iter().map(|level| level.probes[probe]).collect();
            let rounding = rounding(norms(&values).max);
            Limit::of(&values, Regularity { expected_order: self.expected_order, is_erratic, rounding })
        };
        let limits: Vec<Option<Limit>> = (0..self.probes.len()).map(limit).collect();
        for level in &mut self.levels {
            let error = |(&value, limit): (&f64, &Option<Limit>)| {
                limit.filter(|limit| limit.is_settled).map(|limit| limit.error_of(value))
            };
            level.probe_errors = level.probes.iter().zip(&limits).map(error).collect();
        }
    }

    /// What the reader must know about the errors, in whole sentences.
    pub fn remark(&self) -> Option<String> {
        let note = if self.at_rounding_level {
            Some("The error is only rounding, so it has no order.")
        } else {
            self.estimated.then_some("No exact solution: estimated by Richardson extrapolation.")
        };
        self.warning.clone().or(note.map(Into::into))
    }

    /// A heading, and then the levels. Readings take the place of the error's ratios to powers of h.
    pub fn rows(&self) -> Vec<Vec<String>> {
        let number = |value: f64, digits| if value.is_nan() { "–".into() } else { significant(value, digits) };
        let ratios = if self.probes.is_empty() { &["error/h", "error/h²", "error/h³"][..] } else { &[] };
        let row = |level: &Level| {
            let mut row = vec![level.n.to_string(), number(level.h, 5)];
            row.extend((0..=ratios.len() as i32).map(|power| number(level.max_error / level.h.powi(power), 5)));
            row.push(level.order.map_or("–".into(), |order| format!("{order:.2}")));
            for (&value, error) in level.probes.iter().zip(&level.probe_errors) {
                row.extend([number(value, 7), number(error.unwrap_or(f64::NAN), 2)]);
            }
            row
        };
        let mut heading = vec!["n", "h", if self.estimated { "est. error" } else { "error" }];
        heading.extend(ratios);
        heading.push("order");
        heading.extend(self.probes.iter().flat_map(|probe| [&probe.0[..], "±"]));
        [heading.into_iter().map(String::from).collect()].into_iter().chain(self.levels.iter().map(row)).collect()
    }
}

impl From<ProblemError> for AnalysisError {
    fn from(error: ProblemError) -> Self {
        if error.fault == Fault::Cancelled {
            crate::task::Cancelled.into()
        } else {
            Self::NotApplicable(error.to_string())
        }
    }
}

/// A problem that can be posed on other grids.
#[derive(Clone, Copy)]
pub struct Scalable<'a> {
    pub problem: &'a Problem,
    pub parameters: &'a Parameters,
    pub start: &'a Start,
    pub probes: &'a [Formula],
    pub time: Option<&'a Time>,
    pub eigen: Option<&'a Eigen>,
}

impl Scalable<'_> {
    pub fn posing(&self) -> Posing<'_> {
        Posing { problem: self.problem, parameters: self.parameters, start: self.start, question: Question::Steady }
    }

    pub(super) fn assemble_as_given(&self, task: &Task) -> Result<(System, Option<Arc<Vec<f64>>>)> {
        let files = FileCache::default();
        let system = self.posing().assemble(&files, task)?;
        let start = self.start.evaluate(&system, &files, task)?;
        Ok((system, start))
    }

    pub(super) fn assemble(
        &self,
        resize: impl Fn(usize) -> usize,
        task: &Task,
    ) -> Result<(System, Option<Arc<Vec<f64>>>)> {
        let Some(problem) = self.problem.regridded(resize) else {
            return not_applicable(
                "A study needs a grid with a given step: choose a 1D problem with points or h, or a plate.",
            );
        };
        let system = Posing { problem: &problem, ..self.posing() }.assemble(&FileCache::default(), task)?;
        let is_tied_to_grid =
            matches!(self.start.guess, Guess::Values(_) | Guess::File(_)) && problem.points() != self.problem.points();
        let start = if is_tied_to_grid { None } else { self.start.evaluate(&system, &FileCache::default(), task)? };
        Ok((system, start))
    }

    /// On another grid. Starting from the solution `near` it keeps a nonlinear problem on one of its solutions.
    pub(super) fn solve(
        &self,
        resize: impl Fn(usize) -> usize,
        near: Option<&GridSolution>,
        task: &Task,
    ) -> Result<GridSolution> {
        let (system, start) = self.assemble(resize, task)?;
        let carried = || near.and_then(|near| near.system.fields(&near.x[..]).carried_to(&system)).map(Arc::new);
        let start = system.eq.is_nonlinear().then(|| carried().or(start)).flatten();
        let tight = Tight::solve(&system.eq, start, task)?;
        GridSolution::new(system, tight)
    }

    pub(super) fn require_formulas(&self) -> Result<()> {
        match self.problem.rhs() {
            Some(_) => not_applicable(
                "`rhs` replaces b, so the grids would not solve the same equation. Remove it for a study.",
            ),
            None => Ok(()),
        }
    }

    pub(super) fn has_staircase(&self) -> bool {
        self.problem.has_staircase()
    }

    pub(super) fn expected_order(&self) -> i32 {
        let of_fixed_steps = self.time.filter(|time| time.step.is_some()).map(|time| time.scheme.order());
        self.problem.order().min(of_fixed_steps.unwrap_or(i32::MAX))
    }
}

pub struct GridSolution {
    pub(super) system: System,
    pub(super) x: Arc<Vec<f64>>,
    /// What rounding may amount to in u.
    rounding: f64,
}

impl GridSolution {
    pub fn new(system: System, tight: Tight) -> Result<Self> {
        let uncertainty = tight.outcome.uncertainty.unwrap_or(0.0);
        let x = tight.trusted()?;
        let nodes = system.canvas().and_then(|mesh| mesh.grid.shape().into_iter().max()).unwrap_or(1);
        let usual_rounding = 4.0 * f64::EPSILON * (nodes as f64).powf(1.5);
        let rounding = (usual_rounding * norms(&x).max).max(4.0 * uncertainty * system.eq.size_of_solution(&x));
        Ok(Self { system, x, rounding })
    }

    pub(super) fn mesh(&self) -> Result<&Arc<Mesh>> {
        self.system.canvas().map_or_else(|| not_applicable("A matrix has no grid."), Ok)
    }

    /// What rounding may amount to in a reading of this size. Derivatives magnify it.
    pub(super) fn rounding_of_reading(&self, size: f64) -> f64 {
        const MAGNIFICATION: f64 = 100.0;
        let share = self.rounding / norms(&self.x).max.max(f64::MIN_POSITIVE);
        self.rounding.max(MAGNIFICATION * share * size)
    }
}

/// The largest difference between two solutions at the coarser one's nodes.
fn change(coarse: &GridSolution, fine: &System, x: &[f64]) -> f64 {
    let (Some(coarse_mesh), Some(mesh)) = (coarse.system.canvas(), fine.canvas()) else { return f64::NAN };
    let largest = |function: usize| {
        let values = fine.on_canvas(x, function, Held::AtValues);
        let difference = |(unknown, u): (usize, &f64)| {
            (mesh.value(coarse_mesh.unknowns.node_of(unknown).map(|index| 2 * index), &values, Held::AtValues) - u)
                .abs()
        };
        coarse
            .system
            .on_canvas(&coarse.x, function, Held::AtValues)
            .iter()
            .enumerate()
            .map(difference)
            .fold(0.0, f64::max)
    };
    (0..fine.names().len()).map(largest).fold(0.0, f64::max)
}

/// The interior points of a grid whose step has been halved so many times.
pub(super) fn halved(n: usize, level: usize) -> u128 {
    ((n as u128 + 1) << level.min(30)) - 1
}

pub fn study(subject: Scalable, levels: usize, task: &Task, publish: &dyn Fn(&GridStudy)) -> Result<GridStudy> {
    let finest = subject.problem.points().into_iter().flatten().map(|n| halved(n, levels - 1));
    if let Err(limit) = check_unknowns(finest.fold(1, u128::saturating_mul)) {
        return not_applicable(format!("On level {levels}, {limit}. Ask for fewer levels."));
    }
    subject.require_formulas()?;
    if let Some(eigen) = subject.eigen.filter(|_| subject.time.is_none()) {
        return super::eigen_study::study(subject, eigen, levels, task, publish);
    }
    let mut study = GridStudy::new(subject.probes.into(), subject.expected_order());
    let mut evidence = Evidence::new(subject.expected_order(), subject.has_staircase());
    let mut previous: Option<GridSolution> = None;
    for level in 0..levels {
        task.advance(level, levels)?;
        let resize = |n| halved(n, level) as usize;
        let solution = match subject.time.zip(subject.problem.regridded(resize)) {
            Some((time, finer)) => Scalable { problem: &finer, ..subject }
                .final_state(&time.refined((level as f64).exp2()), &task.part())?,
            None => subject.solve(resize, previous.as_ref(), &task.part())?,
        };
        let GridSolution { system, x, rounding } = &solution;
        let mesh = solution.mesh()?;
        evidence.rounding = *rounding;
        evidence.changes.push(previous.as_ref().map_or(f64::NAN, |coarse| change(coarse, system, x)));
        evidence.errors.extend(system.max_error(x));
        evidence.jump_off_nodes = mesh.jump_off_nodes();
        let probes = system.probe_all(subject.probes, &system.bindings_with(subject.parameters), x)?;
        study.add(Level::on(mesh, probes), &evidence);
        let is_erratic = subject.has_staircase() || evidence.jump_off_nodes.is_some();
        study.estimate_probe_errors(|size| solution.rounding_of_reading(size), is_erratic);
        publish(&study);
        previous = Some(solution);
    }
    Ok(study)
}
