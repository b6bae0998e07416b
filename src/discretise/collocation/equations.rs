//! The collocation equations on a given grid, and their exact derivatives.
//!
//! The rows of an interval join its states to the next one's, and then hold each equation at each Gauss point.
//! The conditions come last.

use super::basis::{POINTS, STAGES, WEIGHTS};
use super::breakpoints::Breakpoints;
use super::pieces::{Makeup, Pieces};
use crate::formula::{BATCH, Derivative, Leaf, Registers, Tape, Vertex};
use crate::linalg::nonlinear::{Nonlinear, NonlinearSystem};
use crate::linalg::{Csr, Equations};
use crate::model::Model;
use crate::schema::{Place, Result};
use std::ops::Range;
use std::sync::Arc;

const INTERVALS_A_BATCH: usize = BATCH / STAGES;

/// An output of a tape that is the derivative of a formula by a leaf.
#[derive(Clone, Copy)]
pub struct Partial {
    pub formula: usize,
    pub by: Leaf,
}

/// Formulas, alone and followed by those of their derivatives that are not zero.
#[derive(Clone)]
pub struct Differentiated {
    values: Tape,
    with_partials: Tape,
    pub partials: Vec<Partial>,
}

impl Differentiated {
    fn new(model: &mut Model, formulas: &[Vertex]) -> Self {
        let mut outputs = formulas.to_vec();
        let mut partials = Vec::new();
        for (formula, &vertex) in formulas.iter().enumerate() {
            for by in model.graph.leaves(&[vertex]).into_iter().filter(|leaf| leaf.is_unknown()) {
                outputs.push(model.graph.partial(vertex, by));
                partials.push(Partial { formula, by });
            }
        }
        let [values, with_partials] = [formulas, &outputs].map(|outputs| model.graph.tape(outputs, model.symbols()));
        Self { values, with_partials, partials }
    }

    fn with_symbols(&self, symbols: &[f64]) -> Self {
        Self {
            values: self.values.with_symbols(symbols),
            with_partials: self.with_partials.with_symbols(symbols),
            partials: self.partials.clone(),
        }
    }
}

/// A leaf of the conditions.
#[derive(Clone)]
enum Taken {
    /// Just before a jump, or else at the point or past it.
    Point {
        of: Derivative,
        at: f64,
        is_before: bool,
    },
    Integral {
        of: Differentiated,
        limits: [f64; 2],
    },
    Constant(usize),
}

/// A row's derivative by each number that it depends on. A place may come more than once.
pub type Gradient = Vec<(usize, f64)>;

pub struct Slopes {
    /// At each Gauss point, each of the equations' partials.
    pub partials: Vec<f64>,
    pub conditions: Vec<Gradient>,
}

/// A problem, ready to be collocated on any grid.
#[derive(Clone)]
pub struct Collocated {
    pub makeup: Arc<Makeup>,
    pub equations: Differentiated,
    conditions: Differentiated,
    taken: Vec<(Leaf, Taken)>,
    places: Vec<Place>,
    pub breakpoints: Arc<Breakpoints>,
    /// The points at which the solution may jump. The last constants are the jumps of the states at each.
    interfaces: Vec<f64>,
    /// The symbols that move a point that must be a node.
    pub moving_symbols: Vec<usize>,
    pub is_linear: bool,
    /// The unknowns that the user knows of. The rest stand for brackets and integrals.
    pub shown: usize,
}

impl Collocated {
    /// With `by`, its rows are the derivatives of the problem's own by that symbol.
    pub fn new(model: &Model, by: Option<usize>) -> Result<Self> {
        let model = &mut model.clone();
        let mut marks = model.prepare_for_collocation()?;
        let interfaces = model.interfaces();
        let orders: Vec<usize> = model.unknowns.iter().map(|unknown| unknown.orders[0]).collect();
        let constants = model.guesses.len() + interfaces.len() * orders.iter().sum::<usize>();
        let makeup = Makeup::new(orders, constants);
        if model.conditions.len() != makeup.states + constants {
            return Err(Place::Conditions.error("these conditions leave the equations and unknowns unequal in number"));
        }
        let [equations, conditions] = [model.equations.clone(), model.conditions.clone()].map(|equalities| {
            equalities
                .iter()
                .map(|equality| by.map_or(equality.residual, |symbol| model.slope_by(equality.residual, symbol)))
                .collect::<Vec<_>>()
        });
        let ends = model.ends[0];
        let place = |model: &Model, at: Vertex| {
            super::breakpoints::snapped(model.graph.value(at, model.symbols()).unwrap_or(ends[0]), ends)
        };
        let mut fields = equations.clone();
        let mut points: Vec<f64> = marks.iter().filter_map(|&at| model.graph.value(at, model.symbols())).collect();
        let of_sources = marks.len();
        let mut taken = Vec::new();
        for leaf in model.graph.leaves(&conditions) {
            let (jets, reach) = match leaf {
                Leaf::Point { of, at } | Leaf::Limit { of, at, .. } => {
                    marks.push(at);
                    let is_before = matches!(leaf, Leaf::Limit { is_past: false, .. });
                    taken.push((leaf, Taken::Point { of, at: place(model, at), is_before }));
                    (vec![of], super::basis::MOST_SLOPES)
                }
                Leaf::Integral { of, from, to } => {
                    marks.extend([from, to]);
                    fields.push(of);
                    taken.push((
                        leaf,
                        Taken::Integral {
                            limits: [from, to].map(|at| place(model, at)),
                            of: Differentiated::new(model, &[of]),
                        },
                    ));
                    (model.graph.jets(&[of]), 0)
                }
                Leaf::Constant(constant) => {
                    taken.push((leaf, Taken::Constant(constant)));
                    continue;
                }
                _ => continue,
            };
            if jets.iter().any(|jet| jet.order() > makeup.orders[jet.unknown] + reach) {
                return Err(Place::Conditions.error("a condition has a higher derivative than the equations can give"));
            }
        }
        points.extend(marks[of_sources..].iter().map(|&at| place(model, at)));
        marks.extend(model.graph.features(&fields).switches());
        let symbol = |leaf| if let Leaf::Symbol(symbol) = leaf { Some(symbol) } else { None };
        let collocated = Self {
            makeup: Arc::new(makeup),
            equations: Differentiated::new(model, &equations),
            conditions: Differentiated::new(model, &conditions),
            taken,
            places: model.equations.iter().chain(&model.conditions).map(|equality| equality.place).collect(),
            breakpoints: Arc::new(Breakpoints::new(model, &fields, points)),
            interfaces,
            moving_symbols: model.graph.leaves(&marks).into_iter().filter_map(symbol).collect(),
            is_linear: [equations, conditions].concat().into_iter().all(|formula| model.graph.is_affine(formula)),
            shown: model.shown_unknowns,
        };
        if model.graph.is_full() {
            Err(Place::Equation(0).error(crate::formula::Graph::TOO_INTRICATE))
        } else {
            Ok(collocated)
        }
    }

    /// For values that move no point.
    pub fn with_symbols(&self, symbols: &[f64]) -> Self {
        let mut other = Self {
            equations: self.equations.with_symbols(symbols),
            conditions: self.conditions.with_symbols(symbols),
            ..self.clone()
        };
        for (_, taken) in &mut other.taken {
            if let Taken::Integral { of, .. } = taken {
                *of = of.with_symbols(symbols);
            }
        }
        other
    }

    /// The constant that is the jump of the first state at the end of an interval, if there is one.
    #[inline]
    pub fn jump_after(&self, pieces: &Pieces, interval: usize) -> Option<usize> {
        let number = self.interfaces.iter().position(|&at| at == pieces.nodes[interval + 1])?;
        Some(self.makeup.constants - (self.interfaces.len() - number) * self.makeup.states)
    }

    /// Runs a tape at the Gauss points of some intervals, with the highest derivatives multiplied by `boost`.
    fn run(&self, registers: &mut Registers, pieces: &Pieces, x: &[f64], intervals: Range<usize>, boost: f64) {
        registers.run(STAGES * intervals.len(), |_, leaf, values| {
            for (values, interval) in values.chunks_exact_mut(STAGES).zip(intervals.clone()) {
                let part = pieces.part(x, interval);
                for (stage, value) in values.iter_mut().enumerate() {
                    *value = match leaf {
                        Leaf::Jet(of) if self.is_leading(of) => {
                            boost * part[self.makeup.states + STAGES * of.unknown + stage]
                        }
                        Leaf::Jet(of) => pieces.functional_at_stage(of, interval, stage).of(part),
                        Leaf::Constant(constant) => x[pieces.first_constant() + constant],
                        _ => pieces.nodes[interval] + POINTS[stage] * pieces.width(interval),
                    };
                }
            }
        });
    }

    #[inline]
    fn is_leading(&self, of: Derivative) -> bool {
        of.orders[0] > 0 && self.makeup.depth(of) == 0
    }

    /// The integral of a formula between two nodes.
    fn integral(
        &self,
        of: &Differentiated,
        limits: [f64; 2],
        pieces: &Pieces,
        x: &[f64],
        gradient: &mut Gradient,
    ) -> f64 {
        let mut registers = of.with_partials.registers();
        let mut total = 0.0;
        for interval in 0..pieces.intervals() {
            let middle = pieces.nodes[interval] + pieces.width(interval) / 2.0;
            let direction = f64::from(middle > limits[0]) - f64::from(middle > limits[1]);
            if direction == 0.0 {
                continue;
            }
            self.run(&mut registers, pieces, x, interval..interval + 1, 1.0);
            for (stage, weight) in
                WEIGHTS.map(|weight| direction * weight * pieces.width(interval)).into_iter().enumerate()
            {
                total += weight * registers.output(0)[stage];
                for (partial, output) in of.partials.iter().zip(1..) {
                    let slope = weight * registers.output(output)[stage];
                    self.spread(partial.by, pieces, interval, stage, |place, share| {
                        gradient.push((place, slope * share))
                    });
                }
            }
        }
        total
    }

    /// The places in the whole vector that a leaf at a Gauss point is made from, with their weights.
    fn spread(&self, leaf: Leaf, pieces: &Pieces, interval: usize, stage: usize, mut visit: impl FnMut(usize, f64)) {
        match leaf {
            Leaf::Constant(constant) => visit(pieces.first_constant() + constant, 1.0),
            Leaf::Jet(of) => {
                let first = interval * self.makeup.stride();
                pieces
                    .functional_at_stage(of, interval, stage)
                    .terms()
                    .for_each(|(place, weight)| visit(first + place, weight));
            }
            _ => {}
        }
    }

    fn take(&self, taken: &Taken, pieces: &Pieces, x: &[f64]) -> (f64, Gradient) {
        let mut gradient = Gradient::new();
        match *taken {
            Taken::Integral { ref of, limits } => {
                return (self.integral(of, limits, pieces, x, &mut gradient), gradient);
            }
            Taken::Constant(constant) => gradient.push((pieces.first_constant() + constant, 1.0)),
            Taken::Point { of, at, is_before } => match pieces.nodes.binary_search_by(|node| node.total_cmp(&at)) {
                Ok(node) if self.makeup.depth(of) > 0 && !is_before => {
                    gradient.push((node * self.makeup.stride() + self.makeup.offsets[of.unknown] + of.orders[0], 1.0))
                }
                _ => {
                    let interval = pieces.interval_at(at).saturating_sub(usize::from(is_before));
                    let first = interval * self.makeup.stride();
                    gradient.extend(
                        pieces.functional(of, interval, at).terms().map(|(place, weight)| (first + place, weight)),
                    );
                }
            },
        }
        (gradient.iter().map(|&(place, weight)| weight * x[place]).sum(), gradient)
    }

    fn condition_rows(&self, pieces: &Pieces, x: &[f64], residual: &mut [f64], slopes: Option<&mut Slopes>) {
        let taken: Vec<(f64, Gradient)> = self.taken.iter().map(|(_, taken)| self.take(taken, pieces, x)).collect();
        let of =
            |leaf: Leaf| &taken[self.taken.iter().position(|taken| taken.0 == leaf).expect("every leaf is listed")];
        let tape = if slopes.is_some() { &self.conditions.with_partials } else { &self.conditions.values };
        let outputs = tape.at(|leaf| of(leaf).0);
        residual.iter_mut().zip(&outputs).for_each(|(residual, value)| *residual = -value);
        let Some(slopes) = slopes else { return };
        slopes.conditions = vec![Gradient::new(); residual.len()];
        for (partial, &slope) in
            self.conditions.partials.iter().zip(&outputs[residual.len()..]).filter(|(_, slope)| slope.is_finite())
        {
            slopes.conditions[partial.formula]
                .extend(of(partial.by).1.iter().map(|&(place, weight)| (place, slope * weight)));
        }
    }

    /// The residual, which is minus each row's formula.
    fn evaluate(&self, pieces: &Pieces, x: &[f64], boost: f64, mut slopes: Option<&mut Slopes>) -> Vec<f64> {
        let makeup = &*self.makeup;
        let count = makeup.orders.len();
        let partials = &self.equations.partials;
        let mut residual = vec![0.0; pieces.size()];
        let mut registers =
            if slopes.is_some() { &self.equations.with_partials } else { &self.equations.values }.registers();
        for first in (0..pieces.intervals()).step_by(INTERVALS_A_BATCH) {
            let intervals = first..pieces.intervals().min(first + INTERVALS_A_BATCH);
            self.run(&mut registers, pieces, x, intervals.clone(), boost);
            for interval in intervals.clone() {
                let rows = &mut residual[interval * makeup.stride()..][..makeup.stride()];
                for (state, of) in makeup.each_state().enumerate() {
                    rows[state] = pieces.functional_at_end(of, interval).of(pieces.part(x, interval))
                        - pieces.part(x, interval + 1)[state];
                }
                if let Some(jump) = self.jump_after(pieces, interval) {
                    rows[..makeup.states]
                        .iter_mut()
                        .zip(&x[pieces.first_constant() + jump..])
                        .for_each(|(row, jump)| *row += jump);
                }
                for (equation, rows) in rows[makeup.states..].chunks_exact_mut(STAGES).enumerate() {
                    rows.iter_mut()
                        .zip(&registers.output(equation)[STAGES * (interval - first)..])
                        .for_each(|(row, value)| *row = -value);
                }
            }
            let Some(slopes) = &mut slopes else { continue };
            for (index, partial) in partials.iter().enumerate() {
                let factor = if matches!(partial.by, Leaf::Jet(of) if self.is_leading(of)) { boost } else { 1.0 };
                let slots =
                    slopes.partials[STAGES * first * partials.len() + index..].iter_mut().step_by(partials.len());
                // A slope that is not finite, as that of √u at 0, would hold an unknown still, so it counts as flat.
                for (slot, &slope) in slots.zip(&registers.output(count + index)[..STAGES * intervals.len()]) {
                    *slot = if slope.is_finite() { factor * slope } else { 0.0 };
                }
            }
        }
        self.condition_rows(pieces, x, &mut residual[pieces.intervals() * makeup.stride()..], slopes);
        residual
    }

    pub fn residual(&self, pieces: &Pieces, x: &[f64], boost: f64) -> Vec<f64> {
        self.evaluate(pieces, x, boost, None)
    }

    pub fn linearised(&self, pieces: &Pieces, x: &[f64], boost: f64) -> (Vec<f64>, Slopes) {
        let partials = vec![0.0; STAGES * pieces.intervals() * self.equations.partials.len()];
        let mut slopes = Slopes { partials, conditions: Vec::new() };
        (self.evaluate(pieces, x, boost, Some(&mut slopes)), slopes)
    }

    /// The text that a row comes from, and the place where it holds if it is an equation's.
    pub fn origin(&self, pieces: &Pieces, row: usize) -> (Place, Option<f64>) {
        let [interval, within] = [row / self.makeup.stride(), row % self.makeup.stride()];
        match row.checked_sub(pieces.intervals() * self.makeup.stride()) {
            Some(condition) => (self.places[self.makeup.orders.len() + condition], None),
            None => {
                let stage = within.saturating_sub(self.makeup.states);
                (
                    self.places[stage / STAGES],
                    Some(pieces.nodes[interval] + POINTS[stage % STAGES] * pieces.width(interval)),
                )
            }
        }
    }

    /// J and r at `x`, as any solver can take them.
    fn as_matrix(&self, pieces: &Pieces, x: &[f64], boost: f64) -> (Csr, Vec<f64>) {
        let (residual, slopes) = self.linearised(pieces, x, boost);
        let makeup = &*self.makeup;
        let states: Vec<Derivative> = makeup.each_state().collect();
        let partials = &self.equations.partials;
        let jacobian = Csr::from_rows(x.len(), x.len(), |row, entries| {
            let [interval, within] = [row / makeup.stride(), row % makeup.stride()];
            let first = interval * makeup.stride();
            if let Some(condition) = row.checked_sub(pieces.intervals() * makeup.stride()) {
                slopes.conditions[condition].iter().for_each(|&(place, slope)| entries.push(place, slope));
            } else if let Some(stage) = within.checked_sub(makeup.states) {
                let here = &slopes.partials[(STAGES * interval + stage % STAGES) * partials.len()..];
                let mut sums = vec![0.0; makeup.stride()];
                for (partial, slope) in
                    partials.iter().zip(here).filter(|(partial, _)| partial.formula == stage / STAGES)
                {
                    self.spread(partial.by, pieces, interval, stage % STAGES, |place, weight| {
                        match sums.get_mut(place - first) {
                            Some(sum) => *sum += slope * weight,
                            None => entries.push(place, slope * weight),
                        }
                    });
                }
                sums.into_iter().zip(first..).for_each(|(sum, place)| entries.push(place, sum));
            } else {
                pieces
                    .functional_at_end(states[within], interval)
                    .terms()
                    .for_each(|(place, weight)| entries.push(first + place, -weight));
                entries.push(row + makeup.stride(), 1.0);
                self.jump_after(pieces, interval)
                    .into_iter()
                    .for_each(|jump| entries.push(pieces.first_constant() + jump + within, -1.0));
            }
        });
        (jacobian, residual)
    }

    /// The equations on one grid. If they are nonlinear, A is their Jacobian at `x`.
    pub fn on(self: &Arc<Self>, pieces: &Arc<Pieces>, x: &[f64]) -> Equations {
        let about = if self.is_linear { &vec![0.0; pieces.size()] } else { x };
        let (jacobian, mut b) = self.as_matrix(pieces, about, 1.0);
        jacobian.apply_add(about, &mut b);
        let whole = OnPieces { collocated: self.clone(), pieces: pieces.clone(), boost: 1.0 };
        Equations {
            nonlinear: (!self.is_linear).then(|| Nonlinear::Whole(Arc::new(whole))),
            ..Equations::linear(jacobian, b)
        }
    }
}

#[derive(Clone)]
struct OnPieces {
    collocated: Arc<Collocated>,
    pieces: Arc<Pieces>,
    boost: f64,
}

impl NonlinearSystem for OnPieces {
    fn residual(&self, x: &[f64]) -> Vec<f64> {
        self.collocated.residual(&self.pieces, x, self.boost)
    }

    fn linearise(&self, x: &[f64]) -> Equations {
        let (jacobian, residual) = self.collocated.as_matrix(&self.pieces, x, self.boost);
        Equations::linear(jacobian, residual)
    }

    fn eased(&self, share: f64) -> Arc<dyn NonlinearSystem> {
        Arc::new(Self { boost: self.boost / share, ..self.clone() })
    }
}
