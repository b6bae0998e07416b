//! The square matrix A, stored as a stencil or as sparse rows, behind one set of operations.

use super::csr::{Band, Csr};
use super::parallel::over_values;
use super::stencil::Stencil;
use super::vector::{self, NormLanes, Norms, dot_lanes};
use std::sync::{Arc, OnceLock};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Direction {
    Forward,
    Backward,
}

enum Storage {
    Grid(Stencil),
    Sparse(Arc<Csr>),
}

pub struct Operator {
    storage: Storage,
    /// A stencil's rows, built when something first needs them.
    rows: OnceLock<Csr>,
    inverse_diagonal: OnceLock<Vec<f64>>,
    structure: OnceLock<Structure>,
}

/// What one pass over the entries tells. Rows count from 0.
#[derive(Debug, Clone, Default)]
pub struct Structure {
    pub nonzeros: usize,
    pub band: Band,
    pub norm_inf: f64,
    pub zero_diagonals: usize,
    pub first_zero_diagonal: Option<usize>,
    pub positive_diagonals: usize,
    /// The first (row, column) whose mirror image differs by more than rounding.
    pub asymmetry: Option<[usize; 2]>,
    pub strictly_dominant_rows: usize,
    pub first_undominated_row: Option<usize>,
}

const ROWS_IN_CACHE: usize = 256;

impl From<Stencil> for Operator {
    fn from(stencil: Stencil) -> Self {
        Self::new(Storage::Grid(stencil))
    }
}

impl From<Arc<Csr>> for Operator {
    fn from(matrix: Arc<Csr>) -> Self {
        Self::new(Storage::Sparse(matrix))
    }
}

impl From<Csr> for Operator {
    fn from(matrix: Csr) -> Self {
        Arc::new(matrix).into()
    }
}

impl Operator {
    fn new(storage: Storage) -> Self {
        Self { storage, rows: OnceLock::new(), inverse_diagonal: OnceLock::new(), structure: OnceLock::new() }
    }

    pub fn size(&self) -> usize {
        match &self.storage {
            Storage::Grid(stencil) => stencil.size(),
            Storage::Sparse(matrix) => matrix.rows(),
        }
    }

    pub fn stencil(&self) -> Option<&Stencil> {
        match &self.storage {
            Storage::Grid(stencil) => Some(stencil),
            Storage::Sparse(_) => None,
        }
    }

    pub fn csr(&self) -> &Csr {
        match &self.storage {
            Storage::Grid(stencil) => {
                // Built outside the lock: a pool thread that waits on it could be the one the builder waits for.
                if self.rows.get().is_none() {
                    let _ = self.rows.set(stencil.to_csr());
                }
                self.rows.wait()
            }
            Storage::Sparse(matrix) => matrix,
        }
    }

    /// The nonzeros of a row, by rising column.
    #[inline]
    pub fn visit_row(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        match &self.storage {
            Storage::Grid(stencil) => stencil.visit_row(row, visit),
            Storage::Sparse(matrix) => matrix.row(row).for_each(|(col, value)| visit(col, value)),
        }
    }

    pub fn get(&self, row: usize, col: usize) -> f64 {
        match &self.storage {
            Storage::Grid(stencil) => {
                let mut found = 0.0;
                stencil.visit_row(row, |j, value| found += if j == col { value } else { 0.0 });
                found
            }
            Storage::Sparse(matrix) => matrix.get(row, col),
        }
    }

    /// 1 / aᵢᵢ, and 0 where the diagonal is zero.
    pub fn inverse_diagonal(&self) -> &[f64] {
        let invert = |i| Some(self.get(i, i)).filter(|&d| d != 0.0).map_or(0.0, f64::recip);
        self.inverse_diagonal.get_or_init(|| (0..self.size()).map(invert).collect())
    }

    /// y ← Ax. Returns xᵀAx, which comes almost free while y is in cache.
    pub fn apply(&self, x: &[f64], y: &mut [f64]) -> f64 {
        match &self.storage {
            Storage::Grid(stencil) => stencil.apply(x, y),
            Storage::Sparse(matrix) => over_values(y.len(), y, |rows, y| {
                matrix.apply_rows(rows.start, x, y);
                dot_lanes(&x[rows], y)
            }),
        }
    }

    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; x.len()];
        self.apply(x, &mut y);
        y
    }

    /// r ← b − Ax
    pub fn residual(&self, b: &[f64], x: &[f64], r: &mut [f64]) {
        match &self.storage {
            Storage::Grid(stencil) => stencil.residual(b, x, r),
            Storage::Sparse(matrix) => over_values(r.len(), r, |rows, r| sparse_residual(matrix, rows.start, b, x, r)),
        }
    }

    /// ‖b − Ax‖ without storing the residual.
    pub fn residual_norms(&self, b: &[f64], x: &[f64]) -> Norms {
        match &self.storage {
            Storage::Grid(stencil) => stencil.residual_norms(b, x),
            Storage::Sparse(matrix) => over_values(x.len(), (), |rows, ()| {
                let (mut buffer, mut lanes) = ([0.0; ROWS_IN_CACHE], NormLanes::default());
                for first in rows.clone().step_by(ROWS_IN_CACHE) {
                    let r = &mut buffer[..ROWS_IN_CACHE.min(rows.end - first)];
                    sparse_residual(matrix, first, b, x, r);
                    lanes.add(r);
                }
                lanes.total()
            }),
        }
    }

    /// next ← x + ωD⁻¹(b − Ax). Returns ‖b − Ax‖.
    pub fn jacobi(&self, b: &[f64], x: &[f64], omega: f64, next: &mut [f64]) -> Norms {
        if let Storage::Grid(stencil) = &self.storage {
            return stencil.jacobi(b, x, omega, next);
        }
        let (matrix, inverse) = (self.csr(), self.inverse_diagonal());
        over_values(x.len(), next, |rows, next| {
            let mut lanes = NormLanes::default();
            sparse_residual(matrix, rows.start, b, x, next);
            lanes.add(next);
            rows.zip(next).for_each(|(i, next)| *next = x[i] + omega * inverse[i] * *next);
            lanes.total()
        })
    }

    /// xᵢ ← xᵢ + ω(b − Ax)ᵢ / aᵢᵢ for each of `rows` in turn.
    pub fn relax_rows(&self, rows: impl Iterator<Item = usize>, b: &[f64], x: &mut [f64], omega: f64) {
        let (matrix, inverse) = (self.csr(), self.inverse_diagonal());
        rows.for_each(|i| x[i] += omega * inverse[i] * (b[i] - matrix.row_dot(i, x)));
    }

    pub fn sor(&self, b: &[f64], x: &mut [f64], omega: f64, direction: Direction) {
        match (&self.storage, direction) {
            (Storage::Grid(stencil), _) => stencil.sor(b, x, omega, direction),
            (Storage::Sparse(_), Direction::Forward) => self.relax_rows(0..x.len(), b, x, omega),
            (Storage::Sparse(_), Direction::Backward) => self.relax_rows((0..x.len()).rev(), b, x, omega),
        }
    }

    /// The size that rounding alone gives to a computed b − Ax: ε‖ |A||x| + |b| ‖₂.
    pub fn rounding_level(&self, b: &[f64], x: &[f64]) -> f64 {
        let mut terms: Vec<f64> = b.iter().map(|b| b.abs()).collect();
        for (i, sum) in terms.iter_mut().enumerate() {
            self.visit_row(i, |j, a| *sum += (a * x[j]).abs());
        }
        f64::EPSILON * vector::norm(&terms)
    }

    pub fn is_symmetric(&self) -> bool {
        self.structure().asymmetry.is_none()
    }

    /// 1 or −1 when the whole diagonal has that sign, as a definite matrix's does.
    pub fn diagonal_sign(&self) -> Option<f64> {
        match self.structure() {
            found if found.positive_diagonals == self.size() => Some(1.0),
            found if found.positive_diagonals + found.zero_diagonals == 0 => Some(-1.0),
            _ => None,
        }
    }

    pub fn structure(&self) -> &Structure {
        self.structure.get_or_init(|| {
            let mut found = Structure::default();
            let Storage::Grid(stencil) = &self.storage else {
                (0..self.size()).for_each(|row| self.survey_row(row, 1, &mut found));
                return found;
            };
            let lines: Vec<usize> = (0..stencil.lines.len()).collect();
            for alike in lines.chunk_by(|_, &line| stencil.repeats(line, 1, 1)) {
                (0..stencil.len).for_each(|j| self.survey_row(alike[0] * stencil.len + j, alike.len(), &mut found));
            }
            found
        })
    }

    /// Adds a row that stands for `copies` equal ones.
    fn survey_row(&self, row: usize, copies: usize, found: &mut Structure) {
        const ROUNDING: f64 = 16.0 * f64::EPSILON;
        let (mut diagonal, mut others) = (0.0, 0.0);
        self.visit_row(row, |col, value| {
            found.nonzeros += copies;
            found.band = found.band.including(row, col);
            if col == row {
                diagonal = value;
                return;
            }
            others += value.abs();
            if found.asymmetry.is_none() && (value - self.get(col, row)).abs() > ROUNDING * value.abs() {
                found.asymmetry = Some([row, col]);
            }
        });
        found.norm_inf = found.norm_inf.max(diagonal.abs() + others);
        if diagonal == 0.0 {
            found.zero_diagonals += copies;
            found.first_zero_diagonal.get_or_insert(row);
        }
        found.positive_diagonals += if diagonal > 0.0 { copies } else { 0 };
        if diagonal.abs() > others * (1.0 + ROUNDING) {
            found.strictly_dominant_rows += copies;
        } else if diagonal.abs() < others * (1.0 - ROUNDING) {
            found.first_undominated_row.get_or_insert(row);
        }
    }
}

#[inline]
fn sparse_residual(matrix: &Csr, first: usize, b: &[f64], x: &[f64], r: &mut [f64]) {
    matrix.apply_rows(first, x, r);
    r.iter_mut().zip(&b[first..]).for_each(|(r, b)| *r = b - *r);
}
