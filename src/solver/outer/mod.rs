//! Methods whose step holds whole linear solves. Each is a [`super::method::State`], so the driver, its checkpoints
//! and the timeline serve them as they do any method.

mod continuation;
mod jacobian;
pub mod newton;
mod shifted;
pub mod time;

#[cfg(test)]
mod tests;
