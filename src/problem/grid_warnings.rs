//! What a given grid can get badly wrong, although its equations are solved.

use super::posing::Road;
use super::{Mesh, System};

impl Mesh {
    /// At a resonance, x is nearly a mode, and the eigenvalue that decides its size is no more than the grid's error in
    /// that eigenvalue, about q²h²/12p.
    fn resonates(&self, b: &[f64], x: &[f64]) -> bool {
        const ALLOWANCE: f64 = 3.0;
        let [mut mass, mut reaction, mut forcing] = [0.0; 3];
        for (unknown, (x, b)) in x.iter().zip(b).enumerate() {
            let node = self.unknowns.node_of(unknown);
            let weight = self.volume(node) * x * x;
            mass += weight;
            reaction += weight * self.in_cell(&self.model.reaction, node).unwrap_or(0.0);
            forcing += (x * b).abs();
        }
        let p = self.diffusion_at(self.unknowns.node_of(x.len() / 2), self.grid.directions()[0]).unwrap_or(0.0);
        let q = reaction / mass;
        let squared_step = self.grid.longest_diagonal().powi(2) / self.grid.dimensions as f64;
        let error = q * q * squared_step / (12.0 * p.abs());
        p * q < 0.0 && forcing / mass < ALLOWANCE * error
    }
}

impl System {
    fn mesh_that_may_resonate(&self) -> Option<&Mesh> {
        let is_steady = self.time().is_empty();
        let is_of_second_order = |mesh: &&Mesh| mesh.model.scheme != super::Scheme::Compact;
        let mesh = self.mesh.as_deref().filter(|mesh| is_steady && !mesh.model.reaction.is_zero());
        mesh.filter(is_of_second_order).filter(|_| !self.eq.is_nonlinear())
    }

    /// Whether [`Self::grid_warning`] will look at x.
    pub fn may_warn(&self) -> bool {
        matches!(self.road(), Some(Road::Differences(_))) || self.mesh_that_may_resonate().is_some()
    }

    pub fn grid_warning(&self, x: &[f64]) -> Option<String> {
        const RESONANCE: &str = "Warning: as far as this grid can tell, the problem is at a resonance and has no solution. The size of this one may come from the grid's error alone, so refine it.";
        let resonates = self.mesh_that_may_resonate().is_some_and(|mesh| mesh.resonates(&self.eq.b, x));
        resonates.then(|| RESONANCE.into()).or_else(|| self.zigzag_warning(x))
    }
}
