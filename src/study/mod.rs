//! The questions that can be asked of a problem, and the checks of their answers.

pub mod branch;
pub mod modes;
pub mod refinement;
pub mod subject;
pub mod transient;
