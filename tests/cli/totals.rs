//! Running totals, and series that are computed from them, count by what was reported each day.

use serde_json::Value;

use crate::support::diagnostics::{assert_first_concern, has_warning};
use crate::support::skipping::public;
use crate::support::workspace::{Workspace, assert_near, number, numbers, scatter, words};

/// A total that grows at the rate `k`, fitted by squares to these increments.
fn fit_of_total(increments: impl Fn(i32) -> f64) -> (Workspace, Value) {
    let workspace = Workspace::new();
    workspace.write("line.toml", "[parameters]\nk = { value = 50, min = 1, max = 1000 }\n[compartments]\nC = { initial = 0, rate = 'k' }");
    workspace.table("total", 61, |day| {
        (1..=day as i32).map(&increments).sum::<f64>().to_string()
    });
    workspace.write(
        "study.toml",
        "model = 'line.toml'\nfree = ['k']\n[data]\nfile = 'data.csv'\n[[observe]]\nmodel = 'C'\ndata = 'total'\n[fits.integer]",
    );
    let report = workspace.report(&words("fit study.toml --out out"));
    (workspace, report)
}

/// With a constant rate, the best estimate is the mean increment, and its interval is Student's.
#[test]
fn a_running_total_has_the_interval_of_its_increments_and_a_dump_does_not_count() {
    const DUMP_DAY: i32 = 20;
    let regular = |day: i32| (100.0 + 15.0 * scatter(day)).round();
    let (workspace, report) =
        fit_of_total(|day| regular(day) + 3000.0 * f64::from(day == DUMP_DAY));
    let increments = Vec::from_iter((1..=60).filter(|&day| day != DUMP_DAY).map(regular));
    let count = increments.len() as f64;
    let mean = increments.iter().sum::<f64>() / count;
    let variance = increments.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / (count - 1.0);
    let half_width = 2.0 * (variance / count).sqrt();

    let k = &report["fits"][0]["parameters"]["k"];
    assert!(
        number(k, "/value") > 1.4 * mean,
        "least squares is bent by the dump"
    );
    assert_near(number(k, "/likelihood/value"), mean, 0.002);
    let interval = numbers(k, "/likelihood/interval");
    assert_near(interval[1] - interval[0], 2.0 * half_width, 0.25);
    assert_eq!(numbers(k, "/interval"), [interval[0], number(k, "/value")]);
    // The band is made of straight lines: from the lowest plausible rate to that of the drawn curve.
    assert_near(
        number(&report, "/fits/0/bands/total/lower/60"),
        60.0 * interval[0],
        0.002,
    );
    assert!(
        report["notes"]
            .to_string()
            .contains("irregular reports behind `total` at 20")
    );
    let screen = workspace.ok(&words("fit study.toml"));
    assert_eq!(
        screen.matches('‡').count(),
        2,
        "the estimate and its legend: {screen}"
    );
}

/// `total` scatters a tenth as much as `part`. Were the two observations independent, the interval
/// of their sum would be fourteen times as wide as that of the total's mean.
#[test]
fn a_series_that_is_computed_from_another_shares_its_noise() {
    let workspace = Workspace::new();
    let total = |day: i32| 1000.0 + scatter(day);
    workspace.table("total,part", 100, |day| {
        format!(
            "{},{}",
            total(day as i32),
            400.0 + 10.0 * scatter(day as i32 + 500)
        )
    });
    workspace.write(
        "model.toml",
        "[parameters]\nall = { value = 900, min = 1, max = 2000 }\nsome = { value = 300, min = 1, max = 2000 }\n\
         [compartments]\nA = { initial = 'all - some', rate = 0 }\nB = { initial = 'some', rate = 0 }",
    );
    workspace.study(
        "",
        "[[observe]]\nmodel = 'A'\ndata = 'total - part'\n[[observe]]\nmodel = 'B'\ndata = 'part'\n[fits.integer]",
    );
    let report = workspace.report(&["fit", "study.toml"]);
    let mean = (0..100).map(total).sum::<f64>() / 100.0;
    let variance = (0..100).map(|day| (total(day) - mean).powi(2)).sum::<f64>() / 99.0;
    let students = 1.984 * (variance / 100.0).sqrt();
    let limits = numbers(&report, "/fits/0/parameters/all/interval");
    let ratio = 0.5 * (limits[1] - limits[0]) / students;
    assert!((0.7..1.4).contains(&ratio), "{ratio}");
    assert!(
        report["notes"]
            .to_string()
            .contains("is computed from `part`")
    );
}

#[test]
fn active_cases_in_a_column_of_their_own_are_seen_to_lack_the_recovered() {
    let notes = |is_computed: bool| {
        let workspace = Workspace::new();
        let total = |day: f64, peak: f64, shift: i32| {
            let new = |day: i32| {
                let mean = 100.0 / ((f64::from(day) - peak) / 8.0).cosh().powi(2);
                (mean * (1.0 + 0.3 * scatter(day + shift))).round()
            };
            (0..=day as i32).map(new).sum::<f64>()
        };
        workspace.table("active,recovered", 50, |day| {
            let taken = total(day, 30.0, if is_computed { 100 } else { 200 });
            format!("{},{}", total(day, 18.0, 0) - taken, total(day, 30.0, 100))
        });
        workspace.write("model.toml", workspace.ok(&["show", "sir"]));
        workspace.study(
            "",
            "[[observe]]\nmodel = 'I'\ndata = 'active'\n[[observe]]\nmodel = 'R'\ndata = 'recovered'",
        );
        workspace.report(&["fit", "study.toml", "--quick", "--only", "integer"])["notes"]
            .to_string()
    };
    assert!(notes(true).contains("`active` seems to be computed from `recovered`"));
    assert!(!notes(false).contains("computed from"));
}

/// Next to nobody is infected in Henan, so unequal susceptibility changes no curve and costs 2.
#[test]
fn a_total_beside_all_of_its_parts_adds_no_evidence() {
    let study = Workspace::new().ok(&["show", "henan"]);
    let workspace = Workspace::new();
    let total = "[[observe]]\nmodel = 'Q + R + D'\ndata = 'confirmed'\n\n[fits.published]";
    workspace.write("study.toml", study.replace("[fits.published]", total));
    let only = "integer,unequal-susceptibility";
    let report = workspace.report(&["fit", "study.toml", "--only", only]);
    let behind = number(&report, "/rivals/0/qaicc") - number(&report, "/fits/0/qaicc");
    assert!((0.0..3.0).contains(&behind), "{behind}");
}

/// New infections grow at this rate per day.
const GROWTH_RATE: f64 = 0.05;

fn new_cases(day: i32) -> f64 {
    let mean = 30.0 * (GROWTH_RATE * f64::from(day)).exp();
    (mean * (1.0 + 0.2 * scatter(day))).round()
}

/// Fits SIR to a running total that opens at `first`, where the model opens at 0.
fn fit_of_growing_total(first: f64, only: &str) -> Value {
    let workspace = Workspace::new();
    workspace.table("total", 51, |day| {
        (first + (1..=day as i32).map(new_cases).sum::<f64>()).to_string()
    });
    workspace.write("model.toml", workspace.ok(&["show", "sir"]));
    workspace.study(
        "free = ['beta', 'I0']",
        "[parameters]\ngamma = 0.2\nN = 1e9\n[[observe]]\nmodel = 'C0 + C'\ndata = 'total'",
    );
    workspace.report(&["fit", "study.toml", "--only", only])
}

#[test]
fn a_few_cases_before_the_window_do_not_make_a_free_start_the_best() {
    let report = fit_of_growing_total(3.0, "integer,free-start");
    assert!(number(&report, "/fits/0/qaicc") < number(&report, "/rivals/0/qaicc"));
    assert!(!has_warning(&report, "missed-start"));
}

#[test]
fn a_total_that_starts_far_from_a_held_initial_value_is_the_first_concern() {
    let report = fit_of_growing_total(400.0, "integer");
    assert_first_concern(&report, "missed-start", "starts at 400");
}

/// In SIR, `Rt = 1 + growth rate / gamma`.
#[test]
fn steady_growth_of_a_total_under_squares_is_seen_to_be_rising() {
    let now = &fit_of_growing_total(0.0, "now")["now"];
    let (interval, rt) = (numbers(now, "/rt_interval"), 1.0 + GROWTH_RATE / 0.2);
    assert!((interval[0]..interval[1]).contains(&rt), "{now:#}");
    assert_eq!(now["direction"], "rising", "{now:#}");
    let [last, before] = [44..51, 37..44].map(|days| days.map(new_cases).sum::<f64>());
    let counts = format!("risen by {last} in the last 7 days, after {before} in");
    assert!(now["brief"].to_string().contains(&counts), "{now:#}");
}

#[test]
fn a_missed_start_is_not_taken_for_the_noise_of_later_reports() {
    let [met, missed] =
        [0.0, 2000.0].map(|first| numbers(&fit_of_growing_total(first, "now"), "/now/rt_interval"));
    assert_near(missed[0], met[0], 0.03);
    assert_near(missed[1], met[1], 0.03);
}

/// The model has one wave and the data two, so the band is as wide as it can be.
#[test]
fn the_band_of_a_total_ends_at_zero() {
    let Some(file) = public("jhu/time_series_covid19_confirmed_global.csv") else {
        return;
    };
    let workspace = Workspace::new();
    workspace.write(
        "study.toml",
        format!(
            "model = 'seir'\nfree = ['beta', 'gamma', 'N', 'I0']\n[data]\nfile = '{file}'\n\
             where = {{ 'Country/Region' = 'Israel' }}\nfrom = 2020-03-01\nto = 2020-06-25\n[parameters]\n\
             N = {{ value = 1.8e5, min = 500, max = 9e6 }}\nC0 = {{ first = 'value' }}\n\
             [[observe]]\nname = 'cases'\nmodel = 'C0 + C'\ndata = 'value'"
        ),
    );
    let report = workspace.report(&["fit", "study.toml"]);
    let lower = numbers(&report, "/fits/0/bands/cases/lower");
    assert!(lower.iter().all(|&limit| limit >= 0.0), "{lower:?}");
}

/// Tuscany's weekly totals up to Easter Monday 2020. A curve through all of them ended on a rise, although the cases fell.
#[test]
fn a_short_total_gets_no_brief_until_its_increments_are_fitted() {
    let workspace = Workspace::new();
    let totals = [0, 13, 208, 866, 2461, 4412, 6001, 7390];
    let rows = (0..)
        .zip(totals)
        .map(|(week, total)| format!("{},{total}\n", 7 * week));
    workspace.write(
        "data.csv",
        format!("day,total\n{}", String::from_iter(rows)),
    );
    workspace.write("model.toml", workspace.ok(&["show", "seir"]));
    let fit = |observe: &str| {
        workspace.study(
            "free = ['beta', 'I0']",
            &format!("[parameters]\nsigma = 0.3\ngamma = 0.3\nN = 3.7e6\n[[observe]]\ndata = 'total'\n{observe}"),
        );
        workspace.report(&["fit", "study.toml"])
    };
    let of_total = fit("model = 'C'");
    assert!(of_total["now"].is_null());
    assert!(of_total["notes"].to_string().contains("increments = true"));
    let of_increments = fit("model = 'change(C)'\nincrements = true");
    assert!(
        number(&of_increments, "/now/p_growing") < 0.5,
        "{}",
        of_increments["now"]
    );
}
