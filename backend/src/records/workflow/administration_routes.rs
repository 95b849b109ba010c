use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, delete, get, post, put};
use bunko_shared::workflow::{Flow, Workflow};

use super::{administration, definitions};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{IfMatch, Json, Routes, SignedIn, with_etag};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_flows).service(create_flow).service(update_flow).service(delete_flow);
    routes.service(create_workflow).service(update_workflow).service(delete_workflow);
}

/// Every flow. For administrators.
#[utoipa::path(tag = "workflow", responses((status = 200, body = Vec<Flow>), (status = 401), (status = 403)))]
#[get("/api/v1/flows")]
async fn list_flows(app: Data<App>, actor: SignedIn) -> Result<Json<Vec<Flow>>> {
    actor.require_administrator()?;
    Ok(Json(definitions::flows(app.db.read()).await?))
}

/// Add a flow.
#[utoipa::path(tag = "workflow", request_body = Flow, responses((status = 201, body = Flow), (status = 401), (status = 403), (status = 422)))]
#[post("/api/v1/flows")]
async fn create_flow(app: Data<App>, actor: SignedIn, flow: Json<Flow>) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let flow = administration::save_flow(&tx, &actor, None, flow.0, None).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Created(), flow.revision, &flow))
}

/// Change a flow. Activities under way keep the steps that they began with.
#[utoipa::path(tag = "workflow", request_body = Flow, params(IfMatch), responses((status = 200, body = Flow), (status = 401), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/flows/{id}")]
async fn update_flow(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    flow: Json<Flow>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let flow = administration::save_flow(&tx, &actor, Some(*id), flow.0, expected.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), flow.revision, &flow))
}

/// Delete a flow that no workflow uses.
#[utoipa::path(tag = "workflow", params(IfMatch), responses((status = 204), (status = 401), (status = 403), (status = 404), (status = 409), (status = 412)))]
#[delete("/api/v1/flows/{id}")]
async fn delete_flow(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    administration::delete_flow(&tx, &actor, *id, expected.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Add a workflow.
#[utoipa::path(tag = "workflow", request_body = Workflow, responses((status = 201, body = Workflow), (status = 401), (status = 403), (status = 422)))]
#[post("/api/v1/workflows")]
async fn create_workflow(
    app: Data<App>,
    actor: SignedIn,
    workflow: Json<Workflow>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let workflow = administration::save_workflow(&tx, &actor, None, workflow.0, None).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Created(), workflow.revision, &workflow))
}

/// Change a workflow. Activities under way are not affected.
#[utoipa::path(tag = "workflow", request_body = Workflow, params(IfMatch), responses((status = 200, body = Workflow), (status = 401), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/workflows/{id}")]
async fn update_workflow(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    workflow: Json<Workflow>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let workflow =
        administration::save_workflow(&tx, &actor, Some(*id), workflow.0, expected.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), workflow.revision, &workflow))
}

/// Delete a workflow. Its activities go on.
#[utoipa::path(tag = "workflow", params(IfMatch), responses((status = 204), (status = 401), (status = 403), (status = 404), (status = 412)))]
#[delete("/api/v1/workflows/{id}")]
async fn delete_workflow(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    administration::delete_workflow(&tx, &actor, *id, expected.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}
