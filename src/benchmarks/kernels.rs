//! The timings that `compare.py` cannot get from the command line, as JSON.

use crate::formats;
use crate::formats::{Context, Hints, Purpose};
use crate::linalg::dense;
use crate::linalg::sparse::reorder::reverse_cuthill_mckee;
use crate::linalg::{Csr, Entry, vector};
use crate::support::task::Task;
use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, EvdParams, evd_real, evd_scratch};
use faer::{Auto, Par};
use serde_json::{Value, json};
use std::time::Instant;

fn matrix_in(path: &str) -> std::sync::Arc<Csr> {
    let hints = Hints::default();
    formats::read_file(path.as_ref(), Context::new(&hints, Purpose::System, &Task::default())).expect("a matrix").matrix
}

/// From a file to CSR. ‖A·1‖ shows that the peer has read the same matrix.
fn read(path: &str) -> Value {
    let (a, seconds) = timed(|| matrix_in(path));
    let mut sums = vec![0.0; a.rows()];
    a.apply(&vec![1.0; a.cols()], &mut sums);
    json!({ "seconds": seconds, "check": vector::norm(&sums) })
}

/// y ← y + αx in GB/s on vectors far larger than the cache, for one thread and for two.
fn bandwidth() -> Value {
    const SIZE: usize = 50_000_000;
    let x = vec![1.0; SIZE];
    let mut y = vec![2.0; SIZE];
    let rates = [1, 2].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads");
        let mut seconds = [(); 11].map(|()| {
            let clock = Instant::now();
            pool.install(|| vector::axpy(0.5, &x, &mut y));
            clock.elapsed().as_secs_f64()
        });
        seconds.sort_by(f64::total_cmp);
        24e-9 * SIZE as f64 / seconds[5]
    });
    json!(rates)
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let clock = Instant::now();
    (work(), clock.elapsed().as_secs_f64())
}

/// Our triplet conversion and reverse Cuthill–McKee beside sprs's, on a matrix of symmetric pattern.
fn beside_sprs(path: &str) -> Value {
    let a = matrix_in(path);
    let mut triplets = sprs::TriMatI::<f64, u32>::new((a.rows(), a.cols()));
    // By columns, as Matrix Market files usually are.
    let entries: Vec<Entry> = a.entries().map(|entry| Entry { row: entry.col, col: entry.row, ..entry }).collect();
    entries.iter().for_each(|entry| triplets.add_triplet(entry.row as usize, entry.col as usize, entry.value));
    let (_, our_conversion) = timed(|| Csr::from_entries(a.rows(), a.cols(), entries.iter().copied()));
    let (theirs, their_conversion) = timed(|| triplets.to_csr::<u32>());
    let graph = a.graph();
    let pattern = theirs.map(|_| 1.0);
    let (our_order, our_ordering) = timed(|| reverse_cuthill_mckee(&graph));
    let (their_order, their_ordering) = timed(|| sprs::linalg::reverse_cuthill_mckee(pattern.view()).perm.vec());
    let bandwidth = |order: &[u32]| {
        let mut place = vec![0u32; order.len()];
        order.iter().zip(0..).for_each(|(&row, new)| place[row as usize] = new);
        a.entries().map(|entry| place[entry.row as usize].abs_diff(place[entry.col as usize])).max()
    };
    json!({
        "triplet seconds": { "ours": our_conversion, "sprs": their_conversion },
        "ordering seconds": { "ours": our_ordering, "sprs": their_ordering },
        "bandwidth": { "ours": bandwidth(&our_order), "sprs": bandwidth(&their_order) },
    })
}

/// Our QR iteration beside faer's without its early deflation, on SOR's iteration matrix for a plate.
fn beside_faer() -> Value {
    let compare = |n: usize| {
        let a = dense::sor_on_plate(n, 1.5);
        let size = a.nrows();
        let mut params = <EvdParams as Auto<f64>>::auto();
        params.schur.blocking_threshold = usize::MAX;
        let no = ComputeEigenvectors::No;
        let mut room = MemBuffer::new(evd_scratch::<f64>(size, no, no, Par::Seq, params.into()));
        let [mut re, mut im] = [Diag::zeros(size), Diag::zeros(size)];
        let (_, ours) = timed(|| dense::eigenvalues(&a));
        let (_, faer) = timed(|| {
            evd_real(
                a.as_ref(),
                re.as_mut(),
                im.as_mut(),
                None,
                None,
                Par::Seq,
                MemStack::new(&mut room),
                params.into(),
            )
        });
        json!({ "rows": size, "ours": ours, "faer": faer })
    };
    json!([15, 31, 44].map(compare))
}

/// Prints the results.
pub fn run() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    let results = match &arguments[..] {
        [] => bandwidth(),
        [word] if word == "eigenvalues" => beside_faer(),
        [file] => read(file),
        [_, .., file] => beside_sprs(file),
    };
    println!("{results}");
}
