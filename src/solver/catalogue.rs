//! What every method says about itself. The menus, the analyses, the exports and the tests go by that alone.

use super::method::{Brief, Prepared, Refusal};
use super::methods::{AUTO, METHODS};
use super::peers::Peers;
use super::{Knob, Preconditioner};
use crate::support::choice::choice;
use crate::support::readable::nearest;
use serde::{Deserialize, Serialize, Serializer};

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
pub enum Theory {
    Richardson,
    Jacobi,
    GaussSeidel,
    Sor,
    Ssor,
    Extrapolated,
    Chebyshev,
    /// Any M that the user types.
    Typed,
    Cycle,
    Krylov(Guarantee),
    Elimination,
    Refinement,
    Interface,
    Newton,
    /// That of the method that will be chosen.
    Undecided,
}

/// What is known of a Krylov method's progress.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Guarantee {
    /// On a symmetric definite matrix, the steps grow as κ.
    Condition,
    /// The same with √κ.
    RootOfCondition,
    /// It converges on any symmetric matrix.
    Symmetric,
    MinimalResidual,
    None,
}

impl Theory {
    /// Whether the eigenvalues of some matrix govern the rate.
    pub fn has_spectrum(self) -> bool {
        !matches!(self, Self::Elimination | Self::Refinement | Self::Interface | Self::Newton | Self::Undecided)
    }

    /// The M of its iteration x ← x + M⁻¹(b − Ax), in the parts of A and ω, where one formula gives it.
    pub fn splitting(self) -> Option<&'static str> {
        match self {
            Self::Richardson => Some("I/ω"),
            Self::Jacobi => Some("D/ω"),
            Self::GaussSeidel => Some("D + L"),
            Self::Sor => Some("D/ω + L"),
            Self::Ssor => Some("ω/(2 − ω)·(D/ω + L)·D⁻¹·(D/ω + U)"),
            Self::Extrapolated => Some("(D + L)/ω"),
            _ => None,
        }
    }

    pub fn needs_symmetry(self) -> bool {
        matches!(self, Self::Krylov(Guarantee::Condition | Guarantee::RootOfCondition | Guarantee::Symmetric))
    }
}

pub struct Description {
    /// As written in files.
    pub name: &'static str,
    pub title: &'static str,
    /// For legends.
    pub short: &'static str,
    pub family: Family,
    pub theory: Theory,
    pub knobs: &'static [Knob],
    pub takes_nonlinear: bool,
    pub update: &'static str,
    pub converges: &'static str,
    pub cost: &'static str,
    pub peers: Peers,
    /// The M⁻¹ in its iteration matrix I − M⁻¹A, or in the M⁻¹A that it works on.
    pub(super) inverse: fn(Brief) -> Result<Preconditioner, Refusal>,
    pub(super) prepare: fn(Brief) -> Result<Prepared, Refusal>,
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
