//! A whole problem as a book prints it: "u_t = u_xx, 0 < x < 1, 0 < t < 0.5, u(0, t) = u(1, t) = 0, u(x, 0) = sin(pi x)".

mod clauses;
mod conditions;

pub use conditions::span_of_conditions;

use super::Experiment;
use crate::formula::{AxisName, Formula, Notation, parameter_name_fault};
use crate::geometry::grid::Dimension;
use crate::schema::{Bvp, Number, Plate, Problem, TIME, bindings};
use crate::study::modes::Eigen;
use crate::study::transient::evolution::Time;
use crate::support::choice::Choice;
use clauses::{Bounds, calls, clauses, is_name, members, rewritten};
use serde::Deserialize;

/// An error names the part of the statement, and the cause.
type Result<T> = std::result::Result<T, String>;

const ACCURACY: f64 = 1e-8;
const SPACE_STEPS: [&str; 3] = ["h", "dx", "Δx"];
const TIME_STEPS: [&str; 3] = ["dt", "Δt", "k"];

/// `heading` = `body`: a parameter, a definition or a step.
struct Assignment {
    heading: String,
    body: Formula,
}

#[derive(Default)]
struct Statement {
    unknowns: Vec<String>,
    /// In the order of the unknowns' arguments.
    variables: Vec<String>,
    bounds: Vec<Bounds>,
    equations: Vec<Formula>,
    conditions: Vec<String>,
    assignments: Vec<Assignment>,
}

/// In "0 < x, y < 1" both variables have both ends.
fn share_ends(bounds: &mut [Bounds]) {
    for second in 1..bounds.len() {
        if let [.., first @ Bounds { to: None, .. }, second @ Bounds { from: None, .. }] = &mut bounds[..=second] {
            first.to.clone_from(&second.to);
            second.from.clone_from(&first.from);
        }
    }
}

impl Statement {
    /// The names that the relations differentiate. `known` has the experiment's own parameters.
    fn find_unknowns(&mut self, relations: &[String], known: &Notation) {
        let mut notation = known.clone();
        let is_assignment = |relation: &&String| matches!(members(relation)[..], [name, value] if is_name(name) && !name.contains('_') && Formula::from(value).constant().is_ok());
        relations.iter().filter(is_assignment).for_each(|relation| _ = notation.add_symbol(members(relation)[0], 0.0));
        let texts: Vec<Formula> = relations
            .iter()
            .filter(|relation| !is_assignment(relation))
            .map(|relation| relation.as_str().into())
            .collect();
        let named = notation.named_variables(&texts);
        // Without a range, x is the variable, unless it has a condition or turns out to be the only unknown.
        let has_condition = relations.iter().any(|relation| relation.starts_with("x("))
            && relations
                .iter()
                .any(|relation| ["dx/", "x'", "x_"].iter().any(|derivative| relation.contains(derivative)));
        for usual in [if has_condition { &[][..] } else { &["x"] }, &[]] {
            let names = self
                .bounds
                .iter()
                .map(|bounds| &bounds.variable[..])
                .chain(named.iter().map(|variable| &variable.name[..]))
                .chain(usual.iter().copied().filter(|_| self.bounds.is_empty()));
            notation.axes = names.map(|name| AxisName { name: name.into(), number: 0 }).collect();
            self.unknowns = notation.differentiated_names(&texts, &[]);
            if !self.unknowns.is_empty() {
                return;
            }
        }
    }

    /// From the unknowns' arguments, and for those that they do not name, from the ranges.
    fn find_variables(&mut self, relations: &[String]) {
        let all: Vec<Vec<&str>> =
            relations.iter().flat_map(|relation| calls(relation, &self.unknowns)).map(|call| call.arguments).collect();
        let is_assigned = |name: &str| relations.iter().any(|relation| members(relation)[0] == name);
        let is_variable = |name: &&str| {
            is_name(name) && *name != "inf" && Formula::from(*name).constant().is_err() && !is_assigned(name)
        };
        let named = |place: usize| all.iter().filter_map(|arguments| arguments.get(place).copied()).find(is_variable);
        let count = all.iter().map(Vec::len).max().unwrap_or(self.bounds.len()).max(1);
        let given: Vec<Option<&str>> = (0..count).map(named).collect();
        let mut spare = self
            .bounds
            .iter()
            .map(|bounds| &bounds.variable[..])
            .chain(["x", "y", "z"])
            .filter(|name| !given.contains(&Some(name)));
        self.variables = given.iter().filter_map(|name| name.or_else(|| spare.next())).map(Into::into).collect();
    }

    fn add_relation(&mut self, relation: &str) -> Result<()> {
        let is_at_a_place = calls(relation, &self.unknowns).iter().any(|call| call.arguments != self.variables);
        let is_unknown = |name: &str| {
            self.unknowns.iter().any(|unknown| {
                name.strip_prefix(&unknown[..]).is_some_and(|rest| rest.is_empty() || rest.starts_with('_'))
            })
        };
        let is_heading = |text: &str| {
            let (name, arguments) = text.strip_suffix(')').and_then(|text| text.split_once('(')).unwrap_or((text, "x"));
            let is_free = parameter_name_fault(name).is_none() && !crate::formula::syntax::notation::is_operator(name);
            is_name(name)
                && is_free
                && !is_unknown(name)
                && arguments.split(',').all(|argument| is_name(argument.trim()))
        };
        // u(x, t) becomes u, and u(0, t) stays.
        let without_arguments = |text: &str| {
            rewritten(text, &self.unknowns, |call| {
                if call.arguments == self.variables { String::new() } else { text[call.span.clone()].into() }
            })
        };
        match members(relation)[..] {
            [_] if !self.equations.is_empty() => {
                return Err(format!("`{relation}` is no equation, range, condition or parameter"));
            }
            [heading, body] if is_heading(heading) => {
                self.assignments.push(Assignment { heading: heading.into(), body: Formula(without_arguments(body)) })
            }
            _ if (is_at_a_place && !self.equations.is_empty()) || conditions::on_whole_boundary(relation).is_some() => {
                self.conditions.push(relation.into())
            }
            _ => self.equations.push(Formula(without_arguments(relation))),
        }
        Ok(())
    }

    fn new(text: &str, known: &Notation) -> Result<Self> {
        let mut statement = Self::default();
        let mut relations = Vec::new();
        for clause in clauses(text) {
            match Bounds::of(&clause) {
                Some(bounds) => statement.bounds.push(bounds),
                None => relations.push(clause),
            }
        }
        share_ends(&mut statement.bounds);
        statement.find_unknowns(&relations, known);
        statement.find_variables(&relations);
        relations.iter().try_for_each(|relation| statement.add_relation(relation))?;
        if let Some(stray) = statement
            .bounds
            .iter()
            .find(|bounds| !statement.variables.contains(&bounds.variable) && bounds.variable != TIME)
        {
            return Err(format!(
                "`{}` has a range, but the unknown depends only on {}",
                stray.variable,
                statement.variables.join(", ")
            ));
        }
        if statement.equations.is_empty() { Err("there is no equation".into()) } else { Ok(statement) }
    }

    /// t is the time, unless it is the only variable.
    fn is_time(&self, variable: &str) -> bool {
        variable == TIME && self.variables != [TIME]
    }

    fn space(&self) -> Vec<&String> {
        self.variables.iter().filter(|variable| !self.is_time(variable)).collect()
    }

    /// A book may repeat a range beside each condition. They must all agree.
    fn range_of(&self, variable: &str) -> Result<[Option<Number>; 2]> {
        let mut ends: [Option<Number>; 2] = [None, None];
        for bounds in self.bounds.iter().filter(|bounds| bounds.variable == variable) {
            for (end, given) in ends.iter_mut().zip([&bounds.from, &bounds.to]) {
                let given = given.as_deref().map(Number::of_text);
                if end.is_some() && given.is_some() && *end != given {
                    return Err(format!("{variable} has two different ranges"));
                }
                *end = end.take().or(given);
            }
        }
        Ok(ends)
    }

    /// Where no range is given, the conditions span it. `None` if they name fewer than two places.
    fn ends_of(&self, variable: &str, notation: &Notation) -> Result<Option<[Number; 2]>> {
        let place = self.variables.iter().position(|own| own == variable).unwrap_or(0);
        let [first, last] = conditions::span(&self.conditions, &self.unknowns, place, notation)
            .map_or([None, None], |ends| ends.map(Some));
        let [from, to] = self.range_of(variable)?;
        Ok(from.or(first).zip(to.or(last)).map(Into::into))
    }

    /// The value of a step, unless the problem uses its name for something else.
    fn take_step(&mut self, names: [&str; 3], notation: &Notation) -> Result<Option<f64>> {
        let is_used = |name: &str| {
            let bodies = self.assignments.iter().map(|assignment| assignment.body.clone());
            let conditions = self.conditions.iter().map(|condition| Formula::from(&condition[..]));
            // The dt of du/dt is no use of the name dt.
            let is_in = |text: Formula| {
                let text = if name.starts_with('d') { Formula(text.0.replace(&format!("/{name}"), "")) } else { text };
                text.mentions(name)
            };
            self.equations.iter().cloned().chain(conditions).chain(bodies).any(is_in)
        };
        let is_step =
            |assignment: &Assignment| names.contains(&&assignment.heading[..]) && !is_used(&assignment.heading);
        let Some(index) = self.assignments.iter().position(is_step) else { return Ok(None) };
        let Assignment { heading, body } = self.assignments.remove(index);
        body.value(notation).map(Some).map_err(|error| format!("`{heading} = {}`, {error}", body.0))
    }
}

impl Experiment {
    /// A problem of so many dimensions. It keeps this one's grid, if that has as many.
    fn blank_problem(&self, dimensions: usize) -> Result<Problem> {
        const PLATE_POINTS: usize = 99;
        const BOX_POINTS: usize = 31;

        // Every key has a default.
        let plate = || Plate::deserialize(toml::Table::new()).map_err(|error| error.to_string());
        let mut problem = match dimensions {
            1 => Problem::Bvp(Bvp {
                accuracy: Some(ACCURACY),
                ..Bvp::deserialize(toml::Table::new()).map_err(|error| error.to_string())?
            }),
            2 => Problem::Plate(plate()?),
            3 => Problem::Box(plate()?),
            _ => {
                return Err(format!(
                    "it has {dimensions} variables in space, and relaxlab solves on a line, a plate or a box"
                ));
            }
        };
        if let (Problem::Bvp(bvp), Some(accuracy)) = (&mut problem, self.problem.accuracy()) {
            bvp.accuracy = Some(accuracy);
        } else if let Some(points) = self.problem.points().filter(|points| points.len() == dimensions) {
            problem.set_grid(None, &points);
        } else if dimensions > 1 {
            problem.set_grid(None, &vec![if dimensions == 2 { PLATE_POINTS } else { BOX_POINTS }; dimensions]);
        }
        problem.definitions_mut().clone_from(self.problem.definitions());
        Ok(problem)
    }

    fn assign(&mut self, Assignment { heading, body }: &Assignment) {
        self.problem.definitions_mut().0.retain(|(known, _)| known != heading);
        match body.constant() {
            Ok(value) if is_name(heading) => self.parameters.entry(heading.clone()).or_default().value = value,
            _ => {
                self.parameters.remove(heading);
                self.problem.definitions_mut().0.push((heading.clone(), body.clone()));
            }
        }
    }

    fn known_names(&self) -> Notation {
        self.problem.notation(&bindings(&self.parameters)).unwrap_or_default()
    }

    fn take_domain(&mut self, statement: &Statement, old: &Problem) -> Result<()> {
        let notation = self.known_names();
        let space = statement.space();
        for (variable, &way) in space.iter().zip(Dimension::ALL) {
            let has_no_range = statement.range_of(variable)? == [None, None];
            match (&mut self.problem, statement.ends_of(variable, &notation)?, old) {
                (Problem::Bvp(bvp), Some(ends), _) => bvp.interval = ends,
                (Problem::Bvp(bvp), None, Problem::Bvp(old)) if has_no_range => bvp.interval = old.interval.clone(),
                (Problem::Plate(plate) | Problem::Box(plate), Some(ends), _) => plate.set_ends(way, ends),
                _ if has_no_range && statement.conditions.is_empty() => {}
                _ => return Err(format!("give both ends of {variable}, as in 0 < {variable} < 1")),
            }
        }
        let is_usual = space.iter().zip(["x", "y", "z"]).all(|(own, usual)| *own == usual);
        if let Some(variables) = self.problem.variables_mut().filter(|_| !is_usual) {
            *variables = space.into_iter().cloned().collect();
        }
        self.resolve_lengths();
        if let Problem::Bvp(bvp) = &mut self.problem
            && bvp.h.is_none()
            && bvp.ends().iter().any(|end| end.is_infinite())
        {
            (bvp.n, bvp.accuracy) = (None, bvp.accuracy.or(Some(ACCURACY)));
        }
        Ok(())
    }

    /// It is in time if it has an initial state, or a range for t.
    fn take_time(
        &mut self,
        statement: &Statement,
        initial: Option<crate::schema::ByUnknown>,
        step: Option<f64>,
    ) -> Result<()> {
        const USUAL_POINTS: usize = 199;
        let [from, to] = if statement.is_time(TIME) { statement.range_of(TIME)? } else { [None, None] };
        if initial.is_none() && from.is_none() && to.is_none() {
            let has_time = statement.variables.iter().any(|variable| statement.is_time(variable));
            if !statement.conditions.is_empty() && !has_time {
                self.time = None;
            }
        } else if from.is_some_and(|from| from.value != 0.0) {
            return Err("the time starts at 0".into());
        } else {
            let usual = self.time.clone().unwrap_or_else(|| self.usual_time());
            let end = to
                .and_then(|mut to| to.resolve(&self.known_names(), crate::schema::Place::Time).ok().map(|()| to.value))
                .filter(|end| end.is_finite());
            let initial = initial.or(self.time.as_ref().map(|time| time.initial.clone())).ok_or_else(|| {
                format!(
                    "give the initial state, as in {}({}) = 0",
                    statement.unknowns[0],
                    statement.variables.join(", ").replace(TIME, "0")
                )
            })?;
            self.time =
                Some(Time { end: end.unwrap_or(usual.end), initial, step, accuracy: None, scheme: usual.scheme });
        }
        if (self.time.is_some() || self.eigen.is_some()) && self.problem.accuracy().is_some() {
            self.problem.set_grid(None, &[USUAL_POINTS]);
        }
        Ok(())
    }

    /// Whether a text has several clauses that are not all equations, or that cannot be read.
    pub fn is_statement(&self, text: &str) -> bool {
        clauses(text).len() > 1
            && Statement::new(text, &self.known_names())
                .map_or(true, |statement| statement.equations.len() < clauses(text).len())
    }

    /// A copy with the problem that `text` states. It keeps the solvers, and the parameters and definitions that
    /// `text` does not assign.
    pub fn restated(&self, text: &str) -> Result<Self> {
        let mut statement = Statement::new(text, &self.known_names())?;
        // Without conditions it is no whole problem, and only changes this one.
        let amends = statement.conditions.is_empty() && self.problem.dimensions() >= statement.space().len();
        let problem = if amends { self.problem.clone() } else { self.blank_problem(statement.space().len())? };
        let mut experiment = Self { problem, ..self.clone() };
        // The steps h and dt may use the other assignments, but must not become parameters. So all are assigned
        // once to evaluate the steps, and again without them.
        statement.assignments.iter().for_each(|assignment| experiment.assign(assignment));
        let notation = experiment.known_names();
        let [h, dt] = [statement.take_step(SPACE_STEPS, &notation)?, statement.take_step(TIME_STEPS, &notation)?];
        experiment.parameters.clone_from(&self.parameters);
        experiment.problem.definitions_mut().clone_from(self.problem.definitions());
        statement.assignments.iter().for_each(|assignment| experiment.assign(assignment));
        if h.is_some() {
            experiment.problem.set_grid(h, &[]);
        }
        if let Some(terms) = experiment.problem.terms() {
            terms.equation.clone_from(&statement.equations);
        }
        experiment.take_domain(&statement, &self.problem)?;
        let notation = experiment.known_names();
        let initial = statement.place_conditions(&mut experiment.problem, &notation)?;
        let is_eigenvalue = |name: &&str| {
            !notation.has_value(name)
                && statement.equations.iter().any(|equation| equation.names().any(|own| own.starts_with(*name)))
        };
        if let Some(name) = ["lambda", "λ"].into_iter().find(is_eigenvalue) {
            experiment.eigen = Some(Eigen { name: Some(name.into()), ..Eigen::default() });
        }
        experiment.take_time(&statement, initial, dt)?;
        if experiment.inquiry() != self.inquiry() {
            experiment.view.panes = experiment.inquiry().usual_views();
        }
        experiment.start.near = None;
        Ok(experiment)
    }
}
