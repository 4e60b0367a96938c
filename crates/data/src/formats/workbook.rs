//! Workbooks to rows.

use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{
    Data, ExcelDateTime, ExcelDateTimeType, Reader, SheetType, SheetVisible, Xls, Xlsx, XlsxError,
};

use super::sheet::{Sheet, damaged, too_large};
use super::xlsx::Settings;
use super::{ods, xls, xml};
use crate::bytes::packed::ZIP;
use crate::bytes::source::{Input, Source, Stored, read_whole};
use crate::cells::calendar;
use crate::cells::rows::{Form, Rows};
use crate::error::{Error, Result};
use crate::limits;

const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";

pub(crate) struct Workbook {
    content: Content,
    /// Each worksheet's name, and whether it is visible.
    pub sheets: Vec<(String, bool)>,
    /// Its serial dates count from 1904.
    pub from_1904: bool,
}

enum Content {
    Xlsx(Box<Xlsx<Box<dyn Stored>>>, Source, Settings),
    Xls(Box<Xls<Cursor<Vec<u8>>>>),
    /// Tables that are already rows, in the order of the sheets.
    Read(Vec<Rows>),
}

impl Workbook {
    /// Whether a file's first bytes are those of a workbook. Its extension is no guide: agencies
    /// publish text as `.xls`, and uploads lose their names.
    pub fn recognises(head: &[u8]) -> bool {
        head.starts_with(ZIP) || head.starts_with(COMPOUND_FILE)
    }

    /// `input` is the unpacked content of `source`.
    pub fn open(source: &Source, input: Box<dyn Input>) -> Result<Self> {
        let bytes = read_whole(input)?.ok_or_else(too_large)?;
        let worksheets = |all: &[calamine::Sheet]| {
            let worksheets = all.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
            worksheets
                .map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible))
                .collect()
        };
        guarded(|| {
            if !bytes.starts_with(ZIP) {
                let (checked, from_1904) = xls::checked(&bytes)?;
                let reader = Box::new(Xls::new(Cursor::new(checked)).map_err(damaged)?);
                return Ok(Self {
                    sheets: worksheets(reader.sheets_metadata()),
                    from_1904,
                    content: Content::Xls(reader),
                });
            }
            let zipped = source.holding(bytes);
            if is_open_document(&zipped)? {
                return Ok(Self::of_tables(ods::sheets(&zipped)?));
            }
            let settings = Settings::read(&zipped)?;
            let reader =
                Box::new(Xlsx::new(zipped.open(limits::UNPACKED_BYTES)?).map_err(damaged)?);
            let (sheets, from_1904) = (worksheets(reader.sheets_metadata()), settings.from_1904);
            Ok(Self {
                sheets,
                from_1904,
                content: Content::Xlsx(reader, zipped, settings),
            })
        })
    }

    /// Named tables as a workbook.
    pub fn of_tables(tables: Vec<(String, Rows)>) -> Self {
        let (sheets, rows) = tables
            .into_iter()
            .map(|(name, rows)| ((name, true), rows))
            .unzip();
        Self {
            content: Content::Read(rows),
            sheets,
            from_1904: false,
        }
    }

    /// The rows of a sheet that are not blank: at least the first `most`. All can be asked for once.
    pub fn rows(&mut self, name: &str, most: usize) -> Result<Rows> {
        let (mut sheet, from_1904) = (Sheet::default(), self.from_1904);
        guarded(|| match &mut self.content {
            Content::Xlsx(reader, zipped, settings) => {
                let mut odd = settings.oddities(zipped, name)?;
                odd.merges
                    .into_iter()
                    .for_each(|(first, last_row)| sheet.merge(first, last_row));
                // Cell by cell, since one stray cell far away would make the whole rectangle
                // enormous.
                let mut cells = reader.worksheet_cells_reader(name).map_err(damaged)?;
                for position in odd.positions {
                    let data = match cells.next_cell() {
                        Ok(Some(cell)) if sheet.rows.len() <= most => {
                            cell.get_value().clone().into()
                        }
                        Ok(_) => break,
                        // calamine knows only the older errors. All are among the oddities.
                        Err(XlsxError::CellError(_)) => Data::Empty,
                        Err(error) => return Err(damaged(error)),
                    };
                    let (text, form) = odd
                        .cells
                        .remove(&position)
                        .unwrap_or_else(|| render(&data, from_1904));
                    sheet.put(position, &text, form)?;
                }
                sheet.finish()
            }
            Content::Xls(reader) => {
                let merges = reader.worksheet_merge_cells(name).unwrap_or_default();
                merges
                    .into_iter()
                    .for_each(|range| sheet.merge(range.start, range.end.0));
                let range = reader.worksheet_range(name).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, data) in range.used_cells() {
                    let (text, form) = render(data, from_1904);
                    sheet.put((top + row as u32, left + column as u32), &text, form)?;
                }
                sheet.finish()
            }
            Content::Read(tables) => {
                let at = self.sheets.iter().position(|sheet| sheet.0 == name);
                let mut rows = Rows::default();
                match at.map(|at| &mut tables[at]) {
                    Some(table) if most == usize::MAX => std::mem::swap(table, &mut rows),
                    Some(table) => table.iter().take(most).for_each(|row| rows.push(row)),
                    None => {}
                }
                Ok(rows)
            }
        })
    }
}

fn render(data: &Data, from_1904: bool) -> (String, Form) {
    match data {
        Data::Empty => (String::new(), Form::Text),
        Data::Int(number) => (number.to_string(), Form::Typed),
        Data::Float(number) => (number.to_string(), Form::Typed),
        Data::DateTime(stamp) if stamp.is_datetime() && (1.0..3e6).contains(&stamp.as_f64()) => {
            // calamine misses the 1904 setting in workbooks whose XML has prefixes.
            let serial = calendar::whole_days(stamp.as_f64());
            let stamp = ExcelDateTime::new(serial, ExcelDateTimeType::DateTime, from_1904);
            let (year, month, day, ..) = stamp.to_ymd_hms_milli();
            (format!("{year:04}-{month:02}-{day:02}"), Form::Typed)
        }
        Data::DateTime(_) => ("(time of day)".into(), Form::Text),
        other => (other.to_string(), Form::Text),
    }
}

/// Tells the two kinds of zipped workbook apart. Every part is first unpacked and discarded, since
/// the sizes that an archive declares may be false.
fn is_open_document(zipped: &Source) -> Result<bool> {
    let mut archive = xml::archive(zipped)?;
    let has = |part: &str| xml::find(&archive, part).is_some();
    let is_open_document = has("content.xml");
    if !is_open_document && !has("xl/workbook.xml") {
        return Err(if has("xl/workbook.bin") {
            Error::new(".xlsb workbooks are not supported").with_help("save it as .xlsx or CSV")
        } else {
            Error::new("the file is an archive inside an archive").with_help("unpack it first")
        });
    }
    if archive.len() > limits::SHEETS {
        return Err(Error::too_many("the workbook", limits::SHEETS, "parts"));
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
    Ok(is_open_document)
}

/// calamine indexes and subtracts without checks in places, so a damaged file can make it panic.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(damaged("its structure is broken")))
}
