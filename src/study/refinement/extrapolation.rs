//! Where a number tends to as the grid is refined, from its values on grids that halve h.

/// Changes that fall by less than this factor are not falling to speak of.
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
    /// Whether an edge or a jump lies between the nodes, so that the error moves erratically from grid to grid.
    pub is_erratic: bool,
    /// What rounding may amount to.
    pub rounding: f64,
}

impl Limit {
    /// From the last three of `values`, the finest last. `None` for fewer.
    pub fn of(values: &[f64], regularity: Regularity) -> Option<Self> {
        /// Of the extrapolation, for the chance that the order has not quite settled.
        const MARGIN: f64 = 0.25;
        let [coarse, middle, fine] = *values.last_chunk().filter(|last| last.iter().all(|value| value.is_finite()))?;
        let first_change = middle - coarse;
        let last_change = fine - middle;
        let both = first_change.abs() + last_change.abs();
        let fall = first_change / last_change;
        let as_it_is = |uncertainty, is_settled| Self { value: fine, uncertainty, is_settled };
        Some(if both <= regularity.rounding {
            // Grids that agree may all miss the same feature.
            as_it_is(0.0, !regularity.is_erratic)
        } else if regularity.is_erratic {
            as_it_is(both, fall.abs() >= LEAST_FALL)
        } else if fall.abs() < LEAST_FALL {
            as_it_is(both, false)
        } else if fall < 0.0 {
            as_it_is(last_change.abs(), true)
        } else {
            // Richardson: the changes to come are a geometric series.
            let rest = last_change / (fall.min(2f64.powi(regularity.expected_order)) - 1.0);
            Self { value: fine + rest, uncertainty: MARGIN * rest.abs(), is_settled: true }
        })
    }

    pub fn error_of(self, value: f64) -> f64 {
        (value - self.value).abs() + self.uncertainty
    }
}
