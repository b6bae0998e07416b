//! One formula at many sites, with its exact derivatives by the values on the grid.

use super::slots::{Site, Slots};
use crate::formula::{BATCH, Flux, Leaf, Tape, Vertex};
use crate::geometry::grid::Position;
use crate::linalg::{Csr, Entry};
use crate::problem::Place;
use crate::problem::error::Result;
use crate::problem::typed::Statement;
use rayon::prelude::*;

/// How a leaf's value at each site comes from the vector of all values.
enum Feed {
    Coordinate(usize),
    Linear(Csr),
    /// A weighted sum of another formula at other sites.
    Nested(Csr, Box<Sampled>),
}

struct Fed {
    leaf: Leaf,
    feed: Feed,
    is_leading: bool,
}

pub struct Sampled {
    positions: Vec<Position>,
    inputs: Vec<Fed>,
    value: Tape,
    /// By each input.
    partials: Tape,
}

pub struct Sampler<'a> {
    pub statement: &'a mut Statement,
    pub slots: &'a Slots,
}

impl Sampler<'_> {
    fn width(&self) -> usize {
        self.slots.size() + self.slots.held.len()
    }

    /// The faces on either side of a site. At the end of an axis the cell stops at the node.
    fn faces(&self, site: Site, along: usize) -> [Site; 2] {
        let axis = &self.slots.grid.axes[along];
        [-1, 1].map(|step| {
            let mut face = site;
            face.halves[along] += step;
            if axis.is_periodic || (0..=2 * axis.intervals as isize).contains(&face.halves[along]) {
                face.nudge[along] = 0.0;
                face
            } else {
                site
            }
        })
    }

    fn flux(&mut self, Flux { of, along, is_divergence }: Flux, sites: &[Site], place: Place) -> Result<Feed> {
        let inner_fluxes = self.statement.graph.leaves(&[of]).into_iter().filter_map(Leaf::inside);
        for inner in inner_fluxes.collect::<Vec<_>>() {
            let inner = self.statement.expanded(inner);
            if self.statement.graph.may_jump(inner) {
                return Err(place.error("on a given grid, a coefficient that jumps can be differentiated only once; on a line, use `accuracy`"));
            }
        }
        let metric = self.statement.notation.metric;
        let faces: Vec<Site> = sites.iter().flat_map(|&site| self.faces(site, along)).collect();
        let difference = Csr::from_rows(sites.len(), faces.len(), |row, entries| {
            let [low, high] = [0, 1].map(|side| self.slots.position(faces[2 * row + side])[along]);
            let power = if is_divergence && along == 0 { metric.radial_power } else { 0.0 };
            let radius = if is_divergence && metric.is_angle(along) { self.slots.position(sites[row])[0] } else { 1.0 };
            let volume = radius * (high.powf(power + 1.0) - low.powf(power + 1.0)) / (power + 1.0);
            entries.push(2 * row, -low.powf(power) / volume);
            entries.push(2 * row + 1, high.powf(power) / volume);
        });
        let of = self.statement.expanded(of);
        Ok(Feed::Nested(difference, Box::new(self.sampled(of, &faces, place, false)?)))
    }

    /// By the midpoint rule on the part of each interval that lies inside, which never looks at an end.
    fn integral(&mut self, of: Vertex, limits: [Vertex; 2], place: Place) -> Result<Feed> {
        let [from, to] =
            limits.map(|limit| self.statement.graph.value(limit, &self.statement.symbols).unwrap_or(f64::NAN));
        let axis = &self.slots.grid.axes[0];
        let mut sites = Vec::new();
        let mut weights = Vec::new();
        for interval in 0..axis.intervals {
            let ends = [interval, interval + 1].map(|node| axis.position(node));
            let [low, high] = [from, to].map(|limit| limit.clamp(ends[0], ends[1]));
            if low != high {
                weights.push(Entry::new(0, sites.len(), high - low));
                let nudge = (low + high - ends[0] - ends[1]) / 2.0;
                sites.push(Site { halves: [2 * interval as isize + 1, 0, 0], nudge: [nudge, 0.0, 0.0] });
            }
        }
        Ok(Feed::Nested(
            Csr::from_entries(1, sites.len(), weights.into_iter()),
            Box::new(self.sampled(of, &sites, place, false)?),
        ))
    }

    fn feed(&mut self, leaf: Leaf, sites: &[Site], place: Place) -> Result<Feed> {
        let slots = self.slots;
        let width = self.width();
        let differences = |of, site: &(dyn Fn(usize) -> Site + Sync)| {
            Feed::Linear(Csr::from_rows(sites.len(), width, |row, entries| {
                slots.difference(of, site(row), |slot, weight| entries.push(slot, weight))
            }))
        };
        Ok(match leaf {
            Leaf::Coordinate(axis) => Feed::Coordinate(axis),
            Leaf::Jet(of) => differences(of, &|row| sites[row]),
            Leaf::Point { of, at } => {
                let site = slots.site_near(self.statement.graph.value(at, &self.statement.symbols).unwrap_or(f64::NAN));
                differences(of, &|_| site)
            }
            Leaf::Constant(constant) => Feed::Linear(Csr::from_rows(sites.len(), width, |_, entries| {
                entries.push(slots.first_constant() + constant, 1.0)
            })),
            Leaf::Flux(flux) => self.flux(flux, sites, place)?,
            Leaf::Integral { of, from, to } => self.integral(of, [from, to], place)?,
            Leaf::Symbol(_) => unreachable!("a tape holds its symbols as numbers"),
        })
    }

    fn sampled(&mut self, formula: Vertex, sites: &[Site], place: Place, may_lead: bool) -> Result<Sampled> {
        let value = self.statement.graph.tape(&[formula], &self.statement.symbols);
        let mut inputs = Vec::new();
        let mut partials = Vec::new();
        for &leaf in &value.inputs {
            partials.push(if leaf.is_unknown() { self.statement.graph.partial(formula, leaf) } else { Vertex::ZERO });
            inputs.push(Fed {
                leaf,
                feed: self.feed(leaf, sites, place)?,
                is_leading: may_lead && self.statement.is_leading(leaf),
            });
        }
        let grid = &self.slots.grid;
        let positions = sites.iter().map(|&site| grid.wrapped(self.slots.position(site))).collect();
        Ok(Sampled {
            positions,
            inputs,
            value,
            partials: self.statement.graph.tape(&partials, &self.statement.symbols),
        })
    }

    pub fn block(&mut self, formula: Vertex, sites: &[Site], place: Place) -> Result<Sampled> {
        self.sampled(formula, sites, place, matches!(place, Place::Equation(_)))
    }
}

impl Fed {
    fn factor(&self, boost: f64) -> f64 {
        if self.is_leading { boost } else { 1.0 }
    }
}

impl Sampled {
    pub fn position(&self, site: usize) -> Position {
        self.positions[site]
    }

    /// Each output of a tape at each site, with the outputs running fastest.
    fn run(&self, tape: &Tape, all: &[f64], boost: f64) -> Vec<f64> {
        const BATCHES_FOR_A_THREAD: usize = 64;
        let fed =
            |leaf: &Leaf| self.inputs.iter().find(|input| input.leaf == *leaf).expect("a derivative has no new leaves");
        let inputs: Vec<&Fed> = tape.inputs.iter().map(fed).collect();
        let inner =
            |input: &&Fed| if let Feed::Nested(_, block) = &input.feed { block.values(all, 1.0) } else { Vec::new() };
        let inner: Vec<Vec<f64>> = inputs.iter().map(inner).collect();
        let width = tape.outputs().max(1);
        let mut results = vec![0.0; self.positions.len() * width];
        let batches = results.par_chunks_mut(BATCH * width).enumerate().with_min_len(BATCHES_FOR_A_THREAD);
        batches.for_each_init(
            || tape.registers(),
            |registers, (batch, results)| {
                registers.run(results.len() / width, |input, _, values| {
                    let factor = inputs[input].factor(boost);
                    for (value, site) in values.iter_mut().zip(batch * BATCH..) {
                        *value = match &inputs[input].feed {
                            Feed::Coordinate(axis) => self.positions[site][*axis],
                            Feed::Linear(weights) => factor * weights.row_dot(site, all),
                            Feed::Nested(weights, _) => factor * weights.row_dot(site, &inner[input]),
                        };
                    }
                });
                for output in 0..tape.outputs() {
                    results
                        .chunks_mut(width)
                        .zip(registers.output(output))
                        .for_each(|(result, value)| result[output] = *value);
                }
            },
        );
        results
    }

    pub fn values(&self, all: &[f64], boost: f64) -> Vec<f64> {
        self.run(&self.value, all, boost)
    }

    /// A slope that is not finite, as that of √u at 0, would hold an unknown still, so it counts as flat.
    pub fn jacobian(&self, all: &[f64], boost: f64) -> Csr {
        let partials = self.run(&self.partials, all, boost);
        let inner =
            |input: &Fed| if let Feed::Nested(_, block) = &input.feed { Some(block.jacobian(all, 1.0)) } else { None };
        let inner: Vec<Option<Csr>> = self.inputs.iter().map(inner).collect();
        Csr::from_rows(self.positions.len(), all.len(), |site, entries| {
            for (number, input) in self.inputs.iter().enumerate() {
                let partial = input.factor(boost) * partials[site * self.inputs.len() + number];
                match (&input.feed, &inner[number]) {
                    _ if !partial.is_finite() => {}
                    (Feed::Linear(weights), _) => {
                        weights.row(site).for_each(|(slot, weight)| entries.push(slot, partial * weight))
                    }
                    (Feed::Nested(weights, _), Some(inner)) => {
                        for (face, weight) in weights.row(site) {
                            inner.row(face).for_each(|(slot, slope)| entries.push(slot, partial * weight * slope));
                        }
                    }
                    _ => {}
                }
            }
        })
    }
}
