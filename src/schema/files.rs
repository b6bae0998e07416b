//! The files that a problem names, read once for as long as they do not change.

use super::error::Result;
use crate::formats;
use crate::formats::{Context, Hints, Loaded, Purpose};
use crate::schema::Place;
use crate::support::task::Task;
use parking_lot::Mutex;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

#[derive(PartialEq)]
struct Version {
    path: PathBuf,
    hints: Hints,
    size: Option<u64>,
    modified: Option<SystemTime>,
}

struct Kept {
    place: Place,
    version: Version,
    loaded: Loaded,
}

/// Holds the latest file of each place.
#[derive(Clone, Default)]
pub struct FileCache(Arc<Mutex<Vec<Kept>>>);

impl FileCache {
    pub fn read(&self, place: Place, path: &Path, hints: Hints, purpose: Purpose, task: &Task) -> Result<Loaded> {
        let metadata = path.metadata().ok();
        let version = Version {
            path: path.into(),
            hints,
            size: metadata.as_ref().map(|found| found.len()),
            modified: metadata.and_then(|found| found.modified().ok()),
        };
        if let Some(kept) = self.0.lock().iter().find(|kept| kept.place == place && kept.version == version) {
            return Ok(kept.loaded.clone());
        }
        let loaded = formats::read_file(path, Context::new(&version.hints, purpose, task))
            .map_err(|error| place.file_error(path, error))?;
        let mut all = self.0.lock();
        all.retain(|kept| kept.place != place);
        all.push(Kept { place, version, loaded: loaded.clone() });
        Ok(loaded)
    }

    /// A file's single row or column, the right-hand side that it carries, or the first of several columns.
    pub fn vector(&self, place: Place, path: &Path, task: &Task) -> Result<Vec<f64>> {
        let Loaded { matrix, rhs, .. } = self.read(place, path, Hints::default(), Purpose::Vector, task)?;
        let wrong_shape = || {
            place.error(format!(
                "{} holds a {} × {} matrix, not one row or column",
                path.display(),
                matrix.rows(),
                matrix.cols()
            ))
        };
        matrix.to_vector().or(rhs).ok_or_else(wrong_shape)
    }
}
