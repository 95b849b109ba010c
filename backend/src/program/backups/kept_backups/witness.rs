//! Every node looks for each new backup. One that only its own node sees is lost with that node,
//! and the others can neither list nor prune it, so it does not count.

use std::time::Duration;

use bunko_shared::Message;
use bunko_shared::backups::BackupFailure;

use super::shelf::{self, RECORD, Shelf};
use super::state::{self, State};
use crate::app::App;
use crate::platform::error::Result;
use crate::program::operations::last_runs;
use crate::site::db::Next;
use crate::site::settings;

/// Longer than an NFS client remembers that a name is not there.
const WAIT: Duration = Duration::from_secs(75);

const NOT_SHARED: Message = Message::new(
    "backup_not_shared",
    "バックアップ {id} が、ノードの一つからは {place} に見つからないため、完全なバックアップとして数えません。設定 backup_to に、バケットか、すべてのノードが共有するフォルダーを指定してください",
    "Backup {id} does not count, since one of the nodes does not find it in {place}. Set backup_to to a bucket, or to a folder that all nodes share",
);

/// Only for backups taken while this node runs, since the place may have been changed before it started.
pub async fn keep(app: &App) {
    // The last backup that was looked for, and the next one with its time.
    let (mut seen, mut awaited) = (None, None);
    let mut round = async || -> Result<Next> {
        let (State { last_id, .. }, now) = (settings::read(app.db.read()).await?, app.db.now());
        if *seen.get_or_insert(last_id) == last_id {
            return Ok(Next::Change);
        }
        awaited.take_if(|(id, _)| *id != last_id);
        let (_, due) = *awaited.get_or_insert((last_id, now + WAIT));
        if now < due {
            return Ok(Next::At(due));
        }
        if look_for(app, last_id).await? {
            seen = Some(last_id);
        }
        Ok(Next::Change)
    };
    let told = async || round().await.map_err(|error| super::cause(&error).message.en);
    app.db.follow("cannot look for the backup", told).await;
}

/// Gives false if it is too early to tell, since a backup is under way.
pub async fn look_for(app: &App, id: i64) -> Result<bool> {
    if settings::read::<State>(app.db.read()).await?.lease.is_some() {
        return Ok(false);
    }
    if let Some(shelf) = Shelf::of(app).await?
        && shelf.store.find(&shelf::part(id, RECORD)).await?.is_some()
    {
        return Ok(true);
    }
    let cause = NOT_SHARED.with("place", shelf::place(app).await?).with("id", id);
    // A later backup may have pruned this one, and is looked for in its turn.
    let discount = |state: &mut State| {
        (state.last_id == id).then(|| {
            tracing::error!("backup: {}", cause.message.en);
            state.failure = Some(BackupFailure { at: app.db.now(), cause });
            (state.taken_at, state.counted_before)
        })
    };
    if let Some((taken_at, before)) = state::update(app, discount).await? {
        last_runs::update(app, |runs| {
            if runs.backup == taken_at {
                runs.backup = before;
            }
        })
        .await?;
    }
    Ok(true)
}
