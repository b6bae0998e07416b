//! What the window asks about a problem's modes.

use crate::session::lanes::Lane;
use crate::session::live::Results;
use crate::session::workers::{Answer, Failure, Same, Urgency};
use crate::study::modes::{Eigenmodes, Pencil};
use std::sync::Arc;

/// Modes, with the problem that they belong to.
pub struct FoundModes {
    pub pencil: Arc<Pencil>,
    pub found: Eigenmodes,
}

impl Results<'_> {
    pub fn modes(&mut self) -> Answer<FoundModes> {
        let eigen = self.experiment.eigen.clone().unwrap_or_default();
        self.stage.then(|stage| {
            let Some(pencil) = stage.pencil.clone() else { return self.workers.outdated(Lane::Only) };
            self.workers.ask(Urgency::Live, Lane::Only, (Same(pencil.clone()), eigen.clone()), move |task, _| {
                Ok::<_, Failure>(FoundModes { found: pencil.modes(&eigen, task)?, pencil })
            })
        })
    }
}
