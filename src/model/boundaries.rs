//! What holds on each named boundary: the sides, the edges of regions, and named parts of either.

use super::{Equality, Model};
use crate::formula::{Derivative, Formula, Interval, Leaf, Setting, Vertex, parameter_name_fault};
use crate::geometry::grid::{Edge, Position};
use crate::geometry::placed::PlacedShape;
use crate::schema::{self, ByUnknown, Cooling, Exchange, Place, Problem, Radiation, Result, Side, TIME, Whereabouts};
use crate::support::choice::{Choice, is_default};

/// In W/(m²·K⁴).
const STEFAN_BOLTZMANN: f64 = 5.670_374_419e-8;

/// What a boundary says about one unknown.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Law {
    /// It is held at `value`, wherever `only_where` is not 0.
    Value { value: Vertex, only_where: Vertex },
    /// What comes in for each unit of area, of the quantity whose divergence its equation takes.
    Inflow(Vertex),
}

#[derive(Debug, Clone)]
pub struct Boundary {
    /// Empty if it has none.
    pub name: String,
    pub place: Place,
    /// For each unknown.
    pub laws: Vec<Option<Law>>,
    /// Further conditions, in the unknowns and their derivatives.
    pub relations: Vec<Equality>,
    /// Whether its temperature must be in kelvin.
    pub radiates: bool,
}

#[derive(Debug, Clone)]
pub enum RegionOutline {
    Formula(super::Ingredient),
    Placed(PlacedShape),
}

#[derive(Debug, Clone)]
pub struct Region {
    pub outline: RegionOutline,
    pub is_outside: bool,
    pub boundary: Boundary,
}

impl Law {
    pub fn held_at(value: Vertex) -> Self {
        Self::Value { value, only_where: Vertex::ONE }
    }
}

impl Boundary {
    pub fn roots(&self) -> Vec<Vertex> {
        let of_law = |law: &Law| match *law {
            Law::Value { value: root, .. } | Law::Inflow(root) => root,
        };
        let relations = self.relations.iter().flat_map(|equality| [equality.residual, equality.time_terms]);
        self.laws.iter().flatten().map(of_law).chain(relations).collect()
    }

    /// How many conditions it gives.
    pub fn count(&self) -> usize {
        self.laws.iter().flatten().count() + self.relations.len()
    }

    pub fn holds(&self, unknown: usize) -> bool {
        matches!(self.laws[unknown], Some(Law::Value { .. }))
    }
}

impl Model {
    pub(super) fn blank_boundary(&self, name: &str, place: Place) -> Boundary {
        Boundary {
            name: name.into(),
            place,
            laws: vec![None; self.unknowns.len()],
            relations: Vec::new(),
            radiates: false,
        }
    }

    /// Where a boundary's formulas are tried out.
    fn place_of(&self, place: Place) -> Position {
        if let Place::Side(edge) = place { self.place_on(edge) } else { self.ordinary_place() }
    }

    pub(super) fn note_level(&mut self, value: Vertex, place: Place) {
        let level = self.value_at(value, self.place_of(place), f64::NAN);
        if level.is_finite() {
            self.levels.push(level);
        }
    }

    /// With numbers for the normal of a side.
    pub fn on_side(&mut self, vertex: Vertex, edge: Edge) -> Vertex {
        self.graph.rewritten(vertex, |graph, leaf| {
            let Leaf::Normal(axis) = leaf else { return None };
            Some(graph.number(if axis == edge.dimension() as usize { edge.sign() } else { 0.0 }))
        })
    }

    fn boundary_formula(&mut self, text: &Formula, place: Place) -> Result<Vertex> {
        let vertex = self.formula(text, place, Setting::Boundary)?;
        Ok(self.expanded(vertex))
    }

    /// −h(u − ambient)
    fn cooling(&mut self, Cooling { h, ambient }: &Cooling, place: Place) -> Result<Vertex> {
        let [h, ambient] = [self.boundary_formula(h, place)?, self.boundary_formula(ambient, place)?];
        self.note_level(ambient, place);
        let value = self.graph.jet(Derivative::default());
        let gap = self.graph.difference(ambient, value);
        Ok(self.graph.product(h, gap))
    }

    /// −εσ(u⁴ − ambient⁴). Below 0 K it goes on as u³|u|, so that Newton's method meets no second root.
    fn radiation(&mut self, Radiation { emissivity, ambient }: &Radiation, place: Place) -> Result<Vertex> {
        let [share, outside] = [self.boundary_formula(emissivity, place)?, self.boundary_formula(ambient, place)?];
        let [own_share, level] = [share, outside].map(|vertex| self.value_at(vertex, self.place_of(place), f64::NAN));
        if level < 0.0 {
            return Err(
                place.error(format!("radiation needs kelvin, and the ambient {} is below 0 K", ambient.quoted()))
            );
        } else if !(0.0..=1.0).contains(&own_share) && !own_share.is_nan() {
            return Err(
                place.error(format!("an emissivity lies between 0 and 1, and {} does not", emissivity.quoted()))
            );
        }
        self.note_level(outside, place);
        let value = self.graph.jet(Derivative::default());
        let [received, emitted] = [outside, value].map(|temperature| {
            let [size, square] = [self.graph.call("abs", temperature), self.graph.product(temperature, temperature)];
            let signed = self.graph.product(temperature, size);
            self.graph.product(signed, square)
        });
        let [factor, gap] = [self.graph.times(STEFAN_BOLTZMANN, share), self.graph.difference(received, emitted)];
        Ok(self.graph.product(factor, gap))
    }

    /// `order` gives the highest derivative of an unknown across the boundary.
    fn exchange(
        &mut self,
        keys: &Exchange,
        name: &str,
        place: Place,
        order: impl Fn(&Self, usize) -> usize,
    ) -> Result<Boundary> {
        let lets_heat_through = keys.flux.is_some() || keys.cooling.is_some() || keys.radiation.is_some();
        let is_for_all = |given: &Option<ByUnknown>| matches!(given, Some(ByUnknown::All(_)));
        let flux_is_for_all = matches!(&keys.flux, Some(ByUnknown::All(flux)) if !flux.is_zero());
        if (keys.insulated && (lets_heat_through || is_for_all(&keys.fixed)))
            || (is_for_all(&keys.fixed) && lets_heat_through)
        {
            return Err(place
                .error("give either `fixed = ..`, `insulated = true`, or any of `flux`, `cooling` and `radiation`"));
        } else if self.typed_unknowns().count() > 1
            && (flux_is_for_all || keys.cooling.is_some() || keys.radiation.is_some())
        {
            return Err(place.error("a system takes a flux for each unknown, such as flux = { u = \"h*(20 - u)\" }"));
        }
        let mut each = |given: &Option<ByUnknown>, setting| match given {
            Some(given) => self.for_each_unknown(given, place, setting),
            None => Ok(vec![None; self.unknowns.len()]),
        };
        let [values, mut inflows] = [each(&keys.fixed, Setting::Known)?, each(&keys.flux, Setting::Boundary)?];
        let cooling = keys.cooling.as_ref().map(|cooling| self.cooling(cooling, place)).transpose()?;
        let radiation = keys.radiation.as_ref().map(|radiation| self.radiation(radiation, place)).transpose()?;
        if cooling.or(radiation).is_some() {
            inflows[0] = Some(self.graph.total([inflows[0], cooling, radiation].into_iter().flatten()));
        }
        let mut boundary = Boundary { radiates: radiation.is_some(), ..self.blank_boundary(name, place) };
        for unknown in self.typed_unknowns().collect::<Vec<_>>() {
            boundary.laws[unknown] = match (values[unknown], inflows[unknown]) {
                (Some(_), Some(_)) => {
                    return Err(place
                        .error(format!("`{}` cannot both be fixed and have a flux", self.notation.unknowns[unknown])));
                }
                (Some(value), None) if order(self, unknown) > 0 => {
                    self.note_level(value, place);
                    Some(Law::held_at(value))
                }
                (None, Some(inflow))
                    if order(self, unknown) > 1 || (order(self, unknown) == 1 && inflow != Vertex::ZERO) =>
                {
                    let inflow = self.expanded(inflow);
                    Some(Law::Inflow(self.with_rates_settled(inflow, place)?))
                }
                (None, _) if order(self, unknown) > 1 => Some(Law::Inflow(Vertex::ZERO)),
                _ => None,
            };
        }
        Ok(boundary)
    }

    /// Adds a condition on a side. One that gives an unknown's value becomes its law.
    pub(super) fn add_relation(&mut self, equality: Equality, edge: Edge) {
        let mut leaves = self.graph.leaves(&[equality.residual]);
        leaves.retain(|leaf| leaf.is_unknown());
        if let [leaf @ Leaf::Jet(jet)] = leaves[..]
            && jet.order() == 0
            && equality.time_terms == Vertex::ZERO
            && self.unknowns[jet.unknown].orders[edge.dimension()] > 0
            && self.sides[edge as usize].laws[jet.unknown].is_none()
            && let Some(value) = self.graph.solved_for(equality.residual, leaf)
        {
            self.note_level(value, Place::Side(edge));
            self.sides[edge as usize].laws[jet.unknown] = Some(Law::held_at(value));
        } else {
            self.sides[edge as usize].relations.push(equality);
        }
    }

    /// Adds a·u + b·∂u/∂n = g for each unknown of order 2 or more along this axis. On a line the derivative is du/dx
    /// at both ends, not the outward one.
    fn add_robin(&mut self, texts: [&Formula; 3], edge: Edge) -> Result<()> {
        let place = Place::Side(edge);
        let axis = edge.dimension() as usize;
        let mut parts = [Vertex::ZERO; 3];
        for (part, text) in parts.iter_mut().zip(texts) {
            let vertex = self.boundary_formula(text, place)?;
            *part = self.on_side(vertex, edge);
        }
        let mut extent: [[f64; 2]; 3] = std::array::from_fn(|axis| self.ends.get(axis).copied().unwrap_or_default());
        extent[axis] = [self.end_at(edge); 2];
        let is_eigenvalue_or_time = |leaf| Some(leaf) == self.eigenvalue.or(self.notation.clock).map(Leaf::Symbol);
        let vanishes = |part| {
            !self.graph.uses(part, is_eigenvalue_or_time)
                && self.graph.tape(&[part], self.symbols()).range_over(extent) == Interval::from(0.0)
        };
        let [a, mut b, g] = parts;
        if vanishes(b) {
            if vanishes(a) {
                return Err(place.error("a Robin side with a = b = 0 sets no condition; make one of them nonzero"));
            }
            // A Dirichlet condition, for these values of the parameters only.
            self.shaping.push(b);
            b = Vertex::ZERO;
        }
        for unknown in
            (0..self.shown_unknowns).filter(|&unknown| self.unknowns[unknown].orders[axis] > 1).collect::<Vec<_>>()
        {
            let [value, slope] =
                [Derivative::of(unknown, 0), Derivative::slope(unknown, axis)].map(|of| self.graph.jet(of));
            let slope = self.graph.per_length(slope, axis, self.notation.metric);
            let slope = self.graph.times(if self.dimensions() == 1 { 1.0 } else { edge.sign() }, slope);
            let terms = [self.graph.product(a, value), self.graph.product(b, slope), self.graph.negated(g)];
            let whole = self.graph.total(terms);
            let equality = self.equality(whole, place)?;
            self.add_relation(equality, edge);
        }
        Ok(())
    }

    pub(super) fn add_side(&mut self, side: &Side, edge: Edge) -> Result<()> {
        let place = Place::Side(edge);
        let axis = edge.dimension() as usize;
        match side {
            Side::Neumann(g) => return self.add_robin([&Formula::zero(), &Formula::one(), g], edge),
            Side::Robin { a, b, g } => return self.add_robin([a, b, g], edge),
            Side::Typed(texts) => {
                for text in texts.iter().filter(|text| !text.is_blank()) {
                    for relation in self.read(text, Setting::Boundary, place)? {
                        let whole = self.expanded(relation.residual);
                        let whole = self.on_side(whole, edge);
                        let equality = self.equality(whole, place)?;
                        self.add_relation(equality, edge);
                    }
                }
                return Ok(());
            }
            _ => {}
        }
        let name = self.sides[edge as usize].name.clone();
        let keys = side.as_exchange().unwrap_or_default();
        let mut boundary = self.exchange(&keys, &name, place, |model, unknown| model.unknowns[unknown].orders[axis])?;
        for (unknown, law) in boundary.laws.iter_mut().enumerate() {
            match law {
                Some(Law::Inflow(inflow)) => *inflow = self.on_side(*inflow, edge),
                // A side that was left at u = 0 can hold an unknown of first order only where the flow comes in.
                Some(Law::Value { only_where, .. }) if is_default(side) && self.unknowns[unknown].orders[axis] == 1 => {
                    let speed = self.speed(unknown, axis);
                    let speed = self.graph.rewritten(speed, |_, leaf| leaf.is_unknown().then_some(Vertex::ONE));
                    let outward = self.graph.times(edge.sign(), speed);
                    *only_where = self.graph.less(outward, Vertex::ZERO);
                }
                _ => {}
            }
        }
        self.sides[edge as usize] = boundary;
        Ok(())
    }

    /// The ends of a periodic axis are no sides, and neither is r = 0.
    fn check_missing_side(&self, side: &Side, edge: Edge) -> Result<()> {
        let says_nothing = match side {
            Side::Insulated => true,
            Side::Neumann(zero) | Side::Flux(zero) => zero.is_zero(),
            Side::Typed(texts) => texts.iter().all(|text| text.0.replace(' ', "") == "u_n=0"),
            other => is_default(other),
        };
        if self.is_periodic[edge.dimension()] && !is_default(side) {
            let name = self.notation.variable(edge.dimension() as usize);
            Err(Place::Side(edge).error(format!("{name} is periodic, so it has no sides; remove this one")))
        } else if self.is_centre(edge) && !says_nothing && self.conductivity.is_some() {
            Err(Place::Side(edge).error("r = 0 is the centre, which takes no condition; remove this one"))
        } else {
            Ok(())
        }
    }

    fn region(&mut self, region: &schema::Region, place: Place, is_fitted: bool) -> Result<Region> {
        let keys = &region.exchange;
        if keys.as_side().is_none() {
            return Err(place.error("give either `fixed = ..`, `insulated = true`, `flux`, `cooling` or `radiation`"));
        } else if !is_fitted && (keys.flux.is_some() || keys.cooling.is_some() || keys.radiation.is_some()) {
            return Err(place.error(
                "a flux, cooling or radiation needs a fitted boundary: a staircase is longer than the true edge",
            ));
        }
        let outline = match &region.shape {
            Whereabouts::Formula(text) => {
                let vertex = self.formula(text, place, Setting::Known)?;
                if self.notation.clock.is_some_and(|clock| self.graph.uses(vertex, |leaf| leaf == Leaf::Symbol(clock)))
                {
                    return Err(
                        place.error(format!("its shape cannot move; its values may use {TIME}, and so may a source"))
                    );
                }
                RegionOutline::Formula(super::Ingredient { place, text: text.clone(), vertex })
            }
            Whereabouts::Placed(shape) => match shape.values() {
                PlacedShape::Circle { radius, .. } if radius.is_nan() || radius < 0.0 => {
                    return Err(place.error(format!("its radius is {radius}, and must be above 0")));
                }
                shape => RegionOutline::Placed(shape),
            },
        };
        let boundary = self.exchange(keys, &region.name, place, |_, _| 2)?;
        Ok(Region { outline, is_outside: region.outside, boundary })
    }

    /// A name must be one that a reading can use, and mean one thing.
    fn check_boundary_names(&self) -> Result<()> {
        let named = || self.boundaries().skip(self.sides.len()).filter(|boundary| !boundary.name.is_empty());
        for Boundary { name, place, .. } in named() {
            if let Some(fault) = parameter_name_fault(name) {
                return Err(place.error(format!("`{name}` cannot be its name: {fault}")));
            } else if self.sides.iter().any(|side| side.name == *name) {
                return Err(place.error(format!("`{name}` is the name of a side; choose another")));
            }
        }
        Ok(())
    }

    pub(super) fn add_boundaries(&mut self, problem: &Problem) -> Result<()> {
        let sides = problem.form().map_or(Vec::new(), |form| form.sides);
        let blank = |&edge: &Edge| self.blank_boundary(&edge.label().to_lowercase(), Place::Side(edge));
        self.sides = self.all_edges().iter().map(blank).collect();
        sides.iter().zip(Edge::ALL).try_for_each(|(side, &edge)| self.check_missing_side(side, edge))?;
        if self.dimensions() == 1 {
            self.add_conditions_of_line(problem, &sides)?;
        } else {
            for (&side, &edge) in sides.iter().zip(Edge::ALL) {
                if !self.is_periodic[edge.dimension()] {
                    self.add_side(
                        if self.is_centre(edge) && is_default(side) { &Side::Insulated } else { side },
                        edge,
                    )?;
                }
            }
        }
        for (index, region) in problem.body().iter().flat_map(|body| &body.region).enumerate() {
            let is_fitted = problem.body().is_some_and(|body| body.boundary == schema::Boundary::Fitted);
            let region = self.region(region, Place::Region(index), is_fitted)?;
            self.regions.push(region);
        }
        for (index, edge) in problem.edges().iter().enumerate() {
            let place = Place::Edge(index);
            let part = edge.place.as_ref().filter(|text| !text.is_blank());
            let part = part.map_or(Ok(Vertex::ONE), |text| self.formula(text, place, Setting::Known))?;
            let boundary = match edge.exchange.as_side() {
                Some(_) => self.exchange(&edge.exchange, &edge.name, place, Self::order_of)?,
                None => self.blank_boundary(&edge.name, place),
            };
            self.edges.push((self.graph.holds(part), boundary));
        }
        self.check_boundary_names()
    }

    /// Everything that holds on a side, as formulas that must vanish. A named edge counts where it covers all of an end.
    pub fn conditions_on(&mut self, edge: Edge) -> Vec<Equality> {
        let mut side = self.sides[edge as usize].clone();
        let covers = |(part, boundary): &&(Vertex, Boundary)| {
            boundary.count() > 0 && self.value_at(*part, self.place_on(edge), 0.0) != 0.0
        };
        if side.count() > 0
            && !self.is_centre(edge)
            && let Some((_, last)) = self.edges.iter().rev().find(covers)
        {
            side = last.clone();
        }
        let mut equalities = side.relations;
        for (unknown, law) in side.laws.into_iter().enumerate() {
            let whole = match law {
                Some(Law::Value { value, .. }) => {
                    let own = self.graph.jet(Derivative::of(unknown, 0));
                    self.graph.difference(own, value)
                }
                Some(Law::Inflow(inflow)) => {
                    let inflow = self.on_side(inflow, edge);
                    self.flux_relation(unknown, inflow, edge)
                }
                None => continue,
            };
            let [residual, time_terms] = self.graph.split_rates(whole);
            equalities.push(Equality { residual, time_terms, place: side.place });
        }
        equalities
    }
}
