//! Judging each interval's error, and placing nodes so that all intervals have the same.

use super::attempt::Scales;
use super::basis::{BASIS, STAGES, weighted};
use super::pieces::{Pieces, Spline};

/// How fast the width may change along the grid, as a share of the distance.
const GRADING: f64 = 0.8;
/// In one round an interval becomes at most this many.
const MOST_PARTS: f64 = 6.0;

/// For each interval, the first term that its polynomials leave out, as a share of the unknowns' sizes.
pub fn local_errors(spline: &Spline, scales: &Scales) -> Vec<f64> {
    let pieces = &*spline.pieces;
    let makeup = &*pieces.makeup;
    let error = |interval: usize, unknown: usize| {
        let stages = &pieces.part(&spline.x, interval)[makeup.states + STAGES * unknown..];
        let [second, third, fourth, fifth] =
            [2, 3, 4, 5].map(|degree| weighted(&BASIS.to_legendre[degree], stages).abs());
        // In pairs, because symmetry can make every other Legendre coefficient vanish.
        let fall = ((fourth + fifth) / (second + third)).sqrt().min(1.0);
        let next = fall * fifth.max(fall * fourth);
        let integrated = (0..makeup.orders[unknown])
            .fold(next, |term, times| term * pieces.width(interval) / (2 * (STAGES + times) + 1) as f64);
        integrated / scales.functions[unknown]
    };
    (0..pieces.intervals())
        .map(|interval| (0..makeup.orders.len()).map(|unknown| error(interval, unknown)).fold(0.0, f64::max))
        .collect()
}

/// The same, by the solution's own size.
pub fn errors_of(spline: &Spline) -> Vec<f64> {
    local_errors(spline, &Scales::of(&spline.pieces, &spline.x, 0.0))
}

/// About so many intervals of equal width, with every fixed node among the nodes.
pub fn even(fixed: &[f64], intervals: usize) -> Vec<f64> {
    let length = fixed[fixed.len() - 1] - fixed[0];
    let between = |&[low, high]: &[f64; 2]| {
        let parts = ((high - low) / length * intervals as f64 - 1e-9).ceil().max(1.0);
        (0..parts as usize).map(move |part| low + (high - low) * part as f64 / parts)
    };
    fixed.array_windows().flat_map(between).chain([fixed[fixed.len() - 1]]).collect()
}

/// The width wanted at each node, which nowhere changes faster than [`GRADING`].
fn graded(nodes: &[f64], widths: &[f64]) -> Vec<f64> {
    let mut at_nodes: Vec<f64> =
        (0..nodes.len()).map(|node| widths[node.saturating_sub(1)].min(widths[node.min(widths.len() - 1)])).collect();
    for node in 1..nodes.len() {
        at_nodes[node] = at_nodes[node].min(at_nodes[node - 1] + GRADING * (nodes[node] - nodes[node - 1]));
    }
    for node in (1..nodes.len()).rev() {
        at_nodes[node - 1] = at_nodes[node - 1].min(at_nodes[node] + GRADING * (nodes[node] - nodes[node - 1]));
    }
    at_nodes
}

/// A place, and how many of the new intervals lie before it.
#[derive(Clone, Copy)]
struct Tally {
    at: f64,
    count: f64,
}

/// Cuts the way that `tallies` go into equal counts, leaving out its end.
fn cut(tallies: &[Tally], nodes: &mut Vec<f64>) {
    let total = tallies[tallies.len() - 1].count;
    let parts = (total - 0.1).ceil().max(1.0);
    let mut pairs = tallies.array_windows().peekable();
    for count in (0..parts as usize).map(|part| total * part as f64 / parts) {
        while pairs.next_if(|[_, high]| high.count < count).is_some() {}
        nodes.extend(
            pairs
                .peek()
                .map(|[low, high]| low.at + (high.at - low.at) * (count - low.count) / (high.count - low.count)),
        );
    }
}

/// Nodes on which each interval's error is about `target`. `most_growth` limits how much wider an interval may get.
pub fn equidistributed(pieces: &Pieces, errors: &[f64], target: f64, most_growth: f64, fixed: &[f64]) -> Vec<f64> {
    /// The share of the wanted width that the tally moves on by.
    const PACE: f64 = 0.4;
    let old = &pieces.nodes;
    let order = STAGES + pieces.makeup.orders.iter().min().unwrap_or(&0);
    let wanted = |(interval, error): (usize, &f64)| {
        let parts = (error / target).powf(1.0 / order as f64).max(most_growth.recip()).min(MOST_PARTS);
        let rounding =
            200.0 * f64::EPSILON * old[interval].abs().max(old[interval + 1].abs()) + 1e-30 * pieces.length();
        (pieces.width(interval) / parts).min(pieces.length() / 4.0).max(rounding)
    };
    let widths: Vec<f64> = errors.iter().enumerate().map(wanted).collect();
    let at_nodes = graded(old, &widths);
    let mut nodes = Vec::new();
    let mut fixed = fixed[1..].iter().peekable();
    let mut tallies = vec![Tally { at: old[0], count: 0.0 }];
    for (interval, &[low, high]) in old.array_windows().enumerate() {
        let width = |at: f64| {
            widths[interval]
                .min(at_nodes[interval] + GRADING * (at - low))
                .min(at_nodes[interval + 1] + GRADING * (high - at))
        };
        let mut last = tallies[tallies.len() - 1];
        while last.at < high {
            let at = high.min(last.at + PACE * width(last.at)).max(last.at.next_up());
            last = Tally { at, count: last.count + (at - last.at) / width(last.at.midpoint(at)) };
            tallies.push(last);
        }
        if fixed.next_if(|&&node| node <= high).is_some() {
            cut(&tallies, &mut nodes);
            tallies = vec![Tally { at: high, count: 0.0 }];
        }
    }
    nodes.push(old[old.len() - 1]);
    nodes.dedup_by(|later, earlier| later <= earlier);
    nodes
}
