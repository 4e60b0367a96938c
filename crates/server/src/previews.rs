//! The routes that answer at once: built-ins, data as it is read, drafts, curves and simulations.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use fracfit_report::{Axis, Figure, Layer, Panel};
use fracfit_study::{Builtin, Draft, Model, Report, Simulation, TimeUnit};
use serde_json::{Value, json};

use crate::form::{Form, Parts};
use crate::problem::{Answer, Problem, aside};
use crate::service::Service;

/// The most numbers in a simulation's answer.
const SIMULATED_VALUES: f64 = 1e6;

/// Does work whose cost a client decides. Only a few such run at once, so status requests always find a thread.
pub async fn in_turn<T: Send + 'static>(
    service: Arc<Service>,
    work: impl FnOnce(&Service) -> Answer<T> + Send + 'static,
) -> Answer<T> {
    let turn = Arc::clone(&service.previews)
        .acquire_owned()
        .await
        .map_err(Problem::internal)?;
    aside(move || (work(&service), turn).0).await
}

/// The built-in studies and models, with their files.
#[utoipa::path(get, path = "/v1/builtins", responses((status = 200)))]
pub async fn builtins() -> Json<Value> {
    let describe = |builtin: Builtin| json!({ "name": builtin.name, "about": builtin.about(), "text": builtin.text });
    Json(
        json!({ "studies": Builtin::studies().map(describe).collect::<Value>(), "models": Builtin::models().map(describe).collect::<Value>() }),
    )
}

/// The `layout` of the `file` that `draft` names, and either its `points` with a plot or the `problem` with them.
#[utoipa::path(post, path = "/v1/data", request_body(content = Parts, content_type = "multipart/form-data"), responses((status = 200), (status = 400, body = Problem)))]
pub async fn data(State(service): State<Arc<Service>>, form: Form) -> Answer<Json<Value>> {
    let work = move |_: &Service| {
        let draft: Draft = form.json("draft")?;
        let source = form
            .files()
            .source(&draft.data)
            .ok_or_else(|| Problem::bad("`data` in the draft must name a file of the form"))?;
        let layout = fracfit_data::describe(&source, &draft.query)?;
        let reading = match fracfit_data::read(&source, &draft.query, draft.column.as_slice()) {
            Ok(reading) => reading,
            Err(error) => {
                return Ok(Json(
                    json!({ "layout": layout, "problem": Problem::from(error) }),
                ));
            }
        };
        let series = reading
            .series
            .first()
            .ok_or_else(|| Problem::bad("the file holds no series"))?;
        let (times, values): (Vec<f64>, Vec<f64>) = series.points().unzip();
        let axis = if series.axis == fracfit_data::Axis::Dates {
            Axis::dates("1970-01-01")
        } else {
            Axis::time_in(series.unit.map(TimeUnit::name))
        };
        let svg = Figure::new()
            .panel(
                Panel::new(axis, Axis::linear(&series.name).with_zero())
                    .layer(Layer::points(&times, &values)),
            )
            .svg();
        let points: Value = series
            .points()
            .map(|(time, value)| json!([series.axis.format(time), value]))
            .collect();
        let (measure, doubts) = fracfit_data::review(series, &draft.query, draft.kind);
        let notes = [reading.notes.clone(), vec![measure], doubts].concat();
        Ok(Json(
            json!({ "layout": layout, "points": points, "notes": notes, "svg": svg }),
        ))
    };
    in_turn(service, work).await
}

/// The text of the `study` for a `draft` and its files.
#[utoipa::path(post, path = "/v1/drafts", request_body(content = Parts, content_type = "multipart/form-data"), responses((status = 200), (status = 400, body = Problem)))]
pub async fn draft(State(service): State<Arc<Service>>, form: Form) -> Answer<Json<Value>> {
    in_turn(service, move |_| {
        Ok(Json(
            json!({ "study": form.json::<Draft>("draft")?.text(&form.files())? }),
        ))
    })
    .await
}

/// A `study`'s curves at a `scenario`, without a search: the `fit`, its plot, the `model` file and the `notes`.
#[utoipa::path(post, path = "/v1/curves", request_body(content = Parts, content_type = "multipart/form-data"), responses((status = 200), (status = 400, body = Problem)))]
pub async fn curves(State(service): State<Arc<Service>>, form: Form) -> Answer<Json<Value>> {
    let work = move |_: &Service| {
        let (study, mut report) = (form.study()?, Report::default());
        let mut fit = study.preview(&form.json("scenario")?)?;
        fit.name = "model".into();
        (report.study, report.observations, report.fits) =
            (study.name().into(), study.observations(), vec![fit]);
        Ok(Json(
            json!({ "fit": report.fits[0], "svg": fracfit_report::fit_svg(&report), "model": study.model().text(), "notes": ([study.notes(), study.warnings()].concat()) }),
        ))
    };
    in_turn(service, work).await
}

/// Runs a `model` forward, as `simulation` says.
#[utoipa::path(post, path = "/v1/simulations", request_body(content = Parts, content_type = "multipart/form-data"), responses((status = 200), (status = 400, body = Problem)))]
pub async fn simulate(State(service): State<Arc<Service>>, form: Form) -> Answer<Json<Value>> {
    let work = move |_: &Service| {
        let (model, simulation) = (
            Model::find(form.text("model")?, &form.files())?,
            form.json::<Simulation>("simulation")?,
        );
        if simulation.days / simulation.every.unwrap_or(1.0)
            * (model.compartments().len() + simulation.observe.len()) as f64
            > SIMULATED_VALUES
        {
            return Err(Problem::bad(format!(
                "the service simulates at most {SIMULATED_VALUES} values"
            )));
        }
        Ok(Json(json!(model.simulate(&simulation)?)))
    };
    in_turn(service, work).await
}
