//! A matrix M that the user has typed in the parts of A, made ready to solve with.
//!
//! A product is solved factor by factor, and a triangular factor by substitution, so `(D + L)*inv(D)*(D + U)` costs two
//! sweeps. Only what is neither is factored.

use crate::formula::{MatrixFormula, Part};
use crate::linalg::direct::cost::FactorError;
use crate::linalg::direct::factor::Factor;
use crate::linalg::{Csr, vector};
use crate::solver::method::{Brief, Refusal};
use crate::support::readable::grouped;
use crate::support::task::Task;

/// The inverse of anything but a diagonal is dense, and inside a sum it has to be formed.
const LARGEST_DENSE: usize = 1500;
const MOST_PRODUCT_TERMS: f64 = 3e8;

/// One factor's part in M⁻¹.
enum FactorStep {
    Scale(f64),
    Multiply(Csr),
    Substitute { matrix: Csr, inverse_diagonal: Vec<f64>, is_lower: bool },
    Solve(Factor),
}

fn singular(what: &str, detail: &str) -> Refusal {
    Refusal::not_applicable(format!("{what} is singular{detail}, so there is no iteration. Change `m`."))
}

impl FactorStep {
    /// `what` names the matrix in a refusal.
    fn solving(matrix: Csr, what: &str, task: &Task) -> Result<Self, Refusal> {
        if !matrix.values().iter().all(|value| value.is_finite()) {
            return Err(Refusal::not_applicable(format!("{what} has entries that are not finite. Change `m`.")));
        }
        let is_lower = matrix.entries().all(|entry| entry.col <= entry.row);
        if is_lower || matrix.entries().all(|entry| entry.col >= entry.row) {
            let inverse_diagonal: Vec<f64> = matrix.diagonal().into_iter().map(f64::recip).collect();
            return match inverse_diagonal.iter().position(|inverse| !inverse.is_finite()) {
                Some(row) => Err(singular(what, &format!(": its diagonal is zero in row {}", grouped(row + 1)))),
                None => Ok(Self::Substitute { matrix, inverse_diagonal, is_lower }),
            };
        }
        match Factor::sparse(&matrix, false, task).and_then(Factor::nonsingular) {
            Err(FactorError::Singular { .. }) => Err(singular(what, "")),
            factor => Ok(Self::Solve(factor?)),
        }
    }

    fn apply(&self, z: &mut [f64]) {
        match self {
            Self::Scale(factor) => vector::scale(*factor, z),
            Self::Multiply(matrix) => matrix.apply(&Vec::from(&*z), z),
            Self::Solve(factor) => factor.solve(z),
            Self::Substitute { matrix, inverse_diagonal, is_lower } => {
                for turn in 0..z.len() {
                    let row = if *is_lower { turn } else { z.len() - 1 - turn };
                    let r = std::mem::take(&mut z[row]);
                    z[row] = (r - matrix.row_dot(row, z)) * inverse_diagonal[row]; // zᵢ = (rᵢ − Σⱼ mᵢⱼzⱼ) / mᵢᵢ
                }
            }
        }
    }

    fn entries(&self) -> usize {
        match self {
            Self::Scale(_) => 0,
            Self::Multiply(matrix) | Self::Substitute { matrix, .. } => matrix.nonzeros(),
            Self::Solve(factor) => factor.cost.entries,
        }
    }
}

struct PartsOfA<'a> {
    a: &'a Csr,
    task: &'a Task,
}

const INVERTED: &str = "The matrix inside inv(..)";

impl PartsOfA<'_> {
    fn part(&self, part: Part) -> Csr {
        let kept =
            |keeps: fn(&usize, &usize) -> bool| self.a.mapped(|i, j, value| if keeps(&j, &i) { value } else { 0.0 });
        match part {
            Part::Diagonal => kept(usize::eq),
            Part::Lower => kept(usize::lt),
            Part::Upper => kept(usize::gt),
            Part::Whole => self.a.clone(),
            Part::Identity => Csr::from_rows(self.a.rows(), self.a.rows(), |i, row| row.push(i, 1.0)),
        }
    }

    fn inverse(&self, matrix: Csr) -> Result<Csr, Refusal> {
        let size = matrix.rows();
        let solver = FactorStep::solving(matrix.clone(), INVERTED, self.task)?;
        if matrix.band().width() == 0 {
            return Ok(matrix.mapped(|_, _, value| value.recip()));
        } else if size > LARGEST_DENSE {
            return Err(Refusal::not_applicable(format!(
                "An inverse inside a sum is dense, so it is formed only for up to {} unknowns. Write M as a product.",
                grouped(LARGEST_DENSE)
            )));
        }
        let columns = Csr::from_rows(size, size, |j, column| {
            let mut z = vector::tabulate(size, |i| f64::from(i == j));
            solver.apply(&mut z);
            z.into_iter().enumerate().for_each(|(i, value)| column.push(i, value));
        });
        Ok(columns.transposed())
    }

    fn product(left: &Csr, right: &Csr) -> Result<Csr, Refusal> {
        let terms: f64 = left.indices().iter().map(|&row| right.span(row as usize).len() as f64).sum();
        match terms <= MOST_PRODUCT_TERMS {
            true => Ok(left.times(right)),
            false => Err(Refusal::not_applicable("A product inside a sum is too large to form. Write M as a product.")),
        }
    }

    fn formed(&self, formula: &MatrixFormula) -> Result<Csr, Refusal> {
        self.task.check()?;
        match formula {
            MatrixFormula::Part(part) => Ok(self.part(*part)),
            MatrixFormula::Scaled(factor, matrix) => Ok(self.formed(matrix)?.mapped(|_, _, value| factor * value)),
            MatrixFormula::Sum(both) => Ok(self.formed(&both[0])?.plus(&self.formed(&both[1])?)),
            MatrixFormula::Product(both) => Self::product(&self.formed(&both[0])?, &self.formed(&both[1])?),
            MatrixFormula::Inverse(matrix) => self.inverse(self.formed(matrix)?),
        }
    }

    /// What applies the formula's inverse, or with `is_inverted` the formula itself, in the order of application.
    fn steps(&self, formula: &MatrixFormula, is_inverted: bool) -> Result<Vec<FactorStep>, Refusal> {
        let what = if is_inverted { INVERTED } else { "M" };
        Ok(match formula {
            MatrixFormula::Inverse(matrix) => self.steps(matrix, !is_inverted)?,
            MatrixFormula::Scaled(0.0, _) => return Err(singular(what, ": it is multiplied by zero")),
            MatrixFormula::Scaled(factor, matrix) => {
                let scale = FactorStep::Scale(if is_inverted { *factor } else { factor.recip() });
                self.steps(matrix, is_inverted)?.into_iter().chain([scale]).collect()
            }
            MatrixFormula::Product(both) => {
                // (FG)⁻¹r = G⁻¹(F⁻¹r), while FGr = F(Gr).
                let [first, second] = if is_inverted { [&both[1], &both[0]] } else { [&both[0], &both[1]] };
                self.steps(first, is_inverted)?.into_iter().chain(self.steps(second, is_inverted)?).collect()
            }
            MatrixFormula::Part(_) | MatrixFormula::Sum(_) => {
                let matrix = self.formed(formula)?;
                // Even a factor that is only multiplied by must have an inverse, or M would not exist.
                let solver = FactorStep::solving(matrix.clone(), what, self.task)?;
                vec![if is_inverted { FactorStep::Multiply(matrix) } else { solver }]
            }
        })
    }
}

pub struct TypedInverse(Vec<FactorStep>);

impl TypedInverse {
    pub fn new(brief: Brief) -> Result<Self, Refusal> {
        let formula = brief.spec.splitting(brief.tuning.omega).map_err(Refusal::not_applicable)?;
        PartsOfA { a: brief.eq.a.csr(), task: brief.task }.steps(&formula, false).map(Self)
    }

    /// z ← M⁻¹z
    pub fn apply(&self, z: &mut [f64]) {
        self.0.iter().for_each(|step| step.apply(z));
    }

    /// The numbers that one application reads.
    pub fn entries(&self) -> usize {
        self.0.iter().map(FactorStep::entries).sum()
    }

    pub fn factoring_flops(&self) -> f64 {
        self.0.iter().map(|step| if let FactorStep::Solve(factor) = step { factor.cost.flops } else { 0.0 }).sum()
    }
}
