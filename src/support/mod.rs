//! Small things that any folder may use.

pub mod choice;
pub mod memo;
pub mod readable;
pub mod task;
