use crate::linalg::samples::seeded;
use crate::linalg::{dense, vector};
use faer::Mat;
use num_complex::Complex64;
use proptest::prelude::*;
use std::f64::consts::TAU;

/// Each expected value must have a found one of its own.
fn assert_same(mut found: Vec<Complex64>, expected: &[Complex64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for value in expected {
        let distance = |index: &usize| (found[*index] - value).norm();
        let nearest = (0..found.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap();
        assert!(distance(&nearest) <= tolerance, "{value} is off by {}", distance(&nearest));
        found.swap_remove(nearest);
    }
}

proptest! {
    #![proptest_config(seeded(12))]
    /// Rotations by a few angles give clusters of equal pairs, and a reflection hides them.
    #[test]
    fn clustered_pairs_are_all_found(pairs in 38..110usize, kinds in 1..40usize, seed in 0..1000u64) {
        let value = |pair: usize| Complex64::from_polar(0.7, 0.1 + (pair % kinds) as f64 / 14.0);
        let size = 2 * pairs;
        let blocks = Mat::from_fn(size, size, |i, j| match (i / 2 == j / 2, i == j) {
            (false, _) => 0.0,
            (true, true) => value(i / 2).re,
            (true, false) => value(i / 2).im * (j as f64 - i as f64),
        });
        let mut normal = vector::random(size, seed);
        vector::normalise(&mut normal);
        let mirror = Mat::from_fn(size, size, |i, j| f64::from(i == j) - 2.0 * normal[i] * normal[j]);
        let expected: Vec<Complex64> = (0..pairs).flat_map(|pair| [value(pair), value(pair).conj()]).collect();
        assert_same(dense::eigenvalues(&(&mirror * blocks * &mirror)).unwrap(), &expected, 1e-12);
    }

    #[test]
    fn a_full_matrix_has_the_eigenvalues_of_the_unblocked_routine(size in 75..160usize, seed in 0..1000u64) {
        let entries = vector::random(size * size, seed);
        let a = Mat::from_fn(size, size, |i, j| entries[i * size + j]);
        assert_same(dense::eigenvalues(&a).unwrap(), &dense::eigenpairs(&a).unwrap().0, 1e-10);
    }
}

#[test]
fn a_cycle_that_ordinary_shifts_leave_unchanged_gives_the_roots_of_one() {
    let cycle = Mat::from_fn(150, 150, |i, j| f64::from((j + 1) % 150 == i));
    let roots: Vec<Complex64> = (0..150).map(|k| Complex64::cis(TAU * f64::from(k) / 150.0)).collect();
    assert_same(dense::eigenvalues(&cycle).unwrap(), &roots, 1e-12);
}

/// Past the best ω every eigenvalue lies on one circle, where QR iterations with early deflation have stalled.
#[test]
fn sor_past_its_best_omega_has_every_eigenvalue_on_youngs_circle() {
    for (n, omega) in [(9, 1.7), (12, 1.9), (15, 1.8), (15, 1.99)] {
        let found = dense::eigenvalues(&dense::sor_on_plate(n, omega)).unwrap();
        assert_eq!(found.len(), n * n);
        assert!(found.iter().all(|value| (value.norm() - (omega - 1.0)).abs() < 1e-9), "{n}, {omega}");
    }
}
