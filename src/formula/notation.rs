//! The names in a typed problem, and the ways in which books print derivatives and products.

use super::lexer::{Infix, Kind, Token};
use super::readings::AxisName;
use super::{Derivative, Formula, FormulaError, functions, lexer};

const OPERATORS: [&str; 4] = ["laplace", "laplacian", "grad", "div"];

/// What the coordinates do to gradients and divergences.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Metric {
    /// Areas across the first axis grow with this power of it.
    pub radial_power: f64,
    /// Whether the second axis is an angle.
    pub is_polar: bool,
}

impl Metric {
    pub fn is_angle(self, axis: usize) -> bool {
        self.is_polar && axis == 1
    }
}

/// What each name stands for. Where two share one, the earlier field wins.
#[derive(Debug, Clone, Default)]
pub struct Notation {
    pub symbols: Vec<String>,
    pub constants: Vec<String>,
    pub unknowns: Vec<String>,
    pub axes: Vec<AxisName>,
    pub dimensions: usize,
    pub metric: Metric,
}

fn name_of(token: Option<&Token>) -> Option<&str> {
    let Kind::Name(name) = &token?.kind else { return None };
    Some(name)
}

/// A cursor that tries to match a printed derivative.
#[derive(Clone, Copy)]
struct Scan<'a>(&'a [Token]);

impl<'a> Scan<'a> {
    fn take(&mut self, count: usize) {
        self.0 = &self.0[count..];
    }

    /// `²` or `^2`, and 1 without either.
    fn exponent(&mut self) -> usize {
        let (exponent, count) = match self.0.iter().take(2).map(|token| &token.kind).collect::<Vec<_>>()[..] {
            [Kind::Superscript(exponent), ..] => (*exponent, 1),
            [Kind::Infix(Infix::Power), Kind::Number(exponent)] => (*exponent, 2),
            _ => return 1,
        };
        self.take(count);
        if exponent.fract() == 0.0 { exponent.clamp(0.0, 9.0) as usize } else { 0 }
    }

    /// `d` or `∂`, and whatever name is joined to it.
    fn differential(&mut self) -> Option<&'a str> {
        let joined = name_of(self.0.first())?.strip_prefix(['d', '∂'])?;
        self.take(1);
        Some(joined)
    }
}

impl Notation {
    fn is_number(&self, name: &str) -> bool {
        self.symbols.iter().chain(&self.constants).any(|known| known == name)
    }

    pub(super) fn axis(&self, name: &str) -> Option<usize> {
        self.axes.iter().find(|axis| axis.name == name).map(|axis| axis.number)
    }

    fn is_built_in(name: &str) -> bool {
        functions::find(name).is_some() || OPERATORS.contains(&name) || ["if", "integral"].contains(&name)
    }

    /// Whether a name has a meaning that rules it out as an unknown.
    fn is_taken(&self, name: &str) -> bool {
        self.is_number(name) || self.axis(name).is_some() || Self::is_built_in(name)
    }

    /// For a name that most likely comes from a book with another letter for the variable.
    pub(super) fn advice_on_variable(&self, name: &str) -> Option<String> {
        let own = self.axes.first()?.name;
        if name == "t" {
            return Some(format!(
                "the variable here is {own}; for the time choose a problem in time, or add it as a parameter"
            ));
        }
        let (stem, letters) = name.rsplit_once('_')?;
        let [letter, again] = letters.chars().collect::<Vec<_>>()[..] else { return None };
        let is_derivative = letter == again && letter.is_alphabetic() && self.unknowns.iter().any(|own| own == stem);
        is_derivative
            .then(|| format!("the variable here is {own}, so write {own} for {letter}, or change the coordinates"))
    }

    /// `d²u/dx²` as `u_xx`, and `d/dx` as `∂x`, with the tokens that are left.
    fn leibniz<'a>(&self, tokens: &'a [Token]) -> Option<(String, &'a [Token])> {
        if self.is_number(name_of(tokens.first())?) {
            return None;
        }
        let mut scan = Scan(tokens);
        let mut function = scan.differential()?;
        let order = if function.is_empty() { scan.exponent() } else { 1 };
        if let Some(name) = name_of(scan.0.first()).filter(|_| function.is_empty()) {
            function = name;
            scan.take(1);
        }
        (scan.0[0].kind == Kind::Infix(Infix::Divide)).then(|| scan.take(1))?;
        let mut letters = Vec::new();
        while letters.len() < order {
            let letter = scan.differential().filter(|&letter| letter == "t" || self.axis(letter).is_some())?;
            letters.extend(std::iter::repeat_n(letter, scan.exponent()));
        }
        let name = if function.is_empty() {
            format!("∂{}", letters.concat())
        } else {
            format!("{function}_{}", letters.concat())
        };
        (order > 0 && letters.len() == order).then_some((name, scan.0))
    }

    /// The tokens with each printed form of a derivative in its typed one.
    fn plain_tokens(&self, formula: &Formula) -> Result<Vec<Token>, FormulaError> {
        let all = lexer::tokens(&formula.0)?;
        let mut plain: Vec<Token> = Vec::with_capacity(all.len());
        let mut rest = &all[..];
        while let Some(token) = rest.first() {
            let named = |name: &str| Token { kind: Kind::Name(name.into()), column: token.column };
            let mut after = Scan(&rest[1..]);
            let follows_bracket = plain.last().is_some_and(|last| last.kind == Kind::Close);
            match name_of(Some(token)).filter(|name| !self.is_number(name)) {
                Some("∇") if after.0[0].kind == Kind::Infix(Infix::Multiply) => {
                    after.take(1);
                    plain.push(named("div"));
                }
                Some("∇") => match after.exponent() {
                    1 => plain.push(named("grad")),
                    2 => plain.push(named("laplace")),
                    _ => return Err(FormulaError::new(token.column, "write ∇⁴u as laplace(laplace(u))")),
                },
                Some(name) if let Some(operand) = name.strip_prefix('Δ') => {
                    plain.push(named("laplace"));
                    plain.extend((!operand.is_empty()).then(|| Token { column: token.column + 1, ..named(operand) }));
                }
                Some(name) if follows_bracket && name.starts_with('_') => {
                    plain.push(Token { kind: Kind::Marks(name.into()), column: token.column })
                }
                Some(_) if let Some((name, left)) = self.leibniz(rest) => {
                    plain.push(named(&name));
                    after = Scan(left);
                }
                _ => plain.push(token.clone()),
            }
            rest = after.0;
        }
        Ok(plain)
    }

    /// A name without its primes or its subscript of axes, if it has either.
    fn stem<'a>(&self, name: &'a str) -> Option<&'a str> {
        let stem = name.trim_end_matches('\'');
        let stem = if stem == name { name.rsplit_once('_')?.0 } else { stem };
        let is_derivative = Derivative::marked(&name[stem.len()..], &self.axes).is_some();
        (is_derivative && !stem.is_empty() && !self.is_number(name)).then_some(stem)
    }

    /// `xy` as x and y, where each piece but the last is a name that `is_known`, and the last passes `may_end`.
    fn factors<'a>(
        name: &'a str,
        is_known: &dyn Fn(&str) -> bool,
        may_end: &dyn Fn(&str) -> bool,
    ) -> Option<Vec<&'a str>> {
        const LONGEST: usize = 12;
        if may_end(name) {
            return Some(vec![name]);
        }
        let cuts = name.char_indices().map(|(cut, _)| cut).filter(|&cut| cut > 0 && name.len() <= LONGEST);
        cuts.rev()
            .filter(|&cut| is_known(&name[..cut]))
            .find_map(|cut| Some([vec![&name[..cut]], Self::factors(&name[cut..], is_known, may_end)?].concat()))
    }

    /// The names that the equations differentiate, in the order in which they first do. `others` are the conditions.
    pub fn differentiated_names(&self, equations: &[Formula], others: &[Formula]) -> Vec<String> {
        let tokens = |formula| self.plain_tokens(formula).unwrap_or_default();
        let texts: Vec<Vec<Token>> = equations.iter().map(tokens).collect();
        let more: Vec<Vec<Token>> = others.iter().map(tokens).collect();
        let all_names = texts.iter().chain(&more).flatten().filter_map(|token| name_of(Some(token)));
        let seen: Vec<&str> =
            all_names.map(|name| self.stem(name).unwrap_or(name)).filter(|name| !self.is_taken(name)).collect();
        let stems = distinct(texts.iter().flat_map(|tokens| self.directly_differentiated(tokens)));
        // In `xy'` and `εu″` only the end is the unknown.
        let has_too_many = stems.len() > equations.len();
        let is_factor =
            |piece: &str| self.is_taken(piece) || seen.contains(&piece) || (has_too_many && piece.chars().count() == 1);
        let last_factor = |&stem: &&str| {
            let pieces = Self::factors(stem, &is_factor, &|end| end != stem && seen.contains(&end));
            pieces.and_then(|pieces| pieces.last().copied()).unwrap_or(stem).to_owned()
        };
        let mut names = distinct(stems.iter().map(last_factor));
        if names.len() < equations.len() {
            let inside = texts.iter().flat_map(|tokens| inside_derivatives(tokens)).filter(|name| seen.contains(name));
            names = distinct(names.into_iter().chain(inside.map(Into::into)));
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

    /// The tokens to parse: derivatives in their typed form, and names that run together taken apart.
    pub(super) fn tokens(&self, formula: &Formula) -> Result<Vec<Token>, FormulaError> {
        let is_known = |name: &str| {
            self.is_number(name) || self.axis(name).is_some() || self.unknowns.iter().any(|own| own == name)
        };
        let may_end = |name: &str| {
            is_known(name) || Self::is_built_in(name) || Derivative::named(name, &self.unknowns, &self.axes).is_some()
        };
        let mut split: Vec<Token> = Vec::new();
        for token in self.plain_tokens(formula)? {
            // In 1/xy and 2^xy, a product would not mean what a reader takes it to.
            let binds_tightly =
                split.last().is_some_and(|last| matches!(last.kind, Kind::Infix(Infix::Divide | Infix::Power)));
            let name = name_of(Some(&token)).filter(|_| !binds_tightly);
            let is_factor = |piece: &str| is_known(piece) || piece.chars().count() == 1;
            let ends_in_derivative = |end: &str| may_end(end) && self.stem(end).is_some();
            let pieces = name.and_then(|name| {
                Self::factors(name, &is_known, &may_end)
                    .or_else(|| Self::factors(name, &is_factor, &ends_in_derivative))
            });
            let Some(pieces) = pieces else {
                split.push(token);
                continue;
            };
            let mut column = token.column;
            for piece in pieces {
                split.push(Token { kind: Kind::Name(piece.into()), column });
                column += piece.chars().count();
            }
        }
        check_exponents(&split).map(|()| split)
    }
}

/// A book prints all of 2x in the exponent of e^2x, and the rules of precedence would leave x out of it.
fn check_exponents(tokens: &[Token]) -> Result<(), FormulaError> {
    let is_ambiguous = |start: &usize| {
        let kinds: Vec<&Kind> = tokens[start + 1..].iter().take(4).map(|token| &token.kind).collect();
        matches!(
            kinds[..],
            [Kind::Infix(Infix::Power), Kind::Number(_), Kind::Name(_), ..]
                | [Kind::Infix(Infix::Power), Kind::Infix(Infix::Subtract), Kind::Number(_), Kind::Name(_)]
        )
    };
    let mut bases = (0..tokens.len()).filter(|&index| name_of(tokens.get(index)) == Some("e"));
    let cause = "this can be read two ways; write e^(2x) for the one, or e^2*x for the other";
    bases.find(is_ambiguous).map_or(Ok(()), |base| Err(FormulaError::new(tokens[base].column, cause)))
}

pub(super) fn is_operator(name: &str) -> bool {
    OPERATORS.contains(&name) || name.starts_with('∂')
}

fn distinct<T: PartialEq>(all: impl Iterator<Item = T>) -> Vec<T> {
    all.fold(Vec::new(), |mut kept, item| {
        kept.extend((!kept.contains(&item)).then_some(item));
        kept
    })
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
