//! What an experiment asks of its problem, and changing that.

use super::{Experiment, View};
use crate::formula::Formula;
use crate::problem::{Problem, Question};
use crate::session::lanes::Lane;
use crate::session::live::Results;
use crate::session::workers::{Answer, Failure, Same, Urgency};
use crate::solver::time::TimeScheme;
use crate::study::modes::{Eigen, Eigenmodes, Pencil};
use crate::study::transient::evolution::Time;
use crate::support::choice::choice;
use crate::support::readable::significant;
use std::sync::Arc;

choice! {
    Inquiry {
        Steady = "Steady",
        InTime = "In time",
        Modes = "Modes",
    }
}

impl Inquiry {
    pub fn usual_views(self) -> Vec<View> {
        match self {
            Self::Steady => vec![View::Solution, View::Convergence],
            Self::InTime => vec![View::Solution, View::History],
            Self::Modes => vec![View::Mode, View::Shapes],
        }
    }
}

/// Modes, with the problem that they belong to.
pub struct FoundModes {
    pub pencil: Arc<Pencil>,
    pub found: Eigenmodes,
}

impl Experiment {
    pub fn inquiry(&self) -> Inquiry {
        match (&self.time, &self.eigen) {
            (Some(_), _) => Inquiry::InTime,
            (None, Some(_)) => Inquiry::Modes,
            (None, None) => Inquiry::Steady,
        }
    }

    pub fn question(&self) -> Question {
        match &self.eigen {
            _ if self.time.is_some() => Question::InTime,
            Some(eigen) => eigen.question(),
            None => Question::Steady,
        }
    }

    /// A hundred steps over about the time that heat takes to cross the domain.
    fn usual_time(&self) -> Time {
        let mut problem = self.problem.clone();
        let shortest = problem
            .domain()
            .iter()
            .flat_map(|domain| &domain.spans)
            .map(|span| span.length)
            .fold(f64::INFINITY, f64::min);
        let value = |formula: &Formula| formula.constant().ok().filter(|&value| value > 0.0).unwrap_or(1.0);
        let slowness = problem.terms().map_or(1.0, |terms| {
            value(terms.capacity) / terms.form.diffusion.entries().first().map_or(1.0, |p| value(p))
        });
        let end = significant(0.2 * shortest * shortest * slowness, 1)
            .parse()
            .ok()
            .filter(|end: &f64| end.is_normal())
            .unwrap_or(1.0);
        let step = significant(end / 100.0, 1).parse().ok();
        Time { end, initial: Default::default(), step, accuracy: None, scheme: TimeScheme::default() }
    }

    /// Asks another question of the same problem, with the `time` or `eigen` that it had before, if any. A typed
    /// equation that has the heat form is rewritten to fit; any other is left for the user to mend.
    pub fn ask(&mut self, inquiry: Inquiry, time: Option<Time>, eigen: Option<Eigen>) {
        const USUAL_POINTS: usize = 99;
        let heat = self.problem.is_typed().then(|| self.posing().in_heat_form()).flatten();
        let is_rewritten = heat.is_some();
        self.problem = heat.unwrap_or_else(|| self.problem.clone());
        self.time = (inquiry == Inquiry::InTime).then(|| time.unwrap_or_else(|| self.usual_time()));
        self.eigen = (inquiry == Inquiry::Modes).then(|| eigen.unwrap_or_default());
        if let Problem::Bvp(bvp) = &mut self.problem
            && inquiry != Inquiry::Steady
            && bvp.accuracy.take().is_some()
        {
            bvp.n = Some(USUAL_POINTS);
        }
        if is_rewritten || self.problem.is_typed() {
            self.type_the_equation();
        }
        self.start.near = None;
        self.view.panes = inquiry.usual_views();
        self.view.show.clear();
    }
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
