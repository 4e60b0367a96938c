use std::collections::HashSet;
use std::fs;
use std::path::Path;

use fracfit_report::{files, report_json, safe_name, write_file, write_files};
use fracfit_study::Report;
use tempfile::tempdir;

use crate::fixture::{has_control_characters, hostile, report};

fn listing(dir: &Path) -> Vec<String> {
    let mut names: Vec<_> = fs::read_dir(dir)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn json_reads_back_as_the_same_report() {
    for report in [report(), hostile(), Report::default()] {
        let json = report_json(&report);
        assert_eq!(serde_json::from_str::<Report>(&json).unwrap(), report);
        assert!(!has_control_characters(&json));
    }
}

#[test]
fn json_is_indented_with_each_series_on_one_line() {
    let json = report_json(&report());
    assert!(json.starts_with("{\n  \"schema\": 1,\n") && json.ends_with("\n}\n"));
    assert!(json.contains("\n      \"data\": [5.0, 20.0, 40.0, 10.0]\n"));
    assert!(json.contains(r#""time": ["2021-03-01", "2021-03-02", "2021-03-03", "2021-03-05"],"#));
    assert!(json.contains("\"notes\": [\n    \"Dates were read day first.\"\n  ]"));
}

#[test]
fn one_report_always_gives_the_same_bytes() {
    assert_eq!(files(&report()), files(&report()));
}

#[test]
fn a_new_folder_gets_the_four_files_and_nothing_else() {
    let root = tempdir().unwrap();
    let dir = root.path().join("results/village");
    write_files(&dir, &files(&report())).unwrap();
    assert_eq!(
        listing(&dir),
        ["curves.csv", "fit.svg", "report.html", "report.json"]
    );
    assert_eq!(
        fs::read_to_string(dir.join("report.json")).unwrap(),
        report_json(&report())
    );
}

#[test]
fn one_file_that_cannot_be_written_leaves_earlier_results_whole() {
    let dir = tempdir().unwrap();
    write_files(&dir, &[("report.json", "old"), ("fit.svg", "old")]).unwrap();
    fs::create_dir(dir.path().join("curves.csv")).unwrap();
    let error = write_files(&dir, &files(&report()))
        .unwrap_err()
        .to_string();
    assert_eq!(
        error,
        format!(
            "cannot write {}: it is a folder",
            dir.path().join("curves.csv").display()
        )
    );
    assert_eq!(
        listing(dir.path()),
        ["curves.csv", "fit.svg", "report.json"]
    );
    for name in ["report.json", "fit.svg"] {
        assert_eq!(fs::read_to_string(dir.path().join(name)).unwrap(), "old");
    }
}

#[test]
fn the_report_appears_only_after_every_other_file() {
    let dir = tempdir().unwrap();
    // A name this long fails only when the file is renamed to it.
    write_files(
        &dir,
        &[("report.json", "new"), ("x".repeat(300).as_str(), "new")],
    )
    .unwrap_err();
    assert!(listing(dir.path()).is_empty());
}

#[test]
fn a_file_in_the_place_of_the_folder_is_named() {
    let dir = tempdir().unwrap();
    let file = dir.path().join("results");
    write_file(&file, "text").unwrap();
    let error = write_file(file.join("plot.svg"), "text").unwrap_err();
    assert_eq!(
        error.to_string(),
        format!("cannot write {}: it is not a folder", file.display())
    );
}

#[test]
fn a_file_name_cannot_leave_the_folder() {
    let root = tempdir().unwrap();
    for name in ["../escaped", "a/b", "..", ""] {
        write_files(root.path().join("out"), &[(name, "text")]).unwrap_err();
    }
    assert!(listing(root.path()).is_empty());
}

#[cfg(unix)]
#[test]
fn files_have_normal_permissions_and_links_are_followed() {
    let dir = tempdir().unwrap();
    let [plain, ours, link] = ["plain", "ours", "link"].map(|name| dir.path().join(name));
    fs::write(&plain, "").unwrap();
    write_file(&ours, "").unwrap();
    assert_eq!(
        fs::metadata(&ours).unwrap().permissions(),
        fs::metadata(&plain).unwrap().permissions()
    );

    std::os::unix::fs::symlink(&plain, &link).unwrap();
    write_file(&link, "through").unwrap();
    assert_eq!(fs::read_to_string(&plain).unwrap(), "through");
}

#[test]
fn ordinary_names_are_kept() {
    for name in [
        "Spain",
        "United Kingdom",
        "Côte d'Ivoire",
        "Korea, South",
        "St. Lucia",
        "湖北",
        "Congo (Kinshasa)",
        "COM",
    ] {
        assert_eq!(safe_name(name), name);
    }
}

#[test]
fn awkward_names_become_distinct_folders_inside_their_parent() {
    let long = "é".repeat(300);
    let longer = format!("{long}x");
    let texts = [
        "", "%", ".", "..", "../x", "/x", "a/b", r"a\b", "a%2Fb", "a_b", "C:x", "a.", "a ", "a",
        " ", "a\0", "a\n", "Taiwan*", "CON", "nul.txt", "Com1", "LPT¹", "aux .csv", &long, &longer,
    ];
    let names: HashSet<String> = texts.iter().map(|text| safe_name(text)).collect();
    assert_eq!(names.len(), texts.len());
    let dir = tempdir().unwrap();
    for name in &names {
        assert!(
            !name.contains(['/', '\\', ':', '*', '\n'])
                && !name.starts_with('.')
                && !name.ends_with(['.', ' '])
        );
        fs::create_dir(dir.path().join(name)).unwrap();
    }
    assert_eq!(listing(dir.path()).len(), texts.len());
    assert_eq!(
        ["CON", "nul.txt", "Com1"].map(safe_name),
        ["%43ON", "%6Eul.txt", "%43om1"]
    );
}
