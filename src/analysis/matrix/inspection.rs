//! Everything the inspector says about a matrix, for JSON and for people.

use crate::analysis::{Conditioning, Definiteness, Derivation, Facts};
use crate::linalg::{Dominance, Operator};
use crate::support::readable::{Spelled, bytes, grouped, significant};
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub struct Inspection {
    #[serde(flatten)]
    pub facts: Facts,
    #[serde(flatten)]
    pub square: Option<SquareFacts>,
}

#[derive(Debug, Clone, Serialize)]
pub struct SquareFacts {
    symmetric: bool,
    definiteness: Option<Definiteness>,
    diagonal_dominance: Dominance,
    zero_diagonals: usize,
    bandwidth: usize,
    /// Infinite, so null in JSON, for a singular matrix.
    condition_number: Option<f64>,
    condition_source: Option<Derivation>,
    /// The real interval that Gershgorin's discs cover.
    gershgorin: [f64; 2],
    bytes: Footprint,
}

/// The bytes that each layout takes, with 8 for a value and 4 for an index.
#[derive(Debug, Clone, Serialize)]
struct Footprint {
    dense: u64,
    banded: u64,
    coo: u64,
    csr: u64,
}

/// A row's Gershgorin disc.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Disc {
    pub centre: f64,
    pub radius: f64,
}

pub fn discs(a: &Operator) -> impl Iterator<Item = Disc> {
    (0..a.size()).map(|i| {
        let mut disc = Disc { centre: 0.0, radius: 0.0 };
        a.visit_row(i, |j, value| if j == i { disc.centre = value } else { disc.radius += value.abs() });
        disc
    })
}

impl Inspection {
    pub fn of(a: &Operator, conditioning: Option<&Conditioning>) -> Self {
        let structure = a.structure();
        let n = a.size() as u64;
        let entries = structure.nonzeros as u64;
        let diagonals = (structure.band.lower + structure.band.upper + 1) as u64;
        let square = SquareFacts {
            symmetric: a.is_symmetric(),
            definiteness: conditioning.and_then(|found| found.definiteness),
            diagonal_dominance: Dominance::of(a),
            zero_diagonals: structure.zero_diagonals,
            bandwidth: structure.band.width(),
            condition_number: conditioning.and_then(|found| found.number),
            condition_source: conditioning.map(|found| found.source),
            gershgorin: discs(a).fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], disc| {
                let left =
                    Some(disc.centre - disc.radius).filter(|left| left.abs() > 1e-14 * disc.radius).unwrap_or(0.0);
                [low.min(left), high.max(disc.centre + disc.radius)]
            }),
            bytes: Footprint {
                dense: 8 * n * n,
                banded: 8 * n * diagonals,
                coo: 16 * entries,
                csr: 12 * entries + 4 * (n + 1),
            },
        };
        Self { facts: Facts::of_operator(a), square: Some(square) }
    }

    /// Names and values.
    pub fn rows(&self) -> Vec<[Spelled; 2]> {
        let count = |count: usize| Spelled::number(count as f64, grouped(count));
        let Facts { rows, cols, nonzeros, frobenius_norm, one_norm, infinity_norm, sum } = self.facts;
        let mut lines =
            vec![("Size", format!("{} × {}", grouped(rows), grouped(cols)).into()), ("Nonzeros", count(nonzeros))];
        if let Some(square) = &self.square {
            let word = |value: &dyn std::fmt::Debug| Spelled::from(format!("{value:?}").to_lowercase());
            let condition = match square.condition_number {
                Some(number) if number.is_infinite() => "infinite (singular)".into(),
                Some(number) if square.condition_source == Some(Derivation::Estimate) => {
                    Spelled::number(number, format!("about {} (estimate)", significant(number, 3)))
                }
                Some(number) => Spelled::rounded(number, 5),
                None => "not known".into(),
            };
            lines.extend([
                ("Symmetric", if square.symmetric { "yes" } else { "no" }.into()),
                ("Definiteness", square.definiteness.map_or("–".into(), |kind| word(&kind))),
                ("Diagonal dominance", word(&square.diagonal_dominance)),
                ("Zero diagonals", count(square.zero_diagonals)),
                ("Bandwidth", count(square.bandwidth)),
                ("Condition number", condition),
                ("Gershgorin range", square.gershgorin.map(|end| significant(end, 4)).join(" to ").into()),
            ]);
        }
        let numbers = [
            ("Frobenius norm", frobenius_norm),
            ("1-norm", one_norm),
            ("∞-norm", infinity_norm),
            ("Sum of entries", sum),
        ];
        lines.extend(numbers.map(|(name, value)| (name, Spelled::rounded(value, 6))));
        if let Some(SquareFacts { bytes: Footprint { dense, banded, coo, csr }, .. }) = self.square {
            lines.extend(
                [("Stored dense", dense), ("Stored banded", banded), ("Stored as COO", coo), ("Stored as CSR", csr)]
                    .map(|(name, size)| (name, Spelled::number(size as f64, bytes(size as f64)))),
            );
        }
        lines.into_iter().map(|(name, value)| [name.into(), value]).collect()
    }
}
