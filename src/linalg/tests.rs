use super::direct::cost::FactorError;
use super::direct::factor::Factor;
use super::direct::fill;
use super::samples::{assert_close, dominant, plain_norm, plain_residual, seeded, sparse, stencil};
use super::simd::{Pack, PackNorms, WIDE, vectorised};
use super::sparse::reorder::{
    Permutation, is_consistently_ordered, reverse_cuthill_mckee, strong_diagonal, two_colours,
};
use super::stencil::{AFTER, BEFORE, HERE, NodeTaps, Period, Stencil, StencilShape};
use super::vector::random;
use super::{Csr, Direction, Entry, Operator, dense};
use crate::support::task::Task;
use proptest::prelude::*;

fn plain_sweep(a: &Csr, b: &[f64], x: &[f64], omega: f64, rows: impl Iterator<Item = usize>) -> Vec<f64> {
    let mut x = x.to_vec();
    for i in rows {
        x[i] += omega * (b[i] - a.row(i).map(|(j, value)| value * x[j]).sum::<f64>()) / a.get(i, i);
    }
    x
}

fn check_kernels(lines: usize, len: usize, corners: bool, seed: u64) {
    let grid = stencil(lines, len, corners, seed);
    assert!(len < 4 || grid.lines[0].is_uniform == seed.is_multiple_of(2));
    let a = grid.to_csr();
    let n = lines * len;
    let b = random(n, seed + 1);
    let x = random(n, seed + 2);
    let mut out = vec![0.0; n];
    let r = plain_residual(&a, &b, &x);
    grid.residual(&b, &x, &mut out);
    assert_close(&out, &r, 1e-13);
    let norms = [grid.residual_norms(&b, &x).two(), grid.jacobi(&b, &x, 0.7, &mut out).two()];
    assert_close(&norms, &[plain_norm(&r); 2], 1e-9);
    assert_close(&out, &(0..n).map(|i| x[i] + 0.7 * r[i] / a.get(i, i)).collect::<Vec<_>>(), 1e-13);

    let ax = r.iter().zip(&b).map(|(r, b)| b - r).collect::<Vec<_>>();
    assert_close(&[grid.curvature(&x) / x.iter().zip(&ax).map(|(x, ax)| x * ax).sum::<f64>()], &[1.0], 1e-12);
    let mut moved = b.clone();
    let mut left = b.clone();
    assert_close(&[grid.descend(1.0, &x, &mut moved, &mut left).two()], &[plain_norm(&r)], 1e-9);
    assert_close(&left, &r, 1e-13);
    assert_close(&moved, &b.iter().zip(&x).map(|(b, x)| b + x).collect::<Vec<_>>(), 1e-13);

    let swept = |sweep: &dyn Fn(&mut [f64])| {
        let mut x = x.clone();
        sweep(&mut x);
        x
    };
    let forward = plain_sweep(&a, &b, &x, 1.4, 0..n);
    assert_close(&swept(&|x| grid.sor(&b, x, 1.4, Direction::Forward)), &forward, 1e-12);
    assert_close(
        &swept(&|x| grid.sor(&b, x, 1.4, Direction::Backward)),
        &plain_sweep(&a, &b, &x, 1.4, (0..n).rev()),
        1e-12,
    );
    let fused = swept(&|x| {
        assert_close(&[grid.sor_with_norms(&b, x, 1.4).two()], &[plain_norm(&plain_residual(&a, &b, &forward))], 1e-9)
    });
    assert_close(&fused, &forward, 1e-12);
    let quarters = [[0, 0], [1, 1], [1, 0], [0, 1]]
        .into_iter()
        .flat_map(|parity| (0..n).filter(move |i| [i / len % 2, i % len % 2] == parity));
    assert_close(
        &swept(&|x| grid.red_black(&b, x, [1.2; 2], Direction::Forward)),
        &plain_sweep(&a, &b, &x, 1.2, quarters),
        1e-12,
    );
}

#[test]
fn tuned_kernels_match_plain_ones_on_grids_large_enough_for_threads() {
    check_kernels(401, 523, false, 1);
    check_kernels(390, 300, true, 2);
}

#[test]
fn packs_give_the_same_bits_on_every_vector_unit() {
    #[inline(always)]
    fn outcome(simd: impl pulp::Simd) -> Vec<f64> {
        let [t, c] = [1, 2].map(|seed| Pack::<_, WIDE>::load(simd, &random(WIDE, seed), 0));
        let mut carried = 0.3;
        let mut norms = PackNorms::new(simd);
        let y = t.recur::<true>(c, &mut carried).recur::<false>(c - t, &mut carried);
        norms.add(y);
        [&y.values[..], &[carried, norms.total().squares, norms.total().max]].concat()
    }
    assert_eq!(vectorised!(|simd| outcome(simd)), outcome(pulp::Scalar));
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = pulp::x86::V3::try_new() {
        assert_eq!(outcome(avx2), outcome(pulp::Scalar));
    }
}

#[test]
fn a_sliced_product_is_the_plain_one_bit_for_bit() {
    let a = stencil(5, 43, true, 1).to_csr();
    let sliced = super::sparse::sliced::Sliced::of(&a).unwrap();
    let x = random(a.rows(), 2);
    for rows in [0..215, 3..5, 7..100, 16..16, 209..215, 213..214] {
        let mut plain = vec![0.0; rows.len()];
        let mut fast = vec![1.0; rows.len()];
        a.apply_rows(rows.start, &x, &mut plain);
        sliced.apply_rows(&a, rows.start, &x, &mut fast);
        assert_eq!(fast, plain, "{rows:?}");
    }
}

#[test]
fn so_is_that_of_uneven_rows_near_and_far() {
    let size = 70_001;
    let dice = random(size, 5);
    let a = Csr::from_rows(size, size, |i, row| {
        let count = (12.0 * dice[i].abs()) as usize;
        (0..count).for_each(|k| {
            row.push((i + (300.0 * dice[(i + k) % size].abs()) as usize) % size, dice[(7 * i + k) % size])
        });
        if i % 997 == 0 {
            row.push(size - 1 - i, 1.0);
        }
    });
    let mut plain = vec![0.0; size - 3];
    let mut fast = vec![1.0; size - 3];
    a.apply_rows(3, &dice, &mut plain);
    super::sparse::sliced::Sliced::of(&a).unwrap().apply_rows(&a, 3, &dice, &mut fast);
    assert!(fast == plain);
}

#[test]
fn a_sweep_by_parts_is_sor_in_another_order() {
    let a = stencil(400, 200, true, 3).to_csr();
    let n = a.rows();
    let b = random(a.rows(), 4);
    let crosses = |&i: &usize| a.row(i).any(|(j, _)| j / n.div_ceil(8) != i / n.div_ceil(8));
    let order = (0..n).filter(|i| !crosses(i)).chain((0..n).filter(crosses));
    for (direction, rows) in
        [(Direction::Forward, order.clone().collect::<Vec<_>>()), (Direction::Backward, order.rev().collect())]
    {
        let mut x = b.clone();
        Operator::from(a.clone()).parallel_sor(&b, &mut x, 1.1, direction);
        assert_close(&x, &plain_sweep(&a, &b, &b, 1.1, rows.into_iter()), 1e-12);
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn tuned_kernels_match_plain_ones(lines in 1usize..14, len in prop_oneof![1usize..30, 250usize..270], corners: bool, seed in 0u64..1000) {
        check_kernels(lines, len, corners, seed);
    }

    #[test]
    fn every_factorisation_solves(size in 1usize..25, symmetric: bool, seed: u64) {
        let a = dominant(size, symmetric, seed);
        let b = random(size, 3);
        let task = Task::default();
        let shuffled = Permutation::of_rows((0..size as u32).rev().collect()).matrix(&a);
        let factors = [(&a, Factor::sparse(&a, symmetric, &task)), (&shuffled, Factor::sparse(&shuffled, false, &task)), (&shuffled, Factor::dense(&shuffled)), (&shuffled, Factor::banded::<f64>(&shuffled, &task))];
        for (a, factor) in factors {
            let mut x = b.clone();
            factor.unwrap().solve(&mut x);
            prop_assert!(plain_norm(&plain_residual(a, &b, &x)) < 1e-12);
        }
    }

    #[test]
    fn a_repeated_or_empty_row_is_found_singular(size in 2usize..20, factor in prop_oneof![Just(0.0), Just(3.0)], seed: u64) {
        let base = dominant(size, false, seed);
        let a = Csr::from_dense(size, size, |i, j| if i == 1 { factor * base.get(0, j) } else { base.get(i, j) });
        let task = Task::default();
        for factor in [Factor::sparse(&a, false, &task), Factor::dense(&a), Factor::banded::<f64>(&a, &task)] {
            let is_singular = matches!(factor.and_then(Factor::nonsingular), Err(FactorError::Singular { .. }));
            prop_assert!(is_singular);
        }
    }

    #[test]
    fn the_strong_diagonal_is_the_best_of_all_orders(seed: u64) {
        const SIZE: usize = 5;
        let a = sparse(SIZE, SIZE, seed);
        let product = |rows: &[u32]| rows.iter().enumerate().map(|(j, &i)| a.get(i as usize, j).abs()).product::<f64>();
        let orders = (0..5u32.pow(5)).map(|code| [1, 5, 25, 125, 625].map(|place| code / place % 5)).filter(|rows| (0..5).all(|row| rows.contains(&row)));
        let best = orders.map(|rows| product(&rows)).fold(0.0, f64::max);
        let found = strong_diagonal(&a, &Task::default()).unwrap().map_or(0.0, |rows| product(&rows));
        prop_assert!((found - best).abs() <= 1e-12 * best);
    }

    #[test]
    fn predicted_fill_is_that_of_elimination(size in 1usize..14, seed: u64) {
        let graph = sparse(size, size, seed).mapped(|_, _, value| f64::from(value > 0.6)).graph();
        let mut pattern: Vec<Vec<bool>> = (0..size).map(|i| (0..size).map(|j| graph.get(i, j) != 0.0).collect()).collect();
        for (k, i, j) in (0..size).flat_map(|k| (k + 1..size).flat_map(move |i| (k + 1..size).map(move |j| (k, i, j)))) {
            pattern[i][j] |= pattern[i][k] && pattern[k][j];
        }
        let counts: Vec<u32> = (0..size).map(|j| (j + 1..size).filter(|&i| pattern[i][j]).count() as u32).collect();
        prop_assert_eq!(fill::column_counts(&graph, usize::MAX), counts);
    }
}

#[test]
fn reverse_cuthill_mckee_finds_a_scrambled_chain() {
    let place = |i: usize| i * 17 % 50;
    let chain = Csr::from_dense(50, 50, |i, j| f64::from(place(i).abs_diff(place(j)) <= 1));
    assert!(chain.band().width() > 10);
    assert_eq!(Permutation::symmetric(reverse_cuthill_mckee(&chain)).matrix(&chain).band().width(), 1);
}

#[test]
fn eigenvalues_of_a_cyclic_shift_lie_on_the_circle() {
    let values =
        dense::eigenvalues(&dense::from_csr(&Csr::from_dense(49, 49, |i, j| f64::from((i + 1) % 49 == j)))).unwrap();
    assert_close(&values.iter().map(|value| (value.powi(49) - 1.0).norm()).collect::<Vec<_>>(), &[0.0; 49], 1e-11);
}

/// The same weight towards every neighbour that exists, with a diagonal that outweighs them.
fn uniform_stencil(shape: StencilShape, has_corners: bool) -> Stencil {
    let reaches =
        |period: Period, index: usize, place: usize| period.wraps || (1..=period.count).contains(&(index + place));
    let node = |line: usize, node: usize| {
        let tap = |across: usize, along: usize| match (across, along) {
            (HERE, HERE) => 12.0,
            _ if across != HERE && along != HERE && !has_corners => 0.0,
            _ => -f64::from(
                reaches(shape.across, line % shape.across.count, across) && reaches(shape.along, node, along),
            ),
        };
        let through = [BEFORE, AFTER].map(|place| -f64::from(reaches(shape.through, line / shape.across.count, place)));
        NodeTaps { plane: std::array::from_fn(|across| std::array::from_fn(|along| tap(across, along))), through }
    };
    Stencil::new(shape, |_| false, node)
}

#[test]
fn a_stencils_facts_are_those_of_its_graph() {
    let periods = [Period::bounded(4), Period { count: 4, wraps: true }, Period { count: 5, wraps: true }];
    let planes = [Period::bounded(1), Period::bounded(3), Period { count: 3, wraps: true }];
    let mut chessboards = 0;
    for code in 0..54 {
        let shape =
            StencilShape { along: periods[code % 3], across: periods[code / 3 % 3], through: planes[code / 9 % 3] };
        let stencil = uniform_stencil(shape, code >= 27);
        let graph = stencil.to_csr().graph();
        let line_of = |place: u32| place as usize / stencil.len;
        let between_lines = graph.entries().map(|entry| Entry::new(line_of(entry.row), line_of(entry.col), 1.0));
        let line_graph = Csr::from_entries(stencil.lines.len(), stencil.lines.len(), between_lines);
        assert_eq!(stencil.is_chessboard(), two_colours(&graph).is_some(), "{shape:?}");
        assert_eq!(stencil.has_consistent_points(), is_consistently_ordered(&graph), "{shape:?}");
        assert_eq!(stencil.has_consistent_lines(), is_consistently_ordered(&line_graph), "{shape:?}");
        assert!(Operator::from(stencil.clone()).is_symmetric());
        assert_eq!(Operator::from(stencil.clone()).colouring().is_some(), stencil.is_chessboard());
        chessboards += usize::from(stencil.is_chessboard());
    }
    assert_eq!(chessboards, 8);
    assert!(!Operator::from(stencil(4, 5, true, 1)).is_symmetric());
}
