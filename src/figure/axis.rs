//! Axes, their ranges and their ticks.

use crate::support::readable::{grouped, superscript, typeset};

/// The visible range of x and of y, as plotted: log₁₀ on a logarithmic axis.
pub type Bounds = [[f64; 2]; 2];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    Log,
    /// Whole numbers.
    Count,
    /// Whole numbers that grow downward, as a matrix's rows do.
    Rows,
}

impl Scale {
    /// Logarithmic for positive values that span more than two decades.
    pub fn suiting(values: impl IntoIterator<Item = f64>) -> Self {
        let [least, greatest] = extent(values);
        // A smaller value is zero but for rounding.
        if least > 1e-15 * greatest && greatest > 100.0 * least { Self::Log } else { Self::Linear }
    }
}

#[derive(Debug, Clone)]
pub struct PlotAxis {
    pub label: String,
    pub scale: Scale,
    /// As plotted.
    pub range: [f64; 2],
}

pub struct Tick {
    pub at: f64,
    pub label: String,
}

/// The least and the greatest finite value.
pub fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], value: f64| {
        [if value < low { value } else { low }, if value > high { value } else { high }]
    };
    values.into_iter().filter(|value| value.is_finite()).fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

/// The least of 1, 2 and 5 times a power of ten that reaches `value`.
pub fn round_up(value: f64) -> f64 {
    let power = 10f64.powf(value.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|factor| factor * power)
        .find(|&nice| nice >= value * (1.0 - 1e-12))
        .unwrap_or(10.0 * power)
}

/// A range that can be drawn: finite, and wider than rounding.
pub fn usable([low, high]: [f64; 2]) -> [f64; 2] {
    let [low, high] = if low <= high { [low, high].map(|end| end.clamp(-1e300, 1e300)) } else { [0.0, 1.0] };
    let size = low.abs().max(high.abs());
    if size < 1e-300 {
        [-1.0, 1.0]
    } else if high - low <= 1e-11 * size {
        [low - size / 2.0, high + size / 2.0]
    } else {
        [low, high]
    }
}

impl PlotAxis {
    pub fn new(label: impl Into<String>, scale: Scale, range: [f64; 2]) -> Self {
        Self { label: label.into(), scale, range: usable(range) }
    }

    /// Fits the values with a small margin.
    pub fn fitted(label: impl Into<String>, scale: Scale, values: impl IntoIterator<Item = f64>) -> Self {
        let [low, high] = match scale {
            Scale::Log => extent(values.into_iter().filter(|&value| value > 0.0)).map(f64::log10),
            _ => extent(values),
        };
        let [low, high] =
            if scale == Scale::Log && high - low < 0.5 { [low - 0.25, high + 0.25] } else { usable([low, high]) };
        Self::new(label, scale, [low - 0.05 * (high - low), high + 0.05 * (high - low)])
    }

    pub fn plotted(&self, value: f64) -> f64 {
        if self.scale == Scale::Log { value.log10() } else { value }
    }

    pub fn value(&self, plotted: f64) -> f64 {
        if self.scale == Scale::Log { 10f64.powf(plotted) } else { plotted }
    }

    /// At most about `most` ticks inside `range`.
    pub fn ticks(&self, [low, high]: [f64; 2], most: f32) -> Vec<Tick> {
        let multiples = |step: f64, low: f64, high: f64| {
            let first = (low / step - 1e-9).ceil();
            (0..50).map(move |k| (first + f64::from(k)) * step + 0.0).take_while(move |&at| at <= high + 1e-9 * step)
        };
        let rough = (high - low) / f64::from(most.max(2.0));
        if self.scale == Scale::Log && high - low >= 2.2 {
            return multiples(round_up(rough.max(1.0)), low, high)
                .map(|at| Tick { at, label: format!("10{}", superscript(at as i32)) })
                .collect();
        } else if self.scale == Scale::Log && high - low > 0.7 {
            let factors = if most >= 4.5 || high - low < 1.3 { &[1.0, 2.0, 5.0][..] } else { &[1.0, 3.0] };
            let values = multiples(1.0, low - 1.0, high)
                .flat_map(|power| factors.iter().map(move |factor| factor * 10f64.powf(power)));
            return values
                .map(|value| Tick { at: value.log10(), label: typeset(value, 2) })
                .filter(|tick| (low..=high).contains(&tick.at))
                .collect();
        }
        let [low, high] = [low, high].map(|end| self.value(end));
        let step = round_up((high - low) / f64::from(most.max(2.0)))
            .max(if matches!(self.scale, Scale::Count | Scale::Rows) { 1.0 } else { 0.0 });
        let size = low.abs().max(high.abs());
        let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
        let label = |at: f64| match self.scale {
            Scale::Count | Scale::Rows if (0.0..1e9).contains(&at) => grouped(at as u64),
            _ if (2e-3..1e5).contains(&size) => format!("{at:.decimals$}").replace('-', "−"),
            _ => typeset(at, ((size / step).log10().ceil() as usize + 1).clamp(1, 15)),
        };
        multiples(step, low, high).map(|at| Tick { at: self.plotted(at), label: label(at) }).collect()
    }
}
