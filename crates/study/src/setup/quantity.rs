//! One quantity that is followed through many runs, and its peak and total.

use fracfit_fit::{ObservationMap, Observed, RawSeries, is_like_gap, spacing};
use fracfit_infer::Counted;
use fracfit_model::Formula;

use crate::{Measure, Model, Result};

/// A curve falls if it does so by more than this share of its height, which rounding does not.
const FALL: f64 = 1e-6;

/// One quantity at its times.
#[derive(Clone, Debug)]
pub(super) struct Quantity {
    pub formula: Formula,
    pub observed: Observed,
    /// What it is, unless only its course can tell.
    pub counted: Option<Counted>,
    /// The length of time that its peak counts, if it is of new cases or of a rise.
    pub period: f64,
}

impl Quantity {
    /// An expression at these times. A change is since the time before, so it lacks the first.
    pub fn new(model: &Model, name: &str, formula: Formula, times: &[f64]) -> Result<Self> {
        let is_change = formula.parse()?.uses_change();
        let (days, previous) = match is_change {
            true => (&times[1..], &times[..times.len() - 1]),
            false => (times, times),
        };
        let raw = RawSeries {
            days,
            previous,
            values: days,
        };
        let map = ObservationMap {
            is_change,
            ..ObservationMap::default()
        };
        Ok(Self {
            counted: model.measure(&formula).map(|measure| match measure {
                Measure::New => Counted::New,
                Measure::Total => Counted::Total,
                _ => Counted::Current,
            }),
            observed: Observed::new(name.to_owned(), 1.0, map, raw, 0),
            formula,
            period: times[1] - times[0],
        })
    }

    /// The usual gap between an observation's points if most are alike, and otherwise one `day`.
    pub fn period(observed: &Observed, day: f64) -> f64 {
        let days = &observed.days[..observed.data.len().min(observed.days.len())];
        let usual = spacing(days);
        let alike = days
            .windows(2)
            .filter(|pair| is_like_gap(pair[1] - pair[0], usual));
        if 2 * alike.count() >= days.len() {
            usual
        } else {
            day
        }
    }

    /// Settles what it is from one `course`: a running total never falls.
    pub fn settle(&mut self, course: &[f64]) -> Counted {
        let height = course.iter().fold(0.0, |height, own| own.abs().max(height));
        let falls = course
            .windows(2)
            .any(|pair| pair[1] < pair[0] - FALL * height);
        *self.counted.get_or_insert(if falls {
            Counted::Current
        } else {
            Counted::Total
        })
    }

    /// The sum of new cases, the last value of a running total, or else the area under the course.
    pub fn total(&self, course: &[f64]) -> f64 {
        let days = &self.observed.days;
        let area = || {
            (1..course.len())
                .map(|k| 0.5 * (course[k - 1] + course[k]) * (days[k] - days[k - 1]))
                .sum::<f64>()
        };
        match self.counted {
            Some(Counted::New) if self.observed.map.is_change => course.iter().sum(),
            // The values are each for one usual period, and some periods may lack theirs.
            Some(Counted::New) => {
                area() / self.period + 0.5 * (course[0] + course[course.len() - 1])
            }
            Some(Counted::Total) => course[course.len() - 1],
            Some(Counted::Current) | None => area(),
        }
    }

    /// The greatest value and its first day. That of a running total is its greatest rise in one period.
    pub fn peak(&self, course: &[f64]) -> (f64, f64) {
        let Observed {
            days,
            previous,
            map,
            ..
        } = &self.observed;
        let periods = |length: f64| {
            if is_like_gap(length, self.period) {
                1.0
            } else {
                length / self.period
            }
        };
        let height = |k: usize| match self.counted {
            Some(Counted::Total) if k == 0 => f64::MIN,
            Some(Counted::Total) => (course[k] - course[k - 1]) / periods(days[k] - days[k - 1]),
            _ if map.is_change => course[k] / periods(days[k] - previous[k]),
            _ => course[k],
        };
        let all = (0..course.len()).map(|k| (height(k), days[k]));
        all.fold(
            (f64::MIN, days[0]),
            |peak, own| if own.0 > peak.0 { own } else { peak },
        )
    }
}
