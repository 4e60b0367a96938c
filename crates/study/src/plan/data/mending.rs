//! New cases as they would have been reported without silent days, backlogs and an incomplete end.
//!
//! A forecast leans on the last few counts, so one holiday or backlog among them would steer it.

use std::ops::Range;

use super::counts::{NEIGHBOURS, TELLING_LEVEL, incomplete, median, neighbours, points_per_week};

/// A count is foretold from so many earlier weeks, of which the second number must be known.
const EARLIER_WEEKS: [usize; 2] = [3, 2];

/// The report after a silence catches up if it holds this share of what was missed.
const CAUGHT_UP: f64 = 0.5;

/// A backlog is the first number of times any count near it, and the second of what was foretold.
const BACKLOG: [f64; 2] = [2.0, 3.0];

/// Where a point is a week or more, an outbreak can leap or turn as much by itself. With no later count
/// to tell, the last one must then stand out by this much more, or have fallen by this factor.
const UNCONFIRMED: f64 = 3.0;

/// What was wrong with a count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// It was zero, and came with a later report; or it is that report.
    Late,
    /// It was zero or far too low, and nothing has made up for that.
    Missing,
    /// It holds older cases.
    Backlog,
}

struct Mending<'a> {
    days: &'a [f64],
    reported: &'a [f64],
    /// The days between two points, and the points of a week or one.
    spacing: f64,
    week: usize,
    counts: Vec<f64>,
    flaws: Vec<Option<Flaw>>,
}

/// The mended counts at these `days`, which usually lie `spacing` apart, and each one's flaw.
pub(crate) fn mended(days: &[f64], counts: &[f64], spacing: f64) -> (Vec<f64>, Vec<Option<Flaw>>) {
    let mut own = Mending {
        days,
        reported: counts,
        spacing,
        week: points_per_week(spacing),
        counts: counts.to_vec(),
        flaws: vec![None; counts.len()],
    };
    let mut k = 0;
    while k < counts.len() {
        let zeros = counts[k..].iter().take_while(|&&own| own == 0.0).count();
        match zeros {
            0 => own.backlog(k),
            _ => own.silence(k..k + zeros),
        }
        k += zeros.max(1);
    }
    own.end();
    if counts.iter().all(|count| count.fract() == 0.0) {
        own.counts
            .iter_mut()
            .for_each(|count| *count = count.round());
    }
    (own.counts, own.flaws)
}

impl Mending<'_> {
    /// The sum of the week before point `k`.
    fn level(&self, k: usize) -> Option<f64> {
        Some(self.counts[k.checked_sub(self.week)?..k].iter().sum())
    }

    /// What the week before foretells of point `k`, by how its weekday has compared with that.
    fn expected(&self, k: usize) -> Option<f64> {
        let ratio = |back: usize| {
            let day = self.days[k] - (back * self.week) as f64 * self.spacing;
            let earlier = self
                .days
                .partition_point(|&own| own < day - 0.5 * self.spacing);
            let level = self.level(earlier).filter(|&level| level > 0.0)?;
            (self.days[earlier] < day + 0.5 * self.spacing).then(|| self.reported[earlier] / level)
        };
        let ratios: Vec<f64> = (1..=EARLIER_WEEKS[0]).filter_map(ratio).collect();
        let level = self.level(k).filter(|_| ratios.len() >= EARLIER_WEEKS[1])?;
        Some((level * median(ratios.into_iter())).max(0.0))
    }

    fn replace(&mut self, k: usize, flaw: Flaw) {
        if let Some(expected) = self.expected(k) {
            (self.counts[k], self.flaws[k]) = (expected, Some(flaw));
        }
    }

    fn is_telling(&self, k: usize) -> bool {
        self.expected(k).is_some_and(|own| own >= TELLING_LEVEL)
    }

    /// Mends a run of zeros, unless they are usual or could be true.
    fn silence(&mut self, zeros: Range<usize>) {
        let Some(first) = zeros.clone().find(|&k| self.is_telling(k)) else {
            return;
        };
        let excess = |own: &Self, k: usize| own.counts[k] - own.expected(k).unwrap_or(0.0);
        let is_early = |k: usize| excess(self, k) > CAUGHT_UP * -excess(self, first);
        if self.week > 1 && is_early(zeros.start - 1) {
            return;
        }
        let silent = first..zeros.end;
        let is_short = silent.len() <= self.week;
        let usual = self.level(first).unwrap_or(0.0) / self.week as f64;
        for k in silent.clone() {
            self.counts[k] = self.expected(k).filter(|_| is_short).unwrap_or(usual);
        }
        let (missed, next) = (self.counts[silent.clone()].iter().sum::<f64>(), zeros.end);
        if next < self.counts.len() && excess(self, next) > CAUGHT_UP * missed {
            self.counts[next] = self.expected(next).unwrap_or(0.0);
            let factor = self.reported[next] / (missed + self.counts[next]);
            self.counts[first..=next]
                .iter_mut()
                .for_each(|own| *own *= factor);
            self.flaws[first..=next].fill(Some(Flaw::Late));
        } else if is_short {
            self.flaws[silent].fill(Some(Flaw::Missing));
        } else {
            self.counts[silent].fill(0.0);
        }
    }

    fn end(&mut self) {
        let last = self.counts.len() - incomplete(&self.counts, self.spacing)..self.counts.len();
        for k in last {
            if self.week == 1 && UNCONFIRMED * self.counts[k] > self.counts[k - 1] {
                return;
            }
            self.replace(k, Flaw::Missing);
        }
    }

    fn backlog(&mut self, k: usize) {
        let near = neighbours(self.reported, k, NEIGHBOURS).map(|other| self.counts[other]);
        let is_unconfirmed = self.week == 1 && k + 1 == self.counts.len();
        let count = self.counts[k] / if is_unconfirmed { UNCONFIRMED } else { 1.0 };
        // Where reports come on no fixed days, one may hold all the silent days before it.
        let silent = self.counts[..k].iter().rev().take_while(|&&own| own == 0.0);
        let count = count / (1 + silent.count()) as f64;
        let towers = count > BACKLOG[0] * near.fold(0.0, f64::max);
        let surprises = |expected: f64| expected >= TELLING_LEVEL && count > BACKLOG[1] * expected;
        if towers && self.expected(k).is_some_and(surprises) {
            self.replace(k, Flaw::Backlog);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Nothing is reported on the last day of the week.
    const WEEK: [f64; 7] = [150.0, 110.0, 105.0, 95.0, 100.0, 40.0, 0.0];

    /// Six usual weeks, but for these counts.
    fn mended_with(changes: &[(usize, f64)]) -> (Vec<f64>, Vec<Flaw>) {
        let mut counts = WEEK.repeat(6);
        changes.iter().for_each(|&(k, count)| counts[k] = count);
        let days: Vec<f64> = (0..42).map(f64::from).collect();
        let (counts, flaws) = mended(&days, &counts, 1.0);
        (counts, flaws.into_iter().flatten().collect())
    }

    #[test]
    fn each_mark_of_reporting_is_undone_and_a_usual_zero_stays() {
        let usual = WEEK.repeat(6);
        assert_eq!(mended_with(&[]), (usual.clone(), vec![]));
        let holiday = mended_with(&[(29, 0.0), (30, 0.0), (31, 310.0)]);
        assert_eq!(holiday, (usual.clone(), vec![Flaw::Late; 3]));
        assert_eq!(
            mended_with(&[(30, 0.0)]),
            (usual.clone(), vec![Flaw::Missing])
        );
        assert_eq!(mended_with(&[(40, 0.0)]).0, usual);
        assert_eq!(mended_with(&[(39, 900.0)]), (usual, vec![Flaw::Backlog]));
    }

    #[test]
    fn a_report_that_came_early_is_not_counted_twice() {
        let (counts, _) = mended_with(&[(29, 215.0), (30, 0.0)]);
        assert_eq!(counts.iter().sum::<f64>(), 6.0 * 600.0);
    }

    #[test]
    fn a_sharp_peak_in_weekly_counts_is_no_incomplete_week() {
        let weeks: Vec<f64> = (0..20).map(|week| 7.0 * f64::from(week)).collect();
        for (share, flaw) in [(0.65, None), (0.1, Some(Flaw::Missing))] {
            let mut counts: Vec<f64> = (0..19).map(|week| 1.5_f64.powi(week).round()).collect();
            counts.push((share * counts[18]).round());
            assert_eq!(mended(&weeks, &counts, 7.0).1[19], flaw);
        }
    }

    #[test]
    fn the_start_of_an_outbreak_and_its_end_are_left_alone() {
        let weeks: Vec<f64> = (0..8).map(|week| 7.0 * f64::from(week)).collect();
        for counts in [
            [2.0, 1.0, 3.0, 2.0, 1.0, 2.0, 4.0, 90.0],
            [30.0, 28.0, 33.0, 30.0, 31.0, 29.0, 40.0, 170.0],
            [90.0, 60.0, 30.0, 14.0, 6.0, 0.0, 0.0, 0.0],
        ] {
            assert_eq!(mended(&weeks, &counts, 7.0).0, counts);
        }
    }
}
