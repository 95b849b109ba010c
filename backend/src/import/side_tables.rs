//! What WEKO's export leaves behind, as small tables: withdrawn DOIs, redirects and usage totals.

use bunko_shared::doi::{self, Agency};
use bunko_shared::{ItemId, Message};

use super::entry::{CellReader, loose};
use super::identifiers::NOT_A_DOI;
use crate::db::WriteTx;
use crate::error::{Error, Result};
use crate::formats::table::{Row, cell_pointer};
use crate::policy::Actor;
use crate::{items, pids, redirects, usage};

pub const NO_SUCH_ITEM: Message = Message::new(
    "no_such_item",
    "ID {id} のアイテムはありません",
    "There is no item with the id {id}",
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

    /// `is_forecast` tells the items that a check has found good without storing them.
    pub async fn import(
        &self,
        tx: &WriteTx<'_>,
        actor: &Actor,
        row: &Row,
        is_forecast: &dyn Fn(ItemId) -> bool,
    ) -> Result<()> {
        actor.require_administrator()?;
        let mut cells = CellReader::new(row);
        match *self {
            Self::Redirects { from, to } => {
                Error::unless_valid(cells.findings)?;
                redirects::store::save(tx, row.cell(from), row.cell(to)).await
            }
            Self::Usage { item: column, views, downloads } => {
                let (id, views, downloads) =
                    (cells.id(column), cells.count(views), cells.count(downloads));
                Error::unless_valid(cells.findings)?;
                let id = ItemId(id.unwrap_or(0));
                match items::store::find(tx, id).await? {
                    Some(_) => {
                        usage::add_opening_totals(
                            tx,
                            id,
                            views.unwrap_or(0),
                            downloads.unwrap_or(0),
                        )
                        .await
                    }
                    None if is_forecast(id) => Ok(()),
                    None => Err(Error::refused(
                        NO_SUCH_ITEM.with("id", row.cell(column)).at(cell_pointer(column)),
                    )),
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
                let no_id = || Error::refused(NO_SUCH_ITEM.with("id", "").at(cell_pointer(column)));
                let (id, agency) = (ItemId(id.ok_or_else(no_id)?), agency.unwrap_or(Agency::Jalc));
                pids::service::adopt_withdrawn(tx, actor, id, agency, &doi.unwrap_or_default())
                    .await
            }
        }
    }
}
