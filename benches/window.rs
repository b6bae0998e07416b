//! How quickly the window answers.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    relaxlab::benchmarks::window::run();
}
