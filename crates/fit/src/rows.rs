//! A matrix's rows as slices, for the innermost loops. A row has about a dozen numbers, so
//! ndarray's overhead would exceed the arithmetic.

use ndarray::{ArrayView2, ArrayViewMut2};

const BY_ROWS: &str = "this crate stores every matrix by rows";

pub(crate) fn rows(matrix: ArrayView2<'_, f64>) -> impl Iterator<Item = &[f64]> {
    matrix
        .to_slice()
        .expect(BY_ROWS)
        .chunks_exact(matrix.ncols().max(1))
}

pub(crate) fn rows_mut(matrix: ArrayViewMut2<'_, f64>) -> impl Iterator<Item = &mut [f64]> {
    let width = matrix.ncols().max(1);
    matrix.into_slice().expect(BY_ROWS).chunks_exact_mut(width)
}
