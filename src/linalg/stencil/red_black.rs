//! Red-black sweeps on a flat stencil.
//!
//! They are made of stages that move only the even or only the odd lines, which also suits 9-point stencils. Each stage
//! follows the one before it at a distance of one line, so that all of them share one pass over memory.

use super::Stencil;
use super::kernels::relax_alternate_nodes;
use crate::linalg::Direction;
use crate::linalg::parallel::PARALLEL_FROM;
use crate::linalg::simd::vectorised;
use rayon::prelude::*;
use std::ops::Range;

/// More would push a line out of the cache before its last stage.
const SWEEPS_IN_A_PASS: usize = 2;

/// A quarter of a sweep: the nodes of one parity on the lines of one parity.
#[derive(Clone, Copy)]
pub struct Quarter {
    line_parity: usize,
    pub node_parity: usize,
    pub omega: f64,
}

struct Wavefront<'a> {
    stencil: &'a Stencil,
    b: &'a [f64],
    /// The first moves the even lines, and the others take turns.
    stages: Vec<&'a [Quarter]>,
}

impl Wavefront<'_> {
    /// `x` starts at line `first`, and holds the lines of each stage with their neighbours.
    fn relax(&self, first: usize, x: &mut [f64], lines_of: impl Fn(usize) -> Range<usize>) {
        let Stencil { lines, len, .. } = self.stencil;
        let fronts = first.next_multiple_of(2)..first + x.len() / len + self.stages.len();
        vectorised!(|simd| {
            for front in fronts.step_by(2) {
                for (stage, quarters) in self.stages.iter().enumerate() {
                    let line = front.wrapping_sub(stage);
                    if !lines_of(stage).contains(&line) {
                        continue;
                    }
                    let (low, rest) = x.split_at_mut((line - first) * len);
                    let (here, high) = rest.split_at_mut(*len);
                    let b = &self.b[line * len..][..*len];
                    // Past an edge the taps are zero, so any values do.
                    let beside = [low.rchunks(*len).next().unwrap_or(b), high.get(..*len).unwrap_or(b)];
                    for quarter in *quarters {
                        relax_alternate_nodes(simd, &lines[line], b, here, beside, quarter);
                    }
                }
            }
        })
    }

    /// In bands of so many lines, side by side. Each stage stays one line further from a seam, and the wedges that this
    /// leaves are done afterwards. Every node sees the same values as in a single band.
    fn relax_in_bands(&self, band: usize, x: &mut [f64]) {
        let len = self.stencil.len;
        let count = self.stencil.lines.len();
        let reach = self.stages.len() + 1;
        x.par_chunks_mut(band * len).enumerate().for_each(|(number, x)| {
            let [first, end] = [number * band, (number + 1) * band];
            let lines_of = |stage: usize| {
                let from = if first == 0 { 0 } else { first + stage + 1 };
                from..if end >= count { count } else { end - stage - 1 }
            };
            self.relax(first, x, lines_of);
        });
        let wedges = x[(band - reach) * len..].par_chunks_mut(band * len).take((count - 1) / band);
        wedges.enumerate().for_each(|(number, x)| {
            let seam = (number + 1) * band;
            self.relax(seam - reach, x, |stage| seam - stage - 1..count.min(seam + stage + 1));
        });
    }
}

impl Stencil {
    /// One sweep, with one ω for each colour. Forward, the nodes with an even index sum go first.
    pub fn red_black(&self, b: &[f64], x: &mut [f64], omegas: [f64; 2], direction: Direction) {
        self.red_black_sweeps(1, b, x, omegas, direction);
    }

    pub fn red_black_sweeps(&self, sweeps: usize, b: &[f64], x: &mut [f64], omegas: [f64; 2], direction: Direction) {
        /// Wide enough that two wedges do not meet.
        const NARROWEST_BAND: usize = 16;
        const BANDS_FOR_A_THREAD: usize = 2;
        let quarter = |[line_parity, node_parity]: [usize; 2]| Quarter {
            line_parity,
            node_parity,
            omega: omegas[line_parity ^ node_parity],
        };
        let mut sweep = [[0, 0], [1, 1], [1, 0], [0, 1]].map(quarter);
        if direction == Direction::Backward {
            sweep.reverse();
        }
        let count = self.lines.len();
        let all = [sweep; SWEEPS_IN_A_PASS];
        for done in (0..sweeps).step_by(SWEEPS_IN_A_PASS) {
            let quarters = all[..SWEEPS_IN_A_PASS.min(sweeps - done)].as_flattened();
            let stages = quarters.chunk_by(|a, b| a.line_parity == b.line_parity).collect();
            let wavefront = Wavefront { stencil: self, b, stages };
            // All the stages together are worth a second thread on a smaller grid than one product is.
            if self.size() >= PARALLEL_FROM / 4 && count > NARROWEST_BAND {
                let band = count.div_ceil(BANDS_FOR_A_THREAD * rayon::current_num_threads());
                wavefront.relax_in_bands(band.max(NARROWEST_BAND), x);
            } else {
                wavefront.relax(0, x, |_| 0..count);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::samples::assert_close;
    use crate::linalg::stencil::{HERE, StencilShape, Taps};
    use crate::linalg::vector::random;
    use std::array::from_fn;

    #[test]
    fn sweeps_in_bands_equal_sweeps_node_by_node() {
        for (lines, len) in [(1, 9), (2, 30), (17, 1500), (49, 520), (130, 200), (259, 100)] {
            let weights = random(lines * len, 1);
            let taps = |line: usize, node: usize| -> Taps {
                let tap = |across: usize, along: usize| match [line + across, node + along] {
                    _ if [across, along] == [HERE; 2] => 20.0,
                    [i, j] if (1..=lines).contains(&i) && (1..=len).contains(&j) => weights[line * len + node] - 1.0,
                    _ => 0.0,
                };
                from_fn(|across| from_fn(|along| tap(across, along)))
            };
            let stencil = Stencil::new(StencilShape::flat(lines, len), |_| false, taps);
            let rows = stencil.to_csr();
            let [b, mut ours] = [2, 3].map(|seed| random(lines * len, seed));
            let mut plain = ours.clone();
            stencil.red_black_sweeps(3, &b, &mut ours, [1.2; 2], Direction::Forward);
            for parities in [[0, 0], [1, 1], [1, 0], [0, 1]].repeat(3) {
                for row in (0..lines * len).filter(|row| [row / len % 2, row % len % 2] == parities) {
                    plain[row] += 1.2 * (b[row] - rows.row_dot(row, &plain)) / 20.0;
                }
            }
            assert_close(&ours, &plain, 1e-13);
        }
    }
}
