//! Upwinding, as central differences with the diffusion |c|h/2 added.

use crate::formula::{Derivative, Flux, Leaf, Vertex};
use crate::geometry::grid::Grid;
use crate::problem::typed::Statement;

impl Statement {
    /// `sign`·|`speed`|·h/2·`derivative`
    fn smoothing(&mut self, sign: Vertex, speed: Vertex, derivative: Derivative, spacing: f64) -> Vertex {
        let size = self.graph.call("abs", speed);
        let strength = self.graph.product(sign, size);
        let derivative = self.jet(derivative);
        let term = self.graph.product(strength, derivative);
        self.graph.times(spacing / 2.0, term)
    }

    /// What a bracket carries is smoothed inside it, so that it is still conserved and a shock keeps its speed.
    fn upwind_flux(&mut self, unknown: usize, flux: Flux, spacing: f64) -> Vertex {
        let value = Derivative::of(unknown, 0);
        let inside = self.expanded(flux.of);
        let carried = self.graph.without(inside, |leaf| matches!(leaf, Leaf::Jet(jet) if jet.order() > 0));
        let speed = self.graph.partial(carried, Leaf::Jet(value));
        let factor = self.graph.partial(self.equations[unknown].residual, Leaf::Flux(flux));
        let signs = [self.graph.call("sign", factor), self.orientation(unknown)];
        let sign = self.graph.product(signs[0], signs[1]);
        let sign = self.expanded(sign);
        let smoothing = self.smoothing(sign, speed, value.raised(flux.along), spacing);
        let of = self.graph.difference(flux.of, smoothing);
        self.graph.leaf(Leaf::Flux(Flux { of, ..flux }))
    }

    /// The residual of an unknown's own equation.
    pub(super) fn upwinded(&mut self, unknown: usize, grid: &Grid) -> Vertex {
        let central = self.equations[unknown].residual;
        let mut residual = central;
        for leaf in self.graph.leaves(&[central]) {
            if let Leaf::Flux(flux) = leaf {
                let upwind = self.upwind_flux(unknown, flux, grid.axes[flux.along].spacing());
                residual = self.graph.rewritten(residual, |_, other| (other == leaf).then_some(upwind));
            }
        }
        let orientation = self.orientation(unknown);
        for axis in 0..grid.dimensions {
            let slope = Derivative::of(unknown, 0).raised(axis);
            let speed = self.graph.partial(central, Leaf::Jet(slope));
            let smoothing = self.smoothing(orientation, speed, slope.raised(axis), grid.axes[axis].spacing());
            residual = self.graph.difference(residual, smoothing);
        }
        residual
    }
}
