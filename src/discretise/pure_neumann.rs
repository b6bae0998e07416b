//! Steady problems in which nothing fixes the level of u: only fluxes are given, or holes cut a part off.
//!
//! Such a problem has a solution only if what comes in balances what goes out. The grid's own small imbalance is taken
//! out, a real one is refused, and of the many solutions the one with zero mean is picked.

use super::{Owner, Posing, System};
use crate::diagnostics::Diagnostic;
use crate::linalg::Equations;
use crate::linalg::direct::factor::Factor;
use crate::linalg::equations::Gauge;
use crate::linalg::nonlinear::{Nonlinear, NonlinearSystem};
use crate::linalg::vector::{self, axpy, dot};
use crate::schema::{Place, Result};
use crate::support::readable::{counted, significant};
use crate::support::task::Task;
use nalgebra::DMatrix;
use std::sync::Arc;

/// A sum of a row or a column that is this share of its entries is rounding.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// The heat that goes in less what comes out, and the two together.
#[derive(Clone, Copy)]
struct Inflow {
    net: f64,
    gross: f64,
}

/// One level that the equations leave free.
struct FreeLevel {
    /// The weights under which the equations sum to a constant. Empty if they are not known.
    conserved: Vec<f64>,
    /// The weights of the mean that is made zero.
    mean: Vec<f64>,
}

/// The equations less their imbalance, with a spring for each free level that pulls its mean to zero.
struct Gauged {
    eq: Equations,
    imbalance: Vec<f64>,
    gauges: Arc<Vec<Gauge>>,
}

impl NonlinearSystem for Gauged {
    fn residual(&self, x: &[f64]) -> Vec<f64> {
        let mut residual = vector::difference(&self.eq.residual(x), &self.imbalance);
        self.gauges.iter().for_each(|gauge| residual[gauge.anchor] -= gauge.stiffness * dot(&gauge.mean, x));
        residual
    }

    fn linearise(&self, x: &[f64]) -> Equations {
        let mut springs = vec![0.0; x.len()];
        self.gauges.iter().for_each(|gauge| springs[gauge.anchor] = gauge.stiffness);
        Equations {
            b: Arc::new(self.residual(x)),
            gauges: self.gauges.clone(),
            ..self.eq.linearise(x).plus_diagonal(&springs)
        }
    }

    fn eased(&self, _: f64) -> Arc<dyn NonlinearSystem> {
        // A milder equation would have another imbalance.
        Arc::new(Self { eq: self.eq.clone(), imbalance: self.imbalance.clone(), gauges: self.gauges.clone() })
    }
}

/// The combinations of some vectors that vanish, as far as rounding lets them. Each has a 1 where the others have 0.
fn vanishing_combinations(sums: &[Vec<f64>], sizes: &[f64]) -> Vec<Vec<f64>> {
    let scaled: Vec<Vec<f64>> = sums
        .iter()
        .map(|sum| sum.iter().zip(sizes).map(|(sum, size)| sum / size.max(f64::MIN_POSITIVE)).collect())
        .collect();
    let mut independent: Vec<usize> = Vec::new();
    let mut found = Vec::new();
    for (own, vector) in scaled.iter().enumerate() {
        let count = independent.len();
        let gram = DMatrix::from_fn(count, count, |i, j| dot(&scaled[independent[i]], &scaled[independent[j]]));
        let overlaps = DMatrix::from_fn(count, 1, |i, _| dot(&scaled[independent[i]], vector));
        let parts = if count == 0 { overlaps } else { gram.lu().solve(&overlaps).unwrap_or(overlaps) };
        let mut combination = vec![0.0; sums.len()];
        combination[own] = 1.0;
        independent.iter().zip(&parts).for_each(|(&other, part)| combination[other] = -part);
        let terms: Vec<(f64, &[f64])> =
            combination.iter().zip(&scaled).map(|(&weight, vector)| (weight, &vector[..])).collect();
        if vector::norms(&vector::combination(&terms)).max <= 8.0 * ROUNDING * vector::norms(&combination).max {
            found.push(combination);
        } else {
            independent.push(own);
        }
    }
    found
}

impl System {
    fn volumes(&self) -> Vec<f64> {
        let volume = |unknown: usize| match self.discretisation.as_ref().map(|own| own.owner(unknown)) {
            Some(Owner::Value { volume, .. }) => volume,
            _ => 0.0,
        };
        vector::tabulate(self.eq.size(), volume)
    }

    /// Whether every function is held somewhere on a side, and no hole can cut a part off from that.
    fn is_plainly_tied(&self) -> bool {
        self.model().is_none_or(|model| {
            let is_held = |function: usize| model.sides.iter().any(|side| side.holds(function));
            !model.has_shapes && model.edges.is_empty() && model.typed_unknowns().all(is_held)
        })
    }

    /// Whether A·1 = 0. A part for which that holds, beside other parts, is an error.
    fn has_constant_null_vector(&self, a: &Equations, task: &Task) -> Result<bool> {
        let size = a.size();
        let sums = a.a.times(&vec![1.0; size]);
        let sizes = a.a.absolute_product(&vec![1.0; size]);
        let is_tied = |row: usize| sums[row].abs() > ROUNDING * sizes[row];
        let (Some(own), true) =
            (&self.discretisation, self.model().is_some_and(|model| model.has_shapes) && self.node_numbers().is_some())
        else {
            return Ok(size > 1 && !(0..size).any(is_tied));
        };
        // A flow can cancel an entry, but not its mirror image too.
        let transposed = (!a.a.is_symmetric()).then(|| a.a.csr().transposed());
        let mut is_seen = vec![false; size];
        for seed in 0..size {
            if std::mem::replace(&mut is_seen[seed], true) {
                continue;
            }
            task.check()?;
            let mut waiting = vec![seed];
            let (mut count, mut has_a_tie) = (0, false);
            while let Some(unknown) = waiting.pop() {
                count += 1;
                has_a_tie |= is_tied(unknown);
                let mut reach =
                    |next: usize| waiting.extend((!std::mem::replace(&mut is_seen[next], true)).then_some(next));
                a.a.visit_row(unknown, |next, _| reach(next));
                transposed.iter().flat_map(|transposed| transposed.row(unknown)).for_each(|(next, _)| reach(next));
            }
            if has_a_tie {
                continue;
            } else if count == size && size > 1 {
                return Ok(true);
            } else if let Owner::Value { position, .. } = own.owner(seed) {
                return Err(Place::Whole.error(format!(
                    "a part of {} at {} is cut off from any fixed temperature, so its level is undetermined. Open a path to it, hold some of it fixed, or cut it out",
                    counted(count, "node"),
                    own.model().spelled(position)
                )));
            }
        }
        Ok(false)
    }

    /// Of a linear system with A·1 = 0. The equations sum to zero under equal weights, unless a flow carries heat.
    fn constant_level(&self, task: &Task) -> Result<FreeLevel> {
        let mut mean = self.volumes();
        vector::scale(mean.iter().sum::<f64>().recip(), &mut mean);
        let mut conserved = vec![1.0; mean.len()];
        if !self.eq.a.is_symmetric() {
            let floating = Equations { mean_weights: Some(Arc::default()), ..self.eq.clone() };
            let factor = Factor::sparse(&floating.anchored().transposed(), false, task);
            task.check()?;
            conserved[..mean.len() - 1].fill(0.0);
            factor
                .map_err(|error| Place::Whole.error(format!("the heat balance cannot be checked because {error}")))?
                .solve(&mut conserved);
            vector::scale(mean.len() as f64 / conserved.iter().sum::<f64>(), &mut conserved);
        }
        Ok(FreeLevel { conserved, mean })
    }

    /// Of any system, from a Jacobian: each sum of equations that no unknown changes, or else each sum of functions
    /// that can be raised by a constant.
    fn free_levels(&self, jacobian: &Equations) -> Vec<FreeLevel> {
        let size = jacobian.size();
        let functions = Some(self.functions_of_unknowns()).filter(|all| !all.is_empty()).unwrap_or(vec![0; size]);
        let count = self.model().map_or(0, |model| model.unknowns.len());
        let [mut by_column, mut by_row] = [(); 2].map(|()| vec![vec![0.0; size]; count]);
        let [mut column_sizes, mut row_sizes] = [(); 2].map(|()| vec![0.0; size]);
        for row in 0..size {
            jacobian.a.visit_row(row, |column, value| {
                by_column.get_mut(usize::from(functions[row])).into_iter().for_each(|sums| sums[column] += value);
                by_row.get_mut(usize::from(functions[column])).into_iter().for_each(|sums| sums[row] += value);
                column_sizes[column] += value.abs();
                row_sizes[row] += value.abs();
            });
        }
        let volumes = self.volumes();
        let level = |combination: Vec<f64>, is_conserved: bool| {
            let weights: Vec<f64> = functions
                .iter()
                .map(|&function| combination.get(usize::from(function)).copied().unwrap_or(0.0))
                .collect();
            let mut mean = vector::product(&weights, &volumes);
            vector::scale(dot(&mean, &weights).recip(), &mut mean);
            FreeLevel { conserved: if is_conserved { weights } else { Vec::new() }, mean }
        };
        let [conserved, raised] =
            [vanishing_combinations(&by_column, &column_sizes), vanishing_combinations(&by_row, &row_sizes)];
        let is_conserved = conserved.len() >= raised.len();
        let levels = if is_conserved { conserved } else { raised }
            .into_iter()
            .map(|combination| level(combination, is_conserved));
        levels.filter(|level| vector::norms(&level.mean).is_finite()).collect()
    }

    /// The Jacobian at a state with no special value or symmetry.
    fn generic_jacobian(&self, start: &[f64]) -> Equations {
        if !self.eq.is_nonlinear() {
            return self.eq.clone();
        }
        let noise = vector::random(start.len(), 11);
        self.eq.linearise(&vector::tabulate(start.len(), |row| {
            start[row] + (0.01 + 0.001 * noise[row]) * (1.0 + start[row].abs())
        }))
    }

    /// In the user's units.
    fn inflow(&self, conserved: &[f64], start: &[f64]) -> Inflow {
        let level = start.iter().sum::<f64>() / start.len() as f64;
        let gains = vector::product(
            conserved,
            &if self.eq.is_nonlinear() { self.eq.residual(&vec![level; start.len()]) } else { self.eq.b.to_vec() },
        );
        let volume = self.grid().map_or(1.0, |grid| grid.standard_volume());
        Inflow {
            net: volume * gains.iter().sum::<f64>(),
            gross: volume * gains.iter().map(|gain| gain.abs()).sum::<f64>(),
        }
    }

    /// Whether a spring that only picks the level has had to carry heat.
    pub(super) fn unbalanced(&self, x: &[f64]) -> Option<Diagnostic> {
        const NOTICEABLE: f64 = 0.01;
        let force = self
            .eq
            .gauges
            .iter()
            .map(|gauge| gauge.stiffness * dot(&gauge.mean, x))
            .reduce(|a, b| if a.abs() > b.abs() { a } else { b })?;
        let gross: f64 = self.eq.residual(&vec![0.0; x.len()]).iter().map(|gain| gain.abs()).sum();
        let rounding = 1e-9 * self.eq.gauges[0].stiffness.abs() * vector::norms(x).max;
        (force.abs() > NOTICEABLE * gross + rounding)
            .then(|| Diagnostic::NoSteadyState { net: force * self.grid().map_or(1.0, |grid| grid.standard_volume()) })
    }
}

impl Posing<'_> {
    /// The levels that a system leaves free, and whether it is linear with A·1 = 0.
    fn levels_of(&self, system: &System, start: &[f64], task: &Task) -> Result<(Vec<FreeLevel>, bool)> {
        let jacobian = system.generic_jacobian(start);
        let is_scalar = system.node_numbers().is_some();
        let has_constant = (!system.eq.is_nonlinear() || is_scalar)
            && system.has_constant_null_vector(&jacobian, task)?
            && !system.eq.is_nonlinear();
        let is_settled = is_scalar && !system.eq.is_nonlinear() && (has_constant || jacobian.a.is_symmetric());
        let levels = if is_settled { Vec::new() } else { system.free_levels(&jacobian) };
        Ok(if has_constant && levels.len() <= 1 { (vec![system.constant_level(task)?], true) } else { (levels, false) })
    }

    fn start_of(&self, system: &System, task: &Task) -> Result<Vec<f64>> {
        let start = if system.eq.is_nonlinear() { system.start(self.start, &Default::default(), task)? } else { None };
        Ok(start.map_or_else(|| vec![0.0; system.eq.size()], Arc::unwrap_or_clone))
    }

    /// A level's inflow on a grid with so many times the intervals.
    fn inflow_at(&self, times: f64, level: usize, task: &Task) -> Option<Inflow> {
        let problem = self.problem.regridded(|n| (((n + 1) as f64 * times) as usize).max(2) - 1)?;
        let other = Posing { problem: &problem, start: &Default::default(), ..self.clone() };
        let system = other.discretise(task).ok()?;
        let start = other.start_of(&system, task).ok()?;
        Some(system.inflow(&other.levels_of(&system, &start, task).ok()?.0.get(level)?.conserved, &start))
    }

    /// An imbalance is the grid's own if it falls as the grid gets finer.
    fn require_balance(&self, system: &System, own: Inflow, level: usize, task: &Task) -> Result<()> {
        const SMALL: f64 = 0.002;
        const MOST_NODES: f64 = 270_000.0;
        let (Some(discretisation), Some(grid)) = (&system.discretisation, system.grid()) else { return Ok(()) };
        let inflow = |times: f64| if times == 1.0 { Some(own) } else { self.inflow_at(times, level, task) };
        let is_excused = |times: f64, fine: Inflow| {
            let step = grid
                .directions()
                .iter()
                .map(|&way| 1.0 / (times * grid.axes[way].intervals as f64))
                .fold(0.0, f64::max);
            let noise = if discretisation.order() == 1 { 3.0 * step } else { 10.0 * step * step };
            let error =
                inflow(times / 2.0).map_or(0.0, |coarse| 2.0 * (fine.net - coarse.net).abs()) + noise * fine.gross;
            fine.net.abs() <= error.min(0.15 * fine.gross)
        };
        let mut judged = own;
        let rounding = 1e-12 * system.eq.a.structure().norm_inf * grid.standard_volume() * system.eq.size() as f64;
        let is_given = self.problem.rhs().is_some();
        if own.net.abs() <= 1e-9 * own.gross || (is_given && own.gross < rounding) {
            return Ok(());
        } else if !is_given {
            let most_nodes = if system.eq.a.is_symmetric() { MOST_NODES } else { MOST_NODES / 10.0 };
            let times =
                (most_nodes / system.eq.size() as f64).powf(1.0 / grid.dimensions as f64).clamp(1.0, 256.0).floor();
            if own.net.abs() <= SMALL * own.gross && is_excused(1.0, own) {
                return Ok(());
            }
            let finer = inflow(times);
            judged = finer.unwrap_or(own);
            if is_excused(if finer.is_some() { times } else { 1.0 }, judged) {
                return Ok(());
            }
        }
        task.check()?;
        let [net, gross] = [judged.net, judged.gross].map(|sum| significant(sum, 4));
        Err(Place::Whole.error(format!(
            "no steady state exists: nothing holds the temperature, and sources and fluxes do not balance. The imbalance is {net}, of {gross} in and out. Balance them, or fix a side"
        )))
    }

    pub(super) fn settle_free_levels(&self, system: &mut System, task: &Task) -> Result<()> {
        if system.is_plainly_tied() {
            return Ok(());
        }
        let start = self.start_of(system, task)?;
        let (levels, is_constant) = self.levels_of(system, &start, task)?;
        if levels.is_empty() {
            return Ok(());
        }
        system.notes.push(Diagnostic::ZeroMean);
        let mut imbalance = vec![0.0; start.len()];
        let volume = system.grid().map_or(1.0, |grid| grid.standard_volume());
        for (number, FreeLevel { conserved, mean }) in
            levels.iter().enumerate().filter(|(_, level)| !level.conserved.is_empty())
        {
            let inflow = system.inflow(conserved, &start);
            self.require_balance(system, inflow, number, task)?;
            let is_worth_a_word = inflow.net.abs() > 0.002 * inflow.gross && self.problem.rhs().is_none();
            system.notes.extend(is_worth_a_word.then_some(Diagnostic::ImbalanceRemoved { net: inflow.net }));
            axpy(inflow.net / (volume * dot(conserved, mean)), mean, &mut imbalance);
        }
        if is_constant {
            system.eq.b = Arc::new(vector::difference(&system.eq.b, &imbalance));
            system.eq.mean_weights = levels.into_iter().next().map(|level| Arc::new(level.mean));
            system.shift_exact_to_zero_mean();
            return Ok(());
        }
        let jacobian = system.generic_jacobian(&start);
        let gauge = |(number, level): (usize, &FreeLevel)| {
            let is_own =
                |row: usize| levels.iter().enumerate().all(|(other, level)| other == number || level.mean[row] == 0.0);
            let weight = |row: &usize| if is_own(*row) { level.mean[*row].abs() } else { 0.0 };
            let anchor = (0..start.len()).max_by(|a, b| weight(a).total_cmp(&weight(b))).unwrap_or(0);
            Gauge {
                anchor,
                stiffness: Some(jacobian.a.get(anchor, anchor)).filter(|own| own.is_normal()).unwrap_or(1.0),
                mean: level.mean.clone(),
            }
        };
        let gauges = Arc::new(levels.iter().enumerate().map(gauge).collect::<Vec<_>>());
        let gauged = Gauged { eq: system.eq.clone(), imbalance, gauges: gauges.clone() };
        system.eq = Equations { nonlinear: Some(Nonlinear::Whole(Arc::new(gauged))), gauges, ..system.eq.clone() };
        Ok(())
    }
}

impl System {
    fn shift_exact_to_zero_mean(&mut self) {
        let (Some(own), Some(weights)) = (&self.discretisation, &self.eq.mean_weights) else { return };
        let sampled = || {
            own.interpolate(
                &|of, places| self.exact_at(of.unknown, places).unwrap_or(vec![f64::NAN; places.len()]),
                &[],
            )
        };
        let exact = self.exact.as_deref().cloned().or_else(|| self.has_exact().then(sampled));
        self.exact_shift = exact.map(|exact| -dot(weights, &exact)).filter(|shift| shift.is_finite()).unwrap_or(0.0);
        self.exact.iter_mut().for_each(|exact| self.eq.remove_mean(Arc::make_mut(exact).as_mut_slice()));
    }
}
