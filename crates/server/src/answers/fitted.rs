//! Questions to a finished fit: what if, and how it compares with another.

use std::sync::Arc;

use fracfit_study::{Fit, Levers, Projection, Report, Setup, Simulation};
use schemars::JsonSchema;
use serde::Serialize;

use super::models::check_size;
use super::reply::Reply;
use crate::fields::{FIT, ONLY, QUICK, SEED, SIDES, SIMULATION, TIMES, Takes};
use crate::form::Form;
use crate::problem::Answer;
use crate::service::Service;
use crate::turns::Turns;
use crate::watch::Watch;

/// A fitted model run on, with and without some changes.
#[derive(Serialize, JsonSchema)]
pub struct WhatIf {
    projection: Projection,
    #[serde(flatten)]
    levers: Levers,
    /// The projection as a page.
    page: String,
    svg: String,
    csv: String,
}

impl Reply for WhatIf {
    const PATH: &str = "/v1/scenarios";
    const OPERATION: [&str; 2] = [
        "scenario",
        "Runs a finished `fit` on, under the `changes` of `simulation`.",
    ];
    const TAKES: Takes = Takes {
        needs: &[&["fit"]],
        groups: &[&[FIT, ONLY, SIMULATION, QUICK, SEED], TIMES],
    };
    const USES_JOBS: bool = true;

    fn turns(service: &Service) -> &Turns {
        &service.solving
    }

    fn to(form: &Form, service: &Service, watch: &Arc<Watch>) -> Answer<Self> {
        let report = service.store.report(form.text("fit")?)?;
        let setup = Setup::of_report(&report, form.given("only"))?;
        let simulation = form.given("simulation").map(|_| form.json("simulation"));
        let mut simulation: Simulation = simulation.transpose()?.unwrap_or_default();
        let days = Some(simulation.days).filter(|&days| days != 0.0);
        simulation.days = setup.last_day(days, form.given("until"), &simulation.changes)?;
        let compartments = report.fits_and_rivals().map(|fit| fit.orders.len()).max();
        check_size(&simulation, compartments.unwrap_or(1))?;
        let projection = setup.project(&simulation, &form.options(watch)?)?;
        Ok(Self {
            levers: setup.levers(form.given("at"))?,
            page: fracfit_report::projection_page(&projection),
            svg: fracfit_report::projection_svg(&projection),
            csv: fracfit_report::projection_csv(&projection),
            projection,
        })
    }
}

/// Two fits side by side.
#[derive(Serialize, JsonSchema)]
pub struct SideBySide {
    page: String,
}

impl Reply for SideBySide {
    const PATH: &str = "/v1/comparisons";
    const OPERATION: [&str; 2] = [
        "compare",
        "Sets two fits side by side, from one report or from two.",
    ];
    const TAKES: Takes = Takes {
        needs: &[&["left", "right"]],
        groups: &[SIDES],
    };
    const USES_JOBS: bool = true;

    fn turns(service: &Service) -> &Turns {
        &service.reading
    }

    fn to(form: &Form, service: &Service, _: &Arc<Watch>) -> Answer<Self> {
        let left = service.store.report(form.text("left")?)?;
        let right = service.store.report(form.text("right")?)?;
        let pair = [
            side(&left, form.given("left_fit"))?,
            side(&right, form.given("right_fit"))?,
        ];
        let page = fracfit_report::pair_page(pair);
        Ok(Self { page })
    }
}

fn side<'a>(report: &'a Report, name: Option<&str>) -> Answer<(&'a Report, &'a Fit)> {
    Ok((report, report.choose(name)?))
}
