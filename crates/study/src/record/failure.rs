//! Why a fit or a forecast has no result, in words.

use fracfit_fit::Unsolved;
use fracfit_infer::NoForecast;

use crate::Error;

pub(crate) fn unsolved(why: &Unsolved) -> String {
    match why {
        Unsolved::Solver(error) => error.to_string(),
        Unsolved::Cancelled => "cancelled".into(),
    }
}

pub(crate) fn no_forecast(fit: &str, why: NoForecast) -> Error {
    match why {
        NoForecast::TooFewPoints => Error::input(format!(
            "`{fit}` leaves too few data points over to show their noise, so it cannot forecast"
        )),
        NoForecast::Unsolvable => Error::failed(format!(
            "`{fit}` cannot be solved that far ahead for many of its plausible parameters"
        )),
    }
}
