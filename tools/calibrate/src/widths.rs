//! How wide the `common-order` fit's intervals are, here and in an earlier release.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use fracfit_study::{ByLikelihood, Report};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::outbreak::{Case, DATA_FILE, Result, STARTS};

/// Names the `fracfit` of an earlier release, whose widths are then measured again.
const EARLIER_BINARY: &str = "FRACFIT_EARLIER";

/// What was measured of it last: a row for each case, with its name and its widths.
const EARLIER_WIDTHS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/earlier-widths.csv");

/// The interval that is printed: the likelihood's, if the fit has one beside its loss.
pub fn shown(likelihood: Option<ByLikelihood>, interval: Option<[f64; 2]>) -> Option<[f64; 2]> {
    likelihood.map(|estimate| estimate.interval).or(interval)
}

#[derive(Clone, Copy, Debug)]
pub struct Widths {
    /// The length of the order's interval.
    pub order: f64,
    /// The upper limit of R0 over its lower limit.
    pub r0: f64,
}

impl Widths {
    pub fn of(report: &Report) -> Result<Self> {
        let fit = report.fit("common-order").ok_or("no common-order fit")?;
        let order = &fit.orders["I"];
        let order = shown(order.likelihood, order.interval);
        let r0 = shown(fit.r0_likelihood, fit.r0_interval);
        Ok(Self {
            order: order.map_or(f64::INFINITY, |[low, high]| high - low),
            r0: r0.map_or(f64::INFINITY, |[low, high]| high / low),
        })
    }

    pub fn median(runs: impl Iterator<Item = Self> + Clone) -> Self {
        let median = |width: fn(Self) -> f64| {
            let mut widths = Vec::from_iter(runs.clone().map(width));
            widths.sort_unstable_by(f64::total_cmp);
            widths[widths.len() / 2]
        };
        Self {
            order: median(|run| run.order),
            r0: median(|run| run.r0),
        }
    }

    /// The earlier release's median widths over the outbreaks of these seeds. They are measured and stored if
    /// its binary is named, and otherwise read.
    pub fn of_earlier(case: &Case, order: f64, seeds: std::ops::Range<u64>) -> Result<Self> {
        let name = format!("{} | {order}", case.describe().replace(',', ""));
        let stored = fs::read_to_string(EARLIER_WIDTHS).unwrap_or_default();
        let (same, others): (Vec<&str>, Vec<&str>) =
            (stored.lines()).partition(|row| row.starts_with(&format!("{name},")));
        let Some(binary) = env::var_os(EARLIER_BINARY) else {
            let cells = Vec::from_iter(same.first().into_iter().flat_map(|row| row.split(',')));
            let [_, order, r0] = cells[..] else {
                return Err(format!("no earlier widths of {name}: set {EARLIER_BINARY}").into());
            };
            return Ok(Self {
                order: order.parse()?,
                r0: r0.parse()?,
            });
        };
        let means = case.means(order)?;
        let one = |seed: u64| Self::by_binary(Path::new(&binary), case, &means, seed);
        let runs: Vec<Self> = seeds.into_par_iter().map(one).collect::<Result<_>>()?;
        let widths = Self::median(runs.into_iter());
        let row = format!("{name},{:.4},{:.4}", widths.order, widths.r0);
        fs::write(
            EARLIER_WIDTHS,
            [others, vec![&row]].concat().join("\n") + "\n",
        )?;
        Ok(widths)
    }

    fn by_binary(binary: &Path, case: &Case, means: &[Vec<f64>], seed: u64) -> Result<Self> {
        let (folder, outbreak) = (
            tempfile::tempdir()?,
            case.draw(means, &mut ChaCha8Rng::seed_from_u64(seed))?,
        );
        fs::write(folder.path().join("study.toml"), outbreak.study)?;
        fs::write(folder.path().join(DATA_FILE), outbreak.data)?;
        let arguments =
            format!("fit study.toml --only common-order --starts {STARTS} --threads 1 --out out");
        let output = (Command::new(binary)
            .args(arguments.split(' '))
            .current_dir(&folder))
        .output()?;
        if !output.status.success() {
            return Err(String::from_utf8_lossy(&output.stderr).into());
        }
        Self::of(&Report::load(folder.path().join("out"))?)
    }
}
