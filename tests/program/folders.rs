//! The source has the shape that `docs/architecture.md` gives it.

use crate::{files, project};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

const LAYERS: [&str; 17] = [
    "support",
    "linalg",
    "formula",
    "geometry",
    "formats",
    "diagnostics",
    "schema",
    "solver",
    "model",
    "discretise",
    "analysis",
    "study",
    "experiment",
    "session",
    "figure",
    "app",
    "cli",
];

struct SourceFile {
    path: PathBuf,
    code: String,
}

/// Without tests, which may describe their problems as experiments.
fn sources(folder: &str) -> Vec<SourceFile> {
    let is_test = |path: &Path| path.strip_prefix(project()).unwrap().to_string_lossy().contains("tests");

    let paths = files(&project().join("src").join(folder), "rs").into_iter().filter(|path| !is_test(path));
    paths.map(|path| SourceFile { code: std::fs::read_to_string(&path).unwrap(), path }).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

fn may_use(folder: &str, other: &str) -> bool {
    let place = |name| LAYERS.iter().position(|&layer| layer == name);
    match folder {
        _ if other == folder || other == "support" => true,
        "linalg" | "formula" => false,
        "solver" => ["linalg", "formula", "diagnostics"].contains(&other),
        _ => place(other).is_some_and(|below| Some(below) < place(folder)),
    }
}

#[test]
fn a_folder_uses_only_those_listed_before_it_and_only_the_app_knows_egui() {
    for folder in LAYERS {
        for SourceFile { path, code } in sources(folder) {
            for other in code.split("crate::").skip(1).filter_map(|rest| words(rest).next()) {
                assert!(may_use(folder, other), "{path:?} uses `{other}`");
            }
            assert!(folder == "app" || !code.contains("egui::"), "{path:?} uses egui");
        }
    }
}

/// For each file or subfolder of `folder`, the others that it imports from, directly or through `mod.rs`.
fn imports(folder: &str) -> BTreeMap<String, BTreeSet<String>> {
    let root = project().join("src").join(folder);
    let module = folder.replace('/', "::");
    let part_of = |path: &Path| {
        let first = path.strip_prefix(&root).unwrap().iter().next().unwrap();
        first.to_string_lossy().trim_end_matches(".rs").to_owned()
    };
    let all = sources(folder);
    let mut owner: BTreeMap<String, String> =
        all.iter().map(|file| (part_of(&file.path), part_of(&file.path))).collect();
    for export in std::fs::read_to_string(root.join("mod.rs")).unwrap().split("pub use ").skip(1) {
        let names: Vec<&str> = words(export.split(';').next().unwrap()).collect();
        owner.extend(names[1..].iter().map(|&name| (name.into(), names[0].into())));
    }
    let mut imports: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for SourceFile { path, code } in all.iter().filter(|file| part_of(&file.path) != "mod") {
        let is_at_top = path.parent() == Some(&root) || path.ends_with("mod.rs");
        let code = if is_at_top { code.replace("super::", &format!("crate::{module}::")) } else { code.clone() };
        for rest in code.split(&format!("crate::{module}::")).skip(1) {
            let count = if rest.starts_with('{') { usize::MAX } else { 1 };
            let used = words(rest.split('}').next().unwrap()).take(count).filter_map(|name| owner.get(name));
            imports.entry(part_of(path)).or_default().extend(used.filter(|&part| *part != part_of(path)).cloned());
        }
    }
    imports
}

fn is_in_a_circle(part: &str, imports: &BTreeMap<String, BTreeSet<String>>) -> bool {
    let mut reached = imports[part].clone();
    for _ in 0..imports.len() {
        reached.extend(reached.clone().iter().filter_map(|next| imports.get(next)).flatten().cloned());
    }
    reached.contains(part)
}

#[test]
fn the_parts_of_a_folder_import_each_other_one_way() {
    assert!(imports("study")["branch"].contains("subject"));
    let mut circles = Vec::new();
    for folder in [
        "schema",
        "model",
        "discretise/finite_volume",
        "discretise/collocation",
        "analysis/omega",
        "analysis/iteration",
        "analysis/matrix",
        "analysis/compare",
        "study",
        "experiment",
        "app/problem",
        "app/panes",
    ] {
        let parts = imports(folder);
        circles.extend(parts.keys().filter(|part| is_in_a_circle(part, &parts)).map(|part| format!("{folder}/{part}")));
    }
    assert!(circles.is_empty(), "{circles:?}");
}
