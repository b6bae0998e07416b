//! What a typed problem asks for that its answer will not honour.

use super::{Claim, Statement};
use crate::formula::{Derivative, Leaf};
use crate::geometry::grid::Edge;
use crate::problem::Scheme;
use crate::support::choice::Choice;
use crate::support::readable::significant;

impl Statement {
    pub(in crate::problem) fn edges(&self) -> &'static [Edge] {
        &Edge::ALL[..2 * self.notation.dimensions]
    }

    /// The claims on one side, or one end of a line, that are about this unknown alone.
    pub(in crate::problem) fn claims_on(&self, unknown: usize, edge: Edge) -> Vec<Claim> {
        let is_own = |leaf: Leaf| {
            let of = if let Leaf::Jet(jet) = leaf { Some(jet) } else { self.point_at_end(leaf, edge) };
            of.is_some_and(|of| of.unknown == unknown)
        };
        let all = self.conditions.iter().chain(&self.sides[edge as usize]);
        all.filter(|claim| !self.graph.uses(claim.residual, |leaf| leaf.is_unknown() && !is_own(leaf)))
            .copied()
            .collect()
    }

    fn spelled_end(&self, edge: Edge) -> String {
        let axis = self.notation.axes.iter().find(|axis| axis.number == edge.dimension() as usize);
        format!("{} = {}", axis.map_or("x", |axis| axis.name), significant(self.end_at(edge), 6))
    }

    /// A grid meets such a condition with a spike, which fades far too slowly to be noticed.
    fn forced_singular_end(&mut self, unknown: usize, edge: Edge) -> Option<String> {
        self.singular_end(unknown, edge).filter(|end| end.others_are_unbounded())?;
        let slope = Derivative::of(unknown, 0).raised(edge.dimension() as usize);
        self.claims_on(unknown, edge).into_iter().find(|claim| self.zeroed_by(claim, edge) != Some(slope))?;
        Some(format!(
            "Warning: the equation is singular at {}, where no condition can be forced on a bounded {}. Unless this one holds already, ask for a zero slope there, which means bounded.",
            self.spelled_end(edge),
            self.notation.unknowns[unknown]
        ))
    }

    fn held_outflow(&mut self, edge: Edge) -> Option<String> {
        (self.is_in_time && self.orders == [[1, 0, 0]] && !self.claims_on(0, edge).is_empty()).then_some(())?;
        let speed = self.speed(0, 0);
        let leaves = edge.sign() * self.value_at(speed, [self.end_at(edge), 0.0, 0.0], f64::NAN) > 0.0;
        let end = self.spelled_end(edge);
        leaves.then(|| format!("Warning: the flow leaves at {end}. Its condition belongs where it comes in."))
    }

    pub fn warnings(&mut self) -> Vec<String> {
        let mut warnings = Vec::new();
        for &edge in self.edges() {
            warnings.extend((0..self.orders.len()).find_map(|unknown| self.forced_singular_end(unknown, edge)));
            warnings.extend(self.held_outflow(edge));
        }
        warnings
    }

    fn has_a_jumping_coefficient(&mut self) -> bool {
        let residuals: Vec<_> = self.equations.clone().iter().map(|claim| self.expanded(claim.residual)).collect();
        self.graph.features(&residuals).coefficients.into_iter().any(|part| self.graph.may_jump(part))
    }

    /// Whether an unknown carries itself outside any bracket, as in uu_x.
    fn carries_itself(&mut self, unknown: usize) -> bool {
        let value = Derivative::of(unknown, 0);
        (0..self.notation.dimensions).any(|axis| {
            let speed = self.graph.partial(self.equations[unknown].residual, Leaf::Jet(value.raised(axis)));
            self.graph.uses(speed, |leaf| leaf == Leaf::Jet(value))
        })
    }

    /// Those that hold only where the equation has no heat form, and the grid is given.
    pub fn warnings_for_differences(mut self, scheme: Scheme) -> Vec<String> {
        const SAMPLED: &str = "Warning: this equation has no heat form, so a coefficient that jumps is only sampled. That is first order, and can miss what is thinner than a cell.";
        const SHOCK: &str = "Warning: upwinding a term such as u*u_x does not conserve u, so a shock gets the wrong speed or place. Write it as a bracket, such as (u^2/2)_x.";
        let misplaces_shocks =
            scheme == Scheme::Upwind && (0..self.orders.len()).any(|unknown| self.carries_itself(unknown));
        let found = [self.has_a_jumping_coefficient().then_some(SAMPLED), misplaces_shocks.then_some(SHOCK)];
        found.into_iter().flatten().map(Into::into).collect()
    }
}
