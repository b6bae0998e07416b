//! What menus, keys and panels can ask the app to do.

use super::help::Bookmark;
use super::timeline::Move;
use crate::experiment::export::Content;
use crate::experiment::{Experiment, View};
use crate::figure::output::save::PictureFormat;
use crate::schema::Problem;
use crate::support::choice::choice;
use std::path::{Path, PathBuf};

#[derive(Debug, Clone, PartialEq)]
pub enum Command {
    /// A file, or a lesson's name.
    Open(PathBuf),
    Preset(usize),
    /// The first example of a kind.
    Example(ProblemKind),
    /// A blank problem, by default of the kind in front.
    New(Option<ProblemKind>),
    /// A blank typed equation.
    NewTyped(ProblemKind),
    SwitchTo(usize),
    NextTab(isize),
    /// By default the one in front.
    CloseTab(Option<usize>),
    ReopenTab,
    ExportFigure(View),
    Pick(Pick),
    TypePath,
    Reload,
    Save,
    Quit,
    Undo,
    Redo,
    RequestPaste,
    EditNotes,
    Show(View),
    Timeline(Move),
    NextSolver(isize),
    LargeText,
    ProblemPanel,
    StopWork,
    ResumeWork,
    Lessons,
    Shortcuts,
    About,
    Help(Bookmark),
    Search,
    /// Shows the iterate, and plays it from the start.
    Replay,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Export {
    pub content: Option<Content>,
    /// The first is the usual one.
    pub extensions: &'static [&'static str],
}

/// What a file is being chosen for.
#[derive(Debug, Clone, PartialEq)]
pub enum Pick {
    Open,
    /// In place of the problem's matrix.
    Matrix,
    Rhs,
    Guess,
    /// The new place of a file that has moved.
    Locate(PathBuf),
    SaveAs,
    Export(Export),
    Figure(PictureFormat),
}

impl Pick {
    pub fn title(&self) -> String {
        match self {
            Self::Open => "Open an experiment or a matrix".into(),
            Self::Matrix => "Choose the matrix".into(),
            Self::Rhs => "Choose the right-hand side".into(),
            Self::Guess => "Choose the initial guess".into(),
            Self::Locate(path) => format!("Locate {}", name_of(path)),
            Self::SaveAs => "Save the experiment".into(),
            Self::Export(_) | Self::Figure(_) => format!("Export as .{}", self.extensions().join(", .")),
        }
    }

    /// Empty for a file that is to be read.
    pub fn extensions(&self) -> &'static [&'static str] {
        match self {
            // The desktop opens files that end so with relaxlab.
            Self::SaveAs => &["relaxlab.toml", "toml"],
            Self::Export(export) => export.extensions,
            Self::Figure(format) => format.extensions(),
            _ => &[],
        }
    }

    /// A name without an extension gets the usual one.
    pub fn completed(&self, path: PathBuf) -> PathBuf {
        self.extensions()
            .first()
            .filter(|_| path.extension().is_none())
            .map(|usual| path.with_extension(usual))
            .unwrap_or(path)
    }
}

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

choice! {
    ProblemKind {
        Bvp = "1D",
        Plate = "Plate",
        Box = "Box",
        Matrix = "Matrix",
    }
}

pub fn blank_typed(kind: ProblemKind) -> Experiment {
    if kind == ProblemKind::Bvp {
        return Experiment::parse(include_str!("../../assets/blank/typed.toml"), Path::new(""))
            .expect("the tests open it");
    }
    let mut blank = kind.blank();
    blank.type_the_equation();
    blank
}

impl ProblemKind {
    pub fn of(problem: &Problem) -> Self {
        match problem {
            Problem::Bvp(_) => Self::Bvp,
            Problem::Plate(_) => Self::Plate,
            Problem::Box(_) => Self::Box,
            Problem::Matrix(_) => Self::Matrix,
        }
    }

    pub fn blank(self) -> Experiment {
        let text = match self {
            Self::Bvp => include_str!("../../assets/blank/bvp.toml"),
            Self::Plate => include_str!("../../assets/blank/plate.toml"),
            Self::Box => include_str!("../../assets/blank/box.toml"),
            Self::Matrix => include_str!("../../assets/blank/matrix.toml"),
        };
        Experiment::parse(text, Path::new("")).expect("the tests open every blank problem")
    }
}
