//! Opening, pasting, saving and exporting. Nothing replaces the user's work until it has been read in full.

use crate::app::frame::dialogs::Dialog;
use crate::app::requests::{Export, Pick, ProblemKind, name_of};
use crate::app::{App, Beginning, Document};
use crate::experiment::export::{Companions, Content, ExportError, Exported, export};
use crate::experiment::{Experiment, View, is_experiment};
use crate::figure::output::save;
use crate::formats;
use crate::formats::{Ambiguity, Context, FormatError, Hints, Loaded, Purpose};
use crate::linalg::Operator;
use crate::schema::{Fault, FileCache, Guess, MatrixProblem, Problem, Rhs};
use crate::solver::methods::{AUTO, CG, GAUSS_SEIDEL, GMRES, SOR};
use crate::solver::{Omega, SolverSpec};
use crate::support::task::Task;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Data that can be read again with the user's answer to a question.
#[derive(Clone)]
pub enum Origin {
    Opened(PathBuf),
    Pasted(Arc<str>),
}

pub enum Done {
    Picked(Pick, PathBuf),
    /// The dialog was cancelled, or was gone so fast that there can have been none.
    NotPicked {
        pick: Pick,
        had_no_dialog: bool,
    },
    Opened(Box<Document>, PathBuf),
    Pasted(Loaded),
    Unsure(Origin, Ambiguity),
    Written(String),
    Ask(Dialog),
    Failed(String),
}

/// MATLAB runs only a script whose name could be a variable's.
pub fn suggested_name(subject: &str, extension: &str) -> String {
    let is_matlab = extension == "m";
    let subject = subject.to_lowercase().replace('ω', "omega");
    let is_letter = |c: char| if is_matlab { c.is_ascii_alphanumeric() } else { c.is_alphanumeric() };
    let words: Vec<&str> = subject.split(|c| !is_letter(c)).filter(|word| !word.is_empty()).collect();
    match is_matlab {
        true => format!("solve_{:.50}.m", words.join("_")),
        false => format!("{}.{extension}", words.join("-")),
    }
}

/// A matrix opens with a few contrasting solvers, and a limit that a hopeless one reaches soon.
fn read(path: &Path, hints: Hints, files: &FileCache, task: &Task) -> Done {
    let mut experiment = match Experiment::open(path) {
        Ok(experiment) => experiment,
        Err(error) => return Done::Failed(error.to_string()),
    };
    let is_own_file = path.is_file() && is_experiment(path);
    if let (Problem::Matrix(matrix), true) = (&mut experiment.problem, path.is_file() && !is_own_file) {
        *matrix = MatrixProblem::from_file(matrix.file.take().unwrap_or_default(), hints);
        let is_symmetric = match matrix.load(Purpose::System, files, task).map_err(|error| error.fault) {
            Ok(loaded) => Operator::from(loaded.matrix).is_symmetric(),
            Err(Fault::Ambiguous(_, question)) => return Done::Unsure(Origin::Opened(path.into()), question),
            Err(fault) => return Done::Failed(fault.to_string()),
        };
        experiment.solvers = vec![
            GAUSS_SEIDEL.into(),
            SolverSpec::from(SOR).with_omega(Omega::Value(1.5)),
            if is_symmetric { CG } else { GMRES }.into(),
            AUTO.into(),
        ];
        // The automatic solver is selected, since the others are there to be compared and may well diverge.
        experiment.view.solver = experiment.solvers.len();
        experiment.view.panes = vec![View::Solution, View::Convergence];
        experiment.stop.max_iterations = 10_000;
    }
    let file = is_own_file.then(|| std::path::absolute(path).unwrap_or_else(|_| path.into()));
    let beginning = if path.is_file() { Beginning::Own } else { Beginning::Lesson };
    let mut document = Document::new(experiment, file);
    document.beginning = beginning;
    Done::Opened(Box::new(document), path.into())
}

impl App {
    pub fn open(&mut self, path: PathBuf, hints: Hints) {
        let files = self.live.files.clone();
        self.jobs.start(Some(format!("Reading {}", name_of(&path))), move |task| read(&path, hints, &files, task));
    }

    pub fn paste(&mut self, text: Arc<str>, hints: Hints) {
        self.jobs.start(Some("Reading the clipboard".into()), move |task| {
            let read = |purpose| formats::read_bytes(text.as_bytes(), "", Context::new(&hints, purpose, task));
            let vector = read(Purpose::Vector).ok().filter(|loaded| loaded.matrix.to_vector().is_some());
            match read(Purpose::System) {
                Ok(loaded) if loaded.matrix.rows() == loaded.matrix.cols() => Done::Pasted(loaded),
                _ if let Some(vector) = vector => Done::Pasted(vector),
                Ok(loaded) => Done::Failed(format!(
                    "The pasted matrix is {} × {}, and only a square one can be solved.",
                    loaded.matrix.rows(),
                    loaded.matrix.cols()
                )),
                Err(FormatError::Ambiguous(question)) => Done::Unsure(Origin::Pasted(text), question),
                Err(error) => Done::Failed(format!("The clipboard holds no matrix: {error}.")),
            }
        });
    }

    fn take_paste(&mut self, Loaded { matrix, rhs, notes }: Loaded) {
        if let Some(values) = matrix.to_vector().filter(|values| values.len() > 1) {
            *self.experiment().problem.rhs_mut() = Some(Rhs::Values(values.into()));
            return self.jobs.notify("Pasted as the right-hand side.");
        }
        if ProblemKind::of(&self.experiment().problem) != ProblemKind::Matrix {
            let mut blank = ProblemKind::Matrix.blank();
            blank.view = Default::default();
            self.open_tab(Document::new(blank, None));
        }
        let experiment = self.experiment();
        experiment.problem = Problem::Matrix(MatrixProblem::embedding(&matrix, rhs));
        experiment.start.guess = Guess::Zero;
        self.jobs.notify(&format!("Pasted a {0} × {0} matrix. {1}", matrix.rows(), notes.join(" ")));
    }

    pub fn save(&mut self, to: Option<PathBuf>) {
        if to.is_none() && self.tabs.front.document.has_changed_on_disk() {
            return self.dialog = Some(Dialog::ChangedOnDisk);
        }
        let Some(path) = to.or(self.tabs.front.document.path.clone()) else { return self.pick(Pick::SaveAs) };
        let timeline = &self.desk.timeline;
        self.tabs.front.document.experiment.view.k =
            (!timeline.is_playing && timeline.shown_k() > 0).then(|| timeline.shown_k());
        if let Err(error) = self.tabs.front.document.experiment.save(&path) {
            self.dialog = Some(Dialog::Failure(error.to_string()));
            return;
        }
        self.jobs.notify(&format!("Saved {}.", name_of(&path)));
        self.desk.settings.remember(&path);
        self.tabs.front.document.beginning = Beginning::Own;
        self.tabs.front.document.saved = Some(self.tabs.front.document.experiment.clone());
        self.tabs.front.document.on_disk = std::fs::read(&path).ok();
        self.tabs.front.document.path = Some(path);
    }

    pub fn pick(&mut self, pick: Pick) {
        if self.jobs.is_picking() {
            return;
        } else if !self.jobs.has_file_dialogs {
            return self.dialog = Some(Dialog::Path { pick, text: String::new(), is_fallback: true });
        }
        let mut dialog = rfd::AsyncFileDialog::new().set_title(pick.title());
        if let Some(folder) = self.desk.settings.last_folder() {
            dialog = dialog.set_directory(folder);
        }
        let subject = if let (Pick::Figure(_), Some(order)) = (&pick, &self.figure) {
            format!("{} {}", self.tabs.front.document.name(), order.view.info().title)
        } else {
            self.tabs.front.document.name()
        };
        // The future is made on this thread, as some systems require, and awaited on another.
        let chosen: std::pin::Pin<Box<dyn Future<Output = Option<rfd::FileHandle>> + Send>> = match pick.extensions() {
            [] => Box::pin(dialog.pick_file()),
            all @ [usual, ..] => Box::pin(
                dialog.add_filter(all.join(", "), all).set_file_name(suggested_name(&subject, usual)).save_file(),
            ),
        };
        let began = Instant::now();
        self.jobs.start(None, move |_| match pollster::block_on(chosen) {
            Some(file) => Done::Picked(pick, file.path().into()),
            None => Done::NotPicked { pick, had_no_dialog: began.elapsed() < Duration::from_millis(300) },
        });
    }

    pub fn export(&mut self, content: Option<Content>, to: PathBuf, companions: Companions) {
        let files = self.live.files.clone();
        let snapshot = self.tabs.front.document.experiment.clone();
        self.jobs.start(Some(format!("Writing {}", name_of(&to))), move |task| {
            match export(&snapshot, content, &to, companions, &files, task) {
                Ok(Exported { files, warning, notes, .. }) => {
                    let names: Vec<String> = files.iter().map(|file| name_of(file)).collect();
                    let written = format!("Wrote {}.", names.join(" and "));
                    let remarks: Vec<String> = warning.into_iter().chain(notes).collect();
                    if remarks.is_empty() {
                        Done::Written(written)
                    } else {
                        Done::Ask(Dialog::Caution(format!("{written} {}", remarks.join(" "))))
                    }
                }
                Err(ExportError::CompanionExists(companion)) => Done::Ask(Dialog::Replace { content, to, companion }),
                Err(error) => Done::Failed(error.to_string()),
            }
        })
    }

    pub fn use_path(&mut self, pick: Pick, path: PathBuf) {
        let files = self.live.files.clone();
        let snapshot = self.tabs.front.document.experiment.clone();
        let doing = Some(format!("Writing {}", name_of(&path)));
        let absolute = std::path::absolute(&path).unwrap_or_else(|_| path.clone());
        match pick {
            Pick::Open => self.open(path, Hints::default()),
            Pick::Matrix => {
                let experiment = self.experiment();
                if experiment.is_named_after_its_matrix() {
                    experiment.title = name_of(&absolute);
                }
                experiment.problem = Problem::Matrix(MatrixProblem::from_file(absolute, Hints::default()))
            }
            Pick::Rhs => *self.experiment().problem.rhs_mut() = Some(Rhs::File(absolute)),
            Pick::Guess => self.experiment().start.guess = Guess::File(absolute),
            Pick::Locate(lost) => self
                .experiment()
                .paths_mut()
                .into_iter()
                .filter(|path| **path == lost)
                .for_each(|path| path.clone_from(&absolute)),
            Pick::SaveAs => self.save(Some(absolute)),
            Pick::Export(Export { content, .. }) => self.export(content, path, Companions::Keep),
            Pick::Figure(_) => {
                let Some(order) = self.figure.take() else { return };
                self.jobs.start(doing, move |task| match save::save(&snapshot, &order, &path, &files, task) {
                    Ok(_) => Done::Written(format!("Wrote {}.", name_of(&path))),
                    Err(error) => Done::Failed(error.to_string()),
                });
            }
        }
    }

    /// One at a time, so that no result pushes another's dialog aside.
    pub fn take_errands(&mut self) {
        let Some(done) = self.dialog.is_none().then(|| self.jobs.take_finished()).flatten() else { return };
        match done {
            Done::Picked(pick, path)
                if pick.completed(path.clone()) == path || !pick.completed(path.clone()).exists() =>
            {
                self.use_path(pick.clone(), pick.completed(path))
            }
            Done::Picked(pick, path) => {
                self.dialog =
                    Some(Dialog::Path { text: pick.completed(path).to_string_lossy().into(), pick, is_fallback: false })
            }
            Done::NotPicked { pick, had_no_dialog } => {
                self.dialog = had_no_dialog.then_some(Dialog::Path { pick, text: String::new(), is_fallback: true })
            }
            Done::Opened(document, path) => {
                self.desk.settings.remember(&path);
                self.open_tab(*document);
            }
            Done::Pasted(loaded) => self.take_paste(loaded),
            Done::Unsure(origin, question) => self.dialog = Some(Dialog::Ambiguity(origin, question)),
            Done::Ask(dialog) => self.dialog = Some(dialog),
            Done::Written(news) => self.jobs.notify(&news),
            Done::Failed(cause) => {
                self.is_opening_its_argument = false;
                self.dialog = Some(Dialog::Failure(cause));
            }
        }
    }
}
