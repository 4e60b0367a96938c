//! What `fit` prints, and the advice that it gives.

use serde_json::Value;

use crate::support::workspace::{Workspace, assert_one_screen, number, root, unwrapped, words};

fn fit_named<'a>(report: &'a Value, name: &str) -> &'a Value {
    let mut fits = report["fits"].as_array().unwrap().iter();
    fits.find(|fit| fit["name"] == name).unwrap()
}

#[test]
fn a_papers_screen_has_its_result_and_leaves_rt_and_the_rivals_to_full() {
    let workspace = Workspace::new();
    for (study, expected) in [
        (
            "spain",
            [
                "(2021): reproduced.",
                "order 0.85 0.832 agrees",
                "order 1 1 2732.2",
                "71% worse",
            ],
        ),
        (
            "egypt",
            [
                "not reproduced.",
                "names no order",
                "840.81",
                "11 times worse",
            ],
        ),
    ] {
        let run = workspace.run(&["fit", study]);
        assert_one_screen(&(run.stdout.clone() + &run.stderr));
        let text = unwrapped(&run.stdout);
        for words in expected
            .into_iter()
            .chain(["Verdict: undecided", "fit.svg, curves.csv in results/"])
        {
            assert!(text.contains(words), "no {words} in {text}");
        }
        let full = workspace.ok(&["fit", study, "--full"]);
        for words in ["Rt =", "stepped-contact", "Textbook"] {
            assert!(full.contains(words) && !text.contains(words), "{words}");
        }
    }
}

#[test]
fn rt_is_shown_for_a_data_file_and_not_for_a_study_with_constant_rates() {
    let workspace = Workspace::new();
    let data = root().join("examples/cases.csv");
    let draft = format!("--data {} --model sir", data.display());
    let drafted = workspace.ok(&words(&format!("fit {draft} --only integer")));
    workspace.ok(&words(&format!("init {draft} --out study.toml")));
    let of_study = workspace.ok(&words("fit study.toml --only integer"));
    assert!(
        drafted.contains("Rt = ") && drafted.contains("taken to be new cases"),
        "{drafted}"
    );
    assert!(
        of_study.contains("R0 = ") && !of_study.contains("Rt = "),
        "{of_study}"
    );
}

#[test]
fn every_option_that_a_study_is_advised_to_use_works_as_typed() {
    let workspace = Workspace::new();
    let report = workspace.report(&["fit", "spain"]);
    let concerns = report["concerns"].as_array().unwrap().iter();
    let advice =
        Vec::from_iter(concerns.map(|concern| concern["advice"].as_str().unwrap())).join(" ");
    let advice = advice.replace("PEOPLE", "1e5").replace(',', "");
    let typed = words(&advice);
    let options = Vec::from_iter(typed.windows(2).filter(|pair| pair[0].starts_with("--")));
    assert!(options.iter().any(|pair| pair[0] == "--fix"), "{advice}");
    for option in options {
        workspace.ok(&[&["fit", "spain", "--quick"], option].concat());
    }
}

#[test]
fn holding_a_value_by_option_is_the_same_as_editing_the_study() {
    let workspace = Workspace::new();
    let edited = (workspace.ok(&["show", "galicia"]))
        .replace(
            r#"["beta", "kappa", "gamma_r", "N"]"#,
            r#"["beta", "gamma_r"]"#,
        )
        .replace("\nN = {", "\nkappa = 0.3\nN = 6000\n# {");
    workspace.write("galicia.toml", edited);
    let by_hand = workspace.report(&words("fit galicia.toml --quick"));
    let held = workspace.report(&words(
        "fit galicia --quick --fix kappa=0.3 --population 6000 --out held",
    ));
    assert_eq!(held["fits"], by_hand["fits"]);
    let kappa = &fit_named(&held, "integer")["parameters"]["kappa"];
    assert!(kappa["free"] == false && number(kappa, "/value") == 0.3);

    workspace.write("again.toml", held["provenance"]["study"].as_str().unwrap());
    assert_eq!(
        workspace.report(&words("fit again.toml --quick"))["fits"],
        held["fits"]
    );
    workspace.ok(&words("simulate held --quick"));
    assert!(
        workspace
            .refused(&words("fit galicia --fix kapa=0.3"))
            .contains("`kappa`")
    );
}

#[test]
fn a_held_population_frees_the_share_that_is_reported_as_it_does_for_a_data_file() {
    let workspace = Workspace::new();
    let data = root().join("examples/cases.csv");
    workspace.ok(&words(&format!(
        "init --data {} --model sir --out study.toml",
        data.display()
    )));
    let report = workspace.report(&words(
        "fit study.toml --population 1e5 --only integer --quick",
    ));
    let parameters = &fit_named(&report, "integer")["parameters"];
    assert!(parameters["N"]["free"] == false && parameters["reporting"]["free"] == true);
}

#[test]
fn under_only_no_fit_is_called_best_that_one_left_out_beats_by_far() {
    let workspace = Workspace::new();
    let report = workspace.report(&words("fit spain --only published"));
    assert_eq!(report["verdict"]["best"], Value::Null);

    // Contact fell in this outbreak, so a constant rate is far behind.
    let data = root().join("examples/agency.csv");
    let line = format!(
        "fit --data {} --where Region=Coast --model seir --out out --only",
        data.display()
    );
    let screen = workspace.ok(&words(&format!("{line} integer,common-order")));
    let report: Value = serde_json::from_str(&workspace.read("out/report.json")).unwrap();
    assert_eq!(report["verdict"]["best"], "varying-contact");
    assert_one_screen(&screen);
    let alone = workspace.ok(&words(&format!("{line} integer")));
    assert!(
        !alone.contains("Best fit") && alone.contains("which may be better"),
        "{alone}"
    );
}

#[test]
fn the_table_of_fits_comes_as_csv_with_the_papers_figures() {
    let csv = Workspace::new().ok(&words("fit hubei --only published --quick --format csv"));
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let row: std::collections::HashMap<String, String> =
        reader.deserialize().next().unwrap().unwrap();
    assert_eq!(
        (&*row["fit"], &*row["paper.rmse.quarantined"]),
        ("published", "1677.89")
    );
    assert!((row["rmse.quarantined"].parse::<f64>().unwrap() - 1685.39).abs() < 0.01);
}

/// The colour of the legend's line before this label.
fn colour_of<'a>(svg: &'a str, label: &str) -> &'a str {
    let before = &svg[..svg
        .find(&format!(">{label}"))
        .unwrap_or_else(|| panic!("no {label}"))];
    &before[before.rfind("stroke=\"#").unwrap() + 8..][..7]
}

#[test]
fn a_papers_plot_has_three_curves_in_fixed_colours_and_no_band() {
    let workspace = Workspace::new();
    let plots = ["galicia", "egypt"].map(|study| {
        workspace.ok(&["fit", study]);
        workspace.read(&format!("results/{study}/fit.svg"))
    });
    assert!(
        plots[0].contains("rates), order 0.85<")
            && plots[0].contains(">common-order, order 0.809<")
    );
    let colours = plots.each_ref().map(|svg| {
        assert!(!svg.contains("band") && !svg.contains("order-only") && !svg.contains("contact"));
        ["published", "integer", "common-order"].map(|fit| colour_of(svg, fit))
    });
    assert_eq!(colours[0], colours[1]);
    assert!(colours[0][0] != colours[0][1] && colours[0][1] != colours[0][2]);
}

#[test]
fn curves_between_weekly_data_follow_the_exact_solution() {
    let workspace = Workspace::new();
    workspace.write(
        "model.toml",
        "[parameters]\nk = 0.2\n[compartments]\ny = { initial = 100, rate = '-k * y' }\nz = { initial = 0, rate = 'k * y' }\n",
    );
    workspace.write(
        "data.csv",
        "day,left,gone\n0,100,0\n7,25,75\n14,6,19\n21,1,5\n",
    );
    let observe = "[[observe]]\nmodel = 'y'\ndata = 'left'\n[[observe]]\nmodel = 'change(z)'\ndata = 'gone'\n";
    workspace.study("", &format!("{observe}[fits.given]\nfree = []"));
    workspace.ok(&words("fit study.toml --quick --out out"));
    let report = fracfit_study::Report::load(workspace.path("out")).unwrap();
    let curves = fracfit_study::FineCurves::of(&report)
        .of_fit("given", 120)
        .unwrap();
    let left = |t: f64| 100.0 * (-0.2 * t).exp();
    let exact: [(&str, &dyn Fn(f64) -> f64); 2] =
        [("left", &left), ("gone", &|t| left(t - 7.0) - left(t))];
    for (name, exact) in exact {
        assert!(curves[name].day.len() > 100);
        for (&day, value) in curves[name].day.iter().zip(&curves[name].value) {
            assert!((value - exact(day)).abs() < 0.01, "{name} on day {day}");
        }
    }
    let svg = workspace.read("out/fit.svg");
    let longest = svg
        .split(" d=\"")
        .skip(1)
        .filter_map(|rest| rest.split('"').next())
        .map(str::len)
        .max();
    assert!(longest > Some(200), "the plot joins the four points");
}
