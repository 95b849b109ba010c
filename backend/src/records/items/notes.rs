//! Notes that an item's staff keep for each other. They are no part of the item, so nothing that is
//! made from it can show them. The log has them under `note:N`, without their text.

use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, HttpResponseBuilder, delete, get, post, put};
use bunko_shared::items::notices::{NoteWording, StaffNote};
use bunko_shared::{ItemId, UserId};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};

use super::entities::note;
use super::store;
use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users::Names;
use crate::site::db::{Conn, WriteTx};
use crate::site::history;
use crate::site::http::{IfMatch, Json, SignedIn, with_etag};
use crate::site::policy::{Actor, Viewer};

/// The notes on an item, oldest first. For its staff.
#[utoipa::path(tag = "items", responses((status = 200, body = Vec<StaffNote>), (status = 403), (status = 404)))]
#[get("/api/v1/items/{id}/notes")]
pub async fn list_item_notes(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
) -> Result<Json<Vec<StaffNote>>> {
    let conn = app.db.read();
    authorise(conn, &viewer, *id).await?;
    let notes = note::Entity::find().filter(note::Column::ItemId.eq(*id));
    let rows = notes.order_by_asc(note::Column::Id).all(conn).await?;
    let names = Names::load(conn, rows.iter().map(|row| row.user_id)).await?;
    Ok(Json(rows.into_iter().map(|row| shown(row, &names)).collect()))
}

/// Add a note that only the item's staff see. The item does not change.
#[utoipa::path(tag = "items", request_body = NoteWording, responses((status = 201, body = StaffNote), (status = 403), (status = 404), (status = 422)))]
#[post("/api/v1/items/{id}/notes")]
pub async fn add_item_note(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    wording: Json<NoteWording>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let row = add(&tx, &actor, ItemId(*id), wording.0).await?;
    commit_with(tx, row, HttpResponse::Created()).await
}

/// Reword a note. For the item's staff.
#[utoipa::path(tag = "items", request_body = NoteWording, params(IfMatch), responses((status = 200, body = StaffNote), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/items/{id}/notes/{note}")]
pub async fn reword_item_note(
    app: Data<App>,
    actor: SignedIn,
    path: Path<(i64, i64)>,
    expected: IfMatch,
    wording: Json<NoteWording>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let before = for_change(&tx, &actor, *path, expected).await?;
    let row = save(&tx, &actor, (before.item_id, before.id), wording.0, "note.update").await?;
    commit_with(tx, row, HttpResponse::Ok()).await
}

/// Delete a note for good. For the item's staff.
#[utoipa::path(tag = "items", params(IfMatch), responses((status = 204), (status = 403), (status = 404), (status = 412)))]
#[delete("/api/v1/items/{id}/notes/{note}")]
pub async fn delete_item_note(
    app: Data<App>,
    actor: SignedIn,
    path: Path<(i64, i64)>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let row = for_change(&tx, &actor, *path, expected).await?;
    note::Entity::delete_by_id(row.id).exec(tx.conn()).await?;
    log(&tx, &actor, "note.delete", &row).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

pub async fn add(
    tx: &WriteTx<'_>,
    actor: &Actor,
    item: ItemId,
    wording: NoteWording,
) -> Result<note::Model> {
    authorise(tx, &tx.viewer(actor), item.0).await?;
    save(tx, actor, (item.0, tx.next_id("item_notes").await?), wording, "note.create").await
}

async fn authorise(conn: &Conn, viewer: &Viewer, item: i64) -> Result<UserId> {
    viewer.require_staff_for(&store::get(conn, ItemId(item)).await?.filing)
}

async fn for_change(
    tx: &WriteTx<'_>,
    actor: &Actor,
    (item, id): (i64, i64),
    expected: IfMatch,
) -> Result<note::Model> {
    authorise(tx, &tx.viewer(actor), item).await?;
    let found = note::Entity::find_by_id(id).filter(note::Column::ItemId.eq(item));
    let row = found.one(tx.conn()).await?.ok_or_else(Error::not_found)?;
    Error::unless_current(expected.0, row.revision)?;
    Ok(row)
}

async fn save(
    tx: &WriteTx<'_>,
    actor: &Actor,
    (item_id, id): (i64, i64),
    mut wording: NoteWording,
    action: &str,
) -> Result<note::Model> {
    Error::unless_valid(wording.check())?;
    let row = note::Model {
        id,
        item_id,
        text: wording.text,
        user_id: actor.require_user()?.0,
        written_at: tx.timestamp(),
        revision: tx.revision,
    };
    tx.upsert(row.clone()).await?;
    log(tx, actor, action, &row).await?;
    Ok(row)
}

async fn log(tx: &WriteTx<'_>, actor: &Actor, action: &str, row: &note::Model) -> Result<()> {
    let (subject, detail) = (format!("note:{}", row.id), format!("item:{}", row.item_id));
    history::record(tx, actor, action, subject, &detail).await
}

async fn commit_with(
    tx: WriteTx<'_>,
    row: note::Model,
    response: HttpResponseBuilder,
) -> Result<HttpResponse> {
    let names = Names::load(&tx, [row.user_id]).await?;
    tx.commit().await?;
    Ok(with_etag(response, row.revision, &shown(row, &names)))
}

fn shown(row: note::Model, names: &Names) -> StaffNote {
    let note::Model { id, revision, text, user_id, written_at, .. } = row;
    StaffNote { id, revision, text, user: names.get(user_id), written_at: instant(written_at) }
}
