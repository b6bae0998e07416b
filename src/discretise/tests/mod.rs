mod combinations;
mod geometry;
mod readings;

use crate::experiment::Experiment;
use crate::experiment::samples::{experiment, plate};
use crate::geometry::grid::Edge;
use crate::geometry::strokes::Tool;
use crate::linalg::samples::assert_close;
use crate::schema::*;
use crate::solver::Status;
use crate::study::refinement::grid_study::study;
use crate::support::choice::Choice;
use crate::support::task::Task;

const INSULATED: &str =
    "left = { neumann = 0 }\nright = { neumann = 0 }\nbottom = { neumann = 0 }\ntop = { neumann = 0 }";

fn order(experiment: &Experiment) -> f64 {
    study(experiment.as_subject(), 3, &Task::default(), &|_| {}).unwrap().order.unwrap()
}

/// A side of the kind numbered `kind`, for a solution `u` whose derivative there is `slope`.
fn side(name: &str, kind: usize, u: &str, slope: &str, b: &str) -> String {
    match kind {
        0 => format!("{name} = {{ dirichlet = '{u}' }}\n"),
        1 => format!("{name} = {{ neumann = '{slope}' }}\n"),
        _ => format!("{name} = {{ robin = {{ a = '1 + x', b = {b}, g = '(1 + x)*{u} + {b}*{slope}' }} }}\n"),
    }
}

#[test]
fn every_pairing_of_ends_is_second_order() {
    for (left, right) in (0..9).map(|code| (code % 3, code / 3)) {
        let ends = side("left", left, "exp(x)", "exp(x)", "-2") + &side("right", right, "exp(x)", "exp(x)", "2");
        let keys = format!(
            "kind = 'bvp'\nn = 15\ninterval = [1, 2]\ndiffusion = 'x'\nconvection = 2\nreaction = 1\nsource = '(2 - x)*exp(x)'\nexact = 'exp(x)'\n{ends}"
        );
        assert_close(&[order(&experiment(&keys))], &[2.0], 0.1);
    }
}

#[test]
fn every_combination_of_sides_is_second_order_up_to_the_corners() {
    let u = "exp(x + y/2)";
    let slopes = [("left", "-1"), ("right", "1"), ("bottom", "-0.5"), ("top", "0.5")];
    for code in 0..81 {
        let sides: String = slopes
            .iter()
            .zip([1, 3, 9, 27])
            .map(|((name, factor), place)| side(name, code / place % 3, u, &format!("({factor})*{u}"), "2"))
            .collect();
        let source = format!("(2 - 1.25(1 + x*y) - y - x/2)*{u}");
        let keys = format!(
            "kind = 'plate'\nnx = 11\nny = 7\nwidth = 1.5\ndiffusion = '1 + x*y'\nconvection = [0.5, 1]\nreaction = 1\nsource = '{source}'\nexact = '{u}'\n{sides}"
        );
        let found = order(&experiment(&keys));
        assert!((found - 2.0).abs() < 0.2, "order {found} with\n{sides}");
    }
}

#[test]
fn upwinding_is_first_order_and_needs_no_warning() {
    let keys = "kind = 'bvp'\nconvection = 5\nsource = 'pi^2*sin(pi*x) + 5pi*cos(pi*x)'\nexact = 'sin(pi*x)'";
    assert_close(&[order(&experiment(&format!("{keys}\nn = 31\nscheme = 'upwind'")))], &[1.0], 0.1);
    let notes = |keys: String| experiment(&keys).staged().system().notes_text();
    assert!(notes(format!("{keys}\nn = 1")).contains("Péclet number reaches 1.25"));
    assert_eq!(notes(format!("{keys}\nn = 1\nscheme = 'upwind'")) + &notes(format!("{keys}\nn = 2")), "");
}

#[test]
fn the_plain_plate_is_the_five_point_matrix_by_columns() {
    let stage = experiment("kind = 'plate'\nnx = 3\nny = 1\ntop = { dirichlet = 'x' }").staged();
    let eq = &stage.system().eq;
    assert_eq!([eq.a.get(1, 0), eq.a.get(1, 1), eq.a.get(1, 2)], [-16.0, 40.0, -16.0]);
    assert_eq!(*eq.b, [1.0, 2.0, 3.0]);
    let stage = plate(3, "").staged();
    let numbers = stage.system().node_numbers().unwrap();
    assert_eq!(
        [0, 1].map(|unknown| numbers.grid.position(numbers.unknowns.node_of(unknown))),
        [[0.25, 0.25, 0.0], [0.25, 0.5, 0.0]]
    );
}

#[test]
fn a_self_adjoint_problem_is_symmetric_and_the_same_in_every_ordering() {
    let keys = "diffusion = '1 + x*y'\nsource = 'x'\nleft = { neumann = 'y' }\ntop = { robin = { a = 1, b = '1 + x', g = 1 } }\nregion = [{ where = 'abs(x - 0.5) + abs(y - 0.5) < 0.2', insulated = true }]";
    let field = |ordering: &str| {
        let run = plate(9, &format!("{keys}\nordering = '{ordering}'\n[stop]\ntol = 1e-13")).solved(0);
        assert!(run.stage.system().eq.a.is_symmetric());
        let values = run.stage.system().first_function(&run.last().x()).at_nodes(100).values;
        values.into_iter().map(|value| if value.is_nan() { -9.0 } else { value }).collect::<Vec<_>>()
    };
    assert_close(&field("row"), &field("column"), 1e-10);
    assert_close(&field("red-black"), &field("column"), 1e-10);
}

#[test]
fn an_insulated_plate_has_a_zero_mean_solution_when_its_heat_balances() {
    let quadratic = "source = -2\nexact = 'x^2 + 7'\nleft = { neumann = 0 }\nright = { neumann = 2 }\nbottom = { neumann = 0 }\ntop = { neumann = 0 }";
    let rough = format!("source = 'x^4 - 0.2'\nexact = 'x^2/10 - x^6/30'\n{INSULATED}");
    let carried =
        format!("convection = [3, 0]\nsource = 'pi^2*cos(pi*x) - 3pi*sin(pi*x)'\nexact = 'cos(pi*x)'\n{INSULATED}");
    for (keys, tolerance) in [(quadratic, 1e-9), (&rough, 1e-3), (&carried, 0.02)] {
        let run = plate(15, &format!("{keys}\n[[solver]]\nmethod = 'sparse-direct'")).solved(0);
        let system = run.stage.system();
        let x = run.last().x();
        assert_eq!(run.status(), Some(Status::Converged));
        assert_close(&[crate::linalg::vector::dot(system.eq.mean_weights.as_ref().unwrap(), &x)], &[0.0], 1e-12);
        assert!(system.max_error(&x).unwrap() < tolerance, "{:?}", system.max_error(&x));
    }
}

#[test]
fn a_coarse_grid_neither_hides_an_imbalance_nor_invents_one() {
    let discs = |cooler: f64| {
        format!("source = '(hypot(x - 0.25, y - 0.5) < 0.1) - {cooler}(hypot(x - 0.71, y - 0.43) < 0.1)'\n{INSULATED}")
    };
    for n in [15, 63, 127] {
        assert!(
            plate(n, &discs(0.9)).try_staged().is_err_and(|error| error.to_string().contains("no steady state")),
            "{n}"
        );
        assert!(plate(n, &discs(1.0)).try_staged().is_ok(), "{n}");
    }
    let nearly = plate(15, &format!("source = 'x^4 - 0.2'\n{INSULATED}"));
    assert!(nearly.staged().system().notes_text().contains("out of balance by"));
    let wave = "kind = 'bvp'\nn = 31\nsource = 'cos(8pi x) + 0.05'\nleft = { neumann = 0 }\nright = { neumann = 0 }";
    assert!(experiment(wave).try_staged().is_err_and(|error| error.to_string().contains("The imbalance is 0.05")));
}

#[test]
fn a_bad_combination_is_named() {
    let cases = [
        ("left = { robin = { a = 0, b = 0, g = 1 } }".to_owned(), Place::Side(Edge::Left), "a = b = 0"),
        ("diffusion = 'x > 0.5'".into(), Place::Diffusion, "zero diffusion"),
        ("region = [{ where = 1, fixed = 0 }]".into(), Place::Region(0), "cover every node"),
        ("region = [{ where = 1 }]".into(), Place::Region(0), "either"),
        (
            "region = [{ where = 'abs(max(abs(x - 0.5), abs(y - 0.5)) - 0.25) < 0.05', insulated = true }]".into(),
            Place::Whole,
            "cut off",
        ),
        (format!("source = 2\n{INSULATED}"), Place::Whole, "The imbalance is 2"),
        (format!("source = 'cos(pi*x) + 0.05'\n{INSULATED}"), Place::Whole, "no steady state"),
        ("source = '1/(x - 0.5)'".into(), Place::Source, "x = 0.5, y = 0.125"),
        ("reaction = 'w'".into(), Place::Reaction, "column 1"),
        ("rhs = [1, 2]".into(), Place::Rhs, "2 values"),
    ];
    for (keys, place, cause) in cases {
        let error = plate(7, &keys).try_staged().err().unwrap();
        assert!(error.place == place && error.to_string().contains(cause), "{keys}: {error}");
    }
    assert!(plate(5001, "").try_staged().err().unwrap().to_string().contains("limit"));
}

#[test]
fn the_heat_balance_closes_and_matches_a_closed_form() {
    let balance = |keys: &str| {
        let run = plate(31, &format!("{keys}\n[stop]\ntol = 1e-12")).solved(0);
        run.stage.system().balance(&run.last().x())
    };
    let rates = |balance: &super::HeatBalance| balance.outflows.iter().map(|outflow| outflow.1).collect::<Vec<_>>();
    let ramp = balance("diffusion = 3\ntop = { dirichlet = 2 }\nleft = { neumann = 0 }\nright = { neumann = 0 }");
    assert_close(&rates(&ramp), &[0.0, 0.0, 6.0, -6.0], 1e-8);
    // u = x, so each corner's half cell counts for the side that its heat crosses.
    let across = balance(
        "bottom = { dirichlet = 'x' }\ntop = { dirichlet = 'x' }\nleft = { neumann = -1 }\nright = { neumann = 1 }",
    );
    assert_close(&rates(&across), &[1.0, -1.0, 0.0, 0.0], 1e-8);
    let mixed = balance(
        "source = 1\nreaction = 1\nconvection = [2, 'x']\ntop = { robin = { a = 1, b = 1, g = 3 } }\nregion = [{ where = 'x + y < 0.4', fixed = 1 }, { where = 'x - y > 0.6', insulated = true }]",
    );
    assert!(
        mixed.imbalance().abs() < 1e-8
            && [mixed.absorbed, mixed.carried_by_flow, rates(&mixed)[4]].iter().all(|heat| heat.abs() > 0.01),
        "{mixed:?}"
    );
}

#[test]
fn strokes_survive_a_change_of_grid_and_can_be_erased() {
    let stroke = |tool: Tool, radius: f64| {
        format!(
            "{{ tool = '{}', value = 4, radius = {radius}, points = [[0.3, 0.5], [0.7, 0.6]] }}",
            format!("{tool:?}").to_lowercase()
        )
    };
    let probe = |n: usize, strokes: &str| {
        let run = plate(n, &format!("source = 1\nstroke = [{strokes}]")).solved(0);
        run.stage.system().first_function(&run.last().x()).at_nodes(999).at([0.5, 0.375])
    };
    for &tool in &Tool::ALL[..4] {
        let coarse = probe(63, &stroke(tool, 0.08));
        let fine = probe(127, &stroke(tool, 0.08));
        let bare = probe(63, "");
        assert!((coarse - fine).abs() < 0.25 * (coarse - bare).abs(), "{tool:?}: {coarse} {fine} {bare}");
        assert_eq!(probe(63, &format!("{}, {}", stroke(tool, 0.08), stroke(Tool::Erase, 0.1))), bare);
    }
}

#[test]
fn the_guess_picks_a_branch_of_bratus_problem() {
    // u(½) = 2 ln cosh(θ/4), where θ = √(2λ) cosh(θ/4).
    let height = |theta: f64| 2.0 * (theta / 4.0).cosh().ln();
    let bratu = |lambda: f64, guess: f64, method: &str| {
        experiment(&format!("kind = 'bvp'\nn = 99\nsource = '{lambda}*exp(u)'\n[start]\nguess = {{ formula = '{guess}*sin(pi*x)' }}\n[[solver]]\nmethod = '{method}'")).solved(0)
    };
    for method in ["newton", "jacobi", "gauss-seidel", "sor", "auto"] {
        assert_close(&[bratu(1.0, 0.0, method).last().x()[49]], &[height(1.517_164_599)], 1e-5);
        assert_ne!(bratu(3.53, 0.0, method).status(), Some(Status::Converged));
    }
    assert_close(&[bratu(1.0, 4.0, "newton").last().x()[49]], &[height(10.938_702_772)], 1e-3);
    assert!(bratu(1.0, 0.0, "cg").message().unwrap().contains("nonlinear"));
}

#[test]
fn a_reordered_solution_comes_back_in_the_users_order() {
    for reorder in ["rcm", "diagonal", "both"] {
        let run = experiment(&format!("kind = 'matrix'\nrows = [[0, 0, 5, 1], [4, 0, 0, 1], [1, 0, 0, 6], [0, 3, 1, 0]]\nrhs = 'a-ramp'\nreorder = '{reorder}'")).solved(0);
        assert_close(&run.stage.system().in_user_order(run.last().x()), &[1.0, 2.0, 3.0, 4.0], 1e-12);
        assert_eq!(run.stage.system().eq.a.structure().zero_diagonals > 0, reorder == "rcm");
    }
}

#[test]
fn holes_and_red_black_order_sweep_as_their_sparse_rows_do_without_building_them() {
    let holes = "region = [{ where = 'x + y < 0.25', insulated = true }, { where = 'hypot(x - 0.6, y - 0.5) < 0.2', fixed = 1 }]";
    for keys in [holes.into(), "ordering = 'red-black'".into(), format!("{holes}\nordering = 'red-black'")] {
        for method in ["jacobi", "sor", "ssor", "cg"] {
            let solver = format!("[stop]\nmax_iterations = 9\n[[solver]]\nmethod = '{method}'\nomega = 0.9");
            let on_grid = plate(12, &format!("source = 'x'\ndiffusion = '1 + y'\n{keys}\n{solver}"));
            let run = on_grid.solved(0);
            let eq = &run.stage.system().eq;
            assert!(!eq.a.has_built_rows());
            let as_matrix = Problem::Matrix(MatrixProblem::embedding(eq.a.csr(), Some(eq.b.to_vec())));
            assert_close(&run.last().x(), &Experiment { problem: as_matrix, ..on_grid }.solved(0).last().x(), 1e-12);
        }
    }
}
