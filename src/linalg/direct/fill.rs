//! Where elimination creates entries, found from the pattern alone.

use crate::linalg::Csr;
use std::ops::ControlFlow;

/// Visits each (row, column) below the diagonal of the Cholesky factor of a symmetric `graph`, in the given order.
///
/// Row i of the factor is the union of the paths from its neighbours up the elimination tree.
pub fn visit_factor(graph: &Csr, mut visit: impl FnMut(usize, usize) -> ControlFlow<()>) -> ControlFlow<()> {
    let n = graph.rows();
    let mut parent = vec![None; n];
    let mut last_seen_in = vec![u32::MAX; n];
    for i in 0..n {
        for (mut j, _) in graph.row(i) {
            while j < i && last_seen_in[j] != i as u32 {
                last_seen_in[j] = i as u32;
                visit(i, j)?;
                j = *parent[j].get_or_insert(i as u32) as usize;
            }
        }
    }
    ControlFlow::Continue(())
}

/// The entries below the diagonal in each column of the factor. Counting ends early once there are more than `most`.
pub fn column_counts(graph: &Csr, most: usize) -> Vec<u32> {
    let mut counts = vec![0; graph.rows()];
    let mut total = 0;
    let _ = visit_factor(graph, |_, col| {
        counts[col] += 1;
        total += 1;
        if total > most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    counts
}
