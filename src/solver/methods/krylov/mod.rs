//! Methods that seek the solution in a Krylov space.

pub mod bicgstab;
pub mod cg;
pub mod cgs;
pub mod gmres;
pub mod idr;
pub mod minres;
pub mod steepest_descent;
pub mod symmlq;
pub mod tfqmr;
