//! What users have stored keeps opening.

use std::fs;

use fracfit_study::Report;
use serde_json::Value;

use crate::support::workspace::{Workspace, root};

fn frozen(name: &str) -> String {
    root().join("tests/frozen").join(name).display().to_string()
}

/// Whether `now` has everything that `then` had.
fn keeps(now: &Value, then: &Value) -> bool {
    match then {
        Value::Object(fields) => fields
            .iter()
            .all(|(key, then)| now.get(key).is_some_and(|now| keeps(now, then))),
        Value::Array(items) => items
            .iter()
            .enumerate()
            .all(|(k, then)| keeps(&now[k], then)),
        _ => now == then,
    }
}

#[test]
fn a_version_1_report_opens_whole() {
    let json = fs::read_to_string(frozen("report-1.json")).unwrap();
    let report = Report::from_json("report", &json).unwrap();
    assert!(keeps(
        &serde_json::to_value(report).unwrap(),
        &serde_json::from_str(&json).unwrap()
    ));
    assert!(
        Workspace::new()
            .ok(&["compare", &frozen("report-1.json")])
            .contains("common-order")
    );
}

#[test]
fn a_version_1_study_and_model_still_give_their_fits() {
    let then = Report::from_json(
        "report",
        &fs::read_to_string(frozen("report-1.json")).unwrap(),
    )
    .unwrap();
    let now = Report::from_json(
        "report",
        &Workspace::new().ok(&["fit", &frozen("study-1.toml"), "--json", "--quick"]),
    )
    .unwrap();
    let [observed, as_then] =
        [&now, &then].map(|report| serde_json::to_value(&report.observations).unwrap());
    assert!(keeps(&observed, &as_then) && now.observations[0].data == then.observations[0].data);
    assert_eq!(now.fits.len(), then.fits.len());
    for (now, then) in now.fits.iter().zip(&then.fits) {
        assert!(
            (now.rmse.unwrap() / then.rmse.unwrap() - 1.0).abs() < 1e-3,
            "{}",
            now.name
        );
    }
}

#[test]
fn the_published_schemas_are_current() {
    for of in ["model", "study", "report"] {
        let published = fs::read_to_string(root().join(format!("docs/schemas/{of}.json"))).unwrap();
        assert!(
            Workspace::new().ok(&["schema", of]) == published,
            "run: fracfit schema {of} > docs/schemas/{of}.json"
        );
    }
}
