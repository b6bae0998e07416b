//! When a problem's data jump or peak in time. A step that passed over such a moment would never know of it.

use super::Model;

use crate::formula::{Graph, Leaf, Vertex, sorted};

const SAMPLES: usize = 1 << 14;
const MOST_CHANGES: usize = 100_000;

/// The parts of a problem's formulas that depend on t alone. In them, t is the first coordinate.
pub struct Signals {
    graph: Graph,
    symbols: Vec<f64>,
    parts: Vec<Vertex>,
    switches: Vec<Vertex>,
    landmarks: Vec<Vertex>,
}

/// Where one signal is at its highest or lowest for a while.
struct Peak {
    signal: usize,
    time: f64,
    value: f64,
    /// From the least of that signal's values to the greatest.
    spread: f64,
}

/// What the signals do during one run.
pub struct Timetable<'a> {
    signals: &'a Signals,
    end: f64,
    /// Of the values or their slopes.
    pub jumps: Vec<f64>,
    peaks: Vec<Peak>,
}

impl Model {
    /// `None` unless the equations change with the time.
    pub fn signals(&self) -> Option<Signals> {
        let time = self.notation.clock.filter(|&clock| self.depends_on(clock))?;
        let mut graph = self.graph.clone();
        let [clock, other] = [Leaf::Coordinate(0), Leaf::Constant(0)].map(|leaf| graph.leaf(leaf));
        let in_time = |root| {
            let expanded = graph.expanded(root, self.notation.metric);
            graph.rewritten(expanded, |_, leaf| match leaf {
                Leaf::Symbol(symbol) => (symbol == time).then_some(clock),
                _ => Some(other),
            })
        };
        let roots: Vec<Vertex> = self.roots().into_iter().map(in_time).collect();
        let features = graph.features(&roots);
        let switches = features.switches();
        Some(Signals {
            graph,
            symbols: self.symbols().into(),
            parts: features.coefficients,
            switches,
            landmarks: features.landmarks,
        })
    }
}

impl Signals {
    pub fn until(&self, end: f64) -> Timetable<'_> {
        let changes = |of: &[Vertex], samples: &[f64]| self.graph.changes(of, &self.symbols, samples, MOST_CHANGES);
        let mut times: Vec<f64> = (0..=SAMPLES).map(|sample| end * sample as f64 / SAMPLES as f64).collect();
        // Each round finds what only the last one's moments reveal, as the start of a period does its short pulse.
        for formulas in [&self.switches, &self.landmarks, &self.switches] {
            times.extend(changes(formulas, &times));
            times = sorted(times, 0.0);
        }
        let table = self.graph.tape(&self.parts, &self.symbols).tabulated(times.len(), |_, sample| times[sample]);
        let peaks = table.iter().enumerate().flat_map(|(signal, values)| peaks(signal, &times, values)).collect();
        Timetable { signals: self, end, jumps: sorted(changes(&self.switches, &times), 0.0), peaks }
    }
}

/// A level stretch counts once, at its start.
fn peaks(signal: usize, times: &[f64], values: &[f64]) -> Vec<Peak> {
    const ROUNDING: f64 = 1e-12;
    let mut levels: Vec<(f64, f64)> =
        times.iter().copied().zip(values.iter().copied()).filter(|(_, value)| value.is_finite()).collect();
    let [low, high] = crate::linalg::vector::extremes(&levels.iter().map(|level| level.1).collect::<Vec<_>>());
    levels.dedup_by(|later, earlier| (later.1 - earlier.1).abs() <= ROUNDING * low.abs().max(high.abs()));
    let peak = |&[(_, before), (time, value), (_, after)]: &[(f64, f64); 3]| {
        ((value > before) == (value > after)).then_some(Peak { signal, time, value, spread: high - low })
    };
    levels.array_windows().filter_map(peak).collect()
}

impl Timetable<'_> {
    pub fn peaks(&self) -> impl Iterator<Item = f64> {
        self.peaks.iter().map(|peak| peak.time)
    }

    /// The first moment that such steps get badly wrong.
    pub fn missed_by(&self, step: f64) -> Option<f64> {
        self.unseen_peak(step).or_else(|| self.short_pulse(step))
    }

    /// A step that samples a jump gains or loses up to its own length of the pulse.
    fn short_pulse(&self, step: f64) -> Option<f64> {
        const LEAST_STEPS: f64 = 10.0;
        let hair = 1e-12 * self.end;
        let tape = self.signals.graph.tape(&self.signals.parts, &self.signals.symbols);
        let is_no_kink = |&jump: &f64| {
            let [before, after] = [jump - hair, jump + hair].map(|time| tape.at(|_| time));
            let mut sides = before.into_iter().zip(after);
            sides.any(|(before, after)| (after - before).abs() > 0.1 * before.abs().max(after.abs()).max(1e-6))
        };
        let edges = sorted(self.jumps.iter().copied().filter(is_no_kink).chain([0.0]).collect(), 4.0 * hair);
        edges.array_windows().find(|[from, to]| to - from < LEAST_STEPS * step * (1.0 - 1e-9)).map(|[_, to]| *to)
    }

    /// One that lies between two steps, and that neither comes near.
    fn unseen_peak(&self, step: f64) -> Option<f64> {
        const UNSEEN: f64 = 0.25;
        let tape = self.signals.graph.tape(&self.signals.parts, &self.signals.symbols);
        let is_missed = |peak: &&Peak| {
            let before = (peak.time / step).floor() * step;
            let [first, second] = [before, self.end.min(before + step)].map(|time| tape.at(|_| time)[peak.signal]);
            let beyond = (peak.value - first.max(second)).max(first.min(second) - peak.value);
            beyond > UNSEEN * peak.spread
        };
        self.peaks.iter().filter(is_missed).map(|peak| peak.time).reduce(f64::min)
    }
}
