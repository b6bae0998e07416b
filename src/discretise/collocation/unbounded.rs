//! A line with an end at infinity. It is cut off, ever further out, until that no longer changes the solution.

use super::Collocation;
use super::pieces::{Pieces, Spline};
use super::verdict::Verdict;
use crate::diagnostics::Diagnostic;
use crate::discretise::Adaptation;
use crate::formula::{Derivative, Leaf, Vertex, sorted};
use crate::linalg::vector;
use crate::model::{Estimate, Model};
use crate::schema::Result;
use crate::solver::{Outcome, Status};
use crate::support::task::Task;
use std::sync::Arc;

const FURTHEST: f64 = 1e13;

/// Well beyond every point that the problem names, and every place where a coefficient turns.
pub fn first_reach(model: &mut Model) -> f64 {
    const BEYOND: f64 = 6.0;
    const MOST_TURNS: usize = 8;
    let roots: Vec<Vertex> = model.roots().into_iter().map(|root| model.expanded(root)).collect();
    let place = |leaf| {
        if let Leaf::Point { at, .. } | Leaf::Limit { at, .. } | Leaf::Delta { at, .. } = leaf {
            model.graph.value(at, model.symbols())
        } else {
            None
        }
    };
    let mut places: Vec<f64> =
        model.graph.deep_leaves(&roots).into_iter().filter_map(place).chain(model.ends[0]).collect();
    let [from, to] = model.ends[0];
    let samples = sorted(
        (-10..30).flat_map(|power| [-1.0, 1.0].map(|sign| (sign * 2f64.powi(power)).clamp(from, to))).collect(),
        0.0,
    );
    for landmark in model.graph.features(&roots).landmarks {
        // A wave turns for ever, and says nothing about where the problem lies.
        let turns = model.graph.changes(&[landmark], model.symbols(), &samples, MOST_TURNS);
        places.extend(turns.iter().filter(|_| turns.len() < MOST_TURNS));
    }
    BEYOND + 2.0 * places.into_iter().map(f64::abs).filter(|&size| size < FURTHEST).fold(0.0, f64::max)
}

/// How far out the line is cut off.
pub fn reach_of(model: &Model) -> f64 {
    let ends = model.notation.interval.iter().filter(|end| end.infinity.is_some());
    ends.map(|end| end.value.abs()).fold(0.0, f64::max)
}

impl Collocation {
    fn reach(&self) -> f64 {
        reach_of(&self.model)
    }

    /// A solution on a shorter line, run on to the ends of this one.
    fn extended(&self, shorter: &Self, solution: &Spline) -> Spline {
        let [from, to] = self.model.ends[0];
        let further = (1..).map(|step| shorter.reach() * 1.5f64.powi(step)).take_while(|&x| x < 0.9 * self.reach());
        let further = further.flat_map(|x| [-x, x]).filter(|&x| x > from && x < to);
        let kept = solution
            .pieces
            .nodes
            .iter()
            .step_by(2)
            .copied()
            .filter(|node| self.problem.breakpoints.fixed.iter().all(|own| (own - node).abs() > 1e-9 * node.abs()));
        let nodes = sorted(kept.chain(further).chain(self.problem.breakpoints.fixed.iter().copied()).collect(), 0.0);
        let longer = self.on(Arc::new(Pieces { makeup: self.pieces.makeup.clone(), nodes }));
        Spline { x: shorter.snapshot(solution.clone()).carried_to(&longer), pieces: longer.pieces }
    }

    /// The largest difference over the inner half of the shorter line, and the same as a share of the solution there.
    fn change(&self, shorter: &Spline, longer: &Spline) -> [f64; 2] {
        let mut places = shorter.pieces.subdivided(2);
        places.retain(|x| x.abs() <= 0.6 * self.reach());
        let of_unknown = |unknown: usize| {
            let [old, new] =
                [shorter, longer].map(|spline| spline.pieces.values(&spline.x, Derivative::of(unknown, 0), &places));
            let change = vector::max_distance(&old, &new);
            [change, if change == 0.0 { 0.0 } else { change / vector::norms(&new).max }]
        };
        (0..self.model.shown_unknowns).map(of_unknown).fold([0.0; 2], |[a, b], [c, d]| [a.max(c), b.max(d)])
    }

    pub(super) fn reaching_further(&self, first: Verdict, start: &Estimate, task: &Task) -> Result<Adaptation> {
        /// Pictures stop where the rest changes them by no more than this.
        const UNSEEN: f64 = 1e-2;
        let (mut scheme, mut verdict) = (self.clone(), first);
        let mut earlier = Vec::new();
        let mut last_share = f64::INFINITY;
        let mut growth = 2.0;
        let mut shorter = None;
        while verdict.outcome.is_final() && last_share > self.accuracy && scheme.reach() < FURTHEST {
            let mut model = scheme.present_model();
            model.set_reach(growth * scheme.reach());
            let mut longer = Self { shown_reach: scheme.shown_reach, ..Self::of(model, self.accuracy)? };
            let next = Verdict::find(&longer, start, Some(longer.extended(&scheme, verdict.solution())), task)?;
            if next.outcome.status != Status::Converged {
                break;
            }
            let [change, share] = scheme.change(verdict.solution(), next.solution());
            if share < UNSEEN {
                longer.shown_reach = longer.shown_reach.min(scheme.reach());
            }
            // A solution that fades only as a power needs far longer strides.
            growth = if share > 0.1 * last_share { 8.0 } else { growth };
            last_share = share;
            let error = next.estimated_error.map(|error| error + change);
            let done = scheme.adaptation(std::mem::replace(&mut verdict, Verdict { estimated_error: error, ..next }));
            shorter = Some(done.solution().clone());
            earlier.push(done.iterates);
            scheme = longer;
        }
        let mut adaptation = scheme.adaptation(verdict);
        earlier.push(std::mem::take(&mut adaptation.iterates));
        for mut iterates in earlier {
            let before = adaptation.iterates.last().map_or(0.0, |last| last.seconds);
            iterates.iter_mut().for_each(|iterate| iterate.seconds += before);
            adaptation.iterates.extend(iterates);
        }
        adaptation.shorter = shorter;
        if adaptation.outcome.is_final() && last_share > self.accuracy {
            adaptation.outcome = match last_share {
                ..UNSEEN => Outcome { status: Status::Stagnated, is_rounding_limited: true, ..Outcome::CONVERGED }
                    .doubted(Diagnostic::SlowAtInfinity { reached: last_share }),
                _ => Outcome::new(
                    Status::Stagnated,
                    "No solution was found: it goes on changing as the end moves further out. No solution may meet the condition at infinity.",
                ),
            };
        }
        Ok(adaptation)
    }
}
