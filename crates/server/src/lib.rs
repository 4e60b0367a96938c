//! The HTTP service and its web page: one process, with its jobs in an embedded database.
//!
//! ```no_run
//! let mut config = fracfit_server::Config::default();
//! config.port = 8080;
//! fracfit_server::serve(&config, |address| println!("http://{address}"))?;
//! # Ok::<(), fracfit_study::Error>(())
//! ```

mod answers;
mod config;
mod fields;
mod form;
mod guard;
mod jobs;
mod marked;
mod openapi;
mod problem;
mod routes;
mod service;
mod turns;
mod watch;

use std::net::SocketAddr;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use fracfit_study::{Error, Result};
use tokio::sync::Notify;

use crate::jobs::store::Store;
use crate::jobs::worker;
use crate::service::Service;
pub use config::Config;

/// How long open requests get to finish at shutdown.
const GRACE: Duration = Duration::from_secs(3);

/// Serves until the process is interrupted or terminated. `listening` is told the address once it
/// is bound.
pub fn serve(config: &Config, listening: impl FnOnce(SocketAddr)) -> Result<()> {
    if config
        .token
        .as_ref()
        .map_or(!config.host.is_loopback(), |token| token.trim().is_empty())
    {
        let error = Error::input(format!(
            "serving on {} needs a token that is not empty",
            config.host
        ));
        return Err(error.with_help("set FRACFIT_TOKEN, or give --token"));
    }
    let service = Arc::new(Service::new(config, Store::open(&config.state)?));
    let failed = |error: std::io::Error| {
        Error::failed(format!(
            "cannot serve on {}:{}: {error}",
            config.host, config.port
        ))
    };
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(2)
        .max_blocking_threads(16)
        .enable_all()
        .build()
        .map_err(failed)?;
    let listener = runtime
        .block_on(tokio::net::TcpListener::bind((config.host, config.port)))
        .map_err(failed)?;
    let stop = runtime.block_on(async { signalled() }).map_err(failed)?;
    listening(listener.local_addr().map_err(failed)?);
    let served = thread::scope(|scope| {
        scope.spawn(|| worker::run(&service.store, &service.worker, config.time));
        let served = runtime.block_on(async {
            let closing = Arc::new(Notify::new());
            let server = axum::serve(listener, routes::router(Arc::clone(&service)))
                .with_graceful_shutdown(Arc::clone(&closing).notified_owned());
            let server = tokio::spawn(server.into_future());
            stop.await;
            tracing::info!("shutting down; unfinished jobs run again at the next start");
            closing.notify_one();
            tokio::time::timeout(GRACE, server)
                .await
                .ok()
                .and_then(Result::ok)
                .unwrap_or(Ok(()))
        });
        service.worker.close();
        served
    });
    runtime.shutdown_background();
    served.map_err(failed)
}

#[cfg(unix)]
fn signalled() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (
        signal(SignalKind::interrupt())?,
        signal(SignalKind::terminate())?,
    );
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn signalled() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
