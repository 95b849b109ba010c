//! The items that staff mean to export or change.

use bunko_shared::bulk::ItemSelection;
use bunko_shared::{IndexId, ItemId, Message};

use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::reading::search;
use crate::records::items;
use crate::site::db::in_list;
use crate::site::policy::Viewer;

const NO_SELECTION: Message = Message::new(
    "no_selection",
    "対象のアイテムを ID、インデックス、検索条件のいずれか1つで指定してください",
    "Say which items in one way: by ids, by an index or by a search",
);
const BAD_ID: Message = Message::new(
    "bad_id",
    "「{value}」はアイテムの ID ではありません",
    "“{value}” is not an item id",
);

/// By id, and only those that the viewer may edit.
pub async fn ids(app: &App, viewer: &Viewer, selection: &ItemSelection) -> Result<Vec<ItemId>> {
    viewer.actor.require_staff()?;
    let condition = match selection {
        ItemSelection { ids: Some(list), index: None, search: None } => {
            let ids = bunko_shared::typed::ids(list)
                .map_err(|part| Error::refused(BAD_ID.with("value", part).at("/selection/ids")))?;
            format!("items.id IN {}", in_list(ids))
        }
        ItemSelection { ids: None, index: Some(IndexId::ROOT), search: None } => "1 = 1".to_owned(),
        ItemSelection { ids: None, index: Some(top), search: None } => {
            viewer
                .site
                .tree
                .get(*top)
                .filter(|_| viewer.may_browse(*top))
                .ok_or_else(Error::not_found)?;
            items::store::filed_in(
                &viewer.site.tree.subtree(*top).iter().map(|index| index.id).collect::<Vec<_>>(),
            )
        }
        ItemSelection { ids: None, index: None, search: Some(query) } => {
            let found = search::matching_ids(app, viewer, query).await?;
            format!("items.id IN {}", in_list(found.iter().map(|id| id.0)))
        }
        _ => return Err(Error::refused(NO_SELECTION.at("/selection"))),
    };
    let rest = format!("WHERE items.deleted_at IS NULL AND {condition} ORDER BY items.id");
    let filings = items::store::select_filings(app.db.read(), &rest, Vec::new()).await?;
    Ok(filings.iter().filter(|filing| viewer.may_edit(filing)).map(|filing| filing.id).collect())
}
