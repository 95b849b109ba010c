//! Merging authors. A preview is the same work in a transaction that is never committed.

use bunko_shared::authors::{Author, AuthorMerge, AuthorMergeResult, RelinkedItem, linked_author};
use bunko_shared::catalog::AUTHOR_ID;
use bunko_shared::display::{self, Order};
use bunko_shared::{Message, Node, Text};

use super::{duplicates, links, service, store};
use crate::audit;
use crate::db::{WriteTx, in_list};
use crate::error::{Error, Result};
use crate::items::service::Channel;
use crate::items::{self, Item};
use crate::policy::Actor;

const NOTHING_TO_MERGE: Message = Message::new(
    "nothing_to_merge",
    "統合する著者を、残す著者とは別に1人以上選んでください",
    "Choose at least one author to merge, other than the one that stays",
);
const GONE: Message = Message::new(
    "no_such_author",
    "著者 {id} はありません。既に統合または削除された可能性があります",
    "There is no author {id}. It may have been merged or deleted already",
);

pub async fn merge(
    tx: &WriteTx<'_>,
    actor: &Actor,
    target: &Author,
    request: &AuthorMerge,
) -> Result<AuthorMergeResult> {
    actor.require_administrator()?;
    if request.from.is_empty() || request.from.contains(&target.id) {
        return Err(Error::refused(NOTHING_TO_MERGE.at("/from")));
    }
    let sources = store::many(tx, request.from.iter().copied()).await?;
    if let Some(id) = request.from.iter().find(|id| sources.iter().all(|source| source.id != **id))
    {
        return Err(Error::refused(GONE.with("id", id).at("/from")));
    }
    let from = in_list(request.from.iter().copied());
    // An item can still name an author that went in an earlier merge.
    let old_ids: Vec<i64> = tx
        .column(&format!("SELECT id FROM authors WHERE COALESCE(merged_into, id) IN {from}"), [])
        .await?;
    let (mut details, mut conflicts) = (target.details.clone(), Vec::new());
    for source in sources {
        conflicts.extend(duplicates::conflicts(&details, &source.details));
        details.absorb(source.details);
        store::mark_merged(tx, source.id, target.id).await?;
        audit::record(
            tx,
            actor,
            "author.merge",
            format!("author:{}", source.id),
            &format!("author:{}", target.id),
        )
        .await?;
    }
    let author = service::update(tx, actor, target, details, Channel::Direct).await?;
    let linked = format!(
        "WHERE items.id IN (SELECT item_id FROM item_authors WHERE author_id IN {from}) ORDER BY items.id"
    );
    let mut items = Vec::new();
    for item in items::store::select(tx, &linked, Vec::new()).await? {
        items.extend(relink(tx, actor, &item, &old_ids, &author, request.rewrite_names).await?);
    }
    let author = store::for_viewer(tx, &tx.viewer(actor), vec![author]).await?.remove(0);
    Ok(AuthorMergeResult { author, items, conflicts })
}

/// Puts the author's present names in every linked item.
pub async fn rewrite_names(tx: &WriteTx<'_>, actor: &Actor, author: &Author) -> Result<()> {
    actor.require_administrator()?;
    let ids: Vec<i64> = tx
        .column("SELECT id FROM authors WHERE id = $1 OR merged_into = $1", [author.id.into()])
        .await?;
    for item in links::all_items_of(tx, author.id).await? {
        relink(tx, actor, &item, &ids, author, true).await?;
    }
    Ok(())
}

async fn relink(
    tx: &WriteTx<'_>,
    actor: &Actor,
    item: &Item,
    old_ids: &[i64],
    author: &Author,
    rename: bool,
) -> Result<Option<RelinkedItem>> {
    if item.filing.deleted {
        // Its metadata stays, and leads to the author through the merged record.
        return links::mirror(tx, item, false).await.map(|_| None);
    }
    let viewer = tx.viewer(actor);
    let name = |person: &Node| {
        Text::from_fn(|lang| {
            display::person_name(person, lang, Order::List).unwrap_or_default().text
        })
    };
    let (mut metadata, mut name_before, mut name_after) =
        (item.version.metadata.clone(), Text::default(), Text::default());
    let item_type = viewer.site.item_type(item.version.item_type)?;
    metadata.edit_children(|id, people| {
        let Some(field) = links::person_fields(item_type).find(|field| field.id == id) else {
            return;
        };
        for person in people
            .iter_mut()
            .filter(|person| linked_author(person).is_some_and(|id| old_ids.contains(&id)))
        {
            name_before = name(person);
            person.set_attr(AUTHOR_ID, author.id.to_string());
            if rename {
                author.details.rename(&field.property, person);
            }
            name_after = name(person);
        }
    });
    let saved = items::service::relink(tx, actor, item, metadata).await.map_err(|error| {
        let about = error.cause().clone().about(item.id());
        error.because([about])
    })?;
    let summary = viewer.visible(saved.item).map(|item| items::reading::summary(&viewer, &item));
    Ok(summary.transpose()?.map(|item| RelinkedItem { item, name_before, name_after }))
}
