//! What the window asks about a problem's modes.

use crate::session::lanes::Lane;
use crate::session::live::Results;
use crate::session::workers::{Answer, Failure, Same, Urgency};
use crate::study::modes::{Eigenmodes, Pencil};
use crate::study::refinement::mode_errors::ModeError;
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

    /// One for each of the [modes](Self::modes).
    pub fn mode_errors(&mut self) -> Answer<Vec<ModeError>> {
        let subject = self.subject();
        let eigen = self.experiment.eigen.clone().unwrap_or_default();
        self.modes().then(|modes| {
            let modes = modes.clone();
            self.workers.ask(Urgency::Analysis, Lane::Only, (Same(modes.clone()), subject.clone()), move |task, _| {
                Ok(subject.as_subject().mode_errors(&eigen, &modes.pencil, &modes.found, task)?)
            })
        })
    }
}
