//! The items that have most in common with one. Only what the viewer may see counts: rows hold no
//! hidden field, and an index that is closed to them relates nothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use actix_web::get;
use actix_web::web::{Data, Path};
use bunko_shared::ItemId;
use bunko_shared::items::ItemSummary;
use bunko_shared::search::Facet;

use super::item_table::{self, ItemTable};
use super::{briefs, selection};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::http::Json;
use crate::site::policy::Viewer;

const MOST_ITEMS: usize = 5;
const FOR_A_CREATOR: u8 = 3;
const FOR_A_KEYWORD: usize = 2;
const FOR_THE_JOURNAL: u8 = 1;
const FOR_AN_INDEX: usize = 1;

/// Up to five items that the caller may see, those with most in common first.
///
/// Each shared creator counts 3, each keyword 2, the journal 1 and being in one index 1. Ties go to
/// the newer item.
#[utoipa::path(tag = "items", responses((status = 200, body = Vec<ItemSummary>), (status = 404)))]
#[get("/api/v1/items/{id}/related")]
pub async fn list_related_items(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
) -> Result<Json<Vec<ItemSummary>>> {
    item_table::refresh(&app).await?;
    let ids = item_table::read(&app, |table| related(table, &viewer, ItemId(*id)));
    Ok(Json(briefs::summaries_of_rows(&app, &viewer, &ids.ok_or_else(Error::not_found)?).await?))
}

/// None unless the viewer may see the item.
fn related(table: &ItemTable, viewer: &Viewer, id: ItemId) -> Option<Vec<ItemId>> {
    let mut is_shown = selection::is_shown_to(table, viewer, None);
    let slot = table.slot_of(id).filter(|slot| is_shown(&table.item_rows[*slot]))?;
    let (own, keywords) = (&table.item_rows[slot], &table.keys[slot].keywords);

    let mut by_value = vec![0; table.values.len()];
    for value in table.numbers(&own.values).iter().map(|number| &table.values[*number as usize]) {
        by_value[value.first as usize] = match value.facet {
            Facet::Author => FOR_A_CREATOR,
            Facet::Journal => FOR_THE_JOURNAL,
            _ => 0,
        };
    }
    for (number, value) in table.values.iter().enumerate() {
        by_value[number] = by_value[value.first as usize];
    }
    let mut indexes = table.audiences[own.audience as usize].indexes.clone();
    indexes.retain(|index| viewer.may_browse(*index));
    let shares_an_index = Vec::from_iter(
        table.audiences.iter().map(|other| other.indexes.iter().any(|id| indexes.contains(id))),
    );

    // The worst of the best is on top.
    let mut best = BinaryHeap::new();
    for (row, keys) in table.item_rows.iter().zip(&table.keys).rev() {
        let values = table.numbers(&row.values).iter().map(|number| by_value[*number as usize]);
        let shared = keys.keywords.iter().filter(|word| keywords.binary_search(word).is_ok());
        let points = values.map(usize::from).sum::<usize>()
            + FOR_A_KEYWORD * shared.count()
            + FOR_AN_INDEX * usize::from(shares_an_index[row.audience as usize]);
        let rank = Reverse((points, row.publish_date, row.id));
        let is_better = best.len() < MOST_ITEMS || best.peek().is_some_and(|worst| rank < *worst);
        if points > 0 && is_better && row.id != id && is_shown(row) {
            best.push(rank);
            if best.len() > MOST_ITEMS {
                best.pop();
            }
        }
    }
    Some(best.into_sorted_vec().into_iter().map(|Reverse((.., id))| id).collect())
}
