//! The conditions of a line, and whether there are as many as it needs.

use super::{Equality, Law, Model};
use crate::formula::{Derivative, Leaf, SAME_POINT, Setting, Vertex};
use crate::geometry::grid::Edge;
use crate::schema::{Place, Problem, Result, Side};
use crate::support::choice::is_default;
use crate::support::readable::{counted, significant};

const ENDS: [Edge; 2] = [Edge::Left, Edge::Right];

impl Model {
    /// The odd derivatives that symmetry makes vanish at r = 0.
    fn symmetric_at_centre(&self) -> Vec<Derivative> {
        let odd = |unknown: usize| {
            (1..self.unknowns[unknown].orders[0]).step_by(2).map(move |order| Derivative::of(unknown, order))
        };
        (0..self.shown_unknowns).filter(|_| self.is_centre(Edge::Left)).flat_map(odd).collect()
    }

    /// The sum of the orders of the user's unknowns.
    fn total_order(&self) -> usize {
        self.unknowns[..self.shown_unknowns].iter().map(|unknown| unknown.orders[0]).sum()
    }

    /// Whether it is one equation in time that only carries its unknown along.
    pub fn is_pure_transport(&self) -> bool {
        self.is_in_time() && self.dimensions() == 1 && self.shown_unknowns == 1 && self.order_of(0) == 1
    }

    /// `None` where that depends on the solution.
    pub(super) fn flows_in(&mut self, edge: Edge) -> Option<bool> {
        let speed = self.speed(0, 0);
        Some(edge.sign() * self.value_at(speed, self.place_on(edge), f64::NAN))
            .filter(|outward| !outward.is_nan())
            .map(|outward| outward < 0.0)
    }

    /// How many conditions a line needs, if the user gives none for a centre.
    pub fn conditions_needed(&mut self) -> usize {
        let at_ends = match ENDS.map(|edge| self.is_pure_transport().then(|| self.flows_in(edge)).flatten()) {
            _ if self.is_periodic[0] => 0,
            [Some(left), Some(right)] => usize::from(left) + usize::from(right),
            _ => self.total_order(),
        };
        at_ends + self.shown_constants + self.interfaces().len() * self.total_order() - self.symmetric_at_centre().len()
    }

    /// The points at which conditions say how the solution jumps, rising.
    pub fn interfaces(&self) -> Vec<f64> {
        let roots: Vec<Vertex> = self.conditions.iter().map(|equality| equality.residual).collect();
        let place = |leaf| if let Leaf::Limit { at, .. } = leaf { self.graph.value(at, self.symbols()) } else { None };
        let places = self.graph.leaves(&roots).into_iter().filter_map(place).collect();
        crate::formula::sorted(places, SAME_POINT * (self.ends[0][1] - self.ends[0][0]).min(1e6))
    }

    /// The derivative that a leaf takes at this end of a line.
    fn point_at_end(&self, leaf: Leaf, edge: Edge) -> Option<Derivative> {
        let Leaf::Point { of, at } = leaf else { return None };
        let [from, to] = self.ends[0];
        let end = self.end_at(edge);
        let length = if self.is_unbounded() { end.abs().max(1.0) } else { to - from };
        ((self.graph.value(at, self.symbols())? - end).abs() <= SAME_POINT * length).then_some(of)
    }

    /// The one unknown leaf of an equality that can be solved for it.
    pub fn value_given_by(&self, equality: &Equality) -> Option<Leaf> {
        let mut leaves = self.graph.leaves(&[equality.residual]);
        leaves.retain(|leaf| leaf.is_unknown());
        (leaves.len() == 1 && equality.time_terms == Vertex::ZERO && self.graph.is_affine(equality.residual))
            .then(|| leaves[0])
    }

    /// A condition that looks at one end only belongs to that side, unless it is the equation of a constant in time.
    fn add_condition(&mut self, equality: Equality) {
        let leaves = self.graph.leaves(&[equality.residual, equality.time_terms]);
        let is_at = |edge: Edge| {
            let is_elsewhere = |&leaf: &Leaf| {
                leaf.is_unknown() && !matches!(leaf, Leaf::Constant(_)) && self.point_at_end(leaf, edge).is_none()
            };
            !self.is_periodic[0]
                && !leaves.iter().any(is_elsewhere)
                && leaves.iter().any(|leaf| leaf.derivative().is_some())
        };
        let Some(edge) = ENDS.into_iter().find(|&edge| is_at(edge)) else { return self.conditions.push(equality) };
        let [residual, time_terms] = [equality.residual, equality.time_terms]
            .map(|vertex| self.graph.rewritten(vertex, |graph, leaf| leaf.derivative().map(|of| graph.jet(of))));
        self.add_relation(Equality { residual, time_terms, ..equality }, edge);
    }

    /// A side's equality as a condition at the point where the line ends.
    pub fn at_end(&mut self, equality: Equality, edge: Edge) -> Equality {
        let at = self.notation.interval[edge as usize].vertex(&mut self.graph);
        let [residual, time_terms] = [equality.residual, equality.time_terms].map(|vertex| {
            self.graph.rewritten(vertex, |graph, leaf| match leaf {
                Leaf::Coordinate(_) => Some(at),
                Leaf::Jet(of) => Some(graph.leaf(Leaf::Point { of, at })),
                _ => None,
            })
        });
        Equality { residual, time_terms, ..equality }
    }

    /// All the conditions of a line, each at its points.
    pub fn point_conditions(&mut self) -> Vec<Equality> {
        let mut all = Vec::new();
        for edge in ENDS {
            for equality in self.conditions_on(edge) {
                let equality = self.with_slope_of_singular_end(equality, edge);
                all.push(self.at_end(equality, edge));
            }
        }
        [all, self.conditions.clone()].concat()
    }

    fn add_listed_conditions(&mut self, problem: &Problem) -> Result<()> {
        let mut given = Vec::new();
        for (index, text) in problem.typed_keys().conditions.iter().enumerate().filter(|(_, text)| !text.is_blank()) {
            let place = Place::Condition(index);
            for relation in self.read(text, Setting::Condition, place)? {
                let fault = |cause: &str| Err(place.error(format!("column {}: {cause}", relation.column)));
                let equality = self.equality(relation.residual, place)?;
                let value = self.value_given_by(&equality);
                if !self.graph.uses(relation.residual, Leaf::is_unknown) {
                    return fault("this says nothing about the solution");
                } else if value.is_some() && given.contains(&value) {
                    return fault("an earlier condition gives this value already");
                }
                given.push(value);
                self.add_condition(equality);
            }
        }
        Ok(())
    }

    /// An unknown that no condition names at a jump goes smoothly through it.
    fn add_continuity(&mut self, unknowns: std::ops::Range<usize>) {
        let limits = self.graph.leaves(&self.conditions.iter().map(|equality| equality.residual).collect::<Vec<_>>());
        for place in self.interfaces() {
            let here = |leaf: &Leaf| match *leaf {
                Leaf::Limit { of, at, .. } if self.graph.value(at, self.symbols()) == Some(place) => {
                    Some((of.unknown, at))
                }
                _ => None,
            };
            let named: Vec<(usize, Vertex)> = limits.iter().filter_map(here).collect();
            for unknown in unknowns.clone().filter(|&unknown| named.iter().all(|known| known.0 != unknown)) {
                for of in (0..self.unknowns[unknown].orders[0]).map(|order| Derivative::of(unknown, order)) {
                    let [past, before] =
                        [true, false].map(|is_past| self.graph.leaf(Leaf::Limit { of, at: named[0].1, is_past }));
                    let residual = self.graph.difference(past, before);
                    self.conditions.push(Equality { residual, time_terms: Vertex::ZERO, place: Place::Conditions });
                }
            }
        }
    }

    /// Keeps a default value of first order only if the flow comes in there, and no other condition serves.
    fn settle_default_values(&mut self, edge: Edge, other_is_default: bool) {
        for unknown in 0..self.unknowns.len() {
            if let Some(Law::Value { value, only_where }) = self.sides[edge as usize].laws[unknown]
                && self.unknowns[unknown].orders[0] == 1
            {
                let flows_in = self.value_at(only_where, self.place_on(edge), 1.0) != 0.0;
                let is_needed =
                    flows_in && (other_is_default || (self.is_pure_transport() && self.flows_in(edge).is_some()));
                self.sides[edge as usize].laws[unknown] = is_needed.then_some(Law::held_at(value));
            }
        }
    }

    fn add_zero(&mut self, of: Derivative, edge: Edge) {
        let residual = self.graph.jet(of);
        self.sides[edge as usize].relations.push(Equality {
            residual,
            time_terms: Vertex::ZERO,
            place: Place::Side(edge),
        });
    }

    pub(super) fn add_conditions_of_line(&mut self, problem: &Problem, sides: &[&Side]) -> Result<()> {
        let of_integrals = self.conditions.len();
        let has_list = !problem.typed_keys().conditions.is_empty();
        for (index, edge) in ENDS.into_iter().enumerate() {
            let is_no_side = self.is_periodic[0] || self.is_centre(edge);
            if !is_default(sides[index]) || !(has_list || is_no_side) {
                self.add_side(sides[index], edge)?;
                if is_default(sides[index]) {
                    self.settle_default_values(edge, is_default(sides[1 - index]));
                }
            }
        }
        self.add_listed_conditions(problem)?;
        self.add_continuity(0..self.shown_unknowns);
        let count = |model: &Self| {
            model.conditions.len() - of_integrals + model.sides.iter().map(|side| side.count()).sum::<usize>()
        };
        let needed = self.conditions_needed();
        // Books give no condition at a singular end, or only say "bounded".
        if count(self) < needed && !self.is_centre(Edge::Left) {
            let mut bounded = self.ends_without_choice();
            bounded.retain(|&edge| self.sides[edge as usize].count() == 0);
            if count(self) + bounded.len() == needed {
                bounded.into_iter().for_each(|edge| self.add_zero(Derivative::of(0, 1), edge));
            }
        }
        let at_centre = self.symmetric_at_centre();
        let given = count(self);
        // Where the flow depends on the solution, any end may turn out to be an inflow.
        let may_be_transport = self.is_pure_transport() && !self.is_periodic[0];
        let suits_transport = may_be_transport
            && (given == 1 + self.shown_constants || (given <= 2 && self.flows_in(Edge::Left).is_none()));
        if given == needed {
            at_centre.into_iter().for_each(|of| self.add_zero(of, Edge::Left));
        } else if given != needed + at_centre.len()
            && !(suits_transport && given >= needed.min(1) && (needed < 2 || given > 1))
        {
            return Err(Place::Conditions.error(self.wrong_count(given, needed)));
        }
        self.add_continuity(self.shown_unknowns..self.unknowns.len());
        Ok(())
    }

    fn wrong_count(&self, given: usize, needed: usize) -> String {
        let order = |unknown: usize| {
            format!("{} has order {}", self.notation.unknowns[unknown], self.unknowns[unknown].orders[0])
        };
        let mut reasons: Vec<String> = if self.is_periodic[0] {
            vec![format!("{} is periodic", self.notation.variable(0))]
        } else if self.is_pure_transport() {
            vec!["one at each end where the flow comes in".into()]
        } else {
            self.typed_unknowns().map(order).collect()
        };
        reasons.extend(self.notation.constants.iter().map(|name| format!("{name} is unknown")));
        reasons.extend(
            self.interfaces()
                .into_iter()
                .map(|at| format!("the jump at {} takes {}", significant(at, 6), self.total_order())),
        );
        reasons.extend(self.is_centre(Edge::Left).then(|| "the centre takes none".into()));
        let given = if given == 1 { "1 is".into() } else { format!("{given} are") };
        format!("the problem needs {} ({}), but {given} given", counted(needed, "condition"), reasons.join("; "))
    }
}
