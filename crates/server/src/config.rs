//! Where the service listens, and its limits.

use std::net::{IpAddr, Ipv4Addr};
use std::path::PathBuf;
use std::time::Duration;

/// Where the service listens, and its limits.
#[derive(Clone)]
#[non_exhaustive]
pub struct Config {
    /// The address. Any but a loopback one needs a token.
    pub host: IpAddr,
    /// The port; 0 picks a free one.
    pub port: u16,
    /// The folder of the database.
    pub state: PathBuf,
    /// The bearer token that every data route needs.
    pub token: Option<String>,
    /// The most jobs that may wait.
    pub queue: usize,
    /// The largest request, in bytes.
    pub body: usize,
    /// How long one job may run, and how long one request may wait and work.
    pub time: Duration,
}

impl Default for Config {
    fn default() -> Self {
        let (host, state) = (Ipv4Addr::LOCALHOST.into(), "fracfit-state".into());
        Self {
            host,
            port: 8000,
            state,
            token: None,
            queue: 64,
            body: 32 << 20,
            time: Duration::from_secs(600),
        }
    }
}
