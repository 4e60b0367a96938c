//! The XML parts of a zipped workbook.

use std::io::{BufRead, BufReader};

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::sheet::damaged;
use crate::bytes::source::{Source, Stored};
use crate::error::{Error, Result};
use crate::limits;

/// A zipped workbook's parts.
pub(crate) fn archive(workbook: &Source) -> Result<ZipArchive<Box<dyn Stored>>> {
    ZipArchive::new(workbook.open(limits::UNPACKED_BYTES)?).map_err(damaged)
}

/// The position of the part at `path`. Some writers change its case or its slashes.
pub(crate) fn find(archive: &ZipArchive<Box<dyn Stored>>, path: &str) -> Option<usize> {
    archive
        .file_names()
        .position(|name| name.replace('\\', "/").eq_ignore_ascii_case(path))
}

/// Shows `visit` each event of the part at `path`, an empty element as a start and an end.
pub(crate) fn walk(
    workbook: &Source,
    path: &str,
    mut visit: impl FnMut(&Event) -> Result<()>,
) -> Result<()> {
    let mut archive = archive(workbook)?;
    let index = find(&archive, path);
    let part = archive
        .by_index(index.ok_or_else(|| damaged(format!("{path} is missing")))?)
        .map_err(damaged)?;
    let mut reader: Reader<Box<dyn BufRead>> = Reader::from_reader(Box::new(BufReader::new(part)));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth) = (Vec::new(), 0_usize);
    loop {
        let event = reader.read_event_into(&mut buffer).map_err(damaged)?;
        match &event {
            Event::Eof => return Ok(()),
            Event::Start(_) if depth == limits::NESTING => {
                return Err(Error::too_many(
                    "the workbook's XML",
                    limits::NESTING,
                    "levels",
                ));
            }
            Event::Start(element) if has_too_many_attributes(element) => {
                return Err(damaged("an element has too many attributes"));
            }
            Event::Start(_) => depth += 1,
            Event::End(_) => depth = depth.saturating_sub(1),
            _ => {}
        }
        visit(&event)?;
        buffer.clear();
    }
}

/// calamine compares each attribute of an element with all those before it.
fn has_too_many_attributes(element: &BytesStart) -> bool {
    /// A document's first element declares some 40 prefixes.
    const MAX_ATTRIBUTES: usize = 100;
    let mut attributes = element.attributes();
    element.len() > MAX_ATTRIBUTES && attributes.with_checks(false).nth(MAX_ATTRIBUTES).is_some()
}

/// An attribute's value, whatever its prefix.
pub(crate) fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found = element
        .attributes()
        .with_checks(false)
        .flatten()
        .find(|attribute| attribute.key.local_name().as_ref() == name.as_bytes())?;
    Some(
        quick_xml::escape::unescape(&String::from_utf8_lossy(&found.value))
            .ok()?
            .into_owned(),
    )
}

/// The text that an event stands for, if it is text or an entity.
pub(crate) fn text(event: &Event) -> Option<String> {
    match event {
        Event::Text(text) => Some(String::from_utf8_lossy(text).into_owned()),
        Event::GeneralRef(entity) => Some(
            quick_xml::escape::unescape(&format!("&{};", String::from_utf8_lossy(entity)))
                .ok()?
                .into_owned(),
        ),
        _ => None,
    }
}
