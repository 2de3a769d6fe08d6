//! The HTTP API.

use std::sync::Arc;

use axum::extract::rejection::{JsonRejection, PathRejection};
use axum::extract::{Path, State};
use axum::routing::{get, post};
use axum::{Json, Router};

use crate::books::Books;
use crate::refusal::Refusal;
use crate::update::{Difference, Entry, Update};

type Answer<T> = Result<Json<T>, Refusal>;
type Number = Result<Path<u32>, PathRejection>;

pub fn router(books: Arc<Books>) -> Router {
    Router::new()
        .route("/customers/{number}", get(customer))
        .route("/invoices/{number}", get(invoice))
        .route("/update", post(update))
        .fallback(async |uri| Refusal::Route(uri))
        .method_not_allowed_fallback(async |method, uri| Refusal::Method(method, uri))
        .with_state(books)
}

async fn customer(State(books): State<Arc<Books>>, number: Number) -> Answer<Vec<Entry>> {
    let Path(number) = number.map_err(Refusal::Path)?;
    on_a_thread(move || books.customer(number)).await
}

async fn invoice(State(books): State<Arc<Books>>, number: Number) -> Answer<Vec<Entry>> {
    let Path(number) = number.map_err(Refusal::Path)?;
    on_a_thread(move || books.invoice(number)).await
}

async fn update(
    State(books): State<Arc<Books>>,
    body: Result<Json<Update>, JsonRejection>,
) -> Answer<Difference> {
    let Json(update) = body.map_err(Refusal::Body)?;
    on_a_thread(move || books.update(update)).await
}

/// Waiting for the lock and running the rules both block, which an async task must not do.
async fn on_a_thread<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Refusal> + Send + 'static,
) -> Answer<T> {
    tokio::task::spawn_blocking(work).await.map_err(Refusal::Panic)?.map(Json)
}
