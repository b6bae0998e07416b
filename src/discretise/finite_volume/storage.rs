//! What the rows' rates make of the unknowns' change: a mass matrix, or the change of a stored quantity.
//!
//! With a capacity that depends on u, c·u_t is integrated along the way from one state to the other. A step then
//! stores ∫c du exactly, so it keeps latent heat however narrow the melting range is.

use super::FiniteVolume;
use super::assembly::{Assembly, Listing};
use super::blocks::{Block, Compiler, State, Variable};
use crate::discretise::Inertia;
use crate::formula::{BATCH, Interval, Leaf, Tape, Vertex};
use crate::linalg::mass::{Mass, Moment, Storage};
use crate::linalg::vector;
use crate::model::Model;
use crate::schema::{Place, Result};
use rayon::prelude::*;
use std::sync::Arc;

/// Lobatto's five points on [0, 1]. The ends and the middle also give Simpson's rule.
const PLACES: [f64; 5] = [0.0, 0.172_673_164_646_011_43, 0.5, 0.827_326_835_353_988_5, 1.0];
const WEIGHTS: [f64; 5] = [9.0 / 180.0, 49.0 / 180.0, 64.0 / 180.0, 49.0 / 180.0, 9.0 / 180.0];

struct StoredQuantity {
    scheme: FiniteVolume,
    /// Every row is listed, and the time is a value like the others.
    assembly: Assembly,
    /// For each block, whether it may peak between the points of a rule.
    may_hide_a_peak: Vec<bool>,
}

/// One point's way from one state to another.
struct Path<'a> {
    tape: &'a Tape,
    /// Each input at the start and at the end.
    ends: Vec<[f64; 2]>,
    may_hide_a_peak: bool,
}

impl Path<'_> {
    fn input(&self, leaf: Leaf, share: f64) -> f64 {
        let [from, to] = self.ends[self.tape.inputs().iter().position(|&own| own == leaf).unwrap_or(0)];
        from + share * (to - from)
    }

    /// The mean over a stretch, if these values at its Lobatto points are enough to tell it.
    fn mean(&self, values: [f64; 5], [from, to]: [f64; 2]) -> Option<f64> {
        /// Of Simpson's rule. Lobatto's error is about the square of it.
        const TOLERANCE: f64 = 1e-7;
        let lobatto: f64 = values.iter().zip(WEIGHTS).map(|(value, weight)| value * weight).sum();
        let simpson = (values[0] + 4.0 * values[2] + values[4]) / 6.0;
        let size = values.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
        let hides_a_peak = || {
            let bounds = self.tape.range(|leaf| {
                let [low, high] = vector::extremes(&[from, to].map(|share| self.input(leaf, share)));
                Interval { low, high }
            });
            bounds.high.max(-bounds.low) > 1.5 * size && bounds.is_finite()
        };
        let is_rough = (lobatto - simpson).abs() > TOLERANCE * size || (self.may_hide_a_peak && hides_a_peak());
        (!is_rough).then_some(lobatto)
    }

    /// By halving the way until each stretch is smooth.
    fn integral(&self) -> f64 {
        const SHORTEST: f64 = 1e-13;
        const MOST_STRETCHES: usize = 2000;
        let mut waiting = vec![[0.0, 1.0]];
        let mut total = 0.0;
        let mut count = 0;
        while let Some([from, to]) = waiting.pop() {
            count += 1;
            let values = PLACES.map(|place| self.tape.first(|leaf| self.input(leaf, from + place * (to - from))));
            match self.mean(values, [from, to]) {
                Some(mean) => total += (to - from) * mean,
                None if to - from < SHORTEST || count > MOST_STRETCHES => total += (to - from) * values[2],
                None => waiting.extend([[from, from.midpoint(to)], [from.midpoint(to), to]]),
            }
        }
        total
    }
}

/// Of a block's formula at each point, over the straight way between two states that have the same rates.
fn integrals(block: &Block, states: [State; 2], may_hide_a_peak: bool) -> Vec<f64> {
    let tape = block.value.with_symbols(states[0].symbols);
    let [from, to] = states.map(|state| block.inputs(state));
    let rates: Vec<usize> = (0..from.len()).filter(|&input| tape.inputs()[input].is_rate()).collect();
    let mut totals = vec![0.0; block.points];
    totals.par_chunks_mut(BATCH).enumerate().with_min_len(32).for_each_init(
        || tape.registers(),
        |registers, (batch, totals)| {
            let first = batch * BATCH;
            let is_still = |point: usize| !rates.is_empty() && rates.iter().all(|&input| from[input][point] == 0.0);
            if (first..first + totals.len()).all(is_still) {
                return;
            }
            let table = PLACES.map(|share| {
                registers.run(totals.len(), |input, _, values| {
                    let ends = from[input][first..].iter().zip(&to[input][first..]);
                    values.iter_mut().zip(ends).for_each(|(value, (from, to))| *value = from + share * (to - from));
                });
                *registers.output(0)
            });
            let mut path = Path { tape: &tape, ends: Vec::new(), may_hide_a_peak };
            for (offset, total) in totals.iter_mut().enumerate().filter(|(offset, _)| !is_still(first + offset)) {
                path.ends.clear();
                path.ends.extend(from.iter().zip(&to).map(|(from, to)| [from[first + offset], to[first + offset]]));
                *total = path
                    .mean(table.each_ref().map(|values| values[offset]), [0.0, 1.0])
                    .unwrap_or_else(|| path.integral());
            }
        },
    );
    totals
}

impl StoredQuantity {
    /// A held value that has none at that time is left for the residual to report.
    fn all_values(&self, at: Moment) -> Vec<f64> {
        let clock = self.scheme.setup.model.notation.clock;
        clock
            .and_then(|clock| self.scheme.with_value(clock, at.time).ok())
            .as_ref()
            .unwrap_or(&self.scheme)
            .all_values(at.x)
    }
}

impl Storage for StoredQuantity {
    fn mass(&self, at: Moment) -> Mass {
        self.assembly.csr(&self.scheme.setup, self.scheme.state(&self.all_values(at)), true).into()
    }

    fn change(&self, from: Moment, to: Moment) -> Vec<f64> {
        let ends = [from, to].map(|at| self.all_values(at));
        let rates = vector::difference(&ends[1], &ends[0]);
        let states = ends.each_ref().map(|values| State { rates: &rates, ..self.scheme.state(values) });
        let blocks = self.assembly.listed.blocks.iter().zip(&self.may_hide_a_peak);
        self.assembly
            .listed
            .gathered(&blocks.map(|(block, &may_hide)| integrals(block, states, may_hide)).collect::<Vec<_>>())
    }
}

impl Model {
    /// Whether a formula has a step or a bump as the unknowns change.
    fn may_peak_with_unknowns(&mut self, formula: Vertex) -> bool {
        let [variable, other] = [self.graph.leaf(Leaf::Coordinate(0)), self.graph.number(0.618)];
        let rewritten = self
            .graph
            .rewritten(formula, |_, leaf| Some(if leaf.is_unknown() && !leaf.is_rate() { variable } else { other }));
        let features = self.graph.features(&[rewritten]);
        !features.steps.is_empty() || !features.bumps.is_empty() || !features.kinks.is_empty()
    }
}

impl FiniteVolume {
    /// Whether one matrix M gives the stored change from the unknowns' own.
    fn has_constant_mass(&self) -> bool {
        let setup = &*self.setup;
        let mut model = setup.model.clone();
        let clock = model.notation.clock;
        let roots = model.roots();
        let inertias: Vec<Vertex> = roots.into_iter().map(|root| model.graph.split_rates(root)[1]).collect();
        let held_values_move = clock.is_some_and(|clock| setup.layout.held.depend_on(clock));
        let varies = |leaf: Leaf| match leaf {
            Leaf::ClockRate => true,
            Leaf::Symbol(symbol) => Some(symbol) == clock,
            Leaf::Point { .. } if leaf.is_rate() => held_values_move,
            _ if leaf.is_rate() => held_values_move && (leaf.is_differentiated() || !setup.layout.special.is_empty()),
            _ => leaf.is_unknown() && leaf.inside().is_none(),
        };
        // A rate on the edge of a hole is divided by a resistance, which a nonlinear condition changes.
        let rims_vary = !model.is_linear()
            && setup.rim_outflows.iter().flatten().any(|&outflow| model.graph.uses(outflow, Leaf::is_rate));
        !rims_vary && !model.graph.deep_leaves(&inertias).into_iter().any(varies)
    }

    pub fn inertia_at(&self, x: &[f64]) -> Result<Inertia> {
        let setup = &*self.setup;
        let is_constant = !setup.model.is_in_time() || self.has_constant_mass();
        let listing = Listing::new(setup, &if is_constant { setup.irregular_rows() } else { setup.all_rows() });
        let select = |model: &mut Model, formula, _| {
            let inertia = model.graph.split_rates(formula)[1];
            let time = model.graph.leaf(Leaf::Constant(setup.slots().constants));
            model.notation.clock.map_or(inertia, |clock| model.graph.substituted(inertia, Leaf::Symbol(clock), time))
        };
        let mut compiler = Compiler::new(setup);
        let assembly = Assembly::new(&mut compiler, &listing, &select, Variable::Rates);
        let matrix = assembly.csr(setup, self.state(&self.all_values(x)), !is_constant);
        if let Some(entry) = matrix.entries().find(|entry| !entry.value.is_finite()) {
            return Err(setup.fault_in_row(entry.row as usize, &self.symbols));
        } else if matrix.nonzeros() == 0 && is_constant {
            return Err(if setup.model.conductivity.is_some() {
                Place::Capacity.error("it is zero everywhere")
            } else {
                Place::Equation(0).error("the factor of its rate is zero everywhere")
            });
        }
        let mut mass = Mass::from(matrix);
        if let Mass::Diagonal(diagonal) = &mut mass
            && is_constant
            && setup.model.is_in_time()
            && setup.forms.len() == 1
        {
            // A capacity such as sin x must vanish at π as it does at 0.
            let rounding = 1e-14 * diagonal[diagonal.len() / 2].abs();
            diagonal
                .iter_mut()
                .filter(|entry| entry.abs() < rounding && setup.body(0).shapes.is_empty())
                .for_each(|entry| *entry = 0.0);
        }
        let may_hide_a_peak =
            assembly.listed.blocks.iter().map(|block| compiler.model.may_peak_with_unknowns(block.formula)).collect();
        let storage = (!is_constant)
            .then(|| Arc::new(StoredQuantity { scheme: self.clone(), assembly, may_hide_a_peak }) as Arc<dyn Storage>);
        Ok(Inertia { mass, storage })
    }
}
