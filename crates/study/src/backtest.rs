//! Forecasts from rolling origins, scored against what came next.

use fracfit_infer::{LEVELS, last_value_forecast};
use fracfit_loss::weighted_interval_score;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::fitting::Fitting;
use crate::forecast::{horizons, predict};
use crate::options::Watch;
use crate::record;
use crate::wording::rounded;
use crate::{Error, Options, Result, Study, Time, limits};

/// Refits of simulated data behind each forecast.
const REFITS: usize = 100;

/// The number of origins unless another is asked for.
const ORIGINS: usize = 6;

/// How well each fit would have forecast.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Backtest {
    /// The study's name.
    pub study: String,
    /// The last time that each round of forecasts knew of.
    pub origins: Vec<Time>,
    /// The levels of the quantiles.
    pub levels: Vec<f64>,
    /// By observation and fit: over all horizons, and then for each.
    pub scores: Vec<Score>,
    /// Every forecast that was scored.
    pub forecasts: Vec<PastForecast>,
    /// Doubts about the data, and origins that were left out.
    pub warnings: Vec<String>,
    /// How the data was read, and choices that were made for the user.
    #[serde(default)]
    pub notes: Vec<String>,
}

impl Backtest {
    /// The name, beside the fits', of the forecast that nothing will change.
    pub const LAST_VALUE: &str = "last-value";
}

/// The mean scores of one fit's forecasts. Lower errors are better, and coverage should be near its
/// level.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Score {
    /// The observation's name.
    pub target: String,
    /// The fit's name, or [`Backtest::LAST_VALUE`].
    pub fit: String,
    /// How many of the data's periods ahead; null for all together.
    pub horizon: Option<usize>,
    /// How many forecasts were scored.
    pub forecasts: usize,
    /// The absolute error of the median.
    pub absolute_error: f64,
    /// The weighted interval score.
    pub wis: f64,
    /// The share of values inside the central 50% interval.
    pub coverage_50: f64,
    /// The share inside the central 90% interval.
    pub coverage_90: f64,
}

/// One forecast, and what happened.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PastForecast {
    /// The last time that it knew of.
    pub origin: Time,
    /// The observation's name.
    pub target: String,
    /// The fit's name, or [`Backtest::LAST_VALUE`].
    pub fit: String,
    /// How many of the data's periods ahead.
    pub horizon: usize,
    /// The value at each level.
    pub quantiles: Vec<f64>,
    /// The value that came.
    pub observed: f64,
}

impl PastForecast {
    fn at(&self, level: f64) -> f64 {
        self.quantiles[LEVELS.partition_point(|&own| own < level)]
    }

    fn covers(&self, lower: f64, upper: f64) -> f64 {
        f64::from((self.at(lower)..=self.at(upper)).contains(&self.observed))
    }
}

impl Study {
    /// Refits the study at each of `origins` times, on the data up to then, and scores its
    /// forecasts `days` ahead.
    ///
    /// The origins are spread from two fifths of the way through the data to `days` before its end.
    pub fn backtest(
        &self,
        days: f64,
        origins: Option<usize>,
        options: &Options,
    ) -> Result<Backtest> {
        options.check()?;
        let options = &Options {
            quick: true,
            ..options.clone()
        };
        let Fitting { set, notes, .. } = Fitting::new(self, options)?;
        // By name, so that an early origin cannot leave one out.
        let only = set
            .wanted()
            .into_iter()
            .map(|k| set.candidates[k].problem.spec.name.to_owned())
            .collect();
        let options = &Options {
            only,
            ..options.clone()
        };
        let (reach, _) = horizons(
            days,
            self.dataset().observed[0].spacing(),
            self.dataset().clock.day,
        )?;
        let origins = self.origins(days, origins.unwrap_or(ORIGINS))?;
        options.install(|| {
            let mut backtest = Backtest {
                study: self.name().to_owned(),
                levels: LEVELS.to_vec(),
                notes: notes.into_iter().collect(),
                warnings: self.warnings().to_vec(),
                ..Backtest::default()
            };
            let mut refusal = None;
            for (k, &origin) in origins.iter().enumerate() {
                let time = self.dataset().clock.time(origin);
                // An origin counts for every fit or for none, so that their scores can be compared.
                match self.forecasts_from(
                    origin,
                    reach,
                    options,
                    options.watch().part(k, origins.len()),
                ) {
                    Ok(forecasts) => {
                        backtest.forecasts.extend(forecasts);
                        backtest.origins.push(time);
                    }
                    Err(error) => {
                        backtest
                            .warnings
                            .push(format!("the origin {time} is left out: {error}"));
                        refusal = Some(error);
                    }
                }
            }
            backtest.scores = scores(&backtest.forecasts);
            refusal
                .filter(|_| backtest.origins.is_empty())
                .map_or(Ok(backtest), Err)
        })
    }

    fn origins(&self, days: f64, count: usize) -> Result<Vec<f64>> {
        if !(1..=limits::ORIGINS).contains(&count) {
            return Err(Error::input(format!(
                "--origins must be between 1 and {}, not {count}",
                limits::ORIGINS
            )));
        }
        let (observed, one_day) = (&self.dataset().observed[0], self.dataset().clock.day);
        let last = observed.days[observed.days.len() - 1];
        let usable = &observed.days[..observed
            .days
            .partition_point(|&day| day < last && day + days * one_day <= last + 1e-9)];
        let Some(room) = usable.len().checked_sub(2 * observed.days.len() / 5 + 1) else {
            let last = rounded(last / one_day);
            let message = format!(
                "the data spans {last} days, which is too few to score forecasts {days} days ahead"
            );
            return Err(Error::input(message).with_help("ask for fewer with --days"));
        };
        let mut origins: Vec<f64> = (0..count)
            .rev()
            .map(|back| usable[usable.len() - 1 - back * room / (count - 1).max(1)])
            .collect();
        origins.dedup();
        Ok(origins)
    }

    fn forecasts_from(
        &self,
        origin: f64,
        reach: f64,
        options: &Options,
        watch: Watch,
    ) -> Result<Vec<PastForecast>> {
        let past = self.until(origin)?;
        let mut extended = past.dataset().clone();
        for (known, all) in extended.observed.iter_mut().zip(&self.dataset().observed) {
            let later = all
                .previous
                .iter()
                .copied()
                .zip(all.days.iter().copied())
                .skip(known.data.len());
            known.extend(later.take_while(|&(_, day)| day <= origin + reach));
        }
        let mut fitting = Fitting::new(&past, options)?;
        fitting.search(watch, |_| ());
        let mut predictions = Vec::new();
        for candidate in fitting
            .set
            .wanted()
            .into_iter()
            .map(|k| &fitting.set.candidates[k])
        {
            let name = candidate.problem.spec.name;
            let failed = |why| Error::failed(format!("`{name}` failed: {}", record::failure(why)));
            let best = &candidate.result.as_ref().map_err(failed)?.best;
            predictions.push((
                name,
                predict(
                    &candidate.problem,
                    best,
                    &extended.observed,
                    REFITS,
                    options.seed,
                )?,
            ));
        }
        predictions.push((
            Backtest::LAST_VALUE,
            extended.observed.iter().map(last_value_forecast).collect(),
        ));
        let mut forecasts = Vec::new();
        for (fit, predicted) in predictions {
            for ((known, all), predicted) in extended
                .observed
                .iter()
                .zip(&self.dataset().observed)
                .zip(predicted)
            {
                let spacing = all.spacing();
                forecasts.extend((known.data.len()..).zip(predicted.rows()).map(
                    |(k, quantiles)| PastForecast {
                        origin: extended.clock.time(origin),
                        target: all.name.clone(),
                        fit: fit.to_owned(),
                        horizon: (((all.days[k] - origin) / spacing).round() as usize).max(1),
                        quantiles: quantiles.to_vec(),
                        observed: all.totals.as_ref().unwrap_or(&all.data)[k],
                    },
                ));
            }
        }
        Ok(forecasts)
    }
}

fn scores(forecasts: &[PastForecast]) -> Vec<Score> {
    let mut groups: IndexMap<(&str, &str), Vec<&PastForecast>> = IndexMap::new();
    for forecast in forecasts {
        groups
            .entry((&forecast.target, &forecast.fit))
            .or_default()
            .push(forecast);
    }
    let mut scores = Vec::new();
    for ((target, fit), mut all) in groups {
        all.sort_by_key(|forecast| forecast.horizon);
        let each = all
            .chunk_by(|a, b| a.horizon == b.horizon)
            .map(|group| (Some(group[0].horizon), group));
        scores.extend(
            [(None, &all[..])]
                .into_iter()
                .chain(each)
                .map(|(horizon, group)| {
                    let mean = |score: &dyn Fn(&PastForecast) -> f64| {
                        group.iter().map(|own| score(own)).sum::<f64>() / group.len() as f64
                    };
                    Score {
                        target: target.to_owned(),
                        fit: fit.to_owned(),
                        horizon,
                        forecasts: group.len(),
                        absolute_error: mean(&|own| (own.at(0.5) - own.observed).abs()),
                        wis: mean(&|own| {
                            weighted_interval_score(own.observed, &LEVELS, &own.quantiles)
                        }),
                        coverage_50: mean(&|own| own.covers(0.25, 0.75)),
                        coverage_90: mean(&|own| own.covers(0.05, 0.95)),
                    }
                }),
        );
    }
    let place = |score: &Score| {
        forecasts
            .iter()
            .position(|forecast| forecast.target == score.target)
    };
    scores.sort_by_cached_key(place);
    scores
}
