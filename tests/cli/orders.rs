//! Groups of orders, and initial slopes.

use crate::support::diagnostics::{assert_fit_warns, assert_warns};
use crate::support::workspace::{Workspace, number, numbers, scatter, words};

/// A study of the ill people and the infectious vectors of an outbreak with an order for each.
fn hosts_and_vectors(tables: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("model.toml", workspace.ok(&words("show host-vector")));
    let run = workspace.report(&words(
        "simulate model.toml --days 200 --order host=0.9,vector=0.7 --set beta=0.8",
    ));
    let [ill, vectors] =
        ["Ih", "Iv"].map(|name| numbers(&run, &format!("/trajectory/compartments/{name}")));
    workspace.table("ill,vectors", 201, |day| {
        let noise = 0.1 * scatter(day as i32);
        format!(
            "{},{}",
            ill[day as usize] + noise,
            vectors[day as usize] - noise
        )
    });
    let observe =
        "[[observe]]\nmodel = 'Ih'\ndata = 'ill'\n[[observe]]\nmodel = 'Iv'\ndata = 'vectors'";
    workspace.study(
        "free = ['beta']\nrivals = []",
        &format!("[parameters]\nN = 5000\nI0 = 5\n{observe}\n{tables}"),
    );
    workspace
}

#[test]
fn the_host_vector_model_has_ross_and_macdonalds_r0_and_keeps_both_populations() {
    let workspace = Workspace::new();
    let r0 = number(&workspace.report(&words("analyze host-vector")), "/r0");
    let cycle: f64 = 2.0 * 0.25 / 0.22 * (0.1 / (0.1 + 0.1)) * 0.4 / 0.1;
    assert!((r0 - cycle.sqrt()).abs() < 1e-9);
    let run = workspace.report(&words(
        "simulate host-vector --days 200 --order host=0.9,vector=0.6",
    ));
    let total = |names: &[&str]| -> f64 {
        let last = |name| number(&run, &format!("/trajectory/compartments/{name}/200"));
        names.iter().map(last).sum()
    };
    assert!((total(&["Sh", "Eh", "Ih", "Rh"]) - 5000.0).abs() < 1e-3);
    assert!((total(&["Sv", "Ev", "Iv"]) - 10000.0).abs() < 1e-3);
    // The counter takes the hosts' order, so it stays a tally.
    assert!((total(&["C"]) - total(&["Ih", "Rh"]) + 5.0).abs() < 1e-3);
}

#[test]
fn hosts_are_not_added_to_vectors() {
    let workspace = Workspace::new();
    let run = workspace.report(&words("simulate host-vector --days 200 --order Sh=0.7"));
    assert_warns(&run, "beyond-population", "group host drifts up");
    assert!(
        workspace
            .ok(&words("sensitivity host-vector --samples 50"))
            .contains("peak of Eh + Ih up")
    );
    let swept = workspace.report(&[
        "simulate",
        "host-vector",
        "--days",
        "9",
        "--sweep",
        "order of host=0.8,0.9",
    ]);
    let single = workspace.report(&words("simulate host-vector --days 9 --order host=0.9"));
    assert_eq!(swept["runs"][1][1], single);
}

#[test]
fn each_group_gets_its_own_order_back() {
    let named = "[fits.integer]\n[fits.named]\n\
                 orders = { Sh = 'people', Eh = 'people', Ih = 'people', Rh = 'people', Sv = 'flies', Ev = 'flies', Iv = 'flies' }\n\
                 [fits.ranged]\norders = { host = 0.9, vector = { min = 0.5, max = 0.8 } }";
    let workspace = hosts_and_vectors(named);
    let report = workspace.report(&words("fit study.toml --out out"));
    for fit in [1, 2] {
        for (compartment, order) in [("Eh", 0.9), ("C", 0.9), ("Sv", 0.7), ("Iv", 0.7)] {
            let ours = number(&report, &format!("/fits/{fit}/orders/{compartment}/value"));
            assert!(
                (ours - order).abs() < 0.005,
                "{compartment} in {fit}: {ours}"
            );
        }
    }
    assert_eq!(report["fits"][1]["free_count"], 3);
    assert_eq!(report["fits"][1]["orders"]["Ev"]["group"], "flies");
    assert!(report["fits"][1]["profiles"]["order of people"].is_object());
    assert_eq!(numbers(&report, "/fits/2/orders/Ev/bounds"), [0.5, 0.8]);
    assert_eq!(report["verdict"]["comparisons"][0]["orders"], 2);
    assert_fit_warns(
        &report,
        report["fits"][1]["name"].as_str().unwrap(),
        "r0-through-vector",
        "",
    );
    // A report keeps its fit's groups.
    let [by_group, by_name] = ["flies=1", "Sv=1,Ev=1,Iv=1"].map(|orders| {
        workspace.report(&words(&format!(
            "simulate out --fit named --quick --order {orders}"
        )))["trajectory"]
            .clone()
    });
    assert_eq!(by_group, by_name);
}

#[test]
fn a_model_with_groups_gets_a_fit_for_them() {
    let table = hosts_and_vectors("").ok(&words("fit study.toml --quick --only per-group"));
    assert!(
        table.contains("host 0.9") && table.contains("order of vector"),
        "{table}"
    );
}

#[test]
fn a_misspelt_word_is_shown_to_make_a_group() {
    let report = hosts_and_vectors("[fits.own]\norders = { Ih = 'fre' }")
        .report(&words("fit study.toml --quick"));
    assert!(
        report["notes"]
            .to_string()
            .contains(r#"of Ih alone; did you mean \"free\"?"#),
        "{}",
        report["notes"]
    );
}

/// With `D^a y = 0`, the solution is `y(0) + t y'(0)` above order 1.
const LINE: &str = "[parameters]\nv = { value = 2, min = -9, max = 9 }\nk = { value = 0.1, min = 0.001, max = 9 }\n\
                    [compartments]\ny = { initial = 1, initial_slope = 'v', rate = 'k' }";

#[test]
fn an_initial_slope_acts_above_order_one_and_says_when_it_does_not() {
    let workspace = Workspace::new();
    workspace.write("model.toml", LINE);
    let run = |order: &str| {
        workspace.report(&words(&format!(
            "simulate model.toml --days 4 --set k=0 --order {order}"
        )))
    };
    assert!((number(&run("1.5"), "/trajectory/compartments/y/4") - 9.0).abs() < 1e-9);
    assert_eq!(number(&run("0.9"), "/trajectory/compartments/y/4"), 1.0);
    assert_warns(&run("0.9"), "unused-slope", "of y");
    let refusal = workspace.refused(&words(
        "simulate model.toml --days 4 --order 1.5 --operator grunwald",
    ));
    assert!(refusal.contains("takes no initial slope"));
}

#[test]
fn an_initial_slope_is_fitted_only_where_it_acts() {
    let workspace = Workspace::new();
    workspace.write("model.toml", LINE);
    // Γ(2.5) = 3 √π / 4.
    let y = |t: f64| 1.0 - 3.0 * t + 0.8 * t.powf(1.5) / (0.75 * std::f64::consts::PI.sqrt());
    workspace.table("y", 40, |day| y(day).to_string());
    workspace.study(
        "order_range = [1.1, 1.9]",
        "[[observe]]\nmodel = 'y'\n[fits.integer]\n[fits.common-order]",
    );
    let report = workspace.report(&words("fit study.toml --quick"));
    assert_eq!(report["fits"][0]["parameters"]["v"]["free"], false);
    for (pointer, truth) in [
        ("parameters/v", -3.0),
        ("parameters/k", 0.8),
        ("orders/y", 1.5),
    ] {
        assert!(
            (number(&report, &format!("/fits/1/{pointer}/value")) - truth).abs() < 1e-3,
            "{pointer}"
        );
    }
}
