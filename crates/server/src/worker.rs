//! The thread that runs the queue's fits, one at a time on every core.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use fracfit_study::Monitor;

use crate::Service;
use crate::problem::{Answer, Problem};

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

/// Where requests and the worker meet.
#[derive(Default)]
pub struct Desk {
    running: Mutex<Option<Arc<Running>>>,
    bell: Condvar,
    closed: AtomicBool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Desk {
    /// Tells the worker that there is a job.
    pub fn ring(&self) {
        let _waiting = lock(&self.running);
        self.bell.notify_one();
    }

    fn running(&self, id: &str) -> Option<Arc<Running>> {
        lock(&self.running).clone().filter(|running| running.id == id)
    }

    /// The stage and the share of a job, if it is running.
    pub fn progress(&self, id: &str) -> Option<(String, f64)> {
        self.running(id).map(|running| lock(&running.progress).clone())
    }

    pub fn stop(&self, id: &str) {
        self.running(id).inspect(|running| running.stopped.store(true, Relaxed));
    }

    pub fn close(&self) {
        self.closed.store(true, Relaxed);
        lock(&self.running).iter().for_each(|running| running.stopped.store(true, Relaxed));
        self.bell.notify_one();
    }
}

pub fn run(service: &Service) {
    let Service { store, desk, config, .. } = service;
    loop {
        // A job is taken under the desk's lock, so that no bell and no cancelling falls between the two.
        let mut slot = lock(&desk.running);
        *slot = None;
        if desk.closed.load(Relaxed) {
            return;
        }
        let Some(id) = store.take().map_err(Problem::internal).ok().flatten() else {
            drop(desk.bell.wait_timeout(slot, Duration::from_secs(5)));
            continue;
        };
        let deadline = Instant::now() + config.time;
        let running = Arc::new(Running { id: id.clone(), deadline, stopped: false.into(), progress: Mutex::default() });
        *slot = Some(Arc::clone(&running));
        drop(slot);
        tracing::info!(id, "running");
        let outcome = catch_unwind(AssertUnwindSafe(|| fit(service, &running)));
        let (status, report, error) =
            match outcome.unwrap_or_else(|_| Err(Problem::internal("a fault in fracfit itself"))) {
                Ok(report) => ("done", Some(report), None),
                Err(_) if running.stopped.load(Relaxed) => ("queued", None, None),
                Err(_) if running.cancelled() => {
                    ("failed", None, Some(format!("the job passed its time limit of {:?}", config.time)))
                }
                Err(problem) => ("failed", None, Some(problem.detail)),
            };
        tracing::info!(id, done = report.is_some(), error, "ended");
        drop(store.settle(&id, status, report.as_deref(), error.as_deref()).map_err(Problem::internal));
    }
}

fn fit(service: &Service, running: &Arc<Running>) -> Answer<String> {
    let form = service.store.form(&running.id)?;
    let mut options = form.options()?;
    options.monitor = Some(running.clone());
    Ok(fracfit_report::report_json(&form.study()?.fit(&options)?))
}
