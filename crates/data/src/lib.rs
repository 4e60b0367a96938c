//! Users' files as dated series.
//!
//! Health agencies and spreadsheets save case counts in many forms: delimited text, workbooks or JSON, packed or not;
//! long or wide; with titles, footnotes and local ways of writing dates and numbers. [`read`] gives the same
//! [`Series`] for all of them. Where a file can be read in two ways it gives an [`Error`] that names the option which
//! settles the matter, and whatever it decides or leaves out is told in [`Reading::notes`].
//!
//! ```
//! use fracfit_data::{Query, Source, read};
//!
//! let file = "Daily report\nRegion;Date;Cases\nNorth;14.03.2020;1 204\nSouth;14.03.2020;7\nNorth;13.03.2020;980\n";
//! let source = Source::bytes("report.csv", file.as_bytes().into());
//! let mut query = Query::default();
//! query.filters.push(("region".into(), "north".into()));
//!
//! let cases = &read(&source, &query, &[])?.series[0];
//! let points: Vec<_> = cases.points().map(|(time, value)| (cases.axis.format(time), value)).collect();
//! assert_eq!(points, [("2020-03-13".into(), 980.0), ("2020-03-14".into(), 1204.0)]);
//! # Ok::<(), fracfit_data::Error>(())
//! ```

// Bytes become rows.
mod delimited;
mod json;
mod ods;
mod packed;
mod rows;
mod sheet;
mod source;
mod text;
mod workbook;
mod xls;
mod xlsx;
mod xml;

// Cells get a meaning.
mod calendar;
mod decimal;
mod digits;
mod months;
mod names;
mod number;
mod stamp;
mod vocabulary;

// Rows become a table.
mod columns;
mod grid;
mod header;
mod opening;
mod table;

// A table becomes series.
mod cadence;
mod conflict;
mod count;
mod dating;
mod merge;
mod read;
mod restarts;
mod selection;
mod survey;
mod timeline;
mod window;

mod account;
mod describe;
mod doubts;
mod error;
pub mod limits;
mod lookup;
mod measure;
mod query;
mod series;

pub use cadence::Monthly;
pub use describe::{Layout, TextColumn, describe};
pub use doubts::{doubts, doubts_as, review};
pub use error::Error;
pub use lookup::{Lookup, read_lookup};
pub use measure::{Judgement, Measure, judge, looks_cumulative};
pub use query::{Missing, Query, TimeUnit};
pub use read::{Group, read, read_groups};
pub use series::{Axis, Reading, Series};
pub use source::Source;
pub use text::{decode, read_text};
