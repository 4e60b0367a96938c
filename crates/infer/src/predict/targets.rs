//! The quantities that are forecast, as functions of a path.

use std::ops::Range;

use ndarray::{Array1, Array2, s};

use super::quantiles::quantiles;

/// A quantity of one observation. Points count from the first one without data.
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    /// One point.
    Point(usize),
    /// The sum of some points, and of what is known already.
    Sum {
        /// The points.
        points: Range<usize>,
        /// What is added to them.
        known: f64,
    },
    /// The rise from the first point to the second.
    Difference([usize; 2]),
    /// The rise to a point from a value in the data.
    Above {
        /// The point.
        point: usize,
        /// The value.
        known: f64,
    },
}

/// Each target's [quantiles] over the paths, which are rows. Quantiles of days do not add up to
/// those of a week, so each path is summed first.
pub fn quantiles_of<'a>(
    paths: &Array2<f64>,
    targets: impl IntoIterator<Item = &'a Target>,
) -> Vec<Array1<f64>> {
    let values = |target: &Target| match *target {
        Target::Point(k) => paths.column(k).to_owned(),
        Target::Sum { ref points, known } => {
            let summed = paths.slice(s![.., points.clone()]);
            summed
                .rows()
                .into_iter()
                .map(|row| known + row.sum())
                .collect()
        }
        Target::Difference([from, to]) => &paths.column(to) - &paths.column(from),
        Target::Above { point, known } => &paths.column(point) - known,
    };
    let of_target = |target: &Target| quantiles(values(target).to_vec());
    targets.into_iter().map(of_target).collect()
}
