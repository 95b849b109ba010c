//! Taking a batch's changes back out of one author, and keeping what was changed later.

use std::collections::HashMap;

use bunko_shared::authors::AuthorDetails;
use bunko_shared::history::{UndoOutcome, UndoRow};
use bunko_shared::items::VersionDifference;
use bunko_shared::merge::{Side, merge};
use bunko_shared::{Finding, ItemId, Message, Text};

use super::state::State;
use super::{links, store};
use crate::platform::error::Result;
use crate::records::items::follow;
use crate::site::db::{ReadTx, WriteTx};
use crate::site::history::rewinding::{DELETED_SINCE, EDITED_SINCE, ID_IN_USE, clash};
use crate::site::history::{self, Change, Changed, Logged};
use crate::site::policy::{Actor, Filing};

const MERGED_SINCE: Message = Message::new(
    "merged_since_batch",
    "後で別の統合が行われているため、そのままにします。先にその統合を取り消してください",
    "It took part in a later merge, so it is left alone. Undo that merge first",
);
const HAS_ITEMS: Message = Message::new(
    "author_has_items",
    "アイテムに紐づいているため、削除せずに残します",
    "Items are linked to it, so it is not deleted",
);

/// An undo of one author that has passed every check.
pub struct Undoing {
    pub row: UndoRow,
    change: Change<State>,
}

impl Undoing {
    fn new(
        id: i64,
        named: &State,
        now: Option<State>,
        target: Option<State>,
        clashes: Vec<Finding>,
    ) -> Self {
        let name = Text::from_fn(|lang| named.details.name(lang));
        let mut row = UndoRow::kept(State::subject(id), name, clashes);
        let is_listed =
            |state: &Option<State>| state.as_ref().is_some_and(|state| state.merged_into.is_none());
        row.outcome = match (is_listed(&now), is_listed(&target)) {
            _ if now == target => UndoOutcome::Kept,
            (false, true) => UndoOutcome::Restored,
            (true, false) => UndoOutcome::Removed,
            _ => UndoOutcome::Reverted,
        };
        if let Some((now, target)) = now.as_ref().zip(target.as_ref()) {
            row.differences = differences(&now.details, &target.details);
        }
        Self { row, change: Change { id, before: now, after: target } }
    }

    /// For an author that the batch changed, merged or deleted.
    pub async fn reversal(
        tx: &ReadTx<'_>,
        actor: &Actor,
        changed: &Changed<State>,
    ) -> Result<Option<Self>> {
        actor.require_staff()?;
        let Some(before) = changed.before() else { return Ok(None) };
        let now = store::state(tx, changed.id()).await?;
        let left = |why: Message| (now.clone(), vec![why.into()]);
        let (target, clashes) = match (&now, changed.after()) {
            (None, None) => (Some(before.clone()), Vec::new()),
            (None, Some(_)) => left(DELETED_SINCE),
            (Some(_), None) => left(ID_IN_USE),
            (Some(now), Some(after)) if !can_follow(tx, now, before, after).await? => {
                left(MERGED_SINCE)
            }
            (Some(now), Some(after)) => {
                let [old, new, present] =
                    [before, after, now].map(|state| serde_json::to_value(&state.details));
                let (old, new, present) = (old?, new?, present?);
                let settled =
                    |side| serde_json::from_value(merge(&new, &old, &present, &mut |_| side));
                let (details, wanted) = (settled(Side::Theirs)?, settled(Side::Mine)?);
                let clashes = differences(&details, &wanted)
                    .iter()
                    .map(|field| clash(&field.label))
                    .collect();
                (Some(State { details, merged_into: before.merged_into }), clashes)
            }
        };
        if target.as_ref().map(|state| state.merged_into)
            != now.as_ref().map(|state| state.merged_into)
        {
            actor.require_administrator()?;
        }
        Ok(Some(Self::new(changed.id(), before, now, target, clashes)))
    }

    /// For an author that the batch added. In a preview, `foreseen` has the items that the undo is
    /// about to take back to a time before the author.
    pub async fn removal(
        tx: &ReadTx<'_>,
        changed: &Changed<State>,
        foreseen: &HashMap<ItemId, Filing>,
    ) -> Result<Option<Self>> {
        let (id, None) = (changed.id(), changed.before()) else { return Ok(None) };
        let Some(now) = store::state(tx, id).await? else { return Ok(None) };
        let why_it_stays = if Some(&now) != changed.after() {
            Some(EDITED_SINCE)
        } else if store::with_former_ids(tx, &[id]).await?.len() > 1 {
            Some(MERGED_SINCE)
        } else {
            let items = links::item_ids_of(tx, &[id]).await?;
            items.iter().any(|item| !foreseen.contains_key(item)).then_some(HAS_ITEMS)
        };
        let (target, clashes) =
            (why_it_stays.map(|_| now.clone()), why_it_stays.map(Finding::from));
        Ok(Some(Self::new(id, &now, Some(now.clone()), target, Vec::from_iter(clashes))))
    }

    pub async fn write(self, tx: &WriteTx<'_>, actor: &Actor) -> Result<UndoRow> {
        let Change { id, before: now, after: target } = &self.change;
        if now == target {
            return Ok(self.row);
        }
        match target {
            Some(target) => store::restore(tx, *id, target).await?,
            None => store::delete(tx, *id).await?,
        }
        if let Some(survivor) = now.as_ref().and_then(|now| now.merged_into) {
            links::mirror_those_naming(tx, survivor, *id).await?;
        }
        let permalink = |state: &Option<State>| {
            Some(state.as_ref()?.details.researchmap_permalink()?.to_owned())
        };
        if target.is_some() && permalink(now) != permalink(target) {
            follow::author(tx, *id).await?;
        }
        history::record_changes(tx, actor, "author.undo", "", [self.change]).await?;
        Ok(self.row)
    }
}

/// Whether no later merge or deletion keeps the author from being merged as it was `before`.
async fn can_follow(tx: &ReadTx<'_>, now: &State, before: &State, after: &State) -> Result<bool> {
    let Some(survivor) = before.merged_into else {
        return Ok(now.merged_into == after.merged_into);
    };
    // A survivor that was merged together with this author is separated together with it.
    let is_there =
        |survivor: State| survivor.merged_into.is_none() || survivor.merged_into == now.merged_into;
    Ok([after.merged_into, before.merged_into].contains(&now.merged_into)
        && store::state(tx, survivor).await?.is_some_and(is_there))
}

/// Names the parts that differ. Their values are on the author's screen.
fn differences(from: &AuthorDetails, to: &AuthorDetails) -> Vec<VersionDifference> {
    let parts = [
        (from.names != to.names, "氏名", "Names"),
        (from.identifiers != to.identifiers, "識別子", "Identifiers"),
        (from.emails != to.emails, "メールアドレス", "E-mail addresses"),
        (from.affiliations != to.affiliations, "所属", "Affiliations"),
    ];
    let named = |(_, ja, en)| VersionDifference {
        label: Text::new(ja, en),
        removed: Vec::new(),
        added: Vec::new(),
    };
    parts.into_iter().filter(|(differs, ..)| *differs).map(named).collect()
}
