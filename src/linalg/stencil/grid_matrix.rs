//! A stencil as a matrix on its unknowns, which may be only some of its nodes and in another order.
//!
//! The stencil is the one copy of the coefficients. A vector is spread over all nodes for a kernel, and collected again.

use super::Stencil;
use super::star_kernels::Star;
use crate::linalg::parallel::over_values;
use crate::linalg::{Csr, Direction, Norms};
use std::sync::Arc;

/// Between unknowns and the stencil's places.
#[derive(Debug)]
pub struct Numbering {
    places: Vec<u32>,
    /// [`Self::NONE`] at a place that is no unknown.
    unknowns: Vec<u32>,
    /// Whether all red places come before the black ones. Otherwise the places rise.
    is_red_black: bool,
}

impl Numbering {
    const NONE: u32 = u32::MAX;

    /// `places` are those of the unknowns in turn, out of `count`.
    pub fn new(places: Vec<u32>, count: usize, is_red_black: bool) -> Self {
        let mut unknowns = vec![Self::NONE; count];
        places.iter().zip(0..).for_each(|(&place, unknown)| unknowns[place as usize] = unknown);
        Self { places, unknowns, is_red_black }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub fn place(&self, unknown: usize) -> usize {
        self.places[unknown] as usize
    }

    #[inline]
    pub fn unknown(&self, place: usize) -> Option<usize> {
        Some(self.unknowns[place]).filter(|&unknown| unknown != Self::NONE).map(|unknown| unknown as usize)
    }

    /// Zero at the other places.
    pub fn spread_into(&self, x: &[f64], whole: &mut [f64]) {
        over_values(whole.len(), whole, |places, whole| {
            for (value, &unknown) in whole.iter_mut().zip(&self.unknowns[places]) {
                *value = x.get(unknown as usize).copied().unwrap_or(0.0);
            }
        });
    }

    fn spread(&self, x: &[f64]) -> Vec<f64> {
        let mut whole = vec![0.0; self.unknowns.len()];
        self.spread_into(x, &mut whole);
        whole
    }

    pub fn collect(&self, whole: &[f64], x: &mut [f64]) {
        over_values(x.len(), x, |unknowns, x| {
            x.iter_mut().zip(&self.places[unknowns]).for_each(|(x, &place)| *x = whole[place as usize]);
        });
    }
}

/// Calls the kernel of this name that suits the stencil.
macro_rules! kernel {
    ($grid:ident.$name:ident($($argument:expr),*)) => {
        match $grid.stencil.is_flat() {
            true => $grid.stencil.$name($($argument),*),
            false => Star(&$grid.stencil).$name($($argument),*),
        }
    };
}

#[derive(Debug, Clone)]
pub struct GridMatrix {
    /// With empty rows at the places that are not unknowns.
    pub stencil: Stencil,
    /// `None` when the unknowns are the places themselves.
    pub numbering: Option<Arc<Numbering>>,
}

impl From<Stencil> for GridMatrix {
    fn from(stencil: Stencil) -> Self {
        Self { stencil, numbering: None }
    }
}

impl GridMatrix {
    pub fn size(&self) -> usize {
        self.numbering.as_ref().map_or(self.stencil.size(), |numbering| numbering.len())
    }

    #[inline]
    pub fn place(&self, unknown: usize) -> usize {
        self.numbering.as_ref().map_or(unknown, |numbering| numbering.place(unknown))
    }

    #[inline]
    pub fn unknown(&self, place: usize) -> Option<usize> {
        self.numbering.as_ref().map_or(Some(place), |numbering| numbering.unknown(place))
    }

    pub fn is_red_black(&self) -> bool {
        self.numbering.as_ref().is_some_and(|numbering| numbering.is_red_black)
    }

    /// Whether the pattern shows that the unknowns' order is consistent.
    pub fn has_consistent_points(&self) -> bool {
        if self.is_red_black() { self.stencil.is_chessboard() } else { self.stencil.has_consistent_points() }
    }

    pub fn has_consistent_lines(&self) -> bool {
        !self.is_red_black() && self.stencil.has_consistent_lines()
    }

    /// Whether the stencil's kernels do this matrix's products, and its sweeps in the unknowns' order.
    pub fn has_kernels(&self) -> bool {
        (self.stencil.is_flat() || !self.stencil.has_corners())
            && (!self.is_red_black() || self.stencil.is_chessboard())
    }

    #[inline]
    pub fn visit_row(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        self.stencil.visit_row(self.place(row), |place, value| {
            if let Some(col) = self.unknown(place) {
                visit(col, value);
            }
        });
    }

    pub fn get(&self, row: usize, col: usize) -> f64 {
        self.stencil.get(self.place(row), self.place(col))
    }

    pub fn to_csr(&self) -> Csr {
        Csr::from_rows(self.size(), self.size(), |i, row| self.visit_row(i, |j, value| row.push(j, value)))
    }

    /// A + diag(`shift`)
    pub fn plus_diagonal(&self, shift: &[f64]) -> Self {
        let stencil = self.stencil.plus_diagonal(|place| self.unknown(place).map_or(0.0, |unknown| shift[unknown]));
        Self { stencil, numbering: self.numbering.clone() }
    }

    /// Runs a kernel that reads `inputs` and writes `output`, on all places.
    fn produce<const N: usize, R>(
        &self,
        inputs: [&[f64]; N],
        output: &mut [f64],
        kernel: impl FnOnce([&[f64]; N], &mut [f64]) -> R,
    ) -> R {
        let Some(numbering) = &self.numbering else { return kernel(inputs, output) };
        let spread = inputs.map(|input| numbering.spread(input));
        let mut whole = vec![0.0; self.stencil.size()];
        let result = kernel(spread.each_ref().map(Vec::as_slice), &mut whole);
        numbering.collect(&whole, output);
        result
    }

    /// Runs a sweep, which changes x in place.
    fn sweep<R>(&self, b: &[f64], x: &mut [f64], kernel: impl FnOnce(&[f64], &mut [f64]) -> R) -> R {
        let Some(numbering) = &self.numbering else { return kernel(b, x) };
        let mut whole = numbering.spread(x);
        let result = kernel(&numbering.spread(b), &mut whole);
        numbering.collect(&whole, x);
        result
    }

    /// y ← Ax. Returns xᵀy.
    pub fn apply(&self, x: &[f64], y: &mut [f64]) -> f64 {
        self.produce([x], y, |[x], y| kernel!(self.apply(x, y)))
    }

    pub fn residual(&self, b: &[f64], x: &[f64], r: &mut [f64]) {
        self.produce([b, x], r, |[b, x], r| kernel!(self.residual(b, x, r)))
    }

    pub fn residual_norms(&self, b: &[f64], x: &[f64]) -> Norms {
        match &self.numbering {
            Some(numbering) => kernel!(self.residual_norms(&numbering.spread(b), &numbering.spread(x))),
            None => kernel!(self.residual_norms(b, x)),
        }
    }

    pub fn jacobi(&self, b: &[f64], x: &[f64], omega: f64, next: &mut [f64]) -> Norms {
        self.produce([b, x], next, |[b, x], next| kernel!(self.jacobi(b, x, omega, next)))
    }

    /// One SOR sweep in the unknowns' order.
    pub fn sor(&self, b: &[f64], x: &mut [f64], omega: f64, direction: Direction) {
        self.sweep(b, x, |b, x| match self.is_red_black() {
            true => kernel!(self.red_black(b, x, [omega; 2], direction)),
            false => kernel!(self.sor(b, x, omega, direction)),
        })
    }

    /// A forward sweep, and the norms of the residual that it leaves.
    pub fn sor_with_norms(&self, b: &[f64], x: &mut [f64], omega: f64) -> Norms {
        self.sweep(b, x, |b, x| {
            match self.is_red_black() {
                false if self.stencil.is_flat() => return self.stencil.sor_with_norms(b, x, omega),
                false => Star(&self.stencil).sor(b, x, omega, Direction::Forward),
                true => kernel!(self.red_black(b, x, [omega; 2], Direction::Forward)),
            }
            kernel!(self.residual_norms(b, x))
        })
    }

    /// Relaxes the first unknown's colour with the first ω, and then the other colour with the second.
    pub fn colour_by_colour(&self, b: &[f64], x: &mut [f64], [first, second]: [f64; 2]) {
        self.sweep(b, x, |b, x| match self.stencil.shape.is_black(self.place(0)) {
            true => kernel!(self.red_black(b, x, [second, first], Direction::Backward)),
            false => kernel!(self.red_black(b, x, [first, second], Direction::Forward)),
        })
    }
}
