//! Why a request changed nothing, and how a client is told.
//!
//! | status | cause |
//! | --- | --- |
//! | 400, 413, 415 | a malformed number or JSON, a body over 2 MB, or another content type |
//! | 404, 405 | no such route, customer or invoice; another method |
//! | 409 | a stale identifier |
//! | 422 | not an update; a derived fact to add or remove; a rule's failure, such as a duplicate or a total that overflows; over 5,000 firings or ten million values |
//! | 503 | over five seconds of work, or `SERVICE_TIME_LIMIT_MS` milliseconds; a failed write to disk |

use axum::Json;
use axum::extract::rejection::{JsonRejection, PathRejection};
use axum::http::{Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use freechr::{Error, Limit};
use serde_json::json;
use tokio::task::JoinError;

use crate::credit::Fact;

pub enum Refusal {
    Route(Uri),
    Method(Method, Uri),
    Path(PathRejection),
    Body(JsonRejection),
    /// What was asked for, and its number.
    Unknown(&'static str, u32),
    Derived(Fact),
    Rules(Error),
    Disk(anyhow::Error),
    Panic(JoinError),
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let (status, cause) = match self {
            Self::Route(uri) => (StatusCode::NOT_FOUND, format!("there is no route {uri}")),
            Self::Method(method, uri) => {
                (StatusCode::METHOD_NOT_ALLOWED, format!("{uri} does not take {method}"))
            }
            Self::Path(rejection) => (rejection.status(), rejection.body_text()),
            Self::Body(rejection) => (rejection.status(), rejection.body_text()),
            Self::Unknown(what, number) => {
                (StatusCode::NOT_FOUND, format!("there is no {what} {number}"))
            }
            Self::Derived(fact) => (
                StatusCode::UNPROCESSABLE_ENTITY,
                format!("{fact:?} is derived: only the rules add and remove it"),
            ),
            Self::Rules(error) => (status_of(&error), error.to_string()),
            Self::Disk(error) => (StatusCode::SERVICE_UNAVAILABLE, format!("{error:#}")),
            Self::Panic(error) => (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()),
        };
        (status, Json(json!({ "error": cause }))).into_response()
    }
}

fn status_of(error: &Error) -> StatusCode {
    match error {
        Error::Stale { .. } => StatusCode::CONFLICT,
        // The same request may get through on a less busy machine.
        Error::Limit { limit: Limit::Time, .. } => StatusCode::SERVICE_UNAVAILABLE,
        Error::Failure { .. } | Error::Body { .. } | Error::Limit { .. } => {
            StatusCode::UNPROCESSABLE_ENTITY
        }
        _ => StatusCode::INTERNAL_SERVER_ERROR,
    }
}
