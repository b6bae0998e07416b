//! Writing a file so that a failure leaves the old one whole.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// New contents that wait beside their target. Dropping them leaves no trace.
pub struct Staged {
    file: tempfile::NamedTempFile,
    target: PathBuf,
}

pub fn stage(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<Staged> {
    // Through a link, so that the link stays one.
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let old = target.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) {
        return Err(io::Error::other("it is read-only, or not an ordinary file"));
    }
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(io::Error::other(format!("the folder {} does not exist", folder.display())));
    }
    let file = tempfile::Builder::new().prefix(".relaxlab").make_in(folder, |path| std::fs::File::create_new(path))?;
    let mut out = BufWriter::new(file.as_file());
    fill(&mut out)?;
    out.into_inner()?.sync_all()?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    Ok(Staged { file, target })
}

impl Staged {
    pub fn commit(self) -> io::Result<()> {
        self.file.persist(self.target).map(drop).map_err(|failure| failure.error)
    }
}

pub fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    stage(path, |out| out.write_all(bytes))?.commit()
}
