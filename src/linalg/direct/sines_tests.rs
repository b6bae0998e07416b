use super::sines::SineSolver;
use crate::experiment::samples::experiment;
use crate::linalg::samples::{assert_close, seeded};
use crate::linalg::{Operator, vector};
use proptest::prelude::*;
use std::sync::Arc;

fn matrix(nx: usize, ny: usize, keys: &str) -> Arc<Operator> {
    experiment(&format!("kind = 'plate'\nnx = {nx}\nny = {ny}\n{keys}")).staged().system().eq.a.clone()
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn it_undoes_a_product(nx in 1..20usize, ny in 1..40usize, kind in 0..3usize) {
        let keys = ["", "diffusion = '1 + x'\nreaction = 'x^2'\nleft = 'insulated'", "convection = [1.5, 0]"];
        let a = matrix(nx, ny, keys[kind]);
        let x = vector::random(a.size(), 5);
        let mut found = a.times(&x);
        SineSolver::of(&a).unwrap().solve(&mut found);
        assert_close(&found, &x, 1e-11);
    }
}

#[test]
fn it_declines_lines_that_sines_do_not_suit() {
    for keys in ["diffusion = '1 + y'", "top = 'insulated'", "convection = [0, 1]", "reaction = -30"] {
        assert!(SineSolver::of(&matrix(9, 9, keys)).is_none(), "{keys}");
    }
}
