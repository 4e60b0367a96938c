//! Files whose times or rows are easily taken for something else, through to the fit.

use serde_json::Value;

use crate::cli::cases::{assert_asks, case, report};
use crate::support::diagnostics::assert_warns;
use crate::support::workspace::{Workspace, assert_near, number, root, words};

const PERIODS: &str = "--model seir --latent-period 3 --infectious-period 4";

fn text_of(file: &str) -> String {
    std::fs::read_to_string(root().join("tests/cases/data").join(file)).unwrap()
}

fn best_r0(report: &Value) -> f64 {
    let all = ["fits", "rivals"]
        .into_iter()
        .flat_map(|key| report[key].as_array().unwrap());
    number(
        all.into_iter()
            .find(|fit| fit["name"] == report["verdict"]["best"])
            .unwrap(),
        "/r0",
    )
}

#[test]
fn weeks_dated_by_their_first_day_fit_as_those_dated_by_their_last() {
    let fit = |time: &str| {
        report(&format!(
            "fit --data @data/week-start.csv --time {time} {PERIODS} --population 1e7 --intervention 2024-02-26"
        ))
    };
    let (first, last) = (fit("week_start"), fit("week_end"));
    assert_eq!(
        (&first["fits"], &first["verdict"]),
        (&last["fits"], &last["verdict"])
    );
    assert_near(best_r0(&first), 1.6, 0.02);
}

#[test]
fn the_first_of_a_month_fits_as_the_month_itself() {
    let workspace = Workspace::new();
    let fit = |text: String| {
        workspace.write("months.csv", text);
        workspace.report(&words(&format!("fit --data months.csv {PERIODS} --quick")))["fits"].take()
    };
    let text = text_of("month-first-day.csv");
    assert_eq!(fit(text.replace("-01,", ",")), fit(text));
}

#[test]
fn fortnights_fit_as_their_days_do_and_a_report_keeps_their_length() {
    let workspace = Workspace::new();
    let text = text_of("biweeks.csv");
    let in_days = text.lines().skip(1).map(|line| {
        let (number, cases) = line.split_once(',').unwrap();
        format!("{},{cases}\n", 14 * number.parse::<u32>().unwrap())
    });
    workspace.write(
        "days.csv",
        "day,cases\n".to_owned() + &in_days.collect::<String>(),
    );
    workspace.write("periods.csv", text.replace("biweek", "period"));
    workspace.write("biweeks.csv", &text);
    let r0 = |data: &str| {
        let line = format!("fit --data {data} {PERIODS} --quick --only integer --out out");
        number(&workspace.report(&words(&line)), "/fits/0/r0")
    };
    let expected = r0("days.csv");
    assert_near(r0("periods.csv --time-unit 14d"), expected, 1e-3);
    assert_near(r0("biweeks.csv --time biweek"), expected, 1e-3);
    let run_on = workspace.run(&words("simulate out --days 224 --quick"));
    assert!(
        run_on.code == Some(0) && !run_on.stderr.contains("stored curve"),
        "{run_on:?}"
    );
}

#[test]
fn what_could_be_misread_is_asked_about() {
    assert_asks(
        "data @data/two-digit-years.csv",
        &["01/01/21", "--date-format"],
    );
    assert_asks(
        "fit --data @data/wrong-year.csv --model seir",
        &["line 35", "2023-02-10"],
    );
    for file in ["long-key", "many-records"] {
        assert_asks(&format!("data @data/{file}.json.gz"), &["limit"]);
    }
    let workspace = Workspace::new();
    workspace.write(
        "mended.csv",
        text_of("wrong-year.csv").replace("2023-", "2024-"),
    );
    let mended = workspace.report(&words(
        "fit --data mended.csv --model seir --disease covid-19",
    ));
    assert_near(best_r0(&mended), 2.35, 0.02);
}

#[test]
fn a_total_among_its_parts_is_a_warning_of_the_data_and_of_the_fit() {
    let options = "@data/ages.csv --sum --kind new";
    assert!(
        case(&format!("data {options}"))
            .stderr
            .contains("warning: one of the rows added up")
    );
    let fitted = report(&format!(
        "fit --model seir --quick --only integer --data {options}"
    ));
    assert_warns(&fitted, "counted-twice", "");
}

#[test]
fn a_column_goes_by_its_name_in_either_row_of_the_header() {
    let file = root().join("tests/cases/data/twoheads.xlsx");
    let line = [
        "data",
        file.to_str().unwrap(),
        "--where",
        "Region=North",
        "--column",
        "Total confirmed cases",
    ];
    let read = Workspace::new().ok(&line);
    let values = read
        .lines()
        .skip(1)
        .map(|line| line[11..].parse::<u32>().unwrap());
    assert_eq!((values.clone().count(), values.sum()), (10, 385));
}

#[test]
fn a_written_study_keeps_the_options_for_dates_and_versions() {
    let workspace = Workspace::new();
    let rows = text_of("week-start.csv");
    let version = |issued: &str, zero: &str| -> String {
        rows.lines()
            .skip(1)
            .map(|row| format!("{issued},{}{}{zero}\n", &row[..11], &row[22..]))
            .collect()
    };
    let versions = version("2024-05-01", "") + &version("2024-06-01", "0");
    workspace.write("cases.csv", format!("issued,date,cases\n{versions}"));
    workspace.ok(&words("init --data cases.csv --model seir --dates start --versions issued --as-of 2024-05-15 --out study.toml"));
    let fitted = workspace.report(&words("fit study.toml --quick --only integer"));
    let last = |key: &str| {
        fitted["observations"][0][key]
            .as_array()
            .unwrap()
            .last()
            .unwrap()
            .clone()
    };
    assert_eq!(
        (last("time"), last("data")),
        ("2024-04-21".into(), 210.0.into())
    );
}
