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
    pub values: &'a [f64],
}

/// Legacy VTK. Its text form has no NaN, so holes are 0 in `u` and marked in `inside`.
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
    writeln!(out, "POINT_DATA {}", grid.values.len())?;
    writeln!(out, "SCALARS u double 1\nLOOKUP_TABLE default")?;
    grid.values.iter().try_for_each(|&value| writeln!(out, "{}", exact(if value.is_nan() { 0.0 } else { value })))?;
    writeln!(out, "SCALARS inside int 1\nLOOKUP_TABLE default")?;
    grid.values.iter().try_for_each(|value| writeln!(out, "{}", u8::from(!value.is_nan())))
}

/// A spreadsheet would run text that starts like a formula.
pub fn inert(text: &str) -> String {
    let looks_like_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if looks_like_formula { format!("'{text}") } else { text.into() }
}
