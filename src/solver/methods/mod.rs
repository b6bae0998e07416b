//! One file a method. To add one, write its file and put its constant in [`super::METHODS`].

mod auto;
mod bicgstab;
mod cg;
mod cgs;
mod chebyshev;
mod direct;
mod extrapolated;
mod gmres;
mod idr;
mod jacobi;
mod minres;
mod multilevel;
mod newton;
mod nonlinear;
mod richardson;
mod schur;
mod sor;
mod steepest_descent;
mod symmlq;
mod tfqmr;
mod thomas;

pub use self::{
    auto::AUTO, bicgstab::BICGSTAB, cg::CG, cgs::CGS, chebyshev::CHEBYSHEV_SOR, direct::*, extrapolated::EXTRAPOLATED,
    gmres::GMRES, idr::IDR, jacobi::JACOBI, minres::MINRES, multilevel::*, newton::NEWTON, richardson::RICHARDSON,
    schur::SCHUR, sor::*, steepest_descent::STEEPEST_DESCENT, symmlq::SYMMLQ, tfqmr::TFQMR, thomas::THOMAS,
};

/// What nearly every method's file needs.
mod prelude {
    pub use crate::linalg::Equations;
    pub use crate::linalg::vector::*;
    pub use crate::solver::catalogue::{Description, Family, MethodId, Model};
    pub use crate::solver::method::*;
    pub use crate::solver::peers::{Peer, Peers};
    pub use crate::solver::preconditioner::Preconditioner;
    pub use crate::solver::relaxation::{Order, Relaxation};
}
