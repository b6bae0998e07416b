//! Random combinations of equations, shapes and sides, each with a manufactured solution.

use super::geometry::described;
use crate::experiment::Experiment;
use crate::experiment::report::{Extras, Report};
use crate::formula::Formula;
use crate::linalg::samples::{assert_close, seeded};
use crate::linalg::vector;
use crate::support::task::Task;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

/// What holds on a side, or on the edge of the bore.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Law {
    Held,
    Flux,
    Cooled,
    Radiating,
}

#[derive(Debug, Clone)]
struct Case {
    dimensions: usize,
    /// How much the conductivity rises with u, and with x.
    rises: [f64; 2],
    is_round: bool,
    is_graded: bool,
    /// The left side is always held.
    sides: [Law; 5],
    bore: Option<Law>,
}

/// How a case is written down, which must not change its answer.
#[derive(Clone, Copy)]
struct Writing {
    is_mirrored: bool,
    /// The unit of length.
    length: f64,
}

const PLAIN: Writing = Writing { is_mirrored: false, length: 1.0 };

impl Law {
    /// `outward` is the exact solution's slope.
    fn keys(self, outward: &str) -> String {
        match self {
            Self::Held => "fixed = 'U'".into(),
            Self::Flux => format!("flux = 'K*({outward})'"),
            Self::Cooled => format!("cooling = {{ h = '3/L', ambient = 'U + K*({outward})*L/3' }}"),
            Self::Radiating => format!(
                "radiation = {{ emissivity = 0.5, ambient = 250 }}, flux = 'K*({outward}) + 0.5*5.670374419e-8*(U^4 - 250^4)'"
            ),
        }
    }
}

impl Case {
    /// On 1 < X < 2, 0 < Y < 1 and 0 < Z < 1, U = 300 + 20·exp(X/2)·cos(Y + 0.3)·cos(Z/2). Its derivatives are by hand.
    fn experiment(&self, intervals: usize, Writing { is_mirrored, length }: Writing) -> Experiment {
        let (dimensions, n) = (self.dimensions, intervals - 1);
        let [with_u, with_x] = self.rises;
        let [y, z] = [(1, "y/L"), (2, "z/L")].map(|(axis, text)| if axis < dimensions { text } else { "0" });
        let (x, sign, names) =
            if is_mirrored { ("3 - x/L", -1, ["right", "left"]) } else { ("x/L", 1, ["left", "right"]) };
        let curvature = [0.25, -0.75, -1.0][dimensions - 1];
        let spreading = if self.is_round { "Ux/x" } else { "0" };
        let [has_y, has_z] = [1, 2].map(|axis| usize::from(axis < dimensions));
        let definitions = format!(
"[parameters]; L = {length}; a = {with_u}; [define]; X = '{x}'; Y = '{y}'; Z = '{z}'; W = '20exp(X/2)*cos(Y + 0.3)*cos(Z/2)'; U = '300 + W'
Ux = '{sign}*W/(2L)'; Uy = '-{has_y}*W*tan(Y + 0.3)/L'; Uz = '-{has_z}*W*tan(Z/2)/(2L)'; 'k(T)' = '(1 + a*(T - 300))*(1 + {with_x}*X)'; K = 'k(U)'
q = '-K*({curvature}*W/L^2 + {spreading}) - a*(1 + {with_x}*X)*(Ux^2 + Uy^2 + Uz^2) - (1 + a*W)*{with_x}*{sign}*Ux/L'");
        let mut keys = match dimensions {
            1 => format!("kind = 'bvp'; n = {n}; interval = ['L', '2L']"),
            2 => format!("kind = 'plate'; nx = {n}; ny = {n}; x = ['L', '2L']; height = 'L'"),
            _ => format!("kind = 'box'; nx = {n}; ny = {n}; nz = {n}; x = ['L', '2L']; height = 'L'; depth = 'L'"),
        };
        if self.is_round {
            keys += ["; coordinates = 'cylindrical'", "; coordinates = 'axisymmetric'"][dimensions - 1];
        }
        if self.is_graded {
            keys += "; grading.x = 's + 0.05sin(2pi*s)'";
        }
        let far = format!("{sign}*Ux");
        let others = [(names[1], &far[..]), ("bottom", "-Uy"), ("top", "Uy"), ("back", "-Uz"), ("front", "Uz")];
        keys += &format!("; {} = {{ fixed = 'U' }}", names[0]);
        for ((name, outward), law) in others.into_iter().zip(self.sides).take(2 * dimensions - 1) {
            keys += &format!("; {name} = {{ {} }}", law.keys(outward));
        }
        if let Some(law) = self.bore {
            let inward = format!("-((X - 1.47)*{sign}*Ux + (Y - 0.52)*Uy)/hypot(X - 1.47, Y - 0.52)");
            keys += &format!(
                "; region = [{{ name = 'bore', where = 'hypot(X - 1.47, Y - 0.52) < 0.26', {} }}]",
                law.keys(&inward)
            );
        }
        let conductivity = if with_u == 0.0 { "K" } else { "k(u)" };
        described(&format!(
            "{keys}; diffusion = '{conductivity}'; source = 'q'; exact = 'U'; [stop]; tol = 1e-12; {definitions}"
        ))
    }
}

fn cases() -> impl Strategy<Value = Case> {
    let law = || prop::sample::select(&[Law::Held, Law::Flux, Law::Cooled, Law::Radiating][..]);
    let rises = [prop::sample::select(&[0.0, 0.02][..]), prop::sample::select(&[0.0, 0.7][..])];
    let all = (
        prop::sample::select(&[1, 2, 2, 2, 3][..]),
        rises,
        any::<[bool; 2]>(),
        prop::array::uniform5(law()),
        prop::option::of(law()),
    );
    all.prop_map(|(dimensions, rises, [is_round, is_graded], sides, bore)| Case {
        dimensions,
        rises,
        is_round: is_round && dimensions < 3,
        is_graded,
        sides,
        bore: bore.filter(|_| dimensions == 2),
    })
}

proptest! {
#![proptest_config(seeded(40))]

#[test]
fn every_combination_is_second_order_and_its_heat_balances(case in cases()) {
    let coarse = if case.dimensions == 3 { 4 } else { 14 };
    let [rough, fine] = [coarse, 4 * coarse].map(|intervals| case.experiment(intervals, PLAIN));
    // First order would give 4, and second 16. Beside a bore the error varies with how the grid cuts it.
    let [rough_error, fine_error] = [&rough, &fine].map(|experiment| experiment.read("sqrt(mean((u - U)^2))"));
        prop_assert!(fine_error < rough_error / 6.0, "{rough_error} {fine_error}");
    let balance = rough.staged().system().balance(&rough.answer());
    let turnover: f64 = balance.outflows.iter().map(|outflow| outflow.1.abs()).sum();
    prop_assert!(balance.imbalance().abs() < 1e-9 * turnover, "{balance:?}");
}

#[test]
fn the_answer_is_the_same_when_typed_mirrored_or_rescaled(case in cases()) {
    let middle = ["u(1.5L)", "u(1.5L, 0.1L)", "u(1.5L, 0.1L, 0.3L)"][case.dimensions - 1];
    let read = |experiment: &Experiment| [middle, "mean(u)", "max(u)"].map(|probe| experiment.read(probe));
    let plain = case.experiment(10, PLAIN);
    let typed = Experiment { problem: plain.problem.transcribed(true), ..plain.clone() };
    assert_close(&read(&typed), &read(&plain), 1e-7);
    if !case.is_round {
        assert_close(&read(&case.experiment(10, Writing { is_mirrored: true, ..PLAIN })), &read(&plain), 1e-6);
    }
    // Radiation has a length of its own.
    if !case.sides.contains(&Law::Radiating) && case.bore != Some(Law::Radiating) {
        assert_close(&read(&case.experiment(10, Writing { length: 1e-6, ..PLAIN })), &read(&plain), 1e-6);
    }
}

#[test]
fn the_jacobian_and_the_slope_by_a_parameter_match_differences(case in cases()) {
    const NUDGE: f64 = 1e-6;
    let experiment = case.experiment(7, PLAIN);
    let (stage, x) = (experiment.staged(), experiment.answer());
    let system = stage.system();
    let assert_is_difference = |slope: Vec<f64>, [before, after]: [Vec<f64>; 2]| {
        let difference = vector::combination(&[(0.5 / NUDGE, &after), (-0.5 / NUDGE, &before)]);
        assert!(vector::max_distance(&slope, &difference) < 1e-5 * (1.0 + vector::norms(&slope).max));
    };
    let direction = vector::random(x.len(), 1);
    let moved = |by: f64| system.eq.residual(&vector::combination(&[(1.0, &x), (by, &direction)]));
    assert_is_difference(system.eq.linearise(&x).a.times(&direction), [NUDGE, -NUDGE].map(moved));
    let symbol = system.notation().symbol("a").unwrap();
    let varied = |by: f64| system.with_symbol(symbol, case.rises[0] + by, &x).unwrap().eq.residual(&x);
    let slope = system.discretisation.as_ref().unwrap().slope(symbol, &x).unwrap();
    assert_is_difference(slope, [-NUDGE, NUDGE].map(varied));
}

#[test]
fn melting_keeps_its_heat_whatever_the_range_the_step_and_the_scale(
    digits in 0.0..3.0,
    level in prop::sample::select(&[0.0, 273.15][..]),
    steps in prop::sample::select(&["step = 0.25", "step = 0.02", "accuracy = 1e-3"][..]),
    scheme in prop::sample::select(&["backward-euler", "crank-nicolson", "tr-bdf2"][..]),
) {
    let range = 0.1f64.powf(digits);
    let slab = described(&format!(
        "kind = 'bvp'; n = 14; capacity = '1 + 5/{range}*({level} < u < {level} + {range})'; diffusion = '2 + 0.001u'
        left = {{ flux = 9 }}; right = 'insulated'; [time]; end = 1; initial = '{level} - 1'; {steps}; scheme = '{scheme}'"
    ));
    let run = slab.march(&slab.staged(), &slab.solver(0), &Task::default()).unwrap().unwrap();
    prop_assert_eq!(run.last().time, 1.0);
    // All of it has melted, which took 5 of the 9 that came in.
    let system = run.evolution.system_at(1.0).unwrap();
    // At 273 K, rounding a temperature within the narrowest range is worth 1e-10 in each step.
    assert_close(&[system.read("mean(u)", &run.last().x).unwrap()], &[level + 3.0], 1e-6);
}
}

/// The figures are in docs/readings.md. `--nocapture` prints them.
#[test]
fn stated_errors_cover_the_true_ones_without_overstating_them() {
    const CASES: usize = 150;
    let mut runner = TestRunner::deterministic();
    let mut ratios = Vec::new();
    for number in 0..CASES {
        let case = cases().new_tree(&mut runner).unwrap().current();
        let intervals = [[10, 25, 80], [12, 21, 150], [5, 8, 26]][case.dimensions - 1][number % 3];
        let point = &[1.13, 0.21, 0.37][..case.dimensions];
        let [x, y, z] = [0, 1, 2].map(|axis| point.get(axis).copied().unwrap_or(0.0f64));
        let ripple = 20.0 * (x / 2.0).exp() * (y + 0.3).cos() * (z / 2.0).cos();
        let at = point.iter().map(f64::to_string).collect::<Vec<_>>().join(", ");
        let probes = [format!("u({at})"), format!("u_x({at})"), "mean(u - U)".into()];
        let experiment = Experiment { probes: probes.map(Formula).into(), ..case.experiment(intervals, PLAIN) };
        let run = Report::new(&experiment, &experiment.staged(), Extras::ALL, &Task::default()).unwrap().runs.remove(0);
        for ((value, error), truth) in run.probes.iter().zip(run.probe_errors).zip([300.0 + ripple, ripple / 2.0, 0.0])
        {
            ratios.extend(error.map(|error| error / (value - truth).abs()));
        }
    }
    ratios.sort_by(f64::total_cmp);
    let (known, missed) = (ratios.len(), ratios.partition_point(|&ratio| ratio < 0.5));
    let median = ratios[known / 2];
    println!(
        "{known} of {} errors are known, {missed} miss the truth, and the median is {median:.2} times the true one",
        3 * CASES
    );
    assert!(known as f64 > 0.97 * 3.0 * CASES as f64 && missed as f64 <= 0.02 * known as f64 && median < 2.0);
}

/// A plane through a cell may graze a ball, which once passed for a thin wall.
#[test]
fn a_ball_is_fitted_wherever_the_grid_meets_it() {
    for radius in [0.252, 0.256, 0.26, 0.264] {
        let ball = format!("(x - 0.48)^2 + (y - 0.5)^2 + (z - 0.5)^2 < {radius}^2");
        let cavity = described(&format!(
            "kind = 'box'; nx = 11; ny = 11; nz = 11; region = [{{ where = '{ball}', insulated = true }}]"
        ));
        assert_eq!(cavity.staged().system().notes, [], "{radius}");
    }
}
