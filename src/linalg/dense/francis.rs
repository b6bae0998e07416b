//! The eigenvalues of a Hessenberg matrix, by Francis's double-shift QR iteration.
//!
//! faer's own routine can loop for ever from 75 rows on: its early deflation sorts 2 × 2 blocks, and retries a swap that
//! it has refused. SOR's clustered eigenvalues bring that about.
//!
//! G. H. Golub and C. F. Van Loan, "Matrix Computations", 4th ed., Johns Hopkins, 2013, section 7.5.

use crate::linalg::simd::vectorised;
use faer::MatRef;
use num_complex::Complex64;
use std::ops::{Index, IndexMut, Range};

/// The bulge moves this far before the rest of the matrix is brought up to date, which then happens in the cache.
const STRETCH: usize = 48;
/// Columns that are brought up to date side by side.
const LANES: usize = 16;

/// I − τvvᵀ, with v = (1, `tail`).
#[derive(Clone, Copy, Default)]
struct Reflector {
    tail: [f64; 2],
    tau: f64,
}

impl Reflector {
    /// The one that leaves only a vector's first entry.
    fn clearing(vector: [f64; 3]) -> Self {
        let size: f64 = vector.iter().map(|entry| entry.abs()).sum();
        if vector[1..] == [0.0; 2] {
            return Self::default();
        }
        let [x, y, z] = vector.map(|entry| entry / size);
        let image = -(x * x + y * y + z * z).sqrt().copysign(x);
        Self { tail: [y / (x - image), z / (x - image)], tau: (image - x) / image }
    }

    #[inline(always)]
    fn applied(self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let share = self.tau * (x + self.tail[0] * y + self.tail[1] * z);
        [x - share, y - share * self.tail[0], z - share * self.tail[1]]
    }
}

/// Each reflector acts one place further down than the last.
#[inline(always)]
fn apply_in_turn(reflectors: &[Reflector], patch: &mut [[f64; LANES]]) {
    for (step, reflector) in reflectors.iter().enumerate() {
        let [x, y, z, ..] = &mut patch[step..] else { return };
        for lane in 0..LANES {
            [x[lane], y[lane], z[lane]] = reflector.applied([x[lane], y[lane], z[lane]]);
        }
    }
}

/// By columns. A spare row and column of zeros let the last reflector of a sweep have three entries like the others.
struct Hessenberg {
    entries: Vec<f64>,
    stride: usize,
}

impl Index<(usize, usize)> for Hessenberg {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (row, col): (usize, usize)) -> &f64 {
        &self.entries[col * self.stride + row]
    }
}

impl IndexMut<(usize, usize)> for Hessenberg {
    #[inline(always)]
    fn index_mut(&mut self, (row, col): (usize, usize)) -> &mut f64 {
        &mut self.entries[col * self.stride + row]
    }
}

impl Hessenberg {
    /// Of the 2 × 2 block that ends at `last`. If they are real, the second is nearer to its last entry.
    fn pair(&self, last: usize) -> [Complex64; 2] {
        let block = [self[(last - 1, last - 1)], self[(last - 1, last)], self[(last, last - 1)], self[(last, last)]];
        let size: f64 = block.iter().map(|entry| entry.abs()).sum();
        let [a, b, c, d] = block.map(|entry| entry / size);
        let half_gap = (a - d) / 2.0;
        let discriminant = half_gap * half_gap + b * c;
        if discriminant < 0.0 {
            return [1.0, -1.0].map(|sign| size * Complex64::new(d + half_gap, sign * (-discriminant).sqrt()));
        }
        let far = half_gap + discriminant.sqrt().copysign(half_gap);
        [d + far, if far == 0.0 { d } else { d - b * c / far }].map(|value| (size * value).into())
    }

    /// The first row of the block that ends at `last` and has no negligible entry below its diagonal.
    fn start_of_block(&mut self, last: usize, noise: f64) -> usize {
        let is_negligible = |&row: &usize| {
            let beside = self[(row - 1, row - 1)].abs() + self[(row, row)].abs();
            self[(row, row - 1)].abs() <= noise.max(f64::EPSILON * beside)
        };
        let Some(first) = (1..=last).rev().find(is_negligible) else { return 0 };
        self[(first, first - 1)] = 0.0;
        first
    }

    /// The first column of (H − σI)(H − σ̄I), up to a factor, without cancellation in a cluster.
    fn first_column(&self, first: usize, shift: Complex64) -> [f64; 3] {
        let offset = self[(first, first)] - shift.re;
        let size = offset.abs() + shift.im.abs() + self[(first + 1, first)].abs();
        let below = self[(first + 1, first)] / size;
        [
            below * self[(first, first + 1)] + offset * (offset / size) + shift.im * (shift.im / size),
            below * (offset + (self[(first + 1, first + 1)] - shift.re)),
            below * self[(first + 2, first + 1)],
        ]
    }

    #[inline(always)]
    fn reflect(&mut self, reflector: Reflector, places: [(usize, usize); 3]) {
        let values = reflector.applied(places.map(|place| self[place]));
        places.into_iter().zip(values).for_each(|(place, value)| self[place] = value);
    }

    #[inline(always)]
    fn column(&mut self, col: usize, rows: Range<usize>) -> &mut [f64] {
        &mut self.entries[col * self.stride..][rows]
    }

    /// Applies the reflectors of the stretch from `start` to these columns on its right.
    #[inline(always)]
    fn catch_up_columns(&mut self, reflectors: &[Reflector], start: usize, cols: Range<usize>) {
        let mut patch = [[0.0; LANES]; STRETCH + 2];
        let rows = start..start + reflectors.len() + 2;
        for first in cols.clone().step_by(LANES) {
            for (lane, col) in (0..LANES).zip(first..cols.end) {
                patch.iter_mut().zip(self.column(col, rows.clone())).for_each(|(lanes, entry)| lanes[lane] = *entry);
            }
            apply_in_turn(reflectors, &mut patch);
            for (lane, col) in (0..LANES).zip(first..cols.end) {
                patch.iter().zip(self.column(col, rows.clone())).for_each(|(lanes, entry)| *entry = lanes[lane]);
            }
        }
    }

    /// The same for these rows above it.
    #[inline(always)]
    fn catch_up_rows(&mut self, reflectors: &[Reflector], start: usize, rows: Range<usize>) {
        for (reflector, k) in reflectors.iter().zip(start..) {
            let (x, rest) = self.entries[k * self.stride..].split_at_mut(self.stride);
            let (y, z) = rest.split_at_mut(self.stride);
            for ((x, y), z) in x[rows.clone()].iter_mut().zip(&mut y[rows.clone()]).zip(&mut z[rows.clone()]) {
                [*x, *y, *z] = reflector.applied([*x, *y, *z]);
            }
        }
    }

    /// One QR step on a block, with a shift and its conjugate: a bulge is chased down the diagonal.
    #[inline(always)]
    fn sweep(&mut self, first: usize, last: usize, shift: Complex64) {
        let mut reflectors = Vec::with_capacity(STRETCH);
        for start in (first..last).step_by(STRETCH) {
            let end = last.min(start + STRETCH);
            reflectors.clear();
            for k in start..end {
                let rows = |col: usize| [(k, col), (k + 1, col), (k + 2, col)];
                let bulge =
                    if k == first { self.first_column(first, shift) } else { rows(k - 1).map(|place| self[place]) };
                let reflector = Reflector::clearing(bulge);
                if k > first {
                    self[(k, k - 1)] = reflector.applied(bulge)[0];
                    self[(k + 1, k - 1)] = 0.0;
                    self[(k + 2, k - 1)] = 0.0;
                }
                for col in k..=last.min(end + 1) {
                    self.reflect(reflector, rows(col));
                }
                for row in start..=last.min(k + 3) {
                    self.reflect(reflector, [(row, k), (row, k + 1), (row, k + 2)]);
                }
                reflectors.push(reflector);
            }
            self.catch_up_columns(&reflectors, start, end + 2..last + 1);
            self.catch_up_rows(&reflectors, start, first..start);
        }
    }
}

/// What lies below the first subdiagonal is ignored. `None` if the iteration does not converge.
pub fn eigenvalues(matrix: MatRef<f64>) -> Option<Vec<Complex64>> {
    const MOST_SWEEPS: usize = 300;
    /// After so many sweeps without an eigenvalue, an odd shift breaks the symmetry.
    const PATIENCE: usize = 10;
    let size = matrix.nrows();
    let stride = (size + 1) | 1;
    let mut h = Hessenberg { entries: vec![0.0; stride * (size + 1)], stride };
    for col in 0..size {
        (0..size.min(col + 2)).for_each(|row| h[(row, col)] = matrix[(row, col)]);
    }
    let rounding = f64::EPSILON * crate::linalg::vector::norms(&h.entries).max;
    let mut values = Vec::with_capacity(size);
    let mut sweeps = 0;
    while let Some(last) = (size - values.len()).checked_sub(1) {
        // Small eigenvalues get their own digits if they come quickly, and otherwise those of the matrix.
        let noise = if sweeps < 2 * PATIENCE { f64::EPSILON * rounding } else { rounding };
        let first = h.start_of_block(last, noise);
        sweeps = if last - first < 2 { 0 } else { sweeps + 1 };
        match last - first {
            0 => values.push(h[(last, last)].into()),
            1 => values.extend(h.pair(last)),
            _ if sweeps > MOST_SWEEPS => return None,
            _ => {
                let reach = h[(last, last - 1)].abs() + h[(last - 1, last - 2)].abs();
                let odd = h[(last, last)] + reach * Complex64::new(0.75, 0.66);
                let shift = if sweeps % PATIENCE == 0 { odd } else { h.pair(last)[1] };
                vectorised!(|_simd| h.sweep(first, last, shift));
            }
        }
    }
    Some(values)
}
