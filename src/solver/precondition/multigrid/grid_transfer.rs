//! Moving vectors between a grid and one with every other node.

use super::Transfer;
use crate::linalg::parallel::over_lines;
use crate::linalg::stencil::{AFTER, BEFORE, HERE, Stencil};

/// The nodes `first`, `first + step`, … of one direction are the coarse ones. The step is 1 or 2.
#[derive(Clone, Copy)]
pub struct Thinning {
    pub fine: usize,
    pub first: usize,
    pub step: usize,
}

/// Where a run of coarse nodes and the fine nodes that they reach both begin.
struct Pairing {
    coarse: usize,
    fine: usize,
}

impl Thinning {
    pub fn coarse(self) -> usize {
        (self.fine - self.first).div_ceil(self.step)
    }

    /// The fine node that a coarse one lies on.
    #[inline]
    pub fn under(self, coarse: usize) -> usize {
        self.first + coarse * self.step
    }

    /// The fine node before, at or after a coarse one, if that coarse node reaches it.
    #[inline]
    pub fn fine_node(self, coarse: usize, place: usize) -> Option<usize> {
        let node = (self.under(coarse) + place).wrapping_sub(HERE);
        (node < self.fine && (place == HERE || self.step == 2)).then_some(node)
    }

    /// The coarse node that reaches `fine` at `place`.
    fn coarse_node(self, fine: usize, place: usize) -> Option<usize> {
        let coarse = (fine + HERE).wrapping_sub(place + self.first) / self.step;
        (coarse < self.coarse() && self.fine_node(coarse, place) == Some(fine)).then_some(coarse)
    }

    /// The first coarse node may have no fine node before it, but then the second has.
    fn pairing(self, place: usize) -> Option<Pairing> {
        (0..2).find_map(|coarse| Some(Pairing { coarse, fine: self.fine_node(coarse, place)? }))
    }

    /// coarseₖ += weightₖ·fine at step·k, for one line and one place along it.
    fn gather(self, place: usize, weights: &[f64], fine: &[f64], coarse: &mut [f64]) {
        let Some(from) = self.pairing(place).filter(|_| !weights.is_empty()) else { return };
        let coarse = &mut coarse[from.coarse..];
        let weights = &weights[from.coarse..];
        let fine = &fine[from.fine..];
        if self.step == 1 {
            return coarse
                .iter_mut()
                .zip(weights)
                .zip(fine)
                .for_each(|((coarse, weight), fine)| *coarse += weight * fine);
        }
        // Pairs make the stride known to the compiler.
        let (pairs, last) = fine.as_chunks::<2>();
        coarse.iter_mut().zip(weights).zip(pairs).for_each(|((coarse, weight), [fine, _])| *coarse += weight * fine);
        if let (Some(coarse), [fine]) = (coarse.get_mut(pairs.len()), last) {
            *coarse += weights[pairs.len()] * fine;
        }
    }

    /// The transpose of [`Self::gather`].
    fn scatter(self, place: usize, weights: &[f64], coarse: &[f64], fine: &mut [f64]) {
        let Some(from) = self.pairing(place).filter(|_| !weights.is_empty()) else { return };
        let coarse = &coarse[from.coarse..];
        let weights = &weights[from.coarse..];
        let fine = &mut fine[from.fine..];
        if self.step == 1 {
            return coarse.iter().zip(weights).zip(fine).for_each(|((coarse, weight), fine)| *fine += weight * coarse);
        }
        let (pairs, last) = fine.as_chunks_mut::<2>();
        coarse.iter().zip(weights).zip(&mut *pairs).for_each(|((coarse, weight), [fine, _])| *fine += weight * coarse);
        if let (Some(coarse), [fine]) = (coarse.get(pairs.len()), last) {
            *fine += weights[pairs.len()] * coarse;
        }
    }
}

/// P and Rᵀ as stencils on the coarse grid: the weights of each coarse node at the fine nodes around it.
pub struct GridTransfer {
    pub across: Thinning,
    pub along: Thinning,
    pub interpolation: Stencil,
    pub restriction: Stencil,
}

impl GridTransfer {
    fn restrict_line(&self, line: usize, fine: &[f64], coarse: &mut [f64]) {
        coarse.fill(0.0);
        for (across, taps) in self.restriction.lines[line].taps.iter().enumerate() {
            let Some(fine_line) = self.across.fine_node(line, across) else { continue };
            let fine = &fine[fine_line * self.along.fine..][..self.along.fine];
            for (along, weights) in taps.iter().enumerate() {
                self.along.gather(along, weights, fine, coarse);
            }
        }
    }

    fn interpolate_line(&self, fine_line: usize, coarse: &[f64], fine: &mut [f64]) {
        let len = self.interpolation.len;
        for across in [BEFORE, HERE, AFTER] {
            let Some(line) = self.across.coarse_node(fine_line, across) else { continue };
            for (along, weights) in self.interpolation.lines[line].taps[across].iter().enumerate() {
                self.along.scatter(along, weights, &coarse[line * len..][..len], fine);
            }
        }
    }
}

impl Transfer for GridTransfer {
    fn restrict(&self, fine: &[f64], coarse: &mut [f64]) {
        let len = self.restriction.len;
        over_lines(self.restriction.lines.len(), len, coarse, |lines, coarse| {
            lines.zip(coarse.chunks_mut(len)).for_each(|(line, coarse)| self.restrict_line(line, fine, coarse))
        })
    }

    fn interpolate(&self, coarse: &[f64], fine: &mut [f64]) {
        let len = self.along.fine;
        over_lines(self.across.fine, len, fine, |lines, fine| {
            lines.zip(fine.chunks_mut(len)).for_each(|(line, fine)| self.interpolate_line(line, coarse, fine))
        })
    }
}
