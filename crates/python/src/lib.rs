//! The native half of the Python package. Requests and results cross as JSON; the conveniences are
//! in Python.

mod errors;
mod forecasts;
mod interruptible;
mod json;
mod regions;
mod saving;
mod setups;
mod source;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use fracfit_report::{BatchFolder, report_json};
    use fracfit_study::{Options, Outlook, Region, Report, Sampling};
    use pyo3::prelude::*;

    use crate::errors::raise;
    #[pymodule_export]
    use crate::errors::{FitError, InputError};
    #[pymodule_export]
    use crate::forecasts::{Forecasts, forecast_region, save_forecast};
    use crate::interruptible::run;
    use crate::json::{json, parse};
    use crate::regions::region_at;
    use crate::saving::save_files;
    #[pymodule_export]
    use crate::setups::{analyze, describe, sensitivity, simulate};
    use crate::source::Source;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    type NamedFiles = Vec<(&'static str, String)>;

    #[pyfunction]
    fn command(py: Python<'_>, words: Vec<OsString>) -> u8 {
        py.detach(|| fracfit::run(words))
    }

    /// The report, and the files that it was read from.
    #[pyfunction]
    fn fit(py: Python<'_>, source: &str, options: &str) -> PyResult<(String, String)> {
        let source: Source = parse(source)?;
        run(py, parse(options)?, move |options| {
            let study = source.study()?;
            Ok((
                report_json(&study.fit(options)?),
                json(&study.input_files())?,
            ))
        })
    }

    /// The forecast, its CSV and plot, and the files that it was read from.
    #[pyfunction]
    fn forecast(
        py: Python<'_>,
        source: &str,
        options: &str,
        outlook: &str,
    ) -> PyResult<(String, String, String, String)> {
        let (source, outlook): (Source, Outlook) = (parse(source)?, parse(outlook)?);
        run(py, parse(options)?, move |options| {
            let study = source.study()?;
            let forecast = study.forecast_with(&outlook, options)?;
            Ok((
                json(&forecast)?,
                fracfit_report::forecast_csv(&forecast),
                fracfit_report::forecast_svg(&forecast),
                json(&study.input_files())?,
            ))
        })
    }

    /// The backtest, and its CSV and plot.
    #[pyfunction]
    fn backtest(
        py: Python<'_>,
        source: &str,
        options: &str,
        outlook: &str,
        origins: Option<usize>,
    ) -> PyResult<(String, String, String)> {
        let (source, outlook): (Source, Outlook) = (parse(source)?, parse(outlook)?);
        run(py, parse(options)?, move |options| {
            let backtest = source.study()?.backtest_with(&outlook, origins, options)?;
            let csv = fracfit_report::backtest_table(&backtest, fracfit_report::Format::Csv);
            Ok((
                json(&backtest)?,
                csv,
                fracfit_report::backtest_svg(&backtest),
            ))
        })
    }

    /// The laws of a stay, and their CSV, plot and table.
    #[pyfunction]
    fn stay(py: Python<'_>, source: &str, options: &str) -> PyResult<Vec<String>> {
        let source: Source = parse(source)?;
        run(py, parse(options)?, move |options| {
            let stays = source.stay(options)?;
            Ok(vec![
                json(&stays)?,
                fracfit_report::stay_csv(&stays),
                fracfit_report::stay_svg(&stays),
                fracfit_report::stay_summary(&stays, false),
            ])
        })
    }

    /// The posterior's table, its files by name, and the files that it was read from.
    #[pyfunction]
    fn sample(
        py: Python<'_>,
        source: &str,
        options: &str,
        sampling: &str,
    ) -> PyResult<(String, NamedFiles, String)> {
        let (source, sampling): (Source, Sampling) = (parse(source)?, parse(sampling)?);
        run(py, parse(options)?, move |options| {
            let study = source.study()?;
            let posterior = study.sample(&sampling, options)?;
            Ok((
                fracfit_report::posterior_summary(&posterior),
                fracfit_report::posterior_files(&posterior).into(),
                json(&study.input_files())?,
            ))
        })
    }

    /// Writes files into a folder, all of them whole or none.
    #[pyfunction]
    fn write_files(folder: PathBuf, files: Vec<(String, String)>, inputs: &str) -> PyResult<()> {
        save_files(&folder, &files, inputs)
    }

    fn report(json: &str) -> PyResult<Report> {
        Report::from_json("the report", json).map_err(raise)
    }

    #[pyfunction]
    fn summary(json: &str) -> PyResult<String> {
        Ok(fracfit_report::summary(&report(json)?, false))
    }

    #[pyfunction]
    fn page(json: &str) -> PyResult<String> {
        Ok(fracfit_report::page(&report(json)?))
    }

    #[pyfunction]
    fn save(json: &str, folder: PathBuf, inputs: &str) -> PyResult<()> {
        save_files(&folder, &fracfit_report::files(&report(json)?), inputs)
    }

    /// A packed region's report, or else why it has none.
    #[pyfunction]
    fn fit_region(py: Python<'_>, region: &[u8], options: &str) -> PyResult<(bool, String)> {
        let region = Region::from_bytes(region).map_err(raise)?;
        run(py, parse(options)?, move |options| {
            Ok(region.fit(options).map_or_else(
                |error| (false, error.brief()),
                |report| (true, report_json(&report)),
            ))
        })
    }

    /// A batch with the folder of its results. Regions go by their index.
    #[pyclass(frozen)]
    struct Batch {
        batch: fracfit_study::Batch,
        folder: BatchFolder,
        options: Options,
    }

    #[pymethods]
    impl Batch {
        #[new]
        fn new(
            py: Python<'_>,
            source: &str,
            options: &str,
            by: String,
            folder: PathBuf,
        ) -> PyResult<Self> {
            let (source, options): (Source, Options) = (parse(source)?, parse(options)?);
            let batch = run(py, Options::default(), move |_| source.batch(&by))?;
            batch.check(&options).map_err(raise)?;
            let folder = BatchFolder::new(folder);
            folder.check(&batch).map_err(raise)?;
            Ok(Self {
                batch,
                folder,
                options,
            })
        }

        /// Each region's name and folder, and whether it is done.
        fn regions(&self) -> Vec<(String, PathBuf, bool)> {
            let describe = |region: &Region| {
                (
                    region.name().to_owned(),
                    self.folder.path(region),
                    self.folder.is_current(region, &self.options),
                )
            };
            self.batch.regions().iter().map(describe).collect()
        }

        fn pack(&self, index: usize) -> PyResult<Vec<u8>> {
            Ok(region_at(&self.batch, index)?.to_bytes())
        }

        fn store(&self, index: usize, fitted: bool, text: &str) -> PyResult<()> {
            let report = fitted.then(|| report(text)).transpose()?;
            self.folder
                .store(
                    region_at(&self.batch, index)?,
                    &self.options,
                    report.as_ref().ok_or(text),
                )
                .map_err(raise)
        }

        fn store_lost(&self, index: usize, reason: &str) -> PyResult<()> {
            let region = region_at(&self.batch, index)?;
            (self.folder.store_lost(region, &self.options, reason)).map_err(raise)
        }

        fn summarise(&self) -> PyResult<()> {
            self.folder
                .summarise(&self.batch, &self.options)
                .map(drop)
                .map_err(raise)
        }
    }
}
