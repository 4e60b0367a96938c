//! Rows that are the total of other rows, which adding up would count twice.

use crate::cells::names::fold;
use crate::cells::vocabulary;

/// Whether a label is that of a row which adds up others.
pub(crate) fn is_total(label: &str) -> bool {
    vocabulary::says_total(label) || fold(label).split(' ').next() == Some("all")
}

/// Whether the largest of some ascending values equals the others together, if there are enough to
/// tell.
pub(crate) fn holds_own_total(values: &[f64]) -> Option<bool> {
    let total: f64 = values.iter().sum();
    match *values {
        [.., _, second, largest] if second > 0.0 => {
            Some((2.0 * largest - total).abs() <= 0.01 * total)
        }
        _ => None,
    }
}

/// Whether so many times out of those that could be judged are too many for chance.
pub(crate) fn is_mostly(times: usize, judged: usize) -> bool {
    judged >= 3 && 10 * times >= 8 * judged
}
