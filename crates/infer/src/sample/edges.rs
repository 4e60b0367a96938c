//! A smooth map from the real line to a coordinate within its bounds.
//!
//! A number `u` is eased into the bounds `[l, h]` over edges of the width `s`:
//!
//! ```text
//! c = l + s softplus(a) - s softplus(b),    a = (u - l) / s,    b = (u - h) / s,
//! dc/du = σ(a) - σ(b) ∝ σ(a) σ(-b),
//! ```
//!
//! with `σ` the logistic function. Inside the edges `c` is `u`. So a ridge that is straight in the
//! search's coordinates stays straight, where the usual logit would bend it from end to end.

/// A coordinate on a bound is taken to lie this share of an edge's width inside it.
const CLEARANCE: f64 = 1e-6;

/// One coordinate's bounds, and the width of their edges.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edges {
    pub bounds: [f64; 2],
    pub width: f64,
}

/// A coordinate at some `u`.
#[derive(Clone, Copy, Default)]
pub(super) struct Eased {
    pub coordinate: f64,
    /// `dc/du`.
    pub slope: f64,
    /// Its logarithm, up to a constant.
    pub ln_slope: f64,
    /// The derivative of `ln_slope` in `u`.
    pub ln_slope_rise: f64,
}

/// `ln(1 + eˣ)` and its derivative `σ(x)`.
fn softplus(x: f64) -> (f64, f64) {
    /// Below this, both are lost in rounding.
    const NEGLIGIBLE: f64 = -40.0;
    if x < NEGLIGIBLE {
        return (0.0, 0.0);
    }
    let small = (-x.abs()).exp();
    let share = if x > 0.0 { 1.0 } else { small } / (1.0 + small);
    (x.max(0.0) + small.ln_1p(), share)
}

impl Edges {
    pub fn ease(self, u: f64) -> Eased {
        let [lower, upper] = self.bounds;
        let (below, past_lower) = softplus((lower - u) / self.width);
        let (above, past_upper) = softplus((u - upper) / self.width);
        Eased {
            coordinate: (u + self.width * (below - above)).clamp(lower, upper),
            slope: 1.0 - past_lower - past_upper,
            ln_slope: -below - above,
            ln_slope_rise: (past_lower - past_upper) / self.width,
        }
    }

    /// The inverse of [`ease`](Self::ease): the `u` of a coordinate.
    pub fn free(self, coordinate: f64) -> f64 {
        let [lower, upper] = self.bounds;
        let pull = |distance: f64| (-(-(distance / self.width).max(CLEARANCE)).exp_m1()).ln();
        coordinate + self.width * (pull(coordinate - lower) - pull(upper - coordinate))
    }
}
