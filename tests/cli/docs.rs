//! The commands in the README and the manual.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::cli::terminal::with_examples;
use crate::support::workspace::{Workspace, copy, root, run, words};

/// Each fenced block of a page: what follows its opening fence, and its text.
pub fn blocks(page: &str) -> Vec<(String, String)> {
    let parts = page.split("\n```").skip(1).step_by(2);
    parts
        .filter_map(|part| part.split_once('\n'))
        .map(|(info, text)| (info.to_owned(), format!("{text}\n")))
        .collect()
}

fn pages() -> Vec<std::path::PathBuf> {
    let manual = fs::read_dir(root().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    manual
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .chain(["README.md", "CONTRIBUTING.md", "CHANGELOG.md"].map(|name| root().join(name)))
        .collect()
}

#[test]
fn every_command_in_the_manual_runs() {
    let makefile = fs::read_to_string(root().join("Makefile")).unwrap();
    let binary = Path::new(env!("CARGO_BIN_EXE_fracfit"));
    let path = format!(
        "{}:{}",
        binary.parent().unwrap().display(),
        env::var("PATH").unwrap()
    );
    let mut ran = 0;
    for page in pages() {
        let workspace = Workspace::new();
        ["examples", "datasets", "configs"]
            .iter()
            .for_each(|folder| copy(&root().join(folder), &workspace.path(folder)));
        for (info, text) in blocks(&fs::read_to_string(&page).unwrap()) {
            if let Some(name) = info.split('"').nth(1) {
                workspace.write(name, &text);
            }
            if info != "sh" {
                continue;
            }
            // A test cannot rebuild the binary that it is running, so `make` is only checked for
            // its target.
            let (makes, script): (Vec<&str>, Vec<&str>) =
                text.lines().partition(|line| line.starts_with("make "));
            for target in makes
                .iter()
                .map(|line| line.split_whitespace().nth(1).unwrap())
            {
                assert!(
                    makefile.contains(&format!("\n{target}:")),
                    "{}: no make target {target}",
                    page.display()
                );
            }
            let mut shell = Command::new("bash");
            shell
                .args(["-euo", "pipefail", "-c", &script.join("\n")])
                .env("PATH", &path)
                .current_dir(workspace.path(""));
            let output = run(&mut shell);
            assert_eq!(
                output.code,
                Some(0),
                "{}:\n{text}{}",
                page.display(),
                output.stderr
            );
            ran += script.len();
        }
    }
    assert!(ran > 5);
}

#[test]
fn the_readme_shows_what_its_first_command_prints() {
    let readme = blocks(&fs::read_to_string(root().join("README.md")).unwrap());
    assert_eq!(readme[0].1, "make fit REGION=spain\n");
    assert_shows(&readme[1].1, &Workspace::new().ok(&["fit", "spain"]));
}

#[test]
fn the_manual_shows_the_brief_that_its_command_prints() {
    let page = blocks(&fs::read_to_string(root().join("docs/now.md")).unwrap());
    let report = with_examples().report(&words(&format!(
        "{} --only now",
        page[0].1.trim().strip_prefix("fracfit ").unwrap()
    )));
    let sentences = report["now"]["brief"].as_array().unwrap().iter();
    assert_shows(
        &page[1].1,
        &Vec::from_iter(sentences.map(|sentence| sentence.as_str().unwrap())).join(" "),
    );
}

#[test]
fn the_manual_shows_the_stay_that_its_command_prints() {
    let page = blocks(&fs::read_to_string(root().join("docs/stays.md")).unwrap());
    let line = "stay --data examples/ward.csv --entered admitted --left discharged+died";
    assert!(
        page[0]
            .1
            .replace(['"', ' '], "")
            .contains(&line.replace(' ', ""))
    );
    assert_shows(&page[1].1, &with_examples().ok(&words(line)));
}

#[test]
fn the_manual_shows_the_formula_that_its_command_prints() {
    let page = blocks(&fs::read_to_string(root().join("docs/writing.md")).unwrap());
    let line = page[0].1.trim().strip_prefix("fracfit ").unwrap();
    assert_shows(&page[1].1, &Workspace::new().ok(&words(line)));
}

#[track_caller]
fn assert_shows(shown: &str, printed: &str) {
    let [shown, printed] = [shown, printed].map(|text| Vec::from_iter(text.split_whitespace()));
    assert_eq!(shown.len(), printed.len(), "{printed:?}");
    // Another processor may round a last digit the other way.
    let number = |word: &str| {
        word.trim_matches(['[', ']', '(', ')', ',', '.', '*', '%'])
            .parse::<f64>()
    };
    for (shown, printed) in shown.into_iter().zip(printed) {
        let is_close = matches!((number(shown), number(printed)), (Ok(a), Ok(b)) if (a / b - 1.0).abs() < 0.01);
        assert!(shown == printed || is_close, "{shown} is now {printed}");
    }
}

#[test]
fn every_link_in_the_manual_leads_to_a_file() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let links = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next());
        for link in links.filter(|link| !link.is_empty() && !link.starts_with("http")) {
            assert!(
                page.parent().unwrap().join(link).exists(),
                "{}: {link}",
                page.display()
            );
        }
    }
}
