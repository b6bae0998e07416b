//! A solution kept as a small table, so that a saved experiment starts from it again on any grid.

use crate::formula::SAME_POINT;
use crate::geometry::grid::{Position, difference_weights};
use crate::linalg::vector::norms;
use crate::schema::Shared;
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

    /// The largest size of an unknown.
    pub fn size_of(&self, name: &str) -> f64 {
        self.values.get(name).map_or(0.0, |values| norms(values).max)
    }

    /// Of the functions, which leaves out the constants.
    fn names(&self) -> impl Iterator<Item = &String> {
        self.values.iter().filter(|(_, values)| values.len() > 1).map(|(name, _)| name)
    }

    /// Some places that are spread over the domain, and not symmetrically.
    fn spots(&self) -> impl Iterator<Item = Position> {
        const STRIDES: Position = [0.618_033_988_7, 0.754_877_666_2, 0.569_840_290_9];
        let coordinate = |spot: u32, axis: usize| {
            self.points.get(axis).map_or(0.0, |points| {
                points[0] + (f64::from(spot) * STRIDES[axis]).fract() * (points[points.len() - 1] - points[0])
            })
        };
        (1..=40).map(move |spot| [0, 1, 2].map(|axis| coordinate(spot, axis)))
    }

    /// A number that tells solutions apart, even mirror images, and puts higher ones later.
    pub fn moment(&self) -> f64 {
        self.names().flat_map(|name| self.spots().map(|spot| self.sample(name, 0, spot))).sum()
    }

    /// From another of the same problem, as a share of their size.
    pub fn distance(&self, other: &Self) -> f64 {
        let of = |name: &String| {
            let gap = |spot| (self.sample(name, 0, spot) - other.sample(name, 0, spot)).abs();
            self.spots().map(gap).fold(0.0, f64::max) / self.size_of(name).max(other.size_of(name)).max(1e-6)
        };
        self.names().map(of).fold(0.0, f64::max)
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
