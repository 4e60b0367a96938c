//! Excel workbooks to rows.

use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsx};

use crate::error::{Error, Result, quote};
use crate::rows::Rows;
use crate::source::Input;
use crate::{limits, xls};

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
                Xls::new(Cursor::new(xls::checked(&bytes)?)).map(Sheets::Xls).map_err(damaged)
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
    /// Blank text takes no memory, but a long one that many cells share would still take time.
    blank_bytes: usize,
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
            self.blank_bytes += text.len();
            return if self.blank_bytes > limits::SHEET_BYTES { Err(too_large()) } else { Ok(()) };
        }
        if self.last >= Some((row, column)) || column as usize >= limits::COLUMNS {
            return Err(damaged("a cell is out of place"));
        }
        if self.rows.bytes() + text.len() > limits::SHEET_BYTES {
            return Err(Error::too_large("the sheet, with its empty cells,", limits::SHEET_BYTES as u64)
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

/// calamine indexes and subtracts without checks in places, so a damaged file can make it panic.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(damaged("its structure is broken")))
}

pub(crate) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("the workbook cannot be read: {}", quote(&cause.to_string())))
        .with_help("open it in a spreadsheet and save it again, as .xlsx or CSV")
}

fn too_large() -> Error {
    Error::too_large("the unpacked workbook", limits::UNPACKED_BYTES).with_help("save the sheet as CSV")
}
