//! Whether the disk has room for more work.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use axum::http::StatusCode;
use rusqlite::ErrorCode;

use crate::problem::{Answer, Problem};
use crate::watch::lock;

/// The bytes that must be free for new work: room for a usual report, or for removing a job.
pub const RESERVE: u64 = 256 << 10;

/// The wait between attempts to write to a disk that has refused.
pub const RETRY: Duration = Duration::from_secs(1);

pub struct Room {
    folder: PathBuf,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// When a write last failed, and why, until a trial succeeds.
    failure: Option<(Instant, String)>,
    /// Whether the latest write that failed met another program's lock, which is no lack of room.
    was_locked: bool,
    /// Whether a finished job waits in memory.
    has_unsaved: bool,
    /// Whether the log says that there is no room.
    is_logged: bool,
}

impl State {
    fn refuse(&mut self, why: &str) -> Problem {
        if !std::mem::replace(&mut self.is_logged, true) {
            tracing::error!("cannot write to the disk, so no new work is taken: {why}");
        }
        unavailable(why)
    }
}

fn unavailable(why: &str) -> Problem {
    let detail = format!(
        "the service cannot write to its disk ({why}); nothing that it accepted is lost, and it goes on by \
         itself once there is room"
    );
    Problem::new(StatusCode::SERVICE_UNAVAILABLE, detail)
}

/// Whether another program has the database locked.
pub fn is_locked(error: &rusqlite::Error) -> bool {
    error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
}

fn locked() -> Problem {
    let detail = "another program, such as a backup, has the service's database locked; nothing that the service \
                  accepted is lost, so try again when that has ended";
    Problem::new(StatusCode::SERVICE_UNAVAILABLE, detail)
}

impl Room {
    pub fn of(folder: &Path) -> Self {
        Self {
            folder: folder.to_owned(),
            state: Mutex::default(),
        }
    }

    /// Notes a write that failed, and gives its client's answer.
    pub fn failed(&self, error: rusqlite::Error) -> Problem {
        use ErrorCode::{CannotOpen, DiskFull, ReadOnly, SystemIoFailure};
        let mut state = lock(&self.state);
        state.was_locked = is_locked(&error);
        match error.sqlite_error_code() {
            _ if state.was_locked => locked(),
            Some(DiskFull | SystemIoFailure | CannotOpen | ReadOnly) => {
                state.failure = Some((Instant::now(), error.to_string()));
                state.refuse(&error.to_string())
            }
            _ => error.into(),
        }
    }

    /// What a result that could not be saved waits for.
    pub fn awaited(&self) -> &'static str {
        match lock(&self.state).was_locked {
            true => "waiting for another program to unlock the database",
            false => "waiting for room on the disk",
        }
    }

    pub fn set_unsaved(&self, has_unsaved: bool) {
        lock(&self.state).has_unsaved = has_unsaved;
    }

    /// Refuses new work of `size` bytes if it could not be stored. After a failure, only a `trial`
    /// write shows that there is room again, since the free space does not show a quota.
    pub fn check(&self, size: u64, trial: impl FnOnce() -> Answer<()>) -> Answer<()> {
        let free = fs4::available_space(&self.folder).unwrap_or(u64::MAX);
        let mut state = lock(&self.state);
        match state.failure.clone() {
            _ if free < RESERVE => return Err(state.refuse("it is full")),
            _ if state.has_unsaved && state.was_locked => return Err(locked()),
            _ if state.has_unsaved => return Err(state.refuse("a result is waiting for room")),
            Some((when, why)) if when.elapsed() < RETRY => return Err(unavailable(&why)),
            Some(_) => {
                drop(state);
                trial()?;
                state = lock(&self.state);
                state.failure = None;
            }
            None => {}
        }
        if std::mem::take(&mut state.is_logged) {
            tracing::info!("there is room on the disk again");
        }
        // It is written to the journal first, and then to the database.
        match free < RESERVE + 2 * size {
            true => Err(unavailable("it has too little room for these files")),
            false => Ok(()),
        }
    }
}
