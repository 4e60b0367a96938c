//! What is known of a place that people enter and leave. Day `d` runs from `t = d` to `t = d + 1`.

use ndarray::{Array2, aview1, s};

use crate::{ObservationMap, Observed, RawSeries};

/// The people who were counted as leaving on some days.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ExitCount {
    /// Those days, ascending. Each has a factor on the exits that are expected on it, such as its weekday's.
    pub days: Vec<(usize, f64)>,
    /// How many they were.
    pub people: f64,
}

/// The entries and exits of a hospital, a quarantine or any other compartment.
#[derive(Clone, Debug)]
pub struct Ward {
    /// Those who entered on each day.
    pub entries: Vec<f64>,
    /// Those who left, in the order of time.
    pub exits: Vec<ExitCount>,
    /// Those who are there at `t = 0`. If that is not known, it is fitted.
    pub at_start: Option<f64>,
    pub(super) observed: [Observed; 1],
    /// By count, and by `k`: the people who entered `k` days before its days, with those days' factors.
    pub(super) entered_before: Array2<f64>,
}

impl Ward {
    /// Every day of the `exits` must be a day of the `entries`.
    pub fn new(entries: Vec<f64>, exits: Vec<ExitCount>, at_start: Option<f64>) -> Self {
        let mut entered_before = Array2::zeros((exits.len(), entries.len()));
        for (mut row, count) in entered_before.rows_mut().into_iter().zip(&exits) {
            for &(day, factor) in &count.days {
                let latest_first = aview1(&entries).slice_move(s![..=day; -1]);
                row.slice_mut(s![..=day]).scaled_add(factor, &latest_first);
            }
        }
        let each = |of: fn(&ExitCount) -> f64| Vec::from_iter(exits.iter().map(of));
        let counts = RawSeries {
            days: &each(|count| count.days.last().map_or(0, |(day, _)| day + 1) as f64),
            previous: &each(|count| count.days.first().map_or(0, |&(day, _)| day) as f64),
            values: &each(|count| count.people),
        };
        let map = ObservationMap {
            is_change: true,
            ..ObservationMap::default()
        };
        Self {
            observed: [Observed::new("left".into(), 1.0, map, counts, 0)],
            entries,
            exits,
            at_start,
            entered_before,
        }
    }

    /// The exits as points to fit.
    pub fn observed(&self) -> &Observed {
        &self.observed[0]
    }
}
