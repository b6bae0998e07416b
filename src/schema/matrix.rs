//! Matrix problems: from a file or typed rows, reordered on request.

use super::error::Result;
use crate::diagnostics::Diagnostic;
use crate::formats::{Loaded, Purpose};
use crate::linalg::limits::check_unknowns;
use crate::linalg::sparse::reorder::{Permutation, reverse_cuthill_mckee, strong_diagonal};
use crate::linalg::{Csr, Entry};
use crate::schema::{FileCache, MatrixProblem, Place, Reorder};
use crate::support::task::Task;

fn from_rows(rows: &[Vec<f64>]) -> Result<Csr> {
    let width =
        rows.first().map(Vec::len).filter(|&width| width > 0).ok_or_else(|| Place::Matrix.error("`rows` is empty"))?;
    for (row, number) in rows.iter().zip(1..) {
        if row.len() != width {
            return Err(Place::Matrix.error(format!("row {number} has {} values, but row 1 has {width}", row.len())));
        } else if let Some(column) = row.iter().position(|value| !value.is_finite()) {
            return Err(Place::Matrix.error(format!("row {number}, column {} is not finite", column + 1)));
        }
    }
    Ok(Csr::from_dense(rows.len(), width, |i, j| rows[i][j]))
}

fn from_entries(entries: &[[f64; 3]]) -> Result<Csr> {
    if let Some(index) = entries
        .iter()
        .position(|&[i, j, value]| !(i >= 1.0 && j >= 1.0 && i.fract() == 0.0 && j.fract() == 0.0 && value.is_finite()))
    {
        return Err(
            Place::Matrix.error(format!("entry {} needs a row and a column from 1, and a finite value", index + 1))
        );
    }
    let size = |axis: usize| {
        check_unknowns(entries.iter().map(|entry| entry[axis] as u128).max().unwrap_or(1))
            .map_err(|limit| Place::Matrix.error(limit))
    };
    Ok(Csr::from_entries(
        size(0)?,
        size(1)?,
        entries.iter().map(|&[i, j, value]| Entry::new(i as usize - 1, j as usize - 1, value)),
    ))
}

impl MatrixProblem {
    pub fn load(&self, purpose: Purpose, files: &FileCache, task: &Task) -> Result<Loaded> {
        let loaded = match (&self.file, &self.rows, &self.entries) {
            (Some(path), None, None) => files.read(Place::Matrix, path, self.hints(), purpose, task)?,
            (None, Some(rows), None) => from_rows(rows)?.into(),
            (None, None, Some(entries)) => from_entries(entries)?.into(),
            _ => return Err(Place::Matrix.error("give exactly one of `file`, `rows` and `entries`")),
        };
        let rows = loaded.matrix.rows();
        let cols = loaded.matrix.cols();
        if purpose == Purpose::System && rows != cols {
            let name = self.file.as_ref().map_or("the matrix".into(), |path| path.display().to_string());
            return Err(
                Place::Matrix.error(format!("{name} is {rows} × {cols}, and only a square matrix can be solved"))
            );
        }
        Ok(loaded)
    }
}

pub fn permutation(a: &Csr, reorder: Reorder, notes: &mut Vec<Diagnostic>, task: &Task) -> Result<Option<Permutation>> {
    let wants_diagonal = matches!(reorder, Reorder::Diagonal | Reorder::Both);
    let diagonal = if wants_diagonal { strong_diagonal(a, task)?.map(Permutation::of_rows) } else { None };
    if wants_diagonal && diagonal.is_none() {
        notes.push(Diagnostic::NoFullDiagonal);
    }
    Ok(match (matches!(reorder, Reorder::Rcm | Reorder::Both), diagonal) {
        (false, diagonal) => diagonal,
        (true, None) => Some(Permutation::symmetric(reverse_cuthill_mckee(&a.graph()))),
        (true, Some(first)) => {
            let cols = reverse_cuthill_mckee(&first.matrix(a).graph());
            Some(Permutation { rows: cols.iter().map(|&row| first.rows[row as usize]).collect(), cols })
        }
    })
}
