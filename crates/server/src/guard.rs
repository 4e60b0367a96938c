//! Who may ask: the checks that every request passes first.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use sha2::{Digest, Sha256};

use crate::Config;
use crate::problem::{Answer, PROBLEM_JSON, Problem};
use crate::service::Service;

const POLICY: &str = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'";

pub async fn guard(State(service): State<Arc<Service>>, request: Request, next: Next) -> Response {
    let (method, path) = (request.method().clone(), request.uri().path().to_owned());
    let mut response = match check(&service.config, &request) {
        Ok(()) => next.run(request).await,
        Err(problem) => problem.into_response(),
    };
    if response.status().is_client_error() {
        // The framework words its own refusals as plain text.
        if (response.headers().get(header::CONTENT_TYPE)).is_none_or(|media| media != PROBLEM_JSON)
        {
            let detail = "the path or the query is not as /openapi.json describes it";
            response = Problem::new(response.status(), detail).into_response();
        }
        tracing::info!(%method, path, status = response.status().as_u16(), "refused");
    }
    let headers = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    response
        .headers_mut()
        .extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

fn check(config: &Config, request: &Request) -> Answer<()> {
    let header = |name: &str| {
        request
            .headers()
            .get(name)
            .map(|value| value.to_str().unwrap_or("?"))
    };
    let (host, is_data) = (
        header("host").unwrap_or(""),
        request.uri().path().starts_with("/v1/"),
    );
    // Another site can point a name of its own at this machine (DNS rebinding). A token stops that.
    // Without a token, only local names are accepted.
    if config.token.is_none() && !host.parse().is_ok_and(|authority| is_local(&authority)) {
        return Err(Problem::new(
            StatusCode::FORBIDDEN,
            "without a token, the service answers only to a loopback Host",
        ));
    }
    // A proxy may have replaced Host. It can pass on the browser's, and over TLS the browser itself
    // says whether the page is ours. No other site's page can set either header.
    let forwarded = header("x-forwarded-host").and_then(|all| all.split(',').next());
    let is_this_service = |origin: &str| {
        let named = origin.split_once("://").map_or("?", |(_, host)| host);
        let mut hosts = [host].into_iter().chain(forwarded);
        hosts.any(|host| host.trim().eq_ignore_ascii_case(named))
    };
    let site = header("sec-fetch-site").unwrap_or("");
    let is_foreign =
        site != "same-origin" && header("origin").is_some_and(|origin| !is_this_service(origin));
    if is_foreign || (is_data && site.ends_with("-site")) {
        return Err(Problem::new(
            StatusCode::FORBIDDEN,
            "requests from another Origin are refused; a proxy must pass on the browser's Host, as nginx does \
             with `proxy_set_header Host $http_host;`",
        ));
    }
    // Digests are compared, so that the time taken says nothing of the token.
    let given = header("authorization")
        .and_then(|value| value.split_once(' '))
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
        .map_or("", |(_, token)| token.trim_start());
    if is_data
        && config
            .token
            .as_ref()
            .is_some_and(|token| Sha256::digest(token) != Sha256::digest(given))
    {
        return Err(Problem::new(
            StatusCode::UNAUTHORIZED,
            "this route needs the header `Authorization: Bearer TOKEN`",
        ));
    }
    if header("content-length")
        .and_then(|length| length.parse::<u64>().ok())
        .is_some_and(|length| length > config.body as u64)
    {
        return Err(Problem::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("a request may have at most {} bytes", config.body),
        ));
    }
    Ok(())
}

fn is_local(authority: &Authority) -> bool {
    let host = authority.host().trim_matches(['[', ']']);
    host.eq_ignore_ascii_case("localhost")
        || host
            .parse::<IpAddr>()
            .is_ok_and(|address| address.is_loopback())
}
