//! A small system's iteration as it is written out by hand, in exact fractions where the entries allow.

use crate::analysis::iteration::handwork::{Handwork, MOST_UNKNOWNS};
use crate::experiment::{Run, View};
use crate::figure::Board;
use crate::figure::board::{Chalk, Maths};
use crate::figure::views::info::{Group, ViewInfo, is_within};
use crate::figure::views::{Built, Scene};
use crate::formula::Part;
use crate::linalg::direct::fractions::{Fraction, Fractions, fraction};
use crate::session::lanes::Lane;
use crate::session::workers::Failure;
use crate::solver::{Block, Omega, SolverSpec, Theory};
use crate::support::readable::{subscript, superscript, typeset};
use crate::support::task::Task;
use num_traits::{One, Signed, Zero};

pub const ITERATION_MATRIX: ViewInfo = ViewInfo {
    looks_at_step: true,
    applies: |experiment| is_within(experiment, MOST_UNKNOWNS),
    ..ViewInfo::new("Iteration matrix", "D, L and U, and G and c in x ← Gx + c", Group::Spectra, |scene| {
        scene.iteration_matrix()
    })
};

pub const WORKED_SWEEP: ViewInfo = ViewInfo {
    is_wide: true,
    applies: |experiment| is_within(experiment, MOST_UNKNOWNS),
    ..ViewInfo::new("By hand", "The next sweep from the playhead, worked out in numbers", Group::Fields, |scene| {
        scene.worked_sweep()
    })
};

const REORDERED: &str = "The system is shown as it has been reordered.";

fn introduction(spec: &SolverSpec, work: &Handwork) -> String {
    let m = work.formula.as_ref().map_or(String::new(), |m| format!(": M = {}", m.0));
    let omega = format!(", {} = {}", spec.omega_name(), typeset(work.omega, 7));
    format!("{}{m}{}", spec.label(), if spec.has_omega() { &omega } else { "" })
}

fn splitting_board(spec: &SolverSpec, work: &Handwork) -> Vec<Chalk> {
    let mut chalk = vec![
        Chalk::Words(introduction(spec, work)),
        Chalk::Line(Maths::new(
            "x ← Gx + c,   G = I − M⁻¹A,   c = M⁻¹b",
            r"x \leftarrow Gx + c, \quad G = I - M^{-1}A, \quad c = M^{-1}b",
        )),
        Chalk::matrix(Maths::signs("G"), &work.iteration_matrix()),
        Chalk::matrix(Maths::signs("c"), &work.constant()),
        Chalk::Line(Maths::signs("A = L + D + U")),
    ];
    chalk.extend(
        [Part::Lower, Part::Diagonal, Part::Upper]
            .map(|part| Chalk::matrix(Maths::signs(part.letter()), &work.part(part))),
    );
    chalk
}

/// In brackets where a sign or a stroke would mislead.
fn factor(value: &Fraction) -> Maths {
    let number = Maths::number(value);
    if number.plain.contains(['−', '/', '×']) {
        Maths::joined([Maths::signs("("), number, Maths::signs(")")])
    } else {
        number
    }
}

fn iterate_name(k: usize) -> Maths {
    Maths::new(format!("x⁽{}⁾", superscript(k)), format!("x^{{({k})}}"))
}

/// xᵢ = (1 − ω)·xᵢ + ω·(bᵢ − Σⱼ aᵢⱼxⱼ)/aᵢᵢ, with the numbers filled in.
fn relaxed_row(work: &Handwork, row: usize, known: &[Fraction], result: &Fraction) -> Maths {
    let signs = Maths::signs;
    let omega = fraction(work.omega);
    let mut parts = vec![Maths::new(format!("x{} = ", subscript(row + 1)), format!("x_{{{}}} = ", row + 1))];
    if !omega.is_one() {
        parts.extend([
            factor(&(Fraction::one() - &omega)),
            signs("·"),
            factor(&known[row]),
            signs(" + "),
            factor(&omega),
            signs("·"),
        ]);
    }
    parts.extend([signs("("), Maths::number(&work.b.rows[row][0])]);
    for (col, entry) in work.a.rows[row].iter().enumerate().filter(|&(col, entry)| col != row && !entry.is_zero()) {
        parts.extend([
            signs(if entry.is_positive() { " − " } else { " + " }),
            factor(&entry.abs()),
            signs("·"),
            factor(&known[col]),
        ]);
    }
    parts.extend([signs(")/"), factor(&work.a.rows[row][row]), signs(" = "), Maths::number(result)]);
    let decimal = Maths::decimal(result);
    if decimal != Maths::number(result) {
        let is_exact = decimal.plain.replace('−', "-").parse().is_ok_and(|shown| fraction(shown) == *result);
        parts.extend([if is_exact { signs(" = ") } else { Maths::new(" ≈ ", r" \approx ") }, decimal]);
    }
    Maths::joined(parts)
}

fn sweep_board(spec: &SolverSpec, work: &Handwork, k: usize, old: &Fractions) -> Vec<Chalk> {
    let new = work.step(old);
    let mut chalk = vec![Chalk::Words(format!("Sweep {} of {}", k + 1, introduction(spec, work)))];
    let theory = spec.method.theory;
    let is_by_rows = matches!(theory, Theory::Jacobi | Theory::GaussSeidel | Theory::Sor)
        && spec.block == Block::Point
        && spec.omega_ranges.is_empty();
    if is_by_rows {
        let mut known = old.rows.concat();
        for (row, result) in new.rows.concat().into_iter().enumerate() {
            chalk.push(Chalk::Line(relaxed_row(work, row, &known, &result)));
            if theory != Theory::Jacobi {
                known[row] = result;
            }
        }
    }
    chalk.push(Chalk::matrix(iterate_name(k), old));
    if !is_by_rows {
        chalk.push(Chalk::matrix(Maths::signs("r = b − Ax"), &work.residual(old)));
        chalk.push(Chalk::matrix(Maths::new("M⁻¹r", "M^{-1}r"), &new.minus(old)));
    }
    chalk.push(Chalk::matrix(iterate_name(k + 1), &new));
    chalk
}

fn worked_sweep(run: &Run, k: usize, task: &Task) -> Result<Vec<Chalk>, Failure> {
    /// Later iterates are far too long as fractions, so they are taken from the run.
    const MOST_EXACT: usize = 20;
    let given = &run.plan().spec;
    let spec = SolverSpec { omega: given.steered_omega(k).map(Omega::Value).or(given.omega), ..given.clone() };
    let work = run.stage.analyst.handwork(&spec, task)?;
    let from = if k <= MOST_EXACT && given.steer.is_empty() { 0 } else { k };
    let old = (from..k).fold(Fractions::column(&run.iterate(from, task)?), |x, _| work.step(&x));
    let mut chalk = sweep_board(&spec, &work, k, &old);
    chalk.extend(run.stage.system().is_reordered().then(|| Chalk::Words(REORDERED.into())));
    Ok(chalk)
}

impl Scene<'_> {
    fn iteration_matrix(&mut self) -> Built {
        let spec = self.results.spec(self.selected, self.k());
        let answer = self.results.analyse(Lane::View(View::IterationMatrix), spec, |analyst, spec, task, _| {
            let mut chalk = splitting_board(&spec, &analyst.handwork(&spec, task)?);
            chalk.extend(analyst.system.is_reordered().then(|| Chalk::Words(REORDERED.into())));
            Ok(Board(chalk))
        });
        self.need(answer).map(Into::into)
    }

    fn worked_sweep(&mut self) -> Built {
        self.at_playhead(View::WorkedSweep, (), |run, k, (), task| worked_sweep(run, k, task).map(Board))
            .map(Into::into)
    }
}
