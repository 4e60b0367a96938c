//! Which path leads where, and the OpenAPI document that says so.

use std::sync::Arc;

use axum::extract::DefaultBodyLimit;
use axum::http::{StatusCode, header};
use axum::routing::{get, post};
use axum::{Json, Router, middleware};
use utoipa::OpenApi;

use crate::problem::Problem;
use crate::service::Service;
use crate::{fits, guard, previews};

#[derive(OpenApi)]
#[openapi(
    info(
        title = "fracfit",
        description = "If the service has a token, every /v1 route needs it as a bearer token."
    ),
    paths(
        fits::submit,
        fits::list,
        fits::status,
        fits::delete,
        fits::report,
        fits::file,
        previews::builtins,
        previews::data,
        previews::draft,
        previews::curves,
        previews::simulate,
        health
    )
)]
struct Document;

const PAGE: [(&str, &str, &str); 5] = [
    (
        "/",
        "text/html; charset=utf-8",
        include_str!("../page/index.html"),
    ),
    ("/page.css", "text/css", include_str!("../page/page.css")),
    ("/api.js", "text/javascript", include_str!("../page/api.js")),
    (
        "/setup.js",
        "text/javascript",
        include_str!("../page/setup.js"),
    ),
    (
        "/fits.js",
        "text/javascript",
        include_str!("../page/fits.js"),
    ),
];

/// Whether the service is up.
#[utoipa::path(get, path = "/healthz", responses((status = 200)))]
async fn health() -> Json<serde_json::Value> {
    Json(serde_json::json!({ "status": "ok" }))
}

pub fn router(service: Arc<Service>) -> Router {
    let page = |router: Router<_>, (path, kind, text): (&str, &'static str, &'static str)| {
        router.route(
            path,
            get(move || async move { ([(header::CONTENT_TYPE, kind)], text) }),
        )
    };
    PAGE.into_iter()
        .fold(Router::new(), page)
        .route("/healthz", get(health))
        .route("/openapi.json", get(async || Json(Document::openapi())))
        .route("/v1/fits", get(fits::list).post(fits::submit))
        .route("/v1/fits/{id}", get(fits::status).delete(fits::delete))
        .route("/v1/fits/{id}/report", get(fits::report))
        .route("/v1/fits/{id}/files/{name}", get(fits::file))
        .route("/v1/builtins", get(previews::builtins))
        .route("/v1/data", post(previews::data))
        .route("/v1/drafts", post(previews::draft))
        .route("/v1/curves", post(previews::curves))
        .route("/v1/simulations", post(previews::simulate))
        .fallback(async || {
            Problem::new(
                StatusCode::NOT_FOUND,
                "there is no such route; see /openapi.json",
            )
        })
        .method_not_allowed_fallback(async || {
            Problem::new(StatusCode::METHOD_NOT_ALLOWED, "see /openapi.json")
        })
        .layer(DefaultBodyLimit::max(service.config.body))
        .layer(middleware::from_fn_with_state(
            Arc::clone(&service),
            guard::guard,
        ))
        .with_state(service)
}
