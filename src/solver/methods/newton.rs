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
    prepare: |request| {
        let (a, task) = (&request.eq.a, request.task);
        // A Jacobian has A's pattern, so factoring a dominant matrix of that pattern tells a step's cost in advance.
        let dominant = a.csr().plus_diagonal(|_| 2.0 * a.structure().norm_inf);
        let flops = Factor::sparse(&dominant, a.is_symmetric(), task)?.cost.flops;
        Ok(Prepared {
            is_direct: true,
            ..Prepared::new(1, super::direct::products(request.eq, flops) + 2.0, |_, x| Newton { x })
        })
    },
});

#[derive(Clone)]
struct Newton {
    x: Vec<f64>,
}

fn stuck(status: Status, cause: &str) -> Breakdown {
    Breakdown::Other(Outcome::new(
        status,
        format!("{cause} The problem may have no solution, or need another initial guess."),
    ))
}

impl Method for Newton {
    fn step(&mut self, eq: &Equations) -> Step {
        let mut direction = eq.residual(&self.x);
        let before = norm(&direction);
        let jacobian =
            eq.anchored().plus_diagonal(|i| eq.source.as_ref().map_or(0.0, |source| -source.slope(i, self.x[i])));
        let factor = Factor::sparse(&jacobian, eq.a.is_symmetric(), &Task::default()).and_then(Factor::nonsingular);
        factor
            .map_err(|error: FactorError| {
                stuck(Status::Breakdown, &format!("The Jacobian cannot be factored: {error}."))
            })?
            .solve(&mut direction);
        for halvings in 0..30 {
            let (length, mut trial) = (0.5f64.powi(halvings), self.x.clone());
            axpy(length, &direction, &mut trial);
            let after = eq.residual_norms(&trial);
            if after.two() < (1.0 - 1e-4 * length) * before {
                self.x = trial;
                return Ok(Residual::True(after));
            }
        }
        Err(stuck(Status::Stagnated, "No step along Newton's direction lowers the residual."))
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
