//! What a subcommand prints: a table or one JSON object, with progress and warnings on standard error.

use crate::support::task::Task;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{ErrorKind, Write};
use std::process::ExitCode;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

pub struct Output {
    pub json: String,
    pub text: String,
    pub warnings: Vec<String>,
    pub succeeded: bool,
}

impl Output {
    pub fn new(json: &impl serde::Serialize, text: String, succeeded: bool) -> Self {
        Self {
            json: serde_json::to_string(json)
                .unwrap_or_else(|error| serde_json::json!({ "message": error.to_string() }).to_string()),
            text,
            warnings: Vec::new(),
            succeeded,
        }
    }

    pub fn failure(message: String) -> Self {
        Self {
            warnings: vec![message.clone()],
            ..Self::new(&serde_json::json!({ "message": message }), String::new(), false)
        }
    }

    pub fn print(self, as_json: bool) -> ExitCode {
        self.warnings.iter().for_each(|warning| eprintln!("{warning}"));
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
