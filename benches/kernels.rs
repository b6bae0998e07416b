//! The timings that `compare.py` cannot get from the command line, as JSON.
//!
//! The sources are included by path, so that measuring them adds nothing to the library's public interface.

#![allow(dead_code, unused_imports)]

#[path = "../src/formats/mod.rs"]
mod formats;
#[path = "../src/linalg/mod.rs"]
mod linalg;

use formats::{Context, Hints, Purpose};
use linalg::{Task, vector};
use serde_json::{Value, json};
use std::time::Instant;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// From a file to CSR. ‖A·1‖ shows that the peer has read the same matrix.
fn read(path: &str) -> Value {
    let (hints, task, clock) = (Hints::default(), Task::default(), Instant::now());
    let a = formats::read_file(path.as_ref(), Context::new(&hints, Purpose::System, &task)).expect("a matrix").matrix;
    let (seconds, mut sums) = (clock.elapsed().as_secs_f64(), vec![0.0; a.rows()]);
    a.apply(&vec![1.0; a.cols()], &mut sums);
    json!({ "seconds": seconds, "check": vector::norm(&sums) })
}

/// y ← y + αx in GB/s on vectors far larger than the cache, for one thread and for two.
fn bandwidth() -> Value {
    const SIZE: usize = 50_000_000;
    let (x, mut y) = (vec![1.0; SIZE], vec![2.0; SIZE]);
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

fn main() {
    let file = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    println!("{}", file.map_or_else(bandwidth, |file| read(&file)));
}
