//! A few neighbouring values that are worked on at once, in whatever vector registers the processor has.

use super::vector::Norms;
use pulp::Simd;
use std::array::from_fn;
use std::hint::black_box;
use std::ops::{Add, Mul, Sub};

/// Fixed, so that every processor does the same arithmetic whatever the width of its registers.
pub const WIDE: usize = 8;

/// Runs `$body` compiled for the widest vector unit of this processor, which it gets as `$simd`.
macro_rules! vectorised {
    (|$simd:ident| $body:expr) => {
        match pulp::Arch::new() {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V4($simd) => $crate::linalg::pack::run_on(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3($simd) => $crate::linalg::pack::run_on(
                $simd,
                #[inline(always)]
                || $body,
            ),
            _ => {
                let $simd = pulp::Scalar;
                $body
            }
        }
    };
}
pub(super) use vectorised;

/// The bound makes `kernel` a closure that is called once. Any other kind is called through a shim, which is not inlined.
#[inline(always)]
pub fn run_on<R>(simd: impl Simd, kernel: impl FnOnce() -> R) -> R {
    simd.vectorize(kernel)
}

/// `N` is 1 or [`WIDE`].
#[derive(Clone, Copy)]
pub struct Pack<S, const N: usize> {
    simd: S,
    pub values: [f64; N],
}

macro_rules! lane_by_lane {
    ($($name:ident $method:ident $vector:ident),*) => {$(
        impl<S: Simd, const N: usize> $name for Pack<S, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.combined(other, #[inline(always)] |a, b| self.simd.$vector(a, b), f64::$method)
            }
        }
    )*};
}

lane_by_lane!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s);

impl<S: Simd, const N: usize> Mul<f64> for Pack<S, N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self::splat(self.simd, factor)
    }
}

impl<S: Simd, const N: usize> Pack<S, N> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self { simd, values: [value; N] }
    }

    #[inline(always)]
    pub fn load(simd: S, values: &[f64], first: usize) -> Self {
        let mut pack = Self::splat(simd, 0.0);
        pack.values.copy_from_slice(&values[first..first + N]);
        pack
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f64], first: usize) {
        values[first..first + N].copy_from_slice(&self.values);
    }

    #[inline(always)]
    pub fn wide(self) -> Option<Pack<S, WIDE>> {
        if N == WIDE { Some(Pack::load(self.simd, &self.values, 0)) } else { None }
    }

    #[inline(always)]
    fn combined(
        mut self,
        other: Self,
        vector: impl Fn(S::f64s, S::f64s) -> S::f64s,
        scalar: impl Fn(f64, f64) -> f64,
    ) -> Self {
        if N == 1 {
            self.values[0] = scalar(self.values[0], other.values[0]);
        } else {
            for (a, &b) in S::as_mut_simd_f64s(&mut self.values).0.iter_mut().zip(S::as_simd_f64s(&other.values).0) {
                *a = vector(*a, b);
            }
        }
        self
    }

    /// Each lane takes the value `BY` lanes behind it, or `fill` where there is none.
    #[inline(always)]
    fn shifted<const FORWARD: bool, const BY: usize>(self, fill: f64) -> Self {
        let behind = |k: usize| self.values.get(if FORWARD { k.wrapping_sub(BY) } else { k + BY });
        Self { values: from_fn(|k| behind(k).copied().unwrap_or(fill)), ..self }
    }

    /// Solves yₖ = tₖ + cₖyₖ₋₁ (going back, yₖ₊₁) with t = `self`. `carried` is the y before the pack, and then its last.
    ///
    /// Doubling the reach in each round shortens the chain of dependent operations that bounds a sweep's speed.
    #[inline(always)]
    pub fn recur<const FORWARD: bool>(self, mut c: Self, carried: &mut f64) -> Self {
        let mut t = self;
        if N == WIDE {
            (t, c) = (t + c * t.shifted::<FORWARD, 1>(0.0), c * c.shifted::<FORWARD, 1>(1.0));
            (t, c) = (t + c * t.shifted::<FORWARD, 2>(0.0), c * c.shifted::<FORWARD, 2>(1.0));
            (t, c) = (t + c * t.shifted::<FORWARD, 4>(0.0), c * c.shifted::<FORWARD, 4>(1.0));
        }
        let (y, last) = (t + c * *carried, if FORWARD { N - 1 } else { 0 });
        *carried = t.values[last] + c.values[last] * *carried;
        y
    }
}

/// A sum that is being gathered from packs.
///
/// `black_box` hides that lanes are set and read one by one, or the compiler would keep them in separate registers.
pub struct PackSum<S> {
    lanes: Pack<S, WIDE>,
    singles: f64,
}

impl<S: Simd> PackSum<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { lanes: black_box(Pack::splat(simd, 0.0)), singles: 0.0 }
    }

    #[inline(always)]
    pub fn add<const N: usize>(&mut self, pack: Pack<S, N>) {
        match pack.wide() {
            Some(pack) => self.lanes = self.lanes + pack,
            None => self.singles += pack.values[0],
        }
    }

    #[inline(always)]
    pub fn total(&self) -> f64 {
        black_box(self.lanes).values.iter().sum::<f64>() + self.singles
    }
}

/// Norms that are being gathered from packs.
pub struct PackNorms<S> {
    squares: PackSum<S>,
    max: Pack<S, WIDE>,
    max_of_singles: f64,
}

impl<S: Simd> PackNorms<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { squares: PackSum::new(simd), max: black_box(Pack::splat(simd, 0.0)), max_of_singles: 0.0 }
    }

    #[inline(always)]
    pub fn add<const N: usize>(&mut self, pack: Pack<S, N>) {
        let (simd, larger) = (pack.simd, |max: f64, value: f64| if value.abs() > max { value.abs() } else { max });
        self.squares.add(pack * pack);
        if let Some(pack) = pack.wide() {
            self.max = self.max.combined(
                pack,
                #[inline(always)]
                |max, value| simd.max_f64s(simd.abs_f64s(value), max),
                larger,
            );
        } else {
            self.max_of_singles = larger(self.max_of_singles, pack.values[0]);
        }
    }

    #[inline(always)]
    pub fn total(&self) -> Norms {
        let max = black_box(self.max).values.iter().fold(self.max_of_singles, |a, &b| b.max(a));
        Norms { squares: self.squares.total(), max }
    }
}
