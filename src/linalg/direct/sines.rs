//! Solving on a plate whose lines are each uniform and held at both ends. Sines are then the eigenvectors along every
//! line, and each sine leaves a tridiagonal system across the lines.
//!
//! R. W. Hockney, "A fast direct solution of Poisson's equation using Fourier analysis", J. ACM 12 (1965), 95–113.

use super::cost::FactorCost;
use crate::linalg::Operator;
use crate::linalg::stencil::{AFTER, BEFORE, HERE, Line};
use num_complex::Complex64;
use rayon::prelude::*;
use rustfft::{Fft, FftPlannerScalar};
use std::f64::consts::PI;
use std::sync::Arc;

const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The taps that all nodes of a line share.
#[derive(Clone, Copy)]
struct UniformLine {
    centre: f64,
    /// To either neighbour on the line.
    beside: f64,
    before: f64,
    after: f64,
}

impl UniformLine {
    fn of(line: &Line) -> Option<Self> {
        let shared = |taps: &[f64]| {
            let first = taps.first().copied().unwrap_or(0.0);
            taps.iter().all(|tap| (tap - first).abs() <= ROUNDING * first.abs()).then_some(first)
        };
        let [behind, centre, ahead] = &line.taps[HERE];
        let beside = shared(&[&behind[1..], &ahead[..ahead.len() - 1]].concat())?;
        let uniform = Self {
            centre: shared(centre)?,
            beside,
            before: shared(&line.taps[BEFORE][HERE])?,
            after: shared(&line.taps[AFTER][HERE])?,
        };
        (!line.has_corners()).then_some(uniform)
    }
}

/// One thread's work space.
struct Room {
    /// xⱼ from j = 0, with zeros at the ends and up to an even count.
    values: Vec<Complex64>,
    /// With a spare place for the mirror image of the first.
    series: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Room {
    fn new(fft: &dyn Fft<f64>) -> Self {
        let zeros = |count| vec![Complex64::ZERO; count];
        Self {
            values: zeros((fft.len() + 1).next_multiple_of(2)),
            series: zeros(fft.len() + 1),
            scratch: zeros(fft.get_inplace_scratch_len()),
        }
    }
}

pub struct SineSolver {
    lines: Vec<UniformLine>,
    len: usize,
    /// For each line and sine.
    inverse_pivots: Vec<f64>,
    /// sin(πm/N), for m from 1.
    sines: Vec<f64>,
    fft: Arc<dyn Fft<f64>>,
}

impl SineSolver {
    /// `None` unless A has that form, and its tridiagonal systems need no pivoting.
    pub fn of(a: &Operator) -> Option<Self> {
        let stencil = a.stencil()?;
        let len = stencil.len;
        let lines: Vec<UniformLine> = stencil.lines.iter().map(|line| UniformLine::of(line)).collect::<Option<_>>()?;
        // 2 − 2cos θ, without its cancellation.
        let bends: Vec<f64> = (1..=len).map(|k| 4.0 * (PI * k as f64 / (2 * len + 2) as f64).sin().powi(2)).collect();
        let mut inverse_pivots = Vec::with_capacity(stencil.size());
        for (i, line) in lines.iter().enumerate() {
            let noise = ROUNDING * line.centre.abs();
            for (k, bend) in bends.iter().enumerate() {
                let diagonal = line.centre + 2.0 * line.beside - line.beside * bend;
                let eliminated = i.checked_sub(1).map_or(0.0, |up| lines[up].after * inverse_pivots[up * len + k]);
                let pivot = diagonal - line.before * eliminated;
                let is_dominant = diagonal.abs() + noise >= line.before.abs() + line.after.abs();
                if !(is_dominant && pivot.abs() > noise && pivot.is_normal()) {
                    return None;
                }
                inverse_pivots.push(pivot.recip());
            }
        }
        // The scalar transform gives the same bits on every processor.
        let fft = FftPlannerScalar::new().plan_fft_forward(len + 1);
        let sines = (1..=len).map(|m| (PI * m.min(len + 1 - m) as f64 / (len + 1) as f64).sin()).collect();
        Some(Self { lines, len, inverse_pivots, sines, fft })
    }

    pub fn cost(&self) -> FactorCost {
        let entries = self.inverse_pivots.len();
        FactorCost { entries, is_bound: false, bytes: 8.0 * entries as f64, flops: 6.0 * entries as f64 }
    }

    /// Of one solve.
    pub fn flops(&self) -> f64 {
        self.inverse_pivots.len() as f64 * (5.0 * (self.fft.len() as f64).log2() + 20.0)
    }

    /// The orthogonal sine transform of each line, which is its own inverse. Two lines share one FFT, as its real and
    /// imaginary parts.
    fn transform(&self, x: &mut [f64]) {
        const VALUES_FOR_A_THREAD: usize = 4096;
        let period = self.fft.len();
        let room = || Room::new(&*self.fft);
        let pairs = x.par_chunks_mut(2 * self.len).with_min_len(VALUES_FOR_A_THREAD / period + 1);
        pairs.for_each_init(room, |room, pair| match pair.split_at_mut(self.len) {
            (last, []) => self.transform_pair(room, last, &mut vec![0.0; self.len]),
            (first, second) => self.transform_pair(room, first, second),
        });
    }

    /// With θ = πm/N, the even terms of Σ xⱼ sin jθ are a sine series of period N. The odd ones are sin θ times a cosine
    /// series of that period, whose coefficients are the sums of x₂ₗ₊₁, x₂ₗ₊₃, …. One FFT of length N gives both.
    fn transform_pair(&self, Room { values, series, scratch }: &mut Room, first: &mut [f64], second: &mut [f64]) {
        let period = self.fft.len();
        let scale = (2.0 / period as f64).sqrt();
        for (value, (&re, &im)) in values[1..].iter_mut().zip(first.iter().zip(&*second)) {
            *value = Complex64::new(re, im);
        }
        let mut odd_sum = Complex64::ZERO;
        for (l, [even, odd]) in values.as_chunks().0.iter().enumerate().rev() {
            odd_sum += odd;
            series[l] = odd_sum + even;
            series[period - l] = odd_sum - even;
        }
        let series = &mut series[..period];
        self.fft.process_with_scratch(series, scratch);
        let waves = series[1..].iter().zip(series[1..].iter().rev()).zip(&self.sines);
        for ((first, second), ((wave, mirrored), sine)) in first.iter_mut().zip(second).zip(waves) {
            let cosine_part = (wave + mirrored) * (0.5 * scale * sine);
            let sine_part = (wave - mirrored) * (0.25 * scale); // times i
            *first = cosine_part.re - sine_part.im;
            *second = cosine_part.im + sine_part.re;
        }
    }

    /// The Thomas algorithm across the lines, for all sines side by side.
    fn eliminate(&self, x: &mut [f64]) {
        let pivots = || self.lines.iter().zip(self.inverse_pivots.chunks_exact(self.len));
        let zeros = vec![0.0; self.len];
        let mut done = &zeros[..];
        for (x, (line, inverses)) in x.chunks_exact_mut(self.len).zip(pivots()) {
            for ((x, done), inverse) in x.iter_mut().zip(done).zip(inverses) {
                *x = (*x - line.before * done) * inverse; // yᵢ = (rᵢ − aᵢyᵢ₋₁) / dᵢ
            }
            done = x;
        }
        let mut done = &zeros[..];
        for (x, (line, inverses)) in x.chunks_exact_mut(self.len).zip(pivots()).rev() {
            for ((x, done), inverse) in x.iter_mut().zip(done).zip(inverses) {
                *x -= line.after * inverse * done; // xᵢ = yᵢ − cᵢxᵢ₊₁ / dᵢ
            }
            done = x;
        }
    }

    /// x ← A⁻¹x
    pub fn solve(&self, x: &mut [f64]) {
        self.transform(x);
        self.eliminate(x);
        self.transform(x);
    }
}
