//! The tests of free orders, as a verdict gives them.

use fracfit_infer::OrderTest;
use fracfit_results::filled;

use crate::{Comparison, Verdict};

/// A verdict with only the fields that follow from its `tests`. `name` and `orders` give the name of a fit and the
/// number of its free orders, by its index.
pub(crate) fn verdict_with_tests(
    tests: &[OrderTest],
    name: impl Fn(usize) -> String,
    orders: impl Fn(usize) -> usize,
) -> Verdict {
    let comparison = |test: &OrderTest| {
        filled!(Comparison {
            fit: name(test.fit),
            against: name(test.integer),
            orders: orders(test.fit),
            p_value: test.p_value,
            adjusted_p_value: Some(test.adjusted_p_value),
            passes: test.passes(),
        })
    };
    filled!(Verdict {
        beats_integer: (!tests.is_empty()).then(|| tests.iter().any(OrderTest::passes)),
        comparisons: tests.iter().map(comparison).collect(),
    })
}
