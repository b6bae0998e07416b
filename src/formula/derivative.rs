//! An unknown with its derivatives, and the names that stand for them.

/// What formulas call an axis. An axis may have several names; the first is the one that is shown.
#[derive(Debug, Clone, PartialEq)]
pub struct AxisName {
    pub name: String,
    pub number: usize,
}

/// An unknown, and how often it is differentiated. The default is the first unknown itself.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Derivative {
    pub unknown: usize,
    /// Along each axis.
    pub orders: [usize; 3],
    pub time: usize,
}

impl Derivative {
    /// The derivative of this order along the first axis.
    pub const fn of(unknown: usize, order: usize) -> Self {
        Self { unknown, orders: [order, 0, 0], time: 0 }
    }

    /// The first derivative along one axis.
    pub fn slope(unknown: usize, along: usize) -> Self {
        Self::of(unknown, 0).raised(along)
    }

    /// Reads the marks after a name, such as `''` or `_xy`.
    pub fn marked(marks: &str, axes: &[AxisName]) -> Option<Self> {
        let Some(mut letters) = marks.strip_prefix('_').filter(|letters| !letters.is_empty()) else {
            return marks.chars().all(|mark| mark == '\'').then_some(Self::of(0, marks.len()));
        };
        let mut derivative = Self::default();
        while !letters.is_empty() {
            let fitting = axes.iter().filter(|axis| letters.starts_with(&axis.name));
            if let Some(axis) = fitting.max_by_key(|axis| axis.name.len()) {
                derivative.orders[axis.number] += 1;
                letters = &letters[axis.name.len()..];
            } else {
                derivative.time += 1;
                letters = letters.strip_prefix('t')?;
            }
        }
        Some(derivative)
    }

    /// Reads a name such as `u`, `T''` or `v_xy`.
    pub fn named(name: &str, unknowns: &[String], axes: &[AxisName]) -> Option<Self> {
        if let Some(unknown) = unknowns.iter().position(|own| own == name) {
            return Some(Self::of(unknown, 0));
        }
        let derivative_of =
            |(unknown, own): (usize, &String)| Some(Self { unknown, ..Self::marked(name.strip_prefix(own)?, axes)? });
        unknowns.iter().enumerate().find_map(derivative_of)
    }

    /// The total order in space. Derivatives by t do not count.
    pub fn order(self) -> usize {
        self.orders.iter().sum()
    }

    pub fn raised(mut self, along: usize) -> Self {
        self.orders[along] += 1;
        self
    }

    /// The axis of each differentiation in space, in turn.
    pub fn axes(self) -> impl Iterator<Item = usize> {
        (0..3).flat_map(move |axis| std::iter::repeat_n(axis, self.orders[axis]))
    }
}
