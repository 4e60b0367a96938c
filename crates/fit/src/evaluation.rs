//! The cost of a model's curves, and its Gauss-Newton model.
//!
//! With `c` each point's cost, `w` its observation's weight and `J` its row of the Jacobian, the
//! cost is `Σ w c`, its gradient `Σ w c' J` and its Gauss-Newton matrix `Σ w E[c''] JᵀJ`. For a
//! deviance that is Fisher scoring (McCullagh and Nelder, "Generalized Linear Models", 2nd ed.,
//! 1989, section 2.5). The squares of the [penalties](crate::Penalty) are added to it.

use fracfit_loss::{Dispersion, Family, Likelihood, PointCost};
use fracfit_search::{NoCost, Objective, Quadratic};
use ndarray::{Array2, Axis, aview1};

use crate::pooling::term_count;
use crate::rows::{rows, rows_mut};
use crate::{
    CurveModel, Curves, Observed, ParameterMap, Penalty, Sigma, Unsolved, all_data, given_sds,
    spans, squares,
};

/// From this many variables on, a library's matrix product is quicker than plain loops.
const MANY_VARIABLES: usize = 24;

/// The variance of a log residual in [`rough_cost`].
const ROUGH_VARIANCE: f64 = 0.1;

/// A workspace in which one thread evaluates a fit. The results depend only on the point, the
/// tolerance and the data.
pub struct Evaluation<'a> {
    model: &'a dyn CurveModel,
    solver: Box<dyn Curves + 'a>,
    /// The error allowed in each of the solver's steps.
    pub tolerance: f64,
    /// The points to fit: the model's, unless a bootstrap has replaced them.
    pub data: Vec<f64>,
    /// In a bootstrap, the simulated value that replaces each penalty's target of 0. Otherwise it
    /// is empty.
    pub penalty_data: Vec<f64>,
    /// If set, [`rough_cost`] is used. For each observation, this is the size above which curve and
    /// data are compared by their logarithms.
    pub(crate) rough_scales: Option<Vec<f64>>,
    /// For each observation, what each term's residual is divided by, if anything.
    sds: Vec<Option<Vec<f64>>>,
    /// The penalties at the latest point.
    pub penalties: Vec<Penalty>,
    /// The curves at the latest point, one observation after another.
    pub curves: Vec<f64>,
    /// At each of those values, `w E[c'']` when they were last scored.
    pub curvatures: Vec<f64>,
    /// At each of those values, `w c'` when they were last scored.
    slopes: Vec<f64>,
    /// A row for each value: its derivative in each variable's own units.
    derivatives: Array2<f64>,
    /// Each observation's distribution when it was last scored.
    pub(crate) families: Vec<Family>,
    /// The factor that put each observation's squares on the scale of a likelihood, when they were
    /// last scored.
    pub(crate) factors: Vec<f64>,
    /// Fixed distributions and factors. Without them they are estimated again for each curve.
    held_noise: Option<(Vec<Family>, Vec<f64>)>,
    /// Each observation's weighted squares or deviance when it was last scored.
    misfits: Vec<f64>,
    /// The point and the tolerance that `curves` were solved at, unless that solve failed.
    solved_at: Option<(Vec<f64>, f64)>,
}

impl<'a> Evaluation<'a> {
    /// A workspace for evaluating `model` at this tolerance.
    pub fn new(model: &'a dyn CurveModel, tolerance: f64) -> Self {
        let points = model
            .observed()
            .iter()
            .map(|observed| observed.days.len())
            .sum();
        let sds = |(index, observed): (usize, &Observed)| {
            Some(observed.pooled(&given_sds(model, index)?).into_owned())
        };
        Self {
            sds: model.observed().iter().enumerate().map(sds).collect(),
            model,
            solver: model.curves(),
            tolerance,
            data: all_data(model.observed()),
            curves: vec![0.0; points],
            curvatures: vec![0.0; points],
            slopes: vec![0.0; points],
            derivatives: Array2::zeros((points, model.map().len())),
            families: Vec::new(),
            factors: Vec::new(),
            held_noise: None,
            misfits: Vec::new(),
            solved_at: None,
            penalty_data: Vec::new(),
            rough_scales: None,
            penalties: Vec::new(),
        }
    }

    /// Fixes the noise at these `families` and `factors`.
    ///
    /// A noise level that is estimated again grows with the misfit, so the cost rises only as the
    /// misfit's logarithm. With fixed noise it rises in proportion to the misfit.
    pub(crate) fn with_noise(mut self, families: &[Family], factors: &[f64]) -> Self {
        self.held_noise = Some((families.to_vec(), factors.to_vec()));
        self
    }

    /// `-2 ln L` of the latest curves up to a constant. It includes the penalties, and the noise
    /// levels are estimated from these curves.
    pub fn deviance(&mut self) -> f64 {
        let held = self.held_noise.take();
        let cost = self.score();
        self.held_noise = held;
        if self.is_plain_squares() {
            term_count(self.model.observed()) as f64 * cost.ln()
        } else {
            cost
        }
    }

    /// The rise in cost, near `cost`, that corresponds to a rise of 1 in the
    /// [deviance](Self::deviance).
    pub fn cost_per_deviance(&self, cost: f64) -> f64 {
        if self.is_plain_squares() {
            cost / term_count(self.model.observed()) as f64
        } else {
            1.0
        }
    }

    /// Finds the curves at `point`. A search usually ends at its latest point, which is not solved again.
    pub fn solve(&mut self, point: &[f64]) -> Result<(), Unsolved> {
        self.penalise(point);
        let wanted = Some((point.to_vec(), self.tolerance));
        if self.solved_at.take() != wanted {
            (self.solver).values(point, self.tolerance, &mut self.curves)?;
        }
        self.solved_at = wanted;
        Ok(())
    }

    fn penalise(&mut self, point: &[f64]) {
        self.penalties = self.model.map().penalties(point);
        for (penalty, datum) in self.penalties.iter_mut().zip(&self.penalty_data) {
            penalty.residual -= datum;
        }
    }

    /// The penalties' residuals at the latest point.
    pub fn penalty_residuals(&self) -> Vec<f64> {
        self.penalties
            .iter()
            .map(|penalty| penalty.residual)
            .collect()
    }

    /// The derivative of every curve value in every search coordinate, after [`Objective::expand`]
    /// at `point`.
    pub fn jacobian(&self, point: &[f64]) -> Array2<f64> {
        &self.derivatives * &self.model.map().slopes(point)
    }

    /// The latest curves as the user's data has them, such as running totals, and their derivatives in the
    /// variables' own units.
    pub fn on_data_scale(&self) -> (&[f64], &Array2<f64>) {
        (self.solver.on_data_scale()).unwrap_or((&self.curves, &self.derivatives))
    }

    /// The [Jacobian](Self::jacobian) of the curves [on the data's scale](Self::on_data_scale).
    pub fn jacobian_on_data_scale(&self, point: &[f64]) -> Array2<f64> {
        self.on_data_scale().1 * &self.model.map().slopes(point)
    }

    /// The free values.
    pub fn map(&self) -> &ParameterMap {
        self.model.map()
    }

    /// The cost of the latest curves and penalties.
    pub(crate) fn score(&mut self) -> f64 {
        self.families.clear();
        self.misfits.clear();
        let mut total = self
            .penalties
            .iter()
            .fold(0.0, |sum, penalty| sum + penalty.residual.powi(2));
        for (index, (observed, points)) in spans(self.model.observed()).enumerate() {
            let data = &*observed.pooled(&self.data[points.clone()]);
            let curve = &*observed.pooled(&self.curves[points.clone()]);
            let rough_scale = self.rough_scales.as_ref().map(|scales| scales[index]);
            let (family, mut cost) = match (rough_scale, &self.held_noise) {
                (Some(_), _) => (Family::Squares, 0.0),
                (None, Some((families, _))) => (families[index], 0.0),
                (None, None) => {
                    let likelihood = self.model.likelihood();
                    let dispersion =
                        match (self.model.map().size_ranges.get(index), observed.dispersion) {
                            (Some(&range), Dispersion::Free) => Dispersion::Within(range),
                            (_, stated) => stated,
                        };
                    let family = likelihood.family(data, curve, dispersion);
                    if let Family::NegativeBinomial { size } = family {
                        total += observed.weight * observed.dispersion.cost(size);
                    }
                    (family, family.overhead(data))
                }
            };
            for (row, (k, (&y, &mean))) in points.clone().zip(data.iter().zip(curve)).enumerate() {
                let point = match (rough_scale, &self.sds[index]) {
                    (Some(scale), _) => rough_cost(y, mean, scale),
                    (None, Some(sds)) => squared((mean - y) / sds[row], sds[row].recip()),
                    (None, None) => family.point_cost(y, mean),
                };
                cost += point.cost;
                self.slopes[k] = observed.weight * point.slope;
                self.curvatures[k] = observed.weight * point.curvature;
            }
            observed.spread(
                &self.curves[points.clone()],
                &mut self.slopes[points.clone()],
                &mut self.curvatures[points],
            );
            self.misfits.push(observed.weight * cost);
            self.families.push(family);
        }
        self.factors.clear();
        let costs_and_factors = match &self.held_noise {
            Some((_, factors)) => {
                let each = self.misfits.iter().zip(factors);
                each.map(|(misfit, &factor)| (factor * misfit, factor))
                    .collect()
            }
            None if self.is_standardised() => {
                squares::standardise(self.model.observed(), &self.misfits)
            }
            None => {
                self.factors.resize(self.misfits.len(), 1.0);
                return self.misfits.iter().fold(total, |sum, misfit| sum + misfit);
            }
        };
        for ((_, points), (cost, factor)) in spans(self.model.observed()).zip(costs_and_factors) {
            total += cost;
            self.factors.push(factor);
            for k in points {
                self.slopes[k] *= factor;
                self.curvatures[k] *= factor;
            }
        }
        total
    }

    fn is_plain_squares(&self) -> bool {
        self.model.likelihood() == Likelihood::Squares && !self.is_standardised()
    }

    /// Whether squares have to be put on the scale of a likelihood.
    fn is_standardised(&self) -> bool {
        let has_levels = || {
            self.model
                .observed()
                .iter()
                .any(|series| series.sigma != Sigma::Shared)
        };
        self.model.likelihood() == Likelihood::Squares
            && self.rough_scales.is_none()
            && (self.model.map().has_penalties() || has_levels())
    }

    /// `-2 ln L` of the curves that were last scored, without any penalty.
    pub(crate) fn minus_twice_log_likelihood(&self) -> f64 {
        let observed = self.model.observed();
        if self.is_standardised() {
            return squares::minus_twice_log_likelihood(observed, &self.misfits);
        }
        let terms = Vec::from_iter(observed.iter().map(|series| series.pooled(&series.data)));
        let weights = observed.iter().map(|series| series.weight);
        let series: Vec<(f64, &[f64])> = weights.zip(terms.iter().map(|terms| &**terms)).collect();
        self.model
            .likelihood()
            .minus_twice_log_likelihood(&series, self.misfits.iter().sum())
    }

    /// The data's gradient, and at least the lower triangle of its Gauss-Newton matrix, in the
    /// variables' own units.
    fn accumulate(&self, sum: &mut Quadratic) {
        if sum.gradient.len() >= MANY_VARIABLES {
            let weighted = &self.derivatives * &aview1(&self.curvatures).insert_axis(Axis(1));
            sum.hessian.assign(&self.derivatives.t().dot(&weighted));
            for (row, &slope) in self.derivatives.rows().into_iter().zip(&self.slopes) {
                sum.gradient.scaled_add(slope, &row);
            }
            return;
        }
        // With each variable's derivatives side by side, every entry is one long dot product.
        let mut columns = Array2::zeros(self.derivatives.t().dim());
        for (k, column) in rows_mut(columns.view_mut()).enumerate() {
            for (entry, row) in column.iter_mut().zip(rows(self.derivatives.view())) {
                *entry = row[k];
            }
        }
        let mut weighted = vec![0.0; self.curvatures.len()];
        let all = Vec::from_iter(rows(columns.view()));
        for (i, &column) in all.iter().enumerate() {
            [sum.gradient[i]] = dots(column, [&self.slopes]);
            for ((product, slope), curvature) in
                weighted.iter_mut().zip(column).zip(&self.curvatures)
            {
                *product = slope * curvature;
            }
            let (fours, rest) = all[..=i].as_chunks::<4>();
            let products = (fours.iter().flat_map(|&others| dots(&weighted, others)))
                .chain(rest.iter().flat_map(|&other| dots(&weighted, [other])));
            for (j, product) in products.enumerate() {
                sum.hessian[[i, j]] = product;
            }
        }
    }
}

/// `Σ a_k b_k` for each `b` of the `others`. Each has four partial sums, and the processor adds all of
/// those at the same time.
fn dots<const N: usize>(a: &[f64], others: [&[f64]; N]) -> [f64; N] {
    let (a_fours, a_rest) = a.as_chunks::<4>();
    let others = others.map(|b| b[..a.len()].as_chunks::<4>());
    let mut sums = [[0.0; 4]; N];
    for (k, a) in a_fours.iter().enumerate() {
        for (sums, (b_fours, _)) in sums.iter_mut().zip(&others) {
            (0..4).for_each(|lane| sums[lane] += a[lane] * b_fours[k][lane]);
        }
    }
    std::array::from_fn(|n| {
        let rest: f64 = a_rest.iter().zip(others[n].1).map(|(a, b)| a * b).sum();
        sums[n].iter().sum::<f64>() + rest
    })
}

/// The cost of a residual with this derivative in the mean.
fn squared(residual: f64, slope: f64) -> PointCost {
    PointCost {
        cost: residual * residual,
        slope: 2.0 * residual * slope,
        curvature: 2.0 * slope * slope,
    }
}

/// A cost on the logarithmic scale, `(asinh(mean / scale) - asinh(y / scale))² / ROUGH_VARIANCE`.
///
/// An outbreak's logarithm is nearly linear in its rates. So this cost is nearly a parabola, even
/// where a curve misses the data by many powers of ten.
fn rough_cost(y: f64, mean: f64, scale: f64) -> PointCost {
    let deviation = ROUGH_VARIANCE.sqrt();
    squared(
        ((mean / scale).asinh() - (y / scale).asinh()) / deviation,
        (deviation * mean.hypot(scale)).recip(),
    )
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
        self.penalise(point);
        self.solved_at = None;
        self.solver.with_derivatives(
            point,
            self.tolerance,
            &mut self.curves,
            &mut self.derivatives,
        )?;
        self.solved_at = Some((point.to_vec(), self.tolerance));
        let mut sum = Quadratic::zero(point.len());
        sum.cost = self.score();
        self.accumulate(&mut sum);
        // The chain rule takes both to the search's coordinates.
        let transform = self.model.map().slopes(point);
        sum.gradient *= &transform;
        for i in 0..point.len() {
            for j in 0..=i {
                sum.hessian[[i, j]] *= transform[i] * transform[j];
                sum.hessian[[j, i]] = sum.hessian[[i, j]];
            }
        }
        self.penalties
            .iter()
            .for_each(|penalty| penalty.add_to(&mut sum));
        if sum.is_finite() {
            Ok(sum)
        } else {
            Err(NoCost::BadPoint)
        }
    }
}
