//! A vector on its problem's domain: a heat map, a curve or components.

pub mod curves;
pub mod heat_map;
pub mod solid;
pub mod surface;
pub mod vectors;

use super::info::{Click, Drag, Group, OF_SOLUTIONS, ViewInfo};
use super::solver::quantile_bands::{CROWD, crowd_figure};
use super::{Built, Scene};
use crate::discretise::{Held, System};
use crate::experiment::{Run, View};
use crate::figure::axis::{PlotAxis, Scale, extent};
use crate::figure::plot::Series;
use crate::figure::{Figure, Ink};
use crate::linalg::vector;
use crate::session::lanes::Lane;
use crate::session::workers::{Failure, Same, Urgency};
use crate::solver::{Driver, Status};
use crate::support::readable::{grouped, typeset};
use crate::support::task::Task;
use curves::{along_line, line_figure};
use heat_map::{Look, heat_map};
use vectors::Vectors;

use num_complex::Complex64;
use std::sync::{Arc, Weak};

pub const ITERATE: ViewInfo = ViewInfo {
    takes_labels: true,
    drags: &[Drag::Paint, Drag::Shape, Drag::Section, Drag::ProfileEnd],
    click: Some(Click::Point),
    ..ViewInfo::new("Iterate", "The selected solver's iterate at the playhead", Group::Fields, |scene| scene.iterate())
};

pub const ERROR: ViewInfo = ViewInfo {
    serves: OF_SOLUTIONS,
    applies: |experiment| experiment.time.is_none() || experiment.problem.exact().is_some(),
    drags: &[Drag::Paint, Drag::Section],
    ..ViewInfo::new("Error", "The solution minus the iterate", Group::Fields, |scene| {
        match scene.results.experiment.time {
            Some(_) => scene.error_in_time(),
            None => scene.field(Quantity::Error).map(Into::into),
        }
    })
};

pub const RESIDUAL: ViewInfo = ViewInfo {
    drags: &[Drag::Paint, Drag::Section],
    ..ViewInfo::new("Residual", "b − Ax at the playhead", Group::Fields, |scene| {
        scene.field(Quantity::Residual).map(Into::into)
    })
};

pub const EIGENVECTOR: ViewInfo = ViewInfo {
    looks_at_step: true,

    ..ViewInfo::new("Eigenvector", "The eigenvector of the eigenvalue that you click", Group::Fields, |scene| {
        scene.eigenvector()
    })
};

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Iterate { flux: bool },
    Error,
    Residual,
}

/// A figure with the iteration that it shows.
struct Picture(Figure);

/// A result, with the state that tells its run from any other.
struct FromRun<V> {
    start: Weak<Driver>,
    value: Arc<V>,
}

/// `values` are in the user's order, which on a grid is also the solver's. `target` is what they should become.
pub(super) fn vector_figure(
    system: &System,
    values: Vec<f64>,
    held: Held,
    symbol: &str,
    target: Option<Vec<f64>>,
    look: Look,
) -> Figure {
    let mut figure = fitted_figure(system, values, held, symbol, target, look);
    if let Some(range) = look.range.filter(|_| figure.colour_bar.is_none()) {
        let steady = PlotAxis::fitted("", Scale::Linear, range).range;
        figure.axes[1].range = extent(figure.axes[1].range.into_iter().chain(steady));
    }
    figure
}

fn fitted_figure(
    system: &System,
    values: Vec<f64>,
    held: Held,
    symbol: &str,
    target: Option<Vec<f64>>,
    look: Look,
) -> Figure {
    let name = if system.exact.is_some() { "exact" } else { "solution" };
    let own_symbol = (held == Held::AtZero).then_some(symbol);
    let Some(fields) = system.fields(&values, held) else {
        return components(values, symbol, target.map(|target| (name, target)), look.ink);
    };
    let shown = look.function(system);
    let target = target.and_then(|target| system.fields(&target, held));
    let target = target.as_ref().map(|target| target.nodal(shown));
    if fields.nodal(shown).grid().dimensions == 1 {
        curves::curves(system, &*fields, own_symbol, target.map(|target| (name, along_line(target))), look)
    } else {
        heat_map(system, fields.nodal(shown), held, own_symbol.unwrap_or(&system.names()[shown]), target, look)
    }
}

/// Of a matrix problem's vector. The `target` comes with its name.
fn components(values: Vec<f64>, symbol: &str, target: Option<(&str, Vec<f64>)>, ink: Ink) -> Figure {
    let x = PlotAxis::new("component i", Scale::Count, [0.4, values.len() as f64 + 0.6]);
    let symbol = format!("{}ᵢ", symbol.replace('u', "x"));
    if values.len() > CROWD {
        return crowd_figure(x, &symbol, &values, target.as_ref().map(|(name, target)| (*name, &target[..])), ink);
    }
    let series =
        |values: Vec<f64>| Series { values: Arc::new(values), factor: 1.0, x: Arc::new(|index| index as f64 + 1.0) };
    line_figure(x, &symbol, series(values), target.map(|(name, target)| (name, series(target))), ink)
}

fn picture(run: &Run, k: usize, quantity: Quantity, look: Look, task: &Task) -> Result<Figure, Failure> {
    let system = run.stage.system();
    let x = run.iterate(k, task)?;
    let moment = format!("{} at k = {}", run.plan().spec.label(), grouped(k));
    Ok(match quantity {
        Quantity::Iterate { flux } => {
            let solved = (run.status() == Some(Status::Converged)).then(|| run.last().x());
            let target = system.exact.as_deref().cloned().or(solved).map(|target| system.in_user_order(target));
            let mut figure = vector_figure(system, system.in_user_order(x.clone()), Held::AtValues, "u", target, look);
            if flux && let Some(fields) = system.fields(&x, Held::AtValues) {
                Vectors::Flux(look.function(system)).draw(&mut figure, &*fields, false);
            }
            let caveat = match run.status() {
                Some(Status::Converged) if k == run.iterations() => run.doubt().map(|_| "doubtful"),
                _ => Some("not converged"),
            };
            figure.caveat = caveat.map(|caveat| format!("Iterate {}, {caveat}", grouped(k)));
            figure.captioned(caveat.map_or(moment.clone(), |caveat| format!("{moment}, {caveat}")))
        }
        Quantity::Error => {
            let error = system.in_user_order(vector::difference(&run.reference(task)?, &x));
            let against = if system.exact.is_some() { "exact" } else { "direct" };
            vector_figure(system, error, Held::AtZero, "e", None, look)
                .captioned(format!("{moment}, against the {against} solution"))
        }
        Quantity::Residual if system.placed_nodes().is_some() => {
            return Err(Failure::Message(
                "With an accuracy, the residual is no function on a grid. See Convergence for its size.".into(),
            ));
        }
        Quantity::Residual => {
            vector_figure(system, system.residual_in_user_order(&x), Held::AtZero, "r", None, look).captioned(moment)
        }
    })
}

pub fn complex(value: Complex64, digits: usize) -> String {
    if value.im.abs() > 1e-9 * value.norm() {
        format!(
            "{} {} {}i",
            typeset(value.re, digits),
            if value.im < 0.0 { '−' } else { '+' },
            typeset(value.im.abs(), digits)
        )
    } else {
        typeset(value.re, digits)
    }
}

impl Scene<'_> {
    pub(super) fn look(&self) -> Look {
        Look::new(&self.results.experiment.view, self.ink(self.selected))
    }

    /// Asks for something made from the selected solver's iterate at the playhead.
    pub(super) fn at_playhead<K: PartialEq + Copy + Send + 'static, V: Send + Sync + 'static>(
        &mut self,
        lane: View,
        key: K,
        job: impl FnOnce(&Run, usize, K, &Task) -> Result<V, Failure> + Send + 'static,
    ) -> Built<Arc<V>> {
        let playhead = self.k();
        let present = self.results.run(self.selected);
        let answer = present.then(|run| {
            // A run that goes on is shown at its latest checkpoint: replaying beside it would halve its speed.
            let is_ahead = run.outcome.is_none() && playhead > run.iterations();
            let k = if is_ahead { run.last().k() } else { playhead.min(run.iterations()) };
            let run = run.clone();
            self.results.workers.ask(
                Urgency::Live,
                Lane::View(lane),
                (Same(run.first().clone()), run.outcome.is_some(), k, key),
                move |task, _| {
                    Ok(FromRun { start: Arc::downgrade(run.first()), value: Arc::new(job(&run, k, key, task)?) })
                },
            )
        });
        let found = self.need(answer)?;
        self.is_of_present_run = present.current().is_some_and(|run| found.start.as_ptr() == Arc::as_ptr(run.first()));
        Ok(found.value.clone())
    }

    fn field(&mut self, quantity: Quantity) -> Built<Figure> {
        let lane = match quantity {
            Quantity::Iterate { .. } => View::Iterate,
            Quantity::Error => View::Error,
            Quantity::Residual => View::Residual,
        };
        let picture = self.at_playhead(lane, (quantity, self.look()), |run, k, (quantity, look), task| {
            picture(run, k, quantity, look, task).map(Picture)
        })?;
        Ok(picture.0.clone())
    }

    fn iterate(&mut self) -> Built {
        let mut figure = self.field(Quantity::Iterate { flux: self.results.experiment.view.flux })?;
        self.mark_profile(&mut figure);
        if figure.equal_units {
            self.mark_readings(&mut figure);
        }
        Ok(figure.into())
    }

    fn eigenvector(&mut self) -> Built {
        let key = (self.results.spec(self.selected, self.k()), self.moment.eigenvalue, self.look());
        let answer =
            self.results.analyse(Lane::View(View::Eigenvector), key, |analyst, (spec, wanted, look), task, _| {
                let found = analyst.eigenvector(&spec, analyst.spectrum(&spec, task)?.picked(wanted), task)?;
                let part = if found.value.im.abs() > 1e-9 * found.value.norm() {
                    "Real part of the eigenvector"
                } else {
                    "Eigenvector"
                };
                let figure = vector_figure(
                    &analyst.system,
                    analyst.system.in_user_order(found.shape),
                    Held::AtZero,
                    "v",
                    None,
                    look,
                );
                Ok(Picture(figure.captioned(format!("{part} for λ = {}", complex(found.value, 4)))))
            });
        Ok(self.need(answer)?.0.clone().into())
    }
}
