//! What finer and coarser grids say about an answer.

pub mod cost_study;
pub mod eigen_study;
pub mod extrapolation;
pub mod grid_study;
pub mod ladder;
pub mod mode_errors;
pub mod reading_errors;
pub mod table;
pub mod verdict;
