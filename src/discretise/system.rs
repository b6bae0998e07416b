//! An assembled problem: its equations, and what their unknowns stand for.

use super::{Discretisation, Fields, Held, Inertia, Owner, Snapshot};
use crate::diagnostics::Diagnostic;
use crate::formats::Purpose;
use crate::formula::{Aggregate, Binding, Derivative, Graph, Notation};
use crate::geometry::grid::{Dimension, Grid, Position};
use crate::linalg::equations::RowOrder;
use crate::linalg::mass::Mass;
use crate::linalg::nonlinear::Nonlinear;
use crate::linalg::null_space::annihilates_constants;
use crate::linalg::sparse::reorder::Permutation;
use crate::linalg::{Equations, Operator, vector};
use crate::model::Model;
use crate::schema::{FileCache, MatrixProblem, Reorder, Result, Rhs, RightSide, matrix};
use crate::support::readable::{significant, typeset};
use crate::support::task::Task;
use std::sync::{Arc, LazyLock};

static ONLY_U: LazyLock<[String; 1]> = LazyLock::new(|| ["u".into()]);

#[derive(Clone)]
pub struct System {
    /// In the solver's order, as is every vector that is not said to be in the user's.
    pub eq: Equations,
    /// Set if the exact value of every unknown is known.
    pub exact: Option<Arc<Vec<f64>>>,
    /// A matrix has none.
    pub discretisation: Option<Arc<dyn Discretisation>>,
    /// Warnings, and choices made on the user's behalf.
    pub notes: Vec<Diagnostic>,
    /// What the `exact` formula lacks of the exact solution, which has zero mean where its level is free.
    pub(super) exact_shift: f64,
    permutation: Option<Permutation>,
    /// The names in a matrix problem's formulas.
    notation: Arc<Notation>,
}

/// b = A·1, whose solution is known, unless that is zero.
fn default_right_side(a: &Operator, notes: &mut Vec<Diagnostic>, files: &FileCache, task: &Task) -> Result<RightSide> {
    let is_singular = annihilates_constants(a);
    notes.push(Diagnostic::DefaultRightSide { is_singular });
    if is_singular {
        Ok(RightSide { solution: None, ..Rhs::ARamp.evaluate(a, files, task)? })
    } else {
        Rhs::AOnes.evaluate(a, files, task)
    }
}

impl System {
    /// A nonlinear one is linearised about `start`.
    pub fn of(discretisation: Arc<dyn Discretisation>, start: &[f64]) -> Result<Self> {
        let mut system = Self {
            eq: discretisation.equations(start)?,
            exact: None,
            notes: [discretisation.model().diagnostics.clone(), discretisation.notes()].concat(),
            discretisation: Some(discretisation),
            exact_shift: 0.0,
            permutation: None,
            notation: Arc::default(),
        };
        system.exact = system.exact_unknowns().map(Arc::new);
        Ok(system)
    }

    fn exact_unknowns(&self) -> Option<Vec<f64>> {
        let own = self.discretisation.as_ref().filter(|own| own.node_numbers().is_some() && self.has_exact_for(0))?;
        let exact = own.interpolate(&|_, places| self.exact_at(0, places).unwrap_or_default(), &[]);
        exact.iter().all(|value| value.is_finite()).then_some(exact)
    }

    pub(super) fn of_matrix(
        problem: &MatrixProblem,
        mut notation: Notation,
        files: &FileCache,
        task: &Task,
    ) -> Result<Self> {
        let loaded = problem.load(Purpose::System, files, task)?;
        let mut a = Operator::from(loaded.matrix.clone());
        let mut notes: Vec<Diagnostic> = loaded.notes.into_iter().map(Diagnostic::FileRemark).collect();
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
        // In its formulas, x counts the rows from 1.
        notation.axes = vec![crate::formula::AxisName { name: "x".into(), number: 0 }];
        (notation.unknowns, notation.dimensions) = (ONLY_U.to_vec(), 1);
        let eq = Equations { row_order, ..Equations::linear(a, b) };
        Ok(Self {
            eq,
            exact: solution.map(Arc::new),
            discretisation: None,
            notes,
            exact_shift: 0.0,
            permutation,
            notation: Arc::new(notation),
        })
    }

    /// A system on the same unknowns, such as that of one step of an outer method.
    pub fn with_equations(&self, eq: Equations) -> Self {
        Self { eq, exact: None, notes: Vec::new(), ..self.clone() }
    }

    /// With another value for a symbol that does not shape the model. `x` is a state that it has a value at.
    pub fn with_symbol(&self, symbol: usize, value: f64, x: &[f64]) -> Result<Self> {
        let Some(own) = &self.discretisation else { return Ok(self.clone()) };
        let other = own.with_symbol(symbol, value)?;
        Ok(Self { eq: other.equations(x)?, discretisation: Some(other), exact: None, ..self.clone() })
    }

    pub fn model(&self) -> Option<&Model> {
        self.discretisation.as_ref().map(|own| own.model())
    }

    pub fn notation(&self) -> &Notation {
        self.model().map_or(&self.notation, |model| &model.notation)
    }

    /// The nodes that functions are drawn on. A matrix has none.
    pub fn grid(&self) -> Option<&Grid> {
        self.discretisation.as_ref().map(|own| own.grid())
    }

    /// What the user calls an axis.
    pub fn variable(&self, way: Dimension) -> &str {
        self.notation().variable(way as usize)
    }

    /// Where an accuracy has placed the nodes.
    pub fn placed_nodes(&self) -> Option<&[f64]> {
        self.discretisation.as_ref()?.placed_nodes()
    }

    pub fn node_numbers(&self) -> Option<super::NodeNumbers<'_>> {
        self.discretisation.as_ref()?.node_numbers()
    }

    /// Of the unknown functions.
    pub fn names(&self) -> &[String] {
        self.model().map_or(&*ONLY_U, Model::names)
    }

    /// The user's unknown constants, with their values in `x`.
    pub fn constants(&self, x: &[f64]) -> Vec<Binding> {
        let Some(own) = &self.discretisation else { return Vec::new() };
        let names = &own.model().notation.constants;
        let mut owners = (0..x.len()).rev().map(|unknown| (unknown, own.owner(unknown)));
        let first = if names.is_empty() { None } else { owners.find(|owner| owner.1 == Owner::Constant(0)) };
        let values = first.map_or(&[][..], |(unknown, _)| &x[unknown..]);
        names.iter().zip(values).map(|(name, &value)| Binding { name: name.clone(), value }).collect()
    }

    pub fn fields(&self, x: &[f64], held: Held) -> Option<Box<dyn Fields>> {
        self.discretisation.as_ref().map(|own| own.fields(x, held))
    }

    /// As a vector of another system of the same problem.
    pub fn carry(&self, x: &[f64], other: &Self) -> Option<Vec<f64>> {
        Some(
            Snapshot { discretisation: self.discretisation.clone()?, x: Arc::new(x.into()) }
                .carried_to(other.discretisation.as_deref()?),
        )
    }

    pub fn inertia(&self, x: &[f64]) -> Result<Inertia> {
        self.discretisation.as_ref().map_or_else(
            || Ok(Inertia { mass: Mass::Diagonal(vec![1.0; self.eq.size()]), storage: None }),
            |own| own.inertia(x),
        )
    }

    /// For each unknown, the number of the function or the constant that it is a value of. Empty where there is only one.
    pub fn functions_of_unknowns(&self) -> Vec<u8> {
        let Some(own) = self.discretisation.as_ref().filter(|own| own.node_numbers().is_none()) else {
            return Vec::new();
        };
        let number = |unknown: usize| match own.owner(unknown) {
            Owner::Value { function, .. } => function,
            Owner::Constant(constant) => own.model().unknowns.len() + constant,
            Owner::Coefficient => 0,
        };
        (0..self.eq.size()).map(|unknown| number(unknown).min(u8::MAX.into()) as u8).collect()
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

    /// What is shown as x.
    pub fn reported(&self, x: Vec<f64>) -> Vec<f64> {
        self.discretisation.as_ref().map(|own| own.reported(&x)).unwrap_or_else(|| self.in_user_order(x))
    }

    pub fn has_exact_for(&self, function: usize) -> bool {
        self.model().is_some_and(|model| model.exact[function].is_some())
    }

    pub fn has_exact(&self) -> bool {
        self.exact.is_some() || (0..self.names().len()).any(|function| self.has_exact_for(function))
    }

    /// A function's `exact` formula at some places, if it has one.
    pub fn exact_at(&self, function: usize, places: &[Position]) -> Option<Vec<f64>> {
        let own = self.discretisation.as_ref()?;
        let tape = own.model().graph.tape(&[own.model().exact[function]?], own.symbols());
        let values = tape.tabulated(places.len(), |leaf, place| {
            if let crate::formula::Leaf::Coordinate(axis) = leaf { places[place][axis] } else { 0.0 }
        });
        Some(values[0].iter().map(|value| value + self.exact_shift).collect())
    }

    pub fn max_error(&self, x: &[f64]) -> Option<f64> {
        // The node of a cell that a hole cuts may lie in the hole, where there is no solution to be wrong about.
        let may_have_holes = self.has_exact_for(0) && self.model().is_some_and(|model| model.has_shapes);
        if let Some(exact) = self.exact.as_ref().filter(|_| !may_have_holes) {
            return Some(vector::max_distance(exact, x));
        }
        let fields = self.has_exact().then(|| self.fields(x, Held::AtValues))??;
        let worse = |largest: f64, error: f64| if error > largest || error.is_nan() { error } else { largest };
        let error = |function: usize| {
            let field = fields.nodal(function);
            let nodes: Vec<_> = field
                .grid()
                .nodes()
                .filter(|&node| field.body.role(node) == crate::geometry::body::Role::Free)
                .filter(|&node| field.body.cut(node).is_none_or(|cut| !cut.is_outside))
                .collect();
            let exact =
                self.exact_at(function, &nodes.iter().map(|&node| field.grid().position(node)).collect::<Vec<_>>())?;
            // The formula may have no value at a removable singularity.
            let pairs = exact.into_iter().zip(nodes).filter(|pair| pair.0.is_finite());
            Some(pairs.map(|(exact, node)| (exact - field.value(node)).abs()).fold(0.0, worse))
        };
        (0..self.names().len()).filter_map(error).reduce(worse)
    }

    /// Whether [`Self::check`] will look at x.
    pub fn may_warn(&self) -> bool {
        let radiates = self.model().is_some_and(|model| model.boundaries().any(|boundary| boundary.radiates));
        radiates || !self.eq.gauges.is_empty() || self.discretisation.as_ref().is_some_and(|own| own.may_warn())
    }

    fn below_absolute_zero(&self, x: &[f64]) -> Option<Diagnostic> {
        let mut graph = Graph::default();
        let formula = graph.jet(Derivative::default());
        let integrand = super::Integrand { graph: &graph, formula, symbols: &[] };
        let is_too_cold = |place| {
            self.fields(x, Held::AtValues)
                .is_some_and(|fields| fields.over_boundary(Aggregate::Min, &integrand, &[place]) < 0.0)
        };
        let coldest = self.model()?.boundaries().find(|boundary| boundary.radiates && is_too_cold(boundary.place))?;
        Some(Diagnostic::BelowAbsoluteZero { place: coldest.place.to_string() })
    }

    /// What is wrong with a solution of the equations themselves.
    pub fn check(&self, x: &[f64]) -> Vec<Diagnostic> {
        let Some(own) = self.discretisation.as_ref().filter(|_| self.may_warn()) else { return Vec::new() };
        [own.check(&self.eq, x), self.below_absolute_zero(x), self.unbalanced(x)].into_iter().flatten().collect()
    }

    /// `y(1.1)`, or the name of a constant.
    fn spelled_unknown(&self, unknown: usize) -> String {
        let Some(own) = &self.discretisation else { return String::new() };
        let notation = &own.model().notation;
        match own.owner(unknown) {
            Owner::Value { function, position, .. } => {
                let coordinates: Vec<String> =
                    position[..notation.dimensions].iter().map(|&at| significant(at, 6)).collect();
                format!("{}({})", notation.unknowns[function], coordinates.join(",\u{a0}"))
            }
            Owner::Constant(constant) => notation.constants.get(constant).map_or("the integral", String::as_str).into(),
            Owner::Coefficient => String::new(),
        }
    }

    /// One row as a user would write it. Values that a side gives have moved to the right.
    pub fn spelled_row(&self, row: usize) -> String {
        let mut left = String::new();
        self.eq.a.visit_row(row, |column, value| {
            let sign = [["", "−"], [" +\u{a0}", " −\u{a0}"]][usize::from(!left.is_empty())][usize::from(value < 0.0)];
            left += &format!("{sign}{}\u{a0}{}", typeset(value.abs(), 6), self.spelled_unknown(column));
        });
        let rest = match self.eq.nonlinear {
            Some(Nonlinear::Source(_)) => format!(" + f({})", self.spelled_unknown(row)),
            Some(Nonlinear::Whole(_)) => ", linearised about the guess".into(),
            None => String::new(),
        };
        format!("{left} =\u{a0}{}{rest}", typeset(self.eq.b[row], 6))
    }
}
