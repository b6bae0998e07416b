//! The timings that `compare.py` cannot get from the command line.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    relaxlab::benchmarks::kernels::run();
}
