// It reuses freed memory and asks for huge pages. First touches of small pages took half of a large file's reading time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    relaxlab::run_command_line()
}
