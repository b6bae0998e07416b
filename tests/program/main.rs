//! The program and the library as users meet them.

mod command_line;
mod docs;
mod folders;
mod library;
mod published;
mod released;

use std::path::Path;
use std::process::Command;

struct Finished {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Finished {
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON: {}", self.stderr))
    }
}

/// A scratch folder in which the program runs, with no display.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with(self, name: &str, text: &str) -> Self {
        std::fs::write(self.0.path().join(name), text).unwrap();
        self
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    fn run(&self, arguments: &str) -> Finished {
        let mut command = Command::new(env!("CARGO_BIN_EXE_relaxlab"));
        // Every second stretch between double quotes is one argument.
        let words = |(index, part): (usize, &str)| {
            if index % 2 == 1 { vec![part.to_owned()] } else { part.split_whitespace().map(String::from).collect() }
        };
        command.args(arguments.split('"').enumerate().flat_map(words)).current_dir(&self.0);
        let output =
            command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET").output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Finished { code: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Every file under `folder` with that extension.
fn files(folder: &Path, extension: &str) -> Vec<std::path::PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| if path.is_dir() { files(&path, extension) } else { vec![path] })
        .filter(|path| path.extension().is_some_and(|found| found == extension))
        .collect()
}

fn plate(n: usize, keys: &str) -> String {
    format!("version = 1\n[problem]\nkind = 'plate'\nnx = {n}\nny = {n}\n{keys}")
}
