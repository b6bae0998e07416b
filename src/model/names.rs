//! What each name in a problem stands for: its symbols, its variables and its unknowns.

use super::{Model, Unknown};
use crate::diagnostics::Diagnostic;
use crate::formula::{AxisName, Binding, Formula, Graph, LineEnd, Metric, Notation, parameter_name_fault};
use crate::geometry::grid::Coordinates;
use crate::schema::{Place, Problem, Question, Result, TIME};

const MOST_UNKNOWNS: usize = 24;

/// The names that books give to a variable. Any other that is left over may be a forgotten parameter.
const CUSTOMARY: [&str; 18] =
    ["r", "s", "t", "y", "z", "R", "S", "X", "xi", "eta", "zeta", "theta", "tau", "ξ", "η", "ζ", "θ", "τ"];

fn axes<'a>(names: impl IntoIterator<Item = (&'a str, usize)>) -> Vec<AxisName> {
    names.into_iter().map(|(name, number)| AxisName { name: name.into(), number }).collect()
}

/// Those of the coordinates, and then x, y and z, which always serve too.
fn usual_axes(coordinates: Coordinates, dimensions: usize) -> Vec<AxisName> {
    let own: &[(&str, usize)] = match coordinates {
        Coordinates::Cartesian => &[],
        Coordinates::Polar => &[("r", 0), ("theta", 1), ("θ", 1)],
        Coordinates::Cylindrical | Coordinates::Spherical => &[("r", 0), ("z", 1)],
    };
    axes(own.iter().copied().chain([("x", 0), ("y", 1), ("z", 2)]).filter(|&(_, number)| number < dimensions))
}

fn fault<T>(cause: impl ToString) -> Result<T> {
    Err(Place::Equation(0).error(cause))
}

impl Model {
    /// With the names, and nothing said yet.
    pub(super) fn with_names(
        problem: &Problem,
        parameters: &[Binding],
        question: &Question,
        seed: u32,
    ) -> Result<Self> {
        let domain = problem.domain().ok_or_else(|| Place::Whole.error("a matrix has no equation"))?;
        let coordinates = domain.coordinates.of_grid();
        let dimensions = domain.spans.len();
        let radial_power = match coordinates {
            Coordinates::Cartesian => 0.0,
            Coordinates::Cylindrical | Coordinates::Polar => 1.0,
            Coordinates::Spherical => 2.0,
        };
        let keys = problem.typed_keys();
        let (constants, guesses): (Vec<String>, Vec<f64>) = keys.constants.into_iter().unzip();
        let mut notation = Notation {
            constants,
            axes: usual_axes(coordinates, dimensions),
            dimensions,
            metric: Metric { radial_power, is_polar: coordinates == Coordinates::Polar },
            seed,
            is_printed: problem.is_typed(),
            ..problem.notation(parameters)?
        };
        // A parameter that is called t keeps that name.
        if *question == Question::InTime && !notation.has_value(TIME) {
            notation.clock = Some(notation.add_symbol(TIME, 0.0));
        }
        let eigenvalue = match question {
            Question::Modes { name: Some(name) } if problem.is_typed() => Some(notation.add_symbol(name, 0.0)),
            _ => None,
        };
        let mut model = Self {
            graph: Graph::default(),
            notation,
            question: question.clone(),
            coordinates,
            ends: domain.spans.iter().map(|span| span.ends()).collect(),
            is_periodic: std::array::from_fn(|axis| domain.spans.get(axis).is_some_and(|span| span.is_periodic)),
            unknowns: Vec::new(),
            shown_unknowns: 0,
            shown_constants: guesses.len(),
            guesses,
            equations: Vec::new(),
            sides: Vec::new(),
            regions: Vec::new(),
            edges: Vec::new(),
            conditions: Vec::new(),
            exact: Vec::new(),
            ingredients: Vec::new(),
            conductivity: None,
            has_shapes: problem.body().is_some_and(|body| !body.region.is_empty() || !body.stroke.is_empty()),
            levels: Vec::new(),
            eigenvalue,
            shaping: Vec::new(),
            diagnostics: Vec::new(),
        };
        if let Problem::Bvp(bvp) = problem {
            model.set_interval(bvp.ends());
        }
        model.name_variables_and_unknowns(problem)?;
        model.unknowns = vec![Unknown::default(); model.notation.unknowns.len()];
        model.shown_unknowns = model.unknowns.len();
        Ok(model)
    }

    fn set_interval(&mut self, ends: [f64; 2]) {
        /// Far enough that any point which a condition names lies inside.
        const FIRST_REACH: f64 = 1e30;
        let infinity = ends.iter().any(|end| end.is_infinite()).then(|| self.notation.add_symbol("inf", FIRST_REACH));
        self.notation.interval =
            ends.map(|value| LineEnd { value, infinity: infinity.filter(|_| value.is_infinite()) });
        self.set_reach(FIRST_REACH);
    }

    pub fn is_unbounded(&self) -> bool {
        self.notation.interval.iter().any(|end| end.infinity.is_some())
    }

    /// Puts the ends of a line that lie at infinity at ±`reach`.
    pub fn set_reach(&mut self, reach: f64) {
        for end in &mut self.notation.interval {
            if let Some(symbol) = end.infinity {
                self.notation.values[symbol] = reach;
                end.value = reach.copysign(end.value);
            }
        }
        self.ends[0] = self.notation.interval.map(|end| end.value);
    }

    /// The user's names come first. The usual ones go on serving where they mean nothing else.
    fn set_variables(&mut self, names: &[&str]) {
        let usual = usual_axes(self.coordinates, self.dimensions()).into_iter();
        self.notation.axes = axes(names.iter().copied().zip(0..));
        self.notation.axes.extend(usual.filter(|axis| axis.name == "x" && names.len() == 1 && !names.contains(&"x")));
    }

    /// The variables that derivatives name, if they are not the usual ones.
    fn foreign_variables(&self, equations: &[Formula]) -> Result<Option<Vec<String>>> {
        let notation = &self.notation;
        let mut found = notation.named_variables(equations);
        let has_primes = notation.has_unnamed_derivatives(equations);
        let time_is_the_variable = self.dimensions() == 1 && found.len() == 1 && !has_primes && !self.is_in_time();
        found.retain(|variable| variable.name != TIME || time_is_the_variable);
        let is_usual = |name: &str| notation.axis(name).is_some();
        // A name such as k_s is more likely a forgotten parameter than a derivative, if the others will do.
        if has_primes || found.len() > self.dimensions() {
            found.retain(|variable| variable.order > 1 || is_usual(&variable.name));
        }
        let mut names: Vec<String> = found.into_iter().map(|variable| variable.name).collect();
        if names.iter().all(|name| is_usual(name)) {
            return Ok(None);
        } else if names.len() > self.dimensions() {
            let kind = ["a line has one variable", "a plate has two variables", "a box has three variables"];
            return fault(format!(
                "it differentiates by `{}`, but {}. Choose another kind of problem, or name them in `variables`",
                names.join("`, `"),
                kind[self.dimensions() - 1]
            ));
        }
        names.sort_by_key(|name| name != "x");
        let spare = ["x", "y", "z"].into_iter().skip(names.len()).chain(["y", "x"]).map(String::from);
        let spare: Vec<String> = spare.filter(|name| !names.contains(name)).collect();
        Ok(Some(names.into_iter().chain(spare).take(self.dimensions()).collect()))
    }

    /// On a line whose derivatives are primes, the variable is the one name that is left over.
    fn take_leftover_as_variable(&mut self, problem: &Problem) -> Result<()> {
        let equations = problem.typed_keys().equations;
        let is_used = |axis: &AxisName| {
            let tokens = |text| self.notation.tokens(text, &[]).unwrap_or_default();
            let in_equation = equations.iter().flat_map(tokens).any(|token| token.is_name(&axis.name));
            let in_exact =
                problem.exact().is_some_and(|exact| exact.formulas().iter().any(|text| text.mentions(&axis.name)));
            in_equation || in_exact || problem.uses(equations, &axis.name)
        };
        let is_named = self
            .notation
            .named_variables(equations)
            .iter()
            .any(|variable| self.notation.axis(&variable.name).is_some());
        if is_named || self.notation.axes.iter().any(is_used) {
            return Ok(());
        }
        let leftover = self.notation.leftover_names(equations);
        let customary: Vec<&str> =
            leftover.iter().map(String::as_str).filter(|name| CUSTOMARY.contains(name)).collect();
        match (&leftover[..], &customary[..]) {
            // The other names are then reported one by one, as parameters to add.
            (_, [name]) => self.set_variables(&[name]),
            ([name], _) => {
                self.diagnostics.push(Diagnostic::GuessedVariable { name: name.clone() });
                self.set_variables(&[name]);
            }
            (_, [first, second, ..]) => {
                return fault(format!(
                    "`{first}` and `{second}` could each be the variable. Add the other as a parameter, or name it in `variables`"
                ));
            }
            _ if self.notation.axes.is_empty() => self.set_variables(&[if self.is_in_time() { "s" } else { TIME }]),
            _ => {}
        }
        Ok(())
    }

    fn name_variables_and_unknowns(&mut self, problem: &Problem) -> Result<()> {
        let keys = problem.typed_keys();
        self.notation.unknowns = keys.unknowns.into();
        let stated = match keys.variables {
            [] => self.foreign_variables(keys.equations)?,
            names if names.len() == self.dimensions() => Some(names.into()),
            names => return fault(format!("`variables` needs one name for each axis, not {}", names.len())),
        };
        if let Some(names) = &stated {
            self.check_variables(names)?;
            self.set_variables(&names.iter().map(String::as_str).collect::<Vec<_>>());
        }
        if !problem.is_typed() {
            if !keys.unknowns.is_empty() || !self.guesses.is_empty() {
                return fault("`unknowns` and `constants` need a typed `equation`");
            }
            self.notation.unknowns = vec!["u".into()];
            return Ok(());
        }
        // On a line, x may be the unknown: x″ + x = 0.
        let without_x = |notation: &Notation| Notation {
            axes: notation.axes.iter().filter(|axis| axis.name != "x").cloned().collect(),
            ..notation.clone()
        };
        if self.dimensions() == 1 && stated.as_ref().is_none_or(|names| names[0] != "x") {
            let other = without_x(&self.notation);
            let has_x = |names: &[String]| names.iter().any(|name| name == "x");
            let is_differentiated = || {
                let names = other.differentiated_names(keys.equations, keys.conditions);
                has_x(&names)
                    && names.len() <= keys.equations.iter().map(|text| text.0.matches('=').count().max(1)).sum()
            };
            let is_by_x = || other.named_variables(keys.equations).iter().any(|variable| variable.name == "x");
            let is_primed = |text: &Formula| {
                text.names()
                    .any(|name| ["x'", "x_", "dx", "d²x"].iter().any(|start| name.starts_with(start)) || name == "x")
            };
            if has_x(keys.unknowns) || (keys.equations.iter().any(is_primed) && is_differentiated() && !is_by_x()) {
                self.notation = other;
            }
        }
        if keys.unknowns.is_empty() {
            self.notation.unknowns = self.notation.differentiated_names(keys.equations, keys.conditions);
        }
        self.check_unknowns(keys.equations)?;
        if stated.is_none() && self.dimensions() == 1 {
            self.take_leftover_as_variable(problem)?;
        }
        let call = keys.equations.iter().find_map(|text| self.notation.product_like_a_call(text));
        self.diagnostics.extend(call.map(|name| Diagnostic::ReadAsProduct { name }));
        self.check_single_variable(keys.equations)
    }

    /// x goes on serving beside the user's own name, but an equation with both means two things by them, as the kernel
    /// of an integral does.
    fn check_single_variable(&self, equations: &[Formula]) -> Result<()> {
        let [own, alias] = &self.notation.axes[..] else { return Ok(()) };
        let uses_both =
            |text: &Formula| text.mentions("integral") && text.mentions(&own.name) && text.mentions(&alias.name);
        if self.dimensions() == 1 && equations.iter().any(uses_both) {
            return fault(format!(
                "`{}` and `{}` would both be the variable. An integrand is a formula of one variable, so take the rest of a kernel outside, as in x*integral(u, 0, x) - integral(x*u, 0, x)",
                own.name, alias.name
            ));
        }
        Ok(())
    }

    fn check_variables(&self, names: &[String]) -> Result<()> {
        for (index, name) in names.iter().enumerate() {
            let is_free = ["x", "y", "u"].contains(&name.as_str()) || parameter_name_fault(name).is_none();
            let has_meaning = self.notation.has_value(name) && self.notation.axis(name).is_none();
            if !is_free || has_meaning || names[..index].contains(name) {
                return fault(format!("`{name}` cannot name a variable, as it means something else"));
            }
        }
        Ok(())
    }

    fn check_unknowns(&self, equations: &[Formula]) -> Result<()> {
        let notation = &self.notation;
        // Where no unknown was found, a slip in the text is the likelier cause.
        for (index, text) in equations.iter().enumerate().filter(|_| notation.unknowns.is_empty()) {
            text.check_signs().map_err(|error| Place::Equation(index).in_formula(text, error))?;
        }
        let own = || notation.unknowns.iter().chain(&notation.constants);
        for (index, name) in own().enumerate() {
            let is_free = ["u", "x", "y"].contains(&name.as_str()) || parameter_name_fault(name).is_none();
            let is_defined = notation.definitions.iter().any(|definition| definition.name == *name);
            let is_taken = notation.axis(name).is_some() || notation.symbols.contains(name) || is_defined;
            if !is_free || is_taken || own().take(index).any(|other| other == name) {
                return fault(format!("`{name}` cannot name an unknown, as it means something else"));
            }
        }
        match notation.unknowns.len() {
            0 => fault("nothing is differentiated, so there is no unknown; write u', u'' or u_xx"),
            1..=MOST_UNKNOWNS => Ok(()),
            _ => fault(format!("there are more unknowns than the limit of {MOST_UNKNOWNS}")),
        }
    }
}
