//! The sizes past which a file is refused.

/// Bytes in a data file, also once it is unpacked.
pub const FILE_BYTES: u64 = 4 << 30;
/// Bytes in a model or study file.
pub const TEXT_BYTES: u64 = 4 << 20;
/// Bytes in one row, with any quoted line breaks.
pub const LINE_BYTES: usize = 1 << 20;
/// Lines in a text file.
pub const LINES: u32 = 100_000_000;
/// Columns in a table.
pub const COLUMNS: usize = 20_000;
/// Memory for the rows that a query selects.
pub const KEPT_BYTES: usize = 512 << 20;
/// Memory for one sheet. Empty cells to the left of a filled one count too.
pub const SHEET_BYTES: usize = 256 << 20;
/// Cells that go into one series, before those of one time are added up.
pub const SERIES_CELLS: usize = 10_000_000;
/// Rows of all the versions of one series.
pub const VERSIONED_ROWS: usize = 5_000_000;
/// Distinct values in the column that a file is grouped by.
pub const GROUPS: usize = 200_000;
/// Bytes in a JSON file, which is held in memory whole.
pub const JSON_BYTES: u64 = 64 << 20;
/// Values in a JSON file: numbers, texts, lists and records.
pub const JSON_VALUES: usize = 10_000_000;
/// Levels of lists, records or elements inside each other, in JSON, a workbook or Parquet.
pub const NESTING: usize = 128;
/// Bytes in the name of a nested column or table, which joins the keys that lead to it.
pub const NAME_BYTES: usize = 1000;
/// Sheets in a workbook, or tables in a JSON file.
pub const SHEETS: usize = 10_000;
/// Cells, empty or not, that are written in an `.xlsx` sheet.
pub const XLSX_CELLS: usize = 10_000_000;
/// Bytes in a workbook, a Parquet file or a compressed file that is held in memory, once it is
/// unpacked.
pub const UNPACKED_BYTES: u64 = 256 << 20;
/// Cells, empty or not, in the rectangles that the sheets of an `.xls` workbook span.
pub const XLS_CELLS: u64 = 8_000_000;
/// Distinct values that [`describe`](crate::describe) lists for a column. More are cut off, not
/// refused.
pub const LISTED_VALUES: usize = 300;
/// Distinct values that a [`Selector`](crate::Selector) lists. It is enough for every county of a
/// large country.
pub const OFFERED_VALUES: usize = 10_000;
