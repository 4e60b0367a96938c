//! Batches: resuming, shards, and regions that fail.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;
use std::{fs, thread};

use crate::cli::terminal::with_examples;
use crate::support::workspace::finish;

fn tree(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let entry = |path: PathBuf| -> Vec<(PathBuf, Vec<u8>)> {
        let name = PathBuf::from(path.file_name().unwrap());
        if path.is_dir() {
            tree(&path)
                .into_iter()
                .map(|(inner, bytes)| (name.join(inner), bytes))
                .collect()
        } else {
            vec![(name, fs::read(path).unwrap())]
        }
    };
    fs::read_dir(folder)
        .unwrap()
        .flat_map(|found| entry(found.unwrap().path()))
        .collect()
}

fn batch<'a>(out: &'a str, more: &[&'a str]) -> Vec<&'a str> {
    [
        &[
            "batch",
            "examples/regions.toml",
            "--by",
            "Region",
            "--quick",
            "--starts",
            "4",
            "--out",
            out,
        ],
        more,
    ]
    .concat()
}

#[test]
fn killed_runs_and_shards_give_the_files_of_an_unbroken_run() {
    let workspace = with_examples();
    workspace.ok(&batch("whole", &[]));
    let whole = tree(&workspace.path("whole"));
    assert_eq!(whole.len(), 3 * 5 + 1);
    for wait in [3, 11, 19, 31, 47, 71] {
        let out = format!("killed-{wait}");
        let mut child = workspace
            .command(&batch(&out, &["--threads", "1"]))
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        thread::sleep(Duration::from_millis(wait));
        child.kill().unwrap();
        finish(&mut child);
        workspace.ok(&batch(&out, &[]));
        assert!(
            tree(&workspace.path(&out)) == whole,
            "killed after {wait} ms"
        );
    }
    let shards = ["2/2", "1/2"].map(|shard| {
        workspace
            .command(&batch("shards", &["--shard", shard]))
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    });
    assert!(
        shards
            .into_iter()
            .all(|mut child| finish(&mut child).success())
    );
    assert!(tree(&workspace.path("shards")) == whole);
}

#[test]
fn only_changed_regions_are_redone_and_a_failure_is_recorded() {
    let workspace = with_examples();
    workspace.ok(&batch("out", &[]));
    let south: serde_json::Value =
        serde_json::from_str(&workspace.read("out/South/report.json")).unwrap();
    assert_eq!(south["fits"][0]["parameters"]["N"]["value"], 30000.0);
    assert!(
        workspace
            .run(&batch("out", &[]))
            .stderr
            .contains("0 run now")
    );
    let data = workspace.read("examples/regions.csv");
    workspace.write(
        "examples/regions.csv",
        format!("{data}North;07.04.2024;1\n../Nowhere;07.04.2024;1\n"),
    );
    assert!(
        workspace
            .run(&batch("out", &[]))
            .stderr
            .contains("4 regions, 2 run now, 1 failed")
    );
    assert!(
        workspace
            .read("out/summary.csv")
            .lines()
            .any(|row| row.starts_with("../Nowhere,,failed") && row.contains("populations.csv"))
    );
    workspace.ok(&batch("fresh", &[]));
    assert!(
        tree(&workspace.path("out")) == tree(&workspace.path("fresh"))
            && !workspace.path("Nowhere").exists()
    );
    assert!(
        workspace
            .run(&batch("out", &["--seed", "1"]))
            .stderr
            .contains("4 run now")
    );
}

#[test]
fn a_region_of_a_batch_equals_its_own_fit() {
    let workspace = with_examples();
    workspace.ok(&batch("out", &[]));
    workspace.write(
        "examples/one.toml",
        workspace
            .read("examples/regions.toml")
            .replace("[series]", "where = { Region = 'north' }\n[series]"),
    );
    let alone = workspace.report(&["fit", "examples/one.toml", "--quick", "--starts", "4"]);
    assert_eq!(
        alone["fits"],
        serde_json::from_str::<serde_json::Value>(&workspace.read("out/North/report.json"))
            .unwrap()["fits"]
    );
}
