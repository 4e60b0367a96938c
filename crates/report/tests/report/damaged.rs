//! Reports from files that someone has edited.

use fracfit_report::{Format, Rows, Screen, compare, compare_by, files, fit_table, summary};
use fracfit_study::Report;
use serde_json::{Value, json};

use crate::figure::assert_sound;
use crate::fixture::JSON;

fn show(report: Report) {
    assert!(summary(&report, true).ends_with('\n'));
    for (name, content) in files(&report) {
        assert!(content.ends_with('\n') && content.len() > 20, "{name}");
        assert!(!content.contains("NaN"), "{name}");
        if name == "fit.svg" {
            assert_sound(&content);
        }
    }
    assert!(Screen::new(&report).render().lines().count() <= 40);
    fit_table(&report, Format::Markdown);
    let reports = [report];
    compare_by(&reports, Rows::Study, None, Format::Table).unwrap();
    compare(&reports, Format::Latex);
}

/// Every way to change one thing in `value`.
fn edits(value: &Value) -> Vec<Value> {
    let mut all = match value {
        Value::Number(_) => vec![
            json!(0),
            json!(-1.7e308),
            json!(1.7e308),
            json!(5e-324),
            json!(u64::MAX),
        ],
        Value::String(_) => vec![json!(""), json!("9999-12-31")],
        Value::Array(items) => vec![
            json!([]),
            json!(items.get(1..)),
            json!([items.as_slice(), items].concat()),
        ],
        _ => vec![json!({})],
    };
    all.push(Value::Null);
    let mut replace = |at: &dyn serde_json::value::Index| {
        for edit in edits(&value[at]) {
            let mut copy = value.clone();
            copy[at] = edit;
            all.push(copy);
        }
    };
    value
        .as_object()
        .into_iter()
        .flat_map(|fields| fields.keys())
        .for_each(|key| replace(key));
    (0..value.as_array().map_or(0, Vec::len)).for_each(|index| replace(&index));
    all
}

#[test]
fn no_single_edit_stops_a_report_from_being_shown() {
    let edited = edits(&serde_json::from_str(JSON).unwrap());
    let reports: Vec<Report> = edited
        .into_iter()
        .filter_map(|json| serde_json::from_value(json).ok())
        .collect();
    assert!(reports.len() > 500);
    reports.into_iter().for_each(show);
}

#[test]
fn an_empty_report_can_be_shown() {
    show(Report::default());
    assert!(compare(&[], Format::Csv).starts_with("study,"));
}
