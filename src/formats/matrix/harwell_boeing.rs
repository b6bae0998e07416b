//! Harwell-Boeing and Rutherford-Boeing: compressed columns on punched cards, laid out by Fortran formats.

use super::binary::{Major, compressed};
use super::fortran::{Descriptor, FortranFormat};
use super::symmetry::{Symmetry, expanded};
use crate::formats::text::quoted;
use crate::formats::{FormatError, Loaded, Result};
use crate::linalg::Csr;
use crate::linalg::limits::{check_entries, check_unknowns};
use crate::support::task::Task;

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

    /// Some writers do not keep to their own widths, so blanks decide where they give the right count.
    fn line_of_values(&self, line: &str, fields: &[Descriptor], what: &str) -> Result<Vec<f64>> {
        let by_blanks = || line.split_whitespace().zip(fields).map(|(word, field)| field.number(word)).collect();
        if let Some(values) = (line.split_whitespace().count() == fields.len()).then(by_blanks).flatten() {
            return Ok(values);
        }
        let value = |(field, number): (&Descriptor, usize)| {
            let text = field.text_in(line);
            let cause = || format!("field {number} should be one of the {what}, but is {}", quoted(text));
            field.number(text).ok_or_else(|| FormatError::at(self.number, cause()))
        };
        fields.iter().zip(1..).map(value).collect()
    }

    /// `count` values, whose last line may go on with `spare` others.
    fn values_before(&mut self, count: usize, spare: usize, format: &FortranFormat, what: &str) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for fields in format.lines() {
            if values.len() >= count {
                break;
            }
            let line = self.next(what)?;
            let (wanted, unused) = fields.split_at(fields.len().min(count - values.len()));
            let with_spare = &fields[..fields.len().min(wanted.len() + spare)];
            match self.line_of_values(line, with_spare, what) {
                Ok(all) if with_spare.len() > wanted.len() => values.extend(&all[..wanted.len()]),
                _ => {
                    values.extend(self.line_of_values(line, wanted, what)?);
                    let has_more = unused.iter().any(|field| !field.text_in(line).is_empty());
                    if has_more && line.split_whitespace().count() != wanted.len() {
                        return Err(FormatError::at(
                            self.number,
                            format!("there are more {what} than the header promises"),
                        ));
                    }
                }
            }
        }
        Ok(values)
    }

    fn values(&mut self, count: usize, format: &FortranFormat, what: &str) -> Result<Vec<f64>> {
        self.values_before(count, 0, format, what)
    }

    fn columns(
        &mut self,
        shape: [usize; 2],
        count: usize,
        formats: &[FortranFormat; 2],
        values: Option<&FortranFormat>,
    ) -> Result<Csr> {
        let from_zero = |values: Vec<f64>| values.into_iter().map(|index| index - 1.0).collect::<Vec<_>>();
        let first_line = self.number + 1;
        let starts = from_zero(self.values(shape[1] + 1, &formats[0], "column pointers")?);
        let rows = from_zero(self.values(count, &formats[1], "row indices")?);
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
    let counts = whole_numbers(counts?);
    let shape = shape?.trim_start().to_lowercase();
    let layout = formats(layout?);
    let kind = &shape.as_bytes()[..3];
    let sizes = whole_numbers(&shape[3..]);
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
        FortranFormat::parse(text).ok_or_else(|| {
            FormatError::at(
                4,
                format!(
                    "format {} of the header, {}, is no Fortran format for numbers, such as (16I5) or (1P,4E20.12)",
                    k + 1,
                    quoted(text)
                ),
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
        cards.columns(shape, check_entries(count).map_err(past)?, &index_formats, value_format.as_ref())?,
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
    let sides = check_unknowns(sizes.first().copied().unwrap_or(1))?;
    let rhs_format = format(layout.len().clamp(3, 4) - 1)?;
    let rhs = if rhs_header.starts_with(['M', 'm']) {
        cards.columns(
            [shape[0], sides],
            check_entries(sizes.get(1).copied().unwrap_or(0))?,
            &index_formats,
            Some(&rhs_format),
        )?
    } else {
        // Later right-hand sides may go on in the line where the first one ends.
        let later = shape[0] * sides.saturating_sub(1);
        let first = cards.values_before(shape[0], later, &rhs_format, "right-hand side's values")?;
        loaded.notes.extend((sides > 1).then(|| format!("The file has {sides} right-hand sides; the first is used.")));
        Csr::column(&first)
    };
    loaded.attach_rhs(&rhs);
    Ok(loaded)
}
