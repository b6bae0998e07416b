//! A copy of unsaved work that outlives a crash.
//!
//! Each tab holds a lock beside its copy. The system frees the lock when the process dies, so a copy whose lock
//! can be taken belongs to no running window.

use super::document::Document;
use crate::experiment::Experiment;
use crate::formats::atomic;
use eframe::egui::Context;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const INTERVAL: Duration = Duration::from_secs(1);
const ORIGIN: &str = "# Unsaved changes to ";

#[derive(Default)]
pub struct Autosave {
    folder: Option<PathBuf>,
    copy: Option<(PathBuf, File)>,
    written: Option<Experiment>,
    written_at: Option<Instant>,
    writer: Option<JoinHandle<()>>,
}

fn locked(copy: PathBuf) -> Option<(PathBuf, File)> {
    let lock = File::create(copy.with_extension("lock")).ok()?;
    lock.try_lock().ok().map(|()| (copy, lock))
}

impl Autosave {
    pub fn new(state_folder: Option<&Path>) -> Self {
        Self { folder: state_folder.map(|folder| folder.join("recovery")), ..Self::default() }
    }

    /// The first copy that a dead window left. It becomes this tab's own, so it is never without a file.
    pub fn recover(&mut self) -> Option<Document> {
        let mut copies: Vec<PathBuf> =
            self.folder.as_ref()?.read_dir().ok()?.flatten().map(|entry| entry.path()).collect();
        copies.retain(|copy| copy.extension().is_some_and(|extension| extension == "toml"));
        // A name starts with the time at which its tab was first changed.
        copies.sort();
        copies.into_iter().filter_map(locked).find_map(|(copy, lock)| {
            let text = std::fs::read_to_string(&copy).ok()?;
            let origin = text.lines().next()?.strip_prefix(ORIGIN).and_then(|path| serde_json::from_str(path).ok());
            let mut document = Document::new(Experiment::parse(&text, Path::new("")).ok()?, origin);
            document.saved = None;
            self.written = Some(document.experiment.clone());
            self.copy = Some((copy, lock));
            Some(document)
        })
    }

    fn write(&mut self, document: &Document) -> Option<()> {
        self.written = Some(document.experiment.clone());
        self.written_at = Some(Instant::now());
        if self.copy.is_none() {
            let folder = self.folder.as_ref()?;
            let time = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
            std::fs::create_dir_all(folder).ok()?;
            self.copy = locked(folder.join(format!("{time}-{}.toml", std::process::id())));
        }
        let copy = self.copy.as_ref()?.0.clone();
        let experiment = document.experiment.clone();
        let origin = document
            .path
            .as_ref()
            .and_then(|path| serde_json::to_string(path).ok())
            .map_or(String::new(), |path| format!("{ORIGIN}{path}\n"));
        self.writer = Some(std::thread::spawn(move || {
            if let Err(cause) = experiment
                .to_toml(None)
                .and_then(|text| atomic::write(&copy, (origin + &text).as_bytes()).map_err(|error| error.to_string()))
            {
                eprintln!("warning: autosave to {} failed: {cause}", copy.display());
            }
        }));
        Some(())
    }

    pub fn update(&mut self, document: &Document, ctx: &Context) {
        let is_ready = self.written_at.is_none_or(|at| at.elapsed() >= INTERVAL)
            && self.writer.as_ref().is_none_or(JoinHandle::is_finished);
        let is_written = self.written.as_ref() == Some(&document.experiment);
        if !document.is_changed() {
            self.finish(None);
        } else if self.folder.is_some() && !is_written && is_ready {
            self.write(document);
        } else if self.folder.is_some() && !is_written {
            ctx.request_repaint_after(INTERVAL / 2);
        }
    }

    /// Leaves a whole copy of an unsaved document behind, and otherwise nothing.
    pub fn finish(&mut self, document: Option<&Document>) {
        self.writer.take().map(JoinHandle::join);
        if let Some(document) = document.filter(|document| document.is_changed()) {
            self.write(document);
            self.writer.take().map(JoinHandle::join);
        } else if let Some((copy, lock)) = self.copy.take() {
            let _ = std::fs::remove_file(&copy);
            drop(lock);
            let _ = std::fs::remove_file(copy.with_extension("lock"));
            self.written = None;
        }
    }
}
