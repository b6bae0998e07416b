//! Any model on a given grid, by one conservative finite-volume scheme.
//!
//! Each node has a cell around it, and its row is the balance of that cell. Terms that are no divergence keep the
//! textbooks' central differences, so on an even grid the rows are the textbooks' own.
//!
//! [`Setup`] decides what each row says. [`Assembly`](assembly::Assembly) compiles the rows: those far from sides,
//! shapes and jumps to one kernel, and the others term by term.

mod assembly;
mod blocks;
mod checks;
mod differences;
mod equations;
mod fields;
mod flows;
mod held;
mod initial_state;
mod interfaces;
mod jumps;
mod kernel;
mod layout;
mod point_sources;
mod rows;
mod setup;
mod shapes;
mod sides;
mod slots;
mod storage;
mod terms;

use super::{Discretisation, Fields, Held, Inertia, NodeNumbers, Owner, Sampler};
use crate::diagnostics::{Diagnostic, ErrorObstacle};
use crate::formula::{Derivative, Leaf};
use crate::geometry::grid::{Grid, Position};
use crate::linalg::Equations;
use crate::model::{Estimate, Model};
use crate::schema::{Problem, Question, Result, Scheme, Start};
use assembly::Assembly;
use equations::Residual;
use layout::RowKind;
use parking_lot::Mutex;
use setup::{Domain, Setup};
use std::sync::{Arc, OnceLock};

/// What is compiled for a setup, whatever the symbols' values.
struct Compiled {
    residual: Residual,
    /// For the setup's own values.
    matrix: OnceLock<Equations>,
    /// The rows' derivative by the symbol that was last asked for.
    slope: Mutex<Option<(usize, Arc<Assembly>)>>,
    /// For each equation.
    ledgers: Vec<OnceLock<flows::Ledger>>,
}

#[derive(Clone)]
pub struct FiniteVolume {
    setup: Arc<Setup>,
    compiled: Arc<Compiled>,
    symbols: Vec<f64>,
    /// For these symbols.
    held: Arc<Vec<Vec<f64>>>,
}

impl FiniteVolume {
    /// `start` is where a nonlinear problem's conditions are compared with its equations.
    pub fn new(problem: &Problem, model: Model, start: &Start) -> Result<Self> {
        let domain = Domain::new(problem, &model)?;
        let scheme = Self::of(Setup::new(model, domain)?)?;
        if !scheme.setup.layout.special.iter().any(|row| matches!(row.kind, RowKind::Condition(..))) {
            return Ok(scheme);
        }
        let start = scheme.model().estimate(start)?;
        let jacobian =
            scheme.jacobian_as_rows(&scheme.interpolate(&|of, places| start.sample(of, places), &start.constants));
        let mut setup = Arc::into_inner(scheme.setup).expect("nothing else holds the setup yet");
        Self::weigh_conditions(&mut setup, &jacobian);
        Self::of(setup)
    }

    fn of(setup: Setup) -> Result<Self> {
        let symbols = setup.model.symbols().to_vec();
        let held = Arc::new(setup.layout.held.values(&setup.model, &symbols)?);
        let ledgers = setup.forms.iter().map(|_| OnceLock::new()).collect();
        let compiled =
            Compiled { residual: Residual::new(&setup), matrix: OnceLock::new(), slope: Mutex::default(), ledgers };
        Ok(Self { setup: Arc::new(setup), compiled: Arc::new(compiled), symbols, held })
    }

    /// With every term where it was.
    fn with_value(&self, symbol: usize, value: f64) -> Result<Self> {
        let mut other = self.clone();
        other.symbols[symbol] = value;
        let held = &self.setup.layout.held;
        if held.depend_on(symbol) {
            other.held = Arc::new(held.values(&self.setup.model, &other.symbols)?);
        }
        Ok(other)
    }

    /// The cell Péclet number warns of the same for plain conduction, before anything is solved.
    fn may_zigzag(&self) -> bool {
        !self.setup.is_plain_conduction()
            || (self.setup.peclet.is_none() && self.setup.domain.scheme == Scheme::Central)
    }

    fn may_resonate(&self) -> bool {
        let setup = &*self.setup;
        let has_reaction =
            setup.model.graph.uses(setup.forms[0].pointwise, |leaf| leaf == Leaf::Jet(Derivative::default()));
        let is_of_second_order = setup.is_plain_conduction() && setup.domain.scheme != Scheme::Compact;
        has_reaction && is_of_second_order && setup.model.question == Question::Steady && setup.model.is_linear()
    }
}

impl Discretisation for FiniteVolume {
    fn model(&self) -> &Model {
        &self.setup.model
    }

    fn symbols(&self) -> &[f64] {
        &self.symbols
    }

    fn grid(&self) -> &Grid {
        self.setup.grid()
    }

    fn order(&self) -> i32 {
        let shapes = &self.setup.body(0).shapes;
        let is_staircase =
            (!shapes.are_fitted && !shapes.is_empty()) || self.setup.paint.iter().any(|layer| !layer.is_empty());
        match self.setup.domain.scheme {
            _ if is_staircase || self.setup.forms.iter().any(|form| form.is_upwinded) => 1,
            Scheme::Central | Scheme::Upwind => 2,
            Scheme::Compact => 4,
        }
    }

    fn jump_between_nodes(&self) -> Option<String> {
        self.setup.jump_between_nodes()
    }

    fn unseen_feature(&self) -> Option<ErrorObstacle> {
        if self.setup.notes.iter().any(|note| matches!(note, Diagnostic::UnseenRegion { .. })) {
            return Some(ErrorObstacle::UnseenRegion);
        }
        self.setup.thin_layer().map(|place| ErrorObstacle::ThinLayer { place: self.model().spelled(place) })
    }

    fn notes(&self) -> Vec<Diagnostic> {
        self.setup.notes.clone()
    }

    fn with_symbol(&self, symbol: usize, value: f64) -> Result<Arc<dyn Discretisation>> {
        let other = self.with_value(symbol, value)?;
        if value == self.symbols[symbol] || !self.setup.is_moved_by(symbol, &other.symbols) {
            return Ok(Arc::new(other));
        }
        let mut model = self.setup.model.clone();
        model.notation.values = other.symbols;
        let mut setup = Setup::new(model, self.setup.domain.clone())?;
        setup.layout.special.iter_mut().zip(&self.setup.layout.special).for_each(|(new, old)| new.weight = old.weight);
        Ok(Arc::new(Self::of(setup)?))
    }

    fn equations(&self, start: &[f64]) -> Result<Equations> {
        self.system(start)
    }

    fn slope(&self, symbol: usize, x: &[f64]) -> Option<Vec<f64>> {
        (!self.setup.is_moved_by(symbol, &self.symbols)).then(|| self.slope_by(symbol, x))
    }

    fn inertia(&self, x: &[f64]) -> Result<Inertia> {
        self.inertia_at(x)
    }

    fn heat_stored(&self, function: usize, change: &[f64]) -> f64 {
        self.heat_in_rows(function, change)
    }

    fn size(&self) -> usize {
        self.setup.slots().unknowns()
    }

    fn owner(&self, unknown: usize) -> Owner {
        let slots = self.setup.slots();
        let slot = slots.owners[unknown] as usize;
        let Some((function, spot)) = slots.locate(slot) else { return Owner::Constant(slot - slots.constant(0)) };
        let position = std::array::from_fn(|axis| {
            if axis < slots.grid.dimensions { differences::unrolled(&slots.grid.axes[axis], spot[axis]) } else { 0.0 }
        });
        let volume = slots.node_of(unknown).map_or(0.0, |(_, node)| slots.bodies[function].volume(node));
        Owner::Value { function, position, volume }
    }

    fn node_numbers(&self) -> Option<NodeNumbers<'_>> {
        Some(NodeNumbers { grid: self.setup.grid(), unknowns: self.setup.layout.nodes.as_ref()? })
    }

    fn interpolate(&self, sample: Sampler, constants: &[f64]) -> Vec<f64> {
        let slots = self.setup.slots();
        let mut x = vec![0.0; self.size()];
        let mut places: Vec<(Vec<usize>, Vec<Position>)> = vec![Default::default(); slots.functions()];
        for (unknown, value) in x.iter_mut().enumerate() {
            match self.owner(unknown) {
                Owner::Value { function, position, .. } => {
                    places[function].0.push(unknown);
                    places[function].1.push(position);
                }
                Owner::Constant(constant) => *value = constants.get(constant).copied().unwrap_or(0.0),
                Owner::Coefficient => {}
            }
        }
        for (function, (unknowns, positions)) in places.into_iter().enumerate() {
            let of = Derivative::of(function, 0);
            for ((unknown, value), position) in unknowns.into_iter().zip(sample(of, &positions)).zip(positions) {
                // A ghost node, or one in a hole, that has no value there takes that of the nearest point inside.
                x[unknown] = match (!value.is_finite()).then(|| self.setup.nearest_inside(function, position)).flatten()
                {
                    Some(inside) => sample(of, &[inside])[0],
                    None => value,
                };
            }
        }
        x
    }

    fn initial_state(&self, state: &Estimate) -> Vec<f64> {
        self.projected(state)
    }

    fn fields(&self, x: &[f64], held: Held) -> Box<dyn Fields> {
        Box::new(fields::GridFields::new(self, x, held))
    }

    fn reported(&self, x: &[f64]) -> Vec<f64> {
        let (slots, model) = (self.setup.slots(), &self.setup.model);
        if self.setup.layout.nodes.is_some() {
            return x.into();
        }
        let is_shown = |&unknown: &usize| match self.owner(unknown) {
            Owner::Constant(constant) => constant < model.shown_constants,
            _ => slots.node_of(unknown).is_some_and(|(function, _)| function < model.shown_unknowns),
        };
        (0..x.len()).filter(is_shown).map(|unknown| x[unknown]).collect()
    }

    fn may_warn(&self) -> bool {
        self.may_zigzag() || self.may_resonate()
    }

    fn check(&self, eq: &Equations, x: &[f64]) -> Option<Diagnostic> {
        let model = &self.setup.model;
        if self.may_resonate() && self.setup.resonates(&eq.b, x, &self.symbols) {
            return Some(Diagnostic::Resonance);
        }
        let fields = self.may_zigzag().then(|| self.fields(x, Held::AtValues))?;
        model.names().iter().enumerate().find_map(|(function, name)| {
            Some(Diagnostic::Zigzag {
                unknown: name.clone(),
                place: model.spelled(checks::zigzag(fields.nodal(function))?),
            })
        })
    }
}
