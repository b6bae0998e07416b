//! How the rows on each side take its conditions.
//!
//! A condition that gives the value, the flux or the slope goes straight into the half cell on the side. Any other
//! gets a ghost node beyond the side, and a row of its own.

use super::differences::step;
use super::rows::RowForm;
use crate::formula::{Derivative, Leaf, Tape, Vertex};
use crate::geometry::grid::{Edge, End, Grid, Position};
use crate::model::{Boundary, Equality, Law, Model};
use crate::schema::{Place, Result};
use crate::support::readable::counted;

/// How far into its cell an equation moves where it is singular on the side itself. Its limit there is what holds.
const NUDGE: f64 = 1e-4;

/// What a side makes of one function.
#[derive(Debug, Clone, Copy)]
pub enum Closure {
    /// It says nothing, or only through the conditions of a line.
    Open,
    Held {
        value: Vertex,
        only_where: Vertex,
    },
    /// `slope` is the derivative across the side, if the inflow can be solved for it.
    Inflow {
        inflow: Vertex,
        slope: Option<Vertex>,
    },
    Slope(Vertex),
    /// `ghosted` is the function whose ghosts the equality determines. That is another one where a side is clamped:
    /// ψ = ∂ψ/∂n = 0 says nothing of the vorticity, which then follows from ψ's own equation on the side.
    Ghost {
        equality: Equality,
        ghosted: usize,
    },
    /// At a singular end the equation stands in for the condition, with one-sided differences.
    Natural,
}

/// Whose conditions hold at a point of the boundary: those of the named edge with this number, or else its own.
pub type Ruler = Option<usize>;

/// The conditions of one ruler on one side.
#[derive(Clone)]
pub struct Rules {
    /// For each function.
    pub closures: Vec<Closure>,
    /// For each equation, what leaves through a unit of area.
    pub outflows: Vec<Vertex>,
    /// On a line, the conditions that get rows of their own.
    pub leftover: Vec<Equality>,
}

pub struct NamedPart {
    /// 1 on it, and 0 elsewhere.
    pub covers: Tape,
    pub has_conditions: bool,
}

pub struct Sides {
    /// For each side, its own rules and then those of each named edge.
    rules: Vec<Vec<Rules>>,
    /// For each side and equation.
    pub nudges: Vec<Vec<f64>>,
    pub parts: Vec<NamedPart>,
    /// For each side, whether a named edge may override it.
    may_be_overridden: Vec<bool>,
}

/// What [`Sides`] are made from.
pub struct SideMaker<'a> {
    pub model: &'a mut Model,
    pub grid: &'a Grid,
    pub forms: &'a [RowForm],
    /// For each function, the equation whose flux its inflow is.
    pub carriers: &'a [usize],
    pub is_staggered: &'a [bool],
    pub boost: Vertex,
}

impl Closure {
    fn slope(self) -> Option<Vertex> {
        match self {
            Self::Inflow { slope, .. } => slope,
            Self::Slope(slope) => Some(slope),
            _ => None,
        }
    }
}

impl NamedPart {
    pub fn all(model: &Model) -> Vec<Self> {
        let part = |(covers, boundary): &(Vertex, Boundary)| Self {
            covers: model.graph.tape(&[*covers], model.symbols()),
            has_conditions: boundary.count() > 0,
        };
        model.edges.iter().map(part).collect()
    }

    pub fn holds_at(&self, position: Position) -> bool {
        self.covers.at_position(position, 0.0) == 1.0
    }

    pub fn ruler_at(parts: &[Self], position: Position) -> Ruler {
        parts.iter().rposition(|part| part.has_conditions && part.holds_at(position))
    }
}

impl Sides {
    pub fn ruler(&self, edge: Edge, position: Position) -> Ruler {
        NamedPart::ruler_at(if self.may_be_overridden[edge as usize] { &self.parts } else { &[] }, position)
    }

    pub fn rules(&self, edge: Edge, ruler: Ruler) -> &Rules {
        &self.rules[edge as usize][ruler.map_or(0, |part| part + 1)]
    }

    pub fn have_ghosts(&self) -> bool {
        self.rules
            .iter()
            .flatten()
            .flat_map(|rules| &rules.closures)
            .any(|closure| matches!(closure, Closure::Ghost { .. }))
    }

    /// Of every ruler.
    pub fn all_rules(&self, edge: Edge) -> &[Rules] {
        &self.rules[edge as usize]
    }
}

impl Model {
    /// A formula on a side, with the derivatives across it that its conditions give. A second derivative is that of
    /// the parabola with this slope.
    pub(super) fn with_slopes(&mut self, formula: Vertex, edge: Edge, closures: &[Closure]) -> Vertex {
        let axis = edge.dimension() as usize;
        let clock = self.notation.clock;
        self.graph.rewritten(formula, |graph, leaf| {
            let (Leaf::Jet(of) | Leaf::OneSided { of, .. }) = leaf else { return None };
            let given = closures[of.unknown].slope().filter(|_| of.order() > 0 && of.orders[axis] == of.order())?;
            let given = if of.time > 0 { graph.rate(given, clock) } else { given };
            if of.order() == 1 {
                return Some(given);
            }
            let of = Derivative { time: of.time, ..Derivative::slope(of.unknown, axis) };
            let inner = graph.leaf(Leaf::OneSided { of, along: axis, is_forward: edge.end() == End::Low });
            let [change, width] = [graph.difference(given, inner), graph.cell_width(axis)];
            let curvature = graph.quotient(change, width);
            Some(graph.times(edge.sign(), curvature))
        })
    }
}

impl SideMaker<'_> {
    /// Whether an equation has a flux across a side that a slope drives.
    fn conducts(&self, equation: usize, edge: Edge) -> bool {
        self.forms[equation].fluxes[edge.dimension()]
            .is_some_and(|flux| self.model.graph.uses(flux.of, Leaf::is_differentiated))
    }

    /// The nudge of an equation on a side: none, unless it is singular there, as u′/x is at 0.
    fn nudge(&mut self, equation: usize, edge: Edge) -> f64 {
        const ANY_VALUE: f64 = 0.618_033_988_7;
        let way = edge.dimension();
        let axis = &self.grid.axes[way];
        let is_disc = self.model.notation.metric.is_polar && self.grid.is_centre(edge);
        if axis.is_periodic || is_disc || self.model.unknowns[equation].orders[way] == 0 {
            return 0.0;
        }
        let [inwards, node] = if edge.end() == End::Low { [1, 0] } else { [0, axis.intervals] };
        let nudge = -edge.sign() * NUDGE * step(axis, node, way.edges()[inwards]);
        let pointwise = self.forms[equation].pointwise;
        let mut highest = Derivative::of(equation, 0);
        highest.orders[way] = self.model.unknowns[equation].orders[way];
        let whole = self.model.expanded(self.model.equations[equation].residual);
        let has_flux = self.forms[equation].fluxes[way].is_some();
        let leading = if has_flux { Vertex::ONE } else { self.model.graph.partial(whole, Leaf::Jet(highest)) };
        let carried = self.model.graph.partial(pointwise, Leaf::Jet(Derivative::slope(equation, way as usize)));
        let has_a_pole = !has_flux && self.model.has_a_pole_at(equation, edge);
        let value = |vertex: Vertex, offset: f64| {
            let mut position = self.model.place_on(edge);
            position[way] += offset;
            self.model.value_at(vertex, position, ANY_VALUE)
        };
        // Rounding may lend a pole a value, as it does to cot π.
        let grows = value(carried, 1e-4 * nudge).abs() > 100.0 * value(carried, nudge).abs();
        let is_regular = |offset: f64| value(pointwise, offset).is_finite() && value(leading, offset) != 0.0;
        if (has_a_pole || grows || !is_regular(0.0)) && is_regular(nudge) { nudge } else { 0.0 }
    }

    /// A function's slope across a side, from a formula that vanishes there. `None` if its factor vanishes anywhere.
    fn solved_slope(&mut self, whole: Vertex, function: usize, edge: Edge) -> Option<Vertex> {
        let slope = Leaf::Jet(Derivative::slope(function, edge.dimension() as usize));
        let solved = self.model.graph.solved_for(whole, slope)?;
        let factor = self.model.graph.partial(whole, slope);
        let tape = self.model.graph.tape(&[factor], self.model.symbols());
        let count = if tape.inputs().is_empty() { 1 } else { usize::MAX };
        let mut values =
            self.grid.nodes_on(edge).take(count).map(|node| tape.at_position(self.grid.position(node), 0.0));
        let first = values.next().filter(|first| first.is_normal())?;
        values.all(|value| value.is_normal() && value * first > 0.0).then_some(solved)
    }

    fn equality(&mut self, whole: Vertex, place: Place) -> Equality {
        let [residual, time_terms] = self.model.graph.split_rates(whole);
        Equality { residual, time_terms, place }
    }

    /// The closure for a function's law, or else the equality that must get a row.
    fn closure_of_law(
        &mut self,
        law: Law,
        function: usize,
        edge: Edge,
        takes_slope: bool,
        place: Place,
    ) -> std::result::Result<Closure, Equality> {
        match law {
            // A staggered mass acts on the end node too, so in time that must stay an unknown.
            Law::Value { value, .. } if self.is_staggered[function] && self.model.is_in_time() => {
                let own = self.model.graph.jet(Derivative::of(function, 0));
                let whole = self.model.graph.difference(own, value);
                Err(self.equality(whole, place))
            }
            Law::Value { value, only_where } => Ok(Closure::Held { value, only_where }),
            Law::Inflow(inflow) => {
                let inflow = self.model.on_side(inflow, edge);
                let relation = self.model.flux_relation(function, inflow, edge);
                let is_at_end = self.model.singular_end(function, edge).is_some() && !self.grid.is_centre(edge);
                let slope = if takes_slope { self.solved_slope(relation, function, edge) } else { None };
                let carrier = self.carriers[function];
                let is_pure_advection = self.model.unknowns[function].orders[edge.dimension()] == 1
                    && self.forms[carrier].fluxes[edge.dimension()].is_some();
                if is_pure_advection || (takes_slope && self.conducts(carrier, edge)) {
                    Ok(Closure::Inflow { inflow, slope: slope.filter(|_| !is_at_end) })
                } else {
                    Err(self.equality(relation, place))
                }
            }
        }
    }

    /// The function that a relation closes without a row of its own.
    fn closure_of_relation(
        &mut self,
        equality: &Equality,
        edge: Edge,
        closures: &[Closure],
        takes_slope: &[bool],
    ) -> Option<(usize, Closure)> {
        let is_open = |function: &usize| matches!(closures[*function], Closure::Open);
        if let Some(function) = self.model.left_to_equation(equality, edge).filter(is_open) {
            let is_plain = takes_slope[function] && self.conducts(self.carriers[function], edge);
            return Some((
                function,
                if is_plain { Closure::Inflow { inflow: Vertex::ZERO, slope: None } } else { Closure::Natural },
            ));
        }
        let whole = self.model.graph.sum(equality.residual, equality.time_terms);
        let jets = self.model.graph.jets(&[whole]);
        if jets.iter().any(|jet| jet.order() > 1 || (jet.time > 0 && (jet.order() > 0 || !self.model.is_linear()))) {
            return None;
        }
        let mut candidates = (0..closures.len()).filter(is_open).filter(|&function| takes_slope[function]);
        candidates.find_map(|function| Some((function, Closure::Slope(self.solved_slope(whole, function, edge)?))))
    }

    /// On a plate or a box, each relation that is left goes with one function of second order.
    fn add_ghosts(&mut self, rules: &mut Rules, boundary: &Boundary, edge: Edge) -> Result<()> {
        let axis = edge.dimension() as usize;
        let of_second_order: Vec<usize> =
            (0..self.forms.len()).filter(|&function| self.model.unknowns[function].orders[axis] == 2).collect();
        let (mut waiting, closed): (Vec<usize>, Vec<usize>) =
            of_second_order.iter().partition(|&&function| matches!(rules.closures[function], Closure::Open));
        if waiting.len() != rules.leftover.len() {
            let needed = counted(of_second_order.len(), "condition");
            return Err(boundary.place.error(format!(
                "it needs {needed}, one for each unknown of second order across it, and has {}",
                boundary.count()
            )));
        }
        for equality in std::mem::take(&mut rules.leftover) {
            let jets = self.model.graph.jets(&[equality.residual]);
            let has_slope = |&function: &usize| jets.contains(&Derivative::slope(function, axis));
            let own_slope = waiting.iter().position(has_slope);
            let function = waiting.remove(own_slope.unwrap_or(0));
            let is_clamped = |other: &usize| {
                own_slope.is_none() && has_slope(other) && matches!(rules.closures[*other], Closure::Held { .. })
            };
            let ghosted = closed.iter().copied().find(is_clamped).unwrap_or(function);
            rules.closures[function] = Closure::Ghost { equality, ghosted };
        }
        Ok(())
    }

    fn outflow(&mut self, equation: usize, edge: Edge, closures: &[Closure]) -> Vertex {
        let form = &self.forms[equation];
        let Some(flux) = form.fluxes[edge.dimension()] else { return Vertex::ZERO };
        let is_clamp = |closure: &Closure| matches!(closure, Closure::Ghost { ghosted, .. } if *ghosted == equation);
        let mut own = (0..closures.len())
            .filter(|&function| self.carriers[function] == equation)
            .map(|function| closures[function]);
        match own.find(|closure| !matches!(closure, Closure::Open)) {
            Some(Closure::Inflow { inflow, .. }) => {
                let inflow = self.model.graph.with_hats(inflow, self.grid);
                let boosted = self.model.graph.product(self.boost, inflow);
                let outflow = self.model.graph.negated(boosted);
                self.model.graph.quotient(outflow, form.divisor)
            }
            // A clamped side keeps the held function's balance, and its ghost gives the flux.
            Some(Closure::Held { .. }) if self.conducts(equation, edge) && !closures.iter().any(is_clamp) => {
                Vertex::ZERO
            }
            _ => {
                let flux = self.model.with_slopes(flux.of, edge, closures);
                let flux = self.model.graph.with_hats(flux, self.grid);
                self.model.graph.times(edge.sign(), flux)
            }
        }
    }

    fn rules(&mut self, boundary: &Boundary, edge: Edge, nudges: &[f64]) -> Result<Rules> {
        let functions = self.forms.len();
        let takes_slope = |function: usize| {
            self.model.unknowns[function].orders[edge.dimension()] == 2
                && nudges[function] == 0.0
                && nudges[self.carriers[function]] == 0.0
        };
        let takes_slope: Vec<bool> = (0..functions).map(takes_slope).collect();
        let mut rules = Rules { closures: vec![Closure::Open; functions], outflows: Vec::new(), leftover: Vec::new() };
        let mut relations = boundary.relations.clone();
        for (function, law) in boundary.laws.iter().enumerate() {
            let Some(law) = law.filter(|_| self.model.unknowns[function].orders[edge.dimension()] > 0) else {
                continue;
            };
            match self.closure_of_law(law, function, edge, takes_slope[function], boundary.place) {
                Ok(closure) => rules.closures[function] = closure,
                Err(equality) => relations.push(equality),
            }
        }
        for equality in relations {
            match self.closure_of_relation(&equality, edge, &rules.closures, &takes_slope) {
                Some((function, closure)) => rules.closures[function] = closure,
                None => rules.leftover.push(equality),
            }
        }
        if self.grid.dimensions > 1 && !self.grid.axes[edge.dimension()].is_periodic {
            self.add_ghosts(&mut rules, boundary, edge)?;
        }
        rules.outflows = (0..functions).map(|equation| self.outflow(equation, edge, &rules.closures)).collect();
        Ok(rules)
    }

    pub fn sides(mut self) -> Result<Sides> {
        let mut sides = Sides {
            rules: Vec::new(),
            nudges: Vec::new(),
            parts: NamedPart::all(self.model),
            may_be_overridden: Vec::new(),
        };
        for &edge in self.grid.edges() {
            let nudges: Vec<f64> = (0..self.forms.len()).map(|equation| self.nudge(equation, edge)).collect();
            let own = self.model.sides[edge as usize].clone();
            let is_a_side = !self.grid.is_centre(edge) && !self.grid.axes[edge.dimension()].is_periodic;
            let may_be_overridden = is_a_side && (self.grid.dimensions > 1 || own.count() > 0);
            let mut all = vec![self.rules(&own, edge, &nudges)?];
            for (_, named) in self.model.edges.clone() {
                all.push(if may_be_overridden && named.count() > 0 {
                    self.rules(&named, edge, &nudges)?
                } else {
                    all[0].clone()
                });
            }
            sides.rules.push(all);
            sides.nudges.push(nudges);
            sides.may_be_overridden.push(may_be_overridden);
        }
        Ok(sides)
    }
}
