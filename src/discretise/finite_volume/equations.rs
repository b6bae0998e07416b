//! The rows as a system that solvers take: Ax = b, Ax = b + s(x), or any r(x) = 0.

use super::FiniteVolume;
use super::assembly::{Assembly, Listing};
use super::blocks::{Compiler, State, Variable};
use super::layout::RowKind;
use super::setup::Setup;
use crate::formula::{Derivative, Graph, Leaf, Vertex};
use crate::linalg::nonlinear::{Nonlinear, NonlinearSystem, PointSource};
use crate::linalg::{Equations, vector};
use crate::model::Model;
use crate::schema::Result;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The rows without their rates.
pub enum Residual {
    Linear(Assembly),
    /// Each row's nonlinear terms depend on its own unknown alone.
    WithSource {
        linear: Assembly,
        source: Box<Assembly>,
        slopes: Box<Assembly>,
    },
    Nonlinear(Assembly),
}

pub fn without_rates(model: &mut Model, formula: Vertex) -> Vertex {
    model.graph.without(formula, Leaf::is_rate)
}

const OWN_VALUE: Leaf = Leaf::Jet(Derivative::of(0, 0));

impl Graph {
    /// As [`Self::is_affine`], for a formula that may divide by the mean of a known conductivity.
    fn is_affine_with_means(&mut self, formula: Vertex) -> bool {
        let is_known = |graph: &Self, inside: Vertex| !graph.uses(inside, Leaf::is_unknown);
        let plain = self.rewritten(formula, |graph, leaf| {
            leaf.inside().filter(|&inside| is_known(graph, inside)).map(|_| Vertex::ONE)
        });
        self.is_affine(plain)
    }
}

/// The linear terms of a formula, and its source. `None` if a nonlinear term depends on more than the node's own value.
fn split_source(model: &mut Model, formula: Vertex, is_flux: bool) -> Option<[Vertex; 2]> {
    let formula = without_rates(model, formula);
    if model.graph.is_affine_with_means(formula) {
        return Some([formula, Vertex::ZERO]);
    }
    let mut parts = [Vertex::ZERO; 2];
    for term in model.graph.terms(formula, Leaf::is_unknown) {
        let is_local = !model.graph.uses(term, |leaf| leaf.is_unknown() && leaf != OWN_VALUE);
        let is_affine = model.graph.is_affine(term);
        if is_flux || !(is_local || is_affine) {
            return None;
        }
        // A reaction that absorbs only makes A more definite.
        let factor = model.graph.partial(term, OWN_VALUE);
        let is_source = is_local && !(is_affine && factor != Vertex::ZERO && model.sign_of(factor) > 0.0);
        parts[usize::from(is_source)] = model.graph.sum(parts[usize::from(is_source)], term);
    }
    Some(parts)
}

impl Residual {
    pub fn new(setup: &Setup) -> Self {
        let listing = Listing::new(setup, &setup.irregular_rows());
        let mut compiler = Compiler::new(setup);
        if setup.model.is_linear() {
            return Self::Linear(Assembly::new(
                &mut compiler,
                &listing,
                &|model, formula, _| without_rates(model, formula),
                Variable::Values,
            ));
        }
        Self::with_source(&mut compiler, &listing).unwrap_or_else(|| {
            Self::Nonlinear(Assembly::new(
                &mut compiler,
                &listing,
                &|model, formula, _| without_rates(model, formula),
                Variable::Values,
            ))
        })
    }

    fn with_source(compiler: &mut Compiler, listing: &Listing) -> Option<Self> {
        let setup = compiler.setup;
        let splits =
            |part: &super::rows::Part| split_source(&mut compiler.model, part.formula, part.face.is_some()).is_some();
        if !setup.is_plain_conduction() || !setup.forms[0].parts.iter().all(splits) {
            return None;
        }
        let has_failed = AtomicBool::new(false);
        let part = |model: &mut Model, formula, is_flux, part: usize| {
            let parts = split_source(model, formula, is_flux);
            has_failed.fetch_or(parts.is_none(), Relaxed);
            parts.map_or(Vertex::ZERO, |parts| parts[part])
        };
        let slope = |model: &mut Model, formula, is_flux| {
            let source = part(model, formula, is_flux, 1);
            model.graph.partial(source, OWN_VALUE)
        };
        let source = Assembly::new(
            compiler,
            listing,
            &|model, formula, is_flux| part(model, formula, is_flux, 1),
            Variable::Values,
        );
        (!has_failed.load(Relaxed)).then(|| Self::WithSource {
            source: Box::new(source),
            linear: Assembly::new(
                compiler,
                listing,
                &|model, formula, is_flux| part(model, formula, is_flux, 0),
                Variable::Values,
            ),
            slopes: Box::new(Assembly::new(compiler, listing, &slope, Variable::Values)),
        })
    }

    /// The rows that A comes from.
    fn of_matrix(&self) -> &Assembly {
        let (Self::Linear(own) | Self::WithSource { linear: own, .. } | Self::Nonlinear(own)) = self;
        own
    }
}

/// The first row with an entry that is not finite.
fn first_gap(eq: &Equations) -> Option<usize> {
    let is_finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
    let is_sound = match &eq.grid {
        Some(grid) => grid.stencil.lines.chunk_by(Arc::ptr_eq).all(|same| is_finite(&same[0].taps[1][1])),
        None => is_finite(eq.a.csr().values()),
    };
    if is_sound { None } else { eq.a.absolute_product(&vec![1.0; eq.a.size()]).iter().position(|sum| !sum.is_finite()) }
}

impl FiniteVolume {
    /// The vector of all values.
    pub fn all_values(&self, x: &[f64]) -> Vec<f64> {
        let slots = self.setup.slots();
        let mut all = if x.is_empty() { vec![0.0; slots.count()] } else { slots.spread(x) };
        self.setup.layout.held.fill(&self.held, &mut all);
        all[slots.constant(slots.constants)] = self.setup.model.notation.clock.map_or(0.0, |clock| self.symbols[clock]);
        all
    }

    pub fn state<'a>(&'a self, values: &'a [f64]) -> State<'a> {
        State { values, rates: &[], symbols: &self.symbols }
    }

    /// Minus the rows' sums. An empty x stands for zero.
    fn residual_of(&self, assembly: &Assembly, x: &[f64]) -> Vec<f64> {
        assembly.sums(&self.setup, self.state(&self.all_values(x)), -1.0, x.is_empty())
    }

    fn require_finite(&self, gap: Option<usize>) -> Result<()> {
        gap.map_or(Ok(()), |row| Err(self.setup.fault_in_row(row, &self.symbols)))
    }

    /// Scales each condition to the size of the equations, by a power of two, which changes no digit.
    pub fn weigh_conditions(setup: &mut Setup, jacobian: &crate::linalg::Csr) {
        let size = |row: usize| jacobian.row(row).fold(0.0, |size: f64, entry| size.max(entry.1.abs()));
        let is_condition = |row: usize| matches!(setup.row(row).kind, RowKind::Condition(..));
        let mut sizes: Vec<f64> = (0..jacobian.rows()).filter(|&row| !is_condition(row)).map(size).collect();
        sizes.sort_by(f64::total_cmp);
        let usual = sizes.get(sizes.len() / 2).copied().unwrap_or(1.0);
        for row in setup.layout.special.iter_mut().filter(|row| matches!(row.kind, RowKind::Condition(..))) {
            row.weight = Some((usual / size(row.number)).log2().round().exp2())
                .filter(|weight| weight.is_normal())
                .unwrap_or(1.0);
        }
    }

    /// J·d = r at x, for any rows.
    pub fn linearised(&self, assembly: &Assembly, x: &[f64]) -> Equations {
        let all = self.all_values(x);
        let b = Arc::new(assembly.sums(&self.setup, self.state(&all), -1.0, false));
        Equations { b, ..assembly.matrix(&self.setup, self.state(&all), true) }
    }

    pub fn jacobian_as_rows(&self, x: &[f64]) -> crate::linalg::Csr {
        self.compiled.residual.of_matrix().csr(&self.setup, self.state(&self.all_values(x)), true)
    }

    /// A with no b. It is made again only if a symbol that it uses has changed.
    fn linear_matrix(&self, assembly: &Assembly, zero: &[f64]) -> Result<Equations> {
        let mut changed =
            (0..self.symbols.len()).filter(|&symbol| self.symbols[symbol] != self.setup.model.symbols()[symbol]);
        let is_first = !changed.any(|symbol| assembly.slopes_use(symbol));
        if let Some(known) = self.compiled.matrix.get().filter(|_| is_first) {
            return Ok(known.clone());
        }
        let eq = assembly.matrix(&self.setup, self.state(zero), false);
        self.require_finite(first_gap(&eq))?;
        Ok(if is_first { self.compiled.matrix.get_or_init(|| eq).clone() } else { eq })
    }

    /// A nonlinear system's A and b are its linearisation about the first `start` that it was asked with.
    pub fn system(&self, start: &[f64]) -> Result<Equations> {
        let assembly = self.compiled.residual.of_matrix();
        let gap = |values: &[f64]| {
            if vector::norms(values).max.is_finite() && !vector::dot(values, values).is_nan() {
                None
            } else {
                values.iter().position(|value| !value.is_finite())
            }
        };
        if let Residual::Nonlinear(_) = self.compiled.residual {
            if self.compiled.matrix.get().is_none() {
                let mut eq = self.linearised(assembly, start);
                self.require_finite(gap(&eq.b))?;
                vector::axpy(1.0, &eq.a.times(start), Arc::make_mut(&mut eq.b).as_mut_slice());
                let _ = self.compiled.matrix.set(eq);
            }
            return Ok(Equations {
                nonlinear: Some(Nonlinear::Whole(Arc::new(self.clone()))),
                ..self.compiled.matrix.wait().clone()
            });
        }
        let zero = self.all_values(&[]);
        let matrix = self.linear_matrix(assembly, &zero)?;
        let b = assembly.sums(&self.setup, self.state(&zero), -1.0, true);
        self.require_finite(gap(&b))?;
        let has_source = matches!(self.compiled.residual, Residual::WithSource { .. });
        Ok(Equations {
            b: Arc::new(b),
            nonlinear: has_source.then(|| Nonlinear::Source(Arc::new(self.clone()))),
            ..matrix
        })
    }

    /// ∂r/∂p at x, where p is a symbol that moves no term.
    pub fn slope_by(&self, symbol: usize, x: &[f64]) -> Vec<f64> {
        let setup = &*self.setup;
        let known = self.compiled.slope.lock().clone().filter(|known| known.0 == symbol);
        let assembly = known.map(|known| known.1).unwrap_or_else(|| {
            let rate = |model: &mut Model, formula, _| {
                let residual = without_rates(model, formula);
                model.graph.rate(residual, Some(symbol))
            };
            Arc::new(Assembly::new(
                &mut Compiler::new(setup),
                &Listing::new(setup, &setup.irregular_rows()),
                &rate,
                Variable::Rates,
            ))
        });
        *self.compiled.slope.lock() = Some((symbol, assembly.clone()));
        assembly.sums(setup, State { rates: &self.rates_by(symbol), ..self.state(&self.all_values(x)) }, -1.0, false)
    }

    /// How fast the held values and the symbol itself change with a symbol, as a vector of all values.
    pub fn rates_by(&self, symbol: usize) -> Vec<f64> {
        let Setup { model, layout, .. } = &*self.setup;
        let slots = self.setup.slots();
        let mut rates = vec![0.0; slots.count()];
        layout.held.fill(&layout.held.slopes(model, &self.symbols, symbol), &mut rates);
        rates[slots.constant(slots.constants)] = 1.0;
        rates
    }
}

impl NonlinearSystem for FiniteVolume {
    fn residual(&self, x: &[f64]) -> Vec<f64> {
        self.residual_of(self.compiled.residual.of_matrix(), x)
    }

    fn linearise(&self, x: &[f64]) -> Equations {
        self.linearised(self.compiled.residual.of_matrix(), x)
    }

    fn eased(&self, share: f64) -> Arc<dyn NonlinearSystem> {
        let mut milder = self.clone();
        self.setup.boost.into_iter().for_each(|boost| milder.symbols[boost] /= share);
        Arc::new(milder)
    }
}

impl PointSource for FiniteVolume {
    fn values(&self, x: &[f64]) -> Vec<f64> {
        let Residual::WithSource { source, .. } = &self.compiled.residual else { return vec![0.0; x.len()] };
        self.residual_of(source, x)
    }

    fn exact_slopes(&self, x: &[f64]) -> Vec<f64> {
        let Residual::WithSource { slopes, .. } = &self.compiled.residual else { return vec![0.0; x.len()] };
        self.residual_of(slopes, x)
    }
}
