//! A solver as the user describes it: one `[[solver]]` table.

use super::{Family, MethodId, Model};
use crate::choice::{Choice, choice, is_default};
use serde::{Deserialize, Serialize, Serializer};

choice! {
    PreconditionerKind {
        None = "None",
        Jacobi = "Jacobi",
        Ssor = "SSOR",
        Ic0 = "IC(0)",
        Ilu0 = "ILU(0)",
        Multigrid = "Multigrid",
        Amg = "AMG",
    }
}

choice! {
    CycleKind {
        #[serde(alias = "V")]
        V = "V-cycle",
        #[serde(alias = "W")]
        W = "W-cycle",
        #[serde(alias = "F", alias = "f", alias = "fmg")]
        Full = "Full",
    }
}

choice! {
    Smoother {
        RedBlack = "Red-black",
        GaussSeidel = "Gauss–Seidel",
        Ssor = "SSOR",
        Jacobi = "Jacobi",
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "toml::Value")]
pub enum Omega {
    Value(f64),
    Optimal,
}

impl TryFrom<toml::Value> for Omega {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        match value {
            toml::Value::Integer(omega) => Ok(Self::Value(omega as f64)),
            toml::Value::Float(omega) if omega.is_finite() => Ok(Self::Value(omega)),
            toml::Value::String(text) => text.parse(),
            other => other.to_string().parse(),
        }
    }
}

impl std::str::FromStr for Omega {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.parse::<f64>() {
            Ok(omega) if omega.is_finite() => Ok(Self::Value(omega)),
            _ if text == "optimal" => Ok(Self::Optimal),
            _ => Err(format!("omega is a finite number or \"optimal\", not `{text}`")),
        }
    }
}

impl Serialize for Omega {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Value(omega) => serializer.serialize_f64(*omega),
            Self::Optimal => serializer.serialize_str("optimal"),
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(try_from = "toml::Value")]
pub enum Block {
    #[default]
    Point,
    Line,
    Size(usize),
}

impl TryFrom<toml::Value> for Block {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        match value {
            toml::Value::Integer(1) => Ok(Self::Point),
            toml::Value::Integer(size @ 2..) => Ok(Self::Size(size as usize)),
            toml::Value::String(text) if text == "line" => Ok(Self::Line),
            other => Err(format!("block is a size of 1 or more, or \"line\", not {other}")),
        }
    }
}

impl Serialize for Block {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Point => serializer.serialize_u64(1),
            Self::Line => serializer.serialize_str("line"),
            Self::Size(size) => serializer.serialize_u64(*size as u64),
        }
    }
}

/// A different ω for the rows from `rows[0]` to `rows[1]`, counted from 1.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OmegaRange {
    pub rows: [usize; 2],
    pub omega: f64,
}

/// A change of ω once `at` iterations are done.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Steer {
    pub at: usize,
    pub omega: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SolverSpec {
    pub method: MethodId,
    pub omega: Option<Omega>,
    #[serde(skip_serializing_if = "is_default")]
    pub block: Block,
    #[serde(skip_serializing_if = "is_default")]
    pub preconditioner: PreconditionerKind,
    pub restart: Option<usize>,
    pub s: Option<usize>,
    pub subdomains: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub cycle: CycleKind,
    #[serde(skip_serializing_if = "is_default")]
    pub smoother: Smoother,
    pub sweeps: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub scale_rows: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub force: bool,
    /// A place in the palette, kept so that removing a solver does not recolour the others.
    pub colour: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub omega_ranges: Vec<OmegaRange>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub steer: Vec<Steer>,
}

impl From<MethodId> for SolverSpec {
    fn from(method: MethodId) -> Self {
        Self { method, ..Self::default() }
    }
}

impl SolverSpec {
    pub fn with_omega(self, omega: Omega) -> Self {
        Self { omega: Some(omega), ..self }
    }

    pub fn preconditioned(self, preconditioner: PreconditionerKind) -> Self {
        Self { preconditioner, ..self }
    }

    pub fn restart(&self) -> usize {
        self.restart.unwrap_or(30)
    }

    pub fn shadow_vectors(&self) -> usize {
        self.s.unwrap_or(4)
    }

    pub fn subdomains(&self) -> usize {
        self.subdomains.unwrap_or(4)
    }

    pub fn sweeps(&self) -> usize {
        self.sweeps.unwrap_or(2)
    }

    /// Undamped Jacobi does not smooth at all, so as a smoother it starts from 4/5.
    pub fn omega(&self) -> Omega {
        let damped = self.has_cycle() && self.smoother == Smoother::Jacobi;
        self.omega.filter(|_| self.has_omega()).unwrap_or(Omega::Value(if damped { 0.8 } else { 1.0 }))
    }

    pub fn has_preconditioner(&self) -> bool {
        self.method.family == Family::Krylov
    }

    /// Scaling the rows changes nothing for a sweep, and would destroy the symmetry that other methods need.
    pub fn has_row_scaling(&self) -> bool {
        use super::methods::{BICGSTAB, CGS, GMRES, IDR, TFQMR};
        [GMRES, BICGSTAB, CGS, TFQMR, IDR].contains(&self.method) && self.preconditioner != PreconditionerKind::Ic0
    }

    fn preconditioner_is(&self, kinds: &[PreconditionerKind]) -> bool {
        self.has_preconditioner() && kinds.contains(&self.preconditioner)
    }

    pub fn has_cycle(&self) -> bool {
        self.method.family == Family::Multilevel
            || self.preconditioner_is(&[PreconditionerKind::Multigrid, PreconditionerKind::Amg])
    }

    pub fn has_block(&self) -> bool {
        matches!(self.method.model, Model::Jacobi | Model::GaussSeidel | Model::Sor | Model::Ssor | Model::Extrapolated)
            || self.preconditioner_is(&[PreconditionerKind::Jacobi, PreconditionerKind::Ssor])
    }

    pub fn has_omega(&self) -> bool {
        self.method.model == Model::Richardson
            || self.has_cycle()
            || (self.has_block() && self.method.model != Model::GaussSeidel)
    }

    pub fn has_omega_ranges(&self) -> bool {
        matches!(self.method.model, Model::Jacobi | Model::Sor | Model::Ssor)
    }

    /// The same solver without the options that its method does not have.
    pub fn trimmed(&self) -> Self {
        fn kept<T: Clone + Default>(applies: bool, value: &T) -> T {
            if applies { value.clone() } else { T::default() }
        }
        Self {
            omega: kept(self.has_omega(), &self.omega),
            block: kept(self.has_block(), &self.block),
            preconditioner: kept(self.has_preconditioner(), &self.preconditioner),
            restart: kept(self.method == super::methods::GMRES, &self.restart),
            s: kept(self.method == super::methods::IDR, &self.s),
            subdomains: kept(self.method == super::methods::SCHUR, &self.subdomains),
            cycle: kept(self.has_cycle(), &self.cycle),
            smoother: kept(self.has_cycle(), &self.smoother),
            sweeps: kept(self.has_cycle(), &self.sweeps),
            scale_rows: kept(self.has_row_scaling(), &self.scale_rows),
            omega_ranges: kept(self.has_omega_ranges(), &self.omega_ranges),
            steer: kept(self.has_omega(), &self.steer),
            ..*self
        }
    }

    /// The keys that are set but mean nothing to this method.
    pub fn ignored_keys(&self) -> Vec<String> {
        let keys = |spec: &Self| toml::Table::try_from(spec).unwrap_or_default();
        let used = keys(&self.trimmed());
        keys(self).into_iter().map(|(key, _)| key).filter(|key| !used.contains_key(key)).collect()
    }

    /// What stays the same while ω is tuned.
    pub fn untuned(&self) -> Self {
        Self { omega: None, steer: Vec::new(), colour: None, ..self.trimmed() }
    }

    /// The ω that steering has put in force once `k` iterations are done.
    pub fn steered_omega(&self, k: usize) -> Option<f64> {
        self.steer
            .iter()
            .filter(|steer| steer.at <= k && self.has_omega())
            .max_by_key(|steer| steer.at)
            .map(|steer| steer.omega)
    }

    /// An option whose value makes no sense, with the reason.
    pub fn fault(&self) -> Option<String> {
        let counts = [
            ("restart", self.restart, usize::MAX),
            ("s", self.s, 64),
            ("subdomains", self.subdomains, usize::MAX),
            ("sweeps", self.sweeps, 100),
        ];
        for (key, count, most) in counts {
            match count {
                Some(0) => return Some(format!("`{key}` must be at least 1")),
                Some(count) if count > most => return Some(format!("`{key}` = {count} is past the limit of {most}")),
                _ => {}
            }
        }
        if let Some(range) = self.omega_ranges.iter().find(|range| range.rows[0] == 0 || range.rows[0] > range.rows[1])
        {
            return Some(format!(
                "`omega_ranges` has rows = {:?}; give the first and the last row, counting from 1",
                range.rows
            ));
        }
        let mut omegas =
            self.omega_ranges.iter().map(|range| range.omega).chain(self.steer.iter().map(|steer| steer.omega));
        omegas.any(|omega| !omega.is_finite()).then(|| "every `omega` must be finite".into())
    }

    /// A short name for legends and tables, such as `CG + IC(0)` or `Line SOR`.
    pub fn label(&self) -> String {
        let blocks = match self.trimmed().block {
            Block::Point => "",
            Block::Line => "line ",
            Block::Size(_) => "block ",
        };
        let name = match self.trimmed().restart.filter(|&restart| restart != Self::default().restart()) {
            Some(restart) => format!("{}({restart})", self.method.short),
            None => self.method.short.into(),
        };
        let name = match self.trimmed().preconditioner {
            PreconditionerKind::None if blocks.is_empty() => name,
            PreconditionerKind::None => format!("{name}, {}", blocks.trim()),
            kind => format!("{name} + {blocks}{}", kind.label()),
        };
        if self.trimmed().scale_rows { format!("{name}, scaled") } else { name }
    }
}
