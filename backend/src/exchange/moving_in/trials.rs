//! The public items that no move brought. They may have been trials, so a copy goes live only once
//! staff have said whether to hide them. It is asked at the switch, and so covers the latest too.

use bunko_shared::history::BatchKind;
use bunko_shared::items::ItemChange;
use bunko_shared::moving_in::TRIALS;
use bunko_shared::questions::{Asked, Question};
use bunko_shared::{ItemId, Label, Message, Text};
use chrono::Days;
use sea_orm::QueryFilter;
use serde::Deserialize;
use utoipa::ToSchema;

use super::{service, store};
use crate::platform::error::{Error, Result};
use crate::records::items::entities::item;
use crate::records::items::{self, selection};
use crate::records::migrated;
use crate::records::undo::rehearsal;
use crate::site::db::{Conn, ReadTx, WriteTx};
use crate::site::history::batches;
use crate::site::policy::{Actor, Viewer};

const WORDING: Message = Message::new(
    "trials",
    "旧サイトになかったアイテムが {count} 件、公開されているか、公開予定です ({items})。これらをどうしますか?",
    "Items that did not come from the old site are public, or will be ({count} in all: {items}). What is to become of them?",
);
const UNANSWERED: Message = Message::new(
    "trials_unanswered",
    "旧サイトになかったアイテムが {count} 件、公開されているか、公開予定です ({items})。本番にするには、非公開にするか、公開のままにするかを選んでください",
    "Items that did not come from the old site are public, or will be ({count} in all: {items}). To go live, choose whether to hide or keep them. By command, add --trials hide or --trials keep; in the API, ?trials=hide or ?trials=keep",
);
const HAS_DOI: Message = Message::new(
    "trial_has_doi",
    "DOI があるアイテムは非公開にできません ({items})。どれも非公開にしておらず、サイトはコピーのままです。DOI を取り下げてからやり直すか、ほかのアイテムを自分で非公開にしてから、公開のままにするほうを選んでください",
    "An item with a DOI cannot be hidden ({items}). Nothing was hidden, and the site is still a copy. Withdraw those DOIs and try again, or hide the other items yourself and choose to keep the rest",
);
const TOO_LATE: Message = Message::new(
    "already_live",
    "このサイトはすでに本番なので、何も非公開にしませんでした。旧サイトになかったアイテムが {count} 件、公開されているか、公開予定です ({items})。非公開にするには、アイテムのページか一括操作を使ってください",
    "This site is live already, so nothing was hidden. Items that did not come from an old site are public, or will be ({count} in all: {items}). Hide them on their pages, or with a bulk edit",
);
const MOST_NAMED: usize = 20;
/// Far enough ahead for any publication date.
const FORESIGHT: Days = Days::new(365 * 1000);

#[derive(Clone, Copy, PartialEq, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum TrialChoice {
    Hide,
    Keep,
}

/// The items that the viewer sees and no move or joined export brought, by rising id.
pub(super) async fn seen_by(conn: &Conn, viewer: &Viewer) -> Result<Vec<ItemId>> {
    let seen = selection::live().filter(selection::visible_to(viewer));
    let mut own = selection::ids(conn, seen.filter(migrated::excludes(item::Column::Id))).await?;
    own.sort_unstable_by_key(|id| id.0);
    Ok(own)
}

async fn made_public_here(tx: &ReadTx<'_>) -> Result<Vec<ItemId>> {
    seen_by(tx, &Viewer::new(Actor::GUEST, tx.site(), tx.today + FORESIGHT)).await
}

/// Empty unless a move awaits its switch, so that a restored site is not asked about its own items.
async fn in_question(tx: &ReadTx<'_>) -> Result<Vec<ItemId>> {
    for state in store::newest_first(tx).await? {
        let Some(batch) = state.shown.batch else { continue };
        if rehearsal::includes(&tx.site(), batch)? && !service::is_undone(tx, &state).await? {
            return made_public_here(tx).await;
        }
    }
    Ok(Vec::new())
}

fn named(ids: &[ItemId]) -> String {
    let first = ids.iter().take(MOST_NAMED).map(|id| format!("ID {id}"));
    let more = (ids.len() > MOST_NAMED).then(|| "…".to_owned());
    Vec::from_iter(first.chain(more)).join(", ")
}

/// None if there is nothing to ask.
pub async fn question(tx: &ReadTx<'_>) -> Result<Option<Asked>> {
    let ids = in_question(tx).await?;
    let hide = Label::new(
        "試しの登録なので、非公開にする (後で取り消せます)",
        "They were trials. Hide them (this can be undone)",
    );
    let keep = Label::new("公開のままにする", "Keep them public");
    Ok((!ids.is_empty()).then(|| Asked {
        question: Question::new(TRIALS).with_choices(&[("hide", hide), ("keep", keep)]),
        message: WORDING.with("count", ids.len()).with("items", named(&ids)).message,
        file: String::new(),
        row: None,
        column: None,
        rows: ids.len() as u64,
    }))
}

/// Part of the switch, which it refuses if there are such items and no choice.
pub async fn settle(tx: &WriteTx<'_>, actor: &Actor, choice: Option<TrialChoice>) -> Result<()> {
    if !tx.site().is_copy()? {
        return refuse_if_late(tx, choice).await;
    }
    let ids = in_question(tx).await?;
    match choice {
        _ if ids.is_empty() => Ok(()),
        None => {
            Err(Error::conflict(UNANSWERED.with("count", ids.len()).with("items", named(&ids))))
        }
        Some(TrialChoice::Keep) => Ok(()),
        Some(TrialChoice::Hide) => Box::pin(hide(tx, actor, &ids)).await,
    }
}

/// For a site that is live already, as from another tab: a wish to hide is not passed over in silence.
pub async fn refuse_if_late(tx: &ReadTx<'_>, choice: Option<TrialChoice>) -> Result<()> {
    if choice != Some(TrialChoice::Hide) {
        return Ok(());
    }
    match made_public_here(tx).await?.as_slice() {
        [] => Ok(()),
        ids => Err(Error::conflict(TOO_LATE.with("count", ids.len()).with("items", named(ids)))),
    }
}

/// All or none, as one batch.
async fn hide(tx: &WriteTx<'_>, actor: &Actor, ids: &[ItemId]) -> Result<()> {
    let name = Text::new("切り替えで非公開にした試しの登録", "Trials hidden at the switch");
    batches::begin(tx, actor, BatchKind::BulkEdit, &name).await?;
    let mut with_doi = Vec::new();
    for &id in ids {
        let item = items::store::get(tx, id).await?;
        if item.live_doi().is_some() {
            with_doi.push(id);
        } else {
            let change = ItemChange { public: Some(false), ..ItemChange::default() };
            items::service::change(tx, actor, &item, change).await?;
        }
    }
    tx.set_batch(None);
    if with_doi.is_empty() {
        return Ok(());
    }
    Err(Error::conflict(HAS_DOI.with("items", named(&with_doi))))
}
