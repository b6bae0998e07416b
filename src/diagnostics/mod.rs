//! Everything that relaxlab has to say about a problem or an answer, as data. `words.rs` is the one place that
//! words it.

mod words;

use serde::Serialize;
use std::fmt::Display;

/// Something that the user should know. Most are [warnings](Self::is_warning); the rest are choices made for them.
///
/// A `place` is a spelled position, such as "x = 0.5".
#[derive(Debug, Clone, PartialEq)]
pub enum Diagnostic {
    // How the input was read.
    /// A sentence from the reader of a matrix file.
    FileRemark(String),
    DefaultRightSide {
        is_singular: bool,
    },
    NoFullDiagonal,
    ZeroMean,
    ImbalanceRemoved {
        net: f64,
    },
    GuessedVariable {
        name: String,
    },
    DampingLeftOut,
    /// The unknown, or its derivative, that stands before the bracket.
    ReadAsProduct {
        name: String,
    },
    FactorOutsideDivergence,
    // The problem and its grid.
    UnseenRegion {
        number: usize,
    },
    ThinHole {
        place: String,
    },
    SourceBesideHole {
        place: String,
    },
    CellPeclet {
        number: f64,
    },
    ForcedSingularEnd {
        place: String,
        unknown: String,
    },
    HeldOutflow {
        place: String,
    },
    UpwindedShock,
    /// On this side.
    ClosedToFlow {
        place: String,
    },

    // The answer.
    Zigzag {
        unknown: String,
        place: String,
    },
    Resonance,
    /// On this boundary.
    BelowAbsoluteZero {
        place: String,
    },
    NoSteadyState {
        net: f64,
    },
    GrowsWithTheGrid,
    ReadingNotFinite {
        reading: String,
    },
    /// Of these readings or eigenvalues.
    ErrorUnknown {
        names: Vec<String>,
        obstacle: ErrorObstacle,
    },
    ZeroSolution,
    AccuracyMissed {
        reached: f64,
        asked: f64,
        points: usize,
    },
    SlowAtInfinity {
        reached: f64,
    },
    OneOfManySolutions,

    // The solver's run.
    BlindRule {
        residual: f64,
    },
    SingularMatrix,
    NearlySingularMatrix,
    Rounding {
        share: f64,
    },
    NoTighterSolution,
    /// `size` says how far, and `cause` why.
    FarOff {
        size: String,
        cause: FarOffCause,
    },
    SensitiveOmega,
    FarFromNormal,
    NullSpaceLeftOut,

    // A run in time.
    UnstableStep(Instability),
    Swinging {
        share: f64,
    },
    Ringing {
        share: f64,
    },
    MissedPulse {
        time: f64,
    },
    HiddenGrowth {
        rate: f64,
    },
    RoundingInTime {
        share: f64,
    },
    /// With the sentence that says why.
    RunFailed(String),

    // Modes, branches and studies.
    ModesNotConverged,
    RoundingInModes {
        size: f64,
    },
    LowerMode {
        value: f64,
    },
    SensitiveModes {
        share: f64,
    },
    FewerModes {
        count: usize,
    },
    RoughFold {
        parameter: f64,
    },
    /// A clause that says what the grids fail to prove.
    UnprovenOrder(String),
}

/// Why a small residual has allowed a large error.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FarOffCause {
    /// A few large rows decide the residual's norm.
    UnevenRows {
        spread: f64,
        can_scale_rows: bool,
    },
    UnevenColumns,
    HighLevel,
    Conditioning,
}

/// Why the error of a number cannot be told.
#[derive(Debug, Clone, PartialEq)]
pub enum ErrorObstacle {
    NoLimit,
    NoValue,
    NoOtherGrid,
    /// With the sentence that says why.
    FinerGridFailed(String),
    ThinLayer {
        place: String,
    },
    UnseenRegion,
    NotConverged,
    Rounding,
    ManySolutions,
}

/// An explicit step that is past its limit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Instability {
    pub limit: f64,
    /// What each step multiplies the fastest mode by.
    pub amplification: f64,
}

impl Diagnostic {
    /// The stable name of a warning. A note has none.
    pub fn code(&self) -> Option<&'static str> {
        Some(match self {
            Self::FileRemark(_)
            | Self::DefaultRightSide { .. }
            | Self::NoFullDiagonal
            | Self::ZeroMean
            | Self::ImbalanceRemoved { .. }
            | Self::NullSpaceLeftOut
            | Self::ClosedToFlow { .. }
            | Self::ThinHole { .. }
            | Self::FewerModes { .. } => return None,
            Self::GuessedVariable { .. } => "guessed-variable",
            Self::DampingLeftOut => "damping-left-out",
            Self::ReadAsProduct { .. } => "read-as-product",
            Self::FactorOutsideDivergence => "factor-outside-divergence",
            Self::SourceBesideHole { .. } => "source-beside-hole",
            Self::UnseenRegion { .. } => "unseen-region",
            Self::CellPeclet { .. } => "cell-peclet",
            Self::ForcedSingularEnd { .. } => "forced-singular-end",
            Self::HeldOutflow { .. } => "held-outflow",
            Self::UpwindedShock => "upwinded-shock",
            Self::Zigzag { .. } => "zigzag",
            Self::Resonance | Self::GrowsWithTheGrid => "resonance",
            Self::NoSteadyState { .. } => "no-steady-state",
            Self::BelowAbsoluteZero { .. } => "below-absolute-zero",
            Self::ReadingNotFinite { .. } => "reading-not-finite",
            Self::ErrorUnknown { .. } => "error-unknown",
            Self::ZeroSolution => "zero-solution",
            Self::HiddenGrowth { .. } => "hidden-growth",
            Self::LowerMode { .. } => "lower-mode",
            Self::AccuracyMissed { .. } | Self::SlowAtInfinity { .. } => "accuracy-missed",
            Self::OneOfManySolutions | Self::SingularMatrix => "not-unique",
            Self::BlindRule { .. } => "blind-rule",
            Self::NearlySingularMatrix
            | Self::Rounding { .. }
            | Self::RoundingInTime { .. }
            | Self::RoundingInModes { .. } => "rounding",
            Self::NoTighterSolution => "no-tighter-solution",
            Self::FarOff { .. } => "far-off",
            Self::SensitiveOmega => "sensitive-omega",
            Self::FarFromNormal => "far-from-normal",
            Self::UnstableStep(_) | Self::Swinging { .. } => "unstable-step",
            Self::Ringing { .. } => "ringing",
            Self::MissedPulse { .. } => "missed-pulse",
            Self::RunFailed(_) => "run-failed",
            Self::ModesNotConverged => "modes-not-converged",
            Self::SensitiveModes { .. } => "sensitive-modes",
            Self::RoughFold { .. } => "rough-fold",
            Self::UnprovenOrder(_) => "unproven-order",
        })
    }

    /// One warning for each obstacle, with the names of the numbers that it concerns.
    pub fn unknown_errors(named: impl Iterator<Item = (String, ErrorObstacle)>) -> Vec<Self> {
        let mut groups: Vec<(ErrorObstacle, Vec<String>)> = Vec::new();
        for (name, obstacle) in named {
            match groups.iter_mut().find(|(known, _)| *known == obstacle) {
                Some((_, names)) => names.push(name),
                None => groups.push((obstacle, vec![name])),
            }
        }
        groups.into_iter().map(|(obstacle, names)| Self::ErrorUnknown { names, obstacle }).collect()
    }

    pub fn is_warning(&self) -> bool {
        self.code().is_some()
    }

    /// Whether another solver or stop rule would do better.
    pub fn blames_the_run(&self) -> bool {
        matches!(self, Self::BlindRule { .. } | Self::NoTighterSolution | Self::FarOff { .. })
    }

    /// Whether the problem has other solutions beside this one.
    pub fn is_about_many_solutions(&self) -> bool {
        matches!(self, Self::SingularMatrix | Self::OneOfManySolutions)
    }

    pub fn blames_uneven_rows(&self) -> bool {
        matches!(self, Self::FarOff { cause: FarOffCause::UnevenRows { .. }, .. })
    }
}

/// A reason to distrust a result.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Warning {
    /// Its kind, as a word in kebab case that stays the same from release to release.
    pub code: &'static str,
    /// What is wrong, and what to do about it.
    pub text: String,
    /// The run that it is about, counted from 0. `None` if it is about the problem itself.
    pub run: Option<usize>,
}

/// The warnings among some diagnostics.
pub fn warnings<'a>(all: impl IntoIterator<Item = &'a Diagnostic>, run: Option<usize>) -> Vec<Warning> {
    all.into_iter().filter_map(|found| Some(Warning { code: found.code()?, text: found.to_string(), run })).collect()
}

/// Sentences and diagnostics as one message, or `None` if there are none.
pub fn joined<T: Display>(all: impl IntoIterator<Item = T>) -> Option<String> {
    Some(all.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(" ")).filter(|text| !text.is_empty())
}

/// For a field of the JSON that has always been a sentence or null.
pub fn as_text<S: serde::Serializer>(found: &Option<Diagnostic>, serializer: S) -> Result<S::Ok, S::Error> {
    found.as_ref().map(Diagnostic::to_string).serialize(serializer)
}
