//! Making a Parquet file safe to parse.
//!
//! The `parquet` crate allocates whatever a page declares, and recurses as deep as the schema goes.
//! Neither a failed allocation nor an overflowing stack can be caught afterwards. Fields are
//! numbered as in `parquet.thrift` of the Parquet format.

use parquet::basic::Compression;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};

use super::thrift::{Decoder, Value};
use crate::error::{Error, Result, quote};
use crate::limits;

/// Values in the footer, or in all the pages' headers together.
const MAX_VALUES: usize = 4_000_000;
/// The memory that an entry of a dictionary takes beside its text.
const DICTIONARY_ENTRY_BYTES: usize = 32;

pub(crate) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "the Parquet file is damaged or cut short: {}",
        quote(&cause.to_string())
    ))
}

fn unusual(what: &str) -> Error {
    Error::new(format!(
        "the Parquet file uses {what}, which is not supported"
    ))
    .with_help("write it again with the default settings, or export it as CSV")
}

/// Checks the number and the nesting of the columns.
pub(crate) fn check_schema(file: &[u8]) -> Result<()> {
    const SCHEMA: i64 = 2;
    const NAME: i64 = 4;
    const CHILDREN: i64 = 5;
    if file.ends_with(b"PARE") {
        return Err(unusual("encryption"));
    }
    let footer = footer(file).ok_or_else(|| damaged("its footer cannot be read"))?;
    let elements = footer.field(SCHEMA).map_or(&[][..], Value::items);
    // The first element is the table itself.
    if elements.len() > limits::COLUMNS + 1 {
        return Err(Error::too_many("the table", limits::COLUMNS, "columns"));
    }
    // For each group that is open: how many children are to come, and the length of its whole name.
    let mut groups: Vec<(usize, usize)> = Vec::new();
    for element in elements {
        let mut name_bytes = element.size(NAME).unwrap_or(0);
        if let Some((children, outer_bytes)) = groups.last_mut() {
            *children -= 1;
            name_bytes += *outer_bytes;
        }
        if name_bytes > limits::NAME_BYTES {
            return Err(Error::too_many(
                "a column's name",
                limits::NAME_BYTES,
                "bytes",
            ));
        }
        match element.field(CHILDREN).map(|_| element.size(CHILDREN)) {
            None | Some(Some(0)) => while groups.pop_if(|group| group.0 == 0).is_some() {},
            Some(Some(children)) if children < elements.len() => {
                groups.push((children, name_bytes))
            }
            Some(_) => return Err(damaged("a group lacks columns")),
        }
        if groups.len() > limits::NESTING {
            return Err(Error::too_many("a column", limits::NESTING, "levels"));
        }
    }
    Ok(())
}

/// A file ends with its footer, the footer's length and `PAR1`.
fn footer(file: &[u8]) -> Option<Value> {
    let (before, length) = file.strip_suffix(b"PAR1")?.split_last_chunk()?;
    let start = before
        .len()
        .checked_sub(u32::from_le_bytes(*length) as usize)?;
    let mut decoder = Decoder {
        rest: &before[start..],
        room: MAX_VALUES,
    };
    decoder.next_struct()
}

/// Checks that the table is no larger than a text file of `most_bytes` can be, and that the pages
/// which are open at one time fit in memory.
pub(crate) fn check_pages(file: &[u8], metadata: &ParquetMetaData, most_bytes: u64) -> Result<()> {
    let (mut rows, mut unpacked, mut room) = (0_u64, 0_u64, MAX_VALUES);
    for group in metadata.row_groups() {
        rows = rows.saturating_add(group.num_rows().try_into().map_err(damaged)?);
        if rows > limits::LINES.into() {
            return Err(Error::too_many("the table", limits::LINES as usize, "rows"));
        }
        let mut held = 0;
        for chunk in group.columns() {
            let pages = Pages::of(file, chunk, &mut room)?;
            held += (pages.largest + pages.dictionaries) as u64;
            unpacked += pages.total as u64;
        }
        if held > limits::UNPACKED_BYTES {
            return Err(Error::too_large(
                "unpacked, a group of rows",
                limits::UNPACKED_BYTES,
            ));
        }
        // As text, a cell takes a character and a separator.
        if unpacked.max(2 * rows * group.num_columns() as u64) > most_bytes {
            return Err(Error::too_large("unpacked, the table", most_bytes));
        }
    }
    Ok(())
}

/// The bytes that one column's pages in one group of rows unpack to.
#[derive(Default)]
struct Pages {
    total: usize,
    largest: usize,
    dictionaries: usize,
}

impl Pages {
    fn of(file: &[u8], chunk: &ColumnChunkMetaData, room: &mut usize) -> Result<Self> {
        const KIND: i64 = 1;
        const DICTIONARY_PAGE: usize = 2;
        const BY_DICTIONARY: [usize; 2] = [2, 8];
        const UNPACKED_SIZE: i64 = 2;
        const STORED_SIZE: i64 = 3;
        const DICTIONARY: i64 = 7;
        const ENTRIES: i64 = 1;
        /// The two versions of a data page's header, each with its field for the encoding.
        const ENCODINGS: [(i64, i64); 2] = [(5, 2), (8, 4)];
        /// These declare their sizes inside the packed bytes, where they cannot be checked.
        const DELTAS_OF_TEXT: [usize; 2] = [6, 7];
        match chunk.compression() {
            Compression::UNCOMPRESSED | Compression::SNAPPY | Compression::ZSTD(_) => {}
            _ => return Err(unusual("a compression other than Snappy or Zstandard")),
        }
        let broken = || damaged(format!("a page of {}", chunk.column_path().string()));
        // A negative place or length comes out beyond the file's end.
        let start = chunk
            .dictionary_page_offset()
            .unwrap_or(chunk.data_page_offset());
        let length = chunk.compressed_size();
        let stored = (file.get(start as usize..)).and_then(|rest| rest.get(..length as usize));
        let mut decoder = Decoder {
            rest: stored.ok_or_else(broken)?,
            room: *room,
        };
        let (mut pages, mut has_dictionary) = (Self::default(), false);
        while !decoder.rest.is_empty() {
            let header = decoder.next_struct().ok_or_else(broken)?;
            let within = |size: &usize| i32::try_from(*size).is_ok();
            let size = (header.size(UNPACKED_SIZE).filter(within)).ok_or_else(broken)?;
            (header
                .size(STORED_SIZE)
                .and_then(|stored| decoder.skip(stored)))
            .ok_or_else(broken)?;
            for (version, field) in ENCODINGS {
                match header.field(version).and_then(|page| page.size(field)) {
                    Some(encoding) if DELTAS_OF_TEXT.contains(&encoding) => {
                        return Err(unusual("a delta encoding of text"));
                    }
                    Some(encoding) if BY_DICTIONARY.contains(&encoding) && !has_dictionary => {
                        return Err(broken());
                    }
                    _ => {}
                }
            }
            has_dictionary |= header.size(KIND) == Some(DICTIONARY_PAGE);
            pages.total += size;
            match header.field(DICTIONARY) {
                Some(dictionary) => {
                    let entries = dictionary.size(ENTRIES).filter(within).ok_or_else(broken)?;
                    pages.dictionaries += size + entries * DICTIONARY_ENTRY_BYTES;
                }
                None => pages.largest = pages.largest.max(size),
            }
        }
        *room = decoder.room;
        Ok(pages)
    }
}
