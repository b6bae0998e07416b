//! MATLAB's level 5 MAT-file, which `save -v6` and `-v7` write.

use super::binary;
use super::binary::{Cursor, Endian, Major, Numeric};
use super::named::{Named, choose};
use crate::formats::archive::inflate;
use crate::formats::write::Arrays;
use crate::formats::{Context, FormatError, Loaded, Result};
use crate::linalg::Csr;
use crate::linalg::limits::MAX_FILE_BYTES;
use std::io::{self, Write};

const HEADER_BYTES: usize = 128;
const INT8: u32 = 1;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const STRUCT_CLASS: u32 = 2;
const SPARSE_CLASS: u32 = 5;
const DOUBLE_CLASS: u32 = 6;
const LAST_NUMERIC_CLASS: u32 = 15;
const COMPLEX_FLAG: u32 = 0x800;
const LOGICAL_FLAG: u32 = 0x200;

pub fn recognises(bytes: &[u8]) -> bool {
    matches!(bytes.get(124..128), Some([0, 1 | 2, b'I', b'M'] | [1 | 2, 0, b'M', b'I']))
        || bytes.starts_with(b"MATLAB 7.3 MAT")
        || bytes.starts_with(b"\x89HDF")
}

struct Element<'a> {
    kind: u32,
    data: Cursor<'a>,
}

impl<'a> Element<'a> {
    fn next(cursor: &mut Cursor<'a>) -> Result<Self> {
        let mut word = || Ok::<_, FormatError>(cursor.numbers(1, Numeric::Unsigned(4), "a variable")?[0] as u32);
        let tag = word()?;
        // A short element packs its length into the upper half of the tag.
        let (kind, length, stride) = match tag >> 16 {
            0 => word().map(|length| (tag, length as usize, if tag == COMPRESSED { 1 } else { 8 }))?,
            length => (tag & 0xffff, length as usize, 4),
        };
        let data = Cursor { rest: cursor.take(length, "a variable")?, endian: cursor.endian };
        cursor.take((length.next_multiple_of(stride) - length).min(cursor.rest.len()), "a variable")?;
        Ok(Self { kind, data })
    }

    fn numbers(&self) -> Result<Vec<f64>> {
        let kind = match self.kind {
            1 | 3 | 5 => Numeric::Signed(1 << (self.kind / 2)),
            2 | 4 | 6 => Numeric::Unsigned(1 << (self.kind / 2 - 1)),
            7 => Numeric::Single,
            DOUBLE => Numeric::Double,
            12 => Numeric::Signed(8),
            13 => Numeric::Unsigned(8),
            other => return Err(FormatError::new(format!("a variable holds data of the unknown type {other}"))),
        };
        Ok(kind.decode(self.data.rest, self.data.endian))
    }
}

fn numbers(cursor: &mut Cursor) -> Result<Vec<f64>> {
    Element::next(cursor)?.numbers()
}

fn name_of(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or(&[])).into()
}

fn matrix(flags: u32, sizes: &[f64], data: &mut Cursor) -> Result<Csr> {
    if flags & COMPLEX_FLAG != 0 {
        return Err(FormatError::complex());
    }
    let shape = binary::shape(sizes)?;
    if flags & 0xff != SPARSE_CLASS {
        return binary::dense(shape, Major::Column, &numbers(data)?);
    }
    let mut rows = numbers(data)?;
    let starts = numbers(data)?;
    // The arrays may have room to spare, and MATLAB mislabels the values of a logical matrix.
    rows.truncate(starts.last().map_or(0, |&count| count as usize));
    let mut values = if flags & LOGICAL_FLAG != 0 { vec![1.0; rows.len()] } else { numbers(data)? };
    values.truncate(rows.len());
    binary::compressed(shape, Major::Column, &starts, &rows, &values)
}

fn collect(mut data: Cursor, field: Option<String>, found: &mut Vec<Named>) -> Result<()> {
    const DEEPEST: usize = 4;
    if data.rest.is_empty() {
        return Ok(());
    }
    let flags = numbers(&mut data)?.first().map_or(0, |&flags| flags as u32);
    if !matches!(flags & 0xff, STRUCT_CLASS | SPARSE_CLASS..=LAST_NUMERIC_CLASS) {
        return Ok(());
    }
    let sizes = numbers(&mut data)?;
    let own_name = name_of(Element::next(&mut data)?.data.rest);
    let name = field.unwrap_or(own_name);
    if flags & 0xff != STRUCT_CLASS {
        found.extend(
            (!name.is_empty() && !sizes.contains(&0.0)).then(|| Named::new(name, matrix(flags, &sizes, &mut data))),
        );
    } else if sizes == [1.0, 1.0] && name.matches('.').count() < DEEPEST {
        let width = numbers(&mut data)?.first().map_or(1, |&width| (width as usize).max(1));
        for field in Element::next(&mut data)?.data.rest.chunks(width) {
            collect(Element::next(&mut data)?.data, Some(format!("{name}.{}", name_of(field))), found)?;
        }
    }
    Ok(())
}

pub fn read(bytes: &[u8], context: Context) -> Result<Loaded> {
    let endian = match bytes.get(124..HEADER_BYTES) {
        Some([0, 1, b'I', b'M']) => Endian::Little,
        Some([1, 0, b'M', b'I']) => Endian::Big,
        _ => {
            return Err(FormatError::new(
                "this is a v7.3 (HDF5) file; load it in MATLAB and save it again with save('matrix.mat', 'A', '-v7')",
            ));
        }
    };
    let mut cursor = Cursor { rest: &bytes[HEADER_BYTES..], endian };
    let mut found = Vec::new();
    let mut allowance = MAX_FILE_BYTES;
    while !cursor.rest.is_empty() {
        context.task.advance(bytes.len() - cursor.rest.len(), bytes.len())?;
        let element = Element::next(&mut cursor)?;
        match element.kind {
            COMPRESSED => {
                let plain = inflate(
                    |sink| sink(&mut flate2::read::ZlibDecoder::new(element.data.rest)),
                    &mut allowance,
                    context.task,
                )?;
                collect(Element::next(&mut Cursor { rest: &plain, endian })?.data, None, &mut found)?;
            }
            MATRIX => collect(element.data, None, &mut found)?,
            other => {
                return Err(FormatError::new(format!(
                    "an element of type {other} stands where a variable belongs: the file is damaged"
                )));
            }
        }
    }
    choose(found, context)
}

fn element(kind: u32, data: impl IntoIterator<Item = u8>) -> io::Result<Vec<u8>> {
    let mut bytes: Vec<u8> = kind.to_le_bytes().into_iter().chain([0; 4]).chain(data).collect();
    let length = i32::try_from(bytes.len() - 8)
        .map_err(|_| io::Error::other("a .mat variable holds at most 2 GB; export .npz instead"))?;
    bytes[4..8].copy_from_slice(&length.to_le_bytes());
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    Ok(bytes)
}

fn integers(kind: u32, values: &[u32]) -> io::Result<Vec<u8>> {
    element(kind, values.iter().flat_map(|value| value.to_le_bytes()))
}

fn variable(name: &str, flags: [u32; 2], shape: [usize; 2], indices: &[&[u32]], values: &[f64]) -> io::Result<Vec<u8>> {
    let mut parts =
        vec![integers(UINT32, &flags)?, integers(INT32, &shape.map(|size| size as u32))?, element(INT8, name.bytes())?];
    for list in indices {
        parts.push(integers(INT32, list)?);
    }
    parts.push(element(DOUBLE, values.iter().flat_map(|value| value.to_le_bytes()))?);
    element(MATRIX, parts.into_iter().flatten())
}

pub fn write(arrays: &Arrays, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{:<116}\0\0\0\0\0\0\0\0\0\x01IM", "MATLAB 5.0 MAT-file, written by relaxlab")?;
    if let Some(a) = arrays.matrix {
        append_matrix("A", a, out)?;
    }
    arrays
        .vectors
        .iter()
        .try_for_each(|x| out.write_all(&variable(x.name, [DOUBLE_CLASS, 0], [x.values.len(), 1], &[], x.values)?))
}

/// One more sparse variable, after what [`write`] has written.
pub fn append_matrix(name: &str, a: &Csr, out: &mut dyn Write) -> io::Result<()> {
    let columns = a.transposed();
    let flags = [SPARSE_CLASS, a.nonzeros().max(1) as u32];
    out.write_all(&variable(
        name,
        flags,
        [a.rows(), a.cols()],
        &[columns.indices(), columns.starts()],
        columns.values(),
    )?)
}
