//! When each record last went out in a `ListRecords` answer. Noted in memory and written now and
//! then, so that a harvest does not wait for the disk.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use bunko_shared::ItemId;
use parking_lot::Mutex;

use crate::app::App;
use crate::platform::error::Result;
use crate::site::db::in_list;

const LONGEST_NAME: usize = 120;
const PAUSE: Duration = Duration::from_secs(10);

/// The records served, by Unix second and harvester.
#[derive(Default)]
pub struct Harvests(Mutex<HashMap<(i64, String), Vec<ItemId>>>);

impl Harvests {
    pub(super) fn note(&self, second: i64, harvester: &str, items: Vec<ItemId>) {
        if !items.is_empty() {
            let name = harvester.chars().take(LONGEST_NAME).collect();
            self.0.lock().entry((second, name)).or_default().extend(items);
        }
    }
}

pub async fn save(app: &App) -> Result<()> {
    let mut noted = Vec::from_iter(app.harvests.0.lock().drain());
    if noted.is_empty() {
        return Ok(());
    }
    noted.sort_unstable();
    let tx = app.db.write().await?;
    for ((second, harvester), items) in noted {
        let sql = format!(
            "INSERT INTO oai_harvests (item_id, at, harvester) SELECT id, $1, $2 FROM items WHERE id IN {} \
             ON CONFLICT (item_id) DO UPDATE SET at = $1, harvester = $2",
            in_list(items.iter().map(|id| id.0))
        );
        tx.run(&sql, [(second * 1000).into(), harvester.into()]).await?;
    }
    tx.commit().await
}

/// Runs for as long as the server does.
pub async fn keep_saving(app: Arc<App>) {
    loop {
        tokio::time::sleep(PAUSE).await;
        if let Err(error) = save(&app).await {
            tracing::warn!("cannot record a harvest: {error}");
        }
    }
}
