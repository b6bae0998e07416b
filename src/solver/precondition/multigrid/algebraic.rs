//! Classical (Ruge–Stüben) coarsening, from the matrix alone.

use super::{Coarser, Transfer};
use crate::linalg::parallel::{GRAIN, join};
use crate::linalg::{Csr, Operator};
use rayon::prelude::*;
use std::collections::VecDeque;

/// A coupling is strong when it is at least this share of its row's strongest.
const STRONG: f64 = 0.25;

struct SparseTransfer {
    interpolation: Csr,
    restriction: Csr,
}

impl Transfer for SparseTransfer {
    fn restrict(&self, fine: &[f64], coarse: &mut [f64]) {
        self.restriction.apply(fine, coarse);
    }

    fn interpolate(&self, coarse: &[f64], fine: &mut [f64]) {
        self.interpolation.apply_add(coarse, fine);
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Undecided,
    Fine,
    Coarse,
}

/// A without the couplings of unknowns that their own row all but fixes, as an identity row or a penalty does.
/// One sweep solves for those, so they take no part in coarse levels. `None` when there are none.
fn without_held_unknowns(a: &Csr, diagonal: &[f64]) -> Option<Csr> {
    const NEGLIGIBLE: f64 = 1e-4;
    let others = |i: usize| a.row(i).filter(|&(j, _)| j != i).map(|(_, value)| value.abs()).sum::<f64>();
    let is_held: Vec<bool> = (0..a.rows())
        .into_par_iter()
        .with_min_len(GRAIN)
        .map(|i| others(i) <= NEGLIGIBLE * diagonal[i].abs())
        .collect();
    is_held
        .contains(&true)
        .then(|| a.mapped(|i, j, value| if i != j && (is_held[i] || is_held[j]) { 0.0 } else { value }))
}

/// `None` when the matrix has no useful coarse level.
pub fn coarsen(operator: &Operator) -> Option<Coarser> {
    let a = operator.csr();
    let diagonal = a.diagonal();
    let free = without_held_unknowns(a, &diagonal);
    let whole = a;
    let a = free.as_ref().unwrap_or(whole);
    let strong = Csr::from_rows(a.rows(), a.rows(), |i, row| {
        let pulls = a.row(i).filter(|&(j, _)| j != i).map(|(j, value)| (j, value, -value * diagonal[i].signum()));
        let threshold = STRONG * pulls.clone().fold(0.0, |max, (_, _, pull)| pull.max(max));
        pulls.filter(|&(_, _, pull)| pull > 0.0 && pull >= threshold).for_each(|(j, value, _)| row.push(j, value));
    });
    let choose_points = || {
        let mut points = split(&strong);
        share_coarse_points(&strong, &mut points);
        points
    };
    // The choice is sequential, which leaves a thread free.
    let (points, ()) = join(a.rows() >= GRAIN, choose_points, || operator.prepare_sweeps());
    let interpolation = interpolation(a, &diagonal, &strong, &points);
    drop(strong);
    if interpolation.cols() == 0 || 10 * interpolation.cols() > 9 * a.rows() {
        return None;
    }
    let (restriction, spread) = join(a.rows() >= GRAIN, || interpolation.transposed(), || whole.times(&interpolation));
    let coarse = restriction.times(&spread);
    Some(Coarser { transfer: Box::new(SparseTransfer { interpolation, restriction }), a: coarse.into() })
}

/// Repeatedly makes coarse the point that most others depend on, and makes those fine.
fn split(strong: &Csr) -> Vec<Standing> {
    let dependants = strong.transposed();
    let mut measure: Vec<u32> = (0..strong.rows()).map(|i| dependants.span(i).len() as u32).collect();
    let mut points = vec![Standing::Undecided; strong.rows()];
    // A point is queued anew when its measure changes; outdated entries are skipped.
    let mut queues = vec![VecDeque::new(); 2 * measure.iter().copied().max().unwrap_or(0) as usize + 1];
    measure.iter().enumerate().for_each(|(i, &m)| queues[m as usize].push_back(i as u32));
    let mut top = queues.len() - 1;
    while top > 0 {
        let Some(i) = queues[top].pop_front().map(|i| i as usize) else {
            top -= 1;
            continue;
        };
        if points[i] != Standing::Undecided || measure[i] as usize != top {
            continue;
        }
        points[i] = Standing::Coarse;
        let mut change = |points: &[Standing], k: usize, by: i32| {
            if points[k] == Standing::Undecided {
                measure[k] = measure[k].saturating_add_signed(by);
                queues[measure[k] as usize].push_back(k as u32);
                top = top.max(measure[k] as usize);
            }
        };
        for (j, _) in dependants.row(i) {
            if points[j] == Standing::Undecided {
                points[j] = Standing::Fine;
                strong.row(j).for_each(|(k, _)| change(&points, k, 1));
            }
        }
        strong.row(i).for_each(|(k, _)| change(&points, k, -1));
    }
    points.into_iter().map(|point| if point == Standing::Undecided { Standing::Fine } else { point }).collect()
}

/// Interpolation needs strongly coupled fine points to share a coarse one. Where they do not, one becomes coarse.
fn share_coarse_points(strong: &Csr, points: &mut [Standing]) {
    let mut serves = vec![u32::MAX; points.len()];
    for i in 0..points.len() {
        if points[i] != Standing::Fine {
            continue;
        }
        strong.row(i).filter(|&(j, _)| points[j] == Standing::Coarse).for_each(|(j, _)| serves[j] = i as u32);
        for (j, _) in strong.row(i) {
            if points[j] == Standing::Fine
                && !strong.span(j).is_empty()
                && !strong.row(j).any(|(k, _)| serves[k] == i as u32)
            {
                points[j] = Standing::Coarse;
                serves[j] = i as u32;
            }
        }
    }
}

/// A fine point takes its value from its strong coarse neighbours. A strong fine neighbour's coupling is
/// passed on to the coarse points that the two share, and a weak one goes to the diagonal.
fn interpolation(a: &Csr, diagonal: &[f64], strong: &Csr, points: &[Standing]) -> Csr {
    let mut coarse_count = 0;
    let mut number = |point: &Standing| {
        coarse_count += u32::from(*point == Standing::Coarse);
        coarse_count.wrapping_sub(1)
    };
    let coarse_index: Vec<u32> = points.iter().map(&mut number).collect();
    Csr::from_rows_with(a.rows(), coarse_count as usize, Vec::<(usize, f64)>::new, |i, weights, row| {
        if points[i] == Standing::Coarse {
            return row.push(coarse_index[i] as usize, 1.0);
        }
        weights.clear();
        weights.extend(strong.row(i).filter(|&(j, _)| points[j] == Standing::Coarse));
        let mut lumped =
            a.row(i).map(|(_, value)| value).sum::<f64>() - strong.row(i).map(|(_, value)| value).sum::<f64>();
        for (k, coupling) in strong.row(i).filter(|&(k, _)| points[k] == Standing::Fine) {
            let pulls = a.row(k).filter(|&(j, value)| points[j] == Standing::Coarse && value * diagonal[k] < 0.0);
            let place = |weights: &[(usize, f64)], j: usize| weights.iter().position(|weight| weight.0 == j);
            let shared: f64 = pulls.clone().filter(|&(j, _)| place(weights, j).is_some()).map(|(_, value)| value).sum();
            if shared == 0.0 {
                lumped += coupling;
                continue;
            }
            for (j, value) in pulls {
                if let Some(at) = place(weights, j) {
                    weights[at].1 += coupling * value / shared;
                }
            }
        }
        let pivot = if lumped / diagonal[i] > 0.01 { lumped } else { diagonal[i] };
        weights
            .iter()
            .filter(|_| pivot != 0.0)
            .for_each(|&(j, weight)| row.push(coarse_index[j] as usize, -weight / pivot));
    })
}
