//! Whether a fit describes its data.

use crate::noise::prior::MIN_WAVE_AR1;
use crate::sandwich::{Sandwich, Series};

/// A short series can show waves by chance. They count if `φ √n` exceeds this, since the standard
/// error of `φ` is `1 / √n`.
const STANDARD_ERRORS: f64 = 3.0;
/// Waves also count if the fit leaves more than this share of the data's variance.
const LARGE_UNEXPLAINED_SHARE: f64 = 0.5;

/// Residuals with less than this share of the data's variance are rounding and the solver's error.
const NEGLIGIBLE: f64 = 1e-6;

/// A fit is worse than a flat line if it leaves more than this share of the data's variance. The
/// margin above 1 allows for chance in a series that is itself flat.
const WORSE_THAN_FLAT: f64 = 1.1;

/// How a fit fails to describe some series, from bad to worse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Misfit {
    /// Its residuals run in long waves.
    Waves,
    /// A flat line lies closer to the data.
    WorseThanFlat,
}

impl Misfit {
    pub(crate) fn of(sandwich: &Sandwich) -> Option<Self> {
        sandwich.series.iter().filter_map(Self::in_series).max()
    }

    fn in_series(series: &Series) -> Option<Self> {
        let (ar1, left) = (series.noise.mean_ar1(), series.unexplained);
        let is_clear = ar1 * (series.points.len() as f64).sqrt() > STANDARD_ERRORS;
        match left {
            // A series that never changes has no variance to explain.
            _ if series.is_redundant || !left.is_finite() || left < NEGLIGIBLE => None,
            _ if left > WORSE_THAN_FLAT => Some(Self::WorseThanFlat),
            _ => (ar1 > MIN_WAVE_AR1 && (is_clear || left > LARGE_UNEXPLAINED_SHARE))
                .then_some(Self::Waves),
        }
    }
}
