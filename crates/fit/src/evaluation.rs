//! The cost of a model's curves, and its Gauss-Newton model.
//!
//! With `c` each point's cost, `w` its observation's weight and `J` its row of the Jacobian, the
//! cost is `Σ w c`, its gradient `Σ w c' J` and its Gauss-Newton matrix `Σ w E[c''] JᵀJ`. For a
//! deviance that is Fisher scoring (McCullagh and Nelder, "Generalized Linear Models", 2nd ed.,
//! 1989, section 2.5).

use fracfit_loss::Family;
use fracfit_search::{NoCost, Objective, Quadratic};
use ndarray::Array2;

use crate::rows::{rows, rows_mut};
use crate::{CurveModel, Curves, Unsolved, all_data, spans};

/// One thread's room to evaluate a fit in. The results depend only on the point, the tolerance and
/// the data.
pub struct Evaluation<'a> {
    model: &'a dyn CurveModel,
    solver: Box<dyn Curves + 'a>,
    /// The error allowed in each of the solver's steps.
    pub tolerance: f64,
    /// The points to fit: the model's, unless a bootstrap has replaced them.
    pub data: Vec<f64>,
    /// The curves at the latest point, one observation after another.
    pub curves: Vec<f64>,
    /// At each of those values, `w E[c'']` when they were last scored.
    pub curvatures: Vec<f64>,
    /// `w c'`, likewise.
    slopes: Vec<f64>,
    /// A row for each value: its derivative in each variable's own units.
    derivatives: Array2<f64>,
    /// Each observation's distribution when it was last scored.
    pub(crate) families: Vec<Family>,
}

impl<'a> Evaluation<'a> {
    /// Room to evaluate `model` at this tolerance.
    pub fn new(model: &'a dyn CurveModel, tolerance: f64) -> Self {
        let points = model
            .observed()
            .iter()
            .map(|observed| observed.days.len())
            .sum();
        Self {
            model,
            solver: model.curves(),
            tolerance,
            data: all_data(model.observed()),
            curves: vec![0.0; points],
            curvatures: vec![0.0; points],
            slopes: vec![0.0; points],
            derivatives: Array2::zeros((points, model.map().len())),
            families: Vec::new(),
        }
    }

    /// Finds the curves at `point`.
    pub fn solve(&mut self, point: &[f64]) -> Result<(), Unsolved> {
        self.solver.values(point, self.tolerance, &mut self.curves)
    }

    /// The derivative of every curve value in every search coordinate, after [`Objective::expand`]
    /// at `point`.
    pub fn jacobian(&self, point: &[f64]) -> Array2<f64> {
        &self.derivatives * &self.model.map().slopes(point)
    }

    /// The cost of the latest curves.
    pub(crate) fn score(&mut self) -> f64 {
        self.families.clear();
        let mut total = 0.0;
        for (observed, points) in spans(self.model.observed()) {
            let (data, curve) = (&self.data[points.clone()], &self.curves[points.clone()]);
            let family = self.model.likelihood().family(data, curve);
            let mut cost = family.overhead(data);
            for (k, (&y, &mean)) in points.zip(data.iter().zip(curve)) {
                let point = family.point_cost(y, mean);
                cost += point.cost;
                self.slopes[k] = observed.weight * point.slope;
                self.curvatures[k] = observed.weight * point.curvature;
            }
            total += observed.weight * cost;
            self.families.push(family);
        }
        total
    }
}

impl Objective for Evaluation<'_> {
    fn cost(&mut self, point: &[f64]) -> Result<f64, NoCost> {
        self.solve(point)?;
        let cost = self.score();
        if cost.is_finite() {
            Ok(cost)
        } else {
            Err(NoCost::BadPoint)
        }
    }

    fn expand(&mut self, point: &[f64]) -> Result<Quadratic, NoCost> {
        self.solver.with_derivatives(
            point,
            self.tolerance,
            &mut self.curves,
            &mut self.derivatives,
        )?;
        let mut sum = Quadratic::zero(point.len());
        sum.cost = self.score();
        // The lower triangle, in the variables' own units.
        for (i, hessian_row) in rows_mut(sum.hessian.view_mut()).enumerate() {
            let mut gradient = 0.0;
            for ((row, slope), curvature) in rows(self.derivatives.view())
                .zip(&self.slopes)
                .zip(&self.curvatures)
            {
                gradient += slope * row[i];
                let factor = curvature * row[i];
                hessian_row[..=i]
                    .iter_mut()
                    .zip(row)
                    .for_each(|(entry, other)| *entry += factor * other);
            }
            sum.gradient[i] = gradient;
        }
        // The chain rule takes both to the search's coordinates.
        let transform = self.model.map().slopes(point);
        sum.gradient *= &transform;
        for i in 0..point.len() {
            for j in 0..=i {
                sum.hessian[[i, j]] *= transform[i] * transform[j];
                sum.hessian[[j, i]] = sum.hessian[[i, j]];
            }
        }
        if sum.is_finite() {
            Ok(sum)
        } else {
            Err(NoCost::BadPoint)
        }
    }
}
