//! Eigenvalues of a stencil with constant coefficients between Dirichlet sides. Its eigenvectors are scaled sines.

use crate::linalg::Equations;
use crate::linalg::stencil::{HERE, NodeTaps};
use crate::solver::Block;
use num_complex::Complex64;
use std::f64::consts::PI;
use std::sync::Arc;

pub struct Uniform {
    diagonal: f64,
    /// Twice the geometric mean of the two opposite taps: along the lines, across them, and through the planes.
    reach: [Complex64; 3],
    counts: [usize; 3],
    lines_are_consecutive: bool,
}

pub struct ModeSample {
    pub values: Vec<Complex64>,
    /// Otherwise the values are a spread that includes the extremes.
    pub is_complete: bool,
}

impl Uniform {
    pub fn of(eq: &Equations) -> Option<Self> {
        let grid = eq.grid.as_ref()?;
        let stencil = &grid.stencil;
        let periods = stencil.shape.periods();
        let counts @ [len, across, _] = periods.map(|period| period.count);
        let first = stencil.lines[0].row(0);
        let last = stencil.lines.last()?.row(len - 1);
        let diagonal = first.plane[HERE][HERE];
        let arms = [0, 1, 2].map(|way| [last.arms()[way][0], first.arms()[way][1]]);
        let expected = |line: usize, node: usize| {
            let site = [node, line % across, line / across];
            let inside = |is_inside: bool, tap: f64| if is_inside { tap } else { 0.0 };
            let cut =
                |way: usize| [inside(site[way] > 0, arms[way][0]), inside(site[way] + 1 < counts[way], arms[way][1])];
            NodeTaps::star(diagonal, [0, 1, 2].map(cut))
        };
        let repeats =
            |i: usize| (2..across - 1).contains(&(i % across)) && Arc::ptr_eq(&stencil.lines[i], &stencil.lines[i - 1]);
        let is_uniform = |i: usize| repeats(i) || (0..len).all(|j| stencil.lines[i].row(j) == expected(i, j));
        let reach = arms.map(|[before, after]| 2.0 * Complex64::from(before * after).sqrt());
        let usable = periods.iter().all(|period| !period.wraps)
            && (0..stencil.lines.len()).all(is_uniform)
            && diagonal != 0.0
            && eq.mean_weights.is_none()
            && reach.iter().all(|reach| reach.is_finite());
        usable.then_some(Self { diagonal, reach, counts, lines_are_consecutive: eq.a.whole_stencil().is_some() })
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

    fn sample(&self, value: impl Fn([Complex64; 3]) -> Complex64) -> ModeSample {
        const MOST: usize = 4096;
        const MOST_IN_A_BOX: usize = 22;
        let most = |way: usize| match self.counts {
            [_, _, 1] if way < 2 => MOST / self.counts[1 - way].min(MOST.isqrt()),
            _ => MOST_IN_A_BOX,
        };
        let [along, across, through] = [0, 1, 2].map(|way| Self::cosines(self.counts[way], most(way)));
        let mut values = Vec::new();
        for (s, t) in along.iter().flat_map(|s| across.iter().map(move |t| (s, t))) {
            values.extend(through.iter().map(|v| value([self.reach[0] * s, self.reach[1] * t, self.reach[2] * v])));
        }
        ModeSample { is_complete: values.len() == self.counts.iter().product::<usize>(), values }
    }

    pub fn matrix(&self) -> ModeSample {
        self.sample(|[along, across, through]| self.diagonal + along + across + through)
    }

    pub fn jacobi(&self, block: Block) -> Option<ModeSample> {
        let directions_in_block = match block {
            Block::Point => 0,
            _ if !self.lines_are_consecutive => return None,
            Block::Line => 1,
            Block::Size(size) if size == self.counts[0] => 1,
            Block::Plane => 2,
            Block::Size(_) => return None,
        };
        // A dominant block puts the extremes at the ends of the sample.
        let within: Complex64 = self.reach[..directions_in_block].iter().sum();
        let is_tame = within.im == 0.0 && within.re <= self.diagonal.abs();
        let value = |parts: [Complex64; 3]| {
            let (within, between) = parts.split_at(directions_in_block);
            between.iter().sum::<Complex64>() / (self.diagonal + within.iter().sum::<Complex64>())
        };
        is_tame.then(|| self.sample(value))
    }
}
