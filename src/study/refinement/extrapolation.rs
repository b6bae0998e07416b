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
    pub trend: Trend,
}

/// What the changes from grid to grid do.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Trend {
    /// They are no more than noise.
    Still,
    /// They fall at one rate.
    Steady,
    /// They fall, but one more grid would be worth having.
    Erratic,
    /// They do not fall, so the error may be far larger than it looks.
    Unsettled,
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
        /// Changes whose ratio is between this and `LEAST_FALL` are those of a logarithm.
        const ALIKE: f64 = 0.85;
        /// Two orders agree when they are this close.
        const AGREEMENT: f64 = 0.7;
        let [coarse, middle, fine] = *values.last_chunk().filter(|last| last.iter().all(|value| value.is_finite()))?;
        let [first_change, last_change] = [middle - coarse, fine - middle];
        let earlier_change = values.last_chunk::<4>().map(|last| last[1] - last[0]).filter(|change| change.is_finite());
        let both = first_change.abs() + last_change.abs();
        let fall = first_change / last_change;
        let least_fall = LEAST_FALL.powf(regularity.ratio.log2());
        let as_it_is = |spread: f64, trend| Self { value: fine, uncertainty: spread + noise.least, trend };
        if both <= noise.least {
            // Staircases that agree may all miss the same feature.
            return Some(as_it_is(both, if regularity.is_erratic { Trend::Unsettled } else { Trend::Still }));
        }
        if !regularity.is_erratic && fall >= least_fall && last_change.abs() > noise.least {
            let limit = Self::by_richardson(fine, [first_change, last_change], regularity, noise);
            let agrees = |earlier: f64| (earlier / first_change / fall).log(regularity.ratio).abs() <= AGREEMENT;
            return Some(if earlier_change.is_none_or(agrees) {
                limit
            } else {
                let trend = if both <= noise.most { Trend::Still } else { Trend::Erratic };
                Self { uncertainty: limit.uncertainty.max(last_change.abs()), trend, ..limit }
            });
        }
        // The last change may be as large as the one before by chance, which a much larger one before them shows.
        let recent = last_change.abs().max(first_change.abs() / 2.0);
        let has_fallen = earlier_change.is_some_and(|earlier| earlier.abs() >= least_fall.powi(3) * recent);
        let trend = if both <= noise.most {
            Trend::Still
        } else if fall.abs() >= least_fall || (has_fallen && !(ALIKE..least_fall).contains(&fall)) {
            Trend::Erratic
        } else {
            Trend::Unsettled
        };
        Some(as_it_is(first_change.abs() / 2.0 + last_change.abs(), trend))
    }

    pub fn is_settled(self) -> bool {
        self.trend != Trend::Unsettled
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
        Self { value: fine + rest, uncertainty, trend: Trend::Steady }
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
            prop_assert!(found.is_settled() && values.iter().all(|&value| found.error_of(value) >= (value - 7.0).abs()));
        }
    }

    #[test]
    fn a_logarithm_has_no_limit_and_an_order_counts_only_if_it_holds() {
        for (values, trend) in [
            ([1.0, 2.0, 3.0, 4.0], Trend::Unsettled),
            ([-9.0, 2.0, 3.0, 4.0], Trend::Unsettled),
            ([-9.0, 2.0, 2.5, 3.5], Trend::Erratic),
            ([3.0, 0.0, 4.0, 5.0], Trend::Erratic),
            ([-16.0, 0.0, 4.0, 5.0], Trend::Steady),
        ] {
            assert_eq!(limit(&values).trend, trend, "{values:?}");
        }
    }
}
