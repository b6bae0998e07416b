//! The grid study, the cost study and the race.

use crate::analysis::compare::race::{Entrant, verdict};
use crate::experiment::{Experiment, Inquiry};
use crate::figure::axis::{PlotAxis, Scale};
use crate::figure::plot::{Marker, Pen, Point, Shape};
use crate::figure::views::info::{Click, Group, ViewInfo, choose, has_grid};
use crate::figure::views::{Built, Scene};
use crate::figure::{Figure, Ink, Sheet, Table};
use crate::session::lanes::Lane;
use crate::session::workers::{Answer, Same, Urgency};
use crate::solver::{SolverSpec, Status};
use crate::study::refinement::cost_study::{Cost, CostStudy};
use crate::study::refinement::table::GridStudy;
use crate::study::refinement::{cost_study, grid_study};
use crate::support::choice::Choice;
use crate::support::readable::{duration, grouped, superscript};
use std::time::Duration;

pub const GRID_STUDY: ViewInfo = ViewInfo {
    serves: Inquiry::ALL,
    applies: has_grid,
    controls: Some(|controls, settings| {
        controls.count("Levels", "How many grids, each with half the spacing", &mut settings.levels, 2..=14)
    }),
    ..ViewInfo::new("Grid study", "The discretisation error as h is halved", Group::Progress, |scene| {
        scene.grid_study()
    })
};

pub const COST_STUDY: ViewInfo = ViewInfo {
    applies: has_grid,
    controls: Some(|controls, settings| choose(controls, "Cost", "What to count", &mut settings.cost)),
    ..ViewInfo::new("Cost study", "How each solver's cost grows with the grid", Group::Progress, |scene| {
        scene.cost_study()
    })
};

pub const RACE: ViewInfo = ViewInfo {
    controls: Some(|controls, _| controls.words("Click a row to add that solver.")),
    click: Some(Click::Entrant),
    ..ViewInfo::new("Race", "The methods that fit this system, ranked by time", Group::Tuning, |scene| {
        scene.race_table()
    })
};

impl Scene<'_> {
    fn grid_study(&mut self) -> Built {
        let mut subject = self.results.subject_with_probes();
        // A reading that is still being typed must not take the study away.
        if !subject.probes.is_empty() && subject.inquiry() != Inquiry::Modes {
            let taken = self.results.readings();
            let taken = self.need(taken)?;
            subject
                .probes
                .retain(|probe| taken.iter().any(|reading| reading.probe == *probe && reading.probed.is_ok()));
        }
        let levels = self.results.experiment.view.levels.clamp(2, 24);
        let answer =
            self.results.workers.ask(Urgency::Analysis, Lane::Only, (subject.clone(), levels), move |task, publish| {
                Ok(grid_study::study(subject.as_subject(), levels, task, &|study: &GridStudy| publish(study.clone()))?)
            });
        let study = self.need(answer)?;
        let points: Vec<Point> = study.levels.iter().map(|level| [level.h, level.max_error]).collect();
        let axis = |label, index: usize| PlotAxis::fitted(label, Scale::Log, points.iter().map(|point| point[index]));
        let mut figure =
            Figure::new(axis("h", 0), axis(if study.estimated { "estimated error" } else { "max error" }, 1));
        if let [[coarsest, _], .., [finest, error]] = points[..] {
            let slope = [finest, coarsest].map(|h| [h, 1.6 * error * (h / finest).powi(study.expected_order)]);
            figure.add_named(
                if study.expected_order == 1 {
                    "slope h".into()
                } else {
                    format!("slope h{}", superscript(study.expected_order))
                },
                Shape::Curve(slope.into()),
                Pen::dashed(Ink::Muted),
            );
        }
        figure.add(Shape::Marks(Marker::Dot, points.clone()), Pen::solid(Ink::Accent, 3.5));
        figure.add(Shape::Curve(points), Pen::solid(Ink::Accent, 2.0));
        let caption = study.remark().unwrap_or_default();
        Ok(Sheet {
            figures: vec![figure.captioned(caption)],
            table: Some(Table::of_text(study.rows())),
            ..Sheet::default()
        })
    }

    fn cost_study(&mut self) -> Built {
        let experiment = self.results.experiment;
        let cost = self.results.experiment.view.cost;
        let solvers: Vec<SolverSpec> =
            experiment.bound_solvers().iter().map(|spec| SolverSpec { omega: spec.omega, ..spec.untuned() }).collect();
        let subject = Experiment { solvers, stop: experiment.stop, ..self.results.subject() };
        let labels: Vec<(String, Ink)> =
            subject.solvers.iter().enumerate().map(|(solver, spec)| (spec.label(), self.ink(solver))).collect();
        let answer = self.results.workers.ask(
            Urgency::Analysis,
            Lane::Only,
            (subject.clone(), labels.clone()),
            move |task, publish| {
                let labelled = |study: &CostStudy| labels.iter().cloned().zip(study.clone()).collect::<Vec<_>>();
                let study = cost_study::study(
                    subject.as_subject(),
                    &subject.solvers,
                    subject.stop,
                    Duration::from_secs(2),
                    512,
                    task,
                    &|study| publish(labelled(study)),
                )?;
                Ok(labelled(&study))
            },
        );
        let study = self.need(answer)?;
        let unit = if cost == Cost::Time { 1e3 } else { 1.0 };
        let points = |samples: &[cost_study::CostSample]| {
            samples.iter().map(|sample| [sample.n as f64, unit * sample.cost(cost)]).collect::<Vec<Point>>()
        };
        let axis = |label, index: usize| {
            PlotAxis::fitted(
                label,
                Scale::Log,
                study.iter().flat_map(|entry| points(&entry.1)).map(|point| point[index]),
            )
        };
        let label = match cost {
            Cost::Work => "multiply-adds",
            Cost::Iterations => "iterations",
            Cost::Time => "time in ms",
        };
        let mut figure = Figure::new(axis("n, cells along the longer side", 0), axis(label, 1));
        for ((name, ink), samples) in study.iter() {
            let slope = cost_study::exponent(samples, cost)
                .map_or(String::new(), |slope| format!(": slope {:.1}", slope + 0.0).replace("-0.0", "0.0"));
            figure.add(Shape::Marks(Marker::Dot, points(samples)), Pen::solid(*ink, 3.0));
            figure.add_named(format!("{name}{slope}"), Shape::Curve(points(samples)), Pen::solid(*ink, 2.0));
        }
        Ok(figure.captioned("Slope p means that the cost grows as nᵖ").into())
    }

    /// The fitting solvers, fastest first.
    pub fn race(&mut self) -> Answer<Vec<Entrant>> {
        let stop = self.results.experiment.stop;
        self.results.stage.then(|stage| {
            let stage = stage.clone();
            let budget = Duration::from_secs_f64((stage.analyst.size() as f64 / 2e5).clamp(1.0, 10.0));
            self.results.workers.ask(
                Urgency::Analysis,
                Lane::Only,
                (Same(stage.clone()), stop),
                move |task, publish| {
                    Ok(stage
                        .analyst
                        .race(stage.start.clone(), stop, budget, task, &|ranking| publish(ranking.into()))?)
                },
            )
        })
    }

    fn race_table(&mut self) -> Built {
        let ranking = self.race();
        let row = |(entrant, place): (&Entrant, usize)| match entrant.status {
            _ if entrant.has_solved() => {
                [place.to_string(), entrant.spec.label(), duration(entrant.seconds), grouped(entrant.iterations)]
            }
            status => [
                "–".into(),
                entrant.spec.label(),
                match status {
                    Some(Status::Converged) => "far off".into(),
                    Some(status) => status.words().into(),
                    None => "out of time".into(),
                },
                grouped(entrant.iterations),
            ],
        };
        let is_over = ranking.freshness.working.is_none();
        let ranking = self.need(ranking)?;
        let rows = ranking.iter().zip(1..).map(row).collect::<Vec<_>>();
        let table = Table::of_text([vec![["", "Solver", "Time", "Steps"].map(String::from)], rows].concat());
        Ok(Table { caption: if is_over { verdict(&ranking) } else { String::new() }, ..table }.into())
    }
}
