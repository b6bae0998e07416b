//! From a description to a system, by whichever road fits it: the heat form, differences or collocation.

use super::collocation::{Adapted, Collocated, Pieces, Spline};
use super::differences::Differences;
use super::error::Result;
use super::paint::{Role, Shapes};
use super::terms::Vocabulary;
use super::typed::{Estimate, Statement};
use super::{Boundary, ByUnknown, Fault, FileCache, Guess, Mesh, Parameters, Place, Problem, Start, System, TIME};
use crate::formula::{Binding, Leaf, parameter_name_fault};
use crate::geometry::grid::{Grid, Ordering};
use crate::linalg::Equations;
use crate::support::choice::is_default;
use crate::support::task::Task;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

pub const ACCURACIES: RangeInclusive<f64> = 1e-14..=0.1;

/// What is asked of a problem.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Question {
    #[default]
    Steady,
    /// The time itself is among the parameters, or else 0.
    InTime,
    Modes {
        /// What a typed equation calls the eigenvalue.
        name: Option<String>,
    },
}

impl Question {
    /// The eigenvalue's name, where the user has given none.
    pub const EIGENVALUE: &str = "lam";
}

/// All that a system is made from.
pub struct Posing<'a> {
    pub problem: &'a Problem,
    pub parameters: &'a Parameters,
    /// A typed nonlinear problem's grid and matrix depend on it.
    pub start: &'a Start,
    pub question: Question,
}

pub enum Road {
    Heat {
        /// Whether the heat form's p is the user's own conductivity.
        keeps_conductivity: bool,
    },
    Differences(Arc<Differences>),
    Collocation {
        problem: Arc<Collocated>,
        pieces: Arc<Pieces>,
        /// How the pieces were found, unless they were given.
        adapted: Option<Arc<Adapted>>,
    },
}

/// What a system keeps of its typed problem.
pub struct Typed {
    pub statement: Statement,
    pub road: Road,
    /// The exact solution, and which unknowns it is given for.
    pub(super) exact: Option<(Estimate, Vec<bool>)>,
    /// The grid as given, which collocation takes only the ends from.
    pub(super) grid: Grid,
    pub(super) canvas: OnceLock<Arc<Mesh>>,
}

impl Posing<'_> {
    fn bindings(&self) -> Result<Vec<Binding>> {
        let bind = |(name, parameter): (&String, &super::Parameter)| match parameter_name_fault(name) {
            Some(fault) => Err(Place::Parameters.error(format!("`{name}` cannot name a parameter: {fault}"))),
            None => Ok(Binding { name: name.clone(), value: parameter.value }),
        };
        let needs_time = self.question == Question::InTime && !self.parameters.contains_key(TIME);
        let start = needs_time.then(|| Ok(Binding { name: TIME.into(), value: 0.0 }));
        self.parameters.iter().map(bind).chain(start).collect()
    }

    /// The problem as typed text, and the question as that text needs it.
    fn as_typed(&self) -> (Problem, Question) {
        let question = match &self.question {
            Question::Modes { name: None } if !self.problem.is_typed() => Question::Modes { name: Some("λ_".into()) },
            other => other.clone(),
        };
        (self.problem.transcribed(&question), question)
    }

    /// What the equations say, whatever state the conditions are in.
    pub fn understood(&self) -> Result<Statement> {
        let (problem, question) = self.as_typed();
        Statement::of_equations(&problem, &self.bindings()?, &question)
    }

    pub(super) fn statement(&self) -> Result<Statement> {
        let (problem, question) = self.as_typed();
        Statement::new(&problem, &self.bindings()?, &question)
    }

    /// The same problem in the heat form, if it has one.
    pub fn in_heat_form(&self) -> Option<Problem> {
        let statement = Statement::new(self.problem, &self.bindings().ok()?, &self.question).ok()?;
        statement.recognised(self.problem).map(|recognised| recognised.problem)
    }

    pub fn assemble(&self, files: &FileCache, task: &Task) -> Result<System> {
        self.assemble_on(None, files, task)
    }

    /// With `given`, a problem that asks for an accuracy is laid on those pieces, and not solved.
    pub fn assemble_on(&self, given: Option<&Spline>, files: &FileCache, task: &Task) -> Result<System> {
        let parameters = self.bindings()?;
        if let Problem::Matrix(matrix) = self.problem {
            return System::of_matrix(matrix, parameters, files, task);
        } else if self.question == Question::InTime {
            self.problem.check_stands_still()?;
        }
        let has_changing_capacity =
            self.question == Question::InTime && ["u", TIME].iter().any(|name| self.problem.capacity().mentions(name));
        if !self.problem.takes_typed_road() && !has_changing_capacity {
            self.check_heat_keys()?;
            return System::of_grid(self.problem, parameters, &self.question, files, task);
        }
        if let Some(key) = self.problem.key_beside_equation() {
            return Err(Place::Equation(0).error(format!("`equation` replaces `{key}`; give only one of them")));
        }
        let grid = self.grid(&parameters)?;
        let (problem, question) = self.as_typed();
        let mut statement = Statement::new(&problem, &parameters, &question)?;
        let mut notes = statement.warnings();
        let may_take_heat_road = problem.accuracy().is_none() && !statement.has_an_open_pole();
        let exact = problem.exact().map(|exact| statement.exact(exact)).transpose()?;
        let mut refusal = None;
        let typed = |statement, road| {
            Some(Arc::new(Typed { statement, road, exact, grid: grid.clone(), canvas: OnceLock::new() }))
        };
        if let Some(heat) = may_take_heat_road.then(|| statement.recognised(&problem)).flatten() {
            match System::of_grid(&heat.problem, parameters.clone(), &self.question, files, task) {
                Ok(system) => {
                    return Ok(System {
                        typed: typed(statement, Road::Heat { keeps_conductivity: heat.keeps_conductivity }),
                        notes: [notes, system.notes.clone()].concat(),
                        ..system
                    });
                }
                // A coefficient may be singular on a side, which differences can cope with.
                Err(error) if error.fault != Fault::Cancelled && error.place.is_a_coefficient() => {
                    refusal = Some(error)
                }
                Err(error) => return Err(error),
            }
        }
        if problem.rhs().is_some() {
            return Err(refusal.unwrap_or(Place::Rhs.error("it can replace b only for the heat form on a given grid")));
        }
        let (eq, road) = match problem.accuracy() {
            Some(accuracy) => self.by_collocation(&statement, accuracy, grid.axes[0].is_periodic, given, task)?,
            None => self.by_differences(&statement, &grid, &parameters, &mut notes, task)?,
        };
        Ok(System { notes, typed: typed(statement, road), ..System::of_equations(eq, parameters) })
    }

    fn check_heat_keys(&self) -> Result<()> {
        let keys = self.problem.typed_keys();
        let has_typed_keys = !keys.unknowns.is_empty() || !keys.constants.is_empty();
        if has_typed_keys {
            Err(Place::Equation(0).error("`unknowns` and `constants` need a typed `equation`"))
        } else {
            Ok(())
        }
    }

    fn grid(&self, parameters: &[Binding]) -> Result<Grid> {
        let Problem::Bvp(bvp @ super::Bvp { accuracy: Some(accuracy), .. }) = self.problem else {
            return self.problem.grid(parameters);
        };
        let fault = match &self.question {
            _ if bvp.n.is_some() || bvp.h.is_some() => "give only one of `n`, `h` and `accuracy`",
            _ if !is_default(&bvp.grading) || !is_default(&bvp.scheme) => {
                "`accuracy` places the points itself, so it takes no grading and no scheme"
            }
            _ if !ACCURACIES.contains(accuracy) => "`accuracy` must lie between 1e-14 and 0.1",
            Question::Steady => return Problem::Bvp(super::Bvp { n: Some(3), ..bvp.clone() }).grid(parameters),
            _ => "`accuracy` places the points of a steady problem; give `n` or `h` here",
        };
        Err(Place::Grid.error(fault))
    }

    fn by_collocation(
        &self,
        statement: &Statement,
        accuracy: f64,
        is_periodic: bool,
        given: Option<&Spline>,
        task: &Task,
    ) -> Result<(Equations, Road)> {
        if matches!(self.start.guess, Guess::Values(_) | Guess::File(_) | Guess::Random) {
            return Err(Place::Start.error("`accuracy` places the points itself, so the guess must be a formula"));
        }
        let problem = Collocated::new(&statement.with_slopes_of_singular_ends(), is_periodic)?;
        let (problem, adapted) = match given {
            Some(_) => (Arc::new(problem), None),
            None => {
                let adapted = Adapted::find(problem, &statement.estimate(self.start)?, accuracy, task)?;
                (adapted.problem.clone(), Some(Arc::new(adapted)))
            }
        };
        let Spline { pieces, x } =
            given.or(adapted.as_ref().map(|adapted| &adapted.solution)).expect("one of the two is there");
        let eq = problem.on(pieces, x);
        Ok((eq, Road::Collocation { pieces: pieces.clone(), problem, adapted }))
    }

    fn by_differences(
        &self,
        statement: &Statement,
        grid: &Grid,
        parameters: &[Binding],
        notes: &mut Vec<String>,
        task: &Task,
    ) -> Result<(Equations, Road)> {
        let body = self.problem.body();
        let shapes = body.map(|body| Shapes::new(body, grid, Vocabulary::of(grid, parameters))).transpose()?;
        let marks = shapes.unwrap_or_default().marks(grid, notes)?;
        if marks.iter().any(|marks| marks.role == Role::Hole || marks.source != 0.0 || marks.diffusion.is_some()) {
            let place = if body.is_some_and(|body| body.stroke.is_empty()) { Place::Region(0) } else { Place::Brush };
            return Err(place.error("holes, painted sources and materials need an equation that has the heat form; this one takes fixed regions"));
        } else if !marks.is_empty() && body.is_some_and(|body| body.boundary == Boundary::Fitted) {
            notes.push(
                "Warning: this equation has no heat form, so its regions are staircases, which are first order.".into(),
            );
        }
        notes.extend(statement.clone().warnings_for_differences(self.problem.scheme()));
        let fixed = |node| if let Role::Fixed(value) = marks.get(grid.index(node))?.role { Some(value) } else { None };
        let ordering = body.map_or(Ordering::Row, |body| body.ordering);
        let differences = Differences::new(statement, grid.clone(), self.problem.scheme(), ordering, &fixed, task)?;
        let start = differences.start(&statement.estimate(self.start)?);
        let (differences, eq) = differences.into_equations(&start, statement.is_linear())?;
        Ok((eq, Road::Differences(differences)))
    }
}

impl Statement {
    /// The heat form would take its coefficients on that side itself.
    fn has_an_open_pole(&mut self) -> bool {
        self.edges().iter().any(|&edge| {
            let is_a_slope = |leaf| matches!(leaf, Leaf::Jet(of) | Leaf::Point { of, .. } if of.order() > 0);
            let is_open = self.claims_on(0, edge).iter().any(|claim| self.graph.uses(claim.residual, is_a_slope));
            is_open && !self.notation.metric.is_polar && self.has_a_pole_at(0, edge)
        })
    }

    fn exact(&self, exact: &ByUnknown) -> Result<(Estimate, Vec<bool>)> {
        let typed = self.rate_of.iter().filter(|rate| rate.is_none()).count();
        if typed > 1 && matches!(exact, ByUnknown::All(_)) {
            return Err(
                Place::Exact.error("a system takes a table with a formula for each unknown, such as { u = \"..\" }")
            );
        }
        let is_given = self
            .notation
            .unknowns
            .iter()
            .zip(&self.rate_of)
            .map(|(name, rate)| exact.of(name, rate.is_none()).is_some());
        Ok((self.given_state(exact, Place::Exact)?, is_given.collect()))
    }
}
