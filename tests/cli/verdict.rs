//! A verdict agrees with the table and the intervals beside it, and intervals say something.

use serde_json::{Value, json};

use crate::support::diagnostics::{assert_warns, concern_codes, has_warning};
use crate::support::skipping::public;
use crate::support::workspace::{Workspace, assert_near, number, numbers, root, scatter, words};

fn reason(report: &Value) -> &str {
    report["verdict"]["reason"].as_str().unwrap()
}

/// A fit with a negative compartment, or with more people than its population, does not compete.
fn assert_best_has_the_least_score(report: &Value) {
    let is_impossible = |fit: &Value| {
        let mut diagnostics = report["diagnostics"].as_array().unwrap().iter();
        diagnostics.any(|diagnostic| {
            diagnostic["fit"] == fit["name"]
                && (diagnostic["code"] == "negative-compartment"
                    || diagnostic["code"] == "beyond-population")
        })
    };
    let all = ["fits", "rivals"]
        .into_iter()
        .flat_map(|key| report[key].as_array().unwrap());
    let scored = all
        .filter(|fit| !is_impossible(fit))
        .filter_map(|fit| Some((fit["qaicc"].as_f64()?, fit)));
    let (_, least) = scored.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    assert_eq!(report["verdict"]["best"], least["name"]);
}

fn fit_case(arguments: &str) -> Value {
    let arguments = arguments.replace('@', &format!("{}/tests/cases/", root().display()));
    let report = Workspace::new().report(&words(&format!("fit {arguments}")));
    assert_best_has_the_least_score(&report);
    report
}

fn named<'a>(report: &'a Value, name: &str) -> &'a Value {
    let mut all = ["fits", "rivals"]
        .into_iter()
        .flat_map(|key| report[key].as_array().unwrap());
    all.find(|fit| fit["name"] == name).unwrap()
}

#[test]
fn a_fall_in_contact_lets_the_orders_beat_the_integer_fit_and_is_no_memory() {
    let report = fit_case("--data @verdict/lockdown.csv --model @models/two-levels.toml");
    let verdict = &report["verdict"];
    assert_eq!(verdict["preferred"], "undecided");
    assert_eq!(
        (&verdict["beats_integer"], &verdict["basis"]),
        (&json!(true), &json!("shape"))
    );
    assert!(
        verdict["explained_by"]
            .as_array()
            .unwrap()
            .contains(&json!("stepped-contact"))
    );
    let brief = report["summary"]["reason"].as_str().unwrap();
    assert!(
        brief.contains("fit better than") && brief.contains("but an ordinary model"),
        "{brief}"
    );
    assert_eq!(concern_codes(&report)[0], "large-population-drift");
}

#[test]
fn a_gain_far_below_one_case_does_not_beat_the_integer_fit() {
    let verdict = &fit_case("--data @verdict/constant.csv --model seir")["verdict"];
    assert_ne!(verdict["preferred"], "fractional");
    assert_eq!(verdict["beats_integer"], false);
}

/// The truth has R0 3.6, and no memory.
#[test]
fn after_a_long_tail_of_zeros_the_score_of_raw_counts_is_still_their_aicc() {
    let report = fit_case("--data @verdict/zero-tail.csv --model seir");
    let integer = named(&report, "integer");
    assert_near(number(integer, "/aicc"), 78.2, 0.002);
    for name in [
        "common-order",
        "per-compartment",
        "varying-contact",
        "stepped-contact",
    ] {
        let behind = |key| number(named(&report, name), key) - number(integer, key);
        assert!(
            behind("/qaicc") > 0.0 && (behind("/qaicc") - behind("/aicc")).abs() < 1e-6,
            "{name}"
        );
    }
    let best = named(&report, report["verdict"]["best"].as_str().unwrap());
    assert!(number(best, "/rmse") < 5.0);
    let r0 = numbers(best, "/r0_interval");
    assert!(1.0 < r0[0] && r0[0] < 3.6 && 3.6 < r0[1], "{r0:?}");
}

/// The order of I is 0.7.
#[test]
fn the_integer_fits_gross_misfit_is_not_taken_for_noise() {
    let report = fit_case("@verdict/two-series.toml");
    assert_eq!(report["verdict"]["preferred"], "fractional");
    let order = numbers(named(&report, "per-compartment"), "/orders/I/interval");
    assert!(
        (order[0] - 0.68).abs() < 0.01 && (order[1] - 0.72).abs() < 0.01,
        "{order:?}"
    );
    assert!(concern_codes(&report)[..3].contains(&"large-population-drift"));
}

/// The window opens with 109 deaths, where the integer fit expects 66. Opened a day later, it shows no gain.
#[test]
fn a_lead_that_rests_on_one_report_names_it() {
    let workspace = Workspace::new();
    let fit = |study| workspace.report(&["fit", study, "--only", "integer,per-compartment"]);
    let brief = fit("emilia-romagna")["summary"]["reason"].to_string();
    assert!(
        brief.contains("one report: `deaths` at 2020-03-20"),
        "{brief}"
    );
    let study = workspace.ok(&["show", "emilia-romagna"]);
    workspace.write(
        "later.toml",
        study.replace("from = 2020-03-19", "from = 2020-03-20"),
    );
    assert_eq!(fit("later.toml")["verdict"]["beats_integer"], false);
}

/// An SEIR outbreak in which contact is cut, by week. A step in contact has too many values for so few points.
#[test]
fn memory_does_not_win_because_a_rival_cannot_be_scored() {
    let workspace = Workspace::new();
    let weeks = [31, 160, 742, 2251, 2310, 1796, 1380, 1015, 771, 560, 419];
    let rows: String = (1..)
        .zip(weeks)
        .map(|(week, cases)| format!("{},{cases}\n", 7 * week))
        .collect();
    workspace.write("weeks.csv", format!("day,new_cases\n{rows}"));
    let report = workspace.report(&words("fit --data weeks.csv --model seir"));
    assert!(named(&report, "stepped-contact")["qaicc"].is_null());
    assert_ne!(report["verdict"]["preferred"], "fractional");
}

/// Each band's greatest width, as a share of its series' largest value, and that value.
fn widths_of_integer_bands(study: &str) -> Vec<(f64, f64)> {
    // The other fits of the F-SEIQRDP studies take long.
    let is_quick = ["spain", "galicia", "portugal", "egypt"].contains(&study);
    let only = if is_quick { "" } else { " --only integer" };
    let report = Workspace::new().report(&words(&format!("fit {study}{only}")));
    let width = |series: &Value| {
        let band = &named(&report, "integer")["bands"][series["name"].as_str().unwrap()];
        let edges = numbers(band, "/lower")
            .into_iter()
            .zip(numbers(band, "/upper"));
        let largest = numbers(series, "/data").into_iter().fold(0.0, f64::max);
        (
            edges
                .map(|(lower, upper)| upper - lower)
                .fold(0.0, f64::max)
                / largest,
            largest,
        )
    };
    report["observations"]
        .as_array()
        .unwrap()
        .iter()
        .map(width)
        .collect()
}

#[test]
fn the_bands_of_the_papers_studies_are_narrower_than_half_of_their_series() {
    for study in [
        "spain",
        "galicia",
        "portugal",
        "egypt",
        "hubei",
        "lombardia",
        "veneto",
        "piemonte",
        "emilia-romagna",
    ] {
        let widths = widths_of_integer_bands(study);
        assert!(
            widths.iter().all(|&(share, _)| share < 0.5),
            "{study}: {widths:?}"
        );
    }
}

/// The 95% interval of a Poisson count `n` is about `4 √n` wide.
#[test]
fn the_band_of_a_few_deaths_is_about_as_wide_as_their_poisson_interval() {
    for study in ["beijing", "guangdong", "henan"] {
        let widths = widths_of_integer_bands(study);
        let (share, deaths) = widths[2];
        assert_near(share, 4.0 / deaths.sqrt(), 0.35);
        assert!(
            widths[..2].iter().all(|&(share, _)| share < 1.0),
            "{study}: {widths:?}"
        );
    }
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
    assert_best_has_the_least_score(&report);
}

#[test]
fn an_untested_fit_is_named_and_so_is_its_interval_that_excludes_one() {
    let report = Workspace::new().report(&["fit", "spain"]);
    assert_eq!(
        report["verdict"]["untested"],
        json!(["published", "order-only"])
    );
    assert!(reason(&report).contains("excludes 1, as for the order in order-only (0.83 to 0.85)"));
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
    let screen = workspace.ok(&["fit", "study.toml"]);
    assert!(screen.contains("), but it misses the data"), "{screen}");
}

/// Its fits and rivals lie within a few points of one another.
#[test]
fn a_tie_names_its_rivals_and_calls_none_the_winner() {
    let workspace = Workspace::new();
    let report = workspace.report(&["fit", "egypt", "--out", "out"]);
    let explaining = report["verdict"]["explained_by"].as_array().unwrap();
    assert!(explaining.len() > 1);
    for name in explaining {
        assert!(reason(&report).contains(name.as_str().unwrap()), "{name}");
    }
    assert!(reason(&report).contains("explains the data as well as memory does"));
    let page = workspace.read("out/report.html");
    assert!(page.contains("The orders fit better than the integer model, but memory is not shown"));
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
