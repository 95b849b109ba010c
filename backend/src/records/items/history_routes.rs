//! An item's history, and going back in it.

use actix_web::web::{Data, Path, Query};
use actix_web::{get, post};
use bunko_shared::history::{GoBack, GoneBack, HistoryEntry};
use bunko_shared::items::VersionDifference;
use bunko_shared::paging::Page;
use bunko_shared::{ItemId, Text};
use sea_orm::PaginatorTrait;

use super::changing::for_change;
use super::state::{self, State};
use super::{Item, differences, going_back, store};
use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users::Names;
use crate::site::db::Conn;
use crate::site::history::Change;
use crate::site::http::{IfMatch, Json, Paging, SignedIn};
use crate::site::policy::Viewer;

/// An item's changes, the latest first, hidden fields included. For those who may edit the item.
#[utoipa::path(tag = "history", params(Paging), responses((status = 200, body = Page<HistoryEntry>), (status = 403), (status = 404)))]
#[get("/api/v1/items/{id}/history")]
pub async fn list_item_history(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
    paging: Query<Paging>,
) -> Result<Json<Page<HistoryEntry>>> {
    let conn = app.db.read();
    let now = store::get(conn, ItemId(*id)).await?;
    viewer.require_editor(&now.filing)?;
    let all = state::entries(conn, &now).await?;
    let total = all.clone().count(conn).await?;
    let rows = paging.limit(all).all(conn).await?;
    let names = Names::load(conn, rows.iter().filter_map(|row| row.user_id)).await?;
    let mut entries = Vec::new();
    for row in rows {
        let change = Change::<State>::of(&row)?;
        let after = item_in(conn, &now, change.after.as_ref()).await?;
        let mut differences = match (item_in(conn, &now, change.before.as_ref()).await?, &after) {
            (Some(before), Some(after)) => {
                differences::of_items(conn, &viewer, &before, after).await?
            }
            _ => Vec::new(),
        };
        differences.extend(granted_doi(change));
        let is_another_state = |then: Item| {
            !then.filing.deleted
                && then.deposit() != Item { researchmap: then.researchmap, ..now.clone() }.deposit()
        };
        entries.push(HistoryEntry {
            id: going_back::entry_id(&row),
            at: instant(row.at),
            user: row.user_id.map(|id| names.get(id)),
            action: row.action,
            batch: row.batch_id,
            differences,
            can_go_back: viewer.is_staff_for(&now.filing.indexes)
                && after.is_some_and(is_another_state),
        });
    }
    Ok(Json(paging.of(total, entries)))
}

async fn item_in(conn: &Conn, now: &Item, state: Option<&State>) -> Result<Option<Item>> {
    match state {
        Some(state) => state.item(conn, now).await,
        None => Ok(None),
    }
}

fn granted_doi(change: Change<State>) -> Option<VersionDifference> {
    let had_one = change.before.is_some_and(|before| before.doi.is_some());
    let doi = change.after?.doi.filter(|_| !had_one)?;
    let (label, added) = (Text::new("DOI", "DOI"), vec![Text::new(&doi, &doi)]);
    Some(VersionDifference { label, removed: Vec::new(), added })
}

/// Take an item back to how an entry of its history left it, or preview that. Its owner, its
/// identifiers and a take-down stay. For staff.
#[utoipa::path(tag = "history", request_body = GoBack, params(IfMatch), responses((status = 200, body = GoneBack), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[post("/api/v1/items/{id}/go-back")]
pub async fn go_back(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    request: Json<GoBack>,
) -> Result<Json<GoneBack>> {
    if request.0.preview {
        let now = store::get(app.db.read(), ItemId(*id)).await?;
        let result = going_back::preview(&app.db, &actor, &now, &request.0).await?;
        return Error::unless_current(expected.0, now.revision).map(|()| Json(result));
    }
    let tx = app.db.write().await?;
    let now = for_change(&tx, &actor, *id, expected).await?;
    let result = going_back::apply(&tx, &actor, &now, &request.0).await?;
    tx.commit().await?;
    Ok(Json(result))
}
