//! Harwell-Boeing and Rutherford-Boeing: compressed columns on punched cards, laid out by Fortran formats.

use super::binary::{Major, compressed};
use super::symmetry::{Symmetry, expanded};
use super::text::quoted;
use super::{FormatError, Loaded, Result, number};
use crate::linalg::limits::{check_entries, check_unknowns};
use crate::linalg::{Csr, Task};

pub fn recognises(text: &str) -> bool {
    let mut lines = text.lines().skip(2);
    let kind = lines
        .next()
        .unwrap_or("")
        .trim_start()
        .bytes()
        .take(3)
        .map(|byte| byte.to_ascii_lowercase())
        .collect::<Vec<_>>();
    matches!(kind[..], [b'r' | b'c' | b'p' | b'i' | b'q', b's' | b'u' | b'h' | b'z' | b'r', b'a' | b'e'])
        && lines.next().is_some_and(|line| line.trim_start().starts_with('('))
}

/// One repeated edit descriptor, such as `1P,4D20.12` or `16I5`.
#[derive(Clone, Copy)]
struct Format {
    per_line: usize,
    width: usize,
    decimals: i32,
    scale: i32,
}

impl Format {
    fn parse(text: &str) -> Option<Self> {
        let text = text.to_uppercase().replace([' ', '(', ')'], "");
        let (scale, rest) = match text.split_once('P') {
            Some((scale, rest)) => (scale.parse().ok()?, rest.trim_start_matches(',')),
            None => (0i8, &text[..]),
        };
        let (count, field) = rest.split_at(rest.find(['I', 'E', 'D', 'F', 'G'])?);
        let mut numbers = field.trim_start_matches(char::is_alphabetic).split(['.', 'E']);
        let width = numbers.next()?.parse::<u8>().ok().filter(|&width| width > 0)?;
        let decimals: u8 =
            numbers.next().filter(|_| !field.starts_with('I')).map_or(Some(0), |digits| digits.parse().ok())?;
        let per_line = if count.is_empty() { 1 } else { count.parse::<u16>().ok().filter(|&count| count > 0)? };
        Some(Self { per_line: per_line.into(), width: width.into(), decimals: decimals.into(), scale: scale.into() })
    }

    /// Fortran may drop the exponent's letter, implies the point where there is none, and scales a number with no exponent.
    fn number(self, field: &str) -> Option<f64> {
        let exponent_at = field.char_indices().skip(1).find(|(_, c)| "EeDd+-".contains(*c)).map(|(at, _)| at);
        let (mantissa, exponent) = field.split_at(exponent_at.unwrap_or(field.len()));
        let power = match exponent {
            "" => -self.scale,
            _ => exponent.trim_start_matches(char::is_alphabetic).replace(' ', "").parse::<i16>().ok()?.into(),
        };
        let power = power - if mantissa.contains('.') { 0 } else { self.decimals };
        number::plain(&format!("{mantissa}e{power}")).filter(|value| value.is_finite())
    }
}

struct Cards<'a> {
    lines: std::str::Lines<'a>,
    number: usize,
    task: &'a Task,
}

impl<'a> Cards<'a> {
    fn next(&mut self, what: &str) -> Result<&'a str> {
        self.number += 1;
        self.task.check()?;
        self.lines.next().ok_or_else(|| FormatError::at(self.number, format!("the file ends before all the {what}")))
    }

    fn values(&mut self, count: usize, format: Format, what: &str) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        while values.len() < count {
            let (line, wanted) = (self.next(what)?, format.per_line.min(count - values.len()));
            // Some writers do not keep to their own widths, so blanks decide where they give the right count.
            let words: Option<Vec<f64>> = line.split_whitespace().map(|word| format.number(word)).collect();
            if let Some(words) = words.filter(|words| words.len() == wanted) {
                values.extend(words);
                continue;
            }
            for k in 0..wanted {
                let field = line.get(k * format.width..line.len().min((k + 1) * format.width)).unwrap_or("").trim();
                let fault = || {
                    FormatError::at(
                        self.number,
                        format!("field {} should be one of the {what}, but is {}", k + 1, quoted(field)),
                    )
                };
                values.push(format.number(field).ok_or_else(fault)?);
            }
            if wanted < format.per_line
                && !line
                    .get(wanted * format.width..line.len().min(format.per_line * format.width))
                    .unwrap_or("")
                    .trim()
                    .is_empty()
            {
                return Err(FormatError::at(self.number, format!("there are more {what} than the header promises")));
            }
        }
        Ok(values)
    }

    fn columns(
        &mut self,
        shape: [usize; 2],
        count: usize,
        formats: [Format; 2],
        values: Option<Format>,
    ) -> Result<Csr> {
        let from_zero = |values: Vec<f64>| values.into_iter().map(|index| index - 1.0).collect::<Vec<_>>();
        let first_line = self.number + 1;
        let starts = from_zero(self.values(shape[1] + 1, formats[0], "column pointers")?);
        let rows = from_zero(self.values(count, formats[1], "row indices")?);
        let lines = format!("lines {first_line} to {}", self.number);
        let values = values.map_or_else(|| Ok(vec![1.0; count]), |format| self.values(count, format, "values"))?;
        compressed(shape, Major::Column, &starts, &rows, &values).map_err(|error| error.inside(&lines))
    }
}

fn whole_numbers(text: &str) -> Vec<u128> {
    text.split_whitespace().map_while(|word| word.parse().ok()).collect()
}

/// The outermost bracketed groups of the format line.
fn formats(line: &str) -> Vec<&str> {
    let mut depth = 0i32;
    let closes = move |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ')' && depth == 0
    };
    let mut groups = Vec::new();
    let mut start = 0;
    for (at, _) in line.match_indices(closes) {
        groups.push(&line[start..=at]);
        start = at + 1;
    }
    groups
}

pub fn read(text: &str, task: &Task) -> Result<Loaded> {
    let mut cards = Cards { lines: text.lines(), number: 0, task };
    let [_, counts, shape, layout] = [(); 4].map(|()| cards.next("header lines"));
    let (counts, shape, layout) = (whole_numbers(counts?), shape?.trim_start().to_lowercase(), formats(layout?));
    let (kind, sizes) = (&shape.as_bytes()[..3], whole_numbers(&shape[3..]));
    match kind {
        [b'c', ..] => return Err(FormatError::at(3, "the matrix is complex, and relaxlab solves real systems only")),
        [_, _, b'e'] => return Err(FormatError::at(3, "the matrix is stored as separate elements; assemble it first")),
        _ => {}
    }
    let [rows, cols, count, ..] = sizes[..] else {
        return Err(FormatError::at(3, "the header needs the numbers of rows, columns and entries"));
    };
    let past = |limit| FormatError::at(3, limit);
    let shape = [check_unknowns(rows).map_err(past)?, check_unknowns(cols).map_err(past)?];
    let format = |k: usize| {
        let text = layout.get(k).map_or("", |text| text.trim());
        Format::parse(text).ok_or_else(|| {
            FormatError::at(
                4,
                format!("format {} of the header, {}, is not like (16I5) or (1P,4E20.12)", k + 1, quoted(text)),
            )
        })
    };
    let rhs_header = counts.get(4).is_some_and(|&lines| lines > 0).then(|| cards.next("header lines")).transpose()?;
    let index_formats = [format(0)?, format(1)?];
    let value_format = (!matches!(kind[0], b'p' | b'q')).then(|| format(2)).transpose()?;
    let symmetry = match kind[1] {
        b's' | b'h' => Symmetry::Symmetric,
        b'z' => Symmetry::Skew,
        _ => Symmetry::General,
    };
    let mut loaded = Loaded::from(expanded(
        cards.columns(shape, check_entries(count).map_err(past)?, index_formats, value_format)?,
        symmetry,
    )?);
    let Some(rhs_header) = rhs_header.map(str::trim_start) else {
        return match cards.lines.position(|line| !line.trim().is_empty()) {
            Some(skipped) => {
                Err(FormatError::at(cards.number + skipped + 1, "there are more values than the header promises"))
            }
            None => Ok(loaded),
        };
    };
    let sizes = whole_numbers(rhs_header.trim_start_matches(|c: char| !c.is_ascii_digit()));
    let (sides, rhs_format) =
        (check_unknowns(sizes.first().copied().unwrap_or(1))?, format(layout.len().clamp(3, 4) - 1)?);
    let rhs = if rhs_header.starts_with(['M', 'm']) {
        cards.columns(
            [shape[0], sides],
            check_entries(sizes.get(1).copied().unwrap_or(0))?,
            index_formats,
            Some(rhs_format),
        )?
    } else {
        // Later right-hand sides may go on in the line where the first one ends.
        let whole_lines = shape[0].next_multiple_of(rhs_format.per_line).min(shape[0] * sides.max(1));
        let mut restart = Cards { lines: cards.lines.clone(), ..cards };
        let first = cards
            .values(shape[0], rhs_format, "right-hand side's values")
            .or_else(|_| restart.values(whole_lines, rhs_format, "right-hand side's values"))?;
        loaded.notes.extend((sides > 1).then(|| format!("The file has {sides} right-hand sides; the first is used.")));
        Csr::column(&first[..shape[0]])
    };
    loaded.attach_rhs(&rhs);
    Ok(loaded)
}
