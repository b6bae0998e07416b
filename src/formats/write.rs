//! What the writers take, and the formats that are only written as plain text: CSV and VTK.

use super::number::exact;
use crate::linalg::Csr;
use std::io::{self, Write};

#[derive(Clone, Copy)]
pub struct NamedVector<'a> {
    pub name: &'static str,
    pub values: &'a [f64],
}

/// The contents of a format that holds several arrays.
pub struct Arrays<'a> {
    pub matrix: Option<&'a Csr>,
    pub vectors: Vec<NamedVector<'a>>,
}

/// Dense while a spreadsheet can show it, and triplets beyond.
pub fn csv_matrix(a: &Csr, out: &mut dyn Write) -> io::Result<()> {
    const LARGEST_DENSE: usize = 1000;
    if a.rows().max(a.cols()) <= LARGEST_DENSE {
        return (0..a.rows()).try_for_each(|i| {
            writeln!(out, "{}", (0..a.cols()).map(|j| exact(a.get(i, j))).collect::<Vec<_>>().join(","))
        });
    }
    writeln!(out, "row,column,value")?;
    a.entries().try_for_each(|entry| writeln!(out, "{},{},{}", entry.row + 1, entry.col + 1, exact(entry.value)))?;
    // A last entry fixes the size, even if it is zero.
    if a.get(a.rows() - 1, a.cols() - 1) == 0.0 { writeln!(out, "{},{},0", a.rows(), a.cols()) } else { Ok(()) }
}

pub fn csv_vector(x: &[f64], out: &mut dyn Write) -> io::Result<()> {
    x.iter().try_for_each(|&value| writeln!(out, "{}", exact(value)))
}

pub enum GridPoints<'a> {
    Even { origin: [f64; 3], spacing: [f64; 3] },
    Listed(&'a [[f64; 3]]),
}

/// Values at the nodes of a structured grid, x running fastest.
pub struct GridData<'a> {
    pub nodes: [usize; 3],
    pub points: GridPoints<'a>,
    /// Each function with its name. NaN marks a hole.
    pub functions: &'a [(String, Vec<f64>)],
}

/// VTK's names are single words, with `%XX` for other bytes.
fn vtk_name(name: &str) -> String {
    let byte = |byte: u8| {
        if byte.is_ascii_alphanumeric() || byte == b'_' { char::from(byte).into() } else { format!("%{byte:02X}") }
    };
    name.bytes().map(byte).collect()
}

/// Legacy VTK. Points in holes are blanked, and marked in `inside`. Older readers refuse NaN in the text form, so they
/// get the function's mean, which leaves the range of its colours alone.
pub fn vtk(grid: &GridData, out: &mut dyn Write) -> io::Result<()> {
    let [nx, ny, nz] = grid.nodes;
    let triple = |values: &[f64; 3]| values.map(|value| exact(value).to_string()).join(" ");
    writeln!(out, "# vtk DataFile Version 3.0\nrelaxlab field\nASCII")?;
    match &grid.points {
        GridPoints::Even { origin, spacing } => {
            writeln!(out, "DATASET STRUCTURED_POINTS\nDIMENSIONS {nx} {ny} {nz}")?;
            writeln!(out, "ORIGIN {}\nSPACING {}", triple(origin), triple(spacing))?;
        }
        GridPoints::Listed(points) => {
            writeln!(out, "DATASET STRUCTURED_GRID\nDIMENSIONS {nx} {ny} {nz}\nPOINTS {} double", points.len())?;
            points.iter().try_for_each(|point| writeln!(out, "{}", triple(point)))?;
        }
    }
    let count = nx * ny * nz;
    writeln!(out, "POINT_DATA {count}")?;
    for (name, values) in grid.functions {
        let known = || values.iter().filter(|value| !value.is_nan());
        let mean = known().sum::<f64>() / known().count().max(1) as f64;
        writeln!(out, "SCALARS {} double 1\nLOOKUP_TABLE default", vtk_name(name))?;
        values.iter().try_for_each(|&value| writeln!(out, "{}", exact(if value.is_nan() { mean } else { value })))?;
    }
    let inside: Vec<bool> =
        (0..count).map(|point| grid.functions.iter().any(|(_, values)| !values[point].is_nan())).collect();
    writeln!(out, "SCALARS inside int 1\nLOOKUP_TABLE default")?;
    inside.iter().try_for_each(|&is_inside| writeln!(out, "{}", u8::from(is_inside)))?;
    if inside.contains(&false) {
        const HIDDEN_POINT: u8 = 2;
        writeln!(out, "FIELD blanking 1\nvtkGhostType 1 {count} unsigned_char")?;
        inside.iter().try_for_each(|&is_inside| writeln!(out, "{}", if is_inside { 0 } else { HIDDEN_POINT }))?;
    }
    Ok(())
}

/// A table of numbers. Excel takes a file for UTF-8 only if it starts with a byte order mark, which other programs
/// would rather do without, so only a heading that needs it gets one.
pub fn csv_table(heading: Vec<String>, rows: impl Iterator<Item = Vec<String>>, out: &mut dyn Write) -> io::Result<()> {
    if !heading.iter().all(|name| name.is_ascii()) {
        out.write_all("\u{feff}".as_bytes())?;
    }
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(heading.iter().map(|name| inert(name)))?;
    rows.into_iter().try_for_each(|row| csv.write_record(row))?;
    csv.flush()
}

/// A spreadsheet would run text that starts like a formula.
pub fn inert(text: &str) -> String {
    let looks_like_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if looks_like_formula { format!("'{text}") } else { text.into() }
}
