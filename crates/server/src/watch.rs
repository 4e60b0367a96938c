//! The monitor of one job or request: its progress, and why it was stopped.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Instant;

use fracfit_study::{Monitor, Options};

use crate::problem::{Answer, Problem};

/// Why work was stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Unwanted,
    TimeLimit,
}

pub struct Watch {
    deadline: Instant,
    stop: OnceLock<Stop>,
    progress: Mutex<(String, f64)>,
}

/// Locks a mutex even after a panic elsewhere. No panic leaves these values half changed.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Watch {
    pub fn until(deadline: Instant) -> Arc<Self> {
        Arc::new(Self {
            deadline,
            stop: OnceLock::new(),
            progress: Mutex::default(),
        })
    }

    /// The default options, under this watch.
    pub fn options(self: &Arc<Self>) -> Options {
        let mut options = Options::default();
        options.monitor = Some(self.clone());
        options
    }

    pub fn stop(&self) {
        self.stop.get_or_init(|| Stop::Unwanted);
    }

    /// The stage, and the share that is done.
    pub fn stage(&self) -> (String, f64) {
        lock(&self.progress).clone()
    }

    /// Does work under this watch. The result of stopped work may be incomplete, so it is dropped.
    pub fn over<T>(&self, work: impl FnOnce() -> Answer<T>) -> Result<Answer<T>, Stop> {
        let outcome = catch_unwind(AssertUnwindSafe(work));
        match self.stop.get() {
            Some(&stop) => {
                let is_cut_short = !matches!(outcome, Ok(Ok(_)));
                tracing::info!(why = ?stop, is_cut_short, "stopped");
                Err(stop)
            }
            None => {
                Ok(outcome.unwrap_or_else(|_| Err(Problem::internal("a fault in fracfit itself"))))
            }
        }
    }
}

impl Monitor for Watch {
    fn progress(&self, stage: &str, share: f64) {
        *lock(&self.progress) = (stage.to_owned(), share);
    }

    fn cancelled(&self) -> bool {
        if Instant::now() > self.deadline {
            self.stop.get_or_init(|| Stop::TimeLimit);
        }
        self.stop.get().is_some()
    }
}
