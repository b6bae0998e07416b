//! Equations and conditions: their = signs, their points, their integrals and their jumps.

use super::language::{Builder, Setting};
use super::lexer::{Kind, Token};
use super::notation::Notation;
use super::operators::Valued;
use super::parser::{Made, Parsed, Parser, Precedence, placed};
use crate::formula::{Derivative, Formula, FormulaError, Graph, Leaf, SAME_POINT, Vertex};

/// An equation with everything on the left.
#[derive(Debug, Clone, Copy)]
pub struct Relation {
    pub residual: Vertex,
    /// Where it starts in its text.
    pub column: usize,
}

/// The first few tokens in the bracket that `tokens` start with.
fn inside_bracket(tokens: &[Token]) -> Vec<&Kind> {
    const LONGEST: usize = 8;
    tokens[1..].iter().map(|token| &token.kind).take_while(|kind| **kind != Kind::Close).take(LONGEST).collect()
}

/// How many tokens a bracket such as `(x, t)` has, if `tokens` start with one.
pub(super) fn bracket_of_variables(tokens: &[Token], notation: &Notation) -> Option<usize> {
    let inside = inside_bracket(tokens);
    let is_variable = |kind: &Kind| matches!(kind, Kind::Name(name) if name == "t" || notation.axis(name).is_some());
    let is_closed = tokens.get(inside.len() + 1).is_some_and(|token| token.kind == Kind::Close);
    let holds_variables =
        inside.split(|kind| **kind == Kind::Comma).all(|part| part.len() == 1 && is_variable(part[0]));
    (is_closed && holds_variables).then_some(inside.len() + 2)
}

impl Builder<'_> {
    /// `at` as a place on the line.
    fn place(&self, at: Valued) -> Made<Vertex> {
        let at = at.scalar()?;
        let value = self.graph.value(at, &self.notation.values);
        let value = value.ok_or("a point must be a number, as in u(0.5); for a product, write *")?;
        let [from, to] = self.notation.interval.map(|end| end.value);
        let slack = SAME_POINT * self.notation.line_scale();
        if (from - slack..=to + slack).contains(&value) {
            Ok(at)
        } else {
            let [from, to] = self.notation.interval;
            Err(format!("the point {value} is outside the interval, which runs from {from} to {to}"))
        }
    }

    fn is_clock(&self, value: Valued) -> bool {
        let leaf = value.scalar().ok().and_then(|vertex| self.graph.as_leaf(vertex));
        leaf.is_some() && leaf == self.notation.clock.map(Leaf::Symbol)
    }

    /// A limit of an integral. In an equation it may be the variable itself.
    fn limit(&mut self, at: Valued) -> Made<Vertex> {
        let variable = self.graph.leaf(Leaf::Coordinate(0));
        if at == Valued::Scalar(variable) {
            Ok(variable)
        } else if self.is_clock(at) {
            Err("an integral runs along the line, not over time. For a memory term, add an unknown w with w_t = u"
                .into())
        } else {
            self.place(at)
        }
    }
}

impl Parser<Builder<'_>> {
    /// An unknown or its derivative, with the brackets after it if they belong to it.
    pub(super) fn jet(&mut self, jet: Derivative, name: &str, column: usize) -> Parsed<Vertex> {
        placed(self.language.check_order(jet, name), column)?;
        let has_brackets = *self.peek() == Kind::Open;
        match self.language.setting {
            Setting::Known => return Err(FormulaError::new(column, format!("this formula cannot depend on `{name}`"))),
            Setting::Condition => return self.point(jet, name, column),
            Setting::Reading if has_brackets => return self.value_at_point(jet, column),
            Setting::Equation | Setting::Boundary if has_brackets && self.language.notation.is_printed => {
                self.skip_variables(column)?
            }
            _ => {}
        }
        Ok(self.language.graph.jet(jet))
    }

    /// `u(0.5)` or `u(0.5, t)`
    fn point(&mut self, of: Derivative, name: &str, column: usize) -> Parsed<Vertex> {
        let arguments = if *self.peek() == Kind::Open { self.bracketed()? } else { Vec::new() };
        let builder = &mut self.language;
        let at = match arguments[..] {
            [at] => at,
            [at, time] if builder.is_clock(time) => at,
            _ => {
                let cause = format!("say where this holds, as in {name}({})", builder.notation.interval[0]);
                return Err(FormulaError::new(column, cause));
            }
        };
        let at = placed(builder.place(at), column)?;
        Ok(builder.graph.leaf(Leaf::Point { of, at }))
    }

    /// Passes over the brackets of `u(x, t)`. Any others make a product.
    fn skip_variables(&mut self, column: usize) -> Parsed<()> {
        if let Some(length) = bracket_of_variables(self.ahead(), self.language.notation) {
            self.skip(length);
        } else if matches!(inside_bracket(self.ahead())[..], [Kind::Number(_)] | [Kind::Infix(_), Kind::Number(_)]) {
            let cause = "a value at a point belongs in the conditions; for a product, write *";
            return Err(FormulaError::new(column, cause));
        }
        Ok(())
    }

    /// Arguments that are formulas of the place, with the first one's brackets multiplied out.
    fn function_and_places(&mut self, column: usize) -> Parsed<(Vertex, Vec<Valued>)> {
        let setting = std::mem::replace(&mut self.language.setting, Setting::Equation);
        let mut arguments = self.bracketed()?;
        let builder = &mut self.language;
        builder.setting = setting;
        let function = placed(arguments.remove(0).scalar(), column)?;
        Ok((builder.graph.expanded(function, builder.notation.metric), arguments))
    }

    /// `integral(f, a, b)`, or `integral(f)` over the line with the coordinates' volume factor.
    pub(super) fn integral(&mut self, column: usize) -> Parsed<Vertex> {
        const FORMS: &str = "write integral(f, from, to), or integral(f) for the whole interval";
        if self.language.notation.dimensions > 1 {
            return Err(FormulaError::new(column, "an equation can hold an integral only on a line"));
        } else if *self.peek() != Kind::Open {
            return Err(FormulaError::new(column, FORMS));
        }
        let (mut of, limits) = self.function_and_places(column)?;
        let builder = &mut self.language;
        let [from, to] = match limits[..] {
            [from, to] if builder.setting == Setting::Equation => [builder.limit(from), builder.limit(to)],
            [from, to] => [builder.place(from), builder.place(to)],
            [] => {
                let radius = builder.graph.leaf(Leaf::Coordinate(0));
                for factor in
                    [std::f64::consts::TAU, 2.0].into_iter().take(builder.notation.metric.radial_power as usize)
                {
                    let factor = builder.graph.times(factor, radius); // 2πr, and 4πr² with both
                    of = builder.graph.product(factor, of);
                }
                builder.notation.interval.map(|end| Ok(end.vertex(builder.graph)))
            }
            _ => return Err(FormulaError::new(column, FORMS)),
        };
        Ok(builder.graph.leaf(Leaf::Integral { of, from: placed(from, column)?, to: placed(to, column)? }))
    }

    /// `jump(f, a)`: f just right of a, less f just left of it.
    pub(super) fn jump(&mut self, column: usize) -> Parsed<Vertex> {
        /// As a share of the line: how far beside the point a coefficient that jumps there is taken.
        const BESIDE: f64 = 1e-13;
        let (function, places) = self.function_and_places(column)?;
        let builder = &mut self.language;
        let [at] = places[..] else { return Err(FormulaError::new(column, "write jump(f, a), as in jump(u', 0.5)")) };
        let at = placed(builder.place(at), column)?;
        let [from, to] = builder.notation.interval.map(|end| end.value);
        let place = builder.graph.value(at, &builder.notation.values).unwrap_or(from);
        if (place - from).min(to - place) <= SAME_POINT * builder.notation.line_scale() {
            return Err(FormulaError::new(column, "a jump must lie inside the interval, not at an end"));
        }
        let [past, before] = [true, false].map(|is_past| {
            let offset = BESIDE * builder.notation.line_scale().max(place.abs());
            let offset = builder.graph.number(if is_past { offset } else { -offset });
            let beside = builder.graph.sum(at, offset);
            builder.graph.rewritten(function, |graph, leaf| match leaf {
                Leaf::Coordinate(_) => Some(beside),
                Leaf::Jet(of) => Some(graph.leaf(Leaf::Limit { of, at, is_past })),
                _ => None,
            })
        });
        Ok(builder.graph.difference(past, before))
    }

    fn member(&mut self) -> Parsed<Vertex> {
        let column = self.ahead()[0].column;
        placed(self.expression(Precedence::Lowest)?.scalar(), column)
    }

    /// `a = b = c` says that a = c and b = c.
    fn chain(&mut self) -> Parsed<Vec<Relation>> {
        let mut members = vec![(self.ahead()[0].column, self.member()?)];
        while *self.peek() == Kind::Equals {
            self.skip(1);
            members.push((self.ahead()[0].column, self.member()?));
        }
        let Some((&(_, last), others @ [_, ..])) = members.split_last() else {
            self.expect_end()?;
            return Err(self.fault("an = is missing; for zero on the right, end with = 0"));
        };
        let relation = |&(column, member)| Relation { residual: self.language.graph.difference(member, last), column };
        Ok(others.iter().map(relation).collect())
    }
}

impl Graph {
    /// The equations in a text: one, a chain such as `u(0) = u(1) = 0`, or several between commas.
    pub fn relations(&mut self, text: &Formula, notation: &Notation, setting: Setting) -> Parsed<Vec<Relation>> {
        let notation = &Notation { is_printed: true, ..notation.clone() };
        let mut parser = Parser::new(notation.tokens(text, &[])?, Builder::new(self, notation, setting));
        let mut relations = parser.chain()?;
        // A comma before a bare number is a decimal one.
        while *parser.peek() == Kind::Comma && parser.ahead().iter().any(|token| token.kind == Kind::Equals) {
            parser.skip(1);
            relations.extend(parser.chain()?);
        }
        parser.expect_end()?;
        self.check_room().map(|()| relations)
    }
}
