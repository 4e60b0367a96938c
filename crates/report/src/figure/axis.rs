//! What an axis measures, and how.

use fracfit_study::{Observation, Time};
use jiff::Span;
use jiff::civil::Date;

use crate::fit::wording;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Linear,
    Log,
    /// Days since this date.
    Dates(Date),
}

/// A labelled axis. Its range and ticks follow from what is drawn.
#[derive(Clone, Debug)]
#[must_use]
pub struct Axis {
    pub(super) label: String,
    pub(super) kind: Kind,
    /// What the ticks multiply a value by, and then add to it.
    scale: f64,
    pub(super) shift: f64,
    pub(super) zero: bool,
    pub(super) min: Option<f64>,
    pub(super) max: Option<f64>,
    /// If there are any, the ticks: one at each whole number from 0.
    pub(super) names: Vec<String>,
}

impl Axis {
    /// Evenly spaced numbers.
    pub fn linear(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            kind: Kind::Linear,
            scale: 1.0,
            shift: 0.0,
            zero: false,
            min: None,
            max: None,
            names: Vec::new(),
        }
    }

    /// Names in place of numbers, the first at 0.
    pub(crate) fn named(names: Vec<String>) -> Self {
        let range = Self::linear("").min(-0.6).max(names.len() as f64 - 0.4);
        Self { names, ..range }
    }

    /// Evenly spaced powers of ten. Values that are not positive are left out.
    pub fn log(label: impl Into<String>) -> Self {
        Self {
            kind: Kind::Log,
            ..Self::linear(label)
        }
    }

    /// Days since `start`, an ISO date, shown as calendar dates. If `start` is not a date, they are
    /// shown as days.
    pub fn dates(start: &str) -> Self {
        Self::since(start.parse().ok())
    }

    /// The model's time, shown as the observation shows it: as dates, or as the data's own numbers
    /// in their unit.
    pub fn time_of(observation: &Observation) -> Self {
        let plain = Self::time_in(wording::time_unit(observation));
        let origin = match observation.time.first() {
            Some(Time::Date(date)) => date.parse::<Date>().ok(),
            _ => None,
        };
        let place = |time: &Time| match time {
            Time::Date(date) => Some(
                date.parse::<Date>()
                    .ok()?
                    .duration_since(origin?)
                    .as_hours() as f64
                    / 24.0,
            ),
            Time::Number(number) => Some(*number),
        };
        let points: Option<Vec<(f64, f64)>> = observation
            .day
            .iter()
            .zip(&observation.time)
            .map(|(&t, time)| Some((t, place(time)?)))
            .collect();
        let points = points.unwrap_or_default();
        let Some((&(first_t, first), &(last_t, last))) = points.first().zip(points.last()) else {
            return plain;
        };
        let scale = if last_t > first_t {
            (last - first) / (last_t - first_t)
        } else {
            1.0
        };
        let shift = first - scale * first_t;
        let is_straight = points
            .iter()
            .all(|(t, time)| (scale * t + shift - time).abs() < 1e-5);
        match origin {
            _ if !(is_straight && scale > 0.0 && shift.abs() < 1e12) => Self::time_in(None),
            Some(date) => {
                let start = Span::new()
                    .try_days(shift.round() as i64)
                    .ok()
                    .and_then(|days| date.checked_add(days).ok());
                Self {
                    scale,
                    ..Self::since(start)
                }
            }
            None => Self {
                scale,
                shift,
                ..plain
            },
        }
    }

    /// Plain times in a unit such as `week`, or in one that is not known.
    pub fn time_in(unit: Option<&str>) -> Self {
        let mut letters = unit.unwrap_or("time").chars();
        Self::linear(
            letters
                .next()
                .into_iter()
                .flat_map(char::to_uppercase)
                .chain(letters)
                .collect::<String>(),
        )
    }

    fn since(start: Option<Date>) -> Self {
        start.map_or_else(
            || Self::linear("Day"),
            |start| Self {
                kind: Kind::Dates(start),
                ..Self::linear("Date")
            },
        )
    }

    /// Replaces the label.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Makes a linear axis reach zero, as one for counts should.
    pub fn with_zero(mut self) -> Self {
        self.zero = true;
        self
    }

    /// Fixes the lower end.
    pub fn min(mut self, min: f64) -> Self {
        self.min = Some(min);
        self
    }

    /// Fixes the upper end.
    pub fn max(mut self, max: f64) -> Self {
        self.max = Some(max);
        self
    }

    /// A value in the units in which the axis is even; NaN if it has no place on the axis.
    pub(super) fn unit(&self, value: f64) -> f64 {
        let unit = if self.kind == Kind::Log {
            value.log10()
        } else {
            value * self.scale + self.shift
        };
        // The margin under f64::MAX keeps differences finite.
        if unit.abs() < 1e300 { unit } else { f64::NAN }
    }
}
