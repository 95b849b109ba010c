//! Telling staff who sees an index or an item, and why.

use actix_web::get;
use actix_web::web::{Data, Path, Query};
use bunko_shared::indexes::VisibilityVerdict;
use bunko_shared::{IndexId, ItemId, Message};
use chrono::NaiveDate;
use serde::Deserialize;
use utoipa::IntoParams;

use super::service;
use crate::app::App;
use crate::platform::address_range;
use crate::platform::error::{Error, Result};
use crate::records::accounts::{networks, users};
use crate::records::items::store;
use crate::records::sharing;
use crate::site::http::{Json, Routes};
use crate::site::policy::{Actor, Grants, Viewer};

const BAD_ADDRESS: Message = Message::new(
    "bad_address",
    "IP アドレスは、192.0.2.1 や 2001:db8::1 の形式で入力してください",
    "Enter an IP address like 192.0.2.1 or 2001:db8::1",
);
const NO_SUCH_READER: Message = Message::new(
    "no_such_reader",
    "「{name}」というユーザーはいないか、無効になっています",
    "There is no active user “{name}”",
);

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(explain_index_visibility).service(explain_item_visibility);
}

#[derive(Deserialize, IntoParams)]
struct Reader {
    /// A user's name or e-mail address. By default, a guest.
    user: Option<String>,
    /// By default, today.
    date: Option<NaiveDate>,
    /// The IP address that they read from. By default, one that no group holds.
    address: Option<String>,
}

impl Reader {
    async fn verdict(
        &self,
        app: &App,
        asker: &Viewer,
        explain: impl FnOnce(&Viewer) -> VisibilityVerdict,
    ) -> Result<VisibilityVerdict> {
        let (actor, user) = match self.user.as_deref().filter(|name| !name.trim().is_empty()) {
            None => (Actor::GUEST, None),
            Some(name) => {
                let user = users::find(app.db.read(), name)
                    .await?
                    .ok_or_else(|| Error::refused(NO_SUCH_READER.with("name", name).at("/user")))?;
                (user.actor()?, Some(user.name))
            }
        };
        let today = self.date.unwrap_or(asker.today);
        let mut reader = Viewer::new(actor, asker.site.clone(), today);
        if let Some(text) = self.address.as_deref().filter(|text| !text.trim().is_empty()) {
            let address = address_range::address(text)
                .ok_or_else(|| Error::refused(BAD_ADDRESS.at("/address")))?;
            reader.grants = Grants::at(&reader.site, address);
        }
        let groups = networks::names(app.db.read(), &reader.grants.groups).await?;
        Ok(VisibilityVerdict { user, groups, ..explain(&reader) })
    }
}

/// Whether a guest or a user may browse an index on a day, and why. For its staff.
#[utoipa::path(tag = "indexes", params(Reader), responses((status = 200, body = VisibilityVerdict), (status = 403), (status = 404), (status = 422)))]
#[get("/api/v1/indexes/{id}/visibility")]
async fn explain_index_visibility(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
    reader: Query<Reader>,
) -> Result<Json<VisibilityVerdict>> {
    let id = service::browsable(&viewer, IndexId(*id))?.id;
    viewer.actor.require(viewer.administers(id))?;
    Ok(Json(reader.verdict(&app, &viewer, |reader| reader.explain_index(id)).await?))
}

/// Whether a guest or a user may see an item on a day, and why. For its staff.
#[utoipa::path(tag = "indexes", params(Reader), responses((status = 200, body = VisibilityVerdict), (status = 403), (status = 404), (status = 422)))]
#[get("/api/v1/items/{id}/visibility")]
async fn explain_item_visibility(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
    reader: Query<Reader>,
) -> Result<Json<VisibilityVerdict>> {
    viewer.actor.require_staff()?;
    let stored = store::get(app.db.read(), ItemId(*id)).await?;
    let item = &stored.filing;
    if !viewer.is_staff_for(&item.indexes) {
        return Err(if viewer.may_see(item) { Error::forbidden() } else { Error::not_found() });
    }
    let explain = |reader: &Viewer| VisibilityVerdict {
        files: reader.explain_files(stored.clone(), &stored.version.files),
        ..reader.explain_item(item)
    };
    let mut verdict = reader.verdict(&app, &viewer, explain).await?;
    verdict.share_links = sharing::listing::count_active(app.db.read(), &viewer, item.id).await?;
    verdict.indexes.retain(|way| way.path.last().is_some_and(|index| viewer.may_browse(index.id)));
    Ok(Json(verdict))
}
