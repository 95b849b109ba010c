//! The items directly in an index, in the order that its page shows them.

use std::collections::HashMap;

use bunko_shared::indexes::{IndexDisplay, IndexItem};
use bunko_shared::paging::Page;
use bunko_shared::{IndexId, ItemId};

use crate::app::App;
use crate::platform::error::Result;
use crate::reading::search;
use crate::records::indexes;
use crate::site::http::Paging;
use crate::site::policy::Viewer;

pub async fn page(
    app: &App,
    viewer: &Viewer,
    id: IndexId,
    paging: Paging,
) -> Result<Page<IndexItem>> {
    let (conn, index) = (app.db.read(), indexes::service::browsable(viewer, id)?);
    let as_printed = index.display == IndexDisplay::Contents;
    let mut ids = search::lists::contents(app, viewer, id, as_printed).await?;
    let places: HashMap<ItemId, usize> =
        indexes::contents::manual_order(conn, id).await?.into_iter().zip(0..).collect();
    if !places.is_empty() {
        ids.sort_by_cached_key(|id| places.get(id).copied().unwrap_or(usize::MAX));
    }
    let Page { total, hits, .. } = paging.cut(ids);
    Ok(paging.of(total, search::briefs::entries(app, viewer, &hits).await?))
}
