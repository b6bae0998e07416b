//! Size limits, checked before anything large is allocated.

use crate::support::readable::{bytes, grouped};

pub const MAX_UNKNOWNS: usize = 25_000_000;
pub const MAX_ENTRIES: usize = 200_000_000;
pub const MAX_FILE_BYTES: u64 = 4_000_000_000;
/// What the factors of one matrix, or one Krylov basis, may occupy.
pub const MAX_SOLVER_BYTES: f64 = 4e9;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Exceeded {
    #[error("{} unknowns are past the limit of {} (25 million)", grouped(*.0), grouped(MAX_UNKNOWNS))]
    Unknowns(u128),
    #[error("{} stored entries are past the limit of {} (200 million)", grouped(*.0), grouped(MAX_ENTRIES))]
    Entries(u128),
    #[error("the data is past the limit of {} after decompression", bytes(MAX_FILE_BYTES as f64))]
    FileBytes,
    #[error("it would need {} or more, past the limit of {}", bytes(*.0), bytes(MAX_SOLVER_BYTES))]
    SolverBytes(f64),
    #[error("it would need about {} of memory, and the program can have only {}", bytes(*.needed), bytes(*.usable))]
    Memory { needed: f64, usable: f64 },
}

pub fn check_unknowns(count: u128) -> Result<usize, Exceeded> {
    if count > MAX_UNKNOWNS as u128 { Err(Exceeded::Unknowns(count)) } else { Ok(count as usize) }
}

pub fn check_entries(count: u128) -> Result<usize, Exceeded> {
    if count > MAX_ENTRIES as u128 { Err(Exceeded::Entries(count)) } else { Ok(count as usize) }
}

pub fn check_solver_bytes(needed: f64) -> Result<(), Exceeded> {
    /// The system and its vectors need room too.
    const WITH_THE_REST: f64 = 1.5;
    if needed > MAX_SOLVER_BYTES {
        Err(Exceeded::SolverBytes(needed))
    } else {
        super::memory::check(WITH_THE_REST * needed)
    }
}
