//! A fit's data and curves, rewritten as what was reported each day.
//!
//! A running total repeats every earlier report, and a column such as `confirmed - recovered` repeats
//! other columns. Each report is a fixed linear combination of the data's points, `u = T y`. So the
//! model's side is `T` times its curves, and the Jacobian is `T J`.

use std::ops::Range;

use ndarray::{Array2, ArrayViewMut1, aview_mut1};

use crate::rows::{rows, rows_mut};
use crate::{Curves, Observed, Unsolved};

/// The reports behind a study's data.
#[derive(Clone, Debug)]
pub struct Reports {
    /// The reports `u`, as series that can be fitted.
    pub observed: Vec<Observed>,
    /// The rows of `T`: for each report, the indices of the curves' points with their factors.
    pub combinations: Vec<Vec<(usize, f64)>>,
    /// The points of each series of new cases that was averaged before the file was saved, with the length of that
    /// trailing mean. It lags behind the day's own cases, so the model's curve is averaged too.
    pub hidden_means: Vec<(Range<usize>, usize)>,
    /// The number of the data's points.
    pub data_points: usize,
}

impl Reports {
    /// `T values`.
    fn of(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        self.combinations
            .iter()
            .map(|terms| combination(terms, values))
    }

    /// Takes the hidden means of a curve, or of its derivatives in one variable.
    fn average(&self, mut values: ArrayViewMut1<f64>) {
        for (points, window) in &self.hidden_means {
            for last in points.clone().rev() {
                let days = (last + 1).saturating_sub(*window).max(points.start)..last + 1;
                values[last] = days.clone().map(|day| values[day]).sum::<f64>() / days.len() as f64;
            }
        }
    }
}

/// The sum of some `values`, each by its index and with its factor.
pub fn combination(terms: &[(usize, f64)], values: &[f64]) -> f64 {
    terms
        .iter()
        .map(|&(point, factor)| factor * values[point])
        .sum()
}

/// The expected reports, from the curves on the data's own scale.
pub(crate) struct ReportCurves<'a> {
    reports: &'a Reports,
    solver: Box<dyn Curves + 'a>,
    curves: Vec<f64>,
    derivatives: Array2<f64>,
}

impl<'a> ReportCurves<'a> {
    pub fn new(reports: &'a Reports, solver: Box<dyn Curves + 'a>, variables: usize) -> Self {
        Self {
            reports,
            solver,
            curves: vec![0.0; reports.data_points],
            derivatives: Array2::zeros((reports.data_points, variables)),
        }
    }

    fn write_values(&mut self, expected: &mut [f64]) {
        self.reports.average(aview_mut1(&mut self.curves));
        for (entry, report) in expected.iter_mut().zip(self.reports.of(&self.curves)) {
            *entry = report;
        }
    }
}

impl Curves for ReportCurves<'_> {
    fn values(
        &mut self,
        point: &[f64],
        tolerance: f64,
        curves: &mut [f64],
    ) -> Result<(), Unsolved> {
        self.solver.values(point, tolerance, &mut self.curves)?;
        self.write_values(curves);
        Ok(())
    }

    fn with_derivatives(
        &mut self,
        point: &[f64],
        tolerance: f64,
        curves: &mut [f64],
        derivatives: &mut Array2<f64>,
    ) -> Result<(), Unsolved> {
        (self.solver).with_derivatives(
            point,
            tolerance,
            &mut self.curves,
            &mut self.derivatives,
        )?;
        self.write_values(curves);
        (self.derivatives.columns_mut().into_iter())
            .for_each(|column| self.reports.average(column));
        derivatives.fill(0.0);
        let of_points = Vec::from_iter(rows(self.derivatives.view()));
        for (row, terms) in rows_mut(derivatives.view_mut()).zip(&self.reports.combinations) {
            for &(point, factor) in terms {
                for (sum, slope) in row.iter_mut().zip(of_points[point]) {
                    *sum += factor * slope;
                }
            }
        }
        Ok(())
    }

    fn on_data_scale(&self) -> Option<(&[f64], &Array2<f64>)> {
        Some((&self.curves, &self.derivatives))
    }
}
