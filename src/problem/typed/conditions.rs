//! The conditions and sides of a typed problem, and whether there are as many as it needs.

use super::{Claim, Statement};
use crate::formula::{Derivative, Leaf, Setting, Vertex};
use crate::geometry::grid::{Dimension, Edge};
use crate::problem::error::Result;
use crate::problem::{CoordinateSystem, Domain, Place, Problem, Side};
use crate::support::choice::{Choice, is_default};
use crate::support::readable::counted;

impl Domain<'_> {
    /// Whether a side is r = 0.
    fn is_centre(&self, edge: Edge) -> bool {
        edge == Edge::Left && self.coordinates != CoordinateSystem::Cartesian && self.spans[0].from == 0.0
    }
}

impl Statement {
    /// How many conditions a line needs, if the user gives none for a centre.
    pub fn conditions_needed(&self, domain: &Domain) -> usize {
        let at_centre = if domain.is_centre(Edge::Left) { self.symmetric_at_centre().len() } else { 0 };
        let orders = if domain.spans[0].is_periodic { 0 } else { self.orders.iter().map(|orders| orders[0]).sum() };
        orders + self.guesses.len() - at_centre
    }

    /// The odd derivatives that symmetry makes vanish at r = 0.
    fn symmetric_at_centre(&self) -> Vec<Derivative> {
        let odd = |(unknown, orders): (usize, &[usize; 3])| {
            (1..orders[0]).step_by(2).map(move |order| Derivative::of(unknown, order))
        };
        self.orders.iter().enumerate().flat_map(odd).collect()
    }

    /// 1 or −1: what an unknown's own equation is multiplied by to read u_t − ∇²u + ….
    pub fn orientation(&mut self, unknown: usize) -> Vertex {
        let Claim { residual, inertia, .. } = self.equations[unknown];
        let value = Derivative::of(unknown, 0);
        let mut orientation = self.graph.partial(inertia, Leaf::Jet(value));
        if !self.is_in_time {
            let whole = self.expanded(residual);
            orientation = Vertex::ZERO;
            for way in 0..self.notation.dimensions {
                let diffusion = self.graph.partial(whole, Leaf::Jet(value.raised(way).raised(way)));
                orientation = self.graph.difference(orientation, diffusion);
            }
        }
        if orientation == Vertex::ZERO { Vertex::ONE } else { self.graph.call("sign", orientation) }
    }

    /// Has the sign of the speed at which an unknown's own equation carries it along an axis.
    pub fn speed(&mut self, unknown: usize, axis: usize) -> Vertex {
        let whole = self.expanded(self.equations[unknown].residual);
        let carried = self.graph.partial(whole, Leaf::Jet(Derivative::of(unknown, 0).raised(axis)));
        let orientation = self.orientation(unknown);
        self.graph.product(orientation, carried)
    }

    /// The size of the factor of the second derivative across a side.
    fn conductivity(&mut self, edge: Edge) -> Result<Vertex> {
        let [equation] = self.equations[..] else {
            return Err(Place::Side(edge).error("a system has no one conductivity; type this side's conditions"));
        };
        let axis = edge.dimension() as usize;
        let whole = self.expanded(equation.residual);
        let mut factor = self.graph.partial(whole, Leaf::Jet(Derivative::default().raised(axis).raised(axis)));
        for _ in 0..2 * usize::from(self.notation.metric.is_angle(axis)) {
            let radius = self.graph.leaf(Leaf::Coordinate(0));
            factor = self.graph.product(factor, radius);
        }
        Ok(self.graph.call("abs", factor))
    }

    /// a·u + b·∂u/∂n − g, for a side that is not typed.
    fn side_residual(&mut self, side: &Side, edge: Edge, unknown: usize) -> Result<Vertex> {
        let place = Place::Side(edge);
        let axis = edge.dimension() as usize;
        let value = self.jet(Derivative::of(unknown, 0));
        let mut along = self.jet(Derivative::of(unknown, 0).raised(axis));
        if self.notation.metric.is_angle(axis) {
            let radius = self.graph.leaf(Leaf::Coordinate(0));
            along = self.graph.quotient(along, radius);
        }
        let outward = self.graph.times(edge.sign(), along);
        let slope = if self.notation.dimensions == 1 { along } else { outward };
        let [a, b, derivative, g] = match side {
            Side::Dirichlet(g) => [Vertex::ONE, Vertex::ZERO, slope, self.known(g, place)?],
            Side::Insulated | Side::Typed(_) => [Vertex::ZERO, Vertex::ONE, slope, Vertex::ZERO],
            Side::Neumann(g) => [Vertex::ZERO, Vertex::ONE, slope, self.known(g, place)?],
            Side::Robin { a, b, g } => [self.known(a, place)?, self.known(b, place)?, slope, self.known(g, place)?],
            Side::Flux(q) => [Vertex::ZERO, self.conductivity(edge)?, outward, self.known(q, place)?],
            Side::Cooling { h, ambient } => {
                let [h, ambient] = [self.known(h, place)?, self.known(ambient, place)?];
                [h, self.conductivity(edge)?, outward, self.graph.product(h, ambient)]
            }
        };
        let terms = [self.graph.product(a, value), self.graph.product(b, derivative)];
        let left = self.graph.sum(terms[0], terms[1]);
        Ok(self.graph.difference(left, g))
    }

    pub(super) fn side_claims(&mut self, side: &Side, edge: Edge) -> Result<Vec<Claim>> {
        let place = Place::Side(edge);
        let axis = edge.dimension() as usize;
        let mut claims = Vec::new();
        if let Side::Typed(texts) = side {
            for text in texts.iter().filter(|text| !text.is_blank()) {
                for relation in self.read(text, Setting::Side { axis, outward: edge.sign() }, place)? {
                    let residual = self.expanded(relation.residual);
                    claims.push(self.claim(residual, place)?);
                }
            }
            return Ok(claims);
        }
        for unknown in 0..self.orders.len() {
            let order = self.orders[unknown][axis];
            if order >= 2 || (order == 1 && matches!(side, Side::Dirichlet(_))) {
                let residual = self.side_residual(side, edge, unknown)?;
                claims.push(Claim { needs_inflow: order == 1 && is_default(side), ..self.claim(residual, place)? });
            }
        }
        Ok(claims)
    }

    /// Whether the flow of the unknown that a side's claim holds comes in at the end of a line.
    fn flows_in(&mut self, claim: Claim, edge: Edge, at: f64) -> bool {
        let speed = self.graph.jets(&[claim.residual]).first().map(|jet| self.speed(jet.unknown, 0));
        speed.is_some_and(|speed| edge.sign() * self.value_at(speed, [at, 0.0, 0.0], 1.0) < 0.0)
    }

    /// A side of a line as conditions at its end.
    fn add_end(&mut self, side: &Side, other: &Side, edge: Edge) -> Result<()> {
        let end = self.end_at(edge);
        let at = self.graph.number(end);
        for claim in self.side_claims(side, edge)? {
            if claim.needs_inflow && !(is_default(other) && self.flows_in(claim, edge, end)) {
                continue;
            }
            let [residual, inertia] = [claim.residual, claim.inertia].map(|vertex| {
                self.graph.rewritten(vertex, |graph, leaf| match leaf {
                    Leaf::Coordinate(_) => Some(at),
                    Leaf::Jet(of) => Some(graph.leaf(Leaf::Point { of, at })),
                    _ => None,
                })
            });
            self.conditions.push(Claim { residual, inertia, needs_inflow: false, ..claim });
        }
        Ok(())
    }

    /// The one unknown leaf of a claim that can be solved for it.
    pub fn value_given_by(&self, claim: &Claim) -> Option<Leaf> {
        let mut leaves = self.graph.leaves(&[claim.residual]);
        leaves.retain(|leaf| leaf.is_unknown());
        (leaves.len() == 1 && claim.inertia == Vertex::ZERO && self.is_affine(claim.residual)).then(|| leaves[0])
    }

    fn add_conditions_of_line(&mut self, problem: &Problem, domain: &Domain, sides: &[&Side]) -> Result<()> {
        let interval = self.ends[0];
        for (index, text) in problem.typed_keys().conditions.iter().enumerate().filter(|(_, text)| !text.is_blank()) {
            let place = Place::Condition(index);
            for relation in self.read(text, Setting::Condition { interval }, place)? {
                if !self.graph.uses(relation.residual, Leaf::is_unknown) {
                    return Err(
                        place.error(format!("column {}: this says nothing about the solution", relation.column))
                    );
                }
                let claim = self.claim(relation.residual, place)?;
                let given = self.value_given_by(&claim);
                if given.is_some() && self.conditions.iter().any(|earlier| self.value_given_by(earlier) == given) {
                    return Err(place
                        .error(format!("column {}: an earlier condition gives this value already", relation.column)));
                }
                self.conditions.push(claim);
            }
        }
        let has_list = !problem.typed_keys().conditions.is_empty();
        for (index, &edge) in Dimension::X.edges().iter().enumerate() {
            let is_no_side = domain.spans[0].is_periodic || domain.is_centre(edge);
            if !is_default(sides[index]) || !(has_list || is_no_side) {
                self.add_end(sides[index], sides[1 - index], edge)?;
            }
        }
        let needed = self.conditions_needed(domain);
        if self.conditions.len() < needed && !domain.is_centre(Edge::Left) {
            self.ask_for_bounded_ends(needed)?;
        }
        let at_centre = if domain.is_centre(Edge::Left) { self.symmetric_at_centre() } else { Vec::new() };
        match self.conditions.len() {
            given if given == needed => {
                for of in at_centre {
                    let residual = self.graph.leaf(Leaf::Point { of, at: Vertex::ZERO });
                    let claim = self.claim(residual, Place::Side(Edge::Left))?;
                    self.conditions.push(claim);
                }
                Ok(())
            }
            given if given == needed + at_centre.len() => Ok(()),
            given => Err(Place::Conditions.error(self.wrong_count(given, needed, domain))),
        }
    }

    /// Books give no condition at a singular end, or only say "bounded".
    fn ask_for_bounded_ends(&mut self, needed: usize) -> Result<()> {
        let mut ends = self.ends_without_choice();
        ends.retain(|&edge| self.conditions.iter().all(|claim| self.given_at_end(claim, edge).is_none()));
        if self.conditions.len() + ends.len() == needed {
            for edge in ends {
                let at = self.graph.number(self.end_at(edge));
                let slope = self.graph.leaf(Leaf::Point { of: Derivative::of(0, 1), at });
                let claim = self.claim(slope, Place::Conditions)?;
                self.conditions.push(claim);
            }
        }
        Ok(())
    }

    fn wrong_count(&self, given: usize, needed: usize, domain: &Domain) -> String {
        let orders = self
            .notation
            .unknowns
            .iter()
            .zip(&self.orders)
            .map(|(name, orders)| format!("{name} has order {}", orders[0]));
        let mut reasons: Vec<String> =
            if domain.spans[0].is_periodic { vec!["x is periodic".into()] } else { orders.collect() };
        reasons.extend(self.notation.constants.iter().map(|name| format!("{name} is unknown")));
        reasons.extend(domain.is_centre(Edge::Left).then(|| "the centre takes none".into()));
        let given = if given == 1 { "1 is".into() } else { format!("{given} are") };
        format!("the problem needs {} ({}), but {given} given", counted(needed, "condition"), reasons.join("; "))
    }

    pub(super) fn add_conditions(&mut self, problem: &Problem) -> Result<()> {
        let (Some(domain), Some(form)) = (problem.domain(), problem.form()) else { return Ok(()) };
        if domain.spans.len() == 1 {
            return self.add_conditions_of_line(problem, &domain, &form.sides);
        }
        for (&side, &edge) in form.sides.iter().zip(Edge::ALL) {
            let side = if domain.is_centre(edge) && is_default(side) { &Side::Insulated } else { side };
            if !domain.spans[edge.dimension() as usize].is_periodic {
                self.sides[edge as usize] = self.side_claims(side, edge)?;
            } else if !is_default(side) {
                return Err(Place::Side(edge).error("this axis is periodic, so it has no sides; remove this one"));
            }
        }
        Ok(())
    }
}
