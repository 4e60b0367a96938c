//! `fracfit describe`. The Python package's tests hold its formulas to the papers', with SymPy.

use std::fmt::Write;

use fracfit_syntax::Formula;
use serde_json::Value;

use crate::support::workspace::{Workspace, assert_near, number, root, unwrapped, words};

fn case(name: &str) -> String {
    root().join("tests/cases").join(name).display().to_string()
}

fn described(workspace: &Workspace, line: &str) -> Value {
    serde_json::from_str(&workspace.ok(&words(&format!("describe {line} --format json")))).unwrap()
}

fn of_text(model: &str) -> Value {
    let workspace = Workspace::new();
    workspace.write("model.toml", model);
    described(&workspace, "model.toml")
}

/// The value of `r0.formula` at the model's own parameters.
fn r0_from_formula(description: &Value, order: f64) -> f64 {
    let formula = description["r0"]["formula"]
        .as_str()
        .unwrap_or_else(|| panic!("{}", description["notes"]));
    Formula::standalone("r0", formula)
        .parse()
        .unwrap()
        .evaluate(|name| {
            let mut parameters = description["parameters"].as_array().unwrap().iter();
            let found = parameters.find(|parameter| parameter["name"] == name);
            found.map_or(
                if name == "order" { order } else { f64::NAN },
                |parameter| number(parameter, "/value"),
            )
        })
}

fn notes(description: &Value) -> String {
    description["notes"].to_string()
}

#[test]
fn the_formula_gives_the_published_values() {
    let workspace = Workspace::new();
    for (model, order, r0) in [
        ("superspreader", 1.0, 4.37513),
        ("quarantine", 0.9, 890.86),
        ("masks", 1.0, 1.21636),
    ] {
        assert_near(
            r0_from_formula(&described(&workspace, model), order),
            r0,
            1e-5,
        );
    }
}

#[test]
fn the_formula_does_not_depend_on_how_the_model_is_written() {
    for model in ["models/sir-no-s.toml", "models/sir-sum.toml"] {
        assert_eq!(
            described(&Workspace::new(), &case(model))["r0"]["formula"],
            "beta / gamma"
        );
    }
    // Immunity that wanes, an initial R, imports, and a treatment that is limited by beds.
    let waning = of_text(
        r#"parameters = { b = 0.5, g = 0.2, w = 0.01, N = 1000, imports = 1e-6, beds = 30, immune = 100 }
        [compartments]
        S = { initial = "N - 1 - immune", rate = "w * R - b * S * (I + imports) / N" }
        I = { initial = 1, rate = "b * S * (I + imports) / N - min(g * I, beds)", infected = true, new_infections = "b * S * (I + imports) / N" }
        R = { initial = "immune", rate = "min(g * I, beds) - w * R" }"#,
    );
    assert_eq!(waning["r0"]["formula"], "b / g");
    assert_eq!(waning["disease_free"]["S"]["formula"], "N");
}

#[test]
fn a_stay_that_competes_with_deaths_gives_its_laplace_transform() {
    let model = |law: &str| {
        of_text(&format!(
            r#"parameters = {{ b = 0.5, m = 5, s = 2.5, mu = 0.05 }}
            compartments = {{ S = {{ initial = 0.99 }}, I = {{ initial = 0.01, infected = true }} }}
            [flows]
            infection = {{ from = "S", to = "I", rate = "b * S * I" }}
            death = {{ from = "I", rate = "mu * I" }}
            recovery = {{ from = "I", stay = "{law}(mean = m, sd = s)" }}"#
        ))
    };
    // Four stages, each left at the rate 0.8.
    let time = (1.0 - (0.8_f64 / 0.85).powi(4)) / 0.05;
    assert_near(r0_from_formula(&model("gamma"), 1.0), 0.5 * time, 1e-9);
    let lognormal = model("lognormal");
    assert!(
        lognormal["r0"]["formula"].is_null()
            && notes(&lognormal).contains("No closed form was found for `tau_recovery`")
    );
    assert_eq!(lognormal["r0"]["short"]["formula"], "b * tau_recovery");
}

/// `groups` SEIR groups, with the rate of infection from group j in group i.
fn mixing(groups: usize, contact: impl Fn(usize, usize) -> String) -> String {
    let (mut parameters, mut compartments) = (
        String::from("[parameters]\nsigma = 0.3\n"),
        String::from("[compartments]\n"),
    );
    for i in 0..groups {
        let force =
            Vec::from_iter((0..groups).map(|j| format!("{} * I{j}", contact(i, j)))).join(" + ");
        writeln!(
            parameters,
            "a{i} = {}\ngamma{i} = {}",
            0.1 + 0.01 * i as f64,
            0.2 + 0.02 * i as f64
        )
        .unwrap();
        (0..groups).for_each(|j| {
            writeln!(
                parameters,
                "c{i}_{j} = {}",
                0.05 + 0.1 / (1 + i.abs_diff(j)) as f64
            )
            .unwrap()
        });
        writeln!(
            compartments,
            r#"S{i} = {{ initial = 1, rate = "-({force}) * S{i}" }}
            E{i} = {{ initial = 0, rate = "({force}) * S{i} - sigma * E{i}", infected = true, new_infections = "({force}) * S{i}" }}
            I{i} = {{ initial = 0, rate = "sigma * E{i} - gamma{i} * I{i}", infected = true }}
            R{i} = {{ initial = 0, rate = "gamma{i} * I{i}" }}"#
        )
        .unwrap();
    }
    parameters + &compartments
}

#[test]
fn a_model_of_52_compartments_has_its_formula_or_else_its_matrix() {
    let separable = of_text(&mixing(13, |i, j| format!("a{i} * a{j}")));
    let sum = (0..13)
        .map(|i| (0.1 + 0.01 * f64::from(i)).powi(2) / (0.2 + 0.02 * f64::from(i)))
        .sum();
    assert_near(r0_from_formula(&separable, 1.0), sum, 1e-12);

    let full = of_text(&mixing(13, |i, j| format!("c{i}_{j}")));
    assert!(full["r0"]["formula"].is_null() && notes(&full).contains("no closed form"));
    assert_eq!(
        full["next_generation"]["rows"][2][5]["formula"],
        "c2_5 / gamma5"
    );
}

#[test]
fn periodic_rates_have_a_formula_only_where_their_means_are_exact() {
    assert_eq!(
        described(&Workspace::new(), &case("models/seasonal.toml"))["r0"]["formula"],
        "b / nu"
    );
    let latent = of_text(
        r#"parameters = { b = 0.5, g = 0.2, s = 0.1, a = 0.8 }
        define = { new = "b * (1 + a * cos(2 * pi * t / 30)) * S * I" }
        [compartments]
        S = { initial = 1, rate = "-new" }
        E = { initial = 0, rate = "new - s * E", infected = true, new_infections = "new" }
        I = { initial = 0, rate = "s * E - g * I", infected = true }"#,
    );
    assert!(latent["r0"]["short"].is_null() && notes(&latent).contains("periodic"));
    assert_eq!(
        latent["f"]["rows"][0][1]["formula"],
        "b * (1 + a * cos(2 * pi * t / 30))"
    );
}

#[test]
fn each_equation_has_its_operator_and_its_own_order() {
    let workspace = Workspace::new();
    let latex = workspace.ok(&words(
        "describe seiqrdp --operator atangana-baleanu --order S=0.9,I=0.8 --format latex",
    ));
    // The model has a parameter alpha, so the order is nu.
    assert!(
        latex.contains(
            r"{}^{\mathrm{ABC}}\!D_t^{\nu_{I}} I &= \gamma^{\nu_{I}} E - \delta^{\nu_{I}} I"
        ),
        "{latex}"
    );
}

#[test]
fn the_arrows_follow_from_the_rates() {
    let description = described(&Workspace::new(), &case("models/water.toml"));
    let arrows = description["flows"].as_array().unwrap().iter();
    let arrows = arrows.map(|arrow| {
        format!("{} {} {}", arrow["from"], arrow["to"], arrow["is_transfer"]).replace('"', "")
    });
    let mut arrows = Vec::from_iter(arrows);
    arrows.sort();
    assert_eq!(arrows, ["I R true", "I W false", "S I true", "W null true"]);
}

#[test]
fn a_symbol_is_taken_from_its_key_or_else_from_the_name() {
    let workspace = Workspace::new();
    let model = |symbol: &str| {
        format!(
            "[parameters]\nbp = {{ value = 1, symbol = {symbol} }}\nmu_M = 1\nrho1 = 1\nSv = 1\nnut = 1\nat_large = 1\n\"β\" = 1\n\
             [compartments]\nI = {{ initial = 1, rate = \"-bp * I\" }}"
        )
    };
    let description = of_text(&model(r"'\beta^{\prime}'"));
    let symbols = description["parameters"]
        .as_array()
        .unwrap()
        .iter()
        .map(|parameter| parameter["symbol"].as_str().unwrap());
    let expected = [
        r"\beta^{\prime}",
        r"\mu_{M}",
        r"\rho_{1}",
        "S_{v}",
        r"\mathrm{nut}",
        r"\mathrm{at\_large}",
        r"\beta",
    ];
    assert_eq!(Vec::from_iter(symbols), expected);
    for (symbol, fault) in [
        (r#""\beta""#, "control character"),
        (r"'\beta_{p'", "brace"),
        ("''", "is empty"),
    ] {
        workspace.write("bad.toml", model(symbol));
        assert!(unwrapped(&workspace.refused(&["describe", "bad.toml"])).contains(fault));
    }
}

#[test]
fn a_model_that_doubles_with_each_definition_is_refused() {
    let workspace = Workspace::new();
    let defines =
        String::from_iter((1..60).map(|k| format!("d{k} = \"sin(d{0}) + cos(d{0})\"\n", k - 1)));
    workspace.write(
        "model.toml",
        format!(
            "[define]\nd0 = \"I\"\n{defines}[compartments]\nI = {{ initial = 1, rate = \"d59\" }}"
        ),
    );
    assert!(
        workspace
            .refused(&["describe", "model.toml"])
            .contains("too large to describe")
    );
}
