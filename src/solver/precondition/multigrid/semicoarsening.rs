//! Coarsening of a box or a periodic plate, one direction at a time: always the one that is coupled most strongly.
//! Coarse levels keep seven points. Links merge in series along that direction, and in parallel across it.
//!
//! S. F. Ashby and R. D. Falgout, "A parallel multigrid preconditioned conjugate gradient algorithm for groundwater
//! flow simulations", Nucl. Sci. Eng. 124 (1996), 145–159.

use super::{Coarser, Transfer};
use crate::linalg::parallel::over_lines;
use crate::linalg::stencil::{AFTER, BEFORE, HERE, NodeTaps, Period, Stencil, StencilShape};
use std::sync::Arc;

/// Indices along the lines, across them, and through the planes. A `way` indexes these.
type LinePlace = [usize; 3];
const ALONG: usize = 0;
const ACROSS: usize = 1;
const SIDES: [usize; 2] = [BEFORE, AFTER];

fn site_of(shape: StencilShape, line: usize, node: usize) -> LinePlace {
    [node, line % shape.across.count, line / shape.across.count]
}

fn line_of(shape: StencilShape, [_, line, plane]: LinePlace) -> usize {
    plane * shape.across.count + line
}

fn row(a: &Stencil, site: LinePlace) -> NodeTaps {
    a.lines[line_of(a.shape, site)].row(site[ALONG])
}

fn neighbour(shape: StencilShape, mut site: LinePlace, way: usize, place: usize) -> Option<LinePlace> {
    let period = shape.periods()[way];
    let next = period.step(site[way], place);
    let is_inside = period.wraps || next + HERE == site[way] + place;
    site[way] = next;
    is_inside.then_some(site)
}

/// What a row loses to held values and reaction: its sum.
fn leak(taps: &NodeTaps) -> f64 {
    taps.plane[HERE][HERE] + taps.arms().as_flattened().iter().sum::<f64>()
}

/// Each direction's coupling, summed over a sample of the rows.
fn strengths(a: &Stencil) -> [f64; 3] {
    let [nodes, lines, planes] = a.shape.periods().map(|period| (0..period.count).step_by(period.count.div_ceil(8)));
    let mut sums = [0.0; 3];
    for plane in planes {
        for site in lines.clone().flat_map(|line| nodes.clone().map(move |node| [node, line, plane])) {
            for (sum, [before, after]) in sums.iter_mut().zip(row(a, site).arms()) {
                *sum += before.abs().max(after.abs());
            }
        }
    }
    sums
}

/// What a node takes from the two beside it in one direction, kept as the taps along a line.
fn weights(taps: &NodeTaps, way: usize) -> NodeTaps {
    let arms = taps.arms();
    // A leak counts only in the direction where a neighbour is missing.
    let lopsided = arms.map(|[before, after]| (before - after).abs() + 1e-9 * taps.plane[HERE][HERE].abs());
    let pivot = leak(taps) * lopsided[way] / lopsided.iter().sum::<f64>() - arms[way][0] - arms[way][1];
    let weight = |tap: f64| Some(-tap / pivot).filter(|weight| weight.is_finite()).unwrap_or(0.0).clamp(0.0, 1.0);
    NodeTaps::star(0.0, [arms[way].map(weight), [0.0; 2], [0.0; 2]])
}

struct Halving {
    way: usize,
    /// The first coarse node.
    first: usize,
    coarse: StencilShape,
    /// On the fine grid.
    weights: Stencil,
}

impl Halving {
    fn is_coarse(&self, site: LinePlace) -> bool {
        site[self.way] % 2 == self.first
    }

    fn under(&self, mut site: LinePlace) -> LinePlace {
        site[self.way] = 2 * site[self.way] + self.first;
        site
    }

    fn over(&self, mut site: LinePlace) -> LinePlace {
        site[self.way] /= 2;
        site
    }

    fn beside(&self, site: LinePlace, side: usize) -> Option<LinePlace> {
        neighbour(self.weights.shape, site, self.way, SIDES[side])
    }

    /// What the nodes of a fine line take from their neighbours on one side.
    fn line_weights(&self, site: LinePlace, side: usize) -> &[f64] {
        &self.weights.lines[line_of(self.weights.shape, site)].taps[HERE][SIDES[side]]
    }

    fn weight(&self, site: LinePlace, side: usize) -> f64 {
        self.line_weights(site, side)[site[ALONG]]
    }

    fn coarse_row(&self, a: &Stencil, site: LinePlace) -> NodeTaps {
        let own = row(a, site);
        let mut arms = own.arms();
        let mut lost = leak(&own);
        for side in 0..2 {
            let Some(fine) = self.beside(site, side).filter(|&next| !self.is_coarse(next)) else { continue };
            let theirs = row(a, fine);
            let share = self.weight(fine, 1 - side);
            arms[self.way][side] *= self.weight(fine, side);
            lost += share * leak(&theirs);
            for way in (0..3).filter(|&way| way != self.way) {
                for (end, place) in SIDES.into_iter().enumerate() {
                    let Some(other) = neighbour(a.shape, fine, way, place) else { continue };
                    // The mean of the two ends' shares keeps the coarse operator symmetric.
                    arms[way][end] += theirs.arms()[way][end] * (share + self.weight(other, 1 - side)) / 2.0;
                }
            }
        }
        NodeTaps::star(lost - arms.as_flattened().iter().sum::<f64>(), arms)
    }

    fn repeats(&self, a: &Stencil, line: usize) -> bool {
        let under = self.under(site_of(self.coarse, line, 0));
        a.repeats_in_plane(line_of(a.shape, under), if self.way == ACROSS { 2 } else { 1 })
    }

    fn restrict_line(&self, line: usize, fine: &[f64], coarse: &mut [f64]) {
        let Stencil { shape, len, .. } = self.weights;
        let site = self.under(site_of(self.coarse, line, 0));
        let values = |site| &fine[line_of(shape, site) * len..][..len];
        if self.way == ALONG {
            let fine = values(site);
            let weights = [1, 0].map(|towards| self.line_weights(site, towards));
            for (index, coarse) in coarse.iter_mut().enumerate() {
                let node = 2 * index + self.first;
                let given = |side: usize| {
                    let next = shape.along.step(node, SIDES[side]);
                    if next % 2 == self.first { 0.0 } else { weights[side][next] * fine[next] }
                };
                *coarse = fine[node] + given(0) + given(1);
            }
            return;
        }
        coarse.copy_from_slice(values(site));
        for side in 0..2 {
            let Some(next) = self.beside(site, side).filter(|&next| !self.is_coarse(next)) else { continue };
            let given = values(next).iter().zip(self.line_weights(next, 1 - side));
            coarse.iter_mut().zip(given).for_each(|(coarse, (fine, weight))| *coarse += weight * fine);
        }
    }

    fn interpolate_line(&self, line: usize, coarse: &[f64], fine: &mut [f64]) {
        let site = site_of(self.weights.shape, line, 0);
        let along = self.coarse.along;
        let values = |site| &coarse[line_of(self.coarse, self.over(site)) * along.count..][..along.count];
        if self.way == ALONG {
            let coarse = values(site);
            let weights = [0, 1].map(|side| self.line_weights(site, side));
            for (node, fine) in fine.iter_mut().enumerate() {
                let taken = |side: usize| {
                    let next = self.weights.shape.along.step(node, SIDES[side]);
                    weights[side][node] * coarse[(next / 2).min(along.count - 1)]
                };
                *fine += if node % 2 == self.first { coarse[node / 2] } else { taken(0) + taken(1) };
            }
        } else if self.is_coarse(site) {
            fine.iter_mut().zip(values(site)).for_each(|(fine, coarse)| *fine += coarse);
        } else {
            for side in 0..2 {
                let Some(next) = self.beside(site, side) else { continue };
                let taken = values(next).iter().zip(self.line_weights(site, side));
                fine.iter_mut().zip(taken).for_each(|(fine, (coarse, weight))| *fine += weight * coarse);
            }
        }
    }
}

impl Transfer for Halving {
    fn restrict(&self, fine: &[f64], coarse: &mut [f64]) {
        let len = self.coarse.along.count;
        over_lines(coarse.len() / len, len, coarse, |lines, coarse| {
            lines.zip(coarse.chunks_mut(len)).for_each(|(line, coarse)| self.restrict_line(line, fine, coarse))
        })
    }

    fn interpolate(&self, coarse: &[f64], fine: &mut [f64]) {
        let len = self.weights.len;
        over_lines(fine.len() / len, len, fine, |lines, fine| {
            lines.zip(fine.chunks_mut(len)).for_each(|(line, fine)| self.interpolate_line(line, coarse, fine))
        })
    }
}

/// Of a symmetric stencil without corners or holes. `None` when its strong direction is a period too short to halve.
pub fn coarsen(a: &Stencil) -> Option<Coarser> {
    const MUCH_STRONGER: f64 = 2.5;
    let strengths = strengths(a);
    let mut periods = a.shape.periods();
    let can_halve = |&way: &usize| periods[way].count >= if periods[way].wraps { 5 } else { 2 };
    let way = (0..3).filter(can_halve).max_by(|&one, &other| strengths[one].total_cmp(&strengths[other]))?;
    if strengths.iter().any(|&other| other > MUCH_STRONGER * strengths[way]) {
        return None;
    }
    let first = usize::from(!periods[way].wraps);
    periods[way] = Period { count: (periods[way].count - first).div_ceil(2), ..periods[way] };
    let [along, across, through] = periods;
    let repeats = |line: usize| Arc::ptr_eq(&a.lines[line], &a.lines[line - 1]);
    let weights = Stencil::new(a.shape, repeats, |line, node| weights(&a.lines[line].row(node), way));
    let halving = Halving { way, first, coarse: StencilShape { along, across, through }, weights };
    let coarse_row = |line, node| halving.coarse_row(a, halving.under(site_of(halving.coarse, line, node)));
    let coarse = Stencil::new(halving.coarse, |line| halving.repeats(a, line), coarse_row).with_equal_lines_shared();
    Some(Coarser { transfer: Box::new(halving), a: coarse.into() })
}
