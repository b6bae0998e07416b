//! Products and sweeps on a [`Stencil`]. Each works through a line in blocks that stay in the first-level cache.

use super::Direction;
use super::parallel::{GRAIN, PARALLEL_FROM, join, over_lines, simd};
use super::stencil::{Line, Stencil};
use super::vector::{NormLanes, Norms, dot_lanes};
use std::ops::Range;

const BLOCK: usize = 256;

/// The values on the line before, this line and the line after. At an edge any finite values do, as their taps are zero.
type Around<'a> = [&'a [f64]; 3];

#[inline(always)]
fn blocks(len: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (0..len.div_ceil(BLOCK)).map(move |block| block * BLOCK..len.min((block + 1) * BLOCK))
}

/// out ← Ax, or with `SUBTRACT` b − Ax, on the nodes of a line from `first` on, none of which is an end.
#[inline(always)]
fn interior<const UNIFORM: bool, const SUBTRACT: bool>(
    line: &Line,
    b: &[f64],
    x: Around,
    first: usize,
    out: &mut [f64],
) {
    let (n, rhs) = (out.len(), &b[first..][..out.len()]);
    let tap = |across: usize, along: usize| {
        let (taps, x) = (&line.taps[across][along][first..][..n], &x[across][first + along - 1..][..n]);
        let shared = taps[0];
        #[inline(always)]
        move |j: usize| if UNIFORM { shared * x[j] } else { taps[j] * x[j] }
    };
    let (centre, before, after, below, above) = (tap(1, 1), tap(1, 0), tap(1, 2), tap(0, 1), tap(2, 1));
    if line.has_corners() {
        let corners = (tap(0, 0), tap(0, 2), tap(2, 0), tap(2, 2));
        for j in 0..n {
            let sum = centre(j) + (before(j) + after(j)) + (below(j) + above(j));
            let sum = sum + ((corners.0(j) + corners.1(j)) + (corners.2(j) + corners.3(j)));
            out[j] = if SUBTRACT { rhs[j] - sum } else { sum };
        }
    } else {
        for j in 0..n {
            let sum = centre(j) + (before(j) + after(j)) + (below(j) + above(j));
            out[j] = if SUBTRACT { rhs[j] - sum } else { sum };
        }
    }
}

/// out ← Ax, or with `SUBTRACT` b − Ax, on the nodes of a line from `first` on.
#[inline(always)]
fn product<const SUBTRACT: bool>(line: &Line, b: &[f64], x: Around, first: usize, out: &mut [f64]) {
    let (len, end) = (x[1].len(), first + out.len());
    let (low, high) = (first.max(1), end.min(len - 1));
    if low < high && line.is_uniform {
        interior::<true, SUBTRACT>(line, b, x, low, &mut out[low - first..high - first]);
    } else if low < high {
        interior::<false, SUBTRACT>(line, b, x, low, &mut out[low - first..high - first]);
    }
    let finish = |node: usize, sum: f64| if SUBTRACT { b[node] - sum } else { sum };
    if first == 0 {
        out[0] = finish(0, product_at_end(line, x, 0, 2));
    }
    if end == len {
        out[len - 1 - first] = finish(len - 1, product_at_end(line, x, len - 1, 0));
    }
}

/// Ax at an end of a line, whose only neighbours along it lie on the side `inward`.
#[inline(always)]
fn product_at_end(line: &Line, x: Around, node: usize, inward: usize) -> f64 {
    let side = |along: usize| {
        let j = node + along - 1;
        line.tap(1, along, node) * x[1][j] + (line.tap(0, along, node) * x[0][j] + line.tap(2, along, node) * x[2][j])
    };
    side(1) + if x[1].len() > 1 { side(inward) } else { 0.0 }
}

/// out ← b − Ax on the nodes of a line from `first` on.
#[inline(always)]
fn residual(line: &Line, b: &[f64], x: Around, first: usize, out: &mut [f64]) {
    product::<true>(line, b, x, first, out);
}

/// Solves δⱼ = tⱼ + cⱼδⱼ₋₁ in place in `t`, or the mirror image when going back.
///
/// Four nodes go at a time, which shortens the chain of dependent operations that bounds a sweep's speed.
#[inline(always)]
fn recur<const FORWARD: bool>(t: &mut [f64], c: &[f64]) {
    let mut delta = 0.0;
    let mut group = |t: &mut [f64; 4], c: &[f64; 4]| {
        let (mut sum, mut factor) = (0.0, 1.0);
        for (turn, j) in if FORWARD { [0, 1, 2, 3] } else { [3, 2, 1, 0] }.into_iter().enumerate() {
            (sum, factor) = if turn == 0 { (t[j], c[j]) } else { (t[j] + c[j] * sum, c[j] * factor) };
            t[j] = sum + factor * delta;
        }
        delta = t[if FORWARD { 3 } else { 0 }];
    };
    let (t_rest, c_rest) = if FORWARD {
        let (t, c) = (t.as_chunks_mut::<4>(), c.as_chunks::<4>());
        t.0.iter_mut().zip(c.0).for_each(|(t, c)| group(t, c));
        (t.1, c.1)
    } else {
        let (t, c) = (t.as_rchunks_mut::<4>(), c.as_rchunks::<4>());
        t.1.iter_mut().zip(c.1).rev().for_each(|(t, c)| group(t, c));
        (t.0, c.0)
    };
    for turn in 0..t_rest.len() {
        let j = if FORWARD { turn } else { t_rest.len() - 1 - turn };
        t_rest[j] += c_rest[j] * delta;
        delta = t_rest[j];
    }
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
            simd(
                #[inline(always)]
                || {
                    let mut sum = 0.0;
                    for (i, y) in lines.zip(y.chunks_mut(self.len)) {
                        product::<false>(&self.lines[i], self.line_of(x, i), self.around(x, i), 0, y);
                        sum += dot_lanes(self.line_of(x, i), y);
                    }
                    sum
                },
            )
        })
    }

    /// r ← b − Ax
    pub fn residual(&self, b: &[f64], x: &[f64], r: &mut [f64]) {
        over_lines(self.lines.len(), self.len, r, |lines, r| {
            simd(
                #[inline(always)]
                || {
                    for (i, r) in lines.zip(r.chunks_mut(self.len)) {
                        residual(&self.lines[i], self.line_of(b, i), self.around(x, i), 0, r);
                    }
                },
            )
        })
    }

    #[inline(always)]
    fn gather_residual(&self, line: usize, b: &[f64], x: &[f64], buffer: &mut [f64; BLOCK], lanes: &mut NormLanes) {
        for block in blocks(self.len) {
            let r = &mut buffer[..block.len()];
            residual(&self.lines[line], self.line_of(b, line), self.around(x, line), block.start, r);
            lanes.add(r);
        }
    }

    /// ‖b − Ax‖ without storing the residual.
    pub fn residual_norms(&self, b: &[f64], x: &[f64]) -> Norms {
        over_lines(self.lines.len(), self.len, (), |lines, ()| {
            simd(
                #[inline(always)]
                || {
                    let (mut buffer, mut lanes) = ([0.0; BLOCK], NormLanes::default());
                    for i in lines {
                        self.gather_residual(i, b, x, &mut buffer, &mut lanes);
                    }
                    lanes.total()
                },
            )
        })
    }

    /// next ← x + ωD⁻¹(b − Ax). Returns ‖b − Ax‖.
    pub fn jacobi(&self, b: &[f64], x: &[f64], omega: f64, next: &mut [f64]) -> Norms {
        over_lines(self.lines.len(), self.len, next, |lines, next| {
            simd(
                #[inline(always)]
                || {
                    let (mut buffer, mut lanes) = ([0.0; BLOCK], NormLanes::default());
                    for (i, next) in lines.zip(next.chunks_mut(self.len)) {
                        let (line, x) = (&*self.lines[i], self.around(x, i));
                        for block in blocks(self.len) {
                            let r = &mut buffer[..block.len()];
                            residual(line, self.line_of(b, i), x, block.start, r);
                            lanes.add(r);
                            let inputs = x[1][block.clone()].iter().zip(&line.inverse_diagonal[block.clone()]);
                            for ((next, r), (x, inverse)) in next[block].iter_mut().zip(&*r).zip(inputs) {
                                *next = x + omega * inverse * r;
                            }
                        }
                    }
                    lanes.total()
                },
            )
        })
    }

    /// Relaxes one line in order: the corrections obey δⱼ = ω(rⱼ − aⱼ,ⱼ₋₁δⱼ₋₁)/aⱼⱼ, with r taken before the line moves.
    #[inline(always)]
    fn sor_line<const FORWARD: bool>(
        &self,
        i: usize,
        b: &[f64],
        x: &mut [f64],
        omega: f64,
        buffers: &mut [[f64; BLOCK]; 2],
    ) {
        let (line, mut blocks) = (&*self.lines[i], blocks(self.len));
        while let Some(block) = if FORWARD { blocks.next() } else { blocks.next_back() } {
            let [t, c] = buffers;
            let (t, c) = (&mut t[..block.len()], &mut c[..block.len()]);
            residual(line, self.line_of(b, i), self.around(x, i), block.start, t);
            let behind = &line.taps[1][if FORWARD { 0 } else { 2 }][block.clone()];
            for ((t, c), (inverse, behind)) in
                t.iter_mut().zip(c.iter_mut()).zip(line.inverse_diagonal[block.clone()].iter().zip(behind))
            {
                *t *= omega * inverse;
                *c = -omega * inverse * behind;
            }
            recur::<FORWARD>(t, c);
            for (x, delta) in x[i * self.len..][block].iter_mut().zip(&*t) {
                *x += delta;
            }
        }
    }

    /// One SOR sweep in natural order.
    pub fn sor(&self, b: &[f64], x: &mut [f64], omega: f64, direction: Direction) {
        simd(
            #[inline(always)]
            || {
                let (count, mut buffers) = (self.lines.len(), [[0.0; BLOCK]; 2]);
                for i in 0..count {
                    match direction {
                        Direction::Forward => self.sor_line::<true>(i, b, x, omega, &mut buffers),
                        Direction::Backward => self.sor_line::<false>(count - 1 - i, b, x, omega, &mut buffers),
                    }
                }
            },
        )
    }

    /// A forward sweep that takes each line's new residual as soon as its neighbours have moved.
    pub fn sor_with_norms(&self, b: &[f64], x: &mut [f64], omega: f64) -> Norms {
        simd(
            #[inline(always)]
            || {
                let (mut buffers, mut lanes) = ([[0.0; BLOCK]; 2], NormLanes::default());
                for i in 0..=self.lines.len() {
                    if i < self.lines.len() {
                        self.sor_line::<true>(i, b, x, omega, &mut buffers);
                    }
                    if i > 0 {
                        self.gather_residual(i - 1, b, x, &mut buffers[0], &mut lanes);
                    }
                }
                lanes.total()
            },
        )
    }

    /// A red-black sweep, with one ω for each colour. Forward, the nodes with an even index sum go first.
    ///
    /// Only even or only odd lines move in a pass, which lets threads share it and also suits 9-point stencils.
    pub fn red_black(&self, b: &[f64], x: &mut [f64], [red, black]: [f64; 2], direction: Direction) {
        let mut moves = [Move::new(0, 0, red), Move::new(1, 1, red), Move::new(1, 0, black), Move::new(0, 1, black)];
        if direction == Direction::Backward {
            moves.reverse();
        }
        for pass in [&moves[..1], &moves[1..3], &moves[3..]] {
            self.relax_alternate_lines(0, b, x, [None, None], pass);
        }
    }

    /// Relaxes every second line of `x`, which starts at line `first` and lies between the resting lines `outside`.
    fn relax_alternate_lines(
        &self,
        first: usize,
        b: &[f64],
        x: &mut [f64],
        outside: [Option<&[f64]>; 2],
        pass: &[Move],
    ) {
        let (len, count, moving) = (self.len, x.len() / self.len, pass[0].line_parity);
        if count >= 4 && x.len() > GRAIN {
            let resting = count / 2 + usize::from((first + count / 2) % 2 == moving);
            let (low, rest) = x.split_at_mut(resting * len);
            let (middle, high) = rest.split_at_mut(len);
            let middle = Some(&*middle);
            join(
                self.size() >= PARALLEL_FROM,
                || self.relax_alternate_lines(first, b, low, [outside[0], middle], pass),
                || self.relax_alternate_lines(first + resting + 1, b, high, [middle, outside[1]], pass),
            );
            return;
        }
        simd(
            #[inline(always)]
            || {
                let mut buffer = [0.0; BLOCK];
                for i in ((first + moving) % 2..count).step_by(2) {
                    let (low, rest) = x.split_at_mut(i * len);
                    let (here, high) = rest.split_at_mut(len);
                    let before = if i > 0 { Some(&low[(i - 1) * len..]) } else { outside[0] };
                    let after = high.get(..len).or(outside[1]);
                    let line = &*self.lines[first + i];
                    for step in pass {
                        for block in blocks(len) {
                            let r = &mut buffer[..block.len()];
                            let around = [before.unwrap_or(here), here, after.unwrap_or(here)];
                            residual(line, self.line_of(b, first + i), around, block.start, r);
                            let weights =
                                line.inverse_diagonal[block.clone()].iter().zip(&ALTERNATING[step.node_parity..]);
                            for ((x, r), (inverse, chosen)) in here[block].iter_mut().zip(&*r).zip(weights) {
                                *x += step.omega * chosen * inverse * r;
                            }
                        }
                    }
                }
            },
        )
    }
}

/// A quarter of a red-black sweep: the nodes of one parity on the lines of one parity.
struct Move {
    line_parity: usize,
    node_parity: usize,
    omega: f64,
}

impl Move {
    fn new(line_parity: usize, node_parity: usize, omega: f64) -> Self {
        Self { line_parity, node_parity, omega }
    }
}

/// 1, 0, 1, 0, …: masking a whole line is faster than striding through half of it.
static ALTERNATING: [f64; BLOCK + 1] = {
    let (mut mask, mut j) = ([0.0; BLOCK + 1], 0);
    while j <= BLOCK {
        mask[j] = 1.0;
        j += 2;
    }
    mask
};
