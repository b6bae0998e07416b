//! The results of an experiment that is being edited. Each is keyed by what it depends on, so ω does not reassemble A.

use super::lanes::{Lane, Roster};
use super::playhead::Playhead;
use super::workers::{Answer, Failure, Freshness, Same, Urgency, Workers};
use crate::analysis::explain::Explanation;
use crate::analysis::{Analyst, Conditioning, OmegaCurve, Spectrum};
use crate::discretise::Posing;
use crate::experiment::{Experiment, Inquiry, Run, Stage, Trace};
use crate::linalg::limits::check_unknowns;
use crate::linalg::memory;
use crate::schema::{FileCache, Parameters, Place, Problem, ProblemError, Question, Start};
use crate::solver::SolverSpec;
use crate::solver::methods::AUTO;
use crate::study::steady::Posed;
use crate::study::transient::run::TimeRun;
use crate::support::memo::Memo;
use crate::support::task::Task;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// What the checkpoints of all runs together may occupy.
pub const CHECKPOINT_BYTES: usize = 384 << 20;

/// What a system depends on.
#[derive(Clone, PartialEq)]
struct Makings {
    problem: Problem,
    parameters: Parameters,
    start: Option<Start>,
}

pub struct Live {
    pub workers: Workers,
    pub files: FileCache,
    roster: Roster,
    systems: Arc<Memo<Makings, Stage>>,
}

/// One state of an experiment, and the means to ask about it.
pub struct Results<'a> {
    pub experiment: &'a Experiment,
    pub stage: Answer<Stage>,
    pub workers: &'a mut Workers,
    /// One for each solver.
    pub lanes: Vec<Lane>,
    /// Of a problem in time.
    pub playhead: Playhead,
}

/// The dense eigenvalue routine cannot be interrupted, so it is not started while a drag goes on.
const REST: Duration = Duration::from_millis(250);
/// A large system's analyses take seconds, so its solvers first have the processor to themselves for this long.
const HEAD_START: Duration = Duration::from_millis(100);

fn pause(length: Duration, task: &Task) -> Result<(), Failure> {
    let clock = Instant::now();
    while clock.elapsed() < length {
        task.check()?;
        std::thread::sleep(Duration::from_millis(10));
    }
    Ok(())
}

/// The window holds several runs and their pictures at once, so it needs more than one solve does.
fn check_room(experiment: &Experiment) -> Result<(), ProblemError> {
    const BYTES_A_NODE: f64 = 300.0;
    const BYTES_A_NODE_AND_SOLVER: f64 = 60.0;
    let Some(nodes) = experiment.problem.interior_nodes().and_then(|nodes| check_unknowns(nodes).ok()) else {
        return Ok(());
    };
    let needed = nodes as f64 * (BYTES_A_NODE + BYTES_A_NODE_AND_SOLVER * experiment.solvers.len() as f64);
    memory::check(needed).map_err(|limit| Place::Grid.error(format!("{limit}; use fewer points")))
}

impl Live {
    pub fn new(workers: Workers, files: FileCache) -> Self {
        Self { workers, files, roster: Roster::default(), systems: Arc::new(Memo::keeping(1)) }
    }

    /// Starts afresh, which also reads changed files again.
    pub fn reset(&mut self) {
        self.workers.clear();
        self.systems = Arc::new(Memo::keeping(1));
    }

    fn steady_stage(&mut self, experiment: &Experiment) -> Answer<Stage> {
        let files = self.files.clone();
        let systems = self.systems.clone();
        let key = (experiment.problem.clone(), experiment.parameters_of_problem(), experiment.start.clone());
        let (problem, parameters, start) = key.clone();
        self.workers.ask(Urgency::Live, Lane::Only, key, move |task, _| {
            let assemble = || {
                let posing =
                    Posing { problem: &problem, parameters: &parameters, start: &start, question: Question::Steady };
                let stage = Stage::from(Posed::new(&posing, &files, task)?);
                // Surveyed here, so that the window can read it without waiting.
                stage.system().eq.a.structure();
                Ok::<_, Failure>(stage)
            };
            // Otherwise the system and its analyses serve every start.
            let is_shaped_by_start = problem.is_typed() || problem.accuracy().is_some() || problem.mentions("random");
            let own_start = is_shaped_by_start.then(|| start.clone());
            let makings = Makings { problem: problem.clone(), parameters: parameters.clone(), start: own_start };
            let stage = systems.get(makings, task, assemble)?;
            Ok(if is_shaped_by_start {
                stage
            } else {
                Stage { start: stage.system().start(&start, &files, task)?, ..stage }
            })
        })
    }

    /// It stands while the steps, or the modes that are wanted, change.
    fn other_stage(&mut self, experiment: &Experiment) -> Answer<Stage> {
        let files = self.files.clone();
        let subject = experiment.subject();
        let initial = subject.time.as_ref().map(|time| time.initial.clone());
        let key = (
            subject.problem.clone(),
            subject.parameters.clone(),
            subject.question(),
            initial,
            subject.eigen.is_some().then(|| subject.start.clone()),
        );
        self.workers.ask(Urgency::Live, Lane::Only, key, move |task, _| {
            let stage = subject.stage(&files, task)?;
            stage.system().eq.a.structure();
            Ok(stage)
        })
    }

    pub fn of<'a>(&'a mut self, experiment: &'a Experiment) -> Results<'a> {
        let stage = match experiment.inquiry() {
            _ if let Err(error) = check_room(experiment) => {
                Answer { value: None, failure: Some(error.into()), freshness: Freshness::default() }
            }
            Inquiry::Steady => self.steady_stage(experiment),
            Inquiry::InTime | Inquiry::Modes => self.other_stage(experiment),
        };
        let lanes: Vec<Lane> = self.roster.identify(&experiment.solvers).into_iter().map(Lane::Solver).collect();
        let kept: Vec<Lane> = lanes.iter().flat_map(|&lane| [lane, lane.inner()]).collect();
        self.workers.release::<Run>(&kept);
        self.workers.release::<Trace>(&kept);
        self.workers.release::<TimeRun>(if experiment.time.is_some() { &kept } else { &[] });
        Results { experiment, stage, workers: &mut self.workers, lanes, playhead: Playhead::End }
    }
}

impl Results<'_> {
    /// Asks for something that depends on the system and on `key`.
    pub fn analyse<K: PartialEq + Clone + Send + 'static, V: Send + Sync + 'static>(
        &mut self,
        lane: Lane,
        key: K,
        job: impl FnOnce(&Analyst, K, &Task, &dyn Fn(V)) -> Result<V, Failure> + Send + 'static,
    ) -> Answer<V> {
        self.stage.then(|stage| {
            let analyst = stage.analyst.clone();
            self.workers.ask(Urgency::Analysis, lane, (Same(analyst.clone()), key.clone()), move |task, publish| {
                if analyst.size() > 20_000 {
                    pause(HEAD_START.saturating_sub(analyst.made_at.elapsed()), task)?;
                }
                job(&analyst, key, task, publish)
            })
        })
    }

    /// Asks for something that depends on a solver's finished run. While that goes on, the last answer stands.
    pub fn after_run<V: Send + Sync + 'static>(
        &mut self,
        solver: usize,
        job: impl FnOnce(&Run, &Task, &dyn Fn(V)) -> Result<V, Failure> + Send + 'static,
    ) -> Answer<V> {
        self.run(solver).then(|run| match run.outcome {
            Some(_) => {
                let run = run.clone();
                self.workers.ask(Urgency::Analysis, self.lanes[solver], Same(run.clone()), move |task, publish| {
                    job(&run, task, publish)
                })
            }
            None => self.workers.outdated(self.lanes[solver]),
        })
    }

    pub fn run(&mut self, solver: usize) -> Answer<Run> {
        let spec = SolverSpec { colour: None, ..self.experiment.solver(solver) };
        let stop = self.experiment.stop;
        let room = CHECKPOINT_BYTES / self.lanes.len().max(2);
        self.stage.then(|stage| {
            let stage = stage.clone();
            let can_wait = stage.analyst.needs_first_look() && solver != self.experiment.selected();
            self.workers.ask(
                if can_wait { Urgency::Background } else { Urgency::Live },
                self.lanes[solver],
                (Same(stage.clone()), spec.clone(), stop),
                move |task, publish| Ok(stage.run(&spec, stop, room, task, &|run| publish(run.clone()))?),
            )
        })
    }

    /// The solver as it is analysed: what `auto` chose, and with the ω that steering has put in force at `k`.
    pub fn spec(&mut self, solver: usize, k: usize) -> SolverSpec {
        let given = self.experiment.solver(solver);
        let chosen =
            (given.method == AUTO).then(|| self.run(solver).value).flatten().map(|run| run.plan().spec.clone());
        let spec = chosen.unwrap_or_else(|| given.trimmed());
        SolverSpec { omega: spec.steered_omega(k).map(crate::solver::Omega::Value).or(spec.omega), ..spec.untuned() }
    }

    pub fn spectrum(&mut self, solver: usize, k: usize) -> Answer<Arc<Spectrum>> {
        let spec = self.spec(solver, k);
        self.analyse(self.lanes[solver], spec, |analyst, spec, task, publish| {
            if let Some(preview) = analyst.spectrum_preview(&spec, task) {
                publish(preview);
                pause(REST, task)?;
            }
            Ok(analyst.spectrum(&spec, task)?)
        })
    }

    pub fn omega_curve(&mut self, solver: usize) -> Answer<OmegaCurve> {
        let spec = self.spec(solver, 0).untuned();
        let is_watched = self.workers.is_watched();
        self.analyse(self.lanes[solver], spec, move |analyst, spec, task, publish| {
            /// The search has overtaken the sketch when it has this many points.
            const FINER: usize = 12;
            let is_sketched = analyst.needs_first_look()
                && is_watched
                && analyst.sketch_omega_curve(&spec, task, &|curve| publish(curve.clone())).is_ok();
            let show = |curve: &OmegaCurve| {
                if !is_sketched || spec.has_preconditioner() || curve.points.len() >= FINER {
                    publish(curve.clone());
                }
            };
            Ok(OmegaCurve::clone(&*analyst.omega_curve(&spec, task, &show)?))
        })
    }

    /// Whether a solver's spectrum is cheap enough to work out without a view that asks for it.
    pub fn is_cheap(&mut self, solver: usize) -> bool {
        let spec = self.spec(solver, 0);
        self.stage.value.as_ref().is_some_and(|stage| stage.analyst.spectrum_is_cheap(&spec))
    }

    pub fn conditioning(&mut self) -> Answer<Conditioning> {
        self.analyse(Lane::Only, (), |analyst, (), task, _| Ok(analyst.conditioning(task)?))
    }

    pub fn trace(&mut self, solver: usize) -> Answer<Trace> {
        self.after_run(solver, |run, task, _| {
            let reference = run.reference(task);
            Ok(run.trace(reference.as_deref().ok().map(Vec::as_slice), task)?)
        })
    }

    pub fn explanation(&mut self, solver: usize) -> Answer<Explanation> {
        let after = self.after_run(solver, |run, task, _| {
            if run.stage.analyst.spectrum_is_slow(&run.plan().spec, task) {
                pause(REST, task)?;
            }
            Ok(run.stage.analyst.explain(run.course(), task)?)
        });
        let is_large = self.stage.value.as_ref().is_some_and(|stage| stage.analyst.needs_first_look());
        if !is_large || after.current().is_some() {
            return after;
        }
        let key = (self.spec(solver, 0), self.experiment.stop);
        self.analyse(Lane::Only, key, |analyst, (spec, stop), task, publish| {
            Ok(analyst.explain_ahead(&spec, stop, task, publish)?)
        })
    }
}
