//! What every request and the worker share.

use std::sync::Arc;

use tokio::sync::Semaphore;

use crate::Config;
use crate::store::Store;
use crate::worker::WorkerHandle;

/// What every request and the worker share.
pub struct Service {
    pub config: Config,
    pub store: Store,
    pub worker: WorkerHandle,
    pub previews: Arc<Semaphore>,
}
