//! What a grid study finds, level by level.

use super::extrapolation::{Limit, Noise, Regularity};
use super::verdict::{Evidence, Verdict};
use crate::diagnostics::{Diagnostic, as_text};
use crate::formula::Formula;
use crate::geometry::grid::Grid;
use crate::support::readable::Spelled;
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub struct Level {
    /// Interior points in x.
    pub n: usize,
    pub h: f64,
    pub max_error: f64,
    /// Between this level and the one before.
    pub order: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub probes: Vec<f64>,
    /// Estimated, once there are three levels.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub probe_errors: Vec<Option<f64>>,
}

#[derive(Debug, Clone, Serialize)]
pub struct GridStudy {
    #[serde(skip)]
    probes: Vec<Formula>,
    /// What is doubtful about the problem on its finest grid.
    #[serde(skip)]
    pub notes: Vec<Diagnostic>,
    pub levels: Vec<Level>,
    /// From the last two levels.
    pub order: Option<f64>,
    /// Whether the errors come from Richardson extrapolation, for want of an exact solution.
    pub estimated: bool,
    /// Whether the last error is only rounding, which has no order.
    pub at_rounding_level: bool,
    /// 1 with upwinding or a staircase boundary, 4 for the compact scheme, and otherwise 2.
    pub expected_order: i32,
    /// Why the order or the estimates cannot be trusted.
    #[serde(serialize_with = "as_text")]
    pub warning: Option<Diagnostic>,
}

impl Level {
    pub fn on(grid: &Grid, probes: Vec<f64>) -> Self {
        let along_x = &grid.axes[0];
        let n = along_x.intervals - usize::from(!along_x.is_periodic);
        Self { n, h: along_x.spacing(), max_error: f64::NAN, order: None, probes, probe_errors: Vec::new() }
    }
}

impl GridStudy {
    pub fn new(probes: Vec<Formula>) -> Self {
        Self {
            probes,
            notes: Vec::new(),
            levels: Vec::new(),
            order: None,
            estimated: false,
            at_rounding_level: false,
            expected_order: 2,
            warning: None,
        }
    }

    /// A level's error is the sum of the `changes` from it to each finer one, which go on falling at `order`.
    fn extrapolate(&mut self, changes: &[f64], order: Option<f64>) {
        let Some(order) = order else {
            // Nothing says that the changes fall, so all that is known is that the error is about as large as they are.
            for (index, level) in self.levels.iter_mut().enumerate() {
                level.max_error = changes.get(index + 1).copied().unwrap_or(changes[index]);
            }
            return;
        };
        let mut error = changes[changes.len() - 1] / (order.exp2() - 1.0);
        for (level, change) in self.levels.iter_mut().zip(changes).rev() {
            level.max_error = error;
            error += change;
        }
    }

    /// Adds the level that `evidence` ends with.
    pub fn add(&mut self, level: Level, evidence: &Evidence) {
        let Verdict { order, order_ahead, is_at_rounding_level, warning } = evidence.verdict();
        self.levels.push(Level { max_error: evidence.errors.last().copied().unwrap_or(f64::NAN), order, ..level });
        self.estimated = evidence.errors.is_empty();
        self.order = order;
        self.expected_order = evidence.expected_order;
        self.at_rounding_level = is_at_rounding_level;
        self.warning = warning;
        if self.estimated {
            self.extrapolate(&evidence.changes, order_ahead);
        }
    }

    /// `noise` has an entry for each reading.
    pub fn estimate_probe_errors(&mut self, noise: &[Noise], is_erratic: bool) {
        let regularity = Regularity { expected_order: self.expected_order, ratio: 2.0, is_erratic };
        let limit = |probe: usize| {
            let values: Vec<f64> =
                self.levels.iter().map(|level| level.probes.get(probe).copied().unwrap_or(f64::NAN)).collect();
            Limit::of(&values, regularity, *noise.get(probe)?)
        };
        let limits: Vec<Option<Limit>> = (0..self.probes.len()).map(limit).collect();
        for level in &mut self.levels {
            let error = |(&value, limit): (&f64, &Option<Limit>)| {
                limit.filter(|limit| limit.is_settled()).map(|limit| limit.error_of(value))
            };
            level.probe_errors = level.probes.iter().zip(&limits).map(error).collect();
        }
    }

    /// What the reader must know about the errors, in whole sentences.
    pub fn remark(&self) -> Option<String> {
        let note = if self.at_rounding_level {
            Some("The error is only rounding, so it has no order.")
        } else {
            self.estimated.then_some("No exact solution: estimated by Richardson extrapolation.")
        };
        self.warning.as_ref().map(Diagnostic::to_string).or(note.map(Into::into))
    }

    /// A heading, and then the levels. Readings take the place of the error's ratios to powers of h.
    pub fn rows(&self) -> Vec<Vec<Spelled>> {
        let ratios = if self.probes.is_empty() { &["error/h", "error/h²", "error/h³"][..] } else { &[] };
        let row = |level: &Level| {
            let mut row = vec![Spelled::number(level.n as f64, level.n.to_string()), Spelled::rounded(level.h, 5)];
            row.extend(
                (0..=ratios.len() as i32).map(|power| Spelled::rounded(level.max_error / level.h.powi(power), 5)),
            );
            row.push(
                level
                    .order
                    .map_or(Spelled::rounded(f64::NAN, 1), |order| Spelled::number(order, format!("{order:.2}"))),
            );
            for (&value, error) in level.probes.iter().zip(&level.probe_errors) {
                row.extend([Spelled::rounded(value, 7), Spelled::rounded(error.unwrap_or(f64::NAN), 2)]);
            }
            row
        };
        let mut heading = vec!["n", "h", if self.estimated { "est. error" } else { "error" }];
        heading.extend(ratios);
        heading.push("order");
        heading.extend(self.probes.iter().flat_map(|probe| [&probe.0[..], "±"]));
        [heading.into_iter().map(Spelled::from).collect()].into_iter().chain(self.levels.iter().map(row)).collect()
    }
}
