//! What is minimised.

/// A cost and its Gauss-Newton model, `cost + gradient · p + p · hessian · p / 2`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Quadratic {
    /// The cost at the point.
    pub cost: f64,
    /// Its gradient.
    pub gradient: Vec<f64>,
    /// A symmetric matrix with no negative eigenvalue, by rows.
    pub hessian: Vec<f64>,
}

impl Quadratic {
    /// The zero model in this many variables.
    pub fn zero(size: usize) -> Self {
        Self { cost: 0.0, gradient: vec![0.0; size], hessian: vec![0.0; size * size] }
    }

    /// Whether every entry is a number.
    pub fn is_finite(&self) -> bool {
        self.cost.is_finite() && self.gradient.iter().chain(&self.hessian).all(|value| value.is_finite())
    }

    /// `a · hessian · b`.
    pub(crate) fn curvature(&self, a: &[f64], b: &[f64]) -> f64 {
        self.hessian.chunks_exact(a.len()).zip(a).map(|(row, a)| a * dot(row, b)).sum()
    }

    /// The model's change over the step `p`.
    pub fn change(&self, p: &[f64]) -> f64 {
        dot(&self.gradient, p) + 0.5 * self.curvature(p, p)
    }
}

/// A quadratic is its own objective, which makes bounded linear least squares a search like any other.
impl Objective for Quadratic {
    fn cost(&mut self, x: &[f64]) -> Option<f64> {
        Some(self.cost + self.change(x))
    }

    fn expand(&mut self, x: &[f64]) -> Option<Quadratic> {
        let rows = self.hessian.chunks_exact(x.len());
        let gradient = self.gradient.iter().zip(rows).map(|(slope, row)| slope + dot(row, x)).collect();
        Some(Self { cost: self.cost + self.change(x), gradient, hessian: self.hessian.clone() })
    }
}

/// A cost that is never negative, such as a sum of squares or a deviance.
///
/// `None` marks a point that cannot be evaluated. A search steps back from such a point and goes on.
pub trait Objective {
    /// The cost at `x`.
    fn cost(&mut self, x: &[f64]) -> Option<f64>;

    /// The cost at `x` with its Gauss-Newton model.
    fn expand(&mut self, x: &[f64]) -> Option<Quadratic>;
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
