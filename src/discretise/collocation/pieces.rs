//! Piecewise polynomials, and where each of their numbers is kept.

use super::basis::{AtStages, BASIS, MOST_SLOPES, POINTS, STAGES, weighted};
use crate::formula::Derivative;
use std::sync::Arc;

/// What each interval holds: its states, which are the unknowns and their lower derivatives at its left end, and then
/// each unknown's highest derivative at the Gauss points. The last end's states and the constants close the vector.
#[derive(Debug)]
pub struct Makeup {
    pub orders: Vec<usize>,
    /// Where each unknown's states start.
    pub offsets: Vec<usize>,
    pub states: usize,
    pub constants: usize,
}

impl Makeup {
    pub fn new(orders: Vec<usize>, constants: usize) -> Self {
        let offsets = (0..orders.len()).map(|unknown| orders[..unknown].iter().sum()).collect();
        Self { states: orders.iter().sum(), orders, offsets, constants }
    }

    /// Values at Gauss points in an interval.
    pub fn stages(&self) -> usize {
        STAGES * self.orders.len()
    }

    pub fn stride(&self) -> usize {
        self.states + self.stages()
    }

    /// In the order in which they are kept.
    pub fn each_state(&self) -> impl Iterator<Item = Derivative> {
        self.orders
            .iter()
            .enumerate()
            .flat_map(|(unknown, &order)| (0..order).map(move |lower| Derivative::of(unknown, lower)))
    }

    /// A derivative at a distance from an interval's left end, as weights on that interval's numbers.
    #[inline]
    pub fn functional(&self, of: Derivative, distance: f64, width: f64, basis: &AtStages) -> Functional {
        let times = self.orders[of.unknown] as i32 - of.orders[0] as i32;
        let scale = if times < 0 {
            width.powi(times)
        } else {
            [1.0, width, width * width, width * width * width, width * width * width * width][times as usize]
        };
        Functional {
            first_state: self.offsets[of.unknown] + of.orders[0].min(self.orders[of.unknown]),
            states: times.max(0) as usize,
            taylor: [1.0, distance, distance * distance / 2.0, distance * distance * distance / 6.0],
            first_stage: self.states + STAGES * of.unknown,
            stages: basis.map(|weight| scale * weight),
        }
    }

    /// How often the highest derivative is integrated to give this one.
    pub fn depth(&self, of: Derivative) -> isize {
        self.orders[of.unknown] as isize - of.orders[0] as isize
    }
}

pub struct Functional {
    pub first_state: usize,
    pub states: usize,
    pub taylor: [f64; 4],
    pub first_stage: usize,
    pub stages: AtStages,
}

impl Functional {
    #[inline]
    pub fn of(&self, interval: &[f64]) -> f64 {
        let states = &interval[self.first_state..][..self.states];
        states.iter().zip(self.taylor).map(|(state, weight)| state * weight).sum::<f64>()
            + weighted(&self.stages, &interval[self.first_stage..])
    }

    /// Each weight with its place in the interval.
    #[inline]
    pub fn terms(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.first_state..).zip(self.taylor).take(self.states).chain((self.first_stage..).zip(self.stages))
    }
}

#[derive(Debug)]
pub struct Pieces {
    pub makeup: Arc<Makeup>,
    pub nodes: Vec<f64>,
}

impl Pieces {
    pub fn intervals(&self) -> usize {
        self.nodes.len() - 1
    }

    #[inline]
    pub fn width(&self, interval: usize) -> f64 {
        self.nodes[interval + 1] - self.nodes[interval]
    }

    pub fn length(&self) -> f64 {
        self.nodes[self.intervals()] - self.nodes[0]
    }

    pub fn first_constant(&self) -> usize {
        self.intervals() * self.makeup.stride() + self.makeup.states
    }

    pub fn size(&self) -> usize {
        self.first_constant() + self.makeup.constants
    }

    pub fn interval_at(&self, at: f64) -> usize {
        self.nodes.partition_point(|&node| node <= at).clamp(1, self.intervals()) - 1
    }

    pub fn gauss_points(&self) -> impl Iterator<Item = f64> {
        (0..self.intervals()).flat_map(|interval| POINTS.map(|s| self.nodes[interval] + s * self.width(interval)))
    }

    /// The nodes, with each interval cut into equal parts.
    pub fn subdivided(&self, parts: usize) -> Vec<f64> {
        let inside = |interval: usize| {
            (0..parts).map(move |part| self.nodes[interval] + self.width(interval) * part as f64 / parts as f64)
        };
        (0..self.intervals()).flat_map(inside).chain([self.nodes[self.intervals()]]).collect()
    }

    /// Stretched so that each of the nodes `from` lies at its counterpart in `to`. Without counterparts they stay.
    pub fn with_moved(&self, from: &[f64], to: &[f64]) -> Self {
        let moved = |&node: &f64| match from.binary_search_by(|own| own.total_cmp(&node)) {
            _ if from.len() != to.len() => node,
            Ok(index) => to[index],
            Err(above) => {
                let above = above.clamp(1, from.len() - 1);
                to[above - 1] + (node - from[above - 1]) / (from[above] - from[above - 1]) * (to[above] - to[above - 1])
            }
        };
        Self { makeup: self.makeup.clone(), nodes: self.nodes.iter().map(moved).collect() }
    }

    pub fn highest_readable(&self, unknown: usize) -> usize {
        self.makeup.orders[unknown] + MOST_SLOPES
    }

    #[inline]
    pub fn functional(&self, of: Derivative, interval: usize, at: f64) -> Functional {
        let distance = at - self.nodes[interval];
        let width = self.width(interval);
        self.makeup.functional(of, distance, width, &BASIS.at(self.makeup.depth(of), distance / width))
    }

    #[inline]
    pub fn functional_at_stage(&self, of: Derivative, interval: usize, stage: usize) -> Functional {
        let width = self.width(interval);
        self.makeup.functional(
            of,
            POINTS[stage] * width,
            width,
            &BASIS.at_points[self.makeup.depth(of) as usize][stage],
        )
    }

    #[inline]
    pub fn functional_at_end(&self, of: Derivative, interval: usize) -> Functional {
        let width = self.width(interval);
        self.makeup.functional(of, width, width, &BASIS.at_end[self.makeup.depth(of) as usize])
    }

    #[inline]
    pub fn part<'a>(&self, x: &'a [f64], interval: usize) -> &'a [f64] {
        &x[interval * self.makeup.stride()..]
    }

    pub fn value(&self, x: &[f64], of: Derivative, at: f64) -> f64 {
        let is_last_state = at >= self.nodes[self.intervals()] && self.makeup.depth(of) > 0;
        if is_last_state {
            return self.part(x, self.intervals())[self.makeup.offsets[of.unknown] + of.orders[0]];
        }
        let interval = self.interval_at(at);
        self.functional(of, interval, at).of(self.part(x, interval))
    }

    /// At rising places.
    pub fn values(&self, x: &[f64], of: Derivative, places: &[f64]) -> Vec<f64> {
        let mut interval = 0;
        let value = |&at: &f64| {
            while interval + 1 < self.intervals() && self.nodes[interval + 1] <= at {
                interval += 1;
            }
            self.functional(of, interval, at).of(self.part(x, interval))
        };
        places.iter().map(value).collect()
    }

    /// The vector of functions whose derivatives `sample` gives at rising places. What is not finite becomes 0.
    pub fn fitted(&self, sample: impl Fn(Derivative, &[f64]) -> Vec<f64>, constants: &[f64]) -> Vec<f64> {
        let makeup = &self.makeup;
        let mut x = vec![0.0; self.size()];
        for (state, of) in makeup.each_state().enumerate() {
            x[state..]
                .iter_mut()
                .step_by(makeup.stride())
                .zip(sample(of, &self.nodes))
                .for_each(|(slot, value)| *slot = value);
        }
        let points: Vec<f64> = self.gauss_points().collect();
        for (unknown, &order) in makeup.orders.iter().enumerate() {
            for (interval, values) in sample(Derivative::of(unknown, order), &points).chunks(STAGES).enumerate() {
                x[interval * makeup.stride() + makeup.states + STAGES * unknown..][..STAGES].copy_from_slice(values);
            }
        }
        x[self.first_constant()..].iter_mut().zip(constants).for_each(|(slot, constant)| *slot = *constant);
        x.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
        x
    }

    /// A vector of other pieces, carried over to these.
    pub fn carried(&self, from: &Self, x: &[f64]) -> Vec<f64> {
        self.fitted(|of, places| from.values(x, of, places), &x[from.first_constant()..])
    }

    /// The largest size of each unknown at the ends and near the middle of the intervals.
    pub fn sizes(&self, x: &[f64]) -> Vec<f64> {
        let size = |unknown: usize| {
            let of = Derivative::of(unknown, 0);
            let inside =
                |interval: usize| self.functional_at_stage(of, interval, STAGES / 2).of(self.part(x, interval));
            let at_nodes = (0..=self.intervals())
                .filter(|_| self.makeup.orders[unknown] > 0)
                .map(|node| self.part(x, node)[self.makeup.offsets[unknown]]);
            (0..self.intervals())
                .map(inside)
                .chain(at_nodes)
                .fold(0.0, |size: f64, value| if value.is_nan() { f64::INFINITY } else { size.max(value.abs()) })
        };
        (0..self.makeup.orders.len()).map(size).collect()
    }
}

#[derive(Debug, Clone)]
pub struct Spline {
    pub pieces: Arc<Pieces>,
    pub x: Vec<f64>,
}

impl Spline {
    pub fn on(&self, nodes: Vec<f64>) -> Self {
        let pieces = Pieces { makeup: self.pieces.makeup.clone(), nodes };
        Self { x: pieces.carried(&self.pieces, &self.x), pieces: Arc::new(pieces) }
    }

    pub fn constants(&self) -> &[f64] {
        &self.x[self.pieces.first_constant()..]
    }
}
