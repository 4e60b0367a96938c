//! A model at given values: beside a study's data, or alone.

use std::sync::Arc;

use crate::marked::Marked;
use fracfit_study::Diagnostic;
use fracfit_study::{Fit, Meaning, Model, Parameter, Report, Setup, Simulated, Simulation};
use schemars::JsonSchema;
use serde::Serialize;

use super::reply::Reply;
use crate::fields::{FILE, MODEL, SCENARIO, SIMULATION, STUDY, Takes};
use crate::form::Form;
use crate::problem::{Answer, Problem};
use crate::service::Service;
use crate::turns::Turns;
use crate::watch::Watch;

/// The most numbers in a simulation's answer.
const SIMULATED_VALUES: f64 = 1e6;

/// Refuses a simulation of a model with this many compartments whose answer would be too large.
pub fn check_size(simulation: &Simulation, compartments: usize) -> Answer<()> {
    let rows = simulation.days / simulation.every.unwrap_or(1.0);
    if rows * (compartments + simulation.observe.len()) as f64 > SIMULATED_VALUES {
        return Err(Problem::bad(format!(
            "the service simulates at most {SIMULATED_VALUES} values"
        )));
    }
    Ok(())
}

/// A study's curves without a search.
#[derive(Serialize, JsonSchema)]
pub struct Curves {
    fit: Fit,
    svg: String,
    /// The same plot as a page.
    page: String,
    /// The model's file.
    model: String,
    /// What each parameter means.
    meanings: std::collections::BTreeMap<String, Meaning>,
    /// How the data was read, and then the warnings.
    notes: Vec<String>,
    /// The warnings about the data alone.
    warnings: Vec<String>,
    /// The same, with their codes and the options that settle them.
    diagnostics: Vec<Diagnostic>,
    /// How the data was read, in pieces.
    marked_notes: Vec<Marked>,
    /// The warnings, in pieces.
    marked_warnings: Vec<Marked>,
}

impl Reply for Curves {
    const PATH: &str = "/v1/curves";
    const OPERATION: [&str; 2] = [
        "curves",
        "Gives a `study`'s curves at a `scenario`, without a search.",
    ];
    const TAKES: Takes = Takes {
        needs: &[&["study", "scenario"]],
        groups: &[STUDY, &[SCENARIO]],
    };

    fn turns(service: &Service) -> &Turns {
        &service.solving
    }

    fn to(form: &Form, _: &Service, watch: &Arc<Watch>) -> Answer<Self> {
        let (study, mut report) = (form.study(watch)?, Report::default());
        let mut fit = study.preview_with(&form.json("scenario")?, &watch.options())?;
        fit.name = "model".into();
        (report.study, report.observations, report.fits) =
            (study.name().into(), study.observations(), vec![fit.clone()]);
        let meaning = |parameter: &Parameter| {
            let mut meaning = Meaning::default();
            (meaning.about, meaning.unit) = (parameter.about.clone(), parameter.unit.clone());
            (parameter.name.clone(), meaning)
        };
        Ok(Self {
            fit,
            svg: fracfit_report::fit_svg(&report),
            page: fracfit_report::fit_figure_page(&report),
            model: study.model().text().to_owned(),
            meanings: study.model().parameters().iter().map(meaning).collect(),
            notes: [study.notes(), study.warnings()].concat(),
            warnings: study.warnings().to_vec(),
            diagnostics: study.diagnostics().to_vec(),
            marked_notes: Marked::all(study.notes()),
            marked_warnings: Marked::all(study.warnings()),
        })
    }
}

impl Reply for Simulated {
    const PATH: &str = "/v1/simulations";
    const OPERATION: [&str; 2] = ["simulate", "Runs a `model` forward, as `simulation` says."];
    const TAKES: Takes = Takes {
        needs: &[&["model", "simulation"]],
        groups: &[&[MODEL, SIMULATION, FILE]],
    };

    fn turns(service: &Service) -> &Turns {
        &service.solving
    }

    fn to(form: &Form, _: &Service, watch: &Arc<Watch>) -> Answer<Self> {
        let model = Model::find(form.text("model")?, &form.files(watch))?;
        let simulation: Simulation = form.json("simulation")?;
        check_size(&simulation, model.compartments().len())?;
        Ok(Setup::from(model).simulate_with(&simulation, &watch.options())?)
    }
}
