use actix_web::web::{Data, Path, Query};
use actix_web::{HttpResponse, delete, get, post, put};
use bunko_shared::paging::Page;
use bunko_shared::webhooks::{Webhook, WebhookDelivery};
use serde::Deserialize;
use utoipa::IntoParams;

use super::{deliveries, registry};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{IfMatch, Json, Paging, Routes, SignedIn};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_webhooks).service(add_webhook).service(replace_webhook);
    routes.service(delete_webhook).service(renew_webhook_secret).service(test_webhook);
    routes.service(list_webhook_deliveries).service(repeat_webhook_delivery);
}

/// The webhooks, without their secrets. For system administrators, as is all that concerns webhooks.
#[utoipa::path(tag = "webhooks", responses((status = 200, body = Vec<Webhook>), (status = 401), (status = 403)))]
#[get("/api/v1/webhooks")]
async fn list_webhooks(app: Data<App>, actor: SignedIn) -> Result<Json<Vec<Webhook>>> {
    Ok(Json(registry::list(&*app.db.site().await?, &actor)?))
}

/// Add a webhook. The answer has its secret, which is not shown again.
#[utoipa::path(tag = "webhooks", request_body = Webhook, responses((status = 201, body = Webhook), (status = 401), (status = 403), (status = 409), (status = 422)))]
#[post("/api/v1/webhooks")]
async fn add_webhook(app: Data<App>, actor: SignedIn, new: Json<Webhook>) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let webhook = registry::add(&tx, &actor, new.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::Created().json(webhook))
}

/// Change a webhook, or switch it off. It keeps its secret.
#[utoipa::path(tag = "webhooks", request_body = Webhook, params(IfMatch), responses((status = 200, body = Webhook), (status = 401), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/webhooks/{id}")]
async fn replace_webhook(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    new: Json<Webhook>,
) -> Result<Json<Webhook>> {
    let tx = app.db.write().await?;
    let webhook = registry::replace(&tx, &actor, *id, new.0, expected.0).await?;
    tx.commit().await.map(|()| Json(webhook))
}

/// Delete a webhook with its deliveries.
#[utoipa::path(tag = "webhooks", params(IfMatch), responses((status = 204), (status = 401), (status = 403), (status = 404), (status = 412)))]
#[delete("/api/v1/webhooks/{id}")]
async fn delete_webhook(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    registry::delete(&tx, &actor, *id, expected.0).await?;
    tx.commit().await.map(|()| HttpResponse::NoContent().finish())
}

/// Replace a webhook's secret. The answer has the new one.
#[utoipa::path(tag = "webhooks", responses((status = 200, body = Webhook), (status = 401), (status = 403), (status = 404)))]
#[post("/api/v1/webhooks/{id}/secret")]
async fn renew_webhook_secret(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<Json<Webhook>> {
    let tx = app.db.write().await?;
    let webhook = registry::renew_secret(&tx, &actor, *id).await?;
    tx.commit().await.map(|()| Json(webhook))
}

/// Send a webhook a message of the type `test`.
#[utoipa::path(tag = "webhooks", responses((status = 202), (status = 401), (status = 403), (status = 404), (status = 409)))]
#[post("/api/v1/webhooks/{id}/tests")]
async fn test_webhook(app: Data<App>, actor: SignedIn, id: Path<i64>) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    deliveries::send_test(&tx, &actor, *id).await?;
    tx.commit().await.map(|()| HttpResponse::Accepted().finish())
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct DeliveryFilter {
    /// Only those of the webhook with this id.
    webhook: Option<i64>,
}

/// The deliveries of the last 30 days, newest first.
#[utoipa::path(tag = "webhooks", params(DeliveryFilter, Paging), responses((status = 200, body = Page<WebhookDelivery>), (status = 401), (status = 403)))]
#[get("/api/v1/webhook-deliveries")]
async fn list_webhook_deliveries(
    app: Data<App>,
    actor: SignedIn,
    filter: Query<DeliveryFilter>,
    paging: Query<Paging>,
) -> Result<Json<Page<WebhookDelivery>>> {
    Ok(Json(deliveries::list(app.db.read(), &actor, filter.webhook, *paging).await?))
}

/// Send a delivery again, with the same id and body.
#[utoipa::path(tag = "webhooks", responses((status = 202), (status = 401), (status = 403), (status = 404), (status = 409)))]
#[post("/api/v1/webhook-deliveries/{id}/retries")]
async fn repeat_webhook_delivery(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    deliveries::send_again(&tx, &actor, *id).await?;
    tx.commit().await.map(|()| HttpResponse::Accepted().finish())
}
