//! The routes that every kind of job has.

use std::collections::BTreeMap;
use std::sync::Arc;

use axum::extract::{Path, Query, Request, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Extension, Json, Router};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::files::{self, REPORT, UPLOAD};
use super::job::{Job, Kind};
use super::task::Task;
use crate::form::Form;
use crate::problem::{Answer, Problem};
use crate::service::{Service, Shared};
use crate::turns::aside;

type Of = Extension<Kind>;

pub fn router(kind: Kind) -> Router<Arc<Service>> {
    let path = |rest: &str| kind.path() + rest;
    Router::new()
        .route(&path(""), get(list).post(submit))
        .route(&path("/{id}"), get(status).delete(delete))
        .route(&path("/{id}/cancel"), post(cancel))
        .route(&path("/{id}/report"), get(report))
        .route(&path("/{id}/files/{name}"), get(file))
        .route(&path("/{id}/form"), get(form))
        .route(&path("/{id}/form/{name}"), get(upload))
        .layer(Extension(kind))
}

/// A job that is on the disk, and will be done.
#[derive(Serialize, JsonSchema)]
pub struct Accepted {
    id: String,
}

async fn submit(State(service): Shared, Extension(kind): Of, request: Request) -> Answer<Response> {
    let form = Arc::new(Form::receive(request, &kind.takes(), service.config.time).await?);
    let (shared, checked) = (Arc::clone(&service), Arc::clone(&form));
    let study = service.reading.take(move |watch| {
        let task = Task::read(kind, &shared.store.completed(&checked)?, watch)?;
        task.check().map(|()| task.study.name().to_owned())
    });
    let study = study.await?;
    let add = move || {
        let id = service
            .store
            .add(kind, &study, &form, service.config.queue)?;
        service.worker.wake();
        Ok(id)
    };
    let id = aside(add).await?;
    let location = [(header::LOCATION, format!("{}/{id}", kind.path()))];
    Ok((StatusCode::ACCEPTED, location, Json(Accepted { id })).into_response())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Listing {
    #[serde(default)]
    skip: u32,
    fit: Option<String>,
}

async fn list(
    State(service): Shared,
    Extension(kind): Of,
    Query(asked): Query<Listing>,
) -> Answer<Json<Vec<Job>>> {
    aside(move || {
        let jobs = service
            .store
            .jobs(kind, asked.fit.as_deref(), asked.skip)?
            .into_iter();
        Ok(Json(
            jobs.map(|job| service.worker.with_progress(job)).collect(),
        ))
    })
    .await
}

async fn status(
    State(service): Shared,
    Extension(kind): Of,
    Path(id): Path<String>,
) -> Answer<Json<Job>> {
    aside(move || {
        Ok(Json(
            service.worker.with_progress(service.store.job(kind, &id)?),
        ))
    })
    .await
}

async fn cancel(
    State(service): Shared,
    Extension(kind): Of,
    Path(id): Path<String>,
) -> Answer<StatusCode> {
    aside(move || {
        service.store.cancel(&service.store.job(kind, &id)?)?;
        service.worker.stop_unwanted(&service.store);
        Ok(StatusCode::NO_CONTENT)
    })
    .await
}

async fn delete(
    State(service): Shared,
    Extension(kind): Of,
    Path(id): Path<String>,
) -> Answer<StatusCode> {
    aside(move || {
        service
            .store
            .cancel_or_remove(&service.store.job(kind, &id)?)?;
        service.worker.stop_unwanted(&service.store);
        Ok(StatusCode::NO_CONTENT)
    })
    .await
}

async fn report(service: Shared, kind: Of, Path(id): Path<String>) -> Answer<Response> {
    file(service, kind, Path((id, REPORT.into()))).await
}

/// A result, or else an upload.
async fn file(
    State(service): Shared,
    Extension(kind): Of,
    Path((id, name)): Path<(String, String)>,
) -> Answer<Response> {
    let shared = Arc::clone(&service);
    let work = service.reading.take(move |_| {
        let (store, media) = (&shared.store, [(header::CONTENT_TYPE, files::media(&name))]);
        if let Some(stored) = store.result(&store.job(kind, &id)?, &name)? {
            return Ok((media, stored).into_response());
        }
        let drawn = |draw: fn(&_) -> String| Ok((media, draw(&store.report(&id)?)).into_response());
        match files::drawing(&name).filter(|_| kind == Kind::Fit) {
            Some(draw) if files::yields_to_upload(&name) => {
                uploaded(&store.form(&id)?, &name).or_else(|_| drawn(draw))
            }
            Some(draw) => drawn(draw),
            None => uploaded(&store.form(&id)?, &name),
        }
    });
    work.await
}

/// A job's form, as it was submitted.
#[derive(Serialize, JsonSchema)]
pub struct Submitted {
    fields: BTreeMap<String, String>,
    /// The names of its files.
    files: Vec<String>,
}

async fn form(
    State(service): Shared,
    Extension(kind): Of,
    Path(id): Path<String>,
) -> Answer<Json<Submitted>> {
    aside(move || {
        let Form { fields, files } = service.store.form(&service.store.job(kind, &id)?.id)?;
        let files = files.into_keys().collect();
        Ok(Json(Submitted { fields, files }))
    })
    .await
}

async fn upload(
    State(service): Shared,
    Extension(kind): Of,
    Path((id, name)): Path<(String, String)>,
) -> Answer<Response> {
    aside(move || {
        uploaded(
            &service.store.form(&service.store.job(kind, &id)?.id)?,
            &name,
        )
    })
    .await
}

fn uploaded(form: &Form, name: &str) -> Answer<Response> {
    let bytes =
        (form.files.get(name)).ok_or_else(|| Problem::missing("the job has no such file"))?;
    Ok(([(header::CONTENT_TYPE, UPLOAD)], bytes.to_vec()).into_response())
}
