//! `simulate` and `analyze` on studies and reports, and under changes.

use std::fs;

use serde_json::Value;

use crate::support::diagnostics::{assert_warns, has_warning};
use crate::support::workspace::{Workspace, number, numbers, root, scatter, words};

const DECAY: &str = "[parameters]\nk = { value = 0.1, min = 0.01, max = 2 }\n\
                     [compartments]\nI = { initial = 1000, rate = '-k * I' }";

fn path(name: &str) -> String {
    root().join(name).display().to_string()
}

/// The numbers in one column of a CSV, without its empty cells.
fn column(csv: &str, name: &str) -> Vec<f64> {
    let place = csv
        .lines()
        .next()
        .unwrap()
        .split(',')
        .position(|heading| heading == name)
        .unwrap();
    csv.lines()
        .skip(1)
        .filter_map(|line| line.split(',').nth(place)?.parse().ok())
        .collect()
}

/// Holds the first of `found` to `expected`, within this share of its peak.
fn assert_same(found: &[f64], expected: &[f64], share: f64, what: &str) {
    let peak = expected
        .iter()
        .fold(0.0, |peak, value| value.abs().max(peak));
    assert!(found.len() >= expected.len() && peak > 0.0, "{what}");
    for (k, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= share * peak,
            "{what}, row {k}: {found}, not {expected}"
        );
    }
}

fn assert_runs_as_fitted(workspace: &Workspace, file: &str, report: &Value) {
    let fits = ["fits", "rivals"]
        .into_iter()
        .filter_map(|key| report[key].as_array())
        .flatten();
    for fit in fits {
        let name = fit["name"].as_str().unwrap();
        let run = workspace.report(&["simulate", file, "--fit", name, "--quick"]);
        for observation in fit["curves"].as_object().unwrap().keys() {
            let found = numbers(&run["outcomes"][observation], "/baseline/course/value");
            assert_same(
                &found,
                &numbers(&fit["curves"][observation], ""),
                1e-4,
                name,
            );
        }
        assert!(!has_warning(&run, "stale-report"), "{name}");
    }
}

#[test]
fn with_no_change_every_fit_and_rival_gives_its_fitted_curve() {
    let (agency, workspace) = (path("examples/agency.csv"), Workspace::new());
    for study in [
        vec!["spain"],
        vec![
            "--data",
            &agency,
            "--where",
            "Region=Hills",
            "--model",
            "seir",
            "--quick",
        ],
    ] {
        let report = workspace.report(&[&["fit", "--out", "out"], &study[..]].concat());
        assert!(report["rivals"].as_array().unwrap().len() > 2);
        assert_runs_as_fitted(&workspace, "out", &report);
    }
}

#[test]
fn a_report_holds_all_that_its_curves_came_from() {
    let workspace = Workspace::new();
    workspace.write(
        "model.toml",
        DECAY
            .replace("[compartments]", "m = 1\n[compartments]")
            .replace("-k", "-m * k"),
    );
    workspace.write("other.toml", DECAY.replace("-k * I", "-k * I^2 / 1000"));
    let rows = (0..40)
        .filter(|week| ![7, 8, 20].contains(week))
        .map(|week| {
            let ill = 1000.0 * (-0.1 * f64::from(week)).exp() * (1.0 + 0.05 * scatter(week));
            format!(
                "{},{ill},{},{}\n",
                week + 100,
                1000.0 - ill,
                1.0 + 0.2 * scatter(week + 50)
            )
        });
    workspace.write(
        "data.csv",
        format!("day,ill,well,mobility\n{}", rows.collect::<String>()),
    );
    workspace.study(
        "rivals = []",
        "from = 103\n[[observe]]\nmodel = 'I'\ndata = 'ill'\nsmoothing = 3\nsigma = 'sqrt(ill)'\n\
         [[observe]]\nmodel = '-change(I)'\ndata = 'well'\nincrements = true\nsigma = 'free'\n\
         [fits.followed]\nparameters = { m = { series = 'mobility' } }\n\
         [fits.stepped]\norders = 'common'\nparameters = { k = { varies = { steps = [110, 125] } } }\n\
         [fits.other]\nmodel = 'other.toml'",
    );
    let report = workspace.report(&words("fit study.toml --quick --out out"));
    for file in ["data.csv", "model.toml", "other.toml", "study.toml"] {
        fs::remove_file(workspace.path(file)).unwrap();
    }
    assert_runs_as_fitted(&workspace, "out/report.json", &report);
    let run = workspace.report(&words("simulate out --fit stepped --change k*=2@120"));
    assert_eq!(
        (number(&run, "/changes/0/from"), number(&run, "/refits")),
        (17.0, 200.0)
    );
}

#[test]
fn a_released_report_runs_on_with_bands() {
    let (file, workspace) = (path("tests/frozen/report-1.json"), Workspace::new());
    let report: Value = serde_json::from_str(&fs::read_to_string(&file).unwrap()).unwrap();
    assert_runs_as_fitted(&workspace, &file, &report);
    let run = workspace.report(&[
        "simulate",
        &file,
        "--change",
        "beta*=0.7@2024-02-01",
        "--until",
        "2024-04-01",
    ]);
    assert_eq!(run["name"], "frozen, common-order");
    assert_eq!(
        run["time"].as_array().unwrap().last().unwrap(),
        "2024-04-01"
    );
    let (averted, interval) = (
        number(&run, "/outcomes/cases/averted/value"),
        numbers(&run, "/outcomes/cases/averted/interval"),
    );
    assert!(0.0 < interval[0] && interval[0] < averted && averted < interval[1]);
    let analysis = workspace.report(&["analyze", &file, "--fit", "integer"]);
    assert!((number(&analysis, "/r0") / number(&report, "/fits/0/r0") - 1.0).abs() < 1e-9);
}

#[test]
fn a_change_to_a_fractional_fit_equals_a_model_with_the_step_written_in() {
    let workspace = Workspace::new();
    let report = workspace.report(&[
        "fit",
        &path("examples/outbreak.toml"),
        "--quick",
        "--only",
        "common-order",
        "--out",
        "out",
    ]);
    let value = |pointer: &str| number(&report, &format!("/fits/0/{pointer}/value"));
    let model = fs::read_to_string(path("examples/sir.toml")).unwrap();
    assert!(model.contains("beta * S"));
    workspace.write(
        "stepped.toml",
        model.replace("beta * S", "beta * (1 - 0.3 * step(t - 20)) * S"),
    );
    let written = workspace.ok(&words(&format!(
        "simulate stepped.toml --days 120 --order {} --set beta={},gamma={}",
        value("orders/I"),
        value("parameters/beta"),
        value("parameters/gamma")
    )));
    let date = report["observations"][0]["time"][20].as_str().unwrap();
    for name in ["beta", "contact"] {
        let changed = workspace.ok(&words(&format!(
            "simulate out --days 120 --change {name}*=0.7@{date}"
        )));
        assert_same(&column(&changed, "S"), &column(&written, "S"), 1e-5, "S");
        assert_same(
            &column(&changed, "sick"),
            &column(&written, "I"),
            1e-5,
            "sick",
        );
        assert_same(
            &column(&changed, "sick_baseline"),
            &numbers(&report, "/fits/0/curves/sick"),
            1e-4,
            "baseline",
        );
    }
}

#[test]
fn changes_act_in_the_order_of_their_times() {
    let workspace = Workspace::new();
    workspace.write("model.toml", DECAY);
    let changes = "--change k*=2@6..8 --change k=0.3@4 --change k-=0.2@9 --change k/=2@2";
    let csv = workspace.ok(&words(&format!(
        "simulate model.toml --days 10 --observe k --observe I {changes}"
    )));
    let rates = [0.1, 0.1, 0.05, 0.05, 0.3, 0.3, 0.6, 0.6, 0.3, 0.1, 0.1];
    assert_same(&column(&csv, "k"), &rates, 1e-12, "k");
    let left: Vec<f64> = (0..11)
        .map(|day| 1000.0 * (-rates[..day].iter().sum::<f64>()).exp())
        .collect();
    assert_same(&column(&csv, "I"), &left, 1e-6, "I");
}

/// The final size `z` of an SIR outbreak solves `1 - z = exp(-R0 z)`, and its peak is `1 - (1 + ln R0) / R0`.
#[test]
fn the_peak_and_the_cases_averted_are_those_of_the_final_size_equation() {
    let line = "simulate sir --set N=1e6,I0=1e-3,beta=0.3,gamma=0.1 --change beta=0.2@0 --days 600 --every 0.25";
    let run = Workspace::new().report(&words(line));
    let size = |r0: f64| (0..200).fold(1.0, |z: f64, _| 1.0 - (-r0 * z).exp());
    for (pointer, share) in [
        ("infections/baseline/total", size(3.0)),
        ("infections/averted", size(3.0) - size(2.0)),
        ("I/scenario/peak", 1.0 - (1.0 + 2.0_f64.ln()) / 2.0),
        ("I/scenario/total", size(2.0) / 0.1),
    ] {
        let found = number(&run, &format!("/outcomes/{pointer}/value"));
        assert!(
            (found / (1e6 * share) - 1.0).abs() < 1e-4,
            "{pointer}: {found}"
        );
    }
    assert_eq!(run["warnings"], serde_json::json!([]));
    let short = Workspace::new().report(&words(&line.replace("600", "230")));
    assert_warns(&short, "cases-put-off", "");
}

/// Both arms share a refit, so they cannot differ before the change.
#[test]
fn the_band_of_no_change_is_about_as_wide_as_the_fits() {
    let workspace = Workspace::new();
    let report = workspace.report(&[
        "fit",
        &path("examples/outbreak.toml"),
        "--only",
        "common-order",
        "--out",
        "out",
    ]);
    let date = report["observations"][0]["time"][50].as_str().unwrap();
    let csv = workspace.ok(&words(&format!(
        "simulate out --fit common-order --change gamma*=2@{date}"
    )));
    let fit = report["fits"].as_array().unwrap().last().unwrap();
    let [lower, upper] = ["lower", "upper"].map(|end| numbers(fit, &format!("/bands/sick/{end}")));
    for day in [15, 30, 45] {
        let width =
            column(&csv, "sick_baseline_upper")[day] - column(&csv, "sick_baseline_lower")[day];
        assert!(
            (0.7..1.4).contains(&(width / (upper[day] - lower[day]))),
            "day {day}"
        );
    }
    assert_same(
        &column(&csv, "sick_upper"),
        &column(&csv, "sick_baseline_upper")[..50],
        1e-4,
        "before",
    );
}

/// The values are those of a separate solver.
#[test]
fn a_study_is_simulated_and_analysed_at_its_own_values() {
    let workspace = Workspace::new();
    let csv = workspace.ok(&words("simulate spain --fit published"));
    assert!(
        csv.starts_with("t,time,S,") && csv.lines().last().unwrap().starts_with("81,2020-05-16,")
    );
    let by_hand = workspace.ok(&words(
        "simulate superspreader --days 81 --order 0.85 --observe I+P+H",
    ));
    for course in [column(&csv, "cases"), column(&by_hand, "I+P+H")] {
        let found = [10, 30, 50, 81].map(|day| course[day]);
        assert_same(&found, &[114.295, 8326.93, 3003.77, 724.276], 2e-4, "spain");
    }
    assert!(
        workspace
            .ok(&words("simulate galicia --days 1"))
            .contains("\n0,2020-03-08,5394,")
    );
    assert!((number(&workspace.report(&words("analyze galicia")), "/r0") - 4.37513).abs() < 1e-4);
    let flows = workspace.ok(&words("simulate sir --days 3 --observe change(C)"));
    let totals = column(&flows, "C");
    assert_same(
        &column(&flows, "change(C)"),
        &[1, 2, 3].map(|day| totals[day] - totals[day - 1]),
        1e-12,
        "flow",
    );
}

/// With `D^a C = f`, a flow that stops at the time `s` leaves `C = (t^a - (t - s)^a) / Γ(1 + a)`, which falls.
#[test]
fn cases_that_memory_undoes_are_called_unsound() {
    let workspace = Workspace::new();
    workspace.write(
        "model.toml",
        "[parameters]\nf = 1\n[compartments]\nC = { initial = 0, rate = 'f', counter = true }",
    );
    for (order, is_undone) in [(0.5, true), (1.0, false)] {
        let line = format!(
            "simulate model.toml --days 9 --order {order} --change f=0@5 --observe change(C)"
        );
        let run = workspace.report(&words(&line));
        let left = (9.0_f64.powf(order) - 4.0_f64.powf(order)) / libm::tgamma(1.0 + order);
        assert!(
            (number(&run, "/outcomes/change(C)/scenario/total/value") / left - 1.0).abs() < 1e-4
        );
        assert_eq!(has_warning(&run, "cases-undone"), is_undone);
        assert_eq!(
            workspace
                .ok(&words(&format!("{line} --format table")))
                .contains("unsound"),
            is_undone
        );
    }
}

/// The total rises by 70 a week, whatever the gaps between its reports.
#[test]
fn a_peak_on_uneven_days_is_per_day() {
    let workspace = Workspace::new();
    let model = "time_unit = 'week'\n[parameters]\nf = 70\n[compartments]\nC = { initial = 0, rate = 'f', counter = true }";
    workspace.write("model.toml", model);
    let rows = [1, 2, 5, 9, 11, 18, 21, 26].map(|day| format!("2020-01-{day:02},{}\n", 10 * day));
    workspace.write("data.csv", format!("day,total\n{}", rows.concat()));
    workspace.study("", "[[observe]]\nmodel = 'C'");
    let outcome = &workspace.report(&words("simulate study.toml --change f*=2@2020-01-11"))["outcomes"]
        ["total"];
    assert_eq!(outcome["period"], "day");
    for (arm, rise) in [("baseline", 10.0), ("scenario", 20.0)] {
        assert!(
            (number(outcome, &format!("/{arm}/peak/value")) - rise).abs() < 1e-4,
            "{outcome}"
        );
    }
}

#[test]
fn a_time_is_set_by_its_date_and_a_beaten_fit_says_so() {
    let workspace = Workspace::new();
    let data = path("examples/agency.csv");
    let report = workspace.report(&[
        "fit",
        "--data",
        &data,
        "--where",
        "Region=Hills",
        "--model",
        "seir",
        "--out",
        "out",
    ]);
    let start = &workspace.report(&words("simulate out --quick"))["time"];
    let run = |time: &str| {
        workspace.report(&words(&format!(
            "simulate out --fit stepped-contact --set step_time={time}"
        )))
    };
    let by_date = run(start[20].as_str().unwrap());
    assert_eq!((&by_date, &by_date["refits"]), (&run("20"), &0.into()));
    assert!(
        by_date["name"]
            .as_str()
            .unwrap()
            .ends_with("with step_time = 20")
    );

    assert!(number(&report, "/fits/0/qaicc") > 20.0);
    let run = workspace.report(&words(
        "simulate out --fit integer --quick --change beta*=0.5@2024-03-01",
    ));
    assert_warns(&run, "worse-than-best", "");
    assert_warns(&run, "fitted-population", "");
}

#[test]
fn a_change_that_makes_no_sense_is_refused() {
    for (line, reason) in [
        ("sir --days 9 --change beta*=0.7", "it has no time"),
        ("sir --days 9 --change bta*=0.7@3", "did you mean `beta`"),
        ("sir --days 9 --change beta*=-0.3@3", "write *=0.7"),
        ("sir --days 9 --change beta/=0@3", "infinite"),
        ("sir --days 9 --change beta=1@2020-05-01", "plain numbers"),
        ("spain --change beta=1@30", "the times are dates"),
        ("spain --change beta=1@2019-05-01", "before the model does"),
        (
            "sir --days 9 --change beta=1@9",
            "does not begin before the run ends",
        ),
        (
            "sir --days 9 --change beta=1@5..4",
            "does not end after it begins",
        ),
        ("sir --days 9 --change I0=1@3", "only sets initial values"),
        ("sir --days 9 --change order=0.8@3", "weighs the whole past"),
        ("sir --days 9 --change S*=0.5@3", "is a compartment"),
        ("sir --days 9 --change contact=0.5@3", "can only be scaled"),
        (
            "sir --days 9 --change beta=1@3 --method pece",
            "default method",
        ),
        ("sir --days 9 --fit integer", "has no fits"),
        ("sir --days 9 --observe X", "`X` is not defined"),
        ("sir --days 9 --set beta=2020-03-01", "is a date"),
        ("sir", "--days"),
        ("spain --days 9 --until 2020-05-01", "not both"),
        ("spain --fit publish", "did you mean `published`"),
    ] {
        let message = Workspace::new().refused(&words(&format!("simulate {line}")));
        assert!(message.contains(reason), "{line}: {message}");
    }
}

#[test]
fn a_damaged_report_is_refused_or_doubted() {
    let workspace = Workspace::new();
    let whole: Value =
        serde_json::from_str(&fs::read_to_string(path("tests/frozen/report-1.json")).unwrap())
            .unwrap();
    for (pointer, value, said) in [
        ("/provenance/study", "\"\"", "does not hold its study"),
        ("/observations", "[]", "not its study's"),
        ("/observations/0/data", "[1]", "do not match"),
        ("/observations/0/day/3", "-5", "do not match"),
        ("/observations/0/time/0", "\"soon\"", "cannot be run"),
        ("/fits/1/parameters", "{}", "lacks `sigma`"),
        ("/fits/1/parameters/beta/bounds", "[3, 1]", "not in order"),
        ("/fits/1/orders/S/value", "7", "cannot be run"),
        (
            "/fits/1/parameters/beta/value",
            "1",
            "differs from the report's",
        ),
    ] {
        let mut report = whole.clone();
        *report.pointer_mut(pointer).unwrap() = serde_json::from_str(value).unwrap();
        workspace.write("report.json", report.to_string());
        let run = workspace.run(&words("simulate report.json --quick"));
        assert!(
            matches!(run.code, Some(0 | 2)) && run.stderr.contains(said),
            "{pointer}: {}",
            run.stderr
        );
    }
}
