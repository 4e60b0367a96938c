//! Making an Excel 97-2003 file safe to parse.

use std::io::{self, Cursor, Read};

use super::sheet::damaged;
use crate::error::{Error, Result};
use crate::limits;

/// An `.xls` file's records, checked and put in a fresh container, and whether its dates count from
/// 1904.
///
/// calamine trusts the container's sector chains and allocates each sheet's whole rectangle.
/// Neither an endless loop nor a failed allocation can be caught afterwards.
pub(crate) fn checked(bytes: &[u8]) -> Result<(Vec<u8>, bool)> {
    const DATE_MODE: u64 = 0x0022;
    let mut container = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    if container.exists("EncryptedPackage") {
        return Err(Error::new("the workbook is protected by a password")
            .with_help("save a copy without one"));
    }
    let name = if container.exists("Workbook") {
        "Workbook"
    } else {
        "Book"
    };
    let mut records = Vec::new();
    let stream = container.open_stream(name).map_err(damaged)?;
    stream
        .take(bytes.len() as u64)
        .read_to_end(&mut records)
        .map_err(damaged)?;
    if spanned_cells(&records).ok_or_else(|| damaged("a sheet is out of place"))?
        > limits::XLS_CELLS
    {
        return Err(Error::new(format!(
            "the sheets span more than the limit of {} cells",
            limits::XLS_CELLS
        ))
        .with_help("save the workbook as .xlsx or CSV"));
    }
    // calamine cannot open a container whose only stream is small enough for the mini sectors.
    records.resize(records.len().max(4096), 0);
    let mut fresh =
        cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new()))
            .map_err(damaged)?;
    io::copy(
        &mut records.as_slice(),
        &mut fresh.create_stream(name).map_err(damaged)?,
    )
    .map_err(damaged)?;
    fresh.flush().map_err(damaged)?;
    let from_1904 = biff_records(&records)
        .any(|(kind, body)| kind == DATE_MODE && field(body, 0, 2) == Some(1));
    Ok((fresh.into_inner().into_inner(), from_1904))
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
    Some(
        bytes
            .get(start..start + length)?
            .iter()
            .rfold(0, |value, &byte| value << 8 | u64::from(byte)),
    )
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
                    let (last_row, last_column) =
                        (field(body, size, size)?, field(body, 2 * size + 2, 2)?);
                    let ordered = field(body, 0, size)? < last_row.max(1)
                        && field(body, 2 * size, 2)? < last_column.max(1);
                    ordered.then_some((last_row, last_column))?
                }
                RUN_OF_NUMBERS => (
                    field(body, 0, 2)? + 1,
                    field(body, 2, 2)? + body.len() as u64 / 6,
                ),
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
