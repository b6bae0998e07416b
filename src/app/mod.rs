pub fn run(_: Option<std::path::PathBuf>) -> Result<(), String> {
    Err("the window is not available".into())
}
