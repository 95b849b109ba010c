//! What WEKO's export leaves behind, as small tables: withdrawn DOIs, redirects, usage totals
//! and owners.

use std::collections::HashMap;

use bunko_shared::doi::{self, Agency};
use bunko_shared::{Finding, ItemId, Message, UserId};

use super::desk::Desk;
use super::identifiers::NOT_A_DOI;
use crate::exchange::import::steps::entry::{CellReader, loose};
use crate::platform::error::{Error, Result};
use crate::platform::table::{Row, cell_pointer};
use crate::reading::usage;
use crate::records::accounts::users;
use crate::records::migrated::Migrated;
use crate::records::{identifiers, items, redirects, workflow};
use crate::site::policy::Actor;

pub const NO_SUCH_ITEM: Message = Message::new(
    "no_such_item",
    "ID {id} のアイテムはありません",
    "There is no item with the id {id}",
);
const MADE_HERE: Message = Message::new(
    "item_id_taken",
    "ID {id} のアイテムは、移行したものではなく、このリポジトリで登録したものです",
    "Item {id} was deposited here, and is not the one that was to be migrated",
);
const WITHDRAWS: Message = Message::new(
    "doi_now_withdrawn",
    "アイテム {id} の DOI {doi} を取り下げます。取り下げは元に戻せません",
    "The DOI {doi} of item {id} is withdrawn, which cannot be undone",
);
pub const NO_SUCH_OWNER: Message = Message::new(
    "no_such_owner",
    "「{name}」というユーザー名またはメールアドレスの有効なユーザーはいません。ユーザーを追加してから、取り込み直してください",
    "No active user has the name or mail address “{name}”. Add the user, and import again",
);
pub const OWNS_NOTHING: Message = Message::new(
    "old_owner_has_no_items",
    "WEKO のユーザー {id} のアイテムはありません。この表は、bunko pull が作ったフォルダーと一緒に取り込んでください",
    "WEKO's user {id} has no items here. Import this table together with the folder that `bunko pull` wrote",
);

/// Each holds the positions of its columns.
#[derive(Clone, Copy)]
pub enum Layout {
    WithdrawnDois {
        item: usize,
        doi: usize,
        agency: usize,
    },
    Redirects {
        from: usize,
        to: usize,
    },
    Usage {
        item: usize,
        views: usize,
        downloads: usize,
    },
    /// With `by_user`, the first column has the number of one of WEKO's users, not of an item.
    Owners {
        item: usize,
        owner: usize,
        by_user: bool,
    },
}

impl Layout {
    /// Gives the number of rows before the first value too.
    pub fn find(top: &[Row]) -> Option<(usize, Self)> {
        top.iter().enumerate().find_map(|(at, row)| Some((at + 1, Self::headed_by(row)?)))
    }

    fn headed_by(row: &Row) -> Option<Self> {
        let column = |names: &[&str]| {
            row.cells.iter().position(|cell| names.contains(&loose(cell).as_str()))
        };
        if let Some((from, to)) = column(&["oldurl", "旧url"]).zip(column(&["newurl", "新url"])) {
            return Some(Self::Redirects { from, to });
        }
        if let Some(owner) = column(&["owner", "newowner", "所有者", "新所有者"]) {
            // A sheet of items may have the headings `id` and `owner` among its others.
            let alone = || column(&["id"]).filter(|_| row.cells.len() == 2);
            let item = column(&["itemid", "アイテムid"]).or_else(alone);
            let user = column(&["oldowner", "旧所有者"]);
            if let Some(first) = item.or(user) {
                return Some(Self::Owners { item: first, owner, by_user: item.is_none() });
            }
        }
        let item = column(&["itemid", "id", "アイテムid"])?;
        if let Some(doi) = column(&["withdrawndoi", "取り下げたdoi"]) {
            let agency = column(&["agency", "doira", "登録機関"]).unwrap_or(usize::MAX);
            return Some(Self::WithdrawnDois { item, doi, agency });
        }
        Some(Self::Usage {
            item,
            views: column(&["views", "閲覧数"])?,
            downloads: column(&["downloads", "ダウンロード数"])?,
        })
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::WithdrawnDois { .. } => "withdrawn_dois",
            Self::Redirects { .. } => "redirects",
            Self::Usage { .. } => "usage_totals",
            Self::Owners { .. } => "owners",
        }
    }

    pub fn reads(&self, column: usize) -> bool {
        match *self {
            Self::WithdrawnDois { item, doi, agency } => [item, doi, agency].contains(&column),
            Self::Redirects { from, to } => [from, to].contains(&column),
            Self::Usage { item, views, downloads } => [item, views, downloads].contains(&column),
            Self::Owners { item, owner, .. } => [item, owner].contains(&column),
        }
    }

    /// The row itself or, if it is about one of WEKO's users, a copy for each of their items.
    pub fn for_each_item(
        &self,
        row: &Row,
        owners: Option<&HashMap<i64, Vec<i64>>>,
    ) -> Result<Vec<Row>, Finding> {
        let Self::Owners { item, by_user: true, .. } = *self else { return Ok(vec![row.clone()]) };
        let mut cells = CellReader::new(row);
        let owned = cells.id(item).and_then(|user| owners?.get(&user));
        let none = || OWNS_NOTHING.with("id", row.cell(item)).at(cell_pointer(item)).warning();
        let of_item = |id: &i64| {
            let mut row = row.clone();
            row.cells[item] = id.to_string();
            row
        };
        let owned = owned.ok_or_else(|| cells.findings.pop().unwrap_or_else(none))?;
        Ok(owned.iter().map(of_item).collect())
    }

    /// The item and the DOI that the row says was withdrawn.
    pub fn withdrawal(&self, row: &Row) -> Option<(ItemId, String)> {
        let Self::WithdrawnDois { item, doi, .. } = *self else { return None };
        Some((ItemId(CellReader::new(row).id(item)?), row.cell(doi).to_owned()))
    }

    /// Gives a warning.
    pub async fn import(
        &self,
        desk: Desk<'_>,
        actor: &Actor,
        row: &Row,
        is_migration: bool,
    ) -> Result<Option<Finding>> {
        actor.require_administrator()?;
        let mut cells = CellReader::new(row);
        let is_forecast =
            |id| matches!(desk, Desk::Check(forecast) if forecast.items.borrow().contains(&id));
        let no_item = |column: usize| {
            Error::refused(NO_SUCH_ITEM.with("id", row.cell(column)).at(cell_pointer(column)))
        };
        let find = async |id: ItemId, column: usize| {
            let item = items::store::find(&desk, id).await?;
            if is_migration && item.is_some() && !Migrated::Item(id).is_noted(&desk).await? {
                return Err(Error::refused(MADE_HERE.with("id", id).at(cell_pointer(column))));
            }
            Ok(item)
        };
        match *self {
            Self::Redirects { from, to } => {
                Error::unless_valid(cells.findings)?;
                let (from, to) = (row.cell(from), row.cell(to));
                match desk.writing() {
                    Some(tx) => redirects::store::save(tx, from, to).await?,
                    None => _ = redirects::store::decide(&desk.site(), from, to)?,
                }
            }
            Self::Usage { item: column, views, downloads } => {
                let id = cells.id(column);
                let [views, downloads] = [views, downloads].map(|at| cells.count(at).unwrap_or(0));
                Error::unless_valid(cells.findings)?;
                let id = ItemId(id.ok_or_else(|| no_item(column))?);
                if find(id, column).await?.is_none() && !is_forecast(id) {
                    return Err(no_item(column));
                }
                if let Some(tx) = desk.writing() {
                    usage::add_opening_totals(tx, id, views, downloads).await?;
                }
            }
            Self::Owners { item: column, owner, .. } => {
                let id = cells.id(column);
                Error::unless_valid(cells.findings)?;
                let (id, name) = (ItemId(id.ok_or_else(|| no_item(column))?), row.cell(owner));
                // A list of all items may name the owners of only some.
                if name.is_empty() {
                    return Ok(None);
                }
                let user = users::find(&desk, name).await?.filter(|user| user.active);
                let unknown = || NO_SUCH_OWNER.with("name", name).at(cell_pointer(owner));
                let to = UserId(user.ok_or_else(|| Error::refused(unknown()))?.id);
                workflow::hand_over::successor(&desk, to, &cell_pointer(owner)).await?;
                match (find(id, column).await?, desk.writing()) {
                    (Some(item), Some(tx)) => {
                        _ = items::service::hand_over(tx, actor, &item, to).await?
                    }
                    (None, _) if !is_forecast(id) => return Err(no_item(column)),
                    _ => {}
                }
            }
            Self::WithdrawnDois { item: column, doi: at, agency } => {
                let (id, agency, doi) =
                    (cells.id(column), cells.agency(agency), doi::bare(row.cell(at)));
                cells.findings.extend(
                    doi.is_none()
                        .then(|| NOT_A_DOI.with("value", row.cell(at)).at(cell_pointer(at))),
                );
                Error::unless_valid(cells.findings)?;
                let (id, doi) =
                    (ItemId(id.ok_or_else(|| no_item(column))?), doi.unwrap_or_default());
                // An earlier run of the migration took it for a live one.
                if let Some(mut item) = find(id, column).await?.filter(|_| is_migration)
                    && item.live_doi().is_some_and(|live| doi::same(&live.value, &doi))
                {
                    if let Some(tx) = desk.writing() {
                        identifiers::service::withdraw(tx, actor, &mut item).await?;
                    }
                    return Ok(Some(WITHDRAWS.with("id", id).with("doi", doi).warning()));
                }
                let agency = agency.unwrap_or(Agency::Jalc);
                match desk.writing() {
                    Some(tx) => {
                        identifiers::service::adopt_withdrawn(tx, actor, id, agency, &doi).await?
                    }
                    None => _ = identifiers::service::lacks_withdrawn(&desk, id, &doi).await?,
                }
            }
        }
        Ok(None)
    }
}
