//! One file a method, or a few that differ only in a setting.

mod auto;
mod direct;
mod fourier;
pub mod krylov;
mod multilevel;
mod schur;
pub mod stationary;
mod thomas;

use super::{MethodId, precondition};

/// Exports each method's constant, and lists them all.
macro_rules! methods {
    ($($($module:ident)::+ : $name:ident),+ $(,)?) => {
        $(pub use $($module)::+::$name;)+

        /// In the order of the menus.
        pub const METHODS: &[MethodId] = &[$($name),+];
    };
}

methods! {
    stationary::richardson: RICHARDSON,
    stationary::jacobi: JACOBI,
    stationary::sor: GAUSS_SEIDEL,
    stationary::sor: SOR,
    stationary::sor: SSOR,
    stationary::extrapolated: EXTRAPOLATED,
    stationary::chebyshev: CHEBYSHEV_SOR,
    stationary::splitting: SPLITTING,
    krylov::steepest_descent: STEEPEST_DESCENT,
    krylov::cg: CG,
    krylov::minres: MINRES,
    krylov::symmlq: SYMMLQ,
    krylov::gmres: GMRES,
    krylov::bicgstab: BICGSTAB,
    krylov::cgs: CGS,
    krylov::tfqmr: TFQMR,
    krylov::idr: IDR,
    multilevel: MULTIGRID,
    multilevel: AMG,
    thomas: THOMAS,
    direct: BANDED_LU,
    direct: DENSE_LU,
    direct: SPARSE_DIRECT,
    fourier: FOURIER,
    direct: REFINEMENT,
    schur: SCHUR,
    super::nonlinear::method: NEWTON,
    auto: AUTO,
}

pub use krylov::gmres::RESTART;
pub use krylov::idr::SHADOWS;

/// What nearly every method's file needs.
pub(super) mod prelude {
    pub use super::precondition::Preconditioner;
    pub use super::precondition::relaxation::{Order, Relaxation};
    pub use crate::linalg::Equations;
    pub use crate::linalg::vector::*;
    pub use crate::solver::catalogue::{Description, Family, Guarantee, MethodId, Theory};
    pub use crate::solver::knobs::{Count, Knob};
    pub use crate::solver::method::*;
    pub use crate::solver::peers::{Peer, Peers};
}
