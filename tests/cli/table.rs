//! One row for each study, from `compare` and from `make table`.

use std::collections::HashMap;
use std::process::Command;

use crate::support::workspace::{Run, Workspace, assert_one_screen, root, run, unwrapped, words};

fn rows(csv: &str) -> Vec<HashMap<String, String>> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

#[test]
fn a_study_has_one_row_with_the_errors_of_all_series_or_of_one() {
    let workspace = Workspace::new();
    workspace.ok(&words("fit spain --out spain"));
    workspace.ok(&words(
        "fit hubei --only published,integer --quick --out hubei",
    ));
    let table = unwrapped(&workspace.ok(&words("compare spain hubei")));
    assert!(
        table.contains(
            "spain 287.2 0.0262 275.4 0.0259 0.930 undecided paper's order 0.85, ours 0.832 in the order-only fit: agrees"
        ),
        "{table}"
    );
    assert!(
        table.contains("RMSE of quarantined 1677.89, ours 1685.4: agrees"),
        "{table}"
    );
    let thirteen = workspace.run(&words(&format!(
        "compare {} spain",
        "spain hubei ".repeat(6)
    )));
    assert_one_screen(&(thirteen.stdout + &thirteen.stderr));

    let integer = |options: &str| {
        let csv = workspace.ok(&words(&format!(
            "compare spain hubei --format csv --rows study {options}"
        )));
        Vec::from_iter(
            rows(&csv)
                .iter()
                .map(|row| row["integer_rmse"].parse().ok().map(f64::round)),
        )
    };
    assert_eq!(integer(""), [Some(287.0), Some(1421.0)]);
    assert_eq!(integer("--series quarantined"), [None, Some(1979.0)]);
    let message = workspace.refused(&words("compare hubei --series Q"));
    assert!(
        message.contains("deaths, quarantined, recovered"),
        "{message}"
    );
    assert_eq!(
        rows(&workspace.ok(&words("compare spain --format csv"))).len(),
        6
    );
}

fn make_table(workspace: &Workspace, regions: &str) -> Run {
    let mut shell = Command::new("sh");
    shell
        .arg(root().join("tools/table.sh"))
        .arg(env!("CARGO_BIN_EXE_fracfit"));
    let done = run(shell
        .env("REGIONS", regions)
        .current_dir(workspace.path("")));
    assert_eq!(done.code, Some(0), "{}", done.stderr);
    done
}

#[test]
fn make_table_fits_only_what_it_lacks_and_keeps_a_users_own_run() {
    let workspace = Workspace::new();
    workspace.ok(&words("fit galicia"));
    workspace.ok(&words("fit spain --quick"));
    let quick = workspace.read("results/spain/report.json");

    let first = make_table(&workspace, "galicia spain portugal spian");
    let progress = Vec::from_iter(first.stderr.lines());
    assert_eq!(
        progress[..2],
        ["[2/4] fitting spain", "[3/4] fitting portugal"]
    );
    assert!(progress[2].starts_with("[4/4] skipping spian") && progress[2].contains("`spain`"));
    assert_eq!(first.stdout.matches("undecided").count(), 3);
    assert_eq!(workspace.read("results/spain/report.json"), quick);

    let again = make_table(&workspace, "galicia spain portugal");
    assert_eq!((again.stdout, again.stderr), (first.stdout, String::new()));
}

#[test]
fn make_table_takes_every_built_in_study_once_with_those_of_a_paper_together() {
    // Fitting them all takes minutes, so this command only lists, shows, and repeats what it is to compare.
    let workspace = Workspace::new();
    let real = env!("CARGO_BIN_EXE_fracfit");
    workspace.write(
        "idle",
        format!("#!/bin/sh\ncase $1 in list | show) exec '{real}' \"$@\" ;; compare) echo \"$@\" ;; esac\n"),
    );
    let script = format!(
        "chmod +x idle && sh '{}' ./idle --format latex",
        root().join("tools/table.sh").display()
    );
    let mut shell = Command::new("sh");
    let done = run(shell
        .args(["-c", &script])
        .env_remove("REGIONS")
        .current_dir(workspace.path("")));
    assert_eq!(
        done.stdout.replace("results/", ""),
        "compare galicia portugal spain beijing emilia-romagna guangdong henan hubei lombardia nouvelle-aquitaine \
         piemonte veneto egypt --rows study --format latex\n"
    );
}
