//! One triangle of a level's matrix, in single precision.
//!
//! Its rows are short and uneven, and a loop for each would mostly wait on the guess at its end. So they are cut into
//! bundles of one width, and a sweep is a single loop.

use crate::linalg::prefetch;

#[derive(Clone, Copy)]
pub struct Coupling {
    pub col: u32,
    pub value: f32,
}

#[derive(Clone, Copy)]
pub struct Bundle<const WIDTH: usize> {
    row: u32,
    links: [Coupling; WIDTH],
}

impl<const WIDTH: usize> Bundle<WIDTH> {
    /// Only two subtractions wait for `start`, and only one for the last link, which may come from the row before.
    #[inline(always)]
    fn taken_from(&self, start: f32, x: &[f32]) -> f32 {
        const AHEAD: isize = 64;
        prefetch(std::slice::from_ref(self), AHEAD);
        let term = |link: &Coupling| link.value * x[link.col as usize];
        let (others, last) = self.links.split_at(WIDTH - 1);
        start - others.iter().map(term).sum::<f32>() - term(&last[0])
    }

    fn push_row(bundles: &mut Vec<Self>, row: u32, links: &[Coupling]) {
        let (first, whole) = links.as_rchunks::<WIDTH>();
        if let Some(&Coupling { col, .. }) = first.first() {
            let mut links = [Coupling { col, value: 0.0 }; WIDTH];
            links[WIDTH - first.len()..].iter_mut().zip(first).for_each(|(place, link)| *place = *link);
            bundles.push(Self { row, links });
        }
        bundles.extend(whole.iter().map(|&links| Self { row, links }));
    }
}

pub enum Triangle {
    Narrow(Vec<Bundle<2>>),
    Medium(Vec<Bundle<4>>),
    Wide(Vec<Bundle<8>>),
}

/// Runs the same code for any width.
macro_rules! with_bundles {
    ($triangle:expr, |$bundles:ident| $body:expr) => {
        match $triangle {
            Triangle::Narrow($bundles) => $body,
            Triangle::Medium($bundles) => $body,
            Triangle::Wide($bundles) => $body,
        }
    };
}

impl Triangle {
    pub fn with_room(rows: usize, links: usize) -> Self {
        if 2 * links <= 5 * rows {
            Self::Narrow(Vec::with_capacity((links + rows) / 2))
        } else if links <= 11 * rows {
            Self::Medium(Vec::with_capacity((links + 3 * rows) / 4))
        } else {
            Self::Wide(Vec::with_capacity((links + 7 * rows) / 8))
        }
    }

    /// The link nearest the diagonal comes last.
    pub fn push_row(&mut self, row: u32, links: &[Coupling]) {
        with_bundles!(self, |bundles| Bundle::push_row(bundles, row, links))
    }

    /// For a triangle that is eliminated from its last row, once every row has been pushed.
    pub fn reverse(&mut self) {
        with_bundles!(self, |bundles| bundles.reverse())
    }

    /// y ← y − Tx
    pub fn subtract(&self, x: &[f32], y: &mut [f32]) {
        with_bundles!(self, |bundles| for bundle in bundles {
            let y = &mut y[bundle.row as usize];
            *y = bundle.taken_from(*y, x);
        })
    }

    /// x ← (I + T)⁻¹x
    pub fn substitute(&self, x: &mut [f32]) {
        with_bundles!(self, |bundles| for bundle in bundles {
            x[bundle.row as usize] = bundle.taken_from(x[bundle.row as usize], x);
        })
    }
}
