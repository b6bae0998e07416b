//! What can be said of an experiment's equations before anything is solved.

use super::Experiment;
use crate::diagnostics::Diagnostic;

/// What the equations say, even while the conditions are wrong.
pub struct Understanding {
    /// "Second order, nonlinear"
    pub summary: String,
    /// Of a line.
    pub conditions: Option<usize>,
    pub unknowns: Vec<String>,
    /// The same without those that stand for a rate.
    pub typed_unknowns: Vec<String>,
    /// One for each axis.
    pub variables: Vec<String>,
    /// Set if the variable was only guessed.
    pub guessed_variable: Option<String>,
}

impl Experiment {
    pub fn understanding(&self) -> Option<Understanding> {
        let mut model = self.posing().understood().ok()?;
        let guessed = |found: &Diagnostic| {
            if let Diagnostic::GuessedVariable { name } = found { Some(name.clone()) } else { None }
        };
        Some(Understanding {
            summary: model.summary(),
            conditions: (model.dimensions() == 1).then(|| model.conditions_needed()),
            unknowns: model.names().into(),
            typed_unknowns: model.typed_unknowns().map(|unknown| model.names()[unknown].clone()).collect(),
            variables: (0..model.dimensions()).map(|axis| model.notation.variable(axis).into()).collect(),
            guessed_variable: model.diagnostics.iter().find_map(guessed),
        })
    }

    /// The name of the unknown that pictures show.
    pub fn shown_unknown(&self) -> String {
        let unknowns =
            self.problem.is_typed().then(|| self.understanding()).flatten().map(|understood| understood.unknowns);
        unknowns.and_then(|all| all.get(self.view.unknown).or(all.first()).cloned()).unwrap_or_else(|| "u".into())
    }

    /// The parameters that a branch can follow.
    pub fn followable(&self) -> Vec<&String> {
        self.parameters.keys().filter(|name| self.problem.mentions(name)).collect()
    }

    pub fn followed(&self) -> Option<&String> {
        let all = self.followable();
        all.iter().find(|&&name| Some(name) == self.view.follow.as_ref()).or(all.first()).copied()
    }
}
