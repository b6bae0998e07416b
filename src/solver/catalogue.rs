//! The one list of methods, which drives the menus, the command line and the tests.

use super::method::{Prepared, Refusal, Request};
use super::methods::*;
use super::peers::Peers;
use crate::choice::choice;
use crate::linalg::readable::nearest;
use serde::{Deserialize, Serialize, Serializer};

pub const METHODS: &[MethodId] = &[
    RICHARDSON,
    JACOBI,
    GAUSS_SEIDEL,
    SOR,
    SSOR,
    EXTRAPOLATED,
    CHEBYSHEV_SOR,
    STEEPEST_DESCENT,
    CG,
    MINRES,
    SYMMLQ,
    GMRES,
    BICGSTAB,
    CGS,
    TFQMR,
    IDR,
    MULTIGRID,
    AMG,
    THOMAS,
    BANDED_LU,
    DENSE_LU,
    SPARSE_DIRECT,
    REFINEMENT,
    SCHUR,
    NEWTON,
    AUTO,
];

choice! {
    Family {
        Stationary = "Stationary",
        Krylov = "Krylov",
        Multilevel = "Multilevel",
        Direct = "Direct",
        Hybrid = "Hybrid",
        Other = "Other",
    }
}

/// Which theory explains a method's convergence.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Model {
    Richardson,
    Jacobi,
    GaussSeidel,
    Sor,
    Ssor,
    Extrapolated,
    Chebyshev,
    Multigrid,
    Amg,
    Krylov,
    /// No iteration matrix and no Krylov space.
    None,
}

pub struct Description {
    /// As written in files.
    pub name: &'static str,
    pub title: &'static str,
    /// For legends.
    pub short: &'static str,
    pub family: Family,
    pub model: Model,
    pub takes_nonlinear: bool,
    pub update: &'static str,
    pub converges: &'static str,
    pub cost: &'static str,
    pub peers: Peers,
    pub(super) prepare: fn(Request) -> Result<Prepared, Refusal>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct MethodId(pub(super) &'static Description);

impl MethodId {
    /// Whether the error obeys e ← Ge with a fixed G, at least in the limit.
    pub fn has_iteration_matrix(self) -> bool {
        matches!(self.family, Family::Stationary | Family::Multilevel)
    }
}

impl std::ops::Deref for MethodId {
    type Target = Description;

    fn deref(&self) -> &Description {
        self.0
    }
}

impl Default for MethodId {
    fn default() -> Self {
        AUTO
    }
}

impl PartialEq for MethodId {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl std::fmt::Debug for MethodId {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(self.name)
    }
}

impl std::str::FromStr for MethodId {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        METHODS.iter().copied().find(|method| method.name == name).ok_or_else(|| {
            let known = nearest(name, METHODS.iter().map(|method| method.0.name)).unwrap_or_default();
            format!("unknown method `{name}`; did you mean `{known}`?")
        })
    }
}

impl TryFrom<String> for MethodId {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}

impl Serialize for MethodId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name)
    }
}
