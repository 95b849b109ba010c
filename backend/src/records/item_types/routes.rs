use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, delete, get, post, put};
use bunko_shared::item_types::{ItemType, json_schema};
use serde_json::Value;

use super::service;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::http::{IfMatch, Json, Language, Routes, SignedIn, with_etag};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(list_item_types)
        .service(get_item_type)
        .service(get_item_type_schema)
        .service(create_item_type)
        .service(replace_item_type)
        .service(delete_item_type);
}

/// Every item type, with its fields.
#[utoipa::path(tag = "item types", responses((status = 200, body = Vec<ItemType>)))]
#[get("/api/v1/item-types")]
async fn list_item_types(viewer: Viewer) -> Json<Vec<ItemType>> {
    Json(viewer.site.item_types.values().cloned().collect())
}

/// One item type.
#[utoipa::path(tag = "item types", responses((status = 200, body = ItemType), (status = 404)))]
#[get("/api/v1/item-types/{id}")]
async fn get_item_type(viewer: Viewer, id: Path<i64>) -> Result<HttpResponse> {
    let item_type = viewer.site.item_types.get(&id).ok_or_else(Error::not_found)?;
    Ok(with_etag(HttpResponse::Ok(), item_type.revision(), item_type))
}

/// The JSON Schema of the `metadata` of an item of this type.
#[utoipa::path(tag = "item types", responses((status = 200, body = Object), (status = 404)))]
#[get("/api/v1/item-types/{id}/schema")]
async fn get_item_type_schema(
    viewer: Viewer,
    id: Path<i64>,
    language: Language,
) -> Result<Json<Value>> {
    let item_type = viewer.site.item_types.get(&id).ok_or_else(Error::not_found)?;
    Ok(Json(json_schema(item_type, language.0)))
}

/// Create an item type. To copy one, send it under a new name. For administrators.
#[utoipa::path(tag = "item types", request_body = ItemType, responses((status = 201, body = ItemType), (status = 403), (status = 422)))]
#[post("/api/v1/item-types")]
async fn create_item_type(
    app: Data<App>,
    actor: SignedIn,
    new: Json<ItemType>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let item_type = service::create(&tx, &actor, new.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Created(), item_type.revision(), &item_type))
}

/// Change an item type. Refused if stored values would be lost, or a DOI's required field hidden.
/// The id of a removed field cannot be given to another.
#[utoipa::path(tag = "item types", request_body = ItemType, params(IfMatch), responses((status = 200, body = ItemType), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[put("/api/v1/item-types/{id}")]
async fn replace_item_type(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    new: Json<ItemType>,
) -> Result<HttpResponse> {
    let asked = ItemType { id: *id, ..new.0 };
    let item_type = service::replace(&app.db, &actor, &asked, expected.0).await?;
    Ok(with_etag(HttpResponse::Ok(), item_type.revision(), &item_type))
}

/// Delete an item type that no item, draft or workflow uses.
#[utoipa::path(tag = "item types", params(IfMatch), responses((status = 204), (status = 403), (status = 404), (status = 409), (status = 412)))]
#[delete("/api/v1/item-types/{id}")]
async fn delete_item_type(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    service::delete(&tx, &actor, *id, expected.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}
