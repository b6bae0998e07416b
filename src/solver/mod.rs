//! Methods, preconditioners and the one driver that runs them.

mod catalogue;
mod driver;
mod incomplete;
mod lanczos;
mod method;
pub mod methods;
mod multigrid;
mod outcome;
mod preconditioner;
mod relaxation;
mod spec;
mod stop;
mod trend;

#[cfg(test)]
mod tests;

pub use catalogue::{Family, METHODS, MethodId, Model};
pub use driver::{Driver, Plan};
pub use lanczos::Lanczos;
pub use method::{Refusal, Request, Tuning};
pub use outcome::{Outcome, Status};
pub use preconditioner::Preconditioner;
pub use relaxation::{block_starts, row_omegas};
pub use spec::{Block, CycleKind, Omega, OmegaRange, PreconditionerKind, Smoother, SolverSpec, Steer};
pub use stop::{Norm, Rule, Stop};
