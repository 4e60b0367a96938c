//! The factor `w = d t^(d-1)` that a fractal dimension `d` puts on the rates.
//!
//! It is infinite at t = 0, so no polynomial follows it over the first step. There its value at
//! stage `j` is replaced by `∫ w l_j / ∫ l_j`, with the stage's Lagrange polynomial `l_j`. The
//! step's quadrature is then exact for `w` times any cubic, and later steps see the right past.

use crate::Quad;
use crate::memory::radau::{NODES, TABLEAU};
use crate::operator::dual::Dual;

/// The factor in one step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fractal {
    /// At each stage.
    pub factors: Quad,
    /// Their derivatives in the dimension.
    pub slopes: Quad,
    /// At the step's start, unless that is t = 0.
    pub at_start: Option<f64>,
}

impl Fractal {
    pub fn in_step(dimension: f64, start: f64, length: f64) -> Self {
        if start == 0.0 {
            return Self::in_first_step(dimension, length);
        }
        let ln_times = (NODES * length + start).map(f64::ln);
        let powers = ln_times.map(|ln_time| ((dimension - 1.0) * ln_time).exp());
        Self {
            factors: powers * dimension,
            slopes: powers * (ln_times * dimension + 1.0),
            at_start: Some(dimension * start.powf(dimension - 1.0)),
        }
    }

    /// From `∫ d x^(d-1) x^m dx = d / (d + m)` over [0, 1].
    fn in_first_step(dimension: f64, length: f64) -> Self {
        let d = Dual::variable(dimension);
        let scale = ((d + -1.0) * length.ln()).exp();
        let factors = TABLEAU.series.map(|series| {
            let (mut weighted, mut plain) = (Dual::default(), 0.0);
            for (m, coefficient) in series.into_iter().enumerate() {
                weighted = weighted + d / (d + m as f64) * coefficient;
                plain += coefficient / (m + 1) as f64;
            }
            weighted * scale * plain.recip()
        });
        Self {
            factors: Quad(factors.map(|factor| factor.value)),
            slopes: Quad(factors.map(|factor| factor.slope)),
            at_start: None,
        }
    }
}
