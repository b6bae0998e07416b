//! From the keys that describe a grid to the grid itself.

use super::domain::steps_in;
use super::{Bvp, CoordinateSystem, Domain, Place, Plate, Problem, Result, Span};
use crate::formula::{AxisName, Formula, Graph, Notation, Setting};
use crate::geometry::grid::{Axis, Dimension, Grid};
use crate::linalg::limits::check_unknowns;
use crate::support::choice::{Choice, is_default};
use crate::support::readable::significant;
use std::f64::consts::TAU;
use std::sync::Arc;

fn fault<T>(cause: impl ToString) -> Result<T> {
    Err(Place::Grid.error(cause))
}

impl Span<'_> {
    fn intervals(&self, h: Option<f64>) -> Result<usize> {
        let intervals = match (self.points, h) {
            (Some(0), None) => return fault(format!("`{}` must be at least 1", self.key)),
            (Some(points), None) => points.saturating_add(usize::from(!self.is_periodic)),
            (None, Some(_)) if self.grading.is_some() => {
                return fault(format!("a graded axis has no one step `h`; give `{}`", self.key));
            }
            (None, Some(h)) => self.steps(h)?,
            _ => return fault(format!("give either `{}` or `h`", self.key)),
        };
        if self.is_periodic && intervals < 3 { fault("a periodic axis needs at least 3 points") } else { Ok(intervals) }
    }

    fn steps(&self, h: f64) -> Result<usize> {
        let steps = steps_in(self.length, h);
        let [length, step] = [self.length, h].map(|number| significant(number, 10));
        if !(h > 0.0 && steps >= 2) {
            fault(format!("h = {step} must be above 0, and fit into the length {length} at least twice"))
        } else if (self.length / h - steps as f64).abs() > 1e-6 + 1e-14 * steps as f64 {
            let near = significant(self.length / steps as f64, 10);
            fault(format!("h = {step} does not divide the length {length}; the nearest step that does is {near}"))
        } else {
            Ok(steps)
        }
    }

    fn axis(&self, intervals: usize, notation: &Notation) -> Result<Axis> {
        let grading = self.grading.map(|formula| graded_shares(formula, intervals, notation)).transpose()?;
        let axis = Axis { is_periodic: self.is_periodic, grading, ..Axis::even(self.from, self.length, intervals) };
        if axis.grading.is_some() && (0..intervals).any(|k| axis.position(k + 1) <= axis.position(k)) {
            return fault("the grading puts two nodes closer together than rounding can tell; make it gentler");
        }
        Ok(axis)
    }
}

fn graded_shares(formula: &Formula, intervals: usize, notation: &Notation) -> Result<Arc<[f64]>> {
    let wrong = |what: String| Place::Grid.error(format!("the grading {}{what}", formula.quoted()));
    let mut notation =
        Notation { axes: vec![AxisName { name: "s".into(), number: 0 }], dimensions: 1, ..notation.clone() };
    // Here s is the variable, even if a parameter has that name.
    notation.symbols.iter_mut().filter(|name| *name == "s").for_each(String::clear);
    let mut graph = Graph::default();
    let map = graph
        .formula(formula, &notation, Setting::Known)
        .map_err(|error| wrong(format!(", a formula in s, {error}")))?;
    let map = graph.tape(&[map], &notation.values);
    let s = |node: usize| node as f64 / intervals as f64;
    let mut shares: Vec<f64> = (0..=intervals).map(|node| map.first(|_| s(node))).collect();
    if let Some(node) = shares.windows(2).position(|pair| !(pair[1] - pair[0]).is_normal() || pair[1] < pair[0]) {
        return Err(wrong(format!(" must rise from 0 to 1, but stops rising at s = {}", significant(s(node), 4))));
    }
    if shares[0].abs() > 1e-9 || (shares[intervals] - 1.0).abs() > 1e-9 {
        let [first, last] = [shares[0], shares[intervals]].map(|share| significant(share, 6));
        return Err(wrong(format!(" must rise from 0 to 1, but runs from {first} to {last}")));
    }
    shares[0] = 0.0;
    shares[intervals] = 1.0;
    Ok(shares.into())
}

impl Domain<'_> {
    pub fn check(&self) -> Result<()> {
        let is_unbounded = |span: &Span| span.length == f64::INFINITY && self.spans.len() == 1 && !span.is_periodic;
        if !self.spans.iter().all(|span| (1e-100..1e100).contains(&span.length) || is_unbounded(span)) {
            return fault(match self.spans[..] {
                [_] => "`interval` must run from a lower finite number to a higher one",
                _ => "`width` and `height` must be finite and above 0, and `x`, `y` and `z` must run from low to high",
            });
        }
        let offered = CoordinateSystem::offered(self.spans.len());
        if !offered.contains(&self.coordinates) {
            let names: Vec<String> = offered.iter().map(|system| system.label().to_lowercase()).collect();
            return fault(format!("the coordinates of this kind of problem are: {}", names.join(", ")));
        }
        let radius = &self.spans[0];
        match self.coordinates {
            CoordinateSystem::Cartesian => Ok(()),
            _ if radius.from < 0.0 => {
                fault(format!("a radius cannot be negative, and r starts at {}", significant(radius.from, 6)))
            }
            _ if radius.is_periodic => fault("a radius cannot be periodic"),
            CoordinateSystem::Polar if self.spans[1].length > 1.0001 * TAU => {
                fault("theta is in radians, and spans at most one turn, 2pi")
            }
            _ => Ok(()),
        }
    }

    fn grid(&self, notation: &Notation) -> Result<Grid> {
        self.check()?;
        let intervals: Vec<usize> = self.spans.iter().map(|span| span.intervals(self.h)).collect::<Result<_>>()?;
        let interior = intervals.iter().fold(1u128, |all, &count| all.saturating_mul(count as u128 - 1));
        check_unknowns(interior).or_else(fault)?;
        let axes = self.spans.iter().zip(intervals).map(|(span, intervals)| span.axis(intervals, notation));
        Ok(Grid::new(&axes.collect::<Result<Vec<_>>>()?, self.coordinates.of_grid()))
    }
}

impl Plate {
    fn check_keys(&self, dimensions: usize) -> Result<()> {
        let sizes = [&self.width, &self.height, &self.depth];
        let ranges = [&self.x, &self.y, &self.z];
        if let Some(index) = (0..3).find(|&index| ranges[index].is_some() && !sizes[index].is_one()) {
            let size = ["width", "height", "depth"][index];
            return fault(format!("give either `{size}` or `{}`", Dimension::ALL[index].label()));
        }
        let has_depth = self.nz.is_some() || self.z.is_some() || !self.depth.is_one() || !self.convection[2].is_zero();
        if dimensions == 2 && (has_depth || !is_default(&self.back) || !is_default(&self.front)) {
            return fault("`nz`, `z`, `depth`, `back`, `front` and a third velocity belong to kind = \"box\"");
        }
        Ok(())
    }
}

impl Problem {
    pub fn check_keys(&self) -> Result<()> {
        let dimensions = self.dimensions();
        let (Self::Bvp(Bvp { periodic, grading, .. })
        | Self::Plate(Plate { periodic, grading, .. })
        | Self::Box(Plate { periodic, grading, .. })) = self
        else {
            return Ok(());
        };
        let is_named = |way: &&Dimension| periodic.contains(way) || grading.all()[**way].is_some();
        if let Some(way) = Dimension::ALL[dimensions..].iter().find(is_named) {
            return fault(format!("this problem has no axis `{}` to be periodic or graded", way.label()));
        }
        self.body().map_or(Ok(()), |body| body.check_keys(dimensions))
    }

    pub fn grid(&self, notation: &Notation) -> Result<Grid> {
        self.domain().map_or_else(|| fault("a matrix has no grid"), |domain| domain.grid(notation))
    }
}
