//! The square matrix A, stored as a stencil or as sparse rows, behind one set of operations.

use super::csr::Csr;
use super::parallel::over_values;
use super::scaling::Scaling;
use super::sliced::Sliced;
use super::sparse_sweep::{Parts, Sweep};
use super::stencil::Stencil;
use super::structure::Structure;
use super::vector::{self, NormLanes, Norms, Scratch, dot_lanes};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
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
    column_units: OnceLock<Option<Vec<f64>>>,
    parts: OnceLock<Parts>,
    sliced: OnceLock<Option<Sliced>>,
    /// Products so far, until they are enough to pay for `sliced`.
    products: AtomicUsize,
}

/// Computes outside the cell's lock: a pool thread that waits on it could be the one that the computation waits for.
fn cached<T>(cell: &OnceLock<T>, compute: impl FnOnce() -> T) -> &T {
    if cell.get().is_none() {
        let _ = cell.set(compute());
    }
    cell.wait()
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
        Self {
            storage,
            rows: OnceLock::new(),
            inverse_diagonal: OnceLock::new(),
            structure: OnceLock::new(),
            column_units: OnceLock::new(),
            parts: OnceLock::new(),
            sliced: OnceLock::new(),
            products: AtomicUsize::new(0),
        }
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
            Storage::Grid(stencil) => cached(&self.rows, || stencil.to_csr()),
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
        cached(&self.inverse_diagonal, || {
            let (mut inverses, invert) = (vec![0.0; self.size()], |d: f64| if d == 0.0 { 0.0 } else { d.recip() });
            over_values(self.size(), &mut inverses[..], |rows, out| {
                rows.zip(out).for_each(|(i, out)| *out = invert(self.get(i, i)))
            });
            inverses
        })
        .as_slice()
    }

    /// The fastest way at hand to do [`Csr::apply_rows`], for one whole product.
    fn row_products(&self) -> impl Fn(usize, &[f64], &mut [f64]) + Sync {
        const WORTH_A_COPY: usize = 20;
        let matrix = self.csr();
        let is_worth_it = self.sliced.get().is_some() || self.products.fetch_add(1, Relaxed) >= WORTH_A_COPY;
        let sliced = is_worth_it.then(|| cached(&self.sliced, || Sliced::of(matrix)).as_ref()).flatten();
        move |first, x, y| match sliced {
            Some(sliced) => sliced.apply_rows(matrix, first, x, y),
            None => matrix.apply_rows(first, x, y),
        }
    }

    /// The same for b − Ax.
    fn row_residuals(&self, b: &[f64], x: &[f64]) -> impl Fn(usize, &mut [f64]) + Sync {
        let products = self.row_products();
        move |first, r| {
            products(first, x, r);
            r.iter_mut().zip(&b[first..]).for_each(|(r, b)| *r = b - *r);
        }
    }

    /// y ← Ax. Returns xᵀAx, which comes almost free while y is in cache.
    pub fn apply(&self, x: &[f64], y: &mut [f64]) -> f64 {
        match &self.storage {
            Storage::Grid(stencil) => stencil.apply(x, y),
            Storage::Sparse(_) => {
                let products = self.row_products();
                over_values(y.len(), y, |rows, y| {
                    products(rows.start, x, y);
                    dot_lanes(&x[rows], y)
                })
            }
        }
    }

    /// The exact line search of descent methods: x ← x + αp and r ← r − αAp, with α made from pᵀAp by `length`.
    /// Returns the norms of the new r. `ap` is work space.
    pub fn descend<E>(
        &self,
        p: &[f64],
        ap: &mut Scratch,
        [x, r]: [&mut [f64]; 2],
        length: impl FnOnce(f64) -> Result<f64, E>,
    ) -> Result<Norms, E> {
        Ok(match self.stencil().filter(|stencil| stencil.is_cheaper_than_memory()) {
            Some(stencil) => stencil.descend(length(stencil.curvature(p))?, p, x, r),
            None => vector::descend(length(self.apply(p, ap.sized(p.len())))?, p, ap, x, r),
        })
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
            Storage::Sparse(_) => {
                let residuals = self.row_residuals(b, x);
                over_values(r.len(), r, |rows, r| residuals(rows.start, r))
            }
        }
    }

    /// ‖b − Ax‖ without storing the residual.
    pub fn residual_norms(&self, b: &[f64], x: &[f64]) -> Norms {
        if let Storage::Grid(stencil) = &self.storage {
            return stencil.residual_norms(b, x);
        }
        let residuals = self.row_residuals(b, x);
        over_values(x.len(), (), |rows, ()| {
            let (mut buffer, mut lanes) = ([0.0; ROWS_IN_CACHE], NormLanes::default());
            for first in rows.clone().step_by(ROWS_IN_CACHE) {
                let r = &mut buffer[..ROWS_IN_CACHE.min(rows.end - first)];
                residuals(first, r);
                lanes.add(r);
            }
            lanes.total()
        })
    }

    /// next ← x + ωD⁻¹(b − Ax). Returns ‖b − Ax‖.
    pub fn jacobi(&self, b: &[f64], x: &[f64], omega: f64, next: &mut [f64]) -> Norms {
        if let Storage::Grid(stencil) = &self.storage {
            return stencil.jacobi(b, x, omega, next);
        }
        let (residuals, inverse) = (self.row_residuals(b, x), self.inverse_diagonal());
        over_values(x.len(), next, |rows, next| {
            let mut lanes = NormLanes::default();
            residuals(rows.start, next);
            lanes.add(next);
            rows.zip(next).for_each(|(i, next)| *next = x[i] + omega * inverse[i] * *next);
            lanes.total()
        })
    }

    /// xᵢ ← xᵢ + ω(b − Ax)ᵢ / aᵢᵢ for each of `rows` in turn.
    pub fn relax_rows(&self, rows: impl Iterator<Item = usize>, b: &[f64], x: &mut [f64], omega: f64) {
        self.sweep(b, omega).relax::<true>(rows, 0, x);
    }

    fn sweep<'a>(&'a self, b: &'a [f64], omega: f64) -> Sweep<'a> {
        Sweep { a: self.csr(), inverse_diagonal: self.inverse_diagonal(), b, omega }
    }

    /// Works out now what sweeps will need.
    pub fn prepare_sweeps(&self) {
        self.inverse_diagonal();
        cached(&self.parts, || Parts::of(self.csr()));
    }

    /// SOR in an order that threads can share: red-black on a stencil, and by parts on sparse rows.
    pub fn parallel_sor(&self, b: &[f64], x: &mut [f64], omega: f64, direction: Direction) {
        match &self.storage {
            Storage::Grid(stencil) => stencil.red_black(b, x, [omega; 2], direction),
            Storage::Sparse(matrix) => {
                self.sweep(b, omega).by_parts(cached(&self.parts, || Parts::of(matrix)), x, direction)
            }
        }
    }

    pub fn sor(&self, b: &[f64], x: &mut [f64], omega: f64, direction: Direction) {
        match (&self.storage, direction) {
            (Storage::Grid(stencil), _) => stencil.sor(b, x, omega, direction),
            (Storage::Sparse(_), Direction::Forward) => self.relax_rows(0..x.len(), b, x, omega),
            (Storage::Sparse(_), Direction::Backward) => self.sweep(b, omega).relax::<false>((0..x.len()).rev(), 0, x),
        }
    }

    /// |A||x|: the size of the terms that make up each row of Ax.
    pub fn absolute_product(&self, x: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; x.len()];
        over_values(x.len(), &mut sums[..], |rows, sums| {
            for (i, sum) in rows.zip(sums) {
                self.visit_row(i, |j, a| *sum += (a * x[j]).abs());
            }
        });
        sums
    }

    /// What brings each row to size 1: the reciprocal of Σⱼ|aᵢⱼ|, or 1 for an empty row.
    pub fn row_weights(&self) -> Vec<f64> {
        let sums = self.absolute_product(&vec![1.0; self.size()]);
        sums.into_iter().map(|sum| if sum.recip().is_normal() { sum.recip() } else { 1.0 }).collect()
    }

    /// The natural size of each unknown, up to a common factor. `None` unless those differ widely.
    pub fn column_units(&self) -> Option<&[f64]> {
        let find = || Scaling::by_largest(self.csr()).has_uneven_columns().then(|| Scaling::by_means(self.csr()).cols);
        cached(&self.column_units, find).as_deref()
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
        cached(&self.structure, || Structure::of(self))
    }
}
