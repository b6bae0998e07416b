//! What a sequence of grids does and does not prove.

use crate::diagnostics::Diagnostic;

/// Below this order, an error is not falling to speak of.
const LEAST_ORDER: f64 = 0.25;
/// Two orders agree when they are this close.
const AGREEMENT: f64 = 0.25;

/// What the grids so far have given, from the coarsest on.
pub struct Evidence {
    pub expected_order: i32,
    has_staircase: bool,
    /// Against the exact solution. Empty without one.
    pub errors: Vec<f64>,
    /// From the grid before, so NaN at first.
    pub changes: Vec<f64>,
    /// What rounding may amount to on the finest grid.
    pub rounding: f64,
    /// A jump in the problem's data between the finest grid's nodes.
    pub jump_off_nodes: Option<String>,
}

pub struct Verdict {
    /// Between the last two grids.
    pub order: Option<f64>,
    /// The order at which the changes can be expected to go on falling, if they can.
    pub order_ahead: Option<f64>,
    pub is_at_rounding_level: bool,
    pub warning: Option<Diagnostic>,
}

/// The order between the grid that is `back` places from the end and the one before it.
fn order_of(sizes: &[f64], back: usize) -> Option<f64> {
    let [coarse, fine] = *sizes.get(..sizes.len().checked_sub(back)?)?.last_chunk()?;
    Some((coarse / fine).log2()).filter(|order| !order.is_nan())
}

impl Evidence {
    pub fn new(has_staircase: bool) -> Self {
        Self {
            expected_order: 2,
            has_staircase,
            errors: Vec::new(),
            changes: Vec::new(),
            rounding: 0.0,
            jump_off_nodes: None,
        }
    }

    fn is_estimated(&self) -> bool {
        self.errors.is_empty()
    }

    /// The errors, or for want of them the changes.
    fn sizes(&self) -> &[f64] {
        if self.is_estimated() { &self.changes } else { &self.errors }
    }

    fn last_is_rounding(&self) -> bool {
        self.sizes().last().is_some_and(|&size| size <= self.rounding)
    }

    /// Two grids that agree may both miss the same feature.
    fn doubt_about_agreement(&self) -> Option<String> {
        let coarser_differ = self.changes.iter().any(|&change| change > 100.0 * self.rounding);
        (self.is_estimated() && (coarser_differ || self.has_staircase)).then(|| {
            "the last two grids agree, but they may only miss the same edge or feature, so the error is unknown.".into()
        })
    }

    fn doubt_about_flat_error(&self) -> String {
        let last = |sizes: &[f64]| sizes.last().copied().unwrap_or(f64::NAN);
        let grids_agree = last(&self.changes) < 0.1 * last(&self.errors);
        if grids_agree {
            "the grids agree with each other but not with `exact`. Either it is not this problem's solution, or every grid misses the same feature.".into()
        } else {
            let what = if self.is_estimated() { "the change from grid to grid" } else { "the error" };
            format!(
                "{what} does not fall. The solution has a singularity, such as a corner between two temperatures, or a layer that these grids do not resolve."
            )
        }
    }

    fn doubt_about_order(&self) -> Option<String> {
        let Some(order) = order_of(self.sizes(), 0) else {
            return self.is_estimated().then(|| "it takes three grids to tell whether the estimate holds.".into());
        };
        let is_expected = (order - f64::from(self.expected_order)).abs() <= AGREEMENT;
        match order_of(self.sizes(), 1) {
            _ if order < LEAST_ORDER => Some(self.doubt_about_flat_error()),
            Some(before) if (order - before).abs() <= AGREEMENT => None,
            // An order that is closing in on the expected one has only just left the coarse grids behind.
            Some(before) if is_expected && (order - before).abs() <= 3.0 * AGREEMENT => None,
            Some(before) => {
                Some(format!("the order went from {before:.2} to {order:.2}, so it has not settled. Add levels."))
            }
            None if is_expected || !self.is_estimated() => None,
            None => Some(format!("the order {order:.2} is not the scheme's, and no other confirms it. Add levels.")),
        }
    }

    fn doubt(&self) -> Option<String> {
        match &self.jump_off_nodes {
            Some(jump) if self.is_estimated() => Some(format!(
                "{jump}, between the nodes. The error then depends on where each grid meets the jump, so it may be larger than shown."
            )),
            _ if self.last_is_rounding() => self.doubt_about_agreement(),
            _ => self.doubt_about_order(),
        }
    }

    pub fn verdict(&self) -> Verdict {
        let doubt = self.doubt();
        let order = order_of(self.sizes(), 0).filter(|order| order.is_finite() && !self.last_is_rounding());
        let order_ahead = match order {
            None => Some(self.expected_order.into()),
            Some(order) if order < LEAST_ORDER => None,
            // An order that cannot be trusted must not make the estimate small.
            Some(order) if doubt.is_some() => Some(order.min(1.0)),
            Some(order) => Some(order.min(4.0)),
        };
        Verdict {
            order,
            order_ahead,
            is_at_rounding_level: self.last_is_rounding() && doubt.is_none(),
            warning: doubt.map(Diagnostic::UnprovenOrder),
        }
    }
}
