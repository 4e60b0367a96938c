//! Models that are written as flows, in the commands.

use crate::support::workspace::{
    Workspace, assert_near, assert_one_screen, number, numbers, words,
};

const SIR: &str = r#"
time_unit = "day"
[parameters]
beta = { value = 0.5, min = 0.1, max = 2 }
[compartments]
S = { initial = 49950 }
I = { initial = 50, infected = true }
R = { initial = 0 }
[flows]
infection = { from = "S", to = "I", rate = "beta * S * I / 50000" }
recovery = { from = "I", to = "R", MOTION }
"#;

const AS_RATES: &str = r#"
[compartments]
S = { initial = 49950, rate = "-0.5 * S * I / 50000" }
I = { initial = 50, rate = "0.5 * S * I / 50000 - I / 5" }
R = { initial = 0, rate = "I / 5" }
"#;

fn with_recovery(motion: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("flows.toml", SIR.replace("MOTION", motion));
    workspace
}

#[test]
fn flows_give_the_curves_of_rates_under_every_operator() {
    let workspace = with_recovery("rate = 'I / 5'");
    workspace.write("rates.toml", AS_RATES);
    for operator in [
        "caputo",
        "caputo-fabrizio",
        "atangana-baleanu",
        "fractal-fractional",
        "cpc",
        "grunwald",
    ] {
        let [flows, rates] = ["flows", "rates"].map(|model| {
            let line = format!("simulate {model}.toml --days 40 --order 0.9 --operator {operator}");
            numbers(
                &workspace.report(&words(&line)),
                "/trajectory/compartments/I",
            )
        });
        flows
            .iter()
            .zip(rates)
            .for_each(|(&flows, rates)| assert_near(flows, rates, 1e-5));
    }
}

#[test]
fn a_fit_finds_the_order_of_a_stay_and_reports_it_as_one() {
    let workspace = with_recovery("stay = 'mittag-leffler(scale = 5, order = 0.8)'");
    let truth = workspace.report(&words("simulate flows.toml --days 80"));
    let ill = numbers(&truth, "/trajectory/compartments/I");
    workspace.table("ill", 80, |day| ill[day as usize].round().to_string());
    workspace.write(
        "flows.toml",
        SIR.replace("MOTION", "stay = 'gamma(mean = 5, sd = 3)'"),
    );
    let line = "fit --data data.csv --model flows.toml --observe I --free beta --only mittag-leffler --quick";
    let report = workspace.report(&words(line));
    assert_near(
        number(&report, "/fits/0/stay_orders/recovery/value"),
        0.8,
        0.01,
    );
    assert_near(
        number(&report, "/summary/fits/0/orders/recovery"),
        0.8,
        0.01,
    );
    assert_eq!(
        report["summary"]["fits"][0]["about"],
        "rates and order fitted"
    );
    assert!(report["fits"][0]["r0"].is_null());
    assert_one_screen(&workspace.ok(&words(line)));
}

#[test]
fn a_model_with_stays_has_no_order_to_vary_and_its_beds_are_no_running_total() {
    let workspace = Workspace::new();
    let indices = workspace.ok(&words("sensitivity hospital --of peak --samples 40"));
    assert!(indices.contains("beta") && !indices.contains("order"));
    let line = "simulate hospital --days 40 --change severe*=2@20 --observe H --format table";
    assert!(workspace.ok(&words(line)).contains("area"));
    assert!(
        workspace
            .refused(&words("simulate hospital --days 9 --order 0.9"))
            .contains("mittag-leffler")
    );
}

#[test]
fn a_change_cannot_make_a_share_negative() {
    let line = "simulate hospital --days 60 --change fatal*=3@10 --change fatal*=3@20..30";
    let message = Workspace::new().refused(&words(line));
    assert!(
        message.contains("`discharge`") && message.contains("-0.35 at t = 20"),
        "{message}"
    );
}
