//! Where a solution's heat comes from, and where it goes.

use crate::geometry::grid::Edge;

/// A way out of the body. A named edge counts apart from the side or the region that it lies on.
#[derive(Debug, Clone, PartialEq)]
pub enum Exit {
    Side(Edge),
    Named(String),
    /// Those without a name.
    FixedRegions,
    Holes,
}

/// Heat per unit time. At a solution, the sources equal the sum of the rest.
#[derive(Debug, Clone, Default)]
pub struct HeatBalance {
    pub sources: f64,
    pub outflows: Vec<(Exit, f64)>,
    pub absorbed: f64,
    pub carried_by_flow: f64,
    pub stored: f64,
    /// Whether some terms move heat within the body without conserving it, as a factor outside a divergence does.
    pub has_inner_transport: bool,
}

impl HeatBalance {
    pub fn add_outflow(&mut self, exit: Exit, rate: f64) {
        match self.outflows.iter_mut().find(|known| known.0 == exit) {
            Some((_, total)) => *total += rate,
            None => self.outflows.push((exit, rate)),
        }
    }

    pub fn add(&mut self, weight: f64, other: &Self) {
        self.sources += weight * other.sources;
        self.absorbed += weight * other.absorbed;
        self.carried_by_flow += weight * other.carried_by_flow;
        self.stored += weight * other.stored;
        self.has_inner_transport |= other.has_inner_transport;
        other.outflows.iter().for_each(|(exit, rate)| self.add_outflow(exit.clone(), weight * rate));
    }

    /// Once all other entries are known, what is left over is what such terms have carried.
    pub fn close(&mut self) {
        if self.has_inner_transport {
            self.carried_by_flow += self.imbalance();
        }
    }

    pub fn imbalance(&self) -> f64 {
        self.sources
            - self.outflows.iter().map(|outflow| outflow.1).sum::<f64>()
            - self.absorbed
            - self.carried_by_flow
            - self.stored
    }
}
