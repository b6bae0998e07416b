//! An assembled problem.

use super::error::Result;
use super::vectors::RightSide;
use super::{FileCache, MatrixProblem, Mesh, Parameters, Place, Plate, Problem, Rhs, assembly, floating, matrix};
use crate::formats::Purpose;
use crate::formula::{Binding, parameter_name_fault};
use crate::linalg::reorder::Permutation;
use crate::linalg::{Equations, Operator, Task, vector};
use std::sync::Arc;

pub struct System {
    /// In the solver's order, as is every vector that is not said to be in the user's.
    pub eq: Equations,
    pub exact: Option<Arc<Vec<f64>>>,
    pub mesh: Option<Arc<Mesh>>,
    /// Warnings, and choices made on the user's behalf.
    pub notes: Vec<String>,
    permutation: Option<Permutation>,
    pub(super) parameters: Vec<Binding>,
}

impl System {
    pub fn assemble(problem: &Problem, parameters: &Parameters, files: &FileCache, task: &Task) -> Result<Self> {
        let bind = |(name, parameter): (&String, &super::Parameter)| match parameter_name_fault(name) {
            Some(fault) => Err(Place::Parameters.error(format!("`{name}` cannot name a parameter: {fault}"))),
            None => Ok(Binding { name: name.clone(), value: parameter.value }),
        };
        let parameters: Vec<Binding> = parameters.iter().map(bind).collect::<Result<_>>()?;
        match problem {
            Problem::Bvp(bvp) => Self::of_grid(&bvp.as_plate(), bvp.interval[0], 1, parameters, files, task),
            Problem::Plate(plate) => Self::of_grid(plate, 0.0, 2, parameters, files, task),
            Problem::Matrix(matrix) => Self::of_matrix(matrix, parameters, files, task),
        }
    }

    fn of_grid(
        plate: &Plate,
        left_end: f64,
        dimensions: usize,
        parameters: Vec<Binding>,
        files: &FileCache,
        task: &Task,
    ) -> Result<Self> {
        // A given `rhs` makes it another problem, which `exact` does not solve.
        let plate = &Plate { exact: plate.exact.clone().filter(|_| plate.rhs.is_none()), ..plate.clone() };
        let (mesh, mut notes) = (Arc::new(Mesh::new(plate, left_end, dimensions, &parameters)?), Vec::new());
        let mut eq = assembly::equations(&mesh, &mut notes, task)?;
        let mut exact = match &plate.rhs {
            None => mesh
                .terms
                .exact
                .as_ref()
                .map(|exact| assembly::sample(&mesh, task, |node| exact.at(mesh.point(node))))
                .transpose()?,
            Some(rhs) => {
                let RightSide { b, solution } = rhs.evaluate(&eq.a, files, task)?;
                eq.b = Arc::new(b);
                solution.filter(|_| eq.source.is_none())
            }
        };
        if floating::floats(&mesh, task)? {
            let refined = |factor: usize| {
                let finer = |n: usize| (n + 1) * factor - 1;
                let ny = if dimensions == 2 { finer(plate.ny) } else { plate.ny };
                Mesh::new(&Plate { nx: finer(plate.nx), ny, ..plate.clone() }, left_end, dimensions, &parameters)
            };
            let origin =
                if plate.rhs.is_none() { floating::Origin::Formulas(refined) } else { floating::Origin::Given };
            floating::balance(&mesh, &mut eq, origin, &mut notes, task)?;
            exact.iter_mut().for_each(|exact| eq.remove_mean(exact));
        }
        Ok(Self { eq, exact: exact.map(Arc::new), mesh: Some(mesh), notes, permutation: None, parameters })
    }

    fn of_matrix(problem: &MatrixProblem, parameters: Vec<Binding>, files: &FileCache, task: &Task) -> Result<Self> {
        let loaded = problem.load(Purpose::System, files, task)?;
        let (mut a, mut notes) = (Operator::from(loaded.matrix.clone()), loaded.notes);
        let RightSide { mut b, mut solution } = match (&problem.rhs, loaded.rhs) {
            (None, Some(b)) => RightSide { b, solution: None },
            (rhs, _) => rhs.as_ref().unwrap_or(&Rhs::AOnes).evaluate(&a, files, task)?,
        };
        let permutation = matrix::permutation(&loaded.matrix, problem.reorder, &mut notes, task)?;
        if let Some(order) = &permutation {
            (a, b, solution) =
                (order.matrix(&loaded.matrix).into(), order.equations(&b), solution.map(|x| order.unknowns(&x)));
        }
        Ok(Self {
            eq: Equations::linear(a, b),
            exact: solution.map(Arc::new),
            mesh: None,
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

    pub fn max_error(&self, x: &[f64]) -> Option<f64> {
        self.exact.as_ref().map(|exact| vector::max_distance(exact, x))
    }
}
