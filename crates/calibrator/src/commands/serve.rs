//! `fracfit serve`.

use std::net::{IpAddr, Ipv4Addr};
use std::path::PathBuf;
use std::time::Duration;
use std::{env, io};

use clap::Args;
use fracfit_server::Config;
use fracfit_study::Result;

use crate::terminal::tell;

#[derive(Args, Debug)]
pub struct Serve {
    /// The port; 0 picks a free one
    #[arg(long, default_value_t = Config::default().port)]
    port: u16,
    /// The address; any but a loopback one needs a token
    #[arg(long, default_value_t = Config::default().host, value_parser = address)]
    host: IpAddr,
    /// The folder that keeps jobs and reports
    #[arg(long, value_name = "DIR", default_value_os_t = Config::default().state)]
    state: PathBuf,
    /// The bearer token that data routes need; FRACFIT_TOKEN keeps it off the command line
    #[arg(long)]
    token: Option<String>,
    /// The most jobs that may wait
    #[arg(long, value_name = "N", default_value_t = Config::default().queue)]
    queue: usize,
    /// The largest request
    #[arg(long, value_name = "MEGABYTES", default_value_t = (Config::default().body >> 20) as u16)]
    max_body: u16,
    /// How long one job or request may run
    #[arg(long, value_name = "SECONDS", default_value_t = Config::default().time.as_secs() as u32)]
    max_time: u32,
}

fn address(text: &str) -> Result<IpAddr, std::net::AddrParseError> {
    if text == "localhost" {
        Ok(Ipv4Addr::LOCALHOST.into())
    } else {
        text.parse()
    }
}

impl Serve {
    pub fn run(self) -> Result<()> {
        let mut config = Config::default();
        (config.host, config.port, config.state, config.queue) =
            (self.host, self.port, self.state, self.queue);
        (config.body, config.time) = (
            usize::from(self.max_body) << 20,
            Duration::from_secs(self.max_time.into()),
        );
        config.token = self.token.or_else(|| env::var("FRACFIT_TOKEN").ok());
        // A program that embeds this one may have its own logger.
        drop(
            tracing_subscriber::fmt()
                .with_writer(io::stderr)
                .log_internal_errors(false)
                .try_init(),
        );
        fracfit_server::serve(&config, |address| {
            tell("listening", &format!("http://{address}"))
        })
    }
}
