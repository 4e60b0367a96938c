//! The dates and names of a round of a forecast hub.

use fracfit_data::Axis;
use fracfit_fit::Observed;
use fracfit_results::filled;

use super::layout::Calendar;
use super::outlook::Outlook;
use super::targets::{WEEK, is_multiple};
use crate::plan::Clock;
use crate::{Code, Diagnostic, Error, Flag, Hub, HubLayout, Result, Study};

/// The hubs' metadata allows this many characters in the name of a team, and in that of a model.
const LONGEST_NAME: usize = 16;

/// Why the hub may refuse a file with this many weeks.
pub(super) fn doubts_about(hub: &Hub, weeks: usize) -> Vec<Diagnostic> {
    let (name_of_hub, taken) = (hub.layout.name(), Calendar::of(hub.layout).horizons);
    let (first, last) = (hub.first_horizon, hub.first_horizon + weeks as i64 - 1);
    let horizons = (!taken.contains(&first) || !taken.contains(&last)).then(|| {
            Diagnostic::warning(Code::HubMismatch, format!(
                "the horizons run from {first} to {last}, but {name_of_hub} takes {} to {}; check --days and --reference-date",
                taken.start(),
                taken.end()
            )).settled_by([Flag::Days, Flag::ReferenceDate])
        });
    let long = (hub.model_id.split('-')).filter(|name| name.len() > LONGEST_NAME);
    let names = long.map(|name| {
            Diagnostic::warning(Code::HubMismatch, format!(
                "`{name}` has {} characters, but {name_of_hub} takes {LONGEST_NAME} for a team or a model",
                name.len()
            ))
        });
    horizons.into_iter().chain(names).collect()
}

/// Refuses values that cannot be what the hub means by a target.
pub(super) fn check_units(hub: &Hub, target: &str, observed: &Observed) -> Result<()> {
    let highest = observed.data.iter().copied().fold(0.0, f64::max);
    let is_share = hub.layout == HubLayout::FluSight
        && target.starts_with("wk inc ")
        && target.contains(" prop ");
    let meant = match highest {
        _ if takes_whole_numbers(hub, target) && 0.0 < highest && highest < 1.0 => "a count",
        _ if is_share && highest > 1.0 => "a share between 0 and 1",
        _ => return Ok(()),
    };
    let name = &observed.name;
    Err(Error::input(format!(
        "the target `{target}` is {meant}, but the highest value of `{name}` is {highest}"
    ))
    .with_help("check --target, and the unit of the values"))
}

/// Whether the hub takes only whole numbers for a target: admissions, as `wk inc flu hosp` is.
pub(super) fn takes_whole_numbers(hub: &Hub, target: &str) -> bool {
    hub.layout == HubLayout::FluSight && target.starts_with("wk inc ") && target.ends_with(" hosp")
}

/// A round, and the model's time at which its first week ends.
pub(super) struct Round {
    pub hub: Hub,
    pub first_end: f64,
}

impl Round {
    /// The round for data up to `origin` whose points lie `spacing` days apart.
    ///
    /// Weeks end on the hub's weekday, unless weekly data or the reference date shows another day.
    pub fn new(
        model_id: &str,
        outlook: &Outlook,
        (clock, origin, spacing): (Clock, f64, f64),
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        if clock.axis != Axis::Dates {
            return Err(Error::input(
                "a hub takes dates, but the data's times are plain numbers",
            ));
        }
        let (last, date) = (clock.data_time(origin), |day: f64| Axis::Dates.format(day));
        let read = |text: &String| {
            Axis::Dates.parse(text).map_err(|_| {
                Error::input(format!(
                    "--reference-date takes a date such as 2024-01-06, not `{text}`"
                ))
            })
        };
        let given = outlook.reference_date.as_ref().map(read).transpose()?;
        let layout = outlook.layout.unwrap_or_default();
        let (hub, calendar) = (layout.name(), Calendar::of(layout));
        let ends_a_week = |round: f64| is_multiple(round - calendar.round_after - last, WEEK);
        let first_end = match is_multiple(spacing, WEEK) || given.is_some_and(ends_a_week) {
            true => last + WEEK,
            false => last + WEEK - (last - calendar.week_end).rem_euclid(WEEK),
        };
        let reference = given.unwrap_or(first_end + calendar.round_after);
        // The end of the round's own week.
        let round_end = reference - calendar.round_after;
        if reference < last {
            let message = format!(
                "the data goes on to {}, past the reference date {}",
                date(last),
                date(reference)
            );
            return Err(Error::input(message).with_help("end it with --to (`to` in a study)"));
        }
        if round_end > last + outlook.days {
            let message = format!(
                "the data ends on {}, so {} days do not reach the reference date {}",
                date(last),
                outlook.days,
                date(reference)
            );
            return Err(Error::input(message).with_help("check the date, or raise --days"));
        }
        if !is_multiple(first_end - calendar.week_end, WEEK) {
            let (end, weekday) = (date(first_end), calendar.week_end_name);
            warnings.push(Diagnostic::warning(Code::HubMismatch, format!(
                "the weeks are dated {end} and so on, which is no {weekday}; {hub} dates a week by the {weekday} that \
                 ends it. If your dates are the weeks' first days, add --dates start; for another hub, see --layout"
            )).settled_by([Flag::Dates.with_value("start"), Flag::Layout.into()]));
        }
        let first_horizon = calendar.horizon + ((first_end - round_end) / WEEK).ceil() as i64;
        if !is_multiple(first_end - round_end, WEEK) {
            warnings.push(Diagnostic::warning(Code::HubMismatch, format!(
                "the reference date {} does not fit the weeks, so the week to {} is written as horizon {first_horizon}; \
                 {hub} dates a round by a {}",
                date(reference),
                date(first_end),
                calendar.round_name
            )).settled_by([Flag::ReferenceDate]));
        }
        Ok(Self {
            hub: filled!(Hub {
                model_id: model_id.to_owned(),
                reference_date: date(reference),
                first_horizon,
                layout,
            }),
            first_end: clock.t(first_end),
        })
    }
}

impl Study {
    /// The hub's code for the location: the value of the column `location`, or else of the first
    /// column that selects rows.
    pub(super) fn hub_location(&self, warnings: &mut Vec<Diagnostic>) -> String {
        let filters = self.plan().filters();
        let named = filters
            .iter()
            .find(|(column, _)| column.eq_ignore_ascii_case("location"));
        let location = named
            .or(filters.first())
            .map_or(self.name(), |(_, value)| value);
        if named.is_none() && filters.len() != 1 {
            warnings.push(Diagnostic::warning(Code::HubMismatch, format!(
                "the location is written as `{location}`; --by or --where takes it from a column of the hub's codes"
            )).settled_by([Flag::By, Flag::Where]));
        }
        location.to_owned()
    }
}
