//! NumPy's `.npy`, and `.npz` with plain arrays or one of SciPy's sparse matrices.

use super::binary::{Cursor, Endian, Major, Numeric};
use super::named::Named;
use super::{binary, named};
use crate::formats::archive::Member;
use crate::formats::write::Arrays;
use crate::formats::{Context, FormatError, Loaded, Purpose, Result};
use crate::linalg::Csr;
use crate::linalg::limits::check_entries;
use npyz::{DType, Endianness, NpyHeader, TypeChar};
use std::io::{self, Write};

struct Array {
    sizes: Vec<f64>,
    major: Major,
    values: Vec<f64>,
}

/// The header and the data after it.
fn header(bytes: &[u8]) -> Result<(NpyHeader, &[u8])> {
    let damaged = || FormatError::new("the .npy header is damaged, or describes records instead of numbers");
    let mut cursor = Cursor { rest: bytes.get(8..).ok_or_else(damaged)?, endian: Endian::Little };
    let length = cursor.numbers(1, Numeric::Unsigned(if bytes[6] == 1 { 2 } else { 4 }), "the header")?[0];
    let text = String::from_utf8_lossy(cursor.take(length as usize, "the header")?);
    // The header's parser trusts it: deep brackets would make it recurse, and huge sizes overflow.
    if text.len() > 4096 || text.matches(['(', '[', '{']).count() > 2 {
        return Err(damaged());
    }
    let sizes = text.rsplit('(').next().unwrap_or("").split(')').next().unwrap_or("").split(',');
    check_entries(
        sizes.filter_map(|size| size.trim().parse::<f64>().ok()).map(|size| size.max(1.0)).product::<f64>() as u128
    )?;
    Ok((NpyHeader::from_reader(bytes).map_err(|_| damaged())?, cursor.rest))
}

fn array(bytes: &[u8]) -> Result<Array> {
    let (header, rest) = header(bytes)?;
    let DType::Plain(kind) = header.dtype() else {
        return Err(FormatError::new("the array holds records instead of numbers"));
    };
    let numeric = match (kind.type_char(), kind.size_field() as usize) {
        (TypeChar::Float, 8) => Numeric::Double,
        (TypeChar::Float, 4) => Numeric::Single,
        (TypeChar::Int, size @ 1..=8) => Numeric::Signed(size),
        (TypeChar::Uint | TypeChar::Bool, size @ 1..=8) => Numeric::Unsigned(size),
        (TypeChar::Complex, _) => {
            return Err(FormatError::complex());
        }
        _ => {
            return Err(FormatError::new(format!(
                "the array's type is {kind}; save it as float64, or a sparse matrix with scipy.sparse.save_npz"
            )));
        }
    };
    let mut cursor =
        Cursor { rest, endian: if kind.endianness() == Endianness::Big { Endian::Big } else { Endian::Little } };
    let sizes: Vec<f64> = header.shape().iter().map(|&size| size as f64).collect();
    let values = cursor.numbers(sizes.iter().product::<f64>() as usize, numeric, "the array's values")?;
    if !cursor.rest.is_empty() {
        return Err(FormatError::new("there are more values than the header promises"));
    }
    Ok(Array { sizes, major: if header.order() == npyz::Order::C { Major::Row } else { Major::Column }, values })
}

pub fn read_npy(bytes: &[u8]) -> Result<Csr> {
    let mut array = array(bytes)?;
    array.sizes.resize(array.sizes.len().max(2), 1.0);
    binary::dense(binary::shape(&array.sizes)?, array.major, &array.values)
}

fn sparse(members: &[Member], format: &str) -> Result<Csr> {
    let find = |name: &str| members.iter().find(|member| member.stem() == name);
    let part = |name: &str| {
        array(&find(name).ok_or_else(|| FormatError::new("it is missing from the archive"))?.bytes)
            .map_err(|error| error.inside(name))
    };
    let shape = binary::shape(&part("shape")?.values)?;
    let data = part("data")?;
    let mismatch = || FormatError::new(format!("the arrays of the {format} matrix do not fit each other"));
    match format {
        "csr" | "csc" => {
            let major = if format == "csr" { Major::Row } else { Major::Column };
            binary::compressed(shape, major, &part("indptr")?.values, &part("indices")?.values, &data.values)
        }
        "coo" => {
            let places = if find("coords").is_some() {
                part("coords")?.values
            } else {
                [part("row")?.values, part("col")?.values].concat()
            };
            let count = Some(data.values.len()).filter(|count| 2 * count == places.len()).ok_or_else(mismatch)?;
            binary::coordinates(shape, (0..count).map(|k| [places[k], places[count + k], data.values[k]]))
        }
        "dia" => {
            let offsets = part("offsets")?.values;
            let diagonals = binary::dense(binary::shape(&data.sizes)?, data.major, &data.values)?;
            if diagonals.rows() != offsets.len() {
                return Err(mismatch());
            }
            let entries = diagonals
                .entries()
                .map(|entry| [f64::from(entry.col) - offsets[entry.row as usize], entry.col.into(), entry.value]);
            binary::coordinates(
                shape,
                entries.filter(|&[i, j, _]| i >= 0.0 && i < shape[0] as f64 && j < shape[1] as f64),
            )
        }
        "bsr" => {
            let ([blocks, height, width], Major::Row) =
                (data.sizes.as_slice().try_into().unwrap_or([0.0; 3]).map(|size| size as usize), data.major)
            else {
                return Err(mismatch());
            };
            let grid =
                [shape[0].checked_div(height).ok_or_else(mismatch)?, shape[1].checked_div(width).ok_or_else(mismatch)?];
            let starts = part("indptr")?.values;
            let indices = part("indices")?.values;
            binary::compressed(grid, Major::Row, &starts, &indices, &vec![1.0; blocks])?;
            let entry = |k: usize| {
                let block = k / (height * width);
                let row = (starts.partition_point(|&start| start <= block as f64) - 1) * height + k / width % height;
                [row as f64, indices[block] * width as f64 + (k % width) as f64, data.values[k]]
            };
            binary::coordinates(shape, (0..data.values.len()).map(entry))
        }
        _ => Err(FormatError::new(format!("the sparse format `{format}` is unknown; save it as CSR"))),
    }
}

pub fn read_npz(members: &[Member], context: Context) -> Result<Loaded> {
    const SPARSE_PARTS: [&str; 10] =
        ["format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets", "_is_array"];
    let format = members.iter().find(|member| member.stem() == "format");
    let plain = members.iter().filter(|member| format.is_none() || !SPARSE_PARTS.contains(&member.stem()));
    let mut arrays: Vec<Named> = plain.map(|member| Named::new(member.stem(), read_npy(&member.bytes))).collect();
    if let Some(format) = format {
        let name: String =
            header(&format.bytes)?.1.iter().filter(|&&byte| byte != 0).map(|&byte| char::from(byte)).take(8).collect();
        if context.purpose != Purpose::Vector || arrays.is_empty() {
            arrays.push(Named::new("A", sparse(members, &name)));
        }
    }
    named::choose(arrays, context)
}

fn write_npy(kind: &str, shape: &str, data: impl Iterator<Item = u8>, out: &mut dyn Write) -> io::Result<()> {
    let header = format!("{:<117}\n", format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape}), }}"));
    out.write_all(&[b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()].concat())?;
    out.write_all(&data.collect::<Vec<u8>>())
}

pub fn write_vector(x: &[f64], out: &mut dyn Write) -> io::Result<()> {
    write_npy("<f8", &format!("{},", x.len()), x.iter().flat_map(|value| value.to_le_bytes()), out)
}

/// `scipy.sparse.load_npz` reads the matrix, and `numpy.load` the vectors beside it.
pub fn write_npz(arrays: &Arrays, out: &mut dyn Write) -> io::Result<()> {
    let mut zip = zip::ZipWriter::new(io::Cursor::new(Vec::new()));
    let options =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored).large_file(true);
    let mut vectors: Vec<_> = arrays.vectors.iter().map(|x| (x.name, x.values)).collect();
    if let Some(a) = arrays.matrix {
        zip.start_file("format.npy", options)?;
        write_npy("|S3", "", "csr".bytes(), &mut zip)?;
        for (name, values) in
            [("shape", &[a.rows() as u32, a.cols() as u32][..]), ("indptr", a.starts()), ("indices", a.indices())]
        {
            zip.start_file(format!("{name}.npy"), options)?;
            write_npy(
                "<i4",
                &format!("{},", values.len()),
                values.iter().flat_map(|value| value.to_le_bytes()),
                &mut zip,
            )?;
        }
        vectors.push(("data", a.values()));
    }
    for (name, values) in vectors {
        zip.start_file(format!("{name}.npy"), options)?;
        write_vector(values, &mut zip)?;
    }
    out.write_all(zip.finish()?.get_ref())
}
