//! What every route that answers a form has in common.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Request, State};
use axum::response::IntoResponse;
use axum::routing::{MethodRouter, post};
use schemars::JsonSchema;
use serde::Serialize;

use crate::fields::Takes;
use crate::form::Form;
use crate::problem::Answer;
use crate::service::{Service, Shared};
use crate::turns::Turns;
use crate::watch::Watch;

/// The body of one route's answer. The router and the OpenAPI document are both made from this.
pub trait Reply: Serialize + JsonSchema + Sized + 'static {
    const PATH: &str;
    /// The name of the operation, and what it does.
    const OPERATION: [&str; 2];
    const TAKES: Takes;
    /// Whether the form names a job, which may be unknown or unfinished.
    const USES_JOBS: bool = false;

    fn turns(service: &Service) -> &Turns;

    fn to(form: &Form, service: &Service, watch: &Arc<Watch>) -> Answer<Self>;
}

pub fn route<R: Reply>() -> MethodRouter<Arc<Service>> {
    post(async |State(service): Shared, request: Request| {
        let form = Form::receive(request, &R::TAKES, service.config.time).await?;
        let shared = Arc::clone(&service);
        // A large answer takes time to write out, so that is part of the work.
        let work =
            move |watch: &Arc<Watch>| Ok(Json(R::to(&form, &shared, watch)?).into_response());
        R::turns(&service).take(work).await
    })
}
