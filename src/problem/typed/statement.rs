//! What a typed problem says: its unknowns, and its equations and conditions as formulas that must vanish.

use super::matching::matched;
use crate::formula::{
    Binding, Derivative, Formula, Graph, Leaf, Notation, Relation, Setting, Vertex, parameter_name_fault,
};
use crate::geometry::grid::{Edge, Position};
use crate::problem::error::Result;
use crate::problem::terms::Vocabulary;
use crate::problem::{Place, Problem, Question};
use crate::support::readable::counted;
use std::f64::consts::{E, PI};

const MOST_UNKNOWNS: usize = 24;

/// `inertia` + `residual` = 0 in time, where the inertia acts on the rates of change.
/// For modes, `residual` = λ·`inertia`.
#[derive(Debug, Clone, Copy)]
pub struct Claim {
    pub residual: Vertex,
    /// Linear in the unknowns.
    pub inertia: Vertex,
    pub place: Place,
    /// Set for a side that was left at u = 0 and can hold only where the flow comes in.
    pub needs_inflow: bool,
}

#[derive(Clone)]
pub struct Statement {
    pub graph: Graph,
    pub notation: Notation,
    /// The value of each of the notation's symbols.
    pub symbols: Vec<f64>,
    /// Of each unknown constant.
    pub guesses: Vec<f64>,
    /// One for each unknown, in their order.
    pub equations: Vec<Claim>,
    /// The highest derivative of each unknown, along each axis.
    pub orders: Vec<[usize; 3]>,
    /// For each unknown that stands for the rate of another, that other.
    pub rate_of: Vec<Option<usize>>,
    /// Of a line.
    pub conditions: Vec<Claim>,
    /// Of a plate or a box, in the order of [`Edge`].
    pub sides: [Vec<Claim>; Edge::COUNT],
    /// From and to, along each axis.
    pub ends: Vec<[f64; 2]>,
    pub is_in_time: bool,
    pub(super) eigenvalue: Option<usize>,
}

fn is_rate(leaf: Leaf) -> bool {
    matches!(leaf, Leaf::Jet(jet) | Leaf::Point { of: jet, .. } if jet.time > 0)
}

fn check_names(notation: &Notation) -> Result<()> {
    let own = || notation.unknowns.iter().chain(&notation.constants);
    for (index, name) in own().enumerate() {
        let is_free = ["u", "y"].contains(&name.as_str()) || parameter_name_fault(name).is_none();
        let is_axis = notation.axes.iter().any(|axis| axis.name == name);
        if !is_free || is_axis || notation.symbols.contains(name) || own().take(index).any(|other| other == name) {
            return Err(
                Place::Equation(0).error(format!("`{name}` cannot name an unknown, as it means something else"))
            );
        }
    }
    match notation.unknowns.len() {
        0 => Err(Place::Equation(0).error("nothing is differentiated, so there is no unknown; write u', u'' or u_xx")),
        1..=MOST_UNKNOWNS => Ok(()),
        _ => Err(Place::Equation(0).error(format!("there are more unknowns than the limit of {MOST_UNKNOWNS}"))),
    }
}

impl Statement {
    /// The equations alone: the conditions may be missing or wrong.
    pub fn of_equations(problem: &Problem, parameters: &[Binding], question: &Question) -> Result<Self> {
        let mut statement = Self::blank(problem, parameters, question);
        let keys = problem.typed_keys();
        statement.notation.unknowns = match keys.unknowns {
            [] => statement.notation.differentiated_names(keys.equations, keys.conditions),
            listed => listed.into(),
        };
        statement.check_unknowns(keys.equations)?;
        let mut equations = Vec::new();
        for (index, text) in keys.equations.iter().enumerate().filter(|(_, text)| !text.is_blank()) {
            let place = Place::Equation(index);
            equations.extend(
                statement.read(text, Setting::Equation, place)?.into_iter().map(|relation| (relation.residual, place)),
            );
        }
        let names = &statement.notation.unknowns;
        if equations.len() != names.len() {
            let [given, sought] = [counted(equations.len(), "equation"), counted(names.len(), "unknown")];
            let advice = "Each unknown needs one equation; make a number a parameter";
            return Err(
                Place::Equation(0).error(format!("{given} cannot determine {sought} ({}). {advice}", names.join(", ")))
            );
        }
        statement.lower_order_in_time(&mut equations);
        statement.equations =
            equations.into_iter().map(|(residual, place)| statement.claim(residual, place)).collect::<Result<_>>()?;
        statement.pair_up()?;
        if statement.is_in_time && statement.equations.iter().all(|claim| claim.inertia == Vertex::ZERO) {
            return Err(Place::Equation(0).error("in time, an equation needs a derivative by t, such as u_t"));
        }
        Ok(statement)
    }

    pub fn new(problem: &Problem, parameters: &[Binding], question: &Question) -> Result<Self> {
        let mut statement = Self::of_equations(problem, parameters, question)?;
        statement.add_conditions(problem)?;
        if let Question::Modes { name } = question {
            let name = name
                .as_deref()
                .ok_or_else(|| Place::Modes.error("give the `name` that stands for the eigenvalue in the equation"))?;
            if statement.claims().all(|claim| claim.inertia == Vertex::ZERO) {
                return Err(Place::Modes.error(format!("the equation has no term such as {name}*u")));
            } else if !statement.is_linear() {
                return Err(Place::Equation(0).error("only a linear equation has modes"));
            }
        }
        Ok(statement)
    }

    /// With the names, and nothing said yet.
    pub(super) fn blank(problem: &Problem, parameters: &[Binding], question: &Question) -> Self {
        let domain = problem.domain().expect("a matrix has no equation");
        let vocabulary =
            Vocabulary { dimensions: domain.spans.len(), coordinates: domain.coordinates.of_grid(), parameters };
        let mut statement = Self::over(vocabulary);
        statement.ends = domain.spans.iter().map(|span| span.ends()).collect();
        statement.is_in_time = *question == Question::InTime;
        if let Question::Modes { name: Some(name) } = question {
            let known = statement.notation.symbols.iter().position(|symbol| symbol == name);
            statement.eigenvalue = known.or(Some(statement.symbols.len()));
            statement.notation.symbols.push(name.clone());
            statement.symbols.push(0.0);
        }
        (statement.notation.constants, statement.guesses) = problem.typed_keys().constants.into_iter().unzip();
        statement
    }

    pub(super) fn over(vocabulary: Vocabulary) -> Self {
        let named = vocabulary.parameters.iter().map(|binding| (binding.name.clone(), binding.value));
        let (names, symbols) = named.chain([("pi".into(), PI), ("e".into(), E)]).unzip();
        let mut axes = vocabulary.scope().axis_names();
        axes.retain(|axis| axis.number < vocabulary.dimensions);
        let metric = vocabulary.metric();
        Self {
            graph: Graph::default(),
            notation: Notation {
                symbols: names,
                axes,
                dimensions: vocabulary.dimensions,
                metric,
                ..Notation::default()
            },
            symbols,
            guesses: Vec::new(),
            equations: Vec::new(),
            orders: Vec::new(),
            rate_of: Vec::new(),
            conditions: Vec::new(),
            sides: Default::default(),
            ends: Vec::new(),
            is_in_time: false,
            eigenvalue: None,
        }
    }

    /// Where no unknown was found, a slip in the text is the likelier cause.
    fn check_unknowns(&mut self, equations: &[Formula]) -> Result<()> {
        if self.notation.unknowns.is_empty() {
            for (index, text) in equations.iter().enumerate() {
                text.check_signs().map_err(|error| Place::Equation(index).in_formula(text, error))?;
            }
        }
        check_names(&self.notation)?;
        if !self.guesses.is_empty() && (self.is_in_time || self.eigenvalue.is_some()) {
            return Err(Place::Equation(0).error("unknown `constants` belong to a steady problem"));
        }
        Ok(())
    }

    pub(super) fn read(&mut self, text: &Formula, setting: Setting, place: Place) -> Result<Vec<Relation>> {
        self.graph
            .relations(text, &self.notation, setting, &self.symbols)
            .map_err(|error| place.in_formula(text, error))
    }

    /// A formula in the place and the parameters.
    pub fn known(&mut self, text: &Formula, place: Place) -> Result<Vertex> {
        let notation = Notation { unknowns: Vec::new(), ..self.notation.clone() };
        self.graph.formula(text, &notation).map_err(|error| place.in_formula(text, error))
    }

    pub fn jet(&mut self, derivative: Derivative) -> Vertex {
        self.graph.leaf(Leaf::Jet(derivative))
    }

    /// Makes the rate of each unknown that has a u_tt an unknown of its own.
    fn lower_order_in_time(&mut self, equations: &mut Vec<(Vertex, Place)>) {
        self.rate_of = vec![None; self.notation.unknowns.len()];
        let roots: Vec<Vertex> = equations.iter().map(|equation| equation.0).collect();
        for accelerated in self.graph.jets(&roots).into_iter().filter(|jet| jet.time == 2) {
            let unknown = accelerated.unknown;
            let rate = Derivative::of(self.notation.unknowns.len(), 0);
            self.notation.unknowns.push(format!("{}_t", self.notation.unknowns[unknown]));
            self.rate_of.push(Some(unknown));
            for (residual, _) in equations.iter_mut() {
                *residual = self.graph.rewritten(*residual, |graph, leaf| match leaf {
                    Leaf::Jet(jet) if jet.unknown == unknown && jet.time > 0 => {
                        Some(graph.leaf(Leaf::Jet(Derivative { time: jet.time - 1, ..rate })))
                    }
                    _ => None,
                });
            }
            let both = [self.jet(Derivative { time: 1, ..accelerated }), self.jet(rate)];
            equations.push((self.graph.difference(both[0], both[1]), Place::Equation(0)));
        }
    }

    /// Takes the rates or the eigenvalue out of a formula.
    pub(super) fn claim(&mut self, whole: Vertex, place: Place) -> Result<Claim> {
        let [residual, inertia] = match self.eigenvalue {
            _ if !self.graph.uses(whole, is_rate) && self.eigenvalue.is_none() => [whole, Vertex::ZERO],
            Some(eigenvalue) if !self.graph.uses(whole, is_rate) => {
                self.without_eigenvalue(whole, eigenvalue, place)?
            }
            _ if self.is_in_time && matches!(place, Place::Equation(_)) => self.without_rates(whole, place)?,
            _ if self.is_in_time => return Err(place.error("a condition cannot hold a derivative by t")),
            _ => return Err(place.error("a derivative by t needs a problem in time; choose that, or add [time]")),
        };
        if self.graph.is_full() {
            return Err(place.error("this is too intricate to differentiate; name its parts as further unknowns"));
        }
        Ok(Claim { residual, inertia, place, needs_inflow: false })
    }

    fn without_eigenvalue(&mut self, whole: Vertex, eigenvalue: usize, place: Place) -> Result<[Vertex; 2]> {
        let is_eigenvalue = |leaf| leaf == Leaf::Symbol(eigenvalue);
        let residual = self.graph.without(whole, is_eigenvalue);
        let opened = self.expanded(residual);
        // The eigenvalue may hide inside a differentiated bracket.
        let whole = if self.graph.uses(opened, is_eigenvalue) { self.expanded(whole) } else { whole };
        if !self.graph.is_affine_in(whole, is_eigenvalue) {
            let name = &self.notation.symbols[eigenvalue];
            return Err(place.error(format!("the eigenvalue must enter linearly; for {name}², call that {name}")));
        }
        let slope = self.graph.partial(whole, Leaf::Symbol(eigenvalue));
        Ok([self.graph.without(whole, is_eigenvalue), self.graph.negated(slope)])
    }

    /// A factor of the rate that changes during the run is divided out, so that the inertia never does.
    fn without_rates(&mut self, whole: Vertex, place: Place) -> Result<[Vertex; 2]> {
        if !self.graph.is_affine_in(whole, is_rate) {
            return Err(place.error("the equation must be linear in its derivatives by t"));
        }
        let time = self.notation.symbols.iter().position(|symbol| symbol == "t");
        let changes = |leaf: Leaf| leaf.is_unknown() || time.is_some_and(|time| leaf == Leaf::Symbol(time));
        let rates: Vec<Derivative> = self.graph.jets(&[whole]).into_iter().filter(|jet| jet.time > 0).collect();
        let mut residual = self.graph.without(whole, is_rate);
        let mut inertia = Vertex::ZERO;
        for &rate in &rates {
            let mut factor = self.graph.partial(whole, Leaf::Jet(rate));
            if self.graph.uses(factor, changes) && rates.len() > 1 {
                return Err(
                    place.error("where the factors of the derivatives by t change, an equation can have only one")
                );
            } else if self.graph.uses(factor, changes) {
                residual = self.graph.quotient(residual, std::mem::replace(&mut factor, Vertex::ONE));
            }
            let value = self.jet(Derivative { time: 0, ..rate });
            let term = self.graph.product(factor, value);
            inertia = self.graph.sum(inertia, term);
        }
        Ok([residual, inertia])
    }

    pub fn expanded(&mut self, vertex: Vertex) -> Vertex {
        self.graph.expanded(vertex, self.notation.metric)
    }

    /// Finds the orders, and gives each unknown the equation that determines it.
    pub fn pair_up(&mut self) -> Result<()> {
        let mut jets = Vec::new();
        let mut rates = Vec::new();
        for Claim { residual, inertia, .. } in self.equations.clone() {
            let both = [self.expanded(residual), self.expanded(inertia)];
            jets.push(self.graph.jets(&both));
            rates.push(if self.is_in_time { self.graph.jets(&[inertia]) } else { Vec::new() });
        }
        self.orders = vec![[0; 3]; self.equations.len()];
        for jet in jets.iter().flatten() {
            let orders = &mut self.orders[jet.unknown];
            *orders = [0, 1, 2].map(|axis| orders[axis].max(jet.orders[axis]));
        }
        if jets.iter().flatten().any(|jet| jet.time > 0) {
            return Err(Place::Equation(0).error("a derivative by t cannot stand inside a differentiated bracket"));
        }
        let fit = |equation: usize, unknown: usize| {
            let own = || jets[equation].iter().filter(move |jet| jet.unknown == unknown);
            let has_rate = |rates: &Vec<Derivative>| rates.iter().any(|rate| rate.unknown == unknown);
            let leading = own().filter(|jet| jet.order() >= self.order_of(unknown)).count();
            match self.is_in_time {
                true if rates.iter().any(has_rate) => usize::from(has_rate(&rates[equation])),
                true => own().count().min(1) + leading,
                false => leading,
            }
        };
        let order = matched(self.equations.len(), fit).map_err(|unknown| {
            let name = &self.notation.unknowns[unknown];
            Place::Equation(0).error(format!("no equation is left to determine the highest derivative of `{name}`"))
        })?;
        self.equations = order.into_iter().map(|equation| self.equations[equation]).collect();
        Ok(())
    }

    pub fn order_of(&self, unknown: usize) -> usize {
        self.orders[unknown].into_iter().max().unwrap_or(0)
    }

    /// Whether a leaf of an equation is, or holds, the highest derivative of an unknown.
    pub fn is_leading(&mut self, leaf: Leaf) -> bool {
        let vertex = self.graph.leaf(leaf);
        let expanded = self.expanded(vertex);
        self.graph.jets(&[expanded]).iter().any(|jet| jet.order() >= self.order_of(jet.unknown).max(1))
    }

    pub fn claims(&self) -> impl Iterator<Item = &Claim> {
        self.equations.iter().chain(&self.conditions).chain(self.sides.iter().flatten())
    }

    /// Also inside its brackets and integrals.
    pub fn is_affine(&self, vertex: Vertex) -> bool {
        let mut waiting = vec![vertex];
        let mut seen = std::collections::HashSet::new();
        while let Some(vertex) = waiting.pop() {
            if !self.graph.is_affine_in(vertex, Leaf::is_unknown) {
                return false;
            }
            waiting.extend(
                self.graph.leaves(&[vertex]).into_iter().filter_map(Leaf::inside).filter(|&inner| seen.insert(inner)),
            );
        }
        true
    }

    /// Of all its claims, also inside their brackets and integrals.
    pub fn leaves(&self) -> Vec<Leaf> {
        let mut waiting: Vec<Vertex> = self.claims().map(|claim| claim.residual).collect();
        let mut seen = std::collections::HashSet::new();
        while let Some(vertex) = waiting.pop() {
            for leaf in self.graph.leaves(&[vertex]).into_iter().filter(|&leaf| seen.insert(leaf)) {
                match leaf {
                    Leaf::Point { at, .. } => waiting.push(at),
                    Leaf::Integral { of, from, to } => waiting.extend([of, from, to]),
                    other => waiting.extend(other.inside()),
                }
            }
        }
        seen.into_iter().collect()
    }

    pub fn is_linear(&self) -> bool {
        self.claims().all(|claim| self.is_affine(claim.residual) && self.is_affine(claim.inertia))
    }

    pub fn middle(&self) -> Position {
        std::array::from_fn(|axis| self.ends.get(axis).map_or(0.0, |[from, to]| (from + to) / 2.0))
    }

    /// A formula's value at a place, with `stand_in` for all that is unknown.
    pub fn value_at(&self, vertex: Vertex, position: Position, stand_in: f64) -> f64 {
        let value = |leaf| if let Leaf::Coordinate(axis) = leaf { position[axis] } else { stand_in };
        self.graph.tape(&[vertex], &self.symbols).at(value)[0]
    }

    /// "Second order, nonlinear: 2 conditions"
    pub fn summary(&self) -> String {
        let typed = self.rate_of.iter().filter(|rate| rate.is_none()).count();
        let order = (0..typed).map(|unknown| self.order_of(unknown)).max().unwrap_or(0);
        let kind = if self.is_linear() { "linear" } else { "nonlinear" };
        let lead = match typed {
            1 => format!("{} order", ["Zeroth", "First", "Second", "Third", "Fourth"][order.min(4)]),
            _ => format!("A system in {}", self.notation.unknowns[..typed].join(", ")),
        };
        format!("{lead}, {kind}")
    }
}
