//! The manual's examples run, and print what it shows.

use crate::{Folder, files, project};

fn pages() -> Vec<std::path::PathBuf> {
    files(&project().join("docs"), "md").into_iter().chain([project().join("README.md")]).collect()
}

fn read(page: &std::path::Path) -> String {
    std::fs::read_to_string(page).unwrap().replace('\r', "")
}

/// Times vary from run to run, and the columns' widths with them.
fn words_without_times(text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for word in text.split_whitespace() {
        if ["ns", "µs", "ms", "s"].contains(&word) {
            words.pop();
        } else {
            words.push(word);
        }
    }
    words
}

#[test]
fn every_example_runs_and_prints_what_the_page_shows() {
    let mut commands = 0;
    for page in pages() {
        let mut folder = Folder::new();
        for block in read(&page).split("```").skip(1).step_by(2) {
            if let Some(experiment) = block.strip_prefix("toml\n") {
                let name = experiment.lines().next().unwrap().strip_prefix("# ").expect("a file name in a comment");
                folder = folder.with(name, experiment);
                let run = folder.run(&format!("solve {name}"));
                assert_eq!(run.code, 0, "{name}: {}{}", run.stdout, run.stderr);
            }
            for example in block.strip_prefix("console\n").unwrap_or("").split("$ relaxlab ").skip(1) {
                let (arguments, shown) = example.split_once('\n').unwrap();
                let run = folder.run(arguments);
                assert_eq!(run.code, 0, "{arguments}: {}", run.stderr);
                assert_eq!(words_without_times(&run.stdout), words_without_times(shown), "{page:?}: {arguments}");
                commands += 1;
            }
        }
    }
    assert!(commands >= 10, "only {commands} examples were found");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for page in pages() {
        for link in read(&page).split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = page.with_file_name(file);
            assert!(target.is_file(), "{page:?}: {link}");
            let is_heading =
                |line: &str| line.trim_start_matches('#').to_lowercase().replace(' ', "-") == format!("-{anchor}");
            assert!(anchor.is_empty() || read(&target).lines().any(is_heading), "{page:?}: {link}");
        }
    }
}

#[test]
fn every_code_of_a_warning_has_its_row_in_the_manual() {
    let source = read(&project().join("src/diagnostics/mod.rs"));
    let arms = source.split_once("pub fn code(").unwrap().1.split_once("\n    }\n").unwrap().0;
    let mut codes: Vec<&str> = arms.split('"').skip(1).step_by(2).collect();
    let page = read(&project().join("docs/verdicts.md"));
    let table = page.split_once("| Code |").unwrap().1.split_once("\n\n").unwrap().0;
    let mut rows: Vec<&str> = table.lines().filter_map(|row| row.strip_prefix("| `")?.split('`').next()).collect();
    codes.sort_unstable();
    rows.sort_unstable();
    assert_eq!(codes, rows);
}
