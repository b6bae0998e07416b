//! Modes, against closed forms and a dense eigenvalue routine.

use crate::experiment::Experiment;
use crate::experiment::samples::{experiment, matrix, plate};
use crate::linalg::samples::{assert_close, seeded};
use crate::linalg::{dense, vector};
use crate::study::modes::Eigenmodes;
use crate::support::task::Task;
use proptest::prelude::*;
use std::f64::consts::PI;

impl Experiment {
    fn eigenmodes(&self) -> Eigenmodes {
        let found = self.staged().pencil.unwrap().modes(self.eigen.as_ref().unwrap(), &Task::default()).unwrap();
        assert!(found.has_converged && found.modes.iter().all(|mode| mode.residual < 1e-7), "{:?}", found.remark);
        found
    }

    pub(super) fn real_eigenvalues(&self) -> Vec<f64> {
        self.eigenmodes().modes.iter().map(|mode| mode.value.re).collect()
    }
}

/// Of the second difference on n interior points of a unit length.
fn along_an_axis(n: usize, k: usize) -> f64 {
    let intervals = (n + 1) as f64;
    (2.0 * intervals * (PI * k as f64 / (2.0 * intervals)).sin()).powi(2)
}

#[test]
fn every_copy_of_a_repeated_eigenvalue_is_found_by_either_method() {
    for n in [9, 255] {
        let expected =
            [[1, 1], [1, 2], [2, 1], [2, 2], [1, 3], [3, 1]].map(|[i, j]| along_an_axis(n, i) + along_an_axis(n, j));
        assert_close(&plate(n, "top = { dirichlet = 5 }\n[eigen]").real_eigenvalues(), &expected, 1e-6);
    }
    let cube = experiment("kind = 'box'\nnx = 19\nny = 19\nnz = 19\n[eigen]\ncount = 7");
    let expected = [0.0, 1.0, 1.0, 1.0, 2.0, 2.0, 2.0]
        .map(|twos| (3.0 - twos) * along_an_axis(19, 1) + twos * along_an_axis(19, 2));
    assert_close(&cube.real_eigenvalues(), &expected, 1e-6);
}

#[test]
fn a_target_on_an_eigenvalue_and_an_insulated_rod_are_no_trouble() {
    let [third, second, fourth] = [3, 2, 4].map(|k| along_an_axis(40, k));
    let on_one = experiment(&format!("kind = 'bvp'\nn = 40\n[eigen]\ncount = 3\nnear = {third}"));
    assert_close(&on_one.real_eigenvalues(), &[third, second, fourth], 1e-7);
    let insulated =
        experiment("kind = 'bvp'\nn = 40\ncapacity = 2\nleft = 'insulated'\nright = 'insulated'\n[eigen]\ncount = 3");
    assert_close(&insulated.real_eigenvalues(), &[0, 1, 2].map(|k| along_an_axis(40, k) / 2.0), 1e-7);
}

#[test]
fn conditions_add_no_false_modes_and_the_study_gives_the_order() {
    let clamped = "kind = 'bvp'\nconditions = ['u(0) = u(1) = 0', 'u_x(0) = u_x(1) = 0']";
    let buckling = |n: usize| {
        experiment(&format!("{clamped}\nn = {n}\nequation = \"u'''' + p*u'' = 0\"\n[eigen]\nname = 'p'\ncount = 2"))
    };
    // Euler's load, and (2z)² where tan z = z.
    assert_close(&buckling(399).real_eigenvalues(), &[4.0 * PI * PI, 80.7629], 0.01);
    assert!((buckling(19).studied_order(4) - 2.0).abs() < 0.1);
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_matrixs_modes_are_the_nearest_of_its_dense_spectrum(size in 1usize..40, seed in 0u64..1000, near in -2.0..2.0f64, is_symmetric: bool) {
        let entries = vector::random(size * size, seed);
        let entry = |i: usize, j: usize| entries[if is_symmetric { i.min(j) * size + i.max(j) } else { i * size + j }];
        let rows: Vec<Vec<f64>> = (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect();
        let found = matrix(&format!("{rows:?}"), &format!("[eigen]\ncount = 4\nnear = {near:?}")).eigenmodes();
        let mut expected: Vec<f64> = dense::eigenvalues(&faer::Mat::from_fn(size, size, entry)).unwrap().iter().map(|value| (value - near).norm()).collect();
        expected.sort_by(f64::total_cmp);
        let distances: Vec<f64> = found.modes.iter().map(|mode| (mode.value - near).norm()).collect();
        assert_close(&distances, &expected[..size.min(4)], 1e-7);
    }
}
