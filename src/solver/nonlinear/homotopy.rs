//! Reaching a solution that Newton's method misses, by way of milder equations.
//!
//! E. L. Allgower and K. Georg, "Introduction to Numerical Continuation Methods", SIAM, 2003, chapter 1.

use crate::linalg::nonlinear::{Nonlinear, NonlinearSystem};
use crate::linalg::{Equations, vector};
use crate::support::task::Cancelled;
use std::sync::Arc;

pub enum Continuation<T = Vec<f64>> {
    Arrived(T),
    /// With the largest share of the equations that had a solution, and that solution, if any had.
    Stuck(Option<(f64, T)>),
}

/// The equations less a part of their residual at the start, which therefore solves them at a share of 0.
struct Relieved {
    eq: Equations,
    relief: Vec<f64>,
}

impl NonlinearSystem for Relieved {
    fn residual(&self, x: &[f64]) -> Vec<f64> {
        vector::difference(&self.eq.residual(x), &self.relief)
    }

    fn linearise(&self, x: &[f64]) -> Equations {
        Equations { b: Arc::new(self.residual(x)), ..self.eq.linearise(x) }
    }

    fn eased(&self, share: f64) -> Arc<dyn NonlinearSystem> {
        Arc::new(Self { eq: weakened(&self.eq, share), relief: self.relief.clone() })
    }
}

fn weakened(eq: &Equations, share: f64) -> Equations {
    Equations { nonlinear: eq.nonlinear.as_ref().map(|nonlinear| nonlinear.eased(share)), ..eq.clone() }
}

type Arrival = Result<Option<Vec<f64>>, Cancelled>;

/// `solve` makes a short try on one system from one start.
///
/// Where the highest derivatives are themselves the trouble, as in (u³u′)′ = 0, no weaker equation is any milder. The
/// start's residual is then taken away little by little.
pub fn by_continuation(
    eq: &Equations,
    start: &[f64],
    mut solve: impl FnMut(&Equations, &[f64]) -> Arrival,
) -> Result<Continuation, Cancelled> {
    let weak = follow(|share, last: Option<&Vec<f64>>| solve(&weakened(eq, share), last.map_or(start, |x| x)))?;
    if !matches!(weak, Continuation::Stuck(None)) {
        return Ok(weak);
    }
    let first = eq.residual(start);
    let relieved = |share: f64| {
        let system = Relieved { eq: eq.clone(), relief: vector::combination(&[(1.0 - share, &first)]) };
        Equations { nonlinear: Some(Nonlinear::Whole(Arc::new(system))), ..eq.clone() }
    };
    Ok(match follow(|share, last: Option<&Vec<f64>>| solve(&relieved(share), last.map_or(start, |x| x)))? {
        Continuation::Stuck(_) => weak,
        arrived => arrived,
    })
}

/// From a small share of the way to all of it. `solve` makes a short try at one share, from the last solution if there is one.
pub fn follow<T, E>(mut solve: impl FnMut(f64, Option<&T>) -> Result<Option<T>, E>) -> Result<Continuation<T>, E> {
    const MOST_STEPS: usize = 300;
    /// A step that multiplies the share by less than this is getting nowhere.
    const LEAST_RATIO: f64 = 1.001;
    let mut foothold = None;
    // A steep exponential of the guess may be 10³⁰ times too strong.
    for share in (1..=12).chain([16, 21, 27, 34, 42]).map(|power| 12f64.powi(-power)) {
        foothold = solve(share, None)?.map(|solution| (share, solution));
        if foothold.is_some() {
            break;
        }
    }
    let Some((mut share, mut solution)) = foothold else { return Ok(Continuation::Stuck(None)) };
    let mut ratio: f64 = 4.0;
    for _ in 0..MOST_STEPS {
        let next = (share * ratio).min(1.0);
        match solve(next, Some(&solution))? {
            Some(arrived) if next == 1.0 => return Ok(Continuation::Arrived(arrived)),
            Some(arrived) => (share, solution, ratio) = (next, arrived, ratio.powf(1.5).min(8.0)),
            None => ratio = (next / share).powf(0.4),
        }
        if ratio < LEAST_RATIO {
            break;
        }
    }
    Ok(Continuation::Stuck(Some((share, solution))))
}
