//! Which parameters belong to the problem and which to a solver, and handing a solver its own.

use super::Experiment;
use crate::formula::Binding;
use crate::schema::{Guess, Parameters};
use crate::solver::{Dial, Knob, Omega, SolverSpec};

impl Experiment {
    /// The parameters in a solver's M, in the order in which it names them.
    pub fn parameters_of(&self, spec: &SolverSpec) -> Vec<String> {
        let mut names = Vec::new();
        for name in spec.m.iter().filter(|_| spec.has(Knob::Splitting)).flat_map(|m| m.names()) {
            let is_a_part = ["D", "L", "U", "I", "A"].contains(&name.as_str());
            if self.parameters.contains_key(&name) && !is_a_part && !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    fn bound(&self, spec: &SolverSpec) -> SolverSpec {
        let mut bound = spec.clone();
        bound.inner = spec.inner.as_deref().map(|inner| Box::new(self.bound(inner)));
        let mut names = self.parameters_of(spec);
        if names.is_empty() {
            return bound;
        }
        let tuned = names.iter().position(|name| Some(name) == spec.tune.as_ref()).unwrap_or(0);
        let name = names.remove(tuned);
        let parameter = self.parameters[&name];
        let low = parameter.min.unwrap_or((2.0 * parameter.value).min(0.0));
        let high = parameter.max.unwrap_or(if parameter.value < 2.0 { 2.0 } else { 2.0 * parameter.value });
        bound.omega = spec.omega.or(Some(Omega::Value(parameter.value)));
        bound.dial = Some(Dial { name, range: [low, high.max(low)] });
        bound.bindings = names.into_iter().map(|name| Binding { value: self.parameters[&name].value, name }).collect();
        bound
    }

    /// A solver as it is run: with the values of its parameters.
    pub fn solver(&self, index: usize) -> SolverSpec {
        self.bound(&self.solvers[index])
    }

    pub fn bound_solvers(&self) -> Vec<SolverSpec> {
        self.solvers.iter().map(|spec| self.bound(spec)).collect()
    }

    /// Without those that only solvers and readings use, so that dragging one of them does not reassemble A.
    pub fn parameters_of_problem(&self) -> Parameters {
        let of_solvers: Vec<String> = self.solvers.iter().flat_map(|spec| self.parameters_of(spec)).collect();
        let is_in_guess = |name: &str| matches!(&self.start.guess, Guess::Formula(guess) if guess.formulas().iter().any(|guess| guess.mentions(name)));
        let is_in_initial_state = |name: &str| {
            self.time.iter().flat_map(|time| time.initial.formulas()).any(|initial| initial.mentions(name))
        };
        let mut parameters = self.parameters.clone();
        parameters.retain(|name, _| {
            let is_used_elsewhere = of_solvers.contains(name) || self.probes.iter().any(|probe| probe.mentions(name));
            !is_used_elsewhere || self.problem.mentions(name) || is_in_guess(name) || is_in_initial_state(name)
        });
        parameters
    }

    /// A splitting that cannot be read. It is kept out of [`Self::check`], as a window must reopen work in any state.
    pub fn splitting_fault(&self) -> Option<String> {
        self.bound_solvers().into_iter().zip(1..).find_map(|(spec, number)| {
            let spec = if spec.has(Knob::Inner) { spec.inner() } else { spec };
            let omega = if let Omega::Value(omega) = spec.omega() { omega } else { 1.0 };
            let stray = spec.tune.as_ref().filter(|&name| spec.omega_name() != name);
            let stray = stray.map(|name| format!("`tune` = `{name}` is not a parameter in `m`."));
            let fault = spec.has(Knob::Splitting).then(|| spec.splitting(omega).err().or(stray))??;
            Some(format!("solver {number}: {fault}"))
        })
    }
}

impl Experiment {
    /// As far as a solution on another grid depends on it.
    pub fn subject(&self) -> Self {
        let Self { problem, start, time, eigen, .. } = self.clone();
        Self { parameters: self.parameters_of_problem(), start, time, eigen, ..problem.into() }
    }
}
