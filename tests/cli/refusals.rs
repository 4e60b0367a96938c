//! Mistakes in a study or a model, each refused with its place and cause.

use std::fs;

use crate::support::workspace::{Workspace, root};

/// The message for the example study after one replacement in one of its files.
fn after(file: &str, old: &str, new: &str) -> String {
    let workspace = Workspace::new();
    for name in ["outbreak.toml", "sir.toml", "outbreak.csv"] {
        let text = fs::read_to_string(root().join("examples").join(name)).unwrap();
        assert!(name != file || text.contains(old), "{old}");
        workspace.write(
            name,
            if name == file {
                text.replacen(old, new, 1)
            } else {
                text
            },
        );
    }
    let message = workspace.refused(&["fit", "outbreak.toml"]);
    assert!(!workspace.path("results").exists());
    message
}

#[test]
fn each_mistake_is_pointed_at() {
    let (study, model, data) = ("outbreak.toml", "sir.toml", "outbreak.csv");
    let with_table = |table: &str| format!("data = \"sick\"\n{table}");
    let cases: [(&str, &str, &str, &[&str]); 17] = [
        (
            model,
            "- gamma * I",
            "- gama * I",
            &[
                "`gama` is not defined",
                "sir.toml:15",
                "infections - gama * I",
                "did you mean `gamma`",
            ],
        ),
        (
            study,
            "\"gamma\"]",
            "\"gama\"]",
            &[
                "no parameter `gama`",
                "outbreak.toml:3",
                "did you mean `gamma`",
            ],
        ),
        (
            study,
            "model = \"I\"",
            "model = \"J\"",
            &["`J`", "outbreak.toml:11"],
        ),
        (
            study,
            "time =",
            "tme =",
            &["`tme`", "outbreak.toml:7", "`time`"],
        ),
        (
            model,
            "infected =",
            "infectd =",
            &["`infectd`", "sir.toml:15"],
        ),
        (
            model,
            "S * I / N\"",
            "S * I / N * a\"\na = \"infections\"",
            &["infections", "sir.toml:1"],
        ),
        (
            model,
            "min = 0.01, max = 5",
            "min = 6, max = 5",
            &["min", "max", "sir.toml:5"],
        ),
        (
            study,
            "data = \"sick\"",
            &with_table("[parameters]\nbeta = { min = 2, max = 1 }"),
            &["min 2 above its max 1", "outbreak.toml:14"],
        ),
        (
            study,
            "outbreak.csv",
            "outbrake.csv",
            &["`outbrake.csv` was not found", "outbreak.toml:6"],
        ),
        (
            study,
            "\"sir.toml\"",
            "\"sier\"",
            &["`sier`", "outbreak.toml:2", "seir"],
        ),
        (
            study,
            "data = \"sick\"",
            "data = \"sik\"",
            &["`sik`", "outbreak.csv", "sick"],
        ),
        (
            study,
            "time = \"date\"",
            "time = \"date\"\nto = 2024-01-09",
            &["3 free parameters", "only 2 data points"],
        ),
        (
            study,
            "data = \"sick\"",
            &with_table("[fits.a]\norders = 2.5"),
            &["below 2", "outbreak.toml:14"],
        ),
        (
            study,
            "data = \"sick\"",
            &with_table("[fits.a]\norders = { X = 0.5 }"),
            &["no compartment `X`"],
        ),
        (
            study,
            "data = \"sick\"",
            &with_table("[fits.a]\nQ = 2"),
            &["cpc operator"],
        ),
        (
            study,
            "free =",
            "order_range = [1, 0.5]\nfree =",
            &["not below", "outbreak.toml:3"],
        ),
        (
            data,
            "2024-01-10,14",
            "2024-01-10,14\n2024-01-10,15",
            &["2024-01-10"],
        ),
    ];
    for (file, old, new, expected) in cases {
        let message = after(file, old, new);
        assert!(
            expected.iter().all(|part| message.contains(part)),
            "{new}: {message}"
        );
    }
}

#[test]
fn a_count_loss_says_what_to_do_about_smoothed_or_negative_counts() {
    let workspace = Workspace::new();
    let fit = [
        "fit", "--data", "d.csv", "--model", "sir", "--loss", "poisson",
    ];
    for (value, extra, expected) in [
        ("-2", &[][..], "correction"),
        ("2.5", &[], "raw counts"),
        ("2", &["--smoothing", "5"], "remove `smoothing`"),
    ] {
        workspace.write(
            "d.csv",
            format!("day,cases\n0,1\n1,4\n2,{value}\n3,9\n4,{value}\n5,1\n"),
        );
        assert!(
            workspace
                .refused(&[&fit, extra].concat())
                .contains(expected),
            "{value}"
        );
    }
}

#[test]
fn an_unknown_region_or_option_value_lists_the_known_ones() {
    let workspace = Workspace::new();
    let message = workspace.refused(&["fit", "spian"]);
    assert!(
        ["did you mean `spain`", "galicia", "portugal"]
            .iter()
            .all(|part| message.contains(part)),
        "{message}"
    );
    assert!(
        workspace
            .refused(&["fit", "spain", "--only", "intger"])
            .contains("did you mean `integer`")
    );
    assert!(
        workspace
            .refused(&["fit", "spain", "--set", "beta=99"])
            .contains("free between 0.5 and 10")
    );
    assert!(
        workspace
            .refused(&["fit", "spain", "--starts", "0"])
            .contains("--starts")
    );
}
