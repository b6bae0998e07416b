//! Methods, preconditioners and the one driver that runs them.

pub mod advice;
mod catalogue;
mod driver;
mod incomplete;
mod lanczos;
mod method;
pub mod methods;
mod multigrid;
mod outcome;
mod peers;
mod preconditioner;
mod relaxation;
mod spec;
mod stop;
mod trend;

#[cfg(test)]
mod tests;

pub use catalogue::{Family, METHODS, MethodId, Model};
pub use driver::{Aim, Driver, Plan};
pub use incomplete::shifted_size;
pub use lanczos::Lanczos;
pub use method::{Refusal, Request, Tuning};
pub use outcome::{Doubt, Outcome, Status};
pub use peers::Peer;
pub use preconditioner::Preconditioner;
pub use relaxation::{block_starts, row_omegas};
pub use spec::{Block, CycleKind, Omega, OmegaRange, PreconditionerKind, Smoother, SolverSpec, Steer};
pub use stop::{Norm, Rule, Stop};
