//! Eigenvalues of badly scaled matrices, and the order up to which they are stable.

use std::f64::consts::FRAC_2_PI;

use fracfit_linalg::{Mat, MatRef};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// An eigenvalue. One that rounding cannot tell from zero is exactly zero.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Eigenvalue {
    /// The real part.
    pub re: f64,
    /// The imaginary part.
    pub im: f64,
}

impl Eigenvalue {
    /// Whether both parts are zero.
    pub fn is_zero(&self) -> bool {
        self.re == 0.0 && self.im == 0.0
    }
}

/// What becomes of a small disturbance, by the operator's criterion. Caputo's is Matignon's: |arg
/// z| > order * pi / 2 for each eigenvalue z.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stability {
    /// It dies away.
    Stable,
    /// It can grow.
    Unstable,
    /// An eigenvalue lies on the boundary, so the linear terms do not decide; or the operator has
    /// no criterion here.
    Undecided,
}

impl std::fmt::Display for Stability {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Stable => "stable",
            Self::Unstable => "unstable",
            Self::Undecided => "undecided",
        })
    }
}

/// The order from which Matignon's criterion fails, judged by the eigenvalues that are not zero.
pub(super) fn critical_order(eigenvalues: &[Eigenvalue]) -> Option<f64> {
    let angles = eigenvalues
        .iter()
        .filter(|value| !value.is_zero())
        .map(|value| value.im.atan2(value.re).abs());
    angles.reduce(f64::min).map(|angle| angle * FRAC_2_PI)
}

/// The eigenvalues by falling real part, or `None` if they cannot be computed.
///
/// An epidemic's Jacobian can hold 1e9 beside 1e-2. Its small eigenvalues would be lost in the
/// rounding of its large entries, so it is split into blocks that do not feed back on one another,
/// and each is balanced.
pub(super) fn eigenvalues(matrix: MatRef<'_, f64>) -> Option<Vec<Eigenvalue>> {
    if !matrix.is_all_finite() {
        return None;
    }
    let mut values = Vec::new();
    for members in blocks(matrix) {
        let mut block = Mat::from_fn(members.len(), members.len(), |i, j| {
            matrix[(members[i], members[j])]
        });
        balance(&mut block);
        let size = block.norm_max();
        let found = if size == 0.0 {
            vec![(0.0, 0.0)]
        } else {
            unit_eigenvalues(&block, size)?
        };
        let clean = |part: f64| if part.abs() < 1e-12 { 0.0 } else { part * size };
        values.extend(found.into_iter().map(|(re, im)| Eigenvalue {
            re: clean(re),
            im: clean(im),
        }));
    }
    values.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
    values
        .iter()
        .all(|value| value.re.is_finite() && value.im.is_finite())
        .then_some(values)
}

/// The largest size of an eigenvalue.
pub(super) fn radius(matrix: MatRef<'_, f64>) -> Option<f64> {
    let sizes = eigenvalues(matrix)?
        .into_iter()
        .map(|value| value.re.hypot(value.im));
    Some(sizes.fold(0.0, f64::max))
}

/// The eigenvalues of `block / size`.
fn unit_eigenvalues(block: &Mat<f64>, size: f64) -> Option<Vec<(f64, f64)>> {
    let entry = |i, j| block[(i, j)] / size;
    Some(match block.nrows() {
        1 => vec![(entry(0, 0), 0.0)],
        // Common in R0, where the general routine's set-up would cost more than all the rest.
        2 => {
            let (mean, gap) = (
                (entry(0, 0) + entry(1, 1)) / 2.0,
                (entry(0, 0) - entry(1, 1)) / 2.0,
            );
            let square = gap * gap + entry(0, 1) * entry(1, 0);
            let root = square.abs().sqrt();
            if square < 0.0 {
                vec![(mean, root), (mean, -root)]
            } else {
                vec![(mean + root, 0.0), (mean - root, 0.0)]
            }
        }
        n => fracfit_linalg::eigenvalues(&Mat::from_fn(n, n, entry))?
            .into_iter()
            .map(|value| (value.re, value.im))
            .collect(),
    })
}

/// The sets of indices that all reach one another through entries that are not zero.
pub(super) fn blocks(matrix: MatRef<'_, f64>) -> Vec<Vec<usize>> {
    let size = matrix.nrows();
    let mut reaches: Vec<Vec<bool>> = (0..size)
        .map(|i| (0..size).map(|j| i == j || matrix[(i, j)] != 0.0).collect())
        .collect();
    for via in 0..size {
        let onward = reaches[via].clone();
        for row in reaches.iter_mut().filter(|row| row[via]) {
            row.iter_mut()
                .zip(&onward)
                .for_each(|(reached, onward)| *reached |= onward);
        }
    }
    let block = |i: usize| {
        (0..size)
            .filter(|&j| reaches[i][j] && reaches[j][i])
            .collect::<Vec<_>>()
    };
    (0..size)
        .map(|i| (i, block(i)))
        .filter(|(i, members)| members.first() == Some(i))
        .map(|(_, members)| members)
        .collect()
}

/// Rescales the unknowns by powers of two, which is exact, until each row is about as large as its
/// column.
fn balance(matrix: &mut Mat<f64>) {
    let size = matrix.nrows();
    for _ in 0..50 {
        let mut changed = false;
        for i in 0..size {
            let others = (0..size).filter(|j| *j != i);
            let (row, column) = others.fold((0.0, 0.0), |(row, column), j| {
                (row + matrix[(i, j)].abs(), column + matrix[(j, i)].abs())
            });
            let factor = (f64::log2(row / column) / 2.0).trunc().exp2();
            if factor.is_normal() && factor != 1.0 {
                changed = true;
                for j in (0..size).filter(|j| *j != i) {
                    matrix[(i, j)] /= factor;
                    matrix[(j, i)] *= factor;
                }
            }
        }
        if !changed {
            break;
        }
    }
}
