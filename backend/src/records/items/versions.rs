//! An item's versions: listing, comparing and deleting them.

use actix_web::web::{Data, Path, Query};
use actix_web::{HttpResponse, delete, get};
use bunko_shared::ItemId;
use bunko_shared::items::{VersionDifference, VersionEntry};
use serde::Deserialize;
use utoipa::IntoParams;

use super::changing::{commit_with, for_change};
use super::{differences, reading, service, store};
use crate::app::App;
use crate::platform::clock::{day_in, instant};
use crate::platform::error::{Error, Result};
use crate::site::http::{IfMatch, Json, SignedIn};
use crate::site::policy::Viewer;

/// An item's versions, newest first. Deleted ones leave gaps in the numbers.
#[utoipa::path(tag = "items", responses((status = 200, body = Vec<VersionEntry>), (status = 404)))]
#[get("/api/v1/items/{id}/versions")]
pub async fn list_versions(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
) -> Result<Json<Vec<VersionEntry>>> {
    let item = reading::visible(app.db.read(), &viewer, ItemId(*id).into()).await?;
    let entry = |row: store::VersionRow| VersionEntry {
        number: row.number,
        created_on: day_in(app.config.time_zone, instant(row.created_at)),
    };
    Ok(Json(store::versions(app.db.read(), item.id()).await?.into_iter().map(entry).collect()))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Compared {
    from: i32,
    to: i32,
}

/// What differs between two versions, hidden fields included. For those who may edit the item.
#[utoipa::path(tag = "items", params(Compared), responses((status = 200, body = Vec<VersionDifference>), (status = 403), (status = 404)))]
#[get("/api/v1/items/{id}/differences")]
pub async fn compare_versions(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
    compared: Query<Compared>,
) -> Result<Json<Vec<VersionDifference>>> {
    let (conn, id) = (app.db.read(), ItemId(*id));
    viewer.require_editor(&store::get(conn, id).await?.filing)?;
    let from = store::find_version(conn, id, compared.from).await?;
    let (from, to) =
        from.zip(store::find_version(conn, id, compared.to).await?).ok_or_else(Error::not_found)?;
    Ok(Json(differences::between(&viewer.site, &from, &to)?))
}

/// Delete one version. If it is the latest, the one before it becomes current.
#[utoipa::path(tag = "items", params(IfMatch), responses((status = 200, body = bunko_shared::items::ItemView), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[delete("/api/v1/items/{id}/versions/{number}")]
pub async fn delete_version(
    app: Data<App>,
    actor: SignedIn,
    path: Path<(i64, i32)>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let (id, number) = path.into_inner();
    let tx = app.db.write().await?;
    let before = for_change(&tx, &actor, id, expected).await?;
    let item = service::delete_version(&tx, &actor, &before, number).await?;
    commit_with(tx, &actor, item, HttpResponse::Ok()).await
}
