//! Which path leads where.

use std::sync::Arc;

use axum::extract::{DefaultBodyLimit, State};
use axum::http::{StatusCode, header};
use axum::routing::get;
use axum::{Json, Router, middleware};
use fracfit_study::Simulated;
use serde_json::{Value, json};

use crate::answers::builtins::builtins;
use crate::answers::data::{Data, Drafted};
use crate::answers::edits::Edited;
use crate::answers::fitted::{SideBySide, WhatIf};
use crate::answers::models::Curves;
use crate::answers::reply::{Reply, route};
use crate::answers::stays::MeasuredStay;
use crate::jobs::job::Kind;
use crate::problem::{Answer, Problem};
use crate::service::{Service, Shared};
use crate::turns::aside;
use crate::{guard, jobs, openapi};

/// Each of the page's scripts, with its path.
macro_rules! scripts {
    ($($name:literal),*) => {
        [$((concat!("/", $name, ".js"), "text/javascript", include_str!(concat!("../page/", $name, ".js")))),*]
    };
}

/// Each path of the page, with its media type and its text.
fn page() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    let frame = [
        (
            "/",
            "text/html; charset=utf-8",
            include_str!("../page/index.html"),
        ),
        ("/page.css", "text/css", include_str!("../page/page.css")),
    ];
    frame.into_iter().chain(scripts!(
        "actions",
        "api",
        "elements",
        "fields",
        "fit",
        "followups",
        "jobs",
        "main",
        "pages",
        "pair",
        "questions",
        "setup",
        "values",
        "whatif",
        "wording"
    ))
}

async fn health(State(service): Shared) -> Answer<Json<Value>> {
    aside(move || service.store.check_room(0)).await?;
    Ok(Json(json!({ "status": "ok" })))
}

pub fn router(service: Arc<Service>) -> Router {
    let mut router = Router::new();
    for (path, media, text) in page() {
        router = router.route(
            path,
            get(move || async move { ([(header::CONTENT_TYPE, media)], text) }),
        );
    }
    for kind in Kind::ALL {
        router = router.merge(jobs::routes::router(kind));
    }
    let document = async |State(service): Shared| {
        aside(move || Ok(Json(openapi::document(&service.config)))).await
    };
    router
        .route("/healthz", get(health))
        .route("/openapi.json", get(document))
        .route("/v1/builtins", get(builtins))
        .route(Data::PATH, route::<Data>())
        .route(Drafted::PATH, route::<Drafted>())
        .route(Edited::PATH, route::<Edited>())
        .route(Curves::PATH, route::<Curves>())
        .route(Simulated::PATH, route::<Simulated>())
        .route(WhatIf::PATH, route::<WhatIf>())
        .route(SideBySide::PATH, route::<SideBySide>())
        .route(MeasuredStay::PATH, route::<MeasuredStay>())
        .fallback(async || Problem::missing("there is no such route; see /openapi.json"))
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
