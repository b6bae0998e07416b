//! The square matrix A, stored as a stencil or as sparse rows, behind one set of operations.

use super::parallel::{cached, over_values};
use super::scaling::Scaling;
use super::simd::{SliceNorms, vectorised};
use super::sparse::csr::Csr;
use super::sparse::reorder::two_colours;
use super::sparse::sliced::Sliced;
use super::sparse::sweep::{Parts, Sweep};
use super::stencil::Stencil;
use super::stencil::grid_matrix::GridMatrix;
use super::stencil::star_kernels::Star;
use super::structure::Structure;
use super::vector::{Norms, Scratch};
use super::{Direction, simd, vector};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// A split of the unknowns into two colours, neither of which is coupled to itself. The first unknown is red.
pub enum Colouring {
    Chessboard(Arc<GridMatrix>),
    Listed { is_black: Vec<bool> },
}

enum Storage {
    Grid(Arc<GridMatrix>),
    Sparse(Arc<Csr>),
}

/// What is worked out when something first needs it.
#[derive(Default)]
struct Derived {
    /// Of a stencil.
    rows: OnceLock<Csr>,
    inverse_diagonal: OnceLock<Vec<f64>>,
    structure: OnceLock<Structure>,
    column_units: OnceLock<Option<Vec<f64>>>,
    parts: OnceLock<Parts>,
    sliced: OnceLock<Option<Sliced>>,
    /// Products so far, until they are enough to pay for `sliced`.
    products: AtomicUsize,
}

pub struct Operator {
    storage: Storage,
    derived: Derived,
}

impl From<Arc<GridMatrix>> for Operator {
    fn from(grid: Arc<GridMatrix>) -> Self {
        Self { storage: Storage::Grid(grid), derived: Derived::default() }
    }
}

impl From<Stencil> for Operator {
    fn from(stencil: Stencil) -> Self {
        Arc::new(GridMatrix::from(stencil)).into()
    }
}

impl From<Arc<Csr>> for Operator {
    fn from(matrix: Arc<Csr>) -> Self {
        Self { storage: Storage::Sparse(matrix), derived: Derived::default() }
    }
}

impl From<Csr> for Operator {
    fn from(matrix: Csr) -> Self {
        Arc::new(matrix).into()
    }
}

/// Entries and facts.
impl Operator {
    pub fn size(&self) -> usize {
        match &self.storage {
            Storage::Grid(grid) => grid.size(),
            Storage::Sparse(matrix) => matrix.rows(),
        }
    }

    /// The grid, if its kernels do the work. Everything else goes through sparse rows.
    pub(super) fn kernels(&self) -> Option<&Arc<GridMatrix>> {
        match &self.storage {
            Storage::Grid(grid) => Some(grid).filter(|grid| grid.has_kernels()),
            Storage::Sparse(_) => None,
        }
    }

    /// The flat stencil whose nodes are the unknowns themselves, if A is one.
    pub fn stencil(&self) -> Option<&Stencil> {
        self.whole_stencil().filter(|stencil| stencil.is_flat())
    }

    /// The same, flat or not.
    pub fn whole_stencil(&self) -> Option<&Stencil> {
        self.kernels().filter(|grid| grid.numbering.is_none()).map(|grid| &grid.stencil)
    }

    pub fn csr(&self) -> &Csr {
        match &self.storage {
            Storage::Grid(grid) => cached(&self.derived.rows, || grid.to_csr()),
            Storage::Sparse(matrix) => matrix,
        }
    }

    #[cfg(test)]
    pub fn has_built_rows(&self) -> bool {
        self.derived.rows.get().is_some()
    }

    /// The nonzeros of a row.
    #[inline]
    pub fn visit_row(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        match &self.storage {
            Storage::Grid(grid) => grid.visit_row(row, visit),
            Storage::Sparse(matrix) => matrix.row(row).for_each(|(col, value)| visit(col, value)),
        }
    }

    pub fn get(&self, row: usize, col: usize) -> f64 {
        match &self.storage {
            Storage::Grid(grid) => grid.get(row, col),
            Storage::Sparse(matrix) => matrix.get(row, col),
        }
    }

    /// 1 / aᵢᵢ, and 0 where the diagonal is zero.
    pub fn inverse_diagonal(&self) -> &[f64] {
        let inverse = |row: usize| Some(self.get(row, row)).filter(|&diagonal| diagonal != 0.0).map_or(0.0, f64::recip);
        cached(&self.derived.inverse_diagonal, || vector::tabulate(self.size(), inverse)).as_slice()
    }

    /// |A||x|: the size of the terms that make up each row of Ax.
    pub fn absolute_product(&self, x: &[f64]) -> Vec<f64> {
        vector::tabulate(self.size(), |row| {
            let mut sum = 0.0;
            self.visit_row(row, |col, value| sum += (value * x[col]).abs());
            sum
        })
    }

    /// What brings each row to size 1: the reciprocal of Σⱼ|aᵢⱼ|, or 1 for an empty row.
    pub fn row_weights(&self) -> Vec<f64> {
        let sums = self.absolute_product(&vec![1.0; self.size()]);
        sums.into_iter().map(|sum| if sum.recip().is_normal() { sum.recip() } else { 1.0 }).collect()
    }

    /// The natural size of each unknown, up to a common factor. `None` unless those differ widely.
    pub fn column_units(&self) -> Option<&[f64]> {
        // An unknown that counts in its own equation is not negligible.
        let may_differ =
            || self.structure().has_a_weak_diagonal && Scaling::by_largest(self.csr()).has_uneven_columns();
        let find = || may_differ().then(|| Scaling::by_means(self.csr()).cols);
        cached(&self.derived.column_units, find).as_deref()
    }

    pub fn structure(&self) -> &Structure {
        cached(&self.derived.structure, || Structure::of(self))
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

    /// `None` when the couplings form a cycle of odd length.
    pub fn colouring(&self) -> Option<Colouring> {
        match self.kernels().filter(|grid| grid.stencil.is_chessboard()) {
            Some(grid) => Some(Colouring::Chessboard(grid.clone())),
            None => two_colours(&self.csr().graph()).map(|is_black| Colouring::Listed { is_black }),
        }
    }
}

/// Products.
impl Operator {
    /// The fastest way at hand to do [`Csr::apply_rows`], for one whole product.
    fn row_products(&self) -> impl Fn(usize, &[f64], &mut [f64]) + Sync {
        const WORTH_A_COPY: usize = 32;
        let Derived { sliced, products, .. } = &self.derived;
        let matrix = self.csr();
        let is_worth_it = sliced.get().is_some() || products.fetch_add(1, Relaxed) >= WORTH_A_COPY;
        let sliced = is_worth_it.then(|| cached(sliced, || Sliced::of(matrix)).as_ref()).flatten();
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
        if let Some(grid) = self.kernels() {
            return grid.apply(x, y);
        }
        let products = self.row_products();
        over_values(y.len(), y, |rows, y| {
            products(rows.start, x, y);
            vectorised!(|unit| simd::dot(unit, &x[rows], y))
        })
    }

    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; x.len()];
        self.apply(x, &mut y);
        y
    }

    /// The stencil, where Ap is cheaper to compute twice than to store.
    fn recomputes_products(&self) -> Option<&Stencil> {
        self.stencil().filter(|stencil| stencil.is_cheaper_than_memory())
    }

    /// pᵀAp. `ap` keeps what [`Self::descend`] along the same p will need.
    pub fn curvature(&self, p: &[f64], ap: &mut Scratch) -> f64 {
        match self.recomputes_products() {
            Some(stencil) => stencil.curvature(p),
            None => self.apply(p, ap.sized(p.len())),
        }
    }

    /// x ← x + αp and r ← r − αAp, after [`Self::curvature`]. Returns the norms of the new r.
    pub fn descend(&self, alpha: f64, p: &[f64], ap: &Scratch, x: &mut [f64], r: &mut [f64]) -> Norms {
        match self.recomputes_products() {
            Some(stencil) => stencil.descend(alpha, p, x, r),
            None => vector::descend(alpha, p, ap, x, r),
        }
    }

    /// r ← b − Ax
    pub fn residual(&self, b: &[f64], x: &[f64], r: &mut [f64]) {
        if let Some(grid) = self.kernels() {
            return grid.residual(b, x, r);
        }
        let residuals = self.row_residuals(b, x);
        over_values(r.len(), r, |rows, r| residuals(rows.start, r))
    }

    /// ‖b − Ax‖ without storing the residual.
    pub fn residual_norms(&self, b: &[f64], x: &[f64]) -> Norms {
        const ROWS_IN_CACHE: usize = 1024;
        if let Some(grid) = self.kernels() {
            return grid.residual_norms(b, x);
        }
        let residuals = self.row_residuals(b, x);
        over_values(x.len(), (), |rows, ()| {
            vectorised!(|unit| {
                let mut buffer = [0.0; ROWS_IN_CACHE];
                let mut norms = SliceNorms::new(unit);
                for first in rows.clone().step_by(ROWS_IN_CACHE) {
                    let r = &mut buffer[..ROWS_IN_CACHE.min(rows.end - first)];
                    residuals(first, r);
                    norms.add(r);
                }
                norms.total()
            })
        })
    }
}

/// Sweeps.
impl Operator {
    /// next ← x + ωD⁻¹(b − Ax). Returns ‖b − Ax‖.
    pub fn jacobi(&self, b: &[f64], x: &[f64], omega: f64, next: &mut [f64]) -> Norms {
        if let Some(grid) = self.kernels() {
            return grid.jacobi(b, x, omega, next);
        }
        let residuals = self.row_residuals(b, x);
        let inverse = self.inverse_diagonal();
        over_values(x.len(), next, |rows, next| {
            residuals(rows.start, next);
            let norms = vector::norms(next);
            rows.zip(next).for_each(|(i, next)| *next = x[i] + omega * inverse[i] * *next);
            norms
        })
    }

    fn sweep<'a>(&'a self, b: &'a [f64], omega: f64) -> Sweep<'a> {
        Sweep { a: self.csr(), inverse_diagonal: self.inverse_diagonal(), b, omega }
    }

    fn parts(&self) -> &Parts {
        cached(&self.derived.parts, || Parts::of(self.csr()))
    }

    /// Works out now what sweeps over sparse rows will need.
    pub fn prepare_sweeps(&self) {
        self.inverse_diagonal();
        self.parts();
    }

    pub fn sor(&self, b: &[f64], x: &mut [f64], omega: f64, direction: Direction) {
        match self.kernels() {
            Some(grid) => grid.sor(b, x, omega, direction),
            None => self.sweep(b, omega).relax(0..x.len(), direction, x),
        }
    }

    /// A forward sweep. Returns the norms of the new residual, which a stencil finds on the way.
    pub fn sor_with_norms(&self, b: &[f64], x: &mut [f64], omega: f64) -> Norms {
        if let Some(grid) = self.kernels() {
            return grid.sor_with_norms(b, x, omega);
        }
        self.sor(b, x, omega, Direction::Forward);
        self.residual_norms(b, x)
    }

    /// SOR in an order that threads can share: by colours on a stencil, and by parts on sparse rows.
    pub fn parallel_sor(&self, b: &[f64], x: &mut [f64], omega: f64, direction: Direction) {
        match self.whole_stencil() {
            Some(stencil) if stencil.is_flat() => stencil.red_black(b, x, [omega; 2], direction),
            Some(stencil) => Star(stencil).red_black(b, x, [omega; 2], direction),
            None => self.sweep(b, omega).by_parts(self.parts(), x, direction),
        }
    }

    /// Relaxes the red unknowns and then the black ones, each colour with its own ω.
    pub fn colour_by_colour(&self, colouring: &Colouring, b: &[f64], x: &mut [f64], omegas: [f64; 2]) {
        match colouring {
            Colouring::Chessboard(grid) => grid.colour_by_colour(b, x, omegas),
            Colouring::Listed { is_black } => {
                for (omega, colour) in omegas.into_iter().zip([false, true]) {
                    let rows = (0..x.len()).filter(|&row| is_black[row] == colour);
                    self.sweep(b, omega).relax(rows, Direction::Forward, x);
                }
            }
        }
    }
}
