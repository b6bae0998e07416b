//! The terms of any one row, whatever sides, shapes and jumps its cell meets.
//!
//! A smooth coefficient is taken at the node or midway along a link. One that jumps there is averaged: conductivities
//! in series along a link and in parallel across it, and all else by volume or area.

use super::differences::{Site, coordinate};
use super::layout::{Row, RowKind};
use super::rows::Part;
use super::setup::Setup;
use super::sides::{NamedPart, Ruler};
use crate::formula::{Flux, Vertex};
use crate::geometry::body::{Body, Role};
use crate::geometry::cubature::{Sampled, WeightedPoint};
use crate::geometry::grid::{Dimension, Edge, Extent, Node, Position};
use crate::geometry::shapes::Cover;
use crate::support::choice::Choice;

/// Terms with the same key are evaluated together.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Key {
    pub formula: Vertex,
    /// The equation that it belongs to.
    pub equation: usize,
    /// Set for a flux between two cells, with its axis.
    pub along: Option<usize>,
    /// Whether its point stands for a line through materials in series.
    pub is_in_series: bool,
    /// The sides that it lies on, whose conditions give the slopes across them.
    pub sides: [Option<(Edge, Ruler)>; 3],
}

/// Where a formula takes its differences, and where its coefficients.
#[derive(Debug, Clone, Default)]
pub struct Point {
    pub site: Site,
    pub position: Position,
    pub detail: Option<Box<Detail>>,
}

#[derive(Debug, Clone)]
pub enum Detail {
    /// On the edge of a hole, this far from the node.
    Rim { normal: [f64; 3], depth: f64 },
    /// The points of a mean along a link.
    Line(Vec<WeightedPoint>),
}

#[derive(Debug, Clone)]
pub struct Term {
    pub row: usize,
    pub key: Key,
    pub point: Point,
    pub weight: f64,
}

/// What bounds the body at some point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Border {
    Side(Edge),
    /// The edge of a hole or of a held region.
    Shape(Option<Cover>),
}

/// A piece of the boundary within one cell, on which one condition holds.
#[derive(Debug, Clone)]
pub struct Patch {
    pub point: Point,
    pub border: Border,
    pub ruler: Ruler,
    /// Over the volume of a standard cell.
    pub area: f64,
    /// Of the cell's face, on a side.
    pub share: f64,
}

impl Key {
    pub fn plain(formula: Vertex, equation: usize) -> Self {
        Self { formula, equation, along: None, is_in_series: false, sides: [None; 3] }
    }
}

impl Setup {
    pub fn body(&self, function: usize) -> &Body {
        &self.slots().bodies[function]
    }

    /// The centre of a disc has a node for each angle, on a tiny ring.
    pub fn point(&self, site: Site) -> Point {
        let grid = self.grid();
        let mut position = grid.wrapped(self.differences.position(site));
        if grid.coordinates.is_angle(Dimension::Y) {
            position[0] = grid.metric(Dimension::Y, position[0]);
        }
        Point { site, position, detail: None }
    }

    /// The cell or the link that a site stands for.
    fn extent(&self, site: Site) -> Extent {
        let grid = self.grid();
        let mut extent = grid.cell(site.node);
        for axis in (0..3).filter(|&axis| site.halves[axis] != 0) {
            let twice = site.twice(axis);
            let below = if twice < 0 { twice + 2 * grid.axes[axis].intervals as isize } else { twice } - 1;
            extent[axis] = [below, below + 2].map(|end| coordinate(&grid.axes[axis], end));
        }
        extent
    }

    /// Weights the points by the volume element, and leaves out those in holes.
    fn within_body(&self, body: &Body, node: Node, mut points: Vec<WeightedPoint>) -> Option<Vec<WeightedPoint>> {
        if body.cut(node).is_some() {
            points.retain(|point| !body.is_hole_at(point.position));
        }
        let element =
            |point: &WeightedPoint| point.weight * body.grid.coordinates.mean_volume_element([point.position[0]; 2]);
        let total: f64 = points.iter().map(element).sum();
        (total > 0.0)
            .then(|| points.iter().map(|point| WeightedPoint { weight: element(point) / total, ..*point }).collect())
    }

    /// The points for the mean of a formula over an extent of a node's cell. `None` where it is smooth.
    pub fn points_of_mean(
        &self,
        roughness: &crate::geometry::roughness::Roughness,
        body: &Body,
        node: Node,
        extent: Extent,
    ) -> Option<Vec<WeightedPoint>> {
        let points = match body.cut(node) {
            Some(_) => roughness.points(&body.grid, extent, None, &Sampled(|position| body.is_hole_at(position))),
            None => roughness.points(&body.grid, extent, None, &crate::geometry::roughness::Whole),
        };
        self.within_body(body, node, points?)
    }

    /// With the sides that its site lies on.
    fn key(&self, formula: Vertex, equation: usize, point: &Point) -> Key {
        let grid = self.grid();
        let side = |axis: usize| {
            let own = grid.axes.get(axis).filter(|own| axis < grid.dimensions && !own.is_periodic)?;
            let end = [0, 2 * own.intervals as isize].iter().position(|&end| end == point.site.twice(axis))?;
            let edge = Dimension::ALL[axis].edges()[end];
            let is_at_node = point.site.halves == [0; 3];
            Some((
                edge,
                if is_at_node {
                    self.sides.ruler_of_node(grid, point.site.node, edge)
                } else {
                    self.sides.ruler(edge, point.position)
                },
            ))
        };
        Key { sides: std::array::from_fn(side), ..Key::plain(formula, equation) }
    }

    /// A formula over the cell or the link that a site stands for.
    pub fn add_mean(&self, formula: Vertex, equation: usize, site: Site, weight: f64, terms: &mut Vec<Term>) {
        let point = self.point(site);
        let key = self.key(formula, equation, &point);
        let roughness = self.roughness.get(&formula).filter(|roughness| !roughness.is_smooth());
        match roughness
            .and_then(|roughness| self.points_of_mean(roughness, self.body(equation), site.node, self.extent(site)))
        {
            Some(points) => terms.extend(points.into_iter().map(|own| Term {
                row: 0,
                key,
                point: Point { position: own.position, ..point.clone() },
                weight: weight * own.weight,
            })),
            None => terms.push(Term { row: 0, key, point, weight }),
        }
    }

    /// A flux through one face between two cells.
    fn add_flux(&self, formula: Vertex, equation: usize, site: Site, edge: Edge, weight: f64, terms: &mut Vec<Term>) {
        let body = self.body(equation);
        let way = edge.dimension();
        let mut point = self.point(site);
        let mut extent = self.extent(site);
        if let Some(number) = body.crossing(site.node, edge) {
            let [from, to] = &mut extent[way];
            let cut_off = (1.0 - body.crossings[number].share) * (*to - *from);
            if edge.sign() > 0.0 {
                *to -= cut_off
            } else {
                *from += cut_off
            }
            point.position[way] = from.midpoint(*to);
        }
        let key = Key { along: Some(way as usize), ..self.key(formula, equation, &point) };
        let roughness = self.roughness.get(&formula);
        let Some(points) = roughness
            .and_then(|roughness| roughness.points(&body.grid, extent, Some(way), &crate::geometry::roughness::Whole))
        else {
            return terms.push(Term { row: 0, key, point, weight });
        };
        for line in points.chunk_by(|_, next| next.continues_line) {
            let share: f64 = line.iter().map(|own| own.weight).sum();
            let point = Point { detail: Some(Box::new(Detail::Line(line.into()))), ..point.clone() };
            terms.push(Term { row: 0, key: Key { is_in_series: true, ..key }, point, weight: weight * share });
        }
    }

    /// One part of a node's row. A face on a side or in a hole adds nothing here.
    pub fn add_part(&self, part: &Part, equation: usize, mut site: Site, scale: f64, terms: &mut Vec<Term>) {
        let body = self.body(equation);
        let grid = &body.grid;
        let node = site.node;
        let weight = scale * part.weight(grid, node);
        // The compact scheme also takes a part at the next node.
        for &edge in grid.edges().iter().filter(|edge| part.halves[edge.dimension()] == 2 * edge.sign() as i8) {
            site.node = grid.neighbour(site.node, edge).unwrap_or(node);
        }
        let Some(edge) = part.face else {
            return self.add_mean(
                part.formula,
                equation,
                site,
                weight * body.cut(node).map_or(1.0, |cut| cut.volume),
                terms,
            );
        };
        let weight = weight * body.open(node, edge);
        let Some(next) = grid.neighbour(node, edge).filter(|_| weight != 0.0) else { return };
        let site = Site::at(site.node).towards(edge);
        let Some(corner) = part.corner() else {
            return self.add_flux(part.formula, equation, site, edge, weight, terms);
        };
        let is_beside_shape = body.is_near_edge(node) && body.is_near_edge(next);
        let is_in_hole = |own: Node| grid.neighbour(own, corner).is_some_and(|other| body.role(other) == Role::Hole);
        if is_beside_shape && body.is_fitted() {
            terms.push(Term {
                row: 0,
                key: Key { along: Some(edge.dimension() as usize), ..Key::plain(part.formula, equation) },
                point: self.point(site),
                weight,
            });
        } else if !(is_beside_shape && (is_in_hole(node) || is_in_hole(next))) {
            let first = terms.len();
            self.add_mean(part.formula, equation, site.towards(corner), weight, terms);
            terms[first..].iter_mut().for_each(|term| term.key.along = Some(edge.dimension() as usize));
        }
    }

    /// The derivative of a bracket that stands among the pointwise terms.
    pub fn add_bracket(&self, flux: Flux, equation: usize, site: Site, terms: &mut Vec<Term>) {
        let grid = self.grid();
        let parts = Part::of_flux(flux);
        if site.halves[flux.along] != 0 {
            let ends = Dimension::ALL[flux.along].edges().map(|edge| self.point(site.towards(edge)));
            let radii = [ends[0].position[0], ends[1].position[0]];
            let element = |radii| if flux.is_divergence { grid.coordinates.mean_volume_element(radii) } else { 1.0 };
            let [from, to] = self.extent(site)[flux.along];
            for (point, sign) in ends.into_iter().zip([-1.0, 1.0]) {
                let weight = sign * element([point.position[0]; 2]) / (element(radii) * (to - from));
                terms.push(Term { row: 0, key: Key::plain(flux.of, equation), point, weight });
            }
            return;
        }
        let scale = self.body(equation).volume(site.node).recip();
        for (part, edge) in parts.iter().zip(Dimension::ALL[flux.along].edges()) {
            let weight = scale * part.weight(grid, site.node);
            if !grid.is_on(site.node, edge) {
                self.add_part(part, equation, site, scale, terms);
            } else if weight != 0.0 {
                let point = self.point(site);
                terms.push(Term { row: 0, key: self.key(flux.of, equation, &point), point, weight });
            }
        }
    }

    /// The pieces of a side in one node's cell.
    pub fn patches_on(&self, body: &Body, node: Node, edge: Edge) -> Vec<Patch> {
        let grid = &body.grid;
        let own = self.point(Site::at(node));
        let open = body.open(node, edge);
        let area = Part::on_face(Vertex::ZERO, edge, true).weight(grid, node).abs();
        let patch = |position: Position, ruler: Ruler, share: f64| Patch {
            point: Point { position, ..own.clone() },
            border: Border::Side(edge),
            ruler,
            area: area * open * share,
            share: open * share,
        };
        let roughness = Some(&self.side_roughness[edge as usize]).filter(|_| grid.dimensions > 1);
        match roughness.and_then(|roughness| self.points_of_mean(roughness, body, node, grid.face_extent(node, edge))) {
            _ if open == 0.0 => Vec::new(),
            Some(points) => points
                .iter()
                .map(|point| patch(point.position, self.sides.ruler(edge, point.position), point.weight))
                .collect(),
            None => vec![patch(
                own.position,
                self.sides.ruler(edge, crate::geometry::grid::middle(grid.face_extent(node, edge))),
                1.0,
            )],
        }
    }

    /// The piece of a hole's edge in one node's cell.
    pub fn rim_patch(&self, body: &Body, node: Node) -> Option<Patch> {
        let rim = body.rim(node)?;
        let detail = Some(Box::new(Detail::Rim { normal: rim.normal, depth: rim.distance }));
        let point = Point { site: Site::at(node), position: rim.point, detail };
        Some(Patch {
            point,
            border: Border::Shape(rim.cover),
            ruler: NamedPart::ruler_at(&self.sides.parts, rim.point),
            area: rim.area,
            share: 1.0,
        })
    }

    /// All the pieces of the boundary in a node's cell.
    pub fn patches(&self, body: &Body, node: Node) -> Vec<Patch> {
        let sides = body.grid.edges().iter().filter(|&&edge| body.grid.is_on(node, edge));
        sides.flat_map(|&edge| self.patches_on(body, node, edge)).chain(self.rim_patch(body, node)).collect()
    }

    /// What leaves through a patch.
    pub fn outflow(&self, equation: usize, patch: Patch) -> Option<Term> {
        let (formula, weight) = match (patch.border, patch.ruler) {
            (Border::Side(edge), ruler) => {
                let is_divergence = self.forms[equation].fluxes[edge.dimension()]?.is_divergence;
                let area =
                    Part::on_face(Vertex::ZERO, edge, is_divergence).weight(self.grid(), patch.point.site.node).abs();
                (self.sides.rules(edge, ruler).outflows[equation], patch.share * area)
            }
            (_, Some(ruler)) => (self.rim_outflows[self.model.regions.len() + ruler][equation], patch.area),
            (Border::Shape(Some(Cover::Region(region))), _) => {
                (self.rim_outflows[region as usize][equation], patch.area)
            }
            _ => return None,
        };
        (formula != Vertex::ZERO && weight != 0.0).then(|| Term {
            row: 0,
            key: Key::plain(formula, equation),
            point: patch.point,
            weight,
        })
    }

    /// Moved a little into its cell, on a side where the equation is singular.
    pub fn nudged(&self, mut site: Site, equation: usize) -> Site {
        for &edge in
            self.grid().edges().iter().filter(|&&edge| site.halves == [0; 3] && self.grid().is_on(site.node, edge))
        {
            site.nudge[edge.dimension()] = self.sides.nudges[edge as usize][equation];
        }
        site
    }

    pub fn terms_of(&self, row: &Row) -> Vec<Term> {
        let mut terms = Vec::new();
        let lone = |formula, site| Term { row: 0, key: Key::plain(formula, 0), point: self.point(site), weight: 1.0 };
        match row.kind {
            RowKind::Condition(_, formula) => terms.push(lone(formula, row.site)),
            RowKind::Equation(equation, formula) => terms.push(lone(formula, self.nudged(row.site, equation))),
            RowKind::Balance(equation) if row.site.halves != [0; 3] => {
                self.forms[equation]
                    .parts
                    .iter()
                    .for_each(|part| self.add_mean(part.formula, equation, row.site, 1.0, &mut terms));
            }
            RowKind::Balance(equation) => {
                let site = self.nudged(row.site, equation);
                self.forms[equation].parts.iter().for_each(|part| self.add_part(part, equation, site, 1.0, &mut terms));
                terms.extend(
                    self.patches(self.body(equation), site.node)
                        .into_iter()
                        .filter_map(|patch| self.outflow(equation, patch)),
                );
            }
        }
        terms.iter_mut().for_each(|term| term.weight *= row.weight);
        terms
    }
}
