//! PETSc's big-endian binary files: matrices and vectors, one after another and without names.

use super::binary;
use super::binary::{Cursor, Endian, Major, Numeric};
use crate::formats::write::Arrays;
use crate::formats::{Ambiguity, Context, FormatError, Hints, Layout, Loaded, Purpose, Reading, Result};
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

pub fn recognises(bytes: &[u8]) -> bool {
    index_type(bytes).is_some()
}

/// The file does not say how wide its scalars are; the place where the object ends does.
fn scalars(cursor: &mut Cursor, count: usize) -> Result<Vec<f64>> {
    let ends_after =
        |width: usize| cursor.rest.get(count * width..).is_some_and(|rest| rest.is_empty() || recognises(rest));
    if ends_after(8) {
        cursor.numbers(count, Numeric::Double, "the values")
    } else if ends_after(16) {
        Err(FormatError::complex())
    } else {
        Err(FormatError::new(format!(
            "the header promises {count} double-precision values, which is not what follows it"
        )))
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

/// Whether doubles are really pairs of singles. A single-precision complex build writes files of the same size as a
/// real one, so only the bits can tell.
fn are_single_precision_complex(values: &[f64]) -> bool {
    const SAMPLE: usize = 10_000;
    let values = &values[..values.len().min(SAMPLE)];
    let real = |value: &f64| f32::from_bits((value.to_bits() >> 32) as u32);
    let mut lower_halves: Vec<u32> =
        values.iter().map(|value| value.to_bits() as u32).filter(|bits| bits << 1 != 0).collect();
    lower_halves.sort_unstable();
    lower_halves.dedup();
    if lower_halves.is_empty() {
        // With no imaginary parts, the numbers are round as singles and not as doubles, or end exactly where a single does.
        let fills_a_single = |value: &f64| value.fract() != 0.0 && value.to_bits() >> 32 & 0b111 != 0;
        let is_rounder =
            values.iter().all(|value| real(value).fract() == 0.0) && values.iter().any(|v| v.fract() != 0.0);
        return is_rounder || values.iter().any(fills_a_single);
    }
    // The lower half of a double is noise, which passes for a single of a fitting size about one time in five.
    let largest = values.iter().map(|value| real(value).abs()).fold(f32::MIN_POSITIVE, f32::max);
    let fits = |bits: &u32| (1e-9 * largest..1e5 * largest).contains(&f32::from_bits(*bits).abs());
    let is_round = |bits: &u32| bits.trailing_zeros() >= 16;
    let real_parts_are_round = values.iter().all(|value| is_round(&real(value).to_bits()));
    let is_no_chance = lower_halves.len() >= 4 || lower_halves.iter().all(is_round) || real_parts_are_round;
    lower_halves.iter().all(fits) && is_no_chance
}

fn require_real(matrix: &Csr, context: Context) -> Result<()> {
    if context.hints.layout == Some(Layout::Dense) || !are_single_precision_complex(matrix.values()) {
        return Ok(());
    }
    let hints = Hints { layout: Some(Layout::Dense), ..context.hints.clone() };
    Err(FormatError::Ambiguous(Ambiguity {
        prompt: "The values look like single-precision complex numbers, and relaxlab solves real systems only.".into(),
        readings: vec![Reading::new(hints, "they are real, in double precision", Some(matrix))],
    }))
}

/// Of several matrices, `variable` picks one by its number. Its b is the first vector after it.
pub fn read(bytes: &[u8], context: Context) -> Result<Loaded> {
    let mut cursor = Cursor { rest: bytes, endian: Endian::Big };
    let mut objects = Vec::new();
    while !cursor.rest.is_empty() {
        context.task.check()?;
        objects.push(object(&mut cursor)?);
    }
    let is_vector = |object: &Csr| object.cols() == 1;
    let wants_vector = context.purpose == Purpose::Vector;
    let candidates: Vec<usize> = (0..objects.len()).filter(|&k| is_vector(&objects[k]) == wants_vector).collect();
    let number = context.hints.variable.as_ref().map_or(Some(1), |text| text.parse::<usize>().ok());
    let chosen = match number.and_then(|number| candidates.get(number.checked_sub(1)?)) {
        Some(&chosen) => chosen,
        None if candidates.is_empty() => 0,
        None => {
            return Err(FormatError::new(format!("the file's matrices are numbered from 1 to {}", candidates.len())));
        }
    };
    let mut loaded = Loaded::from(objects.remove(chosen));
    require_real(&loaded.matrix, context)?;
    if candidates.len() > 1 && !wants_vector && context.hints.variable.is_none() {
        let count = candidates.len();
        loaded
            .notes
            .push(format!("The file has {count} matrices; the first is used. `variable` picks another by its number."));
    }
    let (before, after) = objects.split_at(chosen);
    if let Some(rhs) =
        after.iter().chain(before.iter().rev()).find(|object| is_vector(object)).filter(|_| !wants_vector)
    {
        loaded.attach_rhs(rhs);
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
