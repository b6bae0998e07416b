//! Where a statement's conditions belong: to the initial state, to a line's list, or to a side.

use super::clauses::{Call, calls, members, rewritten};
use super::{Result, Statement};
use crate::formula::{Formula, Notation, SAME_POINT};
use crate::geometry::grid::{Dimension, Edge};
use crate::schema::{ByUnknown, Number, Place, Problem, Side};
use crate::support::choice::Choice;
use std::collections::BTreeMap;

/// An argument that is no variable.
pub fn number(text: &str, notation: &Notation) -> Option<Number> {
    let mut number = Number::of_text(&text.replace('∞', "inf"));
    number.resolve(notation, Place::Whole).ok().map(|()| number)
}

/// From the least to the greatest number that the calls have for this argument, if there are two.
pub fn span(conditions: &[String], unknowns: &[String], argument: usize, notation: &Notation) -> Option<[Number; 2]> {
    let all = conditions.iter().flat_map(|condition| calls(condition, unknowns));
    let mut named: Vec<Number> = all.filter_map(|call| number(call.arguments.get(argument)?, notation)).collect();
    named.sort_by(|a, b| a.value.total_cmp(&b.value));
    Some([named.first()?.clone(), named.last()?.clone()]).filter(|[first, last]| first.value < last.value)
}

/// From the first point that a line's conditions name to the last.
pub fn span_of_conditions(conditions: &[Formula], unknowns: &[String]) -> Option<[Number; 2]> {
    span(&conditions.iter().map(|condition| condition.0.clone()).collect::<Vec<_>>(), unknowns, 0, &Notation::default())
}

/// The relation in a clause such as "u = 0 on the boundary".
pub fn on_whole_boundary(clause: &str) -> Option<&str> {
    let (relation, place) = clause.split_once(" on ")?;
    (place.contains("boundary") || place.contains("sides") || place.starts_with(['∂', 'Γ'])).then_some(relation.trim())
}

fn as_side(relations: Vec<String>, unknowns: &[String]) -> Side {
    match (&relations[..], unknowns) {
        ([only], [unknown])
            if let [left, value] = members(only)[..]
                && left == unknown
                && !Formula::from(value).names().any(|name| name.starts_with(&unknown[..])) =>
        {
            Side::Dirichlet(value.into())
        }
        _ => Side::Typed(relations.into_iter().map(Formula).collect()),
    }
}

impl Statement {
    /// In a = b = 0, each member equals the last.
    fn single_relations(&self) -> Vec<String> {
        let split = |condition: &String| {
            let members = members(condition);
            let (last, others) = members.split_last().unwrap_or((&"", &[]));
            others.iter().map(|member| format!("{member} = {last}")).collect::<Vec<_>>()
        };
        self.conditions.iter().flat_map(split).collect()
    }

    /// The arguments that are not their variables, each with its variable.
    fn fixed<'a>(&'a self, call: &Call<'a>) -> Result<Vec<(&'a String, &'a str)>> {
        if call.arguments.len() != self.variables.len() {
            return Err(format!("the unknown takes the arguments {}", self.variables.join(", ")));
        }
        Ok(self
            .variables
            .iter()
            .zip(call.arguments.iter().copied())
            .filter(|(variable, argument)| variable != argument)
            .collect())
    }

    /// The name and the formula in `u_t(x, 0) = f`. `None` if the relation is not about one moment.
    fn initial_value(&self, relation: &str, notation: &Notation) -> Result<Option<(String, Formula)>> {
        let [left, value] = members(relation)[..] else { return Ok(None) };
        let Some(call) = calls(left, &self.unknowns).pop() else { return Ok(None) };
        match self.fixed(&call)?[..] {
            [(variable, at)] if self.is_time(variable) => {
                if number(at, notation).is_none_or(|at| at.value != 0.0) || call.span.end != left.len() {
                    return Err("an initial state gives an unknown or its rate at t = 0".into());
                }
                let name = left[..call.span.start].trim();
                let rate = name
                    .strip_prefix(['∂', 'd'])
                    .and_then(|rest| rest.split_once('/'))
                    .map(|(unknown, _)| format!("{}_t", unknown.trim()));
                Ok(Some((rate.unwrap_or(name.into()), value.into())))
            }
            ref fixed if fixed.iter().any(|(variable, _)| self.is_time(variable)) => {
                Err("a condition holds at all times, or everywhere at t = 0".into())
            }
            _ => Ok(None),
        }
    }

    fn side_of(&self, call: &Call, problem: &Problem, notation: &Notation) -> Result<Edge> {
        let [(variable, at)] = self.fixed(call)?[..] else {
            return Err("a condition holds on one side, so it fixes one variable".into());
        };
        let axis = self.space().iter().position(|own| *own == variable).unwrap_or(0);
        let [from, to] = problem.domain().map_or([0.0; 2], |domain| domain.spans[axis].ends());
        let value = number(at, notation).map_or(f64::NAN, |at| at.value);
        let end = [from, to].iter().position(|end| (end - value).abs() <= SAME_POINT * (to - from));
        end.map(|end| Dimension::ALL[axis].edges()[end])
            .ok_or_else(|| format!("{variable} = {at} is no side; {variable} runs from {from} to {to}"))
    }

    /// Adds a relation to the side that it holds on. One that ties opposite sides makes their axis periodic.
    fn place_on_side(
        &self,
        relation: &str,
        problem: &mut Problem,
        sides: &mut [Vec<String>],
        notation: &Notation,
    ) -> Result<()> {
        let edges: Vec<Edge> = calls(relation, &self.unknowns)
            .iter()
            .map(|call| self.side_of(call, problem, notation))
            .collect::<Result<_>>()?;
        let bare = rewritten(relation, &self.unknowns, |_| String::new());
        match edges[..] {
            [first, ..] if edges.iter().all(|&edge| edge == first) => sides[first as usize].push(bare),
            [first, second]
                if first.dimension() == second.dimension()
                    && members(&bare).windows(2).all(|pair| pair[0] == pair[1]) =>
            {
                problem
                    .body_mut()
                    .into_iter()
                    .filter(|body| !body.periodic.contains(&first.dimension()))
                    .for_each(|body| body.periodic.push(first.dimension()));
            }
            _ => return Err("it ties different sides together, which only a periodic axis does".into()),
        }
        Ok(())
    }

    fn set_sides(&self, problem: &mut Problem, sides: Vec<Vec<String>>) -> Result<()> {
        let everywhere: Vec<String> =
            self.conditions.iter().filter_map(|clause| on_whole_boundary(clause)).map(Into::into).collect();
        let Some(terms) = problem.terms() else { return Ok(()) };
        for ((side, own), edge) in terms.form.sides.into_iter().zip(sides).zip(Edge::ALL) {
            let relations = if own.is_empty() { everywhere.clone() } else { own };
            if terms.axes.periodic.contains(&edge.dimension()) {
                continue;
            }
            if relations.is_empty() {
                return Err(format!("the {} side has no condition", edge.label().to_lowercase()));
            }
            *side = as_side(relations, &self.unknowns);
        }
        Ok(())
    }

    /// Returns the initial state, if there is one.
    pub(super) fn place_conditions(&self, problem: &mut Problem, notation: &Notation) -> Result<Option<ByUnknown>> {
        let mut initial = BTreeMap::new();
        let mut sides = vec![Vec::new(); 2 * problem.dimensions()];
        let in_space = |call: &Call| {
            let kept = call.arguments.iter().zip(&self.variables).filter(|(_, variable)| !self.is_time(variable));
            format!("({})", kept.map(|(argument, _)| argument.replace('∞', "inf")).collect::<Vec<_>>().join(", "))
        };
        for relation in self.single_relations().iter().filter(|relation| on_whole_boundary(relation).is_none()) {
            let placed = |cause: String| format!("`{relation}`: {cause}");
            match (self.initial_value(relation, notation).map_err(placed)?, &mut *problem) {
                (Some((name, value)), _) => drop(initial.insert(name, value)),
                (None, Problem::Bvp(bvp)) => {
                    bvp.conditions.push(Formula(rewritten(relation, &self.unknowns, in_space)))
                }
                (None, body) => self.place_on_side(relation, body, &mut sides, notation).map_err(placed)?,
            }
        }
        let has_sides = problem.dimensions() > 1 && !self.conditions.is_empty();
        if has_sides || self.conditions.iter().any(|clause| on_whole_boundary(clause).is_some()) {
            self.set_sides(problem, sides)?;
        }
        Ok((!initial.is_empty()).then_some(ByUnknown::Each(initial)))
    }
}
