//! Work that releases the GIL and stops on Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use fracfit_study::{Monitor, Options, Result};
use pyo3::prelude::*;

use crate::errors::{FitError, raise};

#[derive(Default)]
struct Interrupted(AtomicBool);

impl Monitor for Interrupted {
    fn cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// Does `work` on another thread, since Python handles signals only on the calling one.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    mut options: Options,
    work: impl FnOnce(&Options) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (interrupted, (sender, receiver)) = (Arc::new(Interrupted::default()), mpsc::channel());
    options.monitor = Some(interrupted.clone());
    // A pool of its own, because the threads of a shared one would not survive a fork.
    options
        .threads
        .get_or_insert_with(|| thread::available_parallelism().map_or(1, usize::from));
    thread::Builder::new()
        .stack_size(8 << 20)
        .spawn(move || drop(sender.send(work(&options))))?;
    let receiver = Mutex::new(receiver);
    loop {
        let wait = || {
            receiver
                .lock()
                .map_or(Err(RecvTimeoutError::Disconnected), |receiver| {
                    receiver.recv_timeout(Duration::from_millis(50))
                })
        };
        match py.detach(wait) {
            Ok(result) => return result.map_err(raise),
            Err(RecvTimeoutError::Timeout) => py
                .check_signals()
                .inspect_err(|_| interrupted.0.store(true, Relaxed))?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(FitError::new_err("fracfit itself failed"));
            }
        }
    }
}
