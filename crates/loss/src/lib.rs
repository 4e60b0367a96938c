//! How far a curve is from data: smoothing, errors, likelihoods, priors, laws of a waiting time and
//! forecast scores.
//!
//! ```
//! use fracfit_loss::{TrailingMean, rmse};
//!
//! let smoothed = TrailingMean::new(&[0.0, 1.0, 2.0], 2.0).apply(&[2.0, 4.0, 8.0]);
//! assert_eq!(smoothed, [2.0, 3.0, 6.0]);
//! assert_eq!(rmse(&smoothed, &[3.0, 2.0, 7.0]), 1.0);
//! ```

mod criteria;
mod dispersion;
mod errors;
mod law;
mod likelihood;
mod prior;
mod scores;
mod smoothing;

pub use criteria::aicc;
pub use dispersion::{Dispersion, SIZES};
pub use errors::{autocorrelation, remse, rmse};
pub use law::{
    ExponentialTerm, Law, MAX_SD_OVER_MEAN, MIN_SD_OVER_MEAN, Probability, STAY_ORDERS,
    STAY_SD_OVER_MEAN, TimeSpent, WaitingTime,
};
pub use likelihood::{Family, Likelihood, PointCost};
pub use prior::Prior;
pub use scores::weighted_interval_score;
pub use smoothing::TrailingMean;
