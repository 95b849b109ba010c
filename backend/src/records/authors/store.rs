//! The rows of authors, their keys and their links to items. A merged author's row stays, and
//! points at the author that took its place.

use std::collections::HashMap;

use bunko_shared::ItemId;
use bunko_shared::authors::identifiers::LINKING;
use bunko_shared::authors::{Author, AuthorDetails};
use bunko_shared::paging::Page;
use sea_orm::sea_query::{Expr, ExprTrait, Func, OnConflict};
use sea_orm::{
    ColumnTrait, EntityTrait, IntoActiveModel, Iterable, JoinType, PaginatorTrait, QueryFilter,
    QueryOrder, QuerySelect, QueryTrait, RelationTrait, Select,
};

use super::entities::{author, key, link};
use super::keys;
use super::state::State;
use crate::platform::error::{Error, Result};
use crate::records::items::selection;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx, among, joined};
use crate::site::http::Paging;
use crate::site::policy::Viewer;

pub const COUNTER: &str = "authors";
const MOST_WORDS: usize = 10;

fn unmerged() -> Select<author::Entity> {
    author::Entity::find().filter(author::Column::MergedInto.is_null())
}

/// Their counts of items are 0 until [`for_viewer`] fills them in.
async fn load(conn: &Conn, authors: Select<author::Entity>) -> Result<Vec<Author>> {
    let author = |row: author::Model| Ok(assemble(row.id, row.revision, from_json(&row.details)?));
    authors.order_by_asc(author::Column::Id).all(conn).await?.into_iter().map(author).collect()
}

pub(super) fn assemble(id: i64, revision: i64, details: AuthorDetails) -> Author {
    Author {
        id,
        revision,
        on_researchmap: details.researchmap_permalink().is_some(),
        details,
        items: 0,
    }
}

/// Selects the id of each author, or of the author that it was merged into.
fn present_ids(ids: impl IntoIterator<Item = i64>) -> Select<author::Entity> {
    let present = Func::coalesce([author::Column::MergedInto, author::Column::Id].map(Expr::col));
    author::Entity::find().select_only().expr(present).filter(among(author::Column::Id, ids))
}

/// The id itself, or that of the author that it was merged into.
pub(super) async fn present_id(conn: &Conn, id: i64) -> Result<Option<i64>> {
    Ok(present_ids([id]).into_tuple().one(conn).await?)
}

/// The ids of these unmerged authors, and of all that were merged into them.
pub async fn with_former_ids(conn: &Conn, ids: &[i64]) -> Result<Vec<i64>> {
    let listed = |column: author::Column| among(column, ids.iter().copied());
    let own = listed(author::Column::Id).and(author::Column::MergedInto.is_null());
    let authors = author::Entity::find().filter(own.or(listed(author::Column::MergedInto)));
    Ok(authors.select_only().column(author::Column::Id).into_tuple().all(conn).await?)
}

/// The id of each merged author, with that of the author that took its place.
pub async fn merges(conn: &Conn) -> Result<Vec<(i64, i64)>> {
    use author::Column::{Id, MergedInto};
    let merged = author::Entity::find().filter(MergedInto.is_not_null());
    Ok(merged.select_only().columns([Id, MergedInto]).into_tuple().all(conn).await?)
}

/// Each author, or the one that it was merged into.
pub async fn find_each(conn: &Conn, ids: impl IntoIterator<Item = i64>) -> Result<Vec<Author>> {
    let is_present = author::Column::Id.in_subquery(present_ids(ids).into_query());
    load(conn, unmerged().filter(is_present)).await
}

/// The author, or the one that it was merged into.
pub async fn find(conn: &Conn, id: i64) -> Result<Option<Author>> {
    Ok(find_each(conn, [id]).await?.pop())
}

pub async fn get(conn: &Conn, id: i64) -> Result<Author> {
    find(conn, id).await?.ok_or_else(Error::not_found)
}

/// Ids of merged authors are skipped.
pub async fn many(conn: &Conn, ids: impl IntoIterator<Item = i64>) -> Result<Vec<Author>> {
    load(conn, unmerged().filter(among(author::Column::Id, ids))).await
}

pub(super) async fn all(conn: &Conn) -> Result<Vec<Author>> {
    load(conn, unmerged()).await
}

pub(super) async fn saved_since(conn: &Conn, revision: i64) -> Result<Vec<Author>> {
    load(conn, unmerged().filter(author::Column::Revision.gte(revision))).await
}

pub(super) async fn linked_to(conn: &Conn, item: ItemId) -> Result<Vec<Author>> {
    let linked = unmerged().join_rev(JoinType::InnerJoin, link::Relation::Author.def());
    load(conn, linked.filter(link::Column::ItemId.eq(item.0))).await
}

pub async fn with_key(conn: &Conn, key: &str) -> Result<Vec<Author>> {
    let keyed = unmerged().join_rev(JoinType::InnerJoin, key::Relation::Author.def());
    load(conn, keyed.filter(key::Column::Name.eq(key))).await
}

/// The lowest id among the authors who have the key.
pub(super) async fn first_with_key(conn: &Conn, key: &str) -> Result<Option<i64>> {
    let holders = key::Entity::find().filter(key::Column::Name.eq(key));
    Ok(holders.order_by_asc(key::Column::AuthorId).one(conn).await?.map(|key| key.author_id))
}

/// The keys that more than one author has, ordered by key and then by author.
pub(super) async fn shared_keys(conn: &Conn) -> Result<Vec<key::Model>> {
    let names = key::Entity::find().select_only().column(key::Column::Name);
    let shared = names.group_by(key::Column::Name).having(key::Column::AuthorId.count().gt(1));
    let keys = key::Entity::find().filter(key::Column::Name.in_subquery(shared.into_query()));
    Ok(keys.order_by_asc(key::Column::Name).order_by_asc(key::Column::AuthorId).all(conn).await?)
}

/// Counts the items that the viewer may see, and removes the details that only staff may see.
pub async fn for_viewer(conn: &Conn, viewer: &Viewer, authors: Vec<Author>) -> Result<Vec<Author>> {
    let counts: Vec<(i64, i64)> = link::Entity::find()
        .join(JoinType::InnerJoin, link::Relation::Item.def())
        .filter(among(link::Column::AuthorId, authors.iter().map(|author| author.id)))
        .filter(selection::visible_to(viewer))
        .group_by(link::Column::AuthorId)
        .select_only()
        .column(link::Column::AuthorId)
        .expr(link::Column::ItemId.count())
        .into_tuple()
        .all(conn)
        .await?;
    let counts: HashMap<i64, i64> = counts.into_iter().collect();
    let shown = |author: Author| Author {
        items: counts.get(&author.id).map_or(0, |count| *count as u64),
        details: if viewer.actor.role.is_staff() {
            author.details
        } else {
            author.details.for_readers()
        },
        ..author
    };
    Ok(authors.into_iter().map(shown).collect())
}

/// Authors with every word in a name, a reading or an identifier that the viewer may see. Those whose
/// id or whole name is the query come first.
pub async fn search(
    conn: &Conn,
    viewer: &Viewer,
    query: &str,
    paging: Paging,
) -> Result<Page<Author>> {
    // Of a pasted address, the last segment is the identifier.
    let last_segment =
        |word: &str| keys::compact(word.trim_end_matches('/').rsplit('/').next().unwrap_or(word));
    let words =
        query.split([' ', '　', ',', '、', '，']).map(last_segment).filter(|word| !word.is_empty());
    let is_staff = viewer.actor.role.is_staff();
    let text = if is_staff { author::Column::SearchText } else { author::Column::ShownText };
    let has_words =
        words.take(MOST_WORDS).map(|word| text.contains(word)).fold(Expr::value(true), Expr::and);
    let id: Option<i64> = keys::compact(query).parse().ok();
    let identifiers = LINKING.iter().filter_map(|scheme| keys::of_identifier(scheme, query));
    let identified = known_by(conn, identifiers.collect(), is_staff).await?;
    let named = known_by(conn, vec![keys::of_name(query)], is_staff).await?;
    let is_identified = among(author::Column::Id, identified.into_iter().chain(id));
    let found = unmerged().filter(is_identified.or(has_words));
    let total = found.clone().count(conn).await?;
    let ranked = found.order_by_desc(among(author::Column::Id, named.into_iter().chain(id)));
    let authors = load(conn, paging.limit(ranked)).await?;
    Ok(paging.of(total, for_viewer(conn, viewer, authors).await?))
}

/// The ids of the authors who have one of the keys. A hidden name or identifier counts only for staff.
async fn known_by(conn: &Conn, wanted: Vec<String>, is_staff: bool) -> Result<Vec<i64>> {
    let mut ids = Vec::new();
    for key in &wanted {
        for Author { id, details, .. } in with_key(conn, key).await? {
            if is_staff || keys::of_author(&details.for_readers()).contains(key) {
                ids.push(id);
            }
        }
    }
    Ok(ids)
}

pub(super) async fn save(tx: &WriteTx<'_>, id: i64, details: AuthorDetails) -> Result<Author> {
    let row = author::Model {
        id,
        details: to_json(&details)?,
        search_text: keys::search_text(&details),
        shown_text: keys::search_text(&details.clone().for_readers()),
        merged_into: None,
        revision: tx.revision,
    };
    let edited = author::Column::iter()
        .filter(|column| !matches!(column, author::Column::Id | author::Column::MergedInto));
    author::Entity::insert(row.into_active_model())
        .on_conflict(OnConflict::column(author::Column::Id).update_columns(edited).to_owned())
        .exec_without_returning(tx.conn())
        .await?;
    forget_keys(tx, id).await?;
    let rows = keys::of_author(&details).into_iter().map(|name| key::Model { name, author_id: id });
    tx.insert_all::<key::ActiveModel>(rows.collect()).await?;
    Ok(assemble(id, tx.revision, details))
}

async fn forget_keys(tx: &WriteTx<'_>, id: i64) -> Result<()> {
    key::Entity::delete_many().filter(key::Column::AuthorId.eq(id)).exec(tx.conn()).await?;
    Ok(())
}

/// The author's own row, and those of the authors that were merged into it.
fn rows_of(id: i64) -> Expr {
    author::Column::Id.eq(id).or(author::Column::MergedInto.eq(id))
}

fn state_in(row: author::Model) -> Result<(i64, State)> {
    Ok((row.id, State { details: from_json(&row.details)?, merged_into: row.merged_into }))
}

/// Of a merged author too.
pub(super) async fn state(conn: &Conn, id: i64) -> Result<Option<State>> {
    let row = author::Entity::find_by_id(id).one(conn).await?;
    Ok(row.map(state_in).transpose()?.map(|(_, state)| state))
}

/// The states of the author, and of those that were merged into it.
pub(super) async fn states_with_former(conn: &Conn, id: i64) -> Result<Vec<(i64, State)>> {
    author::Entity::find().filter(rows_of(id)).all(conn).await?.into_iter().map(state_in).collect()
}

/// Gives the author a state that it had before.
pub(super) async fn restore(tx: &WriteTx<'_>, id: i64, state: &State) -> Result<()> {
    save(tx, id, state.details.clone()).await?;
    if let Some(survivor) = state.merged_into {
        mark_merged(tx, id, survivor).await?;
        return move_links(tx, &[id], survivor).await;
    }
    let separate =
        author::Entity::update_many().col_expr(author::Column::MergedInto, None::<i64>.into());
    separate.filter(author::Column::Id.eq(id)).exec(tx.conn()).await?;
    Ok(())
}

pub(super) async fn mark_merged(tx: &WriteTx<'_>, id: i64, into: i64) -> Result<()> {
    forget_keys(tx, id).await?;
    let merge = author::Entity::update_many().col_expr(author::Column::MergedInto, into.into());
    merge.filter(rows_of(id)).exec(tx.conn()).await?;
    Ok(())
}

pub(super) async fn delete(tx: &WriteTx<'_>, id: i64) -> Result<()> {
    forget_keys(tx, id).await?;
    remove_links(tx, link::Column::AuthorId.eq(id)).await?;
    author::Entity::delete_many().filter(rows_of(id)).exec(tx.conn()).await?;
    Ok(())
}

/// Links the item to each author, or to the one that it was merged into. False if none exists.
pub(super) async fn add_links(tx: &WriteTx<'_>, item: ItemId, authors: Vec<i64>) -> Result<bool> {
    let sql = format!(
        "INSERT INTO item_authors (item_id, author_id) \
         SELECT DISTINCT {item}, COALESCE(merged_into, id) FROM authors WHERE id IN ({})",
        joined(authors)
    );
    Ok(tx.run(&sql, []).await? > 0)
}

/// False if there were none.
pub(super) async fn remove_links(tx: &WriteTx<'_>, which: Expr) -> Result<bool> {
    Ok(link::Entity::delete_many().filter(which).exec(tx.conn()).await?.rows_affected > 0)
}

/// Moves all links of merged authors to the one that stays. The items' metadata is changed later.
pub(super) async fn move_links(tx: &WriteTx<'_>, from: &[i64], to: i64) -> Result<()> {
    let copy = format!(
        "INSERT INTO item_authors (item_id, author_id) \
         SELECT DISTINCT item_id, {to} FROM item_authors WHERE author_id IN ({}) ON CONFLICT DO NOTHING",
        joined(from.iter().copied())
    );
    tx.run(&copy, []).await?;
    remove_links(tx, among(link::Column::AuthorId, from.iter().copied())).await.map(drop)
}

/// The unmerged authors with the next ids after this one.
pub async fn after(conn: &Conn, id: i64, most: u64) -> Result<Vec<Author>> {
    load(conn, unmerged().filter(author::Column::Id.gt(id)).limit(most)).await
}
