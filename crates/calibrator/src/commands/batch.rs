//! `fracfit batch`.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use clap::Args;
use fracfit_report::BatchFolder;
use fracfit_study::{Error, Result};

use crate::arguments::Fitting;
use crate::terminal::{remark, tell};

#[derive(Args, Debug)]
pub struct Batch {
    /// The column whose values are the regions
    #[arg(long, value_name = "COLUMN")]
    by: String,
    /// Do only the Ith of N shares of the regions, counting from 1
    #[arg(long, value_name = "I/N", default_value = "1/1", value_parser = shard)]
    shard: (usize, usize),
    #[command(flatten)]
    fitting: Fitting,
}

fn shard(text: &str) -> Result<(usize, usize), String> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    numbers
        .filter(|(index, count)| (1..=*count).contains(index))
        .ok_or("write it as I/N, with I from 1 to N".into())
}

impl Batch {
    pub fn run(self) -> Result<()> {
        if self.fitting.json {
            return Err(Error::input("a batch has no one report to print")
                .with_help("each region's folder holds its report.json"));
        }
        let by = &self.by;
        let batch = self.fitting.open(
            |name| fracfit_study::Batch::load(name, by),
            |draft, files| fracfit_study::Batch::from_draft(draft, files, by),
        )?;
        remark(&batch.notes(), &[]);
        let out = self.fitting.folder("batch")?;
        let (folder, mut options) = (BatchFolder::new(&out), self.fitting.searching.options());
        batch.check(&options)?;
        let share = batch
            .regions()
            .iter()
            .skip(self.shard.0 - 1)
            .step_by(self.shard.1);
        let due: Vec<_> = share
            .filter(|region| !folder.is_current(region, &options))
            .collect();

        // A region to each thread keeps every core busy, and holds only that many reports in memory.
        let threads = options
            .threads
            .replace(1)
            .unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from));
        let (bar, next) = (options.monitor.take(), AtomicUsize::new(0));
        let work = || loop {
            let k = next.fetch_add(1, Relaxed);
            let Some(region) = due.get(k) else {
                return Ok(());
            };
            bar.iter()
                .for_each(|bar| bar.progress(region.name(), k as f64 / due.len() as f64));
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                region.fit(&options).map_err(|error| error.brief())
            }));
            let outcome =
                outcome.unwrap_or_else(|_| Err("fracfit itself failed on this region".into()));
            folder.store(region, &options, outcome.as_ref().map_err(String::as_str))?;
        };
        thread::scope(|scope| {
            let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
            workers.into_iter().try_for_each(|worker| {
                worker
                    .join()
                    .unwrap_or_else(|_| Err(Error::failed("a worker failed")))
            })
        })?;
        drop(bar);

        let (failed, pending) = folder.summarise(&batch, &options)?;
        let (all, summary) = (batch.regions().len(), out.join("summary.csv"));
        tell(
            "wrote",
            &format!(
                "{}: {all} regions, {} run now, {failed} failed, {pending} pending",
                summary.display(),
                due.len()
            ),
        );
        if failed == all {
            Err(Error::input("every region failed; the summary says why"))
        } else {
            Ok(())
        }
    }
}
