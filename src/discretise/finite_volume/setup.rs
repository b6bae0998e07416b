//! A model laid on a grid: everything about its rows that no value of the unknowns changes.

use super::differences::{Differences, Site};
use super::layout::{Arranger, Layout, Row, RowKind};
use super::rows::{RowForm, RowOptions};
use super::shapes::{self, governing};
use super::sides::{SideMaker, Sides};
use super::slots::Slots;
use crate::diagnostics::Diagnostic;
use crate::formula::{Leaf, Vertex};
use crate::geometry::body::Body;
use crate::geometry::grid::{Coordinates, Grid, Ordering, Position};
use crate::geometry::roughness::Roughness;
use crate::geometry::strokes::Tool;
use crate::linalg::limits::check_unknowns;
use crate::linalg::memory;
use crate::model::{Boundary, ConservationForm, Law, Model};
use crate::schema::{Place, Problem, Question, Result, Scheme};
use std::collections::HashMap;
use std::sync::Arc;

/// The grid and the shapes on it, which stay the same when the model is laid again.
#[derive(Clone)]
pub struct Domain {
    pub grid: Grid,
    pub scheme: Scheme,
    pub ordering: Ordering,
    /// For each function.
    bodies: Vec<Arc<Body>>,
    notes: Vec<Diagnostic>,
}

pub struct Setup {
    pub model: Model,
    pub domain: Domain,
    pub differences: Differences,
    /// For each equation.
    pub forms: Vec<RowForm>,
    /// For each function, the equation whose flux its inflow is.
    pub carriers: Vec<usize>,
    pub sides: Sides,
    /// For each region and then each named edge, what each equation loses through a unit of a hole's edge.
    pub rim_outflows: Vec<Vec<Vertex>>,
    pub layout: Layout,
    pub paint: [Vec<f64>; 3],
    /// Of each formula that may be averaged.
    pub roughness: HashMap<Vertex, Roughness>,
    pub side_roughness: Vec<Roughness>,
    /// The formulas that those were found from.
    side_formulas: Vec<Vec<Vertex>>,
    /// The symbol that multiplies the highest derivatives of a nonlinear problem.
    pub boost: Option<usize>,
    /// See [`Equations`](crate::linalg::Equations).
    pub is_evenly_coupled: bool,
    /// The largest cell Péclet number, where it can be told before solving.
    pub peclet: Option<f64>,
    /// Whether its equations are so plain that kernels can do the inner rows.
    has_kernels: bool,
    pub notes: Vec<Diagnostic>,
}

impl Domain {
    pub fn new(problem: &Problem, model: &Model) -> Result<Self> {
        let grid = problem.grid(&model.notation)?;
        check_room(model, &grid)?;
        let grid = super::interfaces::with_faces_on_interfaces(grid, model);
        let mut notes = Vec::new();
        let bodies = shapes::bodies(model, problem.body(), &grid, &mut notes)?;
        let ordering = problem.body().map_or(Ordering::Row, |plate| plate.ordering);
        Ok(Self { grid, scheme: problem.scheme(), ordering, bodies, notes })
    }

    /// A line gets a node at each jump and at each point source that stands still.
    fn bodies_for(&self, model: &Model) -> Result<(Vec<Arc<Body>>, Vec<usize>)> {
        let is_still =
            |at: &Vertex| !model.graph.uses(*at, |leaf| Some(leaf) == model.notation.clock.map(Leaf::Symbol));
        let place = |leaf| {
            if let Leaf::Delta { at, .. } = leaf {
                model.graph.value(Some(at).filter(is_still)?, model.symbols())
            } else {
                None
            }
        };
        let interfaces = model.interfaces();
        let points: Vec<f64> = interfaces
            .iter()
            .copied()
            .chain(model.graph.deep_leaves(&model.roots()).into_iter().filter_map(place))
            .collect();
        if self.grid.dimensions > 1 || points.is_empty() {
            return Ok((self.bodies.clone(), Vec::new()));
        }
        let mut grid = self.grid.clone();
        for (index, &at) in points.iter().enumerate() {
            grid.axes[0] = grid.axes[0].with_node_at(at, &points[..index]);
        }
        let nodes: Vec<usize> = interfaces.iter().map(|&at| grid.axes[0].nearest_node(at)).collect();
        let highest = (0..model.unknowns.len()).map(|unknown| model.order_of(unknown)).max().unwrap_or(0);
        let ends: Vec<usize> = [0].into_iter().chain(nodes.iter().copied()).chain([grid.axes[0].intervals]).collect();
        if !nodes.is_empty() && ends.array_windows().any(|[before, after]| after - before <= highest) {
            return Err(
                Place::Grid.error("there are too few points on one side of a jump; give more, or use `accuracy`")
            );
        }
        let whole = Arc::new(Body::whole(grid));
        Ok((vec![whole; self.bodies.len()], nodes))
    }
}

impl Model {
    /// An unknown of odd order on a line has its equation midway between the nodes, which keeps second order without
    /// splitting the grid into odd and even nodes. Transport in time needs that only beside other conditions than values.
    ///
    /// H. B. Keller, "Numerical Solution of Two Point Boundary Value Problems", SIAM, 1976, chapter 2.
    fn is_staggered(&self, function: usize) -> bool {
        let order = self.unknowns[function].orders[0];
        let mentions_it = |root: Vertex| {
            self.graph
                .deep_leaves(&[root])
                .into_iter()
                .any(|leaf| leaf.derivative().is_some_and(|of| of.unknown == function))
        };
        let has_no_divergence =
            !self.graph.uses(self.equations[function].residual, |leaf| matches!(leaf, Leaf::Flux(_)));
        let is_more_than_a_value = |side: &Boundary| {
            side.relations.iter().any(|equality| mentions_it(equality.residual))
                || (has_no_divergence && matches!(side.laws[function], Some(Law::Inflow(_))))
        };
        let has_other_conditions = self.conditions.iter().any(|equality| mentions_it(equality.residual))
            || self.boundaries().any(is_more_than_a_value);
        let is_needed = !self.is_in_time() || has_other_conditions || (order == 3 && !self.is_periodic[0]);
        self.dimensions() == 1 && order % 2 == 1 && is_needed
    }

    /// An equation that is taken at one point as it stands.
    fn pointwise_form(&mut self, equation: usize) -> ConservationForm {
        let sign = self.orientation(equation);
        let equality = self.equations[equation];
        let [pointwise, time_terms] = [equality.residual, equality.time_terms].map(|part| self.graph.times(sign, part));
        ConservationForm { divergences: [None; 3], pointwise, time_terms, divisor: Vertex::ONE, diffused: None }
    }

    /// Whether the direction of strong coupling is the same everywhere.
    fn is_evenly_coupled(&mut self, form: &RowForm, grid: &Grid) -> bool {
        let mut conductivities: Vec<Vertex> =
            form.fluxes.iter().flatten().map(|&flux| self.conductivity_of(flux, 0)).collect();
        conductivities.dedup();
        let is_constant = |&own: &Vertex| !self.graph.uses(own, |leaf| !matches!(leaf, Leaf::Symbol(_)));
        let is_alike = (conductivities.len() <= 1 || conductivities.iter().all(is_constant))
            && form.parts.iter().all(|part| part.corner().is_none());
        grid.dimensions == 1
            || (is_alike
                && grid.axes.iter().all(|axis| axis.grading.is_none())
                && grid.coordinates != Coordinates::Polar)
    }
}

impl Setup {
    pub fn new(mut model: Model, domain: Domain) -> Result<Self> {
        let (bodies, interfaces) = domain.bodies_for(&model)?;
        let grid = &bodies[0].grid.clone();
        check_size(&model, grid)?;
        let functions = model.unknowns.len();
        let boost = (!model.is_linear()).then(|| model.notation.add_symbol("the boost", 1.0));
        let factor = boost.map_or(Vertex::ONE, |boost| model.graph.leaf(Leaf::Symbol(boost)));
        let is_staggered: Vec<bool> = (0..functions).map(|function| model.is_staggered(function)).collect();
        let form = |equation: usize| {
            if is_staggered[equation] { model.pointwise_form(equation) } else { model.conservation_form(equation) }
        };
        let balances: Vec<ConservationForm> = (0..functions).map(form).collect();
        let carriers: Vec<usize> = (0..functions).map(|function| Model::flux_equation(&balances, function)).collect();
        let row_form = |(equation, form): (usize, &ConservationForm)| {
            let paints = |tool| equation == carriers[0] && bodies[0].shapes.paints(tool);
            let scheme =
                if is_staggered[equation] && domain.scheme == Scheme::Upwind { Scheme::Central } else { domain.scheme };
            let options = RowOptions {
                grid,
                scheme,
                boost: factor,
                paints_sources: paints(Tool::Source),
                paints_materials: paints(Tool::Material),
            };
            model.row_form(equation, form, &options)
        };
        let forms: Vec<RowForm> = balances.iter().enumerate().map(row_form).collect::<Result<_>>()?;
        let sides = SideMaker {
            model: &mut model,
            grid,
            forms: &forms,
            carriers: &carriers,
            is_staggered: &is_staggered,
            boost: factor,
        }
        .sides()?;
        let ghosts = if grid.dimensions == 1 { 2 } else { usize::from(sides.have_ghosts()) };
        let mut slots = Slots::new(bodies, domain.ordering, ghosts, interfaces, model.guesses.len());
        let ordering = domain.ordering;
        let layout =
            Arranger { model: &mut model, slots: &mut slots, sides: &sides, is_staggered: &is_staggered, ordering }
                .layout()?;
        let is_evolving = model.is_in_time() || grid.dimensions > 1;
        let is_transported =
            model.unknowns.iter().map(|unknown| unknown.orders.map(|order| order == 1 && is_evolving)).collect();
        let has_kernels = !is_staggered.contains(&true)
            && slots.interfaces.is_empty()
            && (0..functions).all(|function| model.order_of(function) <= 2)
            && grid.directions().iter().all(|&way| grid.axes[way].nodes() > 2);
        let mut setup = Self {
            is_evenly_coupled: model.is_evenly_coupled(&forms[0], grid),
            paint: shapes::paint(&slots),
            differences: Differences { slots, is_transported },
            notes: domain.notes.clone(),
            peclet: None,
            rim_outflows: Vec::new(),
            roughness: HashMap::new(),
            side_roughness: Vec::new(),
            side_formulas: Vec::new(),
            model,
            domain,
            forms,
            carriers,
            sides,
            layout,
            boost,
            has_kernels,
        };
        setup.add_rim_outflows(factor);
        setup.find_roughness();
        setup.check()?;
        Ok(setup)
    }

    pub fn slots(&self) -> &Slots {
        &self.differences.slots
    }

    pub fn grid(&self) -> &Grid {
        &self.slots().grid
    }

    /// For a ghost node or a node in a hole. `None` for any other.
    pub fn nearest_inside(&self, function: usize, position: Position) -> Option<Position> {
        let (grid, body) = (self.grid(), self.body(function));
        let extent = grid.extent();
        let clamped: Position = std::array::from_fn(|axis| position[axis].clamp(extent[axis][0], extent[axis][1]));
        let node = grid.nearest_node(clamped);
        match body.cut(node) {
            Some(cut) if cut.is_outside => body.rim(node).map(|rim| rim.point),
            _ => Some(clamped).filter(|&clamped| clamped != position),
        }
    }

    fn add_rim_outflows(&mut self, boost: Vertex) {
        let boundaries: Vec<Boundary> = self.model.boundaries().skip(self.model.sides.len()).cloned().collect();
        for boundary in &boundaries {
            let outflow = |equation: usize| {
                let is_carried = |&function: &usize| {
                    self.carriers[function] == equation && governing(&self.model, function) == function
                };
                let function = (0..self.forms.len())
                    .find(is_carried)
                    .filter(|_| self.differences.slots.bodies[equation].is_fitted());
                function.map_or(Vertex::ZERO, |function| {
                    self.model.rim_outflow(
                        boundary,
                        function,
                        &self.forms[equation],
                        boost,
                        &self.differences.slots.grid,
                    )
                })
            };
            let outflows = (0..self.forms.len()).map(outflow).collect();
            self.rim_outflows.push(outflows);
        }
    }

    fn find_roughness(&mut self) {
        let grid = &self.differences.slots.grid;
        let mut formulas: Vec<Vertex> =
            self.forms.iter().flat_map(|form| form.parts.iter().map(|part| part.formula)).collect();
        let roots: Vec<Vertex> =
            formulas.iter().copied().chain(self.model.conditions.iter().map(|equality| equality.residual)).collect();
        formulas.extend(self.model.graph.deep_leaves(&roots).into_iter().filter_map(Leaf::inside));
        let Model { graph, notation, edges, .. } = &mut self.model;
        for formula in formulas {
            self.roughness
                .entry(formula)
                .or_insert_with(|| Roughness::new(graph, &[formula], &notation.values, notation.clock, grid));
        }
        for &edge in grid.edges() {
            let outflows = self.sides.all_rules(edge).iter().flat_map(|rules| rules.outflows.iter().copied());
            let formulas: Vec<Vertex> = outflows.chain(edges.iter().map(|edge| edge.0)).collect();
            self.side_roughness.push(Roughness::new(graph, &formulas, &notation.values, notation.clock, grid));
            self.side_formulas.push(formulas);
        }
    }

    /// Whether other values of the symbols move a jump, a narrow bump or a point, so that the terms lie elsewhere.
    pub fn is_moved_by(&self, symbol: usize, symbols: &[f64]) -> bool {
        let model = &self.model;
        let of_parts = self
            .roughness
            .iter()
            .map(|(formula, roughness)| (*formula, roughness))
            .chain(self.layout.held.roughnesses());
        let of_sides = self.side_formulas.iter().cloned().zip(&self.side_roughness);
        let mut moved = of_parts
            .map(|(formula, roughness)| (vec![formula], roughness))
            .chain(of_sides)
            .filter(|(_, own)| own.symbols.contains(&symbol));
        let is_smooth_there = |formulas: &[Vertex]| {
            Roughness::new(&mut model.graph.clone(), formulas, symbols, None, self.grid()).is_smooth()
        };
        let places = |leaf| match leaf {
            Leaf::Point { at, .. } | Leaf::Limit { at, .. } => vec![at],
            Leaf::Delta { at, .. } if model.dimensions() == 1 && Some(symbol) != model.notation.clock => vec![at],
            Leaf::Integral { from, to, .. } => vec![from, to],
            _ => Vec::new(),
        };
        let places: Vec<Vertex> = if model.dimensions() == 1 {
            model.graph.deep_leaves(&model.roots()).into_iter().flat_map(places).collect()
        } else {
            Vec::new()
        };
        model.graph.leaves(&places).contains(&Leaf::Symbol(symbol))
            || moved.any(|(formulas, own)| !own.is_smooth() || !is_smooth_there(&formulas))
    }

    pub fn row(&self, number: usize) -> Row {
        match self.layout.special.binary_search_by_key(&number, |row| row.number) {
            Ok(index) => self.layout.special[index],
            Err(_) => {
                let (function, spot) = self.slots().locate(self.layout.origins[number] as usize).unwrap_or_default();
                Row::new(number, RowKind::Balance(function), Site::at(spot.map(|index| index as usize)))
            }
        }
    }

    pub fn all_rows(&self) -> Vec<Row> {
        (0..self.slots().unknowns()).map(|number| self.row(number)).collect()
    }

    /// The nodes whose rows may differ from the kernels', by [`Grid::index`].
    fn irregular_nodes(&self) -> Vec<usize> {
        let grid = self.grid();
        let mut nodes: Vec<usize> =
            grid.edges().iter().flat_map(|&edge| grid.nodes_on(edge)).map(|node| grid.index(node)).collect();
        let mut bodies = self.slots().bodies.clone();
        bodies.dedup_by(|later, earlier| Arc::ptr_eq(later, earlier));
        nodes.extend(bodies.iter().flat_map(|body| body.nodes_near_edges()));
        let rough = self.roughness.values().flat_map(|roughness| roughness.cells(grid));
        nodes.extend(rough.flat_map(|index| grid.around(grid.node(index))).map(|node| grid.index(node)));
        nodes
    }

    /// Those that the kernels cannot do.
    pub fn irregular_rows(&self) -> Vec<Row> {
        if !self.has_kernels {
            return self.all_rows();
        }
        let slots = self.slots();
        let slots_at =
            |index: usize| (0..slots.functions()).map(move |function| slots.of_node(function, slots.grid.node(index)));
        let irregular = self.irregular_nodes().into_iter().flat_map(slots_at);
        let mut numbers: Vec<usize> = if Arc::ptr_eq(&self.layout.origins, &slots.owners) {
            irregular.filter_map(|slot| slots.unknown(slot)).collect()
        } else {
            let irregular: std::collections::HashSet<usize> = irregular.collect();
            (0..slots.unknowns()).filter(|&row| irregular.contains(&(self.layout.origins[row] as usize))).collect()
        };
        numbers.extend(self.layout.special.iter().map(|row| row.number));
        numbers.sort_unstable();
        numbers.dedup();
        numbers.into_iter().map(|number| self.row(number)).collect()
    }
}

/// Refuses a grid that is too large, before anything is allocated for it.
fn check_room(model: &Model, grid: &Grid) -> Result<()> {
    let inner = grid.directions().iter().map(|&way| grid.axes[way].intervals as u128 - 1).product::<u128>();
    let unknowns = check_unknowns(inner * model.unknowns.len() as u128).map_err(|limit| Place::Grid.error(limit))?;
    // The peaks of whole solves, measured on plates of a million unknowns.
    let is_plain = model.is_linear() && model.question == Question::Steady && !model.has_shapes;
    let bytes_each = if model.unknowns.len() > 1 || model.order_of(0) > 2 {
        900.0
    } else if is_plain {
        210.0
    } else {
        350.0
    };
    memory::check(bytes_each * unknowns as f64).map_err(|limit| Place::Grid.error(format!("{limit}; use fewer points")))
}

fn check_size(model: &Model, grid: &Grid) -> Result<()> {
    if model
        .unknowns
        .iter()
        .any(|unknown| (0..grid.dimensions).any(|axis| unknown.orders[axis] > grid.axes[axis].intervals))
    {
        return Err(Place::Grid.error("there are too few points for derivatives of this order"));
    }
    Ok(())
}
