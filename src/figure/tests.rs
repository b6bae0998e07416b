use super::axis::{PlotAxis, Scale};
use super::contour::contours;
use super::output::save::rendered;
use super::output::svg::svg;
use super::plot::Series;
use super::views::{Blocked, Moment, Scene};
use super::*;
use crate::experiment::samples::{experiment, matrix, plate};
use crate::experiment::{Experiment, View};
use crate::geometry::grid::{Field, Lattice};
use crate::linalg::samples::assert_close;
use crate::session::live::Live;
use crate::session::workers::Workers;
use crate::support::readable::{Spelled, typeset};
use crate::support::task::Task;
use std::sync::Arc;

pub(super) fn show(experiment: &Experiment, view: View) -> Result<Sheet, Blocked> {
    let mut live = Live::new(Workers::blocking(Task::default()), Default::default());
    Scene::new(live.of(experiment), Moment { k: Some(2), ..Moment::default() }).show(view).sheet
}

#[test]
fn every_view_draws_with_labelled_axes_or_says_why_not() {
    let solver = |method: &str| format!("[[solver]]\nmethod = '{method}'");
    let experiments = [
        plate(5, &format!("source = 1\n{}", solver("sor"))),
        plate(1, &solver("multigrid")),
        experiment(&format!("kind = 'bvp'\nn = 9\nsource = 'exp(u)'\n{}", solver("jacobi"))),
        matrix("[[2, -1], [-1, 2]]", &solver("cg")),
        matrix("[[1e-200, 1e200], [3, 1]]", &solver("sor")),
        matrix("[[0]]", &solver("jacobi")),
        experiment("kind = 'bvp'\nn = 9\nsource = 'k*exp(u)'\n[parameters]\nk = 1"),
        experiment(&format!("kind = 'bvp'\nn = 9\nsource = 1\nexact = 't'\n[time]\nend = 1\n{}", solver("sor"))),
        plate(3, "source = 1\n[time]\nend = 9\nstep = 0.1\nscheme = 'forward-euler'"),
        experiment(
            "kind = 'box'\nnx = 3\nny = 3\nnz = 3\nequation = 'u_tt = laplace(u) - u^3'\n[time]\nend = 1\nstep = 0.2\ninitial = 1\n[view]\nlevels = 2",
        ),
        experiment("kind = 'box'\nnx = 3\nny = 3\nnz = 3\n[eigen]\n[view]\nlevels = 3"),
        plate(5, "equation = ['-laplace(u) + v = k*u', '-laplace(v) - u = k*v']\n[eigen]\nname = 'k'"),
        matrix("[[0, -1], [1, 0]]", "[eigen]"),
    ];
    for &view in View::ALL.iter().filter(|&&view| view != View::CostStudy) {
        let drawn = experiments.iter().filter_map(|experiment| match show(experiment, view) {
            Ok(sheet) => Some(sheet),
            Err(blocked) => {
                assert!(matches!(&blocked, Blocked::Because(reason) if reason.ends_with('.') && !reason.contains("internal")), "{view:?}: {blocked:?}");
                None
            }
        });
        let checked = drawn.inspect(|sheet| {
            let text = svg(sheet, "", [400.0, 300.0], &Theme::LIGHT);
            assert!(
                sheet
                    .figures
                    .iter()
                    .filter(|figure| figure.has_axes)
                    .flat_map(|figure| &figure.axes)
                    .all(|axis| !axis.label.is_empty()),
                "{view:?}"
            );
            assert!(
                !text
                    .lines()
                    .any(|line| !line.starts_with("<image") && !line.starts_with("<text") && line.contains("NaN")),
                "{view:?}"
            );
            assert!(rendered(&text, 0.5).unwrap().pixels().iter().any(|pixel| pixel.red() < 200), "{view:?} is blank");
        });
        assert!(checked.count() > 0, "{view:?} never applies");
    }
}

#[test]
fn the_hot_edge_is_drawn_at_the_top() {
    let sheet = show(&plate(15, "top = { dirichlet = 1 }\n[[solver]]\nmethod = 'banded-lu'"), View::Iterate).unwrap();
    let image = rendered(&svg(&sheet, "", [400.0, 400.0], &Theme::LIGHT), 1.0).unwrap();
    let frame = Frame::new(&sheet.figures[0], sheet.figures[0].bounds(), Rect { min: [6.0; 2], max: [394.0; 2] });
    let red = |point| {
        frame
            .pixel(point)
            .map(|at| at as u32)
            .as_slice()
            .split_first()
            .map(|(&x, y)| image.pixel(x, y[0]).unwrap().red())
            .unwrap()
    };
    assert!(red([0.5, 0.97]) > 230 && red([0.5, 0.03]) < 20);
    assert!(frame.probe(frame.pixel([0.5, 0.5])).text.starts_with("u = 0.25\n"));
}

#[test]
fn a_title_stays_text_in_svg() {
    let text = svg(&Sheet::default(), "</title><script>&\u{1}", [200.0; 2], &Theme::LIGHT);
    assert!(!text.contains("<script>") && rendered(&text, 1.0).is_ok());
}

#[test]
fn ticks_are_round_and_readable() {
    let labels = |scale, range| {
        PlotAxis::new("", scale, range).ticks(range, 5.0).into_iter().map(|tick| tick.label).collect::<Vec<_>>()
    };
    assert_eq!(labels(Scale::Log, [-6.3, 0.3]), ["10⁻⁶", "10⁻⁴", "10⁻²", "10⁰"]);
    assert_eq!(labels(Scale::Linear, [-0.25, 0.7]), ["−0.2", "0.0", "0.2", "0.4", "0.6"]);
    assert_eq!(labels(Scale::Count, [0.0, 2.0]), ["0", "1", "2"]);
}

#[test]
fn decimation_loses_no_peak() {
    let mut values = vec![1.0; 100_000];
    values[31_415] = 9.0;
    values[77_777] = 0.01;
    let points = Series { values: Arc::new(values), factor: 1.0, x: Arc::new(|k| k as f64) }.decimated([0.0, 1e5], 300);
    assert!(points.len() <= 602 && points.contains(&[31_415.0, 9.0]) && points.contains(&[77_777.0, 0.01]));
}

#[test]
fn a_contour_of_a_cone_is_a_circle() {
    let lattice = Lattice { nodes: [41; 2], origin: [-1.0; 2], extent: [2.0; 2] };
    let field =
        Field { lattice, values: lattice.all().map(|node| lattice.point(node)).map(|[x, y]| x.hypot(y)).collect() };
    let length: f64 =
        contours(&field, &[0.73], 1000).unwrap().iter().map(|[a, b]| (a[0] - b[0]).hypot(a[1] - b[1])).sum();
    assert_close(&[length], &[0.73 * std::f64::consts::TAU], 0.01);
}

#[test]
fn the_table_copies_as_csv_and_latex() {
    let table = show(&matrix("[[2, -1], [-1, 2]]", "rhs = [1, 1]\n[[solver]]\nmethod = 'gauss-seidel'"), View::Table)
        .unwrap()
        .table
        .unwrap();
    assert!(table.to_csv().starts_with("k,x₁,x₂,‖r‖,‖e‖,ratio\n0,0,0,1.4142135623730951,"));
    assert!(
        table.to_latex().contains("k & x${}_1$ & x${}_2$ & $\\|$r$\\|$")
            && table.to_latex().contains("2 & $0.875$ & $0.9375$")
    );
}

#[test]
fn a_heading_stays_text_in_csv_and_latex() {
    let table = Table::of_text(vec![["=u(1, 2)", "-1.5", "\\input{a}_%"].map(String::from)]);
    assert_eq!(table.to_csv(), "\"'=u(1, 2)\",-1.5,\\input{a}_%\n");
    assert!(table.to_latex().contains("\\textbackslash{}input\\{{}a\\}{}\\_{}\\%{}"));
}

#[test]
fn a_number_from_an_unconverged_iterate_says_so_and_the_solution_ignores_the_playhead() {
    let slow = plate(15, "top = { dirichlet = 1 }\n[[solver]]\nmethod = 'jacobi'");
    let [iterate, solution] = [View::Iterate, View::Solution].map(|view| {
        let sheet = show(&slow, view).unwrap();
        let frame = Frame::new(&sheet.figures[0], sheet.figures[0].bounds(), Rect { min: [0.0; 2], max: [400.0; 2] });
        frame.probe(frame.pixel([0.5, 0.5])).text
    });
    assert!(iterate.starts_with("u = 0\n") && iterate.ends_with("Iterate 2, not converged"), "{iterate}");
    assert!(solution.starts_with("u = 0.25\n") && !solution.contains("converged"), "{solution}");
}

#[test]
fn each_lesson_stands_on_one_shelf_and_has_a_picture() {
    use crate::experiment::lessons::{ALL, CLASSICS, TOPICS, Topic};
    for lesson in ALL.iter().chain(CLASSICS) {
        let places = TOPICS.iter().flat_map(Topic::lessons).filter(|other| other.name == lesson.name);
        assert_eq!(places.count(), 1, "{}", lesson.name);
        let picture =
            output::thumbnail::thumbnail(&lesson.experiment(), [80.0, 50.0], 1.0, &Theme::LIGHT, &Task::default());
        assert!(
            picture.unwrap().pixels().iter().any(|pixel| pixel.red().min(pixel.blue()) < 220),
            "{} is blank",
            lesson.name
        );
    }
}

#[test]
fn a_table_gives_csv_its_numbers_and_latex_only_what_it_can_set() {
    let left_over = Spelled::number(-2.6123e-16, typeset(-2.6123e-16, 2));
    let table = Table::of_text(vec![["Re λ".into(), "θ″(0) ≥ Ж".into()], ["Left over".into(), left_over]]);
    assert_eq!(table.to_csv().lines().nth(1), Some("Left over,-2.6123e-16"));
    let latex = table.to_latex();
    assert!(latex.is_ascii() && latex.contains("Re $\\lambda$ & $\\theta{}''$(0) $\\ge$ U+0416"), "{latex}");
}
