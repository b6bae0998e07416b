//! Numbers as people and Fortran write them.

use super::Decimal;

const MINUS_SIGNS: [char; 5] = ['−', '–', '‐', '‒', '－'];
const THIN_SPACES: [char; 3] = ['\u{a0}', '\u{202f}', '\u{2009}'];

/// A decimal number, with `D` allowed for the exponent and any kind of minus. It may be NaN or infinite.
pub(super) fn plain(text: &str) -> Option<f64> {
    fast_float2::parse(text)
        .ok()
        .or_else(|| fast_float2::parse(text.replace(MINUS_SIGNS, "-").replace(['D', 'd'], "e")).ok())
}

/// The text without the marks between groups of three digits, if they stand where such marks do.
fn ungrouped(text: &str, decimal_mark: char) -> Option<String> {
    let is_group_mark =
        |c: char| c != decimal_mark && (matches!(c, ',' | '.' | '\'' | '’') || THIN_SPACES.contains(&c));
    let (whole, fraction) = text.split_at(text.find(decimal_mark).unwrap_or(text.len()));
    let mut groups = whole.split(is_group_mark);
    let first = groups.next()?.trim_start_matches(|c| matches!(c, '+' | '-') || MINUS_SIGNS.contains(&c));
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && digits(group));
    (grouped || !whole.contains(is_group_mark)).then(|| whole.replace(is_group_mark, "") + fraction)
}

/// A cell of a table: also a fraction, and digits in groups.
pub fn cell(text: &str, decimal: Decimal) -> Option<f64> {
    let single = |text: &str| match decimal {
        Decimal::Point => plain(text).or_else(|| plain(&ungrouped(text, '.')?)),
        Decimal::Comma if text.ends_with(',') => None,
        Decimal::Comma => plain(&ungrouped(text, ',')?.replace(',', ".")),
    };
    match text.split_once(['/', '⁄']) {
        Some((numerator, denominator)) => Some(single(numerator.trim())? / single(denominator.trim())?),
        None => single(text),
    }
}

pub(super) fn looks_complex(text: &str) -> bool {
    let body = text.trim_matches(['(', ')']).strip_suffix(['i', 'j']);
    body.is_some_and(|body| {
        body.contains(|c: char| c.is_ascii_digit())
            && body.chars().all(|c| c.is_ascii_digit() || "+-−.,eE ".contains(c))
    })
}

/// The shortest text that reads back as exactly `value`.
pub fn exact(value: f64) -> String {
    let text = format!("{value:?}");
    text.strip_suffix(".0").map(str::to_owned).unwrap_or(text)
}
