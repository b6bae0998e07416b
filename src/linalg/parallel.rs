//! Splitting work over threads without changing its result.
//!
//! The tree of splits depends on the size alone, so sums come out bit-identical for any thread count.

use std::ops::Range;
use std::sync::OnceLock;

/// Values in a piece of work that is not split further.
pub const GRAIN: usize = 1 << 15;
/// Below this many values, waking a thread costs more than it saves.
pub const PARALLEL_FROM: usize = 100_000;

/// Outputs that can be cut in two.
pub trait Split: Send + Sized {
    fn split(self, at: usize) -> (Self, Self);
}

impl Split for () {
    fn split(self, _: usize) -> (Self, Self) {
        ((), ())
    }
}

impl Split for &mut [f64] {
    fn split(self, at: usize) -> (Self, Self) {
        self.split_at_mut(at)
    }
}

impl<A: Split, B: Split> Split for (A, B) {
    fn split(self, at: usize) -> (Self, Self) {
        let a = self.0.split(at);
        let b = self.1.split(at);
        ((a.0, b.0), (a.1, b.1))
    }
}

/// Results of two halves that combine into the whole's.
pub trait Merge: Send {
    fn merge(self, other: Self) -> Self;
}

impl Merge for () {
    fn merge(self, (): ()) {}
}

impl Merge for f64 {
    fn merge(self, other: f64) -> f64 {
        self + other
    }
}

/// Computes outside the cell's lock: a pool thread that waits on it could be the one that the computation waits for.
pub fn cached<T>(cell: &OnceLock<T>, compute: impl FnOnce() -> T) -> &T {
    if cell.get().is_none() {
        let _ = cell.set(compute());
    }
    cell.wait()
}

pub fn join<A: Send, B: Send>(parallel: bool, a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    if parallel { rayon::join(a, b) } else { (a(), b()) }
}

/// Calls `work` on runs of `count` lines of `width` values, each with its share of `out`.
pub fn over_lines<S: Split, R: Merge>(
    count: usize,
    width: usize,
    out: S,
    work: impl Fn(Range<usize>, S) -> R + Sync,
) -> R {
    halve(0..count, width, count * width >= PARALLEL_FROM, out, &work)
}

/// Calls `work` on pieces of `0..len`, each with its share of `out`.
pub fn over_values<S: Split, R: Merge>(len: usize, out: S, work: impl Fn(Range<usize>, S) -> R + Sync) -> R {
    over_lines(len, 1, out, work)
}

fn halve<S: Split, R: Merge>(
    lines: Range<usize>,
    width: usize,
    parallel: bool,
    out: S,
    work: &(dyn Fn(Range<usize>, S) -> R + Sync),
) -> R {
    if lines.len() <= 1 || lines.len() * width <= GRAIN {
        return work(lines, out);
    }
    let middle = lines.start + lines.len() / 2;
    let (low, high) = out.split(lines.len() / 2 * width);
    let (a, b) = join(
        parallel,
        || halve(lines.start..middle, width, parallel, low, work),
        || halve(middle..lines.end, width, parallel, high, work),
    );
    a.merge(b)
}
