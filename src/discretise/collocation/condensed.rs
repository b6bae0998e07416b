//! Solving with the collocation Jacobian. Each interval's values at its Gauss points are eliminated on the spot,
//! which leaves a chain of states.

use super::basis::STAGES;
use super::chain::{Chain, Links, eliminate, inner, level, substitute};
use super::equations::{Collocated, Gradient, Slopes};
use super::pieces::Pieces;
use crate::formula::Leaf;
use std::sync::Arc;

pub struct Condensed {
    pub pieces: Arc<Pieces>,
    /// For each interval, rows that hold the factors of its stages, and then how the stages follow from the states and
    /// the constants.
    blocks: Vec<f64>,
    pivots: Vec<u32>,
    row_factors: Vec<f64>,
    pub conditions: Vec<Gradient>,
    chain: Chain,
}

/// Factors a block, and overwrites the columns to its right with A⁻¹ times them.
#[inline(always)]
fn condense(block: &mut [f64], size: usize, width: usize, pivots: &mut [u32], row_factors: &mut [f64]) -> Option<()> {
    block.chunks_exact_mut(width).zip(row_factors).for_each(|(row, factor)| *factor = level(row, size));
    eliminate(block, size, width, pivots)?;
    for index in (0..size).rev() {
        let (row, below) = block[index * width..].split_at_mut(width);
        let (factors, extras) = row.split_at_mut(size);
        for (solved, factor) in below.chunks_exact(width).zip(&factors[index + 1..]) {
            extras.iter_mut().zip(&solved[size..]).for_each(|(entry, solved)| *entry -= factor * solved);
        }
        extras.iter_mut().for_each(|entry| *entry *= factors[index]);
    }
    Some(())
}

impl Collocated {
    fn write_block(&self, pieces: &Pieces, interval: usize, slopes: &Slopes, block: &mut [f64]) {
        let makeup = &*self.makeup;
        let stages = makeup.stages();
        let width = makeup.stride() + makeup.constants;
        let partials = &self.equations.partials;
        for stage in 0..STAGES {
            for (partial, &slope) in
                partials.iter().zip(&slopes.partials[(STAGES * interval + stage) * partials.len()..])
            {
                let row = &mut block[(STAGES * partial.formula + stage) * width..][..width];
                match partial.by {
                    Leaf::Jet(of) if makeup.depth(of) == 0 => row[STAGES * of.unknown + stage] += slope,
                    Leaf::Jet(of) => {
                        let made = pieces.functional_at_stage(of, interval, stage);
                        let add = |(entry, weight): (&mut f64, f64)| *entry += slope * weight;
                        row[STAGES * of.unknown..][..STAGES].iter_mut().zip(made.stages).for_each(add);
                        row[stages + made.first_state..][..made.states].iter_mut().zip(made.taylor).for_each(add);
                    }
                    Leaf::Constant(constant) => row[makeup.stride() + constant] += slope,
                    _ => {}
                }
            }
        }
    }

    /// `sizes` are those of the unknowns. `None` if the Jacobian is singular.
    pub fn condensed(&self, pieces: &Arc<Pieces>, slopes: Slopes, sizes: &[f64]) -> Option<Condensed> {
        /// A derivative is taken to change over this many intervals.
        const REACH: f64 = 16.0;
        let makeup = &*self.makeup;
        let states = makeup.states;
        let stages = makeup.stages();
        let intervals = pieces.intervals();
        let extras = states + makeup.constants;
        let width = stages + extras;
        // Across a point load, the third derivative does not grow as the cube of the width falls. Weights that said so would
        // wreck the pivoting.
        let highest = makeup.orders.iter().max().map_or(0, |order| order.saturating_sub(1));
        let shortest = if highest < 2 { 0.0 } else { pieces.length() * 1e-9f64.powf(1.0 / highest as f64) };
        let mut blocks = vec![0.0; intervals * stages * width];
        let mut pivots = vec![0; intervals * stages];
        let mut row_factors = vec![0.0; intervals * stages];
        let mut transfers = vec![0.0; intervals * states * extras];
        let mut weights = Vec::with_capacity(intervals * states);
        for (interval, block) in blocks.chunks_exact_mut(stages * width).enumerate() {
            self.write_block(pieces, interval, &slopes, block);
            let own = interval * stages..(interval + 1) * stages;
            // With its sizes known, the commonest case unrolls.
            match (stages, extras) {
                (STAGES, 2) => condense(
                    &mut block[..STAGES * (STAGES + 2)],
                    STAGES,
                    STAGES + 2,
                    &mut pivots[own.clone()],
                    &mut row_factors[own],
                )?,
                _ => condense(block, stages, width, &mut pivots[own.clone()], &mut row_factors[own])?,
            }
            let length = pieces.length().min(REACH * pieces.width(interval)).max(shortest);
            for (state, of) in makeup.each_state().enumerate() {
                let made = pieces.functional_at_end(of, interval);
                let transfer = &mut transfers[(interval * states + state) * extras..][..extras];
                transfer[made.first_state..][..made.states].copy_from_slice(&made.taylor[..made.states]);
                for (row, weight) in block[STAGES * of.unknown * width..].chunks_exact(width).zip(made.stages) {
                    transfer.iter_mut().zip(&row[stages..]).for_each(|(entry, response)| *entry -= weight * response);
                }
                self.jump_after(pieces, interval).into_iter().for_each(|jump| transfer[states + jump + state] += 1.0);
                weights.push((0..of.orders[0]).fold(sizes[of.unknown].recip(), |weight, _| weight * length));
            }
        }
        let conditions = slopes.conditions.iter().map(|gradient| in_states(gradient, pieces, &blocks)).collect();
        let chain =
            Chain::new(Links { states, constants: makeup.constants, transfers, weights, conditions }, intervals)?;
        Some(Condensed { pieces: pieces.clone(), blocks, pivots, row_factors, conditions: slopes.conditions, chain })
    }
}

/// A condition's row in the chain's unknowns.
fn in_states(gradient: &Gradient, pieces: &Pieces, blocks: &[f64]) -> Vec<f64> {
    let makeup = &*pieces.makeup;
    let states = makeup.states;
    let stages = makeup.stages();
    let width = makeup.stride() + makeup.constants;
    let first_constant = (pieces.intervals() + 1) * states;
    let mut row = vec![0.0; first_constant + makeup.constants];
    for &(place, slope) in gradient {
        let interval = (place / makeup.stride()).min(pieces.intervals());
        let within = place - interval * makeup.stride();
        if interval == pieces.intervals() || within < states {
            row[interval * states + within] += slope;
            continue;
        }
        let responses = &blocks[(interval * stages + within - states) * width..][stages..width];
        let columns = (interval * states..(interval + 1) * states).chain(first_constant..);
        columns.zip(responses).for_each(|(column, response)| row[column] -= slope * response);
    }
    row
}

impl Condensed {
    /// J⁻¹r
    pub fn solve(&self, mut r: Vec<f64>) -> Vec<f64> {
        let pieces = &*self.pieces;
        let makeup = &*pieces.makeup;
        let states = makeup.states;
        let stages = makeup.stages();
        let stride = makeup.stride();
        let width = stride + makeup.constants;
        let inside = pieces.intervals() * stride;
        let mut given = Vec::with_capacity(r.len() - pieces.intervals() * stages);
        for (interval, part) in r[..inside].chunks_exact_mut(stride).enumerate() {
            let own = interval * stages..(interval + 1) * stages;
            let block = &self.blocks[own.start * width..own.end * width];
            part[states..].iter_mut().zip(&self.row_factors[own.clone()]).for_each(|(value, factor)| *value *= factor);
            match stages {
                STAGES => substitute(block, width, &self.pivots[own][..STAGES], &mut part[states..][..STAGES]),
                _ => substitute(block, width, &self.pivots[own], &mut part[states..]),
            }
            for (state, of) in makeup.each_state().enumerate() {
                let made = pieces.functional_at_end(of, interval);
                given.push(part[state] + inner(&made.stages, &part[made.first_stage..]));
            }
        }
        for (gradient, value) in self.conditions.iter().zip(&r[inside..]) {
            let of_stages = gradient.iter().filter(|(place, _)| *place < inside && place % stride >= states);
            given.push(value - of_stages.map(|&(place, slope)| slope * r[place]).sum::<f64>());
        }
        self.chain.solve(&mut given);
        let (nodes, constants) = given.split_at((pieces.intervals() + 1) * states);
        for (interval, part) in r[..inside].chunks_exact_mut(stride).enumerate() {
            let own = &nodes[interval * states..][..states];
            part[..states].copy_from_slice(own);
            for (value, row) in
                part[states..].iter_mut().zip(self.blocks[interval * stages * width..].chunks_exact(width))
            {
                *value -= inner(&row[stages..], own) + inner(&row[stride..], constants);
            }
        }
        r[inside..].copy_from_slice(&given[pieces.intervals() * states..]);
        r
    }
}
