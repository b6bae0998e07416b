//! The few states of a run that are kept, evenly spaced, so that any other is a short replay away.

use crate::solver::Driver;
use std::sync::Arc;

/// Decides which iterations are kept. When the room is full, every other one goes.
pub struct Spacing {
    room: usize,
    stride: usize,
}

impl Spacing {
    /// `None` when there are no `bytes` to keep any in.
    pub fn new(driver: &Driver, bytes: usize) -> Option<Self> {
        const MOST: usize = 512;
        /// A copy costs about as much as a few products with A, so cheap steps share one.
        const PRODUCTS_FOR_A_COPY: f64 = 24.0;
        let room = (bytes / driver.checkpoint_bytes()).clamp(2, MOST);
        let step_work = (driver.work(2) - driver.work(1)).max(1.0);
        let least_stride = (PRODUCTS_FOR_A_COPY / step_work).ceil() as usize;
        // Doubling leads back to the stride at which a run to the limit just fills the room.
        let mut stride = driver.plan().stop.max_iterations.div_ceil(room - 1).max(least_stride);
        while stride >= 2 * least_stride {
            stride = stride.div_ceil(2);
        }
        (bytes > 0).then_some(Self { room, stride })
    }

    /// Adds this state to those that are `kept`, if it is due.
    pub fn offer(&mut self, driver: &Driver, kept: &mut Vec<Arc<Driver>>) {
        if !driver.k().is_multiple_of(self.stride) {
            return;
        }
        kept.push(Arc::new(driver.clone()));
        if kept.len() > self.room {
            self.stride *= 2;
            kept.retain(|checkpoint| checkpoint.k().is_multiple_of(self.stride));
        }
    }
}
