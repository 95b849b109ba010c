//! When each record last went out in a `ListRecords` answer. Noted in memory and written now and
//! then, so that a harvest does not wait for the disk.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use bunko_shared::ItemId;
use parking_lot::Mutex;
use sea_orm::sea_query::OnConflict;
use sea_orm::{EntityTrait, IntoActiveModel};
use tokio::sync::Notify;

use super::entities::harvest::{self, Column};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::db::Conn;

const LONGEST_NAME: usize = 120;
const ROWS_PER_STATEMENT: usize = 1000;
const PAUSE: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Harvests {
    /// The records served, by Unix second and harvester.
    served: Mutex<HashMap<(i64, String), Vec<ItemId>>>,
    unsaved: Notify,
}

impl Harvests {
    pub(super) fn note(&self, second: i64, harvester: &str, items: Vec<ItemId>) {
        if !items.is_empty() {
            let name = harvester.chars().take(LONGEST_NAME).collect();
            self.served.lock().entry((second, name)).or_default().extend(items);
            self.unsaved.notify_one();
        }
    }
}

pub async fn save(app: &App) -> Result<()> {
    let mut noted = Vec::from_iter(app.harvests.served.lock().drain());
    if noted.is_empty() {
        return Ok(());
    }
    noted.sort_unstable();
    // Of several harvests of one record, the last stays.
    let mut rows = BTreeMap::new();
    for ((second, harvester), items) in noted {
        for ItemId(item_id) in items {
            rows.insert(
                item_id,
                harvest::Model { item_id, at: second * 1000, harvester: harvester.clone() },
            );
        }
    }
    let replace = OnConflict::column(Column::ItemId)
        .update_columns([Column::At, Column::Harvester])
        .to_owned();
    let mut turns = app.db.in_turns();
    for rows in Vec::from_iter(rows.into_values()).chunks(ROWS_PER_STATEMENT) {
        harvest::Entity::insert_many(rows.iter().cloned().map(IntoActiveModel::into_active_model))
            .on_conflict(replace.clone())
            .exec_without_returning(turns.tx().await?.conn())
            .await?;
    }
    turns.finish().await
}

pub async fn last(conn: &Conn, item: ItemId) -> Result<Option<harvest::Model>> {
    Ok(harvest::Entity::find_by_id(item.0).one(conn).await?)
}

/// Runs for as long as the server does.
pub async fn keep_saving(app: &App) {
    loop {
        app.harvests.unsaved.notified().await;
        tokio::time::sleep(PAUSE).await;
        if let Err(error) = save(app).await {
            tracing::warn!("cannot record a harvest: {error}");
        }
    }
}
