//! The positions of the nodes in one direction.

use super::End;
use std::sync::Arc;

/// A bounded axis has a node at each end. A periodic one has none at its high end, which is its low one again.
#[derive(Debug, Clone, PartialEq)]
pub struct Axis {
    pub from: f64,
    pub length: f64,
    pub intervals: usize,
    pub is_periodic: bool,
    /// Where the intervals meet, as rising shares of the length from 0 to 1. `None` for equal intervals.
    pub grading: Option<Arc<[f64]>>,
    /// For each interval, how far past its middle two cells meet, as a share of it. `None` if they all meet midway.
    pub face_offsets: Option<Arc<[f64]>>,
}

impl Axis {
    /// A direction that the domain does not extend in.
    pub const FLAT: Self = Self::even(0.0, 1.0, 0);

    pub const fn even(from: f64, length: f64, intervals: usize) -> Self {
        Self { from, length, intervals, is_periodic: false, grading: None, face_offsets: None }
    }

    #[inline]
    pub fn nodes(&self) -> usize {
        self.intervals + usize::from(!self.is_periodic)
    }

    pub fn ends(&self) -> [f64; 2] {
        [self.from, self.from + self.length]
    }

    /// The mean length of an interval.
    #[inline]
    pub fn spacing(&self) -> f64 {
        self.length / self.intervals.max(1) as f64
    }

    /// Dividing last puts a node exactly on a fraction such as 0.3 where the grid has one.
    #[inline]
    fn evenly_at(&self, index: f64) -> f64 {
        self.from + self.length * index / self.intervals.max(1) as f64
    }

    #[inline]
    pub fn position(&self, index: usize) -> f64 {
        match &self.grading {
            Some(shares) => self.from + self.length * shares[index],
            None => self.evenly_at(index as f64),
        }
    }

    #[inline]
    pub fn neighbour(&self, index: usize, end: End) -> Option<usize> {
        let last = self.nodes() - 1;
        match end {
            End::Low if index > 0 => Some(index - 1),
            End::High if index < last => Some(index + 1),
            End::Low => self.is_periodic.then_some(last),
            End::High => self.is_periodic.then_some(0),
        }
    }

    /// The number of the interval on that side of a node.
    #[inline]
    pub fn interval(&self, index: usize, end: End) -> Option<usize> {
        self.neighbour(index, end).map(|neighbour| if end == End::Low { neighbour } else { index })
    }

    /// An interval's length over the mean one.
    #[inline]
    pub fn stretch(&self, interval: usize) -> f64 {
        self.grading.as_ref().map_or(1.0, |shares| (shares[interval + 1] - shares[interval]) * self.intervals as f64)
    }

    /// How far past the middle of an interval its two cells meet, over the mean spacing.
    #[inline]
    fn face_offset(&self, interval: usize) -> f64 {
        self.face_offsets.as_ref().map_or(0.0, |offsets| offsets[interval] * self.stretch(interval))
    }

    /// The same nodes, with cells that end at these rising places. One that shares its interval with another, or lies in
    /// the first or last, is left out.
    pub fn with_faces_at(&self, places: &[f64]) -> Self {
        /// Within this share of an interval from a node, a face goes back to the middle, so that it never jumps as a place
        /// moves past the node.
        const FADING: f64 = 0.02;
        let mut offsets = vec![0.0; self.intervals];
        for group in places.chunk_by(|a, b| self.interval_at(*a) == self.interval_at(*b)) {
            let interval = self.interval_at(group[0]);
            let share = (group[0] - self.position(interval)) / (self.spacing() * self.stretch(interval));
            let from_node = share.min(1.0 - share);
            if group.len() == 1 && (1..self.intervals - 1).contains(&interval) && from_node > 1e-9 {
                offsets[interval] = (share - 0.5) * (from_node / FADING).min(1.0);
            }
        }
        let is_moved = offsets.iter().any(|offset| offset.abs() > 1e-9);
        Self { face_offsets: is_moved.then(|| offsets.into()), ..self.clone() }
    }

    /// Where the cell around a node ends: at a face between it and its neighbour, or at the end of the axis.
    #[inline]
    pub fn cell_end(&self, index: usize, end: End) -> f64 {
        match self.interval(index, end) {
            None => self.position(index),
            Some(interval) if self.grading.is_none() => {
                self.evenly_at(interval as f64 + 0.5 + self.face_offset(interval))
            }
            Some(interval) => {
                (self.position(interval) + self.position(interval + 1)) / 2.0
                    + self.spacing() * self.face_offset(interval)
            }
        }
    }

    /// Both ends of the cell around a node. The first cell of a periodic axis starts below the axis.
    pub fn cell(&self, index: usize) -> [f64; 2] {
        let seam = if self.is_periodic && index == 0 { self.length } else { 0.0 };
        [self.cell_end(index, End::Low) - seam, self.cell_end(index, End::High)]
    }

    /// The same axis with its nearest inner node moved to `at`, unless that node is one of those to `keep`.
    pub fn with_node_at(&self, at: f64, keep: &[f64]) -> Self {
        let node = self.nearest_node(at);
        let is_near = |other: &f64| (other - self.position(node)).abs() <= 1e-11 * self.length;
        if node == 0 || node >= self.intervals || is_near(&at) || keep.iter().any(is_near) {
            return self.clone();
        }
        let place = |index: usize| if index == node { at } else { self.position(index) };
        let shares = (0..=self.intervals).map(|index| (place(index) - self.from) / self.length);
        Self { grading: Some(shares.collect()), ..self.clone() }
    }

    /// The interval that holds a point of the axis.
    pub fn interval_at(&self, at: f64) -> usize {
        let share = (at - self.from) / self.length;
        let index = match &self.grading {
            Some(shares) => shares.partition_point(|&start| start <= share).saturating_sub(1),
            None => (share * self.intervals as f64) as usize,
        };
        index.min(self.intervals.saturating_sub(1))
    }

    pub fn longest_interval(&self) -> f64 {
        let most = self.grading.as_ref().map(|_| (0..self.intervals).map(|k| self.stretch(k)).fold(0.0, f64::max));
        self.spacing() * most.unwrap_or(1.0)
    }

    /// From a node to one end of its cell, over the mean spacing.
    #[inline]
    pub fn cell_reach(&self, index: usize, end: End) -> f64 {
        let sign = if end == End::High { 1.0 } else { -1.0 };
        self.interval(index, end)
            .map_or(0.0, |interval| self.stretch(interval) / 2.0 + sign * self.face_offset(interval))
    }

    /// The width of the cell around a node, over the mean spacing.
    #[inline]
    pub fn cell_width(&self, index: usize) -> f64 {
        if self.intervals == 0 { 1.0 } else { self.cell_reach(index, End::Low) + self.cell_reach(index, End::High) }
    }
}
