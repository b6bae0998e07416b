//! Folders depend one way, as `docs/architecture.md` says.

use crate::{files, project};

const LAYERS: [&str; 10] =
    ["linalg", "formula", "formats", "problem", "solver", "analysis", "experiment", "figure", "app", "cli"];

fn may_use(folder: &str, other: &str) -> bool {
    let place = |name| LAYERS.iter().position(|&layer| layer == name);
    match folder {
        _ if other == folder || other == "choice" => true,
        "linalg" | "formula" => false,
        "formats" | "solver" => other == "linalg",
        _ => place(other).is_some_and(|below| Some(below) < place(folder)),
    }
}

#[test]
fn a_folder_uses_only_those_below_it_and_only_the_app_knows_egui() {
    for folder in LAYERS {
        // Tests may describe their problems as experiments.
        let is_test =
            |file: &std::path::Path| file.strip_prefix(project()).unwrap().to_string_lossy().contains("tests");
        for file in files(&project().join("src").join(folder), "rs").into_iter().filter(|file| !is_test(file)) {
            let code = std::fs::read_to_string(&file).unwrap();
            for rest in code.split("crate::").skip(1) {
                let rest = rest.trim_start_matches('{');
                let other = rest.split(|c: char| !c.is_ascii_alphanumeric()).next().unwrap();
                assert!(may_use(folder, other), "{file:?} uses `{other}`");
            }
            assert!(folder == "app" || !code.contains("egui::"), "{file:?} uses egui");
        }
    }
}
