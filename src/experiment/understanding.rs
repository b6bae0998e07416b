//! What can be said of an experiment's equations before anything is solved.

use super::Experiment;
use crate::diagnostics::Diagnostic;
use crate::formula::{Formula, Notation, Vertex};
use crate::schema::Problem;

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
    /// Of one equation that has no derivative by t: the same with the u_t beside which it smooths.
    pub with_rate: Option<Formula>,
    pub notation: Notation,
}

impl Experiment {
    pub fn understanding(&self) -> Option<Understanding> {
        let mut model = self.posing().understood().ok()?;
        let guessed = |found: &Diagnostic| {
            if let Diagnostic::GuessedVariable { name } = found { Some(name.clone()) } else { None }
        };
        let lacks_rate = model.equations.len() == 1 && model.equations[0].time_terms == Vertex::ZERO;
        let text =
            self.problem.typed_keys().equations.first().filter(|_| lacks_rate).and_then(|text| text.0.split_once('='));
        let with_rate = text.map(|(left, right)| {
            let rate = format!("{}_t", model.names()[0]);
            let plus = |side: &str| match side.trim() {
                "0" => rate.clone(),
                side if let Some(rest) = side.strip_prefix(['-', '−']) => format!("{rate} - {rest}"),
                side => format!("{rate} + {side}"),
            };
            Formula(if model.orientation(0) > 0.0 {
                format!("{} ={right}", plus(left))
            } else {
                format!("{left}= {}", plus(right))
            })
        });
        Some(Understanding {
            with_rate,
            notation: model.notation.clone(),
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

    /// The constants that are solved for and that no reading shows.
    pub fn unread_constants(&self) -> Vec<Formula> {
        let Problem::Bvp(bvp) = &self.problem else { return Vec::new() };
        let is_read = |name: &String| self.probes.iter().any(|probe| probe.0.trim() == name);
        bvp.constants.keys().filter(|name| !is_read(name)).cloned().map(Formula).collect()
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
