//! No command replaces a file that it reads, and no text of a user's becomes a formula.

use crate::cli::terminal::with_examples;
use crate::support::workspace::words;

#[test]
fn no_command_overwrites_one_of_its_inputs() {
    let workspace = with_examples();
    let data = workspace.read("examples/admissions.csv");
    let one = "--where location=02";
    for (file, command) in [
        ("curves.csv", format!("fit {one} --out .")),
        ("curves.csv", format!("fit {one} --out new/..")),
        ("fit.svg", format!("fit {one} --out other --plot fit.svg")),
        (
            "sweep.csv",
            format!("fit {one} --sweep order=0.9,1 --out ."),
        ),
        ("forecast.csv", format!("forecast {one} --days 7 --out .")),
        (
            "forecast.csv",
            "forecast --by location --days 7 --out .".into(),
        ),
        (
            "backtest.csv",
            format!("backtest {one} --origins 1 --out ."),
        ),
        (
            "draws.csv",
            format!("sample {one} --draws 20 --warmup 20 --out ."),
        ),
        ("summary.csv", "batch --by location --out .".into()),
        ("all/02/curves.csv", "batch --by location --out all".into()),
        ("all/06/error.txt", "batch --by location --out all".into()),
    ] {
        workspace.write(file, &data);
        let line = format!("{command} --data {file} --kind new --model sir --only integer --quick");
        assert!(
            workspace.refused(&words(&line)).contains("is an input"),
            "{line}"
        );
        assert_eq!(workspace.read(file), data, "{line}");
    }
    for file in ["outbreak.toml", "outbreak.csv", "sir.toml"].map(|name| format!("examples/{name}"))
    {
        let line = format!(
            "sensitivity examples/outbreak.toml --days 10 --samples 20 --vary beta=0.2,0.4 --runs {file}"
        );
        assert!(
            workspace.refused(&words(&line)).contains("is an input"),
            "{line}"
        );
    }
}

#[test]
fn a_regions_name_stays_text_whether_lines_are_split_at_commas_or_semicolons() {
    let workspace = with_examples();
    let data = workspace.read("examples/admissions.csv");
    workspace.write("named.csv", data.replace(",02,", ",North;=2+2;,"));
    workspace.ok(&words("batch --data named.csv --by location --kind new --model sir --only integer --quick --out all"));
    let summary = workspace.read("all/summary.csv");
    assert!(summary.contains("\"North;'=2+2;\""), "{summary}");
    assert!(
        !summary
            .split([',', ';', '\n'])
            .any(|cell| cell.starts_with('='))
    );
}
