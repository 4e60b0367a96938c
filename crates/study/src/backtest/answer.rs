//! Whether any model beat the naive forecast, and whether fractional orders forecast better.

use fracfit_infer::differs_from_zero;

use super::scores::wis;
use crate::wording::percent;
use crate::{Backtest, PastForecast, Time};

/// Two scores count as equal if they differ by less than this share, even if the difference is
/// significant.
const NEGLIGIBLE_DIFFERENCE: f64 = 0.02;

/// How one forecaster's scores compare with another's.
struct Contest {
    /// The ratio of their weighted interval scores, as a geometric mean over the series.
    ratio: f64,
    /// The number of origins at which it scored better.
    wins: usize,
    is_clear: bool,
}

/// Compares the forecasters of a backtest.
pub(super) struct Referee<'a> {
    pub backtest: &'a Backtest,
}

impl Referee<'_> {
    /// The logarithm of the ratio of two forecasters' scores, over the forecasts that are `kept`. A
    /// series on which either scores 0 is left out.
    fn ln_ratio(&self, fit: &str, other: &str, kept: &dyn Fn(&PastForecast) -> bool) -> f64 {
        let total = |fit: &str, target: &str| -> f64 {
            let forecasts = self.backtest.forecasts.iter();
            let scored = forecasts.filter(|forecast| {
                forecast.fit == fit && forecast.target == target && kept(forecast)
            });
            scored.map(wis).sum()
        };
        let scores = self.backtest.scores.iter();
        let series = scores.filter(|score| score.fit == fit && score.horizon.is_none());
        let each =
            series.map(|score| (total(fit, &score.target) / total(other, &score.target)).ln());
        let each: Vec<f64> = each.filter(|ratio| ratio.is_finite()).collect();
        each.iter().sum::<f64>() / each.len().max(1) as f64
    }

    fn contest(&self, fit: &str, other: &str, independent: usize) -> Contest {
        let from =
            |origin: &Time| self.ln_ratio(fit, other, &|forecast| forecast.origin == *origin);
        let by_origin: Vec<f64> = self.backtest.origins.iter().map(from).collect();
        let ratio = self.ln_ratio(fit, other, &|_| true).exp();
        let agrees = (by_origin.iter().sum::<f64>() < 0.0) == (ratio < 1.0);
        Contest {
            ratio,
            wins: by_origin.iter().filter(|&&ln_ratio| ln_ratio < 0.0).count(),
            is_clear: (ratio - 1.0).abs() > NEGLIGIBLE_DIFFERENCE
                && agrees
                && differs_from_zero(&by_origin, independent),
        }
    }

    fn best_of<'a>(&self, names: &'a [String]) -> Option<&'a str> {
        let first = names.first()?;
        let score = |name: &String| self.ln_ratio(name, first, &|_| true);
        Some(names.iter().min_by(|a, b| score(a).total_cmp(&score(b)))?)
    }

    /// One sentence on each question. `independent` is the number of origins whose forecasts do not
    /// overlap.
    pub(super) fn answer(&self, independent: usize) -> String {
        let sentences = [
            self.against_naive(independent),
            Some(self.on_orders(independent)),
        ];
        Vec::from_iter(sentences.into_iter().flatten()).join(" ")
    }

    fn comparison(&self, label: &str, Contest { ratio, wins, .. }: &Contest) -> String {
        let side = if *ratio < 1.0 { "below" } else { "above" };
        let (gap, origins) = (percent((ratio - 1.0).abs()), self.backtest.origins.len());
        format!("{gap} {side} that of {label} (lower from {wins} of {origins} origins)")
    }

    /// Compares the best model with the forecast that new cases stay as they are.
    fn against_naive(&self, independent: usize) -> Option<String> {
        let mut models = Vec::from_iter(self.backtest.scores.iter().map(|score| score.fit.clone()));
        models.retain(|name| name != Backtest::LAST_VALUE);
        models.dedup();
        let best = self.best_of(&models)?;
        let is_exact = |fit: &str| {
            (self.backtest.forecasts.iter()).all(|past| past.fit != fit || wis(past) == 0.0)
        };
        if is_exact(Backtest::LAST_VALUE) {
            return Some("No model beat the naive forecast, which was exact.".into());
        }
        let contest = self.contest(best, Backtest::LAST_VALUE, independent);
        let lead = match (contest.ratio < 1.0, contest.is_clear) {
            (false, _) => "No model beat the naive forecast",
            (true, false) => {
                "A model beat the naive forecast, but by no more than chance could explain"
            }
            (true, true) => "A model beat the naive forecast",
        };
        let comparison = self.comparison(Backtest::LAST_VALUE, &contest);
        Some(format!(
            "{lead}: the score of the best, {best}, is {comparison}."
        ))
    }

    /// Compares the best fractional fit with the best integer fit and the best rival.
    fn on_orders(&self, independent: usize) -> String {
        let Some(fractional) = self.best_of(&self.backtest.fractional) else {
            return "No refitted fractional fit was scored, so this does not say whether fractional orders forecast better.".into();
        };
        let (integer, rival) = (
            self.best_of(&self.backtest.integer),
            self.best_of(&self.backtest.rivals),
        );
        let others = [
            integer.map(str::to_owned),
            rival.map(|name| format!("the best rival, {name}")),
        ];
        let contests: Vec<(String, Contest)> = (others.into_iter().zip([integer, rival]))
            .filter_map(|(label, name)| {
                Some((label?, self.contest(fractional, name?, independent)))
            })
            .collect();
        let is_ahead = |(_, contest): &(String, Contest)| contest.ratio < 1.0;
        let is_clear = |(_, contest): &(String, Contest)| contest.is_clear;
        let lead = if contests.is_empty() {
            return "No ordinary model was scored, so this does not say whether fractional orders forecast better.".into();
        } else if contests
            .iter()
            .all(|contest| is_ahead(contest) && is_clear(contest))
        {
            "Fractional orders forecast better here"
        } else if contests
            .iter()
            .any(|contest| !is_ahead(contest) && is_clear(contest))
        {
            "Fractional orders forecast worse here than an ordinary model"
        } else if contests.iter().all(is_ahead) {
            "Fractional orders forecast better here, but by no more than chance could explain"
        } else if integer.is_some() && is_ahead(&contests[0]) {
            "Fractional orders forecast no better here than a rival without memory"
        } else {
            "Fractional orders do not forecast better here"
        };
        let phrase = |(label, contest): &(String, Contest)| self.comparison(label, contest);
        let phrases: Vec<String> = contests.iter().map(phrase).collect();
        format!(
            "{lead}: the score of {fractional} is {}.",
            phrases.join(" and ")
        )
    }
}
