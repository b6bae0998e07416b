//! The eigenvalues of Ax = λMx nearest a target, with their eigenvectors.

mod lobpcg;
mod remarks;
mod shift_invert;

use super::steady::Posed;
use crate::analysis::AnalysisError;
use crate::analysis::error::{Result, not_applicable};
use crate::diagnostics::Diagnostic;
use crate::discretise::{Posing, System};
use crate::linalg::mass::Mass;
use crate::linalg::{Equations, vector};
use crate::schema::{FileCache, MatrixProblem, Place, Problem, ProblemError, Question, Reorder, Rhs};
use crate::support::choice::is_default;
use crate::support::readable::counted;
use crate::support::task::Task;
use num_complex::Complex64;
use serde::{Deserialize, Serialize};

pub const MOST_MODES: usize = 200;

/// The `[eigen]` table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Eigen {
    pub count: usize,
    #[serde(skip_serializing_if = "is_default")]
    pub near: f64,
    pub name: Option<String>,
}

impl Default for Eigen {
    fn default() -> Self {
        Self { count: 6, near: 0.0, name: None }
    }
}

#[derive(Clone)]
pub struct Mode {
    pub value: Complex64,
    /// The real and the imaginary part. The largest entry is 1.
    pub shape: [Vec<f64>; 2],
    /// ‖Ax − λMx‖ / ((‖A‖ + |λ|‖M‖)‖x‖)
    pub residual: f64,
    /// How far rounding and the iteration may have moved the value.
    pub uncertainty: f64,
}

pub struct Eigenmodes {
    /// The nearest first.
    pub modes: Vec<Mode>,
    /// About the values, and how many there are.
    pub remark: Option<Diagnostic>,
    pub has_converged: bool,
}

pub struct Pencil {
    pub system: System,
    pub mass: Mass,
}

/// What an eigensolver has found, in any order and scale.
struct Found {
    modes: Vec<Mode>,
    has_converged: bool,
    /// About how far rounding may have moved the values, as a share of their distance from the target.
    uncertainty: f64,
}

/// Rises with the distance from the target σ. It is |λ − σ|² − σ², which keeps λ's digits however far off σ is.
fn remoteness(value: Complex64, target: f64) -> f64 {
    value.re * (value.re - 2.0 * target) + value.im * value.im
}

impl Eigen {
    pub fn question(&self) -> Question {
        Question::Modes { name: self.name.clone() }
    }

    pub fn check(&self) -> std::result::Result<(), ProblemError> {
        match self {
            Self { count: 1..=MOST_MODES, near, .. } if near.is_finite() => Ok(()),
            _ => Err(Place::Modes.error(format!("`count` must be from 1 to {MOST_MODES}, and `near` a finite number"))),
        }
    }
}

impl Eigenmodes {
    /// The number of the mode to show in place of the `wanted` one.
    pub fn shown(&self, wanted: usize) -> Option<usize> {
        Some(wanted.min(self.modes.len().checked_sub(1)?))
    }
}

impl Pencil {
    pub fn new(posing: &Posing, files: &FileCache, task: &Task) -> std::result::Result<Self, ProblemError> {
        let mut problem = posing.problem.without_exact();
        match &mut problem {
            // Exchanging rows would change the eigenvalues, and b plays no part.
            Problem::Matrix(matrix) => {
                *matrix = MatrixProblem { reorder: Reorder::None, rhs: Some(Rhs::Ones), ..matrix.clone() }
            }
            grid => *grid.rhs_mut() = None,
        }
        let posing = Posing { problem: &problem, ..posing.clone() };
        let system = posing.assemble(files, task)?;
        let has_nonlinear_capacity = system.model().is_some_and(|model| model.clone().has_nonlinear_capacity());
        if !system.eq.is_nonlinear() && !has_nonlinear_capacity {
            return Ok(Self { mass: system.inertia(&vec![0.0; system.eq.size()])?.mass, system });
        }
        let steady = Posed::new(&Posing { question: Question::Steady, ..posing }, files, task)?;
        let x = match steady.solve(task) {
            Ok(solution) => solution.x,
            Err(AnalysisError::Cancelled(cancelled)) => return Err(cancelled.into()),
            Err(cause) => {
                return Err(Place::Modes.error(format!(
                    "those of a nonlinear problem are small changes about its steady solution. {cause}"
                )));
            }
        };
        let mass = system.inertia(&x)?.mass;
        let mut linearised = system.with_equations(system.eq.linearise(&x));
        linearised.notes = system.notes;
        Ok(Self { mass, system: linearised })
    }

    fn eq(&self) -> &Equations {
        &self.system.eq
    }

    /// The weights M^(-1/2) that make the problem an ordinary symmetric one, and M's sign, if there are any.
    fn symmetriser(&self) -> Option<(Vec<f64>, f64)> {
        let mass = self.mass.invertible_diagonal().filter(|_| self.eq().a.is_symmetric())?;
        let sign = mass[0].signum();
        mass.iter()
            .all(|entry| entry.signum() == sign)
            .then(|| (mass.iter().map(|entry| entry.abs().sqrt().recip()).collect(), sign))
    }

    fn finished(&self, Mode { value, shape: [re, im], uncertainty, .. }: Mode) -> Mode {
        let entry = |row: usize| Complex64::new(re[row], im[row]);
        // Of two equal peaks the first wins, whatever rounding makes of them.
        let largest = (0..re.len()).map(|row| entry(row).norm_sqr()).fold(0.0, f64::max);
        let peak =
            (0..re.len()).map(entry).find(|entry| entry.norm_sqr() >= (1.0 - 1e-4) * largest).unwrap_or(Complex64::ONE);
        let shape = [
            vector::tabulate(re.len(), |row| (entry(row) / peak).re),
            vector::tabulate(re.len(), |row| (entry(row) / peak).im),
        ];
        let [stiff, heavy] =
            [shape.each_ref().map(|part| self.eq().a.times(part)), shape.each_ref().map(|part| self.mass.times(part))];
        let misfit = vector::tabulate(re.len(), |row| {
            (Complex64::new(stiff[0][row], stiff[1][row]) - value * Complex64::new(heavy[0][row], heavy[1][row]))
                .norm_sqr()
        });
        let scale = (self.eq().a.structure().norm_inf + value.norm() * self.mass.norm())
            * vector::norm(&shape[0]).hypot(vector::norm(&shape[1]));
        let residual = misfit.iter().sum::<f64>().sqrt() / scale.max(f64::MIN_POSITIVE);
        Mode { value, residual, uncertainty: uncertainty + self.rounding_of(&shape), shape }
    }

    /// With a warning if they are those nearest 0, but not the lowest.
    pub fn modes(&self, eigen: &Eigen, task: &Task) -> Result<Eigenmodes> {
        let mut found = self.nearest_modes(eigen, task)?;
        if found.remark.is_none() && eigen.near == 0.0 {
            found.remark = self.lower_mode(&found.modes, task)?.map(|value| Diagnostic::LowerMode { value });
        }
        Ok(found)
    }

    pub fn nearest_modes(&self, eigen: &Eigen, task: &Task) -> Result<Eigenmodes> {
        const DOUBTFUL: f64 = 1e-5;
        const MOST_NUMBERS: usize = 500_000_000;
        eigen.check()?;
        let count = eigen.count.min(self.eq().size());
        if 12 * (count + 3) * self.eq().size() > MOST_NUMBERS {
            return not_applicable(format!(
                "{} of so large a system would need more than 4 GB. Ask for fewer.",
                counted(count, "mode")
            ));
        }
        let found = match lobpcg::lowest(self, count, eigen.near, task)? {
            Some(found) => found,
            None => shift_invert::nearest(self, count, eigen.near, task)?,
        };
        let mut modes = found.modes;
        // A conjugate pair is equally near, so the one above the axis comes first.
        modes.sort_by(|a, b| {
            remoteness(a.value, eigen.near)
                .total_cmp(&remoteness(b.value, eigen.near))
                .then(b.value.im.total_cmp(&a.value.im))
        });
        modes.truncate(count);
        let modes: Vec<Mode> = modes.into_iter().map(|mode| self.finished(mode)).collect();
        let remark = match modes.len() {
            _ if !found.has_converged => Some(Diagnostic::ModesNotConverged),
            _ if let Some(size) = self.spoiling_rounding(&modes, eigen.near, task)? => {
                Some(Diagnostic::RoundingInModes { size })
            }
            _ if found.uncertainty > DOUBTFUL => Some(Diagnostic::SensitiveModes { share: found.uncertainty }),
            count if count < eigen.count => Some(Diagnostic::FewerModes { count }),
            _ => None,
        };
        Ok(Eigenmodes { modes, remark, has_converged: found.has_converged })
    }
}
