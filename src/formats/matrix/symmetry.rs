//! Filling in the triangle that a file leaves out.

use crate::formats::{FormatError, Result};
use crate::linalg::{Csr, Entry};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Symmetry {
    General,
    Symmetric,
    Skew,
}

/// Either triangle may be stored. An entry given in both counts once, and the two must agree.
pub fn expanded(stored: Csr, symmetry: Symmetry) -> Result<Csr> {
    let sign = match symmetry {
        Symmetry::General => return Ok(stored),
        Symmetry::Symmetric => 1.0,
        Symmetry::Skew => -1.0,
    };
    if stored.rows() != stored.cols() {
        return Err(FormatError::new(format!(
            "the header calls a {} × {} matrix symmetric, but it is not square",
            stored.rows(),
            stored.cols()
        )));
    }
    let mirror = |entry: &Entry| stored.get(entry.col as usize, entry.row as usize);
    let band = stored.band();
    let may_clash = band.lower.min(band.upper) > 0 || symmetry == Symmetry::Skew;
    if may_clash
        && let Some(entry) =
            stored.entries().find(|e| e.value.is_finite() && mirror(e) != 0.0 && mirror(e) != sign * e.value)
    {
        let i = entry.row + 1;
        let j = entry.col + 1;
        let kind = if sign < 0.0 { "skew-symmetric" } else { "symmetric" };
        let values = format!("the entries ({i}, {j}) and ({j}, {i}) are {} and {}", entry.value, mirror(&entry));
        return Err(FormatError::new(format!("the header says {kind}, but {values}")));
    }
    let transposed = stored.transposed();
    Ok(Csr::from_rows(stored.rows(), stored.cols(), |i, row| {
        transposed
            .row(i)
            .filter(|&(j, _)| j != i && (!may_clash || stored.get(i, j) == 0.0))
            .for_each(|(j, value)| row.push(j, sign * value));
        stored.row(i).for_each(|(j, value)| row.push(j, value));
    }))
}
