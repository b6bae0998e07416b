//! Newton's method, and the ways to help it when it fails.

pub mod homotopy;
pub mod jacobian;
pub mod method;
pub mod newton;
#[cfg(test)]
mod tests;
