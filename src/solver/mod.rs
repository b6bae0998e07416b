//! Methods, preconditioners and the one driver that runs them.

mod catalogue;
pub mod driver;
pub mod eigen;
mod knobs;
pub mod linear;
mod method;
pub mod methods;
pub mod nonlinear;
mod peers;
pub mod precondition;
mod spec;
pub mod time;

#[cfg(test)]
mod tests;

pub use catalogue::{Family, Guarantee, MethodId, Theory};
pub use driver::outcome::{Outcome, Status};
pub use driver::stop::{Norm, Rule, Stop};
pub use driver::{Aim, Driver, Plan};
pub use eigen::lanczos::Lanczos;
pub use knobs::{Count, Knob};
pub use method::{Brief, Refusal, Tuning};
pub use methods::METHODS;
pub use peers::Peer;
pub use precondition::incomplete::shift_scale;
pub use precondition::relaxation::{block_starts, row_omegas};
pub use precondition::{Preconditioner, PreconditionerKind};
pub use spec::{Block, CycleKind, Dial, Omega, OmegaRange, Smoother, SolverSpec, Steer};
