//! Restarted GMRES (Saad and Schultz, 1986), preconditioned on the right, with the iterate formed at every step.

use super::prelude::*;
use crate::linalg::limits::check_solver_bytes;
use nalgebra::Vector2;
use nalgebra::linalg::givens::GivensRotation;

pub const GMRES: MethodId = MethodId(&Description {
    name: "gmres",
    title: "GMRES",
    short: "GMRES",
    family: Family::Krylov,
    model: Model::Krylov,
    takes_nonlinear: false,
    update: "x minimises ‖b − Ax‖ over the Krylov space built since the last restart",
    converges: "For any nonsingular A without restarts. With them the residual never rises, but it can stall unless A + Aᵀ is definite.",
    cost: "One product with A, and one inner product for each step since the restart.",
    peers: Peers::all("gmres"),
    prepare: |request| with(request.eq, Preconditioner::of(request)?, request.spec.restart()),
});

pub(super) fn with(eq: &Equations, m: Preconditioner, restart: usize) -> Result<Prepared, Refusal> {
    let restart = restart.min(eq.size());
    let vectors = 3 + restart * if m.is_identity() { 1 } else { 2 };
    check_solver_bytes(8.0 * vectors as f64 * eq.size() as f64).map_err(|limit| {
        Refusal::not_applicable(format!("The Krylov basis is too large: {limit}. Restart sooner, or use BiCGStab."))
    })?;
    Ok(m.drive(vectors, 1.0, move |_, x, m| Gmres { m, restart, x, cycle: Arnoldi::default() }))
}

#[derive(Clone)]
struct Gmres {
    m: Preconditioner,
    restart: usize,
    x: Vec<f64>,
    cycle: Arnoldi,
}

/// What has been built since the last restart; nothing when one is due.
#[derive(Clone, Default)]
struct Arnoldi {
    origin: Vec<f64>,
    basis: Vec<Vec<f64>>,
    /// M⁻¹ times each basis vector; empty without a preconditioner.
    directions: Vec<Vec<f64>>,
    /// The Hessenberg matrix after its rotations, by columns, and the rotated right-hand side.
    triangle: Vec<Vec<f64>>,
    rotations: Vec<GivensRotation<f64>>,
    g: Vec<f64>,
}

fn rotate(rotation: &GivensRotation<f64>, pair: &mut [f64]) {
    let mut rotated = Vector2::new(pair[0], pair[1]);
    rotation.rotate(&mut rotated);
    pair[..2].copy_from_slice(rotated.as_slice());
}

impl Method for Gmres {
    fn step(&mut self, eq: &Equations) -> Step {
        if self.cycle.basis.is_empty() {
            let mut r = eq.residual(&self.x);
            self.cycle =
                Arnoldi { origin: self.x.clone(), g: vec![normalise(&mut r)], basis: vec![r], ..Arnoldi::default() };
        }
        let Arnoldi { origin, basis, directions, triangle, rotations, g } = &mut self.cycle;
        let j = triangle.len();
        if !self.m.is_identity() {
            directions.push(vec![0.0; eq.size()]);
            self.m.apply(&eq.a, &basis[j], &mut directions[j]);
        }
        let directions = if directions.is_empty() { &*basis } else { &*directions };
        let mut w = eq.a.times(&directions[j]);
        let mut column = orthogonalise(basis, &mut w);
        column.push(normalise(&mut w));
        let size = norm(&column);
        let exhausted = column[j + 1] <= 1e-14 * size;
        rotations.iter().enumerate().for_each(|(i, rotation)| rotate(rotation, &mut column[i..]));
        let pivot = column[j].hypot(column[j + 1]);
        if pivot <= 1e-15 * size || !pivot.is_normal() {
            return Err(if j == 0 { Breakdown::Vanished("Ar (A is singular)") } else { Breakdown::Exhausted });
        }
        let rotation = GivensRotation::new_unchecked(column[j] / pivot, -column[j + 1] / pivot);
        column[j] = pivot;
        g.push(0.0);
        rotate(&rotation, &mut g[j..]);
        rotations.push(rotation);
        triangle.push(column);

        let mut y = g[..=j].to_vec();
        self.x.copy_from_slice(origin);
        for i in (0..=j).rev() {
            let weight = y[i] / triangle[i][i];
            axpy(-weight, &triangle[i][..i], &mut y[..i]);
            axpy(weight, &directions[i], &mut self.x);
        }
        basis.push(w);
        if exhausted || j + 1 == self.restart {
            self.cycle = Arnoldi::default();
        }
        Ok(Residual::Unknown)
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn inverse_times(&mut self, eq: &Equations, r: Vec<f64>) -> Option<Vec<f64>> {
        self.m.as_inverse(&eq.a, &r)
    }
}
