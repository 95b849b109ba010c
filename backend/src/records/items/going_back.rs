//! Taking an item back to an earlier state. What has been closed since stays closed, unless the
//! caller asks for it to open.

use bunko_shared::history::{GoBack, GoneBack};
use bunko_shared::{IndexId, Message};
use sea_orm::{ColumnTrait, QueryFilter};
use serde::{Deserialize, Serialize};

use super::service::{self, Saved};
use super::state::{self, State};
use super::{Item, differences, keeping_closed, store};
use crate::platform::error::{Error, Result};
use crate::site::db::{Db, ReadTx, WriteTx, fingerprint};
use crate::site::history::Change;
use crate::site::history::entities::entry;
use crate::site::plans::{self, ItemRevisions, Plan};
use crate::site::policy::Actor;

const NO_SUCH_STATE: Message = Message::new(
    "no_such_state",
    "その時点には戻せません。履歴にないか、そのときのバージョンが削除されています",
    "The item cannot go back to that point. It is not in its history, or that version has been deleted",
);

#[derive(Serialize, Deserialize)]
struct GoBackPlan(ItemRevisions);

impl Plan for GoBackPlan {
    const KIND: &'static str = "go_back";
}

pub fn entry_id(entry: &entry::Model) -> String {
    format!("{}-{}", entry.revision, entry.position)
}

pub async fn preview(db: &Db, actor: &Actor, now: &Item, request: &GoBack) -> Result<GoneBack> {
    let (_, result) = decide(&db.preview().await?, actor, now, request).await?;
    let inputs = (now.id(), &request.to, request.reopen);
    let token = plans::store(db, actor, &inputs, &plan(now, &result)?).await?;
    Ok(GoneBack { token: Some(token), ..result })
}

pub async fn apply(
    tx: &WriteTx<'_>,
    actor: &Actor,
    now: &Item,
    request: &GoBack,
) -> Result<GoneBack> {
    let (decided, result) = decide(tx, actor, now, request).await?;
    if let Some(token) = &request.previewed {
        let inputs = (now.id(), &request.to, request.reopen);
        let GoBackPlan(promised) = plans::claim(tx, actor, token, &inputs).await?;
        plans::unless_moved(promised.moved(&plan(now, &result)?.0))?;
    }
    service::revert(tx, actor, now, decided, "item.go_back").await?;
    Ok(result)
}

fn plan(now: &Item, result: &GoneBack) -> Result<GoBackPlan> {
    Ok(GoBackPlan([(now.id(), fingerprint(&(now.revision, result))?)].into_iter().collect()))
}

async fn decide(
    tx: &ReadTx<'_>,
    actor: &Actor,
    now: &Item,
    request: &GoBack,
) -> Result<(Saved, GoneBack)> {
    let viewer = tx.viewer(actor);
    viewer.require_editor(&now.filing)?;
    actor.require(viewer.is_staff_for(&now.filing.indexes))?;
    let then = item_at(tx, now, &request.to).await?;
    let then = then.ok_or_else(|| Error::refused(NO_SUCH_STATE.at("/to")))?;
    let mut target = Item { version: then.version, ..now.clone() };
    (target.filing.public, target.filing.publish_date) =
        (then.filing.public, then.filing.publish_date);
    let exists = |id: &IndexId| viewer.site.tree.get(*id).is_some();
    let indexes: Vec<IndexId> = then.filing.indexes.into_iter().filter(exists).collect();
    if !indexes.is_empty() {
        target.filing.indexes = indexes;
    }
    let mut stays_closed = Vec::new();
    if !request.reopen {
        stays_closed = keeping_closed::filing(&viewer.as_guest(), &now.filing, &mut target.filing);
        let saves = store::files_from(tx, now.id(), then.serial).await?;
        let (wanted, present) = (&mut target.version.files, &now.version.files);
        stays_closed.extend(keeping_closed::files(wanted, &saves, present, tx.today));
    }
    let decided = service::decide_revert(tx, actor, now, target)?;
    let differences = differences::of_items(tx, &viewer, now, &decided.item).await?;
    Ok((decided, GoneBack { differences, stays_closed, token: None }))
}

async fn item_at(tx: &ReadTx<'_>, now: &Item, entry_id: &str) -> Result<Option<Item>> {
    let parse =
        |(revision, position): (&str, &str)| revision.parse().ok().zip(position.parse().ok());
    let Some((revision, position)): Option<(i64, i32)> = entry_id.split_once('-').and_then(parse)
    else {
        return Ok(None);
    };
    let own = state::entries(tx, now).await?.filter(entry::Column::Revision.eq(revision));
    let entry = own.filter(entry::Column::Position.eq(position)).one(tx.conn()).await?;
    let Some(entry) = entry else { return Ok(None) };
    match Change::<State>::of(&entry)?.after {
        Some(state) => state.item(tx, now).await,
        None => Ok(None),
    }
}
