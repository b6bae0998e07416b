//! The man pages and shell completions that go into a package.

use super::arguments::CommandLine;
use clap::CommandFactory;
use clap_complete::Shell;
use std::io;
use std::path::Path;

/// Into the places under `share` where each program looks for them.
pub fn write_help_files(share: &Path) -> io::Result<()> {
    let man = share.join("man/man1");
    std::fs::create_dir_all(&man)?;
    clap_mangen::generate_to(CommandLine::command(), man)?;
    let completions = [
        (Shell::Bash, "bash-completion/completions", "relaxlab"),
        (Shell::Zsh, "zsh/vendor-completions", "_relaxlab"),
        (Shell::Fish, "fish/vendor_completions.d", "relaxlab.fish"),
    ];
    for (shell, folder, name) in completions {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut CommandLine::command(), "relaxlab", &mut script);
        std::fs::create_dir_all(share.join(folder))?;
        std::fs::write(share.join(folder).join(name), script)?;
    }
    Ok(())
}
