//! `fracfit sample`.

use clap::Args;
use fracfit_report::{posterior_files, posterior_summary};
use fracfit_study::{Result, Sampling};

use crate::arguments::Fitting;
use crate::terminal::{print, remark, save};

#[derive(Args, Debug)]
pub struct Sample {
    /// The number of chains, which run in parallel
    #[arg(long, value_name = "N", default_value_t = Sampling::default().chains)]
    chains: usize,
    /// The draws that each chain keeps
    #[arg(long, value_name = "N", default_value_t = Sampling::default().draws)]
    draws: usize,
    /// The draws that each chain first spends on tuning
    #[arg(long, value_name = "N", default_value_t = Sampling::default().warmup)]
    warmup: usize,
    /// The share of steps to be accepted; nearer to 1 is slower, with fewer divergences
    #[arg(long, value_name = "SHARE", default_value_t = Sampling::default().acceptance)]
    acceptance: f64,
    #[command(flatten)]
    fitting: Fitting,
}

impl Sample {
    pub fn run(self) -> Result<()> {
        let (study, out) = self.fitting.load()?;
        let mut sampling = Sampling::default();
        (sampling.chains, sampling.draws) = (self.chains, self.draws);
        (sampling.warmup, sampling.acceptance) = (self.warmup, self.acceptance);
        let posterior = study.sample(&sampling, &self.fitting.searching.options())?;
        let files = posterior_files(&posterior);
        remark(&posterior.notes, &[]);
        let shown = match files.iter().find(|(name, _)| name.ends_with(".json")) {
            Some((_, json)) if self.fitting.json => print(json),
            _ => print(&posterior_summary(&posterior)),
        };
        remark(&[], &posterior.warnings);
        save(&out, &files, &study.input_files()).and(shown)
    }
}
