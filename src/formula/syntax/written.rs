//! A formula as the parser has understood it, kept as a tree so that it can be typeset.

use super::language::Setting;
use super::lexer::{Infix, Kind};
use super::notation::{Notation, is_operator};
use super::parser::{Language, Made, Parsed, Parser, Precedence};
use super::relations::bracket_of_variables;
use crate::formula::functions::{Binary, FUNCTIONS, NEGATION, Unary};
use crate::formula::{Derivative, Formula, FormulaError, functions};

/// A longer text would not fit on a screen, and its tree could be too deep to walk.
const LONGEST: usize = 800;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Operator {
    Gradient,
    Divergence,
    Laplacian,
}

/// One factor in the denominator of a partial derivative, such as ∂x².
#[derive(Debug, Clone, PartialEq)]
pub struct Differential {
    pub variable: String,
    pub order: usize,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Written {
    Number(f64),
    /// With its primes and its index, as typed.
    Name(String),
    Negated(Box<Self>),
    Infix(Infix, Box<[Self; 2]>),
    Call {
        name: String,
        arguments: Vec<Self>,
    },
    Operator(Operator, Box<Self>),
    Primed {
        of: Box<Self>,
        primes: usize,
    },
    Partial {
        of: Box<Self>,
        by: Vec<Differential>,
    },
    /// The members of `a = b = c`.
    Equal(Vec<Self>),
    /// Equations with commas between them.
    List(Vec<Self>),
}

/// Builds the tree. It takes any name, since the model's own reading reports those that mean nothing.
struct Transcriber<'a> {
    notation: &'a Notation,
    setting: Setting,
}

impl Transcriber<'_> {
    fn partial(&self, of: Written, derivative: Derivative) -> Written {
        let in_space = (0..3).map(|axis| (self.notation.variable(axis), derivative.orders[axis]));
        let by = in_space
            .chain([("t", derivative.time)])
            .filter(|&(_, order)| order > 0)
            .map(|(variable, order)| Differential { variable: variable.into(), order })
            .collect();
        Written::Partial { of: Box::new(of), by }
    }

    /// A derivative is set as one, so that it cannot be taken for a name with an index.
    fn name(&self, name: &str) -> Written {
        let Notation { unknowns, axes, .. } = self.notation;
        let unknown = |number: usize| Written::Name(unknowns[number].clone());
        let normal = name.strip_suffix("_n").and_then(|stem| unknowns.iter().position(|own| own == stem));
        if self.notation.is_number(name) || !name.contains('_') {
            Written::Name(name.into())
        } else if let Some(derivative) = Derivative::named(name, unknowns, axes)
            && derivative.order() + derivative.time > 0
        {
            self.partial(unknown(derivative.unknown), derivative)
        } else if let Some(number) = normal {
            let by = vec![Differential { variable: "n".into(), order: 1 }];
            Written::Partial { of: Box::new(unknown(number)), by }
        } else {
            Written::Name(name.into())
        }
    }

    fn is_unknown(&self, name: &str) -> bool {
        !self.notation.is_number(name)
            && Derivative::named(name, &self.notation.unknowns, &self.notation.axes).is_some()
    }

    /// Whether brackets after this name hold its arguments, and not a factor.
    fn takes_arguments(&self, name: &str) -> bool {
        let definition = self.notation.definitions.iter().find(|known| known.name == name);
        if let Some(definition) = definition {
            !definition.arguments.is_empty()
        } else if self.is_unknown(name) {
            matches!(self.setting, Setting::Condition | Setting::Reading)
        } else {
            let is_word = name.chars().count() > 1 || self.setting == Setting::Condition;
            is_word && !self.notation.has_value(name)
        }
    }
}

impl Language for Transcriber<'_> {
    type Value = Written;

    fn takes_bare_arguments(&self) -> bool {
        self.notation.is_printed
    }

    fn number(&mut self, value: f64) -> Written {
        Written::Number(value)
    }

    fn unary(&mut self, function: Unary, argument: Written) -> Made<Written> {
        if function == NEGATION {
            Ok(Written::Negated(Box::new(argument)))
        } else {
            Ok(Written::Call { name: function.name.into(), arguments: vec![argument] })
        }
    }

    fn binary(&mut self, function: Binary, left: Written, right: Written) -> Made<Written> {
        Ok(match function.infix {
            Some(infix) => Written::Infix(infix, Box::new([left, right])),
            None => Written::Call { name: function.name.into(), arguments: vec![left, right] },
        })
    }

    fn choice(&mut self, parts: [Written; 3]) -> Made<Written> {
        Ok(Written::Call { name: "if".into(), arguments: parts.into() })
    }

    fn differentiated(&mut self, value: Written, marks: &str) -> Made<Written> {
        if marks.starts_with('\'') {
            return Ok(Written::Primed { of: Box::new(value), primes: marks.len() });
        }
        let derivative = Derivative::marked(marks, &self.notation.axes);
        Ok(self.partial(value, derivative.ok_or_else(|| format!("`{marks}` is no derivative of this problem"))?))
    }

    fn named(parser: &mut Parser<Self>, name: &str, column: usize) -> Parsed<Option<Written>> {
        let notation = parser.language.notation;
        let is_users = notation.has_value(name);
        let has_brackets = *parser.peek() == Kind::Open;
        if is_operator(name) && !is_users {
            return parser.operator(name, column).map(Some);
        } else if has_brackets && parser.language.takes_arguments(name) {
            return parser.arguments(name).map(|arguments| Some(Written::Call { name: name.into(), arguments }));
        } else if !is_users && functions::find(name).is_some() {
            return Ok(None);
        }
        if has_brackets && parser.language.is_unknown(name) && notation.is_printed {
            parser.skip(bracket_of_variables(parser.ahead(), notation).unwrap_or(0));
        }
        Ok(Some(parser.language.name(name)))
    }

    fn own_names(&self) -> Vec<&str> {
        Vec::new()
    }
}

impl Parser<Transcriber<'_>> {
    fn operator(&mut self, name: &str, column: usize) -> Parsed<Written> {
        let operand = self.nested(Precedence::Operand)?;
        let operator = match name {
            "grad" => Operator::Gradient,
            "div" => Operator::Divergence,
            _ if let Some(letters) = name.strip_prefix('∂') => {
                let partial = self.language.differentiated(operand, &format!("_{letters}"));
                return partial.map_err(|cause| FormulaError::new(column, cause));
            }
            _ => Operator::Laplacian,
        };
        Ok(Written::Operator(operator, Box::new(operand)))
    }

    fn arguments(&mut self, name: &str) -> Parsed<Vec<Written>> {
        if self.ahead()[1].kind == Kind::Close {
            self.skip(2);
            return Ok(Vec::new());
        }
        // Under an integral or in a jump, an unknown is a function again and no value at a point.
        let outer = self.language.setting;
        if outer == Setting::Condition && ["integral", "jump"].contains(&name) {
            self.language.setting = Setting::Equation;
        }
        let arguments = self.bracketed();
        self.language.setting = outer;
        arguments
    }

    /// What `item` reads, as often as `separator` follows. Several are joined by `join`.
    fn separated(
        &mut self,
        separator: Kind,
        join: fn(Vec<Written>) -> Written,
        item: impl Fn(&mut Self) -> Parsed<Written>,
    ) -> Parsed<Written> {
        let mut items = vec![item(self)?];
        while *self.peek() == separator {
            self.skip(1);
            items.push(item(self)?);
        }
        Ok(if items.len() == 1 { items.remove(0) } else { join(items) })
    }
}

impl Written {
    /// A formula, an equation, or several equations between commas.
    pub fn read(text: &Formula, notation: &Notation, setting: Setting) -> Parsed<Self> {
        if text.0.chars().count() > LONGEST {
            return Err(FormulaError::new(LONGEST + 1, "the formula is too long to be typeset"));
        }
        let is_relation = super::lexer::tokens(&text.0)?.iter().any(|token| token.kind == Kind::Equals);
        let is_printed = is_relation || (notation.is_printed && setting != Setting::Reading);
        let notation = &Notation { is_printed, ..notation.clone() };
        let mut parser = Parser::new(notation.tokens(text, &[])?, Transcriber { notation, setting });
        let equation = |parser: &mut Parser<Transcriber>| {
            parser.separated(Kind::Equals, Self::Equal, |parser| parser.expression(Precedence::Lowest))
        };
        let whole =
            if is_relation { parser.separated(Kind::Comma, Self::List, equation)? } else { equation(&mut parser)? };
        parser.expect_end().map(|()| whole)
    }
}

impl Notation {
    /// The names that go on from `start`, the user's own first. A function ends in its opening bracket.
    pub fn completions(&self, start: &str) -> Vec<String> {
        const CALLS: [&str; 7] = ["laplace", "div", "grad", "integral", "delta", "jump", "if"];
        let variables: Vec<&str> = (0..self.dimensions).map(|axis| self.variable(axis)).collect();
        let mut names: Vec<String> =
            self.symbols.iter().chain(&self.constants).chain(&self.unknowns).cloned().collect();
        for unknown in &self.unknowns {
            for variable in &variables {
                names.extend([format!("{unknown}_{variable}"), format!("{unknown}_{variable}{variable}")]);
            }
        }
        for definition in &self.definitions {
            names.push(format!("{}{}", definition.name, if definition.arguments.is_empty() { "" } else { "(" }));
        }
        names.extend(variables.iter().chain(&["pi"]).map(ToString::to_string));
        let functions = CALLS.into_iter().chain(FUNCTIONS.iter().map(|function| function.name()));
        names.extend(functions.map(|name| format!("{name}(")));
        names.retain(|name| name.starts_with(start) && name != start);
        names
    }
}
