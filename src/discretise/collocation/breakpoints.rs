//! What the grid must know before anything is solved: where coefficients jump, and where they have narrow bumps.
//! Two grids that both step over such a place would agree, and both be wrong.

use super::basis::{POINTS, STAGES};
use crate::formula::{SAME_POINT, Tape, Vertex, sorted};

use crate::model::Model;

const SAMPLES: usize = 256;
const MOST_CHANGES: usize = 2000;

pub struct Breakpoints {
    /// Every grid has these nodes: the ends, the points of the conditions, and each jump or kink.
    pub fixed: Vec<f64>,
    coefficients: Tape,
    /// Rising places where a bump may hide, and each coefficient's values there.
    probes: Vec<f64>,
    at_probes: Vec<Vec<f64>>,
}

/// An end, for a point that is one but for rounding.
pub fn snapped(at: f64, ends: [f64; 2]) -> f64 {
    ends.into_iter()
        .find(|end| (end - at).abs() <= SAME_POINT * (ends[1] - ends[0]).min(1e3 * end.abs().max(1.0)))
        .unwrap_or(at)
}

impl Breakpoints {
    /// `marks` are the points that the conditions name.
    pub fn new(model: &mut Model, formulas: &[Vertex], marks: Vec<f64>) -> Self {
        let ends @ [from, to] = model.ends[0];
        let features = model.graph.features(formulas);
        let switches = features.switches();
        let changes = |of: &[Vertex], samples: &[f64]| model.graph.changes(of, model.symbols(), samples, MOST_CHANGES);
        let is_plain = features.coefficients.is_empty();
        let even =
            (0..=SAMPLES).filter(|_| !is_plain).map(|sample| from + (to - from) * sample as f64 / SAMPLES as f64);
        let mut probes: Vec<f64> = even.collect();
        probes.extend(changes(&features.landmarks, &probes));
        let probes = sorted(probes, 0.0);
        let gap = 16.0 * f64::EPSILON * from.abs().max(to.abs());
        let mut fixed = sorted([&ends[..], &marks].concat(), 0.0);
        let jumps = sorted(changes(&switches, &probes), gap);
        let is_new = |jump: &f64| fixed.iter().all(|node| (node - jump).abs() > gap);
        let jumps: Vec<f64> = jumps.into_iter().filter(is_new).collect();
        fixed.extend(jumps);
        let coefficients = model.graph.tape(&features.coefficients, model.symbols());
        let fixed = sorted(fixed, 0.0);
        // At a jump, a coefficient has the value of one side only.
        let is_clear = |probe: &f64| switches.is_empty() || fixed.iter().all(|node| (node - probe).abs() > gap);
        let probes: Vec<f64> = probes.into_iter().filter(is_clear).collect();
        Self { fixed, at_probes: coefficients.tabulated(probes.len(), |_, probe| probes[probe]), coefficients, probes }
    }

    /// Whether some coefficient, at a probe between two nodes, lies far outside its range at their Gauss points.
    fn is_blind(&self, [low, high]: [f64; 2], seen: impl Fn(usize) -> [f64; STAGES], sizes: &[f64]) -> bool {
        const NEGLIGIBLE: f64 = 1e-9;
        let inside =
            self.probes.partition_point(|&probe| probe < low)..self.probes.partition_point(|&probe| probe <= high);
        self.at_probes.iter().enumerate().any(|(coefficient, values)| {
            let [least, greatest] = crate::linalg::vector::extremes(&seen(coefficient));
            let margin = (greatest - least) + NEGLIGIBLE * sizes[coefficient];
            values[inside.clone()]
                .iter()
                .any(|&value| value.is_finite() && (value > greatest + margin || value < least - margin))
        })
    }

    /// The nodes, with every interval halved again and again while its Gauss points would miss a bump.
    pub fn revealing(&self, mut nodes: Vec<f64>) -> Vec<f64> {
        /// Closer to a pole than this share of the length, there is only the pole to be seen.
        const NARROWEST: f64 = 1e-10;
        const MOST_NODES: usize = 4000;
        if self.probes.is_empty() {
            return nodes;
        }
        let narrowest = NARROWEST * (nodes[nodes.len() - 1] - nodes[0]);
        let size = |values: &Vec<f64>| {
            values.iter().filter(|value| value.is_finite()).fold(0.0, |size: f64, value| size.max(value.abs()))
        };
        let sizes: Vec<f64> = self.at_probes.iter().map(size).collect();
        let mut suspects: Vec<[f64; 2]> = nodes.array_windows().copied().collect();
        while !suspects.is_empty() && nodes.len() < MOST_NODES {
            let points: Vec<f64> =
                suspects.iter().flat_map(|[low, high]| POINTS.map(|s| low + s * (high - low))).collect();
            let table = self.coefficients.tabulated(points.len(), |_, point| points[point]);
            let is_blind = |&(index, &[low, high]): &(usize, &[f64; 2])| {
                high - low > narrowest
                    && self.is_blind(
                        [low, high],
                        |coefficient| std::array::from_fn(|stage| table[coefficient][STAGES * index + stage]),
                        &sizes,
                    )
            };
            let blind = suspects.iter().enumerate().filter(is_blind);
            suspects =
                blind.flat_map(|(_, &[low, high])| [[low, low.midpoint(high)], [low.midpoint(high), high]]).collect();
            nodes.extend(suspects.iter().step_by(2).map(|half| half[1]));
        }
        sorted(nodes, 0.0)
    }
}
