//! Paths that name a stream, which must be written to and never replaced.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Linux gives up on a chain of links at this length.
const MAX_LINKS: usize = 40;

/// Writes `content` if `path` is a pipe, a device or one of this process's descriptors.
pub(super) fn write_to_stream(path: &Path, content: &[u8]) -> Option<io::Result<()>> {
    let is_special = fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir());
    let send = |stream: &mut dyn Write| stream.write_all(content).and_then(|()| stream.flush());
    // Opened anew, a redirected stream would have a position of its own, and later output would
    // overwrite this.
    Some(match descriptor(path) {
        Some(1) => send(&mut io::stdout().lock()),
        Some(2) => send(&mut io::stderr().lock()),
        None if !is_special => return None,
        _ => (OpenOptions::new().append(true).open(path)).and_then(|mut file| send(&mut file)),
    })
}

/// The descriptor that a path leads to through any links, as `/dev/stdout` leads to 1.
fn descriptor(path: &Path) -> Option<u32> {
    let descriptors = fs::canonicalize("/dev/fd").ok()?;
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let links = std::iter::successors(std::path::absolute(path).ok(), follow);
    let is_among = |link: &PathBuf| {
        let folder = link
            .parent()
            .and_then(|parent| fs::canonicalize(parent).ok());
        folder.is_some_and(|resolved| resolved == descriptors)
    };
    let entry = links.take(MAX_LINKS).find(is_among)?;
    entry.file_name()?.to_str()?.parse().ok()
}
