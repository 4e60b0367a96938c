//! Errors as JSON problem details (RFC 9457).

use axum::Json;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use fracfit_study::{Code, ErrorKind, Remedy};
use schemars::JsonSchema;
use serde::Serialize;

use crate::marked::Marked;

pub const PROBLEM_JSON: &str = "application/problem+json";

pub type Answer<T> = Result<T, Problem>;

/// Why a request was refused.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Problem {
    status: u16,
    title: &'static str,
    /// The command line's message.
    pub detail: String,
    /// `file:line:column`, where the fault has a place.
    place: Option<String>,
    /// The cause alone, for a form to show.
    cause: String,

    #[serde(flatten)]
    for_forms: Box<ForForms>,
}

/// What a form needs to ask a question at the right field.
#[derive(Debug, Serialize, JsonSchema)]
struct ForForms {
    /// The way out. It names options as the command line does.
    help: Option<String>,
    /// What it is about.
    code: Code,
    /// The options that settle it, the likeliest first.
    options: Vec<Remedy>,
    /// The cause and the way out, in pieces.
    marked: Vec<Marked>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        let detail = detail.into();
        Self {
            status: status.as_u16(),
            title: status.canonical_reason().unwrap_or(""),
            cause: detail.clone(),
            for_forms: Box::new(ForForms {
                code: if status.is_client_error() {
                    Code::InvalidInput
                } else {
                    Code::Failed
                },
                help: None,
                options: Vec::new(),
                marked: vec![Marked(detail.clone())],
            }),
            detail,
            place: None,
        }
    }

    pub fn is(&self, status: StatusCode) -> bool {
        self.status == status.as_u16()
    }

    pub fn missing(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, detail)
    }

    pub fn bad(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, detail)
    }

    pub fn internal(error: impl std::fmt::Display) -> Self {
        tracing::error!("{error}");
        Self::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            format!("the service failed: {error}"),
        )
    }
}

impl From<fracfit_study::Error> for Problem {
    fn from(error: fracfit_study::Error) -> Self {
        let status = if error.kind() == ErrorKind::Input {
            StatusCode::BAD_REQUEST
        } else {
            StatusCode::UNPROCESSABLE_ENTITY
        };
        let sentences = [error.to_string()]
            .into_iter()
            .chain(error.help().map(str::to_owned));
        Self {
            for_forms: Box::new(ForForms {
                help: error.help().map(str::to_owned),
                code: error.code(),
                options: error.options().to_vec(),
                marked: sentences.map(Marked).collect(),
            }),
            place: error.place(),
            cause: error.to_string(),
            ..Self::new(status, error.render())
        }
    }
}

impl From<fracfit_data::Error> for Problem {
    fn from(error: fracfit_data::Error) -> Self {
        fracfit_study::Error::from(error).into()
    }
}

impl From<rusqlite::Error> for Problem {
    fn from(error: rusqlite::Error) -> Self {
        Self::internal(error)
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut response =
            (status, [(header::CONTENT_TYPE, PROBLEM_JSON)], Json(self)).into_response();
        let advice = match status {
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
                Some((header::RETRY_AFTER, "2"))
            }
            StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, "Bearer")),
            _ => None,
        };
        response
            .headers_mut()
            .extend(advice.map(|(name, value)| (name, HeaderValue::from_static(value))));
        response
    }
}
