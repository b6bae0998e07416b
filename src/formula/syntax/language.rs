//! What the names in a formula mean. One language serves coefficients, equations, conditions, sides and readings.

use super::lexer::{Infix, Kind};
use super::notation::{Definition, Notation, is_operator};
use super::operators::Valued;
use super::parser::{Language, Made, Parsed, Parser, Precedence, placed};
use crate::formula::functions::{Binary, HASH, NEGATION, Unary};
use crate::formula::measure::PlacedMeasure;
use crate::formula::{Derivative, Formula, FormulaError, Graph, Leaf, Vertex, functions};
use std::collections::HashMap;

/// What a text is, which decides what its names may do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Setting {
    /// It cannot depend on the solution.
    Known,
    /// `u(x)` is u, and `u(1 - u)` is a product.
    Equation,
    /// The same, with `u_n` and the outward normal.
    Boundary,
    /// On a line. `u(0.5)` is a value.
    Condition,
    /// `u(0.5)`, `max(u)` and `flow(left)` are numbers that are taken from a solution.
    Reading,
}

/// A use of a definition. Each is read once, or definitions that use each other twice would take for ever.
#[derive(PartialEq, Eq, Hash)]
struct Call {
    definition: usize,
    arguments: Vec<Valued>,
    setting: Setting,
}

pub struct Builder<'a> {
    pub graph: &'a mut Graph,
    pub notation: &'a Notation,
    pub setting: Setting,
    /// The numbers that a reading takes from the solution, the innermost first.
    pub measures: Vec<PlacedMeasure>,
    /// Of the definition that is being read.
    arguments: HashMap<&'a str, Valued>,
    /// The definitions that are being read, the outermost first.
    open: Vec<usize>,
    calls: HashMap<Call, Valued>,
}

impl<'a> Builder<'a> {
    pub fn new(graph: &'a mut Graph, notation: &'a Notation, setting: Setting) -> Self {
        let (arguments, calls) = Default::default();
        Self { graph, notation, setting, measures: Vec::new(), arguments, open: Vec::new(), calls }
    }

    /// Uniform on [0, 1), different at each place and for each use.
    fn random(&mut self) -> Vertex {
        let [seed, draw] = [self.notation.seed.into(), self.graph.next_draw()].map(|number| self.graph.number(number));
        let first = self.graph.binary(HASH, seed, draw);
        (0..self.notation.dimensions).fold(first, |mixed, axis| {
            let coordinate = self.graph.leaf(Leaf::Coordinate(axis));
            self.graph.binary(HASH, mixed, coordinate)
        })
    }

    /// δ(ax + b) = δ(x + b/a)/|a|
    fn delta(&mut self, argument: Vertex) -> Made<Vertex> {
        const FORM: &str = "delta takes one coordinate less a place, as in delta(x - 0.3); on a plate, multiply two";
        let mut leaves = self.graph.leaves(&[argument]);
        leaves.retain(|leaf| !matches!(leaf, Leaf::Symbol(_)));
        let [coordinate @ Leaf::Coordinate(axis)] = leaves[..] else { return Err(FORM.into()) };
        let at = self.graph.solved_for(argument, coordinate).ok_or(FORM)?;
        let slope = self.graph.partial(argument, coordinate);
        let [spike, size] = [self.graph.leaf(Leaf::Delta { axis, at }), self.graph.call("abs", slope)];
        Ok(self.graph.quotient(spike, size))
    }

    /// The parameter, constant or rate of a constant that a name stands for.
    fn number_named(&self, name: &str) -> Option<Leaf> {
        let position = |names: &[String], wanted: &str| names.iter().position(|name| name == wanted);
        let Notation { symbols, constants, .. } = self.notation;
        let rate = || Some(Leaf::ConstantRate(position(constants, name.strip_suffix("_t")?)?));
        position(symbols, name).map(Leaf::Symbol).or(position(constants, name).map(Leaf::Constant)).or_else(rate)
    }

    /// The axis of `n_x`.
    fn normal_named(&self, name: &str) -> Option<usize> {
        self.notation.axis(name.strip_prefix("n_")?).filter(|_| self.setting == Setting::Boundary)
    }

    /// Why a name that often means something means nothing here.
    fn misplaced(&self, name: &str) -> Option<String> {
        let unknowns = self.notation.unknowns.join("`, `");
        let is_normal =
            name.strip_suffix("_n").is_some_and(|stem| self.notation.unknowns.iter().any(|own| own == stem));
        Some(match name {
            _ if is_normal => format!("`{name}` has a meaning only on a side"),
            "u" if self.setting == Setting::Reading => format!("there is no `u`; the solution is `{unknowns}`"),
            "x" | "y" | "u" if self.notation.is_printed => {
                format!("this problem has no `{name}`; it solves for `{unknowns}`")
            }
            "x" | "y" | "u" => format!("this problem has no `{name}`"),
            "t" if self.notation.dimensions > 0 => {
                "the time `t` has a value only in a problem in time; choose that, or add [time]".into()
            }
            _ => return None,
        })
    }
}

impl<'a> Language for Builder<'a> {
    type Value = Valued;

    fn takes_bare_arguments(&self) -> bool {
        self.notation.is_printed
    }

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
        self.with_marks(value.scalar()?, marks).map(Valued::Scalar)
    }

    /// The user's own names come first, so that a new built-in name never changes an old file's meaning.
    fn named(parser: &mut Parser<Self>, name: &str, column: usize) -> Parsed<Option<Valued>> {
        let Self { notation, setting, .. } = parser.language;
        let builder = &mut parser.language;
        let normal_slope =
            name.strip_suffix("_n").and_then(|stem| notation.unknowns.iter().position(|own| own == stem));
        let vertex = if let Some(&argument) = builder.arguments.get(name) {
            return Ok(Some(argument));
        } else if let Some(leaf) = builder.number_named(name) {
            builder.graph.leaf(leaf)
        } else if let Some(definition) = notation.definitions.iter().position(|known| known.name == name) {
            return parser.defined(definition, column).map(Some);
        } else if let Some(jet) = Derivative::named(name, &notation.unknowns, &notation.axes) {
            parser.jet(jet, name, column)?
        } else if let Some(unknown) = normal_slope.filter(|_| setting == Setting::Boundary) {
            placed(builder.normal_slope(unknown), column)?
        } else if let Some(axis) = notation.axis(name) {
            if setting == Setting::Condition {
                let cause = format!("a condition holds at points, so give a number for `{name}`");
                return Err(FormulaError::new(column, cause));
            }
            builder.graph.leaf(Leaf::Coordinate(axis))
        } else if let Some(axis) = builder.normal_named(name) {
            builder.graph.leaf(Leaf::Normal(axis))
        } else if let Some(value) = functions::constant(name) {
            builder.graph.number(value)
        } else if is_operator(name) {
            let operand = parser.nested(Precedence::Operand)?;
            return placed(parser.language.operate(name, operand), column).map(Some);
        } else if let Some(vertex) = parser.special(name, column)? {
            vertex
        } else {
            return parser.language.misplaced(name).map_or(Ok(None), |cause| Err(FormulaError::new(column, cause)));
        };
        Ok(Some(Valued::Scalar(vertex)))
    }

    fn own_names(&self) -> Vec<&str> {
        let Notation { symbols, constants, unknowns, definitions, .. } = self.notation;
        let defined = definitions.iter().map(|definition| &definition.name);
        symbols
            .iter()
            .chain(constants)
            .chain(unknowns)
            .chain(defined)
            .map(String::as_str)
            .chain(["laplace", "grad"])
            .collect()
    }
}

impl Parser<Builder<'_>> {
    /// One formula that uses up all the tokens.
    pub fn scalar(&mut self) -> Parsed<Vertex> {
        placed(self.whole()?.scalar(), 1)
    }

    /// The built-in names whose brackets hold more than ordinary arguments.
    fn special(&mut self, name: &str, column: usize) -> Parsed<Option<Vertex>> {
        let is_called = *self.peek() == Kind::Open;
        let vertex = match (name, self.language.setting) {
            ("random", _) if is_called && self.ahead()[1].kind == Kind::Close => {
                self.skip(2);
                self.language.random()
            }
            (_, Setting::Reading) => return self.measure(name, column),
            ("delta", _) if is_called => {
                let argument = self.nested(Precedence::Operand)?;
                placed(argument.scalar().and_then(|argument| self.language.delta(argument)), column)?
            }
            ("integral", Setting::Equation | Setting::Condition) => self.integral(column)?,
            ("jump", Setting::Condition) if is_called => self.jump(column)?,
            _ => return Ok(None),
        };
        Ok(Some(vertex))
    }

    /// A definition, with the arguments that follow. Without any, their names keep the meaning that they have here.
    fn defined(&mut self, number: usize, column: usize) -> Parsed<Valued> {
        const MOST_OPEN: usize = 16;
        let notation = self.language.notation;
        let Definition { name, arguments: names, body } = &notation.definitions[number];
        let arguments = if names.is_empty() || *self.peek() != Kind::Open { Vec::new() } else { self.bracketed()? };
        let builder = &mut self.language;
        let fault = |cause: String| Err(FormulaError::new(column, cause));
        if !arguments.is_empty() && arguments.len() != names.len() {
            return fault(format!(
                "`{name}` is defined as {name}({}), but has {} here",
                names.join(", "),
                arguments.len()
            ));
        } else if let Some(first) = builder.open.iter().position(|&open| open == number) {
            let circle: Vec<&str> =
                builder.open[first..].iter().map(|&open| &notation.definitions[open].name[..]).collect();
            return fault(format!("the definition is circular: {} → {name}", circle.join(" → ")));
        } else if builder.open.len() == MOST_OPEN {
            return fault(format!("definitions can stand {MOST_OPEN} deep in each other, and no deeper"));
        }
        let call = Call { definition: number, arguments: arguments.clone(), setting: builder.setting };
        if let Some(&known) = builder.calls.get(&call) {
            return Ok(known);
        }
        let bound = names.iter().map(String::as_str).zip(arguments).collect();
        let outer = std::mem::replace(&mut builder.arguments, bound);
        builder.open.push(number);
        let value = self.inside(body, names);
        let builder = &mut self.language;
        builder.open.pop();
        builder.arguments = outer;
        let value =
            value.map_err(|error| FormulaError { column, cause: format!("in `{name}`, {}", error.cause), ..error })?;
        builder.calls.insert(call, value);
        Ok(value)
    }

    fn inside(&mut self, body: &Formula, arguments: &[String]) -> Parsed<Valued> {
        let tokens = self.language.notation.tokens(body, arguments)?;
        self.aside(tokens, Self::whole)
    }
}

impl Graph {
    pub(super) fn check_room(&self) -> Parsed<()> {
        if self.is_full() { Err(FormulaError::new(1, Self::TOO_INTRICATE)) } else { Ok(()) }
    }

    /// A formula that is no equation, such as a coefficient or a guess.
    pub fn formula(&mut self, text: &Formula, notation: &Notation, setting: Setting) -> Parsed<Vertex> {
        let vertex = Parser::new(notation.tokens(text, &[])?, Builder::new(self, notation, setting)).scalar()?;
        self.check_room().map(|()| vertex)
    }
}
