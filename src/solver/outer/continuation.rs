//! Reaching a solution that Newton's method misses, by way of milder equations.
//!
//! E. L. Allgower and K. Georg, "Introduction to Numerical Continuation Methods", SIAM, 2003, chapter 1.

use crate::linalg::Equations;
use crate::task::Cancelled;

pub enum Journey {
    Arrived(Vec<f64>),
    /// With the largest share of the equations that had a solution, if any had.
    Stuck(Option<f64>),
}

/// `solve` makes a short try on one system from one start.
pub fn by_continuation(
    eq: &Equations,
    start: &[f64],
    mut solve: impl FnMut(&Equations, &[f64]) -> Result<Option<Vec<f64>>, Cancelled>,
) -> Result<Journey, Cancelled> {
    const MOST_STEPS: usize = 200;
    /// A step that multiplies the share by less than this is getting nowhere.
    const LEAST_RATIO: f64 = 1.005;
    let eased = |share: f64| Equations {
        nonlinear: eq.nonlinear.as_ref().map(|nonlinear| nonlinear.eased(share)),
        ..eq.clone()
    };
    let mut foothold = None;
    for share in (1..=8).map(|power| 0.1f64.powi(power)) {
        foothold = solve(&eased(share), start)?.map(|x| (share, x));
        if foothold.is_some() {
            break;
        }
    }
    let Some((mut share, mut x)) = foothold else { return Ok(Journey::Stuck(None)) };
    let mut ratio: f64 = 3.0;
    for _ in 0..MOST_STEPS {
        let next = (share * ratio).min(1.0);
        match solve(&eased(next), &x)? {
            Some(arrived) if next == 1.0 => return Ok(Journey::Arrived(arrived)),
            Some(arrived) => (share, x, ratio) = (next, arrived, ratio.powf(1.3).min(4.0)),
            None => ratio = (next / share).powf(0.4),
        }
        if ratio < LEAST_RATIO {
            break;
        }
    }
    Ok(Journey::Stuck(Some(share)))
}
