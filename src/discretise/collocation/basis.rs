//! The polynomials of one interval, on s from 0 to 1.

use std::sync::LazyLock;

/// Collocation points in an interval. With an even number, no real stiffness makes an interval's equations singular.
pub const STAGES: usize = 6;

pub type AtStages = [f64; STAGES];

/// The Gauss–Legendre rule.
pub const POINTS: AtStages = [
    0.033_765_242_898_423_99,
    0.169_395_306_766_867_75,
    0.380_690_406_958_401_56,
    0.619_309_593_041_598_5,
    0.830_604_693_233_132_2,
    0.966_234_757_101_576,
];
pub const WEIGHTS: AtStages = [
    0.085_662_246_189_585_17,
    0.180_380_786_524_069_3,
    0.233_956_967_286_345_52,
    0.233_956_967_286_345_52,
    0.180_380_786_524_069_3,
    0.085_662_246_189_585_17,
];

/// An unknown's highest derivative is integrated up to this many times, and differentiated up to this many.
const MOST_INTEGRALS: usize = 4;
pub const MOST_SLOPES: usize = 2;

/// Coefficients in s − ½, from the constant on. About the middle they stay small.
type Polynomial = Vec<f64>;

fn horner(polynomial: &[f64], s: f64) -> f64 {
    polynomial.iter().rev().fold(0.0, |higher, coefficient| higher * (s - 0.5) + coefficient)
}

/// It is 1 at its own Gauss point, and 0 at the others.
fn lagrange(own: usize) -> Polynomial {
    (0..STAGES).filter(|&other| other != own).fold(vec![1.0], |product, other| {
        let term = |power: usize| product.get(power).copied().unwrap_or(0.0);
        let next = |power: usize| {
            (term(power.wrapping_sub(1)) - (POINTS[other] - 0.5) * term(power)) / (POINTS[own] - POINTS[other])
        };
        (0..=product.len()).map(next).collect()
    })
}

/// From s = 0.
fn integral(polynomial: Polynomial) -> Polynomial {
    let raised = polynomial.iter().zip(1..).map(|(coefficient, power)| coefficient / f64::from(power));
    let mut integral: Polynomial = [0.0].into_iter().chain(raised).collect();
    integral[0] = -horner(&integral, 0.0);
    integral
}

fn slope(polynomial: Polynomial) -> Polynomial {
    polynomial.iter().zip(0..).skip(1).map(|(coefficient, power)| coefficient * f64::from(power)).collect()
}

pub struct Basis {
    /// For each power of s − ½, the coefficients of the Lagrange polynomials. First come their slopes, then their integrals.
    integrated: Vec<Vec<AtStages>>,
    /// By the number of integrations, and then by the Gauss point.
    pub at_points: [[AtStages; STAGES]; MOST_INTEGRALS + 1],
    pub at_end: [AtStages; MOST_INTEGRALS + 1],
    /// Turns values at the Gauss points into the coefficient of each Legendre polynomial.
    pub to_legendre: [AtStages; STAGES],
}

pub static BASIS: LazyLock<Basis> = LazyLock::new(Basis::new);

fn legendre(degree: usize, s: f64) -> f64 {
    let t = 2.0 * s - 1.0;
    let next = |[before, last]: [f64; 2], n: usize| {
        [last, ((2 * n + 1) as f64 * t * last - n as f64 * before) / (n + 1) as f64]
    };
    (0..degree).fold([0.0, 1.0], next)[1]
}

impl Basis {
    fn new() -> Self {
        let family = |times: isize| {
            let step = if times < 0 { slope } else { integral };
            let each: [Polynomial; STAGES] =
                std::array::from_fn(|own| (0..times.abs()).fold(lagrange(own), |polynomial, _| step(polynomial)));
            (0..each[0].len()).map(|power| each.each_ref().map(|polynomial| polynomial[power])).collect()
        };
        let coefficient =
            |degree: usize, point: usize| (2 * degree + 1) as f64 * WEIGHTS[point] * legendre(degree, POINTS[point]);
        let mut basis = Self {
            integrated: (-(MOST_SLOPES as isize)..=MOST_INTEGRALS as isize).map(family).collect(),
            at_points: Default::default(),
            at_end: Default::default(),
            to_legendre: std::array::from_fn(|degree| std::array::from_fn(|point| coefficient(degree, point))),
        };
        basis.at_points = std::array::from_fn(|times| POINTS.map(|s| basis.at(times as isize, s)));
        basis.at_end = std::array::from_fn(|times| basis.at(times as isize, 1.0));
        basis
    }

    /// The Lagrange polynomials at `s`, integrated so many times. A negative number differentiates.
    #[inline]
    pub fn at(&self, times: isize, s: f64) -> AtStages {
        let powers = self.integrated[(times + MOST_SLOPES as isize) as usize].iter().rev();
        powers.fold([0.0; STAGES], |higher, coefficients| {
            std::array::from_fn(|own| higher[own] * (s - 0.5) + coefficients[own])
        })
    }
}

#[inline]
pub fn weighted(weights: &AtStages, values: &[f64]) -> f64 {
    weights.iter().zip(&values[..STAGES]).map(|(weight, value)| weight * value).sum()
}
