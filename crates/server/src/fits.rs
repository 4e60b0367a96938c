//! The routes under `/v1/fits`.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Path, RawQuery, State};
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use fracfit_study::Report;
use serde_json::json;

use crate::form::{Form, Parts};
use crate::previews::in_turn;
use crate::problem::{Answer, Problem, aside};
use crate::service::Service;
use crate::store::Job;

type Shared = State<Arc<Service>>;

fn missing() -> Problem {
    Problem::new(StatusCode::NOT_FOUND, "there is no such fit")
}

/// Submits a fit: `study`, its `file` parts and any options.
#[utoipa::path(post, path = "/v1/fits", request_body(content = Parts, content_type = "multipart/form-data"), responses(
    (status = 202, description = "Queued; the body has its `id`"),
    (status = 400, body = Problem, description = "A bad study"),
    (status = 429, body = Problem, description = "The queue is full; see Retry-After")))]
pub async fn submit(State(service): Shared, form: Form) -> Answer<impl IntoResponse> {
    let id = in_turn(service, move |service| {
        let study = form.study()?;
        study.check(&form.options()?)?;
        let id = service
            .store
            .add(study.name(), &form, service.config.queue)?;
        service.worker.wake();
        id.ok_or_else(|| {
            Problem::new(
                StatusCode::TOO_MANY_REQUESTS,
                "the queue is full; try again shortly",
            )
        })
    });
    let id = id.await?;
    Ok((
        StatusCode::ACCEPTED,
        [(header::LOCATION, format!("/v1/fits/{id}"))],
        Json(json!({ "id": id })),
    ))
}

fn with_progress(service: &Service, mut job: Job) -> Job {
    if let Some((stage, share)) = (job.status == "running")
        .then(|| service.worker.progress(&job.id))
        .flatten()
    {
        (job.stage, job.progress) = (Some(stage), share);
    }
    job
}

/// Lists 500 fits, newest first.
#[utoipa::path(get, path = "/v1/fits", params(("skip" = Option<u32>, Query)), responses((status = 200, body = [Job])))]
pub async fn list(State(service): Shared, RawQuery(query): RawQuery) -> Answer<Json<Vec<Job>>> {
    let skip = query.map_or(Some(0), |query| query.strip_prefix("skip=")?.parse().ok());
    let skip = skip.ok_or_else(|| Problem::bad("the only query is skip=N"))?;
    aside(move || {
        Ok(Json(
            service
                .store
                .jobs(skip)?
                .into_iter()
                .map(|job| with_progress(&service, job))
                .collect(),
        ))
    })
    .await
}

/// A fit's status and progress.
#[utoipa::path(get, path = "/v1/fits/{id}", params(("id" = String, Path)), responses((status = 200, body = Job), (status = 404, body = Problem)))]
pub async fn status(State(service): Shared, Path(id): Path<String>) -> Answer<Json<Job>> {
    aside(move || {
        Ok(Json(with_progress(
            &service,
            service.store.job(&id)?.ok_or_else(missing)?,
        )))
    })
    .await
}

/// Cancels a fit that has not ended, and removes one that has.
#[utoipa::path(delete, path = "/v1/fits/{id}", params(("id" = String, Path)), responses((status = 204), (status = 404, body = Problem)))]
pub async fn delete(State(service): Shared, Path(id): Path<String>) -> Answer<StatusCode> {
    let work = move || {
        let found = service.store.cancel(&id)? || service.store.remove(&id)?;
        service.worker.stop(&id);
        found.then_some(StatusCode::NO_CONTENT).ok_or_else(missing)
    };
    aside(work).await
}

/// A finished fit's report.json.
#[utoipa::path(get, path = "/v1/fits/{id}/report", params(("id" = String, Path)), responses((status = 200), (status = 409, body = Problem)))]
pub async fn report(service: Shared, Path(id): Path<String>) -> Answer<impl IntoResponse> {
    file(service, Path((id, "report.json".into()))).await
}

/// One of report.json, report.html, fit.svg, curves.csv and study.toml, or a file that came with the fit.
#[utoipa::path(get, path = "/v1/fits/{id}/files/{name}", params(("id" = String, Path), ("name" = String, Path)), responses((status = 200), (status = 404, body = Problem)))]
pub async fn file(
    State(service): Shared,
    Path((id, name)): Path<(String, String)>,
) -> Answer<impl IntoResponse> {
    let work = move || {
        let status = service.store.job(&id)?.ok_or_else(missing)?.status;
        let json = service.store.report(&id)?.ok_or_else(|| {
            Problem::new(
                StatusCode::CONFLICT,
                format!("the fit has no report: it is {status}"),
            )
        })?;
        let report = || Report::from_json("the report", &json);
        let (kind, content) = match name.as_str() {
            "report.json" => ("application/json", json.clone().into()),
            "report.html" => (
                "text/html; charset=utf-8",
                fracfit_report::page(&report()?).into(),
            ),
            "fit.svg" => ("image/svg+xml", fracfit_report::fit_svg(&report()?).into()),
            "curves.csv" => (
                "text/csv; charset=utf-8",
                fracfit_report::curves_csv(&report()?).into(),
            ),
            "study.toml" => (
                "text/plain; charset=utf-8",
                report()?.provenance.study.into(),
            ),
            _ => {
                let bytes = service.store.form(&id)?.files.remove(&name);
                (
                    "application/octet-stream",
                    bytes.ok_or_else(|| {
                        Problem::new(StatusCode::NOT_FOUND, "the fit has no such file")
                    })?,
                )
            }
        };
        Ok::<(_, Vec<u8>), _>(([(header::CONTENT_TYPE, kind)], content))
    };
    aside(work).await
}
