//! A problem in time.

pub mod advice;
pub mod evolution;
pub mod readings;
mod rounding;
pub mod run;
pub mod stability;
