//! The right-hand side and the initial guess, as described and as numbers.

use super::error::Result;
use super::parameters::{check_keys, finite_number};
use super::terms::Vocabulary;
use super::{ByUnknown, FileCache, Held, Mesh, Place, Sketch, Statement, System};
use crate::geometry::grid::Coordinates;
use crate::linalg::direct::factor::Factor;
use crate::linalg::null_space::annihilates_constants;
use crate::linalg::{Equations, Operator, vector};
use crate::support::choice::is_default;
use crate::support::readable::{counted, nearest};
use crate::support::task::Task;

use serde::{Deserialize, Serialize, Serializer};
use std::path::PathBuf;
use std::sync::Arc;
use toml::Value;

/// Bulky data that copies and compares in no time while it is unchanged, so that snapshots stay cheap.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Shared<T>(pub Arc<T>);

impl<T: PartialEq> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl<T> From<T> for Shared<T> {
    fn from(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T> std::ops::Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(try_from = "Value")]
pub enum Rhs {
    Ones,
    Random,
    AOnes,
    ARamp,
    Values(Shared<Vec<f64>>),
    File(PathBuf),
}

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(try_from = "Value")]
pub enum Guess {
    #[default]
    Zero,
    Ones,
    Random,
    Values(Shared<Vec<f64>>),
    Formula(ByUnknown),
    File(PathBuf),
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Start {
    pub guess: Guess,
    #[serde(skip_serializing_if = "is_default")]
    pub seed: u32,
    /// A solution that a nonlinear problem starts from in place of the guess, which keeps it on its branch.
    pub near: Option<Sketch>,
}

const RHS_NAMES: [(&str, Rhs); 4] =
    [("ones", Rhs::Ones), ("random", Rhs::Random), ("a-ones", Rhs::AOnes), ("a-ramp", Rhs::ARamp)];
const GUESS_NAMES: [(&str, Guess); 3] = [("zero", Guess::Zero), ("ones", Guess::Ones), ("random", Guess::Random)];

fn by_name<T: Clone>(name: &str, names: &[(&'static str, T)]) -> std::result::Result<T, String> {
    let unknown = || {
        format!(
            "unknown value `{name}`; did you mean `{}`?",
            nearest(name, names.iter().map(|known| known.0)).unwrap_or_default()
        )
    };
    names.iter().find(|known| known.0 == name).map(|known| known.1.clone()).ok_or_else(unknown)
}

fn list(values: &[Value]) -> std::result::Result<Shared<Vec<f64>>, String> {
    values.iter().map(finite_number).collect::<std::result::Result<Vec<_>, _>>().map(Into::into)
}

fn file_of(table: &toml::Table) -> std::result::Result<PathBuf, String> {
    table
        .get("file")
        .and_then(Value::as_str)
        .filter(|_| table.len() == 1)
        .map(Into::into)
        .ok_or_else(|| "expected one key with text in quotes".into())
}

impl TryFrom<Value> for Rhs {
    type Error = String;

    fn try_from(value: Value) -> std::result::Result<Self, String> {
        match value {
            Value::String(name) => by_name(&name, &RHS_NAMES),
            Value::Array(values) => list(&values).map(Self::Values),
            Value::Table(table) => check_keys(&table, &["file"]).and_then(|()| file_of(&table)).map(Self::File),
            other => Err(format!("rhs is a name, a list or {{ file = \"..\" }}, not {other}")),
        }
    }
}

impl TryFrom<Value> for Guess {
    type Error = String;

    fn try_from(value: Value) -> std::result::Result<Self, String> {
        match value {
            Value::String(name) => by_name(&name, &GUESS_NAMES),
            Value::Array(values) => list(&values).map(Self::Values),
            Value::Table(table) => check_keys(&table, &["file", "formula"]).and_then(|()| match table.get("formula") {
                Some(formula) if table.len() == 1 => ByUnknown::try_from(formula.clone()).map(Self::Formula),
                _ => file_of(&table).map(Self::File),
            }),
            other => {
                Err(format!("guess is a name, a list, {{ formula = \"..\" }} or {{ file = \"..\" }}, not {other}"))
            }
        }
    }
}

impl Serialize for Rhs {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        match self {
            Self::Values(values) => values.serialize(serializer),
            Self::File(path) => serializer.collect_map([("file", path)]),
            named => RHS_NAMES.iter().find(|known| known.1 == *named).map(|known| known.0).serialize(serializer),
        }
    }
}

impl Serialize for Guess {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        match self {
            Self::Values(values) => values.serialize(serializer),
            Self::File(path) => serializer.collect_map([("file", path)]),
            Self::Formula(formula) => serializer.collect_map([("formula", formula)]),
            named => GUESS_NAMES.iter().find(|known| known.1 == *named).map(|known| known.0).serialize(serializer),
        }
    }
}

fn fitted(values: Vec<f64>, size: usize, place: Place) -> Result<Vec<f64>> {
    match values.len() == size {
        true => Ok(values),
        false => Err(place.error(format!(
            "it has {}, but the system has {}",
            counted(values.len(), "value"),
            counted(size, "unknown")
        ))),
    }
}

pub(super) struct RightSide {
    pub b: Vec<f64>,
    pub solution: Option<Vec<f64>>,
}

impl Rhs {
    /// On the command line, anything but a name is a file.
    pub fn from_argument(text: &str) -> Self {
        by_name(text, &RHS_NAMES).unwrap_or_else(|_| Self::File(text.into()))
    }

    pub(super) fn evaluate(&self, a: &Operator, files: &FileCache, task: &Task) -> Result<RightSide> {
        // Any seed but the default one of a random guess, which must not equal b.
        const SEED: u64 = 1 << 40;
        let n = a.size();
        let given = |b| fitted(b, n, Place::Rhs).map(|b| RightSide { b, solution: None });
        let from_solution = |x: Vec<f64>| match a.times(&x) {
            b if b.iter().all(|b| b.is_finite()) => Ok(RightSide { b, solution: Some(x) }),
            _ => Err(Place::Rhs.error("the product with A overflows")),
        };
        match self {
            Self::Ones => given(vec![1.0; n]),
            Self::Random => given(vector::random(n, SEED)),
            // What rounding leaves of A·1 is no right-hand side that A can meet.
            Self::AOnes if annihilates_constants(a) => given(vec![0.0; n]),
            Self::AOnes => from_solution(vec![1.0; n]),
            Self::ARamp => from_solution((1..=n).map(|i| i as f64).collect()),
            Self::Values(values) => given(values.to_vec()),
            Self::File(path) => given(files.vector(Place::Rhs, path, task)?),
        }
    }
}

/// Another start for a source that has no value at u = 0, such as log u: the solution without the source, or else 1.
fn start_inside_domain(eq: &Equations, task: &Task) -> Option<Vec<f64>> {
    let source = eq.source()?;
    let is_inside = |x: &Vec<f64>| source.values(x).iter().all(|value| value.is_finite());
    if is_inside(&vec![0.0; eq.size()]) {
        return None;
    }
    let without_source = Factor::sparse(eq.a.csr(), eq.a.is_symmetric(), task).and_then(Factor::nonsingular).map(|a| {
        let mut x = eq.b.to_vec();
        a.solve(&mut x);
        x
    });
    without_source.into_iter().chain([vec![1.0; eq.size()]]).find(is_inside)
}

/// Radiation has no slope at u = 0, so such a problem starts at the mean of its held values, or else just above the
/// level at which its heat balances.
fn start_for_nonlinear_sides(mesh: &Mesh, eq: &Equations) -> Option<Vec<f64>> {
    let grid = &mesh.grid;
    let zero = (!mesh.model.nonlinear_sides.is_empty()).then(|| vec![0.0; mesh.size()])?;
    let held = grid.edges().iter().filter(|&&edge| mesh.is_held(edge)).flat_map(|&edge| grid.nodes_on(edge));
    let held: Vec<f64> =
        held.map(|node| mesh.value(node, &zero, Held::AtValues)).filter(|value| value.is_finite()).collect();
    let gain = |level: f64| eq.residual(&vec![level; mesh.size()]).iter().sum::<f64>();
    let balanced = || (0..30).map(|power| 2f64.powi(power)).find(|&level| gain(level) * gain(0.0) < 0.0).unwrap_or(1.0);
    Some(vec![if held.is_empty() { balanced() } else { held.iter().sum::<f64>() / held.len() as f64 }; mesh.size()])
}

impl Start {
    /// The kept solution on a given grid, if it still fits a nonlinear problem.
    fn sketched(&self, system: &System) -> Option<Vec<f64>> {
        let sketch = self.near.as_ref().filter(|_| system.eq.is_nonlinear() && system.pieces().is_none())?;
        let grid = &system.canvas()?.grid;
        let ends: Vec<[f64; 2]> = grid.axes[..grid.dimensions].iter().map(|axis| axis.ends()).collect();
        let names = system.names();
        sketch.fits(&ends, names).then_some(())?;
        let constants = system.typed.iter().flat_map(|typed| &typed.statement.notation.constants);
        let constants: Vec<f64> = constants.map(|name| sketch.constant(name)).collect::<Option<_>>()?;
        Some(system.filled(
            |of, places| places.iter().map(|&at| sketch.sample(&names[of.unknown], 0, at)).collect(),
            &constants,
        ))
    }

    /// Of a typed problem.
    fn estimated(&self, system: &System, statement: &Statement) -> Result<Option<Vec<f64>>> {
        if let Some(adapted) = system.adapted() {
            // The first guess may not lead anywhere on the last grid, but the iterate before the last does.
            return Ok(system.eq.is_nonlinear().then(|| adapted.iterate(adapted.iterates.len().saturating_sub(2))));
        }
        let estimate = statement.estimate(self)?;
        let x = (estimate.is_chosen || system.eq.is_nonlinear()).then(|| system.estimated(&estimate));
        let is_finite = x.iter().flatten().all(|value| value.is_finite());
        if is_finite { Ok(x) } else { Err(Place::Start.error("the guess has no finite value at some node")) }
    }

    /// The initial guess in the solver's order, or `None` for zero. For a matrix, a formula's x is the row number.
    pub fn evaluate(&self, system: &System, files: &FileCache, task: &Task) -> Result<Option<Arc<Vec<f64>>>> {
        let n = system.eq.size();
        let values = match &self.guess {
            _ if let Some(near) = self.sketched(system) => return Ok(Some(Arc::new(near))),
            Guess::Zero | Guess::Ones | Guess::Formula(_) if let Some(typed) = &system.typed => {
                return Ok(self.estimated(system, &typed.statement)?.map(Arc::new));
            }
            Guess::Zero => {
                let level = system.mesh.as_deref().and_then(|mesh| start_for_nonlinear_sides(mesh, &system.eq));
                return Ok(level.or_else(|| start_inside_domain(&system.eq, task)).map(Arc::new));
            }
            Guess::Ones => vec![1.0; n],
            Guess::Random => vector::random(n, self.seed.into()),
            Guess::Values(values) => fitted(values.to_vec(), n, Place::Start)?,
            Guess::File(path) => fitted(files.vector(Place::Start, path, task)?, n, Place::Start)?,
            Guess::Formula(formula) => {
                let Some(formula) = formula.of_u(Place::Start)? else { return Ok(None) };
                let mesh = system.mesh.as_deref();
                let dimensions = mesh.map_or(1, |mesh| mesh.grid.dimensions);
                let coordinates = mesh.map_or(Coordinates::Cartesian, |mesh| mesh.grid.coordinates);
                let term = Vocabulary { dimensions, coordinates, parameters: &system.parameters }
                    .term(formula, Place::Start)?;
                let position = |row: usize| mesh.map_or([(row + 1) as f64, 0.0, 0.0], |mesh| mesh.position_of(row));
                (0..n).map(|row| term.at(position(row))).collect::<Result<_>>()?
            }
        };
        Ok(Some(Arc::new(system.in_solver_order(values))))
    }
}
