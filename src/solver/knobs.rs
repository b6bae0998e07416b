//! The options that a method or a preconditioner can have. Each lists its own, and the files and the window follow.

use super::SolverSpec;

#[derive(Clone, Copy, PartialEq)]
pub enum Knob {
    Preconditioner,
    Omega,
    /// Another ω on some rows.
    OmegaRanges,
    Block,
    /// The kind of cycle and its smoother.
    Cycle,
    /// Only for Krylov methods that need no symmetry: scaling the rows destroys that, and changes nothing for a sweep.
    RowScaling,
    /// The formula for M.
    Splitting,
    /// The linear solver of an outer method.
    Inner,
    Count(&'static Count),
}

/// An option that is a whole number from 1.
pub struct Count {
    /// As written in files.
    pub key: &'static str,
    pub label: &'static str,
    pub tip: &'static str,
    pub usual: usize,
    pub most: usize,
    pub slot: fn(&mut SolverSpec) -> &mut Option<usize>,
}

impl PartialEq for Count {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Count {
    pub fn given(&self, spec: &SolverSpec) -> Option<usize> {
        *(self.slot)(&mut spec.clone())
    }

    pub fn of(&self, spec: &SolverSpec) -> usize {
        self.given(spec).unwrap_or(self.usual)
    }

    pub(super) fn fault(&self, spec: &SolverSpec) -> Option<String> {
        let Self { key, most, .. } = self;
        match self.given(spec)? {
            0 => Some(format!("`{key}` must be at least 1")),
            count if count > *most => Some(format!("`{key}` = {count} is past the limit of {most}")),
            _ => None,
        }
    }
}
