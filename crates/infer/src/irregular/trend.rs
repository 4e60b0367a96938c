//! A smooth trend in the logarithm of new cases, filtered one count at a time.
//!
//! The level `ℓ` is the logarithm of the cases a day, and grows at the rate `g`. That rate is a random
//! walk with the variance `σ²` per week. A count with the exposure `e` is Poisson, with a mean whose
//! logarithm is `ℓ + ln e` plus noise of the variance `τ²`.
//!
//! Let that logarithm have the mean `ln m` and the variance `q`. Given a count `y`, the most probable mean
//! `λ` solves `y - λ = ln(λ / m) / q`. Laplace's approximation at `λ` gives the count's probability, and the
//! state is updated as in a Kalman filter (Fahrmeir, J. Am. Stat. Assoc. 87, 1992).

/// Newton's method finds `λ` to six digits in this many steps.
const NEWTON_STEPS: usize = 3;

/// The variance of `ℓ` before any count is seen. It never exceeds this.
const FIRST_LEVEL_VARIANCE: f64 = 4.0;
/// The variance of `g` before any count is seen.
const FIRST_GROWTH_VARIANCE: f64 = 2.0;

/// A stray case is always possible, so at least this many are expected at a point.
const MIN_MEAN: f64 = 0.02;

/// What is known of `(ℓ, g)` at one time. Times are in weeks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trend {
    time: f64,
    level: f64,
    growth: f64,
    level_variance: f64,
    covariance: f64,
    growth_variance: f64,
}

/// A sudden change in a trend.
pub(super) struct Jump {
    /// The standard deviation of the change in `ℓ`.
    pub level_sd: f64,
    /// The factor on `g`.
    pub growth_kept: f64,
    /// The standard deviation of what is then added to `g`.
    pub growth_sd: f64,
}

/// The distribution of a count before it is seen.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prediction {
    /// `m`.
    pub mean: f64,
    /// `q`.
    variance: f64,
}

impl Trend {
    /// A vague start at this many cases a day.
    pub fn new(time: f64, cases: f64) -> Self {
        Self {
            time,
            level: cases.ln(),
            growth: 0.0,
            level_variance: FIRST_LEVEL_VARIANCE,
            covariance: 0.0,
            growth_variance: FIRST_GROWTH_VARIANCE,
        }
    }

    /// The expected cases a day at `time`.
    pub fn cases_at(&self, time: f64) -> f64 {
        (self.level + self.growth * (time - self.time)).exp()
    }

    /// The trend at a later `time`, where `σ` is `growth_drift`.
    pub fn at(&self, time: f64, growth_drift: f64) -> Self {
        let (dt, drift_variance) = (time - self.time, growth_drift * growth_drift);
        let covariance = self.covariance + dt * self.growth_variance;
        let mut later = Self {
            time,
            level: self.level + dt * self.growth,
            growth: self.growth,
            level_variance: self.level_variance
                + dt * (self.covariance + covariance)
                + drift_variance * dt.powi(3) / 3.0,
            covariance: covariance + drift_variance * dt * dt / 2.0,
            growth_variance: self.growth_variance + drift_variance * dt,
        };
        // Zeros say so little that the variances would grow without end.
        if later.level_variance > FIRST_LEVEL_VARIANCE {
            later.covariance *= (FIRST_LEVEL_VARIANCE / later.level_variance).sqrt();
            later.level_variance = FIRST_LEVEL_VARIANCE;
        }
        later
    }

    /// The trend after a jump.
    pub fn after(mut self, jump: &Jump) -> Self {
        self.level_variance += jump.level_sd.powi(2);
        self.growth *= jump.growth_kept;
        self.covariance *= jump.growth_kept;
        self.growth_variance =
            jump.growth_kept.powi(2) * self.growth_variance + jump.growth_sd.powi(2);
        self
    }

    /// The distribution of a count with this `exposure`, whose noise has the variance `τ²`.
    pub fn predict(&self, exposure: f64, noise_variance: f64) -> Prediction {
        Prediction {
            mean: (self.level.exp() * exposure).max(MIN_MEAN),
            variance: self.level_variance + noise_variance,
        }
    }

    /// The logarithm of a `count`'s probability, but for the term `-ln count!`, and the trend once it is seen.
    pub fn seeing(mut self, count: f64, prediction: Prediction) -> (f64, Self) {
        let (lambda, q) = (prediction.mode(count), prediction.variance);
        let shift = (lambda / prediction.mean).ln();
        let ln_kernel =
            count * lambda.ln() - lambda - 0.5 * shift * shift / q - 0.5 * (q * lambda).ln_1p();
        if count == 0.0 && prediction.mean == MIN_MEAN {
            return (ln_kernel, self);
        }
        let precision = lambda / (1.0 + q * lambda);
        self.level += self.level_variance * shift / q;
        self.growth += self.covariance * shift / q;
        self.growth_variance -= precision * self.covariance * self.covariance;
        self.covariance *= 1.0 - precision * self.level_variance;
        self.level_variance *= 1.0 - precision * self.level_variance;
        (ln_kernel, self)
    }

    /// Stops a fall once the trend expects fewer cases a day than `least`.
    pub fn at_least(mut self, least: f64) -> Self {
        if self.level < (MIN_MEAN * least).ln() {
            (self.level, self.growth) = ((MIN_MEAN * least).ln(), self.growth.max(0.0));
        }
        self
    }
}

impl Prediction {
    /// `λ`. With `w = q λ`, its equation is `w + ln w = z`, where `z = ln(q m) + q y`.
    fn mode(&self, count: f64) -> f64 {
        let z = (self.variance * self.mean).ln() + self.variance * count;
        let start = if z > 1.0 {
            z - z.ln()
        } else {
            (1.0 + (-z).exp()).recip()
        };
        let newton = |w: f64, _| w / (1.0 + w) * (1.0 + z - w.ln());
        (0..NEWTON_STEPS).fold(start, newton) / self.variance
    }

    /// The square of a count's distance from the mean, in standard deviations of its logarithm.
    pub fn surprise(&self, count: f64) -> f64 {
        let [count, mean] = [count, self.mean].map(|cases| cases + 0.5);
        (count / mean).ln().powi(2) / (self.variance + mean.recip())
    }
}
