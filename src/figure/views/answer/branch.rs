//! A reading against a parameter, round the folds.

use crate::experiment::Experiment;
use crate::figure::axis::{PlotAxis, Scale};
use crate::figure::plot::{Marker, Pen, Point, Shape};
use crate::figure::views::info::{Click, Group, ViewInfo};
use crate::figure::views::{Built, Scene, because};
use crate::figure::{Figure, Ink};
use crate::study::branch::BranchPoint;
use crate::support::readable::typeset;

pub const BRANCH: ViewInfo = ViewInfo {
    takes_labels: true,
    applies: |experiment| experiment.followed().is_some() && may_be_nonlinear(experiment),
    click: Some(Click::BranchPoint),
    ..ViewInfo::new(
        "Branch",
        "The first reading against a parameter, round its folds. Click a point to see that solution. The menu beside the parameter's slider sets the range.",
        Group::Progress,
        |scene| scene.branch(),
    )
};

/// As far as that can be told without assembling it.
pub fn may_be_nonlinear(experiment: &Experiment) -> bool {
    experiment.problem.may_be_nonlinear()
}

impl BranchPoint {
    fn plotted(&self) -> Point {
        [self.parameter, self.probes.first().copied().unwrap_or(self.size)]
    }
}

impl Scene<'_> {
    /// The point of the branch that is drawn at this place, and the parameter's name.
    pub fn branch_point_at(&mut self, place: Point) -> Option<(String, BranchPoint)> {
        let branch = self.results.branch(self.results.experiment.followed()?).value?;
        let distance =
            |point: &&BranchPoint| (point.parameter - place[0]).abs() + (point.plotted()[1] - place[1]).abs();
        let nearest = branch.points.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        Some((branch.parameter.clone(), nearest.clone()))
    }

    /// Where the solution that is on show lies.
    fn present_point(&mut self, parameter: f64) -> Option<Point> {
        let solution = self.results.solution().current()?.clone();
        let reading = match self.results.experiment.probes.is_empty() {
            true => solution.sketch.as_ref()?.size_of(&solution.stage.system().names()[0]),
            false => self.results.readings().current()?.first()?.probed.as_ref().ok()?.value,
        };
        Some([parameter, reading])
    }

    fn branch(&mut self) -> Built {
        let experiment = self.results.experiment;
        let Some(name) = experiment.followed() else {
            return because("A branch follows a parameter. Add one, and use it in the equation.");
        };
        let parameter = experiment.parameters[name];
        let branch = self.results.branch(name);
        let branch = self.need(branch)?;
        let points: Vec<Point> = branch.points.iter().map(BranchPoint::plotted).collect();
        let unknown = self.results.stage.value.as_ref().map_or("u".into(), |stage| stage.system().names()[0].clone());
        let reading = experiment.probes.first().map_or(format!("max |{unknown}|"), |probe| probe.0.clone());
        let scale = if parameter.is_logarithmic() { Scale::Log } else { Scale::Linear };
        let mut figure = Figure::new(
            PlotAxis::fitted(name, scale, parameter.ends()),
            PlotAxis::fitted(reading, Scale::Linear, points.iter().map(|point| point[1])),
        );
        figure.add(Shape::Rule { axis: 0, at: parameter.value }, Pen::dotted(Ink::Muted));
        figure.add(Shape::Curve(points), Pen::solid(Ink::Accent, 2.2));
        for fold in branch.points.iter().filter(|point| point.is_fold) {
            figure.mark(Marker::Dot, fold.plotted(), Ink::Text, 4.0);
            figure.label(fold.plotted(), format!("fold at {}", typeset(fold.parameter, 6)), [9.0, 0.0], Ink::Text);
        }
        self.present_point(parameter.value)
            .into_iter()
            .for_each(|point| figure.mark(Marker::Handle, point, Ink::Accent, 6.0));
        let is_plain = branch.folds.is_empty() && self.freshness.working.is_none();
        let hint = is_plain.then(|| format!("No fold in this range of {name}"));
        Ok(figure.captioned(branch.message.clone().or(hint).unwrap_or_default()).into())
    }
}
