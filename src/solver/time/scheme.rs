//! The time schemes, as tables of weights.

use crate::support::choice::choice;
use num_complex::Complex64;
use std::f64::consts::SQRT_2;

choice! {
    TimeScheme {
        #[serde(rename = "tr-bdf2")]
        TrBdf2 = "TR-BDF2",
        CrankNicolson = "Crank–Nicolson",
        BackwardEuler = "Backward Euler",
        ForwardEuler = "Forward Euler",
    }
}

/// M(x − xₙ) = Δt·(Σ earlierⱼ·rⱼ + own·r(x)), where r₀ is the residual at the start of the step.
pub struct Tableau {
    /// As a share of the step.
    pub at: f64,
    pub earlier: &'static [f64],
    pub own: f64,
}

const GAMMA: f64 = 2.0 - SQRT_2;
/// Both stages of TR-BDF2 have this weight on themselves, so they share one matrix.
const DIAGONAL: f64 = GAMMA / 2.0;
const OUTER: f64 = SQRT_2 / 4.0;

impl TimeScheme {
    pub fn stages(self) -> &'static [Tableau] {
        match self {
            Self::ForwardEuler => &[Tableau { at: 1.0, earlier: &[1.0], own: 0.0 }],
            Self::BackwardEuler => &[Tableau { at: 1.0, earlier: &[0.0], own: 1.0 }],
            Self::CrankNicolson => &[Tableau { at: 1.0, earlier: &[0.5], own: 0.5 }],
            Self::TrBdf2 => &[
                Tableau { at: GAMMA, earlier: &[DIAGONAL], own: DIAGONAL },
                Tableau { at: 1.0, earlier: &[OUTER, OUTER], own: DIAGONAL },
            ],
        }
    }

    pub fn order(self) -> i32 {
        if matches!(self, Self::ForwardEuler | Self::BackwardEuler) { 1 } else { 2 }
    }

    /// M times a step's error is Δt times these multiples of its residuals. Crank–Nicolson's last is of the step
    /// before, which was `ratio` times as long; without one, it goes by the first-order estimate.
    pub fn error_weights(self, ratio: Option<f64>) -> [f64; 3] {
        match (self, ratio) {
            (Self::TrBdf2, _) => [(4.0 * OUTER - 1.0) / 3.0, -1.0 / 3.0, 2.0 * DIAGONAL / 3.0],
            (Self::CrankNicolson, Some(ratio)) => {
                [-1.0 - 1.0 / ratio, 1.0, 1.0 / ratio].map(|weight| weight / (6.0 * (1.0 + ratio)))
            }
            _ => [-0.5, 0.5, 0.0],
        }
    }

    /// What a step multiplies a mode by, where z is its rate of growth times Δt.
    pub fn amplification(self, z: Complex64) -> Complex64 {
        let mut values = vec![Complex64::ONE];
        for stage in self.stages() {
            let known: Complex64 = stage.earlier.iter().zip(&values).map(|(weight, value)| weight * z * value).sum();
            values.push((1.0 + known) / (1.0 - stage.own * z));
        }
        values[values.len() - 1]
    }
}
