use std::collections::HashSet;

use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, get, patch, post};
use bunko_shared::IndexId;
use bunko_shared::indexes::{Index, IndexChange, IndexEntry};
use utoipa_actix_web::service_config::ServiceConfig;

use super::service;
use crate::app::App;
use crate::error::Result;
use crate::http::{IfMatch, Json, SignedIn, with_etag};
use crate::policy::Viewer;

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes.service(list_indexes).service(add_index).service(get_index).service(change_index);
}

/// The caller's tree, flat: parents first, siblings in order. The root is 0.
#[utoipa::path(tag = "indexes", responses((status = 200, body = Vec<IndexEntry>)))]
#[get("/api/v1/indexes")]
async fn list_indexes(viewer: Viewer) -> Json<Vec<IndexEntry>> {
    let harvested: HashSet<IndexId> =
        viewer.harvested_indexes().iter().map(|index| index.id).collect();
    let entry = |index: &Index| IndexEntry {
        id: index.id,
        parent: index.parent,
        name: index.name.clone(),
        public: index.public,
        public_date: index.public_date,
        harvest: index.harvest,
        can_post: viewer.may_post(index),
        qualifies_for_doi: harvested.contains(&index.id),
        can_edit: viewer.may_edit_index(index),
        personal: index.owner.is_some(),
        more: index.more,
        items: None,
        revision: index.revision,
    };
    Json(viewer.browsable_indexes().into_iter().map(entry).collect())
}

/// Add an index. It starts private.
#[utoipa::path(tag = "indexes", request_body = IndexChange, responses((status = 201, body = Index), (status = 403), (status = 422)))]
#[post("/api/v1/indexes")]
async fn add_index(
    app: Data<App>,
    actor: SignedIn,
    change: Json<IndexChange>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let index = service::add(&tx, &actor, change.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Created(), index.revision, &index))
}

/// An index's settings, for those who may change them.
#[utoipa::path(tag = "indexes", responses((status = 200, body = Index), (status = 403), (status = 404)))]
#[get("/api/v1/indexes/{id}")]
async fn get_index(viewer: Viewer, id: Path<i64>) -> Result<HttpResponse> {
    let index = service::editable(&viewer, IndexId(*id))?;
    Ok(with_etag(HttpResponse::Ok(), index.revision, index))
}

/// Change or move an index. A change that would hide an item with a DOI is refused, and lists the items.
#[utoipa::path(tag = "indexes", request_body = IndexChange, params(IfMatch), responses((status = 200, body = Index), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[patch("/api/v1/indexes/{id}")]
async fn change_index(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    change: Json<IndexChange>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let index = service::change(&tx, &actor, IndexId(*id), change.0, expected.0).await?;
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Ok(), index.revision, &index))
}
