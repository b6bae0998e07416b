//! Halving h again and again, to see the order of the discretisation.

use super::error::{AnalysisError, Result, not_applicable};
use super::study_verdict::{Evidence, Verdict};
use super::tight::Tight;
use crate::linalg::limits::check_unknowns;
use crate::linalg::vector::norms;
use crate::problem::{Fault, FileCache, Guess, Held, Parameters, Problem, ProblemError, Start, System};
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
}

#[derive(Debug, Clone, Serialize)]
pub struct GridStudy {
    pub levels: Vec<Level>,
    /// From the last two levels.
    pub order: Option<f64>,
    /// Whether the errors come from Richardson extrapolation, for want of an exact solution.
    pub estimated: bool,
    /// Whether the last error is only rounding, which has no order.
    pub at_rounding_level: bool,
    /// 1 with upwinding or a staircase boundary, and otherwise 2.
    pub expected_order: i32,
    /// Why the order or the estimates cannot be trusted.
    pub warning: Option<String>,
}

impl GridStudy {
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
    fn add(&mut self, level: Level, evidence: &Evidence) {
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

    /// What the reader must know about the errors, in whole sentences.
    pub fn remark(&self) -> Option<String> {
        let note = if self.at_rounding_level {
            Some("The error is only rounding, so it has no order.")
        } else {
            self.estimated.then_some("No exact solution: estimated by Richardson extrapolation.")
        };
        self.warning.clone().or(note.map(Into::into))
    }

    /// A heading, and then the levels.
    pub fn rows(&self) -> Vec<[String; 7]> {
        let number = |value: f64| if value.is_nan() { "–".into() } else { significant(value, 5) };
        let row = |level: &Level| {
            let [error, first, second, third] = [0, 1, 2, 3].map(|power| number(level.max_error / level.h.powi(power)));
            [
                level.n.to_string(),
                number(level.h),
                error,
                first,
                second,
                third,
                level.order.map_or("–".into(), |order| format!("{order:.2}")),
            ]
        };
        let heading =
            ["n", "h", if self.estimated { "est. error" } else { "error" }, "error/h", "error/h²", "error/h³", "order"];
        [heading.map(String::from)].into_iter().chain(self.levels.iter().map(row)).collect()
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
}

impl Scalable<'_> {
    pub(super) fn assemble(
        &self,
        resize: impl Fn(usize) -> usize,
        task: &Task,
    ) -> Result<(System, Option<Arc<Vec<f64>>>)> {
        let Some(problem) = self.problem.regridded(resize) else {
            return not_applicable("A study needs a grid: choose a 1D problem or a plate.");
        };
        let system = System::assemble(&problem, self.parameters, &FileCache::default(), task)?;
        let is_tied_to_grid =
            matches!(self.start.guess, Guess::Values(_) | Guess::File(_)) && problem.points() != self.problem.points();
        let start = if is_tied_to_grid { None } else { self.start.evaluate(&system, &FileCache::default(), task)? };
        Ok((system, start))
    }

    fn has_staircase(&self) -> bool {
        matches!(self.problem, Problem::Plate(plate) if !plate.region.is_empty() || !plate.stroke.is_empty())
    }

    fn expected_order(&self) -> i32 {
        if self.has_staircase() || self.problem.upwinds() { 1 } else { 2 }
    }
}

struct GridSolution {
    system: System,
    x: Arc<Vec<f64>>,
}

/// The largest difference between two solutions at the coarser one's nodes.
fn change(coarse: &GridSolution, fine: &System, x: &[f64]) -> f64 {
    let (Some(coarse_mesh), Some(mesh)) = (&coarse.system.mesh, &fine.mesh) else { return f64::NAN };
    let difference = |(unknown, u): (usize, &f64)| {
        (mesh.value(coarse_mesh.unknowns.node_of(unknown).map(|index| 2 * index), x, Held::AtValues) - u).abs()
    };
    coarse.x.iter().enumerate().map(difference).fold(0.0, f64::max)
}

/// A solution carried over to another grid.
fn interpolated(coarse: &GridSolution, fine: &System) -> Option<Vec<f64>> {
    let field = coarse.system.mesh.as_ref()?.field(&coarse.x, Held::AtValues, usize::MAX);
    let mesh = fine.mesh.as_ref()?;
    let value = |unknown| {
        let [x, y, _] = mesh.position_of(unknown);
        Some(field.at([x, y])).filter(|u| u.is_finite()).unwrap_or(0.0)
    };
    Some((0..mesh.size()).map(value).collect())
}

pub fn study(subject: Scalable, levels: usize, task: &Task, publish: &dyn Fn(&GridStudy)) -> Result<GridStudy> {
    let halved = |n: usize, level: usize| ((n as u128 + 1) << level.min(30)) - 1;
    if let Some([nx, ny]) = subject.problem.points() {
        let rows = if matches!(subject.problem, Problem::Plate(_)) { halved(ny, levels - 1) } else { 1 };
        if let Err(limit) = check_unknowns(halved(nx, levels - 1).saturating_mul(rows)) {
            return not_applicable(format!("On level {levels}, {limit}. Ask for fewer levels."));
        }
    }
    if subject.problem.rhs().is_some() {
        return not_applicable(
            "`rhs` replaces b, so the grids would not solve the same equation. Remove it for a study.",
        );
    }
    let mut study = GridStudy {
        levels: Vec::new(),
        order: None,
        estimated: false,
        at_rounding_level: false,
        expected_order: subject.expected_order(),
        warning: None,
    };
    let mut evidence = Evidence::new(subject.expected_order(), subject.has_staircase());
    let mut previous: Option<GridSolution> = None;
    for level in 0..levels {
        task.advance(level, levels)?;
        let (system, start) = subject.assemble(|n| halved(n, level) as usize, &task.part())?;
        // Starting from the level before keeps a nonlinear problem on one of its solutions.
        let carried = || previous.as_ref().and_then(|coarse| interpolated(coarse, &system)).map(Arc::new);
        let start = system.eq.is_nonlinear().then(|| carried().or(start)).flatten();
        let tight = Tight::solve(&system.eq, start, &task.part())?;
        let uncertainty = tight.outcome.uncertainty.unwrap_or(0.0);
        let x = tight.trusted()?;
        let mesh = system.mesh.as_ref().expect("a regridded problem has a mesh");
        let lattice = mesh.grid.lattice();
        let usual_rounding = 4.0 * f64::EPSILON * (lattice.nodes[0].max(lattice.nodes[1]) as f64).powf(1.5);
        evidence.rounding = (usual_rounding * norms(&x).max).max(4.0 * uncertainty * system.eq.size_of_solution(&x));
        evidence.changes.push(previous.as_ref().map_or(f64::NAN, |coarse| change(coarse, &system, &x)));
        evidence.errors.extend(system.max_error(&x));
        evidence.unplaced_jump = mesh.unplaced_jump();
        study
            .add(Level { n: lattice.nodes[0] - 2, h: lattice.spacing(0), max_error: f64::NAN, order: None }, &evidence);
        publish(&study);
        previous = Some(GridSolution { system, x });
    }
    Ok(study)
}
