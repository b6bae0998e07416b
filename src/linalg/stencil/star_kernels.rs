//! Products and sweeps on a stencil without corners that has many planes, or wraps: seven points, matrix-free.

use super::{AFTER, BEFORE, HERE, Line, Stencil};
use crate::linalg::parallel::{GRAIN, Merge, over_lines};
use crate::linalg::simd::vectorised;
use crate::linalg::{Direction, Norms, vector};
use rayon::prelude::*;

#[derive(Clone, Copy)]
pub struct Star<'a>(pub &'a Stencil);

/// One row's coefficients.
#[derive(Clone, Copy)]
struct StarRow {
    along: [f64; 3],
    beside: [f64; 4],
    inverse_diagonal: f64,
}

/// x on the four lines beside one: before and after it in its plane, and in the planes before and after.
type Beside<'a> = [&'a [f64]; 4];

impl StarRow {
    #[inline(always)]
    fn of(line: &Line, node: usize) -> Self {
        let [below, above] = line.through.get(node).copied().unwrap_or_default();
        let [before, own, after] = &line.taps;
        Self {
            along: [own[BEFORE][node], own[HERE][node], own[AFTER][node]],
            beside: [before[HERE][node], after[HERE][node], below, above],
            inverse_diagonal: line.inverse_diagonal[node],
        }
    }

    #[inline(always)]
    fn times(self, [before, here, after]: [f64; 3], beside: Beside, node: usize) -> f64 {
        let across = self.beside[0] * beside[0][node] + self.beside[1] * beside[1][node];
        let through = self.beside[2] * beside[2][node] + self.beside[3] * beside[3][node];
        across + through + (self.along[HERE] * here + self.along[AFTER] * after) + self.along[BEFORE] * before
    }
}

/// A node and its two neighbours. Past an end that does not wrap the tap is zero, so any value will do.
#[inline(always)]
fn wrapped(x: &[f64], node: usize) -> [f64; 3] {
    [x[node.checked_sub(1).unwrap_or(x.len() - 1)], x[node], *x.get(node + 1).unwrap_or(&x[0])]
}

#[inline(always)]
fn line_product(line: &Line, x: &[f64], beside: Beside, y: &mut [f64]) {
    let len = x.len();
    let beside = beside.map(|values| &values[..len]);
    let y = &mut y[..len];
    if line.is_uniform && len > 2 {
        let row = StarRow::of(line, 1);
        for node in 1..len - 1 {
            y[node] = row.times([x[node - 1], x[node], x[node + 1]], beside, node);
        }
    } else {
        let [before, own, after] = &line.taps;
        let along = [&own[BEFORE][..len], &own[HERE][..len], &own[AFTER][..len]];
        let across = [&before[HERE][..len], &after[HERE][..len]];
        for node in 1..len - 1 {
            let in_line =
                along[BEFORE][node] * x[node - 1] + along[HERE][node] * x[node] + along[AFTER][node] * x[node + 1];
            y[node] = in_line + across[0][node] * beside[0][node] + across[1][node] * beside[1][node];
        }
        let planes = beside[2].iter().zip(beside[3]);
        for ((y, taps), (below, above)) in y.iter_mut().zip(&line.through).zip(planes) {
            *y += taps[0] * below + taps[1] * above;
        }
    }
    for node in [0, len - 1] {
        y[node] = StarRow::of(line, node).times(wrapped(x, node), beside, node);
    }
}

/// A pass over the nodes of one colour, which is the parity of the sum of their indices.
#[derive(Clone, Copy)]
struct Pass {
    colour: usize,
    omega: f64,
    direction: Direction,
}

/// Node by node, each from the newest values.
fn relax_in_turn(
    line: &Line,
    b: &[f64],
    x: &mut [f64],
    beside: Beside,
    nodes: impl Iterator<Item = usize>,
    omega: f64,
) {
    let uniform = (line.is_uniform && x.len() > 2).then(|| StarRow::of(line, 1));
    let mut before = None;
    for node in nodes {
        let is_inside = node > 0 && node < x.len() - 1;
        let row = uniform.filter(|_| is_inside).unwrap_or_else(|| StarRow::of(line, node));
        let mut own = wrapped(x, node);
        // Going forward, the value just made need not come back from memory.
        own[BEFORE] = before.filter(|&(last, _)| last + 1 == node).map_or(own[BEFORE], |(_, value)| value);
        let weight = omega * row.inverse_diagonal;
        let settled = own[HERE] + weight * (b[node] - row.times([0.0, own[HERE], own[AFTER]], beside, node));
        x[node] = settled - weight * row.along[BEFORE] * own[BEFORE];
        before = Some((node, x[node]));
    }
}

fn in_order(count: usize, direction: Direction) -> impl Iterator<Item = usize> {
    (0..count).map(move |turn| if direction == Direction::Forward { turn } else { count - 1 - turn })
}

impl Star<'_> {
    #[inline(always)]
    fn beside(self, x: &[f64], index: usize) -> Beside<'_> {
        let Stencil { shape, len, .. } = *self.0;
        let at = |plane: usize, line: usize| &x[(plane * shape.across.count + line) * len..][..len];
        let plane = index / shape.across.count;
        let line = index % shape.across.count;
        let [before, after] = [BEFORE, AFTER].map(|place| at(plane, shape.across.step(line, place)));
        let [below, above] = [BEFORE, AFTER].map(|place| at(shape.through.step(plane, place), line));
        [before, after, below, above]
    }

    /// Calls `finish` on each line's rows of Ax, and merges what it returns.
    fn products<R: Merge + Default>(
        self,
        x: &[f64],
        lines: std::ops::Range<usize>,
        mut finish: impl FnMut(usize, &mut [f64]) -> R,
    ) -> R {
        let len = self.0.len;
        let mut product = vec![0.0; len];
        lines.fold(R::default(), |merged, index| {
            let own = &x[index * len..][..len];
            vectorised!(|_unit| line_product(&self.0.lines[index], own, self.beside(x, index), &mut product));
            merged.merge(finish(index, &mut product))
        })
    }

    /// The same in parallel, with each line's part of `out`.
    fn produce<R: Merge + Default>(
        self,
        x: &[f64],
        out: &mut [f64],
        finish: impl Fn(usize, &mut [f64], &mut [f64]) -> R + Sync,
    ) -> R {
        let len = self.0.len;
        over_lines(self.0.lines.len(), len, out, |lines, out: &mut [f64]| {
            let first = lines.start;
            self.products(x, lines, |line, product| finish(line, product, &mut out[(line - first) * len..][..len]))
        })
    }

    fn subtract_from(self, b: &[f64], line: usize, product: &mut [f64]) {
        product.iter_mut().zip(&b[line * self.0.len..]).for_each(|(value, b)| *value = b - *value);
    }

    /// y ← Ax. Returns xᵀy.
    pub fn apply(self, x: &[f64], y: &mut [f64]) -> f64 {
        self.produce(x, y, |line, product, y| {
            y.copy_from_slice(product);
            vector::dot(product, &x[line * self.0.len..][..self.0.len])
        })
    }

    pub fn residual(self, b: &[f64], x: &[f64], r: &mut [f64]) {
        self.produce(x, r, |line, product, r| {
            self.subtract_from(b, line, product);
            r.copy_from_slice(product);
        })
    }

    pub fn residual_norms(self, b: &[f64], x: &[f64]) -> Norms {
        over_lines(self.0.lines.len(), self.0.len, (), |lines, ()| {
            self.products(x, lines, |line, product| {
                self.subtract_from(b, line, product);
                vector::norms(product)
            })
        })
    }

    /// next ← x + ωD⁻¹(b − Ax). Returns ‖b − Ax‖.
    pub fn jacobi(self, b: &[f64], x: &[f64], omega: f64, next: &mut [f64]) -> Norms {
        self.produce(x, next, |line, r, next| {
            self.subtract_from(b, line, r);
            let steps = r.iter().zip(&self.0.lines[line].inverse_diagonal).map(|(r, inverse)| omega * inverse * r);
            next.iter_mut().zip(&x[line * self.0.len..]).zip(steps).for_each(|((next, x), step)| *next = x + step);
            vector::norms(r)
        })
    }

    /// `outside` holds the planes before and after, where there are such.
    ///
    /// No two nodes of a colour touch along a line, so a whole line's product, which vectorises, serves half of them.
    #[inline(always)]
    fn relax_plane(self, plane: usize, b: &[f64], x: &mut [f64], outside: [Option<&[f64]>; 2], pass: Pass) {
        let Stencil { shape, len, .. } = *self.0;
        let mut product = vec![0.0; len];
        let omegas: Vec<f64> = (0..=len).map(|node| if node % 2 == 0 { pass.omega } else { 0.0 }).collect();
        for line in in_order(shape.across.count, pass.direction) {
            let index = plane * shape.across.count + line;
            let coefficients = &self.0.lines[index];
            let [before, after] = [BEFORE, AFTER].map(|place| &x[shape.across.step(line, place) * len..]);
            let [below, above] = outside.map(|values| &values.unwrap_or(x)[line * len..]);
            line_product(coefficients, &x[line * len..][..len], [before, after, below, above], &mut product);
            let omegas = &omegas[(pass.colour + plane + line) % 2..][..len];
            let inverse = &coefficients.inverse_diagonal[..len];
            let b = &b[index * len..][..len];
            let own = &mut x[line * len..][..len];
            for node in 0..len {
                own[node] += omegas[node] * inverse[node] * (b[node] - product[node]);
            }
        }
    }

    /// Relaxes the planes that are `moving`, of which no two may be neighbours, side by side.
    fn relax_planes(self, b: &[f64], x: &mut [f64], moving: impl Fn(usize) -> bool, passes: &[Pass]) {
        let through = self.0.shape.through;
        let area = x.len() / through.count;
        let mut resting: Vec<Option<&[f64]>> = vec![None; through.count];
        let mut movers = Vec::new();
        for (plane, values) in x.chunks_mut(area).enumerate() {
            if moving(plane) { movers.push((plane, values)) } else { resting[plane] = Some(values) }
        }
        movers.into_par_iter().with_min_len(GRAIN / area + 1).for_each(|(plane, values)| {
            let outside = [BEFORE, AFTER].map(|place| resting[through.step(plane, place)]);
            for &pass in passes {
                vectorised!(|_unit| self.relax_plane(plane, b, values, outside, pass));
            }
        });
    }

    pub fn sor(self, b: &[f64], x: &mut [f64], omega: f64, direction: Direction) {
        let len = self.0.len;
        let mut own = vec![0.0; len];
        for line in in_order(self.0.lines.len(), direction) {
            own.copy_from_slice(&x[line * len..][..len]);
            relax_in_turn(
                &self.0.lines[line],
                &b[line * len..],
                &mut own,
                self.beside(x, line),
                in_order(len, direction),
                omega,
            );
            x[line * len..][..len].copy_from_slice(&own);
        }
    }

    /// A red-black sweep, with one ω for each colour. Backward, it is the exact mirror of the forward one.
    pub fn red_black(self, b: &[f64], x: &mut [f64], omegas: [f64; 2], direction: Direction) {
        let mut colours = [0, 1].map(|colour| Pass { colour, omega: omegas[colour], direction });
        if direction == Direction::Backward {
            colours.reverse();
        }
        // The last plane of an odd period lies beside the first, so it moves alone.
        let through = self.0.shape.through;
        let is_seam = |plane: usize| through.wraps && plane.is_multiple_of(2) && plane + 1 == through.count;
        let is_even = |plane: usize| plane.is_multiple_of(2) && !is_seam(plane);
        self.relax_planes(b, x, is_even, &colours[..1]);
        self.relax_planes(b, x, is_seam, &colours[..1]);
        self.relax_planes(b, x, |plane| plane % 2 == 1, &colours);
        self.relax_planes(b, x, is_seam, &colours[1..]);
        self.relax_planes(b, x, is_even, &colours[1..]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Operator;
    use crate::linalg::samples::assert_close;
    use crate::linalg::stencil::{NodeTaps, Period, StencilShape};

    /// Symmetric, with links that differ from line to line.
    fn stencil([along, across, through]: [Period; 3]) -> Stencil {
        let shape = StencilShape { along, across, through };
        let taps = |line: usize, node: usize| {
            let site = [node, line % across.count, line / across.count];
            let arm = |way: usize, place: usize| {
                let period = shape.periods()[way];
                let next = period.step(site[way], place);
                let is_inside = period.wraps || next + HERE == site[way] + place;
                if is_inside { -1.0 - (way * (site[way] + next)) as f64 / 10.0 } else { 0.0 }
            };
            NodeTaps::star(20.0, [0, 1, 2].map(|way| [BEFORE, AFTER].map(|place| arm(way, place))))
        };
        Stencil::new(shape, |_| false, taps)
    }

    #[test]
    fn the_kernels_agree_with_sparse_rows_and_the_two_colour_sweeps_mirror_each_other() {
        let ring = |count| Period { count, wraps: true };
        let line = Period::bounded;
        for periods in [
            [line(5), line(4), line(3)],
            [ring(5), ring(3), ring(5)],
            [line(1), ring(4), line(2)],
            [ring(6), line(1), line(1)],
        ] {
            let stencil = stencil(periods);
            let star = Star(&stencil);
            let rows = Operator::from(stencil.to_csr());
            let size = stencil.size();
            let [b, x] = [1, 2].map(|seed| vector::random(size, seed));
            let [mut ours, mut theirs] = [x.clone(), x.clone()];
            let mut agree = |own: &dyn Fn(&mut [f64]) -> f64, other: &dyn Fn(&mut [f64]) -> f64| {
                assert_close(&[own(&mut ours)], &[other(&mut theirs)], 1e-10);
                assert_close(&ours, &theirs, 1e-12);
            };
            agree(&|y| star.apply(&x, y), &|y| rows.apply(&x, y));
            agree(&|y| star.jacobi(&b, &x, 0.8, y).two(), &|y| rows.jacobi(&b, &x, 0.8, y).two());
            for direction in [Direction::Forward, Direction::Backward] {
                let own = |y: &mut [f64]| {
                    star.sor(&b, y, 1.3, direction);
                    star.residual_norms(&b, y).two()
                };
                let other = |y: &mut [f64]| {
                    rows.sor(&b, y, 1.3, direction);
                    rows.residual_norms(&b, y).two()
                };
                agree(&own, &other);
            }
            assert!((0..size * size).all(|k| stencil.get(k / size, k % size) == rows.get(k / size, k % size)));
            let swept = |b: &[f64], direction| {
                let mut y = vec![0.0; size];
                star.red_black(b, &mut y, [1.0; 2], direction);
                y
            };
            let forward = vector::dot(&x, &swept(&b, Direction::Forward));
            assert_close(&[forward], &[vector::dot(&b, &swept(&x, Direction::Backward))], 1e-12);
        }
    }
}
