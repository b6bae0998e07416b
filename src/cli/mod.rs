//! The command line.

mod arguments;
mod inspect;
mod output;
mod packaging;
mod rates;
mod reports;

use crate::analysis::AnalysisError;
use crate::experiment::export::{Companions, Content, ExportError, Exported, export};
use crate::experiment::report::Extras;
use crate::experiment::{Experiment, lessons};
use crate::figure;
use crate::formula::Formula;
use crate::schema::FileCache;
use crate::study::modes::Eigen;
use crate::support::task::Task;
use arguments::{CommandLine, Input, Subcommands};
use clap::Parser;
use output::Output;
use std::process::ExitCode;

/// Exit code 2, with the message.
struct BadInput(String);

impl<E: std::error::Error> From<E> for BadInput {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

type Result<T> = std::result::Result<T, BadInput>;

/// A failed analysis is a result like a failed solve; only a question that makes no sense is bad input.
fn analysis_failure(error: AnalysisError) -> Result<Output> {
    match error {
        AnalysisError::Failed(message) => Ok(Output::failure(message)),
        other => Err(other.into()),
    }
}

fn written(Exported { files, warning, notes, warnings }: Exported) -> Output {
    let text = files.iter().map(|file| format!("Wrote {}\n", file.display())).collect();
    Output::new(&serde_json::json!({ "files": files }), warnings, text, warning.is_none())
        .remarking(warning)
        .remarking(notes)
}

fn execute(command: &Subcommands, experiment: &Experiment, task: &Task) -> Result<Output> {
    let files = FileCache::default();
    match command {
        Subcommands::Solve { solution, no_check, .. } => {
            reports::solve(experiment, Extras { solutions: *solution, errors: !no_check }, task)
        }
        Subcommands::Inspect { .. } => inspect::inspect(experiment, task),
        Subcommands::Spectrum { matrix, .. } => reports::spectrum(experiment, *matrix, task),
        Subcommands::Omega { .. } => reports::omega(experiment, task),
        Subcommands::Study { levels, .. } => reports::study(experiment, *levels as usize, task),
        Subcommands::Eigen { count, near, no_check, .. } => {
            let given = experiment.eigen.clone().unwrap_or_default();
            let eigen = Eigen { count: count.unwrap_or(given.count), near: near.unwrap_or(given.near), ..given };
            rates::eigen(experiment, &eigen, !no_check, task)
        }
        Subcommands::Branch { parameter, .. } => reports::branch(experiment, parameter, task),
        Subcommands::Export { to, what, force, column, .. } => {
            if !column.is_empty() && *what != Some(Content::Table) {
                return Err(BadInput("--column is for a table; add --what table".into()));
            }
            let mut experiment = experiment.clone();
            experiment.view.columns.extend(column.iter().cloned().map(Formula));
            // Who names an earlier export means all of it. Beside a new name, a file is someone else's.
            let companions = if *force || to.exists() { Companions::Replace } else { Companions::Keep };
            export(&experiment, *what, to, companions, &files, task).map(written).map_err(|error| match error {
                ExportError::CompanionExists(_) => BadInput(format!("{error}. Choose another name, or add --force")),
                other => other.into(),
            })
        }
        Subcommands::Plot { view, to, k, size, crop, dark, .. } => {
            let request = figure::output::save::FigureOrder {
                view: *view,
                moment: figure::views::Moment { k: *k, ..Default::default() },
                seen: None,
                size: *size,
                is_cropped: *crop,
                theme: if *dark { figure::Theme::DARK } else { figure::Theme::LIGHT },
            };
            figure::output::save::save(experiment, &request, to, &files, task)
                .map(|warnings| written(Exported { files: vec![to.clone()], warnings, ..Exported::default() }))
                .map_err(Into::into)
        }
        Subcommands::Lessons => unreachable!("it takes no experiment"),
    }
}

fn run_command(command: &Subcommands, input: &Input) -> Result<Output> {
    let experiment = input.experiment(matches!(command, Subcommands::Spectrum { .. } | Subcommands::Omega { .. }))?;
    // Working inside the pool spares each parallel kernel a hand-over between threads.
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(input.threads.map_or(0, usize::from))
        .stack_size(16 << 20)
        .build()?;
    output::with_progress(|task| pool.install(|| execute(command, &experiment, task))).map_err(|BadInput(cause)| {
        let unnamed = input
            .file
            .as_ref()
            .filter(|file| !cause.contains(&*file.file_name().unwrap_or_default().to_string_lossy()));
        BadInput(unnamed.map_or(cause.clone(), |file| format!("{}: {cause}", file.display())))
    })
}

#[cfg(feature = "gui")]
fn open_window(file: Option<std::path::PathBuf>) -> std::result::Result<(), String> {
    crate::app::run(file)
}

#[cfg(not(feature = "gui"))]
fn open_window(_: Option<std::path::PathBuf>) -> std::result::Result<(), String> {
    Err("this build has no window (the `gui` feature is off)".into())
}

fn list_lessons() -> Output {
    let numbered = lessons::ALL.iter().zip(1..);
    let mut text: String =
        numbered.map(|(lesson, number)| format!("{number:>2}  {:<18}{}\n", lesson.name, lesson.title())).collect();
    text += "\nClassic problems\n";
    text.extend(lessons::CLASSICS.iter().map(|classic| format!("    {:<18}{}\n", classic.name, classic.title())));
    Output::whole(&(), text, true)
}

pub fn main() -> ExitCode {
    const NO_WINDOW: &str = "The subcommands need no display: solve, inspect, spectrum, omega, study, branch, eigen, \
                             export and plot. See `relaxlab --help`.";
    let arguments = CommandLine::parse();
    let outcome = match &arguments.command {
        Some(command) if let Some(input) = command.input() => {
            run_command(command, input).map(|output| output.print(input.json))
        }
        Some(_) => Ok(list_lessons().print(false)),
        None if let Some(share) = &arguments.write_help_files => {
            packaging::write_help_files(share).map(|()| ExitCode::SUCCESS).map_err(Into::into)
        }
        None => open_window(arguments.file)
            .map(|()| ExitCode::SUCCESS)
            .map_err(|cause| BadInput(format!("{cause}.\n{NO_WINDOW}"))),
    };
    outcome.unwrap_or_else(|BadInput(message)| {
        eprintln!("error: {message}");
        ExitCode::from(2)
    })
}
