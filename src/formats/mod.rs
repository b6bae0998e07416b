//! Bytes to matrices and back, one file a format. The format is told from the content.

mod archive;
pub mod atomic;
mod error;
pub mod matrix;
pub mod number;
mod table;
pub mod text;
pub mod write;

#[cfg(test)]
mod tests;

pub use error::{Ambiguity, FormatError, Reading};

use crate::linalg::Csr;
use crate::linalg::limits::{Exceeded, MAX_FILE_BYTES};
use crate::support::task::Task;
use matrix::{harwell_boeing, matlab, matlab_v4, matrix_market, numpy, octave, petsc};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;
use table::{delimited, literal, printed};

/// How the numbers of a table are arranged.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    /// Every number is an entry of the matrix
    Dense,
    /// Each line is `row column value`
    Triplets,
    /// The last column is the right-hand side
    Augmented,
    /// A first row or column that counts 0, 1, 2 or 1, 2, 3 is a label
    Indexed,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Decimal {
    Point,
    Comma,
}

/// The user's answers about a file that can be read in more than one way.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Hints {
    pub layout: Option<Layout>,
    pub decimal: Option<Decimal>,
    /// The variable, sheet or archive member to take.
    pub variable: Option<String>,
}

/// What the file is wanted for, which rules some readings out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
    AnyShape,
    System,
    Vector,
}

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub hints: &'a Hints,
    pub purpose: Purpose,
    pub task: &'a Task,
    /// How many archives enclose the data.
    depth: usize,
}

impl<'a> Context<'a> {
    pub fn new(hints: &'a Hints, purpose: Purpose, task: &'a Task) -> Self {
        Self { hints, purpose, task, depth: 0 }
    }
}

#[derive(Debug, Clone)]
pub struct Loaded {
    pub matrix: Arc<Csr>,
    pub rhs: Option<Vec<f64>>,
    /// Choices that the reader made and the user should hear of.
    pub notes: Vec<String>,
}

impl From<Csr> for Loaded {
    fn from(matrix: Csr) -> Self {
        Self { matrix: Arc::new(matrix), rhs: None, notes: Vec::new() }
    }
}

impl Loaded {
    /// Takes the first column of `rhs`, or a row of the right length.
    fn attach_rhs(&mut self, rhs: &Csr) {
        let rows = self.matrix.rows();
        self.rhs = rhs.to_vector().filter(|b| b.len() == rows);
        if self.rhs.is_none() && rhs.rows() == rows {
            self.rhs = Some((0..rows).map(|i| rhs.get(i, 0)).collect());
            self.notes.push(format!("The file has {} right-hand sides; the first is used.", rhs.cols()));
        } else if self.rhs.is_none() {
            self.notes.push(format!(
                "The file's b is {} × {}, which does not fit the matrix, so it is not used.",
                rhs.rows(),
                rhs.cols()
            ));
        }
    }
}

type Result<T> = std::result::Result<T, FormatError>;

pub fn read_file(path: &Path, context: Context) -> Result<Loaded> {
    read_bytes(&slurp(path, context.task)?, &path.to_string_lossy(), context)
}

/// A file's bytes, within the size limit.
pub fn slurp(path: &Path, task: &Task) -> Result<Vec<u8>> {
    const PIECE: usize = 1 << 23;
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > MAX_FILE_BYTES {
        return Err(Exceeded::FileBytes.into());
    }
    // Most of the time goes into first touching the memory, which threads can share.
    let mut bytes = vec![0; size as usize];
    bytes.par_chunks_mut(PIECE).enumerate().try_for_each(|(index, piece)| {
        task.check()?;
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start((index * PIECE) as u64))?;
        file.read_exact(piece).map_err(FormatError::from)
    })?;
    // A pipe does not know its size.
    if size == 0 && file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_FILE_BYTES {
        return Err(Exceeded::FileBytes.into());
    }
    Ok(bytes)
}

/// `name` matters only in that a `.mtx` must have its banner.
pub fn read_bytes(bytes: &[u8], name: &str, context: Context) -> Result<Loaded> {
    let loaded = dispatch(bytes, name, context)?;
    if loaded.matrix.rows() == 0 || loaded.matrix.cols() == 0 {
        return Err(FormatError::new("the header gives a matrix with no rows or no columns"));
    }
    if !loaded.matrix.values().iter().all(|value| value.is_finite())
        && let Some(entry) = loaded.matrix.entries().find(|entry| !entry.value.is_finite())
    {
        return Err(FormatError::new(format!(
            "row {}, column {} is {}; values must be finite",
            entry.row + 1,
            entry.col + 1,
            entry.value
        )));
    }
    match loaded.rhs.iter().flatten().position(|value| !value.is_finite()) {
        Some(row) => Err(FormatError::new(format!("row {} of the right-hand side is not finite", row + 1))),
        None => Ok(loaded),
    }
}

fn dispatch(bytes: &[u8], name: &str, context: Context) -> Result<Loaded> {
    match bytes {
        [0x1f, 0x8b, ..] => archive::read_gzip(bytes, name, context),
        [b'P', b'K', 3, 4, ..] => archive::read_zip(bytes, context),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Ok(numpy::read_npy(bytes)?.into()),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            Err(FormatError::new("this is an old or encrypted Excel workbook; save it as .xlsx or CSV"))
        }
        [b'B', b'Z', b'h', _, b'1', ..] | [0xfd, b'7', b'z', ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] => {
            Err(FormatError::new("only gzip and zip compression are read; unpack the file first"))
        }
        _ if matlab::recognises(bytes) => matlab::read(bytes, context),
        _ if petsc::recognises(bytes) => petsc::read(bytes, context),
        _ if matlab_v4::recognises(bytes) => matlab_v4::read(bytes, context),
        _ if bytes.starts_with(b"Octave-1-") => {
            Err(FormatError::new("this is Octave's own binary format; save it again with -v7, or as text"))
        }
        _ if bytes.get(257..262) == Some(b"ustar") => archive::read_tar(bytes, context),
        _ if matrix_market::recognises(bytes) && text::is_plain(bytes) => matrix_market::read(bytes, context.task),
        _ => read_text(&text::decode(bytes)?, name, context),
    }
}

fn read_text(text: &str, name: &str, context: Context) -> Result<Loaded> {
    if matrix_market::recognises(text.as_bytes()) {
        matrix_market::read(text.as_bytes(), context.task)
    } else if harwell_boeing::recognises(text) {
        harwell_boeing::read(text, context.task)
    } else if name.to_lowercase().ends_with(".mtx") {
        Err(FormatError::at(
            1,
            "the Matrix Market banner is missing; it reads like `%%MatrixMarket matrix coordinate real general`",
        ))
    } else if octave::recognises(text) {
        octave::read(text, context)
    } else if printed::recognises(text) {
        printed::read(text, context)
    } else if literal::recognises(text) {
        literal::read(text, context)
    } else {
        delimited::read(text, context)
    }
}
