//! Exit codes, messages and written files.

use crate::{Folder, plate};

#[test]
fn a_solver_that_fails_gives_exit_code_1_and_still_the_json() {
    let run = Folder::new().with("a.csv", "1,2\n3,1\n").run("solve a.csv --method jacobi --method dense-lu --json");
    let runs = &run.json()["runs"];
    assert_eq!(run.code, 1);
    assert_eq!([&runs[0]["status"], &runs[1]["status"]], ["diverged", "converged"]);
}

#[test]
fn bad_input_gives_exit_code_2_with_its_place_and_cause() {
    let banner = "%%MatrixMarket matrix coordinate";
    let folder = Folder::new()
        .with("key.toml", &plate(3, "sorce = 1"))
        .with("formula.toml", &plate(3, "source = '2 +* x'"))
        .with("large.toml", &plate(5001, ""))
        .with("newer.toml", "version = 3")
        .with("complex.mtx", &format!("{banner} complex general\n1 1 1\n1 1 1 1\n"))
        .with("index.mtx", &format!("{banner} real general\n2 2 1\n3 1 1\n"))
        .with("wide.mtx", &format!("{banner} real general\n2 3 1\n1 1 1\n"));
    for (arguments, words) in [
        ("solve key.toml", ["line 6", "`source`"]),
        ("solve formula.toml", ["source", "column 4"]),
        ("solve large.toml", ["limit", "25"]),
        ("solve newer.toml", ["newer.toml", "newer relaxlab"]),
        ("solve complex.mtx", ["complex.mtx", "real"]),
        ("solve index.mtx", ["index.mtx", "line 3"]),
        ("solve wide.mtx", ["2 × 3", "square"]),
        ("solve absent.mtx", ["error", "absent.mtx"]),
        ("solve young --method gmers", ["gmers", "`gmres`"]),
        ("export young --to young.doc", ["young.doc", ".mtx"]),
    ] {
        let run = folder.run(arguments);
        assert_eq!((run.code, &run.stdout[..]), (2, ""), "{arguments}");
        assert!(words.iter().all(|word| run.stderr.contains(word)), "{arguments}: {}", run.stderr);
    }
}

#[test]
#[cfg(all(unix, not(target_os = "macos")))]
fn without_a_display_it_points_to_the_subcommands() {
    let run = Folder::new().run("");
    assert_eq!(run.code, 2);
    assert!(run.stderr.contains("display") && run.stderr.contains("solve"), "{}", run.stderr);
}

#[test]
fn an_exported_system_gives_the_same_run_in_every_format() {
    let folder = Folder::new().with("plate.toml", &plate(6, "source = 'exp(x)/3'\nconvection = [2, 'y']"));
    let solution = |input: &str| {
        let run = folder.run(&format!("solve {input} --method gauss-seidel --solution --json"));
        assert_eq!(run.code, 0, "{}", run.stderr);
        run.json()["runs"][0]["x"].clone()
    };
    let numbers = |x: serde_json::Value| serde_json::from_value::<Vec<f64>>(x).unwrap();
    let expected = numbers(solution("plate.toml"));
    for (file, rhs) in
        [("a.mtx", "--rhs a_b.mtx"), ("a.csv", "--rhs a_b.csv"), ("a.npz", ""), ("a.mat", ""), ("a.petsc", "")]
    {
        assert_eq!(folder.run(&format!("export plate.toml --to {file}")).code, 0);
        let found = numbers(solution(&format!("{file} {rhs}")));
        assert_eq!(found.len(), 36);
        assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-14), "{file}");
    }
}

#[test]
fn plots_are_written_at_the_asked_size_and_a_gif_moves() {
    let folder = Folder::new();
    for file in ["a.svg", "a.png", "a.gif"] {
        let run = folder.run(&format!("plot young --view iterate --k 4 --size 300x200 --to {file}"));
        assert_eq!(run.code, 0, "{}", run.stderr);
    }
    assert!(String::from_utf8(folder.read("a.svg")).unwrap().contains(r#"viewBox="0 0 300 200""#));
    assert_eq!(folder.read("a.png")[16..24], [900_u32.to_be_bytes(), 600_u32.to_be_bytes()].concat());
    let animation = folder.read("a.gif");
    let frames: Vec<_> = gif::Decoder::new(&animation[..]).unwrap().into_iter().map(Result::unwrap).collect();
    assert_eq!(frames.len(), 5);
    assert_ne!(frames[1].buffer, frames[4].buffer);
}

#[test]
fn inspect_and_solve_read_a_file_alike() {
    let folder = Folder::new().with("a.txt", "[2 1 5; 1 3 6]");
    assert_eq!(folder.run("inspect a.txt --json").json()["cols"], 2);
    assert_eq!(folder.run("solve a.txt --json").json()["unknowns"], 2);
}

#[test]
fn a_new_export_replaces_a_companion_only_when_forced() {
    let folder = Folder::new().with("a_b.mtx", "mine");
    let refused = folder.run("export young --to a.mtx");
    assert!(refused.code == 2 && refused.stderr.contains("--force") && folder.read("a_b.mtx") == b"mine");
    assert_eq!([" --force", ""].map(|flag| folder.run(&format!("export young --to a.mtx{flag}")).code), [0, 0]);
}

#[test]
fn every_command_lists_its_warnings() {
    let keys = "convection = [90, 0]\nsource = 'a'\n[parameters]\na = { value = 1, min = 0, max = 2 }";
    let folder = Folder::new().with("e.toml", &plate(3, keys));
    for command in [
        "solve",
        "inspect",
        "spectrum",
        "omega",
        "study --levels 2",
        "branch --parameter a",
        "eigen",
        "export --to e.mtx",
        "plot --to e.svg",
    ] {
        let warnings = &folder.run(&format!("{command} e.toml --json")).json()["warnings"];
        assert!(warnings[0]["code"] == "cell-peclet" && warnings[0]["run"].is_null(), "{command}: {warnings}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_grid_that_memory_cannot_hold_is_refused_in_words() {
    let system = "equation = ['laplace(u) = v', 'laplace(v) = 1']";
    let folder = Folder::new().with("plate.toml", &plate(4999, "source = 1")).with("system.toml", &plate(3000, system));
    // `plot` takes the window's road.
    for arguments in ["solve plate.toml", "solve system.toml", "plot plate.toml --view solution --to a.svg"] {
        let script = format!("ulimit -v 4000000; exec \"$0\" {arguments} --threads 2");
        let mut shell = std::process::Command::new("sh");
        let output =
            shell.args(["-c", &script, env!("CARGO_BIN_EXE_relaxlab")]).current_dir(&folder.0).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && said.contains("of memory"), "{arguments}: {said}");
    }
}

#[test]
fn readings_and_eigenvalues_are_printed_to_the_digits_that_their_errors_allow() {
    let line = "version = 2\nprobes = ['u(1)']\n[problem]\nkind = 'bvp'\nn = 19\nreaction = 4\nleft = { fixed = 1 }\nright = 'insulated'";
    let folder = Folder::new().with("a.toml", line);
    // The truth is 1/cosh 2 = 0.26580, and the first eigenvalue 4 + π²/4 = 6.4674.
    assert!(folder.run("solve a.toml").stdout.contains("0.2660 ± 3e-4"));
    assert!(folder.run("eigen a.toml --count 1").stdout.contains("6.466      0               0.002"));
    assert!(folder.run("solve a.toml --no-check --json").json()["runs"][0].get("probe_errors").is_none());
    assert!(folder.run("eigen a.toml --no-check --json").json().get("errors").is_none());
}
