//! Where chains start.

use fracfit_fit::Posterior;
use fracfit_search::NoCost;
use ndarray::{Array2, aview1};

/// A valley gets a chain if its density's logarithm lies less than this below the best one's. A chain
/// in any lower one would stay there, and stand for next to none of the posterior.
const WITHIN_REACH: f64 = 7.0;

/// Two valleys are one if they lie within so many standard deviations.
const SAME_VALLEY: f64 = 3.0;

/// So many of the search's valleys are looked at.
const VALLEYS: usize = 24;

/// The floor of a valley.
pub(super) struct Start {
    pub point: Vec<f64>,
    /// Roughly the posterior's precision matrix there.
    pub precision: Array2<f64>,
}

/// The distinct valleys that hold a real share of the posterior, from the best on and at most `most`.
pub(super) fn starts(
    posterior: &Posterior,
    (floors, tolerance): (&[Vec<f64>], f64),
    most: usize,
) -> Result<Vec<Start>, NoCost> {
    let (mut density, mut gradient) = (
        posterior.density(tolerance),
        vec![0.0; posterior.dimension()],
    );
    let mut floor = |searched: &[f64]| {
        let (point, precision) = posterior.near(searched, tolerance)?;
        let height = density.at(&point, &mut gradient)?;
        Ok::<_, NoCost>((Start { point, precision }, height))
    };
    let (best, top) = floor(floors.first().ok_or(NoCost::BadPoint)?)?;
    let mut starts = vec![best];
    for valley in floors.iter().skip(1).take(VALLEYS) {
        let Ok((start, height)) = floor(valley) else {
            continue;
        };
        let is_apart = |known: &Start| {
            let step = &aview1(&start.point) - &aview1(&known.point);
            step.dot(&known.precision.dot(&step)) > SAME_VALLEY.powi(2)
        };
        if starts.len() < most && height > top - WITHIN_REACH && starts.iter().all(is_apart) {
            starts.push(start);
        }
    }
    Ok(starts)
}
