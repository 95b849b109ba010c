//! Adding, changing and deleting authors.

use bunko_shared::authors::{self, Author, AuthorDetails, SchemeTable};
use bunko_shared::history::BatchKind;
use bunko_shared::{Finding, Message, Text};

use super::late_links::{self, Before};
use super::relink::Relinking;
use super::state::State;
use super::{links, store};
use crate::platform::error::{Error, Result};
use crate::records::items::follow;
use crate::records::items::service::Channel;
use crate::site::db::{Conn, Db, ReadTx, WriteTx};
use crate::site::history::{self, Change, batches};
use crate::site::policy::{Actor, Viewer};

const HAS_ITEMS: Message = Message::new(
    "author_has_items",
    "この著者は {count} 件のアイテムに紐づいているため削除できません。別の著者に統合するか、アイテム側の紐づけを外してください",
    "This author is linked to {count} items, so it cannot be deleted. Merge it into another author, or unlink those items",
);
pub(super) const CHANGED_SINCE: Message = Message::new(
    "author_changed_since",
    "著者 {id} は、確認した後に変更されました",
    "Author {id} was changed after the preview",
);

/// The id of a merged author is not followed here: a change meant for it must not hit another.
pub async fn for_change(
    conn: &Conn,
    actor: &Actor,
    id: i64,
    expected: Option<i64>,
) -> Result<Author> {
    actor.require_staff()?;
    let author = store::many(conn, [id]).await?.pop().ok_or_else(Error::not_found)?;
    Error::unless_current(expected, author.revision)?;
    Ok(author)
}

/// Tidies the details, and gives their faults.
pub fn check(tx: &ReadTx<'_>, details: &mut AuthorDetails) -> Result<Vec<Finding>> {
    Ok(authors::check(details, &tx.site().settings.get::<SchemeTable>()?.schemes))
}

/// Takes checked details. With no `id`, the author gets the next free one.
pub async fn create(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: Option<i64>,
    details: AuthorDetails,
    channel: Channel,
) -> Result<Author> {
    actor.require_staff()?;
    let before = if id.is_some() { Before::IdElsewhere } else { Before::Nothing };
    let id = match id {
        Some(id) => tx.raise_counter(store::COUNTER, id).await.map(|()| id)?,
        None => tx.next_id(store::COUNTER).await?,
    };
    let change = Change { id, before: None, after: State::unmerged(&details) };
    history::record_changes(tx, actor, "author.create", "", [change]).await?;
    let author = store::save(tx, id, details).await?;
    late_links::request(tx, actor, before, &author, channel).await?;
    Ok(author)
}

/// As [`update`], and links the items that have an identifier which the author gains. A merge
/// does not, since its preview has named every item that it changes.
pub async fn edit(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Author,
    details: AuthorDetails,
    channel: Channel,
) -> Result<()> {
    let author = update(tx, actor, before, details, channel).await?;
    late_links::request(tx, actor, Before::Details(&before.details), &author, channel).await
}

/// Takes checked details. Linked items keep the names that they were published with.
pub async fn update(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Author,
    details: AuthorDetails,
    channel: Channel,
) -> Result<Author> {
    actor.require_staff()?;
    let author = store::save(tx, before.id, details).await?;
    if channel != Channel::Migration
        && author.details.researchmap_permalink() != before.details.researchmap_permalink()
    {
        follow::author(tx, author.id).await?;
    }
    let change = Change {
        id: author.id,
        before: State::unmerged(&before.details),
        after: State::unmerged(&author.details),
    };
    history::record_changes(tx, actor, "author.update", "", [change]).await?;
    Ok(author)
}

/// Changes an author and then, in short transactions, perhaps the names in their items.
pub async fn replace(
    db: &Db,
    actor: &Actor,
    id: i64,
    mut details: AuthorDetails,
    rewrites_names: bool,
    expected: Option<i64>,
) -> Result<()> {
    let preview = db.preview().await?;
    for_change(&preview, actor, id, expected).await?;
    Error::unless_valid(check(&preview, &mut details)?)?;
    let renamed = store::assemble(id, preview.revision, details.clone());
    let relinking = Relinking { actor, from: &[id], to: &renamed, rewrites_names };
    let mut foreseen = None;
    if rewrites_names {
        actor.require_administrator()?;
        foreseen = Some(relinking.foresee(&preview).await?);
    }
    let mut turns = db.in_turns();
    let tx = turns.tx().await?;
    let before = for_change(tx, actor, id, expected).await?;
    if rewrites_names {
        batches::begin(
            tx,
            actor,
            BatchKind::AuthorChange,
            &Text::from_fn(|lang| details.name(lang)),
        )
        .await?;
    }
    edit(tx, actor, &before, details, Channel::Direct).await?;
    if let Some(foreseen) = foreseen {
        relinking.apply(&mut turns, foreseen).await?;
    }
    turns.finish().await
}

pub async fn require_deletable(conn: &Conn, actor: &Actor, author: &Author) -> Result<()> {
    actor.require_administrator()?;
    let count = links::count_items_of(conn, author.id).await?;
    if count > 0 {
        return Err(Error::conflict(HAS_ITEMS.with("count", count)));
    }
    Ok(())
}

pub async fn delete(tx: &WriteTx<'_>, actor: &Actor, author: &Author) -> Result<()> {
    require_deletable(tx, actor, author).await?;
    let gone = store::states_with_former(tx, author.id).await?.into_iter();
    let changes =
        Vec::from_iter(gone.map(|(id, state)| Change { id, before: Some(state), after: None }));
    store::delete(tx, author.id).await?;
    history::record_changes(tx, actor, "author.delete", "", changes).await
}

/// A guest learns of an author only through an item that they may see.
pub async fn visible(conn: &Conn, viewer: &Viewer, id: i64) -> Result<Author> {
    let author = store::for_viewer(conn, viewer, vec![store::get(conn, id).await?]).await?.pop();
    author
        .filter(|author| author.items > 0 || viewer.actor.user.is_some())
        .ok_or_else(Error::not_found)
}
