//! The language of typed equations, conditions and sides.

use super::functions::{Binary, NEGATION, Unary};
use super::graph::{Flux, Graph, Leaf, Vertex};
use super::lexer::{Infix, Kind};
use super::notation::{Notation, is_operator};
use super::parser::{Language, Made, Parsed, Parser, Precedence, placed};
use super::{Derivative, Formula, FormulaError};

/// What a text is, which decides what its names may do.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Setting {
    /// `u(x)` is u, and `u(1 - u)` is a product.
    Equation,
    /// `u(0.5)` is a value.
    Condition { interval: [f64; 2] },
    /// `u_n` is the slope along `outward` times this axis.
    Side { axis: usize, outward: f64 },
}

/// An equation with everything on the left.
#[derive(Debug, Clone, Copy)]
pub struct Relation {
    pub residual: Vertex,
    /// Where it starts in its text.
    pub column: usize,
}

/// A number at each place, or a vector such as a gradient.
#[derive(Clone, Copy)]
enum Valued {
    Scalar(Vertex),
    Vector([Vertex; 3]),
}

impl Valued {
    fn scalar(self) -> Made<Vertex> {
        match self {
            Self::Scalar(vertex) => Ok(vertex),
            Self::Vector(_) => {
                Err("this is a vector, where a number is expected; take its div, or a part such as u_x".into())
            }
        }
    }
}

struct Typing<'a> {
    graph: &'a mut Graph,
    notation: &'a Notation,
    setting: Setting,
    /// The values of the symbols, to place a condition's points.
    symbols: &'a [f64],
}

impl Typing<'_> {
    fn highest_order(&self) -> usize {
        if self.notation.dimensions == 1 { 4 } else { 2 }
    }

    fn check_order(&self, jet: Derivative) -> Made<()> {
        let has_time = self.notation.symbols.iter().any(|symbol| symbol == "t");
        match jet.order() {
            _ if jet.time > 0 && !has_time => {
                Err("a derivative by t needs a problem in time; choose that, or add [time]".into())
            }
            order if jet.time > 2 || (jet.time > 0 && order > 0) => {
                Err("in time, the derivatives are u_t and u_tt, unmixed with those in space".into())
            }
            order if order > self.highest_order() => {
                let limit = self.highest_order();
                Err(format!("order {order} is past the limit of {limit}; write it as a system of lower order"))
            }
            _ => Ok(()),
        }
    }

    /// The derivative of a whole formula.
    fn slope(&mut self, of: Vertex, along: usize, is_divergence: bool) -> Made<Vertex> {
        let metric = self.notation.metric;
        let is_divergence = is_divergence && (metric.is_angle(along) || (along == 0 && metric.radial_power > 0.0));
        let flux = self.graph.leaf(Leaf::Flux(Flux { of, along, is_divergence }));
        let expanded = self.graph.expanded(flux, metric);
        self.graph.jets(&[expanded]).into_iter().try_for_each(|jet| self.check_order(jet))?;
        let inside = self.graph.leaves(&[of]);
        if inside.iter().any(|leaf| matches!(leaf, Leaf::Point { .. } | Leaf::Integral { .. })) {
            Err("this is a single number, so it has no derivative; write u'(0), not u(0)'".into())
        } else if matches!(self.graph.as_leaf(of), Some(Leaf::Jet(_))) && !is_divergence {
            Ok(expanded)
        } else if expanded != Vertex::ZERO && inside.iter().any(|leaf| matches!(leaf, Leaf::Jet(_) | Leaf::Flux(_))) {
            Ok(flux)
        } else if self.graph.may_jump(of) {
            Err("this differentiates a jump, which gives a spike that no grid can hold".into())
        } else {
            Ok(expanded)
        }
    }

    /// The change for each unit of length, which along an angle is not that of the coordinate.
    fn slope_by_length(&mut self, of: Vertex, along: usize) -> Made<Vertex> {
        let slope = self.slope(of, along, false)?;
        let radius = self.graph.leaf(Leaf::Coordinate(0));
        Ok(if self.notation.metric.is_angle(along) { self.graph.quotient(slope, radius) } else { slope })
    }

    fn gradient(&mut self, of: Valued) -> Made<Valued> {
        let mut parts = [Vertex::ZERO; 3];
        for (along, part) in parts.iter_mut().enumerate().take(self.notation.dimensions) {
            *part = self.slope_by_length(of.scalar()?, along)?;
        }
        Ok(if self.notation.dimensions == 1 { Valued::Scalar(parts[0]) } else { Valued::Vector(parts) })
    }

    fn divergence(&mut self, of: Valued) -> Made<Valued> {
        let parts = match of {
            Valued::Vector(parts) => parts,
            Valued::Scalar(only) if self.notation.dimensions == 1 => [only; 3],
            Valued::Scalar(_) => return Err("`div` takes a vector, as in div(p*grad(u))".into()),
        };
        let mut total = Vertex::ZERO;
        for (along, &part) in parts.iter().enumerate().take(self.notation.dimensions) {
            let term = self.slope(part, along, true)?;
            total = self.graph.sum(total, term);
        }
        Ok(Valued::Scalar(total))
    }

    fn operate(&mut self, operator: &str, operand: Valued) -> Made<Valued> {
        match operator {
            "grad" => self.gradient(operand),
            "div" => self.divergence(operand),
            _ if let Some(letters) = operator.strip_prefix('∂') => {
                self.differentiated(operand, &format!("_{letters}"))
            }
            _ => self.gradient(operand).and_then(|gradient| self.divergence(gradient)),
        }
    }

    fn dot(&mut self, a: [Vertex; 3], b: [Vertex; 3]) -> Vertex {
        a.into_iter().zip(b).fold(Vertex::ZERO, |total, (a, b)| {
            let term = self.graph.product(a, b);
            self.graph.sum(total, term)
        })
    }

    /// `at` as a place in the interval.
    fn place(&self, at: Valued, [from, to]: [f64; 2]) -> Made<Vertex> {
        let at = at.scalar()?;
        let value = self
            .graph
            .value(at, self.symbols)
            .ok_or("a point must be a number, as in u(0.5); for a product, write *")?;
        let slack = super::SAME_POINT * (to - from);
        if (from - slack..=to + slack).contains(&value) {
            Ok(at)
        } else {
            Err(format!("the point {value} is outside the interval, which runs from {from} to {to}"))
        }
    }
}

impl Language for Typing<'_> {
    type Value = Valued;

    const TAKES_BARE_ARGUMENTS: bool = true;

    fn number(&mut self, value: f64) -> Valued {
        Valued::Scalar(self.graph.number(value))
    }

    fn unary(&mut self, function: Unary, argument: Valued) -> Made<Valued> {
        Ok(match argument {
            Valued::Vector(parts) if function == NEGATION => Valued::Vector(parts.map(|part| self.graph.negated(part))),
            Valued::Vector(parts) if function.name == "abs" => {
                let square = self.dot(parts, parts);
                Valued::Scalar(self.graph.call("sqrt", square))
            }
            _ => Valued::Scalar(self.graph.unary(function, argument.scalar()?)),
        })
    }

    fn binary(&mut self, function: Binary, left: Valued, right: Valued) -> Made<Valued> {
        use Valued::{Scalar, Vector};
        let mut each =
            |a: [Vertex; 3], b: [Vertex; 3]| Vector([0, 1, 2].map(|k| self.graph.binary(function, a[k], b[k])));
        Ok(match (left, function.infix, right) {
            (Vector(a), Some(Infix::Add | Infix::Subtract), Vector(b)) => each(a, b),
            (Vector(a), Some(Infix::Multiply | Infix::Divide), Scalar(b)) => each(a, [b; 3]),
            (Scalar(a), Some(Infix::Multiply), Vector(b)) => each([a; 3], b),
            (Vector(a), Some(Infix::Multiply), Vector(b)) => Scalar(self.dot(a, b)),
            (Vector(a), Some(Infix::Power), Scalar(b)) if self.graph.as_number(b) == Some(2.0) => {
                Scalar(self.dot(a, a))
            }
            _ => Scalar(self.graph.binary(function, left.scalar()?, right.scalar()?)),
        })
    }

    fn choice(&mut self, [condition, then, otherwise]: [Valued; 3]) -> Made<Valued> {
        Ok(Valued::Scalar(self.graph.choice([condition.scalar()?, then.scalar()?, otherwise.scalar()?])))
    }

    fn differentiated(&mut self, value: Valued, marks: &str) -> Made<Valued> {
        let wanted = Derivative::marked(marks, &self.notation.axes).filter(|wanted| wanted.time == 0);
        let wanted = wanted.ok_or_else(|| format!("`{marks}` is no derivative in space of this problem"))?;
        if marks.ends_with('\'') && self.notation.dimensions > 1 {
            return Err(PRIMES_NEED_A_LINE.into());
        }
        self.check_order(wanted)?;
        let mut ways = (0..3).flat_map(|along| std::iter::repeat_n(along, wanted.orders[along]));
        ways.try_fold(value.scalar()?, |value, along| self.slope(value, along, false)).map(Valued::Scalar)
    }

    fn named(parser: &mut Parser<Self>, name: &str, column: usize) -> Parsed<Option<Valued>> {
        let Self { notation, setting, .. } = parser.language;
        let position = |names: &[String], wanted: &str| names.iter().position(|name| name == wanted);
        let number = position(&notation.symbols, name)
            .map(Leaf::Symbol)
            .or(position(&notation.constants, name).map(Leaf::Constant));
        let normal = name.strip_suffix("_n").and_then(|stem| position(&notation.unknowns, stem));
        let vertex = match setting {
            _ if let Some(leaf) = number => parser.language.graph.leaf(leaf),
            _ if let Some(jet) = Derivative::named(name, &notation.unknowns, &notation.axes) => {
                parser.jet(jet, name, column)?
            }
            Setting::Side { axis, outward } if let Some(unknown) = normal => {
                let value = parser.language.graph.leaf(Leaf::Jet(Derivative::of(unknown, 0)));
                let slope = placed(parser.language.slope_by_length(value, axis), column)?;
                parser.language.graph.times(outward, slope)
            }
            _ if normal.is_some() => {
                return Err(FormulaError::new(column, format!("`{name}` has a meaning only on a side")));
            }
            Setting::Condition { interval } if name == "integral" => parser.integral(interval, column)?,
            Setting::Condition { .. } if notation.axis(name).is_some() => {
                return Err(FormulaError::new(
                    column,
                    format!("a condition holds at points, so give a number for `{name}`"),
                ));
            }
            _ if let Some(axis) = notation.axis(name) => parser.language.graph.leaf(Leaf::Coordinate(axis)),
            _ if is_operator(name) => {
                let operand = parser.nested(Precedence::Operand)?;
                return placed(parser.language.operate(name, operand), column).map(Some);
            }
            _ if ["x", "y", "u"].contains(&name) => {
                let unknowns = notation.unknowns.join("`, `");
                return Err(FormulaError::new(
                    column,
                    format!("this problem has no `{name}`; it solves for `{unknowns}`"),
                ));
            }
            _ if let Some(advice) = notation.advice_on_variable(name) => {
                let error = FormulaError::new(column, format!("unknown name `{name}`; {advice}"));
                return Err(FormulaError { unknown_name: Some(name.into()), ..error });
            }
            _ => return Ok(None),
        };
        Ok(Some(Valued::Scalar(vertex)))
    }

    fn own_names(&self) -> Vec<&str> {
        let Notation { symbols, constants, unknowns, .. } = self.notation;
        symbols.iter().chain(constants).chain(unknowns).map(String::as_str).chain(["laplace", "grad"]).collect()
    }
}

const PRIMES_NEED_A_LINE: &str = "a prime does not say which direction; write u_x or u_y";

impl Parser<'_, Typing<'_>> {
    /// An unknown or its derivative, with the brackets after it if they belong to it.
    fn jet(&mut self, jet: Derivative, name: &str, column: usize) -> Parsed<Vertex> {
        let notation = self.language.notation;
        placed(self.language.check_order(jet), column)?;
        if name.ends_with('\'') && notation.dimensions > 1 {
            return Err(FormulaError::new(column, PRIMES_NEED_A_LINE));
        }
        let has_brackets = *self.peek() == Kind::Open;
        if let Setting::Condition { interval } = self.language.setting {
            let point = if has_brackets { self.bracketed()? } else { Vec::new() };
            let is_time = |value: &Valued| matches!(value.scalar().map(|t| self.language.graph.as_leaf(t)), Ok(Some(Leaf::Symbol(t))) if notation.symbols[t] == "t");
            let at = match &point[..] {
                [at] => *at,
                [at, time] if is_time(time) => *at,
                _ => {
                    return Err(FormulaError::new(
                        column,
                        format!("say where this holds, as in {name}({})", interval[0]),
                    ));
                }
            };
            let at = placed(self.language.place(at, interval), column)?;
            return Ok(self.language.graph.leaf(Leaf::Point { of: jet, at }));
        }
        if has_brackets {
            let inside: Vec<&Kind> = self.ahead()[1..]
                .iter()
                .map(|token| &token.kind)
                .take_while(|kind| **kind != Kind::Close)
                .take(8)
                .collect();
            let is_argument =
                |kind: &&Kind| matches!(kind, Kind::Name(name) if name == "t" || notation.axis(name).is_some());
            let is_closed = self.ahead().get(inside.len() + 1).is_some_and(|token| token.kind == Kind::Close);
            if is_closed
                && inside.split(|kind| **kind == Kind::Comma).all(|part| part.len() == 1 && is_argument(&part[0]))
            {
                self.skip(inside.len() + 2);
            } else if matches!(inside[..], [Kind::Number(_)] | [Kind::Infix(_), Kind::Number(_)]) {
                return Err(FormulaError::new(
                    column,
                    "a value at a point belongs in the conditions; for a product, write *",
                ));
            }
        }
        Ok(self.language.graph.leaf(Leaf::Jet(jet)))
    }

    /// `integral(f, a, b)`, or `integral(f)` over the domain with the coordinates' volume factor.
    fn integral(&mut self, interval: [f64; 2], column: usize) -> Parsed<Vertex> {
        const FORMS: &str = "write integral(f, from, to), or integral(f) for the whole interval";
        if *self.peek() != Kind::Open {
            return Err(FormulaError::new(column, FORMS));
        }
        let setting = std::mem::replace(&mut self.language.setting, Setting::Equation);
        let arguments = self.bracketed()?;
        let language = &mut self.language;
        language.setting = setting;
        let metric = language.notation.metric;
        let mut of = language.graph.expanded(placed(arguments[0].scalar(), column)?, metric);
        let [from, to] = match arguments[1..] {
            [from, to] => {
                [placed(language.place(from, interval), column)?, placed(language.place(to, interval), column)?]
            }
            [] => {
                let radius = language.graph.leaf(Leaf::Coordinate(0));
                for factor in [std::f64::consts::TAU, 2.0].into_iter().take(metric.radial_power as usize) {
                    let factor = language.graph.times(factor, radius); // 2πr, and 4πr² with both
                    of = language.graph.product(factor, of);
                }
                interval.map(|end| language.graph.number(end))
            }
            _ => return Err(FormulaError::new(column, FORMS)),
        };
        Ok(language.graph.leaf(Leaf::Integral { of, from, to }))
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
    fn check_room(&self) -> Parsed<()> {
        let cause = "this is too intricate to differentiate; name its parts as further unknowns";
        if self.is_full() { Err(FormulaError::new(1, cause)) } else { Ok(()) }
    }

    /// The equations in a text: one, a chain such as `u(0) = u(1) = 0`, or several between commas.
    pub fn relations(
        &mut self,
        text: &Formula,
        notation: &Notation,
        setting: Setting,
        symbols: &[f64],
    ) -> Parsed<Vec<Relation>> {
        let tokens = notation.tokens(text)?;
        let mut parser = Parser::new(&tokens, Typing { graph: self, notation, setting, symbols });
        let mut relations = parser.chain()?;
        // A comma before a bare number is a decimal one.
        while *parser.peek() == Kind::Comma && parser.ahead().iter().any(|token| token.kind == Kind::Equals) {
            parser.skip(1);
            relations.extend(parser.chain()?);
        }
        parser.expect_end()?;
        self.check_room().map(|()| relations)
    }

    /// A formula that is no equation, such as a guess.
    pub fn formula(&mut self, text: &Formula, notation: &Notation) -> Parsed<Vertex> {
        let tokens = notation.tokens(text)?;
        let value =
            Parser::new(&tokens, Typing { graph: self, notation, setting: Setting::Equation, symbols: &[] }).whole()?;
        self.check_room().and_then(|()| placed(value.scalar(), 1))
    }
}
