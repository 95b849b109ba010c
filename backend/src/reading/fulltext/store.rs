//! The table `file_texts`: a row for each PDF that has been read, or found unreadable.

use bunko_shared::files::ItemFile;
use bunko_shared::{Finding, ItemId};
use chrono::NaiveDate;
use sea_orm::sea_query::{Expr, OnConflict};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QuerySelect};

use super::entities::file_text::{self, Column};
use crate::platform::error::Result;
use crate::records::items::Item;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx, among};

pub fn is_pdf(file: &ItemFile) -> bool {
    file.media_type == "application/pdf"
}

/// For each item, the text of its files that are open to everyone today.
pub async fn open_texts(
    conn: &Conn,
    items: &[&Item],
    today: NaiveDate,
) -> Result<Vec<Vec<String>>> {
    let with_pdfs = items.iter().filter(|item| item.offered_files().iter().any(is_pdf));
    let ids: Vec<i64> = with_pdfs.map(|item| item.id().0).collect();
    let mut rows = Vec::new();
    if !ids.is_empty() {
        rows = file_text::Entity::find().filter(among(Column::ItemId, ids)).all(conn).await?;
    }
    let texts_of = |item: &&Item| {
        let is_open = |row: &mut file_text::Model| {
            let mut files = item.offered_files().iter();
            row.item_id == item.id().0
                && files.any(|file| file.sha256 == row.sha256 && file.is_open(today))
        };
        rows.extract_if(.., is_open).map(|row| row.text).collect()
    };
    Ok(items.iter().map(texts_of).collect())
}

/// The checksums of the item's files that have been tried, each with what went wrong.
pub async fn outcomes(conn: &Conn, item: ItemId) -> Result<Vec<(String, Option<Finding>)>> {
    let rows: Vec<(String, Option<String>)> = file_text::Entity::find()
        .select_only()
        .columns([Column::Sha256, Column::Problem])
        .filter(Column::ItemId.eq(item.0))
        .into_tuple()
        .all(conn)
        .await?;
    rows.into_iter()
        .map(|(sha256, problem)| Ok((sha256, problem.as_deref().map(from_json).transpose()?)))
        .collect()
}

pub(super) async fn save(
    tx: &WriteTx<'_>,
    item: ItemId,
    sha256: &str,
    outcome: Result<String, Finding>,
) -> Result<()> {
    let row = file_text::Model {
        item_id: item.0,
        sha256: sha256.to_owned(),
        revision: tx.revision,
        problem: outcome.as_ref().err().map(to_json).transpose()?,
        text: outcome.unwrap_or_default(),
    };
    let replace = OnConflict::columns([Column::ItemId, Column::Sha256])
        .update_columns([Column::Revision, Column::Problem, Column::Text])
        .to_owned();
    file_text::Entity::insert(row.into_active_model())
        .on_conflict(replace)
        .exec_without_returning(tx.conn())
        .await?;
    Ok(())
}

/// Empties the texts of these items. The rows stay, so that the latest revision never falls.
pub async fn erase(tx: &WriteTx<'_>, items: &[ItemId]) -> Result<()> {
    file_text::Entity::update_many()
        .col_expr(Column::Text, Expr::value(""))
        .filter(among(Column::ItemId, items.iter().map(|id| id.0)))
        .exec(tx.conn())
        .await?;
    Ok(())
}
