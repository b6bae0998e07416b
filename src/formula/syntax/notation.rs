//! The names in a typed problem, and the ways in which books print derivatives and products.

use super::lexer;
use super::lexer::{Infix, Kind, Token};
use crate::formula::derivative::AxisName;
use crate::formula::{Binding, Derivative, Formula, FormulaError, Graph, Leaf, Metric, Vertex, functions};

/// Built-in only where brackets follow, and never taken apart into a product.
const CALLS: [&str; 3] = ["delta", "random", "jump"];
const OPERATORS: [&str; 4] = ["laplace", "laplacian", "grad", "div"];

/// A formula with a name, from `[define]`.
#[derive(Debug, Clone, PartialEq)]
pub struct Definition {
    pub name: String,
    /// Empty for a plain name, and otherwise as in `k(T)`.
    pub arguments: Vec<String>,
    pub body: Formula,
}

/// One end of a line.
#[derive(Debug, Clone, Copy, Default)]
pub struct LineEnd {
    pub value: f64,
    /// For an end at infinity, the symbol `inf`. Its value is how far the line reaches for now.
    pub infinity: Option<usize>,
}

impl Notation {
    /// The length of the line. One without an end is measured by its finite end, or else by 1.
    pub fn line_scale(&self) -> f64 {
        let finite = self.interval.iter().filter(|end| end.infinity.is_none());
        if finite.clone().count() == 2 {
            self.interval[1].value - self.interval[0].value
        } else {
            finite.map(|end| end.value.abs()).fold(1.0, f64::max)
        }
    }
}

impl LineEnd {
    pub fn vertex(self, graph: &mut Graph) -> Vertex {
        let Some(symbol) = self.infinity else { return graph.number(self.value) };
        let reach = graph.leaf(Leaf::Symbol(symbol));
        graph.times(self.value.signum(), reach)
    }
}

impl std::fmt::Display for LineEnd {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        if self.infinity.is_some() { (self.value * f64::INFINITY).fmt(f) } else { self.value.fmt(f) }
    }
}

/// What each name stands for. Where two share one, the earlier field wins.
#[derive(Debug, Clone, Default)]
pub struct Notation {
    /// The parameters and other named numbers.
    pub symbols: Vec<String>,
    /// Of the symbols, as the problem gives them.
    pub values: Vec<f64>,
    /// The unknown numbers.
    pub constants: Vec<String>,
    pub definitions: Vec<Definition>,
    pub unknowns: Vec<String>,
    pub axes: Vec<AxisName>,
    /// The symbol that is the time.
    pub clock: Option<usize>,
    pub dimensions: usize,
    pub metric: Metric,
    /// Of a line.
    pub interval: [LineEnd; 2],
    /// Of `random()`.
    pub seed: u32,
    /// Whether text is read as books print it, so that `xy'` is a product and `ln x` needs no brackets.
    pub is_printed: bool,
}

pub(super) fn name_of(token: Option<&Token>) -> Option<&str> {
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
    /// A notation with nothing but these named numbers.
    pub fn of_parameters(parameters: &[Binding]) -> Self {
        let mut notation = Self::default();
        parameters.iter().for_each(|binding| _ = notation.add_symbol(&binding.name, binding.value));
        notation
    }

    /// Returns its number. One that is there already takes the new value.
    pub fn add_symbol(&mut self, name: &str, value: f64) -> usize {
        let symbol = self.symbol(name).unwrap_or(self.symbols.len());
        if symbol == self.symbols.len() {
            self.symbols.push(name.into());
            self.values.push(value);
        }
        self.values[symbol] = value;
        symbol
    }

    pub fn symbol(&self, name: &str) -> Option<usize> {
        self.symbols.iter().position(|known| known == name)
    }

    /// The name that an axis is shown with.
    pub fn variable(&self, axis: usize) -> &str {
        self.axes.iter().find(|known| known.number == axis).map_or("x", |known| &known.name)
    }

    /// The definitions that some texts use, directly or through each other.
    pub fn definitions_used_by<'a>(&self, texts: impl IntoIterator<Item = &'a Formula>) -> Vec<&Definition> {
        let mut waiting: Vec<String> = texts.into_iter().flat_map(Formula::names).collect();
        let mut used: Vec<&Definition> = Vec::new();
        while let Some(name) = waiting.pop() {
            if let Some(found) = self.definitions.iter().find(|known| known.name == name && !used.contains(known)) {
                waiting.extend(found.body.names());
                used.push(found);
            }
        }
        used
    }

    /// Whether a name is a parameter, an unknown number or a definition.
    pub(super) fn is_number(&self, name: &str) -> bool {
        let defined = self.definitions.iter().map(|definition| &definition.name);
        self.symbols.iter().chain(&self.constants).chain(defined).any(|known| known == name)
    }

    /// Whether a name stands for a value of any kind.
    pub fn has_value(&self, name: &str) -> bool {
        self.is_number(name)
            || self.axis(name).is_some()
            || functions::constant(name).is_some()
            || Derivative::named(name, &self.unknowns, &self.axes).is_some()
    }

    pub fn axis(&self, name: &str) -> Option<usize> {
        self.axes.iter().find(|axis| axis.name == name).map(|axis| axis.number)
    }

    fn is_built_in(name: &str) -> bool {
        functions::find(name).is_some()
            || OPERATORS.contains(&name)
            || ["if", "integral"].contains(&name)
            || functions::constant(name).is_some()
    }

    /// Whether a name has a meaning that rules it out as an unknown.
    pub(super) fn is_taken(&self, name: &str) -> bool {
        self.is_number(name) || self.axis(name).is_some() || Self::is_built_in(name) || CALLS.contains(&name)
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
    pub(super) fn plain_tokens(&self, formula: &Formula) -> Result<Vec<Token>, FormulaError> {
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
    pub(super) fn stem<'a>(&self, name: &'a str) -> Option<&'a str> {
        let stem = name.trim_end_matches('\'');
        let stem = if stem == name { name.rsplit_once('_')?.0 } else { stem };
        let is_derivative = Derivative::marked(&name[stem.len()..], &self.axes).is_some();
        (is_derivative && !stem.is_empty() && !self.is_number(name)).then_some(stem)
    }

    /// `xy` as x and y, where each piece but the last is a name that `is_known`, and the last passes `may_end`.
    pub(super) fn factors<'a>(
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

    /// The tokens to parse: derivatives in their typed form, and names that run together taken apart.
    /// `arguments` are those of the definition that the text belongs to.
    pub fn tokens(&self, formula: &Formula, arguments: &[String]) -> Result<Vec<Token>, FormulaError> {
        if !self.is_printed {
            return lexer::tokens(&formula.0);
        }
        let is_known = |name: &str| {
            let is_named = self.unknowns.iter().chain(arguments).any(|own| own == name);
            is_named || self.is_number(name) || self.axis(name).is_some() || functions::constant(name).is_some()
        };
        let may_end = |name: &str| {
            is_known(name) || self.is_taken(name) || Derivative::named(name, &self.unknowns, &self.axes).is_some()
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

pub fn is_operator(name: &str) -> bool {
    OPERATORS.contains(&name) || name.starts_with('∂')
}
