//! One file a method, or a few that differ only in a setting.

mod auto;
mod bicgstab;
mod cg;
mod cgs;
mod chebyshev;
mod direct;
mod extrapolated;
mod fourier;
mod gmres;
mod idr;
mod jacobi;
mod minres;
mod multilevel;
mod nonlinear;
mod richardson;
mod schur;
mod sor;
mod splitting;
mod steepest_descent;
mod symmlq;
mod tfqmr;
mod thomas;

use super::MethodId;

/// Exports each method's constant, and lists them all.
macro_rules! methods {
    ($($($module:ident)::+ : $name:ident),+ $(,)?) => {
        $(pub use $($module)::+::$name;)+

        /// In the order of the menus.
        pub const METHODS: &[MethodId] = &[$($name),+];
    };
}

methods! {
    richardson: RICHARDSON,
    jacobi: JACOBI,
    sor: GAUSS_SEIDEL,
    sor: SOR,
    sor: SSOR,
    extrapolated: EXTRAPOLATED,
    chebyshev: CHEBYSHEV_SOR,
    splitting: SPLITTING,
    steepest_descent: STEEPEST_DESCENT,
    cg: CG,
    minres: MINRES,
    symmlq: SYMMLQ,
    gmres: GMRES,
    bicgstab: BICGSTAB,
    cgs: CGS,
    tfqmr: TFQMR,
    idr: IDR,
    multilevel: MULTIGRID,
    multilevel: AMG,
    thomas: THOMAS,
    direct: BANDED_LU,
    direct: DENSE_LU,
    direct: SPARSE_DIRECT,
    fourier: FOURIER,
    direct: REFINEMENT,
    schur: SCHUR,
    super::outer::newton: NEWTON,
    auto: AUTO,
}

pub use gmres::RESTART;
pub use idr::SHADOWS;

/// What nearly every method's file needs.
pub(super) mod prelude {
    pub use crate::linalg::Equations;
    pub use crate::linalg::vector::*;
    pub use crate::solver::catalogue::{Description, Family, Guarantee, MethodId, Theory};
    pub use crate::solver::knobs::{Count, Knob};
    pub use crate::solver::method::*;
    pub use crate::solver::peers::{Peer, Peers};
    pub use crate::solver::preconditioner::Preconditioner;
    pub use crate::solver::relaxation::{Order, Relaxation};
}
