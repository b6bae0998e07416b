//! A solver as PETSc options.

use crate::linalg::Equations;
use crate::solver::methods::{GMRES, MINRES, RESTART, SYMMLQ};
use crate::solver::{Block, Knob, Norm, Plan, PreconditionerKind, Rule, Theory};

/// PETSc's nearest to a solver's M⁻¹.
#[derive(Clone, Copy, PartialEq)]
enum Pc {
    None,
    Jacobi,
    Sor { sweep: &'static str, omega: f64 },
    Incomplete { kind: &'static str },
    Gamg,
    Lu,
}

impl Pc {
    fn of(plan: &Plan) -> Self {
        let omega = plan.omega();
        match (plan.spec.method.theory, plan.spec.preconditioner) {
            (Theory::Jacobi, _) | (Theory::Krylov(_), PreconditionerKind::Jacobi) => Self::Jacobi,
            (Theory::GaussSeidel | Theory::Extrapolated | Theory::Chebyshev, _) => {
                Self::Sor { sweep: "forward", omega: 1.0 }
            }
            (Theory::Sor, _) => Self::Sor { sweep: "forward", omega },
            (Theory::Ssor, _) | (Theory::Krylov(_), PreconditionerKind::Ssor) => {
                Self::Sor { sweep: "symmetric", omega }
            }
            _ if plan.spec.is_multilevel() => Self::Gamg,
            (Theory::Krylov(_), PreconditionerKind::Ic0) => Self::Incomplete { kind: "icc" },
            (Theory::Krylov(_), PreconditionerKind::Ilu0) => Self::Incomplete { kind: "ilu" },
            (theory, _) if !theory.has_spectrum() || plan.spec.has(Knob::Splitting) => Self::Lu,
            _ => Self::None,
        }
    }

    fn options(self, eq: &Equations) -> String {
        match self {
            Self::None => "-pc_type none".into(),
            Self::Jacobi => "-pc_type jacobi".into(),
            Self::Sor { sweep, omega } => {
                format!("-pc_type sor -pc_sor_local_{sweep} -pc_sor_omega {omega:?} -mat_no_inode")
            }
            Self::Incomplete { kind } => format!("-pc_type bjacobi -sub_pc_type {kind}"),
            Self::Gamg => "-pc_type gamg".into(),
            // The option lets MUMPS pass over the null pivot.
            Self::Lu if eq.mean_weights.is_some() => {
                "-pc_type lu -pc_factor_mat_solver_type mumps -mat_mumps_icntl_24 1".into()
            }
            Self::Lu => "-pc_type lu -pc_factor_mat_solver_type mumps".into(),
        }
    }

    fn difference(self) -> Option<&'static str> {
        match self {
            Self::None | Self::Jacobi => None,
            Self::Sor { .. } => Some(
                "On several ranks PETSc relaxes each rank's rows on their own. That is another iteration: it needs more steps, and a large omega can make it diverge.",
            ),
            Self::Incomplete { .. } => Some(
                "On several ranks the incomplete factorisation covers each rank's diagonal block alone, so it needs more iterations.",
            ),
            Self::Gamg => Some(
                "PETSc's GAMG (smoothed aggregation) stands in for relaxlab's multigrid, so the iteration count differs.",
            ),
            Self::Lu => Some("MUMPS does the factorisation; PETSc must have been built with it."),
        }
    }
}

fn has_only_preconditioned_norm(plan: &Plan) -> bool {
    [MINRES, SYMMLQ].contains(&plan.spec.method)
}

pub fn options(plan: &Plan) -> String {
    let Plan { spec, stop, eq, .. } = plan;
    let routine = spec.method.peers.petsc.routine();
    let mut options = vec![format!("-ksp_type {routine}")];
    if spec.method == GMRES {
        options.push(format!("-ksp_gmres_restart {}", RESTART.of(spec)));
    }
    if matches!(spec.method.theory, Theory::Richardson | Theory::Jacobi | Theory::Extrapolated) {
        options.push(format!("-ksp_richardson_scale {:?}", plan.omega()));
    }
    if plan.spec.method.peers.petsc.routine() != "preonly" && !has_only_preconditioned_norm(plan) {
        options.push("-ksp_norm_type unpreconditioned".into());
    }
    options.push(Pc::of(plan).options(eq));
    options.push(match stop.rule {
        Rule::AbsoluteResidual => format!("-ksp_rtol 0 -ksp_atol {:e}", stop.tol),
        Rule::InitialResidual => {
            format!("-ksp_rtol {:e} -ksp_atol 0 -ksp_converged_use_initial_residual_norm", stop.tol)
        }
        _ => format!("-ksp_rtol {:e} -ksp_atol 0", stop.tol),
    });
    // By default PETSc takes a hump of 10⁴ for divergence.
    options.push("-ksp_divtol 1e140".into());
    options.push(format!("-ksp_max_it {}", stop.max_iterations.min(i32::MAX as usize)));
    options.join(" ")
}

pub fn differences(plan: &Plan) -> Vec<&'static str> {
    let Plan { spec, stop, .. } = plan;
    let has_blocks_or_ranges = spec.block != Block::Point || !spec.omega_ranges.is_empty();
    let has_other_rule = stop.norm == Norm::Max || stop.rule.watches_change() || stop.rule == Rule::BackwardError;
    let all = [
        Pc::of(plan).difference(),
        has_blocks_or_ranges
            .then_some("PETSc relaxes by points with one omega; blocks and ranges are not carried over."),
        has_only_preconditioned_norm(plan).then_some(
            "PETSc stops this method on the preconditioned residual, and is restarted until the true one is small.",
        ),
        has_other_rule.then_some("PETSc stops on the residual's 2-norm, not on the experiment's rule."),
        (stop.rule == Rule::ScaledResidual && !spec.scale_rows)
            .then_some("PETSc stops on the plain residual, and is restarted until the scaled one is small."),
    ];
    all.into_iter().flatten().collect()
}
