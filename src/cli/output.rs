//! What a subcommand prints: a table or one JSON object, with progress and warnings on standard error.

use crate::diagnostics::Warning;
use crate::support::readable::{rounded_up, significant, to_within};
use crate::support::task::Task;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

pub struct Output {
    pub json: String,
    pub text: String,
    /// For standard error.
    pub remarks: Vec<String>,
    pub succeeded: bool,
}

#[derive(Serialize)]
struct WithWarnings<T> {
    #[serde(flatten)]
    fields: T,
    warnings: Vec<Warning>,
}

impl Output {
    /// `json` has its own `warnings`.
    pub fn whole(json: &impl Serialize, text: String, succeeded: bool) -> Self {
        let json = serde_json::to_string(json)
            .unwrap_or_else(|error| serde_json::json!({ "message": error.to_string() }).to_string());
        Self { json, text, remarks: Vec::new(), succeeded }
    }

    pub fn new(fields: &impl Serialize, warnings: Vec<Warning>, text: String, succeeded: bool) -> Self {
        Self::whole(&WithWarnings { fields, warnings }, text, succeeded)
    }

    /// The same with more to say on standard error.
    pub fn remarking<T: ToString>(mut self, remarks: impl IntoIterator<Item = T>) -> Self {
        self.remarks.extend(remarks.into_iter().map(|remark| remark.to_string()));
        self
    }

    pub fn failure(message: String) -> Self {
        Self::new(&serde_json::json!({ "message": message }), Vec::new(), String::new(), false).remarking([message])
    }

    pub fn print(self, as_json: bool) -> ExitCode {
        self.remarks.iter().for_each(|remark| eprintln!("{remark}"));
        let text = if as_json { self.json + "\n" } else { self.text };
        match std::io::stdout().write_all(text.as_bytes()) {
            // A reader such as `head` may leave early.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                eprintln!("error: the output could not be written: {error}");
                ExitCode::from(2)
            }
            _ => ExitCode::from(u8::from(!self.succeeded)),
        }
    }
}

pub fn table<R: AsRef<[String]>>(rows: impl IntoIterator<Item = R>) -> String {
    let rows: Vec<R> = rows.into_iter().collect();
    let width = |column: usize| rows.iter().map(|row| row.as_ref()[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, |row| row.as_ref().len())).map(width).collect();
    let line = |row: &R| {
        let cells: String =
            row.as_ref().iter().zip(&widths).map(|(cell, &width)| format!("{cell:<width$}  ")).collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

/// The most digits that a number with a known error is printed with.
pub const MOST_DIGITS: usize = 12;

/// `0.2663 ± 0.0006`
pub fn with_error(value: f64, error: Option<f64>) -> String {
    match error {
        Some(error) => format!("{} ± {}", to_within(value, error, MOST_DIGITS), significant(rounded_up(error), 1)),
        None if value.is_nan() => "–".into(),
        None => format!("{} (error unknown)", significant(value, 5)),
    }
}

/// Shows a bar on a terminal once the work has taken a while.
pub fn with_progress<T>(work: impl FnOnce(&Task) -> T) -> T {
    let task = &Task::default();
    let (running, ended) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let bar = ProgressBar::new(100).with_style(
                ProgressStyle::with_template("{bar:40} {elapsed}").unwrap_or_else(|_| ProgressStyle::default_bar()),
            );
            while ended.recv_timeout(Duration::from_millis(200)) == Err(RecvTimeoutError::Timeout) {
                bar.set_position((100.0 * task.progress()) as u64);
                bar.tick();
            }
            bar.finish_and_clear();
        });
        let _running = running;
        work(task)
    })
}
