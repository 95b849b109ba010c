//! Which items an author has. The metadata says so, and `item_authors` mirrors it.

use bunko_shared::authors::identifiers::{LINKING, RESEARCHMAP, WEKO};
use bunko_shared::authors::{Author, CONTRIBUTOR, CREATOR, linked_author};
use bunko_shared::catalog::AUTHOR_ID;
use bunko_shared::display::{self, Order};
use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::paging::Page;
use bunko_shared::{Finding, ItemId, Lang, Message, Node};
use sea_orm::{
    ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
    Select,
};

use super::entities::link;
use super::{keys, store};
use crate::platform::error::Result;
use crate::records::items::entities::item;
use crate::records::items::{Item, selection};
use crate::site::db::{Conn, WriteTx, among};
use crate::site::http::Paging;
use crate::site::policy::Viewer;
use crate::site::snapshot::Site;

const IDENTIFIER: &str = "jpcoar:nameIdentifier";
pub(super) const SCHEME: &str = "nameIdentifierScheme";

const OTHER_NAME: Message = Message::new(
    "author_name_differs",
    "「{name}」は、識別子により著者 {id} ({author}) にリンクされます。別人なら、識別子を空にしてください",
    "“{name}” is linked by an identifier to author {id} ({author}). If that is someone else, empty the identifier",
);

pub fn person_fields(item_type: &ItemType) -> impl Iterator<Item = &Field> {
    item_type.fields.iter().filter(|field| matches!(field.property.as_str(), CREATOR | CONTRIBUTOR))
}

/// The ids of the authors that the item names in fields that are not hidden.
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
    let (id, named) = (item.id(), named_in(&tx.site(), item)?);
    let had = !is_new && store::remove_links(tx, link::Column::ItemId.eq(id.0)).await?;
    let has = !named.is_empty() && store::add_links(tx, id, named).await?;
    Ok(has || had)
}

/// After `former` has been separated from `survivor` again: gives it back the items that name it.
pub(super) async fn mirror_those_naming(
    tx: &WriteTx<'_>,
    survivor: i64,
    former: i64,
) -> Result<()> {
    for item in selection::items(tx, linked_items(&[survivor])).await? {
        if named_in(&tx.site(), &item)?.contains(&former) {
            mirror(tx, &item, false).await?;
        }
    }
    Ok(())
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
        store::remove_links(tx, among(link::Column::ItemId, items.iter().map(|id| id.0))).await?;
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
        let author = match linked_author(person) {
            None => identify(conn, person).await?,
            linked => linked,
        };
        author.into_iter().for_each(|author| link(person, author));
    }
    Ok(())
}

pub(super) fn link(person: &mut Node, author: i64) {
    person.set_attr(AUTHOR_ID, author.to_string());
    // JPCOAR does not allow these two schemes, and the link to the author replaces them.
    person.edit_children(|_, nodes| {
        nodes.retain(|node| !matches!(node.attr(SCHEME), Some(WEKO | RESEARCHMAP)))
    });
}

/// The creators and contributors who are linked to no author, each with its field's id and its
/// position there.
pub(super) fn unlinked<'a>(
    item_type: &'a ItemType,
    metadata: &'a Node,
) -> impl Iterator<Item = (&'a str, usize, &'a Node)> {
    let people = person_fields(item_type).flat_map(|field| {
        let values = metadata.all(&field.id).iter().enumerate();
        values.map(|(position, person)| (field.id.as_str(), position, person))
    });
    people.filter(|(.., person)| linked_author(person).is_none())
}

/// Warns of each person whose name matches none of the linked author's names. This happens when
/// a WEKO ID from another site belongs to someone else here.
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

/// The keys of the person's identifiers that can link, in the order in which they are tried.
pub(super) fn keys_of(person: &Node) -> impl Iterator<Item = String> {
    let others = LINKING.into_iter().filter(|scheme| *scheme != WEKO);
    [WEKO].into_iter().chain(others).chain(["e-Rad"]).flat_map(move |scheme| {
        person.all_where(IDENTIFIER, SCHEME, scheme).filter_map(move |id| {
            let address = id.attr("nameIdentifierURI").unwrap_or_default();
            keys::of_identifier(scheme, if id.text.is_empty() { address } else { &id.text })
        })
    })
}

pub(super) async fn identify(conn: &Conn, person: &Node) -> Result<Option<i64>> {
    for key in keys_of(person) {
        let mut author = store::first_with_key(conn, &key).await?;
        if let (None, Some((WEKO, id))) = (author, key.split_once(':'))
            && let Ok(id) = id.parse()
        {
            author = store::present_id(conn, id).await?;
        }
        if author.is_some() {
            return Ok(author);
        }
    }
    Ok(None)
}

pub async fn authors_of(conn: &Conn, item: ItemId) -> Result<Vec<Author>> {
    store::linked_to(conn, item).await
}

/// The ids of the item's linked authors, in their order.
pub async fn author_ids_of(conn: &Conn, item: ItemId) -> Result<Vec<i64>> {
    let links = link::Entity::find().filter(link::Column::ItemId.eq(item.0));
    let authors = links.select_only().column(link::Column::AuthorId);
    Ok(authors.order_by_asc(link::Column::AuthorId).into_tuple().all(conn).await?)
}

pub async fn of_items(conn: &Conn, items: &[ItemId]) -> Result<Vec<link::Model>> {
    let theirs = among(link::Column::ItemId, items.iter().map(|id| id.0));
    Ok(link::Entity::find().filter(theirs).all(conn).await?)
}

/// Selects the ids of the author's items, deleted ones included, for a condition on another table.
pub fn ids_linked_to(author: i64) -> Select<link::Entity> {
    let linked = link::Entity::find().select_only().column(link::Column::ItemId);
    linked.filter(link::Column::AuthorId.eq(author))
}

/// As [`authors_of`], but includes the authors that are named in hidden fields.
pub async fn everyone_in(conn: &Conn, site: &Site, item: &Item) -> Result<Vec<Author>> {
    let fields = person_fields(site.item_type(item.version.item_type)?);
    let people = fields.flat_map(|field| item.version.metadata.all(&field.id));
    store::find_each(conn, people.filter_map(linked_author)).await
}

/// Selects the items that are linked to any of the authors and are not deleted.
fn linked_items(authors: &[i64]) -> Select<item::Entity> {
    let links = link::Entity::find().filter(among(link::Column::AuthorId, authors.iter().copied()));
    let ids = links.select_only().column(link::Column::ItemId).into_query();
    selection::live().filter(item::Column::Id.in_subquery(ids))
}

/// The author's items, private ones included and deleted ones left out.
pub async fn all_items_of(conn: &Conn, author: i64) -> Result<Vec<Item>> {
    selection::items(conn, linked_items(&[author]).order_by_asc(item::Column::Id)).await
}

/// As [`all_items_of`], for any of several authors, and without the cost of their metadata.
pub async fn item_ids_of(conn: &Conn, authors: &[i64]) -> Result<Vec<ItemId>> {
    selection::ids(conn, linked_items(authors).order_by_asc(item::Column::Id)).await
}

/// How many items [`all_items_of`] would give.
pub(super) async fn count_items_of(conn: &Conn, author: i64) -> Result<u64> {
    Ok(linked_items(&[author]).count(conn).await?)
}

/// The author's items that the viewer may see, newest first.
pub async fn items_of(
    conn: &Conn,
    viewer: &Viewer,
    author: &Author,
    paging: Paging,
) -> Result<Page<ItemId>> {
    let visible = linked_items(&[author.id])
        .filter(selection::visible_to(viewer))
        .order_by_desc(item::Column::PublishDate)
        .order_by_desc(item::Column::Id);
    let ids = selection::ids(conn, paging.limit(visible)).await?;
    Ok(paging.of(author.items, ids))
}
