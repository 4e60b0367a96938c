//! Bytes to text: which encoding a file is in.

use std::io::{Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use fracfit_diagnostic::{Code, Flag};

use super::source::{Input, Source};
use crate::cells::names::fold;
use crate::error::{Error, Result, quote};
use crate::limits;

const CHUNK: u64 = 1 << 16;
const CODE_PAGES: &str = "windows-1252 windows-1250 windows-1251 windows-1253 windows-1254 windows-1255 windows-1256 \
    windows-1257 windows-874 iso-8859-2 macintosh gbk shift_jis euc-kr big5";

/// The text of a file in UTF-8, UTF-16 or a legacy code page, without its byte-order mark and with
/// `\n` line ends.
pub fn decode(name: &str, bytes: &[u8]) -> Result<String> {
    let detected = detect(&mut Cursor::new(bytes), None, &[]).map_err(|e| e.in_file(name))?;
    let (text, _, _) = detected.encoding.decode(bytes);
    Ok(text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// [`decode`]s a regular file of at most [`limits::TEXT_BYTES`].
pub fn read_text(path: impl AsRef<Path>) -> Result<String> {
    let source = Source::path(path);
    let mut bytes = Vec::new();
    let mut input = source.open(limits::TEXT_BYTES)?.take(limits::TEXT_BYTES);
    input
        .read_to_end(&mut bytes)
        .map_err(|e| source.blame(Error::io(e)))?;
    decode(source.name(), &bytes)
}

pub(crate) struct Detected {
    pub encoding: &'static Encoding,
    /// Whether the encoding is a guess. Nothing in a file marks its code page.
    pub guessed: bool,
}

/// Finds the encoding and rewinds the input. `expected` are words that the user says the file
/// holds.
pub(crate) fn detect(
    input: &mut dyn Input,
    label: Option<&str>,
    expected: &[&str],
) -> Result<Detected> {
    let head = head(input)?;
    let stated = label.map(named).transpose()?;
    let marked = Encoding::for_bom(&head).map(|(encoding, _)| encoding);
    refuse_other_formats(&head)?;
    let known = marked.or(stated).or_else(|| unmarked_utf16(&head));
    if !known.is_some_and(|encoding| [UTF_16LE, UTF_16BE].contains(&encoding)) && head.contains(&0)
    {
        return Err(Error::new("this is not a text file: it holds zero bytes"));
    }
    let detected = match known {
        Some(encoding) if encoding == UTF_8 && stated.is_none() && !is_utf8(input)? => {
            return Err(partly_utf8(&foreign_lines(input)?)
                .with_help("correct that line and save the file as UTF-8"));
        }
        Some(encoding) => Detected {
            encoding,
            guessed: false,
        },
        None if is_utf8(input)? => Detected {
            encoding: UTF_8,
            guessed: false,
        },
        None => Detected {
            encoding: code_page(&foreign_lines(input)?, expected)?,
            guessed: true,
        },
    };
    input.restart().map_err(Error::io)?;
    Ok(detected)
}

/// The first bytes of an input, which is left rewound.
pub(crate) fn head(input: &mut dyn Input) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    input
        .take(4096)
        .read_to_end(&mut head)
        .and_then(|_| input.restart())
        .map_err(Error::io)?;
    Ok(head)
}

fn named(label: &str) -> Result<&'static Encoding> {
    let label = label.trim().to_ascii_lowercase();
    let usual = match label.as_str() {
        "latin-1" | "ansi" => "latin1",
        "utf-8-sig" => "utf-8",
        "utf16" | "utf-16-le" => "utf-16le",
        "utf-16-be" => "utf-16be",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "mac-roman" | "macroman" => "macintosh",
        other => other,
    };
    Encoding::for_label_no_replacement(usual.as_bytes()).ok_or_else(|| {
        Error::new(format!("{} is not a known encoding", quote(&label)))
            .with_help(format!(
                "{} takes names such as utf-8, utf-16le, windows-1252 or gbk",
                Flag::Encoding.or_key()
            ))
            .asks(Code::WhichEncoding, [Flag::Encoding])
    })
}

fn refuse_other_formats(head: &[u8]) -> Result<()> {
    const SIGNATURES: [(&[u8], &str, &str); 8] = [
        (b"\x1f\x8b", "compressed with gzip", "unpack it first"),
        (b"7z\xbc\xaf", "a 7z archive", "unpack it first"),
        (b"BZh9", "compressed with bzip2", "unpack it first"),
        (b"\xfd7zXZ", "compressed with xz", "unpack it first"),
        (
            b"\x28\xb5\x2f\xfd",
            "compressed with zstd",
            "unpack it first",
        ),
        (b"%PDF-", "a PDF document", "copy its table into a CSV file"),
        (b"\xff\xfe\0\0", "in UTF-32", "save it as UTF-8"),
        (b"\0\0\xfe\xff", "in UTF-32", "save it as UTF-8"),
    ];
    match SIGNATURES
        .iter()
        .find(|(signature, ..)| head.starts_with(signature))
    {
        Some((_, what, help)) => Err(Error::new(format!("the file is {what}")).with_help(*help)),
        None => Ok(()),
    }
}

/// Digits, separators and line ends all have one zero byte in UTF-16, and always on the same side.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |side| {
        head.iter()
            .skip(side)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    [
        (UTF_16LE, zeros(1), zeros(0)),
        (UTF_16BE, zeros(0), zeros(1)),
    ]
    .into_iter()
    .find(|&(_, high, low)| high * 8 > head.len() && high > 8 * low)
    .map(|(encoding, ..)| encoding)
}

/// Reads to the end, since the only accent in a file may be in its last footnote.
fn is_utf8(input: &mut dyn Input) -> Result<bool> {
    let mut bytes = Vec::new();
    while input
        .take(CHUNK)
        .read_to_end(&mut bytes)
        .map_err(Error::io)?
        > 0
    {
        match std::str::from_utf8(&bytes) {
            Ok(_) => bytes.clear(),
            Err(cut) if cut.error_len().is_none() => drop(bytes.drain(..cut.valid_up_to())),
            Err(_) => return Ok(false),
        }
    }
    Ok(bytes.is_empty())
}

/// A sample of the lines that are not plain ASCII.
fn foreign_lines(input: &mut dyn Input) -> Result<Vec<u8>> {
    input.restart().map_err(Error::io)?;
    let (mut sample, mut bytes) = (Vec::new(), Vec::new());
    while sample.len() < 1 << 18 {
        let ended = input
            .take(CHUNK)
            .read_to_end(&mut bytes)
            .map_err(Error::io)?
            == 0;
        let is_end = |byte: &u8| matches!(byte, b'\n' | b'\r');
        let whole = bytes
            .iter()
            .rposition(is_end)
            .filter(|_| !ended)
            .map_or(bytes.len(), |last| last + 1);
        sample.extend(
            bytes[..whole]
                .split_inclusive(is_end)
                .filter(|line| !line.is_ascii())
                .flatten(),
        );
        bytes.drain(..whole);
        if ended {
            break;
        }
    }
    Ok(sample)
}

fn code_page(sample: &[u8], expected: &[&str]) -> Result<&'static Encoding> {
    // No-break spaces, dashes and quotes say nothing about the language.
    let guess = if sample
        .iter()
        .all(|byte| matches!(byte, 0..=0x7f | 0x91..=0x97 | 0xa0))
    {
        WINDOWS_1252
    } else {
        let mut detector = chardetng::EncodingDetector::new();
        detector.feed(sample, true);
        detector.guess(None, false)
    };
    // A few accents are too few for statistics. A code page in which the user's words appear is the
    // right one.
    let words: Vec<_> = expected
        .iter()
        .filter(|word| !word.is_ascii())
        .map(|word| fold(word))
        .collect();
    let holds_words = |encoding: &&'static Encoding| {
        let text = fold(&encoding.decode_without_bom_handling(sample).0);
        words.iter().all(|word| text.contains(word))
    };
    let others = CODE_PAGES
        .split_whitespace()
        .filter_map(|label| Encoding::for_label(label.as_bytes()));
    let encoding = std::iter::once(guess)
        .chain(others)
        .find(holds_words)
        .unwrap_or(guess);
    // In a mixed file one name has two spellings, and a filter would find only some of its rows.
    // Two-byte code pages make valid UTF-8 by chance now and then.
    let valid = lines(sample)
        .filter(|line| std::str::from_utf8(line).is_ok())
        .count();
    if valid > 0 && (encoding.is_single_byte() || 4 * valid >= lines(sample).count()) {
        return Err(partly_utf8(sample)
            .with_help(format!(
                "save it as UTF-8, or choose with {}",
                Flag::Encoding.or_key()
            ))
            .asks(Code::WhichEncoding, [Flag::Encoding]));
    }
    Ok(encoding)
}

fn lines(sample: &[u8]) -> impl Iterator<Item = &[u8]> {
    sample
        .split(|byte| matches!(byte, b'\n' | b'\r'))
        .filter(|line| !line.is_empty())
}

fn partly_utf8(sample: &[u8]) -> Error {
    match lines(sample).find(|line| std::str::from_utf8(line).is_err()) {
        Some(odd) => Error::new(format!(
            "the file is partly UTF-8, but not in {}",
            quote(&String::from_utf8_lossy(odd))
        )),
        None => Error::new("the file starts as UTF-8 but does not stay so"),
    }
}
