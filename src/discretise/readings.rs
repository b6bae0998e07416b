//! Reading numbers from a solution: point values, extremes, means, integrals and flows.

use super::along_line::AlongLine;
use super::{Fields, Held, Integrand, System};
use crate::formula::{Aggregate, Binding, Derivative, Formula, Graph, Leaf, Measure, Notation, Reading, Vertex};
use crate::geometry::grid::Position;
use crate::model::Model;
use crate::schema::{Place, Result};
use crate::support::readable::{counted, significant};

type Read<T = f64> = std::result::Result<T, String>;

#[derive(Debug, Clone, PartialEq)]
pub struct Probed {
    pub value: f64,
    /// The points that it looks at, to be marked on a picture.
    pub points: Vec<Position>,
}

/// Takes the measures of one reading from a solution on a domain.
pub(super) struct OnDomain<'a> {
    model: &'a Model,
    fields: &'a dyn Fields,
    graph: &'a Graph,
    visited: Vec<Position>,
}

impl Model {
    /// The keys that make the part of the boundary with this name.
    fn parts_named(&self, name: &str) -> Read<Vec<Place>> {
        let parts: Vec<Place> =
            self.boundaries().filter(|boundary| boundary.name == name).map(|boundary| boundary.place).collect();
        let mut names: Vec<&str> =
            self.boundaries().map(|boundary| &boundary.name[..]).filter(|name| !name.is_empty()).collect();
        names.dedup();
        if parts.is_empty() {
            Err(format!("there is no side, edge or region `{name}`; the names are {}", names.join(", ")))
        } else {
            Ok(parts)
        }
    }

    fn check_inside(&self, position: Position) -> Read<()> {
        for (axis, &[from, to]) in self.ends.iter().enumerate() {
            let is_open = |end: usize| axis == 0 && self.notation.interval[end].infinity.is_some();
            let slack = crate::formula::SAME_POINT * if self.is_unbounded() { position[axis].abs() } else { to - from };
            if (position[axis] < from - slack && !is_open(0))
                || (position[axis] > to + slack && !is_open(1))
                || position[axis].is_nan()
            {
                let [from, to] = [(0, from), (1, to)]
                    .map(|(end, at)| if is_open(end) { (at * f64::INFINITY).to_string() } else { significant(at, 6) });
                return Err(format!(
                    "{} is outside the domain, where {} runs from {from} to {to}",
                    self.spelled(position),
                    self.notation.variable(axis)
                ));
            }
        }
        Ok(())
    }
}

impl<'a> OnDomain<'a> {
    pub fn new(model: &'a Model, fields: &'a dyn Fields, graph: &'a Graph) -> Self {
        Self { model, fields, graph, visited: Vec::new() }
    }

    /// `None` for a measure that is no maximum or minimum.
    pub fn place_of_extreme(&self, measure: &Measure, symbols: &[f64]) -> Option<Position> {
        let Measure::Over { aggregate, of, name } = measure else { return None };
        let sign = match aggregate {
            Aggregate::Max => 1.0,
            Aggregate::Min => -1.0,
            Aggregate::Mean | Aggregate::Integral => return None,
        };
        let parts = name.as_ref().map(|name| self.model.parts_named(name)).transpose().ok()?;
        self.fields.place_of_peak(sign, &self.integrand(*of, symbols).ok()?, parts.as_deref())
    }

    fn check(&self, of: Derivative) -> Read<()> {
        let highest = self.fields.highest_readable(of.unknown);
        if of.time > 0 {
            Err("a derivative by t can be read only where the equation has u_tt".into())
        } else if of.order() > highest {
            Err(format!(
                "derivatives can be read up to the {}",
                ["second", "third", "fourth", "fifth", "sixth"][highest - 2]
            ))
        } else {
            Ok(())
        }
    }

    fn at(&mut self, of: Derivative, point: &[f64]) -> Read {
        let dimensions = self.model.dimensions();
        if point.len() != dimensions {
            return Err(format!("a point here has {}, not {}", counted(dimensions, "coordinate"), point.len()));
        }
        let position: Position = std::array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0));
        self.check(of)?;
        self.model.check_inside(position)?;
        if dimensions > 1 && self.fields.nodal(of.unknown).is_in_a_hole(position) {
            return Err(format!("{} is in a hole", self.model.spelled(position)));
        }
        self.visited.push(position);
        Ok(self.fields.at(of, position))
    }

    pub fn integrand<'b>(&'b self, formula: Vertex, symbols: &'b [f64]) -> Read<Integrand<'b>> {
        if self.graph.uses(formula, |leaf| matches!(leaf, Leaf::Delta { .. })) {
            return Err("a reading takes no delta; read the value at that point".into());
        }
        self.graph.jets(&[formula]).into_iter().try_for_each(|of| self.check(of))?;
        Ok(Integrand { graph: self.graph, formula, symbols })
    }

    pub fn take(&mut self, measure: &Measure, symbols: &[f64]) -> Read {
        let number = |vertex: &Vertex| self.graph.value(*vertex, symbols).unwrap_or(f64::NAN);
        match measure {
            Measure::At { of, point } => self.at(*of, &point.iter().map(number).collect::<Vec<_>>()),
            Measure::Over { aggregate, of, name: None } => {
                Ok(self.fields.over_body(*aggregate, &self.integrand(*of, symbols)?))
            }
            Measure::Over { aggregate, of, name: Some(name) } => Ok(self.fields.over_boundary(
                *aggregate,
                &self.integrand(*of, symbols)?,
                &self.model.parts_named(name)?,
            )),
            Measure::Between { .. } if self.model.dimensions() > 1 => {
                Err("an integral has limits only on a line; multiply by a comparison such as (x < 0.5)".into())
            }
            Measure::Between { of, ends } => {
                let ends = ends.each_ref().map(number);
                ends.iter().try_for_each(|&end| self.model.check_inside([end, 0.0, 0.0]))?;
                Ok(AlongLine::new(self.fields, &self.integrand(*of, symbols)?, self.model.coordinates).between(ends))
            }
            Measure::Flow { name, unknown: None } if self.model.typed_unknowns().count() > 1 => {
                Err(format!("say whose flow, as in flow({name}, {})", self.model.names()[0]))
            }
            Measure::Flow { name, unknown } => {
                let flow = self.fields.flow(&self.model.parts_named(name)?, unknown.unwrap_or(0));
                flow.ok_or_else(|| "`flow` needs an equation of at most second order that is written with a divergence; read the slope at the side instead".into())
            }
        }
    }
}

/// The components of a matrix problem's solution, in the user's order. x counts them from 1.
fn of_components(values: &[f64], graph: &Graph, measure: &Measure, symbols: &[f64]) -> Read {
    const NEEDS_A_GRID: &str = "that needs a grid; of a matrix, read u(1), u(2), …, max(u), min(u) or mean(u)";
    match measure {
        Measure::At { of, point } if *of == Derivative::default() => {
            match point.iter().map(|&at| graph.value(at, symbols)).collect::<Vec<_>>()[..] {
                [Some(number)] if number.fract() == 0.0 && (1.0..=values.len() as f64).contains(&number) => {
                    Ok(values[number as usize - 1])
                }
                _ => Err(format!("that is outside the components, which run from 1 to {}", values.len())),
            }
        }
        Measure::Over { aggregate, of, name: None }
            if graph.jets(&[*of]).iter().all(|jet| *jet == Derivative::default()) =>
        {
            let input = |leaf, row: usize| if let Leaf::Jet(_) = leaf { values[row] } else { (row + 1) as f64 };
            let all = graph.tape(&[*of], symbols).tabulated(values.len(), input).swap_remove(0);
            match aggregate {
                Aggregate::Integral => Err(NEEDS_A_GRID.into()),
                _ if all.iter().any(|value| value.is_nan()) => Ok(f64::NAN),
                Aggregate::Max => Ok(all.into_iter().fold(f64::NEG_INFINITY, f64::max)),
                Aggregate::Min => Ok(all.into_iter().fold(f64::INFINITY, f64::min)),
                Aggregate::Mean => Ok(all.iter().sum::<f64>() / all.len() as f64),
            }
        }
        _ => Err(NEEDS_A_GRID.into()),
    }
}

impl System {
    /// The problem's own names, with the constants as numbers, and with the parameters that only readings use.
    pub(super) fn notation_for_readings(&self, parameters: &[Binding], x: &[f64]) -> Notation {
        let mut notation = Notation {
            constants: Vec::new(),
            unknowns: self.names().into(),
            is_printed: false,
            ..self.notation().clone()
        };
        if let Some(own) = &self.discretisation {
            notation.values = own.symbols().into();
        }
        parameters
            .iter()
            .chain(&self.constants(x))
            .for_each(|binding| _ = notation.add_symbol(&binding.name, binding.value));
        notation
    }

    /// What each probe reads from `x`. A value may be infinite or NaN; an error is in the formula or its points.
    pub fn probe_each(&self, probes: &[Formula], parameters: &[Binding], x: &[f64]) -> Vec<Result<Probed>> {
        if probes.is_empty() {
            return Vec::new();
        }
        let notation = self.notation_for_readings(parameters, x);
        let fields = self.fields(x, Held::AtValues);
        let components = if fields.is_none() { self.in_user_order(x.into()) } else { Vec::new() };
        let read = |probe: &Formula| {
            let reading = Reading::new(probe, &notation)?;
            let graph = &reading.graph;
            let mut domain =
                self.model().zip(fields.as_deref()).map(|(model, fields)| OnDomain::new(model, fields, graph));
            let value = reading.value(&notation.values, |measure, symbols| match &mut domain {
                Some(domain) => domain.take(measure, symbols),
                None => of_components(&components, graph, measure, symbols),
            })?;
            Ok(Probed { value, points: domain.map_or(Vec::new(), |domain| domain.visited) })
        };
        let placed = |probe: &Formula| {
            read(probe).map_err(|error: crate::formula::FormulaError| {
                Place::Probe.error(format!("{}, {error}", probe.quoted()))
            })
        };
        probes.iter().map(placed).collect()
    }

    pub fn probe_all(&self, probes: &[Formula], parameters: &[Binding], x: &[f64]) -> Result<Vec<f64>> {
        self.probe_each(probes, parameters, x).into_iter().map(|probed| Ok(probed?.value)).collect()
    }

    /// The same with NaN for each that cannot be read.
    pub fn probe_or_nan(&self, probes: &[Formula], parameters: &[Binding], x: &[f64]) -> Vec<f64> {
        self.probe_each(probes, parameters, x)
            .into_iter()
            .map(|probed| probed.map_or(f64::NAN, |probed| probed.value))
            .collect()
    }
}
