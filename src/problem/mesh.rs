//! The nodes of a grid problem: where they lie, which are unknowns, and how a vector looks on them.

use super::error::Result;
use super::paint::{self, Marks, Role};
use super::terms::Compiled;
use super::{Edge, Ordering, Place, Plate};
use crate::choice::Choice;
use crate::formula::{Binding, Variable};
use crate::linalg::limits::check_unknowns;
use std::ops::Range;

/// Indices along x and y, counted from the boundary.
pub type Node = [usize; 2];

/// Evenly spaced points, the boundary included. A line has one node in y.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lattice {
    pub nodes: [usize; 2],
    pub origin: [f64; 2],
    pub extent: [f64; 2],
}

impl Lattice {
    pub fn spacing(&self, axis: usize) -> f64 {
        self.extent[axis] / (self.nodes[axis] - 1).max(1) as f64
    }

    /// Dividing last puts a node exactly on a fraction such as 0.3 where the grid has one.
    #[inline]
    pub fn coordinate(&self, axis: usize, index: f64) -> f64 {
        self.origin[axis] + self.extent[axis] * index / (self.nodes[axis] - 1).max(1) as f64
    }

    #[inline]
    pub fn point(&self, node: Node) -> [f64; 2] {
        [0, 1].map(|axis| self.coordinate(axis, node[axis] as f64))
    }

    #[inline]
    pub fn index(&self, [i, j]: Node) -> usize {
        j * self.nodes[0] + i
    }

    /// With x running fastest.
    pub fn all(&self) -> impl Iterator<Item = Node> + use<> {
        let [nx, ny] = self.nodes;
        (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j]))
    }

    #[inline]
    pub fn neighbour(&self, mut node: Node, edge: Edge) -> Option<Node> {
        let axis = edge.axis();
        node[axis] = node[axis].checked_add_signed(edge.sign() as isize).filter(|&index| index < self.nodes[axis])?;
        Some(node)
    }
}

/// Values on a lattice, x running fastest. Holes are NaN.
#[derive(Debug, Clone)]
pub struct Field {
    pub lattice: Lattice,
    pub values: Vec<f64>,
}

impl Field {
    pub fn nearest(&self, point: [f64; 2]) -> f64 {
        let index = |axis: usize| {
            (((point[axis] - self.lattice.origin[axis]) / self.lattice.spacing(axis)).round() as usize)
                .min(self.lattice.nodes[axis] - 1)
        };
        self.values[self.lattice.index([index(0), index(1)])]
    }
    /// Bilinear interpolation; NaN outside and next to holes.
    pub fn at(&self, point: [f64; 2]) -> f64 {
        let Lattice { nodes, origin, .. } = self.lattice;
        let position = [0, 1].map(|axis| (point[axis] - origin[axis]) / self.lattice.spacing(axis));
        if (0..2).any(|axis| !(-1e-9..=nodes[axis] as f64 - 1.0 + 1e-9).contains(&position[axis])) {
            return f64::NAN;
        }
        let [i, j] = position.map(|position| position as usize);
        let value = |di: usize, dj: usize| {
            self.values[self.lattice.index([(i + di).min(nodes[0] - 1), (j + dj).min(nodes[1] - 1)])]
        };
        let (s, t) = (position[0] - i as f64, position[1] - j as f64);
        (1.0 - t) * ((1.0 - s) * value(0, 0) + s * value(1, 0)) + t * ((1.0 - s) * value(0, 1) + s * value(1, 1))
    }
}

/// What a vector is at the nodes that are held fixed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Held {
    /// An iterate has the given values there.
    AtValues,
    /// An error, a residual or an eigenvector vanishes there.
    AtZero,
}

pub struct Mesh {
    pub lattice: Lattice,
    pub dimensions: usize,
    pub(super) terms: Compiled,
    pub(super) marks: Vec<Marks>,
    /// Whether each side is a Dirichlet side, in the order of [`Edge`].
    held: [bool; 4],
    /// The nodes inside the Dirichlet sides, which the stencil covers.
    pub window: [Range<usize>; 2],
    /// The axis along which the stencil's lines run.
    pub along: usize,
    pub(super) numbering: Option<Numbering>,
}

/// Between unknowns and the stencil's nodes, where they are not the same.
pub(super) struct Numbering {
    pub slots: Vec<u32>,
    unknowns: Vec<u32>,
}

fn check_lattice(plate: &Plate, dimensions: usize) -> Result<()> {
    let sizes = if dimensions == 1 { &[("n", plate.nx)][..] } else { &[("nx", plate.nx), ("ny", plate.ny)] };
    if let Some((key, _)) = sizes.iter().find(|size| size.1 == 0) {
        return Err(Place::Grid.error(format!("`{key}` must be at least 1")));
    }
    check_unknowns(plate.nx as u128 * plate.ny as u128).map_err(|limit| Place::Grid.error(limit))?;
    match [plate.width, plate.height].iter().all(|length| (1e-100..1e100).contains(length)) {
        true => Ok(()),
        false if dimensions == 1 => {
            Err(Place::Grid.error("`interval` must run from a lower finite number to a higher one"))
        }
        false => Err(Place::Grid.error("`width` and `height` must be finite and above 0")),
    }
}

impl Mesh {
    pub(super) fn new(plate: &Plate, left_end: f64, dimensions: usize, parameters: &[Binding]) -> Result<Self> {
        check_lattice(plate, dimensions)?;
        let lattice = Lattice {
            nodes: [plate.nx + 2, if dimensions == 1 { 1 } else { plate.ny + 2 }],
            origin: [left_end, 0.0],
            extent: [plate.width, plate.height],
        };
        let terms = Compiled::new(plate, &[Variable::X, Variable::Y][..dimensions], parameters)?;
        let mut held = [false; 4];
        for (condition, &edge) in terms.sides.iter().zip(Edge::ALL) {
            let node = |k: usize| {
                let mut node = [k; 2];
                node[edge.axis()] = if edge.sign() < 0.0 { 0 } else { lattice.nodes[edge.axis()] - 1 };
                node
            };
            held[edge as usize] = condition.b.is_zero()
                || (0..lattice.nodes[1 - edge.axis()]).all(|k| condition.b.raw(lattice.point(node(k)), 0.0) == 0.0);
        }
        let window =
            [0, 1].map(|axis| usize::from(held[2 * axis])..lattice.nodes[axis] - usize::from(held[2 * axis + 1]));
        check_unknowns(window[0].len() as u128 * window[1].len() as u128).map_err(|limit| Place::Grid.error(limit))?;
        let marks = paint::marks(plate, &lattice, parameters)?;
        let mut mesh = Self {
            lattice,
            dimensions,
            terms,
            marks,
            held,
            window,
            along: usize::from(plate.ordering != Ordering::Row),
            numbering: None,
        };
        mesh.numbering = mesh.number(plate.ordering);
        if mesh.size() == 0 {
            let place = if plate.stroke.is_empty() { Place::Region(plate.region.len() - 1) } else { Place::Brush };
            return Err(place.error("fixed and insulated regions cover every node, so no unknowns are left"));
        }
        Ok(mesh)
    }

    fn number(&self, ordering: Ordering) -> Option<Numbering> {
        if self.marks.is_empty() && ordering != Ordering::RedBlack {
            return None;
        }
        let (count, len) = (self.window[0].len() * self.window[1].len(), self.window[self.along].len());
        let mut slots: Vec<u32> = (0..count)
            .filter(|&slot| self.marks_at(self.node_in(slot)).role == Role::Free)
            .map(|slot| slot as u32)
            .collect();
        if ordering == Ordering::RedBlack {
            slots.sort_by_key(|&slot| (slot as usize / len + slot as usize % len) % 2);
        } else if slots.len() == count {
            return None;
        }
        let mut unknowns = vec![u32::MAX; count];
        slots.iter().zip(0..).for_each(|(&slot, unknown)| unknowns[slot as usize] = unknown);
        Some(Numbering { slots, unknowns })
    }

    pub fn size(&self) -> usize {
        self.numbering.as_ref().map_or(self.window[0].len() * self.window[1].len(), |numbering| numbering.slots.len())
    }

    pub(super) fn variables(&self) -> &'static [Variable] {
        &[Variable::X, Variable::Y][..self.dimensions]
    }

    pub fn edges(&self) -> &'static [Edge] {
        &Edge::ALL[..2 * self.dimensions]
    }

    pub fn is_held(&self, edge: Edge) -> bool {
        self.held[edge as usize]
    }

    /// The `exact` formula anywhere, also between nodes.
    pub fn exact_at(&self, point: [f64; 2]) -> Option<f64> {
        self.terms.exact.as_ref().map(|exact| exact.raw(point, 0.0))
    }

    pub fn point(&self, node: Node) -> [f64; 2] {
        self.lattice.point(node)
    }

    /// The node at a place of the stencil.
    #[inline]
    pub(super) fn node_in(&self, slot: usize) -> Node {
        let len = self.window[self.along].len();
        self.node_on(slot / len, slot % len)
    }

    #[inline]
    pub(super) fn node_on(&self, line: usize, position: usize) -> Node {
        let offset = if self.along == 0 { [position, line] } else { [line, position] };
        [self.window[0].start + offset[0], self.window[1].start + offset[1]]
    }

    #[inline]
    pub fn node_of(&self, unknown: usize) -> Node {
        self.node_in(self.numbering.as_ref().map_or(unknown, |numbering| numbering.slots[unknown] as usize))
    }

    #[inline]
    pub fn unknown_at(&self, node: Node) -> Option<usize> {
        let offset =
            |axis: usize| self.window[axis].contains(&node[axis]).then(|| node[axis] - self.window[axis].start);
        let slot = offset(1 - self.along)? * self.window[self.along].len() + offset(self.along)?;
        self.numbering.as_ref().map_or(Some(slot), |numbering| {
            Some(numbering.unknowns[slot]).filter(|&unknown| unknown != u32::MAX).map(|unknown| unknown as usize)
        })
    }

    #[inline]
    pub(super) fn marks_at(&self, node: Node) -> Marks {
        self.marks.get(self.lattice.index(node)).copied().unwrap_or_default()
    }

    /// The Dirichlet side that a node lies on. Bottom and top take the corners.
    #[inline]
    pub(super) fn held_side(&self, node: Node) -> Option<Edge> {
        self.edges()
            .iter()
            .rev()
            .copied()
            .find(|&edge| self.is_held(edge) && self.lattice.neighbour(node, edge).is_none())
    }

    #[inline]
    pub(super) fn role(&self, node: Node) -> Result<Role> {
        match (self.marks_at(node).role, self.held_side(node)) {
            (Role::Free, Some(edge)) => {
                let (condition, point) = (&self.terms.sides[edge as usize], self.point(node));
                match condition.a.at(point)? {
                    0.0 => Err(Place::Side(edge)
                        .error("a Robin side with a = b = 0 sets no condition; make one of them nonzero")),
                    a => Ok(Role::Fixed(condition.g.at(point)? / a)),
                }
            }
            (role, _) => Ok(role),
        }
    }

    pub fn value(&self, node: Node, x: &[f64], held: Held) -> f64 {
        match self.unknown_at(node).ok_or_else(|| self.role(node)) {
            Ok(unknown) => x[unknown],
            Err(Ok(Role::Fixed(value))) if held == Held::AtValues => value,
            Err(Ok(Role::Fixed(_))) => 0.0,
            Err(_) => f64::NAN,
        }
    }

    /// `x` on at most `most` nodes in each direction.
    pub fn field(&self, x: &[f64], held: Held, most: usize) -> Field {
        let lattice = Lattice { nodes: self.lattice.nodes.map(|nodes| nodes.min(most)), ..self.lattice };
        let nearest = |axis: usize| -> Vec<usize> {
            let (few, many) = ((lattice.nodes[axis] - 1).max(1), self.lattice.nodes[axis] - 1);
            (0..lattice.nodes[axis]).map(|k| (k * many + few / 2) / few).collect()
        };
        let (columns, rows) = (nearest(0), nearest(1));
        Field { lattice, values: lattice.all().map(|[i, j]| self.value([columns[i], rows[j]], x, held)).collect() }
    }
}
