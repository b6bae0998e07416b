//! PETSc's big-endian binary files: a matrix, vectors, or a matrix and then vectors.

use super::binary::{self, Cursor, Endian, Major, Numeric};
use super::write::Arrays;
use super::{FormatError, Loaded, Result};
use crate::linalg::Csr;
use crate::linalg::limits::check_entries;
use std::io::{self, Write};

const MATRIX_CLASS: u32 = 1_211_216;
const VECTOR_CLASS: u32 = 1_211_214;
const DENSE: f64 = -1.0;

/// The integer type of the object that starts here, told by the width of its class number.
fn index_type(bytes: &[u8]) -> Option<Numeric> {
    [Numeric::Signed(4), Numeric::Signed(8)].into_iter().find(|kind| {
        bytes.get(..kind.size()).is_some_and(|class| {
            [MATRIX_CLASS, VECTOR_CLASS].map(f64::from).contains(&kind.decode(class, Endian::Big)[0])
        })
    })
}

pub(super) fn recognises(bytes: &[u8]) -> bool {
    index_type(bytes).is_some()
}

/// The file does not say how wide its scalars are; the place where the object ends does.
fn scalars(cursor: &mut Cursor, count: usize) -> Result<Vec<f64>> {
    let ends_after =
        |width: usize| cursor.rest.get(count * width..).is_some_and(|rest| rest.is_empty() || recognises(rest));
    match () {
        () if ends_after(8) => cursor.numbers(count, Numeric::Double, "the values"),
        () if ends_after(16) => Err(FormatError::new("the matrix is complex, and relaxlab solves real systems only")),
        () => Err(FormatError::new(format!(
            "the header promises {count} double-precision values, which is not what follows it"
        ))),
    }
}

fn object(cursor: &mut Cursor) -> Result<Csr> {
    let index = index_type(cursor.rest).unwrap_or(Numeric::Signed(4));
    let start = cursor.numbers(2, index, "the header")?;
    if start[0] == f64::from(VECTOR_CLASS) {
        return Ok(Csr::column(&scalars(cursor, binary::shape(&[start[1], 1.0])?[0])?));
    }
    let rest = cursor.numbers(2, index, "the header")?;
    let shape = binary::shape(&[start[1], rest[0]])?;
    if rest[1] == DENSE {
        return binary::dense(
            shape,
            Major::Row,
            &scalars(cursor, check_entries(shape[0] as u128 * shape[1] as u128)?)?,
        );
    }
    let count = check_entries(rest[1] as u128)?;
    let mut starts = vec![0.0];
    for length in cursor.numbers(shape[0], index, "the row lengths")? {
        starts.push(starts[starts.len() - 1] + length);
    }
    let columns = cursor.numbers(count, index, "the column indices")?;
    binary::compressed(shape, Major::Row, &starts, &columns, &scalars(cursor, count)?)
}

pub(super) fn read(bytes: &[u8]) -> Result<Loaded> {
    let mut cursor = Cursor { rest: bytes, endian: Endian::Big };
    let mut loaded = Loaded::from(object(&mut cursor)?);
    if !cursor.rest.is_empty() {
        let next = object(&mut cursor)?;
        if next.cols() == 1 {
            loaded.attach_rhs(&next);
        }
    }
    Ok(loaded)
}

pub fn write(arrays: &Arrays, out: &mut dyn Write) -> io::Result<()> {
    let integers =
        |values: &[u32], out: &mut dyn Write| values.iter().try_for_each(|value| out.write_all(&value.to_be_bytes()));
    let reals =
        |values: &[f64], out: &mut dyn Write| values.iter().try_for_each(|value| out.write_all(&value.to_be_bytes()));
    if let Some(a) = arrays.matrix {
        integers(&[MATRIX_CLASS, a.rows() as u32, a.cols() as u32, a.nonzeros() as u32], out)?;
        integers(&a.starts().windows(2).map(|ends| ends[1] - ends[0]).collect::<Vec<_>>(), out)?;
        integers(a.indices(), out)?;
        reals(a.values(), out)?;
    }
    arrays
        .vectors
        .iter()
        .try_for_each(|x| integers(&[VECTOR_CLASS, x.values.len() as u32], out).and_then(|()| reals(x.values, out)))
}
