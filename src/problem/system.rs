//! An assembled problem.

use super::error::Result;
use super::floating::Provenance;
use super::posing::Typed;
use super::terms::Term;
use super::vectors::RightSide;
use super::{FileCache, MatrixProblem, Mesh, Problem, Question, Reorder, Rhs, assembly, floating, matrix};
use crate::formats::Purpose;
use crate::formula::Binding;
use crate::linalg::equations::RowOrder;
use crate::linalg::null_space::annihilates_constants;
use crate::linalg::sparse::reorder::Permutation;
use crate::linalg::{Equations, Operator, vector};
use crate::support::task::Task;
use std::sync::Arc;

#[derive(Clone)]
pub struct System {
    /// In the solver's order, as is every vector that is not said to be in the user's.
    pub eq: Equations,
    pub exact: Option<Arc<Vec<f64>>>,
    /// Of the heat form, whether it was typed or not.
    pub mesh: Option<Arc<Mesh>>,
    pub typed: Option<Arc<Typed>>,
    /// Warnings, and choices made on the user's behalf.
    pub notes: Vec<String>,
    pub(super) permutation: Option<Permutation>,
    pub(super) parameters: Vec<Binding>,
}

/// b = A·1, whose solution is known, unless that is zero.
fn default_right_side(a: &Operator, notes: &mut Vec<String>, files: &FileCache, task: &Task) -> Result<RightSide> {
    if annihilates_constants(a) {
        notes.push("No b was given, and A·1 is zero because A is singular, so b = A·(1, 2, …, N) is used.".into());
        return Ok(RightSide { solution: None, ..Rhs::ARamp.evaluate(a, files, task)? });
    }
    notes.push("No b was given, so b = A·1 is used, whose solution is all ones.".into());
    Rhs::AOnes.evaluate(a, files, task)
}

impl System {
    pub(super) fn of_equations(eq: Equations, parameters: Vec<Binding>) -> Self {
        Self { eq, exact: None, mesh: None, typed: None, notes: Vec::new(), permutation: None, parameters }
    }

    /// A system on the same unknowns, such as that of one step of an outer method.
    pub fn with_equations(&self, eq: Equations) -> Self {
        Self { eq, exact: None, notes: Vec::new(), ..self.clone() }
    }

    pub(super) fn of_grid(
        problem: &Problem,
        parameters: Vec<Binding>,
        question: &Question,
        files: &FileCache,
        task: &Task,
    ) -> Result<Self> {
        let mesh = Arc::new(problem.mesh(&parameters)?.expect("only a matrix has no mesh"));
        let mut notes = mesh.notes.clone();
        let mut eq = assembly::equations(&mesh, &mut notes, task)?;
        let sampled = |exact: &Term| assembly::sample(&mesh, task, |node| exact.at(mesh.grid.position(node)));
        let mut exact = mesh.model.exact.as_ref().map(sampled).transpose()?;
        if let Some(rhs) = problem.rhs() {
            let RightSide { b, solution } = rhs.evaluate(&eq.a, files, task)?;
            // The given b stands for the whole right-hand side at u = 0, so a nonlinear f adds only its change.
            let source_at_zero = vector::difference(&eq.b_at_zero(), &eq.b);
            eq.b = Arc::new(vector::difference(&b, &source_at_zero));
            exact = solution.filter(|_| !eq.is_nonlinear());
        }
        if *question == Question::Steady && floating::floats(&mesh, &eq.a, task)? {
            let refined = |factor: usize| problem.regridded(|n| (n + 1) * factor - 1)?.mesh(&parameters).ok()?;
            let provenance = if problem.rhs().is_none() { Provenance::Formulas(refined) } else { Provenance::Given };
            floating::balance(&mesh, &mut eq, provenance, &mut notes, task)?;
            exact.iter_mut().for_each(|exact| eq.remove_mean(exact));
        }
        Ok(Self { eq, exact: exact.map(Arc::new), mesh: Some(mesh), typed: None, notes, permutation: None, parameters })
    }

    pub(super) fn of_matrix(
        problem: &MatrixProblem,
        parameters: Vec<Binding>,
        files: &FileCache,
        task: &Task,
    ) -> Result<Self> {
        let loaded = problem.load(Purpose::System, files, task)?;
        let mut a = Operator::from(loaded.matrix.clone());
        let mut notes = loaded.notes;
        let RightSide { mut b, mut solution } = match (&problem.rhs, loaded.rhs) {
            (None, Some(b)) => RightSide { b, solution: None },
            (None, None) => default_right_side(&a, &mut notes, files, task)?,
            (Some(rhs), _) => rhs.evaluate(&a, files, task)?,
        };
        let permutation = matrix::permutation(&loaded.matrix, problem.reorder, &mut notes, task)?;
        if let Some(order) = &permutation {
            (a, b, solution) =
                (order.matrix(&loaded.matrix).into(), order.equations(&b), solution.map(|x| order.unknowns(&x)));
        }
        let row_order = match problem.reorder {
            Reorder::None => RowOrder::AsGiven,
            Reorder::Rcm => RowOrder::NarrowBand,
            Reorder::Diagonal | Reorder::Both => RowOrder::StrongDiagonal,
        };
        Ok(Self {
            eq: Equations { row_order, ..Equations::linear(a, b) },
            exact: solution.map(Arc::new),
            mesh: None,
            typed: None,
            notes,
            permutation,
            parameters,
        })
    }

    pub fn in_solver_order(&self, x: Vec<f64>) -> Vec<f64> {
        self.permutation.as_ref().map(|order| order.unknowns(&x)).unwrap_or(x)
    }

    pub fn in_user_order(&self, x: Vec<f64>) -> Vec<f64> {
        self.permutation.as_ref().map(|order| order.restore_unknowns(&x)).unwrap_or(x)
    }

    pub fn residual_in_user_order(&self, x: &[f64]) -> Vec<f64> {
        let r = self.eq.residual(x);
        self.permutation.as_ref().map(|order| order.restore_equations(&r)).unwrap_or(r)
    }

    pub fn is_reordered(&self) -> bool {
        self.permutation.is_some()
    }
}
