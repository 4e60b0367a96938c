//! One observation's residuals, and how they were averaged and added up.

use std::ops::Range;
use std::sync::Arc;

use fracfit_fit::information::{gram, whitening_basis};
use std::borrow::Cow;

use fracfit_fit::{Observed, Sigma};
use ndarray::{Array1, Array2, ArrayView1, Axis, s};

use super::prior::{MIN_WAVE_AR1, NoisePrior};
use super::process::Aggregation;
use super::reml::{Evidence, least_deviance};
use crate::are_counts;

/// The fewest residuals, beyond those that the fit absorbs, from which noise is estimated.
pub(crate) const SPARE_POINTS: usize = 3;

/// The start and end of a series, where counts are near zero, are left out only as far as this many
/// degrees of freedom remain.
const SPARE_WITHOUT_QUIET: usize = 2 * SPARE_POINTS;

/// Fewer degrees of freedom than this do not show the form of the noise.
const SPARE_FOR_FORM: usize = 4 * SPARE_POINTS;

/// A point is quiet if its curve is below `min(QUIET_SHARE * peak, QUIET_COUNT)`, and its count is
/// below [`QUIET_DATA_FACTOR`] times that.
const QUIET_SHARE: f64 = 0.02;
/// See [`QUIET_SHARE`].
const QUIET_COUNT: f64 = 2.0;
/// See [`QUIET_SHARE`].
const QUIET_DATA_FACTOR: f64 = 3.0;

/// Every point's level is raised by `min(FLOOR_COUNT, FLOOR_SHARE * peak)`, so that no variance is
/// zero.
const FLOOR_COUNT: f64 = 0.3;
/// See [`FLOOR_COUNT`].
const FLOOR_SHARE: f64 = 3e-3;

/// The curve's peak is taken to be at least this share of the data's peak.
const MIN_PEAK_SHARE: f64 = 1e-3;
/// Keeps the peak above zero when the curve and the data are both zero.
const MIN_PEAK: f64 = 1e-100;

/// A mean times its window is rounded to this, before it is checked for being a whole number.
const RESOLUTION: f64 = 1.0 / 1024.0;

/// The error of a fitted curve, as a share of its peak.
const SOLVER_ERROR: f64 = 1e-6;

/// The penalty on `-2 ln L` for a moving average that the study does not declare, and for taking a series that
/// never falls to be no running total.
const UNEXPECTED_PENALTY: f64 = 6.0;
/// An undeclared average is tried only if the series is more than this many windows long, without the zeros at its ends.
const POINTS_PER_WINDOW: usize = 4;

/// The longest average that the noise allows for, in points.
const LONGEST_WINDOW: usize = 31;

/// The nuggets that an average may have.
const CANDIDATE_NUGGETS: [f64; 2] = [1e-3, 0.03];

/// A series may be a running total if it falls at fewer than one point in this many. Corrections
/// cause such falls.
const POINTS_PER_FALL: usize = 5;

/// The size of a series' counts, against which their noise is measured.
#[derive(Clone, Debug)]
pub(crate) struct CountScale {
    pub is_cumulative: bool,
    pub peak: f64,
    /// Each point's standard deviation, where the study gives it.
    given: Option<Arc<[f64]>>,
}

impl CountScale {
    /// The counts behind `values`: for a running total, its first differences.
    pub fn counts(&self, values: ArrayView1<f64>) -> Array1<f64> {
        let count = |k: usize| {
            if self.is_cumulative && k > 0 {
                values[k] - values[k - 1]
            } else {
                values[k]
            }
        };
        Array1::from_shape_fn(values.len(), count)
    }

    /// Each point's expected count, as a share of the peak.
    ///
    /// Where the study gives the variances, the level is the variance divided by the last one.
    /// Points that are forecast take the last variance.
    pub fn levels(&self, curve: ArrayView1<f64>) -> Array1<f64> {
        if let Some([given @ .., last]) = self.given.as_deref() {
            return Array1::from_shape_fn(curve.len(), |k| {
                (given.get(k).unwrap_or(last) / last).powi(2)
            });
        }
        self.counts(curve)
            .mapv_into(|count| (count.abs() + self.floor()) / self.peak)
    }

    /// What every expected count is raised by.
    pub fn floor(&self) -> f64 {
        FLOOR_COUNT.min(FLOOR_SHARE * self.peak)
    }
}

/// An observation beside its fitted curve.
pub(crate) struct Residuals<'a> {
    pub observed: &'a Observed,
    /// The noise level of each point, if it is known up to a common factor.
    pub given_sds: Option<Cow<'a, [f64]>>,
    /// Its data, minus the part that is computed from other observations. So is `curve`.
    pub data: ArrayView1<'a, f64>,
    pub curve: ArrayView1<'a, f64>,
    /// As columns, the directions in which the fit could move the curve.
    pub absorbing: Array2<f64>,
}

impl Residuals<'_> {
    /// Data minus curve.
    pub fn values(&self) -> Array1<f64> {
        &self.data - &self.curve
    }

    /// The terms of the likelihood, minus the directions in which the fit could move the curve.
    pub fn degrees_of_freedom(&self) -> usize {
        self.observed
            .term_count()
            .saturating_sub(self.absorbing.ncols())
    }

    /// Whether they are too few to show the form of the noise.
    pub fn are_few(&self) -> bool {
        self.degrees_of_freedom() < SPARE_FOR_FORM
    }

    /// The `values` as counts. A total's first value is left out, since it holds all that came before the window.
    fn single_counts(&self, scale: &CountScale, values: ArrayView1<f64>) -> Array1<f64> {
        let first = usize::from(scale.is_cumulative || self.observed.opens_with_total());
        scale.counts(values).slice_move(s![first..])
    }

    pub fn scale(&self, is_cumulative: bool) -> CountScale {
        let scale = CountScale {
            is_cumulative,
            peak: 1.0,
            given: self.given_sds.as_deref().map(Into::into),
        };
        let largest = |values: ArrayView1<f64>| {
            let counts = self.single_counts(&scale, values);
            counts.iter().map(|count| count.abs()).fold(0.0, f64::max)
        };
        let peak = largest(self.curve)
            .max(MIN_PEAK_SHARE * largest(self.data))
            .max(MIN_PEAK);
        CountScale { peak, ..scale }
    }

    /// The least standard deviation that the noise can have at the peak. Whole numbers have been rounded, which adds
    /// the variance 1/12. Other values are known no better than the solver's curves.
    pub fn least_deviation(&self, scale: &CountScale) -> f64 {
        match self.observed.data.iter().all(|value| value.fract() == 0.0) {
            true => (1.0_f64 / 12.0).sqrt().min(scale.peak),
            false => SOLVER_ERROR * scale.peak,
        }
    }

    /// The least `σ²` of reports that are counts, or their means: that of Poisson noise, unless all the residuals
    /// together show less.
    ///
    /// A few small counts say little about their own variance. Without this limit, the large counts could make
    /// it seem tiny, and the small ones would then decide the fit.
    pub fn poisson_variance(
        &self,
        scale: &CountScale,
        aggregation: Aggregation,
        evidence: &Evidence,
    ) -> Option<f64> {
        let window = aggregation.window as f64;
        let sums = Vec::from_iter(
            self.observed
                .data
                .iter()
                .map(|mean| (mean * window / RESOLUTION).round() * RESOLUTION),
        );
        let are_counted = matches!(self.observed.sigma, Sigma::Working(_))
            && (are_counts(&sums)
                || (!self.observed.before_mean.is_empty()
                    && are_counts(&self.observed.before_mean)));
        let shown = are_counted.then(|| evidence.proportional_variance(aggregation))??;
        Some(shown.min(scale.peak / window))
    }

    /// The share of the variance that the fit leaves: `Σ r² / Σ (y - mean y)²`, on the scale of
    /// counts.
    pub fn unexplained(&self, scale: &CountScale) -> f64 {
        let data = self.single_counts(scale, self.data);
        let residuals = self.single_counts(scale, self.values().view());
        residuals.dot(&residuals) / (data.len() as f64 * data.var(0.0))
    }

    /// The averaging and totalling of highest restricted likelihood.
    pub fn aggregation(&self, prior: &NoisePrior) -> Option<Aggregation> {
        let (data, map) = (self.data, self.observed.map);
        let in_points = |length: f64| {
            ((length / self.observed.spacing()).ceil() as usize).clamp(1, LONGEST_WINDOW)
        };
        let declared = map
            .smoothing
            .map_or(1, |smoothing| in_points(smoothing.length));
        let earlier = self.observed.earlier_in_mean().filter(|_| declared > 1);
        let falls = (1..data.len()).filter(|&k| data[k] < data[k - 1]).count();
        let are_reports = matches!(self.observed.sigma, Sigma::Working(_));
        let may_be_total = prior.allows_totals
            && !map.is_change
            && !are_reports
            && POINTS_PER_FALL * falls < data.len();
        // Slow noise on a rising series would pass for a total's, as would a long mean. So a series that may be a
        // total is either that, or has nearly independent errors.
        let is_like_total = may_be_total || self.observed.opens_with_total();
        let outbreak = self.observed.nonzero_span().len();
        let may_hide = |&window: &usize| {
            declared == 1 && !is_like_total && POINTS_PER_WINDOW * window < outbreak
        };
        let undeclared = prior.undeclared_windows.iter().copied().filter(may_hide);

        let mut scored = Vec::new();
        // Active cases are computed from totals, and so their own part is one too if it seldom falls.
        let is_total = may_be_total && !self.observed.sources.is_empty();
        let forms = [(!is_total).then_some(false), may_be_total.then_some(true)];
        for is_cumulative in forms.into_iter().flatten() {
            let evidence = self.evidence(&self.scale(is_cumulative), 0..data.len());
            let grid = match may_be_total && !is_cumulative {
                true => prior.screening.up_to(MIN_WAVE_AR1),
                false => prior.screening,
            };
            for window in undeclared.clone().chain([declared]) {
                let is_unexpected =
                    window != declared || (may_be_total && falls == 0 && !is_cumulative);
                let penalty = if is_unexpected {
                    UNEXPECTED_PENALTY
                } else {
                    0.0
                };
                for &nugget in if window == 1 {
                    &[0.0][..]
                } else {
                    &CANDIDATE_NUGGETS
                } {
                    let aggregation = Aggregation {
                        is_cumulative,
                        window,
                        earlier: earlier.filter(|_| !is_cumulative),
                        nugget,
                    };
                    scored.push((
                        least_deviance(&evidence.scan(aggregation, &grid)) + penalty,
                        aggregation,
                    ));
                }
            }
        }
        scored
            .into_iter()
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, aggregation)| aggregation)
    }

    /// The points of the outbreak itself. Before and after it nearly every count is zero, as is the
    /// curve. Those points would wrongly suggest that the noise is small. Nor does a total's first value show the
    /// noise of the reports after it.
    pub fn active_span(&self, scale: &CountScale) -> Range<usize> {
        let (counts, means) = (scale.counts(self.data), scale.counts(self.curve));
        let quiet = (QUIET_SHARE * scale.peak).min(QUIET_COUNT);
        let is_active =
            |&k: &usize| means[k].abs() >= quiet || counts[k] >= QUIET_DATA_FACTOR * quiet;
        let all = usize::from(self.observed.opens_with_total())..counts.len();
        let start = all.clone().find(is_active).unwrap_or(all.start);
        let end = all
            .clone()
            .rfind(is_active)
            .map_or(all.end, |last| last + 1);
        let least = (self.absorbing.ncols() + SPARE_WITHOUT_QUIET).min(all.len());
        let end = end.max(start + least).min(all.end);
        start.min(end - least)..end
    }

    pub fn evidence(&self, scale: &CountScale, span: Range<usize>) -> Evidence {
        let mut slopes = self.absorbing.clone();
        for mut column in slopes.columns_mut() {
            column.assign(&scale.counts(column.view()));
        }
        // Each term is one point. Moved cases share one residual, so their busiest point stands for them.
        let terms = Vec::from_iter(
            self.observed
                .terms()
                .filter(|term| span.contains(&term.start)),
        );
        let busiest = |term: &Range<usize>| {
            term.clone()
                .max_by(|&a, &b| self.curve[a].total_cmp(&self.curve[b]))
        };
        let points: Vec<usize> = terms.iter().filter_map(busiest).collect();
        let slopes = slopes.select(Axis(0), &points);
        // If all points are used, the basis comes from the series before differencing. The
        // likelihoods of different aggregations are then comparable.
        let basis = whitening_basis(&gram(if points.len() == self.curve.len() {
            &self.absorbing
        } else {
            &slopes
        }));
        let mut series = Array2::zeros((basis.ncols() + 1, points.len()));
        let (mut directions, mut residuals) = series.view_mut().split_at(Axis(0), basis.ncols());
        directions.assign(&slopes.dot(&basis).t());
        let of_points = scale.counts(self.values().view()).select(Axis(0), &points);
        residuals.assign(
            &(of_points * Array1::from_iter(terms.iter().map(|term| (term.len() as f64).sqrt()))),
        );
        Evidence {
            levels: scale.levels(self.curve).select(Axis(0), &points),
            series,
            least_variance: 0.0,
        }
    }
}
