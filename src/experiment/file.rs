//! The experiment file: TOML, with its `version`.

use super::{Experiment, Inquiry, Labels, ViewSettings, lessons};
use crate::formats;
use crate::formats::{FormatError, Hints, atomic, text};
use crate::formula::Formula;
use crate::geometry::grid::Dimension;
use crate::schema::{Boundary, Definitions, MatrixProblem, Parameters, Problem, Start};
use crate::solver::{SolverSpec, Stop};
use crate::study::modes::Eigen;
use crate::study::transient::evolution::Time;
use crate::support::choice::Choice;
use crate::support::readable::nearest;
use crate::support::task::Task;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use toml::Value;
use toml::de::{DeTable, DeValue, Deserializer, ValueDeserializer};

const VERSION: i64 = 2;
const KINDS: [&str; 4] = ["bvp", "plate", "box", "matrix"];

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct FileError {
    pub path: PathBuf,
    pub cause: String,
}

/// Everything but the problem, whose keys depend on its kind.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Sections {
    #[serde(rename = "version")]
    _version: IgnoredAny,
    title: String,
    notes: String,
    probes: Vec<Formula>,
    parameters: Parameters,
    define: Definitions,
    #[serde(rename = "problem")]
    _problem: IgnoredAny,
    time: Option<Time>,
    eigen: Option<Eigen>,
    start: Start,
    stop: Stop,
    solver: Vec<SolverSpec>,
    view: ViewSettings,
    labels: Labels,
}

/// Rewrites serde's "unknown field `a`, expected one of `b`, `c`" to name the nearest.
fn with_suggestion(message: &str) -> String {
    if let Some((name, known)) =
        message.strip_prefix("unexpected keys in table: ").and_then(|rest| rest.split_once(", available keys: "))
    {
        return with_suggestion(&format!("unknown field `{name}`, `{}`", known.replace(", ", "`, `")));
    }
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    match (message.split(" `").next(), &quoted[..]) {
        (Some(kind @ ("unknown field" | "unknown variant")), [name, known @ ..]) if !known.is_empty() => {
            let what = if kind == "unknown field" { "key" } else { "name" };
            format!(
                "unknown {what} `{name}`; did you mean `{}`? Known here: {}",
                nearest(name, known.iter().copied()).unwrap_or_default(),
                known.join(", ")
            )
        }
        _ => message
            .trim()
            .replace("missing field", "missing key")
            .replace("usize", "a whole number, 0 or more")
            .replace("f64", "a number"),
    }
}

fn located(text: &str, span: Option<Range<usize>>, cause: &str) -> String {
    let Some(before) = span.and_then(|span| text.get(..span.start)) else { return cause.into() };
    let start = before.rfind('\n').map_or(0, |at| at + 1);
    let line: String = text[start..].chars().take_while(|&c| c != '\n').take(60).collect();
    format!("line {} (`{}`): {cause}", before.matches('\n').count() + 1, line.trim())
}

/// Whether a file is an experiment and not a matrix.
pub fn is_experiment(path: &Path) -> bool {
    let mut head = Vec::new();
    if path.is_file() {
        let _ = std::fs::File::open(path).and_then(|file| file.take(4096).read_to_end(&mut head));
    }
    let is_ours = |line: &str| line.trim() == "[problem]" || line.replace(' ', "").starts_with("version=");
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
        || text::decode(&head).is_ok_and(|head| head.lines().any(is_ours))
}

/// The way from `folder` to `path`, unless they have only the root in common.
fn relative(path: &Path, folder: &Path) -> PathBuf {
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    if path.components().take(shared).all(|part| !matches!(part, std::path::Component::Normal(_))) {
        return path.into();
    }
    let parts = folder
        .components()
        .skip(shared)
        .map(|_| "..".into())
        .chain(path.components().skip(shared).map(|part| part.as_os_str().to_string_lossy()));
    // Forward slashes work on every system.
    parts.collect::<Vec<_>>().join("/").into()
}

fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into())
}

fn folder_of(file: &Path) -> PathBuf {
    resolved(resolved(file).parent().unwrap_or(Path::new(".")))
}

/// One key a line, with nested tables inline as people write them.
fn write_table(out: &mut String, header: &str, table: &impl Serialize) -> Result<(), String> {
    let table = toml::Table::try_from(table).map_err(|error| error.to_string())?;
    if !table.is_empty() && !header.is_empty() {
        *out += &format!("\n{header}\n");
    }
    for (key, value) in &table {
        let key = if key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') && !key.is_empty() {
            key.clone()
        } else {
            Value::from(key.as_str()).to_string()
        };
        *out += &match value {
            Value::Array(items) if ["rows", "entries", "region", "stroke", "edge"].contains(&key.as_str()) => {
                format!("{key} = [\n{}]\n", items.iter().map(|item| format!("    {item},\n")).collect::<String>())
            }
            Value::Table(parameter) if header == "[parameters]" && parameter.len() == 1 => {
                format!("{key} = {}\n", parameter["value"])
            }
            _ => format!("{key} = {value}\n"),
        };
    }
    Ok(())
}

/// Once read, a side that is held at 0 cannot be told from one that was left out, so this looks at the `keys` as given.
fn refuse_periodic_sides(problem: &Problem, keys: &DeValue, text: &str) -> Result<(), String> {
    for (span, way) in problem.domain().iter().flat_map(|domain| &domain.spans).zip(Dimension::ALL) {
        let side = way.edges().into_iter().find_map(|edge| keys.get(&*edge.label().to_lowercase()));
        if let Some(side) = side.filter(|_| span.is_periodic) {
            let cause = format!("{} is periodic, so it has no sides; remove this one", way.label());
            return Err(located(text, Some(side.span()), &cause));
        }
    }
    Ok(())
}

/// In version 1 every shape is a staircase, and it must go on giving the same matrix.
fn keep_staircase(problem: &mut Problem) {
    if let Problem::Plate(plate) = problem
        && !(plate.region.is_empty() && plate.stroke.is_empty())
    {
        plate.boundary = Boundary::Staircase;
    }
}

impl Experiment {
    /// Paths in `text` are taken from `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Self, String> {
        let fault = |error: toml::de::Error| located(text, error.span(), &with_suggestion(error.message()));
        let root = DeTable::parse(text).map_err(fault)?;
        let given = root.get_ref().get("version");
        let version = given.map(|version| i64::deserialize(ValueDeserializer::from(version.clone())));
        let version = version.transpose().map_err(fault)?.unwrap_or(1);
        if version > VERSION {
            return Err(format!(
                "this file has version {version}, so it was made by a newer relaxlab; this one reads up to version {VERSION}"
            ));
        } else if version < 1 {
            let cause = format!("the version must be 1 or {VERSION}");
            return Err(located(text, given.map(|version| version.span()), &cause));
        }
        let problem = root.get_ref().get("problem").cloned();
        let Sections {
            title, notes, probes, parameters, define, time, eigen, start, stop, solver, view, labels, ..
        } = Sections::deserialize(Deserializer::from(root)).map_err(fault)?;
        let mut problem = problem.ok_or("there is no [problem] table")?;
        let span = problem.span();
        let kind = if let DeValue::Table(table) = problem.get_mut() { table.remove("kind") } else { None };
        let kind = kind.ok_or_else(|| {
            located(text, Some(span), "[problem] needs the key `kind`: \"bvp\", \"plate\", \"box\" or \"matrix\"")
        })?;
        let given = problem.get_ref().clone();
        let keys = ValueDeserializer::from(problem);
        let problem = match kind.get_ref().as_str().unwrap_or("") {
            "bvp" => Deserialize::deserialize(keys).map(Problem::Bvp),
            "plate" => Deserialize::deserialize(keys).map(Problem::Plate),
            "box" => Deserialize::deserialize(keys).map(Problem::Box),
            "matrix" => Deserialize::deserialize(keys).map(Problem::Matrix),
            other => {
                return Err(located(
                    text,
                    Some(kind.span()),
                    &format!("unknown kind `{other}`; did you mean `{}`?", nearest(other, KINDS).unwrap_or_default()),
                ));
            }
        };
        let mut problem = problem.map_err(fault)?;
        *problem.definitions_mut() = define;
        problem.terms().iter_mut().for_each(|terms| terms.axes.number_axes());
        refuse_periodic_sides(&problem, &given, text)?;
        if version == 1 && given.get("boundary").is_none() {
            keep_staircase(&mut problem);
        }
        let solvers = if solver.is_empty() { vec![SolverSpec::default()] } else { solver };
        let mut experiment =
            Self { title, notes, probes, parameters, problem, time, eigen, start, stop, solvers, view, labels };
        if experiment.view.panes.is_empty() && experiment.inquiry() != Inquiry::Steady {
            experiment.view.panes = experiment.inquiry().usual_views();
        }
        experiment.paths_mut().into_iter().for_each(|path| *path = resolved(&folder.join(&*path)));
        experiment.resolve_lengths();
        experiment.check().map(|()| experiment)
    }

    /// Options whose values make no sense, whatever the problem.
    pub fn check(&self) -> Result<(), String> {
        if let Some(key) = self.problem.missing_key() {
            return Err(format!("[problem]: missing key `{key}`; give it, or the step `h`"));
        }
        if ![0, 1, 2, 4].contains(&self.view.panes.len()) {
            return Err(format!("[view]: `panes` names one, two or four views, not {}", self.view.panes.len()));
        }
        if self.view.range.is_some_and(|[low, high]| !(low < high && (high - low).is_finite())) {
            return Err("[view]: `range` takes two finite numbers, the lower first".into());
        }
        let solvers = self
            .solvers
            .iter()
            .zip(1..)
            .filter_map(|(solver, number)| Some(format!("solver {number}: {}", solver.fault()?)));
        self.stop.fault().map(|fault| format!("[stop]: {fault}")).into_iter().chain(solvers).next().map_or(Ok(()), Err)
    }

    /// An experiment file, a matrix file, or the name of a lesson.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let error = |cause: String| FileError { path: path.into(), cause };
        if !path.exists() || path.is_dir() {
            let name = path.to_string_lossy();
            let similar = nearest(&name, lessons::ALL.iter().map(|lesson| lesson.name))
                .filter(|lesson| strsim::levenshtein(lesson, &name) <= 3);
            let hint = similar.map_or(String::new(), |lesson| format!("; did you mean the lesson `{lesson}`?"));
            return lessons::find(&name).map(lessons::Lesson::experiment).ok_or_else(|| {
                error(format!("{}{hint}", if path.is_dir() { "this is a folder" } else { "no such file" }))
            });
        }
        if !is_experiment(path) {
            return Ok(Self::of_matrix_file(path));
        }
        let text = formats::slurp(path, &Task::default())
            .and_then(|bytes| text::decode(&bytes))
            .map_err(|fault: FormatError| error(fault.to_string()))?;
        Self::parse(&text, &folder_of(path)).map_err(error)
    }

    pub fn of_matrix_file(path: &Path) -> Self {
        let problem = Problem::Matrix(MatrixProblem::from_file(
            std::path::absolute(path).unwrap_or_else(|_| path.into()),
            Hints::default(),
        ));
        Self { title: path.file_name().unwrap_or_default().to_string_lossy().into(), ..problem.into() }
    }

    /// Without a `folder`, paths stay absolute.
    pub fn to_toml(&self, folder: Option<&Path>) -> Result<String, String> {
        let mut saved = self.clone();
        if let Some(folder) = folder {
            saved.paths_mut().into_iter().for_each(|path| *path = relative(&resolved(path), folder));
        }
        let mut out = format!("version = {VERSION}\n");
        let texts = [("title", &self.title), ("notes", &self.notes)].into_iter().filter(|(_, text)| !text.is_empty());
        write_table(
            &mut out,
            "",
            &texts.map(|(key, text)| (key.into(), text.as_str().into())).collect::<toml::Table>(),
        )?;
        let probes: Vec<&str> =
            self.probes.iter().map(|probe| &probe.0[..]).filter(|text| !text.trim().is_empty()).collect();
        if !probes.is_empty() {
            out += &format!("probes = {}\n", Value::from(probes));
        }
        write_table(&mut out, "[parameters]", &saved.parameters)?;
        write_table(&mut out, "[define]", saved.problem.definitions())?;
        write_table(&mut out, "[problem]", &saved.problem)?;
        saved.time.iter().try_for_each(|time| write_table(&mut out, "[time]", time))?;
        saved.eigen.iter().try_for_each(|eigen| write_table(&mut out, "[eigen]", eigen))?;
        write_table(&mut out, "[start]", &saved.start)?;
        write_table(&mut out, "[stop]", &saved.stop)?;
        saved.solvers.iter().try_for_each(|solver| write_table(&mut out, "[[solver]]", solver))?;
        write_table(&mut out, "[labels]", &saved.labels)?;
        if saved.view != ViewSettings::default() {
            write_table(&mut out, "[view]", &saved.view)?;
        }
        Ok(out)
    }

    pub fn save(&self, path: &Path) -> Result<(), FileError> {
        let error = |cause: String| FileError { path: path.into(), cause: format!("not saved: {cause}") };
        let text = self.to_toml(Some(&folder_of(path))).map_err(error)?;
        atomic::write(path, text.as_bytes()).map_err(|fault| error(fault.to_string()))
    }
}
