use actix_web::get;
use actix_web::web::Path;
use bunko_shared::item_types::{ItemType, json_schema};
use serde_json::Value;
use utoipa_actix_web::service_config::ServiceConfig;

use crate::error::{Error, Result};
use crate::http::{Json, Language};
use crate::policy::Viewer;

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes.service(list_item_types).service(get_item_type).service(get_item_type_schema);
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
async fn get_item_type(viewer: Viewer, id: Path<i64>) -> Result<Json<ItemType>> {
    viewer.site.item_types.get(&id).cloned().map(Json).ok_or_else(Error::not_found)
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
