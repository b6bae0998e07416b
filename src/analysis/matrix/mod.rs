//! What can be said of a matrix, whatever solves it.

pub mod conditioning;
pub mod facts;
pub mod inspection;
