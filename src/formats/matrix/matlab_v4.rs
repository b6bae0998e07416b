//! MATLAB's level 4 MAT-file, which `save -v4` writes: a run of matrices, each behind five integers and a name.

use super::binary;
use super::binary::{Cursor, Endian, Major, Numeric};
use super::named::{Named, choose};
use crate::formats::{Context, FormatError, Loaded, Result};
use crate::linalg::Csr;

const LONGEST_NAME: usize = 256;

#[derive(PartialEq)]
enum Class {
    Full,
    Text,
    Sparse,
}

struct ArrayHeader {
    name: String,
    class: Class,
    numeric: Numeric,
    sizes: [f64; 2],
    is_complex: bool,
}

impl ArrayHeader {
    /// The first integer's decimal digits are the byte order, a zero, the number type and the class.
    fn read(cursor: &mut Cursor) -> Option<Self> {
        let words = cursor.numbers(5, Numeric::Unsigned(4), "a header").ok()?;
        let [code, rows, cols, imaginary, name_length] = words[..] else { return None };
        let code = code as usize;
        let class = [Class::Full, Class::Text, Class::Sparse].into_iter().nth(code % 10)?;
        let types = [Numeric::Double, Numeric::Single, Numeric::Signed(4), Numeric::Signed(2)];
        let numeric = types.into_iter().chain([Numeric::Unsigned(2), Numeric::Unsigned(1)]).nth(code / 10 % 100)?;
        let (&0, name) = cursor.take((name_length as usize).min(LONGEST_NAME), "a name").ok()?.split_last()? else {
            return None;
        };
        let is_valid = code / 1000 == usize::from(cursor.endian == Endian::Big)
            && imaginary <= 1.0
            && name.first().is_some_and(u8::is_ascii_alphabetic);
        let name = String::from_utf8_lossy(name).into();
        is_valid.then_some(Self { name, class, numeric, sizes: [rows, cols], is_complex: imaginary == 1.0 })
    }

    /// A sparse matrix is stored as the columns i, j and value, with its shape in the last row.
    fn matrix(&self, values: &[f64]) -> Result<Csr> {
        let [rows, cols] = self.sizes.map(|size| size as usize);
        match self.class {
            _ if self.is_complex => Err(FormatError::complex()),
            Class::Sparse if cols == 4 => Err(FormatError::complex()),
            Class::Sparse if cols != 3 => Err(FormatError::new("a sparse matrix is not stored as three columns")),
            Class::Sparse => {
                let entry = |k: usize| [values[k] - 1.0, values[rows + k] - 1.0, values[2 * rows + k]];
                binary::coordinates(binary::shape(&[values[rows - 1], values[2 * rows - 1]])?, (0..rows - 1).map(entry))
            }
            _ => binary::dense(binary::shape(&self.sizes)?, Major::Column, values),
        }
    }
}

fn byte_order(bytes: &[u8]) -> Option<Endian> {
    [Endian::Little, Endian::Big]
        .into_iter()
        .find(|&endian| ArrayHeader::read(&mut Cursor { rest: bytes, endian }).is_some())
}

pub fn recognises(bytes: &[u8]) -> bool {
    byte_order(bytes).is_some()
}

pub fn read(bytes: &[u8], context: Context) -> Result<Loaded> {
    let mut cursor = Cursor { rest: bytes, endian: byte_order(bytes).unwrap_or(Endian::Little) };
    let mut found = Vec::new();
    while !cursor.rest.is_empty() {
        context.task.advance(bytes.len() - cursor.rest.len(), bytes.len())?;
        let header =
            ArrayHeader::read(&mut cursor).ok_or_else(|| FormatError::new("a variable's header is damaged"))?;
        let parts = if header.is_complex { 2.0 } else { 1.0 };
        let values =
            cursor.numbers((parts * header.sizes[0] * header.sizes[1]) as usize, header.numeric, "a variable")?;
        if header.class != Class::Text && !values.is_empty() {
            found.push(Named::new(&header.name, header.matrix(&values)));
        }
    }
    choose(found, context)
}
