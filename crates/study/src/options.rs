//! How a study is run.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::wording::shell_word;
use crate::{Error, Result, limits};

/// The local search that each start runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Optimizer {
    /// A reflective trust region on exact derivatives.
    #[default]
    TrustRegion,
    /// The simplex method: slower, and an independent check.
    NelderMead,
}

impl FromStr for Optimizer {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "trust-region" => Ok(Self::TrustRegion),
            "nelder-mead" => Ok(Self::NelderMead),
            _ => Err(Error::input(format!(
                "`{name}` is not an optimizer: use trust-region or nelder-mead"
            ))),
        }
    }
}

/// Watches a run from another thread.
pub trait Monitor: Send + Sync {
    /// Receives the current stage, and the share of the whole that is finished.
    fn progress(&self, _stage: &str, _share: f64) {}

    /// Is called throughout the work. Once it returns true, the run ends with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind).
    fn cancelled(&self) -> bool {
        false
    }
}

impl fmt::Debug for dyn Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Monitor")
    }
}

/// How a study is run. The same options give the same report, whatever the number of threads.
#[derive(Clone, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// The fits to report; all of them if empty.
    pub only: Vec<String>,
    /// The local search.
    pub optimizer: Optimizer,
    /// Starting points for each fit. By default, the study's `starts`, or a number that grows with
    /// what is free.
    pub starts: Option<usize>,
    /// The seed of every random choice.
    pub seed: u64,
    /// By default, one for each core.
    pub threads: Option<usize>,
    /// Parameter values that replace the study's. A free parameter starts from its value.
    pub set: Vec<(String, f64)>,
    /// Leave out the intervals and the verdict.
    pub quick: bool,
    /// Receives progress, and can stop the run.
    #[serde(skip)]
    pub monitor: Option<Arc<dyn Monitor>>,
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Options({})", self.arguments())
    }
}

impl Options {
    /// The options that bear on the result, as the command line takes them.
    pub(crate) fn arguments(&self) -> String {
        let mut words = vec![format!("--seed {}", self.seed)];
        words.extend(
            (!self.only.is_empty()).then(|| format!("--only {}", shell_word(&self.only.join(",")))),
        );
        words.extend(
            (self.optimizer == Optimizer::NelderMead).then(|| "--optimizer nelder-mead".into()),
        );
        words.extend(self.starts.map(|starts| format!("--starts {starts}")));
        words.extend(
            self.set
                .iter()
                .map(|(name, value)| format!("--set {}", shell_word(&format!("{name}={value}")))),
        );
        words.extend(self.quick.then(|| "--quick".into()));
        words.join(" ")
    }

    pub(crate) fn check(&self) -> Result<()> {
        for (name, value, most) in [
            ("starts", self.starts, limits::STARTS),
            ("threads", self.threads, limits::THREADS),
        ] {
            if let Some(value) = value.filter(|value| !(1..=most).contains(value)) {
                return Err(Error::input(format!(
                    "--{name} must be between 1 and {most}, not {value}"
                )));
            }
        }
        Ok(())
    }

    /// Does `work` on the threads that were asked for.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        self.check()?;
        let result = match self.threads {
            None => work(),
            Some(threads) => {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
                pool.map_err(|error| {
                    Error::failed(format!("cannot start {threads} threads: {error}"))
                })?
                .install(work)
            }
        };
        if self.watch().cancelled() {
            Err(Error::cancelled())
        } else {
            result
        }
    }

    /// Says whether the work is no longer wanted.
    pub(crate) fn cancellation(&self) -> Arc<dyn Fn() -> bool + Send + Sync> {
        let monitor = self.monitor.clone();
        Arc::new(move || monitor.as_ref().is_some_and(|monitor| monitor.cancelled()))
    }

    pub(crate) fn watch(&self) -> Watch<'_> {
        Watch {
            monitor: self.monitor.as_deref(),
            from: 0.0,
            to: 1.0,
        }
    }
}

/// A monitor, as seen from one part of the work.
#[derive(Clone, Copy)]
pub(crate) struct Watch<'a> {
    monitor: Option<&'a dyn Monitor>,
    from: f64,
    to: f64,
}

impl Watch<'_> {
    /// The part of this part between two shares of it.
    pub fn between(self, from: f64, to: f64) -> Self {
        let length = self.to - self.from;
        Self {
            from: self.from + from * length,
            to: self.from + to * length,
            ..self
        }
    }

    /// One of `count` equal parts.
    pub fn part(self, index: usize, count: usize) -> Self {
        self.between(
            index as f64 / count as f64,
            (index + 1) as f64 / count as f64,
        )
    }

    pub fn progress(self, stage: &str, share: f64) {
        if let Some(monitor) = self.monitor {
            monitor.progress(stage, self.between(share, 1.0).from);
        }
    }

    pub fn cancelled(self) -> bool {
        self.monitor.is_some_and(Monitor::cancelled)
    }
}
