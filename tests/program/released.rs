//! What a release gave for its lessons, classics and saved files, every later one gives. See `tests/samples/pin.py`.

use crate::{Folder, files, project};
use serde_json::Value;

/// Results of the first release that were wrong, by experiment and place. The second release's records pin the right
/// ones, under names that start with `corrected-`.
const CORRECTED: &[(&str, &str)] = &[
    // An estimate fell beside an order of 0.
    ("lesson-hot-edge study", ".max_error"),
    ("preset-hot-edge study", ".max_error"),
    // An estimate trusted a single order far from the scheme's.
    ("lesson-convection study", ".max_error"),
    // The solution is zero, and an order was read from the noise of a random start.
    ("lesson-chebyshev study", ""),
    ("lesson-smoothing study", ""),
];

/// The same for the second release.
const CORRECTED_SINCE: &[(&str, &str)] = &[
    // A typed equation was expected to be second order, although it was upwinded.
    ("more-burgers study", ".expected_order"),
    // The grid is exact, and an order was read from rounding.
    ("lesson-composite-wall study", ".levels.1.order"),
];

fn fingerprint(numbers: &[f64]) -> Value {
    let sum = |term: &dyn Fn(usize, f64) -> f64| numbers.iter().enumerate().map(|(k, &x)| term(k, x)).sum::<f64>();
    vec![sum(&|_, x| x), sum(&|_, x| x.abs()), sum(&|k, x| x * (k % 7) as f64)].into()
}

/// Collects each place where `found` differs from `pinned`. Fields that were added later are no difference.
fn compare(place: &str, pinned: &Value, found: Option<&Value>, differences: &mut Vec<String>) {
    match (pinned, found) {
        (Value::String(any), Some(_)) if any == "any" => {}
        (Value::Object(fields), Some(found)) => {
            for (key, pinned) in fields {
                let x = found[key].as_array().filter(|_| key == "x");
                let x = x.map(|x| fingerprint(&x.iter().filter_map(Value::as_f64).collect::<Vec<_>>()));
                compare(&format!("{place}.{key}"), pinned, x.as_ref().or(found.get(key)), differences);
            }
        }
        (Value::Array(items), Some(Value::Array(found))) if items.len() == found.len() => {
            // A sum may cancel to noise, so the numbers of a list share one tolerance.
            let size = items.iter().filter_map(Value::as_f64).map(f64::abs).fold(0.0, f64::max);
            for (index, (pinned, found)) in items.iter().zip(found).enumerate() {
                if !is_near(pinned, found, size) {
                    compare(&format!("{place}.{index}"), pinned, Some(found), differences);
                }
            }
        }
        // Such an error is all rounding, which any other order of operations changes.
        (pinned, Some(found))
            if place.ends_with(".max_error")
                && [pinned, found].iter().all(|error| error.as_f64().is_some_and(|error| error < 1e-9)) => {}
        (pinned, Some(found)) if pinned == found || is_near(pinned, found, 0.0) => {}
        _ => differences.push(format!("{place}: was {pinned}, is {found:?}")),
    }
}

/// Counts must be equal. Other numbers may move by what another order of operations does to them.
fn is_near(pinned: &Value, found: &Value, size: f64) -> bool {
    let both = pinned.as_f64().filter(|_| pinned.is_f64()).zip(found.as_f64());
    both.is_some_and(|(pinned, found)| (pinned - found).abs() <= 1e-6 * pinned.abs().max(size) + 1e-12)
}

fn results(folder: &Folder, command: &str, file_names: &Value) -> Value {
    if command != "export" {
        let run = folder.run(&format!("{command} e.toml --json"));
        let output = if run.stdout.is_empty() { Value::Null } else { run.json() };
        return serde_json::json!({ "exit": run.code, "output": output });
    }
    folder.run("export e.toml --to a.mtx");
    let numbers = |name: &str| -> Vec<f64> {
        let text = String::from_utf8(folder.read(name)).unwrap();
        text.split_whitespace().skip(5).map(|word| word.parse().unwrap()).collect()
    };
    file_names.as_object().unwrap().keys().map(|name| (name.clone(), fingerprint(&numbers(name)))).collect()
}

/// Each place where today's program differs from the records of a release, which has `count` experiments.
fn differences_from(release: &str, count: usize) -> Vec<String> {
    let experiments = files(&project().join("tests/samples").join(release), "toml");
    assert_eq!(experiments.len(), count);
    let mut differences = Vec::new();
    for experiment in experiments {
        let name = experiment.file_stem().unwrap().to_string_lossy();
        let folder = Folder::new().with("e.toml", &std::fs::read_to_string(&experiment).unwrap());
        let record: Value = serde_json::from_slice(&std::fs::read(experiment.with_extension("json")).unwrap()).unwrap();
        for (command, pinned) in record.as_object().unwrap() {
            compare(&format!("{name} {command}"), pinned, Some(&results(&folder, command, pinned)), &mut differences);
        }
    }
    differences
}

#[test]
fn the_lessons_and_presets_of_the_first_release_give_what_they_gave() {
    let mut differences = differences_from("release-48e9b8f", 27);
    differences.retain(|line| !CORRECTED.iter().any(|(name, place)| line.starts_with(name) && line.contains(place)));
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn the_lessons_classics_and_saved_files_of_the_second_release_give_what_they_gave() {
    let mut differences = differences_from("release-c204e67", 72);
    differences
        .retain(|line| !CORRECTED_SINCE.iter().any(|(name, place)| line.starts_with(name) && line.contains(place)));
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
