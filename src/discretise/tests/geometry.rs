//! Jumps, curved edges, coordinates and operators, against closed forms.

use crate::experiment::Experiment;
use crate::linalg::samples::{assert_close, seeded};
use crate::solver::Status;
use crate::study::refinement::grid_study::study;
use crate::support::task::Task;
use proptest::prelude::*;
use std::f64::consts::PI;
use std::path::Path;

/// `;` stands for a new line.
pub fn described(keys: &str) -> Experiment {
    Experiment::parse(&format!("version = 2\n[problem]\n{}", keys.replace(';', "\n")), Path::new("")).unwrap()
}

impl Experiment {
    pub(super) fn answer(&self) -> Vec<f64> {
        let run = self.solved(0);
        assert_eq!(run.status(), Some(Status::Converged));
        run.last().x()
    }

    pub(super) fn read(&self, probe: &str) -> f64 {
        self.staged().system().read(probe, &self.answer()).unwrap()
    }

    pub(super) fn largest_error(&self) -> f64 {
        self.staged().system().max_error(&self.answer()).unwrap()
    }

    /// Over two halvings, because the error near a cut varies from grid to grid.
    fn observed_order(&self) -> f64 {
        let levels = study(self.as_subject(), 3, &Task::default(), &|_| {}).unwrap().levels;
        (levels[0].max_error / levels[2].max_error).log2() / 2.0
    }

    /// Also checks that A is symmetric and that the heat balances.
    fn assert_order(&self, order: f64, slack: f64) {
        let observed = self.observed_order();
        assert!(observed > order - slack, "order {observed} for {}", self.to_toml(None).unwrap());
        let stage = self.staged();
        assert!(stage.system().eq.a.is_symmetric());
        assert!(stage.system().balance(&self.answer()).imbalance().abs() < 1e-4);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_layer_of_any_width_is_exact(middle in 0.2..0.8, digits in 1.0..6.0, p in 1e-4..1e-1, n in 1..40, form in 0..3usize) {
        let half = 0.1f64.powf(digits);
        let [from, to] = [middle - half, middle + half];
        let inside = [format!("{from} < x < {to}"), format!("abs(x - {middle}) < {half}"), format!("(x - {middle})^2 < {half}^2")];
        let resistance = |x: &str| format!("({x} + min(max({x} - {from}, 0), 2*{half})*(1/{p} - 1))");
        let wall = described(&format!(
            "kind = 'bvp'; n = {n}; diffusion = 'if({}, {p}, 1)'; right = {{ dirichlet = 1 }}; exact = '{}/{}'",
            inside[form], resistance("x"), resistance("1")
        ));
        prop_assert!(wall.largest_error() < 1e-8);
    }
}

#[test]
fn layers_side_by_side_conduct_in_parallel_and_jumping_data_keep_their_totals() {
    let sides = "top = 'insulated'; bottom = 'insulated'";
    let strips = described(&format!(
        "kind = 'plate'; nx = 7; ny = 7; diffusion = 'if(y < 0.31, 50, 1)'; left = {{ dirichlet = 1 }}; {sides}"
    ));
    assert_close(&[strips.read("flow(right)")], &[0.31 * 50.0 + 0.69], 1e-6);
    let heated = described(&format!(
        "kind = 'plate'; nx = 7; ny = 7; source = '(x < 0.27)*(y > 0.4)'; left = {{ flux = '3(y < 0.13)' }}; {sides}"
    ));
    assert_close(&[heated.read("flow(right)")], &[0.27 * 0.6 + 3.0 * 0.13], 1e-6);
}

/// The four kinds of side for a solution `u` with this outward derivative, where p = 1.
fn kinds_of_side(u: &str, outward: &str) -> [String; 4] {
    [
        format!("{{ dirichlet = '{u}' }}"),
        format!("{{ flux = '{outward}' }}"),
        format!("{{ cooling = {{ h = 2, ambient = '{u} + ({outward})/2' }} }}"),
        format!("{{ robin = {{ a = 3, b = 1, g = '3*{u} + {outward}' }} }}"),
    ]
}

#[test]
fn every_coordinate_system_is_second_order_with_every_kind_of_side() {
    struct Case {
        keys: &'static str,
        u: &'static str,
        /// By the first coordinate.
        slope: &'static str,
        laplacian: &'static str,
        held: &'static [&'static str],
    }
    let cases = [
        Case {
            keys: "kind = 'bvp'; n = 15; coordinates = 'cylindrical'",
            u: "r^4",
            slope: "4r^3",
            laplacian: "16r^2",
            held: &[],
        },
        Case {
            keys: "kind = 'bvp'; n = 15; coordinates = 'spherical'; interval = [1, 2]; grading.r = '(s + s^2)/2'",
            u: "r^4",
            slope: "4r^3",
            laplacian: "20r^2",
            held: &["left"],
        },
        Case {
            keys: "kind = 'plate'; nx = 11; ny = 11; coordinates = 'axisymmetric'",
            u: "r^2*exp(z)",
            slope: "2r*exp(z)",
            laplacian: "(4 + r^2)*exp(z)",
            held: &["top", "bottom"],
        },
        Case {
            keys: "kind = 'plate'; nx = 11; ny = 24; coordinates = 'polar'; y = [0, '2pi']; periodic = ['theta']",
            u: "exp(r*cos(theta))",
            slope: "cos(theta)*exp(r*cos(theta))",
            laplacian: "exp(r*cos(theta))",
            held: &[],
        },
        Case {
            keys: "kind = 'box'; nx = 5; ny = 7; nz = 4; x = [-1, 0]; periodic = ['y']; grading.z = '(s + s^2)/2'",
            u: "exp(x + z)*sin(2pi*y)",
            slope: "exp(x + z)*sin(2pi*y)",
            laplacian: "(2 - 4pi^2)*exp(x + z)*sin(2pi*y)",
            held: &["left", "back", "front"],
        },
    ];
    for Case { keys, u, slope, laplacian, held } in cases {
        let held: String = held.iter().map(|side| format!("{side}.dirichlet = '{u}';")).collect();
        for right in kinds_of_side(u, slope) {
            let equation = format!("reaction = 1; source = '{u} - {laplacian}'; exact = '{u}'");
            described(&format!("{keys}; {equation}; {held} right = {right}")).assert_order(2.0, 0.2);
        }
    }
}

#[test]
fn a_fitted_edge_is_second_order_whatever_holds_on_it() {
    let u = "exp(x)*cos(y)";
    let into_hole = "(-exp(x)*(x*cos(y) - y*sin(y))/hypot(x, y))";
    let held: String = ["left", "right", "top", "bottom"].map(|side| format!("{side}.dirichlet = '{u}';")).concat();
    let edges = [
        format!("fixed = '{u}'"),
        format!("flux = '{into_hole}'"),
        format!("cooling = {{ h = 2, ambient = '{u} + {into_hole}/2' }}"),
    ];
    for edge in edges {
        let region = format!("region = [{{ where = {{ circle = {{ centre = [0, 0], radius = 0.43 }} }}, {edge} }}]");
        let plate = described(&format!(
            "kind = 'plate'; nx = 31; ny = 33; x = [-1, 1.1]; y = [-1, 1]; exact = '{u}'; {held} {region}"
        ));
        plate.assert_order(2.0, 0.35);
        assert_close(&[plate.read("u(0.31, 0.3)")], &[0.31f64.exp() * 0.3f64.cos()], 3e-3);
    }
}

#[test]
fn a_node_on_a_held_edge_is_held_whether_the_comparison_is_strict_or_not() {
    let matrix = |shape: &str| {
        let stage =
            described(&format!("kind = 'plate'; nx = 7; ny = 7; region = [{{ where = '{shape}', fixed = 1 }}]"))
                .staged();
        (stage.system().eq.size(), stage.system().eq.a.structure().has_uneven_rows())
    };
    assert_eq!([matrix("x > 0.5"), matrix("x >= 0.5")], [(21, false); 2]);
}

#[test]
fn a_ball_is_fitted_in_a_box() {
    let cube = "kind = 'box'; nx = 11; ny = 11; nz = 11; x = [-1.2, 1.3]; y = [-1.2, 1.2]; z = [-1.3, 1.2]; source = 6";
    let ball = |edge: &str, exact: &str| {
        described(&format!(
            "{cube}; exact = '{exact} - x^2 - y^2 - z^2'; region = [{{ where = 'x^2 + y^2 + z^2 > 1', {edge} }}]"
        ))
    };
    ball("fixed = 0", "1").assert_order(2.0, 0.35);
    let cooled = Experiment {
        problem: ball("cooling = { h = 2, ambient = 0 }", "2").problem.refined().unwrap(),
        ..described(cube)
    };
    assert_close(&[cooled.read("u(0, 0, 0)"), cooled.read("integral(1)")], &[2.0, 4.0 * PI / 3.0], 0.02);
}

#[test]
fn paint_is_fitted_too_and_a_thin_wall_does_not_leak() {
    let plate = "kind = 'plate'; nx = 31; ny = 31; left = { dirichlet = 1 }; top = 'insulated'; bottom = 'insulated'";
    let dot = |shape: &str| described(&format!("{plate}; {shape}")).read("u(0.8, 0.5)");
    let painted = dot("stroke = [{ tool = 'hole', radius = 0.2, points = [[0.5, 0.5]] }]");
    assert_close(&[painted], &[dot("region = [{ where = 'hypot(x - 0.5, y - 0.5) < 0.2', insulated = true }]")], 1e-7);
    assert!(dot("stroke = [{ tool = 'hole', radius = 0.001, points = [[0.1, -0.1], [0.9, 1.1]] }]").abs() < 1e-6);
}

#[test]
fn round_bodies_are_integrated_whole() {
    let ball = described("kind = 'bvp'; n = 99; coordinates = 'spherical'; source = 6");
    assert_close(
        &[ball.read("integral(1)"), ball.read("flow(right)"), ball.read("u_r(0.5)")],
        &[4.0 * PI / 3.0, 8.0 * PI, -1.0],
        1e-6,
    );
}

#[test]
fn the_nine_point_operators_have_their_orders() {
    let u = "exp(x + 2y)";
    let held = |sides: &[&str]| sides.iter().map(|side| format!("{side}.dirichlet = '{u}';")).collect::<String>();
    let plate = format!("kind = 'plate'; nx = 7; ny = 11; exact = '{u}'; {}", held(&["left", "top", "bottom"]));
    let tensor = format!("{plate} diffusion = [[2, -0.5], [-0.5, 1]]; source = '-4*{u}'; right.flux = '{u}'");
    described(&tensor).assert_order(2.0, 0.35);
    let compact = format!(
        "{plate} scheme = 'compact'; diffusion = [3, 1]; reaction = 2; source = '-5*{u}'; {}",
        held(&["right"])
    );
    described(&compact).assert_order(4.0, 0.15);
    let numerov =
        "kind = 'bvp'; n = 8; periodic = ['x']; scheme = 'compact'; reaction = '2 + sin(2pi*x)'; exact = 'cos(2pi*x)'";
    let numerov = described(&format!("{numerov}; source = '(4pi^2 + 2 + sin(2pi*x))*cos(2pi*x)'"));
    assert_close(&[numerov.observed_order()], &[4.0], 0.15);
}

#[test]
fn multigrid_with_cg_stays_quick_on_hard_grids() {
    let cases = [
        "kind = 'plate'; nx = 150; ny = 150; region = [{ where = 'hypot(x - 0.5, y - 0.4) < 0.3', insulated = true }]",
        "kind = 'plate'; nx = 151; ny = 150; periodic = ['x']",
        "kind = 'plate'; nx = 150; ny = 150; grading = { x = 's^3', y = '(1 - cos(pi*s))/2' }",
        "kind = 'plate'; nx = 100; ny = 201; coordinates = 'polar'; y = [0, '2pi']; periodic = ['y']",
        "kind = 'plate'; nx = 150; ny = 150; diffusion = [1e-4, 1]",
        "kind = 'box'; nx = 30; ny = 27; nz = 33; periodic = ['y', 'z']; diffusion = [1, 1e4, 1]; left = 'insulated'",
        "kind = 'box'; nx = 30; ny = 31; nz = 32; diffusion = 'if(hypot(hypot(x - 0.5, y - 0.4), z - 0.5) < 0.3, 1000, 1)'",
    ];
    for keys in cases {
        let run =
            described(&format!("{keys}; source = '1 + x*y'; [[solver]]; method = 'cg'; preconditioner = 'multigrid'"))
                .solved(0);
        assert!(run.status() == Some(Status::Converged) && run.iterations() < 25, "{} for {keys}", run.iterations());
    }
}

#[test]
fn the_closed_forms_of_a_box_are_youngs() {
    let cosine = (PI / 8.0).cos();
    for (block, jacobi) in
        [("1", cosine), ("'line'", 2.0 * cosine / (3.0 - cosine)), ("'plane'", cosine / (3.0 - 2.0 * cosine))]
    {
        let solver = format!("[[solver]]; method = 'sor'; omega = 'optimal'; block = {block}");
        let run = described(&format!("kind = 'box'; nx = 7; ny = 7; nz = 7; source = 1; {solver}")).solved(0);
        assert_close(&[run.omega().unwrap()], &[2.0 / (1.0 + (1.0 - jacobi * jacobi).sqrt())], 1e-9);
        assert!(run.iterations() < 35);
    }
}

#[test]
fn bad_geometry_is_named() {
    let cases = [
        ("grading.x = '4s*(1 - s)'", "must rise"),
        ("grading.y = '2s'", "runs from 0 to 2"),
        ("diffusion = [[1, 2], [2, 1]]", "not positive definite"),
        ("diffusion = [[1, 0.1], [0.2, 1]]", "not symmetric"),
        ("diffusion = [1, -1]", "not positive definite"),
        ("diffusion = [1, 1, 1]", "each of the 2 axes"),
        ("periodic = ['z']", "no axis `z`"),
        ("coordinates = 'axisymmetric'; x = [-1, 1]", "cannot be negative"),
        ("coordinates = 'axisymmetric'; left.dirichlet = 1", "the centre"),
        ("coordinates = 'polar'; height = 360", "radians"),
        ("coordinates = 'spherical'", "axisymmetric, polar"),
        ("region = [{ where = 'hypot(x - 0.55, y - 0.55) < 0.01', fixed = 1 }]", "too small"),
        ("scheme = 'compact'; diffusion = '1 + x'", "constant diffusion"),
        ("nz = 3", "box"),
    ];
    for (keys, cause) in cases {
        let error =
            described(&format!("kind = 'plate'; nx = 7; ny = 7; {keys}")).try_staged().err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let ring = "[problem]\nkind = 'bvp'\nn = 8\nperiodic = ['x']\nleft = { dirichlet = 0 }";
    assert!(Experiment::parse(ring, Path::new("")).unwrap_err().contains("x is periodic"));
}

#[test]
fn the_error_beside_a_plane_interface_does_not_grow_with_the_contrast() {
    // The slope along x falls by the contrast past x = 0.565, so that the flux is continuous.
    let error = |contrast: f64, n: usize| {
        let keys = format!(
            "kind = 'plate'; nx = {n}; ny = {n}; diffusion = 'k'; source = 'k*(1 + slope^2)*U'; exact = 'U'
            left = {{ fixed = 'U' }}; right = {{ fixed = 'U' }}; top = {{ fixed = 'U' }}; bottom = {{ flux = '-k*cos(phase)' }}
            [stop]; tol = 1e-13; [define]; k = 'if(x < 0.565, 1, {contrast})'; slope = '1/k'; phase = '(x - 0.565)/k + y'; U = 'sin(phase)'");
        let plate = described(&keys);
        plate.staged().system().max_error(&plate.answer()).unwrap()
    };
    // On finer grids the kink in the values that the top is held at gives a larger error than the interface does.
    for n in [15, 31] {
        let squared_step = f64::from(n as u32 + 1).powi(-2);
        assert!(
            [1e2, 1e6].into_iter().all(|contrast| error(contrast, n) < 0.5 * squared_step),
            "{n}: {}",
            error(1e6, n)
        );
    }
}
