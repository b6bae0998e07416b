//! Scripts that repeat a solve elsewhere: a block of settings above a fixed program from `assets/scripts`.

mod petsc;
mod text;

pub use text::{modes_script, name_fault};

use crate::experiment::{Experiment, Stage};
use crate::linalg::equations::RowOrder;
use crate::linalg::sparse::reorder::two_colours;
use crate::solver::methods::AUTO;
use crate::solver::{
    Brief, Family, Peer, Plan, Preconditioner, PreconditionerKind, Rule, Tuning, block_starts, row_omegas, shift_scale,
};
use crate::support::task::{Cancelled, Task};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ScriptLanguage {
    SciPy,
    Matlab,
    Petsc,
}

impl ScriptLanguage {
    fn title(self) -> &'static str {
        match self {
            Self::SciPy => "SciPy",
            Self::Matlab => "MATLAB",
            Self::Petsc => "PETSc",
        }
    }

    fn program(self) -> &'static str {
        match self {
            Self::SciPy => include_str!("../../../../assets/scripts/scipy.py"),
            Self::Matlab => include_str!("../../../../assets/scripts/matlab.m"),
            Self::Petsc => include_str!("../../../../assets/scripts/petsc.py"),
        }
    }
}

/// A value for each row, which goes into the data file beside A.
pub struct DataColumn {
    pub name: &'static str,
    pub values: Vec<f64>,
}

pub struct Script {
    pub language: ScriptLanguage,
    /// The selected solver with `auto` and "optimal" worked out.
    pub plan: Plan,
    title: String,
}

impl Script {
    pub fn new(
        language: ScriptLanguage,
        stage: &Stage,
        experiment: &Experiment,
        task: &Task,
    ) -> Result<Self, Cancelled> {
        let spec = &experiment.solver(experiment.selected());
        let mut plan = match spec.method == AUTO {
            true => Plan { stop: experiment.stop, ..stage.solve(spec, experiment.stop, task)?.plan().clone() },
            false => stage.analyst.plan(spec, stage.start.clone(), experiment.stop, task)?,
        };
        // The plain rule would end the script early, where `auto` went on.
        if plan.seeks_solution() && plan.eq.a.structure().has_uneven_rows() {
            plan.stop.rule = Rule::ScaledResidual;
        }
        Ok(Self { language, plan, title: experiment.title.clone() })
    }

    fn peer(&self) -> Peer {
        let peers = self.plan.spec.method.peers;
        match self.language {
            ScriptLanguage::SciPy => peers.scipy,
            ScriptLanguage::Matlab => peers.matlab,
            ScriptLanguage::Petsc => peers.petsc,
        }
    }

    /// Whether the script solves −Ax = −b, because the other programs' routines want a positive definite matrix.
    fn negates(&self) -> bool {
        self.plan.spec.method.family == Family::Krylov && self.plan.eq.a.diagonal_sign() == Some(-1.0)
    }

    /// What an incomplete factorisation adds to each diagonal entry.
    fn shifts(&self, task: &Task) -> Vec<f64> {
        let Plan { eq, spec, .. } = &self.plan;
        let is_incomplete = [PreconditionerKind::Ic0, PreconditionerKind::Ilu0].contains(&spec.preconditioner);
        let factors = is_incomplete.then(|| Preconditioner::of(Brief { eq, spec, tuning: Tuning::at(1.0), task }).ok());
        let share = factors.flatten().map_or(0.0, |factors| factors.shift);
        (0..eq.size()).map(|row| share * shift_scale(eq.a.csr(), row)).collect()
    }

    /// In the order in which the PETSc script reads them; it needs only the first four.
    pub fn columns(&self, task: &Task) -> Vec<DataColumn> {
        let Plan { eq, spec, start, tuning, .. } = &self.plan;
        let size = eq.size();
        let column = |name, values| DataColumn { name, values };
        let mut columns = vec![
            column("b", eq.b.to_vec()),
            column("x0", start.as_deref().cloned().unwrap_or_else(|| vec![0.0; size])),
            column("shift", self.shifts(task)),
            column("weight", eq.a.row_weights()),
        ];
        if self.language != ScriptLanguage::Petsc {
            let starts = block_starts(eq, spec.block).unwrap_or_else(|_| (0..=size).collect());
            let block_of = |row: usize| starts.partition_point(|&start| start <= row) as f64;
            let omegas = row_omegas(size, self.plan.omega(), &spec.omega_ranges).ok().filter(|all| !all.is_empty());
            let is_chebyshev = tuning.as_ref().is_ok_and(|tuning| tuning.jacobi_radius.is_some());
            let is_black = is_chebyshev.then(|| two_colours(&eq.a.csr().graph())).flatten();
            columns.extend([
                column("block", (0..size).map(block_of).collect()),
                column("omega", omegas.unwrap_or_else(|| vec![self.plan.omega(); size])),
                column("black", is_black.unwrap_or_else(|| vec![false; size]).into_iter().map(f64::from).collect()),
            ]);
        }
        columns
    }

    /// Each way in which the script's run is known beforehand to differ from ours.
    fn differences(&self) -> Vec<String> {
        let Plan { eq, spec, stop, .. } = &self.plan;
        let program = self.language.title();
        let mut all = Vec::new();
        if let Peer::StandIn { title, .. } = self.peer() {
            all.push(format!("{program} has no {}; {title} stands in.", spec.method.title));
        }
        if self.language == ScriptLanguage::Petsc && spec.preconditioner == PreconditionerKind::Splitting {
            all.push("PETSc has no typed splitting; a direct solve stands in for M.".into());
        }
        if !spec.steer.is_empty() {
            all.push("Steering is not repeated: the first omega holds throughout.".into());
        }
        if eq.row_order != RowOrder::AsGiven {
            all.push("A, b and x are in the reordered numbering.".into());
        }
        if self.plan.seeks_solution() && spec.method.family == Family::Krylov {
            all.push("The automatic solver goes on until x has settled; this script stops by the rule.".into());
        }
        if self.language == ScriptLanguage::Petsc {
            all.extend(petsc::differences(&self.plan).into_iter().map(Into::into));
        } else if !self.peer().routine().is_empty() && (stop.rule.watches_change() || stop.rule == Rule::BackwardError)
        {
            all.push(format!("{program}'s routine stops on the residual; the experiment's rule is tested only then."));
        }
        all
    }
}
