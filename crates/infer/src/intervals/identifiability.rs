//! Which free values the data does not pin down.
//!
//! A value is practically unidentifiable if its profile interval is very wide (Raue et al.,
//! Bioinformatics 25, 2009). It is grouped with the values that are strongly correlated with it
//! under the covariance `(H + P)⁻¹`. `H` is the Hessian. The diagonal `P` treats each value's range
//! as a weak prior, so that the inverse exists even where the data says nothing.

use std::f64::consts::LN_10;

use fracfit_fit::information::pseudo_inverse;
use fracfit_search::Bounds;

use super::limits::Interval;
use crate::Sandwich;

/// Two estimates are grouped if their correlation exceeds this in size.
const MIN_CORRELATION: f64 = 0.9;

/// An interval is too wide if it covers more than this share of the range, or more than a factor of
/// ten.
const VAGUE_SHARE: f64 = 0.5;

/// The diagonal of `H` grows by this share. Without it the pseudo-inverse would drop two values
/// that act only as a product.
const RIDGE: f64 = 1e-9;

/// Each poorly identified variable with those that are correlated with it, by ascending index.
pub(crate) fn vague_groups(
    bounds: &Bounds,
    sandwich: &Sandwich,
    intervals: &[Interval],
) -> Vec<Vec<usize>> {
    let mut information = sandwich.hessian.clone();
    for (k, diagonal) in information
        .diag_mut()
        .indexed_iter_mut()
        .take(intervals.len())
    {
        *diagonal = *diagonal * (1.0 + RIDGE) + intervals[k].critical / bounds.width(k).powi(2);
    }
    let covariance = pseudo_inverse(&information);
    let trade = |i: usize, j: usize| {
        covariance[[i, j]].powi(2)
            > MIN_CORRELATION.powi(2) * covariance[[i, i]] * covariance[[j, j]]
    };
    let is_vague = |&k: &usize| intervals[k].length > (VAGUE_SHARE * bounds.width(k)).min(LN_10);

    let mut left: Vec<usize> = (0..intervals.len()).collect();
    let mut groups = Vec::new();
    while let Some(first) = left.iter().copied().find(is_vague) {
        groups.push(
            left.extract_if(.., |&mut other| other == first || trade(first, other))
                .collect(),
        );
    }
    groups
}
