//! A solution kept as a small table, so that a saved experiment starts from it again on any grid.

use crate::formula::SAME_POINT;
use crate::grid::{Position, difference_weights};
use crate::problem::Shared;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sketch {
    /// Rising, along each axis.
    pub points: Shared<Vec<Vec<f64>>>,
    /// By name, with x running fastest. An unknown constant has one.
    pub values: Shared<BTreeMap<String, Vec<f64>>>,
}

impl Sketch {
    /// Whether it covers this domain and has all these unknowns. An edit of the problem may have outdated it.
    pub fn fits(&self, ends: &[[f64; 2]], unknowns: &[String]) -> bool {
        let covers = |(points, &[from, to]): (&Vec<f64>, &[f64; 2])| {
            let is_at = |point: Option<&f64>, end: f64| {
                point.is_some_and(|point| (point - end).abs() <= SAME_POINT * (to - from))
            };
            is_at(points.first(), from) && is_at(points.last(), to) && points.is_sorted_by(|a, b| a < b)
        };
        let count = self.points.iter().map(Vec::len).fold(1, usize::saturating_mul);
        let is_whole = |name: &String| {
            self.values
                .get(name)
                .is_some_and(|values| values.len() == count && values.iter().all(|value| value.is_finite()))
        };
        self.points.len() == ends.len() && self.points.iter().zip(ends).all(covers) && unknowns.iter().all(is_whole)
    }

    pub fn constant(&self, name: &str) -> Option<f64> {
        self.values.get(name)?.first().copied()
    }

    /// A derivative by x of the polynomial through the nearest points.
    pub fn sample(&self, name: &str, order: usize, at: Position) -> f64 {
        let reach = if self.points.len() == 1 { 5 } else { 2 };
        let mut terms = vec![(0, 1.0)];
        let mut stride = 1;
        for (axis, points) in self.points.iter().enumerate() {
            let count = reach.min(points.len());
            let above = points.partition_point(|&point| point <= at[axis]);
            let first = above.saturating_sub(count / 2).min(points.len() - count);
            let weights =
                difference_weights(&points[first..first + count], at[axis], if axis == 0 { order } else { 0 });
            let spread = |&(index, weight): &(usize, f64)| {
                (0..count).map(move |k| (index + stride * (first + k), weight * weights[k]))
            };
            terms = terms.iter().flat_map(spread).collect();
            stride *= points.len();
        }
        terms.into_iter().map(|(index, weight)| weight * self.values[name][index]).sum()
    }
}
