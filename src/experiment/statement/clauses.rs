//! The parts of a problem as a book prints it, told apart by their look.

use crate::formula::Formula;
use std::ops::Range;

/// Words that stand between two parts.
const LINKS: [&str; 6] = ["subject to", "for all", "for", "with", "where", "and"];

/// The stretches between the `separators` that stand outside brackets. A comma between two digits is a decimal one.
fn split<'a>(text: &'a str, separators: &str, keeps_decimals: bool) -> Vec<&'a str> {
    let is_digit = |sign: char| sign.is_ascii_digit();
    let mut depth = 0;
    let mut parts = Vec::new();
    let mut start = 0;
    for (at, sign) in text.char_indices() {
        depth += i32::from("([".contains(sign)) - i32::from(")]".contains(sign));
        let is_between_digits = sign == ',' && text[..at].ends_with(is_digit) && text[at + 1..].starts_with(is_digit);
        // In "u(0) = 1,0 < x < 1" a range starts after a clause that is complete.
        let starts_a_range = is_between_digits
            && text[start..at].contains(['=', '<', '≤'])
            && text[at + 1..].trim_start_matches(is_digit).trim_start().starts_with(['<', '≤']);
        let is_decimal = keeps_decimals && is_between_digits && !starts_a_range;
        if depth == 0 && separators.contains(sign) && !is_decimal {
            parts.push(text[start..at].trim());
            start = at + sign.len_utf8();
        }
    }
    parts.push(text[start..].trim());
    parts
}

pub fn clauses(statement: &str) -> Vec<String> {
    let spaced = format!(" {statement} ").replace('\n', " ; ").replace("<=", "≤").replace(">=", "≥");
    let linked = LINKS.iter().fold(spaced, |text, link| text.replace(&format!(" {link} "), " ; "));
    let parts = split(&linked, ",;", true).into_iter().map(|clause| clause.trim_end_matches('.').trim());
    parts.filter(|clause| !clause.is_empty()).map(Into::into).collect()
}

/// What stands between the equals signs.
pub fn members(clause: &str) -> Vec<&str> {
    split(clause, "=", false)
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(char::is_alphabetic) && text.chars().all(|sign| sign.is_alphanumeric() || sign == '_')
}

/// What a clause such as `0 < x ≤ 1` says of a variable.
#[derive(Debug, Clone, PartialEq)]
pub struct Bounds {
    pub variable: String,
    pub from: Option<String>,
    pub to: Option<String>,
}

impl Bounds {
    pub fn of(clause: &str) -> Option<Self> {
        let bounds = |from: Option<&str>, variable: &str, to: Option<&str>| {
            let end = |text: &str| text.replace('∞', "inf");
            is_name(variable).then(|| Self { variable: variable.into(), from: from.map(end), to: to.map(end) })
        };
        if members(clause).len() > 1 {
            return None;
        }
        if let Some((variable, ends)) = clause.split_once('∈').or_else(|| clause.split_once(" in ")) {
            let inside = ends.trim().strip_prefix(['[', '('])?.strip_suffix([']', ')'])?;
            let [from, to] = split(inside, ",", false)[..] else { return None };
            return bounds(Some(from), variable.trim(), Some(to));
        }
        let mut parts = split(clause, "<≤>≥", false);
        if clause.contains(['>', '≥']) {
            parts.reverse();
        }
        let is_number = |text: &str| Formula::from(text).constant().is_ok();
        match parts[..] {
            [from, variable, to] => bounds(Some(from), variable, Some(to)),
            [from, variable] if is_name(variable) && !is_number(variable) && (is_number(from) || !is_name(from)) => {
                bounds(Some(from), variable, None)
            }
            [variable, to] => bounds(None, variable, Some(to)),
            _ => None,
        }
    }
}

/// An unknown, or a derivative of it, with arguments: `u_x(1, t)`.
pub struct Call<'a> {
    /// Of the brackets, both included.
    pub span: Range<usize>,
    pub arguments: Vec<&'a str>,
}

/// Whether a text ends with an unknown or a derivative, such as `u_x` or `∂u/∂t`.
fn ends_with_unknown(text: &str, unknowns: &[String]) -> bool {
    let is_mark = |sign: char| "'′″‴²³⁴".contains(sign);
    let start = text.rfind(|sign: char| !(sign.is_alphanumeric() || sign == '_' || sign == '∂' || is_mark(sign)));
    let (before, word) = text.split_at(start.map_or(0, |at| at + text[at..].chars().next().map_or(0, char::len_utf8)));
    let word = word.trim_start_matches(|sign: char| sign.is_ascii_digit());
    let stem = word.split(|sign| sign == '_' || is_mark(sign)).next().unwrap_or(word);
    let is_denominator =
        before.trim_end().ends_with('/') && word.starts_with(['∂', 'd']) && before.contains(['∂', 'd']);
    is_denominator || unknowns.iter().any(|unknown| unknown == stem || unknown == word)
}

pub fn calls<'a>(text: &'a str, unknowns: &[String]) -> Vec<Call<'a>> {
    let mut opened = Vec::new();
    let mut found = Vec::new();
    for (at, sign) in text.char_indices() {
        if sign == '(' {
            opened.push(at);
        } else if sign == ')'
            && let Some(start) = opened.pop()
            && ends_with_unknown(&text[..start], unknowns)
        {
            found.retain(|inner: &Call| inner.span.start < start);
            found.push(Call { span: start..at + 1, arguments: split(&text[start + 1..at], ",", false) });
        }
    }
    found
}

/// The text with each call's brackets replaced by what `arguments` makes of it.
pub fn rewritten(text: &str, unknowns: &[String], arguments: impl Fn(&Call) -> String) -> String {
    let mut text_so_far = text.to_owned();
    for call in calls(text, unknowns).iter().rev() {
        text_so_far.replace_range(call.span.clone(), &arguments(call));
    }
    text_so_far
}
