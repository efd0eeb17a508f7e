//! The catalog's routes and page.

mod categories;
mod error;
mod extract;
mod menu;
mod name;
mod products;

use std::io;

use axum::Router;
use axum::extract::Request;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post, put};
use sea_orm::DatabaseConnection;
use tokio::net::TcpListener;

use self::error::Error;

/// Answers requests until the process ends.
pub async fn serve(listener: TcpListener, db: DatabaseConnection) -> io::Result<()> {
    let router = Router::new()
        .route(
            "/",
            file("text/html", include_str!("../../page/index.html")),
        )
        .route(
            "/style.css",
            file("text/css", include_str!("../../page/style.css")),
        )
        .route(
            "/app.js",
            file("text/javascript", include_str!("../../page/app.js")),
        )
        .route(
            "/tree.js",
            file("text/javascript", include_str!("../../page/tree.js")),
        )
        .route(
            "/api/categories",
            get(menu::show).put(menu::replace).post(categories::create),
        )
        .route(
            "/api/categories/{id}",
            get(categories::show).delete(categories::delete),
        )
        .route("/api/categories/{id}/move", post(categories::move_to))
        .route(
            "/api/categories/{id}/order",
            put(categories::reorder_children),
        )
        .route("/api/categories/order", put(categories::reorder_roots))
        .route("/api/products", get(products::list))
        .fallback(async || Error::new(StatusCode::NOT_FOUND, "not_found", "no such route"))
        .layer(middleware::from_fn(outlive_the_client))
        .with_state(db);
    axum::serve(listener, router).await
}

/// Runs the handler in a task of its own. When a client hangs up, axum drops the handler, and sqlx
/// may then return a MySQL connection to the pool in mid-statement or inside a transaction.
async fn outlive_the_client(request: Request, next: Next) -> Response {
    let answer = tokio::spawn(next.run(request)).await;
    answer.unwrap_or_else(|_| {
        Error::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "internal",
            "the handler failed",
        )
        .into_response()
    })
}

fn file(media_type: &str, text: &'static str) -> MethodRouter<DatabaseConnection> {
    let headers = [
        (CONTENT_TYPE, format!("{media_type}; charset=utf-8")),
        (
            CONTENT_SECURITY_POLICY,
            "default-src 'self'; img-src data:".to_owned(),
        ),
    ];
    get((headers, text))
}
