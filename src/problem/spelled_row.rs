//! One row of a grid's system, as a user would write it.

use super::System;
use super::posing::Road;
use crate::linalg::nonlinear::Nonlinear;
use crate::support::readable::{significant, typeset};

impl System {
    /// `y(1.1)`, or the name of a constant.
    fn spelled_unknown(&self, unknown: usize) -> String {
        let found = match (self.road(), &self.mesh) {
            (Some(Road::Differences(differences)), _) => differences.slots.owner(unknown),
            (_, Some(mesh)) => Some((0, mesh.position_of(unknown))),
            _ => None,
        };
        let (Some((function, position)), Some(canvas)) = (found, self.canvas()) else {
            let mut constants = self.typed.iter().flat_map(|typed| typed.statement.notation.constants.iter().rev());
            return constants.nth(self.eq.size() - 1 - unknown).cloned().unwrap_or_default();
        };
        let coordinates: Vec<String> =
            position[..canvas.grid.dimensions].iter().map(|&at| significant(at, 6)).collect();
        format!("{}({})", self.names()[function], coordinates.join(",\u{a0}"))
    }

    /// Values that a side gives have moved to the right.
    pub fn spelled_row(&self, row: usize) -> String {
        let mut left = String::new();
        self.eq.a.visit_row(row, |column, value| {
            let sign = [["", "−"], [" +\u{a0}", " −\u{a0}"]][usize::from(!left.is_empty())][usize::from(value < 0.0)];
            left += &format!("{sign}{}\u{a0}{}", typeset(value.abs(), 6), self.spelled_unknown(column));
        });
        let rest = match self.eq.nonlinear {
            Some(Nonlinear::Source(_)) => format!(" + f({})", self.spelled_unknown(row)),
            Some(Nonlinear::Whole(_)) => ", linearised about the guess".into(),
            None => String::new(),
        };
        format!("{left} =\u{a0}{}{rest}", typeset(self.eq.b[row], 6))
    }
}
