//! Matrix Market: coordinate and array, matrices and vectors. The body is parsed in parallel.

use super::symmetry::{Symmetry, expanded};
use crate::formats::number::exact;
use crate::formats::text::quoted;
use crate::formats::{FormatError, Loaded, Result, number};
use crate::linalg::limits::{check_entries, check_unknowns};
use crate::linalg::{Csr, Entry};
use crate::support::readable::grouped;
use crate::support::task::Task;
use rayon::prelude::*;
use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Clone, Copy, PartialEq)]
enum NumberKind {
    Real,
    Integer,
    Pattern,
}

struct Header {
    is_vector: bool,
    is_array: bool,
    field: NumberKind,
    symmetry: Symmetry,
    rows: usize,
    cols: usize,
    count: usize,
    /// Where the body starts.
    end: usize,
}

fn line_end(bytes: &[u8], from: usize) -> usize {
    memchr::memchr(b'\n', &bytes[from..]).map_or(bytes.len(), |at| from + at + 1)
}

fn line_of(bytes: &[u8], offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &bytes[..offset]).count()
}

pub fn recognises(bytes: &[u8]) -> bool {
    let start = bytes.trim_ascii_start();
    let percents = start.iter().take_while(|&&byte| byte == b'%').count();
    percents > 0
        && start[percents..].trim_ascii_start().get(..12).is_some_and(|word| word.eq_ignore_ascii_case(b"matrixmarket"))
}

impl Header {
    fn banner(line: &str) -> std::result::Result<Self, String> {
        let line = line.trim_start_matches('%').to_lowercase();
        let [_, object, format, field, symmetry, ..] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err("the banner needs four words, as in `%%MatrixMarket matrix coordinate real general`".into());
        };
        let unknown = |word: &str, known: &str| format!("the banner has {} where {known} belongs", quoted(word));
        let header = Self {
            is_vector: match object {
                "matrix" | "vector" => object == "vector",
                _ => return Err(unknown(object, "`matrix` or `vector`")),
            },
            is_array: match format {
                "coordinate" | "array" => format == "array",
                _ => return Err(unknown(format, "`coordinate` or `array`")),
            },
            field: match field {
                "real" | "double" => NumberKind::Real,
                "integer" | "unsigned-integer" => NumberKind::Integer,
                "pattern" => NumberKind::Pattern,
                "complex" => return Err("the matrix is complex, and relaxlab solves real systems only".into()),
                _ => return Err(unknown(field, "`real`, `integer` or `pattern`")),
            },
            symmetry: match symmetry {
                "general" => Symmetry::General,
                "symmetric" | "hermitian" => Symmetry::Symmetric,
                "skew-symmetric" => Symmetry::Skew,
                _ => return Err(unknown(symmetry, "`general`, `symmetric` or `skew-symmetric`")),
            },
            rows: 0,
            cols: 0,
            count: 0,
            end: 0,
        };
        if header.is_vector && header.symmetry != Symmetry::General {
            Err("the banner gives a vector a symmetry".into())
        } else if header.is_array && header.field == NumberKind::Pattern {
            Err("the banner says `array pattern`, which holds nothing".into())
        } else {
            Ok(header)
        }
    }

    fn read_sizes(&mut self, line: &str) -> std::result::Result<(), String> {
        let wanted = 3 - usize::from(self.is_vector) - usize::from(self.is_array);
        let size = |word: &str| {
            word.parse().ok().or_else(|| word.bytes().all(|byte| byte.is_ascii_digit()).then_some(u128::MAX))
        };
        let words = line.split_whitespace().take_while(|word| !word.starts_with('%'));
        let sizes = words.map(size).collect::<Option<Vec<u128>>>().filter(|sizes| sizes.len() == wanted);
        let sizes = sizes.ok_or_else(|| {
            format!("the header's size line needs {wanted} whole numbers, none negative, not {}", quoted(line))
        })?;
        let past = |limit| format!("the header is too large: {limit}");
        self.rows = check_unknowns(sizes[0]).map_err(past)?;
        self.cols = if self.is_vector { 1 } else { check_unknowns(sizes[1]).map_err(past)? };
        if self.symmetry != Symmetry::General && self.rows != self.cols {
            return Err(format!(
                "the header calls a {} × {} matrix symmetric, but it is not square",
                self.rows, self.cols
            ));
        }
        let n = self.rows as u128;
        let count = match (self.is_array, self.symmetry) {
            (false, _) => sizes[wanted - 1],
            (true, Symmetry::General) => n * self.cols as u128,
            (true, Symmetry::Symmetric) => n * (n + 1) / 2,
            (true, Symmetry::Skew) => n * n.saturating_sub(1) / 2,
        };
        self.count = check_entries(count).map_err(past)?;
        Ok(())
    }

    fn read(bytes: &[u8]) -> Result<Self> {
        let mut at = bytes.len() - bytes.trim_ascii_start().len();
        let text = |at: usize| String::from_utf8_lossy(bytes[at..line_end(bytes, at)].trim_ascii());
        let mut header = Self::banner(&text(at)).map_err(|cause| FormatError::at(line_of(bytes, at), cause))?;
        while text(at).is_empty() || text(at).starts_with('%') {
            at = line_end(bytes, at);
            if at == bytes.len() {
                return Err(FormatError::at(line_of(bytes, at), "the file ends before the header's size line"));
            }
        }
        header.read_sizes(&text(at)).map_err(|cause| FormatError::at(line_of(bytes, at), cause))?;
        header.end = line_end(bytes, at);
        Ok(header)
    }
}

/// Reads the lines of one piece of the body.
struct Scanner<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl Scanner<'_> {
    #[inline(always)]
    fn peek(&self) -> u8 {
        self.bytes.get(self.at).copied().unwrap_or(b'\n')
    }

    #[inline(always)]
    fn skip_blanks(&mut self) {
        while matches!(self.peek(), b' ' | b'\t' | b'\r') {
            self.at += 1;
        }
    }

    #[inline(always)]
    fn at_line_end(&mut self) -> bool {
        self.skip_blanks();
        matches!(self.peek(), b'\n' | b'%' | 0x1a)
    }

    #[cold]
    fn word(&mut self, start: usize) -> String {
        self.at = start;
        while !self.peek().is_ascii_whitespace() {
            self.at += 1;
        }
        String::from_utf8_lossy(&self.bytes[start..self.at]).into()
    }

    #[inline(always)]
    fn index(&mut self, size: usize, name: &str) -> std::result::Result<u32, String> {
        self.skip_blanks();
        let start = self.at;
        let mut index = 0usize;
        while let digit @ b'0'..=b'9' = self.peek() {
            index = index.wrapping_mul(10).wrapping_add((digit - b'0') as usize);
            self.at += 1;
        }
        if self.at - start < 18 && (1..=size).contains(&index) && self.peek().is_ascii_whitespace() {
            return Ok(index as u32 - 1);
        }
        Err(match self.word(start) {
            word if word.is_empty() => format!("the {name} index is missing"),
            word => format!("the {name} index is {}, but must be a whole number from 1 to {size}", quoted(&word)),
        })
    }

    #[inline(always)]
    fn value(&mut self, field: NumberKind) -> std::result::Result<f64, String> {
        if self.at_line_end() {
            return Err("the value is missing".into());
        }
        let start = self.at;
        let (value, length) = fast_float2::parse_partial::<f64, _>(&self.bytes[start..]).unwrap_or((f64::NAN, 0));
        self.at += length;
        if value.is_finite()
            && self.peek().is_ascii_whitespace()
            && (field == NumberKind::Real || value as i64 as f64 == value)
        {
            return Ok(value);
        }
        let word = self.word(start);
        match number::plain(&word) {
            None => Err(format!("{} is not a number", quoted(&word))),
            Some(value) if !value.is_finite() => Err(format!("{} is not a finite number", quoted(&word))),
            Some(value) if field == NumberKind::Integer && value.fract() != 0.0 => {
                Err(format!("{} is a fraction, but the banner says `integer`", quoted(&word)))
            }
            Some(value) => Ok(value),
        }
    }

    /// Appends entries until the piece ends or there are `most`. An array's entries get their places later.
    fn entries(&mut self, header: &Header, most: usize, entries: &mut Vec<Entry>) -> std::result::Result<(), String> {
        while self.at < self.bytes.len() && entries.len() < most {
            if self.at_line_end() {
                self.at = if self.peek() == b'\n' { self.at + 1 } else { line_end(self.bytes, self.at) };
            } else if header.is_array {
                entries.push(Entry { row: 0, col: 0, value: self.value(header.field)? });
            } else {
                let row = self.index(header.rows, "row")?;
                let col = if header.is_vector { 0 } else { self.index(header.cols, "column")? };
                let value = if header.field == NumberKind::Pattern { 1.0 } else { self.value(header.field)? };
                if !self.at_line_end() {
                    return Err(format!("{} follows a complete entry", quoted(&self.word(self.at))));
                }
                entries.push(Entry { row, col, value });
            }
        }
        Ok(())
    }
}

pub fn read(bytes: &[u8], task: &Task) -> Result<Loaded> {
    const PIECE: usize = 1 << 21;
    let header = Header::read(bytes)?;
    let cuts: Vec<usize> = std::iter::successors(Some(header.end), |&at| {
        (at < bytes.len()).then(|| line_end(bytes, bytes.len().min(at + PIECE)))
    })
    .collect();
    let done = AtomicUsize::new(0);
    let usual_line = (bytes.len() * 7 / 8 / header.count.max(1)).max(2);
    let scan = |from: usize, to: usize, most: usize| {
        let mut scanner = Scanner { bytes: &bytes[..to], at: from };
        let mut entries = Vec::with_capacity((to - from) / usual_line);
        let scanned = scanner.entries(&header, most, &mut entries);
        scanned.map(|()| (entries, scanner.at)).map_err(|cause| (scanner.at, cause))
    };
    let pieces: Vec<_> = cuts
        .par_windows(2)
        .map(|cut| task.advance(done.fetch_add(1, Relaxed), cuts.len()).map(|()| scan(cut[0], cut[1], usize::MAX)))
        .collect();
    let mut lists = Vec::new();
    let mut found = 0;
    let located = |(at, cause): (usize, String)| FormatError::at(line_of(bytes, at), cause);
    for (piece, cut) in pieces.into_iter().zip(cuts.windows(2)) {
        let (entries, _) = piece?.map_err(located)?;
        if found + entries.len() > header.count {
            let (_, at) = scan(cut[0], cut[1], header.count - found + 1).map_err(located)?;
            return Err(located((
                at,
                format!("there are more entries than the {} that the header promises", grouped(header.count)),
            )));
        }
        found += entries.len();
        lists.push(entries);
    }
    if found < header.count {
        let cause = format!(
            "the file ends after {} of the {} entries that the header promises",
            grouped(found),
            grouped(header.count)
        );
        return Err(located((bytes.trim_ascii_end().len(), cause)));
    }
    if header.is_array {
        let first_row = |col: usize| match header.symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric => col,
            Symmetry::Skew => col + 1,
        };
        let places = (0..header.cols).flat_map(|col| (first_row(col)..header.rows).map(move |row| (row, col)));
        lists
            .iter_mut()
            .flatten()
            .zip(places)
            .for_each(|(entry, (row, col))| *entry = Entry::new(row, col, entry.value));
    }
    let stored = Csr::from_entries(header.rows, header.cols, lists.iter().flatten().copied());
    let stored = if header.field == NumberKind::Pattern { stored.mapped(|_, _, _| 1.0) } else { stored };
    Ok(expanded(stored, header.symmetry)?.into())
}

pub fn write_matrix(a: &Csr, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "%%MatrixMarket matrix coordinate real general\n{} {} {}", a.rows(), a.cols(), a.nonzeros())?;
    a.entries().try_for_each(|entry| writeln!(out, "{} {} {}", entry.row + 1, entry.col + 1, exact(entry.value)))
}

pub fn write_vector(x: &[f64], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "%%MatrixMarket matrix array real general\n{} 1", x.len())?;
    x.iter().try_for_each(|&value| writeln!(out, "{}", exact(value)))
}
