//! Following a solution as a parameter changes, round its folds, by pseudo-arclength continuation.
//!
//! H. B. Keller, "Numerical solution of bifurcation and nonlinear eigenvalue problems", in Applications of Bifurcation
//! Theory, Academic Press, 1977, 359–384.

mod corrector;
pub mod deflation;
mod pace;
pub mod scaled_norm;

use super::subject::Subject;
use crate::analysis::error::{AnalysisError, Result, not_applicable};
use crate::diagnostics::Diagnostic;
use crate::formula::Formula;
use crate::schema::{Parameter, Sketch, bindings};
use crate::support::readable::significant;
use crate::support::task::Task;
use corrector::{Augmented, Station, Tracer, Units};
use pace::Pace;
use serde::Serialize;

const MOST_POINTS: usize = 600;

#[derive(Debug, Clone, Serialize)]
pub struct BranchPoint {
    pub parameter: f64,
    /// NaN where a reading has no value.
    pub probes: Vec<f64>,
    /// The largest size of the first unknown.
    pub size: f64,
    #[serde(skip)]
    pub is_fold: bool,
    /// Set for a fold at which the solution is too sharp for the grid.
    #[serde(skip)]
    is_rough: bool,
    #[serde(skip)]
    pub sketch: Option<Sketch>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Branch {
    pub parameter: String,
    /// In their order along the curve.
    pub points: Vec<BranchPoint>,
    pub folds: Vec<f64>,
    /// Why it ends inside the parameter's range, if it does, and any warning.
    pub message: Option<String>,
    #[serde(skip)]
    pub diagnostics: Vec<Diagnostic>,
}

impl Branch {
    fn remark(&mut self, sentence: String) {
        self.message = Some(self.message.take().map_or(sentence.clone(), |first| format!("{first} {sentence}")));
    }
}

enum BranchEnd {
    LeftTheRange,
    Closed,
    /// With the cause, as a sentence.
    Early(String),
}

impl Tracer<'_> {
    fn point(&self, station: &Station, is_fold: bool) -> BranchPoint {
        let Station { at, system, .. } = station;
        let parameter = self.parameter.at_share(at.share);
        let largest = Formula(format!("max(abs({}))", system.names()[0]));
        let mut probes = system.probe_or_nan(
            &[self.subject.probes, &[largest]].concat(),
            &bindings(&self.parameters_at(at.share)),
            &at.x,
        );
        BranchPoint {
            parameter,
            size: probes.pop().unwrap_or(f64::NAN),
            probes,
            is_fold,
            is_rough: is_fold && station.is_rough(),
            sketch: system.sketch(&at.x),
        }
    }

    /// From a station until the curve leaves the range or ends. `found` sees each point.
    fn trace(&self, first: Station, found: &mut dyn FnMut(BranchPoint)) -> Result<BranchEnd> {
        const BENT: f64 = 0.97;
        let mut station = first.clone();
        let mut pace = Pace::new(&first);
        let mut count = 0;
        while count < MOST_POINTS && !pace.is_stuck() && !pace.has_run_away() {
            let leaves =
                |end: f64, sign: f64| sign * (station.at.share - end) >= -1e-12 && sign * station.tangent.share > 0.0;
            if leaves(0.0, -1.0) || leaves(1.0, 1.0) {
                return Ok(BranchEnd::LeftTheRange);
            }
            if pace.wants_smaller_units() {
                let units = pace.start_afresh(&station, self.natural_units(&station)?);
                station = station.in_units(units);
            }
            let is_smooth = |next: &Station| station.inner(&next.tangent, &station.tangent) > BENT;
            let Some(next) = self.advanced(&station, pace.length)?.filter(is_smooth) else {
                pace.shorten();
                continue;
            };
            let closes = count > 2 && self.passes(&station, pace.length, &first)?;
            let end = if closes { &first } else { &next };
            if end.tangent.share * station.tangent.share < 0.0 {
                found(self.point(self.fold(&station, pace.length, &next)?.as_ref().unwrap_or(end), true));
            }
            found(self.point(end, false));
            if closes {
                return Ok(BranchEnd::Closed);
            }
            let units = pace.step_taken(&station, &next);
            station = self.regridded(next.in_units(units))?;
            count += 1;
        }
        let place = format!("{} = {}", self.name, significant(self.parameter.at_share(station.at.share), 6));
        Ok(BranchEnd::Early(if pace.is_stuck() {
            format!("The branch could not be followed past {place}. It may end, or meet another, there.")
        } else if count == MOST_POINTS {
            format!("The branch goes on past {place}, where {MOST_POINTS} points were reached.")
        } else {
            format!("The solution grows without bound near {place}.")
        }))
    }

    /// The solution at the parameter's own value, or failing that at an end of its range.
    fn first_station(&self) -> Result<Station> {
        let own = self.parameter.share_of(self.parameter.value).clamp(0.0, 1.0);
        let mut failure = None;
        for share in [own, 0.0, 1.0] {
            let parameters = self.parameters_at(share);
            let posed = Subject { parameters: &parameters, ..self.subject }.posed(self.task)?;
            let system = posed.system.clone();
            system.probe_all(self.subject.probes, &bindings(&parameters), &vec![0.0; system.eq.size()])?;
            let x = match posed.solve(self.task) {
                Ok(tight) => tight.x.to_vec(),
                Err(error @ AnalysisError::Failed(_)) => {
                    failure.get_or_insert(error);
                    continue;
                }
                Err(other) => return Err(other),
            };
            let rising = Augmented { x: vec![0.0; x.len()], share: 1.0 };
            let plain = Units { size: 1.0, share: 1.0 };
            if let Some(station) = self.station(system, Augmented { x, share }, &rising, plain)? {
                let units = self.natural_units(&station)?;
                return Ok(station.in_units(units));
            }
        }
        Err(failure.unwrap_or(AnalysisError::Failed(
            "The Jacobian is singular at the start, so there is no one branch to follow.".into(),
        )))
    }
}

pub fn follow(subject: Subject, name: &str, task: &Task, publish: &dyn Fn(&Branch)) -> Result<Branch> {
    let Some(&parameter) = subject.parameters.get(name) else {
        let known: Vec<&str> = subject.parameters.keys().map(String::as_str).collect();
        let known =
            if known.is_empty() { "There are none.".into() } else { format!("There are: {}.", known.join(", ")) };
        return not_applicable(format!("`{name}` is not a parameter. {known}"));
    };
    let [low, high] = parameter.ends();
    if low >= high || !subject.problem.mentions(name) {
        return not_applicable(format!(
            "A branch needs a parameter that the problem uses, with `min` below `max`. `{name}` is not one."
        ));
    }
    let tracer = Tracer { subject, name, parameter: Parameter { min: Some(low), max: Some(high), ..parameter }, task };
    let first = tracer.first_station()?;
    let mut branch = Branch {
        parameter: name.into(),
        points: vec![tracer.point(&first, false)],
        folds: Vec::new(),
        message: None,
        diagnostics: first.system.notes.clone(),
    };
    for is_forward in [true, false] {
        let tangent = first.tangent.times(if is_forward { 1.0 } else { -1.0 });
        let ending = tracer.trace(Station { tangent, ..first.clone() }, &mut |point| {
            branch.points.insert(if is_forward { branch.points.len() } else { 0 }, point);
            branch.folds = branch.points.iter().filter(|point| point.is_fold).map(|point| point.parameter).collect();
            publish(&branch);
        })?;
        match ending {
            BranchEnd::LeftTheRange => {}
            BranchEnd::Closed => {
                branch.remark("The branch is a closed loop.".into());
                break;
            }
            BranchEnd::Early(cause) => branch.remark(cause),
        }
    }
    if let Some(rough) = branch.points.iter().find(|point| point.is_rough) {
        let doubt = Diagnostic::RoughFold { parameter: rough.parameter };
        branch.remark(doubt.to_string());
        branch.diagnostics.push(doubt);
    }
    Ok(branch)
}
