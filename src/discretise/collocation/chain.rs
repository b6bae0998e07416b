//! Solving z₊ = Γz + Pc + g along a chain of intervals, under conditions that may involve any of its nodes.
//!
//! Rotations eliminate the inner nodes one by one. That stays stable where modes grow and decay at once, which marching
//! or plain elimination does not.
//!
//! S. J. Wright, "Stable parallel algorithms for two-point boundary value problems", SIAM J. Sci. Stat. Comput. 13
//! (1992), 742–764.

/// Gaussian elimination with partial pivoting on a small matrix, whose rows may go on to the right of the square.
/// It leaves the multipliers below the diagonal, and the reciprocal of each pivot on it.
#[inline(always)]
pub fn eliminate(matrix: &mut [f64], size: usize, width: usize, pivots: &mut [u32]) -> Option<()> {
    for column in 0..size {
        let magnitude = |row: usize| matrix[row * width + column].abs();
        let best =
            (column + 1..size).fold(column, |best, row| if magnitude(row) > magnitude(best) { row } else { best });
        magnitude(best).is_normal().then_some(())?;
        pivots[column] = best as u32;
        let (above, below) = matrix.split_at_mut((column + 1) * width);
        let pivot_row = &mut above[column * width..];
        if best != column {
            pivot_row.swap_with_slice(&mut below[(best - column - 1) * width..][..width]);
        }
        pivot_row[column] = pivot_row[column].recip();
        for row in below.chunks_exact_mut(width).take(size - column - 1) {
            let multiple = row[column] * pivot_row[column];
            row[column] = multiple;
            row[column + 1..]
                .iter_mut()
                .zip(&pivot_row[column + 1..])
                .for_each(|(entry, above)| *entry -= multiple * above);
        }
    }
    Some(())
}

/// Solves in place with what [`eliminate`] has left.
#[inline(always)]
pub fn substitute(matrix: &[f64], width: usize, pivots: &[u32], x: &mut [f64]) {
    pivots.iter().enumerate().for_each(|(row, &best)| x.swap(row, best as usize));
    for row in 1..x.len() {
        x[row] -= inner(&matrix[row * width..][..row], x);
    }
    for row in (0..x.len()).rev() {
        let entries = &matrix[row * width..][..x.len()];
        x[row] = (x[row] - inner(&entries[row + 1..], &x[row + 1..])) * entries[row];
    }
}

/// Over the shorter of the two.
#[inline(always)]
pub fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Divides a row by its largest entry among the first `count`, and returns the factor.
#[inline(always)]
pub fn level(row: &mut [f64], count: usize) -> f64 {
    let largest =
        row[..count].iter().fold(0.0, |largest: f64, entry| if entry.abs() > largest { entry.abs() } else { largest });
    let factor = if largest.is_normal() { largest.recip() } else { 1.0 };
    row.iter_mut().for_each(|entry| *entry *= factor);
    factor
}

#[derive(Clone, Copy)]
struct Rotation {
    cos: f64,
    sin: f64,
}

/// What the chain is made from. The vector of its unknowns holds each node's states, and then the constants.
pub struct Links {
    pub states: usize,
    pub constants: usize,
    /// For each interval and state, its row of Γ and then of P.
    pub transfers: Vec<f64>,
    /// For each interval and state, what its row is multiplied by.
    pub weights: Vec<f64>,
    /// One whole row for each condition.
    pub conditions: Vec<Vec<f64>>,
}

/// A working row has the factors of the node being eliminated, of the next, of the first, and of the constants.
pub struct Chain {
    /// Where a condition had its factors of an inner node, it now has the multiples of that node's rows that it lost.
    links: Links,
    intervals: usize,
    rotations: Vec<Rotation>,
    /// For each inner node, the triangular rows that give it.
    rows: Vec<f64>,
    /// The system in the last node, the first and the constants, with its row and column factors.
    ends: Vec<f64>,
    pivots: Vec<u32>,
    row_factors: Vec<f64>,
    column_factors: Vec<f64>,
}

impl Links {
    fn width(&self) -> usize {
        3 * self.states + self.constants
    }

    /// An interval's rows, with its left node's factors starting at column `left` and its right node's at `right`.
    fn write(&self, interval: usize, [left, right]: [usize; 2], rows: &mut [f64]) {
        let Self { states, constants, .. } = *self;
        rows.fill(0.0);
        for (state, row) in rows.chunks_exact_mut(self.width()).enumerate() {
            let weight = self.weights[interval * states + state];
            let (of_states, of_constants) = self.transfers[(interval * states + state) * (states + constants)..]
                [..states + constants]
                .split_at(states);
            row[left..].iter_mut().zip(of_states).for_each(|(entry, factor)| *entry = -weight * factor);
            row[3 * states..].iter_mut().zip(of_constants).for_each(|(entry, factor)| *entry = -weight * factor);
            row[right + state] = weight;
        }
    }
}

impl Chain {
    /// `None` if it is singular.
    pub fn new(links: Links, intervals: usize) -> Option<Self> {
        let Links { states, .. } = links;
        let width = links.width();
        let mut work = vec![0.0; 2 * states * width];
        links.write(0, [2 * states, 0], &mut work[..states * width]);
        let mut chain = Self {
            intervals,
            rotations: Vec::with_capacity(intervals * 2 * states * states),
            rows: Vec::with_capacity(intervals * states * width),
            ends: Vec::new(),
            pivots: vec![0; 2 * states + links.constants],
            row_factors: Vec::new(),
            column_factors: Vec::new(),
            links,
        };
        for node in 1..intervals {
            chain.links.write(node, [0, states], &mut work[states * width..]);
            chain.triangulate(&mut work)?;
            let (top, bottom) = work.split_at_mut(states * width);
            chain.clear_conditions(node, top);
            chain.rows.extend_from_slice(top);
            for (carried, row) in top.chunks_exact_mut(width).zip(bottom.chunks_exact(width)) {
                carried[..states].copy_from_slice(&row[states..2 * states]);
                carried[states..2 * states].fill(0.0);
                carried[2 * states..].copy_from_slice(&row[2 * states..]);
            }
        }
        chain.factor_ends(&work[..states * width])?;
        Some(chain)
    }

    fn triangulate(&mut self, work: &mut [f64]) -> Option<()> {
        let width = self.links.width();
        for column in 0..self.links.states {
            let (above, below) = work.split_at_mut((column + 1) * width);
            let top = &mut above[column * width + column..];
            for row in below.chunks_exact_mut(width).map(|row| &mut row[column..]) {
                let larger = top[0].abs().max(row[0].abs());
                let rotation = if row[0] == 0.0 {
                    Rotation { cos: 1.0, sin: 0.0 }
                } else {
                    let [a, b] = [top[0] / larger, row[0] / larger];
                    let length = (a * a + b * b).sqrt().recip();
                    Rotation { cos: a * length, sin: b * length }
                };
                top.iter_mut().zip(row).for_each(|(upper, lower)| rotation.apply(upper, lower));
                self.rotations.push(rotation);
            }
            top[0].is_normal().then_some(())?;
        }
        Some(())
    }

    fn clear_conditions(&mut self, node: usize, rows: &[f64]) {
        let states = self.links.states;
        let width = self.links.width();
        let first_constant = (self.intervals + 1) * states;
        for condition in &mut self.links.conditions {
            for (state, row) in rows.chunks_exact(width).enumerate() {
                let place = node * states + state;
                if condition[place] == 0.0 {
                    continue;
                }
                let multiple = condition[place] / row[state];
                let parts = [
                    (place + 1, &row[state + 1..2 * states]),
                    (0, &row[2 * states..3 * states]),
                    (first_constant, &row[3 * states..]),
                ];
                for (start, factors) in parts {
                    condition[start..].iter_mut().zip(factors).for_each(|(entry, factor)| *entry -= multiple * factor);
                }
                condition[place] = multiple;
            }
        }
    }

    fn factor_ends(&mut self, carried: &[f64]) -> Option<()> {
        let states = self.links.states;
        let size = self.pivots.len();
        let last = self.intervals * states;
        for row in carried.chunks_exact(self.links.width().max(1)) {
            self.ends.extend(row[..states].iter().chain(&row[2 * states..]));
        }
        for condition in &self.links.conditions {
            self.ends.extend(
                condition[last..last + states].iter().chain(&condition[..states]).chain(&condition[last + states..]),
            );
        }
        // The carried rows are weighted to suit the states' sizes, so they tell the columns' scales.
        let column_size =
            |column: usize| (0..states).map(|row| self.ends[row * size + column].abs()).fold(0.0, f64::max);
        self.column_factors = (0..size)
            .map(|column| Some(column_size(column).recip()).filter(|factor| factor.is_normal()).unwrap_or(1.0))
            .collect();
        for row in self.ends.chunks_exact_mut(size.max(1)) {
            row.iter_mut().zip(&self.column_factors).for_each(|(entry, factor)| *entry *= factor);
            self.row_factors.push(level(row, size));
        }
        eliminate(&mut self.ends, size, size, &mut self.pivots)
    }

    /// `given` holds g for each interval and then the conditions' right sides. It is replaced by the unknowns.
    pub fn solve(&self, given: &mut [f64]) {
        let states = self.links.states;
        let width = self.links.width();
        let (links, conditions) = given.split_at_mut(self.intervals * states);
        links.iter_mut().zip(&self.links.weights).for_each(|(value, weight)| *value *= weight);
        let mut rotations = self.rotations.iter();
        for node in 1..self.intervals {
            let pair = &mut links[(node - 1) * states..][..2 * states];
            for column in 0..states {
                let (above, below) = pair.split_at_mut(column + 1);
                below
                    .iter_mut()
                    .zip(&mut rotations)
                    .for_each(|(lower, rotation)| rotation.apply(&mut above[column], lower));
            }
            for (value, condition) in conditions.iter_mut().zip(&self.links.conditions) {
                *value -= inner(&pair[..states], &condition[node * states..]);
            }
        }
        let mut ends = given[(self.intervals - 1) * states..].to_vec();
        ends.iter_mut().zip(&self.row_factors).for_each(|(value, factor)| *value *= factor);
        substitute(&self.ends, ends.len(), &self.pivots, &mut ends);
        ends.iter_mut().zip(&self.column_factors).for_each(|(value, factor)| *value *= factor);
        let (last, first_and_constants) = ends.split_at(states);
        given[self.intervals * states..][..states].copy_from_slice(last);
        given[(self.intervals + 1) * states..].copy_from_slice(&first_and_constants[states..]);
        for place in (states..self.intervals * states).rev() {
            let state = place % states;
            let row = &self.rows[(place - states) * width..][..width];
            let known = inner(&row[state + 1..2 * states], &given[place + 1..])
                + inner(&row[2 * states..], first_and_constants);
            given[place] = (given[place - states] - known) / row[state];
        }
        given[..states].copy_from_slice(&first_and_constants[..states]);
    }
}

impl Rotation {
    #[inline(always)]
    fn apply(self, upper: &mut f64, lower: &mut f64) {
        (*upper, *lower) = (self.cos * *upper + self.sin * *lower, self.cos * *lower - self.sin * *upper);
    }
}
