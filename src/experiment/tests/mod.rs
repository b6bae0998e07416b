mod eigenmodes;
mod errors;
mod exports;
mod hard_cases;
mod homework;
mod in_time;
mod lessons;
mod notation;
mod typed;
mod verdicts;

use super::export::{Companions, Content, ExportError, export};
use super::samples::{matrix, plate};
use super::*;
use crate::session::lanes::Lane;
use crate::session::live::Live;
use crate::session::workers::{Answer, Failure, Urgency, Workers};
use crate::solver::{METHODS, Omega};
use std::path::Path;
use std::sync::mpsc::channel;

const STORED: &str = include_str!("../../../tests/samples/experiment-v1.toml");

#[test]
fn every_embedded_and_stored_experiment_survives_saving() {
    let embedded = super::lessons::ALL.iter().chain(super::lessons::PRESETS).map(super::lessons::Lesson::experiment);
    let mut odd = matrix("[[1, 1e-300], [0.1, 3]]", "rhs = [1, 2]\n[start]\nguess = [0.5, 1]");
    odd.title = "a \"title\" \\ ω".into();
    odd.notes = "'''\n\"\"\"\r\n\u{7}[problem]".into();
    for experiment in embedded.chain([Experiment::parse(STORED, Path::new("")).unwrap(), odd]) {
        assert_eq!(Experiment::parse(&experiment.to_toml(None).unwrap(), Path::new("")).unwrap(), experiment);
    }
}

#[test]
fn the_stored_sample_of_version_1_opens_whole() {
    let experiment = Experiment::parse(STORED, Path::new("")).unwrap();
    let migrated =
        STORED.replace("version = 1", "version = 2").replace("[problem]", "[problem]\nboundary = 'staircase'");
    let [migrated, saved] =
        [migrated, experiment.to_toml(None).unwrap()].map(|text| text.parse::<toml::Table>().unwrap());
    assert_eq!(migrated, saved);
    assert!((0..experiment.solvers.len()).all(|solver| experiment.solved(solver).iterations() > 0));
}

#[test]
fn the_stored_sample_of_version_2_opens_whole() {
    let stored = include_str!("../../../tests/samples/experiment-v2.toml");
    let experiment = Experiment::parse(stored, Path::new("")).unwrap();
    let [stored, saved] = [stored, &experiment.to_toml(None).unwrap()].map(|text| text.parse::<toml::Table>().unwrap());
    assert_eq!(stored["problem"], saved["problem"]);
    assert_eq!(Experiment::parse(&saved.to_string(), Path::new("")).unwrap(), experiment);
    assert!(experiment.solved(0).iterations() > 0);
}

#[test]
fn a_bad_file_names_the_line_and_the_nearest_key() {
    let cases = [
        ("version = 3\nnovelty = 1", "made by a newer relaxlab"),
        (
            "[problem]\nkind = 'plate'\nnx = 3\nny = 3\nsorce = 1",
            "line 5 (`sorce = 1`): unknown key `sorce`; did you mean `source`?",
        ),
        ("[problem]\nkind = 'bvp'\nn = 3\nleft = { neuman = 1 }", "did you mean `neumann`?"),
        ("[problem]\nkind = 'bvp'\nn = 3\nleft = { robin = { a = 1, b = 1, gg = 1 } }", "did you mean `g`?"),
        (
            "[problem]\nkind = 'bvp'\nn = 3\n[[solver]]\nomgea = 1",
            "line 5 (`omgea = 1`): unknown key `omgea`; did you mean `omega`?",
        ),
        ("[problem]\nkind = 'bvp'\nn = 3\n[[solvers]]", "did you mean `solver`?"),
        ("[problem]\nkind = 'plat'", "did you mean `plate`?"),
        ("[problem]\nkind = 'bvp'", "missing key `n`"),
        ("[problem]\nkind = 'bvp'\nn = -3", "line 3"),
        ("[problem]\nkind = 'bvp'\nn = 3\n[stop]\ntol = -1", "`tol`"),
        ("[parameters]\nk = { valu = 1 }", "did you mean `value`?"),
    ];
    for (text, cause) in cases {
        let error = Experiment::parse(text, Path::new("")).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn an_experiment_moves_with_its_files_and_survives_utf16() {
    let root = tempfile::tempdir().unwrap();
    let old = root.path().join("old");
    let new = root.path().join("new");
    ["data", "runs"].iter().for_each(|folder| std::fs::create_dir_all(old.join(folder)).unwrap());
    std::fs::write(old.join("data/a.csv"), "2,0\n0,4\n").unwrap();
    Experiment::open(&old.join("data/a.csv")).unwrap().save(&old.join("runs/e.toml")).unwrap();
    std::fs::rename(&old, &new).unwrap();
    let text = format!("\u{feff}{}", std::fs::read_to_string(new.join("runs/e.toml")).unwrap().replace('\n', "\r\n"));
    std::fs::write(new.join("runs/e.txt"), text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()).unwrap();
    assert_eq!(*Experiment::open(&new.join("runs/e.txt")).unwrap().staged().system().eq.b, [2.0, 4.0]);
}

#[test]
fn replay_from_few_checkpoints_gives_the_very_same_iterates() {
    let experiment = plate(12, "source = 'x + y^2'");
    let task = Task::default();
    let stage = experiment.staged();
    for spec in METHODS.iter().map(|&method| SolverSpec::from(method)) {
        let run = stage.run(&spec, experiment.stop, 10_000, &task, &|_| {}).unwrap();
        let n = run.iterations();
        for k in [n / 2, n / 2 + 1, n / 5, n, 0] {
            let direct =
                stage.solve(&run.plan().spec, Stop { max_iterations: k.min(n), ..experiment.stop }, &task).unwrap();
            assert_eq!(run.iterate(k, &task).unwrap(), direct.last().x(), "{spec:?} at {k}");
        }
    }
}

#[test]
fn a_new_omega_reassembles_nothing_and_reruns_one_solver() {
    let mut experiment = plate(7, "source = 1\n[[solver]]\nmethod = 'sor'\n[[solver]]\nmethod = 'cg'");
    let mut live = Live::new(Workers::blocking(Task::default()), FileCache::default());
    let mut runs = |experiment: &Experiment| [0, 1].map(|solver| live.of(experiment).run(solver).value.unwrap());
    let before = runs(&experiment);
    experiment.solvers[0].omega = Some(Omega::Value(1.4));
    let after = runs(&experiment);
    assert!(Arc::ptr_eq(&before[1], &after[1]) && Arc::ptr_eq(&before[0].stage.analyst, &after[0].stage.analyst));
    assert!(after[0].iterations() < before[0].iterations());
}

#[test]
fn the_newest_request_wins_and_a_panic_becomes_a_message() {
    let (woken, wakes) = channel();
    let mut workers = Workers::threaded(move || woken.send(()).unwrap_or_default());
    let settled = |workers: &mut Workers, key: u8| loop {
        let answer: Answer<u8> = workers.ask(Urgency::Live, Lane::Only, key, |_, _| unreachable!("the key is known"));
        match answer.freshness.working {
            Some(_) => wakes.recv().unwrap(),
            None => return answer,
        }
    };
    let (began, has_begun) = channel();
    workers.ask::<u8, u8>(Urgency::Live, Lane::Only, 1, move |task, publish| {
        publish(10);
        began.send(()).unwrap();
        loop {
            task.check()?;
        }
    });
    has_begun.recv().unwrap();
    let (release, released) = channel();
    let waiting = workers.ask::<u8, u8>(Urgency::Live, Lane::Only, 2, move |_, _| Ok(released.recv().unwrap()));
    assert!(waiting.value == Some(10.into()) && waiting.current().is_none());
    release.send(20).unwrap();
    assert_eq!(settled(&mut workers, 2).current(), Some(&20.into()));
    workers.ask::<u8, u8>(Urgency::Live, Lane::Only, 3, |_, _| panic!("broken on purpose"));
    let failed = settled(&mut workers, 3);
    assert!(
        failed.current().is_none()
            && matches!(failed.failure, Some(Failure::Message(cause)) if cause.contains("broken on purpose"))
    );
}

#[test]
fn exports_keep_text_as_text_and_never_replace_an_input() {
    let folder = tempfile::tempdir().unwrap();
    let to = |experiment: &Experiment, content, name: &str| {
        export(
            experiment,
            content,
            &folder.path().join(name),
            Companions::Keep,
            &FileCache::default(),
            &Task::default(),
        )
        .map(|done| std::fs::read_to_string(done.files.last().unwrap()).unwrap())
    };
    let mut experiment = plate(2, "top = { dirichlet = 8 }\n[[solver]]\nmethod = 'cg'");
    experiment.title = "a\nimport antigravity\rdisp(1)".into();
    for name in ["it's.py", "it's.m", "it's.petsc"] {
        let script = to(&experiment, None, name).unwrap();
        assert!(
            script.lines().filter(|line| line.contains("import antigravity")).all(|line| line.starts_with(['#', '%']))
                && !script.contains('\r')
        );
        assert!(script.contains(if name.ends_with('m') { "'it''s_data.mat'" } else { "\"it's" }));
    }
    assert!(to(&experiment, None, "u.vtk").unwrap().contains("DIMENSIONS 4 4 1"));
    assert!(to(&experiment, Some(Content::History), "h.csv").unwrap().starts_with("k,CG\n0,101.8"));
    to(&experiment, None, "a.mtx").unwrap();
    assert!(
        to(&Experiment::open(&folder.path().join("a.mtx")).unwrap(), None, "a.mtx")
            .unwrap_err()
            .to_string()
            .contains("is an input")
    );
}

#[test]
fn a_history_names_each_column_apart_and_an_export_keeps_a_strangers_file() {
    let folder = tempfile::tempdir().unwrap();
    let sor = |omega: f64| format!("[[solver]]\nmethod = 'sor'\nomega = {omega}\n");
    let experiment = plate(3, &format!("source = 1\n{}{}{}[[solver]]\nmethod = 'cg'", sor(1.2), sor(1.5), sor(1.5)));
    let to = |content, name: &str| {
        export(
            &experiment,
            content,
            &folder.path().join(name),
            Companions::Keep,
            &FileCache::default(),
            &Task::default(),
        )
    };
    let history = std::fs::read_to_string(&to(Some(Content::History), "h.csv").unwrap().files[0]).unwrap();
    assert!(
        history.starts_with("\u{feff}k,\"SOR, ω = 1.2\",\"SOR, ω = 1.5 (solver 2)\",\"SOR, ω = 1.5 (solver 3)\",CG\n")
    );
    assert!(to(None, "hot-edge.m").unwrap().notes.concat().contains("MATLAB cannot run"));
    assert!(to(None, "gmres.m").unwrap().notes.concat().contains("rename"));
    assert!(to(None, "hot_edge.m").unwrap().notes.is_empty());
    assert!(matches!(to(None, "hot_edge.m"), Err(ExportError::CompanionExists(_))));
}
