//! Every fit's forecasts from one origin, each beside what happened.

use std::ops::Range;

use fracfit_fit::Observed;
use fracfit_infer::{Counted, last_rise_forecast, last_value_forecast, quantiles_of};
use fracfit_results::filled;

use crate::fit::Fitting;
use crate::forecast::{Aim, Basis, WEEK, Weeks, points};
use crate::options::Watch;
use crate::{Backtest, Options, Outlook, PastForecast, Result, Study};

/// Refits of simulated data behind each forecast.
const REFITS: usize = 100;

/// What one round forecasts.
#[derive(Clone, Copy)]
pub(super) struct Span {
    /// The last time whose data it uses.
    pub origin: f64,
    /// How far ahead it forecasts.
    pub reach: f64,
    /// The number of weeks, if it forecasts their totals.
    pub weeks: Option<usize>,
}

pub(super) struct Round {
    pub forecasts: Vec<PastForecast>,
    /// The rivals that gave no forecast, each with the reason.
    pub failed_rivals: Vec<(String, String)>,
    /// Whether only the recent part of the data was fitted.
    pub is_recent: bool,
}

/// One observation's part in a round.
struct Trial {
    /// Each quantity that is forecast, with its observed value.
    aims: Vec<(Aim, f64)>,
    /// The same quantity up to the origin.
    past: Vec<f64>,
}

impl Study {
    pub(super) fn round(
        &self,
        span: Span,
        outlook: &Outlook,
        options: &Options,
        watch: Watch,
    ) -> Result<Round> {
        let basis = Basis::new(&self.until(span.origin)?, outlook)?;
        let mut ahead = basis.study().dataset().observed.clone();
        for (known, all) in ahead.iter_mut().zip(&self.dataset().observed) {
            let later = span
                .later(all)
                .map(|k| (all.previous[k] - basis.shift, all.days[k] - basis.shift));
            known.extend(later);
        }
        let trial = |(k, ahead): (usize, &Observed)| self.trial(k, ahead, span, basis.shift);
        let trials: Vec<Trial> = ahead.iter().enumerate().map(trial).collect();
        let last = fracfit_fit::last_day(&ahead);
        basis.extend(&mut ahead[..1], last);

        let mut fitting = Fitting::new(basis.study(), options)?;
        fitting.search(watch);
        let untried = fitting
            .untried
            .iter()
            .filter(|rival| options.only.contains(&rival.name));
        let mut round = Round {
            forecasts: Vec::new(),
            failed_rivals: untried
                .map(|rival| (rival.name.clone(), rival.why.clone()))
                .collect(),
            is_recent: basis.is_recent,
        };
        let record = |fit: &str, k: usize, (aim, observed): &(Aim, f64), quantiles: Vec<f64>| {
            filled!(PastForecast {
                origin: self.dataset().clock.time(span.origin),
                target: ahead[k].name.clone(),
                fit: fit.to_owned(),
                horizon: aim.horizon,
                quantiles,
                observed: *observed,
            })
        };
        for candidate in fitting
            .set
            .wanted()
            .into_iter()
            .map(|k| &fitting.set.candidates[k])
        {
            let spec = &candidate.problem.spec;
            let paths = match basis.paths(candidate, &ahead, REFITS, options) {
                Err(error) if spec.is_rival && options.only.len() > 1 => {
                    round
                        .failed_rivals
                        .push((spec.name.to_owned(), error.to_string()));
                    continue;
                }
                paths => paths?,
            };
            for (k, (Trial { aims, .. }, paths)) in trials.iter().zip(paths).enumerate() {
                let quantiles = quantiles_of(&paths, aims.iter().map(|(aim, _)| &aim.target));
                let each = aims.iter().zip(quantiles);
                round
                    .forecasts
                    .extend(each.map(|(aim, values)| record(spec.name, k, aim, values.to_vec())));
            }
        }
        let dataset = self.dataset();
        for (k, Trial { aims, past }) in trials.iter().enumerate() {
            for (index, aim) in aims.iter().enumerate() {
                let all = &dataset.observed[k];
                let is_total = all.totals.is_some() || dataset.counted[k] == Counted::Total;
                let quantiles = match (span.weeks, all.days[..past.len()].last()) {
                    (Some(_), _) => last_value_forecast(past, aim.0.horizon),
                    (None, Some(last)) if is_total => {
                        let window = all.spacing().max(WEEK * dataset.clock.day);
                        let ahead = aim.0.day + basis.shift - last;
                        last_rise_forecast(&all.days[..past.len()], past, window, ahead)
                    }
                    (None, _) => last_value_forecast(past, index + 1),
                };
                let ceiling = basis.ceilings[k].as_ref().filter(|_| span.weeks.is_none());
                let quantiles = quantiles.map(|all| {
                    all.mapv_into(|value| ceiling.map_or(value, |ceiling| ceiling.bend(value)))
                });
                round.forecasts.extend(
                    quantiles.map(|values| record(Backtest::LAST_VALUE, k, aim, values.to_vec())),
                );
            }
        }
        Ok(round)
    }

    /// The trial of observation `k`. Add `shift` to a time of `ahead` to get the study's time.
    fn trial(&self, k: usize, ahead: &Observed, span: Span, shift: f64) -> Trial {
        let (dataset, origin) = (self.dataset(), span.origin);
        let all = &dataset.observed[k];
        let Some(count) = span.weeks else {
            let (values, later) = (all.totals.as_ref().unwrap_or(&all.data), span.later(all));
            let aims = points(ahead, origin - shift, span.reach, all.spacing());
            return Trial {
                past: values[..later.start].to_vec(),
                aims: aims
                    .into_iter()
                    .zip(values[later].iter().copied())
                    .collect(),
            };
        };
        let length = WEEK * dataset.clock.day;
        let [came, ahead] = [all, ahead].map(|observed| Weeks {
            observed,
            counted: dataset.counted[k],
            length,
        });
        let past = came.totals_before(origin + length);
        let aims = ahead.aims(origin - shift + length, count).into_iter();
        let with_outcome = |aim: Aim| came.total(aim.day + shift).map(|total| (aim, total));
        Trial {
            aims: aims
                .filter_map(with_outcome)
                .filter(|_| !past.is_empty())
                .collect(),
            past: past.into_iter().map(|(_, total)| total).collect(),
        }
    }
}

impl Span {
    /// The points of an observation that it covers.
    fn later(self, observed: &Observed) -> Range<usize> {
        let after = |time: f64| observed.days.partition_point(|&day| day <= time);
        after(self.origin + 1e-9)..after(self.origin + self.reach)
    }
}
