//! The thread that runs the queue's fits, one at a time on every core.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use fracfit_study::Monitor;

use crate::problem::{Answer, Problem};
use crate::store::Store;

struct Running {
    id: String,
    deadline: Instant,
    stopped: AtomicBool,
    progress: Mutex<(String, f64)>,
}

impl Monitor for Running {
    fn progress(&self, stage: &str, share: f64) {
        *lock(&self.progress) = (stage.to_owned(), share);
    }

    fn cancelled(&self) -> bool {
        self.stopped.load(Relaxed) || Instant::now() > self.deadline
    }
}

/// How requests wake the worker, watch its job and stop it.
#[derive(Default)]
pub struct WorkerHandle {
    running: Mutex<Option<Arc<Running>>>,
    wakeup: Condvar,
    closed: AtomicBool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl WorkerHandle {
    /// Tells the worker that there is a job.
    pub fn wake(&self) {
        let _waiting = lock(&self.running);
        self.wakeup.notify_one();
    }

    fn running(&self, id: &str) -> Option<Arc<Running>> {
        lock(&self.running)
            .clone()
            .filter(|running| running.id == id)
    }

    /// The stage and the share of a job, if it is running.
    pub fn progress(&self, id: &str) -> Option<(String, f64)> {
        self.running(id)
            .map(|running| lock(&running.progress).clone())
    }

    pub fn stop(&self, id: &str) {
        self.running(id)
            .inspect(|running| running.stopped.store(true, Relaxed));
    }

    pub fn close(&self) {
        self.closed.store(true, Relaxed);
        lock(&self.running)
            .iter()
            .for_each(|running| running.stopped.store(true, Relaxed));
        self.wakeup.notify_one();
    }
}

/// Runs jobs, each for at most `time_limit`, until the handle is closed.
pub fn run(store: &Store, worker: &WorkerHandle, time_limit: Duration) {
    loop {
        // A job is taken under the handle's lock, so that no wake-up and no cancelling falls
        // between the two.
        let mut slot = lock(&worker.running);
        *slot = None;
        if worker.closed.load(Relaxed) {
            return;
        }
        let Some(id) = store.take().map_err(Problem::internal).ok().flatten() else {
            drop(worker.wakeup.wait_timeout(slot, Duration::from_secs(5)));
            continue;
        };
        let deadline = Instant::now() + time_limit;
        let running = Arc::new(Running {
            id: id.clone(),
            deadline,
            stopped: false.into(),
            progress: Mutex::default(),
        });
        *slot = Some(Arc::clone(&running));
        drop(slot);
        tracing::info!(id, "running");
        let outcome = catch_unwind(AssertUnwindSafe(|| fit(store, &running)));
        let (status, report, error) =
            match outcome.unwrap_or_else(|_| Err(Problem::internal("a fault in fracfit itself"))) {
                Ok(report) => ("done", Some(report), None),
                Err(_) if running.stopped.load(Relaxed) => ("queued", None, None),
                Err(_) if running.cancelled() => (
                    "failed",
                    None,
                    Some(format!("the job passed its time limit of {time_limit:?}")),
                ),
                Err(problem) => ("failed", None, Some(problem.detail)),
            };
        tracing::info!(id, done = report.is_some(), error, "ended");
        drop(
            store
                .settle(&id, status, report.as_deref(), error.as_deref())
                .map_err(Problem::internal),
        );
    }
}

fn fit(store: &Store, running: &Arc<Running>) -> Answer<String> {
    let form = store.form(&running.id)?;
    let mut options = form.options()?;
    options.monitor = Some(running.clone());
    Ok(fracfit_report::report_json(&form.study()?.fit(&options)?))
}
