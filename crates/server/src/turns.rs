//! Work that a client waits for: limited in time, stopped when the client leaves, and never in the
//! way of shorter work.
//!
//! A request's cost is not known in advance. So each starts in one of a few slots for brief work,
//! called turns. If it takes longer, it moves to a long turn. If none is free, it is stopped and
//! starts again later.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::http::StatusCode;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio::time::{Instant, timeout, timeout_at};

use crate::problem::{Answer, Problem};
use crate::watch::{Stop, Watch, lock};

/// The length of a brief turn. A preview takes milliseconds, and reading a large upload takes most
/// of a second.
const BRIEF: Duration = Duration::from_secs(1);
const BRIEF_TURNS: usize = 4;
const LONG_TURNS: usize = 2;

pub struct Turns {
    brief: Arc<Semaphore>,
    long: Arc<Semaphore>,
    time_limit: Duration,
}

/// Work on a thread of its own, which stops when this is dropped.
struct Attempt<T> {
    watch: Arc<Watch>,
    /// The thread holds it too, so a turn is not free until the work has really ended.
    turn: Arc<Mutex<OwnedSemaphorePermit>>,
    outcome: oneshot::Receiver<Result<Answer<T>, Stop>>,
}

impl<T> Drop for Attempt<T> {
    fn drop(&mut self) {
        self.watch.stop();
    }
}

impl<T: Send + 'static> Attempt<T> {
    fn start(
        work: Arc<impl Fn(&Arc<Watch>) -> Answer<T> + Send + Sync + 'static>,
        turn: OwnedSemaphorePermit,
        deadline: Instant,
    ) -> Answer<Self> {
        let (watch, turn) = (
            Watch::until(deadline.into_std()),
            Arc::new(Mutex::new(turn)),
        );
        let (sender, outcome) = oneshot::channel();
        // In a pool of one, parallel parts of the work neither take more cores nor wait behind a
        // job's.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
        let (workers_watch, held) = (Arc::clone(&watch), Arc::clone(&turn));
        pool.map_err(Problem::internal)?.spawn(move || {
            drop(sender.send(workers_watch.over(|| work(&workers_watch))));
            drop(held);
        });
        Ok(Self {
            watch,
            turn,
            outcome,
        })
    }
}

impl Turns {
    pub fn new(time_limit: Duration) -> Self {
        Self {
            brief: Arc::new(Semaphore::new(BRIEF_TURNS)),
            long: Arc::new(Semaphore::new(LONG_TURNS)),
            time_limit,
        }
    }

    /// Does `work` in a turn. The work must stop when its watch says so. It must change nothing,
    /// since it may be started twice.
    pub async fn take<T: Send + 'static>(
        &self,
        work: impl Fn(&Arc<Watch>) -> Answer<T> + Send + Sync + 'static,
    ) -> Answer<T> {
        let (work, deadline) = (Arc::new(work), Instant::now() + self.time_limit);
        let turn = wait_for(&self.brief, deadline).await?;
        let mut attempt = Attempt::start(Arc::clone(&work), turn, deadline)?;
        let outcome = match timeout(BRIEF, &mut attempt.outcome).await {
            Ok(outcome) => outcome.ok(),
            Err(_) => {
                if let Ok(turn) = Arc::clone(&self.long).try_acquire_owned() {
                    *lock(&attempt.turn) = turn;
                } else {
                    drop(attempt);
                    attempt =
                        Attempt::start(work, wait_for(&self.long, deadline).await?, deadline)?;
                }
                timeout_at(deadline, &mut attempt.outcome)
                    .await
                    .ok()
                    .and_then(Result::ok)
            }
        };
        outcome.and_then(Result::ok).unwrap_or_else(|| {
            let detail = format!("the request passed its time limit of {:?}", self.time_limit);
            Err(Problem::new(StatusCode::UNPROCESSABLE_ENTITY, detail))
        })
    }
}

async fn wait_for(turns: &Arc<Semaphore>, deadline: Instant) -> Answer<OwnedSemaphorePermit> {
    let busy = |_| {
        let detail = "other long requests took all of this one's time limit; try again shortly";
        Problem::new(StatusCode::TOO_MANY_REQUESTS, detail)
    };
    let turn = timeout_at(deadline, Arc::clone(turns).acquire_owned()).await;
    turn.map_err(busy)?.map_err(Problem::internal)
}

/// Does short work that waits for the disk, on a thread where that holds up no other request.
pub async fn aside<T: Send + 'static>(
    work: impl FnOnce() -> Answer<T> + Send + 'static,
) -> Answer<T> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(Problem::internal)?
}
