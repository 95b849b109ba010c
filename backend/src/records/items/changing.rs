//! How every route that changes an item begins and ends.

use actix_web::{HttpResponse, HttpResponseBuilder};
use bunko_shared::items::ItemView;
use bunko_shared::{Finding, ItemId};

use super::{Item, reading, store};
use crate::platform::error::{Error, Result};
use crate::site::db::WriteTx;
use crate::site::http::{IfMatch, with_etag};
use crate::site::policy::Actor;

/// The item that a request is about to change, if the caller may edit it and has seen its latest.
pub async fn for_change(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    expected: IfMatch,
) -> Result<Item> {
    let item = store::get(tx, ItemId(id)).await?;
    tx.viewer(actor).require_editor(&item.filing)?;
    Error::unless_current(expected.0, item.revision)?;
    Ok(item)
}

/// Commits, and answers with the item as it now is.
pub async fn commit_with(
    tx: WriteTx<'_>,
    actor: &Actor,
    item: Item,
    response: HttpResponseBuilder,
) -> Result<HttpResponse> {
    commit_warning(tx, actor, item, response, Vec::new()).await
}

pub async fn commit_warning(
    tx: WriteTx<'_>,
    actor: &Actor,
    item: Item,
    response: HttpResponseBuilder,
    warnings: Vec<Finding>,
) -> Result<HttpResponse> {
    let viewer = tx.viewer(actor);
    // No one may move an item beyond their own sight.
    let view = reading::view(&viewer, &viewer.visible(item).ok_or_else(Error::forbidden)?)?;
    tx.commit().await?;
    Ok(with_etag(response, view.revision, &ItemView { warnings, ..view }))
}
