//! Whether values that are not counts are parts of a whole.

use crate::cells::vocabulary;

/// How a part of a whole is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Share {
    /// From 0 to 1.
    Fraction,
    /// From 0 to 100.
    Percentage,
}

/// What values under this name seem to be. Cases per 100,000 people may lie below 1 too, but are
/// neither.
pub fn share_of(name: &str, values: &[f64]) -> Option<Share> {
    let lie_within = |highest: f64| values.iter().all(|value| (0.0..=highest).contains(value));
    if vocabulary::says_percent(name) {
        lie_within(100.0).then_some(Share::Percentage)
    } else {
        (lie_within(1.0) && !vocabulary::says_per_unit(name)).then_some(Share::Fraction)
    }
}
