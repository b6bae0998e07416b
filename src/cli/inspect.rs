//! `inspect`.

use super::Result;
use super::output::{Output, table};
use crate::analysis::{Facts, Inspection};
use crate::experiment::Experiment;
use crate::formats::Purpose;
use crate::problem::{FileCache, MatrixProblem, Posing, Problem, Rhs};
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
            return Ok(Output { warnings: loaded.notes, ..Output::new(&inspection, table(inspection.rows()), true) });
        }
        // Facts about A hold whatever is wrong with b.
        problem = Problem::Matrix(MatrixProblem { rhs: Some(Rhs::Ones), ..matrix.clone() });
    }
    let analyst =
        crate::analysis::Analyst::from(Posing { problem: &problem, ..experiment.posing() }.assemble(&files, task)?);
    let conditioning = analyst.conditioning(task);
    let mut warnings = analyst.system.notes.clone();
    warnings.extend(conditioning.as_ref().err().map(ToString::to_string));
    let inspection = Inspection::of(&analyst.system.eq.a, conditioning.as_ref().ok());
    Ok(Output { warnings, ..Output::new(&inspection, table(inspection.rows()), conditioning.is_ok()) })
}
