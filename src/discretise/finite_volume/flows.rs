//! Where heat leaves the body, from the scheme's own terms, so that the balance closes to rounding.

use super::FiniteVolume;
use super::blocks::{Blocks, Compiler, State, Variable};
use super::differences::Site;
use super::rows::Part;
use super::setup::Setup;
use super::sides::{Closure, NamedPart, Ruler};
use super::terms::{Border, Key, Patch, Term};
use crate::discretise::{Exit, HeatBalance};
use crate::formula::{Leaf, Vertex};
use crate::geometry::body::{Body, Role};
use crate::geometry::grid::{Edge, Node, Position};
use crate::geometry::shapes::Cover;
use crate::model::Model;
use crate::schema::Place;
use rayon::prelude::*;
use std::ops::Range;

/// A piece of the boundary, and the share of one of the ledger's sums that leaves there.
struct Outlet {
    sum: usize,
    share: f64,
    position: Position,
    border: Border,
    ruler: Ruler,
}

/// A cell whose conditions may be so stiff that their own terms cancel to noise, as h(u − ambient) does for a huge h.
struct ExposedCell {
    slot: usize,
    patches: Range<usize>,
    /// The sum that has what the rest of the cell gives.
    rest: usize,
}

/// Sums of terms, before they are compiled.
#[derive(Default)]
struct Entries {
    sums: Vec<Vec<Term>>,
    outlets: Vec<Outlet>,
    exposed: Vec<ExposedCell>,
}

/// The outflows of one equation.
pub struct Ledger {
    sums: Blocks,
    outlets: Vec<Outlet>,
    exposed: Vec<ExposedCell>,
    /// The sides across which the equation spreads without a flux that could be read.
    unreadable: Vec<Edge>,
    has_rates: bool,
}

impl Patch {
    /// The key whose condition holds on it.
    pub fn source(&self) -> Option<Place> {
        self.ruler.map(Place::Edge).or(self.border.place())
    }
}

impl Border {
    fn place(self) -> Option<Place> {
        match self {
            Self::Side(edge) => Some(Place::Side(edge)),
            Self::Shape(Some(Cover::Region(region))) => Some(Place::Region(region as usize)),
            Self::Shape(_) => None,
        }
    }
}

impl Entries {
    fn add(&mut self, terms: Vec<Term>, position: Position, border: Border, ruler: Ruler) {
        self.outlets.push(Outlet { sum: self.sums.len(), share: 1.0, position, border, ruler });
        self.sums.push(terms);
    }

    fn add_patch(&mut self, terms: Vec<Term>, patch: &Patch) {
        self.add(terms, patch.point.position, patch.border, patch.ruler);
    }

    fn and(mut self, other: Self) -> Self {
        let shift = self.sums.len();
        self.outlets.extend(other.outlets.into_iter().map(|outlet| Outlet { sum: outlet.sum + shift, ..outlet }));
        let moved = |cell: ExposedCell| ExposedCell {
            patches: cell.patches.start + shift..cell.patches.end + shift,
            rest: cell.rest + shift,
            ..cell
        };
        self.exposed.extend(other.exposed.into_iter().map(moved));
        self.sums.extend(other.sums);
        self
    }
}

fn negated(terms: &[Term]) -> impl Iterator<Item = Term> {
    terms.iter().map(|term| Term { weight: -term.weight, ..term.clone() })
}

impl Setup {
    /// Those that are neither periodic nor a centre.
    pub fn true_sides(&self) -> impl Iterator<Item = Edge> {
        let grid = self.grid();
        grid.edges().iter().copied().filter(|&edge| !grid.axes[edge.dimension()].is_periodic && !grid.is_centre(edge))
    }

    /// The nodes of a body whose cells touch its boundary.
    fn boundary_nodes(&self, body: &Body) -> Vec<Node> {
        let grid = self.grid();
        let mut indices = body.nodes_near_edges();
        indices.extend(self.true_sides().flat_map(|edge| grid.nodes_on(edge)).map(|node| grid.index(node)));
        indices.sort_unstable();
        indices.dedup();
        indices.into_iter().map(|index| grid.node(index)).filter(|&node| body.role(node) == Role::Free).collect()
    }

    pub fn boundary_patches(&self, body: &Body) -> Vec<Patch> {
        let mut patches: Vec<Patch> =
            self.boundary_nodes(body).into_par_iter().flat_map_iter(|node| self.patches(body, node)).collect();
        patches.retain(|patch| patch.area > 0.0);
        patches
    }

    /// Whether a point of the boundary belongs to one of these parts of it.
    pub fn is_part_of(&self, parts: &[Place], position: Position, border: Border, ruler: Ruler) -> bool {
        parts.iter().any(|&part| match part {
            Place::Edge(edge) if self.sides.parts[edge].has_conditions => ruler == Some(edge),
            Place::Edge(edge) => self.sides.parts[edge].holds_at(position),
            _ => border.place() == Some(part),
        })
    }

    fn terms_of_part(&self, part: &Part, equation: usize, node: Node, scale: f64) -> Vec<Term> {
        let mut terms = Vec::new();
        self.add_part(part, equation, Site::at(node), scale, &mut terms);
        terms
    }

    /// The region or the stroke that holds the node beyond a face.
    fn held_beyond(&self, part: &Part, equation: usize, node: Node) -> Option<(Cover, Position)> {
        let (body, edge) = (self.body(equation), part.face?);
        let next = body.grid.neighbour(node, edge)?;
        let Role::Held(cover) = body.role(next) else { return None };
        Some(body.crossing(node, edge).map_or((cover, body.grid.position(next)), |number| {
            (body.crossings[number].cover, body.crossings[number].position)
        }))
    }

    /// The sides that hold a node. It has no equation, so all that its half cell gains leaves through them.
    fn holding_sides(&self, equation: usize, node: Node) -> Vec<Edge> {
        let function = super::shapes::governing(&self.model, equation);
        let holds = |&edge: &Edge| {
            let rules = self.sides.rules(edge, self.sides.ruler_of_node(self.grid(), node, edge));
            self.grid().is_on(node, edge) && matches!(rules.closures[function], Closure::Held { .. })
        };
        let is_held = self.slots().unknown(self.slots().of_node(equation, node)).is_none();
        self.true_sides().filter(|edge| is_held && holds(edge)).collect()
    }

    /// `direct` has, for each side that the rows give no flux for, the formula to read there instead.
    fn entries_of(&self, equation: usize, node: Node, direct: &[Option<Vertex>]) -> Entries {
        let mut entries = Entries::default();
        let holding = self.holding_sides(equation, node);
        // What the cell gains, for each side that holds it. At a corner, heat goes on in the direction it came in.
        let mut gains = vec![Vec::new(); holding.len().max(1)];
        let last = gains.len() - 1;
        for part in &self.forms[equation].parts {
            let terms = self.terms_of_part(part, equation, node, 1.0);
            let exit =
                holding.iter().position(|side| part.face.is_some_and(|face| face.dimension() == side.dimension()));
            gains[exit.unwrap_or(last)].extend(negated(&terms));
            if let Some((cover, position)) = self.held_beyond(part, equation, node) {
                entries.add(
                    terms,
                    position,
                    Border::Shape(Some(cover)),
                    NamedPart::ruler_at(&self.sides.parts, position),
                );
            }
        }
        let first_patch = entries.sums.len();
        let mut held = Vec::new();
        let mut is_exposed = false;
        for patch in self.patches(self.body(equation), node) {
            let side = if let Border::Side(edge) = patch.border { Some(edge) } else { None };
            let is_held = |edge: Edge| {
                holding.contains(&edge) && patch.ruler == self.sides.ruler_of_node(self.grid(), node, edge)
            };
            if let Some(formula) = side.and_then(|edge| direct[edge as usize]) {
                let key =
                    Key { sides: [side.map(|edge| (edge, patch.ruler)), None, None], ..Key::plain(formula, equation) };
                entries.add_patch(vec![Term { row: 0, key, point: patch.point.clone(), weight: patch.area }], &patch);
            } else if side.is_some_and(is_held) {
                held.push(patch);
            } else if let Some(term) = self.outflow(equation, patch.clone()) {
                is_exposed |= self.model.graph.uses(term.key.formula, Leaf::is_unknown);
                if !holding.is_empty() {
                    gains[last].extend(negated(std::slice::from_ref(&term)));
                }
                entries.add_patch(vec![term], &patch);
            }
        }
        for (&edge, gain) in holding.iter().zip(&mut gains).filter(|(edge, _)| direct[**edge as usize].is_none()) {
            let own = || held.iter().filter(|patch| patch.border == Border::Side(edge));
            let area: f64 = own().map(|patch| patch.area).sum();
            let sum = entries.sums.len();
            if area > 0.0 {
                entries.outlets.extend(own().map(|patch| Outlet {
                    sum,
                    share: patch.area / area,
                    position: patch.point.position,
                    border: patch.border,
                    ruler: patch.ruler,
                }));
                entries.sums.push(std::mem::take(gain));
            } else {
                entries.add(
                    std::mem::take(gain),
                    self.grid().position(node),
                    Border::Side(edge),
                    self.sides.ruler_of_node(self.grid(), node, edge),
                );
            }
        }
        if is_exposed && holding.is_empty() && direct.iter().all(Option::is_none) {
            entries.exposed.push(ExposedCell {
                slot: self.slots().of_node(equation, node),
                patches: first_patch..entries.sums.len(),
                rest: entries.sums.len(),
            });
            entries.sums.push(gains.swap_remove(0));
        }
        entries
    }

    /// The scheme's cells end at whole nodes, and a fitted held edge lies between them. For each node beside one: the
    /// share of its cell that the rows leave out, and what holds the edge.
    fn left_out_beside_held_edges(&self, equation: usize) -> Vec<(Node, f64, Cover)> {
        let body = self.body(equation);
        let left_out = |(node, share): (Node, f64)| {
            let cover = [node]
                .into_iter()
                .chain(body.grid.around(node))
                .find_map(|next| if let Role::Held(cover) = body.role(next) { Some(cover) } else { None })?;
            (body.role(node) != Role::Hole).then(|| (node, share - f64::from(body.role(node) == Role::Free), cover))
        };
        body.shares_beside_held_edges().into_iter().filter_map(left_out).collect()
    }

    fn cell_terms(&self, equation: usize, node: Node, scale: f64) -> Vec<Term> {
        let parts = self.forms[equation].parts.iter().filter(|part| part.face.is_none());
        parts.flat_map(|part| self.terms_of_part(part, equation, node, scale)).collect()
    }
}

/// In the units of the user's own equation.
fn undivided(model: &mut Model, formula: Vertex, divisor: Vertex) -> Vertex {
    model.graph.product(divisor, formula)
}

impl Ledger {
    pub fn new(setup: &Setup, equation: usize) -> Self {
        let form = &setup.forms[equation];
        let mut compiler = Compiler::new(setup);
        let mut unreadable = Vec::new();
        let mut direct_formula = |edge: Edge| {
            if form.fluxes[edge.dimension()]
                .is_some_and(|flux| flux.is_divergence || !setup.model.notation.metric.is_curved(flux.along))
            {
                return None;
            }
            let model = &mut compiler.model;
            let balance = model.conservation_form(equation);
            let outflux = model.outflux(&balance, edge);
            unreadable.extend(
                (outflux == Vertex::ZERO && model.unknowns[equation].orders[edge.dimension()] > 0).then_some(edge),
            );
            Some(model.graph.quotient(outflux, form.divisor))
        };
        let direct: Vec<Option<Vertex>> = setup.grid().edges().iter().map(|&edge| direct_formula(edge)).collect();
        let nodes = setup.boundary_nodes(setup.body(equation)).into_par_iter().with_min_len(128);
        let mut entries =
            nodes.map(|node| setup.entries_of(equation, node, &direct)).reduce(Entries::default, Entries::and);
        for (node, share, cover) in setup.left_out_beside_held_edges(equation) {
            let position = setup.grid().position(node);
            entries.add(
                setup.cell_terms(equation, node, -share),
                position,
                Border::Shape(Some(cover)),
                NamedPart::ruler_at(&setup.sides.parts, position),
            );
        }
        let count = entries.sums.len();
        let terms: Vec<Term> = entries
            .sums
            .into_iter()
            .enumerate()
            .flat_map(|(row, terms)| terms.into_iter().map(move |term| Term { row, ..term }))
            .collect();
        let sums = compiler.blocks(&terms, count, &|model, formula, _| undivided(model, formula, form.divisor));
        let outflows =
            setup.true_sides().flat_map(|edge| setup.sides.all_rules(edge)).map(|rules| rules.outflows[equation]);
        let has_rates = outflows
            .chain(setup.rim_outflows.iter().map(|all| all[equation]))
            .any(|outflow| setup.model.graph.uses(outflow, Leaf::is_rate));
        Self { sums, outlets: entries.outlets, exposed: entries.exposed, unreadable, has_rates }
    }

    /// What leaves through each outlet.
    fn rates(&self, setup: &Setup, state: State) -> impl Iterator<Item = (&Outlet, f64)> {
        /// From this Biot number of a cell on, what its other terms leave is the better measure.
        const STIFF: f64 = 1e4;
        let mut sums = self.sums.finite_sums(state);
        let slopes = (!self.exposed.is_empty()).then(|| self.sums.jacobian(state, Variable::Values, true));
        for (ExposedCell { slot, patches, rest }, slopes) in
            self.exposed.iter().zip(std::iter::repeat(slopes.as_ref()).flatten().take(self.exposed.len()))
        {
            let stiffness: f64 = patches.clone().map(|sum| slopes.get(sum, *slot).abs()).sum();
            if stiffness > STIFF * slopes.get(*rest, *slot).abs() {
                let is_stiff = |sum: &usize| slopes.get(*sum, *slot).abs() > 1e-6 * stiffness;
                let left = sums[*rest] - patches.clone().filter(|sum| !is_stiff(sum)).map(|sum| sums[sum]).sum::<f64>();
                patches
                    .clone()
                    .filter(is_stiff)
                    .for_each(|sum| sums[sum] = left * slopes.get(sum, *slot).abs() / stiffness);
            }
        }
        let volume = setup.grid().standard_volume();
        self.outlets.iter().map(move |outlet| (outlet, volume * outlet.share * sums[outlet.sum]))
    }
}

impl FiniteVolume {
    fn ledger(&self, equation: usize) -> &Ledger {
        crate::linalg::parallel::cached(&self.compiled.ledgers[equation], || Ledger::new(&self.setup, equation))
    }

    /// In time, the rates of the held values, and of the unknowns too if a side stores heat.
    fn rates_of_state(&self, ledger: Option<&Ledger>, x: &[f64]) -> Vec<f64> {
        let Some(clock) = self.setup.model.notation.clock else { return Vec::new() };
        let mut rates = self.rates_by(clock);
        if ledger.is_some_and(|ledger| ledger.has_rates)
            && let (Ok(eq), Ok(inertia)) = (self.system(x), self.inertia_at(x))
        {
            let quotients =
                eq.residual(x).into_iter().zip(inertia.mass.csr().diagonal()).map(|(residual, mass)| residual / mass);
            self.setup
                .slots()
                .owners
                .iter()
                .zip(quotients)
                .filter(|(_, rate)| rate.is_finite())
                .for_each(|(&slot, rate)| rates[slot as usize] = rate);
        }
        rates
    }

    /// `None` if the equation has no flux there.
    pub fn flow_through(&self, parts: &[Place], equation: usize, x: &[f64], values: &[f64]) -> Option<f64> {
        let ledger = self.ledger(equation);
        let rates = self.rates_of_state(Some(ledger), x);
        let mut total = 0.0;
        for (outlet, rate) in ledger.rates(&self.setup, State { rates: &rates, ..self.state(values) }) {
            if self.setup.is_part_of(parts, outlet.position, outlet.border, outlet.ruler) {
                total += matches!(outlet.border, Border::Side(edge) if ledger.unreadable.contains(&edge))
                    .then_some(f64::NAN)
                    .unwrap_or(rate);
            }
        }
        Some(total).filter(|_| !total.is_nan() || ledger.unreadable.is_empty())
    }

    fn exit(&self, outlet: &Outlet, equation: usize) -> Exit {
        let model = &self.setup.model;
        let region = if let Border::Shape(Some(Cover::Region(region))) = outlet.border {
            Some(&model.regions[region as usize].boundary)
        } else {
            None
        };
        let mut named = outlet
            .ruler
            .map(|edge| &model.edges[edge].1)
            .into_iter()
            .chain(region)
            .filter(|boundary| !boundary.name.is_empty());
        match (named.next(), outlet.border) {
            (Some(boundary), _) => Exit::Named(boundary.name.clone()),
            (None, Border::Side(edge)) => Exit::Side(edge),
            (None, Border::Shape(cover)) if self.setup.body(equation).role_under(cover).is_held() => Exit::FixedRegions,
            (None, Border::Shape(_)) => Exit::Holes,
        }
    }

    /// The pointwise terms over the body: the sources, those that absorb, those that carry, and those that store.
    fn volume_totals(&self, equation: usize, state: State) -> [f64; 4] {
        const NODES_AT_ONCE: usize = 1 << 15;
        let setup = &*self.setup;
        let (body, divisor) = (setup.body(equation), setup.forms[equation].divisor);
        let kind = |model: &Model, term: Vertex| match () {
            _ if model.graph.uses(term, Leaf::is_rate) => 3,
            _ if model.graph.uses(term, Leaf::is_differentiated) => 2,
            _ => usize::from(model.graph.uses(term, Leaf::is_unknown) && model.graph.is_affine(term)),
        };
        let mut cells: Vec<(Node, f64)> =
            body.grid.nodes().filter(|&node| body.role(node) == Role::Free).map(|node| (node, 1.0)).collect();
        cells.extend(setup.left_out_beside_held_edges(equation).into_iter().map(|(node, share, _)| (node, share)));
        let totals_of = |cells: &[(Node, f64)]| {
            let terms: Vec<Term> =
                cells.iter().flat_map(|&(node, share)| setup.cell_terms(equation, node, share)).collect();
            let mut compiler = Compiler::new(setup);
            [0, 1, 2, 3].map(|wanted| {
                let select = |model: &mut Model, formula, _| {
                    let mut terms = model.graph.terms(formula, Leaf::is_unknown);
                    terms.retain(|&term| kind(model, term) == wanted);
                    let total = model.graph.total(terms);
                    undivided(model, total, divisor)
                };
                compiler.blocks(&terms, 1, &select).finite_sums(state)[0]
            })
        };
        let all: Vec<[f64; 4]> = cells.par_chunks(NODES_AT_ONCE).map(totals_of).collect();
        [0, 1, 2, 3].map(|kind| body.grid.standard_volume() * all.iter().map(|totals| totals[kind]).sum::<f64>())
    }

    /// Of the stored heat it has only that of the held cells. `None` if the equation has no flux.
    pub fn heat_balance(&self, equation: usize, values: &[f64]) -> Option<HeatBalance> {
        let ledger = Some(self.ledger(equation)).filter(|ledger| ledger.unreadable.is_empty())?;
        let rates = self.rates_of_state(None, &[]);
        let state = State { rates: &rates, ..self.state(values) };
        let [made, absorbed, carried_by_flow, stored] = self.volume_totals(equation, state);
        let outflows = self.setup.true_sides().map(|edge| (Exit::Side(edge), 0.0)).collect();
        let form = &self.setup.forms[equation];
        let has_inner_transport = self.setup.model.graph.uses(form.divisor, Leaf::is_coordinate)
            || form.fluxes.iter().flatten().count() < self.setup.grid().dimensions;
        let mut balance =
            HeatBalance { sources: -made + 0.0, absorbed, carried_by_flow, stored, outflows, has_inner_transport };
        ledger
            .rates(&self.setup, state)
            .for_each(|(outlet, rate)| balance.add_outflow(self.exit(outlet, equation), rate));
        if !self.setup.model.is_in_time() {
            balance.close();
        }
        Some(balance)
    }

    /// The heat that a change in the rows' stored quantities amounts to.
    pub fn heat_in_rows(&self, equation: usize, change: &[f64]) -> f64 {
        let setup = &*self.setup;
        let divisor = setup.model.graph.tape(&[setup.forms[equation].divisor], &self.symbols);
        let heat = |(row, change): (usize, &f64)| {
            let (_, node) = setup.slots().node_of(row).filter(|&(function, _)| function == equation)?;
            Some(change * divisor.at_position(setup.grid().position(node), 0.0))
        };
        setup.grid().standard_volume() * change.iter().enumerate().filter_map(heat).sum::<f64>()
    }
}
