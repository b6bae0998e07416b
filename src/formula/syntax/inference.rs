//! Telling the unknowns and the variables from the text of the equations.

use super::lexer;
use super::lexer::{Infix, Kind, Token};
use super::notation::{Notation, is_operator, name_of};
use crate::formula::{Derivative, Formula};

/// Variables whose names have several letters. In a subscript, any other letter is a variable of its own.
const LONG_NAMES: [&str; 9] = ["theta", "sigma", "zeta", "eta", "rho", "tau", "phi", "psi", "xi"];

fn distinct<T: PartialEq>(all: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in all {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

/// The variables in a subscript such as `zz` or `etaeta`. `None` if it is more likely part of a name, as in `T_inf`.
fn variables_in(mut subscript: &str) -> Option<Vec<&str>> {
    let mut found = Vec::new();
    while let Some(letter) = subscript.chars().next() {
        let length =
            LONG_NAMES.iter().find(|long| subscript.starts_with(**long)).map_or(letter.len_utf8(), |long| long.len());
        found.push(&subscript[..length]);
        subscript = &subscript[length..];
    }
    let is_plausible = found.iter().all(|name| name.chars().all(char::is_alphabetic)) && found != ["n"];
    (is_plausible && distinct(found.iter().filter(|name| **name != "t")).len() <= 2).then_some(found)
}

/// The names in brackets that are differentiated as a whole, as in `laplace(u^2)`.
fn inside_derivatives(tokens: &[Token]) -> Vec<&str> {
    let mut opened = Vec::new();
    let mut is_inside = vec![false; tokens.len()];
    for (index, token) in tokens.iter().enumerate() {
        match token.kind {
            Kind::Open => opened.push(index),
            Kind::Close if let Some(start) = opened.pop() => {
                let follows_operator = start > 0 && name_of(tokens.get(start - 1)).is_some_and(is_operator);
                if follows_operator || matches!(tokens[index + 1].kind, Kind::Marks(_)) {
                    is_inside[start..index].fill(true);
                }
            }
            _ => {}
        }
    }
    tokens
        .iter()
        .zip(is_inside)
        .filter(|(_, is_inside)| *is_inside)
        .filter_map(|(token, _)| name_of(Some(token)))
        .collect()
}

/// A name that something is differentiated by.
pub struct Variable {
    pub name: String,
    /// The highest order of a derivative that takes it.
    pub order: usize,
}

impl Notation {
    /// The equations, and the definitions that they use, which may hold the derivatives.
    fn with_definitions<'a>(&'a self, equations: &'a [Formula]) -> Vec<&'a Formula> {
        let mut texts: Vec<&Formula> = equations.iter().collect();
        for definition in self.definitions_used_by(equations) {
            if definition.arguments.is_empty() {
                texts.push(&definition.body);
            }
        }
        texts
    }

    /// What the equations differentiate by, in the order in which they first do: z in `T_zz`, t in `dx/dt`.
    pub fn named_variables(&self, equations: &[Formula]) -> Vec<Variable> {
        let mut found: Vec<Variable> = Vec::new();
        for text in self.with_definitions(equations) {
            let tokens = lexer::tokens(&text.0).unwrap_or_default();
            let mut is_in_denominator = false;
            for (index, token) in tokens.iter().enumerate() {
                is_in_denominator &= !matches!(token.kind, Kind::Infix(sign) if sign != Infix::Power);
                let Kind::Name(name) = &token.kind else { continue };
                let is_own = self.has_value(name) || self.unknowns.contains(name);
                let differential = name.strip_prefix(['d', '∂']).filter(|_| !is_own);
                let is_divided_by = index > 0 && tokens[index - 1].kind == Kind::Infix(Infix::Divide);
                let has_numerator = || {
                    let before = tokens[..index].iter().rev().take(6).filter_map(|token| name_of(Some(token)));
                    before.take(2).any(|name| name.starts_with(['d', '∂']) && !self.has_value(name))
                };
                is_in_denominator = differential.is_some() && (is_in_denominator || (is_divided_by && has_numerator()));
                let names = match name.rsplit_once('_') {
                    _ if is_in_denominator => differential.filter(|name| !name.is_empty()).map(|name| vec![name; 2]),
                    Some((stem, subscript)) if !is_own && !self.is_number(stem) => variables_in(subscript),
                    _ => None,
                };
                for name in names.iter().flatten() {
                    let order = names.as_ref().map_or(0, Vec::len);
                    match found.iter_mut().find(|known| known.name == *name) {
                        Some(known) => known.order = known.order.max(order),
                        None => found.push(Variable { name: (*name).into(), order }),
                    }
                }
            }
        }
        found
    }

    /// Whether the equations differentiate in space without naming a variable, by primes or operators.
    pub fn has_unnamed_derivatives(&self, equations: &[Formula]) -> bool {
        let is_one = |token: &Token| match &token.kind {
            Kind::Marks(marks) => marks.ends_with('\''),
            Kind::Name(name) => name.ends_with('\'') || (is_operator(name) && !name.starts_with('∂')),
            _ => false,
        };
        self.with_definitions(equations)
            .into_iter()
            .any(|text| self.plain_tokens(text).unwrap_or_default().iter().any(is_one))
    }

    /// An unknown that is followed by a bracket such as (x − 1) or (x/2). That is a product, but its author may mean
    /// the unknown at another point.
    pub fn product_like_a_call(&self, equation: &Formula) -> Option<String> {
        let tokens = lexer::tokens(&equation.0).unwrap_or_default();
        let is_variable = |token: &Token| name_of(Some(token)).is_some_and(|name| self.axis(name).is_some());
        let is_plain = |token: &Token| match token.kind {
            Kind::Number(_) => true,
            Kind::Infix(sign) => sign != Infix::Power,
            _ => is_variable(token),
        };
        (0..tokens.len()).find_map(|index| {
            let name = name_of(tokens.get(index))?;
            Derivative::named(name, &self.unknowns, &self.axes)?;
            let (open, rest) = tokens[index + 1..].split_first()?;
            let inside = &rest[..rest.iter().position(|token| token.kind == Kind::Close)?];
            let has_one_variable = inside.iter().filter(|token| is_variable(token)).count() == 1;
            (open.kind == Kind::Open && inside.len() > 1 && has_one_variable && inside.iter().all(is_plain))
                .then(|| name.into())
        })
    }

    /// The names in the equations that mean nothing so far.
    pub fn leftover_names(&self, equations: &[Formula]) -> Vec<String> {
        let texts = self.with_definitions(equations).into_iter();
        let tokens: Vec<Token> = texts.flat_map(|text| self.tokens(text, &[]).unwrap_or_default()).collect();
        let is_left_over = |name: &&str| {
            let is_unknown = Derivative::named(name, &self.unknowns, &self.axes).is_some();
            !is_unknown && !self.is_taken(name) && !is_operator(name) && !name.contains(['_', '\''])
        };
        distinct(tokens.iter().filter_map(|token| name_of(Some(token))).filter(is_left_over).map(String::from))
    }

    /// The names that the equations differentiate, in the order in which they first do. `others` are the conditions.
    pub fn differentiated_names(&self, equations: &[Formula], others: &[Formula]) -> Vec<String> {
        let tokens = |formula| self.plain_tokens(formula).unwrap_or_default();
        let texts: Vec<Vec<Token>> = self.with_definitions(equations).into_iter().map(tokens).collect();
        let more: Vec<Vec<Token>> = others.iter().map(tokens).collect();
        let all_names = texts.iter().chain(&more).flatten().filter_map(|token| name_of(Some(token)));
        let seen: Vec<&str> =
            all_names.map(|name| self.stem(name).unwrap_or(name)).filter(|name| !self.is_taken(name)).collect();
        let stems = distinct(texts.iter().flat_map(|tokens| self.directly_differentiated(tokens)));
        // In `xy'` and `εu″` only the end is the unknown.
        let has_too_many = stems.len() > equations.len();
        let is_factor = |piece: &str| {
            let is_likely = has_too_many || ["x", "r", "s", "t", "z"].contains(&piece);
            self.is_taken(piece) || seen.contains(&piece) || (is_likely && piece.chars().count() == 1)
        };
        let last_factor = |&stem: &&str| {
            let pieces = Self::factors(stem, &is_factor, &|end| end != stem && seen.contains(&end));
            pieces.and_then(|pieces| pieces.last().copied()).unwrap_or(stem).to_owned()
        };
        let mut names = distinct(stems.iter().map(last_factor));
        if names.len() < equations.len() {
            let inside = texts.iter().flat_map(|tokens| inside_derivatives(tokens)).filter(|name| seen.contains(name));
            names = distinct(names.into_iter().chain(inside.filter(|name| *name != "t").map(Into::into)));
        }
        names
    }

    fn directly_differentiated<'a>(&self, tokens: &'a [Token]) -> Vec<&'a str> {
        let found = (0..tokens.len()).filter_map(|index| {
            let name = name_of(tokens.get(index))?;
            let is_bracketed = tokens[index + 1].kind == Kind::Open
                && tokens.get(index + 3).is_some_and(|end| end.kind == Kind::Close);
            let operand = || {
                name_of(tokens.get(index + 1 + usize::from(is_bracketed))).map(|name| self.stem(name).unwrap_or(name))
            };
            if is_operator(name) { operand() } else { self.stem(name) }
        });
        found.filter(|name| !self.is_taken(name) && !is_operator(name)).collect()
    }
}
