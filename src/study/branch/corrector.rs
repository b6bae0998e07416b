//! One step along a curve of solutions: predict along its tangent, and correct by Newton's method.

use super::pace::LONGEST_STEP;
use super::scaled_norm::ScaledNorm;
use crate::analysis::error::{AnalysisError, Result};
use crate::discretise::{Posing, Snapshot, System};
use crate::linalg::vector::{self, axpy};
use crate::schema::{Parameter, Parameters};
use crate::solver::Stop;
use crate::solver::linear::LinearSolver;
use crate::solver::nonlinear::newton::{Damping, Newton, NewtonProblem, Policy, Purpose};
use crate::study::subject::Subject;
use crate::support::task::Task;
use parking_lot::Mutex;
use std::sync::Arc;

/// A solution, or a direction, with its place along the parameter's range from 0 to 1.
#[derive(Clone)]
pub struct Augmented {
    pub x: Vec<f64>,
    pub share: f64,
}
impl Augmented {
    pub fn plus(&self, length: f64, direction: &Self) -> Self {
        let mut x = self.x.clone();
        axpy(length, &direction.x, &mut x);
        Self { x, share: self.share + length * direction.share }
    }

    pub fn times(&self, factor: f64) -> Self {
        Self { x: vector::combination(&[(factor, &self.x)]), share: factor * self.share }
    }

    /// As one vector, with the share last.
    fn joined(mut self) -> Vec<f64> {
        self.x.push(self.share);
        self.x
    }

    fn parted(all: &[f64]) -> Self {
        Self { x: all[..all.len() - 1].into(), share: all[all.len() - 1] }
    }
}

/// The changes that count as 1 along the curve. They come from how the solution changes, so neither its level nor the
/// width of the parameter's range has a say.
#[derive(Clone, Copy)]
pub struct Units {
    /// Of the solution.
    pub size: f64,
    /// Of the parameter's range.
    pub share: f64,
}

/// The Jacobian at some point, and how x follows the parameter there.
pub struct Slope {
    jacobian: Mutex<LinearSolver>,
    pub drift: Vec<f64>,
}

/// A point on the curve.
#[derive(Clone)]
pub struct Station {
    pub at: Augmented,
    pub system: System,
    pub slope: Arc<Slope>,
    /// Of length 1.
    pub tangent: Augmented,
    pub norm: ScaledNorm,
    pub units: Units,
}

impl Station {
    pub fn inner(&self, a: &Augmented, b: &Augmented) -> f64 {
        self.norm.inner(&a.x, &b.x) + a.share * b.share / (self.units.share * self.units.share)
    }

    pub fn length(&self, a: &Augmented) -> f64 {
        self.inner(a, a).sqrt()
    }

    pub fn in_units(mut self, units: Units) -> Self {
        self.norm = self.norm.sized(units.size);
        self.units = units;
        self.tangent = self.tangent.times(self.length(&self.tangent).recip());
        self
    }

    /// Whether, in some row of a stencil, the source's slope is no longer small beside the conduction.
    pub fn is_rough(&self) -> bool {
        const SMALL: f64 = 0.05;
        if self.system.eq.source().is_none() {
            return false;
        }
        let jacobian = self.system.eq.linearise(&self.at.x).a;
        let leaks = vector::product(&jacobian.times(&vec![1.0; jacobian.size()]), jacobian.inverse_diagonal());
        leaks.iter().any(|&leak| leak < -SMALL)
    }
}

pub struct Tracer<'a> {
    pub subject: Subject<'a>,
    pub name: &'a str,
    pub parameter: Parameter,
    pub task: &'a Task,
}

/// The system with the parameter as one more unknown. Its steps are normal to a given direction.
struct Corrector<'a> {
    tracer: &'a Tracer<'a>,
    from: &'a Station,
    normal: &'a Augmented,
    slope: Option<Arc<Slope>>,
}

impl NewtonProblem for Corrector<'_> {
    type Error = AnalysisError;

    fn residual(&mut self, all: &[f64]) -> Vec<f64> {
        let at = Augmented::parted(all);
        let x = self
            .tracer
            .system(&at, &self.from.system)
            .map_or_else(|| vec![f64::NAN; at.x.len()], |system| system.eq.residual(&at.x));
        Augmented { x, share: 0.0 }.joined()
    }

    fn linearise(&mut self, all: &[f64]) -> Result<Option<Vec<f64>>> {
        let at = Augmented::parted(all);
        self.slope = match self.tracer.system(&at, &self.from.system) {
            Some(system) => self.tracer.slope(&system, &at)?,
            None => None,
        };
        Ok(None)
    }

    fn solve(&mut self, mut r: Vec<f64>, _: Purpose) -> Result<Vec<f64>> {
        let Some(slope) = self.slope.as_ref().filter(|_| vector::norms(&r).is_finite()) else {
            return Ok(vec![f64::NAN; r.len()]);
        };
        r.pop();
        let step =
            Augmented { x: slope.jacobian.lock().solve(r, None, Stop::default(), self.tracer.task)?.x, share: 0.0 };
        let rising = Augmented { x: slope.drift.clone(), share: 1.0 };
        let along = |direction: &Augmented| self.from.inner(self.normal, direction);
        Ok(step.plus(-along(&step) / along(&rising), &rising).joined())
    }

    fn norm(&self, change: &[f64]) -> f64 {
        let (x, share) = change.split_at(change.len() - 1);
        self.from.norm.length(x).hypot(share[0] / self.from.units.share)
    }
}

impl Tracer<'_> {
    pub fn parameters_at(&self, share: f64) -> Parameters {
        let mut parameters = self.subject.parameters.clone();
        parameters.insert(self.name.into(), Parameter { value: self.parameter.at_share(share), ..self.parameter });
        parameters
    }

    /// The system at another value of the parameter, on the unknowns of `like`. `None` where the problem cannot be posed.
    fn system(&self, at: &Augmented, like: &System) -> Option<System> {
        let system = match self.subject.posing().free_symbol(like, self.name) {
            Some(symbol) => like.with_symbol(symbol, self.parameter.at_share(at.share), &at.x),
            None => Posing { parameters: &self.parameters_at(at.share), ..self.subject.posing() }
                .assemble_like(like, &at.x, self.task),
        };
        system.ok().filter(|system| system.eq.size() == at.x.len())
    }

    /// The residual's derivative by the share. It is a difference only if the parameter moves the geometry or a jump.
    fn residual_slope(&self, system: &System, at: &Augmented, residual: &[f64]) -> Option<Vec<f64>> {
        /// Small for the difference's sake, and large for rounding's.
        const NUDGE: f64 = 1e-6;
        let exact = self
            .subject
            .posing()
            .free_symbol(system, self.name)
            .and_then(|symbol| system.discretisation.as_ref()?.slope(symbol, &at.x));
        if let Some(mut slope) = exact.filter(|slope| vector::norms(slope).is_finite()) {
            vector::scale(self.parameter.slope_at_share(at.share), &mut slope);
            return Some(slope);
        }
        let nudge = if at.share > 0.5 { -NUDGE } else { NUDGE };
        let nudged = self.system(&Augmented { share: at.share + nudge, ..at.clone() }, system)?;
        Some(vector::combination(&[(nudge.recip(), &nudged.eq.residual(&at.x)), (-nudge.recip(), residual)]))
    }

    fn slope(&self, system: &System, at: &Augmented) -> Result<Option<Arc<Slope>>> {
        let linear = system.eq.linearise(&at.x);
        let by_share = self.residual_slope(system, at, &linear.b).filter(|slope| vector::norms(slope).is_finite());
        let jacobian = LinearSolver::for_many(linear, self.task);
        self.task.check()?;
        let (Some(by_share), Ok(mut jacobian)) = (by_share, jacobian) else { return Ok(None) };
        let drift = jacobian.solve(by_share, None, Stop::default(), self.task)?.x; // J·dx/dp = ∂r/∂p
        Ok(vector::norms(&drift).is_finite().then(|| Arc::new(Slope { jacobian: Mutex::new(jacobian), drift })))
    }

    /// `heading` says which way along the curve is forward.
    pub fn station(&self, system: System, at: Augmented, heading: &Augmented, units: Units) -> Result<Option<Station>> {
        let Some(slope) = self.slope(&system, &at)? else { return Ok(None) };
        let norm = ScaledNorm::new(&system, &at.x, 0.0);
        let tangent = Augmented { x: slope.drift.clone(), share: 1.0 };
        let mut station = Station { at, system, slope, tangent, norm, units }.in_units(units);
        if station.inner(&station.tangent, heading) < 0.0 {
            station.tangent = station.tangent.times(-1.0);
        }
        Ok(Some(station))
    }

    /// A few times the longest move of the parameter that the station's own Jacobian can follow, and what that does to
    /// the solution.
    pub fn natural_units(&self, station: &Station) -> Result<Units> {
        const CONTRACTION: f64 = 0.1;
        const SHORTEST: f64 = 1e-12;
        let Station { at, norm, slope, .. } = station;
        let [low, high] = norm.extremes(&at.x);
        // A smaller change would be lost in the solution's own error.
        let least = (1e-7 * norm.largest(&at.x)).max(1e-2 * (high - low));
        let mut reach = if at.share <= 0.5 { 0.5 } else { -0.5 };
        loop {
            let mut moved = at.plus(reach, &Augmented { x: slope.drift.clone(), share: 1.0 });
            let mut last_step = f64::NAN;
            if let Some(system) = self.system(&moved, &station.system) {
                for _ in 0..2 {
                    let residual = system.eq.residual(&moved.x);
                    if !vector::norms(&residual).is_finite() {
                        last_step = f64::NAN;
                        break;
                    }
                    let step = slope.jacobian.lock().solve(residual, None, Stop::default(), self.task)?.x;
                    last_step = norm.largest(&step);
                    axpy(1.0, &step, &mut moved.x);
                }
            }
            let change = norm.largest(&vector::difference(&moved.x, &at.x)).max(least);
            if last_step <= CONTRACTION * change || f64::abs(reach) < SHORTEST {
                let size = if change.is_normal() { 4.0 * change } else { 1.0 };
                return Ok(Units { size, share: f64::abs(8.0 * reach).min(1.0) });
            }
            reach /= 4.0;
        }
    }

    /// Whether the curve goes through `goal` within a step of this length.
    pub fn passes(&self, from: &Station, length: f64, goal: &Station) -> Result<bool> {
        if (goal.at.share - from.at.share).abs() > 1.1 * length * from.units.share {
            return Ok(false);
        }
        let has_moved_nodes = from.system.placed_nodes() != goal.system.placed_nodes();
        let carried = if has_moved_nodes { goal.system.carry(&goal.at.x, &from.system) } else { None };
        let goal = Augmented { x: carried.unwrap_or_else(|| goal.at.x.clone()), share: goal.at.share };
        let distance = |point: &Augmented| from.length(&goal.plus(-1.0, point));
        let along = from.inner(&from.tangent, &goal.plus(-1.0, &from.at));
        let abreast = from.at.plus(along, &from.tangent);
        if along <= 0.0 || along > 1.05 * length || distance(&abreast) > 0.3 * length {
            return Ok(false);
        }
        Ok(self.corrected(from, abreast, &from.tangent)?.is_some_and(|found| distance(&found.at) < 0.01 * length))
    }

    /// Newton's method from `predicted`, in steps that are normal to `normal`. The old Jacobian serves while it does well.
    fn corrected(&self, from: &Station, predicted: Augmented, normal: &Augmented) -> Result<Option<Station>> {
        const MOST_STEPS: usize = 14;
        let policy = Policy {
            damping: Damping::Natural,
            least_length: 1.0,
            reuse_below: Some(0.1),
            tolerance: 1e-9,
            noise: 1e-6,
        };
        let mut corrector = Corrector { tracer: self, from, normal, slope: Some(from.slope.clone()) };
        let predicted = predicted.joined();
        let mut newton = Newton::new(predicted.clone(), policy);
        newton.keeps_jacobian = true;
        let found = newton.solve(&mut corrector, MOST_STEPS, |_| {})?;
        // A solution far from the prediction may lie on another curve.
        let near = found.filter(|found| corrector.norm(&vector::difference(found, &predicted)) <= 2.0 * LONGEST_STEP);
        let Some(at) = near.as_deref().map(Augmented::parted) else { return Ok(None) };
        self.system(&at, &from.system).map_or(Ok(None), |system| self.station(system, at, &from.tangent, from.units))
    }

    /// The next station, which is on the end of the range if the step would pass that.
    pub fn advanced(&self, from: &Station, length: f64) -> Result<Option<Station>> {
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
    pub fn fold(&self, from: &Station, length: f64, beyond: &Station) -> Result<Option<Station>> {
        const MOST_STEPS: usize = 20;
        let [mut low, mut high] = [[0.0, from.tangent.share], [length, beyond.tangent.share]];
        let mut best = None;
        let steepest = low[1].abs().max(high[1].abs());
        for _ in 0..MOST_STEPS {
            let between = low[0] - low[1] * (high[0] - low[0]) / (high[1] - low[1]);
            let Some(found) = self.corrected(from, from.at.plus(between, &from.tangent), &from.tangent)? else { break };
            let lean = found.tangent.share;
            // Halving the end that stays keeps it from holding the search back (the Illinois rule).
            if lean * high[1] > 0.0 {
                low[1] /= 2.0;
            } else {
                low = high;
            }
            high = [between, lean];
            best = Some(found);
            if lean.abs() < 1e-4 * steepest {
                break;
            }
        }
        Ok(best)
    }

    /// With an accuracy, the grid follows the solution.
    pub fn regridded(&self, station: Station) -> Result<Station> {
        let own = station.system.discretisation.as_ref();
        let Some((old, new)) = own.and_then(|own| Some((own, own.refitted(&station.at.x)?))) else {
            return Ok(station);
        };
        let carry = |own: &Augmented| Augmented {
            x: Snapshot { discretisation: old.clone(), x: Arc::new(own.x.clone()) }.carried_to(&*new),
            share: own.share,
        };
        let [at, heading] = [&station.at, &station.tangent].map(carry);
        Ok(self.station(System::of(new, &at.x)?, at, &heading, station.units)?.unwrap_or(station))
    }
}
