//! Which values are unknowns and which are held, and the equation that goes with each unknown.

use super::differences::Site;
use super::held::HeldValues;
use super::shapes::governing;
use super::sides::{Closure, Ruler, Sides};
use super::slots::{Slots, beyond};
use crate::formula::{Leaf, Vertex};
use crate::geometry::body::Role;
use crate::geometry::grid::{Edge, Grid, Node, Ordering, Position, Unknowns, middle};
use crate::geometry::shapes::Cover;
use crate::model::{Boundary, Equality, Law, Model};
use crate::schema::{Place, Result};
use rayon::prelude::*;
use std::sync::Arc;

/// What a row says.
#[derive(Debug, Clone, Copy)]
pub enum RowKind {
    /// The balance of a cell, for this equation.
    Balance(usize),
    /// An equation, by its number, as one formula that stands in for the balance.
    Equation(usize, Vertex),
    Condition(Place, Vertex),
}

#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub number: usize,
    pub kind: RowKind,
    pub site: Site,
    /// Brings a condition to the size of the equations.
    pub weight: f64,
}

impl Row {
    pub fn new(number: usize, kind: RowKind, site: Site) -> Self {
        Self { number, kind, site, weight: 1.0 }
    }
}

/// The rows of a system.
pub struct Layout {
    /// For each row that is the balance of its own node's cell, that node's slot.
    pub origins: Arc<Vec<u32>>,
    /// The other rows, by rising number.
    pub special: Vec<Row>,
    pub held: HeldValues,
    /// Set if the unknowns are the nodes of one function, so that A can be a stencil.
    pub nodes: Option<Unknowns>,
}

pub struct Arranger<'a> {
    pub model: &'a mut Model,
    pub slots: &'a mut Slots,
    pub sides: &'a Sides,
    pub is_staggered: &'a [bool],
    pub ordering: Ordering,
}

impl Sides {
    /// Whose conditions hold at a node of a side. An edge on the next side does not reach round the corner, unless it
    /// holds the node.
    pub fn ruler_of_node(&self, grid: &Grid, node: Node, edge: Edge) -> Ruler {
        if self.parts.is_empty() {
            return None;
        }
        let own = grid.position(node);
        let centre = middle(grid.face_extent(node, edge));
        let is_at_end = |axis: usize| {
            grid.directions().get(axis).is_some_and(|way| way.edges().iter().any(|&end| grid.is_on(node, end)))
        };
        let inside: Position = std::array::from_fn(|axis| if is_at_end(axis) { centre[axis] } else { own[axis] });
        let holds = |&ruler: &usize| {
            self.rules(edge, Some(ruler)).closures.iter().any(|closure| matches!(closure, Closure::Held { .. }))
        };
        self.ruler(edge, own).filter(holds).max(self.ruler(edge, inside))
    }
}

impl Arranger<'_> {
    fn closure(&self, function: usize, node: Node, edge: Edge) -> Closure {
        self.sides.rules(edge, self.sides.ruler_of_node(&self.slots.grid, node, edge)).closures[function]
    }

    /// An equality as one formula.
    fn whole(&mut self, equality: Equality) -> Vertex {
        let whole = self.model.graph.sum(equality.residual, equality.time_terms);
        let expanded = self.model.expanded(whole);
        self.model.graph.with_hats(expanded, &self.slots.grid)
    }

    /// The sides that have nodes.
    fn edges(&self) -> Vec<Edge> {
        let grid = &self.slots.grid;
        grid.edges().iter().copied().filter(|edge| !grid.axes[edge.dimension()].is_periodic).collect()
    }

    /// The value at which a region, a stroke or a named edge holds a function.
    fn value_under(&mut self, cover: Cover, ruler: Ruler, function: usize) -> (Vertex, Place) {
        let own = governing(self.model, function);
        let of_boundary = |boundary: &Boundary| {
            if let Some(Law::Value { value, .. }) = boundary.laws[own] { Some((value, boundary.place)) } else { None }
        };
        match cover {
            _ if let Some(found) = ruler.and_then(|ruler| of_boundary(&self.model.edges[ruler].1)) => found,
            Cover::Region(region) => {
                of_boundary(&self.model.regions[region as usize].boundary).unwrap_or((Vertex::ZERO, Place::Whole))
            }
            Cover::Stroke(stroke) => {
                let value = self.slots.bodies[function].shapes.brushwork.strokes[stroke as usize].value;
                (self.model.graph.number(value), Place::Brush)
            }
        }
    }

    /// Marks the nodes that the shapes leave free, and holds those that they hold.
    fn apply_shapes(&mut self, function: usize, is_free: &mut [bool], held: &mut HeldValues) {
        let body = self.slots.bodies[function].clone();
        let grid = &body.grid;
        if !body.has_shapes() && self.slots.per_function == grid.count() {
            return is_free[self.slots.of_node(function, [0; 3])..][..grid.count()].fill(true);
        }
        let mut last = None;
        for node in grid.nodes() {
            let slot = self.slots.of_node(function, node);
            match body.role(node) {
                Role::Free => is_free[slot] = true,
                Role::Hole => {}
                Role::Held(cover) => {
                    if last.is_none_or(|(known, _)| known != cover) {
                        let (value, place) = self.value_under(cover, None, function);
                        last = Some((cover, held.group(self.model, function, value, place)));
                    }
                    last.iter().for_each(|&(_, group)| held.add(group, slot, grid.position(node), 1.0));
                }
            }
        }
        for (number, crossing) in body.crossings.iter().enumerate() {
            let ruler = super::sides::NamedPart::ruler_at(&self.sides.parts, crossing.position);
            let (value, place) = self.value_under(crossing.cover, ruler, function);
            let group = held.group(self.model, function, value, place);
            held.add(group, self.slots.crossing(function, number), crossing.position, 1.0);
        }
    }

    /// Returns whether the side's conditions hold all its nodes.
    fn hold_side(&mut self, function: usize, edge: Edge, is_free: &mut [bool], held: &mut HeldValues) -> bool {
        let grid = self.slots.grid.clone();
        let own = governing(self.model, function);
        let mut holds_all = true;
        let mut inflow = None;
        for node in grid.nodes_on(edge) {
            let ruler = self.sides.ruler_of_node(&grid, node, edge);
            let Closure::Held { value, only_where } = self.sides.rules(edge, ruler).closures[own] else {
                holds_all = false;
                continue;
            };
            if only_where != Vertex::ONE {
                let tape = inflow.get_or_insert_with(|| self.model.graph.tape(&[only_where], self.model.symbols()));
                if tape.at_position(grid.position(node), 1.0) == 0.0 {
                    holds_all = false;
                    continue;
                }
            }
            let slot = self.slots.of_node(function, node);
            if std::mem::take(&mut is_free[slot]) {
                let group = held.group(self.model, function, value, ruler.map_or(Place::Side(edge), Place::Edge));
                held.add_on_side(self.model, group, slot, &grid, node, edge);
            }
        }
        holds_all
    }

    /// On a line, a function of order 2m has m ghosts at each end, less one if that end has lost its row.
    fn add_ghosts_of_line(&self, is_free: &mut [bool]) {
        for (edge, function) in
            self.edges().into_iter().flat_map(|edge| (0..self.slots.functions()).map(move |function| (edge, function)))
        {
            let node = self.slots.grid.nodes_on(edge).next().unwrap_or_default();
            let order = self.model.unknowns[function].orders[0];
            let is_closed = !matches!(self.closure(function, node, edge), Closure::Open) && order.is_multiple_of(2);
            for steps in 1..=(order / 2).saturating_sub(usize::from(is_closed)) {
                self.slots
                    .of_spot(function, beyond(node, edge, steps))
                    .into_iter()
                    .for_each(|slot| is_free[slot] = true);
            }
        }
    }

    /// The rows on the sides that are no plain balance, each with the slot of the unknown that it goes with.
    fn rows_on_sides(&mut self, is_free: &mut [bool]) -> Vec<Row> {
        let mut rows: Vec<Row> = Vec::new();
        let functions = self.slots.functions();
        for (edge, function) in
            self.edges().into_iter().flat_map(|edge| (0..functions).map(move |function| (edge, function)))
        {
            let is_special = |rules: &super::sides::Rules| {
                matches!(rules.closures[function], Closure::Ghost { .. } | Closure::Natural)
            };
            if !self.sides.all_rules(edge).iter().any(is_special) {
                continue;
            }
            // Half a cell's balance would not match a term such as u/r, which is taken at one point.
            let whole = self.whole(self.model.equations[function]);
            for node in self.slots.grid.nodes_on(edge) {
                let own = self.slots.of_node(function, node);
                match self.closure(function, node, edge) {
                    _ if !is_free[own] => {}
                    Closure::Natural => rows.push(Row::new(own, RowKind::Equation(function, whole), Site::at(node))),
                    Closure::Ghost { equality, ghosted } => {
                        let Some(ghost) = self.slots.of_spot(ghosted, beyond(node, edge, 1)) else { continue };
                        is_free[ghost] = true;
                        rows.push(Row::new(
                            ghost,
                            RowKind::Condition(equality.place, self.whole(equality)),
                            Site::at(node),
                        ));
                        rows.extend(
                            (ghosted != function).then(|| Row::new(own, RowKind::Balance(ghosted), Site::at(node))),
                        );
                    }
                    _ => {}
                }
            }
        }
        // At a corner, two sides may claim the same node.
        rows.sort_by_key(|row| row.number);
        rows.dedup_by_key(|row| row.number);
        rows
    }

    /// The functions alternate at each node, which keeps A banded.
    fn owners(&self, is_free: &[bool]) -> Vec<u32> {
        let slots = &*self.slots;
        let functions = slots.functions();
        let slot_at = |place: usize| (place % functions) * slots.per_function + place / functions;
        let mut owners: Vec<u32> = match functions {
            1 => (0..slots.per_function as u32).filter(|&slot| is_free[slot as usize]).collect(),
            _ => (0..functions * slots.per_function)
                .map(slot_at)
                .filter(|&slot| is_free[slot])
                .map(|slot| slot as u32)
                .collect(),
        };
        for (interface, &node) in slots.interfaces.iter().enumerate() {
            let after = owners
                .iter()
                .position(|&slot| slots.locate(slot as usize).is_some_and(|(_, spot)| spot[0] > node as isize));
            let after = after.unwrap_or(owners.len());
            owners.splice(after..after, (0..functions).map(|function| slots.past(function, interface) as u32));
        }
        owners.extend((0..slots.constants).map(|constant| slots.constant(constant) as u32));
        owners
    }

    /// The conditions of a line that get rows.
    fn conditions(&mut self) -> Vec<Equality> {
        let mut all = Vec::new();
        for edge in self.edges() {
            let ruler = self.sides.ruler(edge, self.model.place_on(edge));
            all.extend(
                self.sides.rules(edge, ruler).leftover.iter().map(|&equality| self.model.at_end(equality, edge)),
            );
        }
        [all, self.model.conditions.clone()].concat()
    }

    /// Whether the conditions at a jump take the place of the row at half of `twice`.
    fn is_at_a_jump(&self, function: usize, twice: isize) -> bool {
        let order = self.model.unknowns[function].orders[0] as isize;
        self.slots.interfaces.iter().any(|&node| (twice - 2 * node as isize).abs() < order - 1)
    }

    /// All the rows of a line that has conditions, jumps or staggered equations. Each is numbered as an unknown near it.
    fn rows_of_line(&mut self, on_sides: &[Row], conditions: Vec<Equality>) -> Vec<Row> {
        let conditions: Vec<(Place, Vertex)> =
            conditions.into_iter().map(|equality| (equality.place, self.whole(equality))).collect();
        let slots = &*self.slots;
        let axis = &slots.grid.axes[0];
        let mut rows = Vec::new();
        let mut spare = Vec::new();
        for (unknown, &slot) in slots.owners.iter().enumerate() {
            let Some((function, spot)) = slots.locate(slot as usize) else { continue };
            let is_past = slot as usize >= slots.past(0, 0);
            let is_algebraic = self.model.unknowns[function].orders[0] == 0;
            match slots
                .as_node(spot)
                .filter(|_| (is_algebraic || !is_past) && !self.is_at_a_jump(function, 2 * spot[0]))
            {
                Some(_) if self.is_staggered[function] => {}
                Some(node) => {
                    let own = on_sides.iter().find(|row| row.number == slot as usize).map(|row| row.kind);
                    rows.push(Row::new(
                        unknown,
                        own.unwrap_or(RowKind::Balance(function)),
                        Site { is_past, ..Site::at(node) },
                    ));
                }
                None => spare.push((unknown, function, spot[0])),
            }
        }
        for function in (0..slots.functions()).filter(|&function| self.is_staggered[function]) {
            for interval in
                (0..axis.intervals).filter(|&interval| !self.is_at_a_jump(function, 2 * interval as isize + 1))
            {
                let ends = [interval, interval + 1].map(|node| slots.of_spot(function, [node as isize, 0, 0]));
                let number = ends.into_iter().filter_map(|slot| slots.unknown(slot?)).min().unwrap_or(0);
                rows.push(Row::new(
                    number,
                    RowKind::Balance(function),
                    Site::at([interval, 0, 0]).towards(Edge::Right),
                ));
            }
        }
        // A condition takes the row of a ghost at its own end, or of a node at its jump.
        for (place, whole) in conditions {
            let point = self.model.graph.leaves(&[whole]).into_iter().find_map(|leaf| {
                let (Leaf::Point { of, at } | Leaf::Limit { of, at, .. }) = leaf else { return None };
                Some((of.unknown, axis.nearest_node(self.model.graph.value(at, self.model.symbols())?) as isize))
            });
            let (own, node) = point.unwrap_or((usize::MAX, axis.intervals as isize));
            let nearest =
                (0..spare.len()).min_by_key(|&index| ((spare[index].2 - node).abs() / 3, spare[index].1 != own));
            let at_end = if 2 * node < axis.intervals as isize { 0 } else { usize::MAX };
            let number = nearest.map_or(at_end, |index| spare.remove(index).0);
            rows.insert(0, Row::new(number, RowKind::Condition(place, whole), Site::default()));
        }
        rows.sort_by_key(|row| row.number);
        rows.into_iter().enumerate().map(|(number, row)| Row { number, ..row }).collect()
    }

    pub fn layout(mut self) -> Result<Layout> {
        let mut is_free = vec![false; self.slots.count()];
        let mut held = HeldValues::default();
        let mut is_held = [false; Edge::COUNT];
        for function in 0..self.slots.functions() {
            self.apply_shapes(function, &mut is_free, &mut held);
            // The later dimension takes the corners.
            for edge in self.edges().into_iter().rev() {
                is_held[edge as usize] = self.hold_side(function, edge, &mut is_free, &mut held);
            }
        }
        let is_line = self.slots.grid.dimensions == 1;
        if is_line {
            self.add_ghosts_of_line(&mut is_free);
        }
        let mut special = self.rows_on_sides(&mut is_free);
        let mut owners = self.owners(&is_free);
        let nodes = self.nodes(&is_free, is_held, owners.len());
        if let Some(nodes) = nodes.as_ref().filter(|_| self.ordering == Ordering::RedBlack) {
            owners = (0..owners.len())
                .into_par_iter()
                .map(|unknown| self.slots.of_node(0, nodes.node_of(unknown)) as u32)
                .collect();
        }
        self.slots.set_unknowns(owners);
        let conditions = if is_line { self.conditions() } else { Vec::new() };
        if conditions.is_empty() && !self.is_staggered.contains(&true) {
            special.iter_mut().for_each(|row| row.number = self.slots.unknown(row.number).unwrap_or(0));
            special.sort_by_key(|row| row.number);
            return Ok(Layout { origins: self.slots.owners.clone(), special, held, nodes });
        }
        let rows = self.rows_of_line(&special, conditions);
        if rows.len() != self.slots.unknowns() {
            return Err(
                Place::Conditions.error("these conditions leave the grid's equations and unknowns unequal in number")
            );
        }
        let plain_slot = |row: &Row| match row.kind {
            RowKind::Balance(function) if row.site.halves == [0; 3] && !row.site.is_past => {
                Some(self.slots.of_node(function, row.site.node) as u32)
            }
            _ => None,
        };
        let origins = Arc::new(rows.iter().map(|row| plain_slot(row).unwrap_or(u32::MAX)).collect());
        Ok(Layout { origins, special: rows.into_iter().filter(|row| plain_slot(row).is_none()).collect(), held, nodes })
    }

    /// The unknowns as a block of nodes, if there is one function with neither ghosts nor constants.
    fn nodes(&self, is_free: &[bool], is_held: [bool; Edge::COUNT], count: usize) -> Option<Unknowns> {
        let slots = &*self.slots;
        let has_ghost = |edge: Edge| {
            slots
                .grid
                .nodes_on(edge)
                .any(|node| slots.of_spot(0, beyond(node, edge, 1)).is_some_and(|slot| is_free[slot]))
        };
        let has_margin = slots.per_function > slots.grid.count();
        if slots.functions() > 1
            || slots.constants > 0
            || !slots.interfaces.is_empty()
            || (has_margin && self.edges().into_iter().any(has_ghost))
        {
            return None;
        }
        let nodes = Unknowns::inside(&slots.grid, |edge| is_held[edge as usize], self.ordering);
        let is_red_black = self.ordering == Ordering::RedBlack;
        Some(if nodes.count() == count && !is_red_black {
            nodes
        } else {
            nodes.renumbered(|node| is_free[slots.of_node(0, node)], is_red_black)
        })
    }
}
