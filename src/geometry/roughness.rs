//! Where on a grid a formula jumps, or has a bump too narrow for the nodes to see.
//!
//! A smooth coefficient is taken at a node or midway along a link, as textbooks do. A rough one is averaged, which
//! keeps second order. The search uses bounds over whole boxes, so it finds a feature however small that is.

use super::cubature::{Partition, WeightedPoint};
use super::grid::{Dimension, Extent, Grid, middle};
use crate::formula::{Graph, Interval, Leaf, Tape, Vertex};
use std::ops::Range;

/// A positive function, such as a Gaussian, that falls steeply within one cell of its peak.
struct Bump {
    tape: Tape,
    peak: f64,
}

/// Beyond this level a bump is negligible.
const LAST_LEVEL: f64 = 5.0;

impl Bump {
    /// For a Gaussian, the whole number of widths between its peak and an extent.
    fn level(&self, extent: Extent) -> f64 {
        (self.peak / self.tape.range_over(extent).high).ln().max(0.0).sqrt().floor().min(LAST_LEVEL)
    }

    /// Whether the bump may need averaging somewhere in an extent.
    fn matters(&self, extent: Extent) -> bool {
        let Interval { low, high } = self.tape.range_over(extent);
        self.level(extent) < LAST_LEVEL && (high > 1.5 * low || high > 0.01 * self.peak)
    }

    /// `None` if the grid resolves it, so that its samples add up to its integral. That is so for a Gaussian whose
    /// width is a cell or more.
    fn unresolved(tape: Tape, grid: &Grid) -> Option<Self> {
        const FALL: f64 = 25.0;
        let peak = tape.range_over(grid.extent()).high;
        let is_steep = |extent| {
            let Interval { low, high } = tape.range_over(extent);
            high >= 0.5 * peak && high > FALL * low
        };
        // Bounds over a large box may be loose, so a peak counts only if a cell's bound confirms it.
        (peak.is_normal() && peak > 0.0 && !grid.cells_where(&is_steep).is_empty()).then_some(Self { tape, peak })
    }
}

pub struct Roughness {
    /// Each is constant, but changes where the formula may jump.
    steps: Vec<Tape>,
    bumps: Vec<Bump>,
    /// The formulas themselves, to tell a jump from a mere kink.
    formulas: Tape,
    /// The symbols that move the steps, or the bumps whether the grid resolves them or not.
    pub symbols: Vec<usize>,
    /// Whether the formulas change in time, so that a kink may turn into a jump.
    changes: bool,
}

impl Grid {
    /// The nodes whose cells pass a test, rising. A box that fails it must have no cell that passes.
    pub fn cells_where(&self, test: &(impl Fn(Extent) -> bool + Sync)) -> Vec<usize> {
        let all = self.axes.each_ref().map(|axis| 0..axis.intervals + 1);
        let mut found = self.search(all, test);
        found.sort_unstable();
        found.dedup();
        found
    }

    /// On a periodic axis, the index past the last node is the first cell's lower half.
    fn search(&self, nodes: [Range<usize>; 3], test: &(impl Fn(Extent) -> bool + Sync)) -> Vec<usize> {
        const WORTH_A_THREAD: usize = 1 << 16;
        let extent = std::array::from_fn(|way| {
            let axis = &self.axes[way];
            let between = |index: usize| match index {
                0 => axis.from,
                _ if index > axis.intervals => axis.from + axis.length,
                _ => axis.position(index - 1).midpoint(axis.position(index)),
            };
            if way < self.dimensions { [nodes[way].start, nodes[way].end].map(between) } else { [0.0; 2] }
        });
        if !test(extent) {
            return Vec::new();
        }
        let longest = (0..3).max_by_key(|&way| nodes[way].len()).unwrap_or(0);
        if nodes[longest].len() == 1 {
            return vec![self.index(std::array::from_fn(|way| nodes[way].start % self.axes[way].nodes()))];
        }
        let [mut low, mut high] = [nodes.clone(), nodes.clone()];
        low[longest].end = nodes[longest].start.midpoint(nodes[longest].end);
        high[longest].start = low[longest].end;
        let is_large = nodes.iter().map(Range::len).product::<usize>() > WORTH_A_THREAD;
        let (mut found, more) =
            crate::linalg::parallel::join(is_large, || self.search(low, test), || self.search(high, test));
        found.extend(more);
        found
    }
}

impl Roughness {
    /// Of formulas that hold no brackets.
    pub fn new(graph: &mut Graph, formulas: &[Vertex], symbols: &[f64], clock: Option<usize>, grid: &Grid) -> Self {
        let mut features = graph.features(formulas);
        for list in [&mut features.steps, &mut features.bumps] {
            list.sort_unstable();
            list.dedup();
        }
        let bumps: Vec<Bump> =
            features.bumps.iter().filter_map(|&bump| Bump::unresolved(graph.tape(&[bump], symbols), grid)).collect();
        let steps: Vec<Tape> = features.steps.iter().map(|&step| graph.tape(&[step], symbols)).collect();
        let symbol = |leaf| if let Leaf::Symbol(symbol) = leaf { Some(symbol) } else { None };
        let moving: Vec<usize> =
            graph.leaves(&[features.steps, features.bumps].concat()).into_iter().filter_map(symbol).collect();
        // A factor that happens to be zero must not hide a jump that it will have when its slider moves.
        let generic =
            |(symbol, &value): (usize, &f64)| if moving.contains(&symbol) { value } else { 1.0717 * value + 0.0131 };
        let generic: Vec<f64> = symbols.iter().enumerate().map(generic).collect();
        let formulas = graph.tape(if steps.is_empty() { &[] } else { formulas }, &generic);
        Self {
            changes: clock.is_some_and(|clock| formulas.uses_symbol(clock)),
            steps,
            bumps,
            formulas,
            symbols: moving,
        }
    }

    pub fn is_smooth(&self) -> bool {
        self.steps.is_empty() && self.bumps.is_empty()
    }

    pub fn has_steps(&self) -> bool {
        !self.steps.is_empty()
    }

    fn has_a_bump_in(&self, extent: Extent) -> bool {
        self.bumps.iter().any(|bump| bump.matters(extent))
    }

    pub fn may_be_rough(&self, extent: Extent) -> bool {
        self.steps.iter().any(|step| !step.range_over(extent).is_point()) || self.has_a_bump_in(extent)
    }

    /// The nodes whose cells may be rough, by [`Grid::index`].
    pub fn cells(&self, grid: &Grid) -> Vec<usize> {
        if self.is_smooth() { Vec::new() } else { grid.cells_where(&|extent| self.may_be_rough(extent)) }
    }

    /// Whether the formulas really jump between two of the points. `if(x < 1, x, 2 - x)` only bends.
    pub fn jumps_among(&self, points: &[WeightedPoint]) -> bool {
        let piece = |position| self.steps.iter().map(move |step| step.at_position(position, 0.0));
        let values = |position: [f64; 3]| {
            // Values that differ, so that no two terms cancel by chance.
            let mut stand_in = 0.618;
            self.formulas.at(|leaf| {
                stand_in *= 1.0717;
                if let Leaf::Coordinate(axis) = leaf { position[axis] } else { stand_in }
            })
        };
        points.array_windows().any(|[from, to]| {
            let at = |share: f64| {
                std::array::from_fn(|way| from.position[way] + share * (to.position[way] - from.position[way]))
            };
            if piece(from.position).eq(piece(to.position)) {
                return false;
            }
            let past = super::cubature::bisect(0.0, 1.0, |share| piece(at(share)).ne(piece(from.position)));
            let [start, before, after, end] = [0.0, (past - 1e-10).max(0.0), past, 1.0].map(|share| values(at(share)));
            (0..start.len()).any(|k| (after[k] - before[k]).abs() > 1e-8 * (start[k].abs() + end[k].abs()))
        })
    }

    /// The points to average over, or `None` where the formulas are smooth. `other` cuts the extent further.
    pub fn points(
        &self,
        grid: &Grid,
        extent: Extent,
        innermost: Option<Dimension>,
        other: &impl Partition,
    ) -> Option<Vec<WeightedPoint>> {
        let crosses_seam = grid.directions().iter().any(|&way| extent[way][0] < grid.axes[way].from);
        if self.is_smooth() || !(crosses_seam || self.may_be_rough(extent)) {
            return None;
        }
        let points = grid.cubature(&(self, other), extent, innermost);
        let has_a_bump =
            self.has_a_bump_in(extent) || self.has_a_bump_in(grid.wrapped(middle(extent)).map(|at| [at; 2]));
        (has_a_bump || self.changes || self.jumps_among(&points)).then_some(points)
    }
}

/// Cuts nothing.
pub struct Whole;

impl Partition for Whole {
    fn breakpoints(&self, _: Extent, _: Dimension, _: &mut Vec<f64>) -> usize {
        1
    }
}

/// Adds the places where the `label` of a slice across `way` changes. Returns whether a piece lies wholly between the
/// extent's ends.
fn find_changes(extent: Extent, way: Dimension, label: impl Fn(Extent) -> Interval, found: &mut Vec<f64>) -> bool {
    /// A change is placed to 2⁻⁴⁰ of the extent.
    const HALVINGS: u32 = 40;
    /// A function that has more pieces than this allows is as good as noise.
    const MOST_STEPS: u32 = 64 * HALVINGS;
    let over = |stretch: [f64; 2]| {
        let mut part = extent;
        part[way] = stretch;
        label(part)
    };
    let ends = extent[way].map(|at| (at, over([at; 2])));
    let before = found.len();
    let mut waiting = vec![(ends, 0)];
    for _ in 0..MOST_STEPS {
        let Some(([low, high], halvings)) = waiting.pop() else { break };
        let between = low.0.midpoint(high.0);
        if low.1 == high.1 && (halvings == HALVINGS || over([low.0, high.0]) == low.1) {
            continue;
        } else if halvings == HALVINGS {
            found.push(between);
        } else {
            let between = (between, over([between; 2]));
            waiting.extend([([between, high], halvings + 1), ([low, between], halvings + 1)]);
        }
    }
    ends[0].1 == ends[1].1 && found.len() > before
}

impl Partition for Roughness {
    fn breakpoints(&self, extent: Extent, way: Dimension, found: &mut Vec<f64>) -> usize {
        let is_line = way.others().iter().all(|&other| extent[other][0] == extent[other][1]);
        let mut count = 1;
        for step in &self.steps {
            // A whole small disc has a round profile, which needs more points than a straight edge.
            if find_changes(extent, way, |part| step.range_over(part), found) && !is_line {
                count = 4;
            }
        }
        for bump in self.bumps.iter().filter(|bump| bump.matters(extent)) {
            find_changes(extent, way, |part| bump.level(part).into(), found);
            count = count.max(3);
        }
        count
    }
}
