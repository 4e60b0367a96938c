//! Small inputs that invite a silent wrong answer, each with its right one. They are in `cases/`.

use fracfit_study::{Files, Options, Study};
use serde_json::Value;

use crate::support::diagnostics::assert_warns;
use crate::support::workspace::{Run, Workspace, number, root};

/// Runs a command in which `@` stands for the folder of cases.
pub fn case(line: &str) -> Run {
    let folder = root().join("tests/cases/").display().to_string();
    let words: Vec<String> = line
        .split(' ')
        .map(|word| word.replace('@', &folder))
        .collect();
    Workspace::new().run(&words.iter().map(String::as_str).collect::<Vec<_>>())
}

pub fn report(line: &str) -> Value {
    let run = case(&format!("{line} --json"));
    serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("{line}: {run:?}"))
}

fn fit(file: &str) -> Value {
    report(&format!("fit --model seir --data @data/{file}"))
}

#[track_caller]
pub fn assert_asks(line: &str, words: &[&str]) -> String {
    let run = case(line);
    assert!(
        run.code == Some(2) && words.iter().all(|word| run.stderr.contains(word)),
        "{run:?}"
    );
    run.stderr
}

#[test]
fn each_file_gives_its_points_its_sum_and_its_last_time() {
    for (options, points, sum, last) in [
        ("before_midnight.xlsx", 30, 421, "2020-03-30"),
        ("one_year_by_month.csv", 12, 380, "2016-12-31"),
        ("padded.csv.gz", 30, 421, "2020-03-30"),
        ("licensed.zip", 12, 234, "2020-03-12"),
        ("ages.csv --where age_group=00+", 12, 2281, "2023-03-26"),
        ("case-variants.csv --where region=North", 2, 4, "2020-03-02"),
        ("line_list.csv --count", 8, 18, "2021-03-08"),
        ("blank_means_zero.csv --missing zero", 15, 87, "2021-06-07"),
        ("fiscal_years.csv", 18, 1035, "2021"),
        ("year_dot_month.csv", 18, 1035, "2016-06-30"),
        ("day_of_month.csv --time row", 18, 1035, "17"),
        ("r_row_names.txt --time day --column cases", 18, 1035, "34"),
        ("r_row_names.txt", 18, 1035, "34"),
        ("one_column.txt", 18, 1035, "17"),
        ("year_by_month.csv", 24, 1795, "2019-12-31"),
        ("quarters.csv", 18, 1035, "2019-06-30"),
        ("years_zh.csv", 18, 1035, "2021"),
        ("months_ru.csv", 18, 1035, "2020-03-18"),
        ("months_tr.csv", 18, 1035, "2020-04-18"),
        ("arabic_digits.csv", 18, 1035, "2020-03-18"),
        ("records.json", 18, 17929, "2021-07-05"),
        ("week_dates.csv.gz", 18, 17929, "2021-07-05"),
        (
            "merged_cells.xlsx --where region=South",
            4,
            50,
            "2020-03-04",
        ),
    ] {
        let run = case(&format!("data @data/{options}"));
        let rows: Vec<(&str, &str)> = run
            .stdout
            .lines()
            .skip(1)
            .filter_map(|line| line.split_once(','))
            .collect();
        let total: i64 = rows.iter().map(|row| row.1.parse::<i64>().unwrap()).sum();
        assert_eq!(
            (rows.len(), total, rows.last().map(|row| row.0)),
            (points, sum, Some(last)),
            "{options}: {run:?}"
        );
    }
}

#[test]
fn a_line_list_is_counted_and_its_ages_are_never_added() {
    for options in ["", " --sum", " --column age"] {
        assert!(
            !assert_asks(&format!("data @data/line_list.csv{options}"), &["--count"])
                .contains("--sum")
        );
    }
    assert!(
        case("data @data/line_list.csv --count")
            .stdout
            .contains("\n2021-03-02,0\n")
    );
}

#[test]
fn what_is_left_out_or_unclear_is_said() {
    let notes = case("data @data/blank_means_zero.csv").stderr;
    assert!(
        notes.contains("6 empty cells") && notes.contains("--missing zero"),
        "{notes}"
    );
    assert!(
        !case("data @data/weekly_in_daily_rows.csv")
            .stderr
            .contains("--missing")
    );
    assert_asks(
        "data @data/day_of_month.csv",
        &["days of the month", "--time"],
    );
    assert_asks(
        "data @data/formulas_never_computed.xlsx",
        &["`B5`, `B6`, `B7`", "never been computed"],
    );
}

#[test]
fn the_header_decides_before_the_shape() {
    let rising = fit("rising_new_cases.csv");
    assert_eq!(rising["observations"][0]["model"], "reporting * change(C)");
    assert!(
        rising["notes"]
            .to_string()
            .contains("`per-compartment` is left out")
    );
    for (kind, model, is_total) in [
        ("total", "reporting * change(C)", true),
        ("current", "reporting * I", false),
    ] {
        let read = &fit(&format!("week_dates.csv --quick --kind {kind}"))["observations"][0];
        assert_eq!(read["model"], model);
        assert_eq!(read["totals"].is_array(), is_total);
    }
}

#[test]
fn a_total_with_a_spoilt_end_is_still_a_total() {
    for (file, code, facts) in [
        ("total_revised_down.csv", "total-falls", "13 times"),
        ("total_then_zeros.csv", "total-ends-in-zeros", "2021-06-23"),
    ] {
        let report = fit(file);
        assert!(report["observations"][0]["totals"].is_array(), "{file}");
        assert_warns(&report, code, facts);
        assert_ne!(report["verdict"]["preferred"], "fractional");
    }
}

#[test]
fn weekly_totals_give_one_fit_however_they_are_timed() {
    // The reference value is that of plain least squares, without priors.
    let workspace = Workspace::new();
    let file = root().join("tests/cases/data/weekly_in_daily_rows.csv");
    let study = "model = 'seir'\n[[observe]]\nmodel = 'reporting * change(C)'\n[data]";
    workspace.write("study.toml", format!("{study}\nfile = {file:?}"));
    let plain = workspace.report(&["fit", "study.toml", "--quick"]);
    assert!((number(&plain, "/fits/0/parameters/N/value") / 18_754.0 - 1.0).abs() < 0.01);

    let undated = |report: &Value| {
        let mut fits = report["fits"].as_array().unwrap().clone();
        fits.iter_mut()
            .for_each(|fit| fit["rt"]["time"] = Value::Null);
        fits
    };
    let dated = fit("week_dates.csv --quick");
    for (file, note) in [
        ("week_numbers.csv", "weeks were converted to days"),
        ("weekly_in_daily_rows.csv", "once a week"),
    ] {
        let report = fit(&format!("{file} --quick"));
        assert_eq!(undated(&report), undated(&dated), "{file}");
        assert!(
            report["notes"].to_string().contains(note),
            "{}",
            report["notes"]
        );
    }
}

#[test]
fn times_are_converted_to_the_models_unit_and_axes_keep_the_datas() {
    let workspace = Workspace::new();
    let model = "[parameters]\nk = { value = 0.5, min = 1e-3, max = 50 }\n[compartments]\nY = { initial = 1000, rate = '-k * Y' }";
    let rows: String = (0..12)
        .map(|week| format!("{week},{:e}\n", 1000.0 * (-0.35 * f64::from(week)).exp()))
        .collect();
    workspace.write("d.csv", format!("week,y\n{rows}"));
    for (unit, rate) in [
        ("time_unit = 'day'", 0.05),
        ("time_unit = 'year'", 0.05 * 365.25),
        ("", 0.35),
    ] {
        workspace.write("m.toml", format!("{unit}\n{model}"));
        let fit = [
            "fit",
            "--data",
            "d.csv",
            "--model",
            "m.toml",
            "--observe",
            "Y",
            "--only",
            "integer",
            "--out",
            "o",
        ];
        let k = workspace.report(&fit)["fits"][0]["parameters"]["k"]["value"]
            .as_f64()
            .unwrap();
        assert!((k / rate - 1.0).abs() < 1e-4, "{unit}: {k}");
        assert!(workspace.read("o/fit.svg").contains(">Week<"), "{unit}");
    }
    // A study that states no unit keeps its meaning, and is warned.
    workspace.write("m.toml", format!("time_unit = 'day'\n{model}"));
    workspace.write(
        "s.toml",
        "model = 'm.toml'\ndata.file = 'd.csv'\n[[observe]]\nmodel = 'Y'",
    );
    let report = workspace.report(&["fit", "s.toml", "--quick"]);
    assert!(
        (report["fits"][0]["parameters"]["k"]["value"]
            .as_f64()
            .unwrap()
            - 0.35)
            .abs()
            < 1e-4
    );
    assert_warns(&report, "time-unit-mismatch", "weeks");
}

#[test]
fn every_command_says_how_the_data_was_read_before_its_results() {
    let text =
        case("fit --data @data/week_dates.csv --model seir --set gamma=0.2 --quick --full").stdout;
    let place = |words: &str| {
        text.find(words)
            .unwrap_or_else(|| panic!("no {words} in {text}"))
    };
    assert!(
        place("read `cases`") < place("RMSE") && place("`gamma` is still free") < place("RMSE")
    );
    for command in [
        "init",
        "fit --json --quick",
        "forecast --days 7 --quick",
        "backtest --days 7 --origins 1 --only integer",
    ] {
        let notes = case(&format!(
            "{command} --data @data/week_dates.csv --model sir"
        ))
        .stderr;
        assert!(
            notes.starts_with("note: read `cases`") && notes.contains("taken to be new cases"),
            "{command}: {notes}"
        );
    }
    let page =
        fracfit_report::page(&serde_json::from_value(fit("week_dates.csv --quick")).unwrap());
    assert!(page.find("How the data was read").unwrap() < page.find("RMSE").unwrap());
}

#[test]
fn months_are_forecast_by_the_calendar() {
    let forecast = report("forecast --data @data/monthly.csv --model sir --days 190 --quick");
    let times: Vec<&Value> = forecast["points"]
        .as_array()
        .unwrap()
        .iter()
        .map(|point| &point["time"])
        .collect();
    assert_eq!(
        times,
        [
            "2024-03-31",
            "2024-04-30",
            "2024-05-31",
            "2024-06-30",
            "2024-07-31",
            "2024-08-31"
        ]
    );
}

#[test]
fn the_datas_mean_and_the_models_span_the_same_days() {
    let workspace = Workspace::new();
    let text =
        |name: &str| std::fs::read_to_string(root().join("tests/cases/fits").join(name)).unwrap();
    ["decay.toml", "decay.csv"]
        .iter()
        .for_each(|name| workspace.write(name, text(name)));
    // From day 10 on, the decay starts from 1000 / e.
    for (from, initial) in [("", "1000"), ("from = 10\n", "367.87944117144235")] {
        workspace.write("decay.toml", text("decay.toml").replace("1000", initial));
        workspace.write(
            "s.toml",
            text("smoothed.toml").replace("[[observe]]", &format!("{from}[[observe]]")),
        );
        let fit = &workspace.report(&["fit", "s.toml", "--quick"])["fits"][0];
        assert!(
            (fit["parameters"]["k"]["value"].as_f64().unwrap() - 0.1).abs() < 1e-7
                && fit["rmse"].as_f64().unwrap() < 1e-5,
            "{from}"
        );
    }
}

#[test]
fn a_clear_gain_is_fractional_whatever_the_order_or_number_of_fits() {
    for study in ["fit-order", "many-fits"] {
        assert_eq!(
            report(&format!("fit @fits/{study}.toml"))["verdict"]["preferred"],
            "fractional",
            "{study}"
        );
    }
}

#[test]
fn each_interval_holds_its_own_value() {
    let fit = &report("fit @fits/narrow-bounds.toml")["fits"][1];
    let holds = |value: &Value, interval: &Value| {
        interval[0].as_f64() <= value.as_f64() && value.as_f64() <= interval[1].as_f64()
    };
    let estimates = ["beta", "gamma", "N"]
        .map(|name| &fit["parameters"][name])
        .into_iter()
        .chain([&fit["orders"]["I"]]);
    assert!(
        estimates
            .into_iter()
            .all(|estimate| holds(&estimate["value"], &estimate["interval"]))
            && holds(&fit["r0"], &fit["r0_interval"]),
        "{fit}"
    );
}

#[test]
fn a_simulated_p_value_does_not_depend_on_the_order_of_the_fits() {
    let folder = crate::support::workspace::root().join("examples");
    let comparisons = |fits: [&str; 3]| {
        let study = format!(
            "model = 'sir'\nfree = ['beta', 'gamma', 'N']\n[data]\nfile = 'outbreak.csv'\n\
             to = '2024-01-30'\n[[observe]]\nmodel = 'I'\n{}",
            fits.map(|name| format!("[fits.{name}]\n")).concat()
        );
        let study = Study::parse("study", &study, &Files::folder(&folder)).unwrap();
        let verdict = study.fit(&Options::default()).unwrap().verdict.unwrap();
        verdict.comparisons
    };
    let usual = comparisons(["integer", "common-order", "per-compartment"]);
    // At the least possible p-value, any random numbers would give the same.
    assert!(
        usual[1].orders > 1 && (0.002..0.9).contains(&usual[1].p_value),
        "{usual:?}"
    );
    assert_eq!(
        usual,
        comparisons(["per-compartment", "integer", "common-order"])
    );
}
