//! The sweep that serves as solver, preconditioner and smoother, by points or by blocks.

use crate::linalg::direct::banded::BandedLu;
use crate::linalg::direct::cost::FactorError;
use crate::linalg::vector::Scratch;
use crate::linalg::{Direction, Equations, Operator, vector};
use crate::solver::driver::advice::{reordering, try_these};
use crate::solver::method::{Brief, Refusal};
use crate::solver::{Block, Knob, OmegaRange};
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Order {
    /// Jacobi: every unknown moves by the old residual.
    Together,
    InTurn(Direction),
    /// Forward, then back.
    Symmetric,
    /// On a stencil; sparse rows go by parts.
    RedBlack(Direction),
}

impl Order {
    pub const FORWARD: Self = Self::InTurn(Direction::Forward);

    /// The sweep whose M is this one's transpose.
    pub fn mirrored(self) -> Self {
        let flip = |direction| if direction == Direction::Forward { Direction::Backward } else { Direction::Forward };
        match self {
            Self::InTurn(direction) => Self::InTurn(flip(direction)),
            Self::RedBlack(direction) => Self::RedBlack(flip(direction)),
            symmetric => symmetric,
        }
    }

    /// In products with A.
    pub fn work(self) -> f64 {
        if self == Self::Symmetric { 2.0 } else { 1.0 }
    }
}

/// The diagonal blocks of A, factored once.
struct Blocks {
    starts: Vec<usize>,
    lu: BandedLu<f64>,
    /// For each row; empty when one ω serves all.
    omegas: Vec<f64>,
}

#[derive(Clone)]
pub struct Relaxation {
    pub omega: f64,
    blocks: Option<Arc<Blocks>>,
    scratch: Scratch,
}

/// The first row of each block, and then N.
pub fn block_starts(eq: &Equations, block: Block) -> Result<Vec<usize>, Refusal> {
    let n = eq.size();
    let mut starts: Vec<usize> = match (block, &eq.grid) {
        (Block::Point, _) => (0..n).collect(),
        (Block::Size(size), _) => (0..n).step_by(size).collect(),
        (Block::Line, Some(grid)) => {
            let line = |unknown| grid.place(unknown) / grid.stencil.len;
            (0..n).filter(|&i| i == 0 || line(i) != line(i - 1)).collect()
        }
        (Block::Plane, Some(grid)) if grid.stencil.shape.through.count > 1 => {
            let plane = |unknown| grid.place(unknown) / (grid.stencil.len * grid.stencil.shape.across.count);
            (0..n).filter(|&i| i == 0 || plane(i) != plane(i - 1)).collect()
        }
        (Block::Plane, _) => {
            return Err(Refusal::not_applicable("Plane blocks need a box. Use lines, or a block size."));
        }
        (Block::Line, None) => {
            return Err(Refusal::not_applicable("Line blocks need a grid. For a matrix, give a block size."));
        }
    };
    starts.push(n);
    Ok(starts)
}

/// Each row's ω, or nothing when there are no ranges.
pub fn row_omegas(size: usize, omega: f64, ranges: &[OmegaRange]) -> Result<Vec<f64>, Refusal> {
    let mut omegas = if ranges.is_empty() { Vec::new() } else { vec![omega; size] };
    for &OmegaRange { rows: [first, last], omega } in ranges {
        let outside = || {
            Refusal::not_applicable(format!(
                "An ω range covers rows {first} to {last}, but the rows run from 1 to {size}. Shorten it."
            ))
        };
        omegas.get_mut(first.wrapping_sub(1)..last).ok_or_else(outside)?.fill(omega);
    }
    Ok(omegas)
}

impl Relaxation {
    pub fn point(omega: f64) -> Self {
        Self { omega, blocks: None, scratch: Scratch::default() }
    }

    pub fn new(brief: Brief, omega: f64) -> Result<Self, Refusal> {
        let Brief { eq, spec, task, .. } = brief;
        let ranges = if spec.has(Knob::OmegaRanges) { &spec.omega_ranges[..] } else { &[] };
        if spec.block == Block::Point {
            brief.require_diagonal()?;
            if ranges.is_empty() {
                return Ok(Self::point(omega));
            }
        }
        let starts = block_starts(eq, spec.block)?;
        let block_of = |row: usize| starts.partition_point(|&start| start <= row) - 1;
        let diagonal_blocks = eq.a.csr().mapped(|i, j, value| if block_of(i) == block_of(j) { value } else { 0.0 });
        let lu = BandedLu::new(&diagonal_blocks, task).map_err(|error| match error {
            FactorError::Singular { column: Some(row) } => {
                let first = starts[block_of(row)] + 1;
                let last = starts[block_of(row) + 1];
                Refusal::not_applicable(format!(
                    "The diagonal block from row {first} to row {last} is singular. {}",
                    try_these([Some("another block size"), reordering(eq)])
                ))
            }
            other => other.into(),
        })?;
        let blocks = Blocks { starts, lu, omegas: row_omegas(eq.size(), omega, ranges)? };
        Ok(Self { blocks: Some(Arc::new(blocks)), ..Self::point(omega) })
    }

    /// Whether the operator's own fused kernels apply.
    pub fn is_plain(&self) -> bool {
        self.blocks.is_none()
    }

    /// The cost of one pass, in products with A.
    pub fn work(&self, a: &Operator) -> f64 {
        1.0 + self.blocks.as_ref().map_or(0.0, |blocks| blocks.lu.cost().entries as f64 / a.structure().nonzeros as f64)
    }

    pub fn sweep(&mut self, a: &Operator, b: &[f64], x: &mut [f64], order: Order) {
        let omega = self.omega;
        match (order, &self.blocks) {
            (Order::Symmetric, _) => {
                self.sweep(a, b, x, Order::FORWARD);
                self.sweep(a, b, x, Order::FORWARD.mirrored());
            }
            (Order::Together, None) => {
                a.jacobi(b, x, omega, self.scratch.sized(x.len()));
                x.copy_from_slice(&self.scratch);
            }
            (Order::Together, Some(blocks)) => {
                a.residual(b, x, self.scratch.sized(x.len()));
                blocks.correct_all(omega, &mut self.scratch);
                vector::axpy(1.0, &self.scratch, x);
            }
            (Order::RedBlack(direction), None) => a.parallel_sor(b, x, omega, direction),
            (Order::InTurn(direction), None) => a.sor(b, x, omega, direction),
            (Order::InTurn(direction) | Order::RedBlack(direction), Some(blocks)) => {
                let matrix = a.csr();
                let count = blocks.starts.len() - 1;
                let r = self.scratch.sized(x.len());
                for turn in 0..count {
                    let block = if direction == Direction::Forward { turn } else { count - 1 - turn };
                    let rows = blocks.starts[block]..blocks.starts[block + 1];
                    rows.clone().for_each(|i| r[i] = b[i] - matrix.row_dot(i, x));
                    blocks.correct(rows.start, omega, &mut r[rows.clone()]);
                    rows.for_each(|i| x[i] += r[i]);
                }
            }
        }
    }

    /// On a plate, red-black sweeps share their passes over memory.
    pub fn sweeps(&mut self, count: usize, a: &Operator, b: &[f64], x: &mut [f64], order: Order) {
        match (order, a.stencil().filter(|_| self.is_plain())) {
            (Order::RedBlack(direction), Some(flat)) => flat.red_black_sweeps(count, b, x, [self.omega; 2], direction),
            _ => (0..count).for_each(|_| self.sweep(a, b, x, order)),
        }
    }

    /// z ← M⁻¹r: one sweep on Az = r from z = 0.
    pub fn sweep_from_zero(&mut self, a: &Operator, r: &[f64], z: &mut [f64], order: Order) {
        let omega = self.omega;
        match (order, &self.blocks) {
            (Order::Together, None) => {
                z.copy_from_slice(r);
                vector::update(a.inverse_diagonal(), z, |inverse, r| omega * inverse * r);
            }
            (Order::Together, Some(blocks)) => {
                z.copy_from_slice(r);
                blocks.correct_all(omega, z);
            }
            _ => {
                z.fill(0.0);
                self.sweep(a, r, z, order);
            }
        }
    }
}

impl Blocks {
    /// Turns the residual of the block that starts at row `first` into its correction, ωD⁻¹r.
    fn correct(&self, first: usize, omega: f64, r: &mut [f64]) {
        self.lu.solve(first, r);
        r.iter_mut().zip(first..).for_each(|(r, row)| *r *= self.omegas.get(row).unwrap_or(&omega));
    }

    fn correct_all(&self, omega: f64, r: &mut [f64]) {
        self.starts.windows(2).for_each(|ends| self.correct(ends[0], omega, &mut r[ends[0]..ends[1]]));
    }
}
