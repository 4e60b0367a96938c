//! The quadratic model of a cost around a point.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

/// A cost and its Gauss-Newton model, `cost + gᵀp + pᵀHp / 2` after a step `p`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Quadratic {
    /// The cost at the point.
    pub cost: f64,
    /// `g`.
    pub gradient: Array1<f64>,
    /// `H`: symmetric, with no negative eigenvalue.
    pub hessian: Array2<f64>,
}

impl Quadratic {
    /// The zero model in this many variables.
    pub fn zero(size: usize) -> Self {
        Self {
            cost: 0.0,
            gradient: Array1::zeros(size),
            hessian: Array2::zeros((size, size)),
        }
    }

    /// Whether every entry is a number.
    pub fn is_finite(&self) -> bool {
        let is_finite = |entry: &f64| entry.is_finite();
        self.cost.is_finite()
            && self.gradient.iter().all(is_finite)
            && self.hessian.iter().all(is_finite)
    }

    pub(crate) fn taylor(&self) -> Taylor<'_> {
        Taylor {
            gradient: self.gradient.view(),
            hessian: self.hessian.view(),
        }
    }
}

/// The first- and second-order terms of a model, wherever they are stored.
#[derive(Clone, Copy)]
pub(crate) struct Taylor<'a> {
    pub gradient: ArrayView1<'a, f64>,
    pub hessian: ArrayView2<'a, f64>,
}

impl Taylor<'_> {
    /// `aᵀHb`.
    pub fn curvature(self, a: ArrayView1<f64>, b: ArrayView1<f64>) -> f64 {
        (0..a.len())
            .map(|k| a[k] * dot(self.hessian.row(k), b))
            .sum()
    }

    /// The model's change over a step.
    pub fn change(self, step: ArrayView1<f64>) -> f64 {
        dot(self.gradient, step) + 0.5 * self.curvature(step, step)
    }
}

/// `aᵀb`, summed in the order of the indices. Where there are many local minima, rounding can
/// decide which one a start reaches. A fixed order keeps the result independent of a library's
/// version.
#[inline]
pub(crate) fn dot(a: ArrayView1<f64>, b: ArrayView1<f64>) -> f64 {
    (0..a.len()).map(|k| a[k] * b[k]).sum()
}
