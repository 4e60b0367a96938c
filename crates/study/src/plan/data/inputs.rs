//! What a study took from its data files.

use fracfit_data::{Axis, Series};
use fracfit_infer::Doubts;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::Diagnostic;

/// Everything that a study took from its data files.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Inputs {
    /// Series that are one number, from tables without times.
    pub constants: IndexMap<String, f64>,
    /// By the name that the study's expressions use.
    pub series: IndexMap<String, Series>,
    /// The series that only a parameter's `series`, a `sigma` or the `stay` uses. They do not affect where the
    /// window starts.
    pub aside: Vec<String>,
    /// Where the window opens, if that was settled on more data than this.
    pub opening: Option<f64>,
    /// Whether they are the study's as it stood at an earlier time.
    #[serde(skip)]
    pub is_cut_short: bool,
    /// Whether they are the basis of a forecast, which allows for irregular reports unless the study forbids it.
    #[serde(skip)]
    pub is_for_forecast: bool,
    /// For the recent part of a long series, what is irregular in each observation of the whole, and its
    /// number of points. The whole series shows that better than the part.
    #[serde(skip)]
    pub doubts_of_whole: Vec<Option<(Doubts, usize)>>,
    pub notes: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Diagnostic>,
    /// By file.
    pub checksums: IndexMap<String, String>,
}

impl Inputs {
    /// What was known at `time`. A series with versions is taken as it stood then, as long after that time as its
    /// latest version came after its last time.
    pub fn until(&self, time: f64) -> Self {
        let mut known = self.clone();
        known.is_cut_short = true;
        for series in known.series.values_mut() {
            let count = series.times.partition_point(|&known| known <= time);
            let last = series.times.last().copied().unwrap_or(time);
            let made = series.as_of.unwrap_or(last);
            series.as_of = Some(made);
            if let Some(revisions) = series
                .revisions
                .as_mut()
                .filter(|revisions| revisions.versions().first() <= Some(&(time + made - last)))
            {
                revisions.truncate(time + made - last);
                series.as_of = Some(time + made - last);
                for (value, &period) in series.values.iter_mut().zip(&series.times) {
                    *value = revisions.value(period, f64::INFINITY);
                }
            }
            series.times.truncate(count);
            series.values.truncate(count);
            series.window = series.window.start.min(count)..series.window.end.min(count);
        }
        known
    }

    pub fn axis(&self) -> Axis {
        self.series
            .values()
            .next()
            .map(|series| series.axis)
            .unwrap_or_default()
    }
}

/// The SHA-256 of a value's JSON.
pub(crate) fn digest(value: &impl Serialize) -> String {
    format!(
        "{:x}",
        Sha256::digest(serde_json::to_vec(value).unwrap_or_default())
    )
}
