//! A result's warnings and concerns, found by their codes.

use serde_json::Value;

fn diagnostics(result: &Value) -> &[Value] {
    result["diagnostics"].as_array().unwrap()
}

/// The texts of the warnings with this code, about one fit or about anything.
fn texts(result: &Value, fit: Option<&str>, code: &str) -> Vec<String> {
    let is_about_fit = |found: &Value| fit.is_none_or(|fit| found["fit"] == fit);
    let all = diagnostics(result).iter();
    all.filter(|found| found["code"] == code && is_about_fit(found))
        .map(|found| found["text"].as_str().unwrap().to_owned())
        .collect()
}

pub fn has_warning(result: &Value, code: &str) -> bool {
    !texts(result, None, code).is_empty()
}

/// Asserts that a result has a warning with this code, whose text gives these `facts`.
#[track_caller]
pub fn assert_warns(result: &Value, code: &str, facts: &str) {
    assert_gives(result, &texts(result, None, code), code, facts);
}

/// Like [`assert_warns`], for a warning about the fit of this name.
#[track_caller]
pub fn assert_fit_warns(report: &Value, fit: &str, code: &str, facts: &str) {
    assert_gives(report, &texts(report, Some(fit), code), code, facts);
}

#[track_caller]
fn assert_gives(result: &Value, texts: &[String], code: &str, facts: &str) {
    assert!(
        texts.iter().any(|text| text.contains(facts)),
        "no {code} with `{facts}` in {:#}",
        result["diagnostics"]
    );
}

/// The code of each of a report's concerns, gravest first.
pub fn concern_codes(report: &Value) -> Vec<&str> {
    let concerns = report["concerns"].as_array().unwrap().iter();
    concerns
        .map(|concern| {
            let cause = concern["text"].as_str().unwrap();
            let has_cause = |found: &&Value| found["text"].as_str().unwrap().starts_with(cause);
            let found = diagnostics(report).iter().find(has_cause).unwrap();
            found["code"].as_str().unwrap()
        })
        .collect()
}

/// Asserts that a report's gravest concern has this code, and gives these `facts`.
#[track_caller]
pub fn assert_first_concern(report: &Value, code: &str, facts: &str) {
    let first = report["concerns"][0]["text"].as_str().unwrap();
    assert_eq!(concern_codes(report)[0], code, "{first}");
    assert!(first.contains(facts), "no `{facts}` in {first}");
}
