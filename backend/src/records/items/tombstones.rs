//! What is left of an item that was public when it was deleted.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Path};
use actix_web::{get, put};
use bunko_shared::items::{Removal, Tombstone};
use bunko_shared::validate::Tidy;
use bunko_shared::{ItemId, Lang, Message};
use sea_orm::{ColumnTrait, EntityTrait, JoinType, QueryFilter, QuerySelect, RelationTrait};

use super::entities::tombstone;
use super::{Item, reading, store};
use crate::app::App;
use crate::platform::clock::{day_in, instant};
use crate::platform::error::{Error, Result};
use crate::records::formats::citation::{self, Cited};
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx, among};
use crate::site::history;
use crate::site::http::{Json, SignedIn};
use crate::site::policy::{Actor, Filing, Viewer};

const REMOVED: Message =
    Message::new("item_removed", "このアイテムは削除されました", "This item has been removed");
const BAD_REPLACEMENT: Message = Message::new(
    "bad_replacement",
    "アイテム {id} は代わりのアイテムにできません。公開中の別のアイテムの ID を入力してください",
    "Item {id} cannot be the replacement. Enter the id of another item that is public",
);

/// A tombstone belongs to one deletion: restoring the item, or deleting it again, ends it.
async fn row_of(conn: &Conn, id: ItemId) -> Result<Option<tombstone::Model>> {
    let deletion = tombstone::Relation::DeletedItem.def();
    Ok(tombstone::Entity::find_by_id(id.0).join(JoinType::InnerJoin, deletion).one(conn).await?)
}

/// Whether guests could see a deleted item when it was deleted.
pub(super) async fn was_public(conn: &Conn, id: ItemId) -> Result<bool> {
    Ok(row_of(conn, id).await?.is_some())
}

/// For items that this transaction deletes, as they were before.
pub(super) async fn raise(tx: &WriteTx<'_>, items: &[&Filing]) -> Result<()> {
    let guest = tx.viewer(&Actor::GUEST);
    let public = || items.iter().filter(|item| guest.may_see(item)).map(|item| item.id.0);
    let earlier = among(tombstone::Column::ItemId, public());
    tombstone::Entity::delete_many().filter(earlier).exec(tx.conn()).await?;
    let row = |item_id| tombstone::Model {
        item_id,
        deleted_at: tx.timestamp(),
        removal: "{}".to_owned(),
    };
    tx.insert_all::<tombstone::ActiveModel>(public().map(row).collect()).await
}

/// Words the tombstone of a deleted item. The caller has checked that the actor may edit it.
pub async fn inscribe(
    tx: &WriteTx<'_>,
    actor: &Actor,
    item: &Item,
    mut removal: Removal,
) -> Result<()> {
    check(tx, actor, item, &mut removal).await?;
    let removal = to_json(&removal)?;
    tombstone::Entity::update_many()
        .col_expr(tombstone::Column::Removal, (&removal).into())
        .filter(tombstone::Column::ItemId.eq(item.id().0))
        .exec(tx.conn())
        .await?;
    history::record(tx, actor, "item.tombstone", format!("item:{}", item.id()), &removal).await
}

/// Tidies the wording, and refuses what the actor may not have a tombstone say.
pub(super) async fn check(
    tx: &WriteTx<'_>,
    actor: &Actor,
    item: &Item,
    removal: &mut Removal,
) -> Result<()> {
    let viewer = tx.viewer(actor);
    actor.require(!removal.suppress_citation || viewer.is_staff_for(&item.filing.indexes))?;
    Error::unless_faultless(removal.check())?;
    if let Some(id) = removal.replaced_by
        && reading::summaries(tx, &viewer.as_guest(), &[id]).await?.is_empty()
    {
        return Err(Error::refused(BAD_REPLACEMENT.with("id", id).at("/replaced_by")));
    }
    Ok(())
}

pub async fn find(conn: &Conn, viewer: &Viewer, id: ItemId) -> Result<Option<Tombstone>> {
    let Some(row) = row_of(conn, id).await? else {
        return Ok(None);
    };
    let (item, site) = (store::get(conn, id).await?, &viewer.site);
    let mut removal: Removal = from_json(&row.removal)?;
    let replacement = reading::summaries(conn, viewer, removal.replaced_by.as_slice()).await?.pop();
    removal.replaced_by = replacement.as_ref().map(|replacement| replacement.id);
    // Readers know it by its DOI, even a withdrawn one.
    let address = item.doi.as_ref().map_or_else(|| item.url(site), |doi| doi.dto(&site.config).url);
    let record = item.record(site, viewer.today)?;
    let citation =
        citation::citations(&record, &address, &site.profile.name, Cited::ThisCopy, Lang::Ja)
            .next();
    Ok(Some(Tombstone {
        id,
        removed_on: day_in(site.config.time_zone, instant(row.deleted_at)),
        citation: citation.filter(|_| !removal.suppress_citation).map(|citation| citation.text),
        removal,
        replacement,
        can_edit: viewer.is_staff_for(&item.filing.indexes),
    }))
}

/// Turns the 404 for an item that has a tombstone into a 410.
pub(super) async fn explain(conn: &Conn, id: ItemId, error: Error) -> Error {
    if error.is_refusal() && matches!(row_of(conn, id).await, Ok(Some(_))) {
        Error::new(StatusCode::GONE, REMOVED)
    } else {
        error
    }
}

/// What is left of an item that was public when it was deleted.
#[utoipa::path(tag = "items", responses((status = 200, body = Tombstone), (status = 404)))]
#[get("/api/v1/items/{id}/tombstone")]
pub async fn get_tombstone(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
) -> Result<Json<Tombstone>> {
    find(app.db.read(), &viewer, ItemId(*id)).await?.map(Json).ok_or_else(Error::not_found)
}

/// Change a tombstone's reason or replacement, or suppress its citation. For staff.
#[utoipa::path(tag = "items", request_body = Removal, responses((status = 200, body = Tombstone), (status = 403), (status = 404), (status = 422)))]
#[put("/api/v1/items/{id}/tombstone")]
pub async fn change_tombstone(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    removal: Json<Removal>,
) -> Result<Json<Tombstone>> {
    let (tx, id) = (app.db.write().await?, ItemId(*id));
    row_of(&tx, id).await?.ok_or_else(Error::not_found)?;
    let (item, viewer) = (store::get(&tx, id).await?, tx.viewer(&actor));
    actor.require(viewer.is_staff_for(&item.filing.indexes))?;
    inscribe(&tx, &actor, &item, removal.0).await?;
    tx.commit().await?;
    find(app.db.read(), &viewer, id).await?.map(Json).ok_or_else(Error::not_found)
}
