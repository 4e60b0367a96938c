//! A publication's figures in a study, beside ours.

use serde_json::{Value, json};

use crate::support::workspace::{Workspace, assert_one_screen, number, unwrapped, words};

/// A decay of 100 exp(-t / 10) in `y`, observed 2 too high as `high` and exactly as `exact`. So with nothing free,
/// their RMSEs are 2 and 0, that of both is sqrt(2), and the ReMSE of `high` is 2 / 102.
fn decay(head: &str, fits: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.write(
        "model.toml",
        "[parameters]\nk = { value = 0.1, min = 0.01, max = 1 }\n[compartments]\ny = { initial = 100, rate = '-k * y' }\n",
    );
    workspace.table("high,exact", 20, |t| {
        let y = 100.0 * (-0.1 * t).exp();
        format!("{},{y}", y + 2.0)
    });
    let observe =
        "[[observe]]\nmodel = 'y'\ndata = 'high'\n[[observe]]\nmodel = 'y'\ndata = 'exact'\n";
    workspace.study(head, &format!("{observe}{fits}"));
    workspace
}

fn agreements(reported: &str) -> Vec<(String, bool)> {
    let workspace = decay("", &format!("[fits.given]\nfree = []\n{reported}"));
    let report = workspace.report(&words("fit study.toml --quick"));
    let figures = report["summary"]["reported"].as_array().unwrap().iter();
    figures
        .map(|figure| {
            (
                figure["quantity"].as_str().unwrap().into(),
                figure["agrees"] == true,
            )
        })
        .collect()
}

#[test]
fn one_right_and_one_wrong_figure_are_told_apart_in_the_terminal_the_json_and_the_page() {
    let workspace = decay(
        "source = 'Someone (2020)'\ncaveat = 'We guessed the <window>.'",
        "[fits.given]\nabout = 'their values'\nfree = []\nreported = { rmse.high = 2, remse.high = 0.03 }\n[fits.integer]",
    );
    let screen = workspace.ok(&words("fit study.toml --out out"));
    assert_one_screen(&screen);
    for text in [&screen, &workspace.ok(&words("fit study.toml --full"))] {
        let text = unwrapped(text);
        assert!(
            text.contains("Someone (2020): partly reproduced. We guessed the <window>."),
            "{text}"
        );
        assert!(text.contains("given RMSE of high 2 2 agrees"), "{text}");
        assert!(
            text.contains("given ReMSE of high 0.03 0.0196 differs (-34.6%)"),
            "{text}"
        );
    }
    assert!(screen.contains("their values"));

    let report: Value = serde_json::from_str(&workspace.read("out/report.json")).unwrap();
    let summary = &report["summary"];
    assert_eq!(summary["reproduced"], "partly");
    assert_eq!(
        [0, 1].map(|k| &summary["reported"][k]["agrees"]),
        [true, false]
    );
    assert!((number(summary, "/reported/1/ours") - 2.0 / 102.0).abs() < 1e-5);
    assert!((number(summary, "/fits/0/rmse") - 2.0_f64.sqrt()).abs() < 1e-3);
    assert_eq!(summary["fits"][0]["orders"], json!({ "y": 1.0 }));
    assert!(
        report["fits"][0].get("about").is_none(),
        "only a rival has one"
    );

    let page = workspace.read("out/report.html");
    assert!(page.contains("partly reproduced") && page.contains("differs (-34.6%)"));
    assert!(page.contains("We guessed the &lt;window&gt;."));
}

#[test]
fn each_quantity_has_its_tolerance_unless_within_gives_another() {
    let all = |rmse: f64, remse: f64, order: f64, k: f64, rest: &str| {
        let keys = format!(
            "rmse.high = {rmse}, remse.high = {remse}, order = {order}, orders.y = {order}, parameters.k = {k}"
        );
        let found = agreements(&format!("reported = {{ {keys}{rest}"));
        assert_eq!(found.len(), 5);
        found.into_iter().filter(|(_, agrees)| *agrees).count()
    };
    assert_eq!(all(2.035, 0.0205, 0.975, 0.1015, " }"), 5);
    assert_eq!(all(2.045, 0.0208, 0.97, 0.1025, " }"), 0);
    assert_eq!(all(2.045, 0.0208, 0.97, 0.1025, ", within = 0.06 }"), 5);
    assert_eq!(all(2.035, 0.0205, 0.975, 0.1015, " }\nwithin = 0.01"), 0);
    // The model marks no infected compartment, so we have no R0.
    assert_eq!(
        agreements("reported = { rmse = 'sqrt(2)', r0 = 2 }"),
        [("rmse".into(), true), ("r0".into(), false)]
    );
}

#[test]
fn a_figure_that_cannot_be_compared_is_refused_at_its_place() {
    for (fit, cause) in [
        ("reported = { rmse.hihg = 2 }", "did you mean `high`?"),
        ("reported = { rsme = 2 }", "did you mean `rmse`?"),
        ("reported = { rmse = -2 }", "`rmse` cannot be -2"),
        ("reported = { parameters.q = 2 }", "`q`"),
        ("reported = { orders.z = 0.9 }", "`z` has no order"),
        ("reported = { rmse = 2, within = 5 }", "write 5% as 0.05"),
        ("within = 0.1", "has no `reported`"),
        (
            "orders = 'each'\nreported = { order = 0.9 }",
            "has several orders",
        ),
    ] {
        let message = decay("", &format!("[fits.given]\n{fit}")).refused(&words("fit study.toml"));
        assert!(
            message.contains(cause) && message.contains("study.toml:"),
            "{fit}: {message}"
        );
    }
}

#[test]
fn a_run_that_changes_or_leaves_out_the_papers_fit_says_so() {
    let workspace = decay(
        "",
        "[fits.given]\nfree = []\nreported = { rmse.high = 2 }\n[fits.integer]\nreported = { r0 = 1 }",
    );
    for (options, caveat) in [
        (
            "--set k=0.2",
            "not checked, since this run changes the study's values. This run sets k = 0.2",
        ),
        (
            "--fix k=0.2",
            "not checked, since this run changes the study's values. This run holds k = 0.2",
        ),
        ("--only given", "Not checked: 1 of the paper's figures"),
    ] {
        let screen = workspace.ok(&words(&format!("fit study.toml --quick {options}")));
        assert!(unwrapped(&screen).contains(caveat), "{screen}");
    }
}

#[test]
fn the_head_of_a_report_holds_its_summary() {
    let json = Workspace::new().ok(&words("fit spain --json"));
    let head = Vec::from_iter(json.lines().take(20)).join("\n");
    for text in [
        r#""verdict": "undecided""#,
        r#""paper": 0.85"#,
        r#""name": "published-integer", "rmse": 2732."#,
    ] {
        assert!(head.contains(text), "no {text} in {head}");
    }
}

#[test]
fn italys_table_replays_only_with_fitted_third_digits_and_the_screen_says_so() {
    let screen = Workspace::new().ok(&words(
        "fit lombardia --only published,published-unrounded,integer --quick",
    ));
    assert_one_screen(&screen);
    let text = unwrapped(&screen);
    for words in [
        "fractional fit reproduced only by published-unrounded, integer fit reproduced",
        "third digits",
        "published RMSE of quarantined 648.37 2757.7 differs",
        "published-unrounded RMSE of quarantined 648.37 647.",
    ] {
        assert!(text.contains(words), "no {words} in {screen}");
    }
}

#[test]
fn an_agreement_that_rests_on_a_held_value_or_a_wide_tolerance_is_marked() {
    let fits = "[fits.plain]\nfree = []\n[fits.given]\nfree = []\n\
                reported = { parameters.k = 0.1, rmse.high = 2.2, within = 0.2 }\n[fits.integer]";
    let screen = unwrapped(&decay("", fits).ok(&words("fit study.toml --quick")));
    for text in [
        "held, not fitted)",
        "(-9.1%, within 20%)",
        "The paper's values (given)",
    ] {
        assert!(screen.contains(text), "no {text} in {screen}");
    }
}
