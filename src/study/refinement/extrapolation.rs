//! Where a number tends to as the grid is refined, from its values on a sequence of grids.
//!
//! The margin on Richardson's estimate follows P. J. Roache, "Quantification of uncertainty in computational fluid
//! dynamics", Annu. Rev. Fluid Mech. 29 (1997), 123–160.

/// Changes that fall by less than this factor as h is halved are not falling to speak of.
const LEAST_FALL: f64 = 1.2;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Limit {
    pub value: f64,
    /// How far the true limit may lie from `value`.
    pub uncertainty: f64,
    /// Otherwise the changes do not fall, and the error may be far larger than it looks.
    pub is_settled: bool,
}

/// What is known about the grids beside the values.
#[derive(Debug, Clone, Copy)]
pub struct Regularity {
    pub expected_order: i32,
    /// Of one grid's spacing to the next one's.
    pub ratio: f64,
    /// Whether an edge lies between the nodes, so that the error moves erratically from grid to grid.
    pub is_erratic: bool,
}

/// What rounding and iteration do to one number.
#[derive(Debug, Clone, Copy)]
pub struct Noise {
    /// The part that all grids may share, so that their differences do not show it.
    pub least: f64,
    /// Changes up to this size need not fall.
    pub most: f64,
}

impl Limit {
    /// From the last few of `values`, the finest last. `None` for fewer than three finite ones.
    pub fn of(values: &[f64], regularity: Regularity, noise: Noise) -> Option<Self> {
        let [coarse, middle, fine] = *values.last_chunk().filter(|last| last.iter().all(|value| value.is_finite()))?;
        let [first_change, last_change] = [middle - coarse, fine - middle];
        let both = first_change.abs() + last_change.abs();
        let fall = first_change / last_change;
        let least_fall = LEAST_FALL.powf(regularity.ratio.log2());
        let as_it_is = |spread: f64, is_settled| Self { value: fine, uncertainty: spread + noise.least, is_settled };
        if both <= noise.least {
            // Staircases that agree may all miss the same feature.
            return Some(as_it_is(both, !regularity.is_erratic));
        }
        if !regularity.is_erratic && fall >= least_fall && last_change.abs() > noise.least {
            return Some(Self::by_richardson(fine, [first_change, last_change], regularity, noise));
        }
        // Two changes may be alike by chance, which a much larger one before them shows.
        let earlier_change = values.last_chunk::<4>().map_or(0.0, |last| (last[1] - last[0]).abs());
        let has_fallen = earlier_change >= least_fall.powi(3) * last_change.abs().max(first_change.abs() / 2.0);
        let is_settled = both <= noise.most || fall.abs() >= least_fall || has_fallen;
        Some(as_it_is(first_change.abs() / 2.0 + last_change.abs(), is_settled))
    }

    /// The changes to come are a geometric series.
    fn by_richardson(fine: f64, [first_change, last_change]: [f64; 2], regularity: Regularity, noise: Noise) -> Self {
        /// Of the extrapolation: where the order is the scheme's, and in addition where it is lower by 1 or more.
        const MARGIN: f64 = 0.25;
        const MARGIN_FOR_LOW_ORDER: f64 = 1.5;
        // A scheme of first order in time is still of second in space.
        let fastest = regularity.ratio.powi(regularity.expected_order.max(2));
        let fall = (first_change / last_change).min(fastest);
        let rest = last_change / (fall - 1.0);
        let shortfall = (f64::from(regularity.expected_order) - fall.log(regularity.ratio)).clamp(0.0, 1.0);
        // A last change that is smaller than the order allows may be so by chance.
        let unexplained = (first_change.abs() / fastest - last_change.abs()).max(0.0) / (fall - 1.0);
        let uncertainty = (MARGIN + MARGIN_FOR_LOW_ORDER * shortfall) * rest.abs() + unexplained + noise.least;
        Self { value: fine + rest, uncertainty, is_settled: true }
    }

    pub fn error_of(self, value: f64) -> f64 {
        (value - self.value).abs() + self.uncertainty
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::samples::seeded;
    use proptest::prelude::*;

    fn limit(values: &[f64]) -> Limit {
        let regularity = Regularity { expected_order: 2, ratio: 2.0, is_erratic: false };
        Limit::of(values, regularity, Noise { least: 1e-15, most: 1e-9 }).unwrap()
    }

    proptest! {
        #![proptest_config(seeded(200))]
        #[test]
        fn an_error_that_falls_as_any_power_is_covered(order in 0.3..4.0f64, size in -1.0..1.0f64) {
            let values = [1.0, 0.5, 0.25].map(|h: f64| 7.0 + size * h.powf(order));
            let found = limit(&values);
            prop_assert!(found.is_settled && values.iter().all(|&value| found.error_of(value) >= (value - 7.0).abs()));
        }
    }

    #[test]
    fn a_logarithm_has_no_limit_but_changes_that_are_alike_by_chance_do() {
        assert!(!limit(&[1.0, 2.0, 3.0, 4.0]).is_settled);
        assert!(limit(&[-9.0, 2.0, 3.0, 4.0]).is_settled);
    }
}
