//! Newton's method with a backtracking line search.

use super::prelude::*;
use crate::linalg::Task;
use crate::linalg::factor::{Factor, FactorError};
use crate::solver::{Outcome, Status};

pub const NEWTON: MethodId = MethodId(&Description {
    name: "newton",
    title: "Newton",
    short: "Newton",
    family: Family::Other,
    model: Model::None,
    takes_nonlinear: true,
    update: "Solve (A − ∂f/∂u)d = r, then x ← x + td with t = 1, ½, ¼, … until the residual falls",
    converges: "Quadratically, once near a solution whose Jacobian is not singular. The initial guess decides which solution.",
    cost: "One sparse factorisation.",
    peers: Peers::DIRECT,
    prepare: |request| {
        let (a, task) = (&request.eq.a, request.task);
        // A Jacobian has A's pattern, so factoring a dominant matrix of that pattern tells a step's cost in advance.
        let dominant = a.csr().plus_diagonal(|_| 2.0 * a.structure().norm_inf);
        let flops = Factor::sparse(&dominant, a.is_symmetric(), task)?.cost.flops;
        Ok(Prepared {
            is_direct: true,
            ..Prepared::new(1, super::direct::products(request.eq, flops) + 2.0, |_, x| Newton {
                x,
                jacobian: Latest::default(),
            })
        })
    },
});

#[derive(Clone)]
struct Newton {
    x: Vec<f64>,
    jacobian: Latest,
}

/// The factors of the last step's Jacobian. A checkpoint leaves them out, as the next step makes its own.
#[derive(Default)]
struct Latest(Option<Factor>);

impl Clone for Latest {
    fn clone(&self) -> Self {
        Self::default()
    }
}

fn stuck(status: Status, cause: &str) -> Breakdown {
    Breakdown::Other(Outcome::new(
        status,
        format!("{cause} The problem may have no solution, or need another initial guess."),
    ))
}

fn factored_jacobian(eq: &Equations, x: &[f64]) -> Result<Factor, FactorError> {
    let jacobian = eq.anchored().plus_diagonal(|i| eq.source.as_ref().map_or(0.0, |source| -source.slope(i, x[i])));
    Factor::sparse(&jacobian, eq.a.is_symmetric(), &Task::default()).and_then(Factor::nonsingular)
}

impl Method for Newton {
    fn step(&mut self, eq: &Equations) -> Step {
        const MOST_HALVINGS: i32 = 30;
        self.jacobian = Latest::default();
        let factor = factored_jacobian(eq, &self.x)
            .map_err(|error| stuck(Status::Breakdown, &format!("The Jacobian cannot be factored: {error}.")))?;
        let jacobian = self.jacobian.0.insert(factor);
        let correction_at = |x: &[f64]| {
            let mut correction = eq.residual(x);
            jacobian.solve(&mut correction);
            correction
        };
        let direction = correction_at(&self.x);
        let residual = eq.residual_norms(&self.x).two();
        // On a fine grid, or beside a huge row, rounding hides the residual's fall long before x is right.
        let residual_is_blind = eq.is_at_rounding_level(&self.x, None);
        for halvings in 0..MOST_HALVINGS {
            let length = 0.5f64.powi(halvings);
            let moved = |(i, x): (usize, &f64)| match &eq.source {
                Some(source) => source.moved(i, *x, length * direction[i]),
                None => x + length * direction[i],
            };
            let trial: Vec<f64> = self.x.iter().enumerate().map(moved).collect();
            let after = eq.residual_norms(&trial);
            let is_better = match residual_is_blind {
                true => norm(&correction_at(&trial)) < (1.0 - length / 4.0) * norm(&direction),
                false => after.two() < (1.0 - 1e-4 * length) * residual,
            };
            if is_better {
                self.x = trial;
                return Ok(Residual::True(after));
            }
            if residual_is_blind && halvings >= 5 {
                break;
            }
        }
        Err(stuck(Status::Stagnated, "No step along Newton's direction lowers the residual."))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn inverse_times(&mut self, eq: &Equations, mut r: Vec<f64>) -> Option<Vec<f64>> {
        if self.jacobian.0.is_none() {
            self.jacobian.0 = factored_jacobian(eq, &self.x).ok();
        }
        self.jacobian.0.as_ref()?.solve(&mut r);
        Some(r)
    }
}
