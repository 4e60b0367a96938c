//! The penalty on a smooth curve's coefficients.
//!
//! The coefficients are a random walk from 0, with steps of the variance `v_k / λ`, so the penalty
//! is `λ Σ (c_k - c_(k-1))² / v_k`: a P-spline of the first order (Eilers and Marx, Statist. Sci.
//! 11, 1996), which keeps the curve level where there is no data. The `v_k` let contact drift a
//! little for months and then fall within days. [`crate::marginal`] chooses them and `λ`.
//!
//! Each `v_k` has an inverse gamma prior, so a normal step of that variance follows Student's t. The
//! whole penalty is multiplied by `inflation`, the overdispersion of the data.

/// The initial `λ`: the curve's logarithm moves by about a fifth from knot to knot.
const INITIAL_WEIGHT: f64 = 25.0;

/// `ν`: the steps follow Student's t with this many degrees of freedom.
pub(crate) const STEP_DEGREES_OF_FREEDOM: f64 = 2.0;

/// The number of steps at the start that keep `v_k = 1`. An outbreak's first counts rise steeply as testing catches
/// up, and a free jump there would turn that rise into a high R0.
pub(crate) const ORDINARY_STEPS: usize = 3;

/// The prior of `λ` is worth `n` observed steps of the size `s`. This is `n`. The prior keeps weak
/// data from making a curve exactly level.
pub(crate) const PRIOR_STEPS: f64 = 1.0;
/// The size `s` of those steps.
pub(crate) const PRIOR_STEP_SIZE: f64 = 0.2;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Smoothness {
    /// The parameter that varies.
    pub parameter: usize,
    /// `λ`.
    pub weight: f64,
    /// The `v_k`.
    pub step_variances: Vec<f64>,
    /// The factor by which the cost scatters more than its likelihood assumes. It multiplies the
    /// penalty.
    pub inflation: f64,
}

impl Smoothness {
    pub fn new(parameter: usize, coefficients: usize) -> Self {
        Self {
            parameter,
            weight: INITIAL_WEIGHT,
            step_variances: vec![1.0; coefficients],
            inflation: 1.0,
        }
    }

    /// The factor on the square of step `k`.
    pub fn step_weight(&self, k: usize) -> f64 {
        self.inflation * self.weight / self.step_variances[k]
    }
}
