//! What an experiment asks of its problem, and changing that.

use super::{Experiment, View};
use crate::formula::Formula;
use crate::schema::{Problem, Question};
use crate::solver::time::TimeScheme;
use crate::study::modes::Eigen;
use crate::study::transient::evolution::Time;
use crate::support::choice::choice;
use crate::support::readable::significant;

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
    pub(super) fn usual_time(&self) -> Time {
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

    /// Asks another question of the same problem, with the `time` or `eigen` that it had before, if any. One text
    /// serves all three, so it stays as it is.
    pub fn ask(&mut self, inquiry: Inquiry, time: Option<Time>, eigen: Option<Eigen>) {
        const USUAL_POINTS: usize = 99;

        self.time = (inquiry == Inquiry::InTime).then(|| time.unwrap_or_else(|| self.usual_time()));
        self.eigen = (inquiry == Inquiry::Modes).then(|| eigen.unwrap_or_default());
        if let Problem::Bvp(bvp) = &mut self.problem
            && inquiry != Inquiry::Steady
            && bvp.accuracy.take().is_some()
        {
            bvp.n = Some(USUAL_POINTS);
        }

        self.start.near = None;
        self.view.panes = inquiry.usual_views();
        self.view.show.clear();
    }
}
