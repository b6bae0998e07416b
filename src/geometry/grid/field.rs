//! Values on evenly spaced points of a rectangle, as pictures show them.

/// Evenly spaced points, the boundary included, that values are drawn on. A line has one point in y.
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
    pub fn point(&self, node: [usize; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.coordinate(axis, node[axis] as f64))
    }

    #[inline]
    pub fn index(&self, [i, j]: [usize; 2]) -> usize {
        j * self.nodes[0] + i
    }

    /// With x running fastest.
    pub fn all(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let [nx, ny] = self.nodes;
        (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j]))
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
        let s = position[0] - i as f64;
        let t = position[1] - j as f64;
        (1.0 - t) * ((1.0 - s) * value(0, 0) + s * value(1, 0)) + t * ((1.0 - s) * value(0, 1) + s * value(1, 1))
    }
}
