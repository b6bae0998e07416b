//! What one pass over a square matrix's entries tells.

use super::Operator;
use super::parallel::{Merge, over_lines, over_values};
use super::sparse::csr::Band;
use super::stencil::grid_matrix::GridMatrix;
use super::stencil::{AFTER, HERE, Stencil};
use rayon::prelude::*;

/// Rows count from 0.
#[derive(Debug, Clone, Default)]
pub struct Structure {
    pub nonzeros: usize,
    pub band: Band,
    pub norm_inf: f64,
    /// The least Σⱼ|aᵢⱼ| of a row that is not empty.
    least_row: Option<f64>,
    /// The same among rows that couple two unknowns.
    pub least_coupled_row: Option<f64>,
    pub zero_diagonals: usize,
    pub first_zero_diagonal: Option<usize>,
    pub positive_diagonals: usize,
    /// The first (row, column) whose mirror image differs by more than rounding.
    pub asymmetry: Option<[usize; 2]>,
    /// Entries above the diagonal that no entry below it has been seen to mirror.
    unmatched_upper: isize,
    /// The sum over the rows of the share of their couplings that have the diagonal's sign, as diffusion's do not.
    pub contrary_rows: f64,
    /// Whether a diagonal entry is below a hundredth of the rest of its row, or too small to scale.
    pub has_a_weak_diagonal: bool,
    /// Whether some row's other entries come near its diagonal, or pass it.
    pub has_a_barely_dominant_row: bool,
    pub strictly_dominant_rows: usize,
    pub first_undominated_row: Option<usize>,
}

/// Over one row, which stands for `copies` equal ones.
#[derive(Clone, Copy, Default)]
struct RowSums {
    row: usize,
    copies: usize,
    diagonal: f64,
    /// The sizes of its other entries.
    others: f64,
    /// Those of them that are positive.
    positive: f64,
}

#[inline]
fn lesser(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    a.into_iter().chain(b).reduce(f64::min)
}

impl Merge for Structure {
    fn merge(self, later: Self) -> Self {
        Self {
            nonzeros: self.nonzeros + later.nonzeros,
            band: Band { lower: self.band.lower.max(later.band.lower), upper: self.band.upper.max(later.band.upper) },
            norm_inf: self.norm_inf.max(later.norm_inf),
            least_row: lesser(self.least_row, later.least_row),
            least_coupled_row: lesser(self.least_coupled_row, later.least_coupled_row),
            zero_diagonals: self.zero_diagonals + later.zero_diagonals,
            first_zero_diagonal: self.first_zero_diagonal.or(later.first_zero_diagonal),
            positive_diagonals: self.positive_diagonals + later.positive_diagonals,
            asymmetry: self.asymmetry.or(later.asymmetry),
            unmatched_upper: self.unmatched_upper + later.unmatched_upper,
            contrary_rows: self.contrary_rows + later.contrary_rows,
            has_a_weak_diagonal: self.has_a_weak_diagonal || later.has_a_weak_diagonal,
            has_a_barely_dominant_row: self.has_a_barely_dominant_row || later.has_a_barely_dominant_row,
            strictly_dominant_rows: self.strictly_dominant_rows + later.strictly_dominant_rows,
            first_undominated_row: self.first_undominated_row.or(later.first_undominated_row),
        }
    }
}

/// What assembly can leave of a difference between aᵢⱼ and aⱼᵢ, as a share of the terms that were added up.
const ASSEMBLY_ROUNDING: f64 = 1e-12;

/// The size of the terms that a row was assembled from: its diagonal, or in a constraint its largest entry.
fn assembled_size(a: &Operator, row: usize) -> f64 {
    let diagonal = a.get(row, row).abs();
    if diagonal > 0.0 {
        return diagonal;
    }
    let mut largest = 0.0f64;
    a.visit_row(row, |_, value| largest = largest.max(value.abs()));
    largest
}

/// Where element matrices cancel, an entry is noise of their size, however small it is itself.
fn is_mirrored(a: &Operator, [row, col]: [usize; 2], [value, image]: [f64; 2]) -> bool {
    let gap = (value - image).abs();
    gap <= ASSEMBLY_ROUNDING * value.abs()
        || gap <= ASSEMBLY_ROUNDING * assembled_size(a, row).min(assembled_size(a, col))
}

impl Structure {
    pub(super) fn of(a: &Operator) -> Self {
        let flat = a.kernels().map(|grid| &**grid).filter(|grid| grid.stencil.is_flat() && !grid.is_red_black());
        let found = match a.whole_stencil().or(flat.map(|grid| &grid.stencil)) {
            Some(stencil) => Self::by_lines(a, stencil, flat),
            None => over_values(a.size(), (), |rows, ()| {
                let mut found = Self::default();
                rows.for_each(|row| found.add_row(a, row, 1));
                found
            }),
        };
        found.with_first_asymmetry(a)
    }

    /// Where every node is an unknown, one line stands for a run of equal ones.
    fn by_lines(a: &Operator, stencil: &Stencil, flat: Option<&GridMatrix>) -> Self {
        let is_whole = a.whole_stencil().is_some();
        let repeats =
            |line| if stencil.is_flat() { stencil.repeats(line, 1, 1) } else { stencil.repeats_in_plane(line, 1) };
        let lines: Vec<usize> = (0..stencil.lines.len()).collect();
        let runs: Vec<&[usize]> = lines.chunk_by(|_, &line| is_whole && repeats(line)).collect();
        over_lines(runs.len(), stencil.len, (), |some, ()| {
            let mut found = Self::default();
            for alike in &runs[some] {
                match flat {
                    Some(grid) => found.add_line(a, grid, alike[0], alike.len()),
                    None => (0..stencil.len).for_each(|j| found.add_row(a, alike[0] * stencil.len + j, alike.len())),
                }
            }
            found
        })
    }

    /// The pass looks only for the mirror images of the lower entries, which lie in rows that are still in the cache.
    /// If those are all the upper entries, that settles it.
    fn with_first_asymmetry(self, a: &Operator) -> Self {
        let in_row = |row: usize| {
            let mut first = None;
            a.visit_row(row, |col, value| {
                if first.is_none() && !is_mirrored(a, [row, col], [value, a.get(col, row)]) {
                    first = Some([row, col]);
                }
            });
            first
        };
        let is_settled = self.asymmetry.is_none() && self.unmatched_upper == 0;
        let asymmetry = if is_settled {
            None
        } else {
            (0..a.size()).into_par_iter().by_exponential_blocks().find_map_first(in_row)
        };
        Self { asymmetry, ..self }
    }

    /// The largest row over the smallest.
    pub fn row_spread(&self) -> f64 {
        self.least_row.map_or(1.0, |least| self.norm_inf / least)
    }

    /// Whether some rows are too small to show in a norm of the residual.
    pub fn has_uneven_rows(&self) -> bool {
        self.row_spread() > 2e3
    }

    /// `image` gives the entry that mirrors this one.
    #[inline(always)]
    fn add_entry(&mut self, a: &Operator, sums: &mut RowSums, col: usize, value: f64, image: impl FnOnce() -> f64) {
        let RowSums { row, copies, .. } = *sums;
        self.nonzeros += copies;
        self.band = self.band.including(row, col);
        if col == row {
            sums.diagonal = value;
            return;
        }
        sums.others += value.abs();
        sums.positive += if value > 0.0 { value } else { 0.0 };
        if col > row {
            self.unmatched_upper += copies as isize;
        } else if self.asymmetry.is_none() {
            let image = image();
            self.unmatched_upper -= if image == 0.0 { 0 } else { copies as isize };
            if image != value && !is_mirrored(a, [row, col], [value, image]) {
                self.asymmetry = Some([row, col]);
            }
        }
    }

    fn add_row(&mut self, a: &Operator, row: usize, copies: usize) {
        let mut sums = RowSums { row, copies, ..RowSums::default() };
        a.visit_row(row, |col, value| self.add_entry(a, &mut sums, col, value, || a.get(col, row)));
        self.close_row(sums);
    }

    /// The rows on one line of a flat stencil, where the mirror images need no search.
    fn add_line(&mut self, a: &Operator, grid: &GridMatrix, line: usize, copies: usize) {
        let Stencil { lines, len, .. } = &grid.stencil;
        for node in 0..*len {
            let Some(row) = grid.unknown(line * len + node) else { continue };
            let mut sums = RowSums { row, copies, ..RowSums::default() };
            let taps = lines[line].at(node);
            for (across, taps) in taps.into_iter().enumerate() {
                for (along, value) in taps.into_iter().enumerate().filter(|tap| tap.1 != 0.0) {
                    let [its_line, its_node] = [line + across - HERE, node + along - HERE];
                    let Some(col) = grid.unknown(its_line * len + its_node) else { continue };
                    let image = || lines[its_line].tap(AFTER - across, AFTER - along, its_node);
                    self.add_entry(a, &mut sums, col, value, image);
                }
            }
            self.close_row(sums);
        }
    }

    #[inline(always)]
    fn close_row(&mut self, RowSums { row, copies, diagonal, others, positive }: RowSums) {
        const ROUNDING: f64 = 16.0 * f64::EPSILON;
        /// Jacobi's radius is then below this, and the condition number of D⁻¹A below 20.
        const CLEARLY: f64 = 0.9;
        self.has_a_barely_dominant_row |= others > CLEARLY * diagonal.abs() || diagonal == 0.0;
        let sum = diagonal.abs() + others;
        self.norm_inf = self.norm_inf.max(sum);
        self.has_a_weak_diagonal |= diagonal.abs() < 0.01 * others || !diagonal.is_normal();
        if others > 0.0 {
            self.contrary_rows += copies as f64 * if diagonal < 0.0 { others - positive } else { positive } / others;
        }
        self.least_row = lesser(self.least_row, (sum > 0.0).then_some(sum));
        self.least_coupled_row = lesser(self.least_coupled_row, (others > 0.0).then_some(sum));
        if diagonal == 0.0 {
            self.zero_diagonals += copies;
            self.first_zero_diagonal.get_or_insert(row);
        }
        self.positive_diagonals += if diagonal > 0.0 { copies } else { 0 };
        if diagonal.abs() > others * (1.0 + ROUNDING) {
            self.strictly_dominant_rows += copies;
        } else if diagonal.abs() < others * (1.0 - ROUNDING) {
            self.first_undominated_row.get_or_insert(row);
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Dominance {
    Strict,
    Weak,
    None,
}

impl Dominance {
    /// By rows.
    pub fn of(a: &Operator) -> Self {
        match a.structure() {
            Structure { first_undominated_row: Some(_), .. } => Self::None,
            found if found.strictly_dominant_rows == a.size() => Self::Strict,
            _ => Self::Weak,
        }
    }
}
