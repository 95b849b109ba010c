//! Which downloads get a cover, and the record of those that could not.

use std::sync::LazyLock;

use bunko_shared::ItemId;
use bunko_shared::files::ItemFile;
use bunko_shared::indexes::{CoverFault, CoverObstacle};
use bytes::Bytes;
use sea_orm::sea_query::OnConflict;
use sea_orm::{EntityTrait, IntoActiveModel, QueryOrder, QuerySelect};

use super::entities::{covered, fault};
use super::layout::Cover;
use super::pdf;
use crate::app::App;
use crate::platform::cache::{Cache, Room};
use crate::platform::error::{Error, Result};
use crate::platform::turns::Turns;
use crate::records::items::{self, Item};
use crate::site::db::column::{from_name, to_name};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Viewer;
use crate::site::snapshot::Site;

const MAX_PDF_BYTES: u64 = 200 << 20;
const CACHE_BYTES: u64 = 32 << 20;
const KEY_BYTES: usize = 2 << 10;
const FAULTS_LISTED: u64 = 500;

/// Making one holds the whole PDF in memory.
static MAKING: LazyLock<Turns> = LazyLock::new(|| Turns::new(1));

type Key = (ItemId, String, Cover);

pub struct Covers(Cache<Key, Bytes>);

impl Default for Covers {
    fn default() -> Self {
        static ROOM: LazyLock<Room<Key, Bytes>> = LazyLock::new(|| {
            Room::weighed(32, CACHE_BYTES, |_, appendix: &Bytes| KEY_BYTES + appendix.len())
        });
        Self(Cache::new(&ROOM))
    }
}

fn is_asked_for(site: &Site, item: &Item) -> bool {
    item.filing.indexes.iter().any(|id| site.tree.get(*id).is_some_and(|index| index.cover))
}

/// What to send after the stored bytes of `file`: nothing, unless it gets a cover.
pub async fn appendix(app: &App, site: &Site, item: &Item, file: &ItemFile) -> Result<Bytes> {
    if file.media_type != "application/pdf" || !is_asked_for(site, item) {
        return Ok(Bytes::new());
    }
    let cover = Cover::of(site, item, file)?;
    let key = (item.id(), file.sha256.clone(), cover.clone());
    let make = async {
        if covered::Entity::find_by_id(&file.sha256).one(app.db.read()).await?.is_some() {
            return Ok(Bytes::new());
        }
        let outcome = make(app, file, cover).await?;
        if let Err(obstacle) = outcome
            && let Err(error) = record_fault(app, item.id(), file, obstacle).await
        {
            tracing::warn!("cannot record that item {} has no cover: {error}", item.id());
        }
        Ok::<_, Error>(Bytes::from(outcome.unwrap_or_default().into_boxed_slice()))
    };
    app.covers.0.get_or_make(key, make).await
}

/// These bytes have a cover page already, and never get another.
pub async fn note_covered(tx: &WriteTx<'_>, sha256: &str) -> Result<()> {
    let row = covered::Model { sha256: sha256.to_owned() }.into_active_model();
    covered::Entity::insert(row).on_conflict_do_nothing().exec_without_returning(tx.conn()).await?;
    Ok(())
}

async fn make(app: &App, file: &ItemFile, cover: Cover) -> Result<Result<Vec<u8>, CoverObstacle>> {
    if file.size > MAX_PDF_BYTES {
        return Ok(Err(CoverObstacle::TooLarge));
    }
    let turn = MAKING.take(&app.config.data).await;
    let original = app.blobs.bytes(&file.sha256).await?;
    let made = turn.run(move || pdf::appendix(original.into(), &cover)).await;
    // The parser may panic on a damaged file.
    Ok(made.unwrap_or(Err(CoverObstacle::Unreadable)))
}

async fn record_fault(
    app: &App,
    item: ItemId,
    file: &ItemFile,
    obstacle: CoverObstacle,
) -> Result<()> {
    let tx = app.db.write().await?;
    let row = fault::Model {
        sha256: file.sha256.clone(),
        item_id: item.0,
        reason: to_name(obstacle),
        at: tx.timestamp(),
    };
    let replace = OnConflict::columns([fault::Column::Sha256, fault::Column::ItemId])
        .update_columns([fault::Column::Reason, fault::Column::At])
        .to_owned();
    fault::Entity::insert(row.into_active_model())
        .on_conflict(replace)
        .exec_without_returning(tx.conn())
        .await?;
    tx.commit().await
}

/// The faults that still stand among the viewer's items, latest first.
pub async fn faults(conn: &Conn, viewer: &Viewer) -> Result<Vec<CoverFault>> {
    viewer.actor.require_staff()?;
    let latest = fault::Entity::find().order_by_desc(fault::Column::At).limit(FAULTS_LISTED);
    let rows = latest.all(conn).await?;
    let ids: Vec<ItemId> = rows.iter().map(|row| ItemId(row.item_id)).collect();
    let mut items = items::store::many(conn, &ids).await?;
    items.retain(|item| {
        !item.filing.deleted
            && viewer.is_staff_for(&item.filing.indexes)
            && is_asked_for(&viewer.site, item)
    });
    let standing = rows.iter().filter_map(|row| {
        let item = items.iter().find(|item| item.id().0 == row.item_id)?;
        Some((row, item, item.version.files.iter().find(|file| file.sha256 == row.sha256)?))
    });
    let faults = standing.map(|(row, item, file)| {
        let item = items::summary::title(&viewer.site, item)?;
        Ok(CoverFault { item, file: file.name.clone(), reason: from_name(&row.reason)? })
    });
    faults.collect()
}
