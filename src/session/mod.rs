//! The results of an experiment that is being edited: worked out in the background, and kept while they hold.

pub mod lanes;
pub mod live;
pub mod playhead;
pub mod questions;
pub mod workers;
