//! Which free values the data does not pin down, in plain words.

use super::algebra::pseudo_inverse;
use super::intervals::Interval;
use super::sandwich::Sandwich;
use crate::fitting::FitProblem;
use crate::wording::list;

/// Values whose estimates are correlated more than this trade against each other.
const TRADING: f64 = 0.9;

pub(super) fn warnings(problem: &FitProblem, sandwich: &Sandwich, intervals: &[Interval]) -> Vec<String> {
    let (size, bounds) = (intervals.len(), &problem.space.bounds);
    // The bounds stand in as weak knowledge, so that directions that the data does not see have a correlation too.
    let mut curvature = sandwich.hessian.clone();
    for k in 0..size {
        curvature[k * size + k] =
            curvature[k * size + k] * (1.0 + 1e-9) + intervals[k].critical / bounds.width(k).powi(2);
    }
    let covariance = pseudo_inverse(&curvature, size);
    let trade = |i: usize, j: usize| {
        covariance[i * size + j].powi(2) > TRADING.powi(2) * covariance[i * size + i] * covariance[j * size + j]
    };
    // Vague: over a factor of ten, or most of what is allowed.
    let vague = |k: usize| intervals[k].length > (0.5 * bounds.width(k)).min(10.0_f64.ln());

    let mut left: Vec<usize> = (0..size).collect();
    let (mut warnings, mut alone) = (Vec::new(), Vec::new());
    let label = |&k: &usize| problem.label(&problem.space.variables[k]);
    while let Some(first) = left.iter().copied().find(|&k| vague(k)) {
        let mut group: Vec<usize> = left.extract_if(.., |&mut other| other == first || trade(first, other)).collect();
        group.sort_unstable();
        if group.len() > 1 {
            let others = if group.len() == 2 { "the other" } else { "the others" };
            let names = list(group.iter().map(label));
            warnings.push(format!("the data cannot separate {names}: a change in one is made up for by {others}"));
        } else {
            alone.push(first);
        }
    }
    if !alone.is_empty() {
        warnings.push(format!("the data says little about {}", list(alone.iter().map(label))));
    }
    warnings
}
