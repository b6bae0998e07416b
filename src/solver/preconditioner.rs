//! The M⁻¹ of a solver. A Krylov method works on M⁻¹A; a stationary one iterates with G = I − M⁻¹A.

use super::incomplete::Incomplete;
use super::method::{Method, Prepared, Refusal, Request};
use super::multigrid::{Coarsening, Cycle};
use super::relaxation::{Order, Relaxation};
use super::{CycleKind, Model, PreconditionerKind};
use crate::linalg::{Equations, Operator, vector};
use std::sync::Arc;

type Map = dyn Fn(&[f64], &mut [f64]) + Send + Sync;

#[derive(Clone)]
enum Kind {
    Identity,
    Sweep(Relaxation, Order),
    Cycle(Cycle),
    Map(Arc<Map>),
}

#[derive(Clone)]
pub struct Preconditioner {
    kind: Kind,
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
    fn new(kind: Kind, work: f64) -> Self {
        Self { kind, weight: 1.0, work, setup_work: 0.0, note: None, shift: 0.0 }
    }

    pub fn identity() -> Self {
        Self::new(Kind::Identity, 0.0)
    }

    pub(super) fn from_map(
        work: f64,
        setup_work: f64,
        map: impl Fn(&[f64], &mut [f64]) + Send + Sync + 'static,
    ) -> Self {
        Self { setup_work, ..Self::new(Kind::Map(Arc::new(map)), work) }
    }

    /// The M⁻¹ of the requested solver.
    pub fn of(request: Request) -> Result<Self, Refusal> {
        let omega = request.tuning.omega;
        match request.spec.method.model {
            Model::Richardson => Ok(Self { weight: omega, ..Self::identity() }),
            Model::Jacobi => Self::sweep(request, omega, Order::Together),
            Model::GaussSeidel => Self::sweep(request, 1.0, Order::FORWARD),
            Model::Sor | Model::Chebyshev => Self::sweep(request, omega, Order::FORWARD),
            Model::Ssor => Self::sweep(request, omega, Order::Symmetric),
            Model::Extrapolated => Ok(Self { weight: omega, ..Self::sweep(request, 1.0, Order::FORWARD)? }),
            Model::Multigrid => Self::cycle(request, Coarsening::Geometric),
            Model::Amg => Self::cycle(request, Coarsening::Algebraic),
            Model::None => Ok(Self::identity()),
            Model::Krylov => match request.spec.preconditioner {
                PreconditionerKind::None => Ok(Self::identity()),
                PreconditionerKind::Jacobi => Self::sweep(request, omega, Order::Together),
                PreconditionerKind::Ssor => Self::sweep(request, omega, Order::Symmetric),
                PreconditionerKind::Ilu0 => Self::incomplete(request, None),
                PreconditionerKind::Ic0 => {
                    request.require_symmetric("IC(0)", "ILU(0)")?;
                    request.require_definite("IC(0)", "GMRES with ILU(0)")?;
                    Self::incomplete(request, Some(request.eq.a.diagonal_sign().unwrap_or(1.0)))
                }
                PreconditionerKind::Multigrid => Self::cycle(request, Coarsening::Geometric),
                PreconditionerKind::Amg => Self::cycle(request, Coarsening::Algebraic),
            },
        }
    }

    /// As [`Self::of`], for methods that need A and M symmetric and M definite.
    pub(super) fn symmetric(request: Request) -> Result<Self, Refusal> {
        let (spec, who) = (request.spec, request.spec.method.short);
        request.require_symmetric(who, "GMRES or BiCGStab")?;
        if spec.preconditioner != PreconditionerKind::None {
            request.require_definite(&format!("A preconditioner for {who}"), "none, or GMRES")?;
        }
        request.require(!spec.has_cycle() || spec.cycle != CycleKind::Full, || {
            format!("{who} needs a symmetric preconditioner, and a full cycle is not. Use a V- or W-cycle.")
        })?;
        Self::of(request)
    }

    fn sweep(request: Request, omega: f64, order: Order) -> Result<Self, Refusal> {
        let relaxation = Relaxation::new(request, omega)?;
        let skipped_product = if order == Order::Together { 1.0 } else { 0.0 };
        let work = order.work() * relaxation.work(&request.eq.a) - skipped_product;
        Ok(Self::new(Kind::Sweep(relaxation, order), work))
    }

    fn incomplete(request: Request, definite_sign: Option<f64>) -> Result<Self, Refusal> {
        let factors = Incomplete::new(request.eq, definite_sign, request.task)?;
        Ok(Self {
            note: factors.note.clone(),
            shift: factors.shift,
            ..Self::from_map(1.0, 1.0, move |r, z| factors.solve(r, z))
        })
    }

    fn cycle(request: Request, coarsening: Coarsening) -> Result<Self, Refusal> {
        let cycle = Cycle::new(request, coarsening)?;
        let work = cycle.work();
        Ok(Self { setup_work: cycle.setup_work(), ..Self::new(Kind::Cycle(cycle), work) })
    }

    pub fn is_identity(&self) -> bool {
        matches!(self.kind, Kind::Identity) && self.weight == 1.0
    }

    pub fn work(&self) -> f64 {
        self.work
    }

    /// z ← M⁻¹r
    pub fn apply(&mut self, a: &Operator, r: &[f64], z: &mut [f64]) {
        match &mut self.kind {
            Kind::Identity => z.copy_from_slice(r),
            Kind::Sweep(relaxation, order) => relaxation.sweep_from_zero(a, r, z, *order),
            Kind::Map(map) => map(r, z),
            Kind::Cycle(cycle) => {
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
        matches!(self.kind, Kind::Cycle(_)).then(|| {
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
        let (setup_work, notes) = (self.setup_work, self.note.iter().cloned().collect());
        Prepared {
            setup_work,
            notes,
            ..Prepared::new(vectors, products * (1.0 + self.work), move |eq, x| launch(eq, x, self.clone()))
        }
    }
}
