//! Domain × question × equation, with each solver, view and export: a cell works, is not offered, or says why not.

use super::views::{Blocked, Moment, Scene};
use crate::choice::Choice;
use crate::experiment::export::{Companions, Content, export};
use crate::experiment::live::Live;
use crate::experiment::workers::Workers;
use crate::experiment::{Experiment, Inquiry, View};
use crate::solver::methods::{AUTO, CG, MULTIGRID, SOR, SPARSE_DIRECT};
use crate::solver::{METHODS, PreconditionerKind, SolverSpec, Status};
use crate::task::Task;

const DOMAINS: [&str; 8] = [
    "kind = 'bvp'\nn = 7",
    "kind = 'bvp'\naccuracy = 1e-5",
    "kind = 'bvp'\nn = 7\ncoordinates = 'spherical'",
    "kind = 'plate'\nnx = 4\nny = 3",
    "kind = 'plate'\nnx = 4\nny = 4\nperiodic = ['x']",
    "kind = 'plate'\nnx = 5\nny = 5\nregion = [{ where = '(x - 0.5)^2 + (y - 0.5)^2 < 0.04', insulated = true }]",
    "kind = 'plate'\nnx = 3\nny = 4\ncoordinates = 'polar'\nx = [1, 2]",
    "kind = 'box'\nnx = 3\nny = 2\nnz = 2",
];

/// Each in the order of [`Inquiry::ALL`].
const EQUATIONS: [[&str; 3]; 5] = [
    ["source = 1"; 3],
    ["source = '1 - u^3'"; 3],
    ["equation = '-laplace(u) = 1'", "equation = 'u_t = laplace(u) + 1'", "equation = '-laplace(u) = lam*u'"],
    [
        "equation = '-(1 + u^2)*laplace(u) = 1'",
        "equation = 'u_tt = (1 + u^2)*laplace(u) + 1'",
        "equation = '-(1 + u^2)*laplace(u) = lam*u'",
    ],
    [
        "equation = ['-laplace(u) = v', '-laplace(v) = 1']",
        "equation = ['u_t = laplace(u) + v', 'v_t = laplace(v) + 1']",
        "equation = ['-laplace(u) + v = lam*u', '-laplace(v) + u = lam*v']",
    ],
];

struct Cell {
    keys: String,
    experiment: Experiment,
}

fn problems() -> Vec<Cell> {
    let mut all = Vec::new();
    for (index, inquiry) in Inquiry::ALL.iter().enumerate() {
        let grids = DOMAINS.iter().flat_map(|domain| EQUATIONS.map(|forms| format!("{domain}\n{}", forms[index])));
        for problem in grids.chain(["kind = 'matrix'\nrows = [[4, 1, 0], [1, 3, 1], [0, 1, 2]]".into()]) {
            let question = match inquiry {
                Inquiry::Steady => "",
                Inquiry::InTime => "[time]\nend = 0.03\nstep = 0.01",
                Inquiry::Modes if problem.contains("lam*") => "[eigen]\ncount = 2\nname = 'lam'",
                Inquiry::Modes => "[eigen]\ncount = 2",
            };
            let keys = format!("{problem}\n{question}\n[stop]\nmax_iterations = 300\n[view]\nlevels = 2");
            match Experiment::parse(&format!("version = 2\n[problem]\n{keys}"), "".as_ref()) {
                Ok(experiment) => all.push(Cell { keys, experiment }),
                Err(reason) => assert_explains(&reason, &keys),
            }
        }
    }
    all
}

fn assert_explains(reason: &str, cell: &str) {
    assert!(reason.split(' ').count() >= 4 && !reason.contains("internal error"), "“{reason}” for\n{cell}");
}

#[test]
fn every_method_gives_the_same_answer_or_says_why_not() {
    let task = Task::default();
    let mut compared = 0;
    for Cell { keys, experiment } in problems() {
        let stage = match experiment.try_staged() {
            Ok(stage) if stage.pencil.is_none() => stage,
            Ok(_) => continue,
            Err(error) => {
                assert_explains(&error.to_string(), &keys);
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
        assert_eq!(outcome.status, Status::Converged, "{keys}: {outcome:?}");
        let size = crate::linalg::vector::norms(&answer).max;
        for &method in METHODS {
            let cell = format!("{keys}\n{method:?}");
            let (outcome, x) = solve(&method.into());
            if outcome.status == Status::Converged && outcome.doubt.is_none() {
                assert!(crate::linalg::vector::max_distance(&x, &answer) <= 2e-4 * size, "{cell}");
                compared += 1;
            } else {
                assert_explains(&outcome.message.unwrap_or_default(), &cell);
            }
        }
    }
    assert!(compared > 800, "only {compared} answers were compared");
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
    let mut shown = 0;
    for Cell { keys, experiment } in problems() {
        let mut live = Live::new(Workers::blocking(Task::default()), Default::default());
        let mut experiment = Experiment { solvers: solvers.to_vec(), ..experiment };
        for solver in 1..=solvers.len() {
            experiment.view.solver = solver;
            // The cost study refines each grid for seconds; the lessons' tests run it.
            let offered =
                View::ALL.iter().filter(|&&view| view != View::CostStudy && view.info().is_offered(&experiment));
            for &view in offered {
                let cell = format!("{keys}\n{view:?} of solver {solver}");
                match Scene::new(live.of(&experiment), Moment::default()).show(view).sheet {
                    Ok(sheet) => {
                        assert!(!sheet.figures.is_empty() || sheet.table.is_some() || sheet.board.is_some(), "{cell}");
                        shown += 1;
                    }
                    Err(Blocked::Because(reason)) => assert_explains(&reason, &cell),
                    Err(Blocked::Waiting) => panic!("nothing is shown or said for\n{cell}"),
                }
            }
        }
    }
    assert!(shown > 3000, "only {shown} views were shown");
}

#[test]
fn every_export_is_written_or_says_why_not() {
    let folder = tempfile::tempdir().unwrap();
    let mut written = 0;
    for Cell { keys, experiment } in problems() {
        for content in [Content::System, Content::Solution, Content::History, Content::Table] {
            for extension in ["mtx", "csv", "npy", "npz", "mat", "petsc", "vtk", "py", "m", "toml"] {
                let to = folder.path().join(format!("out.{extension}"));
                match export(
                    &experiment,
                    Some(content),
                    &to,
                    Companions::Replace,
                    &Default::default(),
                    &Task::default(),
                ) {
                    Ok(done) => {
                        assert!(
                            done.files.iter().all(|file| file.metadata().unwrap().len() > 0),
                            "{keys}\n{extension}"
                        );
                        done.files.iter().for_each(|file| std::fs::remove_file(file).unwrap());
                        written += 1;
                    }
                    Err(error) => assert_explains(&error.to_string(), &format!("{keys}\n{content:?} as {extension}")),
                }
            }
        }
    }
    assert!(written > 1000, "only {written} exports were written");
}
