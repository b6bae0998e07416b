//! What the window asks about the experiment that is being edited. Each answer is worked out in the background.

pub mod answer;
pub mod in_time;
pub mod modes;
pub mod nonlinear;
