//! Direct factorisations behind one interface, with their cost and a test for singularity.

use super::banded::{BandedLu, Precision};
use super::cost::{FactorCost, FactorError};
use super::fill;
use crate::linalg::limits::{Exceeded, MAX_SOLVER_BYTES, check_solver_bytes};
use crate::linalg::scaling::Scaling;
use crate::linalg::sparse::reorder::{Permutation, reverse_cuthill_mckee};
use crate::linalg::{Csr, Entry, Equations, dense, vector};
use crate::support::task::Task;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::linalg::lu::factorize_symbolic_lu;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

const SINGULAR: FactorError = FactorError::Singular { column: None };

type InPlace = Box<dyn Fn(&mut [f64]) + Send + Sync>;

pub struct Factor {
    pub name: &'static str,
    pub cost: FactorCost,
    /// Whether A turned out to be definite.
    pub is_cholesky: bool,
    solve: InPlace,
    scaling: Scaling,
}

fn as_column(x: &mut [f64]) -> MatMut<'_, f64> {
    let rows = x.len();
    MatMut::from_column_major_slice_mut(x, rows, 1)
}

/// The rows of `a`, read as faer's columns: this is Aᵀ.
fn transposed_view(a: &Csr) -> SparseColMatRef<'_, u32, f64> {
    SparseColMatRef::new(
        SymbolicSparseColMatRef::new_checked(a.cols(), a.rows(), a.starts(), None, a.indices()),
        a.values(),
    )
}

fn out_of_memory<E>(_: E) -> FactorError {
    Exceeded::SolverBytes(MAX_SOLVER_BYTES).into()
}

impl Factor {
    /// Factors with the usual scaling. Where uneven columns may have misled that, the better of two is kept.
    fn best_scaled(a: &Csr, factor: impl Fn(Scaling) -> Result<Self, FactorError>) -> Result<Self, FactorError> {
        const HARMLESS_CONDITION: f64 = 1e4;
        let usual = Scaling::by_largest(a);
        if !usual.has_uneven_columns() {
            return factor(usual);
        }
        let first = factor(usual);
        let condition = match &first {
            Ok(first) => first.scaled_condition(),
            Err(FactorError::Singular { .. }) => f64::INFINITY,
            Err(_) => return first,
        };
        if condition <= HARMLESS_CONDITION {
            return first;
        }
        match factor(Scaling::by_means(a)) {
            Ok(second) if second.scaled_condition() < condition => Ok(second),
            Err(FactorError::Cancelled(cancelled)) => Err(cancelled.into()),
            _ => first,
        }
    }

    pub fn banded<T: Precision + 'static>(a: &Csr, task: &Task) -> Result<Self, FactorError> {
        Self::best_scaled(a, |scaling| {
            let lu = BandedLu::<T>::new(&scaling.applied(a), task)?;
            let cost = lu.cost();
            Ok(Self { name: "Banded LU", cost, is_cholesky: false, solve: Box::new(move |x| lu.solve(0, x)), scaling })
        })
    }

    /// Banded LU in single precision, after narrowing the band where reordering can.
    pub fn single_precision(a: &Csr, task: &Task) -> Result<Self, FactorError> {
        let order = Permutation::symmetric(reverse_cuthill_mckee(&a.graph()));
        let reordered = order.matrix(a);
        let name = "Single-precision banded LU";
        if reordered.band().width() >= a.band().width() {
            return Ok(Self { name, ..Self::banded::<f32>(a, task)? });
        }
        let inner = Self::banded::<f32>(&reordered, task)?;
        let cost = inner.cost;
        let solve = move |x: &mut [f64]| {
            let mut y = order.equations(x);
            inner.solve(&mut y);
            x.copy_from_slice(&order.restore_unknowns(&y));
        };
        Ok(Self { name, cost, is_cholesky: false, solve: Box::new(solve), scaling: Scaling::identity(a.rows()) })
    }

    /// The bytes that dense LU needs: the matrix and its two factors.
    pub fn dense_bytes(size: usize) -> f64 {
        24.0 * (size as f64).powi(2)
    }

    pub fn dense(a: &Csr) -> Result<Self, FactorError> {
        let n = a.rows();
        check_solver_bytes(Self::dense_bytes(n))?;
        let flops = (n as f64).powi(3) * 2.0 / 3.0;
        let cost = FactorCost { entries: n * n, is_bound: false, bytes: Self::dense_bytes(n), flops };
        Self::best_scaled(a, |scaling| {
            let lu = dense::from_csr(&scaling.applied(a)).partial_piv_lu();
            if let Some(column) = (0..n).find(|&k| !lu.U()[(k, k)].is_normal()) {
                return Err(FactorError::Singular { column: Some(column) });
            }
            let solve = Box::new(move |x: &mut [f64]| lu.solve_in_place(as_column(x)));
            Ok(Self { name: "Dense LU", cost, is_cholesky: false, solve, scaling })
        })
    }

    /// Cholesky where a `symmetric` matrix is definite, and otherwise LU, each in a fill-reducing order.
    pub fn sparse(a: &Csr, symmetric: bool, task: &Task) -> Result<Self, FactorError> {
        if symmetric && let Some(factor) = Self::cholesky(a, task)? {
            return Ok(factor);
        }
        Self::best_scaled(a, |scaling| {
            let columns = scaling.applied(a).transposed();
            let cost = lu_cost(a, &columns)?;
            task.check()?;
            let lu = transposed_view(&columns).sp_lu().map_err(|_| SINGULAR)?;
            let solve = Box::new(move |x: &mut [f64]| lu.solve_in_place(as_column(x)));
            Ok(Self { name: "Sparse LU", cost, is_cholesky: false, solve, scaling })
        })
    }

    /// Banded where the band is narrow, and otherwise sparse. A singular matrix may get through.
    pub fn fitting(eq: &Equations, task: &Task) -> Result<Self, FactorError> {
        const NARROW: usize = 24;
        let a = eq.a.csr();
        if a.band().width() <= NARROW {
            Self::banded::<f64>(a, task)
        } else {
            Self::sparse(a, eq.a.is_symmetric(), task)
        }
    }

    /// `None` when the symmetric matrix is not definite.
    pub fn cholesky(a: &Csr, task: &Task) -> Result<Option<Self>, FactorError> {
        let scaling = Scaling::symmetric(a);
        let scaled = scaling.applied(a);
        if scaled.diagonal().iter().any(|&d| d <= 0.0) {
            return Ok(None);
        }
        let view = transposed_view(&scaled);
        let symbolic =
            factorize_symbolic_cholesky(view.symbolic(), Side::Lower, SymmetricOrdering::Amd, Default::default())
                .map_err(out_of_memory)?;
        let bytes = 8.0 * symbolic.len_val() as f64;
        check_solver_bytes(bytes)?;
        task.check()?;
        let mut values = vec![0.0; symbolic.len_val()];
        let mut buffer = MemBuffer::new(symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()));
        let stack = MemStack::new(&mut buffer);
        if symbolic
            .factorize_numeric_llt(
                &mut values,
                view,
                Side::Lower,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .is_err()
        {
            return Ok(None);
        }
        let cost = FactorCost { bytes, ..cholesky_cost(a, &symbolic) };
        let solve = move |x: &mut [f64]| {
            let mut buffer = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
            LltRef::new(&symbolic, &values).solve_in_place_with_conj(
                Conj::No,
                as_column(x),
                Par::Seq,
                MemStack::new(&mut buffer),
            );
        };
        Ok(Some(Self { name: "Sparse Cholesky", cost, is_cholesky: true, solve: Box::new(solve), scaling }))
    }

    /// x ← A⁻¹x
    pub fn solve(&self, x: &mut [f64]) {
        vector::update(&self.scaling.rows, x, |scale, x| scale * x);
        (self.solve)(x);
        vector::update(&self.scaling.cols, x, |scale, x| scale * x);
    }

    /// About the condition number of the scaled matrix, from two steps of inverse iteration.
    fn scaled_condition(&self) -> f64 {
        let mut probe = vector::random(self.scaling.rows.len(), 1);
        vector::normalise(&mut probe);
        let mut largest = 0.0f64;
        for _ in 0..2 {
            (self.solve)(&mut probe);
            let growth = vector::normalise(&mut probe);
            largest = if growth.is_nan() { f64::INFINITY } else { largest.max(growth) };
        }
        largest
    }

    /// Rounding can leave a tiny pivot where a singular matrix has none.
    pub fn nonsingular(self) -> Result<Self, FactorError> {
        const LARGEST_CONDITION: f64 = 1e15;
        if self.scaled_condition() > LARGEST_CONDITION { Err(SINGULAR) } else { Ok(self) }
    }
}

fn triangle_cost(graph: &Csr) -> FactorCost {
    let counts = fill::column_counts(graph, (MAX_SOLVER_BYTES / 8.0) as usize);
    let entries = counts.iter().map(|&count| count as usize + 1).sum();
    FactorCost {
        entries,
        is_bound: false,
        bytes: 8.0 * entries as f64,
        flops: counts.iter().map(|&c| (c as f64 + 1.0).powi(2)).sum(),
    }
}

fn cholesky_cost(a: &Csr, symbolic: &SymbolicCholesky<u32>) -> FactorCost {
    match symbolic.perm() {
        Some(order) => triangle_cost(&Permutation::symmetric(order.arrays().0.to_vec()).matrix(a)),
        None => triangle_cost(a),
    }
}

/// Whatever rows pivoting picks, L and U each fit in the Cholesky factor of AᵀA. Joining each row's columns
/// to its first one gives that factor without forming the product.
fn lu_cost(a: &Csr, columns: &Csr) -> Result<FactorCost, FactorError> {
    let symbolic =
        factorize_symbolic_lu(transposed_view(columns).symbolic(), Default::default()).map_err(out_of_memory)?;
    let place = symbolic.col_perm().arrays().1;
    let joins = (0..a.rows()).flat_map(|i| {
        let first = a.row(i).map(|(j, _)| place[j]).min().unwrap_or(0);
        a.row(i).map(move |(j, _)| Entry { row: place[j], col: first, value: 1.0 })
    });
    let half = triangle_cost(&Csr::from_entries(a.rows(), a.rows(), joins));
    check_solver_bytes(2.0 * half.bytes)?;
    Ok(FactorCost {
        entries: 2 * half.entries - a.rows(),
        is_bound: true,
        bytes: 2.0 * half.bytes,
        flops: 2.0 * half.flops,
    })
}
