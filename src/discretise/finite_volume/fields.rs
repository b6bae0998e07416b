//! A vector of the grid as functions: their values anywhere, and their integrals and extremes.

use super::FiniteVolume;
use super::terms::Patch;
use crate::discretise::along_line::AlongLine;
use crate::discretise::{Fields, HeatBalance, Held, Integrand, Peak, has_derivatives};
use crate::formula::{Aggregate, Derivative, Leaf, Tape};
use crate::geometry::body::{Body, Role};
use crate::geometry::grid::{Dimension, Grid, Node, Position};
use crate::geometry::nodal::{NodalField, Step};
use crate::geometry::roughness::Roughness;
use crate::linalg::parallel::cached;
use crate::linalg::vector::tabulate;
use crate::schema::Place;
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::OnceLock;

pub struct GridFields {
    scheme: FiniteVolume,
    /// The vector of all values.
    values: Vec<f64>,
    nodal: Vec<OnceLock<NodalField>>,
}

/// Which function a point beside an edge takes its values from.
#[derive(Clone, Copy)]
enum Source {
    /// Whichever is there.
    Anywhere,
    /// That of the free side, which goes on a little beyond the edge.
    FreeSide,
    HeldSide,
    /// The free side's derivatives, and this node's own values. They are what the scheme conserves.
    Node(Node),
}

#[derive(Clone, Copy)]
struct Sample {
    position: Position,
    source: Source,
    weight: f64,
}

/// How far the top of a parabola lies above its middle node, and how far beside it.
struct Summit {
    rise: f64,
    shift: f64,
}

/// Of the parabola through a top node and its two neighbours, where the function is smooth there.
fn summit_between_nodes(grid: &Grid, top: Node, way: Dimension, value: impl Fn(Node) -> Option<f64>) -> Option<Summit> {
    const SMOOTH: f64 = 0.25;
    let mut values = [0.0; 5];
    for (place, slot) in values.iter_mut().enumerate() {
        let mut node = top;
        node[way] = (top[way] + place).checked_sub(2).filter(|&index| index < grid.axes[way].nodes())?;
        *slot = value(node)?;
    }
    let [before, here, after] = [1, 2, 3].map(|k| values[k - 1] - 2.0 * values[k] + values[k + 1]);
    let is_smooth = here < 0.0 && (before + after - 2.0 * here).abs() <= -2.0 * SMOOTH * here;
    let tilt = values[3] - values[1];
    let summit = Summit { rise: tilt.powi(2) / (-8.0 * here), shift: grid.axes[way].spacing() * tilt / (-2.0 * here) };
    (is_smooth && grid.axes[way].grading.is_none()).then_some(summit)
}

/// NaN if any is.
fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .fold(f64::NEG_INFINITY, |largest, value| if value > largest || value.is_nan() { value } else { largest })
}

impl GridFields {
    pub fn new(scheme: &FiniteVolume, x: &[f64], held: Held) -> Self {
        let values = if held == Held::AtValues { scheme.all_values(x) } else { scheme.setup.slots().spread(x) };
        Self { nodal: vec![OnceLock::new(); scheme.setup.forms.len()], scheme: scheme.clone(), values }
    }

    fn input(&self, leaf: Leaf, Sample { position, source, .. }: Sample) -> f64 {
        match (leaf, source) {
            (Leaf::Coordinate(axis), _) => position[axis],
            (Leaf::Jet(of), Source::Anywhere) => self.at(of, position),
            (Leaf::Jet(of), Source::Node(node)) if of.order() == 0 => self.nodal(of.unknown).value(node),
            (Leaf::Jet(of), Source::HeldSide) => self.nodal(of.unknown).sample_held_side(position, of.orders),
            (Leaf::Jet(of), _) => self.nodal(of.unknown).sample_free_side(position, of.orders),
            _ => 0.0,
        }
    }

    fn tabulate(&self, tape: &Tape, count: usize, input: impl Fn(Leaf, usize) -> f64 + Sync) -> Vec<f64> {
        const AT_ONCE: usize = 4096;
        // The pictures are made first, so that no thread waits for one.
        tape.inputs().iter().filter_map(|leaf| leaf.derivative()).for_each(|of| _ = self.nodal(of.unknown));
        let part = |first: usize| {
            tape.tabulated(AT_ONCE.min(count - first), |leaf, point| input(leaf, first + point)).swap_remove(0)
        };
        (0..count).into_par_iter().step_by(AT_ONCE).flat_map_iter(part).collect()
    }

    fn at_samples(&self, tape: &Tape, samples: &[Sample]) -> Vec<f64> {
        self.tabulate(tape, samples.len(), |leaf, sample| self.input(leaf, samples[sample]))
    }

    fn at_nodes(&self, tape: &Tape) -> Vec<f64> {
        let grid = self.scheme.setup.grid();
        let anywhere = |position| Sample { position, source: Source::Anywhere, weight: 1.0 };
        let mut values = self.tabulate(tape, grid.count(), |leaf, index| match leaf {
            Leaf::Jet(of) if of.order() == 0 => self.nodal(of.unknown).values[index],
            _ => self.input(leaf, anywhere(grid.position(grid.node(index)))),
        });
        if has_derivatives(tape) {
            for (index, value) in values.iter_mut().enumerate().filter(|(_, value)| !value.is_finite()) {
                if let Some(beside) = grid.beside_the_centre(grid.position(grid.node(index))) {
                    *value = tape.first(|leaf| self.input(leaf, anywhere(beside)));
                }
            }
        }
        values
    }

    /// That of the function with the most holes among those that a formula uses.
    fn body_of(&self, tape: &Tape) -> &Body {
        let bodies = tape.inputs().iter().filter_map(|leaf| Some(self.scheme.setup.body(leaf.derivative()?.unknown)));
        bodies.min_by_key(|body| body.holds.iter().filter(|&&holds| holds).count()).unwrap_or(self.scheme.setup.body(0))
    }

    /// For each cell that its node cannot stand for, the points that do, with weights that add up to 1.
    fn split_cells(&self, integrand: &Integrand, body: &Body) -> HashMap<usize, Vec<Sample>> {
        let grid = &body.grid;
        let mut cells = HashMap::new();
        for index in body.nodes_near_edges() {
            let node = grid.node(index);
            if let Some(cut) = body.cut(node).filter(|_| body.role(node) == Role::Free) {
                let position =
                    cut.is_outside.then(|| body.rim(node)).flatten().map_or(grid.position(node), |rim| rim.point);
                cells.insert(index, vec![Sample { position, source: Source::Node(node), weight: 1.0 }]);
            }
        }
        for (node, free) in
            body.shares_beside_held_edges().into_iter().filter(|(node, _)| body.role(*node) != Role::Hole)
        {
            let sample = |source, weight| Sample { position: grid.position(node), source, weight };
            let samples = [sample(Source::FreeSide, free), sample(Source::HeldSide, 1.0 - free)];
            cells.entry(grid.index(node)).or_insert(samples.into_iter().filter(|sample| sample.weight > 0.0).collect());
        }
        let roughness =
            Roughness::new(&mut integrand.graph.clone(), &[integrand.formula], integrand.symbols, None, grid);
        let points_in = |index: usize| {
            let node = Some(grid.node(index)).filter(|&node| body.role(node) != Role::Hole)?;
            let points = self.scheme.setup.points_of_mean(&roughness, body, node, grid.cell(node))?;
            Some((
                index,
                points
                    .into_iter()
                    .map(|point| Sample { position: point.position, source: Source::Anywhere, weight: point.weight })
                    .collect(),
            ))
        };
        cells.extend(roughness.cells(grid).into_par_iter().filter_map(points_in).collect::<Vec<_>>());
        cells
    }

    /// The integral and the volume. The cells' volumes make it the trapezium rule.
    fn integral(&self, integrand: &Integrand) -> [f64; 2] {
        let tape = integrand.tape();
        let body = self.body_of(&tape);
        let grid = &body.grid;
        let mut values = self.at_nodes(&tape);
        let cells: Vec<(usize, Vec<Sample>)> = self.split_cells(integrand, body).into_iter().collect();
        let samples: Vec<Sample> = cells.iter().flat_map(|cell| cell.1.iter().copied()).collect();
        let mut found = samples.iter().zip(self.at_samples(&tape, &samples));
        for (index, own) in &cells {
            let mean: f64 = found.by_ref().take(own.len()).map(|(sample, value)| sample.weight * value).sum();
            // A sliver may have too few nodes around it to give a derivative.
            values[*index] = if mean.is_nan() && !values[*index].is_nan() { values[*index] } else { mean };
        }
        let present = grid.nodes().zip(values).filter(|(node, _)| body.role(*node) != Role::Hole);
        let totals = present.fold([0.0; 2], |[sum, volume], (node, value)| {
            [sum + body.volume(node) * value, volume + body.volume(node)]
        });
        totals.map(|total| total * grid.standard_volume())
    }

    /// The largest of `sign` times a formula.
    fn peak(&self, tape: &Tape, sign: f64) -> Peak {
        let body = self.body_of(tape);
        let grid = &body.grid;
        let values = self.at_nodes(tape);
        let is_inside = |node: Node| body.role(node) != Role::Hole && body.cut(node).is_none_or(|cut| !cut.is_outside);
        let signed = |node: Node| is_inside(node).then(|| sign * values[grid.index(node)]);
        let on_rims: Vec<Sample> = body
            .rims()
            .into_iter()
            .map(|rim| Sample { position: rim.point, source: Source::FreeSide, weight: 1.0 })
            .collect();
        let on_rims = self.peaks_at(tape, sign, &on_rims).filter(|peak| !peak.value.is_nan());
        let best = largest(grid.nodes().filter_map(signed));
        let top = grid.nodes().find(|&node| signed(node) == Some(best));
        let mut peak = Peak { value: best, at: top.map_or([f64::NAN; 3], |top| grid.position(top)) };
        for &way in grid.directions() {
            if let Some(summit) = top.and_then(|top| summit_between_nodes(grid, top, way, signed)) {
                peak.value += summit.rise;
                peak.at[way] += summit.shift;
            }
        }
        Peak::highest([peak].into_iter().chain(on_rims))
    }

    fn peaks_at<'a>(&self, tape: &Tape, sign: f64, samples: &'a [Sample]) -> impl Iterator<Item = Peak> + use<'a> {
        let values = self.at_samples(tape, samples);
        samples.iter().zip(values).map(move |(sample, value)| Peak { value: sign * value, at: sample.position })
    }

    /// Each weight is the area that its sample stands for.
    fn samples_on(&self, parts: &[Place], tape: &Tape) -> Vec<Sample> {
        let body = self.body_of(tape);
        let source = if body.is_fitted() { Source::FreeSide } else { Source::Anywhere };
        let sample = |patch: Patch| Sample {
            position: patch.point.position,
            source,
            weight: patch.area * body.grid.standard_volume(),
        };
        self.patches_of(parts, body).into_iter().map(sample).collect()
    }

    fn patches_of(&self, parts: &[Place], body: &Body) -> Vec<Patch> {
        let setup = &*self.scheme.setup;
        // A held region's edge is measured as if it were a hole's.
        let is_all_holes = !body.holds.contains(&true) || parts.iter().all(|part| matches!(part, Place::Side(_)));
        let cut_out =
            (!is_all_holes).then(|| Body::new(body.grid.clone(), body.shapes.clone(), vec![false; body.holds.len()]));
        let mut patches = setup.boundary_patches(cut_out.as_ref().unwrap_or(body));
        patches.retain(|patch| setup.is_part_of(parts, patch.point.position, patch.border, patch.ruler));
        patches
    }
}

impl Fields for GridFields {
    fn at(&self, of: Derivative, position: Position) -> f64 {
        let setup = &*self.scheme.setup;
        // On a line, the scheme's own differences meet its conditions exactly, and go higher than a cubic.
        if of.order() > 0 && setup.grid().dimensions == 1 && (of.order() > 2 || !setup.layout.special.is_empty()) {
            let mut sum = 0.0;
            setup.differences.visit(of, setup.differences.site_near(position[0]), &mut |slot, weight| {
                sum += weight * self.values[slot]
            });
            return sum;
        }
        self.nodal(of.unknown).sample(position, of.orders)
    }

    fn roughly_at(&self, of: Derivative, position: Position) -> f64 {
        if of.order() == 0 { self.nodal(of.unknown).glance(position) } else { self.at(of, position) }
    }

    fn highest_readable(&self, _: usize) -> usize {
        if self.scheme.setup.grid().dimensions == 1 { 4 } else { 2 }
    }

    fn constants(&self) -> Vec<f64> {
        let slots = self.scheme.setup.slots();
        self.values[slots.constant(0)..][..slots.constants].into()
    }

    fn nodal(&self, function: usize) -> &NodalField {
        cached(&self.nodal[function], || {
            let slots = self.scheme.setup.slots();
            let body = &slots.bodies[function];
            let length = body.grid.axes[0].nodes();
            let mut values = tabulate(body.grid.count(), |_| f64::NAN);
            values.par_chunks_mut(length).enumerate().with_min_len(64).for_each(|(line, values)| {
                let [_, j, k] = body.grid.node(line * length);
                let first = slots.of_node(function, [0, j, k]);
                for (i, value) in values.iter_mut().enumerate().filter(|(i, _)| body.role([*i, j, k]) != Role::Hole) {
                    *value = self.values[first + i * slots.strides[0]];
                }
            });
            let mut field = NodalField::new(body.clone(), values, &self.values[slots.crossing(function, 0)..]);
            field.steps = slots
                .interfaces
                .iter()
                .enumerate()
                .map(|(number, &node)| Step { node, past: self.values[slots.past(function, number)] })
                .collect();
            field
        })
    }

    fn over_body(&self, aggregate: Aggregate, integrand: &Integrand) -> f64 {
        if !self.scheme.setup.slots().interfaces.is_empty() {
            return AlongLine::new(self, integrand, self.scheme.setup.grid().coordinates).over_all(aggregate);
        }
        match aggregate {
            Aggregate::Max => self.peak(&integrand.tape(), 1.0).value,
            Aggregate::Min => -self.peak(&integrand.tape(), -1.0).value,
            Aggregate::Integral => self.integral(integrand)[0],
            Aggregate::Mean => {
                let [sum, volume] = self.integral(integrand);
                sum / volume
            }
        }
    }

    fn over_boundary(&self, aggregate: Aggregate, integrand: &Integrand, parts: &[Place]) -> f64 {
        let tape = integrand.tape();
        let samples = self.samples_on(parts, &tape);
        let values = self.at_samples(&tape, &samples);
        let integral: f64 = samples.iter().zip(&values).map(|(sample, value)| sample.weight * value).sum();
        match aggregate {
            _ if samples.is_empty() && aggregate != Aggregate::Integral => f64::NAN,
            Aggregate::Max => largest(values),
            Aggregate::Min => -largest(values.into_iter().map(|value| -value)),
            Aggregate::Integral => integral,
            Aggregate::Mean => integral / samples.iter().map(|sample| sample.weight).sum::<f64>(),
        }
    }

    fn place_of_peak(&self, sign: f64, integrand: &Integrand, parts: Option<&[Place]>) -> Option<Position> {
        let tape = integrand.tape();
        let peak = match parts {
            Some(parts) => Peak::highest(self.peaks_at(&tape, sign, &self.samples_on(parts, &tape))),
            None if self.scheme.setup.slots().interfaces.is_empty() => self.peak(&tape, sign),
            None => AlongLine::new(self, integrand, self.scheme.setup.grid().coordinates).peak(sign),
        };
        peak.place()
    }

    fn flow(&self, parts: &[Place], function: usize) -> Option<f64> {
        let x: Vec<f64> = self
            .scheme
            .setup
            .slots()
            .owners
            .iter()
            .take(if self.scheme.setup.model.is_in_time() { usize::MAX } else { 0 })
            .map(|&slot| self.values[slot as usize])
            .collect();
        self.scheme.flow_through(parts, self.scheme.setup.carriers[function], &x, &self.values)
    }

    fn balance(&self, function: usize) -> Option<HeatBalance> {
        self.scheme.heat_balance(self.scheme.setup.carriers[function], &self.values)
    }

    fn flux_at(&self, function: usize, nodes: &[Node]) -> Vec<[f64; 3]> {
        let setup = &*self.scheme.setup;
        let form = &setup.forms[setup.carriers[function]];
        let points: Vec<_> = nodes.iter().map(|&node| setup.point(super::differences::Site::at(node))).collect();
        let along = |axis: usize| {
            let tape = setup
                .model
                .graph
                .tape(&[form.fluxes[axis].map_or(crate::formula::Vertex::ZERO, |flux| flux.of)], &self.scheme.symbols);
            let input = |leaf, point: usize| match leaf {
                Leaf::Jet(of) => {
                    let mut sum = 0.0;
                    setup
                        .differences
                        .visit(of, points[point].site, &mut |slot, weight| sum += weight * self.values[slot]);
                    sum
                }
                Leaf::Constant(constant) => self.values[setup.slots().constant(constant)],
                _ => setup.known(leaf, &points[point]),
            };
            tape.tabulated(points.len(), input).swap_remove(0)
        };
        let parts = [0, 1, 2].map(along);
        (0..points.len()).map(|point| parts.each_ref().map(|part| part[point])).collect()
    }
}
