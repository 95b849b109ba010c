//! How closed an item is, in a form that can be laid over an older copy of the item.

use bunko_shared::doi::PidStatus;
use bunko_shared::files::{FileAccess, ItemFile};
use bunko_shared::items::notices::{Notice, NoticeKind, NoticeWording};
use bunko_shared::items::{ItemChange, VersionMode};
use bunko_shared::{IndexId, ItemId, Text};
use chrono::NaiveDate;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};
use serde::{Deserialize, Serialize};

use super::entities::version;
use super::service::{self, Channel};
use super::{Item, earlier, keeping_closed, store};
use crate::platform::error::Result;
use crate::records::identifiers;
use crate::site::db::{Conn, WriteTx, among};
use crate::site::policy::{Actor, Viewer};

/// Later releases must be able to read it.
#[derive(Serialize, Deserialize)]
pub struct Closure {
    public: bool,
    publish_date: NaiveDate,
    deleted: bool,
    indexes: Vec<IndexId>,
    is_in_open_index: bool,
    files: Vec<ItemFile>,
    deleted_versions: Vec<i32>,
    is_doi_withdrawn: bool,
    takedown: Option<Box<Notice>>,
    retraction: Option<Box<Notice>>,
}

/// What laying a closure over an item did.
#[derive(Default)]
pub struct Outcome {
    pub is_changed: bool,
    /// A file was closed for no other reason than that the original had replaced it.
    pub has_replaced_file: bool,
}

pub async fn of(conn: &Conn, guest: &Viewer, ids: &[ItemId]) -> Result<Vec<(ItemId, Closure)>> {
    use version::Column::{DeletedAt, Number};
    let deleted = version::Entity::find()
        .filter(among(version::Column::ItemId, ids.iter().map(|id| id.0)))
        .filter(DeletedAt.is_not_null());
    let deleted = deleted.select_only().columns([version::Column::ItemId, Number]).distinct();
    let deleted: Vec<(i64, i32)> = deleted.into_tuple().all(conn).await?;
    let closure = |item: Item| {
        let Item { filing, version, doi, takedown, retraction, .. } = item;
        let own = deleted.iter().filter(|(id, _)| *id == filing.id.0);
        let closure = Closure {
            public: filing.public,
            publish_date: filing.publish_date,
            deleted: filing.deleted,
            is_in_open_index: filing.indexes.iter().any(|index| guest.may_browse(*index)),
            indexes: filing.indexes,
            files: version.files,
            deleted_versions: own.map(|(_, number)| *number).collect(),
            is_doi_withdrawn: doi.is_some_and(|doi| doi.status == PidStatus::Deleted),
            takedown,
            retraction,
        };
        (filing.id, closure)
    };
    Ok(store::many(conn, ids).await?.into_iter().map(closure).collect())
}

impl Closure {
    pub fn files(&self) -> &[ItemFile] {
        &self.files
    }

    /// Closes the item as far, through the usual services, and opens nothing.
    pub async fn apply(&self, tx: &WriteTx<'_>, actor: &Actor, id: ItemId) -> Result<Outcome> {
        let Some(mut item) = store::find(tx, id).await?.filter(|item| !item.filing.deleted) else {
            return Ok(Outcome::default());
        };
        let as_restored = item.revision;
        if self.is_doi_withdrawn && item.live_doi().is_some() {
            identifiers::service::withdraw(tx, actor, &mut item).await?;
        }
        for (kind, notice, standing) in [
            (NoticeKind::Takedown, &self.takedown, item.takedown.clone()),
            (NoticeKind::Retraction, &self.retraction, item.retraction.clone()),
        ] {
            let is_news =
                |new: &&Notice| standing.as_ref().is_none_or(|old| old.notice != new.notice);
            if let Some(new) = notice.as_deref().filter(is_news) {
                let wording = NoticeWording { notice: new.notice.clone() };
                item = service::set_notice(tx, actor, &item, kind, Some(wording)).await?;
            }
        }
        item = self.hide(tx, actor, item).await?;
        let mut files = item.version.files.clone();
        let saves = [files.clone(), self.files.clone()];
        keeping_closed::files(&mut files, &saves, &self.files, tx.today);
        let has_replaced_file = self.close_replaced(&mut files, &saves[0], tx.today);
        item = match tx.attempt(save_files(tx, actor, &item, files)).await {
            // A DOI needs a file, and the one that took this one's place is not in the backup.
            Err(error) if error.is_refusal() => take_down(tx, actor, item).await?,
            closed => closed?,
        };
        let mut is_changed = item.revision != as_restored;
        if self.deleted {
            service::delete(tx, actor, &item).await?;
            return Ok(Outcome { is_changed: true, has_replaced_file });
        }
        for number in &self.deleted_versions {
            if store::find_version(tx, id, *number).await?.is_some() {
                item = match tx.attempt(service::delete_version(tx, actor, &item, *number)).await {
                    // It is the only version that the backup has.
                    Err(error) if error.is_refusal() => take_down(tx, actor, item).await?,
                    deleted => deleted?,
                };
                is_changed = true;
            }
        }
        Ok(Outcome { is_changed, has_replaced_file })
    }

    async fn hide(&self, tx: &WriteTx<'_>, actor: &Actor, item: Item) -> Result<Item> {
        let (guest, filing) = (tx.viewer(&Actor::GUEST), &item.filing);
        // The index that it was moved to may be newer than the backup.
        let is_moved_away = !self.deleted
            && !self.is_in_open_index
            && filing.indexes.iter().any(|id| !self.indexes.contains(id) && guest.may_browse(*id));
        let change = ItemChange {
            public: (filing.public && (!self.public || is_moved_away)).then_some(false),
            publish_date: Some(self.publish_date)
                .filter(|day| *day > filing.publish_date.max(tx.today)),
            indexes: None,
        };
        Ok(service::change(tx, actor, &item, change).await?.item)
    }

    /// The record has only the last state, so it cannot tell a corrected file from a redacted one.
    /// `restored` are the same files before any was closed. Tells whether it closed one.
    fn close_replaced(
        &self,
        files: &mut [ItemFile],
        restored: &[ItemFile],
        today: NaiveDate,
    ) -> bool {
        let closed = ItemFile { access: FileAccess::NotPublished, ..ItemFile::default() };
        let mut has_closed = false;
        for (file, old) in files.iter_mut().zip(restored) {
            let replaces = |new: &&ItemFile| new.sha256 != old.sha256 && !new.leaves_earlier_open;
            if file.access != FileAccess::NotPublished
                && earlier::successors(old, restored, &self.files).iter().any(replaces)
            {
                file.narrow_to(&closed, today);
                has_closed = true;
            }
        }
        has_closed
    }
}

async fn save_files(
    tx: &WriteTx<'_>,
    actor: &Actor,
    item: &Item,
    files: Vec<ItemFile>,
) -> Result<Item> {
    if files == item.version.files {
        return Ok(item.clone());
    }
    let mut deposit = item.deposit();
    deposit.files = files;
    let saving = service::update(tx, actor, item, deposit, VersionMode::Keep, Channel::Lenient);
    Ok(saving.await?.item)
}

/// For files that the item's rules let nothing else close.
async fn take_down(tx: &WriteTx<'_>, actor: &Actor, item: Item) -> Result<Item> {
    if item.is_taken_down() {
        return Ok(item);
    }
    let notice = Text::new(
        "バックアップからの復元に伴い、ファイルを確認しています。",
        "The files are being checked after a restore from a backup.",
    );
    service::set_notice(tx, actor, &item, NoticeKind::Takedown, Some(NoticeWording { notice }))
        .await
}
