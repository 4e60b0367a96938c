//! The size `k` of a negative binomial, by maximum likelihood.
//!
//! With means `m`, it is the root of the score `Σ ψ(y + k) - ψ(k) - ln(1 + m/k) + (m - y)/(m + k)`,
//! which has none where the data scatters no more than Poisson counts do (Lawless, "Negative
//! binomial and mixed Poisson regression", Can. J. Stat. 15, 1987).

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor};
use argmin::solver::brent::BrentRoot;
use statrs::function::gamma::digamma;

use crate::Prior;

/// What is known of a negative binomial's size before the data.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Dispersion {
    /// Nothing.
    #[default]
    Free,
    /// A prior, whose score is added to the likelihood's.
    Prior(Prior),
    /// Its range.
    Within([f64; 2]),
    /// Its value.
    Fixed(f64),
}

impl Dispersion {
    /// What its prior adds to the cost at this size.
    pub fn cost(self, size: f64) -> f64 {
        match self {
            Self::Prior(prior) => prior.residual(size).0.powi(2),
            Self::Free | Self::Within(_) | Self::Fixed(_) => 0.0,
        }
    }
}

/// The mean of a count whose curve is zero, so that one stray case does not make a curve
/// impossible.
const MEAN_AT_ZERO: f64 = 1e-3;

/// The bounds `[min, max]` of the size. At the maximum the distribution is Poisson for any
/// practical count.
pub const SIZES: [f64; 2] = [1e-2, 1e7];

/// The first step in `ln k` away from the moment estimate. It doubles until the root is passed.
const FIRST_STEP: f64 = 0.5;
/// The precision of the root, in `ln k`.
const PRECISION: f64 = 1e-5;

/// The most iterations of Brent's method. It usually needs about four.
const MAX_ITERATIONS: u64 = 40;

/// The moment estimate takes the excess variance to be at least this share of the squared mean.
const MIN_EXCESS: f64 = 1e-4;

/// A curve's value as the mean of a count, and that mean's derivative: `(c + √(c² + 4 ε²)) / 2`,
/// with `ε` = [`MEAN_AT_ZERO`]. It is smooth and positive, so a search that reaches negative values
/// can return.
pub(crate) fn positive(curve: f64) -> (f64, f64) {
    let root = (curve * curve + 4.0 * MEAN_AT_ZERO * MEAN_AT_ZERO).sqrt();
    let mean = if curve > 0.0 {
        0.5 * (curve + root)
    } else {
        2.0 * MEAN_AT_ZERO * MEAN_AT_ZERO / (root - curve)
    };
    (mean, mean / root)
}

/// `ln(1 + x)`. The plain logarithm takes a third of the time, and loses digits only near 0.
#[inline]
pub(crate) fn ln_1p(x: f64) -> f64 {
    if x.abs() < 1e-2 {
        x.ln_1p()
    } else {
        (1.0 + x).ln()
    }
}

/// The score: the derivative of `ln L` in the size.
pub(crate) fn size_score(data: &[f64], curve: &[f64], size: f64) -> f64 {
    let digamma_of_size = digamma(size);
    let terms = data.iter().zip(curve).map(|(&y, &curve)| {
        let mean = positive(curve).0;
        digamma(y + size) - digamma_of_size - ln_1p(mean / size) + (mean - y) / (mean + size)
    });
    terms.sum()
}

/// The score as a function of `ln k`.
struct Score<'a> {
    data: &'a [f64],
    curve: &'a [f64],
    prior: Option<Prior>,
    /// Scores that have been computed. Brent's method asks again for the ends of its bracket.
    known: RefCell<Vec<(f64, f64)>>,
}

impl Score<'_> {
    fn at(&self, ln_size: f64) -> f64 {
        if let Some(&(_, score)) = self
            .known
            .borrow()
            .iter()
            .find(|(tried, _)| *tried == ln_size)
        {
            return score;
        }
        let size = ln_size.exp();
        // Towards the Poisson end the score fades as 1/k². Scaled, it is nearer to a straight line.
        let (z, slope) = self.prior.map_or((0.0, 0.0), |prior| prior.residual(size));
        let score = (size_score(self.data, self.curve, size) - z * slope) * size * size.sqrt();
        self.known.borrow_mut().push((ln_size, score));
        score
    }
}

impl CostFunction for Score<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, ln_size: &f64) -> Result<f64, Error> {
        Ok(self.at(*ln_size))
    }
}

/// The size from `E[(y - m)² - y] = m²/k`, with each point weighed by `1/(m + 1)`.
fn moment_estimate(data: &[f64], curve: &[f64]) -> f64 {
    let (mut excess, mut squares) = (0.0, 0.0);
    for (&y, &curve) in data.iter().zip(curve) {
        let mean = positive(curve).0 + 1.0;
        excess += ((y + 1.0 - mean).powi(2) - y) / mean;
        squares += mean;
    }
    squares / f64::max(excess, MIN_EXCESS * squares)
}

/// The maximum likelihood size of `data` around `curve`. If the root lies outside the size's range,
/// returns that end of the range.
pub(crate) fn most_likely_size(data: &[f64], curve: &[f64], dispersion: Dispersion) -> f64 {
    let prior = match dispersion {
        Dispersion::Fixed(size) => return size,
        Dispersion::Within([min, max]) => {
            return most_likely_size(data, curve, Dispersion::Free).clamp(min, max);
        }
        Dispersion::Prior(prior) => Some(prior),
        Dispersion::Free => None,
    };
    let score = Score {
        data,
        curve,
        prior,
        known: RefCell::default(),
    };
    let [least, most] = SIZES.map(f64::ln);
    let mut near = moment_estimate(data, curve).ln().clamp(least, most);
    let mut step = FIRST_STEP.copysign(score.at(near));
    let far = loop {
        let far = (near + step).clamp(least, most);
        if far == near || far.is_nan() {
            return near.exp();
        }
        if score.at(near) * score.at(far) <= 0.0 {
            break far;
        }
        (near, step) = (far, 2.0 * step);
    };
    let brent = Executor::new(score, BrentRoot::new(near, far, PRECISION));
    let result = brent
        .configure(|state| state.max_iters(MAX_ITERATIONS))
        .run();
    result
        .ok()
        .and_then(|result| result.state.param)
        .unwrap_or(far)
        .exp()
}
