//! How quickly the window answers: the app's own code under egui_kittest, tessellated but not rasterised.

use crate::app::harness::Window;
use crate::experiment::samples::{experiment, plate};
use crate::experiment::{Experiment, View, lessons};
use crate::geometry::strokes::{Stroke, Tool};
use crate::linalg::vector;
use crate::schema::Problem;
use crate::solver::Omega;
use crate::support::task::Task;
use std::time::{Duration, Instant};

fn milliseconds(work: impl FnOnce()) -> f64 {
    let clock = Instant::now();
    work();
    1e3 * clock.elapsed().as_secs_f64()
}

/// Prints the time at `rank`, where 0.5 is the median and 1 the worst.
fn report(what: &str, target: f64, rank: f64, mut times: Vec<f64>) {
    times.sort_by(f64::total_cmp);
    let time = times[((times.len() - 1) as f64 * rank).round() as usize];
    println!("| {what} | {time:.1} ms | {target} ms |{}", if time > target { " missed" } else { "" });
}

fn solvers(methods: &[&str]) -> String {
    methods.iter().map(|method| format!("[[solver]]\nmethod = '{method}'\n")).collect()
}

/// Frames at 60 a second, with the timeline playing.
fn frame_times(window: &mut Window, count: usize) -> Vec<f64> {
    window.play();
    let frame = |_| {
        let time = window.frame_time();
        std::thread::sleep(Duration::from_millis(16).saturating_sub(time));
        1e3 * time.as_secs_f64()
    };
    (0..count).map(frame).collect()
}

/// From each edit until the views show its complete results.
fn response_times(experiment: Experiment, views: &[View], edit: impl Fn(&mut Window, usize)) -> Vec<f64> {
    let mut window = Window::showing(experiment);
    let mut respond = |trial| {
        window.settle();
        milliseconds(|| {
            edit(&mut window, trial);
            window.wait_for(views);
        })
    };
    (0..21).map(&mut respond).collect()
}

fn new_omega(experiment: Experiment, near: f64, views: &[View]) -> Vec<f64> {
    response_times(experiment, views, |window, trial| {
        let selected = window.experiment().selected();
        window.experiment().solvers[selected].omega = Some(Omega::Value(near + 1e-4 * trial as f64));
    })
}

/// Prints the results.
pub fn run() {
    println!("| Job | Measured | Target |\n|---|---|---|");
    let four = format!("source = 1\n{}", solvers(&["jacobi", "gauss-seidel", "sor", "cg"]));
    report(
        "Frame, 99th percentile, while four solvers run on 2047 × 2047",
        8.0,
        0.99,
        frame_times(&mut Window::showing(plate(2047, &four)), 600),
    );
    let six = experiment(&format!(
        "kind = 'bvp'\nn = 2000\nsource = 1\n{}",
        solvers(&["jacobi", "gauss-seidel", "sor", "ssor", "steepest-descent", "gmres"])
    ));
    report(
        "Frame, 99th percentile, with six curves of 100,000 iterations",
        8.0,
        0.99,
        frame_times(Window::showing(six).settle(), 600),
    );

    let linked = [View::Iterate, View::Convergence, View::Eigenvalues];
    report(
        "New ω on 31 × 31: field, curve and spectrum",
        30.0,
        0.5,
        new_omega(lessons::PRESETS[0].experiment(), 1.7, &linked),
    );
    let sor = |n| plate(n, &format!("source = 1\n{}", solvers(&["sor"])));
    report("New ω on 63 × 63: the converged SOR curve", 16.0, 0.5, new_omega(sor(63), 1.906, &[View::Convergence]));
    report("New ω on 255 × 255: the converged SOR curve", 300.0, 0.5, new_omega(sor(255), 1.976, &[View::Convergence]));

    let shock = lessons::find("shock-layer").expect("a classic problem").experiment();
    let thin_layer = |window: &mut Window, trial: usize| {
        let eps = window.experiment().parameters.get_mut("eps").expect("its parameter");
        eps.value = eps.at_share(0.9 - 0.04 * trial as f64);
    };
    report(
        "New ε in εu″ + uu′ = u, from 0.1 down to 3·10⁻⁵: the solution and its table",
        16.0,
        0.5,
        response_times(shock, &[View::Solution, View::Values], thin_layer),
    );

    let scrub = |window: &mut Window, trial: usize| window.seek(vector::random(21, 1)[trial].abs());
    let optimal = plate(255, "source = 1\n[[solver]]\nmethod = 'sor'\nomega = 'optimal'");
    report(
        "Scrubbing optimal SOR on 255 × 255, worst of 21",
        50.0,
        1.0,
        response_times(optimal, &[View::Iterate], scrub),
    );
    report(
        "Scrubbing 100,000 Jacobi iterations on 255 × 255, worst of 21",
        50.0,
        1.0,
        response_times(plate(255, &four), &[View::Iterate], scrub),
    );

    let paint = |window: &mut Window, trial: usize| {
        let tool = [Tool::Source, Tool::Fixed, Tool::Hole, Tool::Material][trial % 4];
        let x = 0.08 + 0.04 * trial as f64;
        window.seek(f64::INFINITY);
        if let Problem::Plate(plate) = &mut window.experiment().problem {
            plate.stroke.push(Stroke {
                slice: None,
                tool,
                value: 20.0,
                radius: 0.015,
                points: vec![[x, 0.3], [x + 0.02, 0.6]],
            });
        }
    };
    report(
        "A brush stroke on 255 × 255 with multigrid: the new solution",
        100.0,
        0.5,
        response_times(
            plate(255, &format!("source = 1\n{}", solvers(&["multigrid"]))),
            &[View::Convergence, View::Iterate],
            paint,
        ),
    );

    let variable = plate(255, &format!("source = 1\ndiffusion = '1 + 9x*y'\n{}", solvers(&["sor"])));
    let search = |_| {
        milliseconds(|| {
            drop(
                variable
                    .staged()
                    .analyst
                    .omega_curve(&variable.solvers[0], &Task::default(), &|_| {})
                    .expect("a curve"),
            )
        })
    };
    report("The best ω for 255 × 255 with variable diffusion", 2000.0, 0.5, (0..5).map(search).collect());
}
