//! Models as papers write them, each with its right R0, Rt, scenario or curve. They are in
//! `cases/models` and `cases/studies`. Expected curves are from SciPy's DOP853, or from formulas.

use serde_json::Value;

use crate::support::diagnostics::{assert_first_concern, assert_warns, has_warning};
use crate::support::workspace::{
    Run, Workspace, assert_near, number, numbers, root, unwrapped, words,
};

/// Runs a command in a folder that holds the models, and the studies in folders of their own.
fn run(line: &str) -> Run {
    let mut command = Workspace::new().command(&words(line));
    let out = Workspace::new();
    if line.starts_with("fit") {
        command.arg("--out").arg(out.path("out"));
    }
    crate::support::workspace::run(command.current_dir(root().join("tests/cases/models")))
}

fn report(line: &str) -> Value {
    let run = run(&format!("{line} --json"));
    serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("{line}: {run:?}"))
}

fn file(name: &str) -> String {
    std::fs::read_to_string(root().join("tests/cases").join(name)).unwrap()
}

/// The integer fit of a model to a series, without intervals.
fn integer_fit(data: &str, options: &str) -> Value {
    report(&format!(
        "fit --data {data} --model {options} --only integer --quick"
    ))["fits"][0]
        .take()
}

#[track_caller]
fn assert_says(text: impl ToString, phrase: &str) {
    let text = unwrapped(&text.to_string());
    assert!(text.contains(phrase), "no `{phrase}` in {text}");
}

#[test]
fn rt_counts_infections_per_person_however_n_and_s_are_written() {
    for model in ["sir-sum.toml", "sir-no-s.toml"] {
        let rt = numbers(&integer_fit("rising.csv", model), "/rt/value");
        assert_near(rt[rt.len() - 1], 1.29, 3e-3);
    }
}

#[test]
fn the_population_is_not_the_number_first_infected() {
    let report = report(
        "fit --data rising.csv --model sir-no-s.toml --population 120000 --only integer --quick",
    );
    assert_eq!(number(&report, "/fits/0/parameters/P/value"), 120_000.0);
    assert_eq!(report["fits"][0]["parameters"]["I0"]["free"], true);
    assert_says(&report["notes"], "--population holds `P`");
    let asked =
        run("fit --data rising.csv --model seasonal.toml --observe I --free b --population 1e5");
    assert_eq!(asked.code, Some(2));
    assert_says(asked.stderr, "`population` in the model's [fit]");
}

#[test]
fn contact_scales_both_levels_of_transmission() {
    let projection = report("simulate two-levels.toml --days 300 --change contact*=0.7@30");
    assert_near(
        number(&projection, "/outcomes/infections/baseline/total/value"),
        79_898.0,
        1e-4,
    );
    assert_near(
        number(&projection, "/outcomes/infections/scenario/total/value"),
        52_587.0,
        1e-4,
    );
    assert_says(&projection["notes"], "a factor on all new infections");
    let spelt_out =
        report("simulate two-levels.toml --days 40 --change contact*=0@30 --observe inf");
    assert_eq!(
        numbers(&spelt_out, "/outcomes/inf/scenario/course/value")[35],
        0.0
    );
}

#[test]
fn an_intervention_and_the_rivals_scale_both_levels_too() {
    let here = Workspace::new();
    here.write("model.toml", file("models/two-levels.toml"));
    let by_hand =
        file("models/two-levels.toml").replace("* S * I", "* (1 - 0.25 * step(t - 60)) * S * I");
    here.write("truth.toml", by_hand);
    let totals = numbers(
        &here.report(&words("simulate truth.toml --days 150")),
        "/trajectory/compartments/C",
    );
    let count =
        |day: f64| (totals[day as usize] - totals[(day as usize).saturating_sub(1)]).round();
    here.table("new_cases", 151, |day| count(day).to_string());
    let fit = "fit --data data.csv --model model.toml";
    let stepped = here.report(&words(&format!(
        "{fit} --intervention 60 --only integer --quick"
    )));
    assert_near(
        number(&stepped, "/fits/0/varying/contact_factor/course/value/1"),
        0.75,
        0.01,
    );
    let report = here.report(&words(fit));
    assert_ne!(report["verdict"]["preferred"], "fractional");
    let mut rivals = report["rivals"].as_array().unwrap().iter();
    let rival = rivals
        .find(|rival| rival["name"] == "stepped-contact")
        .unwrap();
    assert_near(number(rival, "/parameters/step_factor/value"), 0.75, 0.02);
}

#[test]
fn isolation_is_no_latent_stage() {
    for q in ["0", "0.001"] {
        let fit = integer_fit(
            "growing.csv",
            &format!("isolated.toml --disease covid-19 --fix q={q}"),
        );
        assert_near(number(&fit, "/r0"), 2.5, 0.015);
    }
}

#[test]
fn bacteria_are_not_people() {
    for bacteria in ["0", "20000", "1e7"] {
        assert_near(
            number(
                &report(&format!("analyze water.toml --set W0={bacteria}")),
                "/r0",
            ),
            2.0,
            1e-9,
        );
    }
    assert_near(
        number(&integer_fit("water.csv", "water.toml"), "/r0"),
        2.0,
        0.02,
    );
}

#[test]
fn a_compartment_that_carries_infection_unmarked_is_named() {
    for (model, name, rate, r0) in [
        ("unmarked-stage", "I", "s*E-g*I\"", 3.0),
        ("water-unmarked", "W", "d * W\"", 2.0),
    ] {
        let analysis = report(&format!("analyze {model}.toml"));
        assert!(analysis["r0"].is_null());
        assert_says(
            &analysis["notes"],
            &format!("`{name}` is filled from the infected"),
        );
        let here = Workspace::new();
        let marked = file(&format!("models/{model}.toml"))
            .replace(rate, &format!("{rate}, infected = true"));
        here.write("marked.toml", marked);
        assert_near(
            number(&here.report(&["analyze", "marked.toml"]), "/r0"),
            r0,
            1e-9,
        );
    }
    let report = report("fit --data water.csv --model water-unmarked.toml --only integer --quick");
    let fit = &report["fits"][0];
    assert!(fit["r0"].is_null() && fit["rt"].is_null());
    assert_warns(&report, "unmarked-infection", "`W`");
}

#[test]
fn r0_at_the_start_leads_where_r0_at_rest_is_below_one() {
    for (options, [r0, at_start], why) in [
        (
            "vaccine.csv --model vaccine.toml",
            [0.6, 3.0],
            "at S = 0 and V = 1000000",
        ),
        (
            "far-from-rest.csv --model far-from-rest.toml --observe I",
            [0.005, 2.5],
            "S(0) = 100000 is far from rest",
        ),
    ] {
        let line = format!("fit --data {options} --only integer");
        let report = report(&line);
        assert_near(number(&report, "/fits/0/r0"), r0, 0.01);
        assert_near(number(&report, "/fits/0/r0_at_start"), at_start, 0.01);
        let limits = numbers(&report, "/fits/0/r0_at_start_interval");
        assert!(limits[0] < at_start && at_start < limits[1], "{limits:?}");
        assert_first_concern(&report, "far-from-rest", why);
        assert_says(run(&line).stdout, "(no memory) R0 at the start = ");
    }
}

#[test]
fn a_periodic_model_has_the_r0_of_its_whole_period() {
    for set in ["amp=0.3", "amp=0.9", "phase=2"] {
        assert_near(
            number(
                &report(&format!("analyze seasonal.toml --set {set}")),
                "/r0",
            ),
            2.0,
            1e-9,
        );
    }
    let indices = report("sensitivity seasonal.toml --of r0 --samples 200");
    assert!(indices["factors"]["amp"].is_null() && !indices["factors"]["b"].is_null());
    assert_near(number(&indices, "/spread/value"), 2.0, 0.03);
    let study = report("fit ../studies/seasonal/study.toml --quick");
    assert_near(number(&study, "/fits/0/r0"), 2.0, 0.01);
}

#[test]
fn peaks_areas_and_totals_do_not_depend_on_the_rows() {
    let seasonal = report("simulate seasonal.toml --days 5 --change b*=0.9@1 --observe I");
    assert_near(
        number(&seasonal, "/outcomes/I/averted_share/value"),
        0.122,
        5e-3,
    );
    let flu = "simulate flu-weeks.toml --days 10 --change beta*=0.6@0 --observe I --observe R";
    let answers = ["", "--every 0.01", "--every 3.7"].map(|every| {
        let projection = report(&format!("{flu} {every}"));
        assert_near(
            number(&projection, "/outcomes/I/baseline/total/value"),
            2752.0,
            2e-4,
        );
        assert_near(
            number(&projection, "/outcomes/I/scenario/total/value"),
            2320.0,
            2e-4,
        );
        let of = |name: &str| {
            ["peak", "peak_day", "total"].map(|what| {
                number(
                    &projection,
                    &format!("/outcomes/{name}/scenario/{what}/value"),
                )
            })
        };
        ["I", "R", "infections"].map(of).concat()
    });
    for other in &answers[1..] {
        (other.iter().zip(&answers[0]))
            .for_each(|(&found, &expected)| assert_near(found, expected, 1e-4));
    }
    // The peak is I(0) + S(0) - N (1 + ln(R0 S(0) / N)) / R0.
    let indices =
        report("sensitivity flu-weeks.toml --of peak --vary beta=11.999,12.001 --samples 50");
    assert_near(
        number(&indices, "/spread/value"),
        1e4 * (1.0 - (1.0 + (0.999 * 12.0 / 3.5_f64).ln()) * 3.5 / 12.0),
        1e-5,
    );
}

#[test]
fn a_plot_shows_the_waves_between_the_rows() {
    let here = Workspace::new();
    here.write("model.toml", file("models/seasonal.toml"));
    for change in ["", "--change b*=0.9@1"] {
        here.ok(&words(&format!(
            "simulate model.toml --days 5 --observe I {change} --plot i.svg"
        )));
        let svg = here.read("i.svg");
        let most_points = svg
            .split("<path")
            .map(|path| path.split('>').next().unwrap().matches([' ', 'L']).count());
        assert!(most_points.max() > Some(100), "{svg}");
    }
}

#[test]
fn a_model_in_years_gets_the_bounds_and_the_fit_of_the_same_in_days() {
    let [days, years] = ["day", "year"].map(|unit| {
        integer_fit(
            "vaccine.csv",
            &format!("seir-per-{unit}.toml --disease covid-19"),
        )
    });
    assert_eq!(
        days["parameters"]["N"]["bounds"],
        years["parameters"]["N"]["bounds"]
    );
    for pointer in ["/parameters/N/value", "/r0"] {
        assert_near(number(&years, pointer), number(&days, pointer), 0.01);
    }
}

#[test]
fn the_unstable_equilibrium_between_two_stable_ones_is_reported() {
    let analysis = report("analyze backward.toml");
    let stabilities = analysis["equilibria"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| &it["stability"]);
    assert!(stabilities.eq(["stable", "unstable", "stable"].iter()));
    assert_near(number(&analysis, "/equilibria/1/state/I"), 0.05091, 1e-4);
    assert_says(&analysis["notes"], "R0 < 1 does not end this outbreak");
}

#[test]
fn a_second_wave_comes_on_time_after_a_deep_trough() {
    let sir = "--set N=1e5 --set gamma=0.2 --set beta=0.5 --days 900 --observe I";
    for (until, day) in [(400, 620.2), (250, 394.9), (150, 244.7)] {
        let projection = report(&format!(
            "simulate sir {sir} --change beta*=0.1@10..{until}"
        ));
        assert_near(
            number(&projection, "/outcomes/I/scenario/peak/value"),
            23_230.0,
            1e-3,
        );
        assert_near(
            number(&projection, "/outcomes/I/scenario/peak_day/value"),
            day,
            3e-4,
        );
        assert_warns(&projection, "deep-trough", "");
    }
    let here = Workspace::new();
    here.write(
        "unmarked.toml",
        "define.new = '0.5 * (1 - 0.9 * step(t - 10) * step(400 - t)) * S * I / 1e5'
        [compartments]
        S = { initial = 99999, rate = '-new' }
        I = { initial = 1, rate = 'new - 0.2 * I' }",
    );
    let infected = numbers(
        &here.report(&words("simulate unmarked.toml --days 900")),
        "/trajectory/compartments/I",
    );
    assert_near(infected[400], (0.3_f64 * 10.0 - 0.15 * 390.0).exp(), 0.02);
}

#[test]
fn an_unstable_even_step_leads_the_warnings() {
    let pece = |step: &str| {
        report(&format!(
            "simulate stiff.toml --days 10 --order 0.8 --method pece --step {step}"
        ))
    };
    assert_eq!(pece("0.015625")["diagnostics"][0]["code"], "unstable-step");
    let fine = pece("0.001");
    assert_eq!(fine["warnings"], serde_json::json!([]));
    assert_near(number(&fine, "/trajectory/compartments/S/10"), 0.9525, 1e-3);
}

#[test]
fn a_cost_at_a_fractional_order_says_how_to_get_the_ordinary_integral() {
    let [common, ordinary] = ["0.8", "0.8,J=1"]
        .map(|order| report(&format!("simulate cost.toml --days 100 --order {order}")));
    assert_near(
        number(&common, "/trajectory/compartments/J/100"),
        3029.0,
        3e-4,
    );
    assert_warns(&common, "fractional-counter", "--order 0.8,J=1");
    assert_near(
        number(&ordinary, "/trajectory/compartments/J/100"),
        7504.0,
        3e-4,
    );
    assert_eq!(
        report("simulate seir --days 50 --order 0.8")["warnings"],
        serde_json::json!([])
    );
}

#[test]
fn a_window_that_moves_the_models_times_leads_the_warnings() {
    let fit = "fit --data clock.csv --model clock.toml --observe change(C) --free beta,I0 --only integer --quick";
    let late = report(&format!("{fit} --from 15"));
    assert_first_concern(&late, "moved-times", "`step(t-30)` now falls on day 45");
    let whole = report(fit);
    assert!(!has_warning(&whole, "moved-times"));
    assert_near(number(&whole, "/fits/0/r0"), 2.0, 0.02);
}

#[test]
fn a_ratio_may_have_no_value_at_the_start() {
    let projection = report("simulate sird --days 60 --observe D/(D+R) --change beta*=0.5@10");
    let course = &projection["outcomes"]["D/(D+R)"]["scenario"]["course"];
    assert_eq!(number(course, "/day/0"), 1.0);
    numbers(course, "/value")
        .into_iter()
        .for_each(|ratio| assert_near(ratio, 1.0 / 21.0, 1e-9));
}

#[test]
fn an_error_names_the_equation_and_the_term_that_is_no_number() {
    for (line, phrase) in [
        (
            "simulate empty-group.toml --days 3",
            "the rate of `S1` is not a number at t = 0: `I2/N2` is 0 / 0",
        ),
        (
            "simulate empty-group.toml --days 3 --change b*=0.5@1",
            "`I2/N2` is 0 / 0",
        ),
        ("sensitivity empty-group.toml --vary b", "`I2/N2` is 0 / 0"),
        ("analyze empty-group.toml", "`I2/N2` is 0 / 0"),
        (
            "fit --data rising.csv --model empty-group.toml --observe I1 --free b",
            "`I2/N2` is 0 / 0",
        ),
        (
            "simulate sir --days 9 --change beta*=0.5@1 --observe ln(4.5-t)",
            "`ln(4.5-t)` is ln(-0.5)",
        ),
    ] {
        let run = run(line);
        assert_says(run.stdout + &run.stderr, phrase);
    }
    let here = Workspace::new();
    for (compartment, phrase) in [
        (
            "initial = 1, rate = '-X * sqrt(2 - t)'",
            "the rate of `X` is not a number at t = 2: `sqrt(2 - t)`",
        ),
        (
            "initial = '1 / (k - 1)', rate = '-X'",
            "the initial value of `X` is not a number: `1 / (k - 1)` is 1 / 0",
        ),
    ] {
        here.write(
            "model.toml",
            format!("parameters.k = 1\ncompartments.X = {{ {compartment} }}"),
        );
        assert_says(
            here.run(&words("simulate model.toml --days 3")).stderr,
            phrase,
        );
    }
}

#[test]
fn a_model_with_too_many_switches_is_refused_at_a_stated_limit() {
    let run = run("simulate max-of-time.toml --days 5");
    assert_eq!(run.code, Some(2));
    assert_says(run.stderr, "limit of 500000 operations");
}

#[test]
fn sobol_indices_that_have_not_converged_say_so() {
    let warnings = |ranges: &str| {
        report(&format!(
            "sensitivity sir --of total {ranges} --set N=1e7 --days 1000 --method sobol"
        ))["diagnostics"]
            .take()
    };
    assert_eq!(
        warnings("--vary beta=0.01,0.11 --vary gamma=0.1,0.3")[0]["code"],
        "sobol-not-converged"
    );
    assert_eq!(
        warnings("--vary beta=0.4,0.5 --vary gamma=0.1,0.2 --samples 512"),
        serde_json::json!([])
    );
}

#[test]
fn a_rate_of_mass_action_is_found_far_below_its_start() {
    for seed in 0..5 {
        let report = report(&format!(
            "fit ../studies/mass-action/study.toml --seed {seed} --quick"
        ));
        assert_near(
            number(&report, "/fits/0/parameters/beta/value"),
            6.6e-9,
            0.01,
        );
        assert_near(number(&report, "/fits/0/r0"), 2.0, 0.02);
        assert!(!has_warning(&report, "on-bound"));
    }
}

#[test]
fn a_negative_expected_count_leads_the_warnings_and_a_clear_rise_has_r0_above_one() {
    let report = report("fit ../studies/below-zero/study.toml");
    assert_first_concern(&report, "negative-mean", " of cases at 26");
    let mut words = report["concerns"][0]["text"].as_str().unwrap().split(' ');
    assert_near(
        words.find_map(|word| word.parse().ok()).unwrap(),
        -2.5,
        0.01,
    );
    assert_eq!(report["fits"][0]["name"], "integer");
    assert!(number(&report, "/fits/0/r0_interval/0") > 1.0);
}

#[test]
fn more_cases_than_people_lead_the_warnings() {
    let report = report("fit --data vaccine.csv --model two-levels.toml --only integer --quick");
    assert_first_concern(&report, "beyond-population", "100000");
    let run = self::report("simulate sir --days 200 --order S=0.6");
    assert_eq!(run["diagnostics"][0]["code"], "beyond-population");
}

#[test]
fn waves_inside_exp_take_about_as_many_steps_as_outside() {
    let here = Workspace::new();
    let model = file("studies/cosines/model.toml").replace("value = 0,", "value = 0.05,");
    let [inside, outside] = [model.clone(), model.replace("exp(", "(1 + ")].map(|text| {
        here.write("model.toml", text);
        number(
            &here.report(&words("simulate model.toml --days 200")),
            "/steps",
        )
    });
    assert!(inside < 1.5 * outside, "{inside} and {outside}");
    assert_eq!(
        report("fit ../studies/cosines/study.toml --quick --starts 2")["fits"][0]["status"],
        "converged"
    );
}

/// A folder with a model of these compartments, after this text.
fn with_model(head: &str, compartments: &str) -> Workspace {
    let here = Workspace::new();
    here.write(
        "model.toml",
        format!("{head}\n[compartments]\n{compartments}"),
    );
    here
}

#[test]
fn infections_count_the_hosts_and_not_their_vectors() {
    let projection = report("simulate host-vector --days 600 --change contact*=0.7@20 --observe C");
    let total = |name: &str| {
        number(
            &projection,
            &format!("/outcomes/{name}/scenario/total/value"),
        )
    };
    assert_near(total("infections"), total("C"), 0.01);
    assert_says(&projection["notes"], "count only the first");
}

#[test]
fn contact_scales_reinfection_and_leaves_a_hidden_recovery_alone() {
    let peak = |force: &str, change: &str| {
        let here = with_model(
            &format!("parameters = {{ b = 12, b0 = 4, b1 = 8, p = 0.1, q = 0.4 }}\ndefine.force = '{force} * I / (S + E + I)'"),
            "S = { initial = 99000, rate = '2000 - force * S - 0.02 * S' }
            E = { initial = 900, rate = '(1 - p) * force * S - q * force * E - 0.025 * E', infected = true, new_infections = '(1 - p) * force * S' }
            I = { initial = 100, rate = 'p * force * S + q * force * E + 0.005 * E - 1.12 * I', infected = true, new_infections = 'p * force * S' }",
        );
        let projection = here.report(&words(&format!(
            "simulate model.toml --days 20 --change {change}*=0.7@1 --observe I"
        )));
        number(&projection, "/outcomes/I/scenario/peak/value")
    };
    for force in ["b", "(b0 + b1)"] {
        assert_near(peak(force, "contact"), peak("b", "b"), 1e-5);
    }
    let logistic = with_model(
        "parameters = { r = 0.3, b = 0.5, N = 1e4 }",
        "I = { initial = 10, rate = 'r * I - b * I^2 / N', infected = true, new_infections = 'b * I * (1 - I / N)' }",
    );
    let projection = logistic.report(&words(
        "simulate model.toml --days 200 --change contact*=0.7@20",
    ));
    assert_near(
        number(&projection, "/trajectory/compartments/I/200"),
        1e4 * (1.0 - 0.2 / 0.35),
        1e-5,
    );
}

#[test]
fn imported_cases_leave_r0_and_the_equilibria_as_they_are() {
    for marked in ["b * S * I / N", "(b * I + m) * S / N"] {
        for (b, r0) in [(0.3, 1.5), (0.1, 0.5)] {
            let here = with_model(
                &format!("parameters = {{ b = {b}, m = 5, N = 1e5 }}"),
                &format!(
                    "S = {{ initial = 'N', rate = 'R / 9000 - (b * I + m) * S / N' }}
                    I = {{ initial = 0, rate = '(b * I + m) * S / N - 0.2 * I', infected = true, new_infections = '{marked}' }}
                    R = {{ initial = 0, rate = '0.2 * I - R / 9000' }}"
                ),
            );
            let analysis = here.report(&["analyze", "model.toml"]);
            assert_near(number(&analysis, "/r0"), r0, 1e-9);
            assert_eq!(analysis["equilibria"].as_array().unwrap().len(), 1);
            assert!(!analysis["notes"].to_string().contains("bifurcation"));
        }
    }
}

#[test]
fn a_slip_in_new_infections_leads_the_notes() {
    for ([exposed, ill], phrase) in [
        (["b * S * I", "0"], "do not stand in its rate"),
        (["b * S * I / N", "s * E"], "are people who leave `E`"),
    ] {
        let here = with_model(
            "parameters = { b = 0.5, s = 0.3, N = 1e5 }",
            &format!(
                "S = {{ initial = 'N', rate = '-b * S * I / N' }}
                E = {{ initial = 1, rate = 'b * S * I / N - s * E', infected = true, new_infections = '{exposed}' }}
                I = {{ initial = 0, rate = 's * E - 0.2 * I', infected = true, new_infections = '{ill}' }}"
            ),
        );
        assert_says(&here.report(&["analyze", "model.toml"])["notes"][0], phrase);
    }
    let split = with_model(
        "parameters.p = 0.6\ndefine.new = '0.5 * S * (I + A)'",
        "S = { initial = 1, rate = '-new' }
        I = { initial = 0, rate = 'p * new - 0.2 * I', infected = true, new_infections = 'p * new' }
        A = { initial = 0, rate = '(1 - p) * new - 0.4 * A', infected = true }",
    );
    assert_says(
        &split.report(&["analyze", "model.toml"])["notes"][0],
        "`A` gains newly infected people",
    );
    for model in [
        "seir",
        "host-vector",
        "superspreader",
        "seiqrdp",
        "masks",
        "quarantine",
        "water.toml",
        "backward.toml",
    ] {
        assert!(
            !report(&format!("analyze {model}"))["notes"]
                .to_string()
                .contains("Check the model"),
            "{model}"
        );
    }
}

#[test]
fn a_scenario_says_when_the_run_without_it_passes_through_a_trough() {
    let here = with_model(
        "define.new = '3e-10 * S * I'",
        "S = { initial = 1.4e9, rate = '47600 - new - 3.4e-5 * S' }
        I = { initial = 1, rate = 'new - 0.2 * I', infected = true, new_infections = 'new' }",
    );
    let projection = here.report(&words(
        "simulate model.toml --days 30000 --every 100 --change contact*=0.7@30",
    ));
    assert_warns(&projection, "deep-trough", "with no change");
}

#[test]
fn a_period_that_is_a_difference_gets_its_prior_and_a_warning_of_what_else_moves_it() {
    let here = Workspace::new();
    let model = file("models/isolated.toml")
        .replace(
            "s = {",
            "Te = { value = 3, min = 0.5, max = 20 }\nTg = { value = 7, min = 1, max = 30 }\n#",
        )
        .replace("\ng = {", "\n#")
        .replace("[define]", "[define]\ns = '1 / Te'\ng = '1 / (Tg - Te)'")
        .replace("\"s\", \"g\"", "\"Te\", \"Tg\"");
    here.write("model.toml", model);
    here.write("data.csv", file("models/growing.csv"));
    let study = here.ok(&words(
        "init --data data.csv --model model.toml --latent-period 3.3 --infectious-period 3.4",
    ));
    assert_says(&study, "lognormal(ln(6.7),");
    assert_says(&study, "can move the infectious period through `Te` too");
}
