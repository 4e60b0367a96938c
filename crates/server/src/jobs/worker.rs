//! The thread that runs the queue's jobs, one at a time on every core.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use axum::http::StatusCode;
use fracfit_study::Monitor;

use super::job::{Job, Kind, Status};
use super::room::RETRY;
use super::store::{Ending, Store};
use super::task::Task;
use crate::watch::{Stop, Watch, lock};

struct Running {
    id: String,
    kind: Kind,
    watch: Arc<Watch>,
}

/// How requests wake the worker, watch its job and stop it.
#[derive(Default)]
pub struct WorkerHandle {
    running: Mutex<Option<Running>>,
    wakeup: Condvar,
    closed: AtomicBool,
}

impl WorkerHandle {
    /// Tells the worker that there is a job.
    pub fn wake(&self) {
        let _waiting = lock(&self.running);
        self.wakeup.notify_one();
    }

    /// The job with its stage and its share, if it is running.
    pub fn with_progress(&self, mut job: Job) -> Job {
        if job.status == Status::Running
            && let Some(running) = lock(&self.running)
                .as_ref()
                .filter(|running| running.id == job.id)
        {
            let (stage, share) = running.watch.stage();
            (job.stage, job.progress) = (Some(stage), share);
        }
        job
    }

    /// Stops the running job if it has been cancelled or removed.
    pub fn stop_unwanted(&self, store: &Store) {
        if let Some(running) = lock(&self.running).as_ref()
            && !(store.job(running.kind, &running.id))
                .is_ok_and(|job| job.status == Status::Running)
        {
            running.watch.stop();
        }
    }

    pub fn close(&self) {
        self.closed.store(true, Relaxed);
        lock(&self.running)
            .iter()
            .for_each(|running| running.watch.stop());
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
        // The store has logged a failure, and the job stays in the queue.
        let Ok(Some(job)) = store.take() else {
            drop(worker.wakeup.wait_timeout(slot, RETRY));
            continue;
        };
        let watch = Watch::until(Instant::now() + time_limit);
        *slot = Some(Running {
            id: job.id.clone(),
            kind: job.kind,
            watch: Arc::clone(&watch),
        });
        drop(slot);
        tracing::info!(id = job.id, kind = job.kind.name(), "running");
        let work = || Task::read(job.kind, &store.completed(&store.form(&job.id)?)?, &watch)?.run();
        let ending = match watch.over(work) {
            Ok(Ok(results)) => Ending::Done(results),
            Ok(Err(problem)) => Ending::Failed(problem.detail),
            Err(Stop::TimeLimit) => {
                Ending::Failed(format!("the job passed its time limit of {time_limit:?}"))
            }
            Err(Stop::Unwanted) => Ending::Interrupted,
        };
        let error = if let Ending::Failed(error) = &ending {
            Some(error)
        } else {
            None
        };
        tracing::info!(
            id = job.id,
            done = matches!(ending, Ending::Done(_)),
            error,
            "ended"
        );

        save(store, worker, &job, (ending, &watch));
    }
}

/// Keeps a job's result in memory until it can be written. If the service ends first, the job runs
/// again.
fn save(store: &Store, worker: &WorkerHandle, job: &Job, (mut ending, watch): (Ending, &Watch)) {
    while let Err(problem) = store.settle(job, &ending) {
        if worker.closed.load(Relaxed) {
            return;
        }
        if problem.is(StatusCode::SERVICE_UNAVAILABLE) {
            store.room.set_unsaved(true);
            watch.progress(store.room.awaited(), 1.0);
        } else {
            ending = Ending::Failed(format!("its results cannot be stored: {}", problem.detail));
        }
        drop(worker.wakeup.wait_timeout(lock(&worker.running), RETRY));
    }
    store.room.set_unsaved(false);
}
