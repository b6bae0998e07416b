//! Following a solution as a parameter changes, round its folds, by pseudo-arclength continuation.
//!
//! H. B. Keller, "Numerical solution of bifurcation and nonlinear eigenvalue problems", in Applications of Bifurcation
//! Theory, Academic Press, 1977, 359–384.

pub mod deflation;
pub mod scaled_norm;

use super::subject::Subject;
use crate::analysis::Analyst;
use crate::analysis::error::{AnalysisError, Result, not_applicable};
use crate::formula::Formula;
use crate::linalg::direct::factor::Factor;
use crate::linalg::vector;
use crate::linalg::vector::axpy;
use crate::problem::{FileCache, Parameter, Posing, Sketch, Spline, System, bindings};
use crate::support::readable::significant;
use crate::support::task::Task;
use scaled_norm::ScaledNorm;
use serde::Serialize;
use std::sync::Arc;

const MOST_POINTS: usize = 600;
/// As shares of the parameter's range and of the solution's size.
const LONGEST_STEP: f64 = 0.06;
const SHORTEST_STEP: f64 = 1e-7;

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
}

/// A solution, or a direction, with its place along the parameter's range from 0 to 1.
#[derive(Clone)]
struct Augmented {
    x: Vec<f64>,
    share: f64,
}

impl Augmented {
    fn plus(&self, length: f64, direction: &Self) -> Self {
        let mut x = self.x.clone();
        axpy(length, &direction.x, &mut x);
        Self { x, share: self.share + length * direction.share }
    }
}

/// The Jacobian at some point, and how x follows the parameter there.
struct Slope {
    jacobian: Factor,
    drift: Vec<f64>,
}

#[derive(Clone)]
struct Station {
    at: Augmented,
    system: System,
    slope: Arc<Slope>,
    /// Of length 1.
    tangent: Augmented,
    yardstick: ScaledNorm,
}

impl Station {
    /// Whether, in some row of the heat form, the source's slope is no longer small beside the conduction.
    fn is_rough(&self) -> bool {
        const SMALL: f64 = 0.05;
        let jacobian = self.system.eq.linearise(&self.at.x).a;
        let leaks = vector::product(&jacobian.times(&vec![1.0; jacobian.size()]), jacobian.inverse_diagonal());
        leaks.iter().any(|&leak| leak < -SMALL)
    }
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

struct Tracer<'a> {
    subject: Subject<'a>,
    name: &'a str,
    parameter: Parameter,
    task: &'a Task,
}

fn inner(yardstick: &ScaledNorm, a: &Augmented, b: &Augmented) -> f64 {
    yardstick.inner(&a.x, &b.x) + a.share * b.share
}

impl Tracer<'_> {
    /// The system at another value of the parameter, on the grid of `like`. `None` where the problem cannot be posed.
    fn system(&self, share: f64, like: &System, x: &[f64]) -> Result<Option<System>> {
        let mut parameters = self.subject.parameters.clone();
        parameters.insert(self.name.into(), Parameter { value: self.parameter.at_share(share), ..self.parameter });
        let given = like.pieces().map(|pieces| Spline { pieces: pieces.clone(), x: x.into() });
        let system = Posing { parameters: &parameters, ..self.subject.posing() }.assemble_on(
            given.as_ref(),
            &FileCache::default(),
            self.task,
        );
        self.task.check()?;
        Ok(system.ok().filter(|system| system.eq.size() == x.len()))
    }

    fn slope(&self, system: &System, at: &Augmented) -> Result<Option<Slope>> {
        /// Small for the difference's sake, and large for rounding's.
        const NUDGE: f64 = 1e-6;
        let nudge = if at.share > 0.5 { -NUDGE } else { NUDGE };
        let Some(nudged) = self.system(at.share + nudge, system, &at.x)? else { return Ok(None) };
        let linear = system.eq.linearise(&at.x);
        let Ok(jacobian) = Factor::fitting(&linear, self.task) else { return Ok(self.task.check().map(|()| None)?) };
        let mut drift = vector::difference(&nudged.eq.residual(&at.x), &linear.b);
        vector::scale(nudge.recip(), &mut drift);
        jacobian.solve(&mut drift); // J·dx/dp = ∂r/∂p
        Ok(vector::norms(&drift).is_finite().then_some(Slope { jacobian, drift }))
    }

    /// `heading` says which way along the curve is forward.
    fn station(&self, system: System, at: Augmented, heading: &Augmented, least_size: f64) -> Result<Option<Station>> {
        let Some(slope) = self.slope(&system, &at)? else { return Ok(None) };
        let yardstick = ScaledNorm::new(&system, &at.x, least_size);
        let rising = Augmented { x: slope.drift.clone(), share: 1.0 };
        let length = inner(&yardstick, &rising, &rising).sqrt().copysign(inner(&yardstick, &rising, heading));
        let tangent = Augmented { x: vec![0.0; at.x.len()], share: 0.0 }.plus(length.recip(), &rising);
        Ok(Some(Station { at, system, slope: Arc::new(slope), tangent, yardstick }))
    }

    /// Newton's method from `at`, in steps that are normal to `normal`. An old Jacobian serves while it does well.
    fn corrected(&self, from: &Station, mut at: Augmented, normal: &Augmented) -> Result<Option<Station>> {
        const MOST_STEPS: usize = 14;
        const SETTLED: f64 = 1e-9;
        const NOISE: f64 = 1e-6;
        let yardstick = &from.yardstick;
        let mut slope = from.slope.clone();
        let mut last_length = 2.0 * LONGEST_STEP;
        let mut is_stale = false;
        for count in 0..MOST_STEPS {
            let Some(system) = self.system(at.share, &from.system, &at.x)? else { break };
            if last_length <= SETTLED {
                return self.station(system, at, &from.tangent, yardstick.least);
            } else if is_stale {
                let Some(fresh) = self.slope(&system, &at)? else { break };
                slope = Arc::new(fresh);
            }
            let mut step = Augmented { x: system.eq.residual(&at.x), share: 0.0 };
            slope.jacobian.solve(&mut step.x);
            let rising = Augmented { x: slope.drift.clone(), share: 1.0 };
            let step = step.plus(-inner(yardstick, normal, &step) / inner(yardstick, normal, &rising), &rising);
            let length = inner(yardstick, &step, &step).sqrt();
            let has_grown = length.is_nan() || length > last_length;
            if has_grown && last_length > NOISE && (is_stale || count == 0) {
                break;
            }
            is_stale = count > 0 && length > 0.1 * last_length;
            at = if has_grown { at } else { at.plus(1.0, &step) };
            last_length = if has_grown && last_length <= NOISE { 0.0 } else { length.min(last_length) };
        }
        Ok(None)
    }

    /// The next station, which is on the end of the range if the step would pass that.
    fn advanced(&self, from: &Station, length: f64) -> Result<Option<Station>> {
        let ahead = from.at.plus(length, &from.tangent);
        if (0.0..=1.0).contains(&ahead.share) {
            return self.corrected(from, ahead, &from.tangent);
        }
        let end = ahead.share.clamp(0.0, 1.0);
        let on_end =
            Augmented { share: end, ..from.at.plus((end - from.at.share) / from.tangent.share, &from.tangent) };
        self.corrected(from, on_end, &Augmented { x: vec![0.0; ahead.x.len()], share: 1.0 })
    }

    /// Where the tangent turns upright between two stations, by false position on the length of the step.
    fn fold(&self, from: &Station, length: f64, beyond: &Station) -> Result<Option<Station>> {
        let [mut low, mut high] = [[0.0, from.tangent.share], [length, beyond.tangent.share]];
        let mut best = None;
        for _ in 0..5 {
            let between = low[0] - low[1] * (high[0] - low[0]) / (high[1] - low[1]);
            let Some(found) = self.corrected(from, from.at.plus(between, &from.tangent), &from.tangent)? else { break };
            let lean = found.tangent.share;
            *if lean * low[1] > 0.0 { &mut low } else { &mut high } = [between, lean];
            best = Some(found);
            if lean.abs() < 1e-5 {
                break;
            }
        }
        Ok(best)
    }

    /// With an accuracy, the grid follows the solution.
    fn regridded(&self, station: Station) -> Result<Station> {
        let accuracy = self.subject.problem.accuracy().unwrap_or_default();
        let Some(system) = station.system.regridded(&station.at.x, accuracy) else { return Ok(station) };
        let carry = |x: &[f64]| station.system.fields(x).carried_to(&system).unwrap_or_default();
        let [at, heading] = [&station.at, &station.tangent].map(|own| Augmented { x: carry(&own.x), share: own.share });
        Ok(self.station(system, at, &heading, station.yardstick.least)?.unwrap_or(station))
    }

    fn point(&self, station: &Station, is_fold: bool) -> BranchPoint {
        let Station { at, system, .. } = station;
        let parameter = self.parameter.at_share(at.share);
        let mut parameters = bindings(self.subject.parameters);
        parameters.iter_mut().filter(|binding| binding.name == self.name).for_each(|binding| binding.value = parameter);
        let read = |probe: &Formula| system.probe(probe, &parameters, &at.x).map_or(f64::NAN, |probed| probed.value);
        let largest = Formula(format!("max(abs({}))", system.names()[0]));
        let size = read(&largest);
        BranchPoint {
            parameter,
            probes: self.subject.probes.iter().map(read).collect(),
            size,
            is_fold,
            is_rough: is_fold && system.mesh.is_some() && station.is_rough(),
            sketch: system.sketch(&at.x),
        }
    }

    /// From a station until the curve leaves the range or ends. `found` sees each point.
    fn trace(&self, mut station: Station, found: &mut dyn FnMut(BranchPoint)) -> Result<BranchEnd> {
        const STRAIGHT: f64 = 0.995;
        const BENT: f64 = 0.97;
        const RUNAWAY: f64 = 1e6;
        let first = self.point(&station, false);
        let first_size = station.yardstick.size;
        let mut length = LONGEST_STEP / 3.0;
        let mut count = 0;
        while count < MOST_POINTS && length >= SHORTEST_STEP && station.yardstick.size < RUNAWAY * first_size {
            let leaves =
                |end: f64, sign: f64| sign * (station.at.share - end) >= -1e-12 && sign * station.tangent.share > 0.0;
            if leaves(0.0, -1.0) || leaves(1.0, 1.0) {
                return Ok(BranchEnd::LeftTheRange);
            }
            let straightness = |next: &Station| {
                inner(&next.yardstick, &next.tangent, &station.tangent)
                    / inner(&next.yardstick, &station.tangent, &station.tangent).sqrt()
            };
            let Some(next) = self.advanced(&station, length)?.filter(|next| straightness(next) > BENT) else {
                length /= 2.5;
                continue;
            };
            if next.tangent.share * station.tangent.share < 0.0 {
                found(self.point(self.fold(&station, length, &next)?.as_ref().unwrap_or(&next), true));
            }
            let point = self.point(&next, false);
            let distance = (self.parameter.share_of(first.parameter) - next.at.share)
                .hypot((point.size - first.size) / next.yardstick.size);
            found(point);
            if count > 20 && distance < length / 2.0 && self.is_like(&first, &next) {
                return Ok(BranchEnd::Closed);
            }
            length = (length * if straightness(&next) > STRAIGHT { 1.6 } else { 1.0 }).min(LONGEST_STEP);
            station = self.regridded(next)?;
            count += 1;
        }
        let place = format!("{} = {}", self.name, significant(self.parameter.at_share(station.at.share), 6));
        Ok(BranchEnd::Early(match count {
            _ if length < SHORTEST_STEP => {
                format!("The branch could not be followed past {place}. It may end, or meet another, there.")
            }
            MOST_POINTS => format!("The branch goes on past {place}, where {MOST_POINTS} points were reached."),
            _ => format!("The solution grows without bound near {place}."),
        }))
    }

    fn is_like(&self, point: &BranchPoint, station: &Station) -> bool {
        let sketches = point.sketch.as_ref().zip(station.system.sketch(&station.at.x));
        sketches.is_some_and(|(own, other)| own.distance(&other) < LONGEST_STEP)
    }

    /// The solution at the parameter's own value, or failing that at an end of its range.
    fn first_station(&self) -> Result<Station> {
        let own = self.parameter.share_of(self.parameter.value).clamp(0.0, 1.0);
        let mut failure = None;
        for share in [own, 0.0, 1.0] {
            let mut parameters = self.subject.parameters.clone();
            parameters.insert(self.name.into(), Parameter { value: self.parameter.at_share(share), ..self.parameter });
            let (system, start) = Subject { parameters: &parameters, ..self.subject }.assemble_as_given(self.task)?;
            system.probe_all(self.subject.probes, &bindings(&parameters), &vec![0.0; system.eq.size()])?;
            let x = match Analyst::from(system.clone()).solution(start, self.task) {
                Ok(tight) => tight.x.to_vec(),
                Err(error @ AnalysisError::Failed(_)) => {
                    failure.get_or_insert(error);
                    continue;
                }
                Err(other) => return Err(other),
            };
            let rising = Augmented { x: vec![0.0; x.len()], share: 1.0 };
            let Some(rough) = self.station(system, Augmented { x, share }, &rising, 0.0)? else { continue };
            // A solution that starts small must not be measured by its own size.
            let change = ScaledNorm::new(&rough.system, &rough.slope.drift, 0.0).size;
            let is_zero = rough.yardstick.size < 1e-9 * change;
            let least = match rough.slope.drift.iter().all(|&slope| slope == 0.0) {
                true => 0.0,
                false if is_zero => 0.5 * change,
                false => (0.5 * change).min(20.0 * rough.yardstick.size),
            };
            return Ok(self.station(rough.system.clone(), rough.at.clone(), &rising, least)?.unwrap_or(rough));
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
    let mut branch =
        Branch { parameter: name.into(), points: vec![tracer.point(&first, false)], folds: Vec::new(), message: None };
    for is_forward in [true, false] {
        let tangent = first.tangent.plus(if is_forward { 0.0 } else { -2.0 }, &first.tangent);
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
        let place = significant(rough.parameter, 6);
        branch.remark(format!(
            "Warning: the grid is too coarse for the fold at {place}, which may be its own; refine it."
        ));
    }
    Ok(branch)
}
