//! What the binary formats share: bounded reading, typed numbers and compressed rows or columns.

use crate::formats::{FormatError, Result};
use crate::linalg::limits::{check_entries, check_unknowns};
use crate::linalg::{Csr, Entry};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Endian {
    Little,
    Big,
}

/// A kind of number and its size in bytes, at most 8.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Numeric {
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

impl Numeric {
    pub fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => size,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    pub fn decode(self, bytes: &[u8], endian: Endian) -> Vec<f64> {
        let shift_in = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let number = |bytes: &[u8]| {
            let bits = if endian == Endian::Big {
                bytes.iter().fold(0, shift_in)
            } else {
                bytes.iter().rev().fold(0, shift_in)
            };
            match self {
                Self::Signed(size) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
                Self::Unsigned(_) => bits as f64,
                Self::Single => f32::from_bits(bits as u32).into(),
                Self::Double => f64::from_bits(bits),
            }
        };
        bytes.chunks_exact(self.size()).map(number).collect()
    }
}

#[derive(Clone)]
pub struct Cursor<'a> {
    pub rest: &'a [u8],
    pub endian: Endian,
}

impl<'a> Cursor<'a> {
    pub fn take(&mut self, count: usize, what: &str) -> Result<&'a [u8]> {
        let short = || FormatError::new(format!("the file ends inside {what}: it is cut short or damaged"));
        let (taken, rest) = self.rest.split_at_checked(count).ok_or_else(short)?;
        self.rest = rest;
        Ok(taken)
    }

    pub fn numbers(&mut self, count: usize, kind: Numeric, what: &str) -> Result<Vec<f64>> {
        Ok(kind.decode(self.take(count.saturating_mul(kind.size()), what)?, self.endian))
    }
}

/// The rows and columns that a header claims, checked against the limit.
pub fn shape(sizes: &[f64]) -> Result<[usize; 2]> {
    let size = |size: f64| match size >= 0.0 && size.fract() == 0.0 {
        true => Ok(check_unknowns(size as u128)?),
        false => Err(FormatError::new(format!("the header gives a size of {size}"))),
    };
    match *sizes {
        [rows, cols] => Ok([size(rows)?, size(cols)?]),
        _ => Err(FormatError::new(format!("the array has {} dimensions, and a matrix has 2", sizes.len()))),
    }
}

/// Which index runs slowest in the stored order.
#[derive(Clone, Copy, PartialEq)]
pub enum Major {
    Row,
    Column,
}

pub fn dense([rows, cols]: [usize; 2], major: Major, values: &[f64]) -> Result<Csr> {
    if check_entries(rows as u128 * cols as u128)? != values.len() {
        return Err(FormatError::new(format!("a {rows} × {cols} array cannot hold the {} values found", values.len())));
    }
    Ok(Csr::from_dense(rows, cols, |i, j| values[if major == Major::Row { i * cols + j } else { j * rows + i }]))
}

/// Entries with indices from 0, each checked against the shape.
pub fn coordinates([rows, cols]: [usize; 2], entries: impl Iterator<Item = [f64; 3]> + Clone) -> Result<Csr> {
    let inside = |index: f64, size: usize| index >= 0.0 && index < size as f64 && index.fract() == 0.0;
    if let Some([i, j, _]) = entries.clone().find(|&[i, j, _]| !inside(i, rows) || !inside(j, cols)) {
        return Err(FormatError::new(format!(
            "row {}, column {} lies outside the {rows} × {cols} matrix",
            i + 1.0,
            j + 1.0
        )));
    }
    Ok(Csr::from_entries(rows, cols, entries.map(|[i, j, value]| Entry::new(i as usize, j as usize, value))))
}

/// Compressed rows or columns with indices from 0.
pub fn compressed(shape: [usize; 2], major: Major, starts: &[f64], indices: &[f64], values: &[f64]) -> Result<Csr> {
    let count = check_entries(indices.len() as u128)?;
    let fits = starts.len() == shape[usize::from(major == Major::Column)] + 1
        && starts[0] == 0.0
        && starts[starts.len() - 1] == count as f64;
    if !fits || !starts.is_sorted() || values.len() != count {
        return Err(FormatError::new(format!(
            "the pointers do not rise from the first to the last of the {count} entries"
        )));
    }
    let entry = move |outer: usize, k: usize| {
        if major == Major::Row { [outer as f64, indices[k], values[k]] } else { [indices[k], outer as f64, values[k]] }
    };
    coordinates(
        shape,
        starts
            .windows(2)
            .enumerate()
            .flat_map(move |(outer, ends)| (ends[0] as usize..ends[1] as usize).map(move |k| entry(outer, k))),
    )
}
