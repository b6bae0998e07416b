use super::*;
use crate::experiment::Experiment;
use crate::experiment::samples::{matrix, plate};

const DEFINITE: &str = "[[2, -1], [-1, 2]]";
const FULL_DEFINITE: &str = "[[1, 0.9, 0.9], [0.9, 1, 0.9], [0.9, 0.9, 1]]";
const INDEFINITE: &str = "[[1, 2], [2, 1]]";
const SKEW: &str = "[[1, 0.8], [-0.8, 1]]";
const WIDE_SKEW: &str = "[[1, 1.2], [-1.2, 1]]";
const HOLLOW: &str = "[[0, 1], [1, 1]]";
const JORDAN: &str = "[[0.1, -10], [0, 0.1]]";

/// `solver` is a method's name, and then any options.
fn solver_table(solver: &str) -> String {
    let (method, options) = solver.split_once(' ').unwrap_or((solver, ""));
    format!("[start]\nguess = 'random'\n[[solver]]\nmethod = '{method}'\n{options}")
}

fn on(rows: &str, solver: &str) -> Experiment {
    matrix(rows, &solver_table(solver))
}

fn on_plate(source: &str, solver: &str) -> Experiment {
    plate(7, &format!("source = '{source}'\n{}", solver_table(solver)))
}

fn explain(experiment: &Experiment) -> Explanation {
    let run = experiment.solved(0);
    run.stage.analyst.explain(run.course(), &Task::default()).unwrap()
}

/// A test for each sentence: a case where it is true, and a near one where it must not appear.
macro_rules! sentences {
    ($($name:ident: $finding:pat, $holds:expr, $fails:expr;)+) => {
        $(#[test]
        fn $name() {
            let [holds, fails] = [$holds, $fails].map(|experiment| explain(&experiment).findings);
            assert!(holds.iter().any(|finding| matches!(finding, $finding) && finding.to_string().ends_with('.')), "{holds:?}");
            assert!(!fails.iter().any(|finding| matches!(finding, $finding)), "{fails:?}");
        })+
    };
}

use Finding::*;

sentences! {
    needs_linear: NeedsLinear, on_plate("exp(u)", "cg"), on_plate("exp(x)", "cg");
    not_symmetric: NotSymmetric { entry: [0, 1] }, on(SKEW, "cg"), on(SKEW, "gmres");
    zero_diagonal: ZeroDiagonal { row: 0 }, on(HOLLOW, "jacobi"), on(HOLLOW, "jacobi block = 2");
    omega_out_of_range: OmegaOutOfRange, on(DEFINITE, "sor omega = 2.1"), on(DEFINITE, "sor omega = 1.99");
    definite_theorem: DefiniteTheorem, on(FULL_DEFINITE, "sor omega = 1.9"), on(INDEFINITE, "sor");
    dominance_theorem: DominanceTheorem, on(SKEW, "sor"), on(SKEW, "sor omega = 1.2");
    definite_is_not_enough: DefiniteIsNotEnough { .. }, on(FULL_DEFINITE, "jacobi"), on(INDEFINITE, "jacobi");
    no_theorem_applies: NoTheoremApplies { is_symmetric: false, row: 0 }, on(WIDE_SKEW, "gauss-seidel"), on(FULL_DEFINITE, "jacobi");
    radius_too_large: RadiusTooLarge { rho: 1.29..1.3 }, on(SKEW, "sor omega = 1.2"), on(SKEW, "sor omega = 1.05");
    radius_below_one: RadiusBelowOne { .. }, on(WIDE_SKEW, "sor omega = 0.8"), on(WIDE_SKEW, "sor");
    cycle_rate: CycleRate { .. }, on_plate("1", "multigrid"), on_plate("1", "multigrid omega = 2.5");
    no_omega_converges: NoOmegaConverges, on(INDEFINITE, "sor"), on(WIDE_SKEW, "sor");
    at_youngs_optimum: AtYoungOptimum, on_plate("1", "sor omega = 'optimal'"), on(SKEW, "sor omega = 'optimal'");
    below_youngs_optimum: BelowYoungOptimum { best: 1.446..1.447, .. }, on_plate("1", "sor omega = 1.4"), on_plate("1", "sor omega = 1.5");
    above_youngs_optimum: AboveYoungOptimum { .. }, on_plate("1", "sor omega = 1.5"), on(SKEW, "sor");
    near_the_searched_optimum: NearSearchedOptimum, on(SKEW, "sor omega = 'optimal'"), on(SKEW, "sor");
    better_omega: BetterOmega { best: 0.876..0.878, .. }, on(SKEW, "sor"), on_plate("1", "jacobi");
    fewer_at_best: FewerAtBest { .. }, on_plate("1", "sor"), on_plate("1", "sor omega = 'optimal'");
    prediction: Prediction { predicted: 25..=28, actual: Some(25..=28) }, on(DEFINITE, "jacobi"), on(INDEFINITE, "jacobi");
    hump: Hump { .. }, matrix(JORDAN, "rhs = [0, 1]\n[[solver]]\nmethod = 'richardson'"), on(DEFINITE, "jacobi");
    not_definite: NotDefinite, on(INDEFINITE, "cg"), on("[[-2, 1], [1, -2]]", "cg");
    condition_bound: ConditionBound { kappa: 2.999..3.001, by_root: true, .. }, on(DEFINITE, "cg"), on(INDEFINITE, "cg");
    symmetric_suffices: SymmetricSuffices, on(INDEFINITE, "minres"), on(SKEW, "minres force = true");
    minimal_residual: MinimalResidual, on(SKEW, "gmres"), on(SKEW, "bicgstab");
    restarted: Restarted { every: 3 }, on_plate("1", "gmres restart = 3"), on(SKEW, "gmres restart = 3");
    no_guarantee: NoGuarantee, on(SKEW, "cgs"), on(DEFINITE, "cg");
    direct: Direct, on(HOLLOW, "dense-lu"), on("[[1, 1], [1, 1]]", "dense-lu");
    refinement: Refinement, on(SKEW, "refinement"), on(SKEW, "dense-lu");
    interface: Interface, on_plate("1", "schur"), on_plate("1", "refinement");
    newton: Newton, on_plate("exp(u)", "newton"), on_plate("exp(u)", "sor");
    nonlinear_relaxation: NonlinearRelaxation, on_plate("exp(u)", "sor"), on_plate("exp(x)", "sor");
}

#[test]
fn the_fix_suits_the_fault() {
    let fix = |experiment: Experiment| explain(&experiment).fix.map(|fix| fix.to_string());
    assert_eq!(fix(on(HOLLOW, "gauss-seidel")).unwrap(), "Reorder the equations");
    assert_eq!(fix(on("[[0, 3, -2], [-4, 4, -2], [-4, 4, -4]]", "jacobi")).unwrap(), "Switch to Sparse direct");
    assert_eq!(fix(on(SKEW, "sor omega = 1.2")).unwrap(), "Set ω to 0.877");
    assert_eq!(fix(on_plate("1", "jacobi")).unwrap(), "Switch to SOR at the best ω");
    assert_eq!(fix(plate(40, "source = 1\n[[solver]]\nmethod = 'cg'")).unwrap(), "Precondition with Multigrid");
    assert_eq!(fix(on(SKEW, "cg")).unwrap(), "Switch to Thomas");
    assert_eq!(fix(on(DEFINITE, "cg")), None);
}

#[test]
fn a_system_without_a_solution_is_not_promised_convergence() {
    let contradiction = matrix("[[1, -1], [-1, 1]]", "rhs = [1, 1]\n[[solver]]\nmethod = 'gauss-seidel'");
    assert!(matches!(explain(&contradiction).findings[..], [Finding::NoSolution]));
}
