//! The curves of varying parameters, as inputs of the tapes.
//!
//! A fitted curve is `u(t) = exp(Σ c_k B_k(t))`, with the coefficients `c_k` and the basis functions
//! `B_k`. A tape, the compiled form of the rates `f`, reads `u` as one input. So its length does not
//! grow with the number of coefficients. Their derivatives follow by the chain rule:
//! `∂f/∂c_k = ∂f/∂u · u B_k(t)`.

use fracfit_solver::Quad;

use crate::compile::program::Varying;

#[derive(Clone, Debug)]
pub(super) struct CurveInputs {
    /// The `c_k` of each varying parameter.
    coefficients: Vec<Vec<f64>>,
    /// The times of the latest rates.
    pub times: Quad,
    /// `∂f/∂u` at those times.
    partials: Vec<Quad>,
}

impl CurveInputs {
    pub fn new(varying: &Varying) -> Self {
        let level = varying
            .variations
            .iter()
            .map(|variation| vec![0.0; variation.shape.coefficients()]);
        Self {
            coefficients: level.collect(),
            times: Quad::ZERO,
            partials: vec![Quad::ZERO; varying.partials.len()],
        }
    }

    pub fn bind(&mut self, varying: &Varying, by_parameter: &[Vec<f64>]) {
        for (of_curve, variation) in self.coefficients.iter_mut().zip(&varying.variations) {
            of_curve.copy_from_slice(&by_parameter[variation.parameter]);
        }
    }

    /// `u` at four times.
    #[inline(never)]
    pub fn at(&self, varying: &Varying, variation: usize, times: Quad) -> Quad {
        let shape = &varying.variations[variation].shape;
        times.map(|time| shape.input(time, &self.coefficients[variation]))
    }

    /// Calls `visit` with `k` and `∂u/∂c_k` wherever that is not zero.
    pub fn slopes(
        &self,
        varying: &Varying,
        variation: usize,
        time: f64,
        mut visit: impl FnMut(usize, f64),
    ) {
        let shape = &varying.variations[variation].shape;
        let input = shape.input(time, &self.coefficients[variation]);
        shape.basis(time, |k, basis| visit(k, input * basis));
    }

    /// Replaces the derivatives in the curves, which come first in `entries`, with those in all of
    /// their coefficients.
    #[inline(never)]
    pub fn spread(&mut self, varying: &Varying, entries: &mut [Quad]) {
        self.partials
            .copy_from_slice(&entries[..varying.partials.len()]);
        entries.fill(Quad::ZERO);
        let mut first = 0;
        for (&variation, partial) in varying.partials.iter().zip(&self.partials) {
            for lane in 0..4 {
                self.slopes(varying, variation, self.times[lane], |k, slope| {
                    entries[first + k][lane] += partial[lane] * slope;
                });
            }
            first += self.coefficients[variation].len();
        }
    }
}
