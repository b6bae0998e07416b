//! Text to tokens, accepting the signs that come with pasted mathematics.

use crate::formula::{FormulaError, MAX_LENGTH};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Infix {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    Unequal,
    And,
    Or,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Kind {
    Number(f64),
    Name(String),
    Infix(Infix),
    Superscript(f64),
    /// The primes or the subscript after a bracket.
    Marks(String),
    Equals,
    Open,
    Close,
    Comma,
    End,
}

#[derive(Debug, Clone)]
pub struct Token {
    pub kind: Kind,
    pub column: usize,
}

/// Longer signs come before the shorter ones that they start with.
const SIGNS: &[(&[&str], Infix)] = &[
    (&["**", ".^", "^"], Infix::Power),
    (&[".*", "*", "×", "·", "⋅"], Infix::Multiply),
    (&["./", "/", "÷"], Infix::Divide),
    (&["+"], Infix::Add),
    (&["-", "−", "–"], Infix::Subtract),
    (&["<=", "≤"], Infix::LessOrEqual),
    (&[">=", "≥"], Infix::GreaterOrEqual),
    (&["<"], Infix::Less),
    (&[">"], Infix::Greater),
    (&["=="], Infix::Equal),
    (&["!=", "~=", "≠"], Infix::Unequal),
    (&["&&", "&"], Infix::And),
    (&["||", "|"], Infix::Or),
];

const PRIMES: &str = "'′’″‴⁗";
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";

pub fn tokens(text: &str) -> Result<Vec<Token>, FormulaError> {
    if text.chars().count() > MAX_LENGTH {
        return Err(FormulaError::new(MAX_LENGTH + 1, "the formula is past the limit of 10,000 characters"));
    }
    let mut tokens = Vec::new();
    let mut rest = text;
    let mut column = 1;
    while let Some(first) = rest.chars().next() {
        let mut length = first.len_utf8();
        if !first.is_whitespace() {
            let kind;
            (kind, length) = token(rest, first).map_err(|cause| FormulaError::new(column, cause))?;
            if matches!(kind, Kind::Marks(_)) && tokens.last().is_none_or(|last: &Token| last.kind != Kind::Close) {
                return Err(FormulaError::new(column, "a prime must follow a name or a bracket directly"));
            }
            tokens.push(Token { kind, column });
        }
        column += rest[..length].chars().count();
        rest = &rest[length..];
    }
    tokens.push(Token { kind: Kind::End, column });
    Ok(tokens)
}

/// The token at the start of `text`, and its length in bytes.
fn token(text: &str, first: char) -> Result<(Kind, usize), String> {
    let run = |belongs: fn(char) -> bool| text.find(|c| !belongs(c)).unwrap_or(text.len());
    for (signs, infix) in SIGNS {
        if let Some(sign) = signs.iter().find(|sign| text.starts_with(**sign)) {
            return Ok((Kind::Infix(*infix), sign.len()));
        }
    }
    match first {
        '(' | '[' => Ok((Kind::Open, 1)),
        ')' | ']' => Ok((Kind::Close, 1)),
        ',' => Ok((Kind::Comma, 1)),
        '∇' => Ok((Kind::Name(first.into()), first.len_utf8())),
        'π' => Ok((Kind::Name("pi".into()), first.len_utf8())),
        '=' => Ok((Kind::Equals, 1)),
        _ if PRIMES.contains(first) => Ok((Kind::Marks(plain_primes(text)), run(|c| PRIMES.contains(c)))),
        '0'..='9' | '.' => number(text),
        _ if SUPERSCRIPTS.contains(first) => {
            let length = run(|c| SUPERSCRIPTS.contains(c));
            let plain = |c| "0123456789-".chars().zip(SUPERSCRIPTS.chars()).find(|pair| pair.1 == c).map(|pair| pair.0);
            let exponent = text[..length].chars().filter_map(plain).collect::<String>().parse();
            Ok((Kind::Superscript(exponent.map_err(|_| "this exponent is not a number")?), length))
        }
        _ if first.is_alphabetic() || first == '_' || first == '∂' => {
            let belongs = |c: char| (c.is_alphabetic() && c != 'π') || c.is_ascii_digit() || c == '_';
            let rest = text[first.len_utf8()..].trim_start_matches(belongs);
            let name = &text[..text.len() - rest.len()];
            let length = text.len() - rest.trim_start_matches(|c| PRIMES.contains(c)).len();
            Ok((Kind::Name(format!("{name}{}", plain_primes(rest))), length))
        }
        _ => Err(format!("unexpected character `{first}`")),
    }
}

/// The primes that `text` starts with, each as one `'`.
fn plain_primes(text: &str) -> String {
    let count = |prime| match prime {
        '″' => 2,
        '‴' => 3,
        '⁗' => 4,
        _ => 1,
    };
    "'".repeat(text.chars().take_while(|&c| PRIMES.contains(c)).map(count).sum())
}

fn number(text: &str) -> Result<(Kind, usize), String> {
    let digits_end = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits_end(0);
    if text[end..].starts_with('.') {
        end = digits_end(end + 1);
    }
    // An `e` starts an exponent only before digits: `2e` and `2exp(x)` are products.
    if let Some(exponent) = text[end..].strip_prefix(['e', 'E']) {
        let digits = text.len() - exponent.strip_prefix(['+', '-', '−']).unwrap_or(exponent).len();
        if digits_end(digits) > digits {
            end = digits_end(digits);
        }
    }
    let value = text[..end].replace('−', "-").parse().map_err(|_| format!("`{}` is not a number", &text[..end]))?;
    Ok((Kind::Number(value), end))
}

impl Token {
    pub fn is_name(&self, name: &str) -> bool {
        matches!(&self.kind, Kind::Name(own) if own == name)
    }
}
