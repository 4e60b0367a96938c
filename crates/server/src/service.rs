//! What every request and the worker share.

use std::sync::Arc;

use axum::extract::State;

use crate::Config;
use crate::jobs::store::Store;
use crate::jobs::worker::WorkerHandle;
use crate::turns::Turns;

pub type Shared = State<Arc<Service>>;

/// What every request and the worker share.
pub struct Service {
    pub config: Config,
    pub store: Store,
    pub worker: WorkerHandle,
    /// For requests that read files and check studies. They have turns of their own, so that no solve
    /// keeps a job from being submitted.
    pub reading: Turns,
    /// For those that solve a model.
    pub solving: Turns,
}

impl Service {
    pub fn new(config: &Config, store: Store) -> Self {
        Self {
            config: config.clone(),
            store,
            worker: WorkerHandle::default(),
            reading: Turns::new(config.time),
            solving: Turns::new(config.time),
        }
    }
}
