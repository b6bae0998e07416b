//! A steady problem that is ready to be solved. Adapting its grid is a loop around assembly and solving.

use crate::analysis::{Referee, ReferenceSolution};
use crate::discretise::{Adaptation, Posing, System};
use crate::schema::{FileCache, Result};
use crate::support::task::Task;
use std::sync::Arc;

pub struct Posed {
    pub system: System,
    /// `None` stands for zero.
    pub start: Option<Arc<Vec<f64>>>,
    /// Set if it has been solved in the search for its grid.
    pub adaptation: Option<Arc<Adaptation>>,
}

impl Posed {
    pub fn new(posing: &Posing, files: &FileCache, task: &Task) -> Result<Self> {
        let system = posing.assemble(files, task)?;
        let adaptation = match system.discretisation.as_ref().filter(|own| own.placed_nodes().is_some()) {
            Some(own) => own.adapt(&own.model().estimate(posing.start)?, task)?,
            None => None,
        };
        let Some(adaptation) = adaptation else {
            return Ok(Self { start: system.start(posing.start, files, task)?, system, adaptation: None });
        };
        let solution = adaptation.solution();
        let system = System::of(solution.discretisation.clone(), &solution.x)?;
        // The first guess may not lead anywhere on the last grid, but the iterate before the last does.
        let start =
            system.eq.is_nonlinear().then(|| Arc::new(adaptation.iterate(adaptation.iterates.len().saturating_sub(2))));
        Ok(Self { system, start, adaptation: Some(Arc::new(adaptation)) })
    }

    /// What the search for its grid has found.
    pub fn known_solution(&self) -> Option<ReferenceSolution> {
        let adaptation = self.adaptation.as_ref()?;
        Some(ReferenceSolution { x: adaptation.solution().x.clone(), outcome: adaptation.outcome.clone() })
    }

    /// The solution that its start leads to.
    pub fn solve(&self, task: &Task) -> crate::analysis::error::Result<ReferenceSolution> {
        Referee::new(&self.system, self.known_solution()).solution(self.start.clone(), task)
    }
}
