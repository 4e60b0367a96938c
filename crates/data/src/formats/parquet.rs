//! Parquet to rows, as a stream.

use std::panic::{AssertUnwindSafe, catch_unwind};

use bytes::Bytes;
use jiff::tz::TimeZone;
use parquet::file::reader::{FileReader, SerializedFileReader};

use super::parquet_cells::{self, Cells, is_in_utc};
use super::parquet_frames::{period_columns, time_zone};
use super::parquet_sizes::{check_pages, check_schema, damaged};
use crate::bytes::source::{Input, Source, read_whole};
use crate::cells::rows::{Form, Rows};
use crate::error::{Error, Result, list};
use crate::limits;

/// How many values are decoded at a time, in all columns together.
const BATCH_CELLS: usize = 8192;
/// pandas stores an index without a name under this one, after the other columns.
const UNNAMED_INDEX: &str = "__index_level_0__";

pub(crate) struct Parquet {
    source: Source,
    file: SerializedFileReader<Bytes>,
    /// The positions of the columns that are read: those with one value in each row.
    columns: Vec<usize>,
    zone: Option<TimeZone>,
    next_group: usize,
    /// The open group of rows: its columns, and how many rows it has left.
    cells: Vec<Cells>,
    rows_left: i64,
    line: u32,
    /// The size of the rows so far as text.
    bytes: u64,
}

impl Parquet {
    pub fn recognises(head: &[u8]) -> bool {
        head.starts_with(b"PAR1\x15") || head.starts_with(b"PARE") && head.contains(&0)
    }

    /// `input` is the unpacked content of `source`.
    pub fn open(source: &Source, input: Box<dyn Input>) -> Result<Self> {
        let too_large = || {
            Error::too_large("the Parquet file", limits::UNPACKED_BYTES)
                .with_help("export it as CSV, which is read as a stream")
        };
        let content = Bytes::from(read_whole(input)?.ok_or_else(too_large)?);
        check_schema(&content)?;
        let file = guarded(|| {
            let file = SerializedFileReader::new(content.clone()).map_err(damaged)?;
            check_pages(&content, file.metadata(), source.unpacked_limit())?;
            Ok(file)
        })?;
        let all = file.metadata().file_metadata().schema_descr().columns();
        let mut columns = Vec::from_iter((0..all.len()).filter(|&at| all[at].max_rep_level() == 0));
        if columns.is_empty() {
            return Err(Error::new(
                "the Parquet file has no column with one value in each row",
            ));
        }
        columns.sort_by_key(|&at| all[at].name() != UNNAMED_INDEX);
        let periods = period_columns(file.metadata().file_metadata());
        if !periods.is_empty() {
            return Err(Error::new(format!("pandas has stored the periods in {} as serial numbers", list(periods)))
                .with_help("write them as dates, with to_timestamp(how=\"end\"), or give the frame to fracfit in Python"));
        }
        Ok(Self {
            source: source.clone(),
            zone: time_zone(file.metadata().file_metadata()),
            file,
            columns,
            next_group: 0,
            cells: Vec::new(),
            rows_left: 0,
            line: 0,
            bytes: 0,
        })
    }

    /// The columns' names as a first row. `notes` hears of what cannot be read as it was meant.
    pub fn header(&self, notes: &mut Vec<String>) -> Rows {
        let all = self
            .file
            .metadata()
            .file_metadata()
            .schema_descr()
            .columns();
        let mut rows = Rows::default();
        rows.begin(0, false);
        for name in self.columns.iter().map(|&at| all[at].path().string()) {
            rows.push_cell(if name == UNNAMED_INDEX { "" } else { &name }, Form::Text);
        }
        let in_utc = all.iter().filter(|column| is_in_utc(column));
        let in_utc = list(in_utc.map(|column| column.path().string()));
        notes.extend((!in_utc.is_empty()).then(|| match self.zone.as_ref().and_then(TimeZone::iana_name) {
            Some(zone) => format!("the times in {in_utc} were dated in their zone, {zone}"),
            None => format!(
                "the times in {in_utc} were dated in UTC, where a midnight east of London falls on the day before; \
                 store them as dates to keep the local day"
            ),
        }));
        rows
    }

    /// Appends the next row, or returns false at the end.
    pub fn next_into(&mut self, rows: &mut Rows) -> Result<bool> {
        guarded(|| {
            while self.rows_left <= 0 {
                if self.next_group == self.file.num_row_groups() {
                    return Ok(false);
                }
                self.open_next_group().map_err(damaged)?;
            }
            (self.line, self.rows_left) = (self.line + 1, self.rows_left - 1);
            self.source.check_wanted()?;
            rows.begin(self.line, false);
            let (mut text, mut row_bytes) = (String::new(), 0);
            for next_cell in &mut self.cells {
                text.clear();
                let form = next_cell(&mut text).map_err(damaged)?;
                row_bytes += text.len() + 1;
                if row_bytes > limits::LINE_BYTES {
                    return Err(Error::too_large("the row", limits::LINE_BYTES as u64)
                        .at(format!("record {}", self.line)));
                }
                rows.push_cell(&text, form.ok_or_else(|| damaged("a column ends early"))?);
            }
            self.bytes += row_bytes as u64;
            match self.source.unpacked_limit() {
                limit if self.bytes > limit => Err(Error::too_large("unpacked, the table", limit)),
                _ => Ok(true),
            }
        })
    }

    fn open_next_group(&mut self) -> parquet::errors::Result<()> {
        self.cells.clear();
        let zone = self.zone.clone().unwrap_or(TimeZone::UTC);
        let group = self.file.get_row_group(self.next_group)?;
        let (schema, batch) = (
            group.metadata().schema_descr(),
            BATCH_CELLS.div_ceil(self.columns.len()),
        );
        for &column in &self.columns {
            let reader = group.get_column_reader(column)?;
            self.cells.push(parquet_cells::cells(
                reader,
                &schema.column(column),
                &zone,
                batch,
            ));
        }
        (self.next_group, self.rows_left) = (self.next_group + 1, group.metadata().num_rows());
        Ok(())
    }
}

/// The `parquet` crate indexes without checks in places, so a damaged file can make it panic.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(damaged("its structure is broken")))
}
