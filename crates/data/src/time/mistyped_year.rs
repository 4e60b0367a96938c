//! Finds mistyped years. Such a date is valid, and only its position among the others shows the
//! error.

use std::collections::HashSet;
use std::ops::Range;

use fracfit_diagnostic::{Code, Diagnostic};

use crate::cells::calendar;
use crate::series::{Axis, Series};

const YEAR: f64 = 365.25;
/// The longest usual step at which a jump of a year stands out: a quarter.
const LONGEST_STEP: f64 = 92.0;
/// The least share of steps that go one way in a file that is in order of time.
const ORDERED_SHARE: f64 = 0.75;
/// Rows may lie this many usual steps apart, and still follow each other.
const NEAR_STEPS: f64 = 3.0;

/// A date that would follow its neighbours if it had another year.
pub(crate) struct Mistyped {
    /// Its position among the dates.
    pub position: usize,
    pub likely_year: i32,
    /// Whether it is in order as it stands, at an end of the file.
    pub is_in_order: bool,
}

/// A step from one row to the next that is a usual one plus some whole years.
struct Jump {
    /// The position of the date after it.
    to: usize,
    years: f64,
}

/// The first mistyped year among dates that are given in the file's order.
pub(crate) fn find(dates: &[f64]) -> Option<Mistyped> {
    let steps = || dates.windows(2).map(|pair| pair[1] - pair[0]);
    let (rises, falls) = (
        steps().filter(|&step| step > 0.0).count(),
        steps().filter(|&step| step < 0.0).count(),
    );
    let direction = if rises >= falls { 1.0 } else { -1.0 };
    let mut onward: Vec<f64> = steps()
        .map(|step| direction * step)
        .filter(|&step| step > 0.0)
        .collect();
    onward.sort_unstable_by(f64::total_cmp);
    let usual = *onward.get(onward.len() / 2)?;
    let is_ordered = onward.len() as f64 >= ORDERED_SHARE * (rises + falls) as f64;
    if usual > LONGEST_STEP || !is_ordered || onward.len() < 3 {
        return None;
    }
    let jump = |(step, to): (f64, usize)| {
        let years = ((step - direction * usual) / YEAR).round();
        // A leap day makes a year one day longer or shorter.
        let follows = -1.0..=(NEAR_STEPS * usual + 1.0).min(YEAR / 2.0);
        (years != 0.0 && follows.contains(&(direction * (step - years * YEAR))))
            .then_some(Jump { to, years })
    };
    let jumps: Vec<Jump> = steps().zip(1..).filter_map(jump).collect();
    let mistyped = |run: Range<usize>, years_off: f64, is_in_order| {
        Some(Mistyped {
            position: run.start,
            likely_year: i32::from(calendar::date(dates[run.start])?.year()) - years_off as i32,
            is_in_order,
        })
    };
    let there_and_back = jumps
        .windows(2)
        .find(|pair| pair[0].years == -pair[1].years);
    match (there_and_back, &jumps[..]) {
        (Some([there, back]), _) => mistyped(there.to..back.to, there.years, false),
        (_, [only]) => {
            let (run, years_off) = match 2 * only.to < dates.len() {
                true => (0..only.to, -only.years),
                false => (only.to..dates.len(), only.years),
            };
            let is_in_order = direction * only.years > 0.0;
            // A year without rows also makes a jump onward, and the next region's rows one back.
            let is_lone = dates[run.clone()]
                .iter()
                .all(|&date| date == dates[run.start]);
            let is_suspect = match is_in_order {
                true => is_lone && usual < 28.0,
                false => {
                    (is_lone || only.years.abs() == 1.0) && !share_a_date(dates.split_at(only.to))
                }
            };
            mistyped(run, years_off, is_in_order).filter(|_| is_suspect)
        }
        _ => None,
    }
}

fn share_a_date((before, after): (&[f64], &[f64])) -> bool {
    let before: HashSet<u64> = before.iter().map(|date| date.to_bits()).collect();
    after.iter().any(|date| before.contains(&date.to_bits()))
}

/// A warning if a series' first or last date lies far from the others, whatever the rows' order.
pub(crate) fn far_off(series: &Series) -> Option<Diagnostic> {
    /// In a series of a few months, a mistyped year leaves a gap of at least this many days.
    const MIN_GAP: f64 = 200.0;
    /// A gap of this many days comes from a wrong century.
    const CENTURY_GAP: f64 = 60.0 * YEAR;
    let times = &series.times[series.window.clone()];
    if let Some(pair) = times
        .windows(2)
        .find(|pair| pair[1] - pair[0] > CENTURY_GAP && series.axis == Axis::Dates)
    {
        let [before, after] = [pair[0], pair[1]].map(|time| series.axis.format(time));
        let text = format!(
            "no date lies between {before} and {after}: check their years, and note that two-digit years are read as 1969 to 2068"
        );
        return Some(Diagnostic::warning(Code::SuspectYear, text));
    }
    let [first, second, _, .., last_but_one, last] = *times else {
        return None;
    };
    let far = (last_but_one - second).max(MIN_GAP);
    let (time, _) = [(first, second - first), (last, last - last_but_one)]
        .into_iter()
        .find(|&(_, gap)| gap > far)?;
    (series.axis == Axis::Dates).then(|| {
        let date = series.axis.format(time);
        Diagnostic::warning(
            Code::SuspectYear,
            format!("{date} lies far from the other dates: check its year"),
        )
    })
}
