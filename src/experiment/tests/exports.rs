//! An export holds what the screen shows. `tests/handover.py` loads the same files in the programs that they are for.

use crate::experiment::Experiment;
use crate::experiment::export::{Companions, Content, export};
use crate::experiment::samples::{experiment, plate};
use crate::schema::FileCache;
use crate::support::task::Task;

/// The text of each file that is written.
fn exported(experiment: &Experiment, content: Option<Content>, name: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let to = folder.path().join(name);
    let done = export(experiment, content, &to, Companions::Keep, &FileCache::default(), &Task::default()).unwrap();
    done.files.iter().map(|file| std::fs::read_to_string(file).unwrap()).collect()
}

/// The numbers under a heading, with which one array of a VTK file starts.
fn array(vtk: &str, heading: &str) -> Vec<f64> {
    let lines = vtk.split_once(heading).unwrap_or_else(|| panic!("no {heading}")).1.lines().skip(1);
    lines.filter(|line| !line.starts_with("LOOKUP")).map_while(|line| line.parse().ok()).collect()
}

#[test]
fn vtk_has_every_unknown_by_its_name_and_blanks_the_holes() {
    let system =
        "equation = ['laplace(T) = 0', 'laplace(θ) = 0']\nedge = [{ where = 'x < 1e-9', fixed = { T = 7, 'θ' = 3 } }]";
    let sides = "right = 'insulated'\ntop = 'insulated'\nbottom = 'insulated'";
    let hole = "region = [{ where = 'hypot(x - 0.5, y - 0.5) < 0.3', insulated = true }]";
    let vtk = exported(&plate(9, &format!("{system}\n{sides}\n{hole}")), None, "a.vtk").remove(0);
    for (name, value) in [("SCALARS T ", 7.0), ("SCALARS %CE%B8 ", 3.0)] {
        let values = array(&vtk, name);
        assert!(values.len() == 121 && values.iter().all(|found| (found - value).abs() < 1e-6), "{name}");
    }
    let hidden = array(&vtk, "vtkGhostType");
    assert_eq!([hidden[0], hidden[60]], [0.0, 2.0]);
}

#[test]
fn a_mode_is_zero_on_a_held_side_and_its_system_has_the_mass() {
    let vtk = exported(&plate(3, "top = { fixed = 100 }\n[eigen]\ncount = 1"), None, "a.vtk").remove(0);
    assert_eq!(array(&vtk, "SCALARS u ")[20..], [0.0; 5]);
    let files = exported(&experiment("kind = 'bvp'\nn = 2\ncapacity = 5\n[eigen]\ncount = 1"), None, "a.csv");
    assert_eq!(files[2], "5,0\n0,5\n");
}

#[test]
fn only_a_heading_beyond_ascii_gets_the_mark_that_excel_needs() {
    let history = |method: &str| {
        let problem = plate(3, &format!("source = 1\n[[solver]]\nmethod = '{method}'"));
        exported(&problem, Some(Content::History), "h.csv").remove(0)
    };
    assert!(history("gauss-seidel").starts_with("\u{feff}k,Gauss–Seidel\n"));
    assert!(history("jacobi").starts_with("k,Jacobi\n"));
}
