//! Matrices as MATLAB, Octave and SciPy print them: wide ones in blocks of columns, sparse ones as `(i, j) value`.

use super::delimited;
use crate::formats::matrix::binary;
use crate::formats::matrix::named::{Named, choose};
use crate::formats::text::quoted;
use crate::formats::{Context, FormatError, Hints, Layout, Loaded, Result, number};
use std::ops::RangeInclusive;

fn whole_numbers(text: &str) -> Vec<usize> {
    text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect()
}

/// `Columns 1 through 8:`, `Columns 9 and 10:` or `Column 11`.
fn column_range(line: &str) -> Option<RangeInclusive<usize>> {
    match line.trim().trim_end_matches(':').split_whitespace().collect::<Vec<_>>()[..] {
        ["Columns", first, "through" | "and", last] => Some(first.parse().ok()?..=last.parse().ok()?),
        ["Column", only] => only.parse().ok().map(|only| only..=only),
        _ => None,
    }
}

/// The row, the column and the text of the value.
fn sparse_entry(line: &str) -> Option<(usize, usize, &str)> {
    let (place, value) = line.trim().strip_prefix('(')?.split_once(')')?;
    let (row, col) = place.split_once(',')?;
    let value = value.trim().trim_start_matches("->").trim();
    Some((row.trim().parse().ok()?, col.trim().parse().ok()?, value))
        .filter(|_| !value.starts_with([',', '(']) && !value.is_empty())
}

/// The name in a line `A =`.
fn variable_name(line: &str) -> Option<&str> {
    let name = line.trim().strip_suffix('=')?.trim();
    (!name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_')).then_some(name)
}

pub fn recognises(text: &str) -> bool {
    let starts_a_block = |line: &str| column_range(line).is_some_and(|range| *range.start() == 1 && *range.end() > 1);
    let is_one_of_several =
        |line: &str| variable_name(line).is_some() && text.lines().filter_map(variable_name).count() > 1;
    let head = || text.lines().filter(|line| !line.trim().is_empty()).take(8);
    head().any(|line| starts_a_block(line) || sparse_entry(line).is_some())
        || (head().any(is_one_of_several) && !text.contains("[\n") && !text.contains("]\n") && !text.contains("];"))
}

/// Appends each later block's rows to the first block's, which keeps the lines' numbers for messages.
fn joined_blocks(lines: &[(usize, &str)]) -> Result<String> {
    let mut joined = vec![String::new(); lines.last().map_or(0, |last| last.0)];
    let mut first_rows: Vec<usize> = Vec::new();
    let mut width = 0;
    for block in lines.chunk_by(|_, next| column_range(next.1).is_none()) {
        let (heading_line, heading) = block[0];
        let Some(range) = column_range(heading) else {
            block.iter().for_each(|&(line, text)| joined[line - 1] = text.into());
            continue;
        };
        let rows = &block[1..];
        if width == 0 {
            first_rows = rows.iter().map(|row| row.0).collect();
        }
        if *range.start() != width + 1 || rows.len() != first_rows.len() {
            let cause =
                format!("this block does not continue the {} rows and {width} columns before it", first_rows.len());
            return Err(FormatError::at(heading_line, cause));
        }
        for (&(line, text), &first) in rows.iter().zip(&first_rows) {
            if text.split_whitespace().count() + width != *range.end() {
                return Err(FormatError::at(
                    line,
                    format!("this row does not fit the heading {}", quoted(heading.trim())),
                ));
            }
            joined[first - 1] += &format!(" {text}");
        }
        width = *range.end();
    }
    Ok(joined.join("\n"))
}

/// What the lines above a sparse matrix's entries say.
#[derive(Default)]
struct SparseHeading {
    shape: Option<[usize; 2]>,
    count: Option<usize>,
    factor: Option<f64>,
    is_scipy: bool,
}

impl SparseHeading {
    fn learn(&mut self, line: &str) {
        self.factor = self.factor.or(delimited::common_factor(line));
        self.is_scipy |= line.contains("Coords") || line.contains("stored elements");
        match whole_numbers(line)[..] {
            [count, rows, cols] if line.contains("stored elements and shape") => self.set([rows, cols], count),
            [rows, cols, count, ..] if line.contains("rows =") || line.contains("nonzero") => {
                self.set([rows, cols], count)
            }
            [rows, cols] if line.contains("sparse") && !self.is_scipy => self.shape = Some([rows, cols]),
            _ => {}
        }
    }

    fn set(&mut self, shape: [usize; 2], count: usize) {
        self.shape = Some(shape);
        self.count = Some(count);
    }
}

fn sparse(lines: &[(usize, &str)]) -> Result<Loaded> {
    let mut heading = SparseHeading::default();
    let mut entries = Vec::new();
    for &(line, text) in lines {
        match sparse_entry(text) {
            Some((_, _, value)) if number::looks_complex(value) => return Err(FormatError::complex()),
            Some((i, j, value)) => {
                let fault = || FormatError::at(line, format!("{} is not a number", quoted(value)));
                entries.push([i as f64, j as f64, number::plain(value).ok_or_else(fault)?]);
            }
            None if entries.is_empty() => heading.learn(text),
            None => {
                return Err(FormatError::at(
                    line,
                    format!("{} is no entry; the print may be abridged", quoted(text.trim())),
                ));
            }
        }
    }
    if let Some(count) = heading.count.filter(|&count| count != entries.len()) {
        return Err(FormatError::new(format!("the heading promises {count} entries, but {} follow", entries.len())));
    }
    let first = if heading.is_scipy || entries.iter().any(|&[i, j, _]| i.min(j) == 0.0) { 0.0 } else { 1.0 };
    let reach = |axis: usize| entries.iter().map(|entry| entry[axis] + 1.0 - first).fold(0.0, f64::max);
    let guessed = if reach(1) == 1.0 { [reach(0), 1.0] } else { [reach(0).max(reach(1)); 2] };
    let shape = binary::shape(&heading.shape.map_or(guessed, |shape| shape.map(|size| size as f64)))?;
    let factor = heading.factor.unwrap_or(1.0);
    Ok(binary::coordinates(shape, entries.iter().map(|&[i, j, value]| [i - first, j - first, factor * value]))?.into())
}

fn variable(lines: &[(usize, &str)], context: Context) -> Result<Loaded> {
    let mut loaded = if lines.iter().any(|line| sparse_entry(line.1).is_some()) {
        sparse(lines)?
    } else {
        delimited::read(&joined_blocks(lines)?, context)?
    };
    if !loaded.notes.iter().any(|note| note.contains(delimited::FEW_DIGITS)) {
        loaded.notes.push(delimited::FEW_DIGITS.into());
    }
    Ok(loaded)
}

pub fn read(text: &str, context: Context) -> Result<Loaded> {
    let is_content = |line: &(usize, &str)| !line.1.trim().is_empty() && !line.1.starts_with(">>");
    let lines: Vec<(usize, &str)> = (1..).zip(text.lines()).filter(is_content).collect();
    let parts = lines.chunk_by(|_, next| variable_name(next.1).is_none());
    let named: Vec<_> = parts.filter_map(|part| Some((variable_name(part[0].1)?, part))).collect();
    if named.len() <= 1 {
        return variable(&lines, context);
    }
    let hints = Hints { layout: Some(Layout::Dense), ..context.hints.clone() };
    let each = |(name, part): (&str, _)| Named {
        name: name.into(),
        loaded: variable(part, Context { hints: &hints, ..context }),
    };
    choose(named.into_iter().map(each).collect(), context)
}
