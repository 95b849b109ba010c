//! The items that staff mean to export or change.

use bunko_shared::bulk::ItemSelection;
use bunko_shared::{IndexId, ItemId, Message};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder};

use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::reading::search;
use crate::records::items::entities::item;
use crate::records::items::selection::{filed_in, filings, live, one_of};
use crate::site::db::among;
use crate::site::policy::Viewer;

const NO_SELECTION: Message = Message::new(
    "no_selection",
    "対象のアイテムを ID、インデックス、検索条件、登録者のいずれか1つで指定してください",
    "Say which items in one way: by ids, by an index, by a search or by their owner",
);
const BAD_ID: Message = Message::new(
    "bad_id",
    "「{value}」はアイテムの ID ではありません",
    "“{value}” is not an item id",
);

/// By id, and only those that the viewer may edit.
pub async fn ids(app: &App, viewer: &Viewer, selection: &ItemSelection) -> Result<Vec<ItemId>> {
    viewer.actor.require_staff()?;
    let chosen = match selection {
        ItemSelection { ids: Some(list), index: None, search: None, owner: None } => {
            let ids = bunko_shared::typed::ids(list)
                .map_err(|part| Error::refused(BAD_ID.with("value", part).at("/selection/ids")))?;
            live().filter(among(item::Column::Id, ids))
        }
        ItemSelection { ids: None, index: Some(IndexId::ROOT), search: None, owner: None } => {
            live()
        }
        ItemSelection { ids: None, index: Some(top), search: None, owner: None } => {
            viewer
                .site
                .tree
                .get(*top)
                .filter(|_| viewer.may_browse(*top))
                .ok_or_else(Error::not_found)?;
            let subtree = viewer.site.tree.subtree(*top);
            live().filter(filed_in(&Vec::from_iter(subtree.iter().map(|index| index.id))))
        }
        ItemSelection { ids: None, index: None, search: Some(query), owner: None } => {
            live().filter(one_of(&search::matching_ids(app, viewer, query).await?))
        }
        ItemSelection { ids: None, index: None, search: None, owner: Some(owner) } => {
            live().filter(item::Column::OwnerId.eq(owner.0))
        }
        _ => return Err(Error::refused(NO_SELECTION.at("/selection"))),
    };
    let filings = filings(app.db.read(), chosen.order_by_asc(item::Column::Id)).await?;
    Ok(filings.iter().filter(|filing| viewer.may_edit(filing)).map(|filing| filing.id).collect())
}
