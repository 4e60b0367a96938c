//! Forecasts of many regions, and the files that forecast hubs take.

use crate::cli::terminal::with_examples;
use crate::support::skipping::public;
use crate::support::workspace::{Workspace, words};

/// Weekly counts up to Saturday, 9 December 2023.
const WEEKLY: &str =
    "forecast --data examples/admissions.csv --kind new --model seir --disease influenza --days 28";

/// Each row's cells.
fn rows(csv: &str) -> Vec<Vec<&str>> {
    csv.lines()
        .skip(1)
        .map(|line| line.split(',').collect())
        .collect()
}

/// The reference date, horizon, end and location of each median.
fn medians(csv: &str) -> Vec<String> {
    let medians = rows(csv).into_iter().filter(|row| row[6] == "0.5");
    medians
        .map(|row| [row[0], row[2], row[3], row[4]].join(" "))
        .collect()
}

fn weekly(workspace: &Workspace, options: &str) -> String {
    workspace.ok(&words(&format!("{WEEKLY} {options}")))
}

#[test]
fn a_hubs_file_has_every_location_and_counts_its_horizons_from_the_next_saturday() {
    let workspace = with_examples();
    let command = format!("{WEEKLY} --by location --hub Lab-seir --out hub --target");
    let printed = workspace.ok(&[words(&command), vec!["wk inc flu hosp"]].concat());
    let csv = workspace.read("hub/2023-12-16-Lab-seir.csv");
    assert_eq!(printed, csv);
    let ends = [
        "0 2023-12-16",
        "1 2023-12-23",
        "2 2023-12-30",
        "3 2024-01-06",
    ];
    let expected =
        ["01", "02", "06"].map(|code| ends.map(|end| format!("2023-12-16 {end} {code}")));
    assert_eq!(medians(&csv), expected.concat());
    for week in rows(&csv).chunks(23) {
        assert!(week.iter().all(|row| row[1] == "wk inc flu hosp"));
        assert!(
            week.iter()
                .map(|row| row[7].parse::<u32>().unwrap())
                .is_sorted()
        );
    }
    let one = "--where location=02";
    assert_eq!(
        medians(&weekly(&workspace, one))[0],
        "2023-12-09 1 2023-12-16 02"
    );
    let earlier = weekly(
        &workspace,
        &format!("{one} --hub a-b --reference-date 2023-12-09"),
    );
    assert_eq!(medians(&earlier)[0], "2023-12-09 1 2023-12-16 02");
    let deadline = format!("{WEEKLY} {one} --hub a-b --reference-date 2023-12-13");
    assert!(
        (workspace.run(&words(&deadline)).stderr).contains("2023-12-13 does not fit the weeks")
    );
    assert!(workspace.refused(&words(WEEKLY)).contains("--by location"));
}

#[test]
fn shards_make_the_table_of_single_forecasts_and_a_failed_region_is_named() {
    let workspace = with_examples();
    let data = workspace.read("examples/admissions.csv") + "2023-12-09,09,5\n";
    workspace.write("examples/admissions.csv", data);
    let shard = |share: &str| {
        workspace.run(&words(&format!(
            "{WEEKLY} --by location --out all --shard {share}"
        )))
    };
    assert!(
        shard("1/2")
            .stderr
            .contains("2 run now, 0 failed, 2 pending")
    );
    assert!(shard("2/2").stderr.contains("09 is not in the table"));
    assert!(
        shard("1/1")
            .stderr
            .contains("0 run now, 1 failed, 0 pending")
    );
    let singles =
        ["01", "02", "06"].map(|code| weekly(&workspace, &format!("--where location={code}")));
    let singles: Vec<_> = singles.iter().flat_map(|csv| rows(csv)).collect();
    assert_eq!(rows(&workspace.read("all/forecast.csv")), singles);

    let other = workspace.run(&words(&format!(
        "{WEEKLY} --by location --out all --target flu"
    )));
    assert!(other.stderr.contains("4 run now"));
}

#[test]
fn a_region_that_reports_late_is_forecast_for_the_same_weeks() {
    let workspace = with_examples();
    let data = workspace.read("examples/admissions.csv");
    let kept: Vec<&str> = data
        .lines()
        .filter(|line| !line.starts_with("2023-12-09,02"))
        .collect();
    workspace.write("examples/admissions.csv", kept.join("\n"));
    let run = workspace.run(&words(&format!("{WEEKLY} --by location --hub a-b")));
    assert!(
        run.stderr.contains("02: the data ends on 2023-12-02"),
        "{}",
        run.stderr
    );
    assert_eq!(medians(&run.stdout)[4], "2023-12-16 0 2023-12-16 02");
    assert_eq!(medians(&run.stdout).len(), 12);
}

#[test]
fn a_week_that_has_begun_counts_the_days_that_are_known() {
    let workspace = Workspace::new();
    // The first is a Monday, and the last a Friday.
    let days: String = (1..=26)
        .map(|day| format!("2024-01-{day:02},{}\n", 1000 + day % 3))
        .collect();
    workspace.write("d.csv", format!("date,cases\n{days}"));
    let csv = workspace.ok(&words(
        "forecast --data d.csv --kind new --model sir --days 14 --quick --hub a-b",
    ));
    assert_eq!(
        medians(&csv),
        ["2024-01-27 0 2024-01-27 d", "2024-01-27 1 2024-02-03 d"]
    );
    let values: Vec<f64> = rows(&csv)
        .iter()
        .map(|row| row[7].parse().unwrap())
        .collect();
    assert!(
        values[0] > 6006.0 && (values[11] - 7007.0).abs() < 150.0,
        "{values:?}"
    );
}

#[test]
fn what_no_hub_would_take_is_refused_before_any_fit() {
    let workspace = with_examples();
    for (options, cause) in [
        ("--hub ../x-y", "TEAM-MODEL"),
        ("--hub team", "TEAM-MODEL"),
        ("--reference-date 2023-12-16", "--hub"),
        (
            "--hub a-b --reference-date 16/12/2023",
            "such as 2024-01-06",
        ),
        (
            "--hub a-b --reference-date 2023-11-04",
            "past the reference date",
        ),
        ("--hub a-b --reference-date 2024-12-14", "do not reach"),
    ] {
        for regions in ["--by location", "--where location=01"] {
            let message = workspace.refused(&words(&format!("{WEEKLY} {regions} {options}")));
            assert!(message.contains(cause), "{message}");
        }
    }
    assert!(!workspace.path("results").exists());
    workspace.table("cases", 30, |day| (day + 5.0).to_string());
    let command = "forecast --data data.csv --kind new --model sir --days 7 --hub a-b";
    assert!(workspace.refused(&words(command)).contains("plain numbers"));
}

/// Sparse counts can make a smooth fit die out, a refit explode, and a sharp peak look incomplete.
#[test]
fn hard_rounds_of_real_influenza_stay_near_what_came() {
    let Some(file) = public("hubs/flu-counts.csv") else {
        return;
    };
    for (location, people, origin, came) in [
        ("06", 39_431_263, "2023-10-21", 76.0),
        ("13", 11_180_878, "2024-01-06", 627.0),
        ("44", 1_112_308, "2022-12-31", 36.0),
        ("50", 648_493, "2023-12-23", 19.0),
    ] {
        let csv = Workspace::new().ok(&words(&format!(
            "forecast --data {file} --where location={location} --to {origin} --kind new --model seir \
             --disease influenza --population {people} --per week --days 28"
        )));
        let share = |level: usize| rows(&csv)[level][7].parse::<f64>().unwrap() / came;
        assert!(
            (0.5..2.0).contains(&share(11)) && share(22) < 5.0,
            "{location}: {csv}"
        );
    }
}

#[test]
fn a_second_target_joins_the_rounds_file_and_a_second_run_replaces_only_its_own_rows() {
    let workspace = with_examples();
    let rows_of = |options: &str| {
        weekly(
            &workspace,
            &format!("--hub a-b --out hub --quick --only integer {options}"),
        );
        let csv = workspace.read("hub/2023-12-16-a-b.csv");
        ["flu", "rsv"]
            .map(|target| rows(&csv).iter().filter(|row| row[1] == target).count() / (4 * 23))
    };
    assert_eq!(rows_of("--by location --target flu"), [3, 0]);
    assert_eq!(rows_of("--where location=02 --target rsv"), [3, 1]);
    assert_eq!(rows_of("--by location --target rsv"), [3, 3]);
    assert_eq!(rows_of("--where location=06 --target flu --seed 1"), [3, 3]);

    workspace.write("hub/2023-12-16-a-b.csv", "other,columns\n1,2\n");
    let line = format!("{WEEKLY} --hub a-b --out hub --quick --only integer --where location=02");
    assert!(workspace.refused(&words(&line)).contains("other columns"));
    assert_eq!(
        workspace.read("hub/2023-12-16-a-b.csv"),
        "other,columns\n1,2\n"
    );
}

#[test]
fn admissions_are_whole_and_what_flusight_would_refuse_gets_a_warning() {
    let workspace = with_examples();
    let data = workspace.read("examples/admissions.csv");
    let filled = |line: &str| {
        format!(
            "{line}{}\n",
            if line.starts_with("2023-11-25") {
                ".5"
            } else {
                ""
            }
        )
    };
    workspace.write(
        "examples/admissions.csv",
        data.lines().map(filled).collect::<String>(),
    );
    let run = |options: &str| {
        let line = format!(
            "{} --where location=02 --quick {options}",
            WEEKLY.replace("--days 28", "")
        );
        workspace.run(&words(&line))
    };
    let usual = run("--days 28 --hub SixteenLettersAB-seir");
    assert_eq!(
        rows(&usual.stdout)
            .iter()
            .filter(|row| row[7].parse::<u32>().is_ok())
            .count(),
        4 * 23
    );
    assert!(!usual.stderr.contains("FluSight takes"), "{}", usual.stderr);
    let line = format!("{WEEKLY} --where location=02 --hub a-b --target");
    assert!(
        workspace
            .refused(&[words(&line), vec!["wk inc flu prop ed visits"]].concat())
            .contains("between 0 and 1")
    );
    let doubtful = run("--days 35 --hub SeventeenLettersA-seir").stderr;
    assert!(
        doubtful.contains("from 0 to 4, but FluSight takes -1 to 3")
            && doubtful.contains("17 characters")
    );
}

/// The dates are those of a round in RespiCast's `hub-config/tasks.json`.
#[test]
fn respicasts_round_is_the_wednesday_ten_days_after_the_last_sunday() {
    let workspace = Workspace::new();
    let sundays = [
        "10-06", "10-13", "10-20", "10-27", "11-03", "11-10", "11-17", "11-24", "12-01",
    ];
    let rate = |(week, day): (i32, &str)| {
        format!(
            "2024-{day},BE,{:.2}\n",
            30.1 * 1.2_f64.powi(week) + f64::from(week % 2)
        )
    };
    workspace.write(
        "ili.csv",
        "date,location,incidence\n".to_owned() + &(0..).zip(sundays).map(rate).collect::<String>(),
    );
    let line = "forecast --data ili.csv --by location --model seir --quick --days 28 --hub a-b --layout respicast --target ILI --out hub";
    let run = workspace.run(&words(line));
    assert!(!run.stderr.contains("RespiCast"), "{}", run.stderr);
    let csv = workspace.read("hub/2024-12-11-a-b.csv");
    assert!(csv.starts_with(
        "origin_date,target,target_end_date,horizon,location,output_type,output_type_id,value\n"
    ));
    let ends = [
        "2024-12-08 1",
        "2024-12-15 2",
        "2024-12-22 3",
        "2024-12-29 4",
    ];
    assert_eq!(
        medians(&csv),
        ends.map(|end| format!("2024-12-11 {end} BE"))
    );
    assert!(rows(&csv).iter().any(|row| row[7].contains('.')));
    let later = workspace.ok(&words(&format!("{line} --reference-date 2024-12-25")));
    assert_eq!(medians(&later)[0], "2024-12-25 2024-12-08 -1 BE");
}
