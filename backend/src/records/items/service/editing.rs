//! Changing an item's metadata, files, indexes and publication.

use actix_web::http::StatusCode;
use bunko_shared::files::ItemFile;
use bunko_shared::item_types::Field;
use bunko_shared::items::{Deposit, ItemChange, VersionMode};
use bunko_shared::{Finding, IndexId, Message, Node, UserId, validate};

use super::channel::{Channel, asker, authorise, closer};
use super::creating::unsaved;
use super::preparing::{item_type_of, prepare};
use super::saving::{Saved, judge, judge_for, write};
use crate::platform::error::{Error, Result};
use crate::records::items::filings::{beyond_reach, check_indexes, keep_foreign};
use crate::records::items::{Item, Version, hold, store};
use crate::site::db::{ReadTx, WriteTx};
use crate::site::policy::{Actor, Filing, Viewer};

const REFILING_IS_AN_EDIT: Message = Message::new(
    "needs_workflow",
    "インデックスの変更はアイテムの編集にあたります。「編集」からワークフローで変更してください",
    "Changing an item's indexes is an edit. Start one, and it goes through the workflow",
);
const TYPE_WOULD_SHOW: Message = Message::new(
    "hidden_value_shown",
    "「{field}」の非表示の値が、新しいアイテムタイプでは表示されます。先に値を削除するか、新しいアイテムタイプでも非表示にしてください",
    "The new item type would show what is hidden in “{field}”. Remove the value first, or hide it in that type too",
);

/// The item as an edit would leave it.
pub fn edited(tx: &ReadTx<'_>, before: &Item, mut deposit: Deposit) -> Item {
    deposit.publish_date.get_or_insert(before.filing.publish_date);
    let Item { filing, version, researchmap, .. } =
        unsaved(tx, before.id(), before.filing.owner, deposit);
    Item {
        filing: Filing { proxy: before.filing.proxy, ..filing },
        version: Version { number: before.version.number, ..version },
        researchmap,
        ..before.clone()
    }
}

/// Replaces what was deposited. `before` must have been read in this transaction.
pub async fn update(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    deposit: Deposit,
    mode: VersionMode,
    channel: Channel,
) -> Result<Saved> {
    let decided = decide_update(tx, actor, before, deposit, &[], mode, channel).await?;
    write(tx, actor, before, decided, "item.update", channel).await
}

/// What [`update`] would give.
pub async fn decide_update(
    tx: &ReadTx<'_>,
    actor: &Actor,
    before: &Item,
    mut deposit: Deposit,
    brought: &[ItemFile],
    mode: VersionMode,
    channel: Channel,
) -> Result<Saved> {
    let viewer = tx.viewer(actor);
    if before.filing.deleted || (!channel.is_workflow() && !viewer.may_see(&before.filing)) {
        return Err(Error::not_found());
    }
    authorise(&viewer, channel, &before.filing.indexes)?;
    let asker = asker(tx, actor, channel).await?;
    let is_own_edit = channel.is_workflow() && asker.is_depositor_of(&before.filing);
    if asker.is_staff_for(&before.filing.indexes) && !is_own_edit {
        keep_foreign(&asker, &mut deposit.indexes, &before.filing.indexes);
    }
    let mut warnings =
        prepare(tx, actor, &mut deposit, Some(&before.deposit()), brought, channel).await?;
    Error::unless_valid(shown_by_retyping(&viewer, &before.version, &deposit)?)?;
    let mut item = edited(tx, before, deposit);
    if mode == VersionMode::Upgrade && item.version != before.version {
        item.version.number = store::next_version_number(tx, item.id()).await?;
        item.latest_version = item.version.number;
    }
    let mut saved = judge_for(tx, actor, &closer(tx, asker, channel).await?, before, item)?;
    saved.warnings.append(&mut warnings);
    Ok(saved)
}

/// Values keep their field ids when an item changes its type, and the new type may not hide them.
pub(super) fn shown_by_retyping(
    viewer: &Viewer,
    before: &Version,
    after: &Deposit,
) -> Result<Vec<Finding>> {
    let (old_type, new_type) =
        (viewer.site.item_type(before.item_type)?, item_type_of(viewer, after)?);
    let is_shown = |old: &&Field| {
        let Some(new) = new_type.field(&old.id).filter(|new| !new.hidden) else { return false };
        let opens = |part: &String| !new.hidden_parts.contains(part);
        let has_secret = |value: &Node| {
            old.hidden
                || old.hidden_parts.iter().any(|part| opens(part) && !value.all(part).is_empty())
        };
        let kept = after.metadata.all(&old.id);
        before.metadata.all(&old.id).iter().any(|value| has_secret(value) && kept.contains(value))
    };
    let fault =
        |field: &Field| TYPE_WOULD_SHOW.with_text("field", &field.label).at(field.pointer());
    Ok(old_type.fields.iter().filter(is_shown).map(fault).collect())
}

/// Publishes, hides, redates or refiles an item. Its metadata is not judged again.
pub async fn change(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    change: ItemChange,
) -> Result<Saved> {
    let decided = decide_change(tx, actor, before, change).await?;
    write(tx, actor, before, decided, "item.change", Channel::Direct).await
}

/// What [`change`] would give.
pub async fn decide_change(
    tx: &ReadTx<'_>,
    actor: &Actor,
    before: &Item,
    change: ItemChange,
) -> Result<Saved> {
    let viewer = tx.viewer(actor);
    viewer.require_editor(&before.filing)?;
    let mut item = before.clone();
    item.filing.public = change.public.unwrap_or(item.filing.public);
    item.filing.publish_date = change.publish_date.unwrap_or(item.filing.publish_date);
    if hold::can_be_placed_by(&viewer, &before.filing) {
        item.hold.place(&change, tx.today);
    }
    if let Some(indexes) = change.indexes {
        item.filing.indexes = refiled(&viewer, &before.filing.indexes, indexes)?;
    }
    Error::unless_valid(Vec::from_iter(validate::day(change.publish_date, "/publish_date")))?;
    if item.filing.public && item.filing.indexes.is_empty() {
        return Err(Error::refused(validate::NO_INDEX.at("/indexes")));
    }
    judge(tx, actor, before, item)
}

fn refiled(viewer: &Viewer, before: &[IndexId], mut asked: Vec<IndexId>) -> Result<Vec<IndexId>> {
    let is_staff = viewer.is_staff_for(before);
    if is_staff {
        Error::unless_valid(check_indexes(viewer, &asked, before))?;
        Error::unless_valid(beyond_reach(viewer, &asked, before))?;
        keep_foreign(viewer, &mut asked, before);
    }
    asked.sort_unstable();
    asked.dedup();
    if !is_staff && asked != before {
        return Err(Error::new(StatusCode::FORBIDDEN, REFILING_IS_AN_EDIT.at("/indexes")));
    }
    Ok(asked)
}

/// Gives the item to another owner. Whoever deposited it for the old one loses it too.
pub async fn hand_over(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    to: UserId,
) -> Result<Saved> {
    let decided = decide_hand_over(tx, actor, before, to)?;
    write(tx, actor, before, decided, "item.hand_over", Channel::Direct).await
}

/// What [`hand_over`] would give. The caller has checked that the new owner can sign in.
pub fn decide_hand_over(
    tx: &ReadTx<'_>,
    actor: &Actor,
    before: &Item,
    to: UserId,
) -> Result<Saved> {
    let viewer = tx.viewer(actor);
    viewer.require_editor(&before.filing)?;
    actor.require(viewer.is_staff_for(&before.filing.indexes))?;
    let mut item = before.clone();
    if item.filing.owner != to {
        (item.filing.owner, item.filing.proxy) = (to, None);
    }
    judge(tx, actor, before, item)
}

/// Stores metadata in which only author links and names differ. The rest is not judged again.
pub async fn relink(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    metadata: Node,
    channel: Channel,
) -> Result<Saved> {
    let decided = decide_relink(tx, actor, before, metadata)?;
    write(tx, actor, before, decided, "item.relink", channel).await
}

/// What [`relink`] would give.
pub fn decide_relink(
    tx: &ReadTx<'_>,
    actor: &Actor,
    before: &Item,
    metadata: Node,
) -> Result<Saved> {
    tx.viewer(actor).require_editor(&before.filing)?;
    let mut item = before.clone();
    item.version.metadata = metadata;
    judge(tx, actor, before, item)
}
