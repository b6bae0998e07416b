//! A stationary iteration on a small system, in exact fractions: x ← Gx + c, with G = I − M⁻¹A and c = M⁻¹b.

use crate::analysis::Analyst;
use crate::analysis::error::{Result, not_applicable};
use crate::formula::{Binding, Formula, MatrixFormula, Part};
use crate::linalg::dense;
use crate::linalg::direct::fractions::{Fraction, Fractions, fraction};
use crate::solver::{Knob, SolverSpec, Theory, block_starts};
use crate::support::task::Task;
use std::cmp::Ordering;

pub const MOST_UNKNOWNS: usize = 10;

pub struct Handwork {
    pub a: Fractions,
    pub b: Fractions,
    /// The block that each row is in.
    blocks: Vec<usize>,
    pub omega: f64,
    /// As the user would write it, where one formula gives M.
    pub formula: Option<Formula>,
    pub m_inverse: Fractions,
}

/// G and c in floating point, in the solver's order.
pub struct IterationMatrix {
    pub rows: Vec<Vec<f64>>,
    pub constant: Vec<f64>,
}

impl Handwork {
    pub fn part(&self, part: Part) -> Fractions {
        let kept = |side: Ordering| {
            let is_kept = |i: usize, j: usize| self.blocks[j].cmp(&self.blocks[i]) == side;
            self.a.mapped(|i, j, value| if is_kept(i, j) { value.clone() } else { Fraction::default() })
        };
        match part {
            Part::Diagonal => kept(Ordering::Equal),
            Part::Lower => kept(Ordering::Less),
            Part::Upper => kept(Ordering::Greater),
            Part::Identity => Fractions::identity(self.blocks.len()),
            Part::Whole => self.a.clone(),
        }
    }

    /// `None` where it inverts a singular matrix.
    fn evaluate(&self, formula: &MatrixFormula) -> Option<Fractions> {
        Some(match formula {
            MatrixFormula::Part(part) => self.part(*part),
            MatrixFormula::Scaled(factor, matrix) => {
                self.evaluate(matrix)?.mapped(|_, _, value| fraction(*factor) * value)
            }
            MatrixFormula::Sum(both) => self.evaluate(&both[0])?.plus(&self.evaluate(&both[1])?),
            MatrixFormula::Product(both) => self.evaluate(&both[0])?.times(&self.evaluate(&both[1])?),
            MatrixFormula::Inverse(matrix) => self.evaluate(matrix)?.inverse()?,
        })
    }

    pub fn iteration_matrix(&self) -> Fractions {
        self.part(Part::Identity).minus(&self.m_inverse.times(&self.a))
    }

    pub fn constant(&self) -> Fractions {
        self.m_inverse.times(&self.b)
    }

    pub fn residual(&self, x: &Fractions) -> Fractions {
        self.b.minus(&self.a.times(x))
    }

    pub fn step(&self, x: &Fractions) -> Fractions {
        x.plus(&self.m_inverse.times(&self.residual(x)))
    }
}

fn require_iteration_matrix(spec: &SolverSpec) -> Result<()> {
    match spec.method.has_iteration_matrix() && spec.method.theory != Theory::Chebyshev {
        true => Ok(()),
        false => not_applicable(format!(
            "{} changes from step to step, or takes only one, so it has no iteration matrix. Jacobi, Gauss–Seidel and SOR have.",
            spec.method.title
        )),
    }
}

impl Analyst {
    pub fn iteration_matrix(&self, spec: &SolverSpec, task: &Task) -> Result<IterationMatrix> {
        require_iteration_matrix(spec)?;
        let mut splitting = self.splitting(spec, task)?;
        let a = &self.linear.a;
        let preconditioned = dense::from_map(self.size(), task, |x, z| splitting.m.apply(a, &a.times(x), z))?;
        let row = |i: usize| (0..self.size()).map(|j| f64::from(i == j) - preconditioned[(i, j)]).collect();
        let mut constant = vec![0.0; self.size()];
        splitting.m.apply(a, &self.linear.b, &mut constant);
        Ok(IterationMatrix { rows: (0..self.size()).map(row).collect(), constant })
    }

    pub fn handwork(&self, spec: &SolverSpec, task: &Task) -> Result<Handwork> {
        let size = self.size();
        if size > MOST_UNKNOWNS {
            return not_applicable(format!(
                "This is worked out for up to {MOST_UNKNOWNS} unknowns. Choose a smaller system or grid."
            ));
        }
        require_iteration_matrix(spec)?;
        let mut splitting = self.splitting(spec, task)?;
        let eq = &self.linear;
        let computed = dense::from_map(size, task, |r, z| splitting.m.apply(&eq.a, r, z))?;
        if !computed.is_all_finite() {
            return not_applicable("M⁻¹ leaves the finite numbers.");
        }
        let starts = block_starts(eq, spec.trimmed().block)?;
        let omega = self.tune(spec, task)?.omega;
        let own = spec.method.theory.splitting().filter(|_| spec.trimmed().omega_ranges.is_empty()).map(Formula::from);
        let parsed = match &own {
            Some(formula) => formula.as_matrix(&[Binding { name: "ω".into(), value: omega }]).ok(),
            None => spec.has(Knob::Splitting).then(|| spec.splitting(omega).ok()).flatten(),
        };
        let mut work = Handwork {
            a: Fractions::from_fn(size, size, |i, j| fraction(eq.a.get(i, j))),
            b: Fractions::column(&eq.b),
            blocks: (0..size).map(|row| starts.partition_point(|&start| start <= row)).collect(),
            omega,
            formula: own.or(spec.trimmed().m),
            m_inverse: Fractions::from_fn(size, size, |i, j| fraction(computed[(i, j)])),
        };
        if let Some(exact) = parsed.and_then(|m| work.evaluate(&m)?.inverse()) {
            work.m_inverse = exact;
        }
        Ok(work)
    }
}
