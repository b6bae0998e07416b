//! Every number that a lesson states is computed here, and every one computed here must be stated.

use crate::analysis::Spectrum;
use crate::experiment::{Experiment, lessons};
use crate::figure::views::{Moment, Scene};
use crate::linalg::samples::assert_close;
use crate::linalg::vector;
use crate::solver::Status;
use crate::study::refinement::cost_study::Cost;
use crate::study::refinement::table::Level;
use crate::study::refinement::{cost_study, grid_study};
use crate::support::task::Task;
use std::path::Path;
use std::sync::Arc;

impl Experiment {
    /// The lesson after the edit that its text asks for.
    pub(super) fn with(&self, old: &str, new: &str) -> Self {
        let text = Self { notes: String::new(), ..self.clone() }.to_toml(None).unwrap();
        assert!(text.contains(old), "{old} is not in\n{text}");
        Self::parse(&text.replace(old, new), Path::new("")).unwrap()
    }

    fn count(&self, solver: usize) -> f64 {
        assert_eq!(self.solved(solver).status(), Some(Status::Converged));
        self.solved(solver).iterations() as f64
    }

    fn counts(&self) -> Vec<f64> {
        (0..self.solvers.len()).map(|solver| self.count(solver)).collect()
    }

    fn spectrum(&self, solver: usize) -> Arc<Spectrum> {
        self.staged().analyst.spectrum(&self.solvers[solver], &Task::default()).unwrap()
    }

    fn rho(&self, solver: usize) -> f64 {
        self.spectrum(solver).radius
    }

    fn omega(&self, solver: usize) -> f64 {
        self.solved(solver).omega().unwrap()
    }

    fn errors(&self, solver: usize) -> Vec<f64> {
        let run = self.solved(solver);
        let task = Task::default();
        run.trace(Some(&run.reference(&task).unwrap()), &task).unwrap().errors
    }

    fn study(&self) -> Vec<Level> {
        grid_study::study(self.as_subject(), self.view.levels, &Task::default(), &|_| {}).unwrap().levels
    }

    fn height(&self) -> f64 {
        assert_eq!(self.solved(0).status(), Some(Status::Converged));
        vector::norms(&self.solved(0).last().x()).max
    }
}

fn numbers(text: &str) -> Vec<String> {
    let words = text
        .split(|c: char| !c.is_ascii_digit() && c != '.' && c != ',')
        .map(|word| word.trim_matches(['.', ',']).replace(',', ""));
    words.filter(|word| !word.is_empty()).collect()
}

fn facts(name: &str, lesson: &Experiment) -> Vec<f64> {
    let task = Task::default();
    let in_message = |solver: usize| numbers(&lesson.solved(solver).message().unwrap())[0].parse::<f64>().unwrap();
    match name {
        "two-by-two" => [lesson.counts(), vec![lesson.rho(0), lesson.rho(1), lesson.rho(2)]].concat(),
        "reordering" => {
            let cured = lesson.with("rhs =", "reorder = 'diagonal'\nrhs =");
            vec![lesson.rho(0), lesson.rho(1), cured.rho(0), cured.count(0)]
        }
        "boundary-layer" => vec![
            lesson.study()[0].n as f64,
            lesson.study()[0].max_error,
            lesson.study()[4].max_error,
            lesson.study()[4].n as f64,
        ],
        "mixed-ends" => {
            let finest = lesson.study().pop().unwrap();
            vec![
                lesson.staged().analyst.size() as f64,
                finest.max_error / finest.h.powi(2),
                lesson.omega(1),
                lesson.with("\"insulated\"", "{ dirichlet = 0 }").omega(1),
            ]
        }
        "hot-edge" => [
            lesson.counts(),
            lesson.with("= 31", "= 15").counts(),
            vec![lesson.with("= 31", "= 15").staged().analyst.size().isqrt() as f64],
        ]
        .concat(),
        "young" => {
            let best = lesson.with("1.3", "'optimal'");
            vec![lesson.rho(0), lesson.count(0), best.omega(0), best.rho(0), best.count(0)]
        }
        "long-strip" => {
            let insulated = lesson
                .with("source", "left = { neumann = 0 }\nright = { neumann = 0 }\nbottom = { neumann = 0 }\nsource");
            let cells = lesson.problem.points().unwrap()[0] as f64 + 1.0;
            [
                lesson.counts(),
                vec![cells, 2.0 / (1.0 + (std::f64::consts::PI / cells).sin()), lesson.omega(1), insulated.omega(1)],
            ]
            .concat()
        }
        "under-relaxation" => {
            let best = lesson.with("0.9", "'optimal'");
            vec![lesson.rho(0), lesson.rho(1), best.omega(1), best.rho(1), best.count(1)]
        }
        "line-methods" => {
            assert!(lesson.spectrum(4).is_real());
            lesson.counts()
        }
        "chebyshev" => {
            assert!(lesson.errors(1).is_sorted_by(|a, b| a > b));
            [lesson.counts(), vec![lesson.omega(0), vector::norms(&lesson.errors(0)).max / lesson.errors(0)[0]]]
                .concat()
        }
        "smoothing" => vec![
            lesson.staged().analyst.damping(&lesson.solvers[0], &task).unwrap().smoothing,
            lesson.count(1),
            lesson.count(2),
        ],
        "non-normality" => {
            let powers = lesson.staged().analyst.non_normality(&lesson.solvers[0], &task).unwrap().powers;
            [powers.into_iter().max_by(|a, b| a[1].total_cmp(&b[1])).unwrap(), [lesson.rho(0), lesson.count(0)]]
                .concat()
        }
        "zigzag" => [lesson.counts(), vec![lesson.spectrum(1).spread().unwrap()]].concat(),
        "sor-against-cg" => [lesson.counts(), vec![lesson.omega(0)]].concat(),
        "preconditioning" => {
            lesson.counts().into_iter().chain((0..4).map(|solver| lesson.spectrum(solver).spread().unwrap())).collect()
        }
        "convection" => {
            let peclet = numbers(&lesson.staged().system().notes_text())[0].parse().unwrap();
            vec![lesson.count(1), lesson.count(2), peclet, lesson.with("source", "scheme = 'upwind'\nsource").count(1)]
        }
        "stop-rules" => vec![
            lesson.stop.tol,
            lesson.count(0),
            lesson.staged().system().max_error(&lesson.solved(0).last().x()).unwrap(),
            lesson.rho(0),
        ],
        "fill-in" => {
            let study = cost_study::study(
                lesson.as_subject(),
                &lesson.solvers,
                lesson.stop,
                std::time::Duration::from_secs(3600),
                128,
                &task,
                &|_| {},
            )
            .unwrap();
            assert_close(
                &study.iter().map(|samples| cost_study::exponent(samples, Cost::Work).unwrap()).collect::<Vec<_>>(),
                &[4.0, 3.0, 4.0, 3.0, 2.0],
                0.5,
            );
            vec![lesson.staged().system().eq.a.structure().nonzeros as f64, in_message(0), in_message(1)]
        }
        "refinement" => {
            assert!(lesson.errors(0)[..3].windows(2).all(|pair| pair[1] < 1e-4 * pair[0]));
            lesson.counts()
        }
        "capacitor" => lesson.counts(),
        "two-solutions" => {
            let lambda = |value: f64| lesson.with("value = 1.0", &format!("value = {value}"));
            let upper = lesson.with("value = 0.0", "value = 4");
            assert!(
                [lambda(3.6).solved(0), lambda(3.6).solved(1), upper.solved(1)]
                    .iter()
                    .all(|run| run.status() != Some(Status::Converged))
            );
            let solvable = [3.5, 3.6].map(|value| {
                if (lambda(value).solved(0).status() == Some(Status::Converged)) == (value < 3.5138) {
                    value
                } else {
                    f64::NAN
                }
            });
            [&[lesson.height(), lesson.count(0), upper.height()][..], &solvable].concat()
        }
        "composite-wall" => {
            assert!(lesson.study().iter().all(|level| level.max_error < 1e-8));
            assert!(lesson.study().iter().all(|level| (level.probes[0] - level.probes[1]).abs() < 1e-7));
            Vec::new()
        }
        "staircase" => {
            let order = |levels: Vec<Level>| (levels[0].max_error / levels[4].max_error).log2() / 4.0;
            assert_close(
                &[order(lesson.study()), order(lesson.with("\"staircase\"", "\"fitted\"").study())],
                &[1.0, 2.0],
                0.2,
            );
            Vec::new()
        }
        "anisotropy" => lesson.counts(),
        "cube" => {
            assert_close(
                &[lesson.staged().system().read(&lesson.probes[0].0, &lesson.solved(0).last().x()).unwrap()],
                &[1.0 / 6.0],
                1e-12,
            );
            Vec::new()
        }
        "explicit-limit" => vec![lesson.rates().stable_step(), lesson.with("n = 19", "n = 39").rates().stable_step()],
        "ringing" => {
            let rates = lesson.rates();
            let slowest = rates.values.iter().map(|value| value.norm()).fold(f64::INFINITY, f64::min);
            let factor = crate::solver::time::TimeScheme::CrankNicolson.amplification((-0.01 * rates.fastest()).into());
            assert!(
                lesson.reported().message.is_some()
                    && lesson.with("crank-nicolson", "tr-bdf2").reported().message.is_none()
            );
            vec![rates.fastest() / slowest, (0.1 / rates.stable_step()).ceil(), -factor.re]
        }
        "spots" => {
            let spread = "max(u) - min(u)";
            assert!(lesson.reading(spread) > 2.0 && lesson.with("value = 20.0", "value = 8").reading(spread) < 0.01);
            // Turing's condition at u = 1, v = 0.9 is (0.8d − 1)² > 4d.
            vec![(5.6 + (5.6f64 * 5.6 - 4.0 * 0.64).sqrt()) / 1.28]
        }
        "drum" => lesson.real_eigenvalues(),
        _ => panic!("{name} has no check"),
    }
}

#[test]
fn every_lesson_states_what_it_computes() {
    for lesson in lessons::ALL {
        let experiment = lesson.experiment();
        let stated = numbers(&experiment.notes);
        let facts = facts(lesson.name, &experiment);
        let rounds_to = |fact: f64, text: &String| {
            format!("{fact:.*}", text.split_once('.').map_or(0, |parts| parts.1.len())) == *text
                && (text.parse::<f64>().unwrap() / fact - 1.0).abs() < 0.005
        };
        let inputs = numbers(&Experiment { notes: String::new(), ..experiment.clone() }.to_toml(None).unwrap());
        for fact in &facts {
            assert!(stated.iter().any(|text| rounds_to(*fact, text)), "{} does not state {fact}", lesson.name);
        }
        for text in stated
            .iter()
            .filter(|text| text.len() > 1 && !inputs.iter().any(|input| input.parse::<f64>().ok() == text.parse().ok()))
        {
            assert!(
                facts.iter().any(|&fact| rounds_to(fact, text)),
                "{} states {text}, which nothing checks",
                lesson.name
            );
        }
    }
}

#[test]
fn every_lesson_opens_on_views_that_apply() {
    for experiment in
        lessons::ALL.iter().chain(lessons::PRESETS).chain(lessons::CLASSICS).map(lessons::Lesson::experiment)
    {
        let mut live = crate::session::live::Live::new(
            crate::session::workers::Workers::blocking(Task::default()),
            Default::default(),
        );
        let is_a_lesson = !experiment.notes.is_empty();
        assert!(!is_a_lesson || [1, 2].contains(&experiment.view.panes.len()), "{}", experiment.title);
        let mut scene = Scene::new(live.of(&experiment), Moment::default());
        for &view in experiment.view.panes.iter().filter(|&&view| view != crate::experiment::View::CostStudy) {
            assert_eq!(scene.show(view).sheet.err(), None, "{} in {}", format_args!("{view:?}"), experiment.title);
        }
    }
}
