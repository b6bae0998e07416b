//! What tells one result from another of the same type.

use crate::experiment::View;
use crate::solver::SolverSpec;

/// One solver, for as long as it stays in the experiment, wherever it moves in the list and whatever is done to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct SolverId(usize);

/// A newer request in a lane supersedes the older one, whose value is shown meanwhile.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Lane {
    /// There is only one result of this type.
    Only,
    Solver(SolverId),
    View(View),
    /// The linear system of one step of an outer method.
    Step,
    /// A solver on that system.
    Inner(SolverId),
}

impl Lane {
    pub fn inner(self) -> Self {
        if let Self::Solver(id) = self { Self::Inner(id) } else { self }
    }
}

/// Follows the solvers from one state of an experiment to the next.
#[derive(Default)]
pub struct Roster {
    known: Vec<SolverSpec>,
    ids: Vec<SolverId>,
    issued: usize,
}

impl Roster {
    /// Solvers that are as they were at either end of the list keep their ids. Those between count as edited in place.
    pub fn identify(&mut self, solvers: &[SolverSpec]) -> Vec<SolverId> {
        let solvers: Vec<SolverSpec> = solvers.iter().map(|spec| SolverSpec { colour: None, ..spec.clone() }).collect();
        let shared = solvers.len().min(self.known.len());
        let same_at_front = solvers.iter().zip(&self.known).take_while(|(new, old)| new == old).count();
        let from_back = solvers.iter().rev().zip(self.known.iter().rev()).take(shared - same_at_front);
        let same_at_back = from_back.take_while(|(new, old)| new == old).count();
        let added = solvers.len() - shared;
        let fresh = (self.issued..self.issued + added).map(SolverId);
        self.ids.splice(shared - same_at_back..self.known.len() - same_at_back, fresh);
        self.issued += added;
        self.known = solvers;
        self.ids.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::methods::{CG, GMRES, JACOBI, SOR};

    #[test]
    fn a_solver_keeps_its_id_through_edits_and_removals_and_a_new_one_never_inherits_one() {
        let mut roster = Roster::default();
        let first = roster.identify(&[JACOBI.into(), SOR.into(), CG.into()]);
        assert_eq!(roster.identify(&[JACOBI.into(), GMRES.into(), CG.into()]), first);
        assert_eq!(roster.identify(&[GMRES.into(), CG.into()]), first[1..]);
        let grown = roster.identify(&[GMRES.into(), CG.into(), JACOBI.into()]);
        assert!(grown[..2] == first[1..] && !first.contains(&grown[2]));
    }
}
