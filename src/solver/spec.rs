//! A solver as the user describes it: one `[[solver]]` table.

use super::methods::{METHODS, NEWTON, RESTART};
use super::{Count, Knob, MethodId, PreconditionerKind};
use crate::formula::{Binding, Formula, MatrixFormula};
use crate::support::choice::{Choice, choice, is_default};
use serde::{Deserialize, Serialize, Serializer};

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
    Plane,
    Size(usize),
}

impl TryFrom<toml::Value> for Block {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        match value {
            toml::Value::Integer(1) => Ok(Self::Point),
            toml::Value::Integer(size @ 2..) => Ok(Self::Size(size as usize)),
            toml::Value::String(text) if text == "line" => Ok(Self::Line),
            toml::Value::String(text) if text == "plane" => Ok(Self::Plane),
            other => Err(format!("block is a size of 1 or more, \"line\" or \"plane\", not {other}")),
        }
    }
}

impl Serialize for Block {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Point => serializer.serialize_u64(1),
            Self::Line => serializer.serialize_str("line"),
            Self::Plane => serializer.serialize_str("plane"),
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

/// The parameter of a typed splitting that takes the place of ω.
#[derive(Debug, Clone, PartialEq)]
pub struct Dial {
    pub name: String,
    pub range: [f64; 2],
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
    pub inner: Option<Box<SolverSpec>>,
    /// A splitting's M.
    pub m: Option<Formula>,
    /// Which of the parameters in `m` the best value is sought for; by default the first.
    pub tune: Option<String>,
    /// The values of the others. The experiment fills this in, and `dial`.
    #[serde(skip)]
    pub bindings: Vec<Binding>,
    #[serde(skip)]
    pub dial: Option<Dial>,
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

fn every_count() -> impl Iterator<Item = &'static Count> {
    METHODS.iter().flat_map(|method| method.0.knobs).filter_map(|knob| match knob {
        Knob::Count(count) => Some(*count),
        _ => None,
    })
}

impl SolverSpec {
    pub fn with_omega(self, omega: Omega) -> Self {
        Self { omega: Some(omega), ..self }
    }

    pub fn preconditioned(self, preconditioner: PreconditionerKind) -> Self {
        Self { preconditioner, ..self }
    }

    /// The linear solver of an outer method.
    pub fn inner(&self) -> Self {
        self.inner.as_deref().map(Self::trimmed).unwrap_or_default()
    }

    /// What the user calls the number that is tuned.
    pub fn omega_name(&self) -> &str {
        self.dial.as_ref().map_or("ω", |dial| &dial.name)
    }

    /// M, with the tuned parameter at `omega`. An error is a whole sentence.
    pub fn splitting(&self, omega: f64) -> Result<MatrixFormula, String> {
        let m = self.m.as_ref().ok_or("A splitting needs its matrix `m`, such as \"D + L\".")?;
        let dial = self.dial.iter().map(|dial| Binding { name: dial.name.clone(), value: omega });
        m.as_matrix(&dial.chain(self.bindings.clone()).collect::<Vec<_>>()).map_err(|error| format!("In M, {error}."))
    }

    /// Undamped Jacobi does not smooth at all, so as a smoother it starts from 4/5.
    pub fn omega(&self) -> Omega {
        let damped = self.has_cycle() && self.smoother == Smoother::Jacobi;
        self.omega.filter(|_| self.has_omega()).unwrap_or(Omega::Value(if damped { 0.8 } else { 1.0 }))
    }

    /// The options of its method, and of its preconditioner.
    pub fn knobs(&self) -> impl Iterator<Item = Knob> + use<> {
        let of_preconditioner = if self.has_preconditioner() { self.preconditioner.knobs() } else { &[] };
        let needs_symmetry = self.preconditioner == PreconditionerKind::Ic0;
        let dial = self.dial.as_ref().map(|_| Knob::Omega);
        let all = self.method.0.knobs.iter().chain(of_preconditioner).copied().chain(dial);
        all.filter(move |&knob| !(needs_symmetry && knob == Knob::RowScaling))
    }

    pub fn has(&self, wanted: Knob) -> bool {
        self.knobs().any(|knob| knob == wanted)
    }

    pub fn has_preconditioner(&self) -> bool {
        self.method.knobs.contains(&Knob::Preconditioner)
    }

    pub fn has_cycle(&self) -> bool {
        self.has(Knob::Cycle)
    }

    /// Whether it has coarse levels, with or without options for its cycle.
    pub fn is_multilevel(&self) -> bool {
        self.has_cycle() || (self.has_preconditioner() && self.preconditioner == PreconditionerKind::Aggregation)
    }

    pub fn has_omega(&self) -> bool {
        self.has(Knob::Omega)
    }

    /// The same solver without the options that its method does not have.
    pub fn trimmed(&self) -> Self {
        let mut kept = Self { force: self.force, colour: self.colour, ..self.method.into() };
        for knob in self.knobs() {
            match knob {
                Knob::Preconditioner => kept.preconditioner = self.preconditioner,
                Knob::Omega => {
                    kept.omega = self.omega;
                    kept.steer.clone_from(&self.steer);
                }
                Knob::OmegaRanges => kept.omega_ranges.clone_from(&self.omega_ranges),
                Knob::Block => kept.block = self.block,
                Knob::Cycle => {
                    kept.cycle = self.cycle;
                    kept.smoother = self.smoother;
                }
                Knob::RowScaling => kept.scale_rows = self.scale_rows,
                Knob::Splitting => {
                    kept.m.clone_from(&self.m);
                    kept.tune.clone_from(&self.tune);
                    kept.bindings.clone_from(&self.bindings);
                    kept.dial.clone_from(&self.dial);
                }
                Knob::Inner => kept.inner.clone_from(&self.inner),
                Knob::Count(count) => *(count.slot)(&mut kept) = count.given(self),
            }
        }
        kept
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
        if let Some(fault) = every_count().find_map(|count| count.fault(self)) {
            return Some(fault);
        }
        match self.inner.as_deref() {
            Some(inner) if inner.method == NEWTON => return Some("`inner` must be a linear solver".into()),
            Some(inner) if let Some(fault) = inner.fault() => return Some(format!("in `inner`, {fault}")),
            _ => {}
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

    /// A short name for legends and tables, such as `CG + IC(0)` or `SOR, line`.
    pub fn label(&self) -> String {
        let used = self.trimmed();
        let mut name = self.method.short.to_owned();
        if let Some(restart) = used.restart.filter(|&restart| restart != RESTART.usual) {
            name += &format!("({restart})");
        }
        let blocks = match used.block {
            Block::Point => None,
            Block::Line => Some("line"),
            Block::Plane => Some("plane"),
            Block::Size(_) => Some("block"),
        };
        name += &match (used.preconditioner, blocks) {
            (PreconditionerKind::None, None) => String::new(),
            (PreconditionerKind::None, Some(blocks)) => format!(", {blocks}"),
            (kind, None) => format!(" + {}", kind.label()),
            (kind, Some(blocks)) => format!(" + {blocks} {}", kind.label()),
        };
        if let Some(inner) = used.inner.filter(|inner| inner.method != MethodId::default()) {
            name += &format!(" on {}", inner.label());
        }
        if used.scale_rows { format!("{name}, scaled") } else { name }
    }
}
