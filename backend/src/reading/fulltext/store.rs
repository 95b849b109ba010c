//! The table `file_texts`: a row for each PDF that has been read, or found unreadable.

use bunko_shared::ItemId;
use bunko_shared::files::ItemFile;
use sea_orm::sea_query::{Expr, OnConflict, SelectStatement};
use sea_orm::{
    ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
};

use super::entities::file_text::{self, Column};
use super::passages;
use super::process::Reading;
use crate::platform::error::Result;
use crate::site::db::column::to_json;
use crate::site::db::{Conn, WriteTx, among};

pub fn is_pdf(file: &ItemFile) -> bool {
    file.media_type == "application/pdf"
}

/// The item's files that have been tried, also those that it no longer has.
pub(super) async fn of_item(conn: &Conn, item: ItemId) -> Result<Vec<file_text::Model>> {
    Ok(file_text::Entity::find().filter(Column::ItemId.eq(item.0)).all(conn).await?)
}

/// The first item after this one that has a file to be read again.
pub(super) async fn next_outdated(conn: &Conn, after: ItemId) -> Result<Option<ItemId>> {
    let later = file_text::Entity::find().filter(Column::ItemId.gt(after.0));
    let row =
        later.filter(Column::Outdated.eq(true)).order_by_asc(Column::ItemId).one(conn).await?;
    Ok(row.map(|row| ItemId(row.item_id)))
}

/// The revision and the checksum of each reading that was saved after this revision, oldest first.
pub(super) async fn read_after(conn: &Conn, revision: Option<i64>) -> Result<Vec<(i64, String)>> {
    let rows = file_text::Entity::find()
        .apply_if(revision, |rows, revision| rows.filter(Column::Revision.gt(revision)))
        .order_by_asc(Column::Revision);
    Ok(rows
        .select_only()
        .columns([Column::Revision, Column::Sha256])
        .into_tuple()
        .all(conn)
        .await?)
}

pub(super) async fn mark_outdated(tx: &WriteTx<'_>, items: &[ItemId]) -> Result<()> {
    let theirs = among(Column::ItemId, items.iter().map(|id| id.0));
    let rows = file_text::Entity::update_many().filter(theirs);
    rows.col_expr(Column::Outdated, Expr::value(true)).exec(tx.conn()).await?;
    Ok(())
}

pub(super) async fn save(
    tx: &WriteTx<'_>,
    item: ItemId,
    sha256: &str,
    reading: Reading,
) -> Result<()> {
    let row = file_text::Model {
        item_id: item.0,
        sha256: sha256.to_owned(),
        revision: tx.revision,
        problem: reading.problem.as_ref().map(to_json).transpose()?,
        outdated: false,
    };
    let replace = OnConflict::columns([Column::ItemId, Column::Sha256])
        .update_columns([Column::Revision, Column::Problem, Column::Outdated])
        .to_owned();
    file_text::Entity::insert(row.into_active_model())
        .on_conflict(replace)
        .exec_without_returning(tx.conn())
        .await?;
    // A reading that falls short does not take away what an earlier one found.
    if reading.problem.is_some() {
        let earlier: usize = passages::texts(tx, item, sha256).await?.iter().map(String::len).sum();
        if reading.pages.iter().map(String::len).sum::<usize>() < earlier {
            return Ok(());
        }
    }
    passages::replace(tx, item, sha256, passages::cut(&reading.pages)).await
}

/// Selects the revision at which a text last changed.
pub fn last_revision() -> SelectStatement {
    file_text::Entity::find().select_only().expr(Column::Revision.max()).into_query()
}

/// The items whose texts changed after a revision, each with the revision of the change, in no order.
pub async fn changed_since(
    conn: &Conn,
    revision: i64,
    most: Option<u64>,
) -> Result<Vec<(i64, ItemId)>> {
    let read = file_text::Entity::find().filter(Column::Revision.gt(revision));
    let read = read.select_only().columns([Column::Revision, Column::ItemId]);
    let read: Vec<(i64, i64)> = read.limit(most).into_tuple().all(conn).await?;
    Ok(read.into_iter().map(|(revision, id)| (revision, ItemId(id))).collect())
}
