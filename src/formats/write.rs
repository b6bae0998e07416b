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

/// Values at the nodes of a regular grid, x running fastest.
pub struct GridData<'a> {
    pub nodes: [usize; 2],
    pub origin: [f64; 2],
    pub spacing: [f64; 2],
    pub values: &'a [f64],
}

/// Legacy VTK. Its text form has no NaN, so holes are 0 in `u` and marked in `inside`.
pub fn vtk(grid: &GridData, out: &mut dyn Write) -> io::Result<()> {
    let [nx, ny] = grid.nodes;
    let [x0, y0] = grid.origin.map(exact);
    let [hx, hy] = grid.spacing.map(exact);
    writeln!(out, "# vtk DataFile Version 3.0\nrelaxlab field\nASCII\nDATASET STRUCTURED_POINTS")?;
    writeln!(out, "DIMENSIONS {nx} {ny} 1\nORIGIN {x0} {y0} 0\nSPACING {hx} {hy} 1\nPOINT_DATA {}", nx * ny)?;
    writeln!(out, "SCALARS u double 1\nLOOKUP_TABLE default")?;
    grid.values.iter().try_for_each(|&value| writeln!(out, "{}", exact(if value.is_nan() { 0.0 } else { value })))?;
    writeln!(out, "SCALARS inside int 1\nLOOKUP_TABLE default")?;
    grid.values.iter().try_for_each(|value| writeln!(out, "{}", u8::from(!value.is_nan())))
}
