//! Whether dates such as 01/02/21 have their day, their month or their year first.

use fracfit_diagnostic::{Code, Flag};

use super::cadence::{self, Monthly};
use super::survey::Survey;
use crate::cells::calendar;
use crate::cells::stamp::{DateFormat, Order};
use crate::error::{Error, Result};

/// Fewer dates than this can be evenly spaced by chance.
const FEWEST_FOR_RHYTHM: usize = 4;

impl Survey {
    pub(super) fn order(&self, format: &DateFormat, notes: &mut Vec<String>) -> Result<Order> {
        if let DateFormat::First(order) = format {
            return Ok(*order);
        }
        if !self.ordered.any() || matches!(format, DateFormat::Pattern(_) | DateFormat::Number) {
            return Ok(Order::Day);
        }
        let choose = |names: &str| format!("give {names} to {}", Flag::DateFormat.or_key());
        let year_unclear = || {
            Error::new(format!(
                "the date {} may have its year first or last",
                self.ordered.example
            ))
            .with_help(choose("day-first, month-first or year-first"))
            .asks(Code::WhichDateFormat, [Flag::DateFormat])
        };
        let [not_day, not_month, not_year] = &self.against;
        // A rare impossible date is a typing error, and is reported where it stands.
        let year_last = match (not_day.count, not_month.count) {
            (day, month) if 10 * day < month => Some(Order::Day),
            (day, month) if 10 * month < day => Some(Order::Month),
            _ => None,
        };
        let last = year_last.unwrap_or(Order::Day) as usize;
        let (last_span, first_span) = (
            self.spans[last].length(),
            self.spans[Order::Year as usize].length(),
        );
        // Mistaking days for two-digit years spreads a series over decades.
        let year_first_fits = 20 * not_year.count < self.ordered.count;
        let year_last_fits = 20 * self.against[last].count < self.ordered.count;
        let narrowest = self
            .spans
            .iter()
            .take(2)
            .map(|span| span.length())
            .filter(|l| *l >= 0.0)
            .fold(last_span, f64::min);
        let order = if year_first_fits && (!year_last_fits || 2.0 * first_span < narrowest) {
            Order::Year
        } else if year_first_fits && first_span <= 2.0 * narrowest {
            return Err(year_unclear());
        } else if let Some(order) = year_last {
            order
        } else if not_day.any() && not_month.any() {
            let (day_first, month_first) = (&not_month.example, &not_day.example);
            return Err(Error::new(format!(
                "the dates mix day-first, as in {day_first}, and month-first, as in {month_first}"
            ))
            .with_help("write them all in one way, such as 2020-03-31"));
        } else if self.either_way.any() {
            return Err(Error::new(format!(
                "the date {} may be day-first or month-first, and no other date settles it",
                self.either_way.example
            ))
            .with_help(choose(
                "day-first or month-first, or a pattern such as %d/%m/%Y,",
            ))
            .asks(Code::WhichDateFormat, [Flag::DateFormat]));
        } else {
            Order::Day
        };
        let rivals: &[Order] = match order {
            Order::Year => &[Order::Day, Order::Month],
            _ => &[Order::Year],
        };
        if rivals.iter().any(|&rival| self.is_as_regular(rival, order)) {
            return Err(year_unclear());
        }
        if order == Order::Year {
            notes.push(format!(
                "dates such as {} were read with the year first",
                self.ordered.example
            ));
        }
        Ok(order)
    }

    /// Whether the dates' even spacing supports the order `rival`, though they span less time in
    /// the order that was `chosen`. The first days of 48 months, 01/01/21 to 01/12/24, are also 48
    /// scattered days of 2001.
    fn is_as_regular(&self, rival: Order, chosen: Order) -> bool {
        let days = |order: Order| {
            Vec::from_iter(self.days[order as usize].iter().map(|&day| f64::from(day)))
        };
        let (rival_days, chosen_days) = (days(rival), days(chosen));
        if self.against[rival as usize].any() || rival_days.len() < FEWEST_FOR_RHYTHM {
            return false;
        }
        let [rival_gaps, chosen_gaps] =
            [&rival_days, &chosen_days].map(|days| cadence::share_missing(days));
        let is_months_edge = |&day: &f64| {
            calendar::date(day).is_some_and(|date| date.day() == 1 || date == date.last_of_month())
        };
        let are_months =
            |days: &[f64]| Monthly::of(days).is_some() && days.iter().all(is_months_edge);
        2.0 * rival_gaps < chosen_gaps
            || (rival_gaps <= chosen_gaps && are_months(&rival_days) && !are_months(&chosen_days))
    }
}
