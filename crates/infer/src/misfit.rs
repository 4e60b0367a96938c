//! Whether a fit describes its data.

use crate::sandwich::{Sandwich, Series};

/// Above this AR(1) coefficient, the residuals run in waves.
const WAVY: f64 = 0.4;

/// A short series shows waves by chance, or by a slight misfit. They count once the coefficient
/// lies so many of its standard errors `1 / √n` above zero, or the fit leaves this share of the
/// data's variance.
const STANDARD_ERRORS: f64 = 3.0;
const GROSS: f64 = 0.5;

/// Residuals with less than this share of the data's variance are rounding and the solver's error.
const NEGLIGIBLE: f64 = 1e-6;

/// A fit that leaves more than this share is worse than a flat line, beyond the chance that a level
/// series gives it.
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
            _ => (ar1 > WAVY && (is_clear || left > GROSS)).then_some(Self::Waves),
        }
    }
}
