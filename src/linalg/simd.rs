//! Vector registers: the one dispatch on the processor, and packs of values that are worked on at once.
//!
//! A sum is gathered in a fixed number of lanes, so every width of register gives the same bits.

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
            pulp::Arch::V4($simd) => $crate::linalg::simd::run_on(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3($simd) => $crate::linalg::simd::run_on(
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
            t = t + c * t.shifted::<FORWARD, 1>(0.0);
            c = c * c.shifted::<FORWARD, 1>(1.0);
            t = t + c * t.shifted::<FORWARD, 2>(0.0);
            c = c * c.shifted::<FORWARD, 2>(1.0);
            t = t + c * t.shifted::<FORWARD, 4>(0.0);
            c = c * c.shifted::<FORWARD, 4>(1.0);
        }
        let y = t + c * *carried;
        let last = if FORWARD { N - 1 } else { 0 };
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
        let simd = pack.simd;
        let larger = |max: f64, value: f64| if value.abs() > max { value.abs() } else { max };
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

/// Two packs at a time, so that neither addition waits for the other.
type Stride = [[f64; WIDE]; 2];

#[inline(always)]
fn strides(values: &[f64]) -> (&[Stride], &[f64]) {
    let (whole, rest) = values.split_at(values.len() / (2 * WIDE) * (2 * WIDE));
    (whole.as_chunks::<WIDE>().0.as_chunks::<2>().0, rest)
}

#[inline(always)]
fn total_of_lanes<S: Simd>(sums: [&PackSum<S>; 2]) -> f64 {
    sums.map(|sum| black_box(sum.lanes).values).as_flattened().iter().sum()
}

/// xᵀy on one thread.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, x: &[f64], y: &[f64]) -> f64 {
    let (x_strides, x_rest) = strides(x);
    let (y_strides, y_rest) = strides(y);
    let mut sums = [PackSum::new(simd), PackSum::new(simd)];
    for (x, y) in x_strides.iter().zip(y_strides) {
        for half in 0..2 {
            sums[half].add(Pack::<S, WIDE>::load(simd, &x[half], 0) * Pack::load(simd, &y[half], 0));
        }
    }
    total_of_lanes(sums.each_ref()) + x_rest.iter().zip(y_rest).map(|(x, y)| x * y).sum::<f64>()
}

/// y ← y + αx, and then yᵀz as [`dot`] gives it, on one thread.
#[inline(always)]
pub fn axpy_and_dot<S: Simd>(simd: S, alpha: f64, x: &[f64], y: &mut [f64], z: &[f64]) -> f64 {
    const AHEAD: isize = 256;
    let (x_strides, x_rest) = strides(x);
    let (z_strides, z_rest) = strides(z);
    let (y_strides, y_rest) = y.as_chunks_mut::<{ 2 * WIDE }>();
    let mut sums = [PackSum::new(simd), PackSum::new(simd)];
    for (y, (x, z)) in y_strides.iter_mut().zip(x_strides.iter().zip(z_strides)) {
        for half in 0..2 {
            prefetch(&z[half], AHEAD);
            let updated = Pack::<S, WIDE>::load(simd, y, half * WIDE) + Pack::load(simd, &x[half], 0) * alpha;
            updated.store(y, half * WIDE);
            sums[half].add(updated * Pack::load(simd, &z[half], 0));
        }
    }
    y_rest.iter_mut().zip(x_rest).for_each(|(y, x)| *y += alpha * x);
    total_of_lanes(sums.each_ref()) + y_rest.iter().zip(z_rest).map(|(y, z)| y * z).sum::<f64>()
}

/// Norms that are being gathered from whole slices.
pub struct SliceNorms<S> {
    simd: S,
    halves: [PackNorms<S>; 2],
}

impl<S: Simd> SliceNorms<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { simd, halves: [PackNorms::new(simd), PackNorms::new(simd)] }
    }

    #[inline(always)]
    pub fn add(&mut self, values: &[f64]) {
        let (whole, rest) = strides(values);
        for stride in whole {
            self.add_stride(stride);
        }
        if !rest.is_empty() {
            let mut padded = Stride::default();
            padded.as_flattened_mut()[..rest.len()].copy_from_slice(rest);
            self.add_stride(&padded);
        }
    }

    #[inline(always)]
    fn add_stride(&mut self, [first, second]: &Stride) {
        self.halves[0].add(Pack::<S, WIDE>::load(self.simd, first, 0));
        self.halves[1].add(Pack::<S, WIDE>::load(self.simd, second, 0));
    }

    #[inline(always)]
    pub fn total(&self) -> Norms {
        let [first, second] = &self.halves;
        Norms {
            squares: total_of_lanes([&first.squares, &second.squares]),
            max: first.total().max.max(second.total().max),
        }
    }
}

/// Asks for the memory `ahead` places from the start of `values`, which may lie outside it. One core alone does not
/// keep enough loads in flight to draw its share of the bandwidth.
#[inline(always)]
pub fn prefetch<T>(values: &[T], ahead: isize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(values.as_ptr().wrapping_offset(ahead).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (values, ahead);
}
