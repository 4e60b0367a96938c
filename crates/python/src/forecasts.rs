//! Forecasts on disk, and those of many regions.

use std::path::PathBuf;

use fracfit_report::{ForecastFolder, forecast_files_in};
use fracfit_study::{Batch, Forecast, Options, Outlook, Region};
use pyo3::prelude::*;

use crate::errors::raise;
use crate::interruptible::run;
use crate::json::{json, parse};
use crate::regions::region_at;
use crate::saving::save_files;
use crate::source::Source;

#[pyfunction]
pub fn save_forecast(forecast: &str, folder: PathBuf, inputs: &str) -> PyResult<()> {
    let (files, _) = forecast_files_in(&folder, &parse(forecast)?).map_err(raise)?;
    save_files(&folder, &files, inputs)
}

/// A packed region's forecast, or else why it has none.
#[pyfunction]
pub fn forecast_region(
    py: Python<'_>,
    region: &[u8],
    options: &str,
    outlook: &str,
) -> PyResult<(bool, String)> {
    let (region, outlook): (_, Outlook) =
        (Region::from_bytes(region).map_err(raise)?, parse(outlook)?);
    run(py, parse(options)?, move |options| {
        match region.forecast(&outlook, options) {
            Ok(forecast) => Ok((true, json(&forecast)?)),
            Err(error) => Ok((false, error.brief())),
        }
    })
}

/// A batch with the folder of its forecasts. Regions go by their index.
#[pyclass(frozen)]
pub struct Forecasts {
    batch: Batch,
    folder: ForecastFolder,
    options: Options,
    /// What each region is to be asked, as JSON.
    #[pyo3(get)]
    outlook: String,
}

#[pymethods]
impl Forecasts {
    #[new]
    fn new(
        py: Python<'_>,
        source: &str,
        options: &str,
        outlook: &str,
        by: String,
        folder: PathBuf,
    ) -> PyResult<Self> {
        let (source, wanted): (Source, Outlook) = (parse(source)?, parse(outlook)?);
        let options: Options = parse(options)?;
        let (batch, outlook) = run(py, options.clone(), move |options| {
            let batch = source.batch(&by)?;
            batch.check(options)?;
            batch.outlook(&wanted).map(|outlook| (batch, outlook))
        })?;
        Ok(Self {
            batch,
            folder: ForecastFolder::new(folder, &outlook),
            options,
            outlook: json(&outlook).map_err(raise)?,
        })
    }

    /// The regions that are not done.
    fn due(&self) -> Vec<usize> {
        let regions = self.batch.regions();
        let is_due = |&index: &usize| !self.folder.is_current(&regions[index], &self.options);
        (0..regions.len()).filter(is_due).collect()
    }

    fn pack(&self, index: usize) -> PyResult<Vec<u8>> {
        Ok(region_at(&self.batch, index)?.to_bytes())
    }

    fn store(&self, index: usize, succeeded: bool, text: &str) -> PyResult<()> {
        let forecast: Option<Forecast> = succeeded.then(|| parse(text)).transpose()?;
        let outcome = forecast.as_ref().ok_or(text);
        (self
            .folder
            .store(region_at(&self.batch, index)?, &self.options, outcome))
        .map_err(raise)
    }

    fn store_lost(&self, index: usize, reason: &str) -> PyResult<()> {
        let region = region_at(&self.batch, index)?;
        (self.folder.store_lost(region, &self.options, reason)).map_err(raise)
    }

    /// Writes the table, and gives it with what it lacks as JSON.
    fn gather(&self) -> PyResult<String> {
        let gathered = self.folder.gather(&self.batch, &self.options);
        gathered
            .and_then(|forecasts| json(&forecasts))
            .map_err(raise)
    }
}
