//! Eigenvalues of a stencil with constant coefficients between Dirichlet sides. Its eigenvectors are scaled sines.

use crate::linalg::Equations;
use crate::solver::Block;
use num_complex::Complex64;
use std::f64::consts::PI;
use std::sync::Arc;

pub struct Uniform {
    diagonal: f64,
    /// Twice the geometric mean of the two opposite taps: along the lines, then across.
    reach: [Complex64; 2],
    counts: [usize; 2],
    lines_are_consecutive: bool,
}

pub struct ModeSample {
    pub values: Vec<Complex64>,
    /// Otherwise the values are a spread that includes the extremes.
    pub is_complete: bool,
}

impl Uniform {
    pub fn of(eq: &Equations) -> Option<Self> {
        let stencil = Some(&eq.grid.as_ref()?.stencil).filter(|stencil| stencil.is_flat())?;
        let len = stencil.len;
        let count = stencil.lines.len();
        let first = stencil.lines[0].at(0);
        let last = stencil.lines[count - 1].at(len - 1);
        let expected = |i: usize, j: usize| {
            let inside = |is_inside: bool, tap: f64| if is_inside { tap } else { 0.0 };
            [
                [0.0, inside(i > 0, last[0][1]), 0.0],
                [inside(j > 0, last[1][0]), first[1][1], inside(j + 1 < len, first[1][2])],
                [0.0, inside(i + 1 < count, first[2][1]), 0.0],
            ]
        };
        let repeats = |i: usize| i >= 2 && i + 1 < count && Arc::ptr_eq(&stencil.lines[i], &stencil.lines[i - 1]);
        let is_uniform = (0..count).all(|i| repeats(i) || (0..len).all(|j| stencil.lines[i].at(j) == expected(i, j)));
        let reach =
            [last[1][0] * first[1][2], last[0][1] * first[2][1]].map(|product| 2.0 * Complex64::from(product).sqrt());
        let usable = is_uniform
            && first[1][1] != 0.0
            && eq.mean_weights.is_none()
            && reach.iter().all(|reach| reach.is_finite());
        usable.then_some(Self {
            diagonal: first[1][1],
            reach,
            counts: [len, count],
            lines_are_consecutive: eq.a.stencil().is_some(),
        })
    }

    /// cos(kπ/(n + 1)) for every k, or for `most` of them with both ends dense. Exactly odd about the middle.
    fn cosines(n: usize, most: usize) -> Vec<f64> {
        const DENSE_END: usize = 8;
        let half = n / 2;
        let wanted = most / 2;
        let spread = |k: usize| {
            if n <= most || k <= DENSE_END {
                k
            } else {
                DENSE_END + (k - DENSE_END) * (half - DENSE_END) / (wanted - DENSE_END)
            }
        };
        let positive = (1..=half.min(wanted)).map(|k| (spread(k) as f64 * PI / (n + 1) as f64).cos());
        positive.flat_map(|cosine| [cosine, -cosine]).chain((n % 2 == 1).then_some(0.0)).collect()
    }

    fn sample(&self, value: impl Fn(Complex64, Complex64) -> Complex64) -> ModeSample {
        const MOST: usize = 4096;
        let most = |axis: usize| MOST / self.counts[1 - axis].min(MOST.isqrt());
        let [along, across] = [0, 1].map(|axis| Self::cosines(self.counts[axis], most(axis)));
        let values: Vec<Complex64> = along
            .iter()
            .flat_map(|s| across.iter().map(move |t| [s, t]))
            .map(|[s, t]| value(self.reach[0] * s, self.reach[1] * t))
            .collect();
        ModeSample { is_complete: values.len() == self.counts[0] * self.counts[1], values }
    }

    pub fn matrix(&self) -> ModeSample {
        self.sample(|along, across| self.diagonal + along + across)
    }

    pub fn jacobi(&self, block: Block) -> Option<ModeSample> {
        let is_line = self.lines_are_consecutive && (block == Block::Line || block == Block::Size(self.counts[0]));
        // A dominant line block puts the extremes at the ends of the sample.
        let is_tame = self.reach[0].im == 0.0 && self.reach[0].re <= self.diagonal.abs();
        match block {
            Block::Point => Some(self.sample(|along, across| (along + across) / self.diagonal)),
            _ => (is_line && is_tame).then(|| self.sample(|along, across| across / (self.diagonal + along))),
        }
    }
}
