//! The fit or rival that describes the data best. Its R0 and Rt are the ones to quote.
//!
//! It has the least QAICc, with these exceptions:
//!
//! - A fit with free orders competes only if they have passed their test and beaten the rivals.
//! - A rival with a fixed shape must lead decisively. Among several rivals some lead by chance, and
//!   their intervals assume that the shape is right.
//! - A step loses to a smooth curve that describes the data, unless its lead is overwhelming. The
//!   curve can follow a step too, and its intervals allow for how sharp the step was.
//! - A smooth curve that keeps the population fixed wins a tie with fits that need the susceptibles
//!   to run out.

use super::decision::{Answer, Decision, Objection};
use super::standing::{CLEAR_LEAD, DECISIVE_LEAD, OVERWHELMING_LEAD};
use super::table::{ComparisonTable, Kind, Row};

/// Which rows may be called the best, where the user has asked for some only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Among {
    /// Those that were asked for.
    AskedFor,
    /// Also a rival that leads all of those decisively.
    All,
}

/// The index of the best row. A fit with impossible values is chosen only if there is no other. A
/// quick run has no `decision`.
pub fn best_fit(
    table: &ComparisonTable,
    decision: Option<&Decision>,
    among: Among,
) -> Option<usize> {
    let asked = best_of(table, decision, |row| row.is_wanted)?;
    if among == Among::AskedFor || decision.is_none() {
        return Some(asked);
    }
    // A fit with nothing free is not the best while one that can be refitted was left out.
    if !table.rows[asked].is_refitted && table.lacks_refitted_fit {
        return None;
    }
    let of_all = best_of(table, decision, |row| row.is_wanted || row.is_rival());
    Some(
        of_all
            .filter(|&k| table.lead(k, asked) > DECISIVE_LEAD)
            .unwrap_or(asked),
    )
}

/// The index of the best among the rows that take part.
fn best_of(
    table: &ComparisonTable,
    decision: Option<&Decision>,
    takes_part: fn(&Row) -> bool,
) -> Option<usize> {
    let rows = || (table.rows.iter().enumerate()).filter(|(_, row)| takes_part(row));
    let has_passed = |k: usize| {
        let mut tests = decision.iter().flat_map(|decision| &decision.tests);
        let is_beaten = |test| {
            matches!(
                table.objection(test),
                Some(Objection::Slight | Objection::Rivals)
            )
        };
        tests.any(|test| test.fit == k && test.passes() && !is_beaten(test))
    };
    let has_memory =
        decision.is_some_and(|decision| matches!(decision.answer, Answer::Fractional(_)));
    let is_good_curve = |row: &Row| {
        matches!(row.kind, Kind::SmoothRival { .. }) && row.is_assessed && row.misfit.is_none()
    };
    let gives_way = |step: usize| {
        rows().any(|(k, row)| is_good_curve(row) && table.lead(step, k) <= OVERWHELMING_LEAD)
    };
    let rank = |(k, row): (usize, &Row)| {
        let (competes, handicap) = match row.kind {
            Kind::HeldOrders => (true, 0.0),
            Kind::FreeOrders => (has_passed(k), 0.0),
            Kind::SmoothRival { holds_more: true } => (!has_memory, -CLEAR_LEAD),
            Kind::SmoothRival { holds_more: false } => (!has_memory, 0.0),
            Kind::StepRival => (!has_memory && !gives_way(k), DECISIVE_LEAD),
            Kind::OtherRival => (!has_memory, DECISIVE_LEAD),
        };
        Some(Rank {
            is_last_resort: row.is_impossible || !competes || !row.is_refitted,
            score: table.score(k) + handicap,
            deviance: row.deviance?,
            index_in_study: row.index,
            place: k,
        })
    };
    Some(rows().filter_map(rank).min_by(Rank::compare)?.place)
}

/// What orders the rows, from the first field on. Less is better.
struct Rank {
    is_last_resort: bool,
    score: f64,
    deviance: f64,
    index_in_study: usize,
    place: usize,
}

impl Rank {
    fn compare(&self, other: &Self) -> std::cmp::Ordering {
        (self.is_last_resort.cmp(&other.is_last_resort))
            .then(self.score.total_cmp(&other.score))
            .then(self.deviance.total_cmp(&other.deviance))
            .then(self.index_in_study.cmp(&other.index_in_study))
    }
}
