//! Linking the items that were there first, when an author gains an identifier.
//!
//! The new identifiers wait in a table, and one job reads the items once for all of them. Only
//! these link, so a person whom an editor has unlinked is not linked again by the next job.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use bunko_shared::accounts::Role;
use bunko_shared::authors::identifiers::{LINKING, WEKO};
use bunko_shared::authors::{Author, AuthorDetails};
use bunko_shared::{ItemId, UserId};
use chrono::TimeDelta;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};

use super::entities::new_key;
use super::{keys, links};
use crate::platform::error::Result;
use crate::records::accounts::users;
use crate::records::items::entities::{item, version};
use crate::records::items::service::Channel;
use crate::records::items::{self, Item, selection};
use crate::site::db::{Db, WriteTx};
use crate::site::history::batches;
use crate::site::jobs::{self, Handler, Outcome};
use crate::site::policy::Actor;
use crate::site::snapshot::Site;

const KIND: &str = "author_links";
const ITEMS_PER_READ: usize = 200;

pub const HANDLER: Handler = Handler {
    kind: KIND,
    calls_out: false,
    retries: 20,
    run: |app, _| Box::pin(async move { link_all(&app.db).await.map(|()| Outcome::Done) }),
};

/// What an author had to be found by before a change.
#[derive(Clone, Copy)]
pub(super) enum Before<'a> {
    Details(&'a AuthorDetails),
    /// The author is new, and its id is the next free one, which no item can mean.
    Nothing,
    /// The author is new, and brings its id, which items may have as a WEKO ID.
    IdElsewhere,
}

/// Queues the linking of items by the identifiers that the author has gained.
pub(super) async fn request(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: Before<'_>,
    author: &Author,
    channel: Channel,
) -> Result<()> {
    let mut gained = linking_keys(&author.details);
    match before {
        Before::Details(details) => gained = &gained - &linking_keys(details),
        Before::Nothing => {}
        Before::IdElsewhere => gained.extend(keys::of_identifier(WEKO, &author.id.to_string())),
    }
    if gained.is_empty() || tx.last_id(items::store::COUNTER).await? == 0 {
        return Ok(());
    }
    for name in gained {
        let row = new_key::Model {
            name,
            author_id: author.id,
            user_id: actor.require_user()?.0,
            batch_id: tx.batch(),
            is_migration: channel == Channel::Migration,
            revision: tx.revision,
        };
        tx.upsert(row).await?;
    }
    jobs::enqueue(tx, KIND, "site", &(), TimeDelta::zero()).await
}

fn linking_keys(author: &AuthorDetails) -> BTreeSet<String> {
    let ids = author.identifiers.iter().filter(|id| LINKING.contains(&id.scheme.as_str()));
    ids.filter_map(|id| keys::of_identifier(&id.scheme, &id.value)).collect()
}

/// Who added an identifier, and how. The links are made in the same way.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Cause {
    user: i64,
    batch: Option<i64>,
    is_migration: bool,
}

type Waiting<'a> = HashMap<&'a str, Vec<&'a new_key::Model>>;

/// Reads without the write lock, and takes it only for the items that match.
async fn link_all(db: &Db) -> Result<()> {
    let rows = new_key::Entity::find().all(db.read()).await?;
    let Some(last) = rows.iter().map(|row| row.revision).max() else { return Ok(()) };
    let mut waiting = Waiting::new();
    rows.iter().for_each(|row| waiting.entry(&row.name).or_default().push(row));
    let ids = selection::ids(db.read(), selection::live().order_by_asc(item::Column::Id)).await?;
    for ids in ids.chunks(ITEMS_PER_READ) {
        let with_identifiers = selection::live()
            .filter(selection::one_of(ids))
            .filter(version::Column::Metadata.contains(links::SCHEME));
        let items = selection::items(db.read(), with_identifiers).await?;
        let (site, mut turns) = (db.site().await?, db.in_turns());
        for item in items {
            for (cause, wanted) in matches(&site, &item, &waiting)? {
                let tx = turns.tx().await?;
                let linked = tx.attempt(link(tx, item.id(), &cause, &wanted)).await;
                tx.set_batch(None);
                // A refusal means that the batch was undone, or that the user is no longer staff.
                linked.or_else(|error| if error.is_refusal() { Ok(()) } else { Err(error) })?;
            }
        }
        turns.finish().await?;
        tokio::task::yield_now().await;
    }
    let tx = db.write().await?;
    let done = new_key::Entity::delete_many().filter(new_key::Column::Revision.lte(last));
    done.exec(tx.conn()).await?;
    tx.commit().await
}

/// The waiting identifiers that the item's unlinked people have.
fn matches<'a>(
    site: &Site,
    item: &Item,
    waiting: &Waiting<'a>,
) -> Result<BTreeMap<Cause, Vec<&'a new_key::Model>>> {
    let mut found: BTreeMap<Cause, Vec<_>> = BTreeMap::new();
    let people = links::unlinked(site.item_type(item.version.item_type)?, &item.version.metadata);
    for key in people.flat_map(|(.., person)| links::keys_of(person)) {
        for row in waiting.get(key.as_str()).into_iter().flatten() {
            let cause =
                Cause { user: row.user_id, batch: row.batch_id, is_migration: row.is_migration };
            found.entry(cause).or_default().push(*row);
        }
    }
    Ok(found)
}

async fn link(
    tx: &WriteTx<'_>,
    id: ItemId,
    cause: &Cause,
    wanted: &[&new_key::Model],
) -> Result<()> {
    if let Some(batch) = cause.batch {
        batches::join(tx, batch).await?;
    }
    let (site, item) = (tx.site(), items::store::get(tx, id).await?);
    let mut metadata = item.version.metadata.clone();
    let item_type = site.item_type(item.version.item_type)?;
    for (field, position, person) in links::unlinked(item_type, &item.version.metadata) {
        let keys = Vec::from_iter(links::keys_of(person));
        let authors = wanted.iter().filter(|row| keys.contains(&row.name));
        let authors = Vec::from_iter(authors.map(|row| row.author_id));
        // The author may have lost the identifier since, or another may have had it first.
        if !authors.is_empty()
            && let Some(author) = links::identify(tx, person).await?
            && authors.contains(&author)
        {
            links::link(&mut metadata.all_mut(field)[position], author);
        }
    }
    let actor = users::get(tx, UserId(cause.user)).await?.actor()?;
    actor.require_staff()?;
    // The identifier makes the link, not the user's choice, so it reaches items outside their
    // community. No answer tells them of those.
    let actor = Actor { role: Role::RepositoryAdministrator, ..actor };
    let channel = if cause.is_migration { Channel::Migration } else { Channel::Direct };
    items::service::relink(tx, &actor, &item, metadata, channel).await.map(drop)
}
