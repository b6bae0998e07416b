//! Reading numbers from a solution: point values, extremes, means, integrals and heat flows.

use super::error::Result;
use super::fields::Fields;
use super::line_readings::AlongLine;
use super::terms::{Vocabulary, quoted};
use super::{Held, Mesh, Place, System};
use crate::formula::{Aggregate, Arguments, Binding, Derivative, Expression, Formula, Readings, Scope, Variable};
use crate::geometry::grid::{Dimension, Node, Position};
use crate::support::choice::Choice;
use crate::support::readable::{counted, significant};
use rayon::prelude::*;
use std::cell::RefCell;

type Read<T = f64> = std::result::Result<T, String>;

#[derive(Debug, Clone, PartialEq)]
pub struct Probed {
    pub value: f64,
    /// The points that it looks at, to be marked on a picture.
    pub points: Vec<Position>,
}

struct OnGrid<'a> {
    mesh: &'a Mesh,
    fields: &'a Fields<'a>,
    visited: &'a RefCell<Vec<Position>>,
}

impl Mesh {
    /// What a parabola through a top node and its two neighbours adds to it, where the function is smooth there.
    fn rise_between_nodes(&self, top: Node, dimension: Dimension, value: impl Fn(Node) -> Option<f64>) -> Option<f64> {
        const SMOOTH: f64 = 0.25;
        let mut values = [0.0; 5];
        for (place, slot) in values.iter_mut().enumerate() {
            let mut node = top;
            node[dimension] =
                (top[dimension] + place).checked_sub(2).filter(|&index| index < self.grid.axes[dimension].nodes())?;
            *slot = value(node)?;
        }
        let [before, here, after] = [1, 2, 3].map(|k| values[k - 1] - 2.0 * values[k] + values[k + 1]);
        let is_smooth = here < 0.0 && (before + after - 2.0 * here).abs() <= -2.0 * SMOOTH * here;
        let is_even = self.grid.axes[dimension].grading.is_none();
        (is_smooth && is_even).then(|| (values[3] - values[1]).powi(2) / (-8.0 * here))
    }
}

impl OnGrid<'_> {
    /// At each node, and `None` in holes.
    fn tabulate(&self, integrand: &Expression) -> Vec<Option<f64>> {
        let Self { mesh, fields, .. } = *self;
        let x = fields.on_canvas(0);
        let at_node = |&node: &Node| {
            let u = Some(mesh.value(node, x, Held::AtValues)).filter(|u| !u.is_nan())?;
            // A node in a hole stands for the sliver of material at the edge.
            let rim = mesh.cut(node).filter(|cut| cut.is_outside).and_then(|_| mesh.rim(node));
            let position = rim.as_ref().map_or_else(|| mesh.grid.position(node), |rim| rim.point);
            let on_rim = rim.map(|_| mesh.sample(x, position, Derivative::default()));
            let u = on_rim.filter(|u| !u.is_nan()).unwrap_or(u);
            let arguments = Arguments { x: position[0], y: position[1], z: position[2], u };
            Some(integrand.with_derivatives(arguments, &|derivative| fields.at(derivative, position)))
        };
        mesh.grid.nodes().collect::<Vec<_>>().par_iter().map(at_node).collect()
    }

    /// The largest of `sign`·value.
    fn peak(&self, values: &[Option<f64>], sign: f64) -> f64 {
        let grid = &self.mesh.grid;
        let signed = |node: Node| values[grid.index(node)].map(|value| sign * value);
        let top = grid.nodes().filter_map(|node| Some((node, signed(node)?))).max_by(|a, b| a.1.total_cmp(&b.1));
        top.map_or(f64::NAN, |(node, value)| {
            value
                + grid
                    .directions()
                    .iter()
                    .filter_map(|&way| self.mesh.rise_between_nodes(node, way, signed))
                    .sum::<f64>()
        })
    }
}

impl<'x> OnGrid<'x> {
    fn along<'a>(&'a self, formula: &'a Expression) -> AlongLine<'a, 'x> {
        AlongLine { fields: self.fields, grid: &self.mesh.grid, formula }
    }

    /// A solution by collocation is as accurate between the nodes as on them, so its readings must be too.
    fn over_spline(&self, aggregate: Aggregate, formula: &Expression) -> f64 {
        let grid = &self.mesh.grid;
        let integral = |formula| {
            self.along(formula).integral(grid.axes[0].ends(), |radius| grid.coordinates.volume_element(radius))
        };
        match aggregate {
            Aggregate::Max => self.along(formula).peak(1.0),
            Aggregate::Min => -self.along(formula).peak(-1.0),
            Aggregate::Mean => integral(formula) / integral(&Expression::Constant(1.0)),
            Aggregate::Integral => integral(formula),
        }
    }
}

impl Readings for OnGrid<'_> {
    fn unknowns(&self) -> &[String] {
        self.fields.system.names()
    }

    fn between(&self, integrand: &Expression, ends: [f64; 2]) -> Read {
        let grid = &self.mesh.grid;
        match ends.into_iter().find(|&end| !grid.axes[0].holds(end)) {
            _ if grid.dimensions > 1 => {
                Err("an integral has limits only on a line; multiply by a comparison such as (x < 0.5)".into())
            }
            Some(end) => Err(format!("{} is outside the domain", grid.spelled([end, 0.0, 0.0]))),
            None => Ok(self.along(integrand).integral(ends, |_| 1.0)),
        }
    }

    fn check(&self, derivative: Derivative) -> Read<()> {
        let highest = self.fields.highest_readable(derivative.unknown);
        match (self.mesh.grid.dimensions..3).find(|&index| derivative.orders[index] > 0) {
            Some(index) => Err(format!("this problem has no `{}`", Dimension::ALL[index].label())),
            None if derivative.time > 0 => Err("a derivative by t can be read only where the equation has u_tt".into()),
            None if derivative.order() > highest => Err(format!(
                "derivatives can be read up to the {}",
                ["second", "third", "fourth", "fifth", "sixth"][highest - 2]
            )),
            None => Ok(()),
        }
    }

    fn at(&self, derivative: Derivative, point: &[f64]) -> Read {
        let grid = &self.mesh.grid;
        if point.len() != grid.dimensions {
            return Err(format!("a point here has {}, not {}", counted(grid.dimensions, "coordinate"), point.len()));
        }
        let position: Position = std::array::from_fn(|index| point.get(index).copied().unwrap_or(0.0));
        let place = grid.spelled(position);
        if let Some(&way) = grid.directions().iter().find(|&&way| !grid.axes[way].holds(position[way])) {
            let axis = &grid.axes[way];
            let [from, to] = [axis.from, axis.from + axis.length].map(|end| significant(end, 6));
            return Err(format!(
                "{place} is outside the domain, where {} runs from {from} to {to}",
                grid.coordinates.name(way)
            ));
        } else if self.fields.system.mesh.is_some() && self.fields.at(Derivative::default(), position).is_nan() {
            return Err(format!("{place} is in a hole"));
        }
        self.visited.borrow_mut().push(position);
        Ok(self.fields.at(derivative, position))
    }

    fn over_domain(&self, aggregate: Aggregate, integrand: &Expression) -> Read {
        let grid = &self.mesh.grid;
        if self.fields.system.pieces().is_some() {
            return Ok(self.over_spline(aggregate, integrand));
        }
        let values = self.tabulate(integrand);
        // The cells' volumes make this the trapezium rule.
        let sum = |term: fn(f64) -> f64| -> f64 {
            grid.nodes().zip(&values).filter_map(|(node, &value)| Some(self.mesh.volume(node) * term(value?))).sum()
        };
        Ok(match aggregate {
            _ if values.iter().flatten().any(|value| value.is_nan()) => f64::NAN,
            Aggregate::Max => self.peak(&values, 1.0),
            Aggregate::Min => -self.peak(&values, -1.0),
            Aggregate::Mean => sum(|value| value) / sum(|_| 1.0),
            Aggregate::Integral => sum(|value| value) * grid.standard_volume(),
        })
    }

    fn flow(&self, side: &str) -> Read {
        let names: Vec<String> = self.mesh.grid.edges().iter().map(|edge| edge.label().to_lowercase()).collect();
        let edge = names.iter().position(|name| name == side);
        let edge = edge.ok_or_else(|| format!("there is no side `{side}`; the sides are {}", names.join(", ")))?;
        let mesh = self
            .fields
            .system
            .conducting()
            .ok_or("`flow` needs the heat form on a given grid; read the slope at the side instead")?;
        Ok(mesh.heat_balance(&self.fields.x).sides[edge])
    }
}

/// The components of a matrix problem's solution, in the user's order. x counts them from 1.
struct Components<'a> {
    values: Vec<f64>,
    names: &'a [String],
}

const NEEDS_A_GRID: &str = "that needs a grid; of a matrix, read u(1), u(2), …, max(u), min(u) or mean(u)";

impl Readings for Components<'_> {
    fn unknowns(&self) -> &[String] {
        self.names
    }

    fn between(&self, _: &Expression, _: [f64; 2]) -> Read {
        Err(NEEDS_A_GRID.into())
    }

    fn check(&self, derivative: Derivative) -> Read<()> {
        if derivative == Derivative::default() { Ok(()) } else { Err(NEEDS_A_GRID.into()) }
    }

    fn at(&self, _: Derivative, point: &[f64]) -> Read {
        match *point {
            [number] if number.fract() == 0.0 && (1.0..=self.values.len() as f64).contains(&number) => {
                Ok(self.values[number as usize - 1])
            }
            _ => Err(format!("that is outside the components, which run from 1 to {}", self.values.len())),
        }
    }

    fn over_domain(&self, aggregate: Aggregate, integrand: &Expression) -> Read {
        let value = |(&u, number): (&f64, u32)| integrand.at(Arguments { x: number.into(), u, ..Arguments::default() });
        let values = self.values.iter().zip(1..).map(value);
        match aggregate {
            Aggregate::Integral => Err(NEEDS_A_GRID.into()),
            _ if values.clone().any(f64::is_nan) => Ok(f64::NAN),
            Aggregate::Max => Ok(values.fold(f64::NEG_INFINITY, f64::max)),
            Aggregate::Min => Ok(values.fold(f64::INFINITY, f64::min)),
            Aggregate::Mean => Ok(values.sum::<f64>() / self.values.len() as f64),
        }
    }

    fn flow(&self, _: &str) -> Read {
        Err(NEEDS_A_GRID.into())
    }
}

impl System {
    /// What `probe` reads from `x`. The value may be infinite or NaN; an error is in the formula or its points.
    pub fn probe(&self, probe: &Formula, parameters: &[Binding], x: &[f64]) -> Result<Probed> {
        let parameters = &[parameters, &self.constants(x), &self.time()].concat();
        let of_matrix = Scope { variables: &[Variable::X], aliases: &[], parameters };
        let scope = self.canvas().map_or(of_matrix, |mesh| Vocabulary::of(&mesh.grid, parameters).scope());
        let visited = RefCell::default();
        let value = match self.canvas() {
            Some(mesh) => probe.read(scope, &OnGrid { mesh, fields: &self.fields(x), visited: &visited }),
            None => probe.read(scope, &Components { values: self.in_user_order(x.into()), names: self.names() }),
        };
        let value = value.map_err(|error| Place::Probe.error(format!("{}, {error}", quoted(probe))))?;
        Ok(Probed { value, points: visited.take() })
    }

    pub fn probe_all(&self, probes: &[Formula], parameters: &[Binding], x: &[f64]) -> Result<Vec<f64>> {
        probes.iter().map(|probe| Ok(self.probe(probe, parameters, x)?.value)).collect()
    }
}
