//! A problem in time.

pub mod advice;
pub mod evolution;
pub mod readings;
pub mod run;
pub mod stability;
