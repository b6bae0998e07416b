//! A list of terms, compiled: each formula at all its points, with its exact derivatives by the values on the grid.

use super::differences::{Site, step};
use super::setup::Setup;
use super::terms::{Detail, Key, Point, Term};
use crate::formula::{BATCH, Flux, Leaf, Local, Tape, Vertex};
use crate::geometry::grid::{Dimension, Edge, End};
use crate::linalg::Csr;
use crate::model::Model;
use crate::support::choice::Choice;
use rayon::prelude::*;

/// Calls back with each slot and its weight in a linear combination that is taken at a site.
type Weights<'a> = dyn Fn(Site, &mut dyn FnMut(usize, f64)) + Sync + 'a;

/// What formulas are evaluated at. The vectors are of all values.
#[derive(Clone, Copy)]
pub struct State<'a> {
    pub values: &'a [f64],
    /// Empty where they are all zero.
    pub rates: &'a [f64],
    pub symbols: &'a [f64],
}

/// What a Jacobian is taken by.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Variable {
    Values,
    Rates,
}

impl Variable {
    pub fn of(leaf: Leaf) -> Self {
        if leaf.is_rate() { Self::Rates } else { Self::Values }
    }
}

impl State<'_> {
    pub fn vector(&self, variable: Variable) -> &[f64] {
        if variable == Variable::Rates { self.rates } else { self.values }
    }
}

/// How a leaf gets its value at each point.
enum Feed {
    Known(Vec<f64>),
    /// From the vector of all values, or of their rates.
    Linear(Csr),
    /// A weighted sum of another formula at other points.
    Nested(Blocks),
}

/// One formula at many points.
pub struct Block {
    pub formula: Vertex,
    pub points: usize,
    pub value: Tape,
    /// By each of the value's inputs.
    partials: Tape,
    feeds: Vec<Feed>,
}

#[derive(Clone, Copy)]
struct Share {
    block: u32,
    point: u32,
    weight: f64,
}

/// Sums of terms, one for each row.
pub struct Blocks {
    pub blocks: Vec<Block>,
    shares: Vec<Share>,
    /// Where each row's shares start.
    starts: Vec<usize>,
}

/// Picks what is wanted of a formula, such as its terms with rates. It is told whether that is a flux.
pub type Selection<'a> = &'a (dyn Fn(&mut Model, Vertex, bool) -> Vertex + Sync);

/// Compiles with a copy of the model, whose graph grows.
pub struct Compiler<'a> {
    pub setup: &'a Setup,
    pub model: Model,
}

impl<'a> Compiler<'a> {
    pub fn new(setup: &'a Setup) -> Self {
        Self { setup, model: setup.model.clone() }
    }

    /// A flux through materials in series: each part of the link counts by its resistance.
    fn in_series(&mut self, formula: Vertex, key: Key) -> Vertex {
        let flux = Flux { of: formula, along: key.along.unwrap_or(0), is_divergence: true };
        let diffused = self.setup.forms[key.equation].diffused;
        let conductivity = diffused.map_or(Vertex::ZERO, |diffused| self.model.conductivity_of(flux, diffused));
        let graph = &mut self.model.graph;
        if conductivity == Vertex::ZERO {
            return graph.leaf(Leaf::Mean(formula));
        }
        let [size, tiny] = [graph.call("abs", conductivity), graph.number(1e-150)];
        let size = graph.sum(size, tiny);
        let [weighted, resistance] = [formula, Vertex::ONE].map(|numerator| {
            let ratio = graph.quotient(numerator, size);
            graph.leaf(Leaf::Mean(ratio))
        });
        graph.quotient(weighted, resistance)
    }

    fn formula(&mut self, key: Key, selection: Selection) -> Vertex {
        let mut formula = key.formula;
        for (edge, ruler) in key.sides.into_iter().flatten() {
            formula = self.model.with_slopes(formula, edge, &self.setup.sides.rules(edge, ruler).closures);
        }
        if key.is_in_series {
            formula = self.in_series(formula, key);
        }
        selection(&mut self.model, formula, key.along.is_some())
    }

    /// The terms must be in the order of their rows.
    pub fn blocks(&mut self, terms: &[Term], rows: usize, selection: Selection) -> Blocks {
        let mut formulas: Vec<(Key, Option<usize>)> = Vec::new();
        let mut groups: Vec<(Vertex, usize, Vec<&Point>)> = Vec::new();
        let mut shares = Vec::with_capacity(terms.len());
        let mut starts = Vec::with_capacity(rows + 1);
        for term in terms {
            starts.resize(term.row + 1, shares.len());
            let known = formulas.iter().rfind(|known| known.0 == term.key).map(|known| known.1);
            let block = known.unwrap_or_else(|| {
                let formula = self.formula(term.key, selection);
                let same = groups.iter().position(|group| (group.0, group.1) == (formula, term.key.equation));
                if formula != Vertex::ZERO && same.is_none() {
                    groups.push((formula, term.key.equation, Vec::new()));
                }
                let block = (formula != Vertex::ZERO).then(|| same.unwrap_or(groups.len() - 1));
                formulas.push((term.key, block));
                block
            });
            let Some(block) = block else { continue };
            shares.push(Share { block: block as u32, point: groups[block].2.len() as u32, weight: term.weight });
            groups[block].2.push(&term.point);
        }
        starts.resize(rows + 1, shares.len());
        let blocks =
            groups.into_iter().map(|(formula, equation, points)| self.block(formula, equation, &points)).collect();
        Blocks { blocks, shares, starts }
    }

    fn block(&mut self, formula: Vertex, equation: usize, points: &[&Point]) -> Block {
        let value = self.model.graph.tape(&[formula], self.model.symbols());
        let partial =
            |&leaf: &Leaf| if leaf.is_unknown() { self.model.graph.partial(formula, leaf) } else { Vertex::ZERO };
        let partials: Vec<Vertex> = value.inputs().iter().map(partial).collect();
        let feeds = value.inputs().iter().map(|&leaf| self.feed(leaf, equation, points)).collect();
        Block {
            formula,
            points: points.len(),
            partials: self.model.graph.tape(&partials, self.model.symbols()),
            value,
            feeds,
        }
    }

    fn nested(&mut self, points: &[&Point], terms_at: impl Fn(&Point, &mut Vec<Term>) + Sync) -> Feed {
        let numbered = |(row, point): (usize, &&Point)| {
            let mut terms = Vec::new();
            terms_at(point, &mut terms);
            terms.into_iter().map(move |term| Term { row, ..term })
        };
        let terms: Vec<Term> = points.par_iter().with_min_len(256).enumerate().flat_map_iter(numbered).collect();
        Feed::Nested(self.blocks(&terms, points.len(), &|_, formula, _| formula))
    }

    fn feed(&mut self, leaf: Leaf, equation: usize, points: &[&Point]) -> Feed {
        let setup = self.setup;
        let differences = &setup.differences;
        let slots = &differences.slots;
        let linear = |visit: &Weights<'_>| {
            Feed::Linear(Csr::from_rows(points.len(), slots.count(), |row, entries| {
                visit(points[row].site, &mut |slot, weight| entries.push(slot, weight))
            }))
        };
        let place = |at: Vertex| self.model.graph.value(at, self.model.symbols()).unwrap_or(f64::NAN);
        match leaf {
            Leaf::Jet(of) => linear(&|site, visit| differences.visit(of, site, visit)),
            Leaf::OneSided { of, along, is_forward } => {
                linear(&|site, visit| differences.visit_one_sided(of.unknown, site.node, along, is_forward, visit))
            }
            Leaf::Point { of, at } => {
                let site = differences.site_near(place(at));
                linear(&|_, visit| differences.visit(of, site, visit))
            }
            Leaf::Limit { of, at, is_past } => {
                let site = Site { is_past, ..Site::at(differences.site_near(place(at)).node) };
                linear(&|_, visit| differences.visit(of, site, visit))
            }
            Leaf::Constant(constant) | Leaf::ConstantRate(constant) => {
                linear(&|_, visit| visit(slots.constant(constant), 1.0))
            }
            Leaf::ClockRate => linear(&|_, visit| visit(slots.constant(slots.constants), 1.0)),
            Leaf::Flux(flux) => {
                self.nested(points, |point, terms| setup.add_bracket(flux, equation, point.site, terms))
            }
            Leaf::Integral { of, from, to } => {
                let limits = [place(from), place(to)];
                self.nested(points, |_, terms| setup.add_integral(of, limits, terms))
            }
            Leaf::Mean(of) => self.nested(points, |point, terms| {
                let Some(Detail::Line(line)) = point.detail.as_deref() else { return };
                let total: f64 = line.iter().map(|own| own.weight).sum();
                let at = |position| Point { site: point.site, position, detail: None };
                terms.extend(line.iter().map(|own| Term {
                    row: 0,
                    key: Key::plain(of, equation),
                    point: at(own.position),
                    weight: own.weight / total,
                }));
            }),
            _ => Feed::Known(points.iter().map(|point| setup.known(leaf, point)).collect()),
        }
    }
}

impl Setup {
    /// By the midpoint rule on the part of each interval that lies inside, which never looks at an end.
    fn add_integral(&self, of: Vertex, limits: [f64; 2], terms: &mut Vec<Term>) {
        let axis = &self.grid().axes[0];
        for interval in 0..axis.intervals {
            let ends = [interval, interval + 1].map(|node| axis.position(node));
            let [low, high] = limits.map(|limit| limit.clamp(ends[0], ends[1]));
            let nudge = (low + high - ends[0] - ends[1]) / 2.0;
            let site = Site { nudge: [nudge, 0.0, 0.0], ..Site::at([interval, 0, 0]).towards(Edge::Right) };
            if low != high && nudge == 0.0 {
                self.add_mean(of, 0, site, high - low, terms);
            } else if low != high {
                terms.push(Term { row: 0, key: Key::plain(of, 0), point: self.point(site), weight: high - low });
            }
        }
    }

    /// The distance to the next node, or on a link its length.
    pub fn step_at(&self, site: Site, axis: usize, is_forward: bool) -> f64 {
        let is_forward = if site.halves[axis] % 2 == 0 { is_forward } else { site.halves[axis] > 0 };
        step(&self.grid().axes[axis], site.node[axis], Dimension::ALL[axis].edges()[usize::from(is_forward)])
    }

    /// See [`Local::Reach`]. A face's own cell is its link.
    pub fn reach_at(&self, site: Site, axis: usize, is_forward: bool) -> f64 {
        let own = &self.grid().axes[axis];
        if site.halves[axis] % 2 == 0 {
            own.spacing() * own.cell_reach(site.node[axis], if is_forward { End::High } else { End::Low })
        } else {
            self.step_at(site, axis, is_forward) / 2.0
        }
    }

    /// A leaf that does not depend on the solution.
    pub fn known(&self, leaf: Leaf, point: &Point) -> f64 {
        match (leaf, point.detail.as_deref()) {
            (Leaf::Coordinate(axis), _) => point.position[axis],
            (Leaf::Normal(axis), Some(Detail::Rim { normal, .. })) => normal[axis],
            (Leaf::Local(Local::Depth), Some(Detail::Rim { depth, .. })) => *depth,
            (Leaf::Local(Local::Centre(axis)), _) => self.differences.position(point.site)[axis],
            (Leaf::Local(Local::Step { axis, is_forward }), _) => self.step_at(point.site, axis, is_forward),
            (Leaf::Local(Local::Reach { axis, is_forward }), _) => self.reach_at(point.site, axis, is_forward),
            (Leaf::Local(Local::Paint(layer)), _) => {
                let next = point.site.face().and_then(|edge| self.grid().neighbour(point.site.node, edge));
                let [own, other] = [point.site.node, next.unwrap_or(point.site.node)]
                    .map(|node| self.paint[layer][self.slots().of_node(0, node)]);
                own.midpoint(other)
            }
            _ => 0.0,
        }
    }
}

impl Block {
    /// Each input of its value at each point.
    pub fn inputs(&self, state: State) -> Vec<std::borrow::Cow<'_, [f64]>> {
        let input = |(&leaf, feed): (&Leaf, &'_ Feed)| match (feed, state.vector(Variable::of(leaf))) {
            (Feed::Nested(blocks), _) => blocks.sums(state),
            (Feed::Linear(weights), vector) if !vector.is_empty() => {
                crate::linalg::vector::tabulate(self.points, |point| weights.row_dot(point, vector))
            }
            _ => vec![0.0; self.points],
        };
        let feeds = self.value.inputs().iter().zip(&self.feeds);
        feeds
            .map(|(leaf, feed)| if let Feed::Known(values) = feed { values.into() } else { input((leaf, feed)).into() })
            .collect()
    }

    /// Each output of a tape at each point, with the outputs running fastest.
    fn run(&self, tape: &Tape, state: State) -> Vec<f64> {
        const BATCHES_FOR_A_THREAD: usize = 64;
        let all = self.inputs(state);
        let tape = tape.with_symbols(state.symbols);
        let own = |leaf: &Leaf| {
            self.value.inputs().iter().position(|known| known == leaf).expect("a derivative has no new leaves")
        };
        let inputs: Vec<&[f64]> = tape.inputs().iter().map(|leaf| &*all[own(leaf)]).collect();
        let width = tape.outputs().max(1);
        let mut results = vec![0.0; self.points * width];
        let batches = results.par_chunks_mut(BATCH * width).enumerate().with_min_len(BATCHES_FOR_A_THREAD);
        batches.for_each_init(
            || tape.registers(),
            |registers, (batch, results)| {
                registers.run(results.len() / width, |input, _, values| {
                    values.copy_from_slice(&inputs[input][batch * BATCH..][..values.len()])
                });
                for output in 0..tape.outputs() {
                    results
                        .chunks_mut(width)
                        .zip(registers.output(output))
                        .for_each(|(result, value)| result[output] = *value);
                }
            },
        );
        results
    }
}

impl Blocks {
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    fn shares(&self, row: usize) -> &[Share] {
        &self.shares[self.starts[row]..self.starts[row + 1]]
    }

    /// The rows' sums of a number for each point of each block.
    pub fn gathered(&self, values: &[Vec<f64>]) -> Vec<f64> {
        let term = |share: &Share| share.weight * values[share.block as usize][share.point as usize];
        crate::linalg::vector::tabulate(self.rows(), |row| self.shares(row).iter().map(term).sum::<f64>() + 0.0)
    }

    pub fn sums(&self, state: State) -> Vec<f64> {
        self.gathered(&self.blocks.iter().map(|block| block.run(&block.value, state)).collect::<Vec<_>>())
    }

    /// The same without the terms that have no value. A formula need not have one on a held side.
    pub fn finite_sums(&self, state: State) -> Vec<f64> {
        let finite = |block: &Block| {
            block
                .run(&block.value, state)
                .into_iter()
                .map(|value| if value.is_finite() { value } else { 0.0 })
                .collect()
        };
        self.gathered(&self.blocks.iter().map(finite).collect::<Vec<_>>())
    }

    /// Whether its Jacobian may change with a symbol.
    pub fn slopes_use(&self, symbol: usize) -> bool {
        let is_nested = |feed: &Feed| matches!(feed, Feed::Nested(inner) if inner.blocks.iter().any(|block| block.value.uses_symbol(symbol)) || inner.slopes_use(symbol));
        self.blocks.iter().any(|block| block.partials.uses_symbol(symbol) || block.feeds.iter().any(is_nested))
    }

    /// With a column for each slot. With `flattens`, a slope that is not finite counts as flat: as that of √u at 0, it
    /// would hold an unknown still.
    pub fn jacobian(&self, state: State, by: Variable, flattens: bool) -> Csr {
        let partials: Vec<Vec<f64>> = self.blocks.iter().map(|block| block.run(&block.partials, state)).collect();
        let inner = |feed: &Feed| {
            if let Feed::Nested(blocks) = feed { Some(blocks.jacobian(state, by, flattens)) } else { None }
        };
        let inner: Vec<Vec<Option<Csr>>> =
            self.blocks.iter().map(|block| block.feeds.iter().map(inner).collect()).collect();
        Csr::from_rows(self.rows(), state.values.len(), |row, entries| {
            for &Share { block: number, point, weight } in self.shares(row) {
                let (block, point) = (&self.blocks[number as usize], point as usize);
                let slopes = &partials[number as usize][point * block.feeds.len()..];
                for (input, feed) in
                    block.feeds.iter().enumerate().filter(|&(input, _)| !flattens || slopes[input].is_finite())
                {
                    let weights = match feed {
                        Feed::Linear(weights) if Variable::of(block.value.inputs()[input]) == by => Some(weights),
                        _ => inner[number as usize][input].as_ref(),
                    };
                    weights
                        .into_iter()
                        .flat_map(|weights| weights.row(point))
                        .for_each(|(slot, own)| entries.push(slot, weight * slopes[input] * own));
                }
            }
        })
    }
}
