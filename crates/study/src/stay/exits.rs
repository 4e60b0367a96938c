//! The exits as they are fitted: in totals of a week, with weekdays and irregular reports allowed for.
//!
//! A week's total hardly depends on the weekday pattern or on a report that comes a day late. Its noise is also much
//! closer to independent than that of single days, which the score needs.

use fracfit_fit::{ExitCount, Irregular, Irregularity};

use super::counts::{Count, NAMED, Reporting, backlog, with_corrections_made};
use super::series::Calendar;
use crate::plan::Remarks;
use crate::wording::list_first;
use crate::{Code, Diagnostic};

/// The days in one total.
const WEEK: usize = 7;
/// A short series has totals of fewer days, so that it has about this many.
const WANTED_TOTALS: usize = 8;

/// The totals to fit. Their days count from the day `start`. In a ward that `ends_empty`, low last counts are no sign
/// of late reports.
pub(super) fn totals(
    counts: &[Count],
    (start, calendar): (i64, Calendar),
    ends_empty: bool,
    remarks: &mut Remarks,
) -> Vec<ExitCount> {
    let counts = with_corrections_made(counts);
    let reporting = Reporting::of(&counts);
    let of_count = |(count, &factor): (&Count, &f64)| ExitCount {
        days: count
            .days
            .clone()
            .map(|day| ((day - start) as usize, factor))
            .collect(),
        people: count.people,
    };
    let mut parts = Vec::from_iter(counts.iter().zip(&reporting.weekday_factors).map(of_count));
    let time = |point: usize| calendar.time(counts[point].days.end as f64);
    let mut backlogs = Vec::new();
    for Irregular { points, kind } in reporting.irregular {
        let first = points.start;
        match kind {
            Irregularity::Moved => join(&mut parts[points]),
            // Those who left on a day without a report are in a later one.
            Irregularity::Missed => join(&mut parts[first..counts.len().min(points.end + 1)]),
            Irregularity::Dump => {
                if let Some(excess) = backlog(&counts, first) {
                    parts[first] = ExitCount::default();
                    lack_people(&mut parts[..first], excess);
                    backlogs.push(time(first).to_string());
                }
            }
            Irregularity::Incomplete if ends_empty => {}
            Irregularity::Incomplete => {
                parts[points].fill(ExitCount::default());
                let text = format!(
                    "the exits look incomplete from {} on, so that part is not fitted",
                    time(first)
                );
                remarks
                    .warnings
                    .push(Diagnostic::warning(Code::IncompleteEnd, text));
            }
        }
    }
    if !backlogs.is_empty() {
        let text = format!(
            "the exits look like a backlog at {}, so the excess is taken to have left earlier",
            list_first(NAMED, backlogs)
        );
        remarks
            .warnings
            .push(Diagnostic::warning(Code::Backlog, text));
    }
    parts.retain(|part| !part.days.is_empty());
    pooled(parts)
}

/// Adds all the `parts` to the last one, and leaves the others without days.
fn join(parts: &mut [ExitCount]) {
    let whole = parts.iter_mut().map(std::mem::take).reduce(followed_by);
    if let Some((last, whole)) = parts.last_mut().zip(whole) {
        *last = whole;
    }
}

fn followed_by(mut earlier: ExitCount, later: ExitCount) -> ExitCount {
    earlier.days.extend(later.days);
    earlier.people += later.people;
    earlier
}

/// Says that these counts together lack some `people`, each the same share of its own.
fn lack_people(counts: &mut [ExitCount], people: f64) {
    let reported: f64 = counts.iter().map(|count| count.people).sum();
    if reported > 0.0 {
        let days = counts.iter_mut().flat_map(|count| &mut count.days);
        days.for_each(|(_, factor)| *factor *= reported / (reported + people));
    }
}

/// Adds the `parts` up from the last one back, until a total has enough days and is not negative.
fn pooled(parts: Vec<ExitCount>) -> Vec<ExitCount> {
    let days: usize = parts.iter().map(|part| part.days.len()).sum();
    let wanted = (days / WANTED_TOTALS).clamp(1, WEEK);
    let mut totals: Vec<ExitCount> = Vec::new();
    for part in parts.into_iter().rev() {
        match totals.last_mut() {
            Some(open) if open.days.len() < wanted || open.people < 0.0 => {
                *open = followed_by(part, std::mem::take(open));
            }
            _ => totals.push(part),
        }
    }
    totals.retain(|total| total.people >= 0.0);
    totals.reverse();
    totals
}
