//! `fracfit batch`.

use clap::Args;
use fracfit_report::BatchFolder;
use fracfit_study::{Error, Region, Result};

use crate::arguments::Fitting;
use crate::regions::{Shard, work_through};
use crate::terminal::{remark, tell};

#[derive(Args, Debug)]
pub struct Batch {
    /// The column whose values are the regions
    #[arg(long, value_name = "COLUMN")]
    by: String,
    /// Do only the Ith of N shares of the regions, counting from 1
    #[arg(long, value_name = "I/N", default_value = "1/1", value_parser = Shard::parse)]
    shard: Shard,
    #[command(flatten)]
    fitting: Fitting,
}

impl Batch {
    pub fn run(self) -> Result<()> {
        if self.fitting.json {
            return Err(Error::input("a batch has no one report to print")
                .with_help("each region's folder holds its report.json"));
        }
        let batch = self.fitting.batch(&self.by)?;
        remark(&batch.notes(), &[]);
        let out = self.fitting.folder("batch")?;
        let (folder, options) = (BatchFolder::new(&out), self.fitting.searching.options());
        batch.check(&options)?;
        folder.check(&batch)?;
        let share = self.shard.of(&batch);
        let due: Vec<_> = share
            .filter(|region| !folder.is_current(region, &options))
            .collect();
        let options = work_through(&due, options, Region::fit, |region, options, outcome| {
            folder.store(region, options, outcome)
        })?;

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
