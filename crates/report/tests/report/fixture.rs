//! A small invented report, and variations on it.

use fracfit_study::Report;

pub const JSON: &str = include_str!("outbreak.json");

/// Markup, a formula and terminal codes.
pub const HOSTILE: &str = "=1+1 <script>\"&\u{1b}[31m\u{9b}\u{0}\u{202e}";

pub fn report() -> Report {
    serde_json::from_str(JSON).unwrap()
}

/// The report with hostile text in every place that a user can fill.
pub fn hostile() -> Report {
    let quoted = serde_json::to_string(HOSTILE).unwrap();
    let starts = [
        "village",
        "An invented",
        "sir\"",
        "sick",
        "I\"",
        "beta\"",
        "common-order",
        "caputo",
        "The population",
        "Orders from",
        "One day",
        "Dates were",
        "0.1.0",
        "fracfit fit",
        "model = ",
        "name = ",
        "0123",
        "2021-03-01",
    ];
    let mut json = JSON.to_owned();
    for start in starts {
        json = json.replace(
            &format!("\"{start}"),
            &format!("{}{start}", quoted.strip_suffix('"').unwrap()),
        );
    }
    serde_json::from_str(&json).unwrap()
}

pub fn has_control_characters(text: &str) -> bool {
    text.chars()
        .any(|c| c.is_control() && c != '\n' || c == '\u{202e}')
}

/// The line that starts with `start`, with single spaces between its columns.
pub fn row(text: &str, start: &str) -> String {
    let line = text
        .lines()
        .find(|line| line.starts_with(start))
        .unwrap_or_else(|| panic!("no `{start}` in\n{text}"));
    line.split_whitespace().collect::<Vec<_>>().join(" ")
}
