//! A program written against release 48e9b8f that uses the whole public API. It must compile and pass as it stands.

use crate::Folder;
use relaxlab::{Error, Experiment, Report, RunReport, Status};
use std::fmt::{Debug, Display};

fn is_plain_data<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}

fn is_a_keyword<T: Copy + Eq + Display + serde::Serialize>() {}

#[test]
fn the_types_keep_their_traits() {
    is_plain_data::<(Experiment, Report, RunReport, Status, Error)>();
    is_a_keyword::<Status>();
    let _: fn() -> std::process::ExitCode = relaxlab::run_command_line;
    let error: Box<dyn std::error::Error + Send + Sync> = Experiment::from_toml("version = 1").unwrap_err().into();
    assert!(error.to_string().contains("[problem]"));
    let statuses = [
        Status::Converged,
        Status::MaxIterations,
        Status::Diverged,
        Status::Stagnated,
        Status::Breakdown,
        Status::NotApplicable,
    ];
    assert_eq!(
        statuses.map(|status| status.to_string()),
        ["converged", "max-iterations", "diverged", "stagnated", "breakdown", "not-applicable"]
    );
}

#[test]
fn a_report_keeps_its_fields() -> Result<(), Error> {
    let text = "version = 1\n[problem]\nkind = 'matrix'\nrows = [[2, -1], [-1, 2]]\nrhs = 'a-ramp'\n\
                [[solver]]\nmethod = 'sor'\nomega = 1.1\n[[solver]]";
    let report: Report = Experiment::from_toml(text)?.solve()?;
    let Report { unknowns, notes, runs, .. } = report.clone();
    let _: (usize, Vec<String>) = (unknowns, notes);
    let RunReport { method, chosen, label, status, message, iterations, omega, .. } = runs[0].clone();
    assert_eq!((method, chosen, label), (String::from("sor"), None::<String>, String::from("SOR")));
    assert_eq!((status, message, omega), (Status::Converged, None::<String>, Some(1.1f64)));
    let RunReport { relative_residual, residuals, max_error, seconds, x, .. } = runs[0].clone();
    let _: (f64, &Vec<f64>, Option<f64>, f64, &Vec<f64>) = (relative_residual, &residuals, max_error, seconds, &x);
    assert!(relative_residual <= 1e-8 && residuals.len() == iterations + 1 && seconds >= 0.0);
    assert!(max_error.is_some_and(|error| error < 1e-7) && (x[1] - 2.0).abs() < 1e-7);
    assert_eq!(runs[1].chosen.as_deref(), Some("thomas"));
    assert_eq!(serde_json::to_value(&report).unwrap()["runs"][0]["iterations"], iterations);
    Ok(())
}

#[test]
fn experiments_open_from_files_matrices_and_lessons() -> Result<(), Error> {
    let folder = Folder::new().with("a.csv", "4,1\n1,3\n").with("e.toml", &crate::plate(3, "source = 1"));
    assert_eq!(Experiment::open(folder.0.path().join("a.csv"))?.solve()?.unknowns, 2);
    assert_eq!(Experiment::open(folder.0.path().join("e.toml").as_path())?.solve()?.unknowns, 9);
    assert_eq!(Experiment::open("young")?.solve()?.unknowns, 225);
    Ok(())
}
