//! Which items an author has. The metadata says so, and `item_authors` mirrors it.

use bunko_shared::authors::identifiers::{LINKING, RESEARCHMAP, WEKO};
use bunko_shared::authors::{Author, CONTRIBUTOR, CREATOR, linked_author};
use bunko_shared::catalog::AUTHOR_ID;
use bunko_shared::display::{self, Order};
use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::paging::Page;
use bunko_shared::{Finding, ItemId, Lang, Message, Node};

use super::{keys, store};
use crate::platform::error::Result;
use crate::records::items::{self, Item};
use crate::site::db::{Conn, WriteTx, in_list};
use crate::site::http::Paging;
use crate::site::policy::Viewer;
use crate::site::snapshot::Site;

const IDENTIFIER: &str = "jpcoar:nameIdentifier";
const SCHEME: &str = "nameIdentifierScheme";

const OTHER_NAME: Message = Message::new(
    "author_name_differs",
    "「{name}」は、識別子により著者 {id} ({author}) にリンクされます。別人なら、識別子を空にしてください",
    "“{name}” is linked by an identifier to author {id} ({author}). If that is someone else, empty the identifier",
);

pub fn person_fields(item_type: &ItemType) -> impl Iterator<Item = &Field> {
    item_type.fields.iter().filter(|field| matches!(field.property.as_str(), CREATOR | CONTRIBUTOR))
}

/// The authors that readers can see the item name.
fn named_in(site: &Site, item: &Item) -> Result<Vec<i64>> {
    let shown =
        person_fields(site.item_type(item.version.item_type)?).filter(|field| !field.hidden);
    Ok(shown
        .flat_map(|field| item.version.metadata.all(&field.id))
        .filter_map(linked_author)
        .collect())
}

/// Mirrors the item's links, and tells whether it has or had any.
pub async fn mirror(tx: &WriteTx<'_>, item: &Item, is_new: bool) -> Result<bool> {
    let (id, named) = (item.id().0, named_in(&tx.site(), item)?);
    let had =
        !is_new && tx.run("DELETE FROM item_authors WHERE item_id = $1", [id.into()]).await? > 0;
    if named.is_empty() {
        return Ok(had);
    }
    let sql = format!(
        "INSERT INTO item_authors (item_id, author_id) SELECT {id}, id FROM ({}) named",
        store::survivors(named)
    );
    Ok(tx.run(&sql, []).await? > 0 || had)
}

/// For a type that now hides a field of people: takes its items off every author's list at once.
/// Mirroring each item again brings back the links that are still shown.
pub async fn follow_type(
    tx: &WriteTx<'_>,
    old: &ItemType,
    new: &ItemType,
    items: &[ItemId],
) -> Result<()> {
    let is_now_hidden =
        |field: &Field| !field.hidden && new.field(&field.id).is_some_and(|kept| kept.hidden);
    if person_fields(old).any(is_now_hidden) {
        let items = in_list(items.iter().map(|id| id.0));
        tx.run(&format!("DELETE FROM item_authors WHERE item_id IN {items}"), []).await?;
    }
    Ok(())
}

/// Links each creator and contributor to the author who shares an identifier with them.
pub async fn link_by_identifier(
    conn: &Conn,
    item_type: &ItemType,
    metadata: &mut Node,
) -> Result<()> {
    for field in person_fields(item_type) {
        link_people(conn, metadata, &field.id).await?;
    }
    Ok(())
}

/// As [`link_by_identifier`], for the children of one name.
pub async fn link_people(conn: &Conn, parent: &mut Node, name: &str) -> Result<()> {
    if parent.all(name).is_empty() {
        return Ok(());
    }
    for person in parent.all_mut(name) {
        if linked_author(person).is_none() {
            let Some(author) = identify(conn, person).await? else { continue };
            person.set_attr(AUTHOR_ID, author.to_string());
        }
        // JPCOAR has no such schemes, and the link now says the same.
        person.edit_children(|_, nodes| {
            nodes.retain(|node| !matches!(node.attr(SCHEME), Some(WEKO | RESEARCHMAP)))
        });
    }
    Ok(())
}

/// Warns of each person who bears none of their author's names. Another site's WEKO ID means someone else here.
pub async fn unlike_their_authors(
    conn: &Conn,
    item_type: &ItemType,
    metadata: &Node,
) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    for field in person_fields(item_type) {
        for person in metadata.all(&field.id) {
            let Some(id) = linked_author(person) else { continue };
            let Some(author) = store::find(conn, id).await? else { continue };
            let names =
                [Lang::Ja, Lang::En].map(|lang| display::person_name(person, lang, Order::List));
            let names = Vec::from_iter(names.into_iter().flatten().map(|name| name.text));
            let is_known = |name: &String| {
                keys::spellings(&author.details).any(|known| known == keys::compact(name))
            };
            if let Some(name) = names.first().filter(|_| !names.iter().any(is_known)) {
                let finding =
                    OTHER_NAME.with("id", id).with("author", author.details.name(Lang::Ja));
                findings.push(finding.with("name", name).at(field.pointer()).warning());
            }
        }
    }
    Ok(findings)
}

async fn identify(conn: &Conn, person: &Node) -> Result<Option<i64>> {
    for scheme in [WEKO]
        .into_iter()
        .chain(LINKING.into_iter().filter(|scheme| *scheme != WEKO))
        .chain(["e-Rad"])
    {
        for id in person.all_where(IDENTIFIER, SCHEME, scheme) {
            let written = if id.text.is_empty() {
                id.attr("nameIdentifierURI").unwrap_or_default()
            } else {
                &id.text
            };
            let Some(key) = keys::of_identifier(scheme, written) else { continue };
            let mut author: Option<i64> = conn
                .value("SELECT MIN(author_id) FROM author_keys WHERE name = $1", [key.into()])
                .await?;
            if let (None, WEKO, Ok(id)) = (author, scheme, written.trim().parse()) {
                author = conn.column(&store::survivors([id]), []).await?.pop();
            }
            if author.is_some() {
                return Ok(author);
            }
        }
    }
    Ok(None)
}

pub async fn authors_of(conn: &Conn, item: ItemId) -> Result<Vec<Author>> {
    let rest = "AND id IN (SELECT author_id FROM item_authors WHERE item_id = $1) ORDER BY id";
    store::select(conn, rest, vec![item.0.into()]).await
}

/// Those in hidden fields too, who are authors all the same.
pub async fn everyone_in(conn: &Conn, site: &Site, item: &Item) -> Result<Vec<Author>> {
    let fields = person_fields(site.item_type(item.version.item_type)?);
    let people = fields.flat_map(|field| item.version.metadata.all(&field.id));
    let rest = format!("AND id IN ({})", store::survivors(people.filter_map(linked_author)));
    store::select(conn, &rest, Vec::new()).await
}

/// A condition on `items`.
pub fn linked_to(author: i64) -> String {
    format!("items.id IN (SELECT item_id FROM item_authors WHERE author_id = {author})")
}

/// Whoever may see them, but without deleted ones.
pub async fn all_items_of(conn: &Conn, author: i64) -> Result<Vec<Item>> {
    let rest =
        format!("WHERE {} AND items.deleted_at IS NULL ORDER BY items.id", linked_to(author));
    items::store::select(conn, &rest, Vec::new()).await
}

/// As [`all_items_of`], for any of several authors, and without the cost of their metadata.
pub async fn item_ids_of(conn: &Conn, authors: &[i64]) -> Result<Vec<ItemId>> {
    let sql = format!(
        "SELECT id FROM items WHERE deleted_at IS NULL \
         AND id IN (SELECT item_id FROM item_authors WHERE author_id IN {}) ORDER BY id",
        in_list(authors.iter().copied())
    );
    Ok(conn.column(&sql, []).await?.into_iter().map(ItemId).collect())
}

/// Gives all the items of merged authors to the one that stays, ahead of their metadata.
pub(super) async fn hand_over(tx: &WriteTx<'_>, from: &[i64], to: i64) -> Result<()> {
    let theirs = format!("FROM item_authors WHERE author_id IN {}", in_list(from.iter().copied()));
    let copy = format!(
        "INSERT INTO item_authors (item_id, author_id) SELECT DISTINCT item_id, {to} {theirs} ON CONFLICT DO NOTHING"
    );
    tx.run(&copy, []).await?;
    tx.run(&format!("DELETE {theirs}"), []).await.map(drop)
}

/// Newest first.
pub async fn items_of(
    conn: &Conn,
    viewer: &Viewer,
    author: &Author,
    paging: Paging,
) -> Result<Page<ItemId>> {
    let sql = format!(
        "SELECT id FROM items WHERE {} AND {} ORDER BY publish_date DESC, id DESC {}",
        linked_to(author.id),
        viewer.sql_condition(),
        paging.sql()
    );
    let ids: Vec<ItemId> = conn.column(&sql, []).await?.into_iter().map(ItemId).collect();
    Ok(paging.of(author.items, ids))
}
