//! What can be asked of a model with values. Each result is its JSON, and then its other forms.

use fracfit_report::Format;
use fracfit_study::{Options, Scenario, Sensitivity, Simulation};
use pyo3::prelude::*;

use crate::interruptible::run;
use crate::json::{json, parse};
use crate::source::Source;

/// A plain run's JSON; or a projection's JSON, CSV, plot and table.
#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    source: &str,
    fit: Option<String>,
    days: Option<f64>,
    until: Option<String>,
    simulation: &str,
    options: &str,
) -> PyResult<Vec<String>> {
    let (source, mut simulation): (Source, Simulation) = (parse(source)?, parse(simulation)?);
    run(py, parse(options)?, move |options| {
        let setup = source.setup(fit.as_deref())?;
        simulation.days = setup.last_day(days, until.as_deref(), &simulation.changes)?;
        if !setup.is_fitted() && simulation.changes.is_empty() {
            let mut simulated = setup.simulate(&simulation)?;
            simulated.warnings.extend_from_slice(setup.notes());
            return Ok(vec![json(&simulated)?]);
        }
        let projection = setup.project(&simulation, options)?;
        Ok(vec![
            json(&projection)?,
            fracfit_report::projection_csv(&projection),
            fracfit_report::projection_svg(&projection),
            fracfit_report::projection_summary(&projection, Format::Table),
        ])
    })
}

#[pyfunction]
pub fn analyze(
    py: Python<'_>,
    source: &str,
    fit: Option<String>,
    scenario: &str,
) -> PyResult<String> {
    let (source, scenario): (Source, Scenario) = (parse(source)?, parse(scenario)?);
    run(py, Options::default(), move |_| {
        let setup = source.setup(fit.as_deref())?;
        let mut analysis = setup.analyze(&scenario)?;
        analysis.notes.extend_from_slice(setup.notes());
        json(&analysis)
    })
}

#[pyfunction]
pub fn describe(
    py: Python<'_>,
    source: &str,
    fit: Option<String>,
    scenario: &str,
) -> PyResult<String> {
    let (source, scenario): (Source, Scenario) = (parse(source)?, parse(scenario)?);
    run(py, Options::default(), move |_| {
        json(&source.setup(fit.as_deref())?.describe(&scenario)?)
    })
}

/// The indices' JSON, CSV, plot and table, and the CSV of their runs.
#[pyfunction]
pub fn sensitivity(
    py: Python<'_>,
    source: &str,
    fit: Option<String>,
    request: &str,
    options: &str,
) -> PyResult<[String; 5]> {
    let (source, request): (Source, Sensitivity) = (parse(source)?, parse(request)?);
    run(py, parse(options)?, move |options| {
        let indices = source
            .setup(fit.as_deref())?
            .sensitivity(&request, options)?;
        Ok([
            json(&indices)?,
            fracfit_report::sensitivity_table(&indices, Format::Csv),
            fracfit_report::sensitivity_svg(&indices),
            fracfit_report::sensitivity_table(&indices, Format::Table),
            fracfit_report::sensitivity_runs(&indices),
        ])
    })
}
