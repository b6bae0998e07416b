use crate::analysis::Analyst;
use crate::experiment::samples::plate;
use crate::linalg::samples::{plain_norm, plain_residual};
use crate::linalg::sparse::reorder::Permutation;
use crate::linalg::vector::random;
use crate::linalg::{Csr, Equations};
use crate::solver::PreconditionerKind::{Aggregation, Amg};
use crate::solver::linear::auto::{choices, try_in_turn, with};
use crate::solver::methods::{CG, GMRES};
use crate::solver::{Aim, Driver, Plan, SolverSpec, Status, Stop};
use crate::support::task::Task;

fn matrix_of(n: usize, keys: &str) -> Csr {
    let analyst: &Analyst = &plate(n, keys).staged().analyst;
    analyst.system.eq.a.csr().clone()
}

fn shuffled(a: &Csr) -> Csr {
    let keys = random(a.rows(), 3);
    let mut order: Vec<u32> = (0..a.rows() as u32).collect();
    order.sort_by(|&i, &j| keys[i as usize].total_cmp(&keys[j as usize]));
    Permutation::symmetric(order).matrix(a)
}

/// Two fields at each node, each coupled to both.
fn coupled(a: &Csr) -> Csr {
    Csr::from_rows(2 * a.rows(), 2 * a.rows(), |i, row| {
        for (node, value) in a.row(i / 2) {
            (0..2).for_each(|field| row.push(2 * node + field, if field == i % 2 { value } else { 0.3 * value }));
        }
    })
}

fn run(a: &Csr, spec: SolverSpec, stop: Stop) -> Driver {
    let plan = Plan::new(Equations::linear(a.clone(), vec![1.0; a.rows()]), spec, stop, Aim::Rule);
    Driver::new(plan, &Task::default()).unwrap().finish(&Task::default()).unwrap()
}

/// Checks the answer against a residual worked out here.
fn steps(a: &Csr, spec: SolverSpec) -> usize {
    let run = run(a, spec, Stop::default());
    let b = vec![1.0; a.rows()];
    assert_eq!(run.outcome().unwrap().status, Status::Converged);
    assert!(plain_norm(&plain_residual(a, &b, &run.x())) <= 1.01e-8 * plain_norm(&b));
    run.k()
}

#[test]
fn the_count_hardly_grows_with_the_size_whatever_the_numbering_signs_and_jumps() {
    type Change = fn(&Csr) -> Csr;
    let kinds: [(&str, Change); 5] = [
        ("", Csr::clone),
        ("", shuffled),
        ("", coupled),
        ("diffusion = -1", Csr::clone),
        ("diffusion = 'if(sin(13x)*sin(11y) > 0, 1000, 1)'", Csr::clone),
    ];
    for (keys, change) in kinds {
        let [small, large] = [40, 160].map(|n| steps(&change(&matrix_of(n, keys)), with(CG, Aggregation)));
        assert!(large <= 40 && large <= small + 12, "{keys}: {small} and {large}");
    }
    assert_eq!(super::numbering::block_size(&coupled(&matrix_of(40, ""))), 2);
}

#[test]
fn gmres_takes_a_flow_with_its_rows_scaled_or_not() {
    let a = matrix_of(160, "convection = ['300(y - 0.5)', '300(0.5 - x)']\nscheme = 'upwind'");
    for scale_rows in [false, true] {
        assert!(steps(&a, SolverSpec { scale_rows, ..with(GMRES, Aggregation) }) < 70);
    }
}

#[test]
fn the_threads_change_no_bit() {
    let a = shuffled(&matrix_of(330, "diffusion = '1 + x'"));
    for method in [CG, GMRES] {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| run(&a, with(method, Aggregation), Stop { max_iterations: 10, ..Stop::default() }).x())
        });
        assert!(one == three);
    }
}

#[test]
fn auto_keeps_to_aggregation_only_where_it_starts_well() {
    let fibres = matrix_of(250, "diffusion = [[0.85, 0.3565], [0.3565, 0.15]]");
    let failures = |a: &Csr| {
        let solvers = [with(CG, Aggregation), with(CG, Amg)];
        let tried = try_in_turn(&solvers, Stop::default(), |spec, stop| Ok(run(a, spec.clone(), stop))).unwrap();
        assert_eq!(tried.outcome.status, Status::Converged);
        tried.failures
    };
    assert!(failures(&matrix_of(250, "")).is_empty());
    assert_eq!(failures(&fibres), ["CG + Aggregation (too slow)"]);
    let first_choice = |a: Csr| choices(&Equations::linear(a, vec![1.0; 250 * 250])).solvers[0].preconditioner;
    let diagonal_fibres = matrix_of(250, "diffusion = [[0.5, 0.499], [0.499, 0.5]]");
    assert_eq!([matrix_of(250, ""), diagonal_fibres].map(first_choice), [Aggregation, Amg]);
}

#[test]
fn auto_builds_no_levels_for_a_strongly_dominant_matrix() {
    let first_choice = |reaction: &str| {
        let a = matrix_of(150, &format!("reaction = '{reaction}*151^2'"));
        choices(&Equations::linear(a, vec![1.0; 150 * 150])).solvers[0].preconditioner
    };
    assert_eq!(["0.5", "0.4"].map(first_choice), [crate::solver::PreconditionerKind::Jacobi, Aggregation]);
}
