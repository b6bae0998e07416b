//! The sentences of each diagnostic.

use super::{Diagnostic, ErrorObstacle, FarOffCause, Instability};
use crate::support::readable::{grouped, significant};
use std::fmt::{self, Display, Formatter};

impl Display for Instability {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let factor = significant(self.amplification, 4);
        if self.limit == 0.0 {
            write!(
                f,
                "Forward Euler is unstable at any step here, because some modes swing without decaying: each step multiplies one by {factor}."
            )
        } else {
            let limit = significant(self.limit, 5);
            write!(
                f,
                "The step is unstable: above Δt = {limit}, forward Euler makes the fastest mode grow, here by {factor} a step."
            )
        }
    }
}

impl Display for FarOffCause {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        const TIGHTEN: &str = "Tighten the tolerance, or use the automatic solver.";
        match *self {
            Self::UnevenRows { spread, can_scale_rows } => write!(
                f,
                "Some rows are {} times the size of others, and they alone decide the residual. {} on the scaled residual.",
                significant(spread, 1),
                if can_scale_rows { "Scale the rows, and stop" } else { "Stop" }
            ),
            Self::UnevenColumns => {
                write!(
                    f,
                    "The rows or columns differ widely in size, so some unknowns hardly show in the residual. {TIGHTEN}"
                )
            }
            Self::HighLevel => write!(f, "u varies little beside its level, and the level decides ‖b‖. {TIGHTEN}"),
            Self::Conditioning => {
                write!(f, "The system is ill-conditioned, so a small residual allows that. {TIGHTEN}")
            }
        }
    }
}

impl Display for ErrorObstacle {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::NoLimit => write!(
                f,
                "other grids do not close in on one value. There may be none, as at a singular point, or it needs a finer grid or shorter steps."
            ),
            Self::NoValue => write!(f, "other grids have no such value to compare with."),
            Self::NoOtherGrid => write!(f, "this grid cannot be made coarser, and a finer one would take too long."),
            Self::FinerGridFailed(cause) => write!(f, "a finer grid has failed. {cause}"),
            Self::ThinLayer { place } => write!(
                f,
                "the layer at {place} is thinner than a cell and lies askew to the grid, which cannot get it right. Refine the grid until it spans a few cells."
            ),
            Self::UnseenRegion => write!(f, "a region is too small for the grids to see."),
            Self::NotConverged => write!(f, "the solver has not converged."),
            Self::Rounding => write!(f, "rounding has spoilt the solution."),
            Self::ManySolutions => write!(f, "the problem has many solutions."),
        }
    }
}

fn percent(share: f64) -> String {
    format!("{} %", significant(100.0 * share, 2))
}

impl Diagnostic {
    /// Whole sentences. A warning's follow "Warning: ".
    pub fn sentences(&self) -> String {
        match self {
            Self::FileRemark(text) | Self::RunFailed(text) | Self::UnprovenOrder(text) => text.clone(),
            Self::DefaultRightSide { is_singular: false } => "No b was given, so b = A·1 is used, whose solution is all ones.".into(),
            Self::DefaultRightSide { is_singular: true } => {
                "No b was given, and A·1 is zero because A is singular, so b = A·(1, 2, …, N) is used.".into()
            }
            Self::NoFullDiagonal => "No order of the equations fills the diagonal, so the matrix is singular.".into(),
            Self::ZeroMean => "Nothing fixes the level of u, so the solution with zero mean is shown.".into(),
            Self::ImbalanceRemoved { net } => format!(
                "On this grid the heat is out of balance by {}. That is within the discretisation error, and was taken out evenly.",
                significant(*net, 3)
            ),
            Self::GuessedVariable { name } => format!(
                "`{name}` is taken as the variable, since it has no other meaning. If it is a number, add it as a parameter. If it is the variable, say so in `variables`."
            ),
            Self::DampingLeftOut => "the modes are those of the equation without its u_t, so they swing undamped.".into(),
            Self::ReadAsProduct { name } => format!("`{name}(…)` is read as {name} times the bracket, since an equation cannot take {name} at another point. If that is meant, write {name}*(…)."),
            Self::FactorOutsideDivergence => "a factor that varies stands outside the divergence, and counts as a part of the conductivity in fluxes and flows. If it is a capacity, move it to the other terms, as in c*u_t = (k*u_x)_x.".into(),
            Self::SourceBesideHole { place } => format!("the point source at {place} lies within a cell of a hole, which takes a part of it. Refine the grid."),
            Self::UnseenRegion { number } => format!("region {number} {}.", Self::UNSEEN),
            Self::ThinHole { place } => {
                format!("A hole is as thin as a cell at {place}, and is only first order there. Refine the grid to fit it.")
            }
            Self::CellPeclet { number } => format!(
                "the cell Péclet number reaches {}. Above 1, central differences can oscillate: refine the grid or use the upwind scheme.",
                significant(*number, 3)
            ),
            Self::ForcedSingularEnd { place, unknown } => format!(
                "the equation is singular at {place}, where no condition can be forced on a bounded {unknown}. Unless this one holds already, ask for a zero slope there, which means bounded."
            ),
            Self::HeldOutflow { place } => format!("the flow leaves at {place}. Its condition belongs where it comes in."),
            Self::UpwindedShock => "upwinding a term such as u*u_x does not conserve u, so a shock gets the wrong speed or place. Write it as a bracket, such as (u^2/2)_x.".into(),
            Self::Zigzag { unknown, place } => {
                format!("{unknown} zigzags near {place}. A finer grid, more diffusion or upwinding may cure it.")
            }
            Self::Resonance => "as far as this grid can tell, the problem is at a resonance and has no solution. The size of this one may come from the grid's error alone, so refine it.".into(),
            Self::BelowAbsoluteZero { place } => {
                format!("the temperature is below 0 K where it radiates, on the {place}. Radiation needs every temperature in kelvin.")
            }
            Self::NoSteadyState { net } => format!("no steady state exists: nothing holds the level, and sources and fluxes are out of balance by {}. That much was taken out at one point.", significant(*net, 3)),
Self::GrowsWithTheGrid => "the solution is several times as large as on half the points. The problem is at a resonance and has no solution, or the grid is far too coarse.".into(),
Self::ReadingNotFinite { reading } => format!("the reading `{reading}` is not a finite number."),
            Self::ErrorUnknown { names, obstacle } => format!("the error of {} is unknown: {obstacle}", names.join(", ")),
            Self::ZeroSolution => "the solution is zero everywhere. The problem is nonlinear and may have others, which a guess of their size and shape can find.".into(),
            Self::HiddenGrowth { rate } => format!("a mode grows like exp({}t), and steps this long make it decay instead. Take steps well below {}.", significant(*rate, 3), significant(rate.recip(), 2)),
            Self::RoundingInTime { share } => format!("over the whole run, rounding may have moved the solution by {} of its size. The cells are so small that their conduction drowns what they store, so use fewer points.", significant(share.min(1.0), 1)),
            Self::RoundingInModes { size } => format!("rounding may have moved these eigenvalues by {}. On a grid, use fewer points.", significant(*size, 1)),
            Self::LowerMode { value } => format!("these are the eigenvalues nearest 0, and a lower one lies at {}. For the lowest modes, put `near` there.", significant(*value, 5)),
            Self::AccuracyMissed { reached, asked, points } => format!(
                "the error could be brought only to {} of the solution's size, not to {}, on {} points. Rounding, or a point where the solution is not smooth, is in the way.",
                significant(*reached, 2),
                significant(*asked, 2),
                grouped(points)
            ),
            Self::SlowAtInfinity { reached } => format!("the solution nears its value at infinity so slowly that the error could be brought only to {} of its size.", significant(*reached, 2)),
Self::FarFromNormal => "the matrix is far from normal, so its eigenvalues are too sensitive to be computed reliably. They say little about the first steps of a run, too.".into(),
Self::NullSpaceLeftOut => "A is singular. The eigenvalues of its null space are left out, as they do not slow a run on a system that has a solution.".into(),
Self::ClosedToFlow { place } => format!("Nothing crosses the {place}, not even what the equation's flux carries there. For an outlet, give a zero slope."),
Self::OneOfManySolutions => "the problem is singular or nearly so, and this is one of many solutions.".into(),
            Self::BlindRule { residual } => format!(
                "the rule holds, but the relative residual is still {}, so x may be far from the solution. A residual rule is safer.",
                significant(*residual, 2)
            ),
            Self::SingularMatrix => "A is singular, so this is one of many solutions.".into(),
            Self::NearlySingularMatrix => "A is singular or nearly so: other x fit the equations as well as this one.".into(),
            Self::Rounding { share } => format!(
                "A is so ill-conditioned, even with its rows and columns scaled, that rounding may have moved x by {} of its size.",
                significant(*share, 1)
            ),
            Self::NoTighterSolution => "no tighter solution was found near x, so there may be none.".into(),
            Self::FarOff { size, cause } => format!("the rule holds, but x is off by {size}. {cause}"),
            Self::SensitiveOmega => "the eigenvalues behind this ω are too sensitive to be trusted. Compare real runs.".into(),
            Self::UnstableStep(instability) => format!("the run ended before it blew up. {instability}"),
            Self::Swinging { share } => format!(
                "the solution jumps to and fro by {} of its size, so the step is unstable or nearly so for the state that it has reached.",
                percent(*share)
            ),
            Self::Ringing { share } => format!(
                "Crank–Nicolson still rings at the end, by {} of the solution's size. Use TR-BDF2, or a shorter step.",
                percent(*share)
            ),
            Self::MissedPulse { time } => format!(
                "the data change near t = {} more quickly than these steps can follow. Take shorter ones, or let them adapt.",
                significant(*time, 4)
            ),
            Self::ModesNotConverged => "the iteration did not converge, so these are only estimates. Move `near` closer to the wanted eigenvalues.".into(),
            Self::SensitiveModes { share } => format!(
                "these eigenvalues are so sensitive that rounding may have moved them by {} of their distance from the target.",
                significant(share.min(1.0), 1)
            ),
            Self::FewerModes { count } => format!("The system has only {}.", crate::support::readable::counted(*count, "eigenvalue")),
            Self::RoughFold { parameter } => format!(
                "the grid is too coarse for the fold at {}, which may be its own; refine it.",
                significant(*parameter, 6)
            ),
        }
    }

    /// What is said of a region that the grid misses.
    pub const UNSEEN: &str = "covers no node, so it is too small for the grid to see, or lies outside the domain";
}

impl Display for Diagnostic {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}{}", if self.is_warning() { "Warning: " } else { "" }, self.sentences())
    }
}
