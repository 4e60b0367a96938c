//! An observation's truncation: its law, or what earlier versions of its file show.

use fracfit_data::{Revisions, Series};
use fracfit_fit::{Completeness, Observed, ReportingLaw, Truncation, spacing};
use fracfit_infer::learn_completeness;

use super::clock::Clock;
use super::inputs::Inputs;
use super::observation::ObservationPlan;
use crate::wording::{list, percent, rounded};
use crate::{Flag, Result};

/// Counts that are older than this many weeks are taken to be final.
const UNSETTLED_WEEKS: f64 = 12.0;

/// No count is expected to end above this many times the highest count so far.
const MAX_FINAL_OVER_PEAK: f64 = 1000.0;

/// A note gives the shares of this many of the last points.
const NAMED: usize = 3;

/// The truncation of the points at these `times` of the data, and a note on it.
pub(super) fn truncation(
    planned: &ObservationPlan,
    name: &str,
    inputs: &Inputs,
    times: &[f64],
    clock: Clock,
) -> Option<(Truncation, String)> {
    let used = Vec::from_iter(
        planned
            .expression
            .names()
            .filter_map(|(name, _)| inputs.series.get(name)),
    );
    if let Some(law) = &planned.reporting.truncation {
        let made = |series: &&Series| series.as_of.or(series.times.last().copied());
        let as_of = used.iter().filter_map(made).reduce(f64::max)?;
        let note = format!(
            "the last values of `{name}` are taken to be incomplete: a case enters the file after {} days, and the file is that of {}",
            law.as_str(),
            clock.axis.format(as_of)
        );
        return Some((
            Truncation::Law {
                law: ReportingLaw::new(law, clock.day),
                as_of: clock.t(as_of),
            },
            note,
        ));
    }
    let series = planned
        .expression
        .as_name()
        .and(used.first())
        .filter(|_| planned.reporting.counts_new)?;
    let shares = learnt(
        series,
        series.revisions.as_ref()?,
        times,
        planned.increments,
        clock,
    );
    let latest_first = shares.iter().rev().map(|point| percent(point.share));
    let note = format!(
        "by the earlier versions, the last values of `{name}` hold {} of their final counts, from the latest back",
        list(latest_first.take(NAMED))
    );
    (!shares.is_empty()).then_some((Truncation::Learnt(shares), note))
}

/// Refuses a law without fitted values, if it says that a count can hardly have been reported yet. The last
/// points of `observed` have these `shares` under it.
pub(super) fn check_shares(
    planned: &ObservationPlan,
    observed: &Observed,
    shares: &[Completeness],
    clock: Clock,
) -> Result<()> {
    let law = planned.reporting.truncation.as_ref();
    let Some(law) = law.filter(|law| law.names().next().is_none()) else {
        return Ok(());
    };
    let (data, first) = (&observed.data, observed.data.len() - shares.len());
    let peak = data.iter().copied().fold(0.0, f64::max);
    let is_impossible = |&k: &usize| data[k] > MAX_FINAL_OVER_PEAK * peak * shares[k - first].share;
    let Some(k) = (first..data.len()).find(is_impossible) else {
        return Ok(());
    };
    let message = format!(
        "under this truncation hardly any case of {} is in the file yet, but `{}` has {} there",
        clock.time(observed.days[k]),
        observed.name,
        rounded(data[k])
    );
    let help = format!(
        "give a shorter wait; if the file was made after its last date, say when with {}",
        Flag::AsOf.or_key()
    );
    Err(law.error(message).with_help(help))
}

/// The completeness of the last of the `times`, from all the periods of a series. Of a running total, each
/// version's `increments` are compared.
fn learnt(
    series: &Series,
    revisions: &Revisions,
    times: &[f64],
    increments: bool,
    clock: Clock,
) -> Vec<Completeness> {
    let (periods, versions) = (&series.times, revisions.versions());
    // One version shows no revision.
    let (&[_, .., newest], gap) = (versions, spacing(periods)) else {
        return Vec::new();
    };
    let value = |period: usize, version: f64| {
        let before = match increments {
            true => revisions.value(periods[period.checked_sub(1)?], version)?,
            false => 0.0,
        };
        Some(revisions.value(periods[period], version)? - before)
    };
    let earlier = |period: usize, point: usize| {
        let then = periods[period] + (newest - periods[point]);
        let version =
            *versions.get(versions.partition_point(|&version| version <= then - 0.5 * gap))?;
        value(period, version).filter(|_| version <= then + 0.5 * gap)
    };

    let is_unsettled = |time: &&f64| clock.days(newest - **time) < 7.0 * UNSETTLED_WEEKS;
    let shares = learn_completeness(
        periods.len(),
        (spacing(versions) / gap).round().max(1.0) as usize,
        &earlier,
        periods.iter().filter(is_unsettled).count(),
    );
    let first = periods.len() - shares.len();
    let of_time = |&time: &f64| {
        shares.get(
            periods
                .partition_point(|&period| period < time)
                .checked_sub(first)?,
        )
    };
    times.iter().filter_map(of_time).copied().collect()
}
