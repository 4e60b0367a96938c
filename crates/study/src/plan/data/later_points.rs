//! The times at which an observation would go on after its data.

use fracfit_fit::Observed;

use super::clock::Clock;

/// A time within this share of the spacing from the end has reached it.
const ROUNDING: f64 = 1e-6;

/// Adds points to `observed` at its own spacing, from `after` until one reaches `until`.
pub(crate) fn add_later_points(observed: &mut Observed, clock: Clock, after: f64, until: f64) {
    let (known, spacing) = (
        observed.data.len(),
        fracfit_fit::spacing(&observed.days[..observed.data.len()]),
    );
    let after = observed.days[known..].last().copied().unwrap_or(after);
    let until = until - ROUNDING * spacing;
    // The usual gap between months may be longer than the ones ahead, so more may be needed.
    let count = (1.2 * (until - after) / spacing).ceil().max(0.0) as usize;
    let mut later = clock.continuation(&observed.days, spacing, after, count);
    later.truncate(later.partition_point(|&day| day < until) + 1);
    observed.extend([after].into_iter().chain(later.clone()).zip(later));
}
