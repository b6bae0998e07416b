//! Domain × question × equation, with each solver, view and export: a cell works, is not offered, or says why not.
//!
//! The tables in `tests/samples/combinations` record which cells work, so that none turns into a refusal unnoticed.

use super::views::{Blocked, Moment, Scene};
use crate::experiment::export::{Companions, Content, export};
use crate::experiment::{Experiment, Inquiry, View};
use crate::session::live::Live;
use crate::session::workers::Workers;
use crate::solver::methods::{AUTO, CG, MULTIGRID, SOR, SPARSE_DIRECT};
use crate::solver::{METHODS, PreconditionerKind, SolverSpec, Status};
use crate::support::choice::Choice;
use crate::support::task::Task;
use std::collections::{BTreeMap, BTreeSet};

const DOMAINS: [(&str, &str); 8] = [
    ("line", "kind = 'bvp'\nn = 7"),
    ("accuracy", "kind = 'bvp'\naccuracy = 1e-5"),
    ("sphere", "kind = 'bvp'\nn = 7\ncoordinates = 'spherical'"),
    ("plate", "kind = 'plate'\nnx = 4\nny = 3"),
    ("periodic", "kind = 'plate'\nnx = 4\nny = 4\nperiodic = ['x']"),
    (
        "hole",
        "kind = 'plate'\nnx = 5\nny = 5\nregion = [{ where = '(x - 0.5)^2 + (y - 0.5)^2 < 0.04', insulated = true }]",
    ),
    ("ring", "kind = 'plate'\nnx = 3\nny = 4\ncoordinates = 'polar'\nx = [1, 2]"),
    ("box", "kind = 'box'\nnx = 3\nny = 2\nnz = 2"),
];

/// Each in the order of [`Inquiry::ALL`].
const EQUATIONS: [(&str, [&str; 3]); 5] = [
    ("heat", ["source = 1"; 3]),
    ("nonlinear-source", ["source = '1 - u^3'"; 3]),
    (
        "typed",
        ["equation = '-laplace(u) = 1'", "equation = 'u_t = laplace(u) + 1'", "equation = '-laplace(u) = lam*u'"],
    ),
    (
        "quasilinear",
        [
            "equation = '-(1 + u^2)*laplace(u) = 1'",
            "equation = 'u_tt = (1 + u^2)*laplace(u) + 1'",
            "equation = '-(1 + u^2)*laplace(u) = lam*u'",
        ],
    ),
    (
        "system",
        [
            "equation = ['-laplace(u) = v', '-laplace(v) = 1']",
            "equation = ['u_t = laplace(u) + v', 'v_t = laplace(v) + 1']",
            "equation = ['-laplace(u) + v = lam*u', '-laplace(v) + u = lam*v']",
        ],
    ),
];

struct Case {
    /// Such as "steady plate heat".
    name: String,
    experiment: Experiment,
}

fn cases() -> Vec<Case> {
    let mut all = Vec::new();
    for (index, inquiry) in Inquiry::ALL.iter().enumerate() {
        let grids = DOMAINS.iter().flat_map(|(domain, keys)| {
            EQUATIONS.map(|(equation, forms)| (format!("{domain} {equation}"), format!("{keys}\n{}", forms[index])))
        });
        let matrix = ("matrix".into(), "kind = 'matrix'\nrows = [[4, 1, 0], [1, 3, 1], [0, 1, 2]]".into());
        for (name, problem) in grids.chain([matrix]) {
            let (asked, question) = match inquiry {
                Inquiry::Steady => ("steady", ""),
                Inquiry::InTime => ("time", "[time]\nend = 0.03\nstep = 0.01"),
                Inquiry::Modes if problem.contains("lam*") => ("modes", "[eigen]\ncount = 2\nname = 'lam'"),
                Inquiry::Modes => ("modes", "[eigen]\ncount = 2"),
            };
            let name = format!("{asked} {name}");
            let keys = format!("{problem}\n{question}\n[stop]\nmax_iterations = 300\n[view]\nlevels = 2");
            match Experiment::parse(&format!("version = 2\n[problem]\n{keys}"), "".as_ref()) {
                Ok(experiment) => all.push(Case { name, experiment }),
                Err(reason) => assert_explains(&reason, &name),
            }
        }
    }
    all
}

fn assert_explains(reason: &str, cell: &str) {
    assert!(reason.split(' ').count() >= 4 && !reason.contains("internal error"), "“{reason}” for\n{cell}");
}

/// One line for each case, with the names of what works for it.
#[derive(Default)]
struct Table(BTreeMap<String, BTreeSet<String>>);

impl Table {
    fn add(&mut self, case: &str, works: impl ToString) {
        self.0.entry(case.into()).or_default().insert(works.to_string());
    }

    fn cells(&self) -> BTreeSet<String> {
        self.0.iter().flat_map(|(case, all)| all.iter().map(move |works| format!("{case}: {works}"))).collect()
    }

    /// A cell that has started to work must be recorded too, or it could stop again unnoticed.
    fn assert_is(&self, recorded: &str, file: &str) {
        let mut expected = Self::default();
        for (case, all) in recorded.lines().filter_map(|line| line.split_once(": ")) {
            all.split(' ').for_each(|works| expected.add(case, works));
        }
        let (found, expected) = (self.cells(), expected.cells());
        if found != expected {
            let line = |(case, all): (&String, &BTreeSet<String>)| {
                format!("{case}: {}\n", all.iter().map(String::as_str).collect::<Vec<_>>().join(" "))
            };
            let path = std::env::temp_dir().join(format!("relaxlab-{file}"));
            std::fs::write(&path, self.0.iter().map(line).collect::<String>()).unwrap();
            let lost: Vec<_> = expected.difference(&found).collect();
            let gained = found.difference(&expected).count();
            panic!(
                "These no longer work: {lost:#?}\n{gained} more work. If that is meant, the new {file} is {path:?}."
            );
        }
    }
}

#[test]
fn every_method_gives_the_same_answer_or_says_why_not() {
    let task = Task::default();
    let mut table = Table::default();
    for Case { name, experiment } in cases() {
        let stage = match experiment.try_staged() {
            Ok(stage) if stage.pencil.is_none() => stage,
            Ok(_) => continue,
            Err(error) => {
                assert_explains(&error.to_string(), &name);
                continue;
            }
        };
        let solve = |spec: &SolverSpec| match experiment.march(&stage, spec, &task).unwrap() {
            Some(march) => (march.outcome.clone().unwrap(), march.last().x.to_vec()),
            None => {
                let run = stage.solve(spec, experiment.stop, &task).unwrap();
                (run.outcome.clone().unwrap(), run.last().x())
            }
        };
        let (outcome, answer) = solve(&AUTO.into());
        assert_eq!(outcome.status, Status::Converged, "{name}: {outcome:?}");
        let size = crate::linalg::vector::norms(&answer).max;
        for &method in METHODS {
            let cell = format!("{name}: {method:?}");
            let (outcome, x) = solve(&method.into());
            if outcome.status == Status::Converged && outcome.doubt.is_none() {
                assert!(crate::linalg::vector::max_distance(&x, &answer) <= 2e-4 * size, "{cell}");
                table.add(&name, method.name);
            } else {
                assert_explains(&outcome.message.unwrap_or_default(), &cell);
            }
        }
    }
    table.assert_is(include_str!("../../tests/samples/combinations/methods.txt"), "methods.txt");
}

#[test]
fn every_view_on_offer_shows_something_or_says_why_not() {
    let solvers = [
        AUTO.into(),
        SOR.into(),
        SolverSpec::from(CG).preconditioned(PreconditionerKind::Aggregation),
        MULTIGRID.into(),
        SPARSE_DIRECT.into(),
    ];
    let mut table = Table::default();
    for Case { name, experiment } in cases() {
        let mut live = Live::new(Workers::blocking(Task::default()), Default::default());
        let mut experiment = Experiment { solvers: solvers.to_vec(), ..experiment };
        // The cost study refines each grid for seconds; the lessons' tests run it.
        for &view in View::ALL.iter().filter(|&&view| view != View::CostStudy) {
            let mut shown_for = String::new();
            for solver in 1..=solvers.len() {
                experiment.view.solver = solver;
                if !view.info().is_offered(&experiment) {
                    continue;
                }
                let cell = format!("{name}: {view:?} of solver {solver}");
                match Scene::new(live.of(&experiment), Moment::default()).show(view).sheet {
                    Ok(sheet) => {
                        assert!(!sheet.figures.is_empty() || sheet.table.is_some() || sheet.board.is_some(), "{cell}");
                        shown_for += &solver.to_string();
                    }
                    Err(Blocked::Because(reason)) => assert_explains(&reason, &cell),
                    Err(Blocked::Waiting) => panic!("nothing is shown or said for {cell}"),
                }
            }
            // A view that works for some solvers only is recorded with their numbers.
            match shown_for.len() {
                0 => {}
                all if all == solvers.len() => table.add(&name, format!("{view:?}")),
                _ => table.add(&name, format!("{view:?}/{shown_for}")),
            }
        }
    }
    table.assert_is(include_str!("../../tests/samples/combinations/views.txt"), "views.txt");
}

#[test]
fn every_export_is_written_or_says_why_not() {
    let folder = tempfile::tempdir().unwrap();
    let mut table = Table::default();
    for Case { name, experiment } in cases() {
        for content in [Content::System, Content::Solution, Content::History, Content::Table] {
            for extension in ["mtx", "csv", "npy", "npz", "mat", "petsc", "vtk", "py", "m", "toml"] {
                let to = folder.path().join(format!("out.{extension}"));
                let cell = format!("{content:?}.{extension}");
                match export(
                    &experiment,
                    Some(content),
                    &to,
                    Companions::Replace,
                    &Default::default(),
                    &Task::default(),
                ) {
                    Ok(done) => {
                        assert!(done.files.iter().all(|file| file.metadata().unwrap().len() > 0), "{name}: {cell}");
                        done.files.iter().for_each(|file| std::fs::remove_file(file).unwrap());
                        table.add(&name, cell);
                    }
                    Err(error) => assert_explains(&error.to_string(), &format!("{name}: {cell}")),
                }
            }
        }
    }
    table.assert_is(include_str!("../../tests/samples/combinations/exports.txt"), "exports.txt");
}
