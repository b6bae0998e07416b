//! Scripts that repeat a solve elsewhere: a block of settings above a fixed program from `assets/scripts`.

use super::export::ExportError;
use super::{Experiment, Stage};
use crate::linalg::Task;
use crate::linalg::reorder::label_consistently;
use crate::solver::methods::{AUTO, BICGSTAB, CG, CGS, GMRES, IDR, MINRES, STEEPEST_DESCENT, SYMMLQ, TFQMR};
use crate::solver::{Block, Model, Norm, Plan, PreconditionerKind, Rule, block_starts, row_omegas};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Language {
    SciPy,
    Matlab,
    Petsc,
}

/// The selected solver with `auto` and "optimal" worked out.
pub fn plan(stage: &Stage, experiment: &Experiment, task: &Task) -> Result<Plan, ExportError> {
    let spec = &experiment.solvers[experiment.selected()];
    let plan = match spec.method == AUTO {
        true => Plan { stop: experiment.stop, ..stage.solve(spec, experiment.stop, task)?.plan().clone() },
        false => stage.analyst.plan(spec, stage.start.clone(), experiment.stop, task)?,
    };
    plan.tuning.clone().map(|_| plan).map_err(ExportError::Refused)
}

fn omega(plan: &Plan) -> f64 {
    plan.tuning.as_ref().map_or(1.0, |tuning| tuning.omega)
}

/// b and the initial guess, and then each row's block, ω and colour.
pub fn vectors(plan: &Plan) -> Vec<(&'static str, Vec<f64>)> {
    let n = plan.eq.size();
    let starts = block_starts(&plan.eq, plan.spec.block).unwrap_or_else(|_| (0..=n).collect());
    let omegas = row_omegas(n, omega(plan), &plan.spec.omega_ranges).ok().filter(|omegas| !omegas.is_empty());
    let colours = (plan.spec.method.model == Model::Chebyshev)
        .then(|| label_consistently(&plan.eq.a.csr().graph(), |black: bool, _, _| !black, |a, b| a == b));
    vec![
        ("b", plan.eq.b.to_vec()),
        ("x0", plan.start.as_deref().cloned().unwrap_or_else(|| vec![0.0; n])),
        ("block", (0..n).map(|row| starts.partition_point(|&start| start <= row) as f64).collect()),
        ("omega", omegas.unwrap_or_else(|| vec![omega(plan); n])),
        (
            "black",
            colours.flatten().map_or_else(|| vec![0.0; n], |colours| colours.into_iter().map(f64::from).collect()),
        ),
    ]
}

struct Petsc {
    options: String,
    differences: Vec<&'static str>,
}

fn petsc(plan: &Plan) -> Petsc {
    const LOCAL_SOR: &str = "On several ranks PETSc relaxes each rank's rows on their own. That is another iteration: it needs more steps, and a large omega can make it diverge.";
    const GAMG: &str =
        "PETSc's GAMG (smoothed aggregation) stands in for relaxlab's multigrid, so the iteration count differs.";
    const BLOCKS: &str = "On several ranks the incomplete factorisation covers each rank's diagonal block alone, so it needs more iterations.";
    let (spec, omega) = (&plan.spec, omega(plan));
    let sor = |sweep: &str, omega: f64| {
        (format!("-pc_type sor -pc_sor_local_{sweep} -pc_sor_omega {omega:?} -mat_no_inode"), Some(LOCAL_SOR))
    };
    let (preconditioner, difference) = match (spec.method.model, spec.preconditioner) {
        (Model::Jacobi, _) | (Model::Krylov, PreconditionerKind::Jacobi) => ("-pc_type jacobi".into(), None),
        (Model::GaussSeidel | Model::Extrapolated | Model::Chebyshev, _) => sor("forward", 1.0),
        (Model::Sor, _) => sor("forward", omega),
        (Model::Ssor, _) | (Model::Krylov, PreconditionerKind::Ssor) => sor("symmetric", omega),
        (Model::Multigrid | Model::Amg, _)
        | (Model::Krylov, PreconditionerKind::Multigrid | PreconditionerKind::Amg) => {
            ("-pc_type gamg".into(), Some(GAMG))
        }
        (Model::Krylov, PreconditionerKind::Ic0) => ("-pc_type bjacobi -sub_pc_type icc".into(), Some(BLOCKS)),
        (Model::Krylov, PreconditionerKind::Ilu0) => ("-pc_type bjacobi -sub_pc_type ilu".into(), Some(BLOCKS)),
        (Model::Richardson | Model::Krylov, _) => ("-pc_type none".into(), None),
        (Model::None, _) => (
            "-pc_type lu -pc_factor_mat_solver_type mumps".into(),
            Some("MUMPS does the factorisation; PETSc must have been built with it."),
        ),
    };
    let krylov = [
        (CG, "cg"),
        (STEEPEST_DESCENT, "cg"),
        (MINRES, "minres"),
        (SYMMLQ, "symmlq"),
        (GMRES, "gmres"),
        (BICGSTAB, "bcgs"),
        (IDR, "bcgs"),
        (CGS, "cgs"),
        (TFQMR, "tfqmr"),
    ];
    let method = match (krylov.iter().find(|known| known.0 == spec.method), spec.method.model) {
        (Some((_, name @ ("minres" | "symmlq"))), _) => format!("-ksp_type {name}"),
        (Some((_, "gmres")), _) => {
            format!("-ksp_type gmres -ksp_gmres_restart {} -ksp_norm_type unpreconditioned", spec.restart())
        }
        (Some((_, name)), _) => format!("-ksp_type {name} -ksp_norm_type unpreconditioned"),
        (None, Model::None) => "-ksp_type preonly".into(),
        (None, model) => {
            let scale =
                if matches!(model, Model::Richardson | Model::Jacobi | Model::Extrapolated) { omega } else { 1.0 };
            format!("-ksp_type richardson -ksp_richardson_scale {scale:?} -ksp_norm_type unpreconditioned")
        }
    };
    let stop = plan.stop;
    let tolerance = match stop.rule {
        Rule::AbsoluteResidual => format!("-ksp_rtol 0 -ksp_atol {:e}", stop.tol),
        Rule::InitialResidual => format!("-ksp_rtol {:e} -ksp_converged_use_initial_residual_norm", stop.tol),
        _ => format!("-ksp_rtol {:e}", stop.tol),
    };
    let more = [
        (
            spec.block != Block::Point || !spec.omega_ranges.is_empty(),
            "PETSc relaxes by points with one omega; blocks and ranges are not carried over.",
        ),
        (spec.method.model == Model::Chebyshev, "PETSc has no Chebyshev SOR; Gauss-Seidel stands in."),
        (spec.method == IDR, "PETSc has no IDR(s); BiCGStab, which is IDR(1), stands in."),
        (spec.method == STEEPEST_DESCENT, "PETSc has no steepest descent; CG stands in."),
        ([MINRES, SYMMLQ].contains(&spec.method), "PETSc stops this method on the preconditioned residual."),
        (
            stop.norm == Norm::Max || stop.rule.watches_change() || stop.rule == Rule::BackwardError,
            "PETSc stops on the residual's 2-norm, not on the experiment's rule.",
        ),
    ];
    let options =
        format!("{method} {preconditioner} {tolerance} -ksp_max_it {}", stop.max_iterations.min(i32::MAX as usize));
    Petsc {
        options,
        differences: difference.into_iter().chain(more.into_iter().filter(|more| more.0).map(|more| more.1)).collect(),
    }
}

fn file_name(value: impl serde::Serialize) -> String {
    toml::Value::try_from(value).ok().and_then(|value| value.as_str().map(Into::into)).unwrap_or_default()
}

/// The user's title and file name reach the script only as a one-line comment and as a string literal.
pub fn text(language: Language, plan: &Plan, experiment: &Experiment, data_file: &str) -> String {
    let one_line = |text: &str| {
        text.chars()
            .map(|c| if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') { ' ' } else { c })
            .collect::<String>()
    };
    let (mark, end) = if language == Language::Matlab { ("%", ";") } else { ("#", "") };
    let string = |text: &str| {
        if language == Language::Matlab {
            format!("'{}'", one_line(text).replace('\'', "''"))
        } else {
            serde_json::Value::from(text).to_string()
        }
    };
    let (spec, stop, petsc) = (&plan.spec, plan.stop, petsc(plan));
    // Python reads an encoding from a comment in the first two lines, so the title comes later.
    let mut comments = vec![
        "Written by relaxlab.".to_owned(),
        String::new(),
        format!("Experiment: {}", one_line(&experiment.title)),
        format!("Solver: {}", spec.label()),
    ];
    comments
        .extend((!spec.steer.is_empty()).then(|| "Steering is not repeated: the first omega holds throughout.".into()));
    comments.extend(matches!(&experiment.problem, crate::problem::Problem::Matrix(matrix) if !crate::choice::is_default(&matrix.reorder)).then(|| "A, b and x are in the reordered numbering.".into()));
    let mut settings =
        vec![("DATA", string(data_file)), ("FLOATING", u8::from(plan.eq.mean_weights.is_some()).to_string())];
    if language == Language::Petsc {
        comments.extend(petsc.differences.iter().map(|difference| format!("Difference: {difference}")));
        settings.push(("OPTIONS", string(&petsc.options)));
    } else {
        settings.extend([
            ("METHOD", string(spec.method.name)),
            ("PRECONDITIONER", string(&file_name(spec.preconditioner))),
            (
                "JACOBI_RADIUS",
                format!("{:?}", plan.tuning.as_ref().ok().and_then(|tuning| tuning.jacobi_radius).unwrap_or(0.0)),
            ),
            ("RESTART", spec.restart().to_string()),
            ("RULE", string(&file_name(stop.rule))),
            ("NORM", string(&file_name(stop.norm))),
            ("TOL", format!("{:e}", stop.tol)),
            ("MAX_ITERATIONS", stop.max_iterations.to_string()),
        ]);
    }
    let program = match language {
        Language::SciPy => include_str!("../../assets/scripts/scipy.py"),
        Language::Matlab => include_str!("../../assets/scripts/matlab.m"),
        Language::Petsc => include_str!("../../assets/scripts/petsc.py"),
    };
    let head = comments.iter().map(|comment| format!("{mark} {comment}").trim_end().to_owned()).chain([String::new()]);
    head.chain(settings.iter().map(|(name, value)| format!("{name} = {value}{end}")))
        .chain([String::new(), program.into()])
        .collect::<Vec<_>>()
        .join("\n")
}
