//! What reporting does to a series of new cases: stray imports before the outbreak, and
//! corrections.

/// A correction may undo a count this many points away.
const CORRECTION_REACH: usize = 3;

/// A running total's falls are ignored if there are at most this many, and they are small.
const MAX_SMALL_FALLS: usize = 3;
/// They are small if together they are below this share of the largest total.
const SMALL_FALL_SHARE: f64 = 0.01;

/// A count's neighbourhood reaches this many points to either side.
const NEIGHBOURS: usize = 7;

/// An outbreak is under way once a week has `min(UNDER_WAY_CASES, UNDER_WAY_SHARE * worst week)`
/// cases.
const UNDER_WAY_CASES: f64 = 50.0;
/// See [`UNDER_WAY_CASES`].
const UNDER_WAY_SHARE: f64 = 0.1;

/// The outbreak began after the last pause without a case that lasted at least this many days.
const PAUSE_DAYS: f64 = 4.0;
/// A pause also has at least this many points.
const PAUSE_POINTS: usize = 2;

/// The points in a week, of points that lie this many days apart.
fn points_per_week(spacing: f64) -> usize {
    (7.0 / spacing).round().max(1.0) as usize
}

pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

fn neighbours(counts: &[f64], k: usize, reach: usize) -> impl Iterator<Item = usize> {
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
    let threshold = UNDER_WAY_CASES.min(UNDER_WAY_SHARE * worst_week(counts, spacing));
    let under_way =
        (0..counts.len()).find(|&k| threshold > 0.0 && weekly(counts, spacing, k) >= threshold)?;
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

/// Whether the outbreak was already under way at the first of these counts, which lie `spacing` days apart.
/// It was if they come at the rate of [`UNDER_WAY_CASES`], or at half of that of the worst week.
pub(super) fn began_earlier(counts: &[f64], spacing: f64) -> bool {
    let first = &counts[..counts.len().min(PAUSE_POINTS)];
    let at_first = 7.0 / spacing * first.iter().sum::<f64>() / first.len() as f64;
    at_first >= UNDER_WAY_CASES.min(0.5 * worst_week(counts, spacing))
}

/// The cases in the week up to count `k`.
fn weekly(counts: &[f64], spacing: f64, k: usize) -> f64 {
    counts[(k + 1).saturating_sub(points_per_week(spacing))..=k]
        .iter()
        .sum()
}

/// The most cases in a week.
fn worst_week(counts: &[f64], spacing: f64) -> f64 {
    (0..counts.len())
        .map(|k| weekly(counts, spacing, k))
        .fold(0.0, f64::max)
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
}
