//! The penalty on a smooth curve's coefficients.
//!
//! They walk from 0 in steps of the variance `v_k / λ`, so the penalty is
//! `λ Σ (c_k - c_(k-1))² / v_k`: a P-spline of the first order (Eilers and Marx, Statist. Sci. 11,
//! 1996), which levels the curve wherever the data is silent. The `v_k` let contact drift a little
//! for months and then fall within days. [`crate::marginal`] chooses them and `λ`.

/// The first `λ`: the curve's logarithm moves by about a fifth from knot to knot.
const FIRST_WEIGHT: f64 = 25.0;

/// `ν`: the steps follow Student's t with so many degrees of freedom.
pub(crate) const TAIL: f64 = 2.0;

/// So many first steps keep `v_k = 1`. An outbreak's first counts leap as testing catches up with
/// it, and a free jump there would make R0 of that leap.
pub(crate) const ORDINARY_STEPS: usize = 3;

/// `λ` has the prior of having seen `n` steps of the size `s`. They keep a curve from being declared level just because the data is too weak to
/// show it bend.
pub(crate) const PRIOR_STEPS: f64 = 1.0;
pub(crate) const PRIOR_STEP: f64 = 0.2;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Smoothness {
    /// The parameter that varies.
    pub parameter: usize,
    /// `λ`.
    pub weight: f64,
    /// The `v_k`.
    pub step_variances: Vec<f64>,
    /// How many times more the cost scatters than its likelihood claims. It multiplies the penalty.
    pub inflation: f64,
}

impl Smoothness {
    pub fn new(parameter: usize, coefficients: usize) -> Self {
        Self {
            parameter,
            weight: FIRST_WEIGHT,
            step_variances: vec![1.0; coefficients],
            inflation: 1.0,
        }
    }

    /// The factor on the square of step `k`.
    pub fn step_weight(&self, k: usize) -> f64 {
        self.inflation * self.weight / self.step_variances[k]
    }
}
