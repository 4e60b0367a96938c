//! Text to rows: finding the separator and splitting on it.
//!
//! The `csv` crate accepts any input, so a stray quote makes it join the following rows into one
//! cell, with no error. It also has no runs of spaces as a separator, and takes `, "a, b"` for two
//! cells. Hence the splitter here.

use std::collections::BTreeMap;
use std::io::Read;

use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::bytes::source::Input;
use crate::cells::rows::{Cell, Form, Row, Rows};
use crate::cells::stamp::DateFormat;
use crate::error::{Error, Result};
use crate::layout::header::Kind;
use crate::limits;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Separator {
    Byte(u8),
    /// Any run of blanks.
    Spaces,
    /// Two blanks or more, as in an aligned table whose names hold spaces.
    Gaps,
}

impl Separator {
    /// For a file of one column: the unit separator, which no table holds.
    const NONE: Self = Self::Byte(0x1f);
}

pub(crate) struct Splitter {
    input: Box<dyn Read>,
    /// Decoded text, of which everything before `position` has been used.
    text: String,
    position: usize,
    /// The start of a character that the last read cut in two.
    undecoded: Vec<u8>,
    ended: bool,
    line: u32,
    pub separator: Separator,
}

impl Splitter {
    pub fn new(
        input: Box<dyn Input>,
        encoding: &'static Encoding,
        format: &DateFormat,
    ) -> Result<Self> {
        let input = DecodeReaderBytesBuilder::new()
            .encoding(Some(encoding))
            .strip_bom(true)
            .build(input);
        let mut splitter = Self {
            input: Box::new(input),
            text: String::new(),
            position: 0,
            undecoded: Vec::new(),
            ended: false,
            line: 1,
            separator: Separator::Spaces,
        };
        splitter.fill(limits::LINE_BYTES)?;
        refuse_markup(&splitter.text)?;
        splitter.separator = match splitter.text.as_bytes() {
            // Excel's own way of naming the separator. The line is later skipped as a title.
            [
                b's' | b'S',
                b'e' | b'E',
                b'p' | b'P',
                b'=',
                byte,
                b'\r' | b'\n',
                ..,
            ] if *byte != b' ' => Separator::Byte(*byte),
            _ if is_one_column(&splitter.text, format) => Separator::NONE,
            _ => sniff(&splitter.text, format),
        };
        Ok(splitter)
    }

    /// The text that has been read ahead. At first that is the start of the file.
    pub fn ahead(&self) -> &str {
        &self.text[self.position..]
    }

    /// All of the text, if it has at most `limit` bytes.
    pub fn into_text(mut self, limit: u64) -> Result<String> {
        self.fill(limit as usize)?;
        if self.text.len() as u64 > limit {
            return Err(Error::too_large("the JSON", limit)
                .with_help("export it as CSV, which is read as a stream"));
        }
        Ok(self.text)
    }

    fn fill(&mut self, bytes: usize) -> Result<()> {
        self.text.drain(..std::mem::take(&mut self.position));
        let read = self
            .input
            .by_ref()
            .take(bytes as u64)
            .read_to_end(&mut self.undecoded)
            .map_err(Error::io)?;
        self.ended = read < bytes;
        let whole = std::str::from_utf8(&self.undecoded).unwrap_or_else(|_| {
            self.undecoded
                .utf8_chunks()
                .next()
                .map_or("", |chunk| chunk.valid())
        });
        self.text.push_str(whole);
        self.undecoded.drain(..whole.len());
        Ok(())
    }

    /// Appends the next row that is not blank, or returns false at the end.
    pub fn next_into(&mut self, rows: &mut Rows) -> Result<bool> {
        loop {
            let rest = &self.text[self.position..];
            if rest.is_empty() && self.ended {
                return Ok(false);
            }
            let here = |error: Error| error.at(format!("line {}", self.line));
            let split = split_row(rest, self.separator, self.line, rows);
            let used = split
                .as_ref()
                .map_or_else(|stray| stray.searched, |extent| extent.bytes);
            if used > limits::LINE_BYTES {
                let error = Error::too_large("the row", limits::LINE_BYTES as u64);
                return Err(here(if split.is_err() { stray_quote() } else { error }));
            }
            if used == rest.len() && !self.ended {
                rows.pop();
                self.fill(1 << 18)?;
                continue;
            }
            let extent = split.map_err(|_| here(stray_quote()))?;
            let (cells, blank) = rows
                .last()
                .map_or((0, true), |row| (row.len(), row.is_blank()));
            if extent.lines > 1
                && rows
                    .last()
                    .is_some_and(|row| hides_rows(row, &rest[..used], self.separator))
            {
                return Err(here(stray_quote()));
            }
            if cells > limits::COLUMNS {
                return Err(here(Error::new(format!(
                    "the row has more than the limit of {} cells",
                    limits::COLUMNS
                ))));
            }
            if self.line > limits::LINES {
                return Err(Error::new(format!(
                    "the file has more than the limit of {} lines",
                    limits::LINES
                )));
            }
            self.position += extent.bytes;
            self.line += extent.lines;
            if !blank {
                return Ok(true);
            }
            rows.pop();
        }
    }
}

/// Whether a quoted cell hides whole rows. Two stray quotes, such as ditto marks, make one valid
/// cell of everything between them.
fn hides_rows(row: Row, written: &str, separator: Separator) -> bool {
    let kind = |text: &str| Kind::of(Cell::text(text.trim()), &DateFormat::Detect);
    let mark = if let Separator::Byte(byte) = separator {
        char::from(byte)
    } else {
        ' '
    };
    let mut lines = written.split(['\n', '\r']).map(|line| line.split(mark));
    // Only the cells before the quote can tell: those after it are on the last line in any case.
    let Some((column, data)) = lines
        .next()
        .and_then(|cells| cells.map(kind).enumerate().find(|cell| cell.1.is_data()))
    else {
        return false;
    };
    lines.any(|mut cells| {
        cells.clone().count() >= row.len() && cells.nth(column).map(kind) == Some(data)
    })
}

fn stray_quote() -> Error {
    Error::new("a quotation mark opens a cell here and is never properly closed")
        .with_help("remove it, or close it at the end of the cell")
}

fn refuse_markup(text: &str) -> Result<()> {
    let start: String = text
        .chars()
        .filter(|c| !c.is_whitespace())
        .take(40)
        .collect::<String>()
        .to_lowercase();
    let begins = |starts: &[&str]| starts.iter().any(|with| start.starts_with(with));
    let (what, help) = if begins(&["<!doctype", "<html", "<?xml", "<table"]) {
        (
            "a web page or XML",
            "download the raw file, or open this one in a spreadsheet and save it as CSV",
        )
    } else if begins(&["versionhttps://git-lfs"]) {
        (
            "a Git LFS pointer",
            "fetch the file itself with `git lfs pull`",
        )
    } else {
        return Ok(());
    };
    Err(Error::new(format!("the file is {what}, not a table")).with_help(help))
}

struct Extent {
    bytes: usize,
    lines: u32,
}

struct StrayQuote {
    searched: usize,
}

/// Appends the first row of `text`. Every cut is beside an ASCII byte, and so between characters.
fn split_row(
    text: &str,
    separator: Separator,
    line: u32,
    rows: &mut Rows,
) -> std::result::Result<Extent, StrayQuote> {
    let bytes = text.as_bytes();
    let is_blank = |byte: u8| matches!(byte, b' ' | b'\t') && separator != Separator::Byte(byte);
    let skip_blanks = |from: usize| {
        from + bytes[from..]
            .iter()
            .take_while(|&&byte| is_blank(byte))
            .count()
    };
    let ends_line = |at: usize| matches!(bytes.get(at), None | Some(b'\n' | b'\r'));
    let cell_end = |from: usize| {
        let rest = &bytes[from..];
        let length = match separator {
            Separator::Byte(mark) => rest
                .iter()
                .position(|&byte| byte == mark || byte == b'\n' || byte == b'\r'),
            Separator::Spaces => rest.iter().position(|byte| b" \t\n\r".contains(byte)),
            Separator::Gaps => (0..rest.len())
                .find(|&i| b"\t\n\r".contains(&rest[i]) || rest[i..].starts_with(b"  ")),
        };
        from + length.unwrap_or(rest.len())
    };

    let mut at = skip_blanks(0);
    let comment = is_comment(&text[at..]);
    at += usize::from(comment);
    rows.begin(line, comment);
    let mut lines = 1;
    loop {
        at = skip_blanks(at);
        let end = if bytes.get(at) == Some(&b'"') && !comment {
            let close = closing_quote(bytes, at + 1).ok_or(StrayQuote {
                searched: bytes.len(),
            })?;
            let (inner, end) = (&text[at + 1..close], cell_end(close + 1));
            let breaks = inner.matches('\n').count().max(inner.matches('\r').count());
            lines += breaks as u32;
            match text[close + 1..end].trim() {
                "" if inner.contains('"') => {
                    rows.push_cell(&inner.replace("\"\"", "\""), Form::Text)
                }
                "" => rows.push_cell(inner, Form::Text),
                _ if breaks == 0 => rows.push_cell(&text[at..end], Form::Text),
                _ => return Err(StrayQuote { searched: end }),
            }
            end
        } else {
            let end = cell_end(at);
            rows.push_cell(&text[at..end], Form::Text);
            end
        };
        at = skip_blanks(end);
        if ends_line(at) {
            let line_end = if bytes[at..].starts_with(b"\r\n") {
                2
            } else {
                1
            };
            return Ok(Extent {
                bytes: (at + line_end).min(bytes.len()),
                lines,
            });
        }
        at += usize::from(matches!(separator, Separator::Byte(_)));
    }
}

fn closing_quote(bytes: &[u8], mut from: usize) -> Option<usize> {
    loop {
        let quote = from + bytes[from..].iter().position(|&byte| byte == b'"')?;
        if bytes.get(quote + 1) != Some(&b'"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}

/// A spreadsheet's error values and its too-narrow cells also begin with `#`, and so does a column
/// named `#`.
fn is_comment(line: &str) -> bool {
    const CELLS: [&str; 10] = [
        "N/A", "VALUE!", "REF!", "DIV/0!", "NUM!", "NAME?", "NULL!", ",", ";", "|",
    ];
    line.strip_prefix('#').is_some_and(|rest| {
        let overflow =
            rest.starts_with("###") && rest.trim_start_matches('#').starts_with([',', ';', '\t']);
        !overflow && !CELLS.iter().any(|cell| rest.starts_with(cell))
    })
}

/// Cutting `20200407 3,274` at its comma leaves a number, but also two cells in one.
fn is_several_cells(text: &str, format: &DateFormat) -> bool {
    let is_data = |text| Kind::of(Cell::text(text), format).is_data();
    text.contains(' ') && !is_data(text) && text.split_ascii_whitespace().all(is_data)
}

/// Whether each line is one number or date, though some may hold a comma or a space, as 1,234 and 3
/// May do.
fn is_one_column(text: &str, format: &DateFormat) -> bool {
    let lines = text
        .split(['\n', '\r'])
        .map(|line| line.trim().trim_matches('"'))
        .filter(|line| !line.is_empty());
    let lines: Vec<_> = lines
        .filter(|line| !is_comment(line))
        .take(300)
        .map(crate::cells::digits::in_ascii)
        .collect();
    let kinds: Vec<Kind> = lines
        .iter()
        .map(|line| Kind::of(Cell::text(line), format))
        .collect();
    let Some(first) = kinds.iter().position(|kind| kind.is_data()) else {
        return false;
    };
    let is_bare = |line: &str| !line.contains([',', ';', '|', '\t', ' ']);
    let data = || lines.iter().zip(&kinds).filter(|(_, kind)| kind.is_data());
    let unsplit = data()
        .filter(|(line, kind)| is_bare(line) || **kind == Kind::Date)
        .count();
    let header_is_split = first > 0 && lines[first - 1].contains([',', ';', '|', '\t']);
    let words = kinds.iter().filter(|&&kind| kind == Kind::Text).count();
    data().count() > words && !header_is_split && 10 * unsplit >= data().count()
}

/// The separator is the one that cuts dates and numbers out of the most rows.
fn sniff(text: &str, format: &DateFormat) -> Separator {
    let trial = |separator| {
        let (mut rows, mut rest) = (Rows::default(), text);
        while rows.len() < 300 && text.len() - rest.len() < 1 << 18 && !rest.is_empty() {
            let Ok(extent) = split_row(rest, separator, 0, &mut rows) else {
                // Skip the line, so that the separator is still found. The real pass reports the
                // quote.
                rows.pop();
                rows.begin(0, true);
                rest = rest.split_once(['\n', '\r']).map_or("", |(_, after)| after);
                continue;
            };
            rest = &rest[extent.bytes..];
            if rows.last().is_some_and(|row| row.comment || row.is_blank()) {
                rows.pop();
            }
        }
        // Prose has spaces and numbers too, but only a table keeps its width.
        let mut by_width = BTreeMap::<usize, (usize, usize)>::new();
        for row in rows.iter().filter(|row| row.len() > 1) {
            let worth = row
                .cells()
                .take(64)
                .map(|cell| match Kind::of(cell, format) {
                    Kind::Date => 2,
                    Kind::Number | Kind::PartialDate => 1,
                    Kind::Missing | Kind::Text => 0,
                });
            let (score, count) = by_width.entry(row.len()).or_default();
            if separator != Separator::Byte(b',')
                || !row
                    .texts()
                    .take(64)
                    .any(|text| is_several_cells(text, format))
            {
                *score += worth.max().unwrap_or(0);
            }
            *count += 1;
        }
        match separator {
            Separator::Byte(_) => (by_width.values().map(|tally| tally.0).sum(), 0),
            _ => by_width.into_values().max().unwrap_or_default(),
        }
    };
    let (spaces, gaps) = (trial(Separator::Spaces), trial(Separator::Gaps));
    let blanks = if gaps > spaces {
        (Separator::Gaps, gaps.0)
    } else {
        (Separator::Spaces, spaces.0)
    };
    // Commas come late because they also stand inside numbers, and blanks last because they stand
    // anywhere.
    let marks = b"\t;|,".map(|byte| (Separator::Byte(byte), trial(Separator::Byte(byte)).0));
    let best = marks.iter().map(|mark| mark.1).fold(blanks.1, usize::max);
    let chosen = marks
        .into_iter()
        .chain([blanks])
        .find(|&(_, score)| 3 * score > 2 * best);
    chosen.map_or(Separator::Byte(b','), |(separator, _)| separator)
}
