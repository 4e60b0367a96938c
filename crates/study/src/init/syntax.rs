//! Numbers and comments as a study file has them.

use toml_edit::Value;

/// A number that keeps the digits that it is written with here.
pub(super) fn number(written: &str) -> Value {
    // TOML has no `NaN`, and no integers beyond 64 bits.
    let as_float = |_| Value::from(written.parse().unwrap_or(f64::NAN));
    written.parse().unwrap_or_else(as_float)
}

/// A number with all of its digits.
pub(super) fn exact(value: f64) -> Value {
    number(&format!("{value:?}"))
}

/// Text as a comment of one line.
pub(super) fn comment(text: &str) -> String {
    format!("# {}", text.replace(char::is_control, " "))
}
