//! Editing the tree.

use actix_web::web::{Data, Path, Payload, Query};
use actix_web::{HttpRequest, HttpResponse, delete, get, patch, post, put};
use bunko_shared::IndexId;
use bunko_shared::indexes::{
    ChildOrder, Index, IndexChange, IndexChildren, IndexItemOrder, IndexPlace, SortedChildren,
    TreePreview, TreeSettings,
};
use serde::Deserialize;
use utoipa::IntoParams;

use super::changing::commit_with;
use super::operation::Operation;
use super::{contents, personal, preview, service, sorting, thumbnails};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::picture;
use crate::site::http::{IfMatch, Json, Routes, SignedIn, read_body, with_etag};
use crate::site::plans;
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    super::reading_routes::configure(routes);
    super::settings_routes::configure(routes);
    super::visibility_routes::configure(routes);
    super::journals::routes::configure(routes);
    routes
        .service(add_index)
        .service(get_index)
        .service(change_index)
        .service(preview_index_change)
        .service(copy_index)
        .service(preview_index_copy)
        .service(delete_index)
        .service(preview_index_deletion)
        .service(sort_index_children)
        .service(order_index_items)
        .service(set_index_thumbnail)
        .service(remove_index_thumbnail)
        .service(open_personal_tree);
}

/// Sort the children of an index, or with the id 0 the top level, as one batch that can be undone.
///
/// Numbers compare by value, so 2 comes before 10. Full-width digits and 第十二号 are numbers too.
#[utoipa::path(tag = "indexes", request_body = ChildOrder, responses((status = 200, body = SortedChildren), (status = 403), (status = 404), (status = 422)))]
#[post("/api/v1/indexes/{id}/sort")]
async fn sort_index_children(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    order: Json<ChildOrder>,
) -> Result<Json<SortedChildren>> {
    let tx = app.db.write().await?;
    let sorted = sorting::sort_children(&tx, &actor, IndexId(*id), order.0).await?;
    tx.commit().await?;
    Ok(Json(sorted))
}

/// Add an index. It starts private.
#[utoipa::path(tag = "indexes", request_body = IndexChange, responses((status = 201, body = Index), (status = 403), (status = 409), (status = 422)))]
#[post("/api/v1/indexes")]
async fn add_index(
    app: Data<App>,
    actor: SignedIn,
    change: Json<IndexChange>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let index = service::add(&tx, &actor, change.0).await?;
    commit_with(tx, index, HttpResponse::Created()).await
}

/// An index's settings, for those who may change them and for administrators.
#[utoipa::path(tag = "indexes", responses((status = 200, body = Index), (status = 403), (status = 404)))]
#[get("/api/v1/indexes/{id}")]
async fn get_index(viewer: Viewer, id: Path<i64>) -> Result<HttpResponse> {
    let index = service::browsable(&viewer, IndexId(*id))?;
    viewer.actor.require(viewer.may_edit_index(index) || viewer.administers(index.id))?;
    Ok(with_etag(HttpResponse::Ok(), index.revision, index))
}

#[derive(Deserialize, IntoParams)]
struct Previewed {
    /// The `token` of a preview. If the change would now do anything else, the answer is 409.
    previewed: Option<String>,
}

/// Gives the index that was changed or made.
async fn carry_out(
    app: Data<App>,
    actor: SignedIn,
    operation: Operation,
    expected: IfMatch,
    seen: Query<Previewed>,
) -> Result<Option<Index>> {
    plans::aside(app, async move |app: Data<App>| {
        let tx = app.db.write().await?;
        let index =
            preview::carry_out(&tx, &actor, &operation, expected.0, seen.previewed.as_deref())
                .await?;
        tx.commit().await?;
        Ok(index)
    })
    .await
}

async fn look_ahead(
    app: Data<App>,
    actor: SignedIn,
    operation: Operation,
    expected: IfMatch,
) -> Result<Json<TreePreview>> {
    let previewing =
        async move |app: Data<App>| preview::of(&app.db, &actor, &operation, expected.0).await;
    plans::aside(app, previewing).await.map(Json)
}

/// Change or move an index. A change that would hide an item with a DOI is refused, and lists the items.
#[utoipa::path(tag = "indexes", request_body = IndexChange, params(Previewed, IfMatch), responses((status = 200, body = Index), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[patch("/api/v1/indexes/{id}")]
async fn change_index(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    seen: Query<Previewed>,
    expected: IfMatch,
    change: Json<IndexChange>,
) -> Result<HttpResponse> {
    let change = Operation::Change(IndexId(*id), Box::new(change.0));
    let index =
        carry_out(app, actor, change, expected, seen).await?.ok_or_else(Error::not_found)?;
    Ok(with_etag(HttpResponse::Ok(), index.revision, &index))
}

/// What a change or move would do to items and indexes. Nothing is changed, and it is refused as the change would be.
#[utoipa::path(tag = "indexes", request_body = IndexChange, params(IfMatch), responses((status = 200, body = TreePreview), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[post("/api/v1/indexes/{id}/change-preview")]
async fn preview_index_change(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    change: Json<IndexChange>,
) -> Result<Json<TreePreview>> {
    look_ahead(app, actor, Operation::Change(IndexId(*id), Box::new(change.0)), expected).await
}

/// Copy an index and those below it, without their items and journals.
#[utoipa::path(tag = "indexes", request_body = IndexPlace, params(Previewed, IfMatch), responses((status = 201, body = Index), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[post("/api/v1/indexes/{id}/copies")]
async fn copy_index(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    seen: Query<Previewed>,
    expected: IfMatch,
    place: Json<IndexPlace>,
) -> Result<HttpResponse> {
    let copy = Operation::Copy(IndexId(*id), place.0);
    let index = carry_out(app, actor, copy, expected, seen).await?.ok_or_else(Error::not_found)?;
    Ok(with_etag(HttpResponse::Created(), index.revision, &index))
}

/// Which indexes a copy would open. Nothing is changed, and it is refused as the copy would be.
#[utoipa::path(tag = "indexes", request_body = IndexPlace, params(IfMatch), responses((status = 200, body = TreePreview), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[post("/api/v1/indexes/{id}/copy-preview")]
async fn preview_index_copy(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    place: Json<IndexPlace>,
) -> Result<Json<TreePreview>> {
    look_ahead(app, actor, Operation::Copy(IndexId(*id), place.0), expected).await
}

#[derive(Deserialize, IntoParams)]
struct Contents {
    /// What becomes of the items and indexes in it. An empty index needs none.
    #[param(inline)]
    children: Option<IndexChildren>,
}

/// Delete an index. An item that is also filed elsewhere survives. Refused if it holds an item with a DOI.
#[utoipa::path(tag = "indexes", params(Contents, Previewed, IfMatch), responses((status = 204), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[delete("/api/v1/indexes/{id}")]
async fn delete_index(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    contents: Query<Contents>,
    seen: Query<Previewed>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let deletion = Operation::Delete(IndexId(*id), contents.children);
    carry_out(app, actor, deletion, expected, seen).await?;
    Ok(HttpResponse::NoContent().finish())
}

/// What deleting an index would do. Nothing is changed, and it is refused as the deletion would be.
#[utoipa::path(tag = "indexes", params(Contents, IfMatch), responses((status = 200, body = TreePreview), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[post("/api/v1/indexes/{id}/deletion-preview")]
async fn preview_index_deletion(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    contents: Query<Contents>,
    expected: IfMatch,
) -> Result<Json<TreePreview>> {
    look_ahead(app, actor, Operation::Delete(IndexId(*id), contents.children), expected).await
}

/// Put the items of an index in an order of your own.
#[utoipa::path(tag = "indexes", request_body = IndexItemOrder, params(IfMatch), responses((status = 200, body = Index), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/indexes/{id}/item-order")]
async fn order_index_items(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    order: Json<IndexItemOrder>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let index =
        contents::set_manual_order(&tx, &actor, IndexId(*id), &order.0.items, expected.0).await?;
    commit_with(tx, index, HttpResponse::Ok()).await
}

#[derive(Deserialize, IntoParams)]
struct Named {
    /// The file's name, which the editor shows.
    name: Option<String>,
}

/// Set an index's thumbnail: a GIF, JPEG, PNG, BMP or TIFF of at most 2 MB.
#[utoipa::path(tag = "indexes", request_body(content_type = "application/octet-stream"), params(Named, IfMatch), responses((status = 200, body = Index), (status = 403), (status = 404), (status = 412), (status = 413), (status = 422)))]
#[post("/api/v1/indexes/{id}/thumbnail")]
async fn set_index_thumbnail(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    file: Query<Named>,
    expected: IfMatch,
    request: HttpRequest,
    body: Payload,
) -> Result<HttpResponse> {
    let (viewer, id) = (app.viewer(actor.0).await?, IndexId(*id));
    service::changeable(&viewer, id, expected.0)?;
    let only_tiny = viewer.site.settings.get::<TreeSettings>()?.tiny_thumbnails;
    let bytes = read_body(&request, body.into_inner(), picture::MAX_BYTES).await?;
    let png = picture::DECODING
        .run(&app.config.data, move || picture::to_png(&bytes, only_tiny))
        .await??;
    let thumbnail = (file.name.as_deref().unwrap_or("thumbnail.png"), &png[..]);
    let tx = app.db.write().await?;
    let index = thumbnails::set(&tx, &viewer.actor, id, Some(thumbnail), expected.0).await?;
    commit_with(tx, index, HttpResponse::Ok()).await
}

/// Remove an index's thumbnail.
#[utoipa::path(tag = "indexes", params(IfMatch), responses((status = 200, body = Index), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[delete("/api/v1/indexes/{id}/thumbnail")]
async fn remove_index_thumbnail(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let index = thumbnails::set(&tx, &actor, IndexId(*id), None, expected.0).await?;
    commit_with(tx, index, HttpResponse::Ok()).await
}

/// The top of the caller's personal tree, which is made on the first call.
#[utoipa::path(tag = "indexes", responses((status = 200, body = Index), (status = 403)))]
#[post("/api/v1/personal-tree")]
async fn open_personal_tree(app: Data<App>, actor: SignedIn) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let index = personal::open(&tx, &actor).await?;
    commit_with(tx, index, HttpResponse::Ok()).await
}
