//! What WEKO's export leaves behind, as small tables: withdrawn DOIs, redirects and usage totals.

use bunko_shared::doi::{self, Agency};
use bunko_shared::{Finding, ItemId, Message};

use super::desk::Desk;
use super::identifiers::NOT_A_DOI;
use crate::exchange::import::steps::entry::{CellReader, loose};
use crate::platform::error::{Error, Result};
use crate::platform::table::{Row, cell_pointer};
use crate::reading::usage;
use crate::records::migrated::Migrated;
use crate::records::{identifiers, items, redirects};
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

/// Each holds the positions of its columns.
#[derive(Clone, Copy)]
pub enum Layout {
    WithdrawnDois { item: usize, doi: usize, agency: usize },
    Redirects { from: usize, to: usize },
    Usage { item: usize, views: usize, downloads: usize },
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
        }
    }

    pub fn reads(&self, column: usize) -> bool {
        match *self {
            Self::WithdrawnDois { item, doi, agency } => [item, doi, agency].contains(&column),
            Self::Redirects { from, to } => [from, to].contains(&column),
            Self::Usage { item, views, downloads } => [item, views, downloads].contains(&column),
        }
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
