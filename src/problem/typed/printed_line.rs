//! A problem that a book prints on one line: "y″ = y, 0 ≤ x ≤ 1, y(0) = 1, y(1) = 2".

use crate::formula::Formula;
use crate::problem::Bvp;

/// Split at the commas and semicolons outside brackets. One between two digits may be a decimal one, and stays.
fn clauses(line: &str) -> Vec<&str> {
    let mut depth = 0;
    let mut clauses = Vec::new();
    let mut start = 0;
    for (at, sign) in line.char_indices() {
        depth += i32::from("([".contains(sign)) - i32::from(")]".contains(sign));
        let is_digit = |sign: char| sign.is_ascii_digit();
        let is_decimal = sign == ',' && line[..at].ends_with(is_digit) && line[at + 1..].starts_with(is_digit);
        if depth == 0 && ",;".contains(sign) && !is_decimal {
            clauses.push(&line[start..at]);
            start = at + 1;
        }
    }
    clauses.push(&line[start..]);
    clauses.into_iter().map(|clause| clause.trim().trim_end_matches('.')).filter(|clause| !clause.is_empty()).collect()
}

/// Of a clause such as `0 < x <= pi`.
fn interval(clause: &str) -> Option<[f64; 2]> {
    let parts: Vec<&str> = clause.split(['<', '≤']).map(|part| part.trim_start_matches('=').trim()).collect();
    let [from, "x" | "r", to] = parts[..] else { return None };
    Some([Formula::from(from).constant().ok()?, Formula::from(to).constant().ok()?])
}

impl Bvp {
    /// Moves the conditions and the interval that follow an equation to their own keys. Returns whether there were any.
    pub fn sort_out_equation(&mut self, number: usize) -> bool {
        let line = self.equation[number].0.clone();
        let mut equations = Vec::new();
        let mut conditions = Vec::new();
        let mut given_interval = None;
        for clause in clauses(&line) {
            let formula = Formula::from(clause);
            if let Some(ends) = interval(clause) {
                given_interval = Some(ends);
            } else if equations.is_empty() || formula.points().is_empty() {
                equations.push(clause);
            } else {
                conditions.push(formula);
            }
        }
        if conditions.is_empty() && given_interval.is_none() {
            return false;
        }
        self.equation[number] = Formula(equations.join(", "));
        if !conditions.is_empty() {
            self.conditions = conditions;
            (self.left, self.right) = Default::default();
        }
        self.interval = given_interval.or(self.span_of_conditions()).unwrap_or(self.interval);
        true
    }

    /// From the first point that the conditions name to the last, if they name two.
    pub fn span_of_conditions(&self) -> Option<[f64; 2]> {
        let points: Vec<f64> = self.conditions.iter().flat_map(Formula::points).collect();
        Some(crate::linalg::vector::extremes(&points)).filter(|[low, high]| low < high)
    }
}
