//! Index rows. Only this folder writes through it, so every change meets its checks.

use std::sync::Arc;

use bunko_shared::indexes::Index;
use bunko_shared::{IndexId, Text, UserId};
use sea_orm::sea_query::{Expr, ExprTrait, OnConflict};
use sea_orm::{
    ColumnTrait, EntityTrait, IntoActiveModel, Iterable, QueryFilter, QueryOrder, QuerySelect,
};

use super::entities::{index, item_order, journal, thumbnail};
use crate::platform::error::Result;
use crate::site::db::column::{from_json, from_name, to_json, to_name};
use crate::site::db::{Conn, WriteTx, among};
use crate::site::snapshot::Tree;

pub const COUNTER: &str = "indexes";
const ROWS_PER_STATEMENT: usize = 500;

pub async fn load_tree(conn: &Conn) -> Result<Tree> {
    let indexes = index::Entity::find()
        .all(conn)
        .await?
        .into_iter()
        .map(from_row)
        .collect::<Result<Vec<_>>>()?;
    Ok(Tree::default().changed(indexes, &[]))
}

/// Every stored index, even one that is not connected to the root.
pub async fn ids(conn: &Conn) -> Result<Vec<i64>> {
    let ids = index::Entity::find().select_only().column(index::Column::Id);
    Ok(ids.order_by_asc(index::Column::Id).into_tuple().all(conn).await?)
}

pub(super) async fn write(tx: &WriteTx<'_>, saved: Vec<Index>, removed: &[IndexId]) -> Result<()> {
    for chunk in saved.chunks(ROWS_PER_STATEMENT) {
        let rows = chunk
            .iter()
            .map(|index| Ok(to_row(index)?.into_active_model()))
            .collect::<Result<Vec<_>>>()?;
        let replace = OnConflict::column(index::Column::Id)
            .update_columns(index::Column::iter().skip(1))
            .to_owned();
        index::Entity::insert_many(rows)
            .on_conflict(replace)
            .exec_without_returning(tx.conn())
            .await?;
    }
    if !removed.is_empty() {
        delete_rows::<thumbnail::Entity>(tx, thumbnail::Column::IndexId, removed).await?;
        delete_rows::<item_order::Entity>(tx, item_order::Column::IndexId, removed).await?;
        delete_rows::<journal::Entity>(tx, journal::Column::IndexId, removed).await?;
        delete_rows::<index::Entity>(tx, index::Column::Id, removed).await?;
    }
    tx.update_site(|site| site.tree = Arc::new(site.tree.changed(saved, removed))).await
}

async fn delete_rows<E: EntityTrait>(
    tx: &WriteTx<'_>,
    column: E::Column,
    ids: &[IndexId],
) -> Result<()> {
    E::delete_many().filter(among(column, ids.iter().map(|id| id.0))).exec(tx.conn()).await?;
    Ok(())
}

/// Raises the revision, after a change to something that the index has in another table.
pub async fn touch(tx: &WriteTx<'_>, index: &Index) -> Result<Index> {
    let index = Index { revision: tx.revision, ..index.clone() };
    write(tx, vec![index.clone()], &[]).await?;
    Ok(index)
}

/// Frees `count` places among the children of `parent`, from `position` on. The siblings that
/// shift keep their revisions, so that whoever is editing one meets no conflict.
pub(super) async fn make_room(
    tx: &WriteTx<'_>,
    parent: IndexId,
    position: i32,
    count: i32,
) -> Result<()> {
    index::Entity::update_many()
        .col_expr(index::Column::Position, Expr::col(index::Column::Position).add(count))
        .filter(index::Column::ParentId.eq(parent.0))
        .filter(index::Column::Position.gte(position))
        .exec(tx.conn())
        .await?;
    tx.update_site(|site| {
        let later = site.tree.children(parent).filter(|index| index.position >= position);
        let shifted =
            later.map(|index| Index { position: index.position + count, ..index.clone() });
        site.tree = Arc::new(site.tree.changed(shifted, &[]));
    })
    .await
}

fn from_row(row: index::Model) -> Result<Index> {
    Ok(Index {
        id: IndexId(row.id),
        parent: IndexId(row.parent_id),
        position: row.position,
        name: Text::new(row.name_ja, row.name_en),
        public: row.public,
        public_date: row.public_date,
        harvest: row.harvest,
        browsing: from_json(&row.browsing)?,
        posting: from_json(&row.posting)?,
        owner: row.owner_id.map(UserId),
        comment: row.comment,
        more: row.more.and_then(|shown| shown.try_into().ok()),
        rss: row.rss,
        cover: row.cover,
        online_issn: row.online_issn,
        display: from_name(&row.display)?,
        link: row.link,
        link_name: Text::new(row.link_name_ja, row.link_name_en),
        thumbnail: row.thumbnail,
        revision: row.revision,
    })
}

fn to_row(index: &Index) -> Result<index::Model> {
    Ok(index::Model {
        id: index.id.0,
        parent_id: index.parent.0,
        position: index.position,
        name_ja: index.name.ja.clone(),
        name_en: index.name.en.clone(),
        public: index.public,
        public_date: index.public_date,
        harvest: index.harvest,
        browsing: to_json(&index.browsing)?,
        posting: to_json(&index.posting)?,
        owner_id: index.owner.map(|owner| owner.0),
        revision: index.revision,
        comment: index.comment.clone(),
        more: index.more.map(i32::from),
        rss: index.rss,
        cover: index.cover,
        online_issn: index.online_issn.clone(),
        display: to_name(index.display),
        link: index.link,
        link_name_ja: index.link_name.ja.clone(),
        link_name_en: index.link_name.en.clone(),
        thumbnail: index.thumbnail.clone(),
    })
}
