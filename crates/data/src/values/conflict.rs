//! Several rows for one time: what tells them apart, and which ways out are safe to offer.

use std::collections::HashSet;

use fracfit_diagnostic::{Code, Flag};

use super::merge::{Entry, Merger};
use super::totals::{holds_own_total, is_mostly, is_total};
use crate::cells::vocabulary;
use crate::error::{Error, Overlap, list, quote};
use crate::layout::header::Kind;

impl<'a> Merger<'a> {
    /// The columns in which the entries' rows differ, each with its distinct values.
    pub fn differing(&self, entries: &[Entry]) -> Vec<(usize, Vec<&'a str>)> {
        let distinct = |column| {
            let mut seen = HashSet::new();
            let texts = entries
                .iter()
                .take(1000)
                .map(|entry| self.row(entry).text(column));
            (column, texts.filter(|text| seen.insert(*text)).collect())
        };
        let columns = entries
            .first()
            .into_iter()
            .flat_map(|entry| self.other_columns(entry));
        columns
            .map(distinct)
            .filter(|(_, values): &(usize, Vec<_>)| values.len() > 1)
            .collect()
    }

    /// Whether a column of numbers holds codes: unlike counts, they come back unchanged at every
    /// time.
    fn holds_codes(&self, column: usize, at_one_time: usize) -> bool {
        let texts: HashSet<_> = self
            .rows
            .iter()
            .take(5000)
            .map(|row| row.text(column))
            .collect();
        texts.len() <= at_one_time + at_one_time / 4
    }

    /// The refusal of `entries`, which share a time. `all` are the series' entries, by time.
    pub fn conflict(&self, name: &str, entries: &[Entry], all: &[Entry]) -> Error {
        let mut differing = self.differing(entries);
        let is_text = |column: usize| self.table.kinds[column] != Kind::Number;
        differing.retain(|(column, _)| !self.time_columns.contains(column));
        let any = differing.clone();
        differing
            .retain(|(column, values)| is_text(*column) || self.holds_codes(*column, values.len()));
        differing
            .sort_by_key(|(column, values)| (!is_text(*column), std::cmp::Reverse(values.len())));
        let lines = entries
            .iter()
            .take(2)
            .map(|entry| self.row(entry).line.to_string())
            .collect::<Vec<_>>()
            .join(" and ");
        let when = entries
            .first()
            .map_or_else(String::new, |entry| self.axis.format(entry.time));
        let names = |columns: &[(usize, Vec<&str>)]| {
            list(columns.iter().map(|(column, _)| &self.table.names[*column]))
        };
        let (how, choose) = match differing.first() {
            Some((column, values)) => {
                let among = format!(
                    "choose with {} ({} has {})",
                    Flag::Where.or_key(),
                    quote(&self.table.names[*column]),
                    list(values)
                );
                (
                    format!("they are told apart by {}", names(&differing)),
                    among,
                )
            }
            None if any.is_empty() => ("their values differ".into(), "remove the wrong one".into()),
            None => (
                format!("they also differ in {}", names(&any)),
                format!("choose with {}", Flag::Where.or_key()),
            ),
        };
        let count = format!(
            "if each row is one case, count them with {}",
            Flag::Count.or_key()
        );
        let has_total = differing
            .iter()
            .any(|(_, labels)| labels.iter().any(|label| is_total(label)))
            || self.is_doubled(all);
        let mut columns = any.iter().map(|(column, _)| &self.table.names[*column]);
        let versions = columns.find(|name| vocabulary::says_version(name));
        let overlap = differing.first().map(|(column, _)| Overlap {
            column: self.table.names[*column].clone(),
            may_add: !has_total && !vocabulary::says_rate(name),
        });
        let (help, options) = match () {
            () if let Some(versions) = versions => (
                format!(
                    "if {} dates the versions of each value, give it to {}; or else {choose}",
                    quote(versions),
                    Flag::Versions.or_key()
                ),
                vec![Flag::Versions, Flag::Where],
            ),
            () if vocabulary::says_attribute(name) => (count, vec![Flag::Count]),
            () if has_total => (
                format!(
                    "{choose}. One of the rows is the total of the others, so --sum would count cases twice"
                ),
                vec![Flag::Where],
            ),
            () if vocabulary::says_rate(name) => (choose, vec![Flag::Where]),
            () if self.may_be_cases(name, all) => (
                format!(
                    "{count}; if {} holds counts, {choose}, or add them up with {}",
                    quote(name),
                    Flag::Sum.or_key()
                ),
                vec![Flag::Count, Flag::Where, Flag::Sum],
            ),
            () => (
                format!("{choose}, or add them up with {}", Flag::Sum.or_key()),
                vec![Flag::Where, Flag::Sum],
            ),
        };
        Error::new(format!(
            "there are {} different entries for {when}: {how}",
            entries.len()
        ))
        .at(format!("{}s {lines}", self.table.row_noun()))
        .with_help(help)
        .asks(Code::WhichRows, options)
        .with_overlap(overlap.filter(|_| !vocabulary::says_attribute(name) && versions.is_none()))
    }

    /// Whether the rows may be single cases: their number varies from time to time, as that of
    /// regions does not.
    fn may_be_cases(&self, name: &str, all: &[Entry]) -> bool {
        let sizes: HashSet<usize> = all
            .chunk_by(|a, b| a.time == b.time)
            .map(<[Entry]>::len)
            .collect();
        !self.time_columns.is_empty() && sizes.len() > 2 && !vocabulary::says_count(name)
    }

    /// Whether at most times one entry equals the others together.
    fn is_doubled(&self, all: &[Entry]) -> bool {
        let judge = |entries: &[Entry]| {
            let values = entries
                .iter()
                .filter_map(|entry| self.notation.value(self.cell(entry)).ok().flatten());
            let mut values: Vec<f64> = values.collect();
            values.sort_unstable_by(f64::total_cmp);
            holds_own_total(&values)
        };
        let verdicts: Vec<bool> = all
            .chunk_by(|a, b| a.time == b.time)
            .filter_map(judge)
            .take(200)
            .collect();
        is_mostly(
            verdicts.iter().filter(|&&doubled| doubled).count(),
            verdicts.len(),
        )
    }
}
