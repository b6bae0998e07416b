//! Products and sweeps on a [flat](Stencil::is_flat) stencil. Each makes one pass along a line, a pack of nodes at a time.

use super::red_black::Quarter;
use super::{AFTER, BEFORE, HERE, Line, Stencil, Taps};
use crate::linalg::Direction;
use crate::linalg::parallel::over_lines;
use crate::linalg::simd::{Pack, PackNorms, PackSum, WIDE, dot, vectorised};
use crate::linalg::vector::Norms;
use pulp::Simd;

/// The values on the line before, this line and the line after. At an edge any finite values do, as their taps are zero.
type Around<'a> = [&'a [f64]; 3];

/// `N` nodes of a line, from `first` on. Only a single node may be an end of the line.
#[derive(Clone, Copy)]
struct Nodes<'a, S, const N: usize, const UNIFORM: bool, const CORNERS: bool> {
    simd: S,
    line: &'a Line,
    /// A uniform line's coefficients, which then stay in registers.
    shared: &'a Taps,
    shared_inverse: f64,
    first: usize,
}

impl<S: Simd, const N: usize, const UNIFORM: bool, const CORNERS: bool> Nodes<'_, S, N, UNIFORM, CORNERS> {
    #[inline(always)]
    fn load(self, values: &[f64]) -> Pack<S, N> {
        Pack::load(self.simd, values, self.first)
    }

    #[inline(always)]
    fn store(self, pack: Pack<S, N>, values: &mut [f64]) {
        pack.store(values, self.first);
    }

    #[inline(always)]
    fn tap(self, across: usize, along: usize) -> Pack<S, N> {
        if UNIFORM {
            Pack::splat(self.simd, self.shared[across][along])
        } else {
            self.load(&self.line.taps[across][along])
        }
    }

    #[inline(always)]
    fn inverse_diagonal(self) -> Pack<S, N> {
        if UNIFORM { Pack::splat(self.simd, self.shared_inverse) } else { self.load(&self.line.inverse_diagonal) }
    }

    #[inline(always)]
    fn term(self, x: Around, across: usize, along: usize) -> Pack<S, N> {
        let x = x[across];
        let from = (self.first + along).wrapping_sub(1);
        self.tap(across, along)
            * if N == 1 && from >= x.len() { Pack::splat(self.simd, 0.0) } else { Pack::load(self.simd, x, from) }
    }

    /// What the lines on either side add to Ax.
    #[inline(always)]
    fn beside(self, x: Around) -> Pack<S, N> {
        let sum = self.term(x, BEFORE, HERE) + self.term(x, AFTER, HERE);
        if CORNERS {
            sum + ((self.term(x, BEFORE, BEFORE) + self.term(x, BEFORE, AFTER))
                + (self.term(x, AFTER, BEFORE) + self.term(x, AFTER, AFTER)))
        } else {
            sum
        }
    }

    #[inline(always)]
    fn product(self, x: Around) -> Pack<S, N> {
        self.term(x, HERE, HERE) + (self.term(x, HERE, BEFORE) + self.term(x, HERE, AFTER)) + self.beside(x)
    }

    #[inline(always)]
    fn residual(self, b: &[f64], x: Around) -> Pack<S, N> {
        self.load(b) - self.product(x)
    }
}

/// Runs `$body` on all of a line's [`Nodes`] in order, compiled for each kind of line. A closure cannot be so generic.
macro_rules! along {
    ($simd:ident, $line:expr, |$nodes:ident| $body:expr) => {
        along!($simd, $line, true, |$nodes| $body)
    };
    ($simd:ident, $line:expr, $forward:expr, |$nodes:ident| $body:expr) => {{
        let line: &Line = $line;
        match (line.is_uniform, line.has_corners()) {
            (true, true) => along!(@kind $simd, line, true, true, $forward, $nodes, $body),
            (true, false) => along!(@kind $simd, line, true, false, $forward, $nodes, $body),
            (false, true) => along!(@kind $simd, line, false, true, $forward, $nodes, $body),
            (false, false) => along!(@kind $simd, line, false, false, $forward, $nodes, $body),
        }
    }};
    (@kind $simd:ident, $line:ident, $uniform:literal, $corners:literal, $forward:expr, $nodes:ident, $body:expr) => {{
        let (line, len) = ($line, $line.inverse_diagonal.len());
        let shared = &line.at(len / 2);
        let shared_inverse = line.inverse_diagonal[len / 2];
        let mut done = 0;
        while done < len {
            while done > 0 && done + WIDE < len {
                let first = if $forward { done } else { len - done - WIDE };
                let $nodes = Nodes::<_, WIDE, $uniform, $corners> { simd: $simd, line, shared, shared_inverse, first };
                $body;
                done += WIDE;
            }
            let first = if $forward { done } else { len - done - 1 };
            let $nodes = Nodes::<_, 1, false, $corners> { simd: $simd, line, shared, shared_inverse, first };
            $body;
            done += 1;
        }
    }};
}

impl Stencil {
    #[inline(always)]
    fn line_of<'a>(&self, x: &'a [f64], line: usize) -> &'a [f64] {
        &x[line * self.len..][..self.len]
    }

    #[inline(always)]
    fn around<'a>(&self, x: &'a [f64], line: usize) -> Around<'a> {
        let after = (line + 1).min(self.lines.len() - 1);
        [self.line_of(x, line.saturating_sub(1)), self.line_of(x, line), self.line_of(x, after)]
    }

    /// y ← Ax. Returns xᵀy.
    pub fn apply(&self, x: &[f64], y: &mut [f64]) -> f64 {
        over_lines(self.lines.len(), self.len, y, |lines, y| {
            vectorised!(|simd| {
                let mut sum = 0.0;
                for (i, y) in lines.zip(y.chunks_exact_mut(self.len)) {
                    let x = self.around(x, i);
                    along!(simd, &self.lines[i], |nodes| nodes.store(nodes.product(x), y));
                    sum += dot(simd, x[HERE], y);
                }
                sum
            })
        })
    }

    /// pᵀAp without storing Ap.
    pub fn curvature(&self, p: &[f64]) -> f64 {
        over_lines(self.lines.len(), self.len, (), |lines, ()| {
            vectorised!(|simd| {
                let mut sum = PackSum::new(simd);
                for i in lines {
                    let p = self.around(p, i);
                    along!(simd, &self.lines[i], |nodes| sum.add(nodes.load(p[HERE]) * nodes.product(p)));
                }
                sum.total()
            })
        })
    }

    /// x ← x + αp and r ← r − αAp without storing Ap. Returns the norms of the new r.
    pub fn descend(&self, alpha: f64, p: &[f64], x: &mut [f64], r: &mut [f64]) -> Norms {
        over_lines(self.lines.len(), self.len, (x, r), |lines, (x, r)| {
            vectorised!(|simd| {
                let mut norms = PackNorms::new(simd);
                for (i, (x, r)) in lines.zip(x.chunks_exact_mut(self.len).zip(r.chunks_exact_mut(self.len))) {
                    let p = self.around(p, i);
                    along!(simd, &self.lines[i], |nodes| {
                        let new_x = nodes.load(x) + nodes.load(p[HERE]) * alpha;
                        let new_r = nodes.load(r) - nodes.product(p) * alpha;
                        nodes.store(new_x, x);
                        nodes.store(new_r, r);
                        norms.add(new_r);
                    });
                }
                norms.total()
            })
        })
    }

    /// r ← b − Ax
    pub fn residual(&self, b: &[f64], x: &[f64], r: &mut [f64]) {
        over_lines(self.lines.len(), self.len, r, |lines, r| {
            vectorised!(|simd| {
                for (i, r) in lines.zip(r.chunks_exact_mut(self.len)) {
                    let b = self.line_of(b, i);
                    let x = self.around(x, i);
                    along!(simd, &self.lines[i], |nodes| nodes.store(nodes.residual(b, x), r));
                }
            })
        })
    }

    #[inline(always)]
    fn gather_residual<S: Simd>(&self, simd: S, line: usize, b: &[f64], x: &[f64], norms: &mut PackNorms<S>) {
        let b = self.line_of(b, line);
        let x = self.around(x, line);
        along!(simd, &self.lines[line], |nodes| norms.add(nodes.residual(b, x)));
    }

    /// ‖b − Ax‖ without storing the residual.
    pub fn residual_norms(&self, b: &[f64], x: &[f64]) -> Norms {
        over_lines(self.lines.len(), self.len, (), |lines, ()| {
            vectorised!(|simd| {
                let mut norms = PackNorms::new(simd);
                for i in lines {
                    self.gather_residual(simd, i, b, x, &mut norms);
                }
                norms.total()
            })
        })
    }

    /// next ← x + ωD⁻¹(b − Ax). Returns ‖b − Ax‖.
    pub fn jacobi(&self, b: &[f64], x: &[f64], omega: f64, next: &mut [f64]) -> Norms {
        over_lines(self.lines.len(), self.len, next, |lines, next| {
            vectorised!(|simd| {
                let mut norms = PackNorms::new(simd);
                for (i, next) in lines.zip(next.chunks_exact_mut(self.len)) {
                    let b = self.line_of(b, i);
                    let x = self.around(x, i);
                    along!(simd, &self.lines[i], |nodes| {
                        let r = nodes.residual(b, x);
                        norms.add(r);
                        nodes.store(nodes.load(x[HERE]) + nodes.inverse_diagonal() * omega * r, next);
                    });
                }
                norms.total()
            })
        })
    }

    /// Relaxes one line in order. A new value is tⱼ + cⱼ·(the new value behind it), and t and c need old values only.
    #[inline(always)]
    fn sor_line<const FORWARD: bool>(&self, simd: impl Simd, i: usize, b: &[f64], x: &mut [f64], omega: f64) {
        let (low, rest) = x.split_at_mut(i * self.len);
        let (here, high) = rest.split_at_mut(self.len);
        let b = self.line_of(b, i);
        let [behind, ahead] = if FORWARD { [BEFORE, AFTER] } else { [AFTER, BEFORE] };
        let before = if i > 0 { self.line_of(low, i - 1) } else { b };
        let after = high.get(..self.len).unwrap_or(b);
        let mut carried = 0.0;
        along!(simd, &self.lines[i], FORWARD, |nodes| {
            let x = [before, &*here, after];
            let weight = nodes.inverse_diagonal() * omega;
            let rest = nodes.load(b) - (nodes.term(x, HERE, HERE) + nodes.term(x, HERE, ahead) + nodes.beside(x));
            let t = nodes.load(here) + weight * rest;
            let c = weight * nodes.tap(HERE, behind) * -1.0;
            nodes.store(t.recur::<FORWARD>(c, &mut carried), here);
        });
    }

    /// One SOR sweep in natural order.
    pub fn sor(&self, b: &[f64], x: &mut [f64], omega: f64, direction: Direction) {
        vectorised!(|simd| {
            for i in 0..self.lines.len() {
                match direction {
                    Direction::Forward => self.sor_line::<true>(simd, i, b, x, omega),
                    Direction::Backward => self.sor_line::<false>(simd, self.lines.len() - 1 - i, b, x, omega),
                }
            }
        })
    }

    /// A forward sweep that takes each line's new residual as soon as its neighbours have moved.
    pub fn sor_with_norms(&self, b: &[f64], x: &mut [f64], omega: f64) -> Norms {
        vectorised!(|simd| {
            let mut norms = PackNorms::new(simd);
            for i in 0..=self.lines.len() {
                if i < self.lines.len() {
                    self.sor_line::<true>(simd, i, b, x, omega);
                }
                if i > 0 {
                    self.gather_residual(simd, i - 1, b, x, &mut norms);
                }
            }
            norms.total()
        })
    }
}

/// Masking a whole pack is faster than striding through half of it.
#[inline(always)]
pub fn relax_alternate_nodes<S: Simd>(
    simd: S,
    line: &Line,
    b: &[f64],
    here: &mut [f64],
    [before, after]: [&[f64]; 2],
    step: &Quarter,
) {
    let omegas: [f64; WIDE + 1] = std::array::from_fn(|j| if j % 2 == 0 { step.omega } else { 0.0 });
    // A pack is stored one turn late: the next one's load overlaps it, and would have to wait for the store.
    let mut late: Option<(usize, Pack<S, WIDE>)> = None;
    along!(simd, line, |nodes| {
        let weight = nodes.inverse_diagonal() * Pack::load(simd, &omegas, (nodes.first + step.node_parity) % 2);
        let new = nodes.load(here) + weight * nodes.residual(b, [before, here, after]);
        if let Some((first, pack)) = late.take() {
            pack.store(here, first);
        }
        match new.wide() {
            Some(new) => late = Some((nodes.first, new)),
            None => nodes.store(new, here),
        }
    });
}
