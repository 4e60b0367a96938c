//! Working through the regions of a batch.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use fracfit_study::{Batch, Error, Options, Region, Result};

/// The Ith of N shares of the regions, counting from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    pub fn parse(text: &str) -> Result<Self, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        numbers
            .filter(|(index, count)| (1..=*count).contains(index))
            .map(|(index, count)| Self { index, count })
            .ok_or("write it as I/N, with I from 1 to N".into())
    }

    pub fn of(self, batch: &Batch) -> impl Iterator<Item = &Region> {
        batch
            .regions()
            .iter()
            .skip(self.index - 1)
            .step_by(self.count)
    }
}

/// Does `work` on each region that is `due`, and has `store` save its result or why it has none.
///
/// One region for each thread keeps every core busy, and holds only that many results in memory.
/// The options come back without their progress bar.
pub fn work_through<T>(
    due: &[&Region],
    mut options: Options,
    work: impl Fn(&Region, &Options) -> Result<T> + Sync,
    store: impl Fn(&Region, &Options, Result<&T, &str>) -> Result<()> + Sync,
) -> Result<Options> {
    let threads = options
        .threads
        .replace(1)
        .unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from));
    let (bar, next) = (options.monitor.take(), AtomicUsize::new(0));
    let worker = || loop {
        let k = next.fetch_add(1, Relaxed);
        let Some(region) = due.get(k) else {
            return Ok(());
        };
        bar.iter()
            .for_each(|bar| bar.progress(region.name(), k as f64 / due.len() as f64));
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            work(region, &options).map_err(|error| error.brief())
        }));
        let outcome =
            outcome.unwrap_or_else(|_| Err("fracfit itself failed on this region".into()));
        store(region, &options, outcome.as_ref().map_err(String::as_str))?;
    };
    thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(worker)).collect();
        workers.into_iter().try_for_each(|worker| {
            worker
                .join()
                .unwrap_or_else(|_| Err(Error::failed("a worker failed")))
        })
    })?;
    Ok(options)
}
