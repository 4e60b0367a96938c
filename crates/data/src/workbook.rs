//! Excel workbooks to rows.

use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsx};

use crate::error::{Error, Result};
use crate::limits;
use crate::rows::Rows;
use crate::source::Input;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";

pub(crate) struct Workbook {
    reader: Sheets<Cursor<Vec<u8>>>,
    /// Each worksheet's name, and whether it is visible.
    pub sheets: Vec<(String, bool)>,
}

impl Workbook {
    /// Extensions lie: agencies publish text as `.xls`, and uploads lose their names.
    pub fn recognises(head: &[u8]) -> bool {
        head.starts_with(ZIP) || head.starts_with(COMPOUND_FILE)
    }

    pub fn open(input: Box<dyn Input>) -> Result<Self> {
        let mut bytes = Vec::new();
        input.take(limits::UNPACKED_BYTES + 1).read_to_end(&mut bytes).map_err(Error::io)?;
        if bytes.len() as u64 > limits::UNPACKED_BYTES {
            return Err(too_large());
        }
        let reader = guarded(|| {
            if bytes.starts_with(ZIP) {
                check_archive(&bytes)?;
                Xlsx::new(Cursor::new(bytes)).map(Sheets::Xlsx).map_err(damaged)
            } else {
                Xls::new(Cursor::new(checked_xls(&bytes)?)).map(Sheets::Xls).map_err(damaged)
            }
        })?;
        let worksheets = reader.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let sheets = worksheets.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).collect();
        Ok(Self { reader, sheets })
    }

    /// The first `most` rows of a sheet that are not blank.
    pub fn rows(&mut self, sheet: &str, most: usize) -> Result<Rows> {
        let mut grid = Grid::default();
        guarded(|| {
            if let Sheets::Xlsx(reader) = &mut self.reader {
                // Cell by cell, since one stray cell far away would make the whole rectangle enormous.
                let mut cells = reader.worksheet_cells_reader(sheet).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)?.filter(|_| grid.rows.len() <= most) {
                    grid.put(cell.get_position(), &cell.get_value().clone().into())?;
                }
                return Ok(());
            }
            let range = self.reader.worksheet_range(sheet).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            range
                .used_cells()
                .try_for_each(|(row, column, data)| grid.put((top + row as u32, left + column as u32), data))
        })?;
        Ok(grid.rows)
    }
}

/// Turns cells, in reading order, into rows.
#[derive(Default)]
struct Grid {
    rows: Rows,
    last: Option<(u32, u32)>,
}

impl Grid {
    fn put(&mut self, (row, column): (u32, u32), data: &Data) -> Result<()> {
        let (text, typed) = match data {
            Data::Empty => return Ok(()),
            Data::Int(number) => (number.to_string(), true),
            Data::Float(number) => (number.to_string(), true),
            Data::DateTime(stamp) if stamp.is_datetime() && (1.0..3e6).contains(&stamp.as_f64()) => {
                let (year, month, day, ..) = stamp.to_ymd_hms_milli();
                (format!("{year:04}-{month:02}-{day:02}"), true)
            }
            Data::DateTime(_) => ("(time of day)".into(), false),
            other => (other.to_string(), false),
        };
        if text.trim().is_empty() {
            return Ok(());
        }
        if self.last >= Some((row, column)) || column as usize >= limits::COLUMNS {
            return Err(damaged("a cell is out of place"));
        }
        if self.rows.bytes() + text.len() > limits::KEPT_BYTES / 2 {
            return Err(Error::too_large("the sheet, with its empty cells,", limits::KEPT_BYTES as u64 / 2)
                .with_help("delete any stray cells far to the right, or save the sheet as CSV"));
        }
        let next = self.last.filter(|last| last.0 == row).map(|last| last.1 + 1);
        if next.is_none() {
            self.rows.begin(row.saturating_add(1), false);
        }
        for _ in next.unwrap_or(0)..column {
            self.rows.push_cell("", false);
        }
        self.rows.push_cell(&text, typed);
        self.last = Some((row, column));
        Ok(())
    }
}

/// Unpacks every part into nothing, since the sizes that an archive declares need not be true.
fn check_archive(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let has = |part: &str| archive.file_names().any(|name| name.replace('\\', "/").eq_ignore_ascii_case(part));
    if !has("xl/workbook.xml") {
        return Err(if has("content.xml") || has("xl/workbook.bin") {
            Error::new("OpenDocument and .xlsb workbooks are not supported").with_help("save it as .xlsx or CSV")
        } else {
            Error::new("the file is a zip archive, not a workbook").with_help("unpack it first")
        });
    }
    let mut room = limits::UNPACKED_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        if part.size() > room {
            return Err(too_large());
        }
        let size = io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

/// An `.xls` file's records, checked and put in a fresh container.
///
/// calamine trusts the container's sector chains and allocates each sheet's whole rectangle. Neither an endless loop
/// nor a failed allocation can be caught afterwards.
fn checked_xls(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut container = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    if container.exists("EncryptedPackage") {
        return Err(Error::new("the workbook is protected by a password").with_help("save a copy without one"));
    }
    let name = if container.exists("Workbook") { "Workbook" } else { "Book" };
    let mut records = Vec::new();
    let stream = container.open_stream(name).map_err(damaged)?;
    stream.take(bytes.len() as u64).read_to_end(&mut records).map_err(damaged)?;
    if spanned_cells(&records).ok_or_else(|| damaged("a sheet is out of place"))? > limits::XLS_CELLS {
        return Err(Error::new(format!("the sheets span more than the limit of {} cells", limits::XLS_CELLS))
            .with_help("save the workbook as .xlsx or CSV"));
    }
    // calamine cannot open a container whose only stream is small enough for the mini sectors.
    records.resize(records.len().max(4096), 0);
    let mut fresh =
        cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new())).map_err(damaged)?;
    io::copy(&mut records.as_slice(), &mut fresh.create_stream(name).map_err(damaged)?).map_err(damaged)?;
    fresh.flush().map_err(damaged)?;
    Ok(fresh.into_inner().into_inner())
}

/// The BIFF records, as a type and a body, up to the next end-of-file record.
fn biff_records(mut bytes: &[u8]) -> impl Iterator<Item = (u64, &[u8])> {
    const END: u64 = 0x000a;
    std::iter::from_fn(move || {
        let (kind, length) = (field(bytes, 0, 2)?, field(bytes, 2, 2)?);
        let (body, rest) = bytes.get(4..)?.split_at_checked(length as usize)?;
        bytes = rest;
        (kind != END).then_some((kind, body))
    })
}

fn field(bytes: &[u8], start: usize, length: usize) -> Option<u64> {
    Some(bytes.get(start..start + length)?.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte)))
}

fn spanned_cells(records: &[u8]) -> Option<u64> {
    const SHEET: u64 = 0x0085;
    const DIMENSIONS: u64 = 0x0200;
    const RUN_OF_NUMBERS: u64 = 0x00bd;
    const CELLS: [u64; 7] = [0x0006, 0x00d6, 0x00fd, 0x0203, 0x0204, 0x0205, 0x027e];
    let mut total = 0;
    for (_, sheet) in biff_records(records).filter(|record| record.0 == SHEET) {
        let (mut rows, mut columns) = (1, 1);
        for (kind, body) in biff_records(records.get(field(sheet, 0, 4)? as usize..)?) {
            let (row, column) = match kind {
                DIMENSIONS => {
                    let size = if body.len() == 10 { 2 } else { 4 };
                    let (last_row, last_column) = (field(body, size, size)?, field(body, 2 * size + 2, 2)?);
                    let ordered =
                        field(body, 0, size)? < last_row.max(1) && field(body, 2 * size, 2)? < last_column.max(1);
                    ordered.then_some((last_row, last_column))?
                }
                RUN_OF_NUMBERS => (field(body, 0, 2)? + 1, field(body, 2, 2)? + body.len() as u64 / 6),
                _ if CELLS.contains(&kind) => (field(body, 0, 2)? + 1, field(body, 2, 2)? + 1),
                _ => continue,
            };
            (rows, columns) = (rows.max(row), columns.max(column));
        }
        total += rows * columns;
        if total > limits::XLS_CELLS {
            break;
        }
    }
    Some(total)
}

/// calamine indexes and subtracts without checks in places, so a damaged file can make it panic.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(damaged("its structure is broken")))
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("the workbook cannot be read: {}", crate::error::quote(&cause.to_string())))
        .with_help("open it in a spreadsheet and save it again, as .xlsx or CSV")
}

fn too_large() -> Error {
    Error::too_large("the unpacked workbook", limits::UNPACKED_BYTES).with_help("save the sheet as CSV")
}
