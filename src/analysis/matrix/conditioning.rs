//! Definiteness and the condition number in the 2-norm.

use crate::analysis::error::Result;
use crate::analysis::iteration::splitting::DENSE_LIMIT;
use crate::analysis::{Analyst, Conditioning, Definiteness, Derivation};
use crate::linalg::direct::cost::FactorError;
use crate::linalg::direct::factor::Factor;
use crate::linalg::{Csr, Dominance, dense, vector};
use crate::support::task::Task;

/// Beyond this, a factorisation takes too long for a fact.
const LARGEST_FACTORED: usize = 300_000;

type HalfStep<'a> = &'a dyn Fn(&mut Vec<f64>);

/// The largest singular value of a map, given the map and its transpose, by the power method.
fn largest_singular_value(size: usize, steps: usize, task: &Task, halves: [HalfStep; 2]) -> Result<f64> {
    let mut v = vector::random(size, 8);
    let mut largest = 0.0;
    vector::normalise(&mut v);
    for half in halves.iter().cycle().take(2 * steps) {
        task.check()?;
        half(&mut v);
        largest = vector::normalise(&mut v);
    }
    Ok(largest)
}

fn estimated_number(a: &Csr, symmetric: bool, task: &Task) -> Result<Option<f64>> {
    let transposed = a.transposed();
    let factors = Factor::sparse(a, symmetric, task).and_then(Factor::nonsingular);
    let factors = factors
        .and_then(|of_a| Ok((of_a, (!symmetric).then(|| Factor::sparse(&transposed, false, task)).transpose()?)));
    let (of_a, of_transposed) = match factors {
        Ok(factors) => factors,
        Err(FactorError::Singular { .. }) => return Ok(Some(f64::INFINITY)),
        Err(FactorError::TooLarge(_)) => return Ok(None),
        Err(FactorError::Cancelled(cancelled)) => return Err(cancelled.into()),
    };
    let times = |a: &Csr, v: &mut Vec<f64>| a.apply(&v.clone(), v);
    let largest = largest_singular_value(a.rows(), 100, task, [&|v| times(a, v), &|v| times(&transposed, v)])?;
    let inverse = largest_singular_value(
        a.rows(),
        25,
        task,
        [&|v| of_a.solve(v), &|v| of_transposed.as_ref().unwrap_or(&of_a).solve(v)],
    )?;
    Ok(Some(largest * inverse))
}

impl Analyst {
    /// Cholesky's verdict is not misled by bad scaling, as a tiny eigenvalue's sign is.
    fn definiteness_by_factoring(&self, task: &Task) -> Result<Option<Definiteness>> {
        let a = self.linear.a.csr();
        let sign = a.diagonal().into_iter().find(|&d| d != 0.0).map_or(1.0, f64::signum);
        let is_definite = |a: &Csr| match Factor::cholesky(a, task) {
            Ok(factor) => Ok(Some(factor.is_some_and(|factor| factor.nonsingular().is_ok()))),
            Err(_) => task.check().map(|()| None),
        };
        // A definite or semidefinite matrix has nothing else in a row whose diagonal is zero.
        if (0..a.rows()).any(|i| a.get(i, i) == 0.0 && !a.span(i).is_empty()) {
            return Ok(Some(Definiteness::Indefinite));
        }
        let nudge = |i: usize| sign * if a.span(i).is_empty() { 1.0 } else { 1e-11 * a.get(i, i).abs() };
        let is_singular =
            || matches!(Factor::sparse(a, true, task).and_then(Factor::nonsingular), Err(FactorError::Singular { .. }));
        Ok(match is_definite(a)? {
            Some(true) => Some(Definiteness::of_sign(sign)),
            Some(false) => is_definite(&a.plus_diagonal(nudge))?.map(|is_nearly_definite| {
                if is_nearly_definite && is_singular() { Definiteness::Semidefinite } else { Definiteness::Indefinite }
            }),
            None => None,
        })
    }

    /// A diffusion problem's definiteness follows from its signs and dominance, at any size.
    pub fn evident_definiteness(&self) -> Option<Definiteness> {
        let a = &self.linear.a;
        let sign = a.diagonal_sign().filter(|_| a.is_symmetric())?;
        match Dominance::of(a) {
            Dominance::Strict => Some(Definiteness::of_sign(sign)),
            Dominance::Weak if self.floats() => Some(Definiteness::Semidefinite),
            Dominance::Weak if self.linear.grid.is_some() && a.structure().strictly_dominant_rows > 0 => {
                Some(Definiteness::of_sign(sign))
            }
            _ => None,
        }
    }

    pub fn definiteness(&self, task: &Task) -> Result<Option<Definiteness>> {
        if !self.linear.a.is_symmetric() {
            return Ok(None);
        } else if let Some(evident) = self.evident_definiteness() {
            return Ok(Some(evident));
        } else if self.size() <= LARGEST_FACTORED
            && let Some(proved) = self.definiteness_by_factoring(task)?
        {
            return Ok(Some(proved));
        }
        self.estimated_definiteness(task)
    }

    /// From the outer eigenvalues, which need no factorisation.
    pub fn estimated_definiteness(&self, task: &Task) -> Result<Option<Definiteness>> {
        if !self.linear.a.is_symmetric() {
            return Ok(None);
        }
        let spectrum = self.matrix_spectrum(task)?;
        Ok(Some(spectrum.spread().map_or(Definiteness::Indefinite, |_| Definiteness::of_sign(spectrum.values[0].re))))
    }

    pub fn conditioning(&self, task: &Task) -> Result<Conditioning> {
        self.conditioning.get((), task, || {
            let a = &self.linear.a;
            let n = self.size();
            let definiteness = self.definiteness(task)?;
            let found = |number, source| Ok(Conditioning { definiteness, number, source });
            let is_definite = definiteness.is_some_and(Definiteness::is_definite);
            if !self.null_space(task)?.is_empty() || definiteness == Some(Definiteness::Semidefinite) {
                return found(Some(f64::INFINITY), Derivation::Dense);
            } else if is_definite && (n > LARGEST_FACTORED || self.uniform.is_some()) {
                let spectrum = self.matrix_spectrum(task)?;
                return found(spectrum.spread(), spectrum.source);
            } else if n <= DENSE_LIMIT && (a.is_symmetric() || n <= 1200) {
                let sizes: Vec<f64> = match a.is_symmetric() {
                    true => self.matrix_spectrum(task)?.values.iter().map(|value| value.norm()).collect(),
                    false => dense::singular_values(&dense::from_csr(a.csr()))?,
                };
                let number = vector::norms(&sizes).max / sizes.iter().copied().fold(f64::INFINITY, f64::min);
                // Past this, the smallest value is mostly rounding, and only a scaled factorisation can tell more.
                if number < 1e13 {
                    return found(Some(number), Derivation::Dense);
                }
            }
            found(
                if n <= LARGEST_FACTORED { estimated_number(a.csr(), a.is_symmetric(), task)? } else { None },
                Derivation::Estimate,
            )
        })
    }
}
