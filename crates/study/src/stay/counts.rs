//! Counts of people over some days, and how they are spread over those days.

use std::collections::BTreeMap;
use std::ops::Range;

use fracfit_fit::{Irregular, ObservationMap, Observed, RawSeries, Week};
use fracfit_infer::Doubts;

use crate::plan::{corrected, median};

/// The usual level beside a backlog is the median of this many counts on each side.
const NEIGHBOURS: usize = 3;
/// A backlog exceeds this many times that level. A smaller excess hardly moves a week's total.
const MIN_BACKLOG_RATIO: f64 = 2.0;

/// A message names at most this many times.
pub(super) const NAMED: usize = 3;

/// The people who entered, or who left, in one period.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Count {
    /// Day `d` lies between the data's times `d` and `d + 1`.
    pub days: Range<i64>,
    pub people: f64,
}

impl Count {
    pub fn length(&self) -> f64 {
        (self.days.end - self.days.start) as f64
    }

    /// The people a day.
    pub fn rate(&self) -> f64 {
        self.people / self.length()
    }
}

/// The counts, where each one that `joins` the one before it, by its index, is added to that.
pub(super) fn joined(counts: &[Count], joins: impl Fn(usize) -> bool) -> Vec<Count> {
    let mut all: Vec<Count> = Vec::new();
    for (k, count) in counts.iter().enumerate() {
        match all.last_mut() {
            Some(last) if last.days.end == count.days.start && joins(k) => {
                last.days.end = count.days.end;
                last.people += count.people;
            }
            _ => all.push(count.clone()),
        }
    }
    all
}

/// The counts, with each correction added to the count that it undoes.
pub(super) fn with_corrections_made(counts: &[Count]) -> Vec<Count> {
    let is_corrected = corrected(&Vec::from_iter(counts.iter().map(|count| count.people)));
    joined(counts, |k| is_corrected[k - 1] && is_corrected[k])
}

/// Decides whether the counts that follow absent rows cover those rows' days too, or only the `usual` days of one row.
/// Returns how many do each.
///
/// Gaps of one length, such as weekends, are decided together. Their counts are set against those of the nearest ordinary
/// rows, and the reading that is nearer on the logarithmic scale is taken.
pub(super) fn settle_gaps(counts: &mut [Count], usual: i64) -> [usize; 2] {
    let length = |count: &Count| count.days.end - count.days.start;
    let follows_gap = |count: &Count| 2 * length(count) > 3 * usual;
    // By length: the people in such counts, and those that one ordinary row would have in their place.
    let mut sums: BTreeMap<i64, [f64; 2]> = BTreeMap::new();
    for (k, count) in counts
        .iter()
        .enumerate()
        .filter(|(_, count)| follows_gap(count))
    {
        let is_ordinary = |count: &&Count| !follows_gap(count);
        let before = counts[..k]
            .iter()
            .rev()
            .filter(is_ordinary)
            .take(NEIGHBOURS);
        let near =
            Vec::from_iter(before.chain(counts[k..].iter().filter(is_ordinary).take(NEIGHBOURS)));
        let sum = sums.entry(length(count)).or_default();
        sum[0] += count.people;
        sum[1] += near.iter().map(|count| count.people).sum::<f64>() / near.len().max(1) as f64;
    }
    let mut found = [0; 2];
    for count in counts.iter_mut().filter(|count| follows_gap(count)) {
        let [people, of_one_row] = sums[&length(count)];
        let is_alone = people < of_one_row * (count.length() / usual as f64).sqrt();
        found[usize::from(is_alone)] += 1;
        if is_alone {
            count.days.start = count.days.end - usual;
        }
    }
    found
}

/// The excess of the count with this index over the usual level, if that is large enough for a backlog.
pub(super) fn backlog(counts: &[Count], index: usize) -> Option<f64> {
    let near = index.saturating_sub(NEIGHBOURS)..counts.len().min(index + NEIGHBOURS + 1);
    let rates = near.filter(|&k| k != index).map(|k| counts[k].rate());
    let (count, usual) = (&counts[index], median(rates).max(0.0));
    (count.rate() > MIN_BACKLOG_RATIO * usual).then(|| count.people - usual * count.length())
}

/// How some counts were reported.
pub(super) struct Reporting {
    /// Each count's usual weekday factor.
    pub weekday_factors: Vec<f64>,
    pub irregular: Vec<Irregular>,
}

impl Reporting {
    pub fn of(counts: &[Count]) -> Self {
        let each = |of: fn(&Count) -> f64| Vec::from_iter(counts.iter().map(of));
        let raw = RawSeries {
            days: &each(|count| count.days.end as f64),
            previous: &each(|count| count.days.start as f64),
            values: &each(|count| count.people),
        };
        // Which weekday is which does not matter here.
        let week = Week {
            day: 1.0,
            first: 0.0,
        };
        let map = ObservationMap {
            is_change: true,
            smoothing: None,
            week: week.has_pattern(raw.days, raw.values).then_some(week),
        };
        let observed = Observed::new(String::new(), 1.0, map, raw, 0);
        let doubts = Doubts::find(&observed, 1.0, &[]);
        Self {
            weekday_factors: observed.usual_weekday_factors(),
            irregular: doubts.runs(doubts.doubts_end()).to_vec(),
        }
    }
}

/// The people of each day of the `window`, and the number of days that no count covers. Those days get the mean rate
/// of the counts beside them.
///
/// Within a count, the running total is a monotone cubic (Fritsch and Butland, SIAM J. Sci. Stat. Comput. 5, 1984), whose
/// slope where two counts meet is the harmonic mean of their rates. A negative count takes back the latest people.
pub(super) fn by_day(counts: &[Count], window: &Range<i64>) -> (Vec<f64>, usize) {
    let (mut people, mut uncounted) = (Vec::new(), 0);
    let mut fill_to = |day: i64, rate: f64, people: &mut Vec<f64>| {
        let days = (day - window.start) as usize;
        uncounted += days - people.len();
        people.resize(days, rate.max(0.0));
    };
    for (k, count) in counts.iter().enumerate() {
        let rate = count.rate();
        let [before, after] =
            [k.wrapping_sub(1), k + 1].map(|k| counts.get(k).map_or(rate, Count::rate));
        fill_to(count.days.start, 0.5 * (before + rate), &mut people);
        // The slopes at its ends, as multiples of its own rate.
        let [first, last] = [before, after].map(|other| match other > 0.0 && rate > 0.0 {
            true => 2.0 * other / (other + rate),
            false => 0.0,
        });
        let share_by = |day: i64| {
            let x = (day - count.days.start) as f64 / count.length();
            x * x * (3.0 - 2.0 * x) + x * (1.0 - x) * (first * (1.0 - x) - last * x)
        };
        let on_day = |day: i64| count.people * (share_by(day + 1) - share_by(day));
        people.extend(count.days.clone().map(on_day));
    }
    fill_to(
        window.end,
        counts.last().map_or(0.0, Count::rate),
        &mut people,
    );
    let mut owed = 0.0;
    for of_day in people.iter_mut().rev() {
        (*of_day, owed) = ((*of_day - owed).max(0.0), (owed - *of_day).max(0.0));
    }
    (people, uncounted)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count(days: Range<i64>, people: f64) -> Count {
        Count { days, people }
    }

    #[test]
    fn weekly_counts_keep_their_totals_and_follow_the_growth() {
        let exact = |day: i64| (0.1 * day as f64).exp();
        let week = |k: i64| count(7 * k..7 * k + 7, (7 * k..7 * k + 7).map(exact).sum());
        let weeks = Vec::from_iter((0..5).map(week));
        let (people, uncounted) = by_day(&weeks, &(0..35));
        assert_eq!(uncounted, 0);
        for (days, week) in people.chunks(7).zip(&weeks) {
            assert!((days.iter().sum::<f64>() / week.people - 1.0).abs() < 1e-12);
        }
        // An even spread would be off by 35% at each week's ends.
        assert!((7..28).all(|day| (people[day as usize] / exact(day) - 1.0).abs() < 0.05));
    }

    #[test]
    fn a_gap_gets_its_neighbours_rate_and_a_correction_takes_back_the_latest_people() {
        let counts = [
            count(0..1, 4.0),
            count(2..3, 8.0),
            count(3..4, -10.0),
            count(4..5, 1.0),
        ];
        assert_eq!(by_day(&counts, &(0..5)), (vec![4.0, 4.0, 0.0, 0.0, 1.0], 1));
    }
}
