use actix_web::web::{Data, Query};
use actix_web::{HttpRequest, get};
use bunko_shared::Message;
use bunko_shared::change_feed::{FeedChange, FeedChangeKind, FeedPage};
use serde::{Deserialize, Serialize};
use utoipa::IntoParams;

use super::paging::Entry;
use super::{Cursor, Difference, Effort, next_page};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::seal::Seal;
use crate::records::items::calendar;
use crate::site::http::{Json, Presence, Routes};
use crate::site::policy::Viewer;
use crate::site::settings::Setting;

const LARGEST_PAGE: u32 = 1000;

const BAD_CURSOR: Message = Message::new(
    "bad_cursor",
    "after が、このサイトの発行したカーソルではありません。前回の応答の cursor をそのまま指定してください",
    "`after` is not a cursor that this site gave out. Send the `cursor` of the last answer as it is",
);

/// Seals cursors. One states the follower's rights and address, and may name an item that they may not know of.
#[derive(Default, Serialize, Deserialize)]
struct CursorKey(String);

impl Setting for CursorKey {
    const NAME: &'static str = "cursor_key";
}

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_changes);
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Following {
    /// The `cursor` of the last answer. Without it, the feed begins with every item that the caller may see.
    after: Option<String>,
    /// The most changes on a page: 1000 by default, and at most that.
    size: Option<u32>,
}

/// The items that the caller has gained or lost sight of, or that have changed, since a cursor.
///
/// Get each `updated` item, drop each `deleted` one, and keep the cursor. Once `more` is false, the
/// copy holds exactly the items that the caller may see. A change may be told twice, and it is safe to
/// ask again with an earlier cursor.
#[utoipa::path(tag = "changes", params(Following), responses((status = 200, body = FeedPage), (status = 400), (status = 410, description = "The cursor cannot be followed, as after a restore. Begin again with no `after`")))]
#[get("/api/v1/changes")]
async fn list_changes(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    query: Query<Following>,
) -> Result<Json<FeedPage>> {
    let seal = Seal::new(&viewer.site.settings.get::<CursorKey>()?.0);
    let cursor = match query.after.as_deref().filter(|text| !text.is_empty()) {
        Some(text) => seal.open(text).ok_or_else(|| Error::bad_request(BAD_CURSOR))?,
        None => Cursor::default(),
    };
    // The end of a file's embargo changes its item when the day is taken in.
    calendar::keep_up(&app.db).await;
    let size = query.size.unwrap_or(LARGEST_PAGE).clamp(1, LARGEST_PAGE) as usize;
    let effort = if viewer.actor.user.is_some() { Effort::FOR_USERS } else { Effort::FOR_GUESTS };
    let local = Presence::of(&request).local_address();
    let address = app.rate_limits.reader_address(&request, local, &viewer.site.config).ok();
    let page = next_page(&app.db, &viewer, address, cursor, size, effort).await?;
    let change = |Entry { id, difference, updated_at }| match difference {
        Difference::Gone | Difference::Glimpsed => {
            FeedChange { id, kind: FeedChangeKind::Deleted, updated_at: None }
        }
        _ => FeedChange { id, kind: FeedChangeKind::Updated, updated_at: Some(updated_at) },
    };
    Ok(Json(FeedPage {
        changes: page.entries.into_iter().map(change).collect(),
        cursor: seal.close(&page.cursor)?,
        more: page.more,
    }))
}
