//! What reporting does to a series of new cases: stray imports before the outbreak, corrections,
//! backlogs, and last days that are not yet complete.

/// A correction may undo a count this many points away.
const CORRECTION_REACH: usize = 3;

/// A running total's falls are ignored if there are at most this many, and they are small.
const MAX_SMALL_FALLS: usize = 3;
/// They are small if together they are below this share of the largest total.
const SMALL_FALL_SHARE: f64 = 0.01;

/// A count's neighbourhood reaches this many points to either side.
pub(crate) const NEIGHBOURS: usize = 7;

/// An outbreak is under way once a week has `min(UNDER_WAY_CASES, UNDER_WAY_SHARE * worst week)`
/// cases.
const UNDER_WAY_CASES: f64 = 50.0;
/// See [`UNDER_WAY_CASES`].
const UNDER_WAY_SHARE: f64 = 0.1;

/// The outbreak began after the last pause without a case that lasted at least this many days.
const PAUSE_DAYS: f64 = 4.0;
/// A pause also has at least this many points.
const PAUSE_POINTS: usize = 2;

/// A count's growth is its log ratio to the count a week before. Its trend is the median growth of
/// this many points before it.
const TREND_POINTS: usize = 5;

/// The last counts look incomplete if they meet three conditions. First, they are below this share
/// of what the trend predicts.
const MAX_SHARE_OF_TREND: f64 = 0.5;
/// Second, they are below this share of the mean of the week before.
const MAX_SHARE_OF_LAST_WEEK: f64 = 0.7;

/// Third, their log shortfall from the trend exceeds this multiple of the worst recent one.
const SHORTFALL_RATIO: f64 = 2.0;
/// The number of recent points in which that worst shortfall is sought.
const COMPARED_POINTS: usize = 14;
/// The fewest such points that are needed.
const MIN_COMPARED_POINTS: usize = 7;
/// At most this many last counts are called incomplete.
const MAX_INCOMPLETE: usize = 3;

/// Below this level, chance alone makes such dips and spikes.
pub(crate) const TELLING_LEVEL: f64 = 20.0;

/// A fit warns of a backlog if a count exceeds this multiple of every count in its neighbourhood.
const BACKLOG_WARNING_RATIO: f64 = 3.0;

/// The points in a week, of points that lie this many days apart.
pub(crate) fn points_per_week(spacing: f64) -> usize {
    (7.0 / spacing).round().max(1.0) as usize
}

pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

pub(crate) fn neighbours(counts: &[f64], k: usize, reach: usize) -> impl Iterator<Item = usize> {
    (k.saturating_sub(reach)..counts.len().min(k + reach + 1)).filter(move |&other| other != k)
}

/// For each count, whether it is negative or belongs to such a correction.
///
/// A total that was mistyped or left at zero jumps one way and then back. So if a correction is
/// larger than the usual count, a nearby jump belongs to it, and so do the counts between them.
pub(crate) fn corrected(counts: &[f64]) -> Vec<bool> {
    let mut is_omitted = vec![false; counts.len()];
    for k in (0..counts.len()).filter(|&k| counts[k] < 0.0) {
        let usual = median(neighbours(counts, k, NEIGHBOURS).map(|other| counts[other]));
        let size = -counts[k];
        let undoes = |&other: &usize| size > usual && counts[other] > usual + 0.5 * size;
        let leaps = neighbours(counts, k, CORRECTION_REACH).filter(undoes);
        let leap = leaps
            .max_by(|&a, &b| counts[a].total_cmp(&counts[b]))
            .unwrap_or(k);
        is_omitted[k.min(leap)..=k.max(leap)].fill(true);
    }
    is_omitted
}

/// A running total with its falls levelled, if they are few and small.
pub(crate) fn without_small_falls(totals: &[f64]) -> Vec<f64> {
    let steps = totals.windows(2).map(|pair| pair[0] - pair[1]);
    let falls: Vec<f64> = steps.filter(|&fall| fall > 0.0).collect();
    let largest = totals.iter().copied().fold(0.0, f64::max);
    if falls.len() > MAX_SMALL_FALLS || falls.iter().sum::<f64>() >= SMALL_FALL_SHARE * largest {
        return totals.to_vec();
    }
    let highest = totals.iter().scan(f64::MIN, |highest, &total| {
        *highest = total.max(*highest);
        Some(*highest)
    });
    highest.collect()
}

/// The index of the outbreak's first count, if at least a week of zeros and stray cases comes
/// before it. The points lie `spacing` days apart.
pub(crate) fn outbreak_start(counts: &[f64], spacing: f64) -> Option<usize> {
    let week = points_per_week(spacing);
    let weekly = |k: usize| counts[(k + 1).saturating_sub(week)..=k].iter().sum::<f64>();
    let worst = (0..counts.len()).map(weekly).fold(0.0, f64::max);
    let threshold = UNDER_WAY_CASES.min(UNDER_WAY_SHARE * worst);
    let under_way = (0..counts.len()).find(|&k| worst > 0.0 && weekly(k) >= threshold)?;
    let pause = ((PAUSE_DAYS / spacing).ceil() as usize).max(PAUSE_POINTS);
    // Where one day a week is reported, the days between are no pause.
    let is_pause = |&end: &usize| {
        let a_week_on = |k: usize| {
            (k + week..counts.len())
                .step_by(week)
                .take(3)
                .all(|later| counts[later] <= 0.0)
        };
        let is_usual = week > 1 && (end - pause..end).all(a_week_on);
        let length = if is_usual { 2 * week } else { pause };
        end >= length && counts[end - length..end].iter().all(|&count| count <= 0.0)
    };
    (pause..=under_way)
        .rev()
        .find(is_pause)
        .filter(|&first| first >= week.max(PAUSE_POINTS + 1))
}

/// How many of the last counts look incomplete.
pub(crate) fn incomplete(counts: &[f64], spacing: f64) -> usize {
    let week = points_per_week(spacing);
    let ln = |k: usize| (counts[k].max(0.0) + 0.5).ln();
    let growth = |k: usize| ln(k) - ln(k - week);
    let trend = |k: usize| median((k - TREND_POINTS..k).map(growth));
    let earliest = week + TREND_POINTS;
    let is_incomplete = |&last: &usize| {
        let Some(first) = counts
            .len()
            .checked_sub(last)
            .filter(|&first| first >= earliest + MIN_COMPARED_POINTS)
        else {
            return false;
        };
        let before = first.saturating_sub(COMPARED_POINTS).max(earliest)..first;
        let worst = before.map(|k| growth(k) - trend(k)).fold(0.0, f64::min);
        let least_growth = trend(first) + MAX_SHARE_OF_TREND.ln().min(SHORTFALL_RATIO * worst);
        let level = counts[first - week..first].iter().sum::<f64>() / week as f64;
        let falls_short =
            |k: usize| growth(k) < least_growth && counts[k] < MAX_SHARE_OF_LAST_WEEK * level;
        level >= TELLING_LEVEL && (first..counts.len()).all(falls_short)
    };
    (1..=MAX_INCOMPLETE).rev().find(is_incomplete).unwrap_or(0)
}

/// The index of the count that most exceeds its neighbourhood, if any looks like a backlog.
pub(crate) fn backlog(counts: &[f64]) -> Option<usize> {
    let excess = |k: usize| {
        let near = neighbours(counts, k, NEIGHBOURS).map(|other| counts[other]);
        counts[k] / near.fold(TELLING_LEVEL, f64::max)
    };
    let candidates = (0..counts.len())
        .filter(|&k| counts.len() > 2 * NEIGHBOURS && excess(k) > BACKLOG_WARNING_RATIO);
    candidates.max_by(|&a, &b| excess(a).total_cmp(&excess(b)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mistyped_total_takes_its_leap_with_it_and_a_small_correction_goes_alone() {
        let omitted = |counts: &[f64]| -> Vec<usize> {
            (0..counts.len())
                .filter(|&k| corrected(counts)[k])
                .collect()
        };
        assert_eq!(omitted(&[50.0, 60.0, 955.0, -840.0, 58.0, 62.0]), [2, 3]);
        assert_eq!(
            omitted(&[50.0, 60.0, -900.0, 0.0, 1070.0, 62.0, 55.0]),
            [2, 3, 4]
        );
        assert_eq!(omitted(&[50.0, 60.0, -4.0, 90.0, 58.0]), [2]);
    }

    #[test]
    fn an_outbreak_starts_after_the_stray_imports() {
        let mut counts = vec![0.0; 30];
        (counts[3], counts[11]) = (2.0, 5.0);
        counts.extend([
            1.0, 0.0, 3.0, 4.0, 9.0, 15.0, 30.0, 44.0, 80.0, 150.0, 200.0,
        ]);
        assert_eq!(outbreak_start(&counts, 1.0), Some(30));
        assert_eq!(outbreak_start(&counts[27..], 1.0), None);
        assert_eq!(outbreak_start(&[0.0; 30], 1.0), None);
    }

    #[test]
    fn a_sudden_last_drop_is_incomplete_and_a_usual_weekend_is_not() {
        let week = [100.0, 110.0, 105.0, 95.0, 100.0, 40.0, 30.0];
        let mut counts = week.repeat(4);
        assert_eq!(incomplete(&counts, 1.0), 0);
        counts.extend([100.0, 9.0, 2.0]);
        assert_eq!(incomplete(&counts, 1.0), 2);
        assert_eq!(backlog(&counts), None);
        counts[10] = 900.0;
        assert_eq!(backlog(&counts), Some(10));
    }

    #[test]
    fn half_a_day_in_a_growing_outbreak_is_incomplete() {
        let mut counts: Vec<f64> = (0..30)
            .map(|day| (20.0 * (0.1 * f64::from(day)).exp()).round())
            .collect();
        assert_eq!(incomplete(&counts, 1.0), 0);
        counts[29] *= 0.4;
        assert_eq!(incomplete(&counts, 1.0), 1);
    }
}
