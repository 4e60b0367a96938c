//! Numbers as they stand in messages.

/// A number to three digits.
pub(crate) fn shown(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    match rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        true => format!("{}", rounded + 0.0),
        false => format!("{rounded:e}"),
    }
}
