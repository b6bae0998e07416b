//! The questions that can be asked of a problem, and the checks of their answers.

pub mod branch;
pub mod checks;
pub mod modes;
pub mod refinement;
pub mod steady;
pub mod subject;
pub mod transient;
