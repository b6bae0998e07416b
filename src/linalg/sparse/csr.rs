//! Compressed sparse rows with 32-bit indices: sorted columns, no duplicates, no stored zeros.

use crate::linalg::Accumulator;
use crate::linalg::parallel::over_values;
use crate::linalg::simd::prefetch;
use crate::linalg::vector::tabulate;
use rayon::prelude::*;
use sprs::CsMatI;
use std::ops::Range;

/// Rows that one thread builds at a time.
const BAND: usize = 1 << 12;

/// One entry of a matrix; indices count from 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Entry {
    pub row: u32,
    pub col: u32,
    pub value: f64,
}

impl Entry {
    pub fn new(row: usize, col: usize, value: f64) -> Self {
        Self { row: row as u32, col: col as u32, value }
    }

    pub fn transposed(self) -> Self {
        Self { row: self.col, col: self.row, value: self.value }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Csr(CsMatI<f64, u32>);

/// Collects a matrix row by row. Entries of a row may come in any order; duplicates are summed.
pub struct RowBuilder {
    starts: Vec<u32>,
    cols: Vec<u32>,
    values: Vec<f64>,
    /// The entries of the present row that came out of order.
    late: Vec<(u32, f64)>,
    /// The least column that would still be in order.
    next: usize,
}

impl RowBuilder {
    fn new(rows: usize) -> Self {
        const USUAL_ROW: usize = 9;
        let room = USUAL_ROW * rows;
        Self {
            starts: vec![0],
            cols: Vec::with_capacity(room),
            values: Vec::with_capacity(room),
            late: Vec::new(),
            next: 0,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, col: usize, value: f64) {
        if col < self.next {
            self.late.push((col as u32, value));
        } else if value != 0.0 {
            self.cols.push(col as u32);
            self.values.push(value);
            self.next = col + 1;
        }
    }

    #[inline]
    fn end_row(&mut self) {
        if !self.late.is_empty() {
            self.merge_late();
        }
        self.next = 0;
        self.starts.push(self.cols.len() as u32);
    }

    fn merge_late(&mut self) {
        let start = self.starts[self.starts.len() - 1] as usize;
        self.late.extend(self.cols.drain(start..).zip(self.values.drain(start..)));
        self.late.sort_by_key(|entry| entry.0);
        for same in self.late.chunk_by(|a, b| a.0 == b.0) {
            let sum: f64 = same.iter().map(|entry| entry.1).sum();
            if sum != 0.0 {
                self.cols.push(same[0].0);
                self.values.push(sum);
            }
        }
        self.late.clear();
    }
}

/// How many entries ahead of a row the next ones are fetched.
pub const AHEAD: isize = 384;

/// start + Σ term(valuesₖ, indicesₖ), from the first entry on or, without `RISING`, from the last.
///
/// A short row gets a loop of known length, as setting up a general one costs more than the row.
#[inline(always)]
pub fn row_sum<const RISING: bool>(
    indices: &[u32],
    values: &[f64],
    start: f64,
    term: impl Fn(f64, usize) -> f64,
) -> f64 {
    let add = |sum: f64, (&j, &value): (&u32, &f64)| sum + term(value, j as usize);
    macro_rules! first {
        ($count:expr) => {{
            let entries = indices[..$count].iter().zip(&values[..$count]);
            if RISING { entries.fold(start, add) } else { entries.rfold(start, add) }
        }};
    }
    match indices.len() {
        1 => first!(1),
        2 => first!(2),
        3 => first!(3),
        4 => first!(4),
        5 => first!(5),
        7 => first!(7),
        9 => first!(9),
        count => first!(count),
    }
}

#[inline(always)]
fn sparse_dot(indices: &[u32], values: &[f64], x: &[f64]) -> f64 {
    prefetch(indices, AHEAD);
    prefetch(values, AHEAD);
    row_sum::<true>(indices, values, 0.0, |value, j| value * x[j])
}

impl Csr {
    /// Builds each row with `fill`, in parallel. `work_space` makes what a thread reuses between rows.
    pub fn from_rows_with<W>(
        rows: usize,
        cols: usize,
        work_space: impl Fn() -> W + Sync + Send,
        fill: impl Fn(usize, &mut W, &mut RowBuilder) + Sync + Send,
    ) -> Self {
        let band = |work: &mut W, index: usize| {
            let mut builder = RowBuilder::new(BAND.min(rows - index * BAND));
            for row in index * BAND..rows.min((index + 1) * BAND) {
                fill(row, work, &mut builder);
                builder.end_row();
            }
            builder
        };
        let bands: Vec<RowBuilder> = match rows.div_ceil(BAND) {
            0 | 1 => vec![band(&mut work_space(), 0)],
            count => (0..count).into_par_iter().map_init(&work_space, band).collect(),
        };
        let stored = bands.iter().map(|band| band.cols.len()).sum();
        let mut starts = vec![0];
        let mut indices = vec![0; stored];
        let mut values = vec![0.0; stored];
        let mut rest = (&mut indices[..], &mut values[..]);
        let mut places = Vec::new();
        for band in bands {
            let before = starts[starts.len() - 1];
            starts.extend(band.starts[1..].iter().map(|start| before + start));
            let cols = rest.0.split_at_mut(band.cols.len());
            let values = rest.1.split_at_mut(band.cols.len());
            rest = (cols.1, values.1);
            places.push((band, cols.0, values.0));
        }
        let copy = |(band, cols, values): (RowBuilder, &mut [u32], &mut [f64])| {
            cols.copy_from_slice(&band.cols);
            values.copy_from_slice(&band.values);
        };
        if places.len() == 1 {
            places.into_iter().for_each(copy)
        } else {
            places.into_par_iter().for_each(copy)
        }
        Self(CsMatI::new((rows, cols), starts, indices, values))
    }

    pub fn from_rows(rows: usize, cols: usize, fill: impl Fn(usize, &mut RowBuilder) + Sync + Send) -> Self {
        Self::from_rows_with(rows, cols, || (), |row, (), builder| fill(row, builder))
    }

    /// Entries in any order, inside the shape. Duplicates are summed and zeros dropped.
    pub fn from_entries(rows: usize, cols: usize, entries: impl Iterator<Item = Entry> + Clone) -> Self {
        let mut starts = vec![0u32; rows + 2];
        entries.clone().for_each(|entry| starts[entry.row as usize + 2] += 1);
        for i in 2..starts.len() {
            starts[i] += starts[i - 1];
        }
        let stored = starts[rows + 1] as usize;
        let mut indices = vec![0u32; stored];
        let mut values = vec![0.0; stored];
        let mut zeros = false;
        entries.for_each(|entry| {
            let next = &mut starts[entry.row as usize + 1];
            indices[*next as usize] = entry.col;
            values[*next as usize] = entry.value;
            *next += 1;
            zeros |= entry.value == 0.0;
        });
        starts.pop();
        let span = |row: usize| starts[row] as usize..starts[row + 1] as usize;
        if !zeros && (0..rows).all(|row| indices[span(row)].is_sorted_by(|a, b| a < b)) {
            return Self(CsMatI::new((rows, cols), starts, indices, values));
        }
        Self::from_rows(rows, cols, |row, builder| span(row).for_each(|k| builder.push(indices[k] as usize, values[k])))
    }

    pub fn from_dense(rows: usize, cols: usize, at: impl Fn(usize, usize) -> f64 + Sync + Send) -> Self {
        Self::from_rows(rows, cols, |i, builder| (0..cols).for_each(|j| builder.push(j, at(i, j))))
    }

    pub fn column(values: &[f64]) -> Self {
        Self::from_dense(values.len(), 1, |i, _| values[i])
    }

    pub fn rows(&self) -> usize {
        self.0.rows()
    }

    pub fn cols(&self) -> usize {
        self.0.cols()
    }

    pub fn nonzeros(&self) -> usize {
        self.0.nnz()
    }

    pub fn starts(&self) -> &[u32] {
        self.0.indptr().into_raw_storage()
    }

    pub fn indices(&self) -> &[u32] {
        self.0.indices()
    }

    pub fn values(&self) -> &[f64] {
        self.0.data()
    }

    /// Where a row lies in [`Self::indices`] and [`Self::values`].
    #[inline(always)]
    pub fn span(&self, row: usize) -> Range<usize> {
        let starts = self.starts();
        starts[row] as usize..starts[row + 1] as usize
    }

    /// The columns and values of a row.
    #[inline(always)]
    pub fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, f64)> + Clone + '_ {
        let span = self.span(row);
        self.indices()[span.clone()].iter().zip(&self.values()[span]).map(|(&col, &value)| (col as usize, value))
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> + Clone + '_ {
        (0..self.rows()).flat_map(|i| self.row(i).map(move |(j, value)| Entry::new(i, j, value)))
    }

    #[inline]
    pub fn get(&self, row: usize, col: usize) -> f64 {
        let span = self.span(row);
        self.indices()[span.clone()].binary_search(&(col as u32)).map_or(0.0, |at| self.values()[span.start + at])
    }

    pub fn diagonal(&self) -> Vec<f64> {
        tabulate(self.rows(), |row| self.get(row, row))
    }

    /// The entries of a single row or column.
    pub fn to_vector(&self) -> Option<Vec<f64>> {
        (self.rows() == 1 || self.cols() == 1).then(|| {
            let mut vector = vec![0.0; self.rows() * self.cols()];
            self.entries().for_each(|entry| vector[(entry.row + entry.col) as usize] = entry.value);
            vector
        })
    }

    #[inline(always)]
    pub fn row_dot(&self, row: usize, x: &[f64]) -> f64 {
        let span = self.span(row);
        sparse_dot(&self.indices()[span.clone()], &self.values()[span], x)
    }

    /// yᵢ = (Ax)ᵢ for the rows from `first` on.
    #[inline]
    pub fn apply_rows(&self, first: usize, x: &[f64], y: &mut [f64]) {
        let indices = self.indices();
        let values = self.values();
        for (y, ends) in y.iter_mut().zip(self.starts()[first..].windows(2)) {
            let span = ends[0] as usize..ends[1] as usize;
            *y = sparse_dot(&indices[span.clone()], &values[span], x);
        }
    }

    /// y ← Ax
    pub fn apply(&self, x: &[f64], y: &mut [f64]) {
        over_values(y.len(), y, |rows, y| self.apply_rows(rows.start, x, y));
    }

    /// y ← y + Ax
    pub fn apply_add(&self, x: &[f64], y: &mut [f64]) {
        over_values(y.len(), y, |rows, y| rows.zip(y).for_each(|(i, y)| *y += self.row_dot(i, x)));
    }

    pub fn transposed(&self) -> Self {
        Self(self.0.transpose_view().to_csr())
    }

    /// The same pattern with `change(row, column, value)` for each value; zeros drop out.
    pub fn mapped(&self, change: impl Fn(usize, usize, f64) -> f64 + Sync + Send) -> Self {
        Self::from_rows(self.rows(), self.cols(), |i, row| self.row(i).for_each(|(j, a)| row.push(j, change(i, j, a))))
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::from_rows(self.rows(), self.cols(), |i, row| {
            self.row(i).chain(other.row(i)).for_each(|(j, a)| row.push(j, a))
        })
    }

    /// Gustavson's product, by rows in parallel.
    pub fn times(&self, other: &Self) -> Self {
        Self::from_rows_with(
            self.rows(),
            other.cols(),
            || Accumulator::new(other.cols()),
            |i, sums, row| {
                for (k, factor) in self.row(i) {
                    sums.add(other.span(k).len(), other.row(k).map(|(j, value)| (j, factor * value)));
                }
                sums.empty_into(row);
            },
        )
    }

    /// A + diag(shift)
    pub fn plus_diagonal(&self, shift: impl Fn(usize) -> f64 + Sync + Send) -> Self {
        Self::from_rows(self.rows(), self.cols(), |i, row| {
            self.row(i).for_each(|(j, a)| row.push(j, a));
            row.push(i, shift(i));
        })
    }

    /// The pattern of A + Aᵀ: the graph that orderings and colourings work on.
    pub fn graph(&self) -> Self {
        let transposed = self.transposed();
        Self::from_rows(self.rows(), self.cols(), |i, row| {
            self.row(i).chain(transposed.row(i)).for_each(|(j, _)| row.push(j, 1.0))
        })
    }

    /// How far entries reach below and above the diagonal.
    pub fn band(&self) -> Band {
        self.entries().fold(Band::default(), |band, entry| band.including(entry.row as usize, entry.col as usize))
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Band {
    pub lower: usize,
    pub upper: usize,
}

impl Band {
    pub fn including(self, row: usize, col: usize) -> Self {
        Self { lower: self.lower.max(row.saturating_sub(col)), upper: self.upper.max(col.saturating_sub(row)) }
    }

    pub fn width(self) -> usize {
        self.lower.max(self.upper)
    }
}
