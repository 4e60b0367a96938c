//! Linear algebra on information matrices, which may be singular.

use fracfit_linalg::{Mat, symmetric_eigen};
use ndarray::{Array1, Array2, Axis};

use crate::rows::rows_mut;

/// An eigenvalue below this share of the largest counts as zero.
const RANK_TOLERANCE: f64 = 1e-11;

/// A variable with less information than this has none, and dividing by it could overflow.
const NO_INFORMATION: f64 = 1e-280;

/// `XᵀX`.
pub fn gram(x: &Array2<f64>) -> Array2<f64> {
    x.t().dot(x)
}

/// A symmetric matrix's eigenvalues, ascending, and its eigenvectors as columns.
pub(crate) fn eigen(matrix: &Array2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
    let size = matrix.nrows();
    if size == 0 {
        return None;
    }
    let (values, vectors) = symmetric_eigen(&Mat::from_fn(size, size, |i, j| matrix[[i, j]]))?;
    Some((
        Array1::from(values),
        Array2::from_shape_fn((size, size), |entry| vectors[entry]),
    ))
}

/// Columns `B` with `Bᵀ information B = I`, as many as its rank. The matrix is first scaled to a
/// unit diagonal, so that the rank does not depend on the variables' units.
pub fn whitening_basis(information: &Array2<f64>) -> Array2<f64> {
    let scales = information.diag().mapv(|diagonal| {
        if diagonal > NO_INFORMATION {
            diagonal.sqrt().recip()
        } else {
            0.0
        }
    });
    let by_row = scales.view().insert_axis(Axis(1));
    let Some((values, vectors)) = eigen(&(information * &by_row * &scales)) else {
        return Array2::zeros((scales.len(), 0));
    };
    let largest = values[values.len() - 1];
    let seen: Vec<usize> = (0..values.len())
        .filter(|&k| values[k] > RANK_TOLERANCE * largest)
        .collect();
    let entry = |(i, k): (usize, usize)| vectors[[i, seen[k]]] * scales[i] / values[seen[k]].sqrt();
    Array2::from_shape_fn((scales.len(), seen.len()), entry)
}

/// As columns, the directions in which `part` makes up most of the information `whole`: the
/// solutions of `part v = λ whole v` with `λ > 1/2`.
pub fn dominated(part: &Array2<f64>, whole: &Array2<f64>) -> Array2<f64> {
    let basis = whitening_basis(whole);
    let Some((shares, vectors)) = eigen(&basis.t().dot(part).dot(&basis)) else {
        return basis;
    };
    let first = shares.iter().take_while(|&&share| share <= 0.5).count();
    basis.dot(&vectors.view().split_at(Axis(1), first).1)
}

/// The pseudo-inverse: the inverse on the directions whose eigenvalues are not zero.
pub fn pseudo_inverse(information: &Array2<f64>) -> Array2<f64> {
    let basis = whitening_basis(information);
    basis.dot(&basis.t())
}

/// The inverse of a positive definite matrix, and the logarithm of its determinant. Only the lower
/// triangle is read.
///
/// Each variable is swept in turn, which leaves `-A⁻¹` (Goodnight, Amer. Statist. 33, 1979). The pivots'
/// product is the determinant. faer's kernels for a few dozen rows would take minutes to optimise, and
/// are ten times slower than this without that.
pub fn inverse_and_ln_determinant(information: &Array2<f64>) -> Option<(Array2<f64>, f64)> {
    let (mut swept, mut ln_determinant) = (information.as_standard_layout().into_owned(), 0.0);
    for k in 0..swept.nrows() {
        let pivot = Some(swept[[k, k]]).filter(|pivot| pivot.is_normal())?;
        ln_determinant += pivot.ln();
        let column = Vec::from_iter((0..swept.nrows()).map(|i| swept[[i.max(k), i.min(k)]]));
        for (i, row) in rows_mut(swept.view_mut()).enumerate() {
            let factor = column[i] / pivot;
            (row[..=i].iter_mut().zip(&column)).for_each(|(entry, other)| *entry -= factor * other);
        }
        for (i, entry) in column.iter().enumerate() {
            swept[[i.max(k), i.min(k)]] = if i == k { -1.0 } else { *entry } / pivot;
        }
    }
    let inverse = Array2::from_shape_fn(swept.dim(), |(i, j)| -swept[[i.max(j), i.min(j)]]);
    Some((inverse, ln_determinant))
}

/// The inverse of a positive definite matrix.
pub(crate) fn inverse(information: &Array2<f64>) -> Option<Array2<f64>> {
    Some(inverse_and_ln_determinant(information)?.0)
}

/// The pseudo-inverse among the variables that are `kept`, with zeros for the others.
pub(crate) fn inverse_among(
    information: &Array2<f64>,
    kept: impl Fn(usize) -> bool,
) -> Array2<f64> {
    let entry = |(i, j)| {
        if kept(i) && kept(j) {
            information[[i, j]]
        } else {
            0.0
        }
    };
    pseudo_inverse(&Array2::from_shape_fn(information.dim(), entry))
}
