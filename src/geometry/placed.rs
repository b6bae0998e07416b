//! Circles, rectangles and polygons, which can be placed and dragged.

use serde::{Deserialize, Serialize};

/// In the coordinates of the picture. In a box it runs through all z. `N` is a number, or in a file a formula for one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum PlacedShape<N = f64> {
    Circle {
        centre: [N; 2],
        radius: N,
    },
    /// Two opposite corners.
    Rectangle([[N; 2]; 2]),
    Polygon(Vec<[N; 2]>),
}

impl<N> PlacedShape<N> {
    pub fn map<T>(&self, each: impl Fn(&N) -> T) -> PlacedShape<T> {
        let point = |point: &[N; 2]| point.each_ref().map(&each);
        match self {
            Self::Circle { centre, radius } => PlacedShape::Circle { centre: point(centre), radius: each(radius) },
            Self::Rectangle(corners) => PlacedShape::Rectangle(corners.each_ref().map(point)),
            Self::Polygon(corners) => PlacedShape::Polygon(corners.iter().map(point).collect()),
        }
    }

    pub fn anchors(&mut self) -> &mut [[N; 2]] {
        match self {
            Self::Circle { centre, .. } => std::slice::from_mut(centre),
            Self::Rectangle(corners) => corners,
            Self::Polygon(corners) => corners,
        }
    }

    pub fn numbers_mut(&mut self) -> Vec<&mut N> {
        match self {
            Self::Circle { centre: [x, y], radius } => vec![x, y, radius],
            Self::Rectangle(corners) => corners.iter_mut().flatten().collect(),
            Self::Polygon(corners) => corners.iter_mut().flatten().collect(),
        }
    }
}

impl PlacedShape {
    /// Its edge belongs to it.
    pub fn contains(&self, [x, y]: [f64; 2]) -> bool {
        match self {
            Self::Circle { centre, radius } => {
                let [across, up] = [(x - centre[0]).abs(), (y - centre[1]).abs()];
                // The square around it spares most points the root.
                across <= *radius && up <= *radius && across.hypot(up) <= *radius
            }
            Self::Rectangle([from, to]) => (x - from[0]) * (x - to[0]) <= 0.0 && (y - from[1]) * (y - to[1]) <= 0.0,
            Self::Polygon(corners) => {
                // A ray to the right leaves an inside point through an odd number of sides.
                let is_crossed = |([x0, y0], [x1, y1]): &(&[f64; 2], &[f64; 2])| {
                    (*y0 > y) != (*y1 > y) && x < x0 + (y - y0) / (y1 - y0) * (x1 - x0)
                };
                let is_on = |([x0, y0], [x1, y1]): (&[f64; 2], &[f64; 2])| {
                    (x - x0) * (y1 - y0) == (y - y0) * (x1 - x0) && (x - x0) * (x - x1) + (y - y0) * (y - y1) <= 0.0
                };
                let mut sides = corners.iter().zip(corners.iter().cycle().skip(1));
                sides.clone().filter(is_crossed).count() % 2 == 1 || sides.any(is_on)
            }
        }
    }

    /// The points that change its form.
    pub fn handles(&self) -> Vec<[f64; 2]> {
        match self {
            Self::Circle { centre, radius } => vec![[centre[0] + radius, centre[1]]],
            Self::Rectangle(corners) => corners.to_vec(),
            Self::Polygon(corners) => corners.clone(),
        }
    }

    pub fn middle(&self) -> [f64; 2] {
        let mut own = self.clone();
        let anchors = own.anchors();
        [0, 1].map(|axis| anchors.iter().map(|point| point[axis]).sum::<f64>() / anchors.len() as f64)
    }

    /// A closed line.
    pub fn perimeter(&self) -> Vec<[f64; 2]> {
        const SIDES: u32 = 96;
        match *self {
            Self::Circle { centre: [x, y], radius } => (0..=SIDES)
                .map(|side| (std::f64::consts::TAU * f64::from(side) / f64::from(SIDES)).sin_cos())
                .map(|(sin, cos)| [x + radius * cos, y + radius * sin])
                .collect(),
            Self::Rectangle([[x0, y0], [x1, y1]]) => vec![[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]],
            Self::Polygon(ref corners) => corners.iter().chain(corners.first()).copied().collect(),
        }
    }
}
