//! Reaching a solution that Newton's method misses, by way of milder equations.
//!
//! E. L. Allgower and K. Georg, "Introduction to Numerical Continuation Methods", SIAM, 2003, chapter 1.

use crate::linalg::nonlinear::{Nonlinear, NonlinearSystem};
use crate::linalg::{Equations, vector};
use crate::support::task::Cancelled;
use std::sync::Arc;

pub enum Continuation {
    Arrived(Vec<f64>),
    /// With the largest share of the equations that had a solution, if any had.
    Stuck(Option<f64>),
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
    let journey = along(|share| weakened(eq, share), start, &mut solve)?;
    if !matches!(journey, Continuation::Stuck(None)) {
        return Ok(journey);
    }
    let first = eq.residual(start);
    let relieved = |share: f64| {
        let system = Relieved { eq: eq.clone(), relief: vector::combination(&[(1.0 - share, &first)]) };
        Equations { nonlinear: Some(Nonlinear::Whole(Arc::new(system))), ..eq.clone() }
    };
    Ok(match along(relieved, start, &mut solve)? {
        Continuation::Stuck(_) => journey,
        arrived => arrived,
    })
}

/// From a small share of the way to all of it.
fn along(
    eased: impl Fn(f64) -> Equations,
    start: &[f64],
    solve: &mut impl FnMut(&Equations, &[f64]) -> Arrival,
) -> Result<Continuation, Cancelled> {
    const MOST_STEPS: usize = 200;
    /// A step that multiplies the share by less than this is getting nowhere.
    const LEAST_RATIO: f64 = 1.005;
    let mut foothold = None;
    for share in (1..=8).map(|power| 0.1f64.powi(power)) {
        foothold = solve(&eased(share), start)?.map(|x| (share, x));
        if foothold.is_some() {
            break;
        }
    }
    let Some((mut share, mut x)) = foothold else { return Ok(Continuation::Stuck(None)) };
    let mut ratio: f64 = 3.0;
    for _ in 0..MOST_STEPS {
        let next = (share * ratio).min(1.0);
        match solve(&eased(next), &x)? {
            Some(arrived) if next == 1.0 => return Ok(Continuation::Arrived(arrived)),
            Some(arrived) => (share, x, ratio) = (next, arrived, ratio.powf(1.3).min(4.0)),
            None => ratio = (next / share).powf(0.4),
        }
        if ratio < LEAST_RATIO {
            break;
        }
    }
    Ok(Continuation::Stuck(Some(share)))
}
