//! The text that Octave's `save` writes by default: each variable under comments that give its name, type and size.

use super::binary;
use super::binary::Major;
use super::named::{Named, choose};
use crate::formats::text::quoted;
use crate::formats::{Context, FormatError, Loaded, Result, number};
use crate::linalg::Csr;

/// The value of a line such as `# rows: 4`, if it has that key.
fn keyed<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    Some(line.strip_prefix(['#', '%'])?.trim_start().strip_prefix(key)?.strip_prefix(':')?.trim())
}

pub fn recognises(text: &str) -> bool {
    let head: Vec<&str> = text.lines().take(20).collect();
    head.windows(2).any(|pair| keyed(pair[0], "name").is_some() && keyed(pair[1], "type").is_some())
}

/// The lines from one `# name:` to the next.
struct Saved<'a> {
    first_line: usize,
    lines: &'a [&'a str],
}

impl Saved<'_> {
    fn key(&self, key: &str) -> Option<&str> {
        self.lines.iter().take(8).find_map(|line| keyed(line, key))
    }

    fn count(&self, key: &str) -> Option<f64> {
        self.key(key).and_then(number::plain)
    }

    fn kind(&self) -> &str {
        self.key("type").unwrap_or_default().trim_start_matches("global ")
    }

    fn numbers(&self) -> Result<Vec<f64>> {
        let data = self.lines.iter().zip(self.first_line..).filter(|(line, _)| !line.starts_with(['#', '%']));
        let number = |word: &str, line: usize| {
            let value = if word == "NA" { Some(f64::NAN) } else { number::plain(word) };
            value.ok_or_else(|| FormatError::at(line, format!("{} is not a number", quoted(word))))
        };
        data.flat_map(|(text, line)| text.split_whitespace().map(move |word| number(word, line))).collect()
    }

    /// The sizes and the values after them. With `ndims`, the sizes are the first numbers.
    fn sizes_and_values(&self) -> Result<(Vec<f64>, Vec<f64>)> {
        let mut values = self.numbers()?;
        let sizes = match self.count("ndims") {
            Some(dimensions) => values.drain(..values.len().min(dimensions as usize)).collect(),
            None => self.count("rows").into_iter().chain(self.count("columns")).collect(),
        };
        Ok((sizes, values))
    }

    /// How many of the following variables are its fields or cells.
    fn children(&self) -> usize {
        match self.kind() {
            "cell" => self.sizes_and_values().map_or(0, |(sizes, _)| sizes.iter().product::<f64>() as usize),
            "struct" | "scalar struct" | "class" => self.count("length").unwrap_or(0.0) as usize,
            _ => 0,
        }
    }

    fn wrong_count(&self, found: usize) -> FormatError {
        FormatError::at(self.first_line, format!("{found} values follow, which is not what the header promises"))
    }

    fn sparse(&self, sizes: &[f64], values: &[f64]) -> Result<Csr> {
        let (entries, rest) = values.as_chunks::<3>();
        if !rest.is_empty() || self.count("nnz").is_some_and(|count| count != entries.len() as f64) {
            return Err(self.wrong_count(values.len()));
        }
        let reach = entries.iter().map(|&[i, j, _]| i.max(j)).fold(0.0, f64::max);
        let shape = if sizes.is_empty() { binary::shape(&[reach; 2])? } else { binary::shape(sizes)? };
        binary::coordinates(shape, entries.iter().map(|&[i, j, value]| [i - 1.0, j - 1.0, value]))
    }

    /// Stored as its base, limit and increment.
    fn range(values: &[f64]) -> Result<Csr> {
        let [base, limit, step, ..] = *values else { return Err(FormatError::new("the range is cut short")) };
        let [_, length] = binary::shape(&[1.0, ((limit - base) / step + 1e-10).floor() + 1.0])?;
        Ok(Csr::from_dense(1, length, |_, k| base + k as f64 * step))
    }

    fn permutation(&self, targets: &[f64]) -> Result<Csr> {
        let entries = targets.iter().enumerate().map(|(k, target)| [k as f64, target - 1.0, 1.0]);
        let by_rows = binary::coordinates([targets.len(); 2], entries)?;
        Ok(if self.key("orient") == Some("c") { by_rows.transposed() } else { by_rows })
    }

    fn matrix(&self) -> Result<Csr> {
        if self.kind().contains("complex") {
            return Err(FormatError::complex());
        }
        let (sizes, values) = self.sizes_and_values()?;
        match self.kind() {
            kind if kind.starts_with("sparse") => self.sparse(&sizes, &values),
            kind if kind.ends_with("range") => Self::range(&values),
            kind if kind.ends_with("scalar") || kind == "bool" => binary::dense([1, 1], Major::Row, &values),
            kind if kind.contains("diagonal") => match binary::shape(&sizes)? {
                [rows, cols] if rows.min(cols) != values.len() => Err(self.wrong_count(values.len())),
                shape => binary::coordinates(shape, (0..values.len()).map(|k| [k as f64, k as f64, values[k]])),
            },
            "permutation matrix" => self.permutation(&values),
            _ => {
                let major = if self.key("ndims").is_some() { Major::Column } else { Major::Row };
                binary::dense(binary::shape(&sizes)?, major, &values)
            }
        }
    }

    fn is_numeric(&self) -> bool {
        let is_empty = [self.count("rows"), self.count("columns")].contains(&Some(0.0));
        let kind = self.kind();
        !is_empty
            && !kind.starts_with("null")
            && ["matrix", "scalar", "range", "bool"].iter().any(|end| kind.ends_with(end))
    }
}

/// A struct or a cell array whose members are still being read.
struct Holder {
    /// `None` where members have no names of their own.
    prefix: Option<String>,
    remaining: usize,
}

pub fn read(text: &str, context: Context) -> Result<Loaded> {
    let lines: Vec<&str> = text.lines().collect();
    let starts: Vec<usize> =
        (0..lines.len()).filter(|&k| keyed(lines[k], "name").is_some()).chain([lines.len()]).collect();
    let mut holders = vec![Holder { prefix: Some(String::new()), remaining: usize::MAX }];
    let mut found = Vec::new();
    for ends in starts.windows(2) {
        context.task.advance(ends[0], lines.len())?;
        let variable = Saved { first_line: ends[0] + 1, lines: &lines[ends[0]..ends[1]] };
        while holders.pop_if(|holder| holder.remaining == 0).is_some() {}
        let Some(holder) = holders.last_mut() else { break };
        holder.remaining -= 1;
        let name = holder.prefix.as_ref().map(|prefix| format!("{prefix}{}", variable.key("name").unwrap_or_default()));
        match name {
            Some(name) if variable.is_numeric() => found.push(Named::new(name, variable.matrix())),
            name => {
                let is_open = variable.kind() == "scalar struct" && holders.len() < 8;
                let prefix = name.filter(|_| is_open).map(|name| name + ".");
                holders.push(Holder { prefix, remaining: variable.children() });
            }
        }
    }
    choose(found, context)
}
