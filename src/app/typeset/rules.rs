//! How each kind of formula is set: where it needs brackets, and which names are Greek letters.

use super::boxes::{Fence, MathBox, Type};
use crate::formula::Written;
use crate::formula::syntax::lexer::Infix;
use crate::formula::syntax::parser::{Precedence, precedence};
use crate::formula::syntax::written::{Differential, Operator};
use crate::support::readable::typeset;

const LETTERS: [(&str, &str); 35] = [
    ("alpha", "α"),
    ("beta", "β"),
    ("gamma", "γ"),
    ("delta", "δ"),
    ("eps", "ε"),
    ("epsilon", "ε"),
    ("zeta", "ζ"),
    ("eta", "η"),
    ("theta", "θ"),
    ("kappa", "κ"),
    ("lam", "λ"),
    ("lambda", "λ"),
    ("mu", "μ"),
    ("nu", "ν"),
    ("xi", "ξ"),
    ("pi", "π"),
    ("rho", "ρ"),
    ("sigma", "σ"),
    ("tau", "τ"),
    ("phi", "φ"),
    ("chi", "χ"),
    ("psi", "ψ"),
    ("omega", "ω"),
    ("Gamma", "Γ"),
    ("Delta", "Δ"),
    ("Theta", "Θ"),
    ("Lambda", "Λ"),
    ("Xi", "Ξ"),
    ("Pi", "Π"),
    ("Sigma", "Σ"),
    ("Phi", "Φ"),
    ("Psi", "Ψ"),
    ("Omega", "Ω"),
    ("inf", "∞"),
    ("hbar", "ħ"),
];

/// The letter that a name such as `lam` spells, or else the name.
pub fn letter(name: &str) -> &str {
    LETTERS.iter().find(|known| known.0 == name).map_or(name, |known| known.1)
}

fn primes(count: usize) -> String {
    ["", "′", "″", "‴"].get(count).map_or_else(|| "′".repeat(count), ToString::to_string)
}

fn sign(infix: Infix) -> &'static str {
    match infix {
        Infix::Add => "+",
        Infix::Subtract => "−",
        Infix::Multiply => "·",
        Infix::Divide => "/",
        Infix::Power => "^",
        Infix::Less => "<",
        Infix::LessOrEqual => "≤",
        Infix::Greater => ">",
        Infix::GreaterOrEqual => "≥",
        Infix::Equal => "=",
        Infix::Unequal => "≠",
        Infix::And => "and",
        Infix::Or => "or",
    }
}

fn number(value: f64) -> String {
    typeset(value, 15)
}

/// The factor that a product begins with, or with `end` = 1 ends with.
fn outer_factor(formula: &Written, end: usize) -> &Written {
    match formula {
        Written::Infix(Infix::Multiply, factors) => outer_factor(&factors[end], end),
        Written::Infix(Infix::Power, parts) if end == 0 => outer_factor(&parts[0], end),
        Written::Negated(inner) if end == 1 => outer_factor(inner, end),
        other => other,
    }
}

#[derive(Clone, Copy)]
pub struct Style<'a> {
    pub face: Type<'a>,
    /// Whether a fraction has a bar. Within a line of text and in an exponent it has a slash.
    pub stacks: bool,
}

impl Style<'_> {
    fn script(self) -> Self {
        Self { face: self.face.scaled(0.72), stacks: false }
    }

    /// How firmly it holds together as it is set, which decides where it needs brackets.
    fn binding(self, formula: &Written) -> Precedence {
        match formula {
            Written::Number(value) if number(*value).contains('×') => Precedence::Product,
            Written::Negated(_) => Precedence::Sum,
            Written::Infix(Infix::Divide, _) | Written::Partial { .. } if self.stacks => Precedence::Power,
            Written::Infix(Infix::Multiply, factors) if matches!(factors[0], Written::Negated(_)) => Precedence::Sum,
            Written::Infix(infix, _) => precedence(*infix),
            Written::Partial { .. } => Precedence::Product,
            Written::Operator(..) => Precedence::Power,
            Written::Equal(_) | Written::List(_) => Precedence::Lowest,
            _ => Precedence::Operand,
        }
    }

    fn bracketed_if(self, is_needed: bool, formula: &Written) -> MathBox {
        if is_needed { self.face.fenced(self.set(formula), Fence::Round) } else { self.set(formula) }
    }

    /// In brackets unless it binds at least as firmly as `least`.
    fn operand(self, formula: &Written, least: Precedence) -> MathBox {
        self.bracketed_if(self.binding(formula) < least, formula)
    }

    fn spaced(self, sign: &str) -> MathBox {
        let gap = if self.stacks { 0.22 } else { 0.14 };
        MathBox::row([self.face.space(gap), self.face.upright(sign), self.face.space(gap)])
    }

    /// `T_inf` and `k1` have an index.
    fn name(self, name: &str) -> MathBox {
        let plain = name.trim_end_matches('\'');
        let digits = plain.trim_end_matches(|sign: char| sign.is_ascii_digit()).len();
        let (stem, index) = plain.split_once('_').unwrap_or_else(|| plain.split_at(digits));
        let index = (!index.is_empty()).then(|| self.script().face.italic(letter(index)));
        let indexed = self.face.scripts(self.face.italic(letter(stem)), index, None);
        MathBox::row([indexed, self.face.upright(&primes(name.len() - plain.len()))])
    }

    fn quotient(self, numerator: MathBox, denominator: MathBox) -> MathBox {
        if self.stacks {
            self.face.fraction(numerator, denominator)
        } else {
            MathBox::row([numerator, self.face.upright("/"), denominator])
        }
    }

    fn raised(self, base: MathBox, power: usize) -> MathBox {
        self.face.scripts(base, None, (power > 1).then(|| self.script().face.upright(&power.to_string())))
    }

    fn partial(self, of: &Written, by: &[Differential]) -> MathBox {
        let curly = || self.face.upright("∂");
        let above = self.raised(curly(), by.iter().map(|differential| differential.order).sum());
        let differential = |Differential { variable, order }: &Differential| {
            MathBox::row([curly(), self.raised(self.name(variable), *order)])
        };
        let below = MathBox::row(by.iter().map(differential));
        if let Written::Name(name) = of {
            self.quotient(MathBox::row([above, self.name(name)]), below)
        } else {
            MathBox::row([self.quotient(above, below), self.bracketed_if(true, of)])
        }
    }

    fn listed(self, items: &[Written]) -> MathBox {
        let item =
            |(place, item)| MathBox::row([self.face.upright(if place == 0 { "" } else { ", " }), self.set(item)]);
        MathBox::row(items.iter().enumerate().map(item))
    }

    fn integral(self, integrand: &Written, limits: &[Written]) -> MathBox {
        let sign = if self.stacks { self.face.scaled(1.3) } else { self.face }.upright("∫");
        let [from, to] = [0, 1].map(|end| limits.get(end).map(|limit| self.script().set(limit)));
        let integrand = self.operand(integrand, Precedence::Product);
        MathBox::row([self.face.scripts(sign, from, to), self.face.space(0.15), integrand])
    }

    fn call(self, name: &str, arguments: &[Written]) -> MathBox {
        match (name, arguments) {
            ("sqrt", [radicand]) => self.face.root(self.set(radicand)),
            ("abs", [inside]) => self.face.fenced(self.set(inside), Fence::Bars),
            ("inv", [matrix]) => {
                let exponent = self.script().face.upright("−1");
                self.face.scripts(self.operand(matrix, Precedence::Operand), None, Some(exponent))
            }
            ("integral", [integrand, limits @ ..]) if limits.len() != 1 => self.integral(integrand, limits),
            _ => {
                let stem = name.split(['_', '\'']).next().unwrap_or(name);
                let is_word = letter(stem).chars().count() > 1;
                let name = if is_word { self.face.upright(name) } else { self.name(name) };
                MathBox::row([name, self.face.fenced(self.listed(arguments), Fence::Round)])
            }
        }
    }

    /// Side by side, but with a dot where that would read as one number, as a call or as a longer denominator.
    fn product(self, left: &Written, right: &Written) -> MathBox {
        let is_loose = |factor: &Written| self.binding(factor) < Precedence::Product;
        let is_slashed = |factor: &Written| {
            !self.stacks && matches!(factor, Written::Infix(Infix::Divide, _) | Written::Partial { .. })
        };
        let [last, first] = [outer_factor(left, 1), outer_factor(right, 0)];
        let starts_with_minus = matches!(outer_factor(left, 0), Written::Negated(_));
        let needs_dot = matches!(first, Written::Number(_))
            || (matches!(last, Written::Number(_)) && matches!(first, Written::Infix(Infix::Divide, _)))
            || (matches!(last, Written::Name(_)) && (is_loose(first) || is_slashed(first)))
            || matches!(last, Written::Operator(..));
        MathBox::row([
            self.bracketed_if((is_loose(left) && !starts_with_minus) || is_slashed(left), left),
            if needs_dot { self.spaced("·") } else { self.face.space(0.12) },
            self.bracketed_if(is_loose(right) || is_slashed(right), right),
        ])
    }

    /// The parts between which a line may break.
    pub fn pieces(self, formula: &Written) -> Vec<MathBox> {
        let joined = |mut before: Vec<MathBox>, sign: &str, mut after: Vec<MathBox>| {
            after[0] = MathBox::row([self.spaced(sign), after[0].clone()]);
            before.append(&mut after);
            before
        };
        let chain = |members: &[Written], sign: &str| {
            let all = members.iter().map(|member| self.pieces(member));
            all.reduce(|before, after| joined(before, sign, after)).unwrap_or_default()
        };
        match formula {
            Written::Equal(members) => chain(members, "="),
            Written::List(equations) => chain(equations, ","),
            Written::Infix(infix, sides) if precedence(*infix) <= Precedence::Sum => {
                let [left, right] = &**sides;
                let level = precedence(*infix);
                let before =
                    if self.binding(left) < level { vec![self.bracketed_if(true, left)] } else { self.pieces(left) };
                joined(before, sign(*infix), vec![self.bracketed_if(self.binding(right) <= level, right)])
            }
            other => vec![self.set(other)],
        }
    }

    pub fn set(self, formula: &Written) -> MathBox {
        match formula {
            Written::Number(value) => self.face.upright(&number(*value)),
            Written::Name(name) => self.name(name),
            Written::Negated(inner) => MathBox::row([self.face.upright("−"), self.operand(inner, Precedence::Product)]),
            Written::Call { name, arguments } => self.call(name, arguments),
            Written::Partial { of, by } => self.partial(of, by),
            Written::Primed { of, primes: count } => {
                MathBox::row([self.bracketed_if(true, of), self.face.upright(&primes(*count))])
            }
            Written::Operator(operator, operand) => {
                let nabla = self.face.upright("∇");
                let sign = match operator {
                    Operator::Gradient => nabla,
                    Operator::Divergence => MathBox::row([nabla, self.spaced("·")]),
                    Operator::Laplacian => self.raised(nabla, 2),
                };
                let is_bare = matches!(**operand, Written::Name(_) | Written::Operator(..));
                MathBox::row([sign, self.bracketed_if(!is_bare, operand)])
            }
            Written::Infix(Infix::Multiply, factors) => self.product(&factors[0], &factors[1]),
            Written::Infix(Infix::Power, parts) => self.face.scripts(
                self.operand(&parts[0], Precedence::Operand),
                None,
                Some(self.script().set(&parts[1])),
            ),
            Written::Infix(Infix::Divide, parts) if self.stacks => {
                let smaller = Self { face: self.face.scaled(0.92), ..self };
                self.quotient(smaller.set(&parts[0]), smaller.set(&parts[1]))
            }
            Written::Infix(Infix::Divide, parts) => {
                let is_signed = matches!(parts[0], Written::Negated(_));
                let numerator =
                    self.bracketed_if(!is_signed && self.binding(&parts[0]) < Precedence::Product, &parts[0]);
                self.quotient(numerator, self.operand(&parts[1], Precedence::Power))
            }
            Written::Infix(..) | Written::Equal(_) | Written::List(_) => MathBox::row(self.pieces(formula)),
        }
    }
}
