//! Which noise processes could have left an observation's residuals.
//!
//! Each process on a grid is weighed by its restricted likelihood, which allows for the part of the noise that the
//! fit has absorbed. Everything downstream averages over draws from those weights, so doubt about the noise widens
//! intervals just as Student's t does.

use rand::Rng;
use rand_distr::{ChiSquared, Distribution};
use rayon::prelude::*;

use super::algebra::{conjugate_basis, dot, gram, pivots};
use super::process::{Form, Process, Spread};
use crate::plan::Observed;

/// How many processes are drawn.
pub(super) const DRAWS: usize = 200;

const CONSTANTS: [f64; 6] = [0.0, 1e-4, 1e-3, 1e-2, 0.1, 3.0];
const QUADRATICS: [f64; 9] = [0.0, 0.5, 1.5, 5.0, 15.0, 50.0, 150.0, 500.0, 3000.0];

/// Autoregressions, with their prior weights: half is on there being none.
const DRIFTS: [(f64, f64); 12] = [
    (0.0, 11.0),
    (-0.35, 1.0),
    (-0.15, 1.0),
    (0.15, 1.0),
    (0.3, 1.0),
    (0.45, 1.0),
    (0.6, 1.0),
    (0.72, 1.0),
    (0.82, 1.0),
    (0.9, 1.0),
    (0.95, 1.0),
    (0.98, 1.0),
];

/// Windows of averages that the data may have been through before it came here.
const USUAL_WINDOWS: [usize; 5] = [1, 3, 5, 7, 14];

/// What a window that the study does not declare must gain, in units of -2 log-likelihood, to be believed.
const UNDECLARED: f64 = 6.0;

/// The fewest residuals, beyond those that the fit absorbs, from which noise is estimated.
const SPARE_POINTS: usize = 3;

/// How many times larger than expected the residuals' sum of squares may be by chance.
const LEEWAY: f64 = 1.5;

/// One of the processes that could have left the residuals.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Draw {
    spread: Spread,
    drift: f64,
    /// The factor on the standard deviations.
    scale: f64,
}

impl Draw {
    fn is_like(&self, other: &Self) -> bool {
        (self.spread, self.drift) == (other.spread, other.drift)
    }
}

/// What is known of one observation's noise.
#[derive(Clone, Debug)]
pub(crate) struct Noise {
    form: Form,
    /// The largest level, and the least that any point is taken to have as a share of it.
    peak: f64,
    floor: f64,
    /// Draws from the same grid point follow one another.
    draws: Vec<Draw>,
    /// The process of each run of such draws, for the fitted curve.
    processes: Vec<Process>,
}

/// Residuals beside the directions in which the fit could absorb them, with any running total undone.
struct Evidence {
    levels: Vec<f64>,
    /// For each point, the directions and then the residual.
    rows: Vec<f64>,
    width: usize,
}

impl Evidence {
    /// The restricted -2 log-likelihood with the scale left free, and the whitened sum of squares.
    fn weigh(&self, process: &Process) -> (f64, f64) {
        let pivots = pivots(gram(&process.whiten(&self.rows, self.width), self.width), self.width);
        let (directions, squares) = (&pivots[..self.width - 1], pivots[self.width - 1].max(1e-200));
        let absorbed: f64 = directions.iter().map(|pivot| pivot.ln()).sum();
        let score = self.freedom() as f64 * squares.ln() + process.ln_determinant() + absorbed;
        (if score.is_nan() { f64::INFINITY } else { score }, squares)
    }

    fn freedom(&self) -> usize {
        (self.levels.len() + 1).saturating_sub(self.width)
    }

    /// Every process of this form on a grid, with its score and sum of squares.
    fn scan(&self, form: Form, spreads: impl Iterator<Item = Spread>, drifts: &[(f64, f64)]) -> Vec<(Draw, f64, f64)> {
        let each = spreads.collect::<Vec<Spread>>().into_par_iter().flat_map_iter(|spread| {
            let mut process = Process::new(&self.levels, form, spread);
            drifts.iter().map(move |&(drift, prior)| {
                process.drift = drift;
                let (score, squares) = self.weigh(&process);
                (Draw { spread, drift, scale: 1.0 }, score - 2.0 * prior.ln(), squares)
            })
        });
        each.collect()
    }
}

/// The spreads at every `stride`th grid point.
fn spreads(stride: usize) -> impl Iterator<Item = Spread> {
    let quadratics =
        move |constant| QUADRATICS.into_iter().step_by(stride).map(move |quadratic| Spread { constant, quadratic });
    CONSTANTS.into_iter().step_by(stride.div_ceil(2)).flat_map(quadratics)
}

/// Undoes a running total over rows of `width` numbers.
fn differences(mut rows: Vec<f64>, width: usize, cumulative: bool) -> Vec<f64> {
    for k in (width..rows.len()).rev().filter(|_| cumulative) {
        rows[k] -= rows[k - width];
    }
    rows
}

impl Noise {
    /// `jacobian` has a row of `size` derivatives for each point. Gives nothing if the points are too few.
    pub(super) fn estimate(
        observed: &Observed,
        curve: &[f64],
        jacobian: &[f64],
        size: usize,
        rng: &mut impl Rng,
    ) -> Option<Self> {
        let data = &observed.data;
        let declared = observed.smoothing.map_or(1, |days| ((days / observed.spacing()).ceil() as usize).clamp(1, 31));
        let falls = data.windows(2).filter(|pair| pair[1] < pair[0]).count();
        let may_be_total = !observed.is_change && 5 * falls < data.len();
        let mut candidates = Vec::new();
        for cumulative in [false, true].into_iter().filter(|&cumulative| may_be_total || !cumulative) {
            let noise = Self::blank(Form { cumulative, window: 1, nugget: 0.0 }, curve, data);
            let evidence = noise.evidence(data, curve, (jacobian, size), 0..data.len());
            let undeclared = USUAL_WINDOWS.into_iter().filter(|&window| declared == 1 && 4 * window < data.len());
            for window in undeclared.filter(|&window| window != declared).chain([declared]) {
                for nugget in if window == 1 { &[0.0][..] } else { &[1e-3, 0.03] } {
                    let form = Form { cumulative, window, nugget: *nugget };
                    let scores = evidence
                        .scan(form, spreads(4), &[DRIFTS[0], DRIFTS[5], DRIFTS[9]])
                        .into_iter()
                        .map(|scanned| scanned.1);
                    let score =
                        scores.fold(f64::INFINITY, f64::min) + if window == declared { 0.0 } else { UNDECLARED };
                    candidates.push((score, Self { form, ..noise.clone() }));
                }
            }
        }
        let (_, mut noise) = candidates.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;

        // Before and after an outbreak nearly every count is zero, as the curve says. Those points would pass for
        // evidence that the noise is small.
        let counts = differences(data.clone(), 1, noise.form.cumulative);
        let (levels, quiet) = (noise.increments(curve), (0.02 * noise.peak).min(2.0));
        let active = |&k: &usize| levels[k] >= quiet || counts[k] >= 3.0 * quiet;
        let span = (0..data.len()).find(active).unwrap_or(0)
            ..(0..data.len()).rfind(active).map_or(data.len(), |last| last + 1);
        let span = if span.len() >= size + 4 * SPARE_POINTS { span } else { 0..data.len() };
        let evidence = noise.evidence(data, curve, (jacobian, size), span);
        if evidence.freedom() < SPARE_POINTS {
            return None;
        }
        let grid = evidence.scan(noise.form, spreads(1), &DRIFTS);
        let best = grid.iter().map(|scanned| scanned.1).fold(f64::INFINITY, f64::min);
        let weights: Vec<f64> = grid.iter().map(|scanned| (0.5 * (best - scanned.1)).exp()).collect();
        let total = Some(weights.iter().sum::<f64>()).filter(|total| total.is_finite())?;
        let chi_squared = ChiSquared::new(evidence.freedom() as f64).ok()?;
        let mut passed = 0.0;
        for (&(draw, _, squares), weight) in grid.iter().zip(weights) {
            passed += weight / total * DRAWS as f64;
            while noise.draws.len() as f64 + 0.5 < passed {
                noise.draws.push(Draw { scale: (squares / chi_squared.sample(rng)).sqrt(), ..draw });
            }
        }
        let firsts = (0..noise.draws.len()).filter(|&k| k == 0 || !noise.draws[k].is_like(&noise.draws[k - 1]));
        noise.processes = firsts.map(|draw| noise.process(draw, curve).0).collect();
        (noise.draws.len() == DRAWS).then_some(noise)
    }

    /// Widens the noise if the residuals, under these `weights`, are far larger than it would leave.
    ///
    /// That happens when the model is wrong in a way that looks like one of the absorbing directions. The estimate
    /// then discounts a misfit that the fit did not in fact absorb.
    pub(super) fn cover(&mut self, data: &[f64], curve: &[f64], weights: &[f64], rng: &mut impl Rng) {
        const SAMPLES: usize = 20;
        let size =
            |residuals: Vec<f64>| residuals.iter().zip(weights).map(|(own, weight)| weight * own * own).sum::<f64>();
        let samples = (0..SAMPLES).map(|k| size(self.simulate((2 * k + 1) * DRAWS / (2 * SAMPLES), curve, rng)));
        let expected = samples.sum::<f64>() / SAMPLES as f64;
        let excess = size(data.iter().zip(curve).map(|(y, mean)| y - mean).collect()) / (LEEWAY * expected);
        if excess > 1.0 && excess.is_finite() {
            self.draws.iter_mut().for_each(|draw| draw.scale *= excess.sqrt());
        }
    }

    fn blank(form: Form, curve: &[f64], data: &[f64]) -> Self {
        let mut noise = Self { form, peak: 1.0, floor: 0.0, draws: Vec::new(), processes: Vec::new() };
        // A total's first value may hold everything that came before the window, and is no guide to the peak.
        let largest = |values: Vec<f64>| values.into_iter().skip(usize::from(form.cumulative)).fold(0.0, f64::max);
        noise.peak = largest(noise.increments(curve)).max(1e-3 * largest(noise.increments(data))).max(1e-100);
        noise.floor = (0.3 / noise.peak).min(3e-3);
        noise
    }

    fn increments(&self, curve: &[f64]) -> Vec<f64> {
        differences(curve.to_vec(), 1, self.form.cumulative).into_iter().map(f64::abs).collect()
    }

    fn levels(&self, curve: &[f64]) -> Vec<f64> {
        self.increments(curve).into_iter().map(|level| level / self.peak + self.floor).collect()
    }

    fn evidence(
        &self,
        data: &[f64],
        curve: &[f64],
        (jacobian, size): (&[f64], usize),
        span: std::ops::Range<usize>,
    ) -> Evidence {
        // The basis comes from the series as it stands where all points count, so that forms can be compared.
        let slopes = differences(jacobian.to_vec(), size, self.form.cumulative);
        let seen = if span.len() == data.len() { jacobian } else { &slopes[span.start * size..span.end * size] };
        let basis = conjugate_basis(&gram(seen, size), size);
        let residuals =
            differences(data.iter().zip(curve).map(|(y, mean)| y - mean).collect(), 1, self.form.cumulative);
        let row = |k: usize| {
            basis.iter().map(|vector| dot(vector, &slopes[k * size..])).chain([residuals[k]]).collect::<Vec<f64>>()
        };
        Evidence {
            levels: self.levels(curve)[span.clone()].to_vec(),
            rows: span.flat_map(row).collect(),
            width: basis.len() + 1,
        }
    }

    /// The mean of the autoregression's coefficient: how far the residuals run in waves that smoothing and
    /// totalling do not explain.
    pub(super) fn drift(&self) -> f64 {
        self.draws.iter().map(|draw| draw.drift).sum::<f64>() / DRAWS as f64
    }

    fn process(&self, draw: usize, curve: &[f64]) -> (Process, f64) {
        let Draw { spread, drift, scale } = self.draws[draw % DRAWS];
        let mut process = Process::new(&self.levels(curve), self.form, spread);
        process.drift = drift;
        (process, scale)
    }

    /// For one draw after another, the covariance of the noise's projections on the columns of `rows`.
    pub(super) fn covariances(&self, rows: &[f64], size: usize) -> Vec<f64> {
        let mut rows = rows.to_vec();
        for k in (0..rows.len().saturating_sub(size)).rev().filter(|_| self.form.cumulative) {
            rows[k] += rows[k + size];
        }
        let mut covariances = Vec::with_capacity(DRAWS * size * size);
        for (run, process) in self.draws.chunk_by(Draw::is_like).zip(&self.processes) {
            let unit = gram(&process.transpose(&rows, size), size);
            covariances.extend(run.iter().flat_map(|draw| unit.iter().map(|entry| entry * draw.scale.powi(2))));
        }
        covariances
    }

    /// Noise for every point of `curve`, from the process with this index.
    pub(super) fn simulate(&self, draw: usize, curve: &[f64], rng: &mut impl Rng) -> Vec<f64> {
        let (process, scale) = self.process(draw, curve);
        let mut noise = process.colour(&normals(rng, scale, curve.len()));
        for k in (1..noise.len()).filter(|_| self.form.cumulative) {
            noise[k] += noise[k - 1];
        }
        noise
    }

    /// `count` ways in which `data` could go on, if `curve`, which is longer, is its mean.
    pub(super) fn continuations(
        &self,
        draw: usize,
        data: &[f64],
        curve: &[f64],
        count: usize,
        rng: &mut impl Rng,
    ) -> Vec<Vec<f64>> {
        let (process, scale) = self.process(draw, curve);
        let [counts, means] = [data, curve].map(|values| differences(values.to_vec(), 1, self.form.cumulative));
        let past = process.whiten(&counts.iter().zip(&means).map(|(y, mean)| y - mean).collect::<Vec<f64>>(), 1);
        // A few corrections do not make a series one that can be negative.
        let positive = 10 * counts.iter().filter(|&&y| y < 0.0).count() < counts.len();
        let whole = data.iter().all(|y| y.fract() == 0.0);
        let ahead = |past: &[f64], future: Vec<f64>| process.colour(&[past, &future].concat());
        let (none, horizons) = (vec![0.0; data.len()], curve.len() - data.len());
        // What the past says of the future moves the mean. Only the rest is noise, and it grows with the horizon.
        let expected = ahead(&past, vec![0.0; horizons]);
        let echo = ahead(&none, (0..horizons).map(|horizon| f64::from(horizon == 0)).collect());
        let shares = echo.iter().zip(&process.deviations).scan(0.0, |share, (echo, deviation)| {
            *share += (echo / deviation).powi(2);
            Some(scale * deviation * f64::sqrt(*share))
        });
        let deviations: Vec<f64> = shares.collect();
        let continuation = |_| {
            let noise = ahead(&none, normals(rng, scale, horizons));
            let mut total = data[data.len() - 1];
            let future = (data.len()..curve.len()).map(|k| {
                let mean = means[k] + expected[k];
                let value = if positive { skewed(mean, deviations[k], noise[k]) } else { mean + noise[k] };
                let value = if whole { value.round() } else { value };
                total += value;
                if self.form.cumulative { total } else { value }
            });
            future.collect()
        };
        (0..count).map(continuation).collect()
    }
}

fn normals(rng: &mut impl Rng, scale: f64, count: usize) -> Vec<f64> {
    (0..count).map(|_| scale * rng.sample::<f64, _>(rand_distr::StandardNormal)).collect()
}

/// The value of a gamma variable that corresponds to this normal noise, by Wilson and Hilferty's cube. Like counts,
/// it leans to the right and is never negative.
fn skewed(mean: f64, deviation: f64, noise: f64) -> f64 {
    let value = if deviation < mean {
        mean * (1.0 - (deviation / (3.0 * mean)).powi(2) + noise / (3.0 * mean)).powi(3)
    } else {
        mean + noise
    };
    value.max(0.0)
}
