//! Handing on an eigenvalue problem Ax = λMx, which needs its M.

use super::script::{ScriptLanguage, modes_script, name_fault};
use super::{ExportError, Exporter, Format, Result, refused};
use crate::formats::matrix::{matlab, matrix_market, numpy, petsc};
use crate::formats::write::{self, Arrays, NamedVector};
use crate::study::modes::{Eigen, Pencil};
use std::path::PathBuf;

impl Exporter<'_> {
    /// M goes into the same file where the format has room for it, and otherwise into one beside it.
    fn both_matrices(&mut self, pencil: &Pencil, to: PathBuf, format: Format) -> Result<()> {
        let (eq, mass) = (&pencil.system.eq, pencil.mass.csr());
        let arrays = Arrays { matrix: Some(eq.a.csr()), vectors: vec![NamedVector { name: "b", values: &eq.b }] };
        let of_mass = Arrays { matrix: Some(&mass), vectors: Vec::new() };
        match format {
            Format::Mat => {
                self.write(to, |out| matlab::write(&arrays, out).and_then(|()| matlab::append_matrix("M", &mass, out)))
            }
            Format::Npz => {
                self.write(to, |out| numpy::write_npz(&arrays, out))?;
                self.write(self.beside("_M.npz"), |out| numpy::write_npz(&of_mass, out))
            }
            Format::MatrixMarket => {
                self.linear_system(eq, format)?;
                self.write(self.beside("_M.mtx"), |out| matrix_market::write_matrix(&mass, out))
            }
            Format::Csv => {
                self.linear_system(eq, format)?;
                self.write(self.beside("_M.csv"), |out| write::csv_matrix(&mass, out))
            }
            Format::Petsc => {
                self.done.notes.push(
                    "PETSc has no eigensolver of its own, so there is no script. SLEPc can load both files.".into(),
                );
                self.write(to, |out| petsc::write(&arrays, out))?;
                self.write(self.beside("_M.petsc"), |out| petsc::write(&of_mass, out))
            }
            _ => refused("that format holds a solution, not a system"),
        }
    }

    pub(super) fn pencil(&mut self, pencil: &Pencil, eigen: &Eigen, format: Format) -> Result<()> {
        let (language, data, data_format) = match format {
            Format::Python => (ScriptLanguage::SciPy, self.beside("_data.npz"), Format::Npz),
            Format::MatlabScript => (ScriptLanguage::Matlab, self.beside("_data.mat"), Format::Mat),
            _ => return self.both_matrices(pencil, self.to.into(), format),
        };
        let found = pencil.nearest_modes(eigen, self.task).map_err(|error| ExportError::Refused(error.to_string()))?;
        // The target itself may be an eigenvalue, as 0 is for an insulated body.
        let reach = found.modes.iter().map(|mode| (mode.value - eigen.near).norm()).fold(0.0, f64::max);
        let floor = found.modes.iter().map(|mode| 1e3 * mode.uncertainty).fold(0.0, f64::max);
        let shift = eigen.near - (1e-3 * reach).max(floor);
        let name = |path: &PathBuf| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let files = [name(&data), name(&self.beside("_M.npz"))];
        let text = modes_script(language, &self.experiment.title, files, eigen, shift);
        self.done.notes.extend(name_fault(language, &self.to.file_stem().unwrap_or_default().to_string_lossy()));
        self.both_matrices(pencil, data, data_format)?;
        self.write(self.to.into(), |out| out.write_all(text.as_bytes()))
    }
}
