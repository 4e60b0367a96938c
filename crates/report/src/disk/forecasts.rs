//! Many regions' forecasts on disk: a folder for each, and one table of them all.

use std::path::PathBuf;

use fracfit_study::{Batch, Error, Forecast, Options, Outlook, Region, Result};
use serde::{Deserialize, Serialize};

use super::hub_file;
use super::regions::{Layout, RegionsFolder};
use crate::results::forecast::{Glance, forecast_file_name, glance_table, glances};
use crate::{Format, forecast_csv, forecast_svg};

const JSON: &str = "forecast.json";
const PLOT: &str = "forecast.svg";
const FAILURE: &str = "forecast-error.txt";

const LAYOUT: Layout = Layout {
    record: "forecast-record.json",
    files: &[JSON, PLOT, FAILURE],
    is_table: |name| name.to_ascii_lowercase().ends_with(".csv"),
};

/// What one region adds to the whole.
#[derive(Serialize, Deserialize)]
enum Share {
    Failed(String),
    Done {
        file_name: String,
        csv: String,
        glances: Vec<Glance>,
        warnings: Vec<String>,
    },
}

/// The folder of a batch's forecasts, which several processes may fill at once.
#[derive(Clone, Debug)]
pub struct ForecastFolder {
    folder: RegionsFolder,
    /// The part of a fingerprint that is the same for every region.
    outlook: String,
    is_for_hub: bool,
}

/// The forecasts of all regions that are done.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Gathered {
    /// The name of the table's file; empty if no region has a forecast.
    pub file_name: String,
    /// The table, as [`forecast_csv`] gives it.
    pub csv: String,
    /// Each region's first and last horizon, for the terminal.
    pub summary: String,
    /// The regions that have no forecast, each with the reason.
    pub failed: Vec<(String, String)>,
    /// The regions that are not done yet.
    pub pending: Vec<String>,
    /// Warnings about the data, each after its region, and last what the table lacks.
    pub warnings: Vec<String>,
    /// What else a hub's file holds, if the table has joined one.
    pub note: Option<String>,
}

impl ForecastFolder {
    /// The forecasts with this outlook in this folder, which need not exist yet.
    pub fn new(path: impl Into<PathBuf>, outlook: &Outlook) -> Self {
        Self {
            folder: RegionsFolder {
                root: path.into(),
                layout: &LAYOUT,
            },
            outlook: serde_json::to_string(outlook).unwrap_or_default(),
            is_for_hub: outlook.hub.is_some(),
        }
    }

    fn fingerprint(&self, region: &Region, options: &Options) -> String {
        region.fingerprint(options) + &self.outlook
    }

    fn share(&self, region: &Region, options: &Options) -> Option<Share> {
        serde_json::from_value((self.folder).rows(region, &self.fingerprint(region, options))?).ok()
    }

    /// Whether the region is done, and need not be forecast again.
    pub fn is_current(&self, region: &Region, options: &Options) -> bool {
        self.share(region, options).is_some()
            && self
                .folder
                .is_final(region, &self.fingerprint(region, options))
    }

    /// Saves a region's forecast, or the reason why it has none.
    pub fn store(
        &self,
        region: &Region,
        options: &Options,
        outcome: Result<&Forecast, &str>,
    ) -> Result<()> {
        self.record(region, options, outcome, false)
    }

    /// Saves why a region's work was lost, as when its worker died. It counts as failed, and stays
    /// due.
    pub fn store_lost(&self, region: &Region, options: &Options, reason: &str) -> Result<()> {
        self.record(region, options, Err(reason), true)
    }

    fn record(
        &self,
        region: &Region,
        options: &Options,
        outcome: Result<&Forecast, &str>,
        is_lost: bool,
    ) -> Result<()> {
        let failed = |error: serde_json::Error| Error::failed(error.to_string());
        let (written, share) = match outcome {
            Err(reason) => (
                vec![(FAILURE, format!("{reason}\n"))],
                Share::Failed(reason.into()),
            ),
            Ok(forecast) => {
                let json = serde_json::to_string(forecast).map_err(failed)? + "\n";
                let mut glances = glances(forecast);
                let last = glances.iter().map(|glance| glance.horizon).max();
                let first = glances.iter().map(|glance| glance.horizon).min();
                glances.retain(|glance| [first, last].contains(&Some(glance.horizon)));
                let share = Share::Done {
                    file_name: forecast_file_name(forecast),
                    csv: forecast_csv(forecast),
                    glances,
                    warnings: forecast.report.warnings.clone(),
                };
                (vec![(JSON, json), (PLOT, forecast_svg(forecast))], share)
            }
        };
        let rows = serde_json::to_value(share).map_err(failed)?;
        (self.folder).store(
            region,
            (&self.fingerprint(region, options), is_lost),
            &written,
            rows,
        )
    }

    /// Writes the table of every region that has a forecast, unless none has.
    pub fn gather(&self, batch: &Batch, options: &Options) -> Result<Gathered> {
        self.folder.in_turn(|| {
            let (mut all, mut shown, mut doubts) = (Gathered::default(), Vec::new(), Vec::new());
            for region in batch.regions() {
                let name = region.name().to_owned();
                match self.share(region, options) {
                    None => all.pending.push(name),
                    Some(Share::Failed(reason)) => all.failed.push((name, reason)),
                    Some(Share::Done {
                        file_name,
                        csv,
                        glances,
                        warnings,
                    }) => {
                        let rows = csv.split_once('\n').filter(|_| !all.csv.is_empty());
                        all.csv += rows.map_or(&csv[..], |(_header, rows)| rows);
                        all.file_name = file_name;
                        shown.extend(glances);
                        doubts.push((name, warnings));
                    }
                }
            }
            all.summary = glance_table(&shown).render(Format::Table);
            all.warnings = labelled(&doubts);
            let failed =
                (all.failed.iter()).map(|(name, why)| format!("{name} is not in the table: {why}"));
            all.warnings.extend(failed);
            all.warnings.extend((!all.pending.is_empty()).then(|| {
                format!(
                    "the table lacks the regions that are still pending, {} of {}",
                    all.pending.len(),
                    batch.regions().len()
                )
            }));
            if !all.csv.is_empty() {
                let (path, mut table) =
                    (self.folder.table(batch, &all.file_name)?, all.csv.clone());
                if self.is_for_hub {
                    let locations = Vec::from_iter(batch.regions().iter().map(Region::name));
                    (table, all.note) = hub_file::joined(&path, table, &locations)?;
                }
                self.folder.write(batch, &all.file_name, &table)?;
            }
            Ok(all)
        })
    }
}

/// Each warning after its region's name, but once and without a name if every region has it.
fn labelled(doubts: &[(String, Vec<String>)]) -> Vec<String> {
    let is_common = |warning: &&String| {
        doubts
            .iter()
            .all(|(_, of_region)| of_region.contains(warning))
    };
    let first = doubts.iter().take(1).flat_map(|(_, of_region)| of_region);
    let common: Vec<String> = first.filter(is_common).cloned().collect();
    let mut all = common.clone();
    for (name, warnings) in doubts {
        let uncommon = warnings.iter().filter(|warning| !common.contains(warning));
        all.extend(uncommon.map(|warning| format!("{name}: {warning}")));
    }
    all
}
