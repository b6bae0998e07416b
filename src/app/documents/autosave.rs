//! A copy of unsaved work that outlives a crash.
//!
//! Each tab holds a lock beside its copy. The system frees the lock when the process dies, so a copy whose lock
//! can be taken belongs to no running window. The lock's file is empty except while the tab computes, so it also
//! tells whether that work may have brought the program down.

use super::document::Document;
use crate::experiment::Experiment;
use crate::formats::atomic;
use eframe::egui::Context;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};

const INTERVAL: Duration = Duration::from_secs(1);
const ORIGIN: &str = "# Unsaved changes to ";

#[derive(Default)]
pub struct Autosave {
    folder: Option<PathBuf>,
    copy: Option<(PathBuf, File)>,
    written: Option<Experiment>,
    written_at: Option<Instant>,
    writer: Option<JoinHandle<()>>,
    is_marked_busy: bool,
}

/// What a dead window has left.
pub enum Leftover {
    Work {
        document: Box<Document>,
        was_computing: bool,
    },
    /// With a sentence that says what is wrong, and where the file is now.
    Damaged(String),
}

/// Sets the file aside, so that it is reported once and can still be mended by hand.
fn damaged(copy: &Path, cause: String) -> Leftover {
    let aside = copy.with_extension("damaged");
    let kept = if std::fs::rename(copy, &aside).is_ok() { &aside } else { copy };
    Leftover::Damaged(format!(
        "Some unsaved work could not be restored: {cause}. Its text is kept in {}.",
        kept.display()
    ))
}

/// A copy's name starts with the time at which its tab was first changed.
fn first_changed(copy: &Path) -> Option<SystemTime> {
    let nanoseconds = copy.file_stem()?.to_str()?.split('-').next()?.parse().ok()?;
    Some(std::time::UNIX_EPOCH + Duration::from_nanos(nanoseconds))
}

fn locked(copy: PathBuf) -> Option<(PathBuf, File)> {
    let lock = File::options().write(true).create(true).truncate(false).open(copy.with_extension("lock")).ok()?;
    lock.try_lock().ok().map(|()| (copy, lock))
}

impl Autosave {
    pub fn new(state_folder: Option<&Path>) -> Self {
        Self { folder: state_folder.map(|folder| folder.join("recovery")), ..Self::default() }
    }

    /// The first copy that a dead window left. It becomes this tab's own, so it is never without a file.
    pub fn recover(&mut self, skipped: &mut Vec<PathBuf>) -> Option<Leftover> {
        let mut copies: Vec<PathBuf> =
            self.folder.as_ref()?.read_dir().ok()?.flatten().map(|entry| entry.path()).collect();
        copies.retain(|copy| copy.extension().is_some_and(|extension| extension == "toml"));
        copies.retain(|copy| !skipped.contains(copy));
        copies.sort();
        let (copy, lock) = copies.into_iter().find_map(locked)?;
        let read = std::fs::read_to_string(&copy).map_err(|error| error.to_string()).and_then(|text| {
            let origin = text.lines().next().and_then(|line| serde_json::from_str(line.strip_prefix(ORIGIN)?).ok());
            Ok(Document::new(Experiment::parse(&text, Path::new("")).map_err(|error| error.to_string())?, origin))
        });
        let mut document = match read {
            Ok(document) => document,
            Err(cause) => {
                skipped.push(copy.clone());
                let _ = std::fs::remove_file(copy.with_extension("lock"));
                return Some(damaged(&copy, cause));
            }
        };
        document.saved = None;
        // A file that is newer than the tab's first change is not the one that the tab was opened from.
        let modified = document.path.as_ref().and_then(|path| path.metadata().ok()?.modified().ok());
        if modified > first_changed(&copy) {
            document.on_disk = None;
        }
        self.is_marked_busy = lock.metadata().is_ok_and(|lock| lock.len() > 0);
        self.written = Some(document.experiment.clone());
        self.copy = Some((copy, lock));
        Some(Leftover::Work { document: Box::new(document), was_computing: self.is_marked_busy })
    }

    pub fn mark_busy(&mut self, is_busy: bool) {
        if let Some((_, lock)) = &self.copy
            && is_busy != self.is_marked_busy
            && lock.set_len(is_busy.into()).is_ok()
        {
            self.is_marked_busy = is_busy;
        }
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
            self.is_marked_busy = false;
        }
    }
}
