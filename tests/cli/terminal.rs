//! Help, pipes, paths, and text that tries to be more than text.

use std::fs;
use std::process::Stdio;

use crate::support::workspace::{Workspace, copy, finish, root};

/// A workspace with the example files in `examples/`.
pub fn with_examples() -> Workspace {
    let workspace = Workspace::new();
    copy(&root().join("examples"), &workspace.path("examples"));
    workspace
}

#[test]
fn every_example_in_the_help_runs() {
    let workspace = with_examples();
    workspace.write(
        "datasets/spain.csv",
        fs::read(root().join("datasets/spain.csv")).unwrap(),
    );
    for command in [
        "fit",
        "init",
        "data",
        "forecast",
        "backtest",
        "batch",
        "compare",
        "simulate",
        "describe",
        "analyze",
        "sample",
        "sensitivity",
    ] {
        let help = workspace.ok(&[command, "--help"]);
        let examples: Vec<&str> = help
            .lines()
            .filter_map(|line| line.strip_prefix("  fracfit "))
            .collect();
        assert!(!examples.is_empty(), "{command}");
        for example in examples {
            let words = example.split(' ').map(|word| word.trim_matches('\''));
            workspace.ok(&words.collect::<Vec<_>>());
        }
    }
    assert!(
        workspace
            .ok(&["completions", "zsh"])
            .contains("--date-format")
    );
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let workspace = Workspace::new();
    let mut command = workspace.command(&["simulate", "sir", "--days", "20000"]);
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(fs::File::create(workspace.path("log")).unwrap())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    assert!(finish(&mut child).success());
    assert_eq!(workspace.read("log"), "");
}

#[test]
fn a_study_from_init_gives_the_same_fit_from_any_folder_and_holds_no_path() {
    let workspace = with_examples();
    let data = workspace.path("examples/cases.csv").display().to_string();
    let direct = workspace.ok(&[
        "fit", "--data", &data, "--model", "sir", "--quick", "--json",
    ]);
    assert!(!direct.contains(&workspace.path("").display().to_string()));
    let init = [
        "init",
        "--data",
        "examples/cases.csv",
        "--model",
        "sir",
        "--out",
        "deep/er/s.toml",
    ];
    workspace.ok(&init);
    assert!(workspace.refused(&init).contains("exists already"));
    let saved = workspace.report(&["fit", "deep/er/s.toml", "--quick"]);
    assert_eq!(
        saved["fits"],
        serde_json::from_str::<serde_json::Value>(&direct).unwrap()["fits"]
    );
}

#[test]
fn files_saved_on_windows_give_the_same_fit() {
    let workspace = with_examples();
    let fit = ["fit", "examples/outbreak.toml", "--quick"];
    let before = workspace.report(&fit);
    for name in ["outbreak.toml", "sir.toml", "outbreak.csv"].map(|name| format!("examples/{name}"))
    {
        let text = format!(
            "\u{feff}{}",
            workspace
                .read(&name)
                .replace('\n', "\r\n")
                .replace(" = ", "\u{a0}= ")
        );
        workspace.write(
            &name,
            text.encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect::<Vec<u8>>(),
        );
    }
    assert_eq!(workspace.report(&fit)["fits"], before["fits"]);
}

#[test]
fn names_stay_text_and_choose_no_path() {
    let workspace = with_examples();
    let study = workspace
        .read("examples/outbreak.toml")
        .replace("name = \"sick\"", "name = \"=<script>\\u001b[2J\"");
    workspace.write("examples/s.toml", format!("name = '../../away'\n{study}"));
    assert!(
        !workspace
            .ok(&["fit", "examples/s.toml", "--quick"])
            .contains('\u{1b}')
    );
    let folders: Vec<_> = fs::read_dir(workspace.path("results"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    let read = |name: &str| fs::read_to_string(folders[0].join(name)).unwrap();
    assert!(!read("report.html").contains("<script>") && !read("fit.svg").contains("<script>"));
    assert!(
        read("curves.csv")
            .split([',', '\n'])
            .all(|cell| !cell.trim_start_matches('"').starts_with('='))
    );
}

#[test]
fn mutated_files_never_cause_a_panic() {
    let pieces = [
        "", "0", "-1", "1e308", "1e-308", "nan", "\"", "(", "^99", "/0", "\n", "[", "t", "change(",
        "é", "99999999", ",",
    ];
    let mut state = 1_u64;
    let mut below = |limit: usize| {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 33) as usize % limit
    };
    let (workspace, mut fitted) = (with_examples(), 0);
    for name in ["outbreak.toml", "sir.toml", "outbreak.csv"]
        .repeat(60)
        .into_iter()
        .map(|name| format!("examples/{name}"))
    {
        let original = workspace.read(&name);
        let mut text = original.clone();
        // Most changes to a key are refused at once, so half of them aim at digits.
        let places: Vec<usize> = text
            .char_indices()
            .filter(|(k, c)| c.is_ascii_digit() || k % 16 == 0)
            .map(|(k, _)| k)
            .collect();
        let place = places[below(places.len())];
        text.replace_range(
            place..(place + below(3)).min(text.len()),
            pieces[below(pieces.len())],
        );
        workspace.write(&name, &text);
        let run = workspace.run(&[
            "fit",
            "examples/outbreak.toml",
            "--starts",
            "2",
            "--only",
            "common-order",
        ]);
        assert!(
            matches!(run.code, Some(0..=2)) && !run.stderr.contains("panicked"),
            "{text}\n{run:?}"
        );
        fitted += usize::from(run.code == Some(0));
        workspace.write(&name, original);
    }
    assert!(fitted > 20, "{fitted}");
}
