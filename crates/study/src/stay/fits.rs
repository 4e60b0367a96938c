//! Each explanation of a ward's exits, as the result gives it.

use fracfit_fit::{Explanation, FittedStay, StayValue, Values, Ward};
use fracfit_infer::{Interval, MARGIN, StayComparison};
use fracfit_loss::Law;
use fracfit_results::filled;
use indexmap::IndexMap;
use rayon::prelude::*;

use super::ward::Counted;
use crate::plan::written;
use crate::wording::rounded;
use crate::{Estimate, StayFit};

/// The days after the last for which the people who are still there are given.
pub(super) const DAYS_AHEAD: [usize; 3] = [7, 14, 28];

/// Each survival curve has this many steps.
const SURVIVAL_STEPS: usize = 100;

/// The lengths of stay at which survival is given. They reach as far as the data, and lie closer near zero.
pub(super) fn survival_days(ward: &Ward) -> Vec<f64> {
    let day = |k: usize| ward.entries.len() as f64 * (k * k) as f64 / SURVIVAL_STEPS.pow(2) as f64;
    (0..=SURVIVAL_STEPS).map(day).collect()
}

/// The key of an explanation's results.
pub(super) fn name(explanation: Explanation) -> String {
    match explanation {
        Explanation::Law(law) => law.name().into(),
        Explanation::PartlySeen(law) => format!("{}-share", law.name()),
        Explanation::TwoGroups => "two-groups".into(),
        Explanation::Drifting { .. } => "drifting-rate".into(),
    }
}

/// What an explanation supposes, as it stands in a sentence.
pub(super) fn about(explanation: Explanation) -> String {
    let of_law = |law| match law {
        Law::Exponential => "an exponential law".into(),
        Law::MittagLeffler => "a Mittag-Leffler law".into(),
        Law::Weibull => "a Weibull law".into(),
        _ => format!("a {} law", Law::name(law)),
    };
    match explanation {
        Explanation::Law(law) => of_law(law),
        Explanation::PartlySeen(law) => of_law(law) + " with some exits unseen",
        Explanation::TwoGroups => "a mix of short and long stays".into(),
        Explanation::Drifting { .. } => "a rate that changes in calendar time".into(),
    }
}

/// The explanations with one law for all times that score within the margin of the best of them, best first.
pub(super) fn plausible_laws(comparison: &StayComparison) -> Vec<usize> {
    let (fits, table) = (comparison.fits, &comparison.table);
    let is_steady =
        |&k: &usize| !matches!(fits[k].problem.explanation, Explanation::Drifting { .. });
    let mut places = Vec::from_iter((0..fits.len()).filter(is_steady));
    places.sort_by(|&a, &b| table.score(a).total_cmp(&table.score(b)));
    let best = places[0];
    places.retain(|&k| table.lead(best, k) <= MARGIN);
    places
}

/// A record of each fit.
pub(super) fn records(comparison: &StayComparison, counted: &Counted) -> Vec<StayFit> {
    let (plausible, table) = (plausible_laws(comparison), &comparison.table);
    let record = |(place, fit): (usize, &FittedStay)| {
        let has_intervals = matches!(fit.problem.explanation, Explanation::Law(_))
            || plausible.contains(&place)
            || table.score(place) <= MARGIN;
        let recorder = Recorder {
            comparison: has_intervals.then_some(comparison),
            counted,
            place,
            fit,
        };
        filled!(StayFit {
            qaicc: table.rows[place].qaicc,
            misfit: table.rows[place].misfit.is_some(),
            ..recorder.record().unwrap_or_default()
        })
    };
    comparison
        .fits
        .par_iter()
        .enumerate()
        .with_max_len(1)
        .map(record)
        .collect()
}

struct Recorder<'a> {
    /// The source of its intervals, if it is to have any.
    comparison: Option<&'a StayComparison<'a>>,
    counted: &'a Counted,
    place: usize,
    fit: &'a FittedStay<'a>,
}

impl Recorder<'_> {
    fn record(&self) -> Option<StayFit> {
        let (fit, explanation) = (self.fit, self.fit.problem.explanation);
        let law = explanation.stay(&fit.values())?;
        let [median, q90] = [0.5, 0.9].map(|share| {
            let interval = (self.comparison).and_then(|known| known.of_quantile(self.place, share));
            estimate(law.quantile(share), interval)
        });
        let parameters = self.parameters();
        let as_written = |law: Law| {
            let argument = |&name: &&str| format!("{name} = {}", rounded(parameters[name].value));
            let arguments = Vec::from_iter(law.arguments().iter().map(argument));
            format!("{}({})", law.name(), arguments.join(", "))
        };
        let days = survival_days(&self.counted.ward);
        Some(filled!(StayFit {
            about: about(explanation),
            stay: explanation.law().map(as_written),
            median: median.value,
            median_interval: median.interval,
            median_open: median.open,
            q90: q90.value,
            q90_interval: q90.interval,
            q90_open: q90.open,
            parameters,
            outflow: fit.best.curves.clone(),
            survival: days
                .iter()
                .map(|&days| law.survival(days).max(0.0))
                .collect(),
            still_there: DAYS_AHEAD
                .iter()
                .filter_map(|&days| fit.still_there(days))
                .collect(),
        }))
    }

    /// The free values. A ratio to the mean is given as the time itself, and each knot is named after its time.
    fn parameters(&self) -> IndexMap<String, Estimate> {
        let (problem, values) = (&self.fit.problem, self.fit.values());
        let mut parameters = IndexMap::new();
        let first_knot = problem.variable(StayValue::FirstKnot);
        for (k, variable) in problem.map.variables.iter().enumerate() {
            let is_ratio = problem.variable(StayValue::Shape) == Some(k)
                && problem.explanation.law() != Some(Law::MittagLeffler);
            if is_ratio {
                let product =
                    |values: &Values| StayValue::Time.of(values) * StayValue::Shape.of(values);
                let interval = (self.comparison).and_then(|known| {
                    known.of_derived(self.place, &|values| Some(product(values)))
                });
                let name = if problem.explanation.law().is_some() {
                    "sd"
                } else {
                    "long_mean"
                };
                parameters.insert(name.into(), estimate(product(&values), interval));
                continue;
            }
            let name = match first_knot.filter(|&first| k >= first) {
                Some(first) => {
                    let share = (k - first) as f64 / (problem.map.len() - 1 - first) as f64;
                    let day = (share * self.counted.ward.entries.len() as f64).round();
                    format!("mean at {}", self.counted.time(day))
                }
                None => variable.name.clone(),
            };
            let interval = (self.comparison).and_then(|known| known.of_variable(self.place, k));
            let estimate = filled!(Estimate {
                bounds: Some(variable.bounds),
                prior: variable.prior.map(written),
                ..estimate(variable.read(&values), interval)
            });
            parameters.insert(name, estimate);
        }
        parameters
    }
}

fn estimate(value: f64, interval: Option<Interval>) -> Estimate {
    filled!(Estimate {
        value,
        free: true,
        interval: interval.as_ref().map(|interval| interval.limits),
        open: interval.map(|interval| interval.is_open),
    })
}
