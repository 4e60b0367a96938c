//! A data file, on disk or in memory.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sha2::{Digest, Sha256};

use crate::error::Error;
use crate::limits;

/// A data file, on disk or in memory. Making one reads nothing.
#[derive(Clone)]
pub struct Source {
    name: String,
    content: Content,
    is_cancelled: Option<IsCancelled>,
}

type IsCancelled = Arc<dyn Fn() -> bool + Send + Sync>;

#[derive(Clone)]
enum Content {
    Path(PathBuf),
    Bytes(Arc<[u8]>),
}

pub(crate) trait Stored: Read + Seek {}
impl<T: Read + Seek> Stored for T {}

/// A file's content, which can be read more than once.
pub(crate) trait Input: Read {
    fn restart(&mut self) -> io::Result<()>;
}

impl<T: Read + Seek> Input for T {
    fn restart(&mut self) -> io::Result<()> {
        self.rewind()
    }
}

impl Source {
    /// A file on disk.
    pub fn path(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref();
        let name = path
            .file_name()
            .unwrap_or(path.as_os_str())
            .to_string_lossy()
            .into_owned();
        Self {
            name,
            content: Content::Path(path.into()),
            is_cancelled: None,
        }
    }

    /// A file's content, with the name that messages give it.
    pub fn bytes(name: impl Into<String>, bytes: Arc<[u8]>) -> Self {
        Self {
            name: name.into(),
            content: Content::Bytes(bytes),
            is_cancelled: None,
        }
    }

    /// The same file, whose reading fails as soon as `is_cancelled` says yes.
    #[must_use]
    pub fn cancelled_by(mut self, is_cancelled: Arc<dyn Fn() -> bool + Send + Sync>) -> Self {
        self.is_cancelled = Some(is_cancelled);
        self
    }

    /// Content that was taken from this file, and is cancelled with it.
    pub(crate) fn holding(&self, bytes: Vec<u8>) -> Self {
        Self {
            content: Content::Bytes(bytes.into()),
            ..self.clone()
        }
    }

    /// The file's name, without its folder.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The SHA-256 of the content, in hexadecimal.
    pub fn checksum(&self) -> Result<String, Error> {
        let mut hasher = Sha256::new();
        io::copy(&mut self.open(limits::FILE_BYTES)?, &mut hasher)
            .map_err(|e| self.blame(Error::io(e)))?;
        Ok(format!("{:x}", hasher.finalize()))
    }

    /// The most bytes that the content may unpack to. A file in memory may be an upload, and a
    /// small upload must not cause gigabytes of work.
    pub(crate) fn unpacked_limit(&self) -> u64 {
        match self.content {
            Content::Path(_) => limits::FILE_BYTES,
            Content::Bytes(_) => limits::UNPACKED_BYTES,
        }
    }

    pub(crate) fn open(&self, limit: u64) -> Result<Box<dyn Stored>, Error> {
        let stored = self.open_whole(limit)?;
        Ok(match self.is_cancelled.clone() {
            Some(is_cancelled) => Box::new(Cancellable {
                stored,
                is_cancelled,
            }),
            None => stored,
        })
    }

    fn open_whole(&self, limit: u64) -> Result<Box<dyn Stored>, Error> {
        let within = |size| {
            if size > limit {
                Err(Error::too_large("the file", limit))
            } else {
                Ok(())
            }
        };
        match &self.content {
            Content::Bytes(bytes) => {
                within(bytes.len() as u64).map_err(|e| self.blame(e))?;
                Ok(Box::new(Cursor::new(Arc::clone(bytes))))
            }
            Content::Path(path) => {
                let file = regular_size(path)
                    .and_then(within)
                    .and_then(|()| File::open(path).map_err(Error::io));
                // When a file cannot be opened, the folder is often what is wrong.
                Ok(Box::new(
                    file.map_err(|e| e.in_file(&path.to_string_lossy()))?,
                ))
            }
        }
    }

    /// Fails if the reading was cancelled, for content that is no longer read from the file.
    pub(crate) fn check_wanted(&self) -> Result<(), Error> {
        match self
            .is_cancelled
            .as_ref()
            .is_some_and(|is_cancelled| is_cancelled())
        {
            true => Err(Error::io(io::Error::other("cancelled"))),
            false => Ok(()),
        }
    }

    pub(crate) fn blame(&self, error: Error) -> Error {
        error.in_file(&self.name)
    }
}

/// All of an input, unless it has more than [`limits::UNPACKED_BYTES`].
pub(crate) fn read_whole(input: Box<dyn Input>) -> Result<Option<Vec<u8>>, Error> {
    let (mut input, mut bytes) = (input.take(limits::UNPACKED_BYTES + 1), Vec::new());
    input.read_to_end(&mut bytes).map_err(Error::io)?;
    Ok((input.limit() > 0).then_some(bytes))
}

struct Cancellable {
    stored: Box<dyn Stored>,
    is_cancelled: IsCancelled,
}

impl Read for Cancellable {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match (self.is_cancelled)() {
            true => Err(io::Error::other("cancelled")),
            false => self.stored.read(buffer),
        }
    }
}

impl Seek for Cancellable {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.stored.seek(to)
    }
}

/// Asked before opening, since opening a pipe waits for a writer.
fn regular_size(path: &Path) -> Result<u64, Error> {
    let metadata = path.metadata().map_err(Error::io)?;
    if metadata.is_file() {
        Ok(metadata.len())
    } else if metadata.is_dir() {
        Err(Error::new("this is a folder, not a file"))
    } else {
        Err(Error::new("this is a device or a pipe, not a file")
            .with_help("save its content to a file first"))
    }
}

impl std::fmt::Debug for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Source")
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}
