//! Restarted GMRES, preconditioned on the right. It keeps each M⁻¹v, so M may change from step to step.
//!
//! Y. Saad and M. H. Schultz, "GMRES: a generalized minimal residual algorithm for solving nonsymmetric linear
//! systems", SIAM J. Sci. Stat. Comput. 7 (1986), 856–869.

use crate::linalg::limits::check_solver_bytes;
use crate::linalg::parallel::cached;
use crate::solver::methods::prelude::*;
use nalgebra::Vector2;
use nalgebra::linalg::givens::GivensRotation;
use std::sync::OnceLock;

pub const RESTART: Count = Count {
    key: "restart",
    label: "Restart",
    tip: "Steps between restarts; each keeps one more vector",
    usual: 30,
    most: usize::MAX,
    slot: |spec| &mut spec.restart,
};

pub const GMRES: MethodId = MethodId(&Description {
    name: "gmres",
    title: "GMRES",
    short: "GMRES",
    family: Family::Krylov,
    theory: Theory::Krylov(Guarantee::MinimalResidual),
    knobs: &[Knob::Preconditioner, Knob::RowScaling, Knob::Count(&RESTART)],
    takes_nonlinear: false,
    update: "x minimises ‖b − Ax‖ over the Krylov space built since the last restart",
    converges: "For any nonsingular A without restarts. With them the residual never rises, but it can stall unless A + Aᵀ is definite.",
    cost: "One product with A, and one inner product for each step since the restart.",
    peers: Peers::all("gmres"),
    inverse: Preconditioner::chosen,
    prepare: |brief| with(brief.eq, Preconditioner::of(brief)?.flexible(), RESTART.of(brief.spec)),
});

pub fn with(eq: &Equations, m: Preconditioner, restart: usize) -> Result<Prepared, Refusal> {
    let restart = restart.min(eq.size());
    let vectors = 3 + restart * if m.is_identity() { 1 } else { 2 };
    check_solver_bytes(8.0 * vectors as f64 * eq.size() as f64).map_err(|limit| {
        Refusal::not_applicable(format!("The Krylov basis is too large: {limit}. Restart sooner, or use BiCGStab."))
    })?;
    Ok(m.drive(vectors, 1.0, move |_, x, m| Gmres { m, restart, x: x.into(), cycle: Arnoldi::default() }))
}

#[derive(Clone)]
struct Gmres {
    m: Preconditioner,
    restart: usize,
    /// Formed when it is asked for, as that costs half as much as a step.
    x: OnceLock<Vec<f64>>,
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

impl Arnoldi {
    fn starting_at(x: &[f64], eq: &Equations) -> Self {
        let mut r = eq.residual(x);
        let beta = normalise(&mut r); // v₁ = r / β
        Self { origin: x.into(), g: vec![beta], basis: vec![r], ..Self::default() }
    }

    /// Z = M⁻¹V
    fn directions(&self) -> &[Vec<f64>] {
        if self.directions.is_empty() { &self.basis } else { &self.directions }
    }

    /// Rotates the Hessenberg matrix's new column into the triangle R, and the right-hand side g with it.
    fn absorb(&mut self, mut column: Vec<f64>) -> Result<(), Breakdown> {
        const NEGLIGIBLE: f64 = 1e-15;
        let j = self.triangle.len();
        let size = norm(&column);
        for (i, rotation) in self.rotations.iter().enumerate() {
            rotate(rotation, &mut column[i..]);
        }
        let pivot = column[j].hypot(column[j + 1]);
        if pivot <= NEGLIGIBLE * size || !pivot.is_normal() {
            return Err(if j == 0 { Breakdown::Vanished("Ar (A is singular)") } else { Breakdown::Exhausted });
        }
        let rotation = GivensRotation::new_unchecked(column[j] / pivot, -column[j + 1] / pivot);
        column[j] = pivot;
        self.g.push(0.0);
        rotate(&rotation, &mut self.g[j..]);
        self.rotations.push(rotation);
        self.triangle.push(column);
        Ok(())
    }

    /// x = x₀ + Zy, where Ry = g.
    fn iterate(&self) -> Vec<f64> {
        let mut rest = self.g[..self.triangle.len()].to_vec();
        let mut terms = vec![(1.0, &self.origin[..])];
        for (i, column) in self.triangle.iter().enumerate().rev() {
            let y = rest[i] / column[i];
            axpy(-y, &column[..i], &mut rest[..i]);
            terms.push((y, &self.directions()[i]));
        }
        combination(&terms)
    }
}

impl Method for Gmres {
    fn step(&mut self, eq: &Equations) -> Step {
        const NOTHING_NEW: f64 = 1e-14;
        const CHEAP_TO_MEASURE: usize = 20_000;
        if self.cycle.basis.is_empty() {
            self.cycle = Arnoldi::starting_at(self.x(), eq);
        }
        let cycle = &mut self.cycle;
        let j = cycle.triangle.len();
        if !self.m.is_identity() {
            let mut z = vec![0.0; eq.size()];
            self.m.apply(&eq.a, &cycle.basis[j], &mut z); // zⱼ = M⁻¹vⱼ
            cycle.directions.push(z);
        }
        let mut w = eq.a.times(&cycle.directions()[j]); // w = Azⱼ
        let mut column = orthogonalise(&cycle.basis, &mut w); // hᵢⱼ = vᵢᵀw, w ← w − Σhᵢⱼvᵢ
        column.push(normalise(&mut w)); // hⱼ₊₁,ⱼ = ‖w‖, vⱼ₊₁ = w / ‖w‖
        let is_exhausted = column[j + 1] <= NOTHING_NEW * norm(&column);
        cycle.absorb(column)?;
        cycle.basis.push(w);
        let length = cycle.g[j + 1].abs(); // ‖r‖ = |gⱼ₊₁|
        self.x = OnceLock::new();
        if is_exhausted || j + 1 == self.restart {
            self.x = std::mem::take(&mut self.cycle).iterate().into();
        }
        Ok(if eq.size() > CHEAP_TO_MEASURE { Residual::Length(length) } else { Residual::Unknown })
    }

    fn x(&self) -> &[f64] {
        cached(&self.x, || self.cycle.iterate()).as_slice()
    }

    fn inverse_times(&mut self, eq: &Equations, r: Vec<f64>) -> Option<Vec<f64>> {
        self.m.as_inverse(&eq.a, &r)
    }
}
