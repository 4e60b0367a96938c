//! JSON that people can read too.

use std::io::Write;

use fracfit_study::Report;
use serde::Serialize;
use serde_json::Value;

use super::escape;

/// The key of the part of a report in which every item of a list has one line, so that `head` shows
/// it.
const SUMMARY: &str = "summary";

/// The depth of those items.
const SUMMARY_ROWS: usize = 3;

/// `report.json`: indented, with each array of numbers, dates or names on one line, and a final
/// newline.
pub fn report_json(report: &Report) -> String {
    pretty(report)
}

/// Any other result, in the layout of [`report_json`].
pub(crate) fn pretty(result: &impl Serialize) -> String {
    let mut out = Vec::with_capacity(1 << 16);
    // Every key in a result is a string, so the conversion cannot fail.
    write(
        &mut out,
        &serde_json::to_value(result).unwrap_or_default(),
        0,
        usize::MAX,
    );
    out.push(b'\n');
    String::from_utf8(out).unwrap_or_default()
}

fn is_short(value: &Value) -> bool {
    match value {
        Value::Array(_) | Value::Object(_) => false,
        Value::String(text) => !text.contains(' '),
        _ => true,
    }
}

fn new_line(out: &mut Vec<u8>, depth: usize) {
    out.push(b'\n');
    out.resize(out.len() + 2 * depth, b' ');
}

/// Whatever lies at the depth `flat` or below is written on one line.
fn write(out: &mut Vec<u8>, value: &Value, depth: usize, flat: usize) {
    match value {
        Value::Array(items) => {
            let flat = if items.iter().all(is_short) {
                depth
            } else {
                flat
            };
            write_items(
                out,
                *b"[]",
                items.iter().map(|item| (None, item)),
                depth,
                flat,
            );
        }
        Value::Object(fields) if !fields.is_empty() => {
            let items = fields.iter().map(|(key, item)| (Some(key), item));
            write_items(out, *b"{}", items, depth, flat);
        }
        Value::String(text) => write_string(out, text),
        _ => {
            let _ = serde_json::to_writer(out, value);
        }
    }
}

/// JSON lets some control characters stand, but this text is also printed on terminals.
fn write_string(out: &mut Vec<u8>, text: &str) {
    if !text.contains(escape::is_unprintable) {
        let _ = serde_json::to_writer(out, text);
        return;
    }
    for c in Value::from(text).to_string().chars() {
        let _ = if escape::is_unprintable(c) {
            write!(out, "\\u{:04x}", u32::from(c))
        } else {
            write!(out, "{c}")
        };
    }
}

fn write_items<'a>(
    out: &mut Vec<u8>,
    [open, close]: [u8; 2],
    items: impl Iterator<Item = (Option<&'a String>, &'a Value)>,
    depth: usize,
    flat: usize,
) {
    out.push(open);
    for (index, (key, item)) in items.enumerate() {
        match (index, depth >= flat) {
            (0, true) => {}
            (_, true) => out.extend(b", "),
            (_, false) => {
                out.extend((index > 0).then_some(b','));
                new_line(out, depth + 1);
            }
        }
        if let Some(key) = key {
            write_string(out, key);
            out.extend(b": ");
        }
        let is_summary = depth == 0 && key.is_some_and(|key| key == SUMMARY);
        write(
            out,
            item,
            depth + 1,
            if is_summary { SUMMARY_ROWS } else { flat },
        );
    }
    if depth < flat {
        new_line(out, depth);
    }
    out.push(close);
}
