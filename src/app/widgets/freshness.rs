//! How a result looks while it is out of date.

use crate::session::workers::Freshness;
use std::time::Duration;

/// Work that ends sooner shows neither progress nor dimming, which would only flicker.
pub const PATIENCE: Duration = Duration::from_millis(200);

pub fn is_dimmed(freshness: Freshness) -> bool {
    freshness.stale_for.is_some_and(|age| age > PATIENCE)
}

pub fn opacity(freshness: Freshness) -> f32 {
    if is_dimmed(freshness) { 0.35 } else { 1.0 }
}
