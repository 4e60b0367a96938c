//! The one pass over a file: keeping the rows that a query selects, and what all rows say about
//! their columns.

use std::collections::{BTreeMap, HashMap};

use fracfit_diagnostic::{Code, Flag};

use crate::cells::decimal;
use crate::cells::names::{fold, fold_into, suggest};
use crate::cells::rows::{Row, Rows};
use crate::cells::stamp::Stamp;
use crate::error::{Error, Result, counted, quote};
use crate::layout::columns::{self, TimeColumns};
use crate::layout::opening::Rest;
use crate::layout::table::Table;
use crate::limits;
use crate::query::{Query, SELECTED_ROWS};
use crate::time::blocks::YearBlocks;
use crate::time::survey::Survey;

/// Where the times and the values are.
pub(crate) enum Plan {
    Long {
        time: TimeColumns,
        /// None, if the rows are counted.
        values: Vec<usize>,
    },
    /// Each series is the rows with a given label, or with `None` all selected rows.
    Wide { labels: Vec<Option<String>> },
}

impl Plan {
    pub fn new(
        table: &Table,
        query: &Query,
        names: &[String],
        mut taken: Vec<usize>,
    ) -> Result<Self> {
        if query.count && (query.sum || !names.is_empty() || table.across.is_some()) {
            return Err(Error::new(format!(
                "{} takes a row for each case, and no column of values to read or add up",
                Flag::Count.or_key()
            )));
        }
        if table.across.is_some() {
            let label =
                |name: &String| Some(name.clone()).filter(|name| fold(name) != SELECTED_ROWS);
            return Ok(Self::Wide {
                labels: if names.is_empty() {
                    vec![None]
                } else {
                    names.iter().map(label).collect()
                },
            });
        }
        let time = columns::time(table, query)?;
        taken.extend(&time.columns);
        let values = if query.count {
            Vec::new()
        } else if names.is_empty() {
            vec![columns::only_value(table, &taken)?]
        } else {
            names
                .iter()
                .map(|name| {
                    columns::find(table, name)
                        .map_err(|error| error.asks(Code::WhichValueColumn, [Flag::Column]))
                })
                .collect::<Result<_>>()?
        };
        if let Some(&both) = values.iter().find(|column| time.columns.contains(column)) {
            return Err(Error::new(format!(
                "{} cannot be both the time and the values",
                quote(&table.names[both])
            ))
            .with_help(format!(
                "choose another time column with {}",
                Flag::Time.or_key()
            ))
            .asks(Code::WhichTimeColumn, [Flag::Time]));
        }
        Ok(Self::Long { time, values })
    }

    /// A row's time as it is written. The rows of a wide table all have the same times.
    pub fn time_text(&self, row: Row) -> String {
        match self {
            Self::Long { time, .. } => time.text(row),
            Self::Wide { .. } => String::new(),
        }
    }
}

/// Some of a column's distinct values, by their folded form.
#[derive(Default)]
pub(crate) struct Distinct(HashMap<String, String>);

impl Distinct {
    pub fn add(&mut self, folded: &str, text: &str, most: usize) {
        if self.0.len() < most && text.len() < 500 && !self.0.contains_key(folded) {
            self.0.insert(folded.into(), text.into());
        }
    }

    pub fn sorted(&self) -> Vec<String> {
        self.0
            .iter()
            .collect::<BTreeMap<_, _>>()
            .into_values()
            .cloned()
            .collect()
    }
}

/// How many values are remembered in order to suggest one.
const SUGGESTIONS: usize = 20_000;

pub(crate) struct Filter {
    pub column: usize,
    wanted: String,
    folded: String,
    /// The values of the rows that passed the filters before this one, until one matches.
    seen: Distinct,
    matched: bool,
}

impl Filter {
    pub fn all(table: &Table, query: &Query) -> Result<Vec<Self>> {
        let filter = |(name, wanted): &(String, String)| {
            let column = columns::find(table, name)?;
            Ok(Self {
                column,
                wanted: wanted.clone(),
                folded: without_point(&fold(wanted)).into(),
                seen: Distinct::default(),
                matched: false,
            })
        };
        query.filters.iter().map(filter).collect()
    }

    pub fn accepts(&mut self, row: Row, buffer: &mut String) -> bool {
        fold_into(row.text(self.column), buffer);
        let accepted = without_point(buffer) == self.folded;
        self.matched |= accepted;
        if !self.matched && row.filled() > 1 {
            self.seen.add(buffer, row.text(self.column), SUGGESTIONS);
        }
        accepted
    }
}

/// A whole number without the `.0` that data frames give a column of codes once one is missing.
fn without_point(text: &str) -> &str {
    let is_whole = |digits: &&str| digits.bytes().all(|byte| byte.is_ascii_digit());
    text.strip_suffix(".0").filter(is_whole).unwrap_or(text)
}

/// The selected rows that share a value of the grouping column.
pub(crate) struct Part {
    pub value: String,
    pub rows: Rows,
}

pub(crate) struct Selection {
    /// By folded value. Without a grouping column there is one part.
    pub parts: BTreeMap<String, Part>,
    pub times: Survey,
    /// What the column that dates the versions holds.
    pub versions: Survey,
    /// One for each value column, or one for the whole of a wide table.
    pub decimals: Vec<decimal::Evidence>,
    /// A wide table's labels, for suggestions.
    pub labels: Distinct,
    /// For each column that selects rows, how many dated rows have nothing in it.
    unlabelled: BTreeMap<usize, usize>,
    /// How many rows took their year from a row above.
    filled_years: usize,
}

impl Selection {
    pub fn gather(
        table: &Table,
        rest: Rest,
        plan: &Plan,
        mut filters: Vec<Filter>,
        (by, versions): (Option<usize>, Option<usize>),
    ) -> Result<Self> {
        let (columns, wanted_labels) = match plan {
            Plan::Long { values, .. } => (values.len(), None),
            Plan::Wide { labels } => (
                1,
                labels
                    .iter()
                    .map(|label| label.as_deref().map(fold))
                    .collect::<Option<Vec<_>>>(),
            ),
        };
        let mut selection = Self {
            parts: BTreeMap::new(),
            times: Survey::default(),
            versions: Survey::default(),
            decimals: vec![decimal::Evidence::default(); columns],
            labels: Distinct::default(),
            filled_years: 0,
            unlabelled: filters
                .iter()
                .map(|filter| filter.column)
                .chain(by)
                .map(|column| (column, 0))
                .collect(),
        };
        let (mut buffer, mut kept) = (String::new(), 0);
        let mut years = YearBlocks::default();
        table.scan(rest, |row| {
            let row = match plan {
                Plan::Long { time, .. } => years.fill(row, time),
                Plan::Wide { .. } => row,
            };
            selection.weigh(table, plan, row);
            if !filters
                .iter_mut()
                .all(|filter| filter.accepts(row, &mut buffer))
            {
                return Ok(());
            }
            if table.across.is_some()
                && !selection.has_label(table, row, wanted_labels.as_deref(), &mut buffer)
            {
                return Ok(());
            }
            if let Some(cell) = versions.map(|column| row.cell(column)) {
                (selection.versions).add(Stamp::of_either(cell, &table.format), cell);
            }
            let value = by.map_or("", |column| row.text(column));
            fold_into(value, &mut buffer);
            kept += selection.keep(&buffer, value, row)?;
            if kept > limits::KEPT_BYTES {
                return Err(
                    Error::too_large("the selection of rows", limits::KEPT_BYTES as u64)
                        .with_help(format!("select fewer with {}", Flag::Where.or_key()))
                        .asks(Code::WhichRows, [Flag::Where]),
                );
            }
            Ok(())
        })?;
        selection.filled_years = years.filled;
        match filters.iter().position(|filter| !filter.matched) {
            Some(first) => Err(no_match(table, &filters[first], &filters[..first])),
            None => Ok(selection),
        }
    }

    fn weigh(&mut self, table: &Table, plan: &Plan, row: Row) {
        let Plan::Long { time, values } = plan else {
            let cells = table
                .across
                .clone()
                .into_iter()
                .flatten()
                .take_while(|&column| column < row.len());
            return cells.for_each(|column| self.decimals[0].add(row.cell(column)));
        };
        let stamp = time.stamp(row, &table.format);
        // A footnote's number or a date of publication, alone on its line, says nothing about the
        // column.
        if stamp == Stamp::Unreadable || (row.len() == 1 && table.names.len() > 2) {
            return;
        }
        if !time.columns.is_empty() {
            self.times.add(stamp, row.cell(time.finest()));
        }
        for (evidence, &column) in self.decimals.iter_mut().zip(values) {
            evidence.add(row.cell(column));
        }
        for (&column, count) in &mut self.unlabelled {
            *count += usize::from(row.text(column).is_empty());
        }
    }

    fn has_label(
        &mut self,
        table: &Table,
        row: Row,
        wanted: Option<&[String]>,
        buffer: &mut String,
    ) -> bool {
        let mut found = wanted.is_none();
        for column in columns::labels(table).filter(|&column| !row.text(column).is_empty()) {
            fold_into(row.text(column), buffer);
            found |= wanted.is_some_and(|wanted| wanted.contains(buffer));
            if !table.kinds[column].is_data() {
                self.labels.add(buffer, row.text(column), SUGGESTIONS);
            }
        }
        found
    }

    /// Returns the memory that the row took.
    fn keep(&mut self, key: &str, value: &str, row: Row) -> Result<usize> {
        if let Some(part) = self.parts.get_mut(key) {
            let before = part.rows.bytes();
            part.rows.push(row);
            return Ok(part.rows.bytes() - before);
        }
        if self.parts.len() == limits::GROUPS {
            return Err(Error::new(format!(
                "the column to group by has more than the limit of {} values",
                limits::GROUPS
            )));
        }
        self.parts.insert(
            key.into(),
            Part {
                value: value.into(),
                rows: Rows::default(),
            },
        );
        Ok(key.len() + value.len() + self.keep(key, value, row)?)
    }

    /// Saved as text, merged cells leave a label on the first of their rows only, and a filter then
    /// finds just that one.
    pub fn notes(&self, table: &Table, rows: &Rows) -> Vec<String> {
        let left_out = |column| {
            rows.iter()
                .next()
                .is_some_and(|row| !row.text(column).is_empty())
        };
        let columns = self
            .unlabelled
            .iter()
            .filter(|&(&column, &count)| count > 0 && left_out(column));
        let note = |(&column, &count): (&usize, &usize)| {
            format!(
                "{} with nothing under {} could not be selected",
                counted(count, "row"),
                quote(&table.names[column])
            )
        };
        let filled = counted(self.filled_years, "row");
        let filled = (self.filled_years > 0)
            .then(|| format!("{filled} without a year took that of the row above"));
        columns.map(note).chain(filled).collect()
    }
}

fn no_match(table: &Table, filter: &Filter, passed: &[Filter]) -> Error {
    let show = |filter: &Filter| {
        format!(
            "{} = {}",
            quote(&table.names[filter.column]),
            quote(&filter.wanted)
        )
    };
    let among: String = passed
        .iter()
        .map(|filter| format!(" and {}", show(filter)))
        .collect();
    let help = if passed.iter().any(|other| other.column == filter.column) {
        format!(
            "a row must match every {}, so give a column only one value",
            Flag::Where.or_key()
        )
    } else {
        suggest(&filter.wanted, &filter.seen.sorted(), "its values are")
    };
    Error::new(format!("no row has {}{among}", show(filter)))
        .with_help(help)
        .asks(Code::WhichRows, [Flag::Where])
}
