//! The error of each eigenvalue, from the same mode on other grids.

use super::extrapolation::Noise;
use super::ladder::{Assessment, Ladder, Rung, scaled, work_of};
use crate::analysis::error::{AnalysisError, Result, not_applicable};
use crate::diagnostics::{Diagnostic, ErrorObstacle};
use crate::discretise::{Posing, System};
use crate::linalg::vector;
use crate::schema::FileCache;
use crate::study::modes::{Eigen, Eigenmodes, MOST_MODES, Mode, Pencil};
use crate::study::subject::Subject;
use crate::support::readable::subscript;
use crate::support::task::{Cancelled, Task};
use num_complex::Complex64;

/// Modes beyond those wanted, since their order may differ from grid to grid.
const SPARE: usize = 2;

pub type ModeError = std::result::Result<f64, ErrorObstacle>;

struct Eigenvalues {
    system: System,
    /// The real and the imaginary part of each.
    values: Vec<f64>,
    /// For each part.
    rounding: Vec<f64>,
}

impl Eigenvalues {
    fn new<'a>(system: &System, modes: impl Iterator<Item = Option<&'a Mode>>) -> Self {
        let (mut values, mut rounding) = (Vec::new(), Vec::new());
        for mode in modes {
            values.extend(mode.map_or([f64::NAN; 2], |mode| [mode.value.re, mode.value.im]));
            rounding.extend([mode.map_or(0.0, |mode| mode.uncertainty); 2]);
        }
        Self { system: system.clone(), values, rounding }
    }
}

impl Rung for Eigenvalues {
    fn system(&self) -> &System {
        &self.system
    }

    fn values(&self) -> &[f64] {
        &self.values
    }

    fn rounding_share(&self) -> f64 {
        vector::norms(&self.rounding).max
            / self.values.iter().fold(f64::MIN_POSITIVE, |size, value| value.abs().max(size))
    }

    fn noise(rungs: &[Self]) -> Vec<Noise> {
        const MARGIN: f64 = 100.0;
        let [coarsest, .., finest] = rungs else { return Vec::new() };
        coarsest
            .rounding
            .iter()
            .zip(&finest.rounding)
            .map(|(&least, most)| Noise { least, most: MARGIN * most })
            .collect()
    }
}

/// The shapes of some modes of one system as vectors of another, each of length 1.
fn shapes_on(modes: &[Mode], from: &System, to: &System) -> Vec<Vec<Complex64>> {
    let is_same = std::ptr::eq(from, to);
    // A mode vanishes where a side is held, so the sides' own values must not come along.
    let of_sides = if is_same { None } else { from.carry(&vec![0.0; from.eq.size()], to) };
    let carried = |part: &Vec<f64>| match &of_sides {
        Some(_) if part.iter().all(|&entry| entry == 0.0) => vec![0.0; to.eq.size()],
        Some(of_sides) => vector::difference(&from.carry(part, to).unwrap_or_default(), of_sides),
        None => part.clone(),
    };
    let shape = |mode: &Mode| {
        let [re, im] = mode.shape.each_ref().map(carried);
        let length = vector::norm(&re).hypot(vector::norm(&im));
        re.into_iter().zip(im).map(|(re, im)| Complex64::new(re, im) / length).collect()
    };
    modes.iter().map(shape).collect()
}

/// For each of the problem's own modes, the one on another grid that is most like it, if that is among them.
fn counterparts<'a>(
    own: &[Mode],
    own_system: &System,
    others: &'a [Mode],
    other_system: &System,
) -> Vec<Option<&'a Mode>> {
    /// The share of a mode that the others together must hold. A repeated eigenvalue's is spread over its copies.
    const LEAST_OVERLAP: f64 = 0.3;
    let coarser = if own_system.eq.size() < other_system.eq.size() { own_system } else { other_system };
    let other_shapes = shapes_on(others, other_system, coarser);
    let counterpart = |shape: Vec<Complex64>| {
        let overlap =
            |other: &Vec<Complex64>| shape.iter().zip(other).map(|(a, b)| a.conj() * b).sum::<Complex64>().norm_sqr();
        let overlaps: Vec<f64> = other_shapes.iter().map(overlap).collect();
        let best = (0..others.len()).max_by(|&a, &b| overlaps[a].total_cmp(&overlaps[b]))?;
        (overlaps.iter().sum::<f64>() >= LEAST_OVERLAP).then(|| &others[best])
    };
    shapes_on(own, own_system, coarser).into_iter().map(counterpart).collect()
}

impl Subject<'_> {
    /// The modes of the same problem on another grid.
    pub fn pencil_on(&self, eigen: &Eigen, resize: impl Fn(usize) -> usize, task: &Task) -> Result<Pencil> {
        let Some(problem) = self.problem.regridded(resize) else {
            return not_applicable("A study needs a grid: choose a 1D problem or a plate.");
        };
        let posing = Posing { problem: &problem, question: eigen.question(), ..self.posing() };
        Ok(Pencil::new(&posing, &FileCache::default(), task)?)
    }

    pub fn mode_errors(
        &self,
        eigen: &Eigen,
        pencil: &Pencil,
        found: &Eigenmodes,
        task: &Task,
    ) -> std::result::Result<Vec<ModeError>, Cancelled> {
        let (system, count) = (&pencil.system, found.modes.len());
        match found.remark {
            Some(Diagnostic::ModesNotConverged) => return Ok(vec![Err(ErrorObstacle::NotConverged); count]),
            Some(Diagnostic::RoundingInModes { .. }) => return Ok(vec![Err(ErrorObstacle::Rounding); count]),
            _ => {}
        }
        let Some(points) = self.problem.points() else {
            return Ok(found.modes.iter().map(|mode| Ok(mode.uncertainty)).collect());
        };
        // Only the lowest modes of a symmetric system are found without a factorisation.
        let is_factored = eigen.near > 0.0 || !system.eq.a.is_symmetric();
        let ladder = Ladder {
            work: work_of(system, is_factored) * (count + SPARE).div_ceil(2),
            growth: 1 << points.len(),
            fewest_intervals: points.iter().min().map_or(0, |points| points + 1),
            expected_order: Subject { time: None, ..*self }.expected_order(system),
            is_erratic: self.has_staircase(),
        };
        let wanted = Eigen { count: (count + SPARE).min(MOST_MODES), ..eigen.clone() };
        let on_other_grid = |times: f64, _: &Eigenvalues| {
            let other = self.pencil_on(eigen, |points| scaled(points, times), &task.part())?;
            let theirs = other.nearest_modes(&wanted, &task.part())?;
            if !theirs.has_converged {
                return Err(AnalysisError::Failed("The eigensolver did not converge.".into()));
            }
            let matched = counterparts(&found.modes, system, &theirs.modes, &other.system);
            Ok(Eigenvalues::new(&other.system, matched.into_iter()))
        };
        let parts = ladder.climb(Eigenvalues::new(system, found.modes.iter().map(Some)), task, on_other_grid)?;
        let error = |(mode, parts): (&Mode, &[Assessment])| {
            let [re, im] = [parts[0].clone()?, parts[1].clone()?];
            Ok(re.error_of(mode.value.re).hypot(im.error_of(mode.value.im)))
        };
        Ok(found.modes.iter().zip(parts.chunks(2)).map(error).collect())
    }
}

/// The warnings about eigenvalues whose error is unknown.
pub fn unknown_mode_errors(errors: &[ModeError]) -> Vec<Diagnostic> {
    let named = errors
        .iter()
        .zip(1..)
        .filter_map(|(error, number)| Some((format!("λ{}", subscript(number)), error.clone().err()?)));
    Diagnostic::unknown_errors(named)
}
