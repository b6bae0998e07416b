//! What the conditions make of each node: held, free, or with a ghost beyond it. From that follow the rows.

use super::slots::{Site, Slots, Spot, spot_of};
use crate::formula::{Derivative, Leaf, Vertex};
use crate::geometry::grid::{Coordinates, Edge, End, Grid, Node, Ordering};
use crate::linalg::limits::check_unknowns;
use crate::problem::error::Result;
use crate::problem::typed::{Claim, Statement};
use crate::problem::{Place, Scheme};
use crate::support::readable::counted;

/// How far into its cell an equation moves where it is singular on the side itself. Its limit there is what holds.
const NUDGE: f64 = 1e-4;

/// One formula at many sites.
pub struct Rows {
    pub claim: Claim,
    pub sites: Vec<Site>,
    /// The rows of all formulas are sorted by these, which puts each near its own unknown.
    pub keys: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Tenure {
    Absent,
    Free,
    Held(f64),
}

struct Arrangement<'a> {
    statement: &'a mut Statement,
    slots: Slots,
    /// For each entry of the slots' table.
    tenures: Vec<Tenure>,
    /// The functions and singular ends where the equation stands in for the condition, with one-sided differences.
    natural: Vec<(usize, Edge)>,
}

/// A side's condition that is no held value.
#[derive(Clone, Copy)]
struct Open {
    claim: Claim,
    /// The unknown that it leaves free on the side.
    function: usize,
    /// The unknown whose ghosts it determines. That is another where a side is clamped: ψ = ∂ψ/∂n = 0 says nothing of
    /// the vorticity, which then follows from ψ's own equation on the side.
    ghosted: usize,
    edge: Edge,
}

fn beyond(node: Node, edge: Edge, steps: isize) -> Spot {
    let mut spot = spot_of(node);
    spot[edge.dimension()] += if edge.end() == End::Low { -steps } else { steps };
    spot
}

impl Arrangement<'_> {
    fn tenure(&mut self, function: usize, spot: Spot) -> &mut Tenure {
        let entry = self.slots.entry(function, spot).expect("a node or a ghost");
        &mut self.tenures[entry]
    }

    fn is_staggered(&self, function: usize) -> bool {
        let Statement { orders, is_in_time, conditions, .. } = &*self.statement;
        let order = orders[function][0];
        let gives_a_value = |claim: &Claim| self.held_end(claim).is_some();
        let is_needed = !is_in_time
            || (!self.slots.grid.axes[0].is_periodic && (order == 3 || !conditions.iter().all(gives_a_value)));
        self.slots.grid.dimensions == 1 && order % 2 == 1 && is_needed
    }

    /// The function and the end of the line whose value a condition gives.
    fn held_end(&self, claim: &Claim) -> Option<(usize, Edge)> {
        let edges = [Edge::Left, Edge::Right].into_iter().filter(|_| !self.slots.grid.axes[0].is_periodic);
        let mut given = edges.filter_map(|edge| Some((self.statement.given_at_end(claim, edge)?, edge)));
        let (of, edge) = given.find(|(of, _)| of.order() == 0 && self.statement.orders[of.unknown][0] > 0)?;
        Some((of.unknown, edge))
    }

    /// Returns whether the equation stands in for this claim.
    fn leave_to_equation(&mut self, claim: &Claim, edge: Edge) -> bool {
        let function = self.statement.left_to_equation(claim, edge);
        self.natural.extend(function.map(|function| (function, edge)));
        function.is_some()
    }

    /// Holds a function on a side at the value that `claim` gives, and its rate with it.
    fn hold(&mut self, function: usize, edge: Edge, claim: &Claim, leaf: Leaf) -> Result<()> {
        let statement = &mut *self.statement;
        let factor = statement.graph.partial(claim.residual, leaf);
        let rest = statement.graph.without(claim.residual, Leaf::is_unknown);
        let speed =
            if claim.needs_inflow { statement.speed(function, edge.dimension() as usize) } else { Vertex::ZERO };
        let tape = statement.graph.tape(&[rest, factor, speed], &statement.symbols);
        let rate = statement.rate_of.iter().position(|&of| of == Some(function));
        for node in self.slots.grid.nodes_on(edge) {
            let position = self.slots.grid.position(node);
            let found = tape.at(|leaf| if let Leaf::Coordinate(axis) = leaf { position[axis] } else { 1.0 });
            let value = -found[0] / found[1] + 0.0;
            if !value.is_finite() {
                return Err(claim
                    .place
                    .error(format!("it gives no finite value at {}", self.slots.grid.spelled(position))));
            } else if !claim.needs_inflow || edge.sign() * found[2] < 0.0 {
                *self.tenure(function, spot_of(node)) = Tenure::Held(value);
                rate.into_iter().for_each(|rate| *self.tenure(rate, spot_of(node)) = Tenure::Held(0.0));
            }
        }
        Ok(())
    }

    /// Returns the conditions that become rows.
    fn settle_line(&mut self) -> Result<Vec<Claim>> {
        let mut rows = Vec::new();
        for claim in self.statement.conditions.clone() {
            if [Edge::Left, Edge::Right].into_iter().any(|edge| self.leave_to_equation(&claim, edge)) {
                continue;
            }
            let end_node = |edge| spot_of(self.slots.grid.nodes_on(edge).next().unwrap_or_default());
            let held = self.held_end(&claim).map(|(function, edge)| (function, edge, end_node(edge)));
            // A staggered mass acts on the end node too, so in time that must stay an unknown.
            let held = held.filter(|held| !(self.statement.is_in_time && self.is_staggered(held.0)));
            match (held, self.statement.value_given_by(&claim)) {
                (Some((function, edge, spot)), Some(leaf)) if *self.tenure(function, spot) == Tenure::Free => {
                    self.hold(function, edge, &claim, leaf)?
                }
                _ => rows.push(claim),
            }
        }
        for function in (0..self.slots.functions).filter(|_| !self.slots.grid.axes[0].is_periodic).collect::<Vec<_>>() {
            let order = self.statement.orders[function][0];
            for edge in [Edge::Left, Edge::Right] {
                let node = self.slots.grid.nodes_on(edge).next().unwrap_or_default();
                let is_held = order.is_multiple_of(2) && *self.tenure(function, spot_of(node)) != Tenure::Free;
                let has_lost_a_row = is_held || self.natural.contains(&(function, edge));
                for steps in 1..=(order / 2).saturating_sub(usize::from(has_lost_a_row)) {
                    *self.tenure(function, beyond(node, edge, steps as isize)) = Tenure::Free;
                }
            }
        }
        Ok(rows)
    }

    /// Holds what a side of a plate or a box gives outright, and returns its other conditions.
    fn settle_side(&mut self, edge: Edge) -> Result<Vec<Open>> {
        let axis = edge.dimension() as usize;
        let mut waiting: Vec<usize> =
            (0..self.slots.functions).filter(|&function| self.statement.orders[function][axis] == 2).collect();
        let claims = self.statement.sides[edge as usize].clone();
        let second_order = waiting.clone();
        let needed = waiting.len();
        let mut others = Vec::new();
        for claim in &claims {
            match self.statement.value_given_by(claim) {
                Some(leaf @ Leaf::Jet(jet)) if jet.order() == 0 && self.statement.orders[jet.unknown][axis] > 0 => {
                    waiting.retain(|&function| function != jet.unknown);
                    self.hold(jet.unknown, edge, claim, leaf)?;
                }
                Some(Leaf::Jet(jet)) if self.leave_to_equation(claim, edge) => {
                    waiting.retain(|&function| function != jet.unknown)
                }
                _ => others.push(*claim),
            }
        }
        if others.len() != waiting.len() {
            let cause =
                format!("it needs {}, one for each unknown of second order across it", counted(needed, "condition"));
            return Err(Place::Side(edge).error(format!("{cause}, and has {}", claims.len())));
        }
        let held: Vec<usize> = second_order.into_iter().filter(|function| !waiting.contains(function)).collect();
        let own = |claim: Claim| {
            let jets = self.statement.graph.jets(&[claim.residual]);
            let has_slope = |&function: &usize| jets.contains(&Derivative::of(function, 0).raised(axis));
            let own_slope = waiting.iter().position(has_slope);
            let function = waiting.remove(own_slope.unwrap_or(0));
            let clamped = held.iter().copied().find(has_slope).filter(|_| own_slope.is_none());
            Open { claim, function, ghosted: clamped.unwrap_or(function), edge }
        };
        Ok(others.into_iter().map(own).collect())
    }

    fn number(&mut self, ordering: Ordering) {
        let grid = self.slots.grid.clone();
        let range =
            |axis: usize| -Slots::margin(&grid, axis)..grid.axes[axis].nodes() as isize + Slots::margin(&grid, axis);
        let [slow, middle, fast] = if ordering == Ordering::Row { [2, 1, 0] } else { [0, 1, 2] };
        let mut held = Vec::new();
        for (i, j, k) in range(slow).flat_map(|i| range(middle).flat_map(move |j| range(fast).map(move |k| (i, j, k))))
        {
            let mut spot = [0; 3];
            [spot[slow], spot[middle], spot[fast]] = [i, j, k];
            for function in 0..self.slots.functions {
                let entry = self.slots.entry(function, spot).expect("a node or a ghost");
                match self.tenures[entry] {
                    Tenure::Absent => {}
                    Tenure::Held(value) => held.push((entry, value)),
                    Tenure::Free => {
                        self.slots.table[entry] = Some(self.slots.owners.len() as u32);
                        self.slots.owners.push((function as u32, spot));
                    }
                }
            }
        }
        for (entry, value) in held {
            self.slots.table[entry] = Some((self.slots.size() + self.slots.held.len()) as u32);
            self.slots.held.push(value);
        }
    }

    /// The nudge of a function's equation on a side: none, unless it is singular there, as u′/x is at 0.
    fn nudge(&mut self, function: usize, edge: Edge) -> f64 {
        const ANY_VALUE: f64 = 0.6180339887;
        let way = edge.dimension();
        let statement = &mut *self.statement;
        let has_a_pole = statement.has_a_pole_at(function, edge);
        let residual = statement.equations[function].residual;
        let mut highest = Derivative::of(function, 0);
        highest.orders[way] = statement.orders[function][way];
        let expanded = statement.expanded(residual);
        let leading = statement.graph.partial(expanded, Leaf::Jet(highest));
        let axis = &self.slots.grid.axes[way];
        let step = -edge.sign()
            * NUDGE
            * axis.spacing()
            * axis.stretch(if edge.end() == End::Low { 0 } else { axis.intervals - 1 });
        let is_regular = |nudge: f64| {
            let mut position = statement.middle();
            position[way] = axis.ends()[usize::from(edge.end() == End::High)] + nudge;
            statement.value_at(residual, position, ANY_VALUE).is_finite()
                && statement.value_at(leading, position, ANY_VALUE) != 0.0
        };
        if !axis.is_periodic && (has_a_pole || !is_regular(0.0)) && is_regular(step) { step } else { 0.0 }
    }

    fn equation_rows(&mut self, function: usize, scheme: Scheme) -> Rows {
        let mut claim = self.statement.equations[function];
        if self.is_staggered(function) {
            let intervals = 0..self.slots.grid.axes[0].intervals as isize;
            let key = |interval: isize| {
                (interval..).filter_map(|node| self.slots.slot(function, [node, 0, 0])).take(2).min().unwrap_or(0)
            };
            let sites = intervals.clone().map(|interval| Site { halves: [2 * interval + 1, 0, 0], ..Site::default() });
            return Rows { claim, sites: sites.collect(), keys: intervals.map(key).collect() };
        }
        if scheme == Scheme::Upwind {
            claim.residual = self.statement.upwinded(function, &self.slots.grid);
        }
        let edges = self.slots.grid.edges();
        let nudges: Vec<f64> = edges.iter().map(|&edge| self.nudge(function, edge)).collect();
        let is_own = |(_, owner): &(usize, &(u32, Spot))| owner.0 as usize == function && !self.slots.is_ghost(owner.1);
        let row = |(unknown, &(_, spot)): (usize, &(u32, Spot))| {
            let mut site = Site::at(spot);
            for (&edge, nudge) in edges
                .iter()
                .zip(&nudges)
                .filter(|(edge, _)| self.slots.grid.is_on(spot.map(|index| index as usize), **edge))
            {
                site.nudge[edge.dimension()] = *nudge;
            }
            (site, unknown)
        };
        let (sites, keys) = self.slots.owners.iter().enumerate().filter(is_own).map(row).unzip();
        Rows { claim, sites, keys }
    }

    /// A condition of a line takes the row of a ghost at its own end, and otherwise one at the nearer end.
    fn condition_rows(&self, claims: Vec<Claim>) -> Vec<Rows> {
        let Statement { graph, symbols, .. } = &*self.statement;
        let owners = self.slots.owners.iter().enumerate();
        let mut ghosts: Vec<usize> =
            owners.filter(|(_, owner)| self.slots.is_ghost(owner.1)).map(|(unknown, _)| unknown).collect();
        let row = |claim: Claim| {
            let point = graph.leaves(&[claim.residual]).into_iter().find_map(|leaf| match leaf {
                Leaf::Point { of, at } => Some((of.unknown, graph.value(at, symbols)?)),
                _ => None,
            });
            let is_low = point.is_some_and(|(_, at)| at < self.statement.middle()[0]);
            let fit = |&ghost: &usize| {
                let (function, spot) = self.slots.owners[ghosts[ghost]];
                ((spot[0] < 0) == is_low, point.is_some_and(|point| point.0 == function as usize))
            };
            let key = (0..ghosts.len()).max_by_key(fit).map(|ghost| ghosts.remove(ghost));
            Rows { claim, sites: vec![Site::default()], keys: vec![key.unwrap_or(if is_low { 0 } else { usize::MAX })] }
        };
        claims.into_iter().map(row).collect()
    }

    fn side_rows(&self, Open { claim, ghosted, edge, .. }: Open) -> Rows {
        let row = |node| Some((Site::at(spot_of(node)), self.slots.slot(ghosted, beyond(node, edge, 1))?));
        let (sites, keys) = self.slots.grid.nodes_on(edge).filter_map(row).unzip();
        Rows { claim, sites, keys }
    }

    /// Takes the rows on a side from `own`, and gives them another claim.
    fn rows_on(&self, edge: Edge, own: &mut Rows, claim: Claim) -> Rows {
        let is_on_side =
            |(site, _): &(Site, usize)| self.slots.grid.is_on(site.halves.map(|halves| halves as usize / 2), edge);
        let (taken, kept): (Vec<_>, Vec<_>) =
            own.sites.iter().copied().zip(own.keys.iter().copied()).partition(is_on_side);
        (own.sites, own.keys) = kept.into_iter().unzip();
        let (sites, keys) = taken.into_iter().unzip();
        Rows { claim, sites, keys }
    }
}

fn check_grid(statement: &Statement, grid: &Grid) -> Result<()> {
    let unknowns = grid.shape().iter().map(|&nodes| nodes as u128).product::<u128>() * statement.orders.len() as u128;
    check_unknowns(unknowns).map_err(|limit| Place::Grid.error(limit))?;
    if grid.coordinates == Coordinates::Polar && grid.axes[0].from == 0.0 {
        return Err(Place::Grid
            .error("only the heat form can take the centre of a polar disc; start r above 0, or use x and y"));
    }
    let is_too_coarse = |axis: usize| statement.orders.iter().any(|orders| orders[axis] > grid.axes[axis].intervals);
    if (0..grid.dimensions).any(is_too_coarse) {
        Err(Place::Grid.error("there are too few points for derivatives of this order"))
    } else {
        Ok(())
    }
}

pub fn lay_out(
    statement: &mut Statement,
    grid: Grid,
    scheme: Scheme,
    ordering: Ordering,
    fixed: &dyn Fn(Node) -> Option<f64>,
) -> Result<(Slots, Vec<Rows>)> {
    check_grid(statement, &grid)?;
    let functions = statement.orders.len();
    let entries = functions
        * (0..3).map(|axis| grid.axes[axis].nodes() + 2 * Slots::margin(&grid, axis) as usize).product::<usize>();
    let is_evolving = statement.is_in_time || grid.dimensions > 1;
    let slots = Slots {
        grid: grid.clone(),
        functions,
        table: vec![None; entries],
        owners: Vec::new(),
        constants: statement.guesses.len(),
        held: Vec::new(),
        is_transported: statement.orders.iter().map(|orders| orders.map(|order| order == 1 && is_evolving)).collect(),
    };
    let mut arrangement = Arrangement { statement, slots, tenures: vec![Tenure::Absent; entries], natural: Vec::new() };
    for node in grid.nodes() {
        (0..functions).for_each(|function| *arrangement.tenure(function, spot_of(node)) = Tenure::Free);
    }
    let conditions = if grid.dimensions == 1 { arrangement.settle_line()? } else { Vec::new() };
    let mut open = Vec::new();
    for &edge in grid.edges().iter().filter(|edge| grid.dimensions > 1 && !grid.axes[edge.dimension()].is_periodic) {
        open.extend(arrangement.settle_side(edge)?);
    }
    for (node, value) in grid.nodes().filter_map(|node| Some((node, fixed(node)?))) {
        for function in 0..functions {
            let value = if arrangement.statement.rate_of[function].is_some() { 0.0 } else { value };
            *arrangement.tenure(function, spot_of(node)) = Tenure::Held(value);
        }
    }
    for &Open { function, ghosted, edge, .. } in &open {
        for node in grid.nodes_on(edge) {
            if *arrangement.tenure(function, spot_of(node)) == Tenure::Free {
                *arrangement.tenure(ghosted, beyond(node, edge, 1)) = Tenure::Free;
            }
        }
    }
    arrangement.number(ordering);
    let mut rows = arrangement.condition_rows(conditions);
    rows.extend(open.iter().map(|&open| arrangement.side_rows(open)));
    let mut equations: Vec<Rows> = (0..functions).map(|function| arrangement.equation_rows(function, scheme)).collect();
    for &open in open.iter().filter(|open| open.ghosted != open.function) {
        let of_held_unknown = arrangement.statement.equations[open.ghosted];
        rows.push(arrangement.rows_on(open.edge, &mut equations[open.function], of_held_unknown));
    }
    for (function, edge) in arrangement.natural.clone() {
        // Half a cell's balance would not match a term such as u/r, which is taken at one point.
        let mut claim = arrangement.statement.equations[function];
        claim.residual = arrangement.statement.expanded(claim.residual);
        rows.push(arrangement.rows_on(edge, &mut equations[function], claim));
    }
    rows.extend(equations);
    Ok((arrangement.slots, rows))
}
