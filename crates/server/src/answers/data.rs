//! A file as it is read, and the study for it.

use std::sync::Arc;

use crate::marked::Marked;
use fracfit_data::{Layout, Overlap, Selector, Series};
use fracfit_diagnostic::texts;
use fracfit_report::{Axis, Figure, Layer, Panel};
use fracfit_study::Draft;
use schemars::JsonSchema;
use serde::Serialize;

use super::reply::Reply;
use crate::fields::{DRAFT, FILE, Takes};
use crate::form::Form;
use crate::problem::{Answer, Problem};
use crate::service::Service;
use crate::turns::Turns;
use crate::watch::Watch;

const DRAFTING: Takes = Takes {
    needs: &[&["draft", "file"]],
    groups: &[&[DRAFT, FILE]],
};

/// What a file offers, and either its series or what stands in the way.
#[derive(Serialize, JsonSchema)]
pub struct Data {
    layout: Layout,
    /// The columns that select rows: the draft's, and then those that could.
    selectors: Vec<Selector>,
    #[serde(flatten)]
    outcome: Outcome,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum Outcome {
    Read {
        /// The series' name.
        name: String,
        /// Each time and value.
        points: Vec<(String, f64)>,
        /// How it was read, and the warnings about it.
        notes: Vec<String>,
        /// The same in pieces.
        marked_notes: Vec<Marked>,
        svg: String,
        /// The same plot as a page.
        page: String,
    },
    Unsettled {
        problem: Problem,
        overlap: Option<Overlap>,
    },
}

impl Reply for Data {
    const PATH: &str = "/v1/data";
    const OPERATION: [&str; 2] = ["data", "Reads the file that `draft` names."];
    const TAKES: Takes = DRAFTING;

    fn turns(service: &Service) -> &Turns {
        &service.reading
    }

    fn to(form: &Form, _: &Service, watch: &Arc<Watch>) -> Answer<Self> {
        let draft: Draft = form.json("draft")?;
        let source = (form.files(watch).source(&draft.data))
            .ok_or_else(|| Problem::bad("`data` in the draft must name a file of the form"))?;
        let layout = fracfit_data::describe(&source, &draft.query)?;
        let reading = fracfit_data::read(&source, &draft.query, draft.column.as_slice());
        let overlap = reading
            .as_ref()
            .err()
            .and_then(|error| error.overlap().cloned());
        let asked = overlap.as_ref().map(|overlap| overlap.column.as_str());
        // If they cannot be found, the problem says why.
        let selectors = fracfit_data::selectors(&source, &draft.query, asked).unwrap_or_default();
        let outcome = match reading {
            Err(error) => Outcome::Unsettled {
                problem: error.into(),
                overlap,
            },
            Ok(reading) => {
                let series = (reading.series.first())
                    .ok_or_else(|| Problem::bad("the file holds no series"))?;
                let (measure, doubts) = fracfit_data::review(series, &draft.query, draft.kind);
                let notes = [
                    reading.notes.clone(),
                    vec![measure],
                    texts(&reading.warnings),
                    doubts,
                ]
                .concat();
                let figure = figure(series);
                Outcome::Read {
                    name: series.name.clone(),
                    points: (series.points())
                        .map(|(time, value)| (series.axis.format(time), value))
                        .collect(),
                    marked_notes: Marked::all(&notes),
                    notes,
                    svg: figure.svg(),
                    page: fracfit_report::figure_page(figure),
                }
            }
        };
        Ok(Self {
            layout,
            selectors,
            outcome,
        })
    }
}

fn figure(series: &Series) -> Figure {
    let (times, values): (Vec<f64>, Vec<f64>) = series.points().unzip();
    let axis = match series.axis {
        fracfit_data::Axis::Dates => Axis::dates("1970-01-01"),
        _ => Axis::time_in(series.unit.map(String::from).as_deref()),
    };
    let panel = Panel::new(axis, Axis::linear(&series.name).with_zero());
    Figure::new().panel(panel.layer(Layer::points(&times, &values)))
}

/// The study for a draft.
#[derive(Serialize, JsonSchema)]
pub struct Drafted {
    /// Its file.
    study: String,
}

impl Reply for Drafted {
    const PATH: &str = "/v1/drafts";
    const OPERATION: [&str; 2] = ["draft", "Writes the study for a `draft` and its files."];
    const TAKES: Takes = DRAFTING;

    fn turns(service: &Service) -> &Turns {
        &service.reading
    }

    fn to(form: &Form, _: &Service, watch: &Arc<Watch>) -> Answer<Self> {
        let study = form.json::<Draft>("draft")?.text(&form.files(watch))?;
        Ok(Self { study })
    }
}
