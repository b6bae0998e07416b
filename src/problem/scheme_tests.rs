//! The one scheme on grids of every dimension and kind, built without a description.

use super::model::{HeatForm, Model};
use super::terms::Vocabulary;
use super::{Diffusion, Mesh, Scheme, Side, assembly};
use crate::formula::Formula;
use crate::geometry::grid::tests::{graded, periodic};
use crate::geometry::grid::{Axis, Coordinates, Grid, Ordering};
use crate::linalg::direct::factor::Factor;
use crate::linalg::samples::assert_close;
use crate::support::task::Task;
use std::f64::consts::TAU;
use std::sync::Arc;

struct Manufactured {
    coordinates: Coordinates,
    axes: fn(usize) -> Vec<Axis>,
    exact: &'static str,
    /// −∇²u + u
    source: &'static str,
    /// On the left side, which is left open.
    inflow: &'static str,
}

impl Manufactured {
    fn error(&self, intervals: usize) -> f64 {
        let grid = Grid::new(&(self.axes)(intervals), self.coordinates);
        let [zero, one, exact, source] = ["0", "1", self.exact, self.source].map(Formula::from);
        let held = Side::Dirichlet(exact.clone());
        let open = Side::Flux(self.inflow.into());
        let mut sides = vec![&held; 2 * grid.dimensions];
        sides[0] = &open;
        let form = HeatForm {
            diffusion: Diffusion::Scalar(&one),
            convection: vec![&zero; grid.dimensions],
            reaction: &one,
            source: &source,
            sides,
        };
        let vocabulary = Vocabulary::of(&grid, &[]);
        let model = Model::new(form, &one, Scheme::Central, Some(&exact), vocabulary).unwrap();
        let mesh = Arc::new(Mesh::new(grid, model, Default::default(), Ordering::Column).unwrap());
        let eq = assembly::equations(&mesh, &mut Vec::new(), &Task::default()).unwrap();
        assert!(eq.a.is_symmetric());
        let mut x = eq.b.to_vec();
        Factor::sparse(eq.a.csr(), true, &Task::default()).unwrap().solve(&mut x);
        assert!(eq.residual_norms(&x).max < 1e-9);
        (0..x.len()).map(|row| (x[row] - mesh.exact_at(mesh.position_of(row)).unwrap()).abs()).fold(0.0, f64::max)
    }
}

#[test]
fn the_scheme_is_second_order_on_every_kind_of_grid() {
    let cases = [
        Manufactured {
            coordinates: Coordinates::Cartesian,
            axes: |n| {
                vec![Axis::even(0.0, 1.0, n), periodic(Axis::even(0.0, TAU, n)), graded(Axis::even(-1.0, 1.0, n))]
            },
            exact: "exp(x + z)*cos(y)",
            source: "0",
            inflow: "-exp(z)*cos(y)",
        },
        Manufactured {
            coordinates: Coordinates::Spherical,
            axes: |n| vec![Axis::even(0.0, 1.0, n)],
            exact: "x^4",
            source: "x^4 - 20x^2",
            inflow: "0",
        },
        Manufactured {
            coordinates: Coordinates::Cylindrical,
            axes: |n| vec![graded(Axis::even(1.0, 1.0, n)), Axis::even(0.0, 1.0, n)],
            exact: "log(x)*exp(y)",
            source: "0",
            inflow: "-exp(y)",
        },
        Manufactured {
            coordinates: Coordinates::Polar,
            axes: |n| vec![Axis::even(1.0, 1.0, n), graded(periodic(Axis::even(0.0, TAU, 2 * n)))],
            exact: "sin(y)/x",
            source: "sin(y)/x",
            inflow: "sin(y)",
        },
    ];
    for case in cases {
        assert_close(&[(case.error(10) / case.error(20)).log2()], &[2.0], 0.15);
    }
}

#[test]
fn the_inland_shortcut_gives_the_schemes_own_rows() {
    let hole = "region = [{ where = '(x - 0.5)^2 + (y - 0.4)^2 < 0.03', insulated = true }, { where = 'x + y < 0.3', fixed = 1 }]";
    let plates = [
        format!("kind = 'plate'\nnx = 23\nny = 17\nwidth = 1.3\nleft = 'insulated'\ndiffusion = '1 + x*y'\nreaction = 'y'\n{hole}"),
        "kind = 'plate'\nnx = 12\nny = 9\nperiodic = ['y']\nordering = 'row'\ndiffusion = ['if(x < 0.42, 1, 9)', '2 + y']".into(),
        format!("kind = 'box'\nnx = 13\nny = 11\nnz = 5\nfront = 'insulated'\ndiffusion = 'exp(x - y*z)'\n{hole}"),
    ];
    for keys in plates {
        let mesh = crate::experiment::samples::experiment(&keys).problem.mesh(&[]).unwrap().unwrap();
        let inland = super::inland::Inland::of(&mesh, &Default::default()).unwrap();
        let length = mesh.unknowns.shape.along.count;
        let mut compared = 0;
        for (line, position) in (0..mesh.unknowns.shape.size()).map(|place| (place / length, place % length)) {
            let Some(taps) = inland.taps(line, position) else { continue };
            let equation = mesh.equation(mesh.unknowns.node_on(line, position)).unwrap();
            assert_eq!(taps, super::assembly::taps(&equation, mesh.unknowns.nesting), "{keys}");
            compared += 1;
        }
        assert!(compared > 20, "{keys}");
    }
}
