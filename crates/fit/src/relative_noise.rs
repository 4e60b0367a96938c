//! Squares whose noise is in proportion to the level.
//!
//! Rates and percentages are fitted by squares. Plain squares hardly see the weeks between two waves, nor
//! the start of the next one. So the fit of the present divides each residual by
//!
//! ```text
//! s = √(level² + least²),
//! ```
//!
//! where `level` is the mean of the values round the point, and `least` is the smallest value above zero.
//! The `s` are scaled to a geometric mean of 1, so the cost keeps the scale of plain squares.

use std::borrow::Cow;

use fracfit_loss::Likelihood;

use crate::{CurveModel, Irregularity, Observed, Sigma};

/// The level is a mean over this many points on each side.
const REACH: usize = 1;
/// The same where the weekdays differ, so that it is a week's mean.
const REACH_OVER_WEEKDAYS: usize = 3;

/// What each residual of the `model`'s observation `index` is divided by, if anything: the noise levels that
/// the study gives, or else the `s`.
pub fn given_sds(model: &dyn CurveModel, index: usize) -> Option<Cow<'_, [f64]>> {
    let observed = &model.observed()[index];
    let is_relative = model.likelihood() == Likelihood::Squares
        && model.map().with_relative_noise.contains(&index);
    match &observed.sigma {
        Sigma::Given(sigmas) | Sigma::Working(sigmas) => Some(Cow::Borrowed(sigmas)),
        _ => is_relative.then(|| Cow::Owned(relative_sds(observed))),
    }
}

/// The `s` of each point. A value that is not fitted is no guide to the level.
fn relative_sds(observed: &Observed) -> Vec<f64> {
    let data = &observed.data;
    let positive = data.iter().copied().filter(|&value| value > 0.0);
    let least = positive.reduce(f64::min).unwrap_or(1.0);
    let mut is_guide = vec![true; data.len()];
    for run in &observed.reporting.irregular {
        is_guide[run.points.clone()].fill(run.kind == Irregularity::Moved);
    }
    let reach = match observed.map.week {
        Some(_) => REACH_OVER_WEEKDAYS,
        None => REACH,
    };
    let ln_sd = |k: usize| {
        let near = k.saturating_sub(reach)..data.len().min(k + reach + 1);
        let guides = near.filter(|&other| is_guide[other]);
        let sum: f64 = guides.clone().map(|other| data[other]).sum();
        (sum / guides.count().max(1) as f64).hypot(least).ln()
    };
    let ln_sds = Vec::from_iter((0..data.len()).map(ln_sd));
    let mean = ln_sds.iter().sum::<f64>() / ln_sds.len() as f64;
    ln_sds.iter().map(|ln_sd| (ln_sd - mean).exp()).collect()
}
