//! Where chains start: at the distinct local minima of the search.
//!
//! Two minima `x` and `y` are distinct if their Mahalanobis distance `√((x - y)ᵀ P (x - y))` is large,
//! where `P` is the posterior's precision matrix at the better one.

use fracfit_fit::Posterior;
use fracfit_search::NoCost;
use ndarray::{Array2, aview1};

/// A local minimum gets a chain if its log density is less than this below the best. A chain at a
/// worse one would stay there, and represent almost none of the posterior.
const MAX_LN_DENSITY_GAP: f64 = 7.0;

/// Two minima are the same if their Mahalanobis distance is below this.
const MIN_SEPARATION: f64 = 3.0;

/// The most local minima of the search that are examined.
const MAX_MINIMA: usize = 24;

/// A local minimum of the cost.
pub(super) struct Start {
    pub point: Vec<f64>,
    /// Roughly the posterior's precision matrix there.
    pub precision: Array2<f64>,
}

/// Up to `most` distinct local minima that hold a real share of the posterior, with the best first.
pub(super) fn starts(
    posterior: &Posterior,
    (minima, tolerance): (&[Vec<f64>], f64),
    most: usize,
) -> Result<Vec<Start>, NoCost> {
    let (mut density, mut gradient) = (
        posterior.density(tolerance),
        vec![0.0; posterior.dimension()],
    );
    let mut start_near = |searched: &[f64]| {
        let (point, precision) = posterior.near(searched, tolerance)?;
        let height = density.at(&point, &mut gradient)?;
        Ok::<_, NoCost>((Start { point, precision }, height))
    };
    let (best, top) = start_near(minima.first().ok_or(NoCost::BadPoint)?)?;
    let mut starts = vec![best];
    for minimum in minima.iter().skip(1).take(MAX_MINIMA) {
        let Ok((start, height)) = start_near(minimum) else {
            continue;
        };
        let is_apart = |known: &Start| {
            let step = &aview1(&start.point) - &aview1(&known.point);
            step.dot(&known.precision.dot(&step)) > MIN_SEPARATION.powi(2)
        };
        if starts.len() < most && height > top - MAX_LN_DENSITY_GAP && starts.iter().all(is_apart) {
            starts.push(start);
        }
    }
    Ok(starts)
}
