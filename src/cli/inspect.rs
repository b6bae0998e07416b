//! `inspect`.

use super::Result;
use super::output::{Output, table};
use crate::analysis::{Facts, Inspection};
use crate::diagnostics::warnings;
use crate::discretise::Posing;
use crate::experiment::Experiment;
use crate::formats::Purpose;
use crate::schema::{FileCache, MatrixProblem, Problem, Rhs};
use crate::support::task::Task;

pub fn inspect(experiment: &Experiment, task: &Task) -> Result<Output> {
    let files = FileCache::default();
    let mut problem = experiment.problem.clone();
    if let Problem::Matrix(matrix) = &problem {
        // A file that can be solved is read as `solve` reads it.
        let loaded =
            matrix.load(Purpose::System, &files, task).or_else(|_| matrix.load(Purpose::AnyShape, &files, task))?;
        if loaded.matrix.rows() != loaded.matrix.cols() {
            let inspection = Inspection { facts: Facts::of_matrix(&loaded.matrix), square: None };
            return Ok(Output::new(
                &inspection,
                Vec::new(),
                table(inspection.rows().into_iter().map(|row| row.map(|cell| cell.text))),
                true,
            )
            .remarking(loaded.notes));
        }
        // Facts about A hold whatever is wrong with b.
        problem = Problem::Matrix(MatrixProblem { rhs: Some(Rhs::Ones), ..matrix.clone() });
    }
    let analyst =
        crate::analysis::Analyst::from(Posing { problem: &problem, ..experiment.posing() }.assemble(&files, task)?);
    let conditioning = analyst.conditioning(task);
    let notes = &analyst.system.notes;
    let inspection = Inspection::of(&analyst.system.eq.a, conditioning.as_ref().ok());
    Ok(Output::new(
        &inspection,
        warnings(notes, None),
        table(inspection.rows().into_iter().map(|row| row.map(|cell| cell.text))),
        conditioning.is_ok(),
    )
    .remarking(notes)
    .remarking(conditioning.err()))
}
