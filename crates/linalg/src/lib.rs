//! The dense matrix factorisations that fracfit takes from faer.
//!
//! faer's routines are generic, so each crate that calls one compiles it again. These functions are
//! not generic and are never inlined, so each routine is compiled once, here.
//!
//! ```
//! use fracfit_linalg::{Lu, Mat};
//!
//! // 2x + y = 5 and x + 3y = 10.
//! let matrix = Mat::from_fn(2, 2, |i, j| [[2.0, 1.0], [1.0, 3.0]][i][j]);
//! let mut solution = Mat::from_fn(2, 1, |i, _| [5.0, 10.0][i]);
//! Lu::of(&matrix).solve(solution.as_mut());
//! assert_eq!([solution[(0, 0)], solution[(1, 0)]], [1.0, 3.0]);
//! ```

#![warn(missing_docs)]

use faer::Side;
use faer::linalg::solvers::{PartialPivLu, Solve};
pub use faer::{Mat, MatMut, MatRef, c64};

/// The factors `P A = L U` of a square matrix, with partial pivoting.
#[derive(Clone, Debug)]
pub struct Lu(PartialPivLu<f64>);

impl Lu {
    /// Factorises `A`.
    #[inline(never)]
    pub fn of(matrix: &Mat<f64>) -> Self {
        Self(matrix.partial_piv_lu())
    }

    /// Replaces `B` by the solution `X` of `A X = B`. That of a singular matrix is not finite.
    #[inline(never)]
    pub fn solve(&self, right_sides: MatMut<'_, f64>) {
        self.0.solve_in_place(right_sides);
    }
}

/// The eigenvalues of a square matrix, unless the iteration fails.
#[inline(never)]
pub fn eigenvalues(matrix: &Mat<f64>) -> Option<Vec<c64>> {
    matrix.eigenvalues().ok()
}

/// The eigenvalues of a symmetric matrix, ascending, and its eigenvectors as columns. Only the lower
/// triangle is read.
#[inline(never)]
pub fn symmetric_eigen(matrix: &Mat<f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    let eigen = matrix.self_adjoint_eigen(Side::Lower).ok()?;
    let values = (0..matrix.nrows()).map(|k| eigen.S()[k]).collect();
    Some((values, eigen.U().to_owned()))
}

/// The diagonal `D` in `A = L D Lᵀ`, unless one of its entries is zero. Only the lower triangle is
/// read.
#[inline(never)]
pub fn ldlt_pivots(matrix: &Mat<f64>) -> Option<Vec<f64>> {
    let factors = matrix.ldlt(Side::Lower).ok()?;
    Some((0..matrix.nrows()).map(|k| factors.D()[k]).collect())
}
