//! Small symmetric matrices, which may be singular.

use faer::{Mat, Side};

/// Below this share of the largest eigenvalue, a direction is one that the data does not see.
const UNSEEN: f64 = 1e-11;

/// `rowsᵀ rows`, for rows of `width` numbers.
pub(super) fn gram(rows: &[f64], width: usize) -> Vec<f64> {
    let mut sums = vec![0.0; width * width];
    for row in rows.chunks_exact(width.max(1)) {
        for (sums, &entry) in sums.chunks_exact_mut(width).zip(row) {
            sums.iter_mut().zip(row).for_each(|(sum, other)| *sum += entry * other);
        }
    }
    sums
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `matrix · vector`.
pub(super) fn apply(matrix: &[f64], vector: &[f64]) -> Vec<f64> {
    matrix.chunks_exact(vector.len().max(1)).map(|row| dot(row, vector)).collect()
}

/// Vectors `v` with `v · matrix · w` equal to 1 where `v = w` and 0 otherwise, as many as the matrix's rank.
pub(super) fn conjugate_basis(matrix: &[f64], size: usize) -> Vec<Vec<f64>> {
    let scale = |k: usize| if matrix[k * size + k] > 1e-280 { matrix[k * size + k].sqrt().recip() } else { 0.0 };
    let balanced = Mat::from_fn(size, size, |i, j| matrix[i * size + j] * scale(i) * scale(j));
    let Some(eigen) = (size > 0).then(|| balanced.self_adjoint_eigen(Side::Lower).ok()).flatten() else {
        return Vec::new();
    };
    let seen = (0..size).filter(|&k| eigen.S()[k] > UNSEEN * eigen.S()[size - 1]);
    seen.map(|k| (0..size).map(|i| eigen.U()[(i, k)] * scale(i) / eigen.S()[k].sqrt()).collect()).collect()
}

/// The directions in which `part` makes up most of `whole`, both being matrices of this size.
pub(super) fn dominated(part: &[f64], whole: &[f64], size: usize) -> Vec<Vec<f64>> {
    let basis = conjugate_basis(whole, size);
    let images: Vec<Vec<f64>> = basis.iter().map(|vector| apply(part, vector)).collect();
    let shares = Mat::from_fn(basis.len(), basis.len(), |i, j| dot(&basis[i], &images[j]));
    let Some(eigen) = (!basis.is_empty()).then(|| shares.self_adjoint_eigen(Side::Lower).ok()).flatten() else {
        return basis;
    };
    let combine = |k: usize| {
        (0..size).map(|i| basis.iter().enumerate().map(|(j, own)| own[i] * eigen.U()[(j, k)]).sum()).collect()
    };
    (0..basis.len()).filter(|&k| eigen.S()[k] > 0.5).map(combine).collect()
}

/// The inverse on the directions that the matrix sees.
pub(super) fn pseudo_inverse(matrix: &[f64], size: usize) -> Vec<f64> {
    gram(&conjugate_basis(matrix, size).concat(), size)
}

/// The pivots of Gaussian elimination on a positive definite matrix. Their product is its determinant, and the last
/// of a Gram matrix is what least squares on the other columns leaves of the last one's sum of squares.
pub(super) fn pivots(mut matrix: Vec<f64>, size: usize) -> Vec<f64> {
    for k in 0..size {
        for i in k + 1..size {
            let share = matrix[i * size + k] / matrix[k * size + k];
            (k + 1..=i).for_each(|j| matrix[i * size + j] -= share * matrix[j * size + k]);
        }
    }
    (0..size).map(|k| matrix[k * size + k]).collect()
}
