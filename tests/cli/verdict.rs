//! A verdict agrees with the table and the intervals beside it, and intervals say something.

use serde_json::{Value, json};

use crate::support::diagnostics::{assert_warns, concern_codes, has_warning};
use crate::support::skipping::public;
use crate::support::workspace::{Workspace, number, numbers, scatter};

fn reason(report: &Value) -> &str {
    report["verdict"]["reason"].as_str().unwrap()
}

/// The textbook's limits are those of SciPy's profile, with the size refitted at each point.
#[test]
fn a_slight_misfit_in_a_boarding_school_widens_intervals_and_does_not_erase_them() {
    let in_bed = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4];
    let rows: String = (1..)
        .zip(in_bed)
        .map(|(day, boys)| format!("{day},{boys}\n"))
        .collect();
    let workspace = Workspace::new();
    workspace.write("data.csv", format!("day,in_bed\n{rows}"));
    workspace.write(
        "study.toml",
        "model = 'sir'\nloss = 'negative-binomial'\nfree = ['beta', 'gamma']\n[data]\nfile = 'data.csv'\nfrom = 0\n\
         [parameters]\nN = 763\nI0 = 1\n[[observe]]\nmodel = 'I'\ndata = 'in_bed'",
    );
    let report = workspace.report(&["fit", "study.toml"]);
    let fit = &report["fits"][0];
    for (name, expected) in [("gamma", [0.4701, 0.6297]), ("beta", [1.6416, 1.8216])] {
        let found = numbers(fit, &format!("/parameters/{name}/textbook_interval"));
        assert!(
            (0..2).all(|side| (found[side] - expected[side]).abs() < 0.003),
            "{name}: {found:?}"
        );
    }
    let gamma = numbers(fit, "/parameters/gamma/interval");
    assert!(
        (0.35..0.47).contains(&gamma[0]) && (0.63..0.85).contains(&gamma[1]),
        "{gamma:?}"
    );
    assert!(
        fit["interval_note"]
            .to_string()
            .contains("misses neighbouring points alike")
    );
    assert!(!reason(&report).contains("No fit describes"));
    assert!(!has_warning(&report, "misfit"));
    assert_eq!(report["verdict"]["best"], "integer");
}

#[test]
fn an_untested_fit_is_named_and_so_is_its_interval_that_excludes_one() {
    let report = Workspace::new().report(&["fit", "spain"]);
    assert_eq!(
        report["verdict"]["untested"],
        json!(["published", "order-only"])
    );
    assert!(reason(&report).contains("excludes 1, as for the order in order-only (0.81 to 0.85)"));
    // Each rival can do what the integer fit does, or follow the lockdown.
    for rival in report["rivals"].as_array().unwrap() {
        assert!(number(rival, "/gain") > -1e-3, "{}", rival["name"]);
    }
}

/// Three more orders add next to nothing to the common order's gain.
#[test]
fn more_orders_do_not_make_the_same_gain_significant() {
    let Some(file) = public("sweden_fohm_2020-04-03.xlsx") else {
        return;
    };
    let workspace = Workspace::new();
    workspace.write(
        "study.toml",
        format!(
            "model = 'seir-intervention'\n[data]\nfile = '{file}'\nsheet = 'Antal per dag region'\n\
             time = 'Statistikdatum'\ncolumn = 'Totalt_antal_fall'\n[[observe]]\nmodel = 'change(C)'"
        ),
    );
    let report = workspace.report(&["fit", "study.toml"]);
    let [one, several] =
        [0, 1].map(|k| number(&report, &format!("/verdict/comparisons/{k}/p_value")));
    assert!(number(&report, "/fits/2/gain") - number(&report, "/fits/1/gain") < 0.01);
    assert!(several > 0.5 * one, "{one} and {several}");
}

/// A lower order slows the decay, and so brings it nearer to data that rises.
#[test]
fn a_fit_that_is_worse_than_a_flat_line_shows_no_memory() {
    let workspace = Workspace::new();
    workspace.table("y", 40, |day| {
        format!("{}", 100.0 + day + 3.0 * scatter(day as i32))
    });
    workspace.write(
        "model.toml",
        "[parameters]\nk = { value = 0.5, min = 0.2, max = 1 }\n[compartments]\nY = { initial = 100, rate = '-k * Y' }",
    );
    workspace.study("rivals = []", "[[observe]]\nmodel = 'Y'");
    let report = workspace.report(&["fit", "study.toml"]);
    assert!(number(&report, "/fits/1/gain") > 0.3);
    assert_eq!(report["verdict"]["preferred"], "undecided");
    assert!(concern_codes(&report).contains(&"misfit"));
    assert_warns(&report, "misfit", "flat line");
    assert!(reason(&report).contains("No fit describes the data"));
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

/// Its fits and rivals lie within a few points of one another.
#[test]
fn a_tie_names_its_rivals_and_calls_none_the_winner() {
    let workspace = Workspace::new();
    let report = workspace.report(&["fit", "galicia", "--out", "out"]);
    let explaining = report["verdict"]["explained_by"].as_array().unwrap();
    assert!(explaining.len() > 1);
    for name in explaining {
        assert!(reason(&report).contains(name.as_str().unwrap()), "{name}");
    }
    assert!(reason(&report).contains("explains the data as well as memory does"));
    let page = workspace.read("out/report.html");
    assert!(page.contains("The data does not tell whether fractional orders are needed"));
}

#[test]
fn a_fit_that_is_never_tested_moves_no_score() {
    let workspace = Workspace::new();
    let simulate = "simulate sir --days 59 --operator grunwald --step 0.5 --order 0.97";
    let simulated = workspace.ok(&simulate.split(' ').collect::<Vec<_>>());
    let infectious = |row: &str| row.split(',').nth(2).unwrap().parse().unwrap();
    let ill: Vec<f64> = simulated.lines().skip(1).map(infectious).collect();
    workspace.table("ill", 60, |day| {
        format!(
            "{}",
            ill[day as usize] * (1.0 + 0.001 * scatter(day as i32))
        )
    });
    workspace.write("model.toml", workspace.ok(&["show", "sir"]));
    workspace.study(
        "free = ['beta', 'gamma']",
        "[[observe]]\nmodel = 'I'\n[fits.integer]\n[fits.common-order]\norders = 'common'\n\
         [fits.recurrence]\norders = 'common'\noperator = 'grunwald'\nstep = 0.5",
    );
    let with = workspace.report(&["fit", "study.toml"]);
    let without = workspace.report(&["fit", "study.toml", "--only", "integer,common-order"]);
    assert!(number(&with, "/fits/2/rmse") < 0.5 * number(&with, "/fits/1/rmse"));
    for score in ["/fits/0/qaicc", "/fits/1/qaicc", "/rivals/1/qaicc"] {
        assert!(
            (number(&with, score) - number(&without, score)).abs() < 0.01,
            "{score}"
        );
    }
}

/// Contact tracing ended this outbreak after 20 cases.
#[test]
fn an_outbreak_that_ends_by_using_up_a_fitted_population_says_so() {
    let Some(file) = public("ebola_2014_country_timeseries.csv") else {
        return;
    };
    let options = "--time Date --column Cases_Nigeria --kind total --model seir --disease ebola";
    let mut arguments = vec!["fit", "--data", &file];
    arguments.extend(options.split(' '));
    let report = Workspace::new().report(&arguments);
    assert!(concern_codes(&report).contains(&"all-infected"));
    assert_warns(&report, "all-infected", " S ");
}
