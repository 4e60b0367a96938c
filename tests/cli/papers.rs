//! The five papers' models against values from separate solvers.

use std::fs;
use std::process::Command;

use crate::support::skipping::public;
use serde_json::Value;

use crate::support::workspace::{Run, Workspace, root, run, words};

fn close(ours: f64, expected: f64) -> bool {
    (ours / expected - 1.0).abs() < 1e-3
}

/// The sum of some columns on each day.
fn simulate(arguments: &str, columns: &str) -> Vec<f64> {
    let csv = Workspace::new().ok(&words(&format!("simulate {arguments}")));
    let header: Vec<&str> = csv.lines().next().unwrap().split(',').collect();
    let wanted = |(name, _): &(&&str, &str)| words(columns).contains(name);
    csv.lines()
        .skip(1)
        .map(|line| {
            header
                .iter()
                .zip(line.split(','))
                .filter(wanted)
                .map(|cell| cell.1.parse::<f64>().unwrap())
                .sum()
        })
        .collect()
}

#[test]
fn trajectories_match_their_references() {
    let hubei = "seiqrdp --order S=0.89,E=1.36,I=1.17,Q=1.06,R=1.05,D=1.2";
    type Points<'a> = &'a [(usize, f64)];
    let references: [(&str, &str, Points); 16] = [
        (
            "superspreader --order 0.85",
            "I P H",
            &[(10, 114.295), (30, 8326.93), (50, 3003.77), (81, 724.276)],
        ),
        (
            "superspreader --order 0.85 --method pece",
            "I P H",
            &[(10, 114.295), (30, 8326.93), (81, 724.276)],
        ),
        (
            "superspreader --order S=0.9,E=0.8,P=0.7,H=0.6",
            "I P H",
            &[(10, 78.22), (30, 5518.5), (50, 2688.9), (81, 681.62)],
        ),
        (hubei, "Q", &[(10, 14544.32), (30, 6350.34), (90, -225.37)]),
        (hubei, "R", &[(10, 1233.16), (30, 9805.87), (90, 13172.04)]),
        (hubei, "D", &[(10, 1234.80), (30, 1602.54), (90, 1963.41)]),
        (
            "seiahrd --order 0.9",
            "I A H",
            &[(5, 825.6), (10, 1839.5), (30, 322.34)],
        ),
        (
            "seiahrd --order 0.9 --operator cpc --cpc-q 0.01",
            "I A H",
            &[(5, 1883.3), (10, 786.28), (30, 84.918)],
        ),
        ("quarantine", "S", &[(30, 1406750.0)]),
        ("quarantine", "I", &[(30, 3057165.0)]),
        ("quarantine --set q=0.5", "S", &[(30, 1857911.0)]),
        ("quarantine --set q=0.5", "I", &[(30, 0.71945)]),
        ("quarantine --order 0.9", "S", &[(30, 363643.0)]),
        ("quarantine --order 0.9", "I", &[(30, 7367660.0)]),
        ("quarantine --order 0.9 --set q=0.5", "S", &[(30, 490446.0)]),
        ("quarantine --order 0.9 --set q=0.5", "I", &[(30, 3.8496)]),
    ];
    for (arguments, columns, points) in references {
        let ours = simulate(
            &format!("{arguments} --days {}", points[points.len() - 1].0),
            columns,
        );
        for &(day, expected) in points {
            assert!(
                close(ours[day], expected),
                "{arguments}, {columns} on day {day}: {}",
                ours[day]
            );
        }
    }
}

#[test]
fn reproduction_numbers_match_their_references() {
    let r0 = |arguments: &str| -> Vec<f64> {
        let analysis = Workspace::new().report(&words(&format!("analyze {arguments}")));
        analysis
            .as_array()
            .unwrap_or(&vec![analysis.clone()])
            .iter()
            .map(|run| run["r0"].as_f64().unwrap())
            .collect()
    };
    let references: [(&str, &[f64]); 3] = [
        (
            "superspreader --sweep beta=1.55,2.55,3.55",
            &[2.66179, 4.37513, 6.08848],
        ),
        ("masks", &[1.21636]),
        (
            "quarantine --sweep order=1,0.9 --sweep q=1.8887e-7,0.5",
            &[354.88, 177.44, 890.86, 445.43],
        ),
    ];
    for (arguments, expected) in references {
        let ours = r0(arguments);
        assert!(
            ours.len() == expected.len() && ours.iter().zip(expected).all(|(&a, &b)| close(a, b)),
            "{arguments}: {ours:?}"
        );
    }
    assert_eq!((r0("quarantine --order 0.1")[0] / 1e4).round(), 103.0);
}

#[test]
fn the_cpc_population_decays_and_each_doubtful_method_warns() {
    let totals = simulate(
        "seiahrd --days 20 --order 0.9 --operator cpc",
        "S E I A H R D",
    );
    assert!(close(totals[20] / totals[0], (-20.0_f64 * 0.1 / 0.9).exp()));
    for (options, expected) in [
        ("--operator cpc", "decays"),
        ("--operator grunwald", "part of the model"),
        ("--method grk4", "no history"),
        ("--method cfd6", "first order"),
    ] {
        let run = Workspace::new().run(&words(&format!(
            "simulate sir --days 10 --order 0.9 {options}"
        )));
        assert!(
            run.code == Some(0) && run.stderr.contains(expected),
            "{run:?}"
        );
    }
}

#[test]
fn egypt_reaches_its_reference_fits_and_does_not_determine_the_order() {
    let report = Workspace::new().report(&["fit", "egypt"]);
    for (fit, best) in report["fits"]
        .as_array()
        .unwrap()
        .iter()
        .zip([840.81, 373.0, 77.62, 75.56, 76.84])
    {
        assert!(
            (fit["rmse"].as_f64().unwrap() / best - 1.0).abs() < 0.005,
            "{}: {}",
            fit["name"],
            fit["rmse"]
        );
    }
    assert_eq!(report["verdict"]["preferred"], "undecided");
}

/// Each region's error of Q in the paper and from Table 2 as printed, and the best known RMSE of
/// the three refits.
const REGIONS: [(&str, f64, f64, [f64; 3]); 9] = [
    ("beijing", 22.17, 22.19, [22.35, 18.16, 10.37]),
    ("guangdong", 53.26, 53.65, [51.44, 36.81, 25.19]),
    ("henan", 30.56, 30.37, [35.47, 34.93, 24.27]),
    ("hubei", 1677.89, 1685.39, [1421.06, 1412.12, 889.83]),
    ("lombardia", 648.37, 2757.7, [1035.17, 429.42, 426.23]),
    ("veneto", 97.21, 773.0, [131.33, 126.02, 87.02]),
    ("emilia-romagna", 108.912, 988.7, [153.35, 134.08, 83.55]),
    ("piemonte", 97.96, 1204.5, [70.08, 64.72, 59.51]),
    ("nouvelle-aquitaine", 63.94, 498.8, [78.53, 48.75, 42.33]),
];

fn fetch(workspace: &Workspace, from: &str) -> Run {
    workspace.write(
        "datasets/fetch.sh",
        fs::read(root().join("datasets/fetch.sh")).unwrap(),
    );
    run(Command::new("sh")
        .args(["datasets/fetch.sh", from])
        .current_dir(workspace.path("")))
}

/// A region's quick report, unless its data is neither shipped nor at hand.
fn region(name: &str, only: &str, seed: &str) -> Option<Value> {
    let workspace = Workspace::new();
    let study = format!("configs/{name}.toml");
    workspace.write(&study, workspace.ok(&["show", name]));
    if workspace.read(&study).contains("downloaded/") {
        assert!(workspace.refused(&["fit", &study]).contains("make data"));
        let folder = public("")?;
        assert_eq!(fetch(&workspace, &folder).code, Some(0));
    }
    Some(workspace.report(&["fit", &study, "--quick", "--only", only, "--seed", seed]))
}

fn error_of_q(fit: &Value) -> f64 {
    fit["by_observation"]["quarantined"]["rmse"]
        .as_f64()
        .unwrap()
}

#[test]
fn table_two_replays_and_the_integer_fits_reach_their_references() {
    for (name, _, replayed, best) in REGIONS {
        let Some(report) = region(name, "published,integer", "0") else {
            continue;
        };
        assert!(
            close(error_of_q(&report["fits"][0]), replayed),
            "{name}: {}",
            error_of_q(&report["fits"][0])
        );
        assert!(
            report["fits"][1]["rmse"].as_f64().unwrap() < 1.02 * best[0],
            "{name}"
        );
    }
}

#[test]
fn all_nine_regions_replay_the_papers_error_within_two_percent() {
    for (place, (name, printed, ..)) in REGIONS.into_iter().enumerate() {
        let fit = if place < 4 {
            "published"
        } else {
            "published-unrounded"
        };
        let Some(report) = region(name, fit, "0") else {
            continue;
        };
        let fit = &report["fits"][0];
        assert!(
            (error_of_q(fit) / printed - 1.0).abs() < 0.02,
            "{name}: {}",
            error_of_q(fit)
        );
        assert!(
            fit["parameters"]
                .as_object()
                .unwrap()
                .values()
                .all(|rate| rate["free"] == false),
            "{name}"
        );
    }
}

#[test]
#[ignore = "takes a quarter of an hour; `make check-fits` runs it"]
fn every_refit_reaches_its_reference_and_beats_the_paper_on_five_seeds() {
    for (name, printed, _, best) in REGIONS {
        for seed in ["0", "1", "2", "3", "4"] {
            let Some(report) = region(name, "", seed) else {
                continue;
            };
            for (fit, best) in report["fits"].as_array().unwrap()[1..].iter().zip(best) {
                assert!(
                    fit["rmse"].as_f64().unwrap() < 1.02 * best,
                    "{name}, seed {seed}, {}: {}",
                    fit["name"],
                    fit["rmse"]
                );
            }
            assert!(
                error_of_q(&report["fits"][3]) < printed,
                "{name}, seed {seed}"
            );
        }
    }
}

#[test]
fn data_with_the_wrong_checksum_is_not_installed() {
    let workspace = Workspace::new();
    workspace.write(
        "copy/france_coronavirus_time_series-confirmed.csv",
        "Date\n",
    );
    assert!(fetch(&workspace, "copy").stderr.contains("SHA-256"));
    assert!(!workspace.path("datasets/downloaded").exists());
}

#[test]
fn sweeps_plot_and_reports_compare_in_every_format() {
    let workspace = Workspace::new();
    let csv = workspace.ok(&words(
        "simulate sir --days 4 --sweep order=1,0.8 --sweep beta=0.2..0.4:3 --plot runs.svg",
    ));
    assert!(
        csv.starts_with("order,beta,t,S,")
            && csv.contains("\n0.8,0.3,4,")
            && csv.lines().count() == 31
    );
    assert!(
        workspace
            .read("runs.svg")
            .contains("order = 0.8, beta = 0.3")
    );
    workspace.ok(&words(
        "analyze quarantine --sweep order=0.5..1 --sweep q=0,0.9 --plot r0.svg",
    ));
    assert!(workspace.read("r0.svg").contains("q = 0.9"));
    for name in ["spain", "galicia"] {
        workspace.ok(&["fit", name, "--quick", "--only", "integer"]);
    }
    for (format, mark) in [
        ("table", "─"),
        ("markdown", "| "),
        ("csv", ",integer,"),
        ("latex", "\\begin{tabular}"),
    ] {
        let table = workspace.ok(&[
            "compare",
            "results/spain",
            "results/galicia/report.json",
            "--format",
            format,
        ]);
        assert!(
            [mark, "287.2", "28.43"]
                .iter()
                .all(|part| table.contains(part)),
            "{table}"
        );
    }
}
