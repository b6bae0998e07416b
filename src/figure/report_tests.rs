//! Figures and tables as they go into a report.

use super::output::svg::svg;
use super::plot::Shape;
use super::tests::show;
use super::{Figure, Frame, Rect, Theme};
use crate::experiment::samples::{experiment, plate};
use crate::experiment::{Experiment, View};
use crate::linalg::samples::assert_close;

/// u = x² − y², which the scheme holds exactly.
fn saddle(more: &str) -> Experiment {
    let sides = ["left", "right", "bottom", "top"].map(|side| format!("{side} = {{ fixed = 'x^2 - y^2' }}\n")).concat();
    plate(19, &format!("{sides}{more}"))
}

fn picture(experiment: &Experiment, view: View) -> Figure {
    show(experiment, view).unwrap().figures.remove(0)
}

fn value_at(figure: &Figure, point: [f64; 2]) -> f64 {
    let Shape::Image { values: Some(field), .. } = &*figure.layers[0].shape else { panic!("no field") };
    field.at(point)
}

#[test]
fn a_formula_of_the_solution_is_drawn_and_listed() {
    let problem = saddle("[view]\nfield = 'hypot(u_x, u_y)'\ncolumns = ['u/max(u)']");
    assert_close(&[value_at(&picture(&problem, View::Solution), [0.3, 0.4])], &[1.0], 1e-3);
    let csv = show(&problem, View::Values).unwrap().table.unwrap().to_csv();
    let row = csv.lines().find_map(|line| line.strip_prefix("0.3,0.4,")).unwrap();
    let row: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
    assert_close(&row, &[-0.07, 1.0, -0.07], 1e-9);
    assert!(format!("{:?}", show(&saddle("[view]\nfield = 'w_x'"), View::Solution).err()).contains("unknown name"));
}

#[test]
fn flux_arrows_follow_the_equations_own_flux() {
    let held = |value: &str, sides: &[&str]| {
        sides.iter().map(|side| format!("{side} = {{ fixed = '{value}' }}\n")).collect::<String>()
    };
    let square = held("x + y", &["left", "right", "bottom", "top"]);
    let ring = format!(
        "coordinates = 'polar'\nx = [1, 2]\ny = [0, 1]\n{}",
        held("r*cos(theta) + r*sin(theta)", &["left", "right", "bottom", "top"])
    );
    for (keys, [x, y]) in [
        (format!("{square}diffusion = [1, 3]"), [-1.0, -3.0]),
        (format!("{square}diffusion = [[2, 1], [1, 4]]"), [-3.0, -5.0]),
        (format!("{square}equation = '3u_xx + u_yy = 0'"), [-3.0, -1.0]),
        (ring, [-1.0, -1.0]),
    ] {
        let figure = picture(&plate(31, &format!("{keys}\n[view]\nflux = true")), View::Solution);
        let Shape::Arrows(arrows) = &*figure.layers.last().unwrap().shape else { panic!("no arrows") };
        let is_along =
            |[from, to]: &[[f64; 2]; 2]| ((to[1] - from[1]).atan2(to[0] - from[0]) - f64::atan2(y, x)).abs() < 0.01;
        assert!(arrows.len() > 50 && arrows.iter().all(is_along), "{keys}: {:?}", arrows[0]);
    }
}

#[test]
fn a_streamline_keeps_its_stream_function() {
    let figure = picture(&saddle("[view]\narrows = ['u_y', '-u_x']\nstreamlines = true"), View::Solution);
    let mut count = 0;
    for layer in &figure.layers {
        let Shape::Curve(line) = &*layer.shape else { continue };
        let is_inside = |point: &&[f64; 2]| point.iter().all(|at| (0.06..0.94).contains(at));
        let [low, high] = super::axis::extent(line.iter().filter(is_inside).map(|[x, y]| x * x - y * y));
        assert!(high - low < 1e-3, "{low} to {high}");
        count += 1;
    }
    assert!(count > 10);
}

#[test]
fn labels_a_title_and_a_range_reach_the_file_and_stay_text() {
    let problem = saddle("[labels]\nu = 'T <°C>'\nx = 'x (mm)'\n[view]\ntitle = 'A & B'\nrange = [-2, 2]");
    let again = Experiment::parse(&problem.to_toml(None).unwrap(), "".as_ref()).unwrap();
    let text = svg(&show(&again, View::Solution).unwrap(), "", [600.0, 500.0], &Theme::LIGHT);
    for words in [">T &lt;°C&gt;<", ">x (mm)<", ">A &amp; B<", ">−2.0<", "font-size=\"10.5\""] {
        assert!(text.contains(words), "{words}");
    }
    assert!(show(&again, View::Values).unwrap().table.unwrap().to_csv().starts_with("x (mm),y,T <°C>\n"));
}

#[test]
fn a_long_plate_keeps_its_proportions_and_is_cropped_to_them() {
    let sheet = show(&plate(9, "width = 12\nsource = 1"), View::Solution).unwrap();
    let size = sheet.cropped([700.0, 500.0]);
    let figure = &sheet.figures[0];
    let plot = Frame::new(figure, figure.bounds(), Rect { min: [0.0; 2], max: size }).plot;
    assert!(size[1] < 200.0 && (plot.size(0) / plot.size(1) - 12.0).abs() < 0.3, "{size:?} {plot:?}");
}

#[test]
fn a_surface_seen_from_above_is_the_plate() {
    let figure = picture(&saddle("[view]\nsection = { turn = [0, 90] }"), View::Surface);
    // The picture is centred on the plate's middle.
    assert_close(&[value_at(&figure, [0.3, -0.1])], &[0.8 * 0.8 - 0.4 * 0.4], 2e-3);
}

#[test]
fn a_grid_of_values_has_y_upward_and_a_table_in_time_states_its_t() {
    let table = show(&saddle("[view]\nas_grid = true\nevery = 0.5"), View::Values).unwrap().table.unwrap();
    assert_eq!(table.heading, ["y \\ x", "0", "0.5", "1"]);
    assert_eq!(table.shown_row(0), ["1", "−1", "−0.75", "0"]);
    let rod = experiment("kind = 'bvp'\nn = 3\n[time]\nend = 1\nstep = 0.25");
    assert!(show(&rod, View::Values).unwrap().table.unwrap().to_csv().starts_with("t,x,u\n0.5,0,0\n"));
}

#[test]
fn a_wide_positive_spectrum_has_a_logarithmic_axis() {
    let rod = experiment("kind = 'bvp'\nn = 40\nsource = 1\n[[solver]]\nmethod = 'gmres'");
    assert_eq!(picture(&rod, View::Eigenvalues).axes[0].scale, super::axis::Scale::Log);
}

#[test]
fn a_gradient_is_finite_at_the_centre_of_a_disc() {
    // u = r cos θ has a gradient of length 1.
    let keys = "coordinates = 'polar'\ny = [0, '2pi']\nperiodic = ['y']\nright = { fixed = 'cos(theta)' }";
    let disc = plate(32, &format!("{keys}\n[view]\ncolumns = ['abs(grad(u))', 'integral(abs(grad(u))^2)/pi']"));
    let csv = show(&disc, View::Values).unwrap().table.unwrap().to_csv();
    let at_centre: Vec<f64> = csv.lines().nth(5).unwrap().split(',').map(|cell| cell.parse().unwrap()).collect();
    assert!(
        at_centre[0] == 0.0 && (at_centre[3] - 1.0).abs() < 0.05 && (at_centre[4] - 1.0).abs() < 0.01,
        "{at_centre:?}"
    );
}
