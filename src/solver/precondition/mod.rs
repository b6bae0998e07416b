//! The M⁻¹ of a solver. A Krylov method works on M⁻¹A; a stationary one iterates with G = I − M⁻¹A.

pub mod aggregation;
pub mod incomplete;
pub mod multigrid;
pub mod relaxation;
pub mod splitting;

use super::method::{Brief, Method, Prepared, Refusal};
use super::{CycleKind, Knob};
use crate::linalg::{Equations, Operator, vector};
use crate::support::choice::choice;
use aggregation::{Acceleration, Hierarchy, KCycle};
use incomplete::Incomplete;
use multigrid::{CYCLE_KNOBS, Coarsening, Cycle};
use relaxation::{Order, Relaxation};
use splitting::TypedInverse;
use std::sync::Arc;

choice! {
    PreconditionerKind {
        None = "None",
        Jacobi = "Jacobi",
        Ssor = "SSOR",
        Ic0 = "IC(0)",
        Ilu0 = "ILU(0)",
        Multigrid = "Multigrid",
        Amg = "AMG",
        Aggregation = "Aggregation",
        Splitting = "Own splitting",
    }
}

impl PreconditionerKind {
    pub(super) fn knobs(self) -> &'static [Knob] {
        match self {
            Self::None | Self::Ic0 | Self::Ilu0 | Self::Aggregation => &[],
            Self::Jacobi | Self::Ssor => &[Knob::Omega, Knob::Block],
            Self::Multigrid | Self::Amg => CYCLE_KNOBS,
            Self::Splitting => &[Knob::Splitting],
        }
    }
}

type Map = dyn Fn(&[f64], &mut [f64]) + Send + Sync;

#[derive(Clone)]
enum Inverse {
    Identity,
    Sweep(Relaxation, Order),
    Cycle(Cycle),
    Aggregates(KCycle),
    Map(Arc<Map>),
}

#[derive(Clone)]
pub struct Preconditioner {
    kind: Inverse,
    /// Multiplies M⁻¹.
    weight: f64,
    /// The cost of one application, in products with A.
    work: f64,
    setup_work: f64,
    note: Option<String>,
    /// What an incomplete factorisation had to add to the diagonal, as a share of it.
    pub shift: f64,
}

impl Preconditioner {
    fn new(kind: Inverse, work: f64) -> Self {
        Self { kind, weight: 1.0, work, setup_work: 0.0, note: None, shift: 0.0 }
    }

    pub fn identity() -> Self {
        Self::new(Inverse::Identity, 0.0)
    }

    pub(super) fn from_map(
        work: f64,
        setup_work: f64,
        map: impl Fn(&[f64], &mut [f64]) + Send + Sync + 'static,
    ) -> Self {
        Self { setup_work, ..Self::new(Inverse::Map(Arc::new(map)), work) }
    }

    /// M = diag(`diagonal`)
    pub fn diagonal(diagonal: Vec<f64>) -> Self {
        Self::from_map(0.0, 0.0, move |r, z| {
            z.iter_mut().zip(r).zip(&diagonal).for_each(|((z, r), entry)| *z = r / entry)
        })
    }

    /// The M⁻¹ of the solver that `brief` describes.
    pub fn of(brief: Brief) -> Result<Self, Refusal> {
        (brief.spec.method.inverse)(brief)
    }

    /// For a method that has no M.
    pub(super) fn none(_: Brief) -> Result<Self, Refusal> {
        Ok(Self::identity())
    }

    /// The one that the user chose for a Krylov method.
    pub(super) fn chosen(brief: Brief) -> Result<Self, Refusal> {
        let omega = brief.tuning.omega;
        match brief.spec.preconditioner {
            PreconditionerKind::None => Ok(Self::identity()),
            PreconditionerKind::Jacobi => Self::sweep(brief, omega, Order::Together),
            PreconditionerKind::Ssor => Self::sweep(brief, omega, Order::Symmetric),
            PreconditionerKind::Ilu0 => Self::incomplete(brief, None),
            PreconditionerKind::Ic0 => {
                brief.require_symmetric("IC(0)", "ILU(0)")?;
                brief.require_definite("IC(0)", "GMRES with ILU(0)")?;
                Self::incomplete(brief, Some(brief.eq.a.diagonal_sign().unwrap_or(1.0)))
            }
            PreconditionerKind::Multigrid => Self::cycle(brief, Coarsening::Geometric),
            PreconditionerKind::Amg => Self::cycle(brief, Coarsening::Algebraic),
            PreconditionerKind::Aggregation => Self::aggregation(brief),
            PreconditionerKind::Splitting => Self::typed(brief),
        }
    }

    pub(super) fn typed(brief: Brief) -> Result<Self, Refusal> {
        let inverse = TypedInverse::new(brief)?;
        let nonzeros = brief.eq.a.structure().nonzeros.max(1) as f64;
        let work = inverse.entries() as f64 / nonzeros;
        Ok(Self::from_map(work, inverse.factoring_flops() / (2.0 * nonzeros), move |r, z| {
            z.copy_from_slice(r);
            inverse.apply(z);
        }))
    }

    /// Whether M is symmetric, as far as two random vectors can tell.
    pub fn looks_symmetric(&mut self, a: &Operator) -> bool {
        let is_single_precision = matches!(self.kind, Inverse::Aggregates(_));
        let rounding = if is_single_precision { 1e-5 } else { 1e-12 };
        let [x, y] = [1, 2].map(|seed| vector::random(a.size(), seed));
        let [of_x, of_y] = [&x, &y].map(|r| {
            let mut z = vec![0.0; r.len()];
            self.apply(a, r, &mut z);
            z
        });
        (vector::dot(&x, &of_y) - vector::dot(&y, &of_x)).abs() <= rounding * vector::norm(&x) * vector::norm(&of_y)
    }

    pub(super) fn times(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// As [`Self::of`], for methods that need A and M symmetric and M definite.
    pub(super) fn symmetric(brief: Brief) -> Result<Self, Refusal> {
        let spec = brief.spec;
        let who = brief.spec.method.short;
        brief.require_symmetric(who, "GMRES or BiCGStab")?;
        if spec.preconditioner != PreconditionerKind::None {
            brief.require_definite(&format!("A preconditioner for {who}"), "none, or GMRES")?;
        }
        brief.require(!spec.has_cycle() || spec.cycle != CycleKind::Full, || {
            format!("{who} needs a symmetric preconditioner, and a full cycle is not. Use a V- or W-cycle.")
        })?;
        let mut m = Self::of(brief)?;
        brief.require(!spec.has(Knob::Splitting) || m.looks_symmetric(&brief.eq.a), || {
            format!("{who} needs a symmetric M, and this one is not. Try (D + L)*inv(D)*(D + U), or GMRES.")
        })?;
        Ok(m)
    }

    pub(super) fn sweep(brief: Brief, omega: f64, order: Order) -> Result<Self, Refusal> {
        let relaxation = Relaxation::new(brief, omega)?;
        let skipped_product = if order == Order::Together { 1.0 } else { 0.0 };
        let work = order.work() * relaxation.work(&brief.eq.a) - skipped_product;
        Ok(Self::new(Inverse::Sweep(relaxation, order), work))
    }

    fn incomplete(brief: Brief, definite_sign: Option<f64>) -> Result<Self, Refusal> {
        let factors = Incomplete::new(brief.eq, definite_sign, brief.task)?;
        Ok(Self {
            note: factors.note.clone(),
            shift: factors.shift,
            ..Self::from_map(1.0, 1.0, move |r, z| factors.solve(r, z))
        })
    }

    pub(super) fn cycle(brief: Brief, coarsening: Coarsening) -> Result<Self, Refusal> {
        let cycle = Cycle::new(brief, coarsening)?;
        let work = cycle.work();
        Ok(Self { setup_work: cycle.setup_work(), ..Self::new(Inverse::Cycle(cycle), work) })
    }

    fn aggregation(brief: Brief) -> Result<Self, Refusal> {
        brief.require_diagonal()?;
        let Equations { a, row_weights, .. } = brief.eq;
        let pyramid = Hierarchy::new(a.csr(), row_weights.as_deref().map(Vec::as_slice), a.is_symmetric(), brief.task)?;
        let work = pyramid.work();
        Ok(Self { setup_work: pyramid.setup_work(), ..Self::new(Inverse::Aggregates(KCycle::new(pyramid)), work) })
    }

    /// For a method that can take another M in each step, which lets a cycle adapt to the residual.
    pub(super) fn flexible(mut self) -> Self {
        if let Inverse::Aggregates(cycle) = &mut self.kind {
            cycle.acceleration = Acceleration::Krylov;
        }
        self
    }

    pub(super) fn varies(&self) -> bool {
        matches!(&self.kind, Inverse::Aggregates(cycle) if cycle.acceleration == Acceleration::Krylov)
    }

    pub fn is_identity(&self) -> bool {
        matches!(self.kind, Inverse::Identity) && self.weight == 1.0
    }

    pub fn work(&self) -> f64 {
        self.work
    }

    /// z ← M⁻¹r
    pub fn apply(&mut self, a: &Operator, r: &[f64], z: &mut [f64]) {
        match &mut self.kind {
            Inverse::Identity => z.copy_from_slice(r),
            Inverse::Sweep(relaxation, order) => relaxation.sweep_from_zero(a, r, z, *order),
            Inverse::Map(map) => map(r, z),
            Inverse::Aggregates(cycle) => cycle.apply(r, z),
            Inverse::Cycle(cycle) => {
                z.fill(0.0);
                cycle.improve(r, z);
            }
        }
        if self.weight != 1.0 {
            vector::scale(self.weight, z);
        }
    }

    /// M⁻¹r, if M is a multigrid cycle: only that is near enough to A to stand in for it.
    pub(super) fn as_inverse(&mut self, a: &Operator, r: &[f64]) -> Option<Vec<f64>> {
        matches!(self.kind, Inverse::Cycle(_) | Inverse::Aggregates(_)).then(|| {
            let mut z = vec![0.0; r.len()];
            self.apply(a, r, &mut z);
            z
        })
    }

    /// M⁻¹r: `r` itself when there is no preconditioner, and otherwise held in `z`.
    pub(super) fn applied<'a>(&mut self, a: &Operator, r: &'a [f64], z: &'a mut vector::Scratch) -> &'a [f64] {
        if self.is_identity() {
            return r;
        }
        self.apply(a, r, z.sized(r.len()));
        z
    }

    /// A method that keeps `vectors` vectors and makes `products` products with A and M⁻¹ a step.
    pub(super) fn drive<M: Method + 'static>(
        self,
        vectors: usize,
        products: f64,
        launch: impl Fn(&Equations, Vec<f64>, Self) -> M + Send + Sync + 'static,
    ) -> Prepared {
        let setup_work = self.setup_work;
        let notes = self.note.iter().cloned().collect();
        Prepared {
            setup_work,
            notes,
            ..Prepared::new(vectors, products * (1.0 + self.work), move |eq, x| launch(eq, x, self.clone()))
        }
    }
}
