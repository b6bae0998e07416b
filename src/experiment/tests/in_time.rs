//! Problems in time, against closed forms and against what the predicted limit promises.

use crate::experiment::Experiment;
use crate::experiment::export::{Companions, Content, export};
use crate::experiment::report::{Extras, Report};
use crate::experiment::samples::{experiment, plate};
use crate::linalg::samples::{assert_close, seeded};
use crate::linalg::vector;
use crate::schema::Place;
use crate::solver::Status;
use crate::study::transient::run::TimeRun;
use crate::study::transient::stability::Rates;
use crate::support::task::Task;
use proptest::prelude::*;
use std::f64::consts::PI;

const SCHEMES: [(&str, f64); 4] =
    [("forward-euler", 1.0), ("backward-euler", 1.0), ("crank-nicolson", 2.0), ("tr-bdf2", 2.0)];

pub(super) fn rod(keys: &str, time: &str) -> Experiment {
    experiment(&format!("kind = 'bvp'\n{keys}\n[time]\n{time}"))
}

impl Experiment {
    pub(super) fn rates(&self) -> Rates {
        Rates::of(&self.staged().evolution.unwrap().dynamics, &Task::default()).unwrap()
    }

    fn watched(&self, checkpoint_bytes: usize) -> TimeRun {
        let schedule = self.time.as_ref().unwrap().schedule().unwrap();
        TimeRun::run(
            &self.staged().evolution.unwrap(),
            schedule,
            &self.solver(0),
            self.stop,
            checkpoint_bytes,
            &Task::default(),
            &|_| {},
        )
        .unwrap()
    }
}

#[test]
fn each_scheme_shows_its_order_with_moving_sides_and_sources() {
    // Quadratic in x, so that all the error is the scheme's.
    let exact = "n = 3\nexact = '(1 + x^2)cos(3t)'";
    let linear = "capacity = 2\nsource = '-6(1 + x^2)sin(3t) - 2cos(3t)'\nleft = { dirichlet = 'cos(3t)' }\nright = { neumann = '2cos(3t)' }";
    let nonlinear = "equation = 'u_t = u_xx + u*u_x - 3(1 + x^2)sin(3t) - 2cos(3t) - 2x(1 + x^2)cos(3t)^2'\nconditions = ['u(0) = cos(3t)', 'u_x(1) = 2cos(3t)']";
    for (scheme, expected) in SCHEMES {
        for keys in [linear, nonlinear] {
            let error = |step: f64| {
                let time = format!("end = 1\ninitial = '1 + x^2'\nstep = {step}\nscheme = '{scheme}'");
                rod(&format!("{exact}\n{keys}"), &time).reported().max_error.unwrap()
            };
            let order = (error(0.01) / error(0.005)).log2();
            assert!((order - expected).abs() < 0.1, "{scheme}: {order} for {keys}");
        }
    }
}

#[test]
fn adaptive_steps_meet_their_accuracy_on_heat_waves_and_transport() {
    let rate = 4.0 * 1600.0 * (PI / 80.0).sin().powi(2); // of the grid's own first mode
    for accuracy in [1e-3, 1e-5] {
        let time = format!("end = 0.2\ninitial = 'sin(pi x)'\naccuracy = {accuracy}");
        assert_close(&[rod("n = 39", &time).reading("u(0.5)")], &[(-0.2 * rate).exp()], 3.0 * accuracy);
        let wave = rod("n = 39\nequation = 'u_tt = u_xx'", &time);
        assert_close(&[wave.reading("u(0.5)")], &[(0.2 * rate.sqrt()).cos()], 3.0 * accuracy);
    }
    let carried = rod(
        "n = 199\nequation = 'u_t + u_x = 0'\nconditions = ['u(0) = sin(-3t)']",
        "end = 1\ninitial = 'sin(3x)'\naccuracy = 1e-5",
    );
    assert_close(&[carried.reading("u(0.5)")], &[(-1.5f64).sin()], 1e-3);
}

#[test]
fn every_solver_takes_the_same_steps_with_one_set_up() {
    let time = "top = { dirichlet = 1 }\n[time]\nend = 0.02\nstep = 0.002\nscheme = 'crank-nicolson'";
    let by = |n: usize, keys: &str, solver: &str| plate(n, &format!("{keys}\n{time}\n[[solver]]\n{solver}")).watched(0);
    for (n, keys, solver, used) in [
        (15, "", "method = 'sor'\nomega = 'optimal'", "sor"),
        (15, "", "method = 'cg'", "cg"),
        (159, "", "method = 'auto'", "fourier"),
        (159, "diffusion = '1 + y'", "method = 'auto'", "cg"),
    ] {
        let march = by(n, keys, solver);
        assert_eq!((march.last().setups(), march.last().linear_solver().unwrap().0.method.name), (1, used));
        let is_direct = used == "fourier";
        assert_eq!(march.last().iterations() == march.last().k, is_direct, "{used}");
        assert_close(&march.last().x, &by(n, keys, "method = 'sparse-direct'").last().x, 1e-5);
    }
}

#[test]
fn a_replay_gives_the_same_bits_however_few_checkpoints_are_kept() {
    let burgers = rod("n = 30\nequation = 'u_t + u*u_x = 0.02u_xx'", "end = 1\ninitial = 'sin(2pi x)'");
    let [roomy, tight] = [1 << 26, 1].map(|bytes| burgers.watched(bytes));
    for k in [40, 7, 8, roomy.last().k - 1] {
        let [own, other] = [&roomy, &tight]
            .map(|march| march.with_state(k, &Task::default(), |state| (state.k, state.x.clone())).unwrap());
        assert!(own == other && own.0 == k);
    }
}

#[test]
fn the_heat_balance_closes_in_every_step() {
    let keys =
        "capacity = '1 + x'\nsource = 't + y'\nleft = { dirichlet = 't' }\ntop = { cooling = { h = 3, ambient = 1 } }";
    for (scheme, _) in SCHEMES {
        let march =
            plate(7, &format!("{keys}\n[time]\nend = 0.02\nstep = 0.002\nscheme = '{scheme}'")).watched(1 << 20);
        let step = march.balance(0, 4, &Task::default()).unwrap().unwrap();
        assert!(step.flows.stored > 0.1 && step.flows.imbalance().abs() < 1e-10, "{scheme}");
    }
}

#[test]
fn a_run_that_goes_wrong_says_when_and_why_and_keeps_its_state() {
    let insulated = "n = 9\nleft = 'insulated'\nright = 'insulated'";
    let run = rod(&format!("{insulated}\nsource = 'u^2'"), "end = 2\ninitial = 1").reported();
    assert!(run.status == Status::Diverged && run.message.unwrap().contains("blows up") && run.x[0] > 1e6);
    assert_close(&[run.time.unwrap()], &[1.0], 0.01);
    let run = rod("n = 9\nsource = 'sqrt(0.5 - t)'", "end = 1\nstep = 0.1").reported();
    assert!(run.status == Status::Breakdown && run.steps == Some(5), "{:?}", run.message);
    let run = rod("n = 99", "end = 0.1\ninitial = 1\nstep = 0.01\nscheme = 'crank-nicolson'").reported();
    assert!(run.message.unwrap().contains("rings"));
    for (keys, time, place) in [
        ("n = 9", "end = 1\nstep = 1e-9", Place::Time),
        ("n = 9", "end = -1", Place::Time),
        ("n = 9", "end = 1\ninitial = 'sin('", Place::Initial),
        ("n = 9", "end = 1\ninitial = { v = 1 }", Place::Initial),
        ("n = 9\nequation = 'u_t = -u_xx'", "end = 1", Place::Equation(0)),
        ("n = 9\nequation = 'u_xx = 1'", "end = 1", Place::Equation(0)),
    ] {
        let wrong = rod(keys, time);
        let error = wrong
            .try_staged()
            .and_then(|stage| Report::new(&wrong, &stage, Extras::ALL, &Task::default()))
            .err()
            .unwrap();
        assert_eq!(error.place, place, "{error}");
    }
}

#[test]
fn the_study_halves_the_step_too_and_the_history_is_exported() {
    let keys = "n = 9\nexact = 'exp(-pi^2*t)sin(pi x)'";
    for (scheme, expected) in &SCHEMES[1..] {
        let order =
            rod(keys, &format!("end = 0.1\ninitial = 'sin(pi x)'\nstep = 0.02\nscheme = '{scheme}'")).studied_order(4);
        assert!((order - expected).abs() < 0.1, "{scheme}: {order}");
    }
    let cooling =
        Experiment { probes: vec!["-u(0.5) + t".into()], ..rod(keys, "end = 0.1\ninitial = 'sin(pi x)'\nstep = 0.05") };
    let folder = tempfile::tempdir().unwrap();
    let to = folder.path().join("history.csv");
    export(&cooling, Some(Content::History), &to, Companions::Keep, &Default::default(), &Task::default()).unwrap();
    let text = std::fs::read_to_string(to).unwrap();
    assert!(text.starts_with("t,'-u(0.5) + t\n0,-1\n0.05,") && text.lines().count() == 4, "{text}");
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn the_predicted_limit_is_the_observed_one(n in 3usize..24, slope in 0.0..3.0, flow in 0.0..1.0, h in 0.0..50.0, is_plate: bool) {
        let keys = format!("diffusion = '1 + {slope}x'\ncapacity = '2 - x'\nright = {{ cooling = {{ h = {h}, ambient = 0 }} }}");
        // A state that is symmetric in y would hold none of the fastest mode.
let initial = if is_plate { "x*y*(x > 0.3)" } else { "x*(x > 0.3)" };
let at = |step: f64| {
            let time = format!("[time]\nend = {}\nstep = {step}\ninitial = '{initial}'\nscheme = 'forward-euler'", 3000.0 * step);
            match is_plate {
                true => plate(n, &format!("{keys}\n{time}")),
                false => experiment(&format!("kind = 'bvp'\nn = {n}\nconvection = {flow}\n{keys}\n{time}")),
            }
        };
        let limit = at(1e-9).rates().stable_step();
        let [below, above] = [0.99, 1.01].map(|share| at(share * limit).reported());
        prop_assert!(below.status == Status::Converged && vector::norms(&below.x).max < 1.0);
        prop_assert!(above.status == Status::Diverged && vector::norms(&above.x).max > 10.0);
        prop_assert!(above.message.unwrap().contains("unstable"));
    }
}
