fn main() -> std::process::ExitCode {
    relaxlab::run_command_line()
}
