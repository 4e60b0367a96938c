//! Compressed files: gzip, and a zip archive that holds one table.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use flate2::CrcReader;
use flate2::bufread::GzDecoder;
use flate2::read::DeflateDecoder;
use zip::{CompressionMethod, ZipArchive};

use super::source::{Input, Source, Stored};
use super::text;
use crate::error::{Error, Result, list, quote};
use crate::limits;

const GZIP: &[u8] = b"\x1f\x8b";
pub(crate) const ZIP: &[u8] = b"PK\x03\x04";

/// A zip archive with one of these parts is a workbook.
const WORKBOOK_PARTS: [&str; 3] = ["xl/workbook.xml", "xl/workbook.bin", "content.xml"];

/// Endings that mark a table, and those of text that may be one or only a note beside one.
const TABLES: [&[&str]; 2] = [
    &["csv", "tsv", "xlsx", "xls", "ods", "parquet"],
    &["json", "jsonl", "ndjson", "txt", "dat", "tab"],
];

#[derive(Clone, Copy)]
enum Packing {
    Gzip,
    /// Where a member's bytes lie, and the checksum of its content.
    Zip {
        start: u64,
        length: u64,
        deflated: bool,
        crc: u32,
    },
}

/// The members of a gzip file in turn, and `None` after the last. As gzip itself does, it skips the
/// zeros with which tapes and some servers fill a file up to a whole block.
struct GzipMembers(Option<GzDecoder<BufReader<Box<dyn Stored>>>>);

impl Read for GzipMembers {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = skip_zeros(member.get_mut())?;
            let rest = self.0.take().filter(|_| has_more);
            self.0 = rest.map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

/// Returns whether anything follows them.
fn skip_zeros(input: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let ahead = input.fill_buf()?;
        match ahead.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!ahead.is_empty()),
            zeros => input.consume(zeros),
        }
    }
}

/// Unpacks as it is read, so a large file takes no more memory than it would unpacked.
struct Unpacker {
    source: Source,
    packing: Packing,
    content: CrcReader<Box<dyn Read>>,
    /// The bytes unpacked so far. They are counted, since the size that a file declares may be
    /// false.
    size: u64,
    limit: u64,
}

impl Unpacker {
    fn new(source: &Source, packing: Packing, limit: u64) -> io::Result<Self> {
        let mut stored = source.open(limits::FILE_BYTES).map_err(io::Error::other)?;
        let content: Box<dyn Read> = match packing {
            Packing::Gzip => Box::new(GzipMembers(Some(GzDecoder::new(BufReader::new(stored))))),
            Packing::Zip {
                start,
                length,
                deflated,
                ..
            } => {
                stored.seek(SeekFrom::Start(start))?;
                if deflated {
                    Box::new(DeflateDecoder::new(stored.take(length)))
                } else {
                    Box::new(stored.take(length))
                }
            }
        };
        Ok(Self {
            source: source.clone(),
            packing,
            content: CrcReader::new(content),
            size: 0,
            limit,
        })
    }
}

impl Read for Unpacker {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let packing = if matches!(self.packing, Packing::Gzip) {
            "gzip"
        } else {
            "zip"
        };
        let damaged = |cause: String| {
            io::Error::other(format!(
                "it is packed with {packing}, and damaged or cut short ({cause})"
            ))
        };
        let count = self
            .content
            .read(buffer)
            .map_err(|error| damaged(error.to_string()))?;
        self.size += count as u64;
        if self.size > self.limit {
            return Err(io::Error::other(Error::too_large(
                "unpacked, it",
                self.limit,
            )));
        }
        match self.packing {
            Packing::Zip { crc, .. }
                if count == 0 && !buffer.is_empty() && crc != self.content.crc().sum() =>
            {
                Err(damaged("its checksum is wrong".into()))
            }
            _ => Ok(count),
        }
    }
}

impl Input for Unpacker {
    fn restart(&mut self) -> io::Result<()> {
        Self::new(&self.source, self.packing, self.limit).map(|fresh| *self = fresh)
    }
}

/// A source's content, unpacked if it is compressed. `notes` hears which file of an archive that
/// is.
pub(crate) fn unpack(source: &Source, notes: &mut Vec<String>) -> Result<Box<dyn Input>> {
    let limit = source.unpacked_limit();
    let mut stored = source.open(limits::FILE_BYTES)?;
    let head = text::head(&mut stored)?;
    let packing = match () {
        () if head.starts_with(GZIP) => Some(Packing::Gzip),
        () if head.starts_with(ZIP) => only_table(&mut stored, limit, notes)?,
        () => None,
    };
    match packing {
        Some(packing) => Ok(Box::new(
            Unpacker::new(source, packing, limit).map_err(Error::io)?,
        )),
        None => stored
            .rewind()
            .map_err(Error::io)
            .map(|()| Box::new(stored) as _),
    }
}

/// The one table in a zip archive, unless the archive is itself a workbook.
fn only_table(
    stored: &mut Box<dyn Stored>,
    limit: u64,
    notes: &mut Vec<String>,
) -> Result<Option<Packing>> {
    let damaged = |cause: zip::result::ZipError| {
        Error::new(format!("the zip archive or workbook is damaged: {cause}"))
    };
    let mut archive = ZipArchive::new(stored).map_err(damaged)?;
    let paths: Vec<String> = archive
        .file_names()
        .map(|name| name.replace('\\', "/").to_lowercase())
        .collect();
    if paths
        .iter()
        .any(|path| WORKBOOK_PARTS.contains(&path.as_str()))
    {
        return Ok(None);
    }
    let file_name = |index: usize| paths[index].rsplit('/').next().unwrap_or("");
    let is_hidden = |name: &str| name.is_empty() || name.starts_with('.');
    let (asides, others): (Vec<usize>, Vec<usize>) = (0..paths.len())
        .filter(|&index| !is_hidden(file_name(index)))
        .partition(|&index| is_aside(file_name(index)));
    let ending_in = |files: &[usize], endings: &[&str]| -> Vec<usize> {
        let has_ending = |index: &usize| {
            file_name(*index)
                .rsplit_once('.')
                .is_some_and(|(_, ending)| endings.contains(&ending))
        };
        files.iter().copied().filter(has_ending).collect()
    };
    let likeliest_first = [
        ending_in(&others, TABLES[0]),
        ending_in(&others, TABLES[1]),
        ending_in(&asides, TABLES[0]),
        others,
    ];
    let tables = (likeliest_first.into_iter())
        .find(|tables| !tables.is_empty())
        .unwrap_or_default();
    let [index] = tables[..] else {
        let names = list(
            tables
                .iter()
                .filter_map(|&index| archive.name_for_index(index)),
        );
        let cause = if tables.is_empty() {
            "no table".into()
        } else {
            format!("several tables: {names}")
        };
        return Err(Error::new(format!("the zip archive holds {cause}"))
            .with_help("unpack it, and name the file to read"));
    };
    let member = archive.by_index_raw(index).map_err(damaged)?;
    let deflated = member.compression() == CompressionMethod::Deflated;
    if member.encrypted() || !(deflated || member.compression() == CompressionMethod::Stored) {
        return Err(
            Error::new("the zip archive has a password or an unusual compression")
                .with_help("unpack it first"),
        );
    }
    if member.size() > limit {
        return Err(Error::too_large("unpacked, the file", limit));
    }
    notes.push(format!(
        "{} was read from the zip archive",
        quote(member.name())
    ));
    Ok(Some(Packing::Zip {
        start: member.data_start(),
        length: member.compressed_size(),
        deflated,
        crc: member.crc32(),
    }))
}

/// Whether a file's name, in lower case, is that of a note about the data, such as a README.
fn is_aside(name: &str) -> bool {
    let first_word = name.split(|c: char| !c.is_alphabetic()).next();
    let asides = ["readme", "license", "licence", "licenses", "licences"];
    first_word.is_some_and(|word| asides.contains(&word))
}
