//! The routes of take-downs and retractions, and the answer to a request for a file that is taken down.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, delete, put};
use bunko_shared::Message;
use bunko_shared::items::ItemView;
use bunko_shared::items::notices::{NoticeKind, NoticeWording};

use super::changing::{commit_with, for_change};
use super::{Item, service};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::http::{IfMatch, Json, SignedIn};
use crate::site::policy::{Actor, Viewer};

const TAKEN_DOWN: Message = Message::new(
    "taken_down",
    "このアイテムのファイルは公開を停止しています。{notice}",
    "This item's files have been taken down. {notice}",
);

/// 403 with the notice, if a take-down keeps the item's files from the viewer.
pub fn require_files(viewer: &Viewer, item: &Item) -> Result<()> {
    match &item.takedown {
        Some(takedown) if viewer.is_kept_from_files(item) => {
            Err(Error::new(StatusCode::FORBIDDEN, TAKEN_DOWN.with_text("notice", &takedown.notice)))
        }
        _ => Ok(()),
    }
}

/// Close an item's files in every version, or reword the notice that says so. Its page and its DOI
/// stay, and harvesters get its record anew, with no file. For staff.
#[utoipa::path(tag = "items", request_body = NoticeWording, params(IfMatch), responses((status = 200, body = ItemView), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/items/{id}/takedown")]
pub async fn take_down_item(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    wording: Json<NoticeWording>,
) -> Result<HttpResponse> {
    set(&app, &actor, *id, expected, NoticeKind::Takedown, Some(wording.0)).await
}

/// Lift a take-down. Each file has its own access again. For staff, and for administrators alone
/// if one of them placed it.
#[utoipa::path(tag = "items", params(IfMatch), responses((status = 200, body = ItemView), (status = 403), (status = 404), (status = 409, description = "It has a DOI, and no file any more"), (status = 412)))]
#[delete("/api/v1/items/{id}/takedown")]
pub async fn lift_takedown(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    set(&app, &actor, *id, expected, NoticeKind::Takedown, None).await
}

/// Put a retraction notice at the head of an item's page, or reword it. The files stay as they are.
/// For staff.
#[utoipa::path(tag = "items", request_body = NoticeWording, params(IfMatch), responses((status = 200, body = ItemView), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/items/{id}/retraction")]
pub async fn retract_item(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    wording: Json<NoticeWording>,
) -> Result<HttpResponse> {
    set(&app, &actor, *id, expected, NoticeKind::Retraction, Some(wording.0)).await
}

/// Remove a retraction notice. For staff.
#[utoipa::path(tag = "items", params(IfMatch), responses((status = 200, body = ItemView), (status = 403), (status = 404), (status = 412)))]
#[delete("/api/v1/items/{id}/retraction")]
pub async fn lift_retraction(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    set(&app, &actor, *id, expected, NoticeKind::Retraction, None).await
}

async fn set(
    app: &App,
    actor: &Actor,
    id: i64,
    expected: IfMatch,
    kind: NoticeKind,
    wording: Option<NoticeWording>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let before = for_change(&tx, actor, id, expected).await?;
    let item = service::set_notice(&tx, actor, &before, kind, wording).await?;
    commit_with(tx, actor, item, HttpResponse::Ok()).await
}
