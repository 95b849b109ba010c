//! Taking a batch's changes back out of one item, and keeping what was changed later.

use bunko_shared::history::{UndoOutcome, UndoRow};
use bunko_shared::items::{Deposit, VersionDifference};
use bunko_shared::{Finding, ItemId, Message, Text};

use super::service::{self, Saved};
use super::state::State;
use super::{Item, differences, follow, freeing, merge, store, summary, tombstones};
use crate::platform::error::Result;
use crate::site::db::{ReadTx, WriteTx};
use crate::site::history::rewinding::{DELETED_SINCE, EDITED_SINCE, clash, rewind};
use crate::site::history::{Changed, Logged};
use crate::site::policy::{Actor, Filing, Viewer};

const DOI_STAYS: Message = Message::new(
    "doi_stays",
    "付与した DOI {doi} は取り消せないため、そのまま残ります",
    "The DOI {doi} stays, since a granted DOI cannot be taken back",
);
const VERSION_GONE: Message = Message::new(
    "version_deleted_since",
    "そのときのバージョンが後で削除されているため、そのままにします",
    "The version that it had then was deleted later, so it is left alone",
);
const ERASED: Message = Message::new(
    "item_erased",
    "ファイルが既に消去されているため、復元できません",
    "Its files have been erased, so it cannot be restored",
);
const INDEX_GONE: Message = Message::new(
    "index_deleted_since",
    "元のインデックスが削除されているため、そこには戻せません",
    "Its former index has been deleted, so it cannot go back there",
);
const STAYS_PRIVATE: Message = Message::new(
    "restored_private",
    "削除した時点ではゲストに見えていなかったため、非公開で復元します",
    "Guests could not see it when it was deleted, so it comes back private",
);

/// An undo of one item that has passed every check.
pub struct Undoing {
    pub row: UndoRow,
    now: Item,
    decided: Option<Saved>,
    frees_id: bool,
}

/// With `frees`, an item that the batch added goes with the identifiers that it brought, and its id
/// is freed.
pub async fn decide(
    tx: &ReadTx<'_>,
    actor: &Actor,
    changed: &Changed<State>,
    frees: bool,
) -> Result<Undoing> {
    let now = store::get(tx, ItemId(changed.id())).await?;
    let doi = now.live_doi().map(|doi| doi.value.clone());
    let is_added = changed.before().is_none_or(State::is_deleted);
    if frees && is_added && (doi.is_none() || changed.after().is_some_and(|then| then.doi == doi)) {
        let bare = Item { doi: None, handle: None, ..now.clone() };
        let mut undoing = decide_for(tx, actor, changed, bare).await?;
        if undoing.row.outcome == UndoOutcome::Removed {
            undoing.row.differences.extend(doi.map(|doi| VersionDifference {
                label: Text::new("DOI", "DOI"),
                removed: vec![Text::new(&doi, &doi)],
                added: Vec::new(),
            }));
            return Ok(Undoing { frees_id: true, ..undoing });
        }
    }
    decide_for(tx, actor, changed, now).await
}

async fn decide_for(
    tx: &ReadTx<'_>,
    actor: &Actor,
    changed: &Changed<State>,
    now: Item,
) -> Result<Undoing> {
    let viewer = tx.viewer(actor);
    let is_known = viewer.may_edit(&now.filing) || viewer.may_see(&now.filing);
    let name = if is_known { summary::title(&viewer.site, &now)?.titles } else { Text::default() };
    let mut row = UndoRow::kept(State::subject(changed.id()), name, Vec::new());
    let (mut decided, mut is_held_open) = (None, false);
    if let Some(target) = rewound(tx, &viewer, &now, changed, &mut row.clashes).await? {
        let (mut hold, mut outcome) =
            (target.hold.clone(), service::decide_revert(tx, actor, &now, target.clone()));
        // A DOI keeps its item open and harvested, and the rest is undone all the same.
        if now.live_doi().is_some()
            && !target.filing.deleted
            && let Err(error) = outcome
        {
            let Filing { owner, proxy, .. } = target.filing;
            (is_held_open, hold) = (true, now.hold.clone());
            row.clashes.extend(error.into_refusal()?);
            let filing = Filing { owner, proxy, ..now.filing.clone() };
            outcome = service::decide_revert(
                tx,
                actor,
                &now,
                Item { filing, hold: hold.clone(), ..target },
            );
        }
        match outcome {
            Ok(saved) => decided = Some(saved).filter(|saved| saved.changed),
            Err(error) if is_held_open => _ = error.into_refusal()?,
            Err(error) => row.clashes.extend(error.into_refusal()?),
        }
        // Closing an item again, as it was, is no new decision of staff's to hold it.
        if let Some(saved) = &mut decided
            && changed.after().and_then(|state| state.hold.as_ref()) == Some(&now.hold)
        {
            saved.item.hold = hold;
        }
    }
    let doi_of = |state: Option<&State>| state.and_then(|state| state.doi.clone());
    let was_granted = doi_of(changed.after()) != doi_of(changed.before());
    let is_held_back =
        is_held_open || decided.is_none() && changed.before().is_none_or(State::is_deleted);
    if let Some(doi) = now.live_doi().filter(|_| is_known && (was_granted || is_held_back)) {
        row.clashes.push(DOI_STAYS.with("doi", &doi.value));
    }
    if let Some(Saved { item, .. }) = &decided {
        row.outcome = match (now.filing.deleted, item.filing.deleted) {
            (false, true) => UndoOutcome::Removed,
            (true, false) => UndoOutcome::Restored,
            _ => UndoOutcome::Reverted,
        };
        row.differences = differences::of_items(tx, &viewer, &now, item).await?;
        row.opens = opens(&viewer.as_guest(), &now, item);
    }
    row.clashes.iter_mut().for_each(|finding| finding.item = Some(now.id()));
    Ok(Undoing { row, now, decided, frees_id: false })
}

impl Undoing {
    pub fn revision(&self) -> i64 {
        self.now.revision
    }

    /// The item's filing afterwards, if the item changes.
    pub fn filing(&self) -> Option<&Filing> {
        self.decided.as_ref().map(|saved| &saved.item.filing)
    }

    pub async fn write(self, tx: &WriteTx<'_>, actor: &Actor, batch: i64) -> Result<UndoRow> {
        if let Some(decided) = self.decided {
            let saved = service::revert(tx, actor, &self.now, decided, "item.undo").await?;
            if self.frees_id {
                freeing::free(tx, &saved.item).await?;
            }
            follow::undo(tx, self.now.id(), batch).await?;
        }
        Ok(self.row)
    }
}

fn opens(guest: &Viewer, now: &Item, after: &Item) -> bool {
    let was_open = |sha256: &String| {
        now.version.files.iter().any(|file| file.sha256 == *sha256 && file.is_open(guest.today))
    };
    let mut open = after.version.files.iter().filter(|file| file.is_open(guest.today));
    guest.may_see(&after.filing)
        && (!guest.may_see(&now.filing) || open.any(|file| !was_open(&file.sha256)))
}

/// The item without the batch's changes. None if it is to be left alone.
async fn rewound(
    tx: &ReadTx<'_>,
    viewer: &Viewer,
    now: &Item,
    changed: &Changed<State>,
    clashes: &mut Vec<Finding>,
) -> Result<Option<Item>> {
    let mut leave = |why: Option<Message>| {
        clashes.extend(why.map(Finding::from));
        Ok(None)
    };
    if now.filing.deleted && !changed.after().is_some_and(State::is_deleted) {
        let is_as_before = changed.before().is_none_or(State::is_deleted);
        return leave((!is_as_before).then_some(DELETED_SINCE));
    }
    let (mut target, mut partly) = (now.clone(), Vec::new());
    for change in changed.latest_first() {
        let Some(state) = &change.after else { continue };
        let after = state.item(tx, now).await?;
        let before = change.before.as_ref().unwrap_or(state).item(tx, now).await?;
        let Some((mut before, after)) = before.zip(after) else { return leave(Some(VERSION_GONE)) };
        before.filing.deleted |= change.before.is_none();
        if before.filing.deleted && !after.filing.deleted {
            let is_same = merge::is_same(&target.deposit(), &after.deposit())?;
            if !is_same || target.filing.owner != after.filing.owner {
                return leave(Some(EDITED_SINCE));
            }
        }
        rewind(&mut target.filing.deleted, &before.filing.deleted, &after.filing.deleted);
        partly.extend(take_back(tx, viewer, &mut target, &before, &after).await?);
    }
    let had = target.filing.indexes.len();
    target.filing.indexes.retain(|id| viewer.site.tree.get(*id).is_some());
    if target.filing.indexes.len() < had {
        partly.push(INDEX_GONE.into());
        if target.filing.indexes.is_empty() {
            target.filing.indexes.clone_from(&now.filing.indexes);
        }
    }
    if now.filing.deleted && !target.filing.deleted {
        if store::is_erased(tx, now.id()).await? {
            return leave(Some(ERASED));
        } else if target.filing.indexes.is_empty() && had > 0 {
            return leave(Some(INDEX_GONE));
        }
        if viewer.as_guest().may_see(&target.filing)
            && !tombstones::was_public(tx, now.id()).await?
        {
            target.filing.public = false;
            partly.push(STAYS_PRIVATE.into());
        }
    }
    partly.dedup();
    clashes.append(&mut partly);
    Ok(Some(target))
}

/// Takes the change from `before` to `after` out of `target`, and gives the clashes.
async fn take_back(
    tx: &ReadTx<'_>,
    viewer: &Viewer,
    target: &mut Item,
    before: &Item,
    after: &Item,
) -> Result<Vec<Finding>> {
    let now = target.deposit();
    let merged = merge::three_ways(&after.deposit(), &before.deposit(), &now)?;
    let (mut kept, wanted) = (merged.as_item_has_it, merged.as_edit_has_it);
    // An old file must not come back open beside a successor that has been closed since.
    if kept.files != wanted.files {
        kept.files = now.files;
    }
    let is_moved_on = |id| !before.filing.indexes.contains(id) && !now.indexes.contains(id);
    if after.filing.indexes.iter().any(is_moved_on) && now.indexes != before.filing.indexes {
        kept.indexes = now.indexes;
    }
    if target.hold.keeps_private() && !after.hold.keeps_private() {
        kept.public = false;
    }
    let (mut item, mut other) = (with_deposit(target, kept), with_deposit(target, wanted));
    let owners = |item: &Item| (item.filing.owner, item.filing.proxy);
    let mut owner = owners(target);
    let clashes = !rewind(&mut owner, &owners(before), &owners(after));
    (item.filing.owner, item.filing.proxy) = owner;
    other.filing.owner = if clashes { before.filing.owner } else { owner.0 };
    let fields = differences::of_items(tx, viewer, &item, &other).await?;
    rewind(&mut item.hold, &before.hold, &after.hold);
    *target = item;
    Ok(fields.iter().map(|field| clash(&field.label)).collect())
}

fn with_deposit(item: &Item, deposit: Deposit) -> Item {
    let Deposit { item_type, metadata, files, indexes, publish_date, public, researchmap } =
        deposit;
    let mut item = Item { researchmap, ..item.clone() };
    (item.version.item_type, item.version.metadata, item.version.files) =
        (item_type, metadata, files);
    (item.filing.indexes, item.filing.public) = (indexes, public);
    item.filing.publish_date = publish_date.unwrap_or(item.filing.publish_date);
    item
}
