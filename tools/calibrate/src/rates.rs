//! How often one case's results are right.

use fracfit_study::{Estimate, Options, Preferred};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::outbreak::{Case, HORIZON, Result, STARTS, TRUTH};
use crate::widths::{Widths, shown};

/// Two solves of the same values differ by no more than this share.
const ROUNDING: f64 = 1e-9;

/// Percentages of runs: the verdicts, and how often the `common-order` fit's intervals held the
/// truth.
#[derive(Debug)]
pub struct Rates {
    pub fractional: f64,
    pub integer: f64,
    pub beats_integer: f64,
    pub order_held: f64,
    pub rates_held: f64,
    pub r0_held: f64,
    /// The share of days on which the first observation's band holds the true curve.
    pub band_held: f64,
    /// By the forecast's 90% interval.
    pub future_held: f64,
    /// The median widths of the intervals.
    pub widths: Widths,
}

impl Rates {
    /// Over one outbreak of this order for each seed.
    pub fn measure(case: &Case, order: f64, seeds: std::ops::Range<u64>) -> Result<Self> {
        let means = case.means(order)?;
        let runs: Vec<Self> = seeds
            .into_par_iter()
            .map(|seed| Self::of_one(case, &means, order, seed))
            .collect::<Result<_>>()?;
        let mean = |rate: fn(&Self) -> f64| runs.iter().map(rate).sum::<f64>() / runs.len() as f64;
        Ok(Self {
            fractional: mean(|run| run.fractional),
            integer: mean(|run| run.integer),
            beats_integer: mean(|run| run.beats_integer),
            band_held: mean(|run| run.band_held),
            widths: Widths::median(runs.iter().map(|run| run.widths)),
            order_held: mean(|run| run.order_held),
            rates_held: mean(|run| run.rates_held),
            r0_held: mean(|run| run.r0_held),
            future_held: mean(|run| run.future_held),
        })
    }

    fn of_one(case: &Case, means: &[Vec<f64>], order: f64, seed: u64) -> Result<Self> {
        let outbreak = case.draw(means, &mut ChaCha8Rng::seed_from_u64(seed))?;
        let mut options = Options::default();
        options.starts = Some(STARTS);
        let forecast = outbreak.load()?.forecast(HORIZON as f64, &options)?;
        let verdict = forecast.report.verdict.as_ref().ok_or("no verdict")?;
        let fit = forecast
            .report
            .fit("common-order")
            .ok_or("no common-order fit")?;
        let percent = |happened: bool| 100.0 * f64::from(happened);
        let within = |interval: Option<[f64; 2]>, truth: f64| {
            percent(interval.is_some_and(|[low, high]| (low..=high).contains(&truth)))
        };
        let holds = |estimate: &Estimate, truth: f64| {
            within(shown(estimate.likelihood, estimate.interval), truth)
        };
        let band = fit.bands.values().next().ok_or("no band")?;
        let true_curve = case.shown(means);
        let days = &forecast.report.observations[0].day;
        let band_holds = |(k, &day): (usize, &f64)| {
            // A curve that cannot move at t = 0 has a band of no width.
            let margin = ROUNDING * true_curve[day as usize].abs();
            within(
                Some([band.lower[k] - margin, band.upper[k] + margin]),
                true_curve[day as usize],
            )
        };
        let [(beta, true_beta), (gamma, true_gamma), _] = TRUTH;
        let level = |level: f64| forecast.levels.partition_point(|&lower| lower < level);
        let intervals = forecast
            .points
            .iter()
            .map(|point| [0.05, 0.95].map(|share| point.quantiles[level(share)]));
        let future_held: f64 = intervals
            .zip(outbreak.future)
            .map(|(interval, value)| within(Some(interval), value))
            .sum();
        Ok(Self {
            fractional: percent(verdict.preferred == Preferred::Fractional),
            integer: percent(verdict.preferred == Preferred::Integer),
            beats_integer: percent(verdict.beats_integer == Some(true)),
            order_held: holds(&fit.orders["I"], order),
            rates_held: 0.5
                * (holds(&fit.parameters[beta], true_beta)
                    + holds(&fit.parameters[gamma], true_gamma)),
            r0_held: within(shown(fit.r0_likelihood, fit.r0_interval), case.r0()),
            band_held: days.iter().enumerate().map(band_holds).sum::<f64>() / days.len() as f64,
            widths: Widths::of(&forecast.report)?,
            future_held: future_held / HORIZON as f64,
        })
    }
}

#[cfg(test)]
mod tests {
    use fracfit_study::Loss;

    use super::*;
    use crate::outbreak::Data;

    /// At the nominal rates, each limit is passed by chance less than one time in a hundred.
    #[test]
    fn forty_outbreaks_get_the_right_verdict_and_honest_intervals() {
        let case = Case {
            model: "sir",
            overdispersed: false,
            data: Data::Raw,
            loss: Loss::Squares,
            whole: true,
            unknown_start: false,
        };
        let [ordinary, memory] =
            [1.0, 0.85].map(|order| Rates::measure(&case, order, 0..40).unwrap());
        assert!(
            ordinary.beats_integer <= 15.0
                && memory.beats_integer >= 85.0
                && ordinary.fractional <= 5.0,
            "{ordinary:?}, {memory:?}"
        );
        for rates in [ordinary, memory] {
            let least = rates.order_held.min(rates.rates_held).min(rates.r0_held);
            assert!(least >= 85.0 && rates.future_held >= 80.0, "{rates:?}");
        }
    }
}
