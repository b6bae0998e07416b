//! Methods, preconditioners and the one driver that runs them.

pub mod advice;
mod aggregation;
pub mod auto;
mod catalogue;
mod driver;
mod incomplete;
mod knobs;
mod lanczos;
mod linear;
mod method;
pub mod methods;
mod multigrid;
mod outcome;
mod outer;
mod peers;
mod preconditioner;
mod relaxation;
mod spec;
mod stop;
mod trend;
mod typed;

#[cfg(test)]
mod tests;

pub use catalogue::{Family, Guarantee, MethodId, Theory};
pub use driver::{Aim, Driver, Plan};
pub use incomplete::shifted_size;
pub use knobs::{Count, Knob};
pub use lanczos::Lanczos;
pub use method::{Brief, Refusal, Tuning};
pub use methods::METHODS;
pub use outcome::{Doubt, Outcome, Status};
pub use outer::time;
pub use peers::Peer;
pub use preconditioner::{Preconditioner, PreconditionerKind};
pub use relaxation::{block_starts, row_omegas};
pub use spec::{Block, CycleKind, Dial, Omega, OmegaRange, Smoother, SolverSpec, Steer};
pub use stop::{Norm, Rule, Stop};
