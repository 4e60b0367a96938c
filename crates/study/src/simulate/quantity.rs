//! One quantity that is followed through many runs, and its peak and total.

use fracfit_fit::{ObservationMap, Observed, RawSeries, is_like_gap, last_day, spacing};
use fracfit_infer::Counted;
use fracfit_model::{Extent, Formula};

use crate::{Course, Measure, Model, Result};

/// A curve falls if it drops by more than this share of its height. Less may be rounding.
const FALL: f64 = 1e-6;

/// One quantity at its times.
#[derive(Clone, Debug)]
pub(crate) struct TrackedQuantity {
    pub formula: Formula,
    pub observed: Observed,
    /// The kind of quantity, unless that can be seen only from its course.
    pub counted: Option<Counted>,
    /// The length of time that its peak counts, if it is of new cases or of a rise.
    pub period: f64,
    /// This many of its points make one period.
    pub parts: usize,
    /// Whether it is a study's observation, at the data's own times.
    pub is_as_fitted: bool,
}

/// A quantity in one run.
#[derive(Clone, Debug)]
pub(crate) struct Trace {
    /// Its values at its points.
    pub course: Vec<f64>,
    /// Its peak and area in the solution itself, where that has them.
    pub extent: Option<Extent>,
}

impl TrackedQuantity {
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
            parts: 1,
            is_as_fitted: false,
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

    /// The time of its last point.
    pub fn end(&self) -> f64 {
        last_day(std::slice::from_ref(&self.observed))
    }

    /// Leaves out its first point.
    pub fn drop_start(&mut self) {
        self.observed.days.remove(0);
        self.observed.previous.remove(0);
        self.observed.data.remove(0);
    }

    /// Decides the kind of quantity from one `course`: a running total rises, and never falls.
    pub fn settle(&mut self, course: &[f64]) -> Counted {
        let height = course
            .iter()
            .fold(0.0, |height, value| value.abs().max(height));
        let falls = course
            .windows(2)
            .any(|pair| pair[1] < pair[0] - FALL * height);
        let rises = course[course.len() - 1] > course[0] + FALL * height;
        *self.counted.get_or_insert(if falls || !rises {
            Counted::Current
        } else {
            Counted::Total
        })
    }

    /// The sum of new cases, the last value of a running total, or else the area under the course.
    pub fn total(&self, Trace { course, extent }: &Trace) -> f64 {
        let days = &self.observed.days;
        let by_trapezia = || {
            (1..course.len())
                .map(|k| 0.5 * (course[k - 1] + course[k]) * (days[k] - days[k - 1]))
                .sum::<f64>()
        };
        let area = || extent.map_or_else(by_trapezia, |extent| extent.area);
        match self.counted {
            Some(Counted::New) if self.observed.map.is_change => course.iter().sum(),
            // The values are each for one usual period, and some periods may lack theirs.
            Some(Counted::New) if self.is_as_fitted => {
                by_trapezia() / self.period + 0.5 * (course[0] + course[course.len() - 1])
            }
            Some(Counted::Total) => course[course.len() - 1],
            Some(Counted::New | Counted::Current) | None => area(),
        }
    }

    /// Its course with a last period that the run cuts short scaled up to a whole one.
    pub fn with_whole_periods(&self, mut course: Course) -> Course {
        let Observed {
            days,
            previous,
            map,
            ..
        } = &self.observed;
        let last = days.len() - 1;
        for values in [&mut course.value, &mut course.lower, &mut course.upper] {
            if let Some(value) = values.get_mut(last).filter(|_| map.is_change) {
                *value *= self.period / (days[last] - previous[last]);
            }
        }
        course
    }

    /// The greatest value and its first day. That of a running total is its greatest rise in one
    /// period.
    pub fn peak(&self, trace: &Trace) -> (f64, f64) {
        let Observed {
            days,
            previous,
            map,
            ..
        } = &self.observed;
        let (course, last) = (&trace.course, self.end());
        if let Some(extent) = trace
            .extent
            .filter(|_| self.counted != Some(Counted::Total))
        {
            let is_at_end = extent.peak_time > last * (1.0 - FALL);
            return (extent.peak, if is_at_end { last } else { extent.peak_time });
        }
        let periods = |length: f64| {
            if is_like_gap(length, self.period) {
                1.0
            } else {
                length / self.period
            }
        };
        let height = |k: usize| match self.counted {
            Some(Counted::Total) if k == 0 => f64::MIN,
            Some(Counted::Total) => {
                let before = (k - 1) / self.parts * self.parts;
                (course[k] - course[before]) / periods(days[k] - days[before])
            }
            _ if map.is_change => course[k] / periods(days[k] - previous[k]),
            _ => course[k],
        };
        let ends_period = |&k: &usize| k % self.parts == 0 || k + 1 == course.len();
        let is_candidate = |k: &usize| self.counted != Some(Counted::Total) || ends_period(k);
        let all = (0..course.len())
            .filter(is_candidate)
            .map(|k| (height(k), days[k]));
        all.fold((f64::MIN, days[0]), |peak, point| {
            if point.0 > peak.0 { point } else { peak }
        })
    }
}
